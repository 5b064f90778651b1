//! Arithmetic on 64-bit lanes, which fill two vectors in the order that in-quad unpacking gives.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::Selector;
use super::mask::float_predicate;
use super::vector::{opcode, rounding, shuffle};
use crate::machine::{Class, Reg, Target};
use crate::select::hooks::*;
use crate::select::{ABSENT, Forms, Source};
use crate::x86::opcodes::*;

const SIGN: u64 = 1 << 63;
pub(super) const EVEN_WORDS: Opcode = VSHUFPS.imm8(shuffle([0, 2, 0, 2]));
const ODD_WORDS: Opcode = VSHUFPS.imm8(shuffle([1, 3, 1, 3]));

impl Selector<'_> {
    /// The low and the high word of each lane.
    pub(super) fn split(&mut self, value: Value) -> [Reg; 2] {
        let [lower, upper] = self.halves(value);
        self.deinterleave(lower, upper)
    }

    pub(super) fn deinterleave(&mut self, lower: Source, upper: Source) -> [Reg; 2] {
        [EVEN_WORDS, ODD_WORDS].map(|op| self.binary(op, lower, upper))
    }

    pub(super) fn interleave(&mut self, low: Source, high: Source) -> [Reg; 2] {
        [VUNPCKLPS, VUNPCKHPS].map(|op| self.binary(op, low, high))
    }

    fn with_constant(&mut self, op: Opcode, args: &[Value], bits: u64) -> [Reg; 2] {
        let constant = self.wide_constant(bits);
        self.each_half(args, |this, [a, ..]| this.binary(op, a, constant))
    }

    pub(super) fn widen(&mut self, op: Opcode, narrow: Source) -> [Reg; 2] {
        if self.sse4() {
            let upper = self.unary(VPSHUFD.imm8(shuffle([2, 3, 2, 3])), narrow);
            return [narrow, upper.into()].map(|half| self.unary(op, half));
        }
        [0, 2].map(|first| {
            let lanes = self.per_lane(|i| (i / 2 * 4 + i % 2 + first) as u32);
            let gathered = self.binary(VPERMD, lanes, narrow);
            self.unary(op, gathered)
        })
    }

    fn narrow(&mut self, op: Opcode, args: &[Value]) -> Reg {
        let [lower, upper] = self.each_half(args, |this, [a, ..]| this.unary(op, a));
        if self.sse4() {
            return self.binary(VSHUFPS.imm8(shuffle([0, 1, 0, 1])), lower, upper);
        }
        let count = self.isa.lanes();
        let lanes = self.per_lane(|lane| (lane / 4 * 2 + lane % 2 + lane / 2 % 2 * count) as u32);
        self.permute2(lower.into(), upper.into(), lanes)
    }

    fn compare_doubles(&mut self, how: Compare, [a, b]: [Value; 2]) -> Forms {
        // SSE has no predicate for "greater".
        if matches!(how, Compare::Gt | Compare::Ge) {
            return self.compare_doubles(how.swapped(), [b, a]);
        }
        let op = VCMPPS
            .doubles()
            .gives(self.mask_class())
            .imm8(float_predicate(how));
        let mut masks = self.each_half(&[a, b], |this, [a, b, _]| this.binary(op, a, b));
        if self.mask_class() == Class::Mask {
            masks = masks.map(|mask| self.unary(VPMOVM2D.wide(true), mask));
        }
        self.join_planes(Type::Bool, |this, _| {
            this.binary(EVEN_WORDS, masks[0], masks[1])
        })
    }
}

impl Wide for Selector<'_> {
    fn wide(&mut self, inst: &ir::Inst) -> Forms {
        let args = &inst.args[..];
        let a = self.source(args[0]);
        let from_narrow = self.def(args[0]).ty == Type::B32;
        let to_narrow = inst.ty == Type::B32;
        let has_fma = !self.sse4();
        let mut simple = |op: Opcode| {
            self.each_half(args, |this, [a, b, _]| {
                if args.len() == 1 {
                    this.unary(op, a)
                } else {
                    this.binary(op, a, b)
                }
            })
        };
        let halves = match (inst.op, opcode(inst.op)) {
            (
                Op::FAdd | Op::FSub | Op::FMul | Op::FDiv | Op::FMin | Op::FMax | Op::FSqrt,
                Some(op),
            ) => simple(op.doubles()),
            (Op::And | Op::Or | Op::Xor, Some(op)) => simple(op),
            (Op::FRound(mode), _) => simple(VROUNDPD.imm8(rounding(mode))),
            (Op::IAdd, _) => simple(VPADDQ),
            (Op::ISub, _) => simple(VPSUBQ),
            (Op::FCmp(how), _) => return self.compare_doubles(how, [args[0], args[1]]),
            (Op::Fma, _) if has_fma => self.each_half(args, |this, operands| {
                this.fma(VFMADD132PS.doubles(), operands)
            }),
            (Op::FNeg, _) => self.with_constant(VPXOR, args, SIGN),
            (Op::FAbs, _) => self.with_constant(VPAND, args, !SIGN),
            (Op::Not, _) => self.with_constant(VPXOR, args, u64::MAX),
            (Op::Select, _) => {
                let mask = self.mask_reg(args[0]);
                let yes = self.split(args[1]);
                let no = self.split(args[2]);
                return self.join_planes(Type::B64, |this, plane| {
                    this.blend(mask, yes[plane].into(), no[plane].into())
                });
            }
            (Op::Pack64, _) => self.interleave(a, self.source(args[1])),
            (Op::UExtend, _) => self.interleave(a, Source::Constant(0)),
            (Op::SExtend, _) => {
                let sign = self.unary(VPSRAD.imm8(31), a);
                self.interleave(a, sign.into())
            }
            (Op::Low32, _) => [self.split(args[0])[0], Reg::NONE],
            (Op::High32, _) => [self.split(args[0])[1], Reg::NONE],
            (Op::FToF, _) if from_narrow => self.widen(VCVTPS2PD, a),
            (Op::SToF, _) if from_narrow => self.widen(VCVTDQ2PD, a),
            (Op::FToF, _) if to_narrow => [self.narrow(VCVTPD2PS, args), Reg::NONE],
            (Op::FToS, _) if to_narrow => [self.narrow(VCVTTPD2DQ, args), Reg::NONE],
            (Op::FToSNearest, _) if to_narrow => [self.narrow(VCVTPD2DQ, args), Reg::NONE],
            _ => return self.call_helper(inst, args),
        };
        Forms::two(halves)
    }

    fn halves(&mut self, value: Value) -> [Source; 2] {
        match (self.def(value).as_const(), self.forms[value.index()]) {
            (Some(bits), _) => [self.wide_constant(bits); 2],
            (
                _,
                Forms {
                    general,
                    vector: ABSENT,
                    ..
                },
            ) => [self.broadcast(general, true).into(); 2],
            (_, Forms { vector, upper, .. }) => [vector, upper.into()],
        }
    }
}
