/* OpenGL 4.6 core: a compute shader fills a buffer, and a fragment shader draws from it. Atomics and 64-bit
 * arithmetic make generated code call back into the driver, and the array gives it a frame of many pages. */

#include "window.h"

static const char COMPUTE[] =
    "layout(local_size_x = 64) in;"
    "layout(std430, binding = 0) buffer Bars { uint total; float heights[64]; };"
    "shared uint squares[64];"
    "void main() {"
    "    uint i = gl_LocalInvocationIndex;"
    "    squares[i] = i * i;"
    "    barrier();"
    "    atomicAdd(total, squares[63 - i]);"
    "    heights[i] = float(sqrt(double(squares[63 - i])) / 200.0lf);"
    "}";

static const char FRAGMENT[] =
    "layout(std430, binding = 0) readonly buffer Bars { uint total; float heights[64]; };"
    "uniform sampler2D chequers; in vec2 uv; out vec4 color;"
    "void main() {"
    "    float ramp[512];"
    "    for (int i = 0; i < 512; i += 8) ramp[i] = i / 511.0;"
    "    vec2 p = (uv - 0.5) * vec2(4, 3);"
    "    float ring = pow(0.5 + 0.5 * sin(9 * length(p)), 3.0);"
    "    color = mix(texture(chequers, p / (1 + dot(p, p))), vec4(ramp[int(uv.x * 64) * 8], 0.2, 0.5, 1), ring);"
    "    if (uv.y < heights[int(uv.x * 64)]) color = vec4(1, 0.4, 0, 1);"
    "}";

int main(void) {
    GLint profile;
    GLuint buffer, total;
    open_window(400, 300, 1);
    glGetIntegerv(GL_CONTEXT_PROFILE_MASK, &profile);
    CHECK(profile == GL_CONTEXT_CORE_PROFILE_BIT && strncmp((const char *)glGetString(GL_VERSION), "4.6", 3) == 0);
    GL(CREATEBUFFERS, CreateBuffers)(1, &buffer);
    GL(NAMEDBUFFERSTORAGE, NamedBufferStorage)(buffer, 65 * 4, (GLuint[65]){0}, 0);
    GL(BINDBUFFERBASE, BindBufferBase)(GL_SHADER_STORAGE_BUFFER, 0, buffer);
    use_program(COMPUTE, NULL);
    GL(DISPATCHCOMPUTE, DispatchCompute)(1, 1, 1);
    GL(MEMORYBARRIER, MemoryBarrier)(GL_ALL_BARRIER_BITS);
    GL(GETNAMEDBUFFERSUBDATA, GetNamedBufferSubData)(buffer, 0, 4, &total);
    CHECK(total == 63 * 64 * 127 / 6);

    bind_chequers();
    use_program(COVERING_TRIANGLE, FRAGMENT);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    CHECK(pixel_at(0, 93) == ORANGE && pixel_at(0, 95) != ORANGE);
    show(400, 300);
}
