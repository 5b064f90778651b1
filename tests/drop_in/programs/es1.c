/* Draws the scene in OpenGL ES 1.1, with what only it has: fixed point, a paletted texture and a point size array. */

#include <EGL/egl.h>
#include <GLES/gl.h>
#include <assert.h>
#include <stdio.h>
#include <string.h>

#define ONE 0x10000

int main(void) {
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLConfig config;
    EGLint count;
    eglInitialize(display, NULL, NULL);
    eglChooseConfig(display, (EGLint[]){EGL_RED_SIZE, 8, EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_NONE}, &config, 1, &count);
    EGLSurface surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, 64, EGL_HEIGHT, 48, EGL_NONE});
    eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, EGL_NO_CONTEXT, NULL));
    assert(strstr((const char *)glGetString(GL_VERSION), "OpenGL ES-CM 1.1"));

    GLfixed value;
    glLineWidthx(ONE * 5 / 2);
    glGetFixedv(GL_LINE_WIDTH, &value);
    assert(value == ONE * 5 / 2);
    eglGetProcAddress("glEnd")();
    assert(glGetError() == GL_INVALID_OPERATION);

    /* Its one texel has index 1, in the high half of its byte. */
    const GLubyte texture[16 * 3 + 1] = {[3] = 255, 102, 0, [16 * 3] = 0x10};
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_PALETTE4_RGB8_OES, 1, 1, 0, sizeof texture, texture);
    glTexEnvx(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, GL_REPLACE);
    glEnable(GL_TEXTURE_2D);

    /* A point of 48 pixels, whose upper right corner is the middle of the picture. */
    const GLfixed position[] = {0, 0}, size[] = {48 * ONE};
    glClearColorx(0, ONE / 5, ONE, ONE);
    glClear(GL_COLOR_BUFFER_BIT);
    glOrthox(0, 64 * ONE, 0, 48 * ONE, -ONE, ONE);
    glTranslatex(8 * ONE, ONE / 8, 0);
    glVertexPointer(2, GL_FIXED, 0, position);
    ((void (*)(GLenum, GLsizei, const void *))eglGetProcAddress("glPointSizePointerOES"))(GL_FIXED, 0, size);
    glEnableClientState(GL_VERTEX_ARRAY);
    glEnableClientState(GL_POINT_SIZE_ARRAY_OES);
    glDrawArrays(GL_POINTS, 0, 1);
    assert(glGetError() == GL_NO_ERROR);
    eglSwapBuffers(display, surface);
    puts((const char *)glGetString(GL_RENDERER));
}
