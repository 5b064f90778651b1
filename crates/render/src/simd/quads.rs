//! [`Simd`] in four 128-bit registers, for any instruction set that supplies a [`Quad`].

use super::{LANES, Mask, Simd};

/// Four lanes. What has the name of a method of [`Simd`] means the same. A mask has all ones or
/// zero in each lane.
pub trait Quad: bytemuck::Pod {
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn without(self, other: Self) -> Self;
    fn sub16(self, other: Self) -> Self;
    fn min16(self, other: Self) -> Self;
    fn max16(self, other: Self) -> Self;
    fn dot16(self, other: Self) -> Self;
    fn shl(self, count: i32) -> Self;
    fn sar(self, count: i32) -> Self;
    fn fadd(self, other: Self) -> Self;
    fn fsub(self, other: Self) -> Self;
    fn fmul(self, other: Self) -> Self;
    fn fdiv(self, other: Self) -> Self;
    fn fmin(self, other: Self) -> Self;
    fn fmax(self, other: Self) -> Self;
    fn fsqrt(self) -> Self;
    fn to_float(self) -> Self;
    fn round_to_int(self) -> Self;
    /// On all sixteen lanes, so that an emulation need test only once for its rare cases.
    fn fma(a: [Self; 4], b: [Self; 4], c: [Self; 4]) -> [Self; 4];

    /// These three give masks.
    fn below(self, other: Self) -> Self;
    fn same(self, other: Self) -> Self;
    fn fle(self, other: Self) -> Self;
    fn blend(mask: Self, yes: Self, no: Self) -> Self;
    fn bits(masks: [Self; 4]) -> u16;

    /// Lanes 0 and 1 of both, in turns; and lanes 2 and 3.
    fn zip_low(self, other: Self) -> Self;
    fn zip_high(self, other: Self) -> Self;
    /// Lanes 0 and 1 of one and then of the other; and lanes 2 and 3.
    fn low_pairs(self, other: Self) -> Self;
    fn high_pairs(self, other: Self) -> Self;
    /// Lanes 0 and 2 of one and then of the other; and lanes 1 and 3.
    fn evens(self, other: Self) -> Self;
    fn odds(self, other: Self) -> Self;
    /// Byte `i` of the result is byte `picks[i]`.
    fn shuffle(self, picks: Self) -> Self;

    /// # Safety
    /// 16 bytes are writable, and aligned to that.
    #[inline(always)]
    unsafe fn stream(self, to: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe { to.write(self) }
    }
}

#[derive(Clone, Copy)]
pub struct Quads<Q>([Q; 4]);

/// An array of the expression for each index. A closure would not be compiled with the CPU's
/// features.
macro_rules! four {
    (|$i:ident| $body:expr) => {
        $crate::simd::quads::four!(|$i| $body; 0 1 2 3)
    };
    (|$i:ident| $body:expr; $($index:literal)*) => {
        [$({
            let $i: usize = $index;
            $body
        }),*]
    };
}
pub(super) use four;

macro_rules! binary {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(four!(|i| self.0[i].$name(other.0[i])))
        }
    )*};
}

macro_rules! unary {
    ($($name:ident($($arg:ident)?))*) => {$(
        #[inline(always)]
        fn $name(self $(, $arg: i32)?) -> Self {
            Self(four!(|i| self.0[i].$name($($arg)?)))
        }
    )*};
}

/// For each mask of four lanes, the bytes of those lanes side by side.
static PACKED: [[u8; 16]; 16] = {
    let mut table = [[0; 16]; 16];
    let mut mask = 0;
    while mask < table.len() {
        let mut byte = 0;
        let mut filled = 0;
        while byte < 16 {
            if mask >> (byte / 4) & 1 != 0 {
                table[mask][filled] = byte;
                filled += 1;
            }
            byte += 1;
        }
        mask += 1;
    }
    table
};

#[inline(always)]
fn transpose<Q: Quad>([a, b, c, d]: [Q; 4]) -> [Q; 4] {
    let ab = [a.zip_low(b), a.zip_high(b)];
    let cd = [c.zip_low(d), c.zip_high(d)];
    [
        ab[0].low_pairs(cd[0]),
        ab[0].high_pairs(cd[0]),
        ab[1].low_pairs(cd[1]),
        ab[1].high_pairs(cd[1]),
    ]
}

/// Turns the four rows of a block into its four quads, and back.
#[inline(always)]
fn swap_pairs<Q: Quad>([a, b, c, d]: [Q; 4]) -> [Q; 4] {
    [
        a.low_pairs(b),
        a.high_pairs(b),
        c.low_pairs(d),
        c.high_pairs(d),
    ]
}

#[derive(Clone, Copy)]
pub struct Masks<Q>([Q; 4]);

impl<Q: Quad> Mask for Masks<Q> {
    #[inline(always)]
    fn all() -> Self {
        Self(Quads::splat(-1).0)
    }

    #[inline(always)]
    fn both(self, other: Self) -> Self {
        Self(four!(|i| self.0[i].and(other.0[i])))
    }

    binary!(without);

    #[inline(always)]
    fn bits(self) -> u16 {
        Q::bits(self.0)
    }
}

impl<Q: Quad> Simd for Quads<Q> {
    type Mask = Masks<Q>;

    binary!(add sub mul min max and or sub16 min16 max16 dot16 fadd fsub fmul fdiv fmin fmax);
    unary!(shl(count) sar(count) fsqrt() to_float() round_to_int());

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self([bytemuck::cast([value; 4]); 4])
    }

    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(Q::fma(self.0, factor.0, addend.0))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Masks<Q> {
        Masks(four!(|i| self.0[i].below(other.0[i])))
    }

    #[inline(always)]
    fn same(self, other: Self) -> Masks<Q> {
        Masks(four!(|i| self.0[i].same(other.0[i])))
    }

    #[inline(always)]
    fn sign(self) -> Masks<Q> {
        self.below(Self::splat(0))
    }

    #[inline(always)]
    fn blend(mask: Masks<Q>, yes: Self, no: Self) -> Self {
        Self(four!(|i| Q::blend(mask.0[i], yes.0[i], no.0[i])))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> u16 {
        self.below(other).bits()
    }

    #[inline(always)]
    fn eq(self, other: Self) -> u16 {
        self.same(other).bits()
    }

    #[inline(always)]
    fn fle(self, other: Self) -> u16 {
        Q::bits(four!(|i| self.0[i].fle(other.0[i])))
    }

    #[inline(always)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        let own = Self::from_array::<u32>(&std::array::from_fn(|lane| 1 << lane));
        Self::blend(Self::splat(mask.into()).and(own).same(own), yes, no)
    }

    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::load_quads(from, 4) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller's promise.
        unsafe { self.store_quads(to, 4) }
    }

    #[inline(always)]
    unsafe fn load_quads(from: *const u32, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        Self(four!(|i| unsafe {
            from.add(i * stride).cast::<Q>().read_unaligned()
        }))
    }

    #[inline(always)]
    unsafe fn store_quads(self, to: *mut u32, stride: usize) {
        for i in 0..4 {
            // SAFETY: the caller's promise.
            unsafe { to.add(i * stride).cast::<Q>().write_unaligned(self.0[i]) };
        }
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut u32) {
        for i in 0..4 {
            // SAFETY: the caller's promise.
            unsafe { self.0[i].stream(to.cast::<Q>().add(i)) };
        }
    }

    #[inline(always)]
    unsafe fn store_compressed(self, mask: u16, to: *mut u32) {
        /// The count of bits in each number below 16, a nibble each.
        const COUNTS: u64 = 0x4332_3221_3221_2110;
        let mut filled = 0;
        for i in 0..4 {
            let own = usize::from(mask >> (4 * i) & 15);
            let packed = self.0[i].shuffle(bytemuck::cast(PACKED[own]));
            // SAFETY: at most twelve lanes come before this quad, so it ends within the caller's
            // sixteen.
            unsafe { to.add(filled).cast::<Q>().write_unaligned(packed) };
            filled += (COUNTS >> (4 * own) & 15) as usize;
        }
    }

    #[inline(always)]
    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4] {
        Self::transpose(four!(|row| Self(four!(|group| {
            // SAFETY: the caller's promise.
            unsafe {
                base.add(offsets[4 * group + row] as usize)
                    .cast::<Q>()
                    .read_unaligned()
            }
        }))))
    }

    #[inline(always)]
    fn transpose(columns: [Self; 4]) -> [Self; 4] {
        let groups = four!(|group| transpose(four!(|column| columns[column].0[group])));
        four!(|row| Self(four!(|group| groups[group][row])))
    }

    #[inline(always)]
    fn unzip(Self([a, b, c, d]): Self, Self([e, f, g, h]): Self) -> [Self; 2] {
        [
            Self([a.evens(b), c.evens(d), e.evens(f), g.evens(h)]),
            Self([a.odds(b), c.odds(d), e.odds(f), g.odds(h)]),
        ]
    }

    #[inline(always)]
    fn zip(even: Self, odd: Self) -> [Self; 2] {
        let low = four!(|i| even.0[i].zip_low(odd.0[i]));
        let high = four!(|i| even.0[i].zip_high(odd.0[i]));
        [
            Self([low[0], high[0], low[1], high[1]]),
            Self([low[2], high[2], low[3], high[3]]),
        ]
    }

    #[inline(always)]
    fn blocks_from_rows(rows: [Self; 4]) -> [Self; 4] {
        four!(|block| Self(swap_pairs(four!(|y| rows[y].0[block]))))
    }

    #[inline(always)]
    fn rows_from_blocks(blocks: [Self; 4]) -> [Self; 4] {
        let unswapped = four!(|block| swap_pairs(blocks[block].0));
        four!(|y| Self(four!(|block| unswapped[block][y])))
    }
}

/// Implements methods of [`Quad`] by one intrinsic each, on whatever vector types it has.
macro_rules! intrinsics {
    ($($name:ident($($arg:ident)?) $intrinsic:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "an intrinsic is safe where the whole build has its feature")]
        fn $name(self $(, $arg: Self)?) -> Self {
            use bytemuck::cast;
            // SAFETY: only `multiversion!` names the type, after checking the CPU.
            cast(unsafe { $intrinsic(cast(self) $(, cast($arg))?) })
        }
    )*};
}
pub(super) use intrinsics;
