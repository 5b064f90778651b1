//! Turns IR functions into kernels that can be called.
//!
//! [`compile`] lowers a function with the IR's passes and hands it to a [`Backend`].

mod backend;
#[cfg(target_arch = "x86_64")]
mod executable;
mod float_mode;
mod inspect;
mod kernel;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub use float_mode::FloatMode;
pub use kernel::{Kernel, Params, compile, compile_wide};
