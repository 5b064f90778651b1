//! Arithmetic on vectors of 32-bit lanes.

use ferrogl_ir::{self as ir, Op, Rounding, Value};

use super::Selector;
use crate::machine::{FIRST, MASK, Reg};
use crate::select::hooks::*;
use crate::select::{ABSENT, Source};
use crate::x86::opcodes::*;

pub(super) const SIGN: u32 = 1 << 31;

/// The immediate of `vpshufd` and `vshufps`.
pub(super) const fn shuffle([a, b, c, d]: [u8; 4]) -> u8 {
    a | b << 2 | c << 4 | d << 6
}

/// The immediate of `vroundps`.
pub(super) fn rounding(mode: Rounding) -> u8 {
    const QUIETLY: u8 = 8;
    QUIETLY
        | match mode {
            Rounding::NearestEven => 0,
            Rounding::Down => 1,
            Rounding::Up => 2,
            Rounding::Zero => 3,
        }
}

/// The one instruction that does an operation, if there is one.
pub(super) fn opcode(op: Op) -> Option<Opcode> {
    Some(match op {
        Op::FAdd => VADDPS,
        Op::FSub => VSUBPS,
        Op::FMul => VMULPS,
        Op::FDiv => VDIVPS,
        Op::FMin => VMINPS,
        Op::FMax => VMAXPS,
        Op::FSqrt => VSQRTPS,
        Op::FRound(mode) => VROUNDPS.imm8(rounding(mode)),
        Op::FToS => VCVTTPS2DQ,
        Op::FToSNearest => VCVTPS2DQ,
        Op::SToF => VCVTDQ2PS,
        Op::IAdd => VPADDD,
        Op::ISub => VPSUBD,
        Op::IMul => VPMULLD,
        Op::IAbs => VPABSD,
        Op::SMin => VPMINSD,
        Op::SMax => VPMAXSD,
        Op::UMin => VPMINUD,
        Op::UMax => VPMAXUD,
        Op::And => VPAND,
        Op::Or => VPOR,
        Op::Xor => VPXOR,
        Op::Shl => VPSLLVD,
        Op::UShr => VPSRLVD,
        Op::SShr => VPSRAVD,
        Op::Add16 => VPADDW,
        Op::Sub16 => VPSUBW,
        Op::AddSat16 => VPADDUSW,
        Op::SubSat16 => VPSUBUSW,
        Op::Mul16 => VPMULLW,
        Op::UMulHigh16 => VPMULHUW,
        Op::Dot16 => VPMADDWD,
        Op::UMin16 => VPMINUW,
        Op::Shl16(count) => VPSLLW.imm8(count),
        Op::UShr16(count) => VPSRLW.imm8(count),
        Op::QuadSwizzle(pattern) => VPSHUFD.imm8(shuffle(pattern)),
        _ => return None,
    })
}

impl Selector<'_> {
    /// A vector whose first four lanes are the given quad of `source`.
    pub(super) fn quad(&mut self, source: Source, quad: usize) -> Reg {
        if quad == 0 {
            self.reg(source)
        } else {
            self.unary(VEXTRACT128.imm8(quad as u8), source)
        }
    }

    pub(super) fn permute2(&mut self, low: Source, high: Source, index: Source) -> Reg {
        if self.avx512() {
            return self.ternary(VPERMI2D, [index, low, high]);
        }
        let index = self.reg(index);
        let [low, high] = [low, high].map(|table| self.permute(table, index.into()));
        // The bit that picks the table goes to the sign, which is all that the blend reads.
        let from_high = self.unary(VPSLLD.imm8(if self.sse4() { 29 } else { 28 }), index);
        self.blend(from_high, high.into(), low.into())
    }

    /// Two logic operations in one instruction.
    fn fused_logic(&mut self, op: Op, a: Value, b: Value) -> Option<Reg> {
        let apply = |op, x: u8, y: u8| match op {
            Op::And => Some(x & y),
            Op::Or => Some(x | y),
            Op::Xor => Some(x ^ y),
            _ => None,
        };
        for (inner, outer) in [(a, b), (b, a)] {
            if let Some(inverse) = self.negated(inner).filter(|_| op == Op::And) {
                return Some(self.binary(VPANDN, self.source(inverse), self.source(outer)));
            }
            let Some(inner) = self
                .absorbable(inner)
                .filter(|inner| self.avx512() && apply(inner.op, 0, 0).is_some())
            else {
                continue;
            };
            // Each operand stands for its column of the truth table; only the last can be in
            // memory.
            let mut operands = [(0, inner.args[0]), (1, inner.args[1]), (2, outer)];
            operands.sort_by_key(|&(_, value)| !matches!(self.source(value), Source::Reg(_)));
            let mut columns = [0; 3];
            operands
                .iter()
                .zip([0xf0, 0xcc, 0xaa])
                .for_each(|(&(role, _), column)| columns[role] = column);
            let table = apply(op, apply(inner.op, columns[0], columns[1])?, columns[2])?;
            return Some(self.ternary(
                VPTERNLOGD.imm8(table),
                operands.map(|(_, value)| self.source(value)),
            ));
        }
        None
    }

    /// Computes `yes` under a mask, in place of a blend after it.
    fn masked(&mut self, mask: Reg, yes: Value, no: Source) -> Option<Reg> {
        let inst = self
            .absorbable(yes)
            .filter(|inst| self.avx512() && inst.args.len() == 2)?;
        // A mask has a bit for each element, and only the instructions with 32-bit ones can
        // broadcast.
        let op = opcode(inst.op).filter(|op| op.memory == Memory::Broadcast && *op != VDIVPS)?;
        let kept = match no {
            Source::Constant(0) => Reg::NONE,
            Source::Reg(no) => no,
            _ => return None,
        };
        let inst = self.binary_inst(
            op.zeroing(kept == Reg::NONE),
            self.source(inst.args[0]),
            self.source(inst.args[1]),
        );
        Some(self.define(inst.with(FIRST, kept).with(MASK, mask)))
    }

    fn multiply_high(&mut self, op: Opcode, a: Source, b: Source) -> Reg {
        let mut odd_lanes = |source| match source {
            Source::Constant(_) | Source::Splat(_) => source,
            _ => self
                .unary(VPSHUFD.imm8(shuffle([1, 1, 3, 3])), source)
                .into(),
        };
        let odd_a = odd_lanes(a);
        let odd_b = odd_lanes(b);
        let even = self.binary(op, a, b);
        let odd = self.binary(op, odd_a, odd_b);
        let highs = self.binary(VSHUFPS.imm8(shuffle([1, 3, 1, 3])), even, odd);
        self.unary(VPSHUFD.imm8(shuffle([0, 2, 1, 3])), highs)
    }

    fn unsigned_to_float(&mut self, a: Source) -> Reg {
        if self.avx512() {
            return self.unary(VCVTUDQ2PS, a);
        }
        let halves = [
            self.unary(VPSRLD.imm8(16), a),
            self.binary(VPAND, a, Source::Constant(0xffff)),
        ];
        let [high, low] = halves.map(|half| self.unary(VCVTDQ2PS, half).into());
        let scale = Source::Constant(65536f32.to_bits());
        if self.sse4() {
            // The product is exact.
            let high = self.binary(VMULPS, high, scale);
            return self.binary(VADDPS, high, low);
        }
        self.fma(VFMADD132PS, [high, scale, low])
    }

    fn float_to_unsigned(&mut self, a: Source) -> Reg {
        let positive = self.binary(VMAXPS, a, Source::Constant(0));
        if self.avx512() {
            return self.unary(VCVTTPS2UDQ, positive);
        }
        // The signed conversion gives the top bit alone when it overflows.
        let excess = self.binary(VSUBPS, positive, Source::Constant((SIGN as f32).to_bits()));
        let [small, large] = [positive, excess].map(|float| self.unary(VCVTTPS2DQ, float));
        let [is_large, overflow] = [small, large].map(|int| self.unary(VPSRAD.imm8(31), int));
        let large = self.binary(VPOR, large, overflow);
        let large = self.binary(VPAND, large, is_large);
        self.binary(VPOR, small, large)
    }

    fn permute(&mut self, table: Source, index: Source) -> Reg {
        if !self.sse4() {
            return self.binary(VPERMD, index, table);
        }
        // Each of a lane's bytes gets four times the index, plus its own place.
        let index = self.binary(VPAND, index, Source::Constant(3));
        let first_byte = self.unary(VPSLLD.imm8(2), index);
        let lowest_bytes = self.per_lane(|lane| u32::from_le_bytes([4 * lane as u8; 4]));
        let repeated = self.binary(VPSHUFB, first_byte, lowest_bytes);
        let control = self.binary(
            VPOR,
            repeated,
            Source::Constant(u32::from_le_bytes([0, 1, 2, 3])),
        );
        self.binary(VPSHUFB, table, control)
    }

    /// SSE4 shifts all lanes by one 64-bit count, so counts that vary take a shift each.
    fn shift_lanes(&mut self, inst: &ir::Inst) -> Reg {
        const ZERO_BYTES: u32 = 0x8080_8080;
        let op = match inst.op {
            Op::Shl => VPSLLD_BY_XMM,
            Op::UShr => VPSRLD_BY_XMM,
            _ => VPSRAD_BY_XMM,
        };
        let [value, counts] = [0, 1].map(|i| self.source(inst.args[i]));
        let by_count_of = |this: &mut Self, lane: u8| {
            let own = u32::from_le_bytes([0, 1, 2, 3].map(|byte| 4 * lane + byte));
            let alone = this.per_lane(|word| if word == 0 { own } else { ZERO_BYTES });
            let count = this.binary(VPSHUFB, counts, alone);
            this.binary(op, value, count)
        };
        let first = by_count_of(self, 0);
        if self.uniformity.is_uniform(inst.args[1]) {
            return first;
        }
        (1..4).fold(first, |so_far, lane| {
            let shifted = by_count_of(self, lane);
            self.binary(VBLENDPS.imm8(1 << lane), so_far, shifted)
        })
    }
}

impl Vectors for Selector<'_> {
    fn vector(&mut self, inst: &ir::Inst) -> Source {
        if let (Op::And | Op::Or | Op::Xor, &[a, b]) = (inst.op, &inst.args[..])
            && let Some(fused) = self.fused_logic(inst.op, a, b)
        {
            return fused.into();
        }
        let [a, b, c] =
            std::array::from_fn(|i| inst.args.get(i).map_or(ABSENT, |&arg| self.source(arg)));
        Source::Reg(match (inst.op, b) {
            (Op::LaneIndex, _) => return self.per_lane(|lane| lane as u32),
            (Op::Shl, Source::Constant(count @ ..32)) => self.unary(VPSLLD.imm8(count as u8), a),
            (Op::UShr, Source::Constant(count @ ..32)) => self.unary(VPSRLD.imm8(count as u8), a),
            (Op::SShr, Source::Constant(count @ ..32)) => self.unary(VPSRAD.imm8(count as u8), a),
            (Op::Fma, _) => self.multiply_add([inst.args[0], inst.args[1], inst.args[2]]),
            (Op::FNeg, _) => self.binary(VPXOR, a, Source::Constant(SIGN)),
            (Op::FAbs, _) => self.binary(VPAND, a, Source::Constant(!SIGN)),
            (Op::Not, _) => self.binary(VPXOR, a, Source::Constant(u32::MAX)),
            (Op::SMulHigh, _) => self.multiply_high(VPMULDQ, a, b),
            (Op::UMulHigh, _) => self.multiply_high(VPMULUDQ, a, b),
            (Op::UToF, _) => self.unsigned_to_float(a),
            (Op::FToU, _) => self.float_to_unsigned(a),
            (Op::HalfToF, _) => self.half_to_float(inst.args[0]),
            (Op::FToHalf, _) => self.float_to_half(a, Rounding::NearestEven),
            (Op::FToHalfTruncated, _) => self.float_to_half(a, Rounding::Zero),
            (Op::Shl | Op::UShr | Op::SShr, _) if self.sse4() => self.shift_lanes(inst),
            (Op::Select, _) => {
                if let Some(lanes) = self.constant_lanes(inst.args[0]).filter(|_| !self.avx512()) {
                    let blend = if self.sse4() { VBLENDPS } else { VPBLENDD };
                    return self.binary(blend.imm8(lanes as u8), c, b).into();
                }
                let mask = self.mask_reg(inst.args[0]);
                self.masked(mask, inst.args[1], c)
                    .unwrap_or_else(|| self.blend(mask, b, c))
            }
            (Op::Bytes(pattern), _) => {
                let pick = |lane: usize, byte: u8| {
                    if byte < 4 {
                        lane as u8 % 4 * 4 + byte
                    } else {
                        0x80
                    }
                };
                let control =
                    self.per_lane(|lane| u32::from_le_bytes(pattern.map(|byte| pick(lane, byte))));
                self.binary(VPSHUFB, a, control)
            }
            (Op::Lane(lane), _) if self.sse4() => {
                self.unary(VPSHUFD.imm8(shuffle([lane % 4; 4])), a)
            }
            (Op::Lane(0), _) => self.unary(VBROADCASTSS, a),
            (Op::Lane(lane), _) => self.binary(VPERMD, Source::Constant(lane.into()), a),
            (Op::Permute(_), _) => self.permute(a, b),
            (Op::Permute2(_), _) => self.permute2(a, b, c),
            (op, _) => {
                let opcode = opcode(op)
                    .unwrap_or_else(|| unreachable!("{op:?} is not in lowered functions"));
                if inst.args.len() == 1 {
                    self.unary(opcode, a)
                } else {
                    self.binary(opcode, a, b)
                }
            }
        })
    }

    fn scaled_indices(&mut self, indices: Source, last: u32, shift: u8) -> Reg {
        let index = self.binary(VPMINUD, indices, Source::Constant(last));
        let element = self.unary(VPSLLD.imm8(shift), index);
        let lane = self.per_lane(|lane| 4 * lane as u32);
        self.binary(VPADDD, element, lane)
    }
}
