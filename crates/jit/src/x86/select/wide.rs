//! Arithmetic on 64-bit lanes, which fill two vectors in the order that in-quad unpacking gives.

use std::sync::Arc;

use ferrogl_ir::{self as ir, Op, Type, Value};

use super::mask::float_predicate;
use super::vector::{opcode, rounding, shuffle};
use super::{ABSENT, Forms, Selector, Source};
use crate::x86::machine::{Address, Inst, Kind, Reg};
use crate::x86::opcodes::*;
use crate::x86::runtime::Helper;

const SIGN: u64 = 1 << 63;
const EVEN_WORDS: Opcode = VSHUFPS.imm8(shuffle([0, 2, 0, 2]));
const ODD_WORDS: Opcode = VSHUFPS.imm8(shuffle([1, 3, 1, 3]));

impl Selector<'_> {
    fn wide_constant(&mut self, bits: u64) -> Source {
        self.per_lane(|word| (bits >> (word % 2 * 32)) as u32)
    }

    pub(super) fn halves(&mut self, value: Value) -> [Source; 2] {
        match (self.def(value).as_const(), self.forms[value.index()]) {
            (Some(bits), _) => [self.wide_constant(bits); 2],
            (_, Forms { general, vector: ABSENT, .. }) => [self.broadcast(general, true).into(); 2],
            (_, Forms { vector, upper, .. }) => [vector, upper.into()],
        }
    }

    /// The low and the high word of each lane.
    pub(super) fn split(&mut self, value: Value) -> [Reg; 2] {
        let [lower, upper] = self.halves(value);
        self.deinterleave(lower, upper)
    }

    pub(super) fn deinterleave(&mut self, lower: Source, upper: Source) -> [Reg; 2] {
        [EVEN_WORDS, ODD_WORDS].map(|op| self.binary(op, lower, upper))
    }

    pub(super) fn interleave(&mut self, low: Source, high: Source) -> (Source, Reg) {
        (self.binary(VUNPCKLPS, low, high).into(), self.binary(VUNPCKHPS, low, high))
    }

    /// Does the same to both halves of the operands.
    fn each_half(&mut self, args: &[Value], mut f: impl FnMut(&mut Self, [Source; 3]) -> Reg) -> [Reg; 2] {
        let halves: [[Source; 2]; 3] =
            std::array::from_fn(|i| args.get(i).map_or([ABSENT; 2], |&arg| self.halves(arg)));
        let [lower, upper] = [0, 1].map(|half| halves.map(|operand| operand[half]));
        let first = f(self, lower);
        [first, if lower == upper { first } else { f(self, upper) }]
    }

    fn with_constant(&mut self, op: Opcode, args: &[Value], bits: u64) -> [Reg; 2] {
        let constant = self.wide_constant(bits);
        self.each_half(args, |this, [a, ..]| this.binary(op, a, constant))
    }

    fn widen(&mut self, op: Opcode, narrow: Source) -> [Reg; 2] {
        [0, 2].map(|first| {
            let lanes = self.per_lane(|i| (i / 2 * 4 + i % 2 + first) as u32);
            let gathered = self.binary(VPERMD, lanes, narrow);
            self.unary(op, gathered)
        })
    }

    fn narrow(&mut self, op: Opcode, args: &[Value]) -> Reg {
        let [lower, upper] = self.each_half(args, |this, [a, ..]| this.unary(op, a));
        let count = self.isa.lanes();
        let lanes = self.per_lane(|lane| (lane / 4 * 2 + lane % 2 + lane / 2 % 2 * count) as u32);
        self.permute2(lower.into(), upper.into(), lanes)
    }

    /// Leaves an operation to [`crate::x86::runtime`].
    pub(super) fn call_helper(&mut self, inst: &ir::Inst, args: &[Value]) -> (Source, Reg) {
        let mut operands = [Type::Void; 3];
        for (i, &arg) in args.iter().enumerate() {
            operands[i] = self.def(arg).ty;
            for (plane, source) in self.planes(arg).into_iter().enumerate() {
                let reg = self.reg(source);
                self.store(VMOVUPS_STORE, Address::exchange(2 * i + plane), reg);
            }
        }
        self.code.insts.push(Inst::pseudo(Kind::Call(self.code.helpers.len() as u32)));
        self.code.helpers.push(Arc::new(Helper { op: inst.op, operands, result: inst.ty }));
        self.join_planes(inst.ty, |this, plane| {
            let words = this.load(VMOVUPS, Address::exchange(plane));
            if inst.ty == Type::Bool { this.binary(VPSUBD, Source::Constant(0), words) } else { words }
        })
    }

    /// Computes a value where the result or an operand is a `B64`, as a vector and its upper half.
    pub(super) fn wide(&mut self, inst: &ir::Inst) -> (Source, Reg) {
        let args = &inst.args[..];
        let (a, from_narrow, to_narrow) =
            (self.source(args[0]), self.def(args[0]).ty == Type::B32, inst.ty == Type::B32);
        let mut simple = |op: Opcode| {
            self.each_half(
                args,
                |this, [a, b, _]| if args.len() == 1 { this.unary(op, a) } else { this.binary(op, a, b) },
            )
        };
        let [lower, upper] = match (inst.op, opcode(inst.op)) {
            (Op::FAdd | Op::FSub | Op::FMul | Op::FDiv | Op::FMin | Op::FMax | Op::FSqrt, Some(op)) => {
                simple(op.doubles())
            }
            (Op::And | Op::Or | Op::Xor, Some(op)) => simple(op),
            (Op::FRound(mode), _) => simple(VROUNDPD.imm8(rounding(mode))),
            (Op::IAdd, _) => simple(VPADDQ),
            (Op::ISub, _) => simple(VPSUBQ),
            (Op::FCmp(how), _) => {
                let mut masks = simple(VCMPPS.doubles().imm8(float_predicate(how)));
                if self.avx512() {
                    masks.iter().for_each(|mask| self.code.classes[mask.index()] = Class::Mask);
                    masks = masks.map(|mask| self.unary(VPMOVM2D.wide(true), mask));
                }
                return self.join_planes(Type::Bool, |this, _| this.binary(EVEN_WORDS, masks[0], masks[1]));
            }
            (Op::Fma, _) => self.each_half(args, |this, operands| this.fma(VFMADD132PS.doubles(), operands)),
            (Op::FNeg, _) => self.with_constant(VPXOR, args, SIGN),
            (Op::FAbs, _) => self.with_constant(VPAND, args, !SIGN),
            (Op::Not, _) => self.with_constant(VPXOR, args, u64::MAX),
            (Op::Select, _) => {
                let (mask, yes, no) = (self.mask_reg(args[0]), self.split(args[1]), self.split(args[2]));
                return self
                    .join_planes(Type::B64, |this, plane| this.blend(mask, yes[plane].into(), no[plane].into()));
            }
            (Op::Pack64, _) => return self.interleave(a, self.source(args[1])),
            (Op::UExtend, _) => return self.interleave(a, Source::Constant(0)),
            (Op::SExtend, _) => {
                let sign = self.unary(VPSRAD.imm8(31), a);
                return self.interleave(a, sign.into());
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
        (lower.into(), upper)
    }
}
