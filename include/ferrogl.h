/* What FerroGL offers beyond OpenGL, GLX, EGL and OSMesa. These functions need no context.
 *
 * Every GetProcAddress finds them too, which suits a program that also runs on other drivers.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef FERROGL_H
#define FERROGL_H

/* Generated from src/about.rs by scripts/header. */

/*
 The kinds of context.
 */
enum ferrogl_api {
    FERROGL_API_COMPATIBILITY = 0,
    FERROGL_API_CORE = 1,
    FERROGL_API_ES = 2,
    FERROGL_API_ES1 = 3
};

#ifdef __cplusplus
extern "C" {
#endif

/*
 The release, such as "0.2.0". The string lives as long as the process.
 */
const char *ferrogl_version(void);

/*
 What runs shaders, such as "avx2" or "portable". The string lives as long as the process.
 */
const char *ferrogl_backend(void);

/*
 How many threads render, the application's included.
 */
int ferrogl_thread_count(void);

/*
 Ten times the version that contexts of an API get, such as 45 for 4.5; 0 for an unknown API.
 */
int ferrogl_api_version(enum ferrogl_api api);

#ifdef __cplusplus
}
#endif

#endif  /* FERROGL_H */
