//! [`Simd`] in plain Rust, and so the definition that the other implementations follow. Its
//! operations are not inlined, which keeps the library small; the interpreter takes most of this
//! back end's time anyway.

use std::array::from_fn;

use ferrogl_ir::eval::Fused;

use super::{LANES, Simd};
use crate::layout::tile::{LANE_X, LANE_Y};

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

fn by_halves(a: i32, b: i32, join: fn(i16, i16) -> i16) -> i32 {
    i32::from(join(a as i16, b as i16) as u16)
        | i32::from(join((a >> 16) as i16, (b >> 16) as i16)) << 16
}

macro_rules! binary {
    (|$a:ident, $b:ident| int $($name:ident => $int:expr),*; float $($float_name:ident => $float:expr),*) => {
        $(#[inline(never)]
        fn $name(self, other: Self) -> Self {
            Self(from_fn(|i| {
                let $a = self.0[i];
                    let $b = other.0[i];
                $int
            }))
        })*
        $(#[inline(never)]
        fn $float_name(self, other: Self) -> Self {
            Self::from_floats(|i| {
                let $a = self.float(i);
                    let $b = other.float(i);
                $float
            })
        })*
    };
}

impl Simd for Portable {
    const IS_FAST: bool = false;
    super::bit_masks!();

    binary! {
        |a, b|
        int add => a.wrapping_add(b), sub => a.wrapping_sub(b), mul => a.wrapping_mul(b), min => a.min(b),
            max => a.max(b), and => a & b, or => a | b, sub16 => by_halves(a, b, i16::wrapping_sub),
            min16 => by_halves(a, b, i16::min), max16 => by_halves(a, b, i16::max),
            dot16 => (i32::from(a as i16) * i32::from(b as i16)).wrapping_add((a >> 16) * (b >> 16));
        float fadd => a + b, fsub => a - b, fmul => a * b, fdiv => a / b, fmin => if a < b { a } else { b },
            fmax => if a > b { a } else { b }
    }

    fn splat(value: i32) -> Self {
        Self([value; LANES])
    }

    #[inline(never)]
    fn shl(self, count: i32) -> Self {
        Self(self.0.map(|lane| lane << count))
    }

    #[inline(never)]
    fn sar(self, count: i32) -> Self {
        Self(self.0.map(|lane| lane >> count))
    }

    #[inline(never)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self::from_floats(|i| {
            self.float(i)
                .fused_mul_add(factor.float(i), addend.float(i))
        })
    }

    #[inline(never)]
    fn fsqrt(self) -> Self {
        Self::from_floats(|i| self.float(i).sqrt())
    }

    #[inline(never)]
    fn to_float(self) -> Self {
        Self::from_floats(|i| self.0[i] as f32)
    }

    #[inline(never)]
    fn round_to_int(self) -> Self {
        const LIMIT: f32 = -(i32::MIN as f32);
        Self(from_fn(|i| {
            if self.float(i).abs() < LIMIT {
                self.float(i).round_ties_even() as i32
            } else {
                i32::MIN
            }
        }))
    }

    #[inline(never)]
    fn lt(self, other: Self) -> u16 {
        mask(|i| self.0[i] < other.0[i])
    }

    #[inline(never)]
    fn eq(self, other: Self) -> u16 {
        mask(|i| self.0[i] == other.0[i])
    }

    #[inline(never)]
    fn fle(self, other: Self) -> u16 {
        mask(|i| self.float(i) <= other.float(i))
    }

    #[inline(never)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        Self(from_fn(|i| {
            if mask >> i & 1 != 0 {
                yes.0[i]
            } else {
                no.0[i]
            }
        }))
    }

    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { from.cast::<[i32; LANES]>().read_unaligned() })
    }

    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<[i32; LANES]>().write_unaligned(self.0) }
    }

    #[inline(never)]
    unsafe fn store_compressed(self, mask: u16, to: *mut u32) {
        for (slot, lane) in super::bits(mask).enumerate() {
            // SAFETY: there are at most 16 slots.
            unsafe { to.add(slot).write(self.0[lane] as u32) };
        }
    }

    #[inline(never)]
    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4] {
        from_fn(|column| {
            // SAFETY: the caller's promise.
            Self(offsets.map(|offset| unsafe { base.add(offset as usize + column).read() } as i32))
        })
    }

    #[inline(never)]
    fn transpose(columns: [Self; 4]) -> [Self; 4] {
        from_fn(|r| Self(from_fn(|i| columns[i % 4].0[i / 4 * 4 + r])))
    }

    #[inline(never)]
    fn unzip(low: Self, high: Self) -> [Self; 2] {
        from_fn(|parity| {
            Self(from_fn(|i| {
                [low, high][2 * i / LANES].0[2 * i % LANES + parity]
            }))
        })
    }

    #[inline(never)]
    fn zip(even: Self, odd: Self) -> [Self; 2] {
        from_fn(|half| Self(from_fn(|i| [even, odd][i % 2].0[(half * LANES + i) / 2])))
    }

    #[inline(never)]
    fn blocks_from_rows(rows: [Self; 4]) -> [Self; 4] {
        from_fn(|block| {
            Self(from_fn(|i| {
                rows[LANE_Y[i] as usize].0[4 * block + LANE_X[i] as usize]
            }))
        })
    }

    #[inline(never)]
    fn rows_from_blocks(blocks: [Self; 4]) -> [Self; 4] {
        from_fn(|y| {
            Self(from_fn(|x| {
                blocks[x / 4].0[crate::layout::tile::lane_of(x % 4, y)]
            }))
        })
    }
}
