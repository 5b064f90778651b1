//! Turns IR functions into kernels that can be called.
//!
//! [`compile`] lowers a function with the IR's passes and hands it to a [`Backend`]. For machine
//! code, `select` chooses instructions, `machine` gives them registers, and `native` runs the
//! result, which calls `runtime` for rare operations. Those are the same for every CPU; each
//! instruction set has a module of its own.
#![cfg_attr(
    not(target_arch = "x86_64"),
    allow(dead_code, reason = "only x86 uses all that is shared")
)]

#[cfg(any(target_arch = "aarch64", test))]
mod arm64;
mod backend;
mod disassemble;
mod executable;
mod float_mode;
mod inspect;
mod instruction_cache;
mod kernel;
mod machine;
mod native;
mod runtime;
mod select;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub use float_mode::FloatMode;
pub use kernel::{Kernel, Params, compile, compile_wide};
