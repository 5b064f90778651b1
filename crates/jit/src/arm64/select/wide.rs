//! Arithmetic on 64-bit lanes, which fill two vectors.

use ferrogl_ir::{self as ir, Op, Type, Value};

use super::Selector;
use super::float::INT_LIMIT;
use super::vector::{float_opcode, opcode};
use crate::arm64::opcodes::Size::{Double, Word};
use crate::arm64::opcodes::*;
use crate::machine::Reg;
use crate::select::hooks::*;
use crate::select::{ABSENT, Forms, Source};

impl Selector<'_> {
    /// The low and the high word of each lane.
    pub(super) fn split(&mut self, value: Value) -> [Reg; 2] {
        let [lower, upper] = self.halves(value);
        [UZP1, UZP2].map(|op| self.binary(op, lower, upper))
    }

    pub(super) fn interleave(
        &mut self,
        size: Size,
        a: impl Into<Source>,
        b: impl Into<Source>,
    ) -> [Reg; 2] {
        let [a, b] = [a.into(), b.into()];
        [ZIP1, ZIP2].map(|op| self.binary(op.of(size), a, b))
    }

    fn widen(&mut self, op: Opcode, narrow: Source) -> [Reg; 2] {
        [op, op.upper()].map(|op| self.unary(op, narrow))
    }

    fn narrow(&mut self, op: Opcode, [lower, upper]: [Source; 2]) -> Forms {
        let first = self.unary(op, lower);
        Forms::one(self.ternary(op.upper(), first, upper, Reg::NONE))
    }

    /// What is too large or a NaN becomes the most negative number, and narrowing saturates the
    /// rest.
    fn double_to_int(&mut self, inst: &ir::Inst) -> Forms {
        let limit = self.wide_constant(f64::from(INT_LIMIT).to_bits());
        let most_negative = self.wide_constant(i64::MIN as u64);
        let halves = self.each_half(&inst.args, |this, [a, ..]| {
            let whole = if inst.op == Op::FToS {
                a
            } else {
                this.unary(FRINTN.floats(Double), a).into()
            };
            let fits = this.binary(FCMGT.floats(Double), limit, whole);
            let int = this.unary(FCVTZS.floats(Double), whole);
            this.blend(fits, int.into(), most_negative)
        });
        self.narrow(SQXTN, halves.map(Source::Reg))
    }
}

/// The one instruction that does an operation on 64-bit lanes, if there is one.
fn wide_opcode(op: Op) -> Option<Opcode> {
    match op {
        Op::And | Op::Or | Op::Xor | Op::Not => opcode(op),
        Op::IAdd | Op::ISub | Op::IAbs => opcode(op).map(|op| op.of(Double)),
        _ => float_opcode(op).map(|op| op.floats(Double)),
    }
}

impl Wide for Selector<'_> {
    fn wide(&mut self, inst: &ir::Inst) -> Forms {
        let args = &inst.args[..];
        if let Some(op) = wide_opcode(inst.op) {
            return Forms::two(self.each_half(args, |this, [a, b, _]| this.binary(op, a, b)));
        }
        let first = self.source(args[0]);
        let from_narrow = !self.is_wide(args[0]);
        let to_narrow = inst.ty == Type::B32;
        Forms::two(match inst.op {
            Op::Fma => self.each_half(args, |this, [a, b, addend]| {
                this.ternary(FMLA.floats(Double), addend, a, b)
            }),
            Op::FMin | Op::FMax => {
                self.each_half(args, |this, [a, b, _]| this.extreme(inst, Double, a, b))
            }
            Op::FCmp(_) | Op::SCmp(_) | Op::UCmp(_) => {
                let [lower, upper] = self.each_half(args, |this, [a, b, _]| {
                    this.compare_lanes(inst.op, Double, a, b)
                });
                return Forms::one(self.binary(UZP1, lower, upper));
            }
            Op::Select => {
                let masks = self.interleave(Word, first, first);
                let yes = self.halves(args[1]);
                let no = self.halves(args[2]);
                [0, 1].map(|half| self.blend(masks[half], yes[half], no[half]))
            }
            Op::Pack64 => self.interleave(Word, first, self.source(args[1])),
            Op::UExtend => self.interleave(Word, first, Source::Constant(0)),
            Op::SExtend => self.widen(SXTL, first),
            Op::Low32 => return Forms::one(self.split(args[0])[0]),
            Op::High32 => return Forms::one(self.split(args[0])[1]),
            Op::FToF if from_narrow => self.widen(FCVTL.floats(Double), first),
            Op::SToF if from_narrow => self
                .widen(SXTL, first)
                .map(|half| self.unary(SCVTF.floats(Double), half)),
            Op::FToF if to_narrow => {
                let halves = self.halves(args[0]);
                return self.narrow(FCVTN.floats(Double), halves);
            }
            Op::FToS | Op::FToSNearest if to_narrow => return self.double_to_int(inst),
            _ => return self.call_helper(inst, args),
        })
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
            ) => [self.unary(DUP_DOUBLE, general).into(); 2],
            (_, Forms { vector, upper, .. }) => [vector, upper.into()],
        }
    }
}
