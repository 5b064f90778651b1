//! The rare half of SSE4's fused multiply-add.
//!
//! The product of two floats is exact as a double, so `a * b + c` in doubles is rounded twice: to
//! 53 bits, and then to 24. That differs from rounding once only if the first rounding lands exactly
//! halfway between two floats. Selection computes that and looks for such lanes. If there is one, a
//! *correction* leaves the main line of the code and has [`round_once`] do it all again.

use super::encode::{Assembler, Rm, XMM0};
use super::opcodes::*;
use crate::machine::{
    Allocator, Class, Emit, INDEX, Inst, MASK, Physical, Place, SECOND, THIRD, frame,
};

/// The positions of `a`, `b` and `c` in a correction. `FIRST` is the result so far, and `MASK` the
/// doubtful lanes.
pub const OPERANDS: [usize; 3] = [SECOND, THIRD, INDEX];
const VECTOR_BYTES: usize = 16;

pub struct Correction {
    /// The end of the jump to it, which is also where it returns to.
    from: usize,
    operands: [Place; 3],
    result: u8,
    /// Where the pool has the address of [`round_once`].
    routine: i32,
}

/// The operands stay wherever they are, since they are seldom needed.
pub fn correct(allocator: &mut Allocator<Assembler>, inst: Inst<Opcode>) {
    allocator.pin(&inst);
    let doubtful = allocator.fetch(inst.uses[MASK]).unwrap_or(0);
    let operands = OPERANDS.map(|position| allocator.place(inst.uses[position]));
    let result = allocator.destination(&inst).unwrap_or(0);
    let out = &mut allocator.out;
    out.simple(VPTEST, doubtful, Rm::Register(doubtful));
    let from = out.jump(Some(!Condition::EQUAL));
    out.corrections.push(Correction {
        from,
        operands,
        result,
        routine: inst.op.immediate,
    });
}

impl Assembler {
    pub(super) fn write_corrections(&mut self) {
        let scratch = Place::Register(Physical::first(Class::Vector));
        for Correction {
            from,
            operands,
            result,
            routine,
        } in std::mem::take(&mut self.corrections)
        {
            self.aim(from, self.offset());
            for (offset, mut operand) in (frame::EXCHANGE..).step_by(VECTOR_BYTES).zip(operands) {
                if !matches!(operand, Place::Register(_)) {
                    self.copy(Class::Vector, scratch, operand);
                    operand = scratch;
                }
                self.copy(Class::Vector, Place::Frame(offset), operand);
            }
            self.extended(CALL, Rm::Relative(routine));
            self.simple(VMOVUPS, result, Rm::Register(XMM0));
            let back = self.jump(None);
            self.aim(back, from);
        }
    }
}

pub fn routine_address() -> u64 {
    (round_once as *const ()).expose_provenance() as u64
}

/// Gives `a * b + c` in `xmm0`, from the three vectors at the start of the frame's exchange lines,
/// and changes no other register. An inexact sum is *rounded to odd*, which cannot be halfway
/// between floats and is on the right side of it (Boldo and Melquiond, "Emulation of FMA and
/// correctly rounded sums").
///
/// # Safety
/// Only for generated code, which has its frame in `rbp`.
// SAFETY: it touches only the exchange lines, and returns by itself.
#[unsafe(naked)]
unsafe extern "sysv64" fn round_once() {
    std::arch::naked_asm!(
        r".irp n, 1, 2, 3, 4",
        r"movaps [rbp + {saved} + 16 * \n], xmm\n",
        r".endr",
        r".irp half, 8, 0",
        r"cvtps2pd xmm1, qword ptr [rbp + {a} + \half]",
        r"cvtps2pd xmm2, qword ptr [rbp + {a} + 16 + \half]",
        r"mulpd xmm1, xmm2",
        r"cvtps2pd xmm2, qword ptr [rbp + {a} + 32 + \half]",
        r"movaps xmm0, xmm1",
        r"addpd xmm0, xmm2",
        // Taking the larger term from the sum is exact, so one of `p - (sum - c)` and
        // `c - (sum - p)` is what the sum lost. The other is zero or has the same sign.
        r"movaps xmm3, xmm0",
        r"subpd xmm3, xmm2",
        r"movaps xmm4, xmm0",
        r"subpd xmm4, xmm1",
        r"subpd xmm1, xmm3",
        r"subpd xmm2, xmm4",
        r"addpd xmm1, xmm2",
        // Times the sum, that is negative if it was rounded away from zero, and NaN if it is not
        // finite.
        r"mulpd xmm1, xmm0",
        r"xorps xmm2, xmm2",
        r"xorps xmm3, xmm3",
        r"cmpltpd xmm2, xmm1",
        r"cmpltpd xmm1, xmm3",
        // Step back toward zero, and set the last bit wherever something was lost.
        r"paddq xmm0, xmm1",
        r"orps xmm1, xmm2",
        r"psrlq xmm1, 63",
        r"orps xmm0, xmm1",
        r"cvtpd2ps xmm0, xmm0",
        r"movlps [rbp + {a} + \half], xmm0",
        r".endr",
        r"movhps xmm0, [rbp + {a} + 8]",
        r".irp n, 1, 2, 3, 4",
        r"movaps xmm\n, [rbp + {saved} + 16 * \n]",
        r".endr",
        r"ret",
        a = const frame::EXCHANGE,
        saved = const frame::EXCHANGE + frame::LINE,
    )
}
