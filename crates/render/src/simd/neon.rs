//! A [`Quad`] in a NEON register. Every arm64 CPU has these instructions, which is what makes each
//! intrinsic sound.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::arch::aarch64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::quads::{Quad, Quads, four, intrinsics};

pub type Neon = Quads<Vector>;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Vector(int32x4_t);

impl Vector {
    #[inline(always)]
    fn float_below(self, other: Self) -> Self {
        cast(unsafe { vcltq_f32(cast(self), cast(other)) })
    }

    /// Zero for a denormal, in the kernels' floating-point mode.
    #[inline(always)]
    fn flushed(self) -> Self {
        let mut floats: float32x4_t = cast(self);
        // The compiler would take this for doing nothing.
        unsafe {
            std::arch::asm!("fmax {0:v}.4s, {0:v}.4s, {0:v}.4s", inout(vreg) floats, options(pure, nomem, nostack))
        };
        cast(floats)
    }
}

impl Quad for Vector {
    intrinsics! {
        add(other) vaddq_s32;
        sub(other) vsubq_s32;
        mul(other) vmulq_s32;
        min(other) vminq_s32;
        max(other) vmaxq_s32;
        and(other) vandq_s32;
        or(other) vorrq_s32;
        without(other) vbicq_s32;
        sub16(other) vsubq_s16;
        min16(other) vminq_s16;
        max16(other) vmaxq_s16;
        fadd(other) vaddq_f32;
        fsub(other) vsubq_f32;
        fmul(other) vmulq_f32;
        fdiv(other) vdivq_f32;
        fsqrt() vsqrtq_f32;
        to_float() vcvtq_f32_s32;
        below(other) vcltq_s32;
        same(other) vceqq_s32;
        fle(other) vcleq_f32;
        zip_low(other) vzip1q_s32;
        zip_high(other) vzip2q_s32;
        low_pairs(other) vzip1q_s64;
        high_pairs(other) vzip2q_s64;
        evens(other) vuzp1q_s32;
        odds(other) vuzp2q_s32;
        shuffle(picks) vqtbl1q_u8;
    }

    #[inline(always)]
    fn dot16(self, other: Self) -> Self {
        let [a, b]: [int16x8_t; 2] = [cast(self), cast(other)];
        Self(unsafe {
            vpaddq_s32(
                vmull_s16(vget_low_s16(a), vget_low_s16(b)),
                vmull_high_s16(a, b),
            )
        })
    }

    #[inline(always)]
    fn shl(self, count: i32) -> Self {
        Self(unsafe { vshlq_s32(self.0, vdupq_n_s32(count)) })
    }

    #[inline(always)]
    fn sar(self, count: i32) -> Self {
        self.shl(-count)
    }

    /// NEON's own minimum and maximum treat NaNs and signed zeros differently.
    #[inline(always)]
    fn fmin(self, other: Self) -> Self {
        Self::blend(self.float_below(other), self, other).flushed()
    }

    #[inline(always)]
    fn fmax(self, other: Self) -> Self {
        Self::blend(other.float_below(self), self, other).flushed()
    }

    /// The instruction saturates, and makes zero of a NaN.
    #[inline(always)]
    fn round_to_int(self) -> Self {
        let fits = self.float_below(cast([-(i32::MIN as f32); 4]));
        Self::blend(
            fits,
            Self(unsafe { vcvtnq_s32_f32(cast(self)) }),
            cast([i32::MIN; 4]),
        )
    }

    #[inline(always)]
    fn fma(a: [Self; 4], b: [Self; 4], c: [Self; 4]) -> [Self; 4] {
        four!(|i| cast(unsafe { vfmaq_f32(cast(c[i]), cast(a[i]), cast(b[i])) }))
    }

    #[inline(always)]
    fn blend(mask: Self, yes: Self, no: Self) -> Self {
        Self(unsafe { vbslq_s32(cast(mask), yes.0, no.0) })
    }

    /// Narrows the lanes to 16 bits, keeps each one's own bit, and adds them up.
    #[inline(always)]
    fn bits([a, b, c, d]: [Self; 4]) -> u16 {
        let own: [uint16x8_t; 2] = cast(std::array::from_fn::<u16, 16, _>(|lane| 1 << lane));
        unsafe {
            let low = vandq_u16(vuzp1q_u16(cast(a), cast(b)), own[0]);
            let high = vandq_u16(vuzp1q_u16(cast(c), cast(d)), own[1]);
            vaddvq_u16(vorrq_u16(low, high))
        }
    }
}
