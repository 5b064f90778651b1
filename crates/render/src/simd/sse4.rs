//! A [`Quad`] in an SSE register. Only [`super::multiversion!`] names this type, after checking the
//! CPU; that is what makes each intrinsic here sound.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::quads::{Quad, Quads, four, intrinsics};

pub type Sse4 = Quads<Xmm>;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Xmm(__m128i);

impl Xmm {
    #[inline(always)]
    fn to_doubles(self) -> [__m128d; 2] {
        let floats = cast(self);
        unsafe {
            [
                _mm_cvtps_pd(floats),
                _mm_cvtps_pd(_mm_movehl_ps(floats, floats)),
            ]
        }
    }

    #[inline(always)]
    fn from_doubles([low, high]: [__m128d; 2]) -> Self {
        cast(unsafe { _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high)) })
    }

    /// The bits of each double that a float has no room for, at the top of a word.
    #[inline(always)]
    fn excess_bits([low, high]: [__m128d; 2]) -> __m128i {
        cast::<_, Xmm>(low).evens(cast(high)).shl(3).0
    }

    /// Exact, for the sums that [`Quad::fma`] has doubts about.
    #[cold]
    #[target_feature(enable = "sse4.2")]
    fn fma_rounding_to_odd(self, factor: Self, addend: Self) -> Self {
        let [a, b, c] = [self.to_doubles(), factor.to_doubles(), addend.to_doubles()];
        Self::from_doubles([
            sum_to_odd(_mm_mul_pd(a[0], b[0]), c[0]),
            sum_to_odd(_mm_mul_pd(a[1], b[1]), c[1]),
        ])
    }
}

/// An inexact sum becomes whichever of its two neighbours is odd, which then rounds to the right
/// float.
#[inline]
#[target_feature(enable = "sse4.2")]
fn sum_to_odd(a: __m128d, b: __m128d) -> __m128d {
    let sum = _mm_add_pd(a, b);
    // One of the two terms is what the sum lost, and the other is zero or has the same sign.
    let lost = _mm_add_pd(
        _mm_sub_pd(a, _mm_sub_pd(sum, b)),
        _mm_sub_pd(b, _mm_sub_pd(sum, a)),
    );
    let outward = _mm_mul_pd(lost, sum);
    let is_too_large = _mm_castpd_si128(_mm_cmplt_pd(outward, _mm_setzero_pd()));
    let is_too_small = _mm_castpd_si128(_mm_cmpgt_pd(outward, _mm_setzero_pd()));
    let truncated = _mm_add_epi64(_mm_castpd_si128(sum), is_too_large);
    _mm_castsi128_pd(_mm_or_si128(
        truncated,
        _mm_srli_epi64::<63>(_mm_or_si128(is_too_large, is_too_small)),
    ))
}

impl Quad for Xmm {
    intrinsics! {
        add(other) _mm_add_epi32;
        sub(other) _mm_sub_epi32;
        mul(other) _mm_mullo_epi32;
        min(other) _mm_min_epi32;
        max(other) _mm_max_epi32;
        and(other) _mm_and_si128;
        or(other) _mm_or_si128;
        sub16(other) _mm_sub_epi16;
        min16(other) _mm_min_epi16;
        max16(other) _mm_max_epi16;
        dot16(other) _mm_madd_epi16;
        fadd(other) _mm_add_ps;
        fsub(other) _mm_sub_ps;
        fmul(other) _mm_mul_ps;
        fdiv(other) _mm_div_ps;
        fmin(other) _mm_min_ps;
        fmax(other) _mm_max_ps;
        fsqrt() _mm_sqrt_ps;
        to_float() _mm_cvtepi32_ps;
        round_to_int() _mm_cvtps_epi32;
        below(other) _mm_cmplt_epi32;
        same(other) _mm_cmpeq_epi32;
        fle(other) _mm_cmple_ps;
        zip_low(other) _mm_unpacklo_epi32;
        zip_high(other) _mm_unpackhi_epi32;
        low_pairs(other) _mm_unpacklo_epi64;
        high_pairs(other) _mm_unpackhi_epi64;
        evens(other) _mm_shuffle_ps::<0x88>;
        odds(other) _mm_shuffle_ps::<0xdd>;
        shuffle(picks) _mm_shuffle_epi8;
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(unsafe { _mm_andnot_si128(other.0, self.0) })
    }

    #[inline(always)]
    fn shl(self, count: i32) -> Self {
        Self(unsafe { _mm_sll_epi32(self.0, _mm_cvtsi32_si128(count)) })
    }

    #[inline(always)]
    fn sar(self, count: i32) -> Self {
        Self(unsafe { _mm_sra_epi32(self.0, _mm_cvtsi32_si128(count)) })
    }

    /// In doubles, as generated code does it. Rounding twice can only go wrong where the first
    /// rounding gives a number halfway between floats, and the product is too long for a float.
    #[inline(always)]
    fn fma(a: [Self; 4], b: [Self; 4], c: [Self; 4]) -> [Self; 4] {
        let mut doubtful = Self::zeroed();
        let rounded = four!(|i| unsafe {
            let [a, b, c] = [a[i].to_doubles(), b[i].to_doubles(), c[i].to_doubles()];
            let product = [_mm_mul_pd(a[0], b[0]), _mm_mul_pd(a[1], b[1])];
            let sum = [_mm_add_pd(product[0], c[0]), _mm_add_pd(product[1], c[1])];
            let excess = Self(_mm_sign_epi32(
                Self::excess_bits(sum),
                Self::excess_bits(product),
            ));
            doubtful = doubtful.or(excess.same(Self(_mm_set1_epi32(i32::MIN))));
            Self::from_doubles(sum)
        });
        if unsafe { _mm_movemask_epi8(doubtful.0) } == 0 {
            return rounded;
        }
        four!(|i| unsafe { a[i].fma_rounding_to_odd(b[i], c[i]) })
    }

    #[inline(always)]
    fn blend(mask: Self, yes: Self, no: Self) -> Self {
        cast(unsafe { _mm_blendv_ps(cast(no), cast(yes), cast(mask)) })
    }

    #[inline(always)]
    fn bits([a, b, c, d]: [Self; 4]) -> u16 {
        unsafe {
            _mm_movemask_epi8(_mm_packs_epi16(
                _mm_packs_epi32(a.0, b.0),
                _mm_packs_epi32(c.0, d.0),
            )) as u16
        }
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut Self) {
        unsafe { _mm_stream_si128(to.cast(), self.0) }
    }
}
