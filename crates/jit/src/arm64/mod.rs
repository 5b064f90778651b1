//! The NEON back end, for any arm64 CPU.
//!
//! [`select`] turns lowered IR into rows of [`opcodes`], [`emit`] fits them to the registers that
//! the allocator gives, and [`encode`] writes them out.

mod emit;
mod encode;
mod opcodes;
mod select;
#[cfg(test)]
mod tests;

use ferrogl_ir::Function;

use self::encode::{Assembler, Reach};
use crate::machine::{Assembled, Class, Physical, Target, assemble};
use crate::native::Image;

#[derive(Clone, Copy)]
pub struct Neon;

impl Neon {
    /// Takes a lowered function.
    pub fn compile(function: &Function) -> Image {
        let code = crate::select::select(function, Neon);
        let mut assembled = assemble(&code, Assembler::new(code.pool_bytes(), Reach::Near));
        if assembled.out.has_fallen_short {
            assembled = assemble(&code, Assembler::new(code.pool_bytes(), Reach::Far));
        }
        let Assembled { out, frame_bytes } = assembled;
        assert!(!out.has_fallen_short, "a kernel is smaller than 128 MB");
        Image::new(code, out.bytes, frame_bytes)
    }
}

impl Target for Neon {
    type Op = opcodes::Opcode;
    type Condition = opcodes::Condition;
    type Memo = select::Memo;
    const HAS_POOL_REGISTER: bool = true;

    fn lanes(self) -> usize {
        4
    }

    fn registers(self, class: Class) -> u64 {
        let numbers: u64 = match class {
            // x16 and x17 are scratch, x18 is the platform's, x19 and x20 hold the frame and the
            // pool, and x29 and x30 keep the stack walkable.
            Class::General => 0x1fe0_ffff,
            Class::Vector => 0xffff_ffff,
            Class::Mask => 0,
        };
        numbers << Physical::first(class).0
    }
}
