//! Conversions to and from half floats. SSE4 has no instructions for them, and must not compute
//! with denormal floats.

use ferrogl_ir::{Op, Rounding, Value};

use super::vector::{SIGN, rounding, shuffle};
use super::{Derived, Selector};
use crate::machine::Reg;
use crate::select::Source::{self, Constant};
use crate::x86::opcodes::*;

/// How many more bits a float's fraction has than a half's.
const EXTRA_BITS: u8 = 13;
const EXPONENT: u32 = f32::INFINITY.to_bits();
/// That of the smallest normal half.
const LEAST_EXPONENT: i32 = -14;

const fn power_of_two(exponent: i32) -> u32 {
    ((127 + exponent) as u32) << 23
}

impl Selector<'_> {
    pub(super) fn half_to_float(&mut self, value: Value) -> Reg {
        if self.sse4() {
            return self.expand_half(self.source(value));
        }
        if self.avx512() {
            let halves = self.unary(VPMOVDW, self.source(value));
            return self.unary(VCVTPH2PS, halves);
        }
        let inst = self.def(value);
        let is_high = inst.op == Op::UShr && self.def(inst.args[1]).as_const() == Some(16);
        let word = if is_high { inst.args[0] } else { value };
        // The word's other half is likely to be wanted too.
        let sorted = self
            .in_scope(self.memo.sorted_halves.get(&word))
            .unwrap_or_else(|| {
                const PICKS: [[u8; 4]; 4] =
                    [[0, 1, 4, 5], [8, 9, 12, 13], [2, 3, 6, 7], [10, 11, 14, 15]];
                let picks = self.per_lane(|lane| u32::from_le_bytes(PICKS[lane % 4]));
                let by_quad = self.binary(VPSHUFB, self.source(word), picks);
                self.unary(VPERMQ.imm8(shuffle([0, 2, 1, 3])), by_quad)
            });
        self.memo.sorted_halves.insert(
            word,
            Derived {
                regs: sorted,
                block: Some(self.block_start),
            },
        );
        let halves = self.quad(sorted.into(), usize::from(is_high));
        self.unary(VCVTPH2PS, halves)
    }

    /// `mode` is to nearest or toward zero.
    pub(super) fn float_to_half(&mut self, floats: Source, mode: Rounding) -> Reg {
        if self.sse4() {
            return self.shrink_to_half(floats, mode);
        }
        let halves = self.unary(VCVTPS2PH.imm8(rounding(mode) & 3), floats);
        self.unary(VPMOVZXWD, halves)
    }

    fn expand_half(&mut self, halves: Source) -> Reg {
        let at_top = self.unary(VPSLLD.imm8(16), halves);
        let sign = self.binary(VPAND, at_top, Constant(SIGN));
        let unsigned = self.binary(VPXOR, at_top, sign);
        // With the top three bits of the exponent set, infinities and NaNs are such already, and
        // the rest are 2^112 times too large.
        let aligned = self.unary(VPSRLD.imm8(16 - EXTRA_BITS), unsigned);
        let large = self.binary(VPOR, aligned, Constant(0b111 << 28));
        let normal = self.binary(VMULPS, large, Constant(power_of_two(-112)));
        // A denormal has come out as 2^-15 * (1 + f), for 2^-14 * f. The cure would make any other
        // number larger.
        let doubled = self.binary(VADDPS, normal, normal);
        let denormal = self.binary(VSUBPS, doubled, Constant(power_of_two(LEAST_EXPONENT)));
        let magnitude = self.binary(VMINPS, denormal, normal);
        self.binary(VPOR, magnitude, sign)
    }

    fn shrink_to_half(&mut self, floats: Source, mode: Rounding) -> Reg {
        const QUIET: u32 = 0x200;
        const FRACTION: u32 = 0x3ff;
        let truncates = mode == Rounding::Zero;
        let magnitude = self.binary(VPAND, floats, Constant(!SIGN));
        // The greatest finite half, or what comes out as infinity.
        let greatest: f32 = if truncates { 65504.0 } else { 65536.0 };
        let limited = self.binary(VPMINSD, magnitude, Constant(greatest.to_bits()));
        let exponent = self.binary(VPAND, limited, Constant(EXPONENT));
        let exponent = self.binary(VPMAXSD, exponent, Constant(power_of_two(LEAST_EXPONENT)));

        // Count units in the half's last place, by multiplying with 2^(10 - exponent). A normal
        // half has 1024 or more, and that leading bit carries into its exponent.
        let scale = self.binary(
            VPSUBD,
            Constant(power_of_two(10) + power_of_two(0)),
            exponent,
        );
        let scaled = self.binary(VMULPS, limited, scale);
        let units = self.unary(if truncates { VCVTTPS2DQ } else { VCVTPS2DQ }, scaled);
        let above_least = self.binary(VPSUBD, exponent, Constant(power_of_two(LEAST_EXPONENT)));
        let above_least = self.unary(VPSRLD.imm8(EXTRA_BITS), above_least);
        let mut half = self.binary(VPADDD, units, above_least);
        if truncates {
            // Infinity is one past the greatest, and the comparison gives minus one.
            let is_not_finite = self.binary(VPCMPGTD, magnitude, Constant(f32::MAX.to_bits()));
            half = self.binary(VPSUBD, half, is_not_finite);
        }

        let payload = self.unary(VPSRLD.imm8(EXTRA_BITS), magnitude);
        let payload = self.binary(VPAND, payload, Constant(FRACTION));
        let payload = self.binary(VPOR, payload, Constant(QUIET));
        let is_nan = self.binary(VPCMPGTD, magnitude, Constant(EXPONENT));
        let payload = self.binary(VPAND, payload, is_nan);
        let unsigned = self.binary(VPOR, half, payload);
        let sign = self.binary(VPAND, floats, Constant(SIGN));
        let sign = self.unary(VPSRLD.imm8(16), sign);
        self.binary(VPOR, unsigned, sign)
    }
}
