/* Goes through GBM and dma-bufs on the DRM device that its argument names, and ends by drawing the scene. With no
 * argument it only exports a dma-buf, which takes /dev/udmabuf. */

#define GL_GLEXT_PROTOTYPES
#include <gbm.h>

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <fcntl.h>
#include <libdrm/drm.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "scene.h"

#define FIND(type, name) ((type)eglGetProcAddress(name))

enum { ORANGE = 0xff6600, BLUE = 0x0033ff, LINEAR = 0 };

static struct gbm_device *device;
static EGLDisplay display;
static EGLContext context;

/* With `y` from the first row. */
static unsigned pixel_of(struct gbm_bo *bo, int x, int y) {
    uint32_t stride;
    void *token = NULL;
    unsigned *pixel = gbm_bo_map(bo, x, y, 1, 1, GBM_BO_TRANSFER_READ, &stride, &token);
    CHECK(pixel && stride == gbm_bo_get_stride(bo));
    unsigned color = *pixel & 0xffffff;
    gbm_bo_unmap(bo, token);
    return color;
}

static void draw_to_bound_texture(GLuint texture) {
    glBindFramebuffer(GL_FRAMEBUFFER, 1);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    draw_scene(8, 8);
    glFlush();
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
}

static void draw_to_image(EGLImage image) {
    CHECK(image);
    glBindTexture(GL_TEXTURE_2D, 1);
    FIND(PFNGLEGLIMAGETARGETTEXTURE2DOESPROC, "glEGLImageTargetTexture2DOES")(GL_TEXTURE_2D, image);
    draw_to_bound_texture(1);
}

static void bad_requests_fail(void) {
    uint64_t tiled = 1ull << 56 | 1;
    CHECK(!gbm_bo_create(device, 8, 8, GBM_FORMAT_NV12, 0) && !gbm_bo_create(device, 1 << 20, 8, GBM_FORMAT_XRGB8888, 0));
    CHECK(!gbm_bo_create_with_modifiers(device, 8, 8, GBM_FORMAT_XRGB8888, &tiled, 1));
    CHECK(!gbm_bo_import(device, GBM_BO_IMPORT_FD, &(struct gbm_import_fd_data){-1, 8, 8, 32, GBM_FORMAT_XRGB8888}, 0));
}

static void a_buffer_outlives_a_second_import_of_itself(void) {
    struct gbm_bo *bo = gbm_bo_create(device, 64, 64, GBM_BO_FORMAT_ARGB8888, GBM_BO_USE_CURSOR | GBM_BO_USE_WRITE);
    CHECK(bo && gbm_bo_get_format(bo) == GBM_FORMAT_ARGB8888 && gbm_bo_write(bo, &(unsigned){ORANGE}, 4) == 0);
    struct gbm_import_fd_data details = {gbm_bo_get_fd(bo), 64, 64, gbm_bo_get_stride(bo), GBM_FORMAT_ARGB8888};
    struct gbm_bo *again = gbm_bo_import(device, GBM_BO_IMPORT_FD, &details, 0);
    CHECK(again && gbm_bo_get_handle(again).u32 == gbm_bo_get_handle(bo).u32 && pixel_of(again, 0, 0) == ORANGE);
    gbm_bo_destroy(again);
    CHECK(close(details.fd) == 0 && close(gbm_bo_get_fd(bo)) == 0);
    gbm_bo_destroy(bo);
}

static void a_buffer_is_drawn_to_as_an_image(void) {
    struct gbm_bo *bo = gbm_bo_create(device, 8, 8, GBM_FORMAT_XRGB8888, GBM_BO_USE_RENDERING);
    draw_to_image(eglCreateImage(display, NULL, EGL_NATIVE_PIXMAP_KHR, bo, NULL));
    CHECK(pixel_of(bo, 0, 0) == ORANGE && pixel_of(bo, 7, 7) == BLUE);
    gbm_bo_destroy(bo);
}

static void a_descriptor_for_reading_can_be_drawn_to(void) {
    struct gbm_bo *bo = gbm_bo_create(device, 8, 8, GBM_FORMAT_XRGB8888, GBM_BO_USE_RENDERING);
    struct drm_prime_handle exported = {gbm_bo_get_handle(bo).u32};
    CHECK(ioctl(gbm_device_get_fd(device), DRM_IOCTL_PRIME_HANDLE_TO_FD, &exported) == 0);
    const EGLAttrib description[] = {
        EGL_WIDTH, 8, EGL_HEIGHT, 8, EGL_LINUX_DRM_FOURCC_EXT, GBM_FORMAT_XRGB8888, EGL_DMA_BUF_PLANE0_FD_EXT, exported.fd,
        EGL_DMA_BUF_PLANE0_OFFSET_EXT, 0, EGL_DMA_BUF_PLANE0_PITCH_EXT, gbm_bo_get_stride(bo), EGL_NONE,
    };
    draw_to_image(eglCreateImage(display, NULL, EGL_LINUX_DMA_BUF_EXT, NULL, description));
    CHECK(pixel_of(bo, 0, 0) == ORANGE);
    gbm_bo_destroy(bo);
}

static void an_exported_texture_stays_the_same_image(void) {
    unsigned texels[8 * 8] = {[9] = 0x04030201};
    int format, planes, file, stride, offset;
    EGLuint64KHR modifier;
    CHECK(strstr(eglQueryString(display, EGL_EXTENSIONS), "EGL_MESA_image_dma_buf_export"));
    glBindTexture(GL_TEXTURE_2D, 2);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 8, 8, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    EGLImage image = eglCreateImage(display, context, EGL_GL_TEXTURE_2D, (EGLClientBuffer)2, NULL);
    CHECK(FIND(PFNEGLEXPORTDMABUFIMAGEQUERYMESAPROC, "eglExportDMABUFImageQueryMESA")(display, image, &format, &planes, &modifier));
    CHECK(FIND(PFNEGLEXPORTDMABUFIMAGEMESAPROC, "eglExportDMABUFImageMESA")(display, image, &file, &stride, &offset));
    CHECK(format == GBM_FORMAT_ABGR8888 && planes == 1 && modifier == LINEAR && offset == 0);
    unsigned *memory = mmap(NULL, 8 * stride, PROT_READ, MAP_SHARED, file, 0);
    CHECK(memory != MAP_FAILED && memory[stride / 4 + 1] == 0x04030201);
    draw_to_bound_texture(2);
    CHECK(memory[0] == 0xff0066ff);
}

static EGLConfig config_of(uint32_t format) {
    EGLConfig configs[256];
    EGLint count, id;
    CHECK(eglChooseConfig(display, NULL, configs, 256, &count));
    for (int i = 0; i < count; i++) {
        if (eglGetConfigAttrib(display, configs[i], EGL_NATIVE_VISUAL_ID, &id) && id == (EGLint)format) return configs[i];
    }
    return NULL;
}

static int forgotten;

static void forget(struct gbm_bo *bo, void *data) {
    forgotten++;
}

static void frames_go_to_buffers_that_are_not_locked(void) {
    struct gbm_surface *window = gbm_surface_create(device, 64, 48, GBM_FORMAT_XRGB8888, GBM_BO_USE_SCANOUT);
    EGLSurface surface = eglCreatePlatformWindowSurface(display, config_of(GBM_FORMAT_XRGB8888), window, NULL);
    CHECK(surface && eglMakeCurrent(display, surface, surface, context) && !gbm_surface_lock_front_buffer(window));
    glDrawBuffer(GL_BACK);
    struct gbm_bo *shown = NULL;
    for (int frame = 0; frame < 6; frame++) {
        draw_scene(64, 48);
        CHECK(gbm_surface_has_free_buffers(window) && eglSwapBuffers(display, surface));
        struct gbm_bo *next = gbm_surface_lock_front_buffer(window);
        CHECK(next && next != shown && pixel_of(next, 0, 47) == ORANGE && pixel_of(next, 0, 0) == BLUE);
        gbm_bo_set_user_data(next, NULL, forget);
        if (shown) gbm_surface_release_buffer(window, shown);
        shown = next;
    }
    gbm_surface_destroy(window);
    CHECK(forgotten == 2 && !eglSwapBuffers(display, surface) && eglGetError() == EGL_BAD_NATIVE_WINDOW);
}

int main(int count, char **arguments) {
    CHECK(count == 1 || (device = gbm_create_device(open(arguments[1], O_RDWR))));
    display = eglGetPlatformDisplay(EGL_PLATFORM_GBM_KHR, device, NULL);
    CHECK((!device || display == eglGetDisplay(device)) && eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    context = eglCreateContext(display, NULL, NULL, NULL);
    CHECK(eglMakeCurrent(display, NULL, NULL, context));
    an_exported_texture_stays_the_same_image();
    if (!device) return 0;
    bad_requests_fail();
    a_buffer_outlives_a_second_import_of_itself();
    a_buffer_is_drawn_to_as_an_image();
    a_descriptor_for_reading_can_be_drawn_to();
    frames_go_to_buffers_that_are_not_locked();
    CHECK(eglReleaseThread() && eglTerminate(display));
    gbm_device_destroy(device);
}
