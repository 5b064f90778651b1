//! An ordinary headless OpenGL client. It knows nothing of FerroGL: it loads an EGL library and
//! calls C functions.
//!
//! Every `unsafe` block here and in its users is a GL call, sound while a [`Context`] is current on
//! the thread and the arrays that it is given are as long as the call says.

mod context;
mod objects;
mod picture;
pub mod scenes;
pub mod shapes;

pub use context::{Api, Context, Egl};
pub use objects::{Framebuffer, Mesh, Program, buffer, texture};
pub use picture::Picture;

#[allow(clippy::all, unsafe_op_in_unsafe_fn, reason = "generated")]
pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl.rs"));
}

/// A repeatable stream of numbers.
pub struct Random(pub u64);

impl Random {
    /// SplitMix64.
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.bits() >> 8) as f32 / (1 << 24) as f32
    }
}
