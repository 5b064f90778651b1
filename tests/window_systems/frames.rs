//! What a frame holds around resizes and swaps, in GLX and EGL alike.

use std::ptr::null;

use ferrogl_gl::gl;

use crate::egl::{self, PLATFORM_X11};
use crate::glx::{self, DOUBLEBUFFER, SAMPLES};
use crate::server::Server;
use crate::{fill, integer, read_pixel};

const EVERYWHERE: [i32; 4] = [0, 0, 400, 400];
const RED: u32 = 0xff0000;
const GREEN: u32 = 0x00ff00;
const BLUE: u32 = 0x0000ff;

#[derive(Clone, Copy)]
struct EglSurface {
    display: usize,
    surface: usize,
}

/// A double-buffered window, 50 pixels square, that is current.
struct Window<'a> {
    server: &'a Server,
    id: usize,
    egl: Option<EglSurface>,
}

impl Window<'_> {
    fn swap(&self) {
        match self.egl {
            Some(egl) => assert_eq!(gl!(eglSwapBuffers(egl.display, egl.surface) -> i32), 1),
            None => gl!(glXSwapBuffers(self.server.display, self.id)),
        }
    }

    fn show(&self, color: u32) {
        fill(EVERYWHERE, color);
        self.swap();
    }

    fn age(&self) -> i32 {
        const EGL_BUFFER_AGE: i32 = 0x313d;
        const GLX_BACK_BUFFER_AGE: i32 = 0x20f4;
        let mut age = -1;
        match self.egl {
            Some(egl) => gl!(eglQuerySurface(
                egl.display,
                egl.surface,
                EGL_BUFFER_AGE,
                &raw mut age
            )),
            None => gl!(glXQueryDrawable(
                self.server.display,
                self.id,
                GLX_BACK_BUFFER_AGE,
                &raw mut age
            )),
        }
        age
    }

    /// Without waiting for the server.
    fn resize(&self, side: u32) {
        x11!(XResizeWindow(self.server.display, self.id, side, side));
    }

    fn pixel(&self, x: i32, y: i32) -> u32 {
        self.server.pixel(self.id, x, y)
    }
}

fn on_egl(server: &Server, test: impl Fn(&Window)) {
    let (display, config) = egl::open(PLATFORM_X11, server.display);
    let id = server.window(50);
    let surface = gl!(eglCreateWindowSurface(display, config, id, null::<i32>()) -> usize);
    assert_eq!(
        egl::make_current(display, surface, egl::desktop_context(display)),
        None
    );
    test(&Window {
        server,
        id,
        egl: Some(EglSurface { display, surface }),
    });
    gl!(eglReleaseThread());
    gl!(eglTerminate(display));
}

fn on_each_window(server_options: &[&str], test: impl Fn(&Window)) {
    let server = Server::start(24, server_options);
    for wishes in [&[DOUBLEBUFFER][..], &[DOUBLEBUFFER, SAMPLES, 4]] {
        let id = server.window(50);
        glx::with_context(&server, wishes, id, || {
            test(&Window {
                server: &server,
                id,
                egl: None,
            })
        });
    }
    on_egl(&server, test);
    assert_eq!(
        x11!(XPending(server.display) -> i32),
        0,
        "an event of ours has reached the application"
    );
}

#[test]
fn the_first_frame_after_a_resize_fills_the_window() {
    on_each_window(&[], |window| {
        window.show(RED);
        // A query does not begin the frame.
        integer(gl::SAMPLES);
        window.resize(120);
        window.show(GREEN);
        assert_eq!([window.pixel(0, 0), window.pixel(119, 119)], [GREEN; 2]);
    });
}

#[test]
fn a_resize_by_another_client_is_seen_once_the_application_could_hear_of_it() {
    const STRUCTURE_NOTIFY: usize = 1 << 17;
    on_each_window(&[], |window| {
        let display = window.server.display;
        x11!(XSelectInput(display, window.id, STRUCTURE_NOTIFY));
        window.show(RED);
        window
            .server
            .with_another_display(|other| x11!(XResizeWindow(other, window.id, 120, 120)));
        x11!(XNextEvent(display, &mut [0usize; 24]));
        window.show(GREEN);
        assert_eq!([window.pixel(0, 0), window.pixel(119, 119)], [GREEN; 2]);
    });
}

#[test]
fn a_resize_in_the_middle_of_a_frame_keeps_what_was_drawn() {
    on_each_window(&[], |window| {
        fill(EVERYWHERE, RED);
        window.resize(120);
        gl!(glViewport(0, 0, 120, 120));
        fill([60, 60, 60, 60], BLUE);
        window.swap();
        assert_eq!([window.pixel(5, 115), window.pixel(115, 5)], [RED, BLUE]);
    });
}

#[test]
fn a_single_buffered_window_follows_its_size_at_the_first_draw_after_a_flush() {
    let server = Server::start(24, &[]);
    let window = server.window(50);
    glx::with_context(&server, &[], window, || {
        for (side, color) in [(50, RED), (120, GREEN)] {
            x11!(XResizeWindow(server.display, window, side, side));
            fill(EVERYWHERE, color);
            gl!(glFlush());
            assert_eq!(server.pixel(window, side - 1, side - 1), color);
        }
    });
}

#[test]
fn the_age_of_the_back_buffer_is_true() {
    on_each_window(&[], |window| {
        window.show(RED);
        assert_eq!(window.age(), 0);
        window.show(GREEN);
        assert_eq!((window.age(), read_pixel(5, 5)), (2, RED));
        window.show(BLUE);
        assert_eq!((read_pixel(5, 5), window.age()), (BLUE, 1));
        window.swap();
        window.resize(120);
        assert_eq!(window.age(), 0);
    });
}

#[test]
fn after_a_swap_the_back_buffer_reads_as_the_frame_just_shown() {
    on_each_window(&[], |window| {
        for color in [RED, GREEN, BLUE] {
            window.show(color);
            assert_eq!(read_pixel(5, 5), color);
        }
        window.show(RED);
        window.swap();
        assert_eq!(window.pixel(5, 5), RED);
    });
}

#[test]
fn a_preserved_swap_keeps_the_frame_to_draw_on() {
    const SWAP_BEHAVIOR: i32 = 0x3093;
    const BUFFER_PRESERVED: i32 = 0x3094;
    on_egl(&Server::start(24, &[]), |window| {
        let egl = window.egl.unwrap();
        assert_eq!(
            gl!(eglSurfaceAttrib(egl.display, egl.surface, SWAP_BEHAVIOR, BUFFER_PRESERVED) -> i32),
            1
        );
        window.show(RED);
        assert_eq!(window.age(), 1);
        fill([0, 0, 10, 50], GREEN);
        window.swap();
        assert_eq!([window.pixel(5, 5), window.pixel(25, 5)], [GREEN, RED]);
    });
}

#[test]
fn a_swap_with_damage_shows_the_rectangles_where_gl_has_them() {
    for options in [&[][..], &["-extension", "MIT-SHM"]] {
        on_egl(&Server::start(24, options), |window| {
            let egl = window.egl.unwrap();
            let swap = |damage: &[[i32; 4]], count: i32| gl!(eglSwapBuffersWithDamageKHR(egl.display, egl.surface, damage.as_ptr(), count) -> i32);
            let damage = [[30, 5, 10, 10], [-5, 45, 10, i32::MAX]];
            // The first frame is shown whole, whatever is said of it.
            fill(EVERYWHERE, RED);
            assert_eq!(swap(&damage, 2), 1);
            fill(EVERYWHERE, RED);
            damage
                .into_iter()
                .for_each(|[x, y, ..]| fill([x, y, 10, 10], GREEN));
            assert_eq!(swap(&damage, 2), 1);
            let seen =
                [(30, 44), (39, 35), (4, 0), (29, 44), (20, 20)].map(|(x, y)| window.pixel(x, y));
            assert_eq!(seen, [GREEN, GREEN, GREEN, RED, RED]);
            assert_eq!((swap(&damage, -1), egl::error()), (0, egl::BAD_PARAMETER));
        });
    }
}

#[test]
fn four_samples_of_a_window_lie_where_it_says_and_past_the_first_quarter_of_a_pixel() {
    let server = Server::start(24, &[]);
    let window = server.window(64);
    glx::with_context(&server, &[DOUBLEBUFFER, SAMPLES, 4], window, || {
        let positions = [0, 1, 2, 3].map(|sample| {
            let mut position = [0.0f32; 2];
            gl!(glGetMultisamplefv(
                gl::SAMPLE_POSITION,
                sample,
                position.as_mut_ptr()
            ));
            position
        });
        assert!(positions.as_flattened().iter().all(|&part| part >= 0.25));
        for sixteenths in 0..16 {
            let edge = sixteenths as f32 / 16.0;
            gl!(glClear(gl::COLOR_BUFFER_BIT));
            gl!(glRectf(edge / 32.0 - 1.0, -1.0f32, 1.0f32, 1.0f32));
            let covered = positions.iter().filter(|[x, _]| *x >= edge).count();
            let grey = [0, 64, 128, 191, 255][covered];
            assert_eq!(read_pixel(0, 8), grey * 0x01_0101, "an edge at {edge}");
        }
    });
}
