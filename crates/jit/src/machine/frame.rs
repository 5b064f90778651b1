//! Offsets in a kernel's frame. It is not on the stack, so that it can be large and can outlive a
//! barrier.

/// The widest vector.
pub const LINE: i32 = 64;
pub const PARAMS: i32 = 0;
/// Holds one value of a cycle of moves.
pub const CYCLE: i32 = LINE;
/// Holds a register that a move from memory to memory borrows.
pub const BORROWED: i32 = 2 * LINE;
/// Where the stores of inactive lanes go.
pub const DISCARD: i32 = 3 * LINE;
/// Lines through which vectors are taken apart and helpers get their operands.
pub const EXCHANGE: i32 = 4 * LINE;
pub const EXCHANGE_LINES: usize = 8;
/// Arrays follow, and then spilled values.
pub const FIXED: i32 = EXCHANGE + EXCHANGE_LINES as i32 * LINE;
