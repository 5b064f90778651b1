//! GLX's visuals and framebuffer configurations.

use std::ptr::null;

use crate::glx::{DEPTH_SIZE, DOUBLEBUFFER, SAMPLES, choose_visual};
use crate::server::Server;
use crate::{fill, integer};

const USE_GL: i32 = 1;
const RED_SIZE: i32 = 8;
const VISUAL_ID: i32 = 0x800b;
const DRAWABLE_TYPE: i32 = 0x8010;
const PBUFFER_BIT: i32 = 4;

/// `XVisualInfo`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct VisualInfo {
    visual: usize,
    id: usize,
    rest: [usize; 6],
}

fn all_visuals(server: &Server) -> &'static [VisualInfo] {
    let mut count = 0i32;
    let start = x11!(XGetVisualInfo(server.display, 0usize, &VisualInfo::default(), &raw mut count) -> *const VisualInfo);
    // SAFETY: Xlib has made an array of as many, which is never freed.
    unsafe { std::slice::from_raw_parts(start, count as usize) }
}

fn choose(server: &Server, wishes: &[i32]) -> &'static [usize] {
    let mut count = 0i32;
    let start = gl!(glXChooseFBConfig(server.display, 0, [wishes, &[0]].concat().as_ptr(), &raw mut count) -> *const usize);
    assert!(count > 0, "{wishes:?}");
    // SAFETY: GLX has made an array of as many, which is never freed.
    unsafe { std::slice::from_raw_parts(start, count as usize) }
}

fn of_config(server: &Server, config: usize, name: i32) -> i32 {
    let mut value = -1;
    assert_eq!(
        gl!(glXGetFBConfigAttrib(server.display, config, name, &raw mut value) -> i32),
        0
    );
    value
}

fn of_visual(server: &Server, visual: *const VisualInfo, name: i32) -> i32 {
    let mut value = -1;
    gl!(glXGetConfig(server.display, visual, name, &raw mut value));
    value
}

/// GTK 3 takes the first double-buffered configuration that has the visual which some driver once
/// chose for it.
#[test]
fn every_visual_for_gl_has_an_ordinary_configuration() {
    let server = Server::start(24, &[]);
    let configs = choose(&server, &[DOUBLEBUFFER, 1, RED_SIZE, 1]);
    let for_gl: Vec<_> = all_visuals(&server)
        .iter()
        .filter(|&visual| of_visual(&server, visual, USE_GL) == 1)
        .collect();
    assert!(for_gl.len() > 2);
    for visual in for_gl {
        let first = configs
            .iter()
            .find(|&&config| of_config(&server, config, VISUAL_ID) as usize == visual.id);
        assert_eq!(
            first.map(|&config| of_config(&server, config, SAMPLES)),
            Some(0),
            "visual {:#x}",
            visual.id
        );
    }
}

#[test]
fn a_second_choice_leaves_the_first_its_buffers_when_they_share_a_visual() {
    let server = Server::start(24, &["-extension", "GLX"]);
    let rich = choose_visual(&server, &[DOUBLEBUFFER, DEPTH_SIZE, 24]) as *const VisualInfo;
    let poor = choose_visual(&server, &[]) as *const VisualInfo;
    let buffers = |visual| [DOUBLEBUFFER, DEPTH_SIZE].map(|name| of_visual(&server, visual, name));
    assert_eq!([rich, poor].map(buffers), [[1, 24], [0, 0]]);
    // SAFETY: it has not been freed.
    let copy = unsafe { *rich };
    assert_eq!(buffers(&copy), [1, 24]);
}

#[test]
fn depth_has_32_bits_only_for_those_who_need_more_than_24() {
    let server = Server::start(24, &[]);
    let given = [0, 1, 24, 25, 32]
        .map(|bits| of_config(&server, choose(&server, &[DEPTH_SIZE, bits])[0], DEPTH_SIZE));
    assert_eq!(given, [0, 24, 24, 32, 32]);
}

#[test]
fn pbuffers_may_have_deep_colour_and_have_no_optimal_size() {
    const RENDER_TYPE: i32 = 0x8011;
    const RGBA_FLOAT_BIT: i32 = 4;
    const OPTIMAL_PBUFFER_WIDTH: i32 = 0x8019;
    let server = Server::start(24, &[]);
    let best = |name, value| choose(&server, &[DRAWABLE_TYPE, PBUFFER_BIT, name, value])[0];
    let configs = [
        best(RED_SIZE, 1),
        best(RED_SIZE, 10),
        best(RENDER_TYPE, RGBA_FLOAT_BIT),
    ];
    assert_eq!(
        configs.map(|config| of_config(&server, config, RED_SIZE)),
        [8, 10, 16]
    );
    assert_eq!(
        of_config(
            &server,
            best(OPTIMAL_PBUFFER_WIDTH, 64),
            OPTIMAL_PBUFFER_WIDTH
        ),
        0
    );
}

#[test]
fn the_default_visual_of_a_depth_30_screen_has_ten_bits() {
    let server = Server::start(30, &[]);
    let display = server.display;
    let default = x11!(XDefaultVisual(display, 0) -> usize);
    let visual = all_visuals(&server)
        .iter()
        .find(|info| info.visual == default)
        .unwrap();
    let window = server.window(8);
    let context = gl!(glXCreateContext(display, visual, null::<u8>(), 1) -> usize);
    assert_eq!(gl!(glXMakeCurrent(display, window, context) -> i32), 1);
    assert_eq!(integer(ferrogl_gl::gl::RED_BITS), 10);
    fill([0, 0, 8, 8], 0xff0000);
    gl!(glXSwapBuffers(display, window));
    assert_eq!(server.pixel(window, 4, 4), 1023 << 20);
    gl!(glXMakeCurrent(display, 0usize, 0usize));
}
