//! Comparisons, logic, and selection. There is no "not equal", but most users of a mask can take
//! its inverse.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::Selector;
use crate::arm64::opcodes::*;
use crate::machine::{Class, Reg};
use crate::select::Source;
use crate::select::hooks::*;

const ZERO: Source = Source::Constant(0);

impl Selector<'_> {
    /// The bitwise inverse of a value, if that costs less than the value.
    fn inverse(&mut self, value: Value) -> Option<Source> {
        if let Some(operand) = self.negated(value) {
            return Some(self.source(operand));
        }
        let inst = self
            .absorbable(value)
            .filter(|inst| inst.args.first().is_some_and(|&arg| !self.is_wide(arg)))?;
        let op = match inst.op {
            Op::FCmp(Compare::Ne) => FCMEQ,
            Op::SCmp(Compare::Ne) | Op::UCmp(Compare::Ne) if self.source(inst.args[1]) != ZERO => {
                CMEQ
            }
            _ => return None,
        };
        Some(
            self.binary(op, self.source(inst.args[0]), self.source(inst.args[1]))
                .into(),
        )
    }

    /// Sets the flags, and gives the condition that some lane is true.
    pub(super) fn any(&mut self, value: Value) -> Condition {
        // Folding pairs of lanes brings all four into 64 bits. An inverse is then compared with all
        // ones.
        let inverse = self.inverse(value);
        let folded = match inverse {
            Some(inverse) => self.with_itself(UMINP, inverse),
            None => self.with_itself(UMAXP, self.source(value)),
        };
        let bits = self.unary(UMOV_DOUBLE, folded);
        self.test_constant(
            CMN_IMMEDIATE
                .wide(true)
                .arithmetic(inverse.is_some().into()),
            bits,
        );
        !Condition::EQUAL
    }

    /// `yes` where the mask is set, else `no`.
    pub(super) fn blend(&mut self, mask: impl Into<Source>, yes: Source, no: Source) -> Reg {
        match [yes, no] {
            [_, ZERO] => self.binary(VAND, yes, mask),
            [ZERO, _] => self.binary(BIC, no, mask),
            _ => self.ternary(BSL, mask, yes, no),
        }
    }

    pub(super) fn select(&mut self, condition: Value, yes: Source, no: Source) -> Reg {
        match self.inverse(condition) {
            Some(inverse) => self.blend(inverse, no, yes),
            None => self.blend(self.source(condition), yes, no),
        }
    }

    pub(super) fn and_or(&mut self, inst: &ir::Inst) -> Reg {
        let [plain, with_inverse] = if inst.op == Op::And {
            [VAND, BIC]
        } else {
            [VORR, ORN]
        };
        let [a, b] = [inst.args[0], inst.args[1]];
        for [this, other] in [[b, a], [a, b]] {
            if let Some(inverse) = self.inverse(this) {
                return self.binary(with_inverse, self.source(other), inverse);
            }
        }
        self.binary(plain, self.source(a), self.source(b))
    }

    /// `comparison` is an `FCmp`, an `SCmp` or a `UCmp`.
    pub(super) fn compare_lanes(
        &mut self,
        comparison: Op,
        size: Size,
        a: Source,
        b: Source,
    ) -> Reg {
        let (how, [equal, greater, at_least]) = match comparison {
            Op::FCmp(how) => (how, [FCMEQ, FCMGT, FCMGE].map(|op| op.floats(size))),
            Op::SCmp(how) => (how, [CMEQ, CMGT, CMGE].map(|op| op.of(size))),
            Op::UCmp(how) => (how, [CMEQ, CMHI, CMHS].map(|op| op.of(size))),
            op => unreachable!("{op:?} does not give a Bool in a lowered function"),
        };
        match how {
            Compare::Eq => self.binary(equal, a, b),
            Compare::Gt => self.binary(greater, a, b),
            Compare::Lt => self.binary(greater, b, a),
            Compare::Ge => self.binary(at_least, a, b),
            Compare::Le => self.binary(at_least, b, a),
            Compare::Ne => {
                let is_equal = self.binary(equal, a, b);
                self.unary(VNOT, is_equal)
            }
        }
    }

    fn own_bits(&mut self) -> Source {
        self.per_lane(|lane| 1 << lane)
    }
}

impl Masks for Selector<'_> {
    fn mask(&mut self, inst: &ir::Inst) -> Reg {
        debug_assert_eq!(inst.ty, Type::Bool);
        match (inst.op, &inst.args[..]) {
            (Op::And | Op::Or, _) => self.and_or(inst),
            (Op::Xor, &[a, b]) => self.binary(VEOR, self.source(a), self.source(b)),
            (Op::Not, &[a]) => self.unary(VNOT, self.source(a)),
            (Op::Select, &[condition, yes, no]) => {
                self.select(condition, self.source(yes), self.source(no))
            }
            (Op::FromBits, &[bits]) => {
                if let Source::Constant(bits) = self.source(bits) {
                    let constant = self.per_lane(|lane| (bits >> lane & 1).wrapping_neg());
                    return self.reg(constant);
                }
                // The parts of a wider function shift the bits, which the constant can do for them.
                let shift = self.def(bits);
                let (bits, first) = match (shift.op, &shift.args[..]) {
                    (Op::UShr, &[whole, count]) => match self.source(count) {
                        Source::Constant(count @ ..=28) => (whole, count),
                        _ => (bits, 0),
                    },
                    _ => (bits, 0),
                };
                let own = self.per_lane(|lane| 1 << first << lane);
                self.binary(CMTST, self.source(bits), own)
            }
            (Op::SCmp(Compare::Ne) | Op::UCmp(Compare::Ne), &[a, b]) if self.source(b) == ZERO => {
                match self.absorbable(a).filter(|and| and.op == Op::And) {
                    Some(and) => {
                        self.binary(CMTST, self.source(and.args[0]), self.source(and.args[1]))
                    }
                    None => self.with_itself(CMTST, self.source(a)),
                }
            }
            (op, args) => {
                self.compare_lanes(op, Size::Word, self.source(args[0]), self.source(args[1]))
            }
        }
    }

    fn mask_class(&self) -> Class {
        Class::Vector
    }

    fn mask_reg(&mut self, value: Value) -> Reg {
        self.reg(self.source(value))
    }

    fn ballot(&mut self, value: Value) -> Reg {
        let own = self.own_bits();
        let bits = self.binary(VAND, self.source(value), own);
        let sum = self.unary(ADDV, bits);
        self.word_of(sum, 0)
    }
}
