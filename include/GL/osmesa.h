/* The OSMesa API, as FerroGL implements it: OpenGL that draws into the application's memory.
 *
 * Create a context, give it a buffer with OSMesaMakeCurrent, draw, and call glFinish. The buffer is written during
 * glFlush and glFinish only, and is never read. FERROGL_LOG=warn shows why a call fails.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef OSMESA_H
#define OSMESA_H

#ifdef _WIN32
#include <windows.h>
#endif
#include <GL/gl.h>

/* Windows's gl.h has neither. */
#ifndef GLAPI
#define GLAPI extern
#endif
#ifndef GLAPIENTRY
#define GLAPIENTRY APIENTRY
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The revision of the API. */
#define OSMESA_MAJOR_VERSION 11
#define OSMESA_MINOR_VERSION 2
#define OSMESA_PATCH_VERSION 0

/* Formats: the order of a pixel's components in memory. Creating a colour-index context fails. */
#define OSMESA_COLOR_INDEX GL_COLOR_INDEX
#define OSMESA_RGBA GL_RGBA
#define OSMESA_BGRA 0x1
#define OSMESA_ARGB 0x2
#define OSMESA_RGB GL_RGB
#define OSMESA_BGR 0x4
#define OSMESA_RGB_565 0x5

/* For OSMesaPixelStore and OSMesaGetIntegerv. */
#define OSMESA_ROW_LENGTH 0x10 /* pixels from one row to the next; 0, the default, means the width */
#define OSMESA_Y_UP 0x11       /* nonzero, the default, if the bottom row comes first */

/* For OSMesaGetIntegerv. */
#define OSMESA_WIDTH 0x20
#define OSMESA_HEIGHT 0x21
#define OSMESA_FORMAT 0x22
#define OSMESA_TYPE 0x23
#define OSMESA_MAX_WIDTH 0x24
#define OSMESA_MAX_HEIGHT 0x25

/* For OSMesaCreateContextAttribs, with OSMESA_FORMAT. The defaults are RGBA, 0 bits and compatibility 1.0. */
#define OSMESA_DEPTH_BITS 0x30
#define OSMESA_STENCIL_BITS 0x31
#define OSMESA_ACCUM_BITS 0x32
#define OSMESA_PROFILE 0x33
#define OSMESA_CORE_PROFILE 0x34
#define OSMESA_COMPAT_PROFILE 0x35
#define OSMESA_CONTEXT_MAJOR_VERSION 0x36
#define OSMESA_CONTEXT_MINOR_VERSION 0x37

typedef struct osmesa_context *OSMesaContext;
typedef void (*OSMESAproc)(void);

/* Each gives a context, or NULL. `share` is NULL or a context to share objects with. */

/* With 24 bits of depth and 8 of stencil. */
GLAPI OSMesaContext GLAPIENTRY OSMesaCreateContext(GLenum format, OSMesaContext share);
/* Depth has 16 or 24 bits, however many more are asked for. */
GLAPI OSMesaContext GLAPIENTRY OSMesaCreateContextExt(GLenum format, GLint depth_bits, GLint stencil_bits,
                                                      GLint accum_bits, OSMesaContext share);
/* `attributes` has pairs of a name and a value, and then 0. */
GLAPI OSMesaContext GLAPIENTRY OSMesaCreateContextAttribs(const int *attributes, OSMesaContext share);

GLAPI void GLAPIENTRY OSMesaDestroyContext(OSMesaContext context);

/* `type` is that of a component: GL_UNSIGNED_BYTE, GL_UNSIGNED_SHORT or GL_FLOAT; for OSMESA_RGB_565 it is
 * GL_UNSIGNED_SHORT_5_6_5. A null context with a null buffer releases the current one. The previous buffer may
 * already have been freed. */
GLAPI GLboolean GLAPIENTRY OSMesaMakeCurrent(OSMesaContext context, void *buffer, GLenum type, GLsizei width,
                                             GLsizei height);
GLAPI OSMesaContext GLAPIENTRY OSMesaGetCurrentContext(void);

/* These act on the current context. */
GLAPI void GLAPIENTRY OSMesaPixelStore(GLint name, GLint value);
GLAPI void GLAPIENTRY OSMesaGetIntegerv(GLint name, GLint *value);
/* Clamps fragment colours to [0, 1] even in a GL_FLOAT buffer. Off at first. */
GLAPI void GLAPIENTRY OSMesaColorClamp(GLboolean enable);

/* Gives a copy of the depth buffer, bottom row first: 16-bit values in 2 bytes, or 24-bit values in the low bits of 4.
 * Each glFlush and glFinish brings it up to date. It lasts until such a call at another size, or until the context is
 * destroyed. GL_FALSE if there is no depth buffer. */
GLAPI GLboolean GLAPIENTRY OSMesaGetDepthBuffer(OSMesaContext context, GLint *width, GLint *height,
                                                GLint *bytes_per_value, void **buffer);
/* Gives what OSMesaMakeCurrent was last given. GL_FALSE if the context has never been current. */
GLAPI GLboolean GLAPIENTRY OSMesaGetColorBuffer(OSMesaContext context, GLint *width, GLint *height, GLint *format,
                                                void **buffer);

GLAPI OSMESAproc GLAPIENTRY OSMesaGetProcAddress(const char *name);

/* FerroGL has no post-processing filters, and ignores the request. */
GLAPI void GLAPIENTRY OSMesaPostprocess(OSMesaContext context, const char *filter, unsigned strength);

#ifdef __cplusplus
}
#endif

#endif
