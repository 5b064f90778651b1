//! Fixed-function workloads.

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Framebuffer, gl};

use super::scene::*;
use super::{Frame, Setting};

fn light_up(target: Framebuffer) {
    enable(&[
        gl::DEPTH_TEST,
        gl::CULL_FACE,
        gl::LIGHTING,
        gl::LIGHT0,
        gl::LIGHT1,
        gl::COLOR_MATERIAL,
        gl::NORMALIZE,
    ]);
    unsafe {
        gl::MatrixMode(gl::PROJECTION);
        gl::LoadMatrixf(camera(target).as_ref().as_ptr());
        gl::MatrixMode(gl::MODELVIEW);
        gl::Lightfv(gl::LIGHT0, gl::POSITION, [-5.0, 8.0, 6.0, 1.0].as_ptr());
        gl::Lightfv(gl::LIGHT1, gl::POSITION, [1.0, 0.2, 0.4, 0.0].as_ptr());
        gl::Lightfv(gl::LIGHT1, gl::DIFFUSE, [0.2, 0.3, 0.6, 1.0].as_ptr());
        gl::Materialfv(gl::FRONT, gl::SPECULAR, [0.5; 4].as_ptr());
        gl::Materialf(gl::FRONT, gl::SHININESS, 24.0);
    }
}

/// A quad strip for each row of a surface that is `across` quads wide.
fn strips(surface: &Surface, across: usize) {
    let rows = surface.vertices.chunks(across + 1);
    for (lower, upper) in rows.clone().zip(rows.skip(1)) {
        unsafe {
            gl::Begin(gl::QUAD_STRIP);
            for vertex in upper.iter().zip(lower).flat_map(|(a, b)| [a, b]) {
                gl::Normal3fv(vertex[3..].as_ptr());
                gl::Vertex3fv(vertex.as_ptr());
            }
            gl::End();
        }
    }
}

/// Draws an object at each place of a grid that fills the frame.
fn grid(target: Framebuffer, [across, up]: [usize; 2], frame: usize, object: impl Fn()) {
    target.clear(BACKGROUND);
    for (u, v) in (0..across * up).map(|i| {
        (
            (i % across) as f32 / (across - 1) as f32,
            (i / across) as f32 / (up - 1) as f32,
        )
    }) {
        let size = 5.0 / across as f32;
        unsafe {
            gl::PushMatrix();
            gl::Translatef(11.0 * u - 5.5, 5.0 * v - 2.5, 1.0);
            gl::Rotatef(200.0 * u + turn(frame).to_degrees(), 0.6, 0.8, 0.0);
            gl::Scalef(size, size, size);
            gl::Color3f(u, v, 1.0 - u);
            object();
            gl::PopMatrix();
        }
    }
}

/// 200,000 lit vertices between `glBegin` and `glEnd`.
pub fn begin_end(Setting { target, .. }: Setting) -> Frame {
    let knot = Surface::knot([128, 16], 0.22);
    light_up(target);
    Box::new(move |frame| grid(target, [10, 5], frame, || strips(&knot, 128)))
}

/// 800 calls of a list that holds a lit sphere of 384 triangles.
pub fn display_lists(Setting { target, .. }: Setting) -> Frame {
    light_up(target);
    let list = unsafe { gl::GenLists(1) };
    unsafe { gl::NewList(list, gl::COMPILE) };
    strips(&Surface::sphere([16, 12]), 16);
    unsafe { gl::EndList() };
    Box::new(move |frame| grid(target, [40, 20], frame, || unsafe { gl::CallList(list) }))
}
