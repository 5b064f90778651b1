/* What every test program draws: blue, with the lower left quarter orange. */

#include <GL/gl.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

static inline void draw_scene(int width, int height) {
    glViewport(0, 0, width, height);
    glClearColor(0.0f, 0.2f, 1.0f, 1.0f);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glColor3f(1.0f, 0.4f, 0.0f);
    glRectf(-1.0f, -1.0f, 0.0f, 0.0f);
    printf("%s\n", glGetString(GL_RENDERER));
}
