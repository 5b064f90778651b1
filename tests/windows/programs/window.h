/* A window at the screen's top left corner with a current context, through WGL or GLX. */

#ifdef _WIN32
#include <windows.h>
#endif

#include "../../drop_in/programs/scene.h"

#include <GL/glext.h>
#include <string.h>

/* What glReadPixels gives for the two colours of draw_scene. */
enum { ORANGE = 0x0066ff, BLUE = 0xff3300 };

#ifdef _WIN32
#include <GL/wglext.h>

#define FIND(name) ((void *)wglGetProcAddress(name))
#define WGL(type, name) ((PFNWGL##type##PROC)FIND("wgl" #name))

static const PIXELFORMATDESCRIPTOR USUAL_FORMAT = {
    .nSize = sizeof(PIXELFORMATDESCRIPTOR),
    .nVersion = 1,
    .dwFlags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL | PFD_DOUBLEBUFFER,
    .cColorBits = 24,
    .cDepthBits = 24,
};

static inline HDC new_window(int width, int height) {
    RegisterClassA(&(WNDCLASSA){.style = CS_OWNDC, .lpfnWndProc = DefWindowProcA, .lpszClassName = "test"});
    return GetDC(CreateWindowA("test", "", WS_POPUP | WS_VISIBLE, 0, 0, width, height, NULL, NULL, NULL, NULL));
}

static inline void handle_events(void) {
    for (MSG message; PeekMessageA(&message, NULL, 0, 0, PM_REMOVE);) DispatchMessageA(&message);
}

static inline int choose_format(const int *wishes) {
    int number = 0;
    UINT count = 0;
    CHECK(WGL(CHOOSEPIXELFORMATARB, ChoosePixelFormatARB)(wglGetCurrentDC(), wishes, NULL, 1, &number, &count));
    return count ? number : 0;
}

/* Leaves the current context drawing to a new window. */
static inline HDC move_to_window(int width, int height, int format) {
    HDC dc = new_window(width, height);
    CHECK(SetPixelFormat(dc, format, &USUAL_FORMAT) && wglMakeCurrent(dc, wglGetCurrentContext()));
    return dc;
}

static inline void open_window(int width, int height, int core) {
    HDC dc = new_window(width, height);
    CHECK(SetPixelFormat(dc, ChoosePixelFormat(dc, &USUAL_FORMAT), &USUAL_FORMAT));
    HGLRC plain = wglCreateContext(dc);
    CHECK(plain && wglMakeCurrent(dc, plain));
    if (core) {
        const int version[] = {WGL_CONTEXT_MAJOR_VERSION_ARB, 4, WGL_CONTEXT_MINOR_VERSION_ARB, 6, 0};
        HGLRC context = WGL(CREATECONTEXTATTRIBSARB, CreateContextAttribsARB)(dc, NULL, version);
        CHECK(context && wglMakeCurrent(dc, context) && wglDeleteContext(plain));
    }
    CHECK(strstr((const char *)glGetString(GL_RENDERER), "FerroGL"));
    handle_events();
}

static inline void swap(void) {
    CHECK(SwapBuffers(wglGetCurrentDC()));
    handle_events();
}

static inline void rest(void) {
    handle_events();
    Sleep(10);
}
#else
#include <GL/glx.h>
#include <unistd.h>

#define FIND(name) ((void *)glXGetProcAddress((const GLubyte *)(name)))

static inline void open_window(int width, int height, int core) {
    Display *display = XOpenDisplay(NULL);
    int count;
    GLXFBConfig config = *glXChooseFBConfig(display, 0, (int[]){GLX_RED_SIZE, 8, GLX_DOUBLEBUFFER, 1, GLX_DEPTH_SIZE, 24, GLX_STENCIL_SIZE, 8, 0}, &count);
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, width, height, 0, 0, 0);
    XMapWindow(display, window);
    const int version[] = {GLX_CONTEXT_MAJOR_VERSION_ARB, core ? 4 : 1, GLX_CONTEXT_MINOR_VERSION_ARB, core ? 6 : 0, 0};
    PFNGLXCREATECONTEXTATTRIBSARBPROC create = FIND("glXCreateContextAttribsARB");
    CHECK(glXMakeCurrent(display, window, create(display, config, NULL, True, version)));
    CHECK(strstr((const char *)glGetString(GL_RENDERER), "FerroGL"));
}

static inline void swap(void) {
    glXSwapBuffers(glXGetCurrentDisplay(), glXGetCurrentDrawable());
}

static inline void rest(void) {
    usleep(10000);
}
#endif

#define GL(type, name) ((PFNGL##type##PROC)FIND("gl" #name))

static inline GLuint pixel_at(int x, int y) {
    GLuint pixel = 0;
    glReadPixels(x, y, 1, 1, GL_RGB, GL_UNSIGNED_BYTE, &pixel);
    return pixel;
}

/* Writes the back buffer to the file `pixels` as RGB, swaps, and keeps the window up until that file is removed. */
static inline void show(int width, int height) {
    void *bytes = malloc(width * height * 3);
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    glReadPixels(0, 0, width, height, GL_RGB, GL_UNSIGNED_BYTE, bytes);
    CHECK(glGetError() == GL_NO_ERROR);
    swap();
    FILE *file = fopen("pixels", "wb");
    CHECK(fwrite(bytes, 3, width * height, file) == (size_t)(width * height) && fclose(file) == 0);
    printf("shown %d %d\n", width, height);
    fflush(stdout);
    while ((file = fopen("pixels", "rb")) && fclose(file) == 0) rest();
    free(bytes);
}

static inline void add_shader(GLuint program, GLenum stage, const char *source) {
    GLuint shader = GL(CREATESHADER, CreateShader)(stage);
    GL(SHADERSOURCE, ShaderSource)(shader, 2, (const char *[]){"#version 460 core\n", source}, NULL);
    GL(COMPILESHADER, CompileShader)(shader);
    GL(ATTACHSHADER, AttachShader)(program, shader);
}

/* Makes a program current. Without a fragment shader, the first is a compute shader. */
static inline void use_program(const char *first, const char *fragment) {
    GLuint program = GL(CREATEPROGRAM, CreateProgram)(), array;
    add_shader(program, fragment ? GL_VERTEX_SHADER : GL_COMPUTE_SHADER, first);
    if (fragment) add_shader(program, GL_FRAGMENT_SHADER, fragment);
    GL(LINKPROGRAM, LinkProgram)(program);
    GL(USEPROGRAM, UseProgram)(program);
    GL(GENVERTEXARRAYS, GenVertexArrays)(1, &array);
    GL(BINDVERTEXARRAY, BindVertexArray)(array);
    CHECK(glGetError() == GL_NO_ERROR);
}

/* For three vertices that cover the viewport. */
#define COVERING_TRIANGLE \
    "out vec2 uv; void main() { uv = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2; gl_Position = vec4(uv * 2 - 1, 0, 1); }"

/* Binds a bilinear texture of coloured squares. */
static inline void bind_chequers(void) {
    static GLuint texels[256 * 256];
    GLuint texture;
    for (int i = 0; i < 256 * 256; i++) texels[i] = (i / 32 + i / 256 / 32) % 2 ? 0x80ffffff : 0x80800000 | i;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 256, 256, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
}
