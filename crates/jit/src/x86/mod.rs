//! The AVX-512, AVX2 and SSE4 back ends.
//!
//! [`select`] turns lowered IR into rows of [`opcodes`], in the three-operand form of AVX. [`emit`]
//! fits them to the registers that the allocator gives, and [`encode`] writes them out. [`fused`]
//! is what SSE4 has for an FMA.

mod emit;
mod encode;
mod fused;
mod opcodes;
mod select;
#[cfg(test)]
mod tests;

use ferrogl_ir::Function;

use self::encode::{Assembler, RBP, RSP};
use crate::machine::{Assembled, Class, Physical, Target, assemble};
use crate::native::Image;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    Avx512,
    Avx2,
    /// x86-64-v2.
    Sse4,
}

impl Isa {
    pub fn is_supported(self) -> bool {
        use std::is_x86_feature_detected as has;
        match self {
            Isa::Avx512 => {
                has!("avx512f")
                    && has!("avx512dq")
                    && has!("avx512bw")
                    && has!("avx512vl")
                    && has!("bmi2")
            }
            Isa::Avx2 => has!("avx2") && has!("fma") && has!("f16c") && has!("bmi2"),
            Isa::Sse4 => has!("ssse3") && has!("sse4.1") && has!("sse4.2") && has!("popcnt"),
        }
    }

    /// Takes a lowered function.
    pub fn compile(self, function: &Function) -> Image {
        let code = crate::select::select(function, self);
        let Assembled { out, frame_bytes } =
            assemble(&code, Assembler::new(self, code.pool_bytes()));
        Image::new(code, out.bytes, frame_bytes)
    }
}

impl Target for Isa {
    type Op = opcodes::Opcode;
    type Condition = opcodes::Condition;
    type Memo = select::Memo;
    const HAS_POOL_REGISTER: bool = false;

    fn lanes(self) -> usize {
        match self {
            Isa::Avx512 => 16,
            Isa::Avx2 => 8,
            Isa::Sse4 => 4,
        }
    }

    fn registers(self, class: Class) -> u64 {
        let numbers: u64 = match (class, self) {
            (Class::General, _) => 0xffff & !(1 << RSP | 1 << RBP),
            (Class::Vector, Isa::Avx512) => 0xffff_ffff,
            (Class::Vector, Isa::Avx2) => 0xffff,
            // `blendvps` takes its mask in xmm0.
            (Class::Vector, Isa::Sse4) => 0xfffe,
            // k0 cannot mask an instruction.
            (Class::Mask, _) => 0xfe,
        };
        numbers << Physical::first(class).0
    }
}
