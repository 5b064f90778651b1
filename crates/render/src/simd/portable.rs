//! [`Simd`] in plain Rust, and so the definition that the other implementations follow.

use std::array::from_fn;

use super::{LANES, Simd};
use crate::tile::layout::{LANE_X, LANE_Y};

#[derive(Clone, Copy)]
pub struct Portable([i32; LANES]);

impl Portable {
    fn float(self, lane: usize) -> f32 {
        f32::from_bits(self.0[lane] as u32)
    }

    fn from_floats(lane: impl Fn(usize) -> f32) -> Self {
        Self(from_fn(|i| lane(i).to_bits() as i32))
    }
}

fn mask(lane: impl Fn(usize) -> bool) -> u16 {
    (0..LANES).fold(0, |mask, i| mask | u16::from(lane(i)) << i)
}

macro_rules! binary {
    (|$a:ident, $b:ident| int $($name:ident => $int:expr),*; float $($float_name:ident => $float:expr),*) => {
        $(fn $name(self, other: Self) -> Self {
            Self(from_fn(|i| {
                let ($a, $b) = (self.0[i], other.0[i]);
                $int
            }))
        })*
        $(fn $float_name(self, other: Self) -> Self {
            Self::from_floats(|i| {
                let ($a, $b) = (self.float(i), other.float(i));
                $float
            })
        })*
    };
}

impl Simd for Portable {
    binary! {
        |a, b|
        int add => a.wrapping_add(b), sub => a.wrapping_sub(b), mul => a.wrapping_mul(b), min => a.min(b),
            max => a.max(b), and => a & b, or => a | b;
        float fadd => a + b, fsub => a - b, fmul => a * b, fdiv => a / b, fmin => if a < b { a } else { b },
            fmax => if a > b { a } else { b }
    }

    fn splat(value: i32) -> Self {
        Self([value; LANES])
    }

    fn shl(self, count: i32) -> Self {
        Self(self.0.map(|lane| lane << count))
    }

    fn sar(self, count: i32) -> Self {
        Self(self.0.map(|lane| lane >> count))
    }

    fn fma(self, factor: Self, addend: Self) -> Self {
        Self::from_floats(|i| self.float(i).mul_add(factor.float(i), addend.float(i)))
    }

    fn to_float(self) -> Self {
        Self::from_floats(|i| self.0[i] as f32)
    }

    fn round_to_int(self) -> Self {
        const LIMIT: f32 = -(i32::MIN as f32);
        Self(from_fn(|i| if self.float(i).abs() < LIMIT { self.float(i).round_ties_even() as i32 } else { i32::MIN }))
    }

    fn lt(self, other: Self) -> u16 {
        mask(|i| self.0[i] < other.0[i])
    }

    fn eq(self, other: Self) -> u16 {
        mask(|i| self.0[i] == other.0[i])
    }

    fn fle(self, other: Self) -> u16 {
        mask(|i| self.float(i) <= other.float(i))
    }

    fn select(mask: u16, yes: Self, no: Self) -> Self {
        Self(from_fn(|i| if mask >> i & 1 != 0 { yes.0[i] } else { no.0[i] }))
    }

    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { from.cast::<[i32; LANES]>().read_unaligned() })
    }

    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<[i32; LANES]>().write_unaligned(self.0) }
    }

    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4] {
        // SAFETY: the caller's promise.
        from_fn(|column| Self(offsets.map(|offset| unsafe { base.add(offset as usize + column).read() } as i32)))
    }

    fn transpose(columns: [Self; 4]) -> [Self; 4] {
        from_fn(|r| Self(from_fn(|i| columns[i % 4].0[i / 4 * 4 + r])))
    }

    fn blocks_from_rows(rows: [Self; 4]) -> [Self; 4] {
        from_fn(|block| Self(from_fn(|i| rows[LANE_Y[i] as usize].0[4 * block + LANE_X[i] as usize])))
    }

    fn rows_from_blocks(blocks: [Self; 4]) -> [Self; 4] {
        from_fn(|y| Self(from_fn(|x| blocks[x / 4].0[crate::tile::layout::lane_of(x % 4, y)])))
    }
}
