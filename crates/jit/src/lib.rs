//! Turns IR functions into kernels that can be called.
//!
//! [`compile`] lowers a function with the IR's passes and hands it to a [`Backend`].

mod backend;
mod float_mode;
mod kernel;

pub use backend::Backend;
pub use float_mode::FloatMode;
pub use kernel::{Kernel, Params, compile};
