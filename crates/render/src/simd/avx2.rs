//! [`Simd`] in two AVX2 registers. Only [`super::multiversion!`] names this type, after checking
//! the CPU; that is what makes each intrinsic here sound.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use super::{LANES, Mask, Simd};

#[derive(Clone, Copy)]
pub struct Avx2(__m256i, __m256i);

/// Evaluates an expression for each half, with the named vectors standing for their halves.
macro_rules! halves {
    (|$($name:ident = $vector:ident),*| $body:expr) => {
        unsafe { Avx2({ $(let $name = $vector.0;)* $body }, { $(let $name = $vector.1;)* $body }) }
    };
    (float |$($name:ident = $vector:ident),*| $body:expr) => {
        halves!(|$($name = $vector),*| { $(let $name = _mm256_castsi256_ps($name);)* _mm256_castps_si256($body) })
    };
}

macro_rules! binary {
    (int $($name:ident $op:ident)*; float $($float_name:ident $float_op:ident)*) => {
        $(#[inline(always)]
        fn $name(self, other: Self) -> Self {
            halves!(|a = self, b = other| $op(a, b))
        })*
        $(#[inline(always)]
        fn $float_name(self, other: Self) -> Self {
            halves!(float |a = self, b = other| $float_op(a, b))
        })*
    };
}

impl Avx2 {
    #[inline(always)]
    fn interleave_pairs([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        [
            halves!(|x = a, y = b| _mm256_unpacklo_epi64(x, y)),
            halves!(|x = a, y = b| _mm256_unpackhi_epi64(x, y)),
            halves!(|x = c, y = d| _mm256_unpacklo_epi64(x, y)),
            halves!(|x = c, y = d| _mm256_unpackhi_epi64(x, y)),
        ]
    }

    #[inline(always)]
    fn transpose_quarters([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let ac_low = Self(a.0, c.0);
        let bd_low = Self(b.0, d.0);
        let ac_high = Self(a.1, c.1);
        let bd_high = Self(b.1, d.1);
        [
            halves!(|x = ac_low, y = bd_low| _mm256_permute2x128_si256::<0x20>(x, y)),
            halves!(|x = ac_low, y = bd_low| _mm256_permute2x128_si256::<0x31>(x, y)),
            halves!(|x = ac_high, y = bd_high| _mm256_permute2x128_si256::<0x20>(x, y)),
            halves!(|x = ac_high, y = bd_high| _mm256_permute2x128_si256::<0x31>(x, y)),
        ]
    }
}

/// Hides that a vector came from a comparison. The compiler would pack such masks into narrow ones
/// and unpack them again.
#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    unsafe {
        std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// Only the sign bit of each lane counts.
#[derive(Clone, Copy)]
pub struct Signs(Avx2);

impl Mask for Signs {
    #[inline(always)]
    fn all() -> Self {
        Self(Avx2::splat(-1))
    }

    #[inline(always)]
    fn both(self, other: Self) -> Self {
        Self(self.0.and(other.0))
    }

    #[inline(always)]
    fn without(self, Self(other): Self) -> Self {
        let own = self.0;
        Self(halves!(|a = own, b = other| _mm256_andnot_si256(b, a)))
    }

    #[inline(always)]
    fn bits(self) -> u16 {
        self.0.negative()
    }
}

impl Simd for Avx2 {
    type Mask = Signs;

    #[inline(always)]
    fn below(self, other: Self) -> Signs {
        Signs(halves!(|a = self, b = other| opaque(_mm256_cmpgt_epi32(b, a))))
    }

    #[inline(always)]
    fn same(self, other: Self) -> Signs {
        Signs(halves!(|a = self, b = other| opaque(_mm256_cmpeq_epi32(a, b))))
    }

    #[inline(always)]
    fn sign(self) -> Signs {
        Signs(self)
    }

    #[inline(always)]
    fn blend(Signs(signs): Signs, yes: Self, no: Self) -> Self {
        halves!(
            float | a = no,
            b = yes,
            sign = signs | _mm256_blendv_ps(a, b, sign)
        )
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut u32) {
        unsafe {
            _mm256_stream_si256(to.cast(), self.0);
            _mm256_stream_si256(to.add(8).cast(), self.1);
        }
    }

    #[inline(always)]
    unsafe fn load_quads(from: *const u32, stride: usize) -> Self {
        let at = |n: usize| from.wrapping_add(n * stride).cast();
        unsafe {
            Self(
                _mm256_loadu2_m128i(at(1), at(0)),
                _mm256_loadu2_m128i(at(3), at(2)),
            )
        }
    }

    #[inline(always)]
    unsafe fn store_quads(self, to: *mut u32, stride: usize) {
        let at = |n: usize| to.wrapping_add(n * stride).cast();
        unsafe {
            _mm256_storeu2_m128i(at(1), at(0), self.0);
            _mm256_storeu2_m128i(at(3), at(2), self.1);
        }
    }

    binary! {
        int add _mm256_add_epi32 sub _mm256_sub_epi32 mul _mm256_mullo_epi32 min _mm256_min_epi32
            max _mm256_max_epi32 and _mm256_and_si256 or _mm256_or_si256 sub16 _mm256_sub_epi16
            min16 _mm256_min_epi16 max16 _mm256_max_epi16 dot16 _mm256_madd_epi16;
        float fadd _mm256_add_ps fsub _mm256_sub_ps fmul _mm256_mul_ps fdiv _mm256_div_ps fmin _mm256_min_ps
            fmax _mm256_max_ps
    }

    #[inline(always)]
    fn splat(value: i32) -> Self {
        let half = unsafe { _mm256_set1_epi32(value) };
        Self(half, half)
    }

    #[inline(always)]
    fn shl(self, count: i32) -> Self {
        halves!(|a = self| _mm256_sllv_epi32(a, _mm256_set1_epi32(count)))
    }

    #[inline(always)]
    fn sar(self, count: i32) -> Self {
        halves!(|a = self| _mm256_srav_epi32(a, _mm256_set1_epi32(count)))
    }

    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        halves!(
            float | a = self,
            b = factor,
            c = addend | _mm256_fmadd_ps(a, b, c)
        )
    }

    #[inline(always)]
    fn fsqrt(self) -> Self {
        halves!(float | a = self | _mm256_sqrt_ps(a))
    }

    #[inline(always)]
    fn to_float(self) -> Self {
        halves!(|a = self| _mm256_castps_si256(_mm256_cvtepi32_ps(a)))
    }

    #[inline(always)]
    fn round_to_int(self) -> Self {
        halves!(|a = self| _mm256_cvtps_epi32(_mm256_castsi256_ps(a)))
    }

    #[inline(always)]
    fn negative(self) -> u16 {
        unsafe {
            let low = _mm256_movemask_ps(_mm256_castsi256_ps(self.0));
            let mut high = _mm256_movemask_ps(_mm256_castsi256_ps(self.1));
            // Otherwise the compiler packs the two halves into one first, which takes twice as
            // long.
            std::arch::asm!("/* {:e} */", inout(reg) high, options(pure, nomem, nostack, preserves_flags));
            (low | high << 8) as u16
        }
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
        halves!(
            float | a = self,
            b = other | _mm256_cmp_ps::<_CMP_LE_OQ>(a, b)
        )
        .negative()
    }

    #[inline(always)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        const TO_SIGN: [i32; LANES] = [
            31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16,
        ];
        let shifts = Self::from_array(&TO_SIGN);
        let signs =
            halves!(|shift = shifts| _mm256_sllv_epi32(_mm256_set1_epi32(mask.into()), shift));
        Self::blend(Signs(signs), yes, no)
    }

    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        unsafe {
            Self(
                _mm256_loadu_si256(from.cast()),
                _mm256_loadu_si256(from.add(8).cast()),
            )
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        unsafe {
            _mm256_storeu_si256(to.cast(), self.0);
            _mm256_storeu_si256(to.add(8).cast(), self.1);
        }
    }

    #[inline(always)]
    unsafe fn store_compressed(self, mask: u16, to: *mut u32) {
        /// For each mask, the numbers of its lanes, a byte each.
        static LANES_OF: [u64; 256] = {
            let mut table = [0; 256];
            let mut mask = 1usize;
            while mask < 256 {
                table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
                mask += 1;
            }
            table
        };
        let [low, high] = mask.to_le_bytes();
        for (half, mask, at) in [(self.0, low, 0), (self.1, high, low.count_ones() as usize)] {
            unsafe {
                let lanes =
                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(LANES_OF[usize::from(mask)] as i64));
                _mm256_storeu_si256(to.add(at).cast(), _mm256_permutevar8x32_epi32(half, lanes));
            }
        }
    }

    #[inline(always)]
    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4] {
        let mut rows = [Self::splat(0); 4];
        for (r, row) in rows.iter_mut().enumerate() {
            let at = |group: usize| base.wrapping_add(offsets[4 * group + r] as usize).cast();
            *row = unsafe {
                Self(
                    _mm256_loadu2_m128i(at(1), at(0)),
                    _mm256_loadu2_m128i(at(3), at(2)),
                )
            };
        }
        Self::transpose(rows)
    }

    #[inline(always)]
    fn transpose([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        Self::interleave_pairs([
            halves!(|x = a, y = b| _mm256_unpacklo_epi32(x, y)),
            halves!(|x = c, y = d| _mm256_unpacklo_epi32(x, y)),
            halves!(|x = a, y = b| _mm256_unpackhi_epi32(x, y)),
            halves!(|x = c, y = d| _mm256_unpackhi_epi32(x, y)),
        ])
    }

    #[inline(always)]
    fn unzip(low: Self, high: Self) -> [Self; 2] {
        let first = Self(low.0, high.0);
        let second = Self(low.1, high.1);
        let even = halves!(
            float | a = first,
            b = second | _mm256_shuffle_ps::<0x88>(a, b)
        );
        let odd = halves!(
            float | a = first,
            b = second | _mm256_shuffle_ps::<0xdd>(a, b)
        );
        [
            halves!(|a = even| _mm256_permute4x64_epi64::<0xd8>(a)),
            halves!(|a = odd| _mm256_permute4x64_epi64::<0xd8>(a)),
        ]
    }

    #[inline(always)]
    fn zip(even: Self, odd: Self) -> [Self; 2] {
        let even = halves!(|a = even| _mm256_permute4x64_epi64::<0xd8>(a));
        let odd = halves!(|a = odd| _mm256_permute4x64_epi64::<0xd8>(a));
        let first = halves!(|a = even, b = odd| _mm256_unpacklo_epi32(a, b));
        let second = halves!(|a = even, b = odd| _mm256_unpackhi_epi32(a, b));
        [Self(first.0, second.0), Self(first.1, second.1)]
    }

    #[inline(always)]
    fn blocks_from_rows(rows: [Self; 4]) -> [Self; 4] {
        Self::transpose_quarters(Self::interleave_pairs(rows))
    }

    #[inline(always)]
    fn rows_from_blocks(blocks: [Self; 4]) -> [Self; 4] {
        Self::interleave_pairs(Self::transpose_quarters(blocks))
    }
}
