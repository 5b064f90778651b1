/* Starts more drawing than can be finished, and ends at once, in the way that its argument picks. Built with -DLIBRARY
 * it is a DLL that cleans up GL as it detaches, by which time the system has killed the workers. */

#include "window.h"

#ifdef LIBRARY
BOOL WINAPI DllMain(HINSTANCE instance, DWORD reason, void *reserved) {
    if (instance && reason == DLL_PROCESS_DETACH && reserved) {
        HGLRC context = wglGetCurrentContext();
        glFinish();
        wglMakeCurrent(NULL, NULL);
        wglDeleteContext(context);
    }
    return TRUE;
}
#else
static DWORD WINAPI end_process(void *status) {
    ExitProcess((UINT)(size_t)status);
}

int main(int argc, char **argv) {
    int way = argc > 1 ? atoi(argv[1]) % 4 : 0;
    open_window(512, 512, 0);
    glEnable(GL_BLEND);
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    glColor4f(1, 1, 1, 0.5f);
    CHECK(way != 1 || LoadLibraryA("cleanup.dll"));
    for (int layer = 0; layer < 2000; layer++) glRectf(-1, -1, 1, 1);
    glFlush();
    Sleep(5);
    if (way == 2) ExitProcess(0);
    if (way == 3) {
        CreateThread(NULL, 0, end_process, NULL, 0, NULL);
        for (;;) glRectf(-1, -1, 1, 1), glFinish();
    }
}
#endif
