//! What generated code calls out for: atomics, the clock, and the 64-bit operations that are too
//! rare to deserve inline code.

use ferrogl_ir::exec::{EachLane, Lanes, MAX_LANES};
use ferrogl_ir::{Op, Type, atomic, eval};

use crate::machine::frame::EXCHANGE_LINES;

/// Operand `i` comes in lines `2i` (low words) and `2i + 1` (high words), and the result goes where
/// the first was. An atomic's pointer is in [`POINTER_LINE`], and its active lanes in
/// [`ACTIVE_LINE`].
type Exchange = [[u32; MAX_LANES]; EXCHANGE_LINES];

pub const POINTER_LINE: usize = 6;
pub const ACTIVE_LINE: usize = 7;

pub struct Helper {
    pub op: Op,
    /// `Void` for an operand that is absent.
    pub operands: [Type; 3],
    pub result: Type,
}

impl Helper {
    /// The second argument of [`call`].
    pub fn address(&self) -> u64 {
        std::ptr::from_ref(self).expose_provenance() as u64
    }
}

pub fn call_address() -> u64 {
    (call as *const ()).expose_provenance() as u64
}

crate::native::convention! {
    /// # Safety
    /// For an atomic, the addresses of the active lanes must be valid.
    unsafe fn call(lines: &mut Exchange, helper: &Helper) {
        // SAFETY: the caller's promise.
        unsafe { perform(lines, helper) }
    }
}

/// # Safety
/// As for [`call`].
unsafe fn perform(lines: &mut Exchange, helper: &Helper) {
    if let Op::Atomic(op, scope) = helper.op {
        let pointer = lines[POINTER_LINE][0] as usize | (lines[POINTER_LINE][1] as usize) << 32;
        let operands = [0, 2, 4].map(|line| &lines[line]);
        // SAFETY: the caller's promise.
        lines[0] = unsafe { atomic::perform(op, scope, pointer, lines[ACTIVE_LINE][0], operands) };
        return;
    }
    let operand = |i: usize| -> Lanes {
        let word = |line: usize, lane: usize| u64::from(lines[2 * i + line][lane]);
        std::array::from_fn(|lane| {
            (word(0, lane) | word(1, lane) << 32) & helper.operands[i].mask()
        })
    };
    let [a, b, c] = [0, 1, 2].map(operand);
    let mut result = match helper.op {
        Op::Clock => [ferrogl_ir::exec::clock(); MAX_LANES],
        op => eval::lanewise(
            op,
            helper.operands[0],
            helper.result,
            EachLane([&a, &b, &c]),
        )
        .unwrap_or_default(),
    };
    if helper.result == Type::Bool {
        // In a vector, true is all ones.
        result = result.map(u64::wrapping_neg);
    }
    lines[0] = result.map(|bits| bits as u32);
    lines[1] = result.map(|bits| (bits >> 32) as u32);
}
