//! One scalar SSA IR for shaders and for the pipelines around them.
//!
//! A [`Function`] describes what one lane does; an executor runs it on 8 or 16 lanes at once.
//!
//! - [`function`] and [`op`] define the IR and its meaning.
//! - [`builder`] makes functions, and [`typed`] lets generated code read like arithmetic.
//! - [`shader`] is the seam between front ends and the renderer: stage interfaces and intrinsics.

pub mod builder;
pub mod function;
pub mod math;
pub mod op;
pub mod shader;
pub mod typed;

pub use builder::{Array, Builder, Label, Var};
pub use function::{Function, Inst, Type, Value};
pub use op::{Access, AtomicOp, Compare, Op, Rounding};
pub use typed::{Bool, F32, I32, Ptr};
