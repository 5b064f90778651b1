//! GLX windows, visuals, errors and fonts.

use std::ptr::null;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::server::Server;
use crate::{fill, read_pixel};

const RGBA: i32 = 4;
pub const DOUBLEBUFFER: i32 = 5;
const RED_SIZE: i32 = 8;
pub const DEPTH_SIZE: i32 = 12;
pub const SAMPLES: i32 = 100_001;

pub fn choose_visual(server: &Server, wishes: &[i32]) -> usize {
    let list = [&[RGBA, RED_SIZE, 1], wishes, &[0]].concat();
    gl!(glXChooseVisual(server.display, 0, list.as_ptr()) -> usize)
}

/// Runs `work` with a new context current on the drawable.
pub fn with_context(server: &Server, wishes: &[i32], drawable: usize, work: impl FnOnce()) {
    let context =
        gl!(glXCreateContext(server.display, choose_visual(server, wishes), 0usize, 1) -> usize);
    assert_eq!(
        gl!(glXMakeCurrent(server.display, drawable, context) -> i32),
        1
    );
    work();
    gl!(glXMakeCurrent(server.display, 0usize, 0usize));
    gl!(glXDestroyContext(server.display, context));
}

#[test]
fn frames_reach_the_window_the_right_way_up_on_any_server() {
    for (depth, options, wishes, [red, blue]) in [
        (24, &[][..], &[DOUBLEBUFFER][..], [0xff0000, 0xff]),
        (24, &[], &[DOUBLEBUFFER, SAMPLES, 4], [0xff0000, 0xff]),
        (
            24,
            &["-extension", "MIT-SHM", "-extension", "GLX"],
            &[DOUBLEBUFFER],
            [0xff0000, 0xff],
        ),
        (16, &[], &[DOUBLEBUFFER], [0xf800, 0x1f]),
    ] {
        let server = Server::start(depth, options);
        let window = server.window(333);
        with_context(&server, wishes, window, || {
            for frame in 0..3 {
                fill([0, 0, 333, 333], 0x0000ff);
                fill([frame, 0, 1, 1], 0xff0000);
                gl!(glXSwapBuffers(server.display, window));
                let seen = [(frame, 332), (frame + 1, 332), (frame, 0)]
                    .map(|(x, y)| server.pixel(window, x, y));
                assert_eq!(
                    seen,
                    [red, blue, blue],
                    "depth {depth}, {options:?}, {wishes:?}"
                );
            }
        });
    }
}

#[test]
fn a_new_viewport_picks_up_a_resize_before_the_next_swap() {
    let server = Server::start(24, &[]);
    let window = server.window(50);
    with_context(&server, &[DOUBLEBUFFER], window, || {
        x11!(XResizeWindow(server.display, window, 90, 70));
        gl!(glViewport(0, 0, 90, 70));
        fill([0, 0, 90, 70], 0x00ff00);
        assert_eq!(read_pixel(89, 69), 0x00ff00);
    });
}

#[test]
fn a_flush_shows_a_single_buffered_window() {
    let server = Server::start(24, &[]);
    let window = server.window(20);
    with_context(&server, &[], window, || {
        fill([0, 0, 20, 20], 0x123456);
        gl!(glFlush());
        assert_eq!(server.pixel(window, 5, 5), 0x123456);
    });
}

#[test]
fn a_bound_pixmap_shows_what_x_drew_with_its_top_row_first() {
    const BIND_TO_TEXTURE_RGB: i32 = 0x20d0;
    const TEXTURE_FORMAT: [i32; 2] = [0x20d5, 0x20d9];
    const Y_INVERTED: i32 = 0x20d4;
    const FRONT_LEFT: i32 = 0x20de;
    const TEXTURE_2D: u32 = 0xde1;
    const RGBA_BYTES: [u32; 2] = [0x1908, 0x1401];
    let server = Server::start(24, &[]);
    let display = server.display;
    let window = server.window(8);
    let pixmap = x11!(XCreatePixmap(display, window, 1, 2, 24) -> usize);
    let pen = x11!(XCreateGC(display, pixmap, 0usize, 0usize) -> usize);
    let configs = gl!(glXChooseFBConfig(display, 0, [BIND_TO_TEXTURE_RGB, 1, 0].as_ptr(), &mut 0i32) -> &'static usize);
    let list = [TEXTURE_FORMAT, [0; 2]];
    let wrapped = gl!(glXCreatePixmap(display, *configs, pixmap, list.as_ptr()) -> usize);
    with_context(&server, &[DOUBLEBUFFER], window, || {
        for (y, color) in [(0, 0xff0000usize), (1, 0x0000ff)] {
            x11!(XSetForeground(display, pen, color));
            x11!(XDrawPoint(display, pixmap, pen, 0, y));
        }
        gl!(glXBindTexImageEXT(
            display,
            wrapped,
            FRONT_LEFT,
            null::<i32>()
        ));
        let mut texels = [[0u8; 4]; 2];
        gl!(glGetTexImage(
            TEXTURE_2D,
            0,
            RGBA_BYTES[0],
            RGBA_BYTES[1],
            texels.as_mut_ptr()
        ));
        assert_eq!(texels, [[255, 0, 0, 255], [0, 0, 255, 255]]);
        let mut is_inverted = 0;
        gl!(glXGetFBConfigAttrib(
            display,
            *configs,
            Y_INVERTED,
            &raw mut is_inverted
        ));
        assert_eq!(is_inverted, 1);
    });
}

#[test]
fn a_visual_keeps_its_buffers_even_when_the_server_has_few() {
    let server = Server::start(24, &["-extension", "GLX"]);
    let visual = choose_visual(&server, &[DOUBLEBUFFER, DEPTH_SIZE, 1, SAMPLES, 8]);
    let mut samples = 0;
    let mut depth = 0;
    gl!(glXGetConfig(
        server.display,
        visual,
        SAMPLES,
        &raw mut samples
    ));
    gl!(glXGetConfig(
        server.display,
        visual,
        DEPTH_SIZE,
        &raw mut depth
    ));
    assert_eq!((samples, depth), (8, 24));
}

#[test]
fn errors_go_to_the_handler_but_a_vanished_window_raises_none() {
    static LAST: AtomicU8 = AtomicU8::new(0);
    /// The code is at offset 32 of an `XErrorEvent`.
    extern "C" fn note(_: usize, event: &[u8; 33]) -> i32 {
        LAST.store(event[32], Ordering::Relaxed);
        0
    }
    let server = Server::start(24, &[]);
    let previous = x11!(XSetErrorHandler(note as *const ()) -> usize);
    let window = server.window(20);
    with_context(&server, &[DOUBLEBUFFER], window, || {
        x11!(XDestroyWindow(server.display, window));
        gl!(glXSwapBuffers(server.display, window));
        x11!(XSync(server.display, 0));
    });
    assert_eq!(
        (
            LAST.load(Ordering::Relaxed),
            x11!(XPending(server.display) -> i32)
        ),
        (0, 0)
    );

    // GLXBadContext is the extension's first error.
    let mut first_error = 0i32;
    gl!(glXQueryExtension(
        server.display,
        &raw mut first_error,
        null::<i32>()
    ));
    assert_eq!(gl!(glXIsDirect(server.display, 12345usize) -> i32), 0);
    assert_eq!(i32::from(LAST.load(Ordering::Relaxed)), first_error);
    x11!(XSetErrorHandler(previous));
}

#[test]
fn a_display_may_close_under_a_current_context() {
    let server = Server::start(24, &[]);
    let display = server.display;
    let window = server.window(200);
    let context =
        gl!(glXCreateContext(display, choose_visual(&server, &[DOUBLEBUFFER]), 0usize, 1) -> usize);
    assert_eq!(gl!(glXMakeCurrent(display, window, context) -> i32), 1);
    fill([0, 0, 200, 200], 0x0000ff);
    gl!(glXSwapBuffers(display, window));
    fill([0, 0, 100, 200], 0xff0000);
    drop(server);
    gl!(glViewport(0, 0, 300, 300));
    fill([0, 0, 50, 200], 0x00ff00);
    gl!(glFinish());

    let server = Server::start(24, &[]);
    let window = server.window(20);
    with_context(&server, &[DOUBLEBUFFER], window, || {
        fill([0, 0, 20, 20], 0x123456);
        gl!(glXSwapBuffers(server.display, window));
        assert_eq!(server.pixel(window, 5, 5), 0x123456);
    });
}

#[test]
fn a_font_becomes_lists_that_draw_and_advance() {
    const CURRENT_RASTER_POSITION: u32 = 0xb07;
    let server = Server::start(24, &[]);
    with_context(&server, &[DOUBLEBUFFER], server.window(32), || {
        // The server's built-in "fixed" is 6 pixels wide.
        gl!(glXUseXFont(
            x11!(XLoadFont(server.display, c"fixed".as_ptr()) -> usize),
            i32::from(b'L'),
            1,
            7
        ));
        fill([0, 0, 32, 32], 0);
        gl!(glWindowPos2i(10, 10));
        gl!(glCallList(7));
        let mut position = [0; 4];
        gl!(glGetIntegerv(
            CURRENT_RASTER_POSITION,
            position.as_mut_ptr()
        ));
        assert_eq!(position[0], 16);
        // The foot and the stem of the letter, and the corner that it leaves empty.
        assert_eq!(
            [(13, 10), (10, 15), (13, 15)].map(|(x, y)| read_pixel(x, y)),
            [0xffffff, 0xffffff, 0]
        );
    });
}

#[test]
fn the_back_buffer_of_a_single_buffered_window_is_its_only_one() {
    use ferrogl_gl::gl::{BACK, BACK_LEFT};
    let server = Server::start(24, &[]);
    let window = server.window(20);
    with_context(&server, &[], window, || {
        gl!(glDrawBuffer(BACK));
        gl!(glReadBuffer(BACK_LEFT));
        assert_eq!(gl!(glGetError() -> u32), 0);
        fill([0, 0, 20, 20], 0x123456);
        gl!(glFlush());
        assert_eq!(
            [read_pixel(5, 5), server.pixel(window, 5, 5)],
            [0x123456; 2]
        );
    });
}

#[test]
fn a_drawable_is_known_on_every_connection() {
    const PBUFFER_SIZE: [i32; 5] = [0x8041, 7, 0x8040, 5, 0];
    const WIDTH: i32 = 0x801d;
    let server = Server::start(24, &[]);
    let config = *gl!(glXChooseFBConfig(server.display, 0, [DOUBLEBUFFER, 1, 0].as_ptr(), &mut 0i32) -> &'static usize);
    let native = server.window(20);
    let window = gl!(glXCreateWindow(server.display, config, native, null::<i32>()) -> usize);
    let pbuffer = gl!(glXCreatePbuffer(server.display, config, PBUFFER_SIZE.as_ptr()) -> usize);
    server.with_another_display(|display| {
        let mut width = 0;
        gl!(glXQueryDrawable(display, pbuffer, WIDTH, &raw mut width));
        assert_eq!(width, 7);
        let context = gl!(glXCreateContext(display, choose_visual(&server, &[DOUBLEBUFFER]), 0usize, 1) -> usize);
        assert_eq!(gl!(glXMakeContextCurrent(display, window, pbuffer, context) -> i32), 1);
        fill([0, 0, 20, 20], 0x123456);
        gl!(glXSwapBuffers(display, window));
        gl!(glXMakeCurrent(display, 0usize, 0usize));
        gl!(glXDestroyPbuffer(display, pbuffer));
    });
    assert_eq!(server.pixel(native, 5, 5), 0x123456);
}
