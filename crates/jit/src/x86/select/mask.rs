//! Comparisons, logic on `Bool`s, and selection.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::{Inst, Selector};
use crate::machine::{Class, FIRST, MASK, Reg, THIRD};
use crate::select::Source;
use crate::select::hooks::*;
use crate::x86::Isa;
use crate::x86::opcodes::*;

const ONES: Source = Source::Constant(u32::MAX);

/// The predicate of `vcmpps`.
pub(super) fn float_predicate(how: Compare) -> u8 {
    match how {
        Compare::Gt => 0x0e,
        Compare::Ge => 0x0d,
        _ => integer_predicate(how),
    }
}

/// The predicate of `vpcmpd`.
fn integer_predicate(how: Compare) -> u8 {
    match how {
        Compare::Eq => 0,
        Compare::Lt => 1,
        Compare::Le => 2,
        Compare::Ne => 4,
        Compare::Ge => 5,
        Compare::Gt => 6,
    }
}

impl Selector<'_> {
    /// Sets the flags, and gives the condition that some lane is true.
    pub(super) fn any(&mut self, value: Value) -> Condition {
        let inverse = self.negated(value);
        if self.sse4() {
            let bits = self.ballot(inverse.unwrap_or(value));
            return !self.equals(bits, if inverse.is_some() { 0b1111 } else { 0 });
        }
        let mask = self.mask_reg(inverse.unwrap_or(value));
        let inst = match inverse {
            _ if self.avx512() => Inst::new(KORTEST).with(THIRD, mask),
            Some(_) => self.reading(VTESTPS, ONES),
            None => Inst::new(VTESTPS).with(THIRD, mask),
        };
        self.test(inst.with(FIRST, mask));
        // Both instructions set the carry when all lanes are true.
        if inverse.is_some() {
            !Condition::BELOW
        } else {
            !Condition::EQUAL
        }
    }

    /// `yes` where the mask is set, else `no`.
    pub(super) fn blend(&mut self, mask: Reg, yes: Source, no: Source) -> Reg {
        let zero = Source::Constant(0);
        let inst = match self.avx512() {
            true if no == zero => {
                let inst = match yes {
                    Source::Constant(word) => Inst::new(VBROADCASTSS).at(self.code.pool.word(word)),
                    Source::Splat(address) => Inst::new(VBROADCASTSS).at(address),
                    _ => self.reading(VMOVUPS, yes),
                };
                Inst {
                    op: inst.op.zeroing(true),
                    ..inst
                }
            }
            false if no == zero => return self.binary(VPAND, mask, yes),
            false if yes == zero => return self.binary(VPANDN, mask, no),
            _ => self.binary_inst(self.blend_opcode(), no, yes),
        };
        self.define(inst.with(MASK, mask))
    }

    /// A 32-bit comparison that one instruction does.
    fn comparison(&mut self, inst: &ir::Inst) -> Option<Inst> {
        let (Op::FCmp(how) | Op::SCmp(how) | Op::UCmp(how)) = inst.op else {
            return None;
        };
        let [a, b] = [0, 1].map(|i| inst.args[i]);
        if self.def(a).ty != Type::B32 || !self.avx512() && !matches!(inst.op, Op::FCmp(_)) {
            return None;
        }
        if let (Op::SCmp(Compare::Eq | Compare::Ne), Some(0)) = (inst.op, self.def(b).as_const())
            && let Some(and) = self.absorbable(a).filter(|and| and.op == Op::And)
        {
            let op = if how == Compare::Ne {
                VPTESTMD
            } else {
                VPTESTNMD
            };
            return Some(self.binary_inst(op, self.source(and.args[0]), self.source(and.args[1])));
        }
        // Only the second operand can be in memory, and SSE has no predicate for "greater".
        let swaps = match how {
            Compare::Gt | Compare::Ge if self.sse4() => true,
            Compare::Lt | Compare::Le if self.sse4() => false,
            _ => !matches!(self.source(a), Source::Reg(_)),
        };
        let how = if swaps { how.swapped() } else { how };
        let [a, b] = if swaps { [b, a] } else { [a, b] };
        let op = match inst.op {
            Op::FCmp(_) => VCMPPS.gives(self.mask_class()).imm8(float_predicate(how)),
            Op::SCmp(_) => VPCMPD.imm8(integer_predicate(how)),
            _ => VPCMPUD.imm8(integer_predicate(how)),
        };
        Some(self.binary_inst(op, self.source(a), self.source(b)))
    }

    /// Before AVX-512 there are only "equal" and signed "greater".
    fn compare_integers(&mut self, how: Compare, signed: bool, a: Source, b: Source) -> Reg {
        let (result, inverted) = match (how, signed) {
            (Compare::Eq | Compare::Ne, _) => (self.binary(VPCMPEQD, a, b), how == Compare::Ne),
            (Compare::Gt | Compare::Le, true) => (self.binary(VPCMPGTD, a, b), how == Compare::Le),
            (_, true) => (self.binary(VPCMPGTD, b, a), how == Compare::Ge),
            (_, false) => {
                let bound = self.binary(
                    if matches!(how, Compare::Le | Compare::Gt) {
                        VPMINUD
                    } else {
                        VPMAXUD
                    },
                    a,
                    b,
                );
                (
                    self.binary(VPCMPEQD, bound, a),
                    matches!(how, Compare::Gt | Compare::Lt),
                )
            }
        };
        if inverted {
            self.binary(VPXOR, result, ONES)
        } else {
            result
        }
    }

    fn logic(&mut self, [with_masks, with_vectors]: [Opcode; 2], a: Reg, b: Reg) -> Reg {
        self.binary(
            if self.avx512() {
                with_masks
            } else {
                with_vectors
            },
            a,
            b,
        )
    }

    fn and(&mut self, a: Value, b: Value) -> Reg {
        for (this, other) in [(b, a), (a, b)] {
            if let Some(inverse) = self.negated(this) {
                let [inverse, other] = [inverse, other].map(|value| self.mask_reg(value));
                return self.logic([KANDN, VPANDN], inverse, other);
            }
            if self.avx512()
                && let Some(comparison) =
                    self.absorbable(this).and_then(|inst| self.comparison(inst))
            {
                let other = self.mask_reg(other);
                return self.define(comparison.with(MASK, other));
            }
        }
        let [a, b] = [a, b].map(|value| self.mask_reg(value));
        self.logic([KAND, VPAND], a, b)
    }

    pub(super) fn blend_opcode(&self) -> Opcode {
        match self.isa {
            Isa::Avx512 => VBLENDMPS,
            Isa::Avx2 => VBLENDVPS,
            Isa::Sse4 => BLENDVPS,
        }
    }
}

impl Masks for Selector<'_> {
    fn mask(&mut self, inst: &ir::Inst) -> Reg {
        if let Some(comparison) = self.comparison(inst) {
            return self.define(comparison);
        }
        match (inst.op, &inst.args[..]) {
            (Op::SCmp(how), &[a, b]) => {
                self.compare_integers(how, true, self.source(a), self.source(b))
            }
            (Op::UCmp(how), &[a, b]) => {
                self.compare_integers(how, false, self.source(a), self.source(b))
            }
            (Op::And, &[a, b]) => self.and(a, b),
            (Op::Or | Op::Xor, &[a, b]) => {
                let [a, b] = [a, b].map(|value| self.mask_reg(value));
                self.logic(
                    if inst.op == Op::Or {
                        [KOR, VPOR]
                    } else {
                        [KXOR, VPXOR]
                    },
                    a,
                    b,
                )
            }
            (Op::Not, &[a]) => {
                let a = self.mask_reg(a);
                if self.avx512() {
                    self.unary(KNOT, a)
                } else {
                    self.binary(VPXOR, a, ONES)
                }
            }
            (Op::Select, &[condition, yes, no]) => {
                let [condition, yes, no] = [condition, yes, no].map(|value| self.mask_reg(value));
                let yes = self.logic([KAND, VPAND], condition, yes);
                let no = self.logic([KANDN, VPANDN], condition, no);
                self.logic([KOR, VPOR], yes, no)
            }
            (Op::FromBits, &[bits]) if self.avx512() && self.uniformity.is_uniform(bits) => {
                let bits = self.general(bits);
                self.unary(KMOV_IN, bits)
            }
            (Op::FromBits, &[bits]) => {
                let own = self.per_lane(|lane| 1 << lane);
                if self.avx512() {
                    return self.binary(VPTESTMD, self.source(bits), own);
                }
                let bit = self.binary(VPAND, self.source(bits), own);
                self.binary(VPCMPEQD, bit, own)
            }
            (op, _) => unreachable!("{op:?} does not give a Bool in a lowered function"),
        }
    }

    fn mask_class(&self) -> Class {
        if self.avx512() {
            Class::Mask
        } else {
            Class::Vector
        }
    }

    fn mask_reg(&mut self, value: Value) -> Reg {
        match self.source(value) {
            Source::Constant(word) if self.avx512() => {
                self.define(Inst::new(if word == 0 { KXOR } else { KXNOR }))
            }
            source => self.reg(source),
        }
    }

    fn ballot(&mut self, value: Value) -> Reg {
        let mask = self.mask_reg(value);
        self.unary(if self.avx512() { KMOV_OUT } else { VMOVMSKPS }, mask)
    }
}
