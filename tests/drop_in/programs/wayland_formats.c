/* Shows the scene in a Wayland window of each deep format, and prints the top left pixel that the compositor gets. */

#include <wayland-client.h>
#include <wayland-egl.h>

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <inttypes.h>
#include <string.h>

#include "scene.h"

static struct wl_compositor *compositor;
static EGLDisplay display;

static void note_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version) {
    if (strcmp(interface, "wl_compositor") == 0) compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 4);
}

/* The one buffer that this process shares. */
static const void *shared_buffer(void) {
    char line[512];
    uintptr_t address = 0;
    FILE *maps = fopen("/proc/self/maps", "r");
    while (fgets(line, sizeof line, maps)) {
        if (strstr(line, "/memfd:") && strstr(line, " rw-s ")) CHECK(!address && sscanf(line, "%" SCNxPTR, &address) == 1);
    }
    fclose(maps);
    CHECK(address);
    return (const void *)address;
}

static void show(EGLint red_bits, EGLint alpha_bits, EGLint component_type) {
    EGLConfig config;
    EGLint count, bits;
    EGLint wanted[] = {EGL_RED_SIZE, red_bits, EGL_ALPHA_SIZE, alpha_bits, EGL_COLOR_COMPONENT_TYPE_EXT, component_type, EGL_NONE};
    CHECK(eglChooseConfig(display, wanted, &config, 1, &count));
    if (count == 0) {
        printf("pixel of %d bits: no window\n", red_bits);
        return;
    }
    CHECK(eglGetConfigAttrib(display, config, EGL_BUFFER_SIZE, &bits));
    struct wl_egl_window *window = wl_egl_window_create(wl_compositor_create_surface(compositor), 16, 16);
    EGLSurface surface = eglCreatePlatformWindowSurface(display, config, window, NULL);
    CHECK(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)));
    draw_scene(16, 16);
    CHECK(eglSwapBuffers(display, surface));

    uint64_t pixel = 0;
    memcpy(&pixel, shared_buffer(), bits / 8);
    printf("pixel of %d bits: %" PRIx64 "\n", red_bits, pixel);
    CHECK(eglMakeCurrent(display, NULL, NULL, NULL) && eglDestroySurface(display, surface));
}

int main(void) {
    struct wl_display *connection = wl_display_connect(NULL);
    CHECK(connection);
    wl_registry_add_listener(wl_display_get_registry(connection), &(struct wl_registry_listener){note_global}, NULL);
    CHECK(wl_display_roundtrip(connection) >= 0 && compositor);
    display = eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, connection, NULL);
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    show(10, 2, EGL_COLOR_COMPONENT_TYPE_FIXED_EXT);
    show(16, 16, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT);
    CHECK(wl_display_roundtrip(connection) >= 0);
}
