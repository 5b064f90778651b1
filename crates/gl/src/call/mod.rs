//! The call boundary: the values, pointers and errors that cross it, and what a context offers
//! there.

#[macro_use]
mod error;
#[macro_use]
mod word;
pub mod debug;
pub mod features;
pub mod fixed_point;
pub mod limits;
pub mod locality;
mod pointer;
mod value;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use error::*;
pub use pointer::*;
pub use value::*;
pub use word::*;

bitflags::bitflags! {
    /// The context's modes, and for each command the modes in which it needs more than its handler.
    #[derive(Clone, Copy)]
    pub struct Gate: u8 {
        /// A mode that the context is always in, for commands that it lacks.
        const UNSUPPORTED = 1;
        const INSIDE_BEGIN = 2;
        const COMPILING = 4;
        /// Vertices from glBegin and glEnd, or bitmaps, are waiting to be drawn.
        const BATCHED = 8;
        /// The share group's lock is not held.
        const UNLOCKED = 16;
        /// The application has changed the floating-point mode, so even local commands have to set
        /// ours.
        const ODD_FLOATS = 32;
        /// `FERROGL_TRACE` is set, and the trace does not know of this call yet.
        const TRACED = 64;
    }
}

/// Runs `work`, turning a panic into an error.
#[inline(always)]
pub fn contain<T>(work: impl FnOnce() -> GlResult<T>) -> GlResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        let cause = text.unwrap_or("no message");
        log::error!("internal error: {cause}");
        Err(error!(OutOfMemory, "internal error in FerroGL: {cause}"))
    })
}
