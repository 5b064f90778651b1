//! What generated code calls out for: atomics, the clock, and the 64-bit operations that are too rare to deserve inline code.

use ferrogl_ir::exec::{EachLane, Lanes, MAX_LANES};
use ferrogl_ir::{Op, Type, atomic, eval};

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
    if let Op::Atomic(op, scope) = helper.op {
        let pointer = lines[POINTER_LINE][0] as usize | (lines[POINTER_LINE][1] as usize) << 32;
        // SAFETY: the caller's promise.
        lines[0] = unsafe { atomic::perform(op, scope, pointer, lines[ACTIVE_LINE][0], [0, 2, 4].map(|i| &lines[i])) };
        return;
    }
    let operand = |i: usize| -> Lanes {
        let word = |line: usize, lane: usize| u64::from(lines[2 * i + line][lane]);
        std::array::from_fn(|lane| (word(0, lane) | word(1, lane) << 32) & helper.operands[i].mask())
    };
    let [a, b, c] = [0, 1, 2].map(operand);
    let result = match helper.op {
        Op::Clock => [ferrogl_ir::exec::clock(); MAX_LANES],
        op => eval::lanewise(op, helper.operands[0], helper.result, EachLane([&a, &b, &c])).unwrap_or_default(),
    };
    lines[0] = result.map(|bits| bits as u32);
    lines[1] = result.map(|bits| (bits >> 32) as u32);
}
