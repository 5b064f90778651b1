//! What generated code calls out for: atomics, the clock, and the 64-bit operations that are too rare to deserve inline code.

use ferrogl_ir::exec::{EachLane, Lanes, MAX_LANES, atomic};
use ferrogl_ir::{Op, Type, eval};

use super::machine::frame::EXCHANGE_LINES;

/// Operand `i` comes in lines `2i` (low words) and `2i + 1` (high words), and the result goes where the first was.
/// An atomic's pointer is in [`POINTER_LINE`], and its active lanes in [`ACTIVE_LINE`].
type Exchange = [[u32; MAX_LANES]; EXCHANGE_LINES];

pub const POINTER_LINE: usize = 6;
pub const ACTIVE_LINE: usize = 7;

pub struct Helper {
    pub op: Op,
    /// `Void` for an operand that is absent.
    pub operands: [Type; 3],
    pub result: Type,
}

/// # Safety
/// For an atomic, the addresses of the active lanes must be valid.
pub unsafe extern "sysv64" fn call(lines: &mut Exchange, helper: &Helper) {
    let operand = |i: usize| -> Lanes {
        let word = |line: usize, lane: usize| u64::from(lines[2 * i + line][lane]);
        std::array::from_fn(|lane| (word(0, lane) | word(1, lane) << 32) & helper.operands[i].mask())
    };
    let [a, b, c] = [0, 1, 2].map(operand);
    let result = match helper.op {
        Op::Atomic(op) => std::array::from_fn(|lane| {
            if lines[ACTIVE_LINE][0] >> lane & 1 == 0 {
                return 0;
            }
            let pointer = lines[POINTER_LINE][0] as usize | (lines[POINTER_LINE][1] as usize) << 32;
            let address = pointer.wrapping_add_signed(a[lane] as i32 as isize);
            // SAFETY: the caller's promise.
            unsafe { atomic(op, address, b[lane] as u32, c[lane] as u32) }.into()
        }),
        Op::Clock => [ferrogl_ir::exec::clock(); MAX_LANES],
        op => eval::lanewise(op, helper.operands[0], helper.result, EachLane([&a, &b, &c])).unwrap_or_default(),
    };
    lines[0] = result.map(|bits| bits as u32);
    lines[1] = result.map(|bits| (bits >> 32) as u32);
}
