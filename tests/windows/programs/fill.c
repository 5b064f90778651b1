/* A fill-heavy workload: eight blended, textured layers at 1280x720. Prints the median milliseconds of a frame,
 * which ends with glFinish or, given an argument, with a swap. */

#include <time.h>

#include "window.h"

enum { FRAMES = 101, LAYERS = 8 };

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int argc, char **argv) {
    double times[FRAMES];
    open_window(1280, 720, 1);
    bind_chequers();
    use_program(COVERING_TRIANGLE,
                "layout(location = 0) uniform float turn; uniform sampler2D chequers; in vec2 uv; out vec4 color;"
                "void main() { color = texture(chequers, mat2(cos(turn), sin(turn), -sin(turn), cos(turn)) * uv * vec2(4, 2.25)); }");
    glEnable(GL_BLEND);
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    PFNGLUNIFORM1FPROC set_turn = GL(UNIFORM1F, Uniform1f);
    for (int frame = 0; frame < FRAMES; frame++) {
        double start = milliseconds();
        glClear(GL_COLOR_BUFFER_BIT);
        for (int layer = 0; layer < LAYERS; layer++) {
            set_turn(0, layer * 0.4f + frame * 0.01f);
            glDrawArrays(GL_TRIANGLES, 0, 3);
        }
        argc > 1 && argv[1] ? swap() : glFinish();
        times[frame] = milliseconds() - start;
    }
    CHECK(glGetError() == GL_NO_ERROR);
    qsort(times, FRAMES, sizeof *times, ascending);
    printf("%f\n", times[FRAMES / 2]);
}
