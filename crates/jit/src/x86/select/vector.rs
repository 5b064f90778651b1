//! Arithmetic on vectors of 32-bit lanes.

use ferrogl_ir::{self as ir, Op, Rounding, Value};

use super::{Selector, Source};
use crate::x86::machine::{FIRST, Inst, Kind, MASK, Reg};
use crate::x86::opcodes::*;

const SIGN: u32 = 1 << 31;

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
        if quad == 0 { self.reg(source) } else { self.unary(VEXTRACT128.imm8(quad as u8), source) }
    }

    pub(super) fn permute2(&mut self, low: Source, high: Source, index: Source) -> Reg {
        if self.avx512() {
            return self.ternary(VPERMI2D, [index, low, high]);
        }
        let index = self.reg(index);
        let (low, high) = (self.binary(VPERMD, index, low), self.binary(VPERMD, index, high));
        let from_high = self.unary(VPSLLD.imm8(28), index);
        self.blend(from_high, high.into(), low.into())
    }

    pub(super) fn fma(&mut self, op: Opcode, [a, b, addend]: [Source; 3]) -> Reg {
        let in_register = |source: Source| matches!(source, Source::Reg(_));
        let (a, b) = if in_register(b) { (b, a) } else { (a, b) };
        let (position, [first, second, third]) =
            if in_register(addend) || !in_register(b) { (0, [addend, a, b]) } else { (2, [a, b, addend]) };
        let first = self.reg(first);
        let inst = self.binary_inst(op, second, third).with(FIRST, first);
        self.define(Inst { kind: Kind::Fma { addend: position }, ..inst })
    }

    fn signed_fma(&mut self, args: [Value; 3]) -> Reg {
        let [(a, minus_a), (b, minus_b), (c, minus_c)] = args.map(|value| match self.def(value) {
            inst if inst.op == Op::FNeg => (self.source(inst.args[0]), true),
            _ => (self.source(value), false),
        });
        let forms = [[VFMADD132PS, VFMSUB132PS], [VFNMADD132PS, VFNMSUB132PS]];
        self.fma(forms[usize::from(minus_a != minus_b)][usize::from(minus_c)], [a, b, c])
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
            let Some(inner) = self.absorbable(inner).filter(|inner| self.avx512() && apply(inner.op, 0, 0).is_some())
            else {
                continue;
            };
            // Each operand stands for its column of the truth table; only the last can be in memory.
            let mut operands = [(0, inner.args[0]), (1, inner.args[1]), (2, outer)];
            operands.sort_by_key(|&(_, value)| !matches!(self.source(value), Source::Reg(_)));
            let mut columns = [0; 3];
            operands.iter().zip([0xf0, 0xcc, 0xaa]).for_each(|(&(role, _), column)| columns[role] = column);
            let table = apply(op, apply(inner.op, columns[0], columns[1])?, columns[2])?;
            return Some(self.ternary(VPTERNLOGD.imm8(table), operands.map(|(_, value)| self.source(value))));
        }
        None
    }

    /// Computes `yes` under a mask, in place of a blend after it.
    fn masked(&mut self, mask: Reg, yes: Value, no: Source) -> Option<Reg> {
        let inst = self.absorbable(yes).filter(|inst| self.avx512() && inst.args.len() == 2)?;
        // A mask has a bit for each element, and only the instructions with 32-bit ones can broadcast.
        let op = opcode(inst.op).filter(|op| op.memory == Memory::Broadcast && *op != VDIVPS)?;
        let kept = match no {
            Source::Constant(0) => Reg::NONE,
            Source::Reg(no) => no,
            _ => return None,
        };
        let inst = self.binary_inst(op, self.source(inst.args[0]), self.source(inst.args[1]));
        Some(self.define(Inst { zeroing: kept == Reg::NONE, ..inst.with(FIRST, kept).with(MASK, mask) }))
    }

    fn multiply_high(&mut self, op: Opcode, a: Source, b: Source) -> Reg {
        let mut odd_lanes = |source| match source {
            Source::Constant(_) | Source::Splat(_) => source,
            _ => self.unary(VPSHUFD.imm8(shuffle([1, 1, 3, 3])), source).into(),
        };
        let (odd_a, odd_b) = (odd_lanes(a), odd_lanes(b));
        let (even, odd) = (self.binary(op, a, b), self.binary(op, odd_a, odd_b));
        let highs = self.binary(VSHUFPS.imm8(shuffle([1, 3, 1, 3])), even, odd);
        self.unary(VPSHUFD.imm8(shuffle([0, 2, 1, 3])), highs)
    }

    fn unsigned_to_float(&mut self, a: Source) -> Reg {
        if self.avx512() {
            return self.unary(VCVTUDQ2PS, a);
        }
        let halves = [self.unary(VPSRLD.imm8(16), a), self.binary(VPAND, a, Source::Constant(0xffff))];
        let [high, low] = halves.map(|half| self.unary(VCVTDQ2PS, half).into());
        self.fma(VFMADD132PS, [high, Source::Constant(65536f32.to_bits()), low])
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

    fn half_to_float(&mut self, value: Value) -> Reg {
        if self.avx512() {
            let halves = self.unary(VPMOVDW, self.source(value));
            return self.unary(VCVTPH2PS, halves);
        }
        let inst = self.def(value);
        let is_high = inst.op == Op::UShr && self.def(inst.args[1]).as_const() == Some(16);
        let word = if is_high { inst.args[0] } else { value };
        // The low halves of all the lanes and then the high ones, which the word's other half is likely to want too.
        let sorted = self.sorted_halves.get(&word).copied().unwrap_or_else(|| {
            const PICKS: [[u8; 4]; 4] = [[0, 1, 4, 5], [8, 9, 12, 13], [2, 3, 6, 7], [10, 11, 14, 15]];
            let picks = self.per_lane(|lane| u32::from_le_bytes(PICKS[lane % 4]));
            let by_quad = self.binary(VPSHUFB, self.source(word), picks);
            self.unary(VPERMQ.imm8(shuffle([0, 2, 1, 3])), by_quad)
        });
        self.sorted_halves.insert(word, sorted);
        let halves = self.quad(sorted.into(), usize::from(is_high));
        self.unary(VCVTPH2PS, halves)
    }

    /// The bits of a mask that is constant.
    fn constant_lanes(&self, mask: Value) -> Option<u64> {
        let inst = self.def(mask);
        (inst.op == Op::FromBits).then(|| self.def(inst.args[0]).as_const()).flatten()
    }

    /// Computes a `B32` from 32-bit values.
    pub(super) fn vector(&mut self, inst: &ir::Inst) -> Source {
        if let (Op::And | Op::Or | Op::Xor, &[a, b]) = (inst.op, &inst.args[..])
            && let Some(fused) = self.fused_logic(inst.op, a, b)
        {
            return fused.into();
        }
        let [a, b, c] = std::array::from_fn(|i| inst.args.get(i).map_or(super::ABSENT, |&arg| self.source(arg)));
        Source::Reg(match (inst.op, b) {
            (Op::LaneIndex, _) => return self.per_lane(|lane| lane as u32),
            (Op::Shl, Source::Constant(count @ ..32)) => self.unary(VPSLLD.imm8(count as u8), a),
            (Op::UShr, Source::Constant(count @ ..32)) => self.unary(VPSRLD.imm8(count as u8), a),
            (Op::SShr, Source::Constant(count @ ..32)) => self.unary(VPSRAD.imm8(count as u8), a),
            (Op::Fma, _) => self.signed_fma([inst.args[0], inst.args[1], inst.args[2]]),
            (Op::FNeg, _) => self.binary(VPXOR, a, Source::Constant(SIGN)),
            (Op::FAbs, _) => self.binary(VPAND, a, Source::Constant(!SIGN)),
            (Op::Not, _) => self.binary(VPXOR, a, Source::Constant(u32::MAX)),
            (Op::SMulHigh, _) => self.multiply_high(VPMULDQ, a, b),
            (Op::UMulHigh, _) => self.multiply_high(VPMULUDQ, a, b),
            (Op::UToF, _) => self.unsigned_to_float(a),
            (Op::FToU, _) => self.float_to_unsigned(a),
            (Op::HalfToF, _) => self.half_to_float(inst.args[0]),
            (Op::FToHalf | Op::FToHalfTruncated, _) => {
                const NEAREST: u8 = 0;
                const TOWARD_ZERO: u8 = 3;
                let rounding = if inst.op == Op::FToHalf { NEAREST } else { TOWARD_ZERO };
                let halves = self.unary(VCVTPS2PH.imm8(rounding), a);
                self.unary(VPMOVZXWD, halves)
            }
            (Op::Select, _) => {
                if let Some(lanes) = self.constant_lanes(inst.args[0]).filter(|_| !self.avx512()) {
                    return self.binary(VPBLENDD.imm8(lanes as u8), c, b).into();
                }
                let mask = self.mask_reg(inst.args[0]);
                self.masked(mask, inst.args[1], c).unwrap_or_else(|| self.blend(mask, b, c))
            }
            (Op::Bytes(pattern), _) => {
                let pick = |lane: usize, byte: u8| if byte < 4 { lane as u8 % 4 * 4 + byte } else { 0x80 };
                let control = self.per_lane(|lane| u32::from_le_bytes(pattern.map(|byte| pick(lane, byte))));
                self.binary(VPSHUFB, a, control)
            }
            (Op::Lane(0), _) => self.unary(VBROADCASTSS, a),
            (Op::Lane(lane), _) => self.binary(VPERMD, Source::Constant(lane.into()), a),
            (Op::Permute(_), _) => self.binary(VPERMD, b, a),
            (Op::Permute2(_), _) => self.permute2(a, b, c),
            (op, _) => {
                let opcode = opcode(op).unwrap_or_else(|| unreachable!("{op:?} is not in lowered functions"));
                if inst.args.len() == 1 { self.unary(opcode, a) } else { self.binary(opcode, a, b) }
            }
        })
    }
}
