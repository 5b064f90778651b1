/* As Qt does: loads opengl32sw.dll beside the system's opengl32.dll, through which it sets the pixel format. */

#include "window.h"

BOOL WINAPI wglSwapBuffers(HDC dc);

#define OURS(name) ((__typeof__(name) *)(void *)GetProcAddress(ours, #name))

static void fill(HMODULE ours, HDC dc, GLboolean double_buffered) {
    GLboolean actual;
    HGLRC context = OURS(wglCreateContext)(dc);
    CHECK(OURS(wglMakeCurrent)(dc, context) && strstr((const char *)OURS(glGetString)(GL_RENDERER), "FerroGL"));
    OURS(glGetBooleanv)(GL_DOUBLEBUFFER, &actual);
    OURS(glClearColor)(1.0f, 0.4f, 0.0f, 1.0f);
    OURS(glClear)(GL_COLOR_BUFFER_BIT);
    CHECK(actual == double_buffered && OURS(wglSwapBuffers)(dc) && !wglGetCurrentContext());
    CHECK(OURS(wglDeleteContext)(context));
}

int main(void) {
    HMODULE ours = LoadLibraryA("opengl32sw.dll");
    CHECK(ours && !GetProcAddress(GetModuleHandleA("opengl32.dll"), "ferrogl_version"));
    HDC bare = new_window(500, 500);
    fill(ours, bare, GL_TRUE);
    CHECK(GetPixel(bare, 499, 499) == ORANGE);

    PIXELFORMATDESCRIPTOR single = USUAL_FORMAT;
    single.dwFlags &= ~PFD_DOUBLEBUFFER;
    HDC dc = new_window(8, 8);
    int number = ChoosePixelFormat(dc, &single);
    CHECK(SetPixelFormat(dc, number, &single) && DescribePixelFormat(dc, number, sizeof single, &single));
    fill(ours, dc, (single.dwFlags & PFD_DOUBLEBUFFER) != 0);

    /* Its workers live on, so it has to stay. */
    CHECK(FreeLibrary(ours) && GetModuleHandleA("opengl32sw.dll"));
}
