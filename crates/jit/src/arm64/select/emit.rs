//! Appends instructions, and moves values between their forms.

use ferrogl_ir::{Type, Value};
use smallvec::smallvec;

use super::{Inst, Selector};
use crate::arm64::encode::constant_steps;
use crate::arm64::opcodes::*;
use crate::machine::{FIRST, Reg, SECOND, THIRD};
use crate::select::hooks::*;
use crate::select::{Forms, Planes, Source};

impl Selector<'_> {
    pub(super) fn unary(&mut self, op: Opcode, n: impl Into<Source>) -> Reg {
        self.binary(op, n, Reg::NONE)
    }

    pub(super) fn binary(&mut self, op: Opcode, n: impl Into<Source>, m: impl Into<Source>) -> Reg {
        self.ternary(op, Reg::NONE, n, m)
    }

    /// An instruction that overwrites its first operand.
    pub(super) fn ternary(
        &mut self,
        op: Opcode,
        d: impl Into<Source>,
        n: impl Into<Source>,
        m: impl Into<Source>,
    ) -> Reg {
        let [d, n, m] = [d.into(), n.into(), m.into()].map(|source| self.materialize(source));
        self.define(Inst::new(op).with(FIRST, d).with(SECOND, n).with(THIRD, m))
    }

    /// An instruction with the same vector as both operands.
    pub(super) fn with_itself(&mut self, op: Opcode, source: impl Into<Source>) -> Reg {
        let source = source.into();
        self.binary(op, source, source)
    }

    pub(super) fn word_of(&mut self, vector: impl Into<Source>, lane: usize) -> Reg {
        self.unary(UMOV.lane(Size::Word, lane), vector)
    }
}

impl Transfers for Selector<'_> {
    fn materialize(&mut self, source: Source) -> Reg {
        match source {
            Source::Reg(reg) => reg,
            _ => self.pooled(source).expect("all else is a constant"),
        }
    }

    fn immediate(&mut self, bits: u64) -> Reg {
        constant_steps(bits).fold(Reg::NONE, |so_far, op| {
            self.define(Inst::new(op).with(FIRST, so_far))
        })
    }

    fn first_lane(&mut self, value: Value) -> Reg {
        match self.def(value).ty {
            Type::B64 => self.unary(UMOV_DOUBLE, self.source(value)),
            Type::Bool => {
                let word = self.word_of(self.source(value), 0);
                self.unary(UBFM.shift_right(false, 31), word)
            }
            _ => self.word_of(self.source(value), 0),
        }
    }

    fn broadcast_forms(&mut self, ty: Type, general: Reg) -> Forms {
        let word = match ty {
            Type::B64 => {
                return Forms {
                    general,
                    ..Forms::NONE
                };
            }
            Type::Bool => self.binary(NEG, Reg::NONE, general),
            _ => general,
        };
        Forms {
            general,
            ..Forms::one(self.unary(DUP_WORD, word))
        }
    }

    fn planes(&mut self, value: Value) -> Planes {
        if self.is_wide(value) {
            self.split(value).map(Source::Reg).into()
        } else {
            smallvec![self.source(value)]
        }
    }

    fn join_planes(&mut self, ty: Type, mut plane: impl FnMut(&mut Self, usize) -> Reg) -> Forms {
        let first = plane(self, 0);
        if ty != Type::B64 {
            return Forms::one(first);
        }
        let second = plane(self, 1);
        Forms::two(self.interleave(Size::Word, first, second))
    }
}
