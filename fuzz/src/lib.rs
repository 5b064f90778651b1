//! The fuzz targets: each hands arbitrary bytes to the driver as an application would, and then
//! draws with whatever was accepted. `scripts/fuzz` runs them under libFuzzer, and
//! `tests/robustness` on seeded mutations.
//!
//! Every `unsafe` block is a GL call, sound while a context is current and its arrays are as long
//! as it says.

mod assembly;
mod calls;
mod compressed;
#[cfg(feature = "targets")]
pub mod engine;
mod programs;
mod scene;

pub use assembly::assembly;
pub use calls::calls;
pub use compressed::compressed;
pub use programs::{binary, glsl, spirv};
pub use scene::texture;

pub type Target = fn(&ferrogl_client::Egl, &[u8]);
