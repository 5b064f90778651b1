/* Resizes a Wayland window at each point of a frame, and ends by drawing the scene with damage. */

#include <wayland-client.h>
#include <wayland-egl.h>

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <string.h>

#include "scene.h"

static struct wl_compositor *compositor;
static struct wl_egl_window *window;
static EGLDisplay display;
static EGLSurface surface;

static void note_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version) {
    if (strcmp(interface, "wl_compositor") == 0) compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 4);
}

static int query(EGLint name) {
    EGLint value = -1;
    CHECK(eglQuerySurface(display, surface, name, &value));
    return value;
}

/* Gives the width of the buffer that the compositor gets. */
static int swap(void) {
    int width;
    CHECK(eglSwapBuffers(display, surface));
    wl_egl_window_get_attached_size(window, &width, NULL);
    return width;
}

static void a_resize_waits_for_the_frame_to_end(void) {
    GLuint pixel = 0;
    draw_scene(16, 16);
    wl_egl_window_resize(window, 24, 24, 0, 0);
    glViewport(0, 0, 24, 24);
    glReadPixels(0, 0, 1, 1, GL_RGB, GL_UNSIGNED_BYTE, &pixel);
    CHECK(pixel == 0x0066ff && query(EGL_WIDTH) == 16 && swap() == 16 && query(EGL_WIDTH) == 24);
    draw_scene(24, 24);
    CHECK(swap() == 24);
}

static void a_swap_with_no_draw_has_the_new_size(void) {
    wl_egl_window_resize(window, 32, 32, 0, 0);
    CHECK(swap() == 32);
}

static void the_age_holds_for_the_frame(void) {
    draw_scene(32, 32);
    CHECK(swap() == 32 && query(EGL_BUFFER_AGE_EXT) == 2);
    wl_egl_window_resize(window, 64, 48, 0, 0);
    CHECK(swap() == 32 && query(EGL_BUFFER_AGE_EXT) == 0);
}

int main(void) {
    struct wl_display *connection = wl_display_connect(NULL);
    CHECK(connection);
    wl_registry_add_listener(wl_display_get_registry(connection), &(struct wl_registry_listener){note_global}, NULL);
    CHECK(wl_display_roundtrip(connection) >= 0 && compositor);
    window = wl_egl_window_create(wl_compositor_create_surface(compositor), 16, 16);

    EGLConfig config;
    EGLint count;
    display = eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, connection, NULL);
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    CHECK(eglChooseConfig(display, (EGLint[]){EGL_RED_SIZE, 8, EGL_NONE}, &config, 1, &count));
    surface = eglCreatePlatformWindowSurface(display, config, window, NULL);
    CHECK(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)));
    CHECK(eglSwapInterval(display, 0));

    a_resize_waits_for_the_frame_to_end();
    a_swap_with_no_draw_has_the_new_size();
    the_age_holds_for_the_frame();

    PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC swap_with_damage = (void *)eglGetProcAddress("eglSwapBuffersWithDamageKHR");
    for (int frame = 0; frame < 2; frame++) {
        draw_scene(64, 48);
        CHECK(swap_with_damage(display, surface, (EGLint[]){1, 2, 3, 4}, 1));
    }
    CHECK(wl_display_roundtrip(connection) >= 0);
}
