//! Chooses arm64 instructions. No operand can be in memory, so constants are
//! [`crate::machine::Pooled`].

mod emit;
mod float;
mod gather;
mod mask;
mod memory;
mod scalar;
mod vector;
mod wide;

use super::Neon;

type Selector<'a> = crate::select::Selector<'a, Neon>;
type Inst = crate::machine::Inst<super::opcodes::Opcode>;

#[derive(Default)]
pub struct Memo {
    /// The offsets that were last taken apart.
    extracted: Vec<gather::Extracted>,
}
