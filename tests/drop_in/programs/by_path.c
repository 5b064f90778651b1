/* Opens the libGL that its argument names, and draws the scene with nothing but what dlsym finds there. */

#include <GL/glx.h>
#include <dlfcn.h>

static void *library;

#define FIND(name) ((__typeof__(&name))dlsym(library, #name))
#define glViewport FIND(glViewport)
#define glClearColor FIND(glClearColor)
#define glClear FIND(glClear)
#define glColor3f FIND(glColor3f)
#define glRectf FIND(glRectf)
#define glGetString FIND(glGetString)
#include "scene.h"

int main(int count, char **arguments) {
    CHECK(count == 2 && (library = dlopen(arguments[1], RTLD_NOW)));
    Display *display = XOpenDisplay(NULL);
    XVisualInfo *visual = FIND(glXChooseVisual)(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, GLX_RED_SIZE, 8, None});
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 64, 48, 0, 0, 0);
    CHECK(FIND(glXMakeCurrent)(display, window, FIND(glXCreateContext)(display, visual, NULL, True)));
    CHECK(FIND(glXGetCurrentDisplay)() == display);
    draw_scene(64, 48);
    FIND(glXSwapBuffers)(display, window);
    CHECK(FIND(glXMakeCurrent)(display, None, NULL) && !glGetString(GL_RENDERER));
}
