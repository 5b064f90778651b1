//! What an instruction set supplies to the allocator: its registers, its encoding and its calling
//! convention.

use std::ops::Not;

use super::{Allocator, Class, Inst, Place};
use crate::runtime::Helper;

pub trait Target: Copy {
    type Op: Operation;
    /// A condition on the flags.
    type Condition: Copy + Not<Output = Self::Condition>;
    /// What instruction selection remembers for itself.
    type Memo: Default;
    /// Whether addresses in the pool can have an index, like any others.
    const HAS_POOL_REGISTER: bool;

    /// The 32-bit lanes of a vector register.
    fn lanes(self) -> usize;

    /// The registers that values can have, as bits of [`super::Physical`].
    fn registers(self, class: Class) -> u64;
}

pub trait Operation: Copy {
    /// Fills the field in labels, jumps and calls.
    const UNUSED: Self;

    fn result(self) -> Class;
    fn reads_flags(self) -> bool;
}

pub type ConditionOf<E> = <<E as Emit>::Target as Target>::Condition;
pub type InstOf<E> = Inst<<<E as Emit>::Target as Target>::Op>;

/// Writes a function of the type [`crate::native::Entry`]. Offsets count from the start of the
/// pool, which precedes it.
pub trait Emit: Sized {
    type Target: Target;

    fn offset(&self) -> usize;

    /// Asks `allocator` for the registers of a plain instruction or a test, and writes it.
    fn instruction(allocator: &mut Allocator<Self>, inst: InstOf<Self>);

    /// One of the places is a register. Leaves the flags alone.
    fn copy(&mut self, class: Class, to: Place, from: Place);

    /// A jump to be aimed later. Gives the offset after it.
    fn jump(&mut self, condition: Option<ConditionOf<Self>>) -> usize;

    fn take_back_conditional_jump(&mut self);

    /// Aims the jump that ends at `end`.
    fn aim(&mut self, end: usize, target: usize);

    /// Saves registers, takes the frame from the first argument and, if the second is not zero,
    /// continues there.
    fn prologue(&mut self);

    /// Calls [`crate::runtime::call`] with the frame's exchange lines.
    fn call(&mut self, helper: &Helper);

    /// Returns the address of the code that follows.
    fn suspend(&mut self);

    /// Returns zero.
    fn finish(&mut self);
}
