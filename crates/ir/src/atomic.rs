//! Atomic operations, for every executor.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

use crate::exec::MAX_LANES;
use crate::{AtomicOp, Op, Scope, Type, eval};

/// A word in every lane.
pub type Words = [u32; MAX_LANES];

/// IEEE 754's minNum and maxNum: a signalling NaN beats a number, and a number beats a quiet NaN.
fn pick(old: u32, new: u32, wanted: std::cmp::Ordering) -> u32 {
    const QUIET: u32 = 1 << 22;
    let rank = |bits: u32| match f32::from_bits(bits).is_nan() {
        true if bits & QUIET != 0 => 0,
        false => 1,
        true => 2,
    };
    let is_better = f32::from_bits(new).total_cmp(&f32::from_bits(old)) == wanted;
    if rank(new) > rank(old) || ([rank(new), rank(old)] == [1; 2] && is_better) {
        new
    } else {
        old
    }
}

/// Performs the operation for each active lane in turn, and gives the old values. `operands` are
/// the offsets, the values, and the new values of a comparing exchange.
///
/// # Safety
/// The word at each active lane's offset from `base`, less its low two bits, must be valid to read
/// and write.
pub unsafe fn perform(
    op: AtomicOp,
    scope: Scope,
    base: usize,
    active: u32,
    operands: [&Words; 3],
) -> Words {
    let [offsets, first, second] = operands;
    let lanes = Lanes {
        scope,
        base,
        active,
        offsets,
    };
    let float = f32::from_bits;
    let sum = |a: u32, b: u32| {
        eval::evaluate(Op::FAdd, Type::B32, Type::B32, &[a.into(), b.into()]).unwrap_or(0) as u32
    };
    // SAFETY: the caller's promise.
    unsafe {
        match op {
            AtomicOp::Add => lanes.update(|old, i| old.wrapping_add(first[i])),
            AtomicOp::SMin => lanes.update(|old, i| (old as i32).min(first[i] as i32) as u32),
            AtomicOp::SMax => lanes.update(|old, i| (old as i32).max(first[i] as i32) as u32),
            AtomicOp::UMin => lanes.update(|old, i| old.min(first[i])),
            AtomicOp::UMax => lanes.update(|old, i| old.max(first[i])),
            AtomicOp::And => lanes.update(|old, i| old & first[i]),
            AtomicOp::Or => lanes.update(|old, i| old | first[i]),
            AtomicOp::Xor => lanes.update(|old, i| old ^ first[i]),
            AtomicOp::Exchange => lanes.update(|_, i| first[i]),
            AtomicOp::CompareExchange => {
                lanes.update(|old, i| if old == first[i] { second[i] } else { old })
            }
            AtomicOp::FAdd => lanes.update(|old, i| sum(old, first[i])),
            AtomicOp::FMin => lanes.update(|old, i| pick(old, first[i], std::cmp::Ordering::Less)),
            AtomicOp::FMax => {
                lanes.update(|old, i| pick(old, first[i], std::cmp::Ordering::Greater))
            }
            AtomicOp::FCompareExchange => lanes.update(|old, i| {
                if float(old) == float(first[i]) {
                    second[i]
                } else {
                    old
                }
            }),
        }
    }
}

struct Lanes<'a> {
    scope: Scope,
    base: usize,
    active: u32,
    offsets: &'a Words,
}

impl Lanes<'_> {
    /// `step` gives the new value from the old one and the lane.
    ///
    /// # Safety
    /// As for [`perform`].
    #[inline(always)]
    unsafe fn update(&self, step: impl Fn(u32, usize) -> u32) -> Words {
        let mut olds = [0; MAX_LANES];
        let mut left = self.active & ((1 << MAX_LANES) - 1);
        let first_of = |lanes: u32| lanes.trailing_zeros() as usize % MAX_LANES;
        while left != 0 {
            let lane = first_of(left);
            let before = left;
            let word = (self
                .base
                .wrapping_add_signed(self.offsets[lane] as i32 as isize)
                & !3) as *mut u32;
            left &= left - 1;
            if self.scope == Scope::Thread {
                // SAFETY: the caller vouches for the word, and no other thread uses it.
                unsafe { olds[lane] = word.replace(step(word.read(), lane)) };
                continue;
            }
            // Lanes in a row that share a word, as with a counter, lock it once between them.
            while left != 0 && self.offsets[first_of(left)] == self.offsets[lane] {
                left &= left - 1;
            }
            // SAFETY: the caller vouches for the word, and it is aligned above.
            _ = unsafe { AtomicU32::from_ptr(word) }.fetch_update(SeqCst, SeqCst, |old| {
                let mut value = old;
                let mut run = before & !left;
                while run != 0 {
                    olds[first_of(run)] = value;
                    value = step(value, first_of(run));
                    run = run & (run - 1);
                }
                (value != old).then_some(value)
            });
        }
        olds
    }
}
