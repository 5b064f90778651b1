//! Chooses x86 instructions. Constants and constant uniform loads get no register: their users read
//! them from memory.

mod emit;
mod fused;
mod gather;
mod half;
mod mask;
mod memory;
mod scalar;
mod vector;
mod wide;

use ferrogl_ir::Value;
use rustc_hash::FxHashMap;

use super::Isa;
use crate::machine::Reg;

type Selector<'a> = crate::select::Selector<'a, Isa>;
type Inst = crate::machine::Inst<super::opcodes::Opcode>;

/// Something made from a value, which its other users can share.
#[derive(Clone, Copy)]
struct Derived<T> {
    regs: T,
    /// The run of instructions that it is good for, or `None` if it was made along with the value.
    block: Option<usize>,
}

#[derive(Default)]
pub struct Memo {
    /// For words whose halves are converted to floats: the low halves of all the lanes, and then
    /// the high ones.
    sorted_halves: FxHashMap<Value, Derived<Reg>>,
    /// The operands of SSE4's multiply-adds, as doubles.
    doubles: FxHashMap<Value, Derived<[Reg; 2]>>,
}

impl Selector<'_> {
    fn avx512(&self) -> bool {
        self.isa == Isa::Avx512
    }

    fn sse4(&self) -> bool {
        self.isa == Isa::Sse4
    }

    fn in_scope<T: Copy>(&self, derived: Option<&Derived<T>>) -> Option<T> {
        derived
            .filter(|derived| derived.block.is_none_or(|block| block == self.block_start))
            .map(|derived| derived.regs)
    }
}
