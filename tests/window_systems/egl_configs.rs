//! The EGL configurations beyond eight bits a channel and 24 of depth.

use std::ptr::null;

use ferrogl_gl::gl;

use crate::egl::{self, NONE, PLATFORM_SURFACELESS, PLATFORM_X11};
use crate::server::Server;
use crate::{fill, integer};

const RED_SIZE: i32 = 0x3024;
const SURFACE_TYPE: i32 = 0x3033;
const PBUFFER_BIT: i32 = 1;

#[test]
fn sixteen_bit_colour_is_offered_for_pbuffers_on_a_deeper_screen_but_sorts_last() {
    let server = Server::start(24, &[]);
    let display =
        gl!(eglGetPlatformDisplay(PLATFORM_X11, server.display, null::<isize>()) -> usize);
    assert_eq!(
        gl!(eglInitialize(display, null::<i32>(), null::<i32>()) -> i32),
        1
    );
    let attribute = |config: usize, name: i32| {
        let mut value = 0;
        gl!(eglGetConfigAttrib(display, config, name, &raw mut value));
        value
    };
    let mut configs = [0usize; 256];
    let mut count = 0;
    let wishes = [SURFACE_TYPE, PBUFFER_BIT, NONE];
    gl!(eglChooseConfig(
        display,
        wishes.as_ptr(),
        configs.as_mut_ptr(),
        configs.len() as i32,
        &raw mut count
    ));
    let shallow = configs[..count as usize]
        .iter()
        .copied()
        .position(|config| attribute(config, RED_SIZE) == 5)
        .unwrap();
    assert_eq!(attribute(configs[0], RED_SIZE), 8);
    assert!(
        configs[shallow..count as usize]
            .iter()
            .all(|&config| attribute(config, SURFACE_TYPE) == PBUFFER_BIT)
    );
    assert_eq!(gl!(eglTerminate(display) -> i32), 1);
}

fn best(display: usize, wishes: &[i32]) -> usize {
    let mut config = 0;
    gl!(eglChooseConfig(
        display,
        [wishes, &[NONE]].concat().as_ptr(),
        &raw mut config,
        1,
        &mut 0i32
    ));
    config
}

/// Makes a new pbuffer of the best configuration current.
fn draw_to_best(wishes: &[i32]) {
    let (display, _) = egl::open(PLATFORM_SURFACELESS, 0);
    let surface = egl::pbuffer(display, best(display, wishes));
    assert_eq!(
        egl::make_current(display, surface, egl::desktop_context(display)),
        None
    );
}

fn red_after_clearing_to(red: f32) -> f32 {
    gl!(glClearColor(red, 0f32, 0f32, 1f32));
    gl!(glClear(gl::COLOR_BUFFER_BIT));
    let mut color = [0f32; 4];
    gl!(glReadPixels(
        0,
        0,
        1,
        1,
        gl::RGBA,
        gl::FLOAT,
        color.as_mut_ptr()
    ));
    color[0]
}

#[test]
fn ten_bit_colour_is_only_for_those_who_ask() {
    draw_to_best(&[RED_SIZE, 1]);
    assert_eq!(integer(gl::RED_BITS), 8);
    draw_to_best(&[RED_SIZE, 10]);
    assert_eq!(
        (red_after_clearing_to(513.0 / 1023.0) * 1023.0).round(),
        513.0
    );
}

#[test]
fn a_float_pbuffer_holds_colours_above_one() {
    const COLOR_COMPONENT_TYPE: i32 = 0x3339;
    const FLOAT: i32 = 0x333b;
    draw_to_best(&[COLOR_COMPONENT_TYPE, FLOAT]);
    assert_eq!(red_after_clearing_to(2.5), 2.5);
}

#[test]
fn a_depth_buffer_of_32_bits_tells_apart_what_24_cannot() {
    const DEPTH_SIZE: i32 = 0x3025;
    draw_to_best(&[DEPTH_SIZE, 32]);
    assert_eq!(integer(gl::DEPTH_BITS), 32);
    gl!(glClearDepth(100.0 / f64::from(u32::MAX)));
    gl!(glClear(gl::DEPTH_BUFFER_BIT));
    let mut depth = 0u32;
    gl!(glReadPixels(
        0,
        0,
        1,
        1,
        gl::DEPTH_COMPONENT,
        gl::UNSIGNED_INT,
        &raw mut depth
    ));
    assert_eq!(depth, 100);
}

#[test]
fn a_depth_texture_of_32_bits_is_fixed_point() {
    const TARGET: u32 = gl::TEXTURE_2D;
    draw_to_best(&[RED_SIZE, 8]);
    gl!(glTexImage2D(
        TARGET,
        0,
        gl::DEPTH_COMPONENT32,
        1,
        1,
        0,
        gl::DEPTH_COMPONENT,
        gl::FLOAT,
        &1f32
    ));
    let described = [gl::TEXTURE_DEPTH_SIZE, gl::TEXTURE_DEPTH_TYPE].map(|name| {
        let mut value = 0u32;
        gl!(glGetTexLevelParameteriv(TARGET, 0, name, &raw mut value));
        value
    });
    assert_eq!(described, [32, gl::UNSIGNED_NORMALIZED]);

    // So a reference beyond the far plane is clamped, and passes GL_LEQUAL.
    gl!(glTexParameteri(
        TARGET,
        gl::TEXTURE_COMPARE_MODE,
        gl::COMPARE_REF_TO_TEXTURE
    ));
    gl!(glEnable(TARGET));
    fill([0, 0, 9, 9], 0);
    gl!(glTexCoord3f(0.5f32, 0.5f32, 1.5f32));
    gl!(glRecti(-1, -1, 1, 1));
    assert_eq!(crate::read_pixel(4, 4), 0xffffff);
}

#[test]
fn a_screen_of_depth_30_shows_ten_bits() {
    let server = Server::start(30, &[]);
    let (display, config) = egl::open(PLATFORM_X11, server.display);
    let window = server.window(8);
    let surface = gl!(eglCreateWindowSurface(display, config, window, null::<i32>()) -> usize);
    assert_eq!(
        egl::make_current(display, surface, egl::desktop_context(display)),
        None
    );
    gl!(glColor3f(513f32 / 1023.0, 2f32 / 1023.0, 1f32));
    gl!(glRecti(-1, -1, 1, 1));
    gl!(eglSwapBuffers(display, surface));
    assert_eq!(server.pixel(window, 4, 4), 513 << 20 | 2 << 10 | 1023);
    gl!(eglReleaseThread());
    gl!(eglTerminate(display));
}
