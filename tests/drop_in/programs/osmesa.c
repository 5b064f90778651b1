/* Goes through the OSMesa API and ferrogl.h, and ends by drawing the scene. */

#include <GL/osmesa.h>
#include <ferrogl.h>
#include <string.h>
#include <sys/mman.h>

#include "scene.h"

static void each_format_has_its_order(void) {
    static const struct { GLenum format, type; size_t bytes; const void *orange; } cases[] = {
        {OSMESA_RGBA, GL_UNSIGNED_BYTE, 4, "\xff\x66\x00\xff"},
        {OSMESA_BGRA, GL_UNSIGNED_BYTE, 4, "\x00\x66\xff\xff"},
        {OSMESA_ARGB, GL_UNSIGNED_BYTE, 4, "\xff\xff\x66\x00"},
        {OSMESA_RGB, GL_UNSIGNED_BYTE, 3, "\xff\x66\x00"},
        {OSMESA_BGR, GL_UNSIGNED_BYTE, 3, "\x00\x66\xff"},
        {OSMESA_RGB_565, GL_UNSIGNED_SHORT_5_6_5, 2, "\x20\xfb"},
        {OSMESA_RGBA, GL_UNSIGNED_SHORT, 8, "\xff\xff\x66\x66\x00\x00\xff\xff"},
        {OSMESA_RGB, GL_FLOAT, 4, "\x00\x00\x80\x3f"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        float buffer[2 * 2 * 4];
        OSMesaContext context = OSMesaCreateContext(cases[i].format, NULL);
        CHECK(OSMesaMakeCurrent(context, buffer, cases[i].type, 2, 2));
        draw_scene(2, 2);
        glFinish();
        CHECK(memcmp(buffer, cases[i].orange, cases[i].bytes) == 0);
        OSMesaDestroyContext(context);
        CHECK(OSMesaGetCurrentContext() == NULL);
    }
}

static void rows_follow_the_pixel_store(OSMesaContext context) {
    GLuint buffer[2][3] = {{0}};
    GLint up = -1;
    CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 2, 2));
    OSMesaPixelStore(OSMESA_ROW_LENGTH, 3);
    OSMesaPixelStore(OSMESA_Y_UP, 0);
    OSMesaGetIntegerv(OSMESA_Y_UP, &up);
    draw_scene(2, 2);
    glFlush();
    CHECK(up == 0 && buffer[1][0] == 0xff0066ff && buffer[0][0] == 0xffff3300 && buffer[0][2] == 0);
    OSMesaPixelStore(OSMESA_ROW_LENGTH, 0);
}

static void depth_has_24_bits_and_follows_each_finish(OSMesaContext context) {
    GLuint buffer[2 * 2];
    GLint width, height, bytes;
    void *depth;
    CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 2, 2));
    glEnable(GL_DEPTH_TEST);
    draw_scene(2, 2);
    CHECK(OSMesaGetDepthBuffer(context, &width, &height, &bytes, &depth) && width == 2 && height == 2 && bytes == 4);
    CHECK(abs((int)(((GLuint *)depth)[0] >> 8) - 0x8000) <= 1 && ((GLuint *)depth)[3] == 0xffffff);
    glDrawBuffer(GL_NONE);
    glClear(GL_DEPTH_BUFFER_BIT);
    glFinish();
    CHECK(((GLuint *)depth)[0] == 0xffffff);
    glDrawBuffer(GL_BACK);
    CHECK(glGetError() == GL_NO_ERROR);
}

static void a_freed_buffer_is_never_written(OSMesaContext context) {
    static GLuint next[64 * 48];
    void *old = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(OSMesaMakeCurrent(context, old, GL_UNSIGNED_BYTE, 8, 8));
    draw_scene(8, 8);
    mprotect(old, 4096, PROT_NONE);
    CHECK(OSMesaMakeCurrent(context, next, GL_UNSIGNED_BYTE, 64, 48));
}

int main(void) {
    GLuint pixel;
    OSMesaContext context = OSMesaCreateContextExt(OSMESA_RGBA, 32, 0, 0, NULL);
    CHECK(ferrogl_api_version(FERROGL_API_ES) == 32 && ferrogl_thread_count() >= 1);
    CHECK(OSMesaGetProcAddress("glClear") == (OSMESAproc)glClear);
    CHECK(!OSMesaCreateContext(OSMESA_COLOR_INDEX, NULL));
    CHECK(!OSMesaCreateContextAttribs((int[]){OSMESA_CONTEXT_MAJOR_VERSION, 9, 0}, NULL));
    CHECK(!OSMesaMakeCurrent(context, &pixel, GL_UNSIGNED_BYTE, 0, 1) && !OSMesaMakeCurrent(context, &pixel, GL_INT, 1, 1));
    each_format_has_its_order();
    rows_follow_the_pixel_store(context);
    depth_has_24_bits_and_follows_each_finish(context);
    a_freed_buffer_is_never_written(context);
    draw_scene(64, 48);
    glFinish();
}
