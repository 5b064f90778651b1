//! One scalar SSA IR for shaders and for the pipelines around them.
//!
//! A [`Function`] describes what one lane does; an executor runs it on 8, 16 or 32 lanes at once.
//!
//! - [`function`] and [`op`] define the IR and its meaning.
//! - [`builder`] makes functions, and [`typed`] lets generated code read like arithmetic.
//! - [`shader`] is the seam between front ends and the renderer: stage interfaces and intrinsics.
//! - [`math`] builds the functions that are not primitive.
//! - [`passes`] optimize a function and lower it to the form that executors take; [`verify`] checks
//!   it.
//! - [`eval`] defines each operation on numbers, [`atomic`] those on memory, and [`exec`] is the
//!   portable executor.

pub mod atomic;
pub mod builder;
mod demands;
pub mod eval;
pub mod exec;
pub mod function;
pub mod math;
mod numbering;
pub mod op;
pub mod passes;
pub mod shader;
mod simplify;
pub mod structure;
mod text;
pub mod typed;
pub mod verify;

pub use builder::{Array, Builder, Label, Var};
pub use function::{Function, Inst, Type, Value};
pub use op::{Access, AtomicOp, Compare, Op, Rounding, Scope};
pub use text::ParseError;
pub use typed::{Bool, F32, I32, Ptr};

/// Runs one level of a recursion, on a fresh piece of stack if the caller's is nearly used up.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 96 << 10;
    const SEGMENT: usize = 2 << 20;
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}
