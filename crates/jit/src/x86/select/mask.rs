//! Comparisons, logic on `Bool`s, and selection.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::{Selector, Source};
use crate::x86::machine::{FIRST, Inst, MASK, Reg, THIRD};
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
    pub(super) fn mask_reg(&mut self, value: Value) -> Reg {
        match self.source(value) {
            Source::Constant(word) if self.avx512() => self.define(Inst::new(if word == 0 { KXOR } else { KXNOR })),
            source => self.reg(source),
        }
    }

    /// The operand of a `Not`.
    pub(super) fn negated(&self, value: Value) -> Option<Value> {
        let inst = self.def(value);
        (inst.op == Op::Not).then(|| inst.args[0])
    }

    pub(super) fn ballot(&mut self, value: Value) -> Reg {
        let mask = self.mask_reg(value);
        self.unary(if self.avx512() { KMOV_OUT } else { VMOVMSKPS }, mask)
    }

    /// Sets the flags, and gives the condition that some lane is true.
    pub(super) fn any(&mut self, value: Value) -> Condition {
        let inverse = self.negated(value);
        let mask = self.mask_reg(inverse.unwrap_or(value));
        let inst = match inverse {
            _ if self.avx512() => Inst::new(KORTEST).with(THIRD, mask),
            Some(_) => self.reading(VTESTPS, ONES),
            None => Inst::new(VTESTPS).with(THIRD, mask),
        };
        self.test(inst.with(FIRST, mask));
        // Both instructions set the carry when all lanes are true.
        if inverse.is_some() { !Condition::BELOW } else { !Condition::EQUAL }
    }

    /// `yes` where the mask is set, else `no`.
    pub(super) fn blend(&mut self, mask: Reg, yes: Source, no: Source) -> Reg {
        let zero = Source::Constant(0);
        let inst = match self.avx512() {
            true if no == zero => {
                let inst = match yes {
                    Source::Constant(word) => Inst::new(VBROADCASTSS).at(self.pool.word(word)),
                    Source::Splat(address) => Inst::new(VBROADCASTSS).at(address),
                    _ => self.reading(VMOVUPS, yes),
                };
                Inst { zeroing: true, ..inst }
            }
            true => self.binary_inst(VBLENDMPS, no, yes),
            false if no == zero => return self.binary(VPAND, mask, yes),
            false if yes == zero => return self.binary(VPANDN, mask, no),
            false => self.binary_inst(VBLENDVPS, no, yes),
        };
        self.define(inst.with(MASK, mask))
    }

    pub(super) fn mask_class(&self) -> Class {
        if self.avx512() { Class::Mask } else { Class::Vector }
    }

    /// A 32-bit comparison that one instruction does.
    fn comparison(&mut self, inst: &ir::Inst) -> Option<Inst> {
        let (Op::FCmp(how) | Op::SCmp(how) | Op::UCmp(how)) = inst.op else { return None };
        let (a, b) = (inst.args[0], inst.args[1]);
        if self.def(a).ty != Type::B32 || !self.avx512() && !matches!(inst.op, Op::FCmp(_)) {
            return None;
        }
        if let (Op::SCmp(Compare::Eq | Compare::Ne), Some(0)) = (inst.op, self.def(b).as_const())
            && let Some(and) = self.absorbable(a).filter(|and| and.op == Op::And)
        {
            let op = if how == Compare::Ne { VPTESTMD } else { VPTESTNMD };
            return Some(self.binary_inst(op, self.source(and.args[0]), self.source(and.args[1])));
        }
        let (how, a, b) = if matches!(self.source(a), Source::Reg(_)) { (how, a, b) } else { (how.swapped(), b, a) };
        let op = match inst.op {
            Op::FCmp(_) => VCMPPS.gives(self.mask_class()).imm8(float_predicate(how)),
            Op::SCmp(_) => VPCMPD.imm8(integer_predicate(how)),
            _ => VPCMPUD.imm8(integer_predicate(how)),
        };
        Some(self.binary_inst(op, self.source(a), self.source(b)))
    }

    /// AVX2 only has "equal" and signed "greater".
    fn compare_integers(&mut self, how: Compare, signed: bool, a: Source, b: Source) -> Reg {
        let (result, inverted) = match (how, signed) {
            (Compare::Eq | Compare::Ne, _) => (self.binary(VPCMPEQD, a, b), how == Compare::Ne),
            (Compare::Gt | Compare::Le, true) => (self.binary(VPCMPGTD, a, b), how == Compare::Le),
            (_, true) => (self.binary(VPCMPGTD, b, a), how == Compare::Ge),
            (_, false) => {
                let bound = self.binary(if matches!(how, Compare::Le | Compare::Gt) { VPMINUD } else { VPMAXUD }, a, b);
                (self.binary(VPCMPEQD, bound, a), matches!(how, Compare::Gt | Compare::Lt))
            }
        };
        if inverted { self.binary(VPXOR, result, ONES) } else { result }
    }

    fn logic(&mut self, [with_masks, with_vectors]: [Opcode; 2], a: Reg, b: Reg) -> Reg {
        self.binary(if self.avx512() { with_masks } else { with_vectors }, a, b)
    }

    fn and(&mut self, a: Value, b: Value) -> Reg {
        for (this, other) in [(b, a), (a, b)] {
            if let Some(inverse) = self.negated(this) {
                let (inverse, other) = (self.mask_reg(inverse), self.mask_reg(other));
                return self.logic([KANDN, VPANDN], inverse, other);
            }
            if self.avx512()
                && let Some(comparison) = self.absorbable(this).and_then(|inst| self.comparison(inst))
            {
                let other = self.mask_reg(other);
                return self.define(comparison.with(MASK, other));
            }
        }
        let (a, b) = (self.mask_reg(a), self.mask_reg(b));
        self.logic([KAND, VPAND], a, b)
    }

    /// Computes a `Bool` from 32-bit values or from other `Bool`s.
    pub(super) fn mask(&mut self, inst: &ir::Inst) -> Reg {
        if let Some(comparison) = self.comparison(inst) {
            return self.define(comparison);
        }
        match (inst.op, &inst.args[..]) {
            (Op::SCmp(how), &[a, b]) => self.compare_integers(how, true, self.source(a), self.source(b)),
            (Op::UCmp(how), &[a, b]) => self.compare_integers(how, false, self.source(a), self.source(b)),
            (Op::And, &[a, b]) => self.and(a, b),
            (Op::Or | Op::Xor, &[a, b]) => {
                let (a, b) = (self.mask_reg(a), self.mask_reg(b));
                self.logic(if inst.op == Op::Or { [KOR, VPOR] } else { [KXOR, VPXOR] }, a, b)
            }
            (Op::Not, &[a]) => {
                let a = self.mask_reg(a);
                if self.avx512() { self.unary(KNOT, a) } else { self.binary(VPXOR, a, ONES) }
            }
            (Op::Select, &[condition, yes, no]) => {
                let [condition, yes, no] = [condition, yes, no].map(|value| self.mask_reg(value));
                let (yes, no) = (self.logic([KAND, VPAND], condition, yes), self.logic([KANDN, VPANDN], condition, no));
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
}
