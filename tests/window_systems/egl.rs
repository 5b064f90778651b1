//! EGL surfaces, contexts and errors.

use std::ptr::null;

use crate::server::Server;
use crate::{fill, integer, read_pixel};

pub const BAD_ACCESS: i32 = 0x3002;
const BAD_CONTEXT: i32 = 0x3006;
const BAD_DISPLAY: i32 = 0x3008;
pub const BAD_MATCH: i32 = 0x3009;
pub const BAD_PARAMETER: i32 = 0x300c;
const RED_SIZE: i32 = 0x3024;
pub const NONE: i32 = 0x3038;
pub const HEIGHT: i32 = 0x3056;
pub const WIDTH: i32 = 0x3057;
const MAJOR_VERSION: i32 = 0x3098;
const OPENGL_API: i32 = 0x30a2;
pub const PLATFORM_X11: i32 = 0x31d5;
pub const PLATFORM_SURFACELESS: i32 = 0x31dd;

/// An initialized display, and a configuration of eight bits a channel.
pub fn open(platform: i32, native: usize) -> (usize, usize) {
    let display = gl!(eglGetPlatformDisplay(platform, native, null::<isize>()) -> usize);
    assert_eq!(
        gl!(eglInitialize(display, null::<i32>(), null::<i32>()) -> i32),
        1
    );
    let mut config = 0;
    let mut count = 0;
    gl!(eglChooseConfig(
        display,
        [RED_SIZE, 8, NONE].as_ptr(),
        &raw mut config,
        1,
        &raw mut count
    ));
    assert_eq!(count, 1);
    (display, config)
}

pub fn es_context(display: usize, major: i32) -> usize {
    gl!(eglCreateContext(display, 0usize, 0usize, [MAJOR_VERSION, major, NONE].as_ptr()) -> usize)
}

pub fn desktop_context(display: usize) -> usize {
    gl!(eglBindAPI(OPENGL_API));
    gl!(eglCreateContext(display, 0usize, 0usize, null::<i32>()) -> usize)
}

pub fn pbuffer(display: usize, config: usize) -> usize {
    gl!(eglCreatePbufferSurface(display, config, [WIDTH, 9, HEIGHT, 9, NONE].as_ptr()) -> usize)
}

pub fn error() -> i32 {
    gl!(eglGetError() -> i32)
}

/// Gives the error, if there is one.
pub fn make_current(display: usize, surface: usize, context: usize) -> Option<i32> {
    (gl!(eglMakeCurrent(display, surface, surface, context) -> i32) == 0)
        .then(|| gl!(eglGetError() -> i32))
}

#[test]
fn a_pbuffer_keeps_its_pixels_from_one_context_to_the_next() {
    let (display, config) = open(PLATFORM_SURFACELESS, 0);
    let surface = gl!(eglCreatePbufferSurface(display, config, [WIDTH, 9, HEIGHT, 9, NONE].as_ptr()) -> usize);
    assert_eq!(make_current(display, surface, es_context(display, 2)), None);
    fill([8, 8, 1, 1], 0xabcdef);
    assert_eq!(make_current(display, surface, es_context(display, 3)), None);
    assert_eq!(read_pixel(8, 8), 0xabcdef);
}

#[test]
fn the_two_surfaces_of_a_context_must_be_compatible() {
    const DEPTH_SIZE: i32 = 0x3025;
    let (display, plain) = open(PLATFORM_SURFACELESS, 0);
    let mut deep = 0usize;
    let mut count = 0;
    gl!(eglChooseConfig(
        display,
        [RED_SIZE, 8, DEPTH_SIZE, 24, NONE].as_ptr(),
        &raw mut deep,
        1,
        &raw mut count
    ));
    let [draw, alike, unlike] = [plain, plain, deep]
        .map(|config| gl!(eglCreatePbufferSurface(display, config, null::<i32>()) -> usize));
    let context = es_context(display, 2);
    assert_eq!(gl!(eglMakeCurrent(display, draw, alike, context) -> i32), 1);
    assert_eq!(
        (
            gl!(eglMakeCurrent(display, draw, unlike, context) -> i32),
            gl!(eglGetError() -> i32)
        ),
        (0, BAD_MATCH)
    );
}

#[test]
fn a_context_is_current_in_one_thread_and_one_window_system() {
    let (display, _) = open(PLATFORM_SURFACELESS, 0);
    let context = es_context(display, 2);
    let elsewhere = || {
        std::thread::spawn(move || make_current(display, 0, context))
            .join()
            .unwrap()
    };
    assert_eq!(make_current(display, 0, context), None);
    assert_eq!(
        (elsewhere(), gl!(glXGetCurrentContext() -> usize)),
        (Some(BAD_ACCESS), 0)
    );
    gl!(eglReleaseThread());
    assert_eq!(elsewhere(), None);
}

#[test]
fn stale_handles_and_unknown_versions_fail_cleanly() {
    let (display, _) = open(PLATFORM_SURFACELESS, 0);
    let context = es_context(display, 2);
    gl!(eglDestroyContext(display, context));
    assert_eq!(make_current(display, 0, context), Some(BAD_CONTEXT));
    assert_eq!(make_current(0xdead, 0, context), Some(BAD_DISPLAY));
    assert_eq!(
        (es_context(display, 9), gl!(eglGetError() -> i32)),
        (0, BAD_MATCH)
    );
}

#[test]
fn a_window_surface_may_outlive_its_display() {
    let server = Server::start(24, &[]);
    let (display, config) = open(PLATFORM_X11, server.display);
    let window = server.window(40);
    let surface = gl!(eglCreateWindowSurface(display, config, window, null::<i32>()) -> usize);
    assert_eq!(make_current(display, surface, es_context(display, 2)), None);
    fill([0, 0, 40, 40], 0x336699);
    assert_eq!(gl!(eglSwapBuffers(display, surface) -> i32), 1);
    assert_eq!(server.pixel(window, 39, 39), 0x336699);
    drop(server);
    assert_eq!(gl!(eglSwapBuffers(display, surface) -> i32), 0);
    assert_eq!(make_current(display, 0, 0), None);
    assert_eq!(gl!(eglTerminate(display) -> i32), 1);
}

#[test]
fn impossible_attribute_values_and_configurations_are_reported() {
    const BAD_ATTRIBUTE: i32 = 0x3004;
    const BAD_CONFIG: i32 = 0x3005;
    const NATIVE_RENDERABLE: i32 = 0x302d;
    let server = Server::start(24, &[]);
    let (display, _) = open(PLATFORM_X11, server.display);
    let mut count = 0;
    gl!(eglChooseConfig(
        display,
        [NATIVE_RENDERABLE, 6, NONE].as_ptr(),
        null::<usize>(),
        0,
        &raw mut count
    ));
    assert_eq!(gl!(eglGetError() -> i32), BAD_ATTRIBUTE);
    gl!(eglCreatePixmapSurface(
        display,
        usize::MAX,
        0usize,
        null::<i32>()
    ));
    assert_eq!(gl!(eglGetError() -> i32), BAD_CONFIG);
}

#[test]
fn a_later_version_stands_in_for_opengl_3_1_as_the_core_profile() {
    const MINOR_VERSION: i32 = 0x30fb;
    const PROFILE_MASK: u32 = 0x9126;
    const CORE_PROFILE_BIT: i32 = 1;
    let (display, _) = open(PLATFORM_SURFACELESS, 0);
    gl!(eglBindAPI(OPENGL_API));
    let wanted = [MAJOR_VERSION, 3, MINOR_VERSION, 1, NONE];
    assert_eq!(
        make_current(
            display,
            0,
            gl!(eglCreateContext(display, 0usize, 0usize, wanted.as_ptr()) -> usize)
        ),
        None
    );
    let mut profile = 0;
    gl!(glGetIntegerv(PROFILE_MASK, &raw mut profile));
    assert_eq!(profile, CORE_PROFILE_BIT);
}

#[test]
fn a_pbuffer_has_one_colour_buffer_by_every_name() {
    use ferrogl_gl::gl::{BACK, DRAW_BUFFER, FRONT, FRONT_AND_BACK};
    let (display, config) = open(PLATFORM_SURFACELESS, 0);
    assert_eq!(
        make_current(display, pbuffer(display, config), desktop_context(display)),
        None
    );
    assert_eq!(integer(DRAW_BUFFER), BACK as i32);
    for (drawn, read, color) in [
        (BACK, FRONT, 0x112233),
        (FRONT, BACK, 0x445566),
        (FRONT_AND_BACK, FRONT, 0x778899),
    ] {
        gl!(glDrawBuffer(drawn));
        fill([0, 0, 9, 9], color);
        gl!(glReadBuffer(read));
        assert_eq!(read_pixel(4, 4), color);
    }
}

#[test]
fn a_surface_is_current_in_one_thread() {
    let (display, config) = open(PLATFORM_SURFACELESS, 0);
    let [taken, free] = [(); 2].map(|()| pbuffer(display, config));
    let other = es_context(display, 2);
    let elsewhere = |draw: usize, read: usize| {
        let bind =
            move || (gl!(eglMakeCurrent(display, draw, read, other) -> i32) == 0).then(error);
        std::thread::spawn(bind).join().unwrap()
    };
    assert_eq!(make_current(display, taken, es_context(display, 2)), None);
    assert_eq!(elsewhere(free, taken), Some(BAD_ACCESS));
    // The failure has left the other surface free, and a change of context keeps this one taken.
    assert_eq!(elsewhere(free, free), None);
    assert_eq!(make_current(display, taken, es_context(display, 2)), None);
    assert_eq!(elsewhere(taken, taken), Some(BAD_ACCESS));
    assert_eq!(make_current(display, free, es_context(display, 2)), None);
    assert_eq!(elsewhere(taken, taken), None);
}

#[test]
fn an_image_can_be_made_from_a_context_that_is_current_in_another_thread() {
    use ferrogl_gl::gl::{RGBA, TEXTURE_2D, UNSIGNED_BYTE};
    const GL_TEXTURE_2D: i32 = 0x30b1;
    let (display, _) = open(PLATFORM_SURFACELESS, 0);
    let context = desktop_context(display);
    assert_eq!(make_current(display, 0, context), None);
    gl!(glBindTexture(TEXTURE_2D, 7));
    gl!(glTexImage2D(
        TEXTURE_2D,
        0,
        RGBA,
        1,
        1,
        0,
        RGBA,
        UNSIGNED_BYTE,
        [1u8, 2, 3, 4].as_ptr()
    ));
    gl!(glFinish());
    let create = move || gl!(eglCreateImage(display, context, GL_TEXTURE_2D, 7usize, null::<isize>()) -> usize);
    let image = std::thread::spawn(create).join().unwrap();
    gl!(glBindTexture(TEXTURE_2D, 8));
    gl!(glEGLImageTargetTexture2DOES(TEXTURE_2D, image));
    let mut texel = [0u8; 4];
    gl!(glGetTexImage(
        TEXTURE_2D,
        0,
        RGBA,
        UNSIGNED_BYTE,
        texel.as_mut_ptr()
    ));
    assert_eq!(texel, [1, 2, 3, 4]);
}
