//! The GL state machine, through the exported C functions and with no window system.
//!
//! Every `unsafe` block is a GL call, sound while a context is current and its arrays are as long
//! as it says.
#![allow(clippy::undocumented_unsafe_blocks)]

/// Asserts the error that GL calls leave: `raises!(INVALID_ENUM, gl::Enable(0))`.
macro_rules! raises {
    ($error:ident, $calls:expr) => {{
        let before = unsafe { gl::GetError() };
        let after = unsafe {
            $calls;
            gl::GetError()
        };
        assert_eq!((before, after), (gl::NO_ERROR, gl::$error));
    }};
}

/// Calls a command that the bindings lack: `call!(glNameEXT(value => type, ...))`.
macro_rules! call {
    ($name:ident($($value:expr => $type:ty),*)) => {{
        let address = ferrogl::gl_proc_address(stringify!($name).as_bytes());
        std::mem::transmute::<*const std::ffi::c_void, extern "system" fn($($type),*)>(address)($($value),*)
    }};
}

mod assembly;
mod batching;
mod buffers;
mod depth_reads;
mod errors;
mod extensions;
mod flip_y;
mod framebuffers;
mod immediate;
mod limits;
mod multisampling;
mod multiview;
mod pinned_memory;
mod program_state;
mod programs;
mod rasterization;
mod sample_locations;
mod state;
mod texture_borders;
mod textures;
mod tolerance;
mod transfers;
mod validation;

use std::sync::Once;

use ferrogl_client::{Framebuffer, gl};
use ferrogl_gl::{Api, Context, ContextConfig, ShareGroup};

const SIZE: i32 = 4;
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// A context that is current on this thread until it is dropped, drawing to a framebuffer of `SIZE`
/// pixels a side.
struct Current(Box<Context>);

impl Current {
    fn new(api: Api) -> Self {
        Self::sharing(api, &ShareGroup::default())
    }

    fn sharing(api: Api, group: &ShareGroup) -> Self {
        static LOAD: Once = Once::new();
        LOAD.call_once(|| gl::load_with(|name| ferrogl::gl_proc_address(name.as_bytes())));
        let mut current = Self(Context::new(&ContextConfig::new(api, (3, 0)), group).unwrap());
        current.resume();
        Framebuffer::new([SIZE; 2], 0).bind();
        current
    }

    fn resume(&mut self) {
        unsafe { ferrogl::current::set(&raw mut *self.0) }
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        unsafe { ferrogl::current::set(std::ptr::null_mut()) }
    }
}

fn pixel(x: i32, y: i32) -> [u8; 4] {
    let mut pixel = [0; 4];
    unsafe {
        gl::ReadPixels(
            x,
            y,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            pixel.as_mut_ptr().cast(),
        )
    };
    pixel
}

fn integers<const N: usize>(pname: u32) -> [i32; N] {
    let mut values = [0; N];
    unsafe { gl::GetIntegerv(pname, values.as_mut_ptr()) };
    values
}

fn floats<const N: usize>(pname: u32) -> [f32; N] {
    let mut values = [0.0; N];
    unsafe { gl::GetFloatv(pname, values.as_mut_ptr()) };
    values
}

fn generate(function: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    unsafe { function(1, &mut name) };
    name
}

/// Draws over one column of pixels.
fn column(x: i32) {
    let edge = |x: i32| 2.0 * x as f32 / SIZE as f32 - 1.0;
    unsafe { gl::Rectf(edge(x), -1.0, edge(x + 1), 1.0) }
}
