//! [`Simd`] in one AVX-512 register. Only [`super::multiversion!`] names this type, after checking
//! the CPU; that is what makes each intrinsic here sound.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use super::{LANES, Simd};

#[derive(Clone, Copy)]
pub struct Avx512(__m512i);

impl Avx512 {
    #[inline(always)]
    fn f(self) -> __m512 {
        unsafe { _mm512_castsi512_ps(self.0) }
    }

    /// Transposes the 128-bit quarters of four vectors.
    #[inline(always)]
    fn transpose_quarters([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
        unsafe {
            let ab_low = _mm512_shuffle_i32x4::<0x44>(a, b);
            let ab_high = _mm512_shuffle_i32x4::<0xee>(a, b);
            let cd_low = _mm512_shuffle_i32x4::<0x44>(c, d);
            let cd_high = _mm512_shuffle_i32x4::<0xee>(c, d);
            [
                _mm512_shuffle_i32x4::<0x88>(ab_low, cd_low),
                _mm512_shuffle_i32x4::<0xdd>(ab_low, cd_low),
                _mm512_shuffle_i32x4::<0x88>(ab_high, cd_high),
                _mm512_shuffle_i32x4::<0xdd>(ab_high, cd_high),
            ]
        }
    }

    /// Turns two pairs of rows into quads, or back.
    #[inline(always)]
    fn interleave_pairs([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
        unsafe {
            [
                _mm512_unpacklo_epi64(a, b),
                _mm512_unpackhi_epi64(a, b),
                _mm512_unpacklo_epi64(c, d),
                _mm512_unpackhi_epi64(c, d),
            ]
        }
    }
}

macro_rules! binary {
    (int $($name:ident $op:ident)*; float $($float_name:ident $float_op:ident)*) => {
        $(#[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(unsafe { $op(self.0, other.0) })
        })*
        $(#[inline(always)]
        fn $float_name(self, other: Self) -> Self {
            Self(unsafe { _mm512_castps_si512($float_op(self.f(), other.f())) })
        })*
    };
}

impl Simd for Avx512 {
    super::bit_masks!();

    #[inline(always)]
    unsafe fn stream(self, to: *mut u32) {
        unsafe { _mm512_stream_si512(to.cast(), self.0) }
    }

    #[inline(always)]
    unsafe fn load_quads(from: *const u32, stride: usize) -> Self {
        unsafe {
            let at = |n: usize| from.add(n * stride).cast();
            let low = _mm512_castsi256_si512(_mm256_loadu2_m128i(at(1), at(0)));
            Self(_mm512_inserti64x4::<1>(
                low,
                _mm256_loadu2_m128i(at(3), at(2)),
            ))
        }
    }

    binary! {
        int add _mm512_add_epi32 sub _mm512_sub_epi32 mul _mm512_mullo_epi32 min _mm512_min_epi32
            max _mm512_max_epi32 and _mm512_and_si512 or _mm512_or_si512 sub16 _mm512_sub_epi16
            min16 _mm512_min_epi16 max16 _mm512_max_epi16 dot16 _mm512_madd_epi16;
        float fadd _mm512_add_ps fsub _mm512_sub_ps fmul _mm512_mul_ps fdiv _mm512_div_ps fmin _mm512_min_ps
            fmax _mm512_max_ps
    }

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self(unsafe { _mm512_set1_epi32(value) })
    }

    #[inline(always)]
    fn shl(self, count: i32) -> Self {
        Self(unsafe { _mm512_sllv_epi32(self.0, _mm512_set1_epi32(count)) })
    }

    #[inline(always)]
    fn sar(self, count: i32) -> Self {
        Self(unsafe { _mm512_srav_epi32(self.0, _mm512_set1_epi32(count)) })
    }

    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(unsafe { _mm512_castps_si512(_mm512_fmadd_ps(self.f(), factor.f(), addend.f())) })
    }

    #[inline(always)]
    fn fsqrt(self) -> Self {
        Self(unsafe { _mm512_castps_si512(_mm512_sqrt_ps(self.f())) })
    }

    #[inline(always)]
    fn to_float(self) -> Self {
        Self(unsafe { _mm512_castps_si512(_mm512_cvtepi32_ps(self.0)) })
    }

    #[inline(always)]
    fn round_to_int(self) -> Self {
        Self(unsafe { _mm512_cvtps_epi32(self.f()) })
    }

    #[inline(always)]
    fn lt(self, other: Self) -> u16 {
        unsafe { _mm512_cmplt_epi32_mask(self.0, other.0) }
    }

    #[inline(always)]
    fn eq(self, other: Self) -> u16 {
        unsafe { _mm512_cmpeq_epi32_mask(self.0, other.0) }
    }

    #[inline(always)]
    fn fle(self, other: Self) -> u16 {
        unsafe { _mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.f(), other.f()) }
    }

    #[inline(always)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        Self(unsafe { _mm512_mask_blend_epi32(mask, no.0, yes.0) })
    }

    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        Self(unsafe { _mm512_loadu_si512(from.cast()) })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        unsafe { _mm512_storeu_si512(to.cast(), self.0) }
    }

    #[inline(always)]
    unsafe fn store_compressed(self, mask: u16, to: *mut u32) {
        // The form that writes to memory is microcoded on Zen 4.
        unsafe { Self(_mm512_mask_compress_epi32(self.0, mask, self.0)).store(to) }
    }

    #[inline(always)]
    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4] {
        let mut rows = [Self::splat(0); 4];
        for (r, row) in rows.iter_mut().enumerate() {
            let at = |group: usize| base.wrapping_add(offsets[4 * group + r] as usize).cast();
            unsafe {
                let low = _mm256_loadu2_m128i(at(1), at(0));
                let high = _mm256_loadu2_m128i(at(3), at(2));
                row.0 = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high);
            }
        }
        Self::transpose(rows)
    }

    #[inline(always)]
    fn transpose([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [a, b, c, d] = Self::interleave_pairs(unsafe {
            [
                _mm512_unpacklo_epi32(a.0, b.0),
                _mm512_unpacklo_epi32(c.0, d.0),
                _mm512_unpackhi_epi32(a.0, b.0),
                _mm512_unpackhi_epi32(c.0, d.0),
            ]
        });
        [Self(a), Self(b), Self(c), Self(d)]
    }

    #[inline(always)]
    fn unzip(low: Self, high: Self) -> [Self; 2] {
        let even = Self::from_array(&[0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30]);
        unsafe {
            [
                Self(_mm512_permutex2var_epi32(low.0, even.0, high.0)),
                Self(_mm512_permutex2var_epi32(low.0, even.plus(1).0, high.0)),
            ]
        }
    }

    #[inline(always)]
    fn zip(even: Self, odd: Self) -> [Self; 2] {
        let low = Self::from_array(&[0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]);
        unsafe {
            [
                Self(_mm512_permutex2var_epi32(even.0, low.0, odd.0)),
                Self(_mm512_permutex2var_epi32(even.0, low.plus(8).0, odd.0)),
            ]
        }
    }

    #[inline(always)]
    fn blocks_from_rows([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [a, b, c, d] = Self::transpose_quarters(Self::interleave_pairs([a.0, b.0, c.0, d.0]));
        [Self(a), Self(b), Self(c), Self(d)]
    }

    #[inline(always)]
    fn rows_from_blocks([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [a, b, c, d] = Self::interleave_pairs(Self::transpose_quarters([a.0, b.0, c.0, d.0]));
        [Self(a), Self(b), Self(c), Self(d)]
    }
}
