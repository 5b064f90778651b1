//! Uniform integers, pointers and conditions, in general registers.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::{Inst, Selector};
use crate::machine::{Address, FIRST, Reg, SECOND, THIRD, Target, frame};
use crate::select::hooks::*;
use crate::select::{Forms, Source};
use crate::x86::Isa;
use crate::x86::opcodes::*;

fn condition(how: Compare, signed: bool) -> Condition {
    let less = if signed {
        Condition::LESS
    } else {
        Condition::BELOW
    };
    let greater = if signed {
        Condition::GREATER
    } else {
        Condition::ABOVE
    };
    match how {
        Compare::Eq => Condition::EQUAL,
        Compare::Ne => !Condition::EQUAL,
        Compare::Lt => less,
        Compare::Ge => !less,
        Compare::Gt => greater,
        Compare::Le => !greater,
    }
}

impl Selector<'_> {
    /// The value as a sign-extended immediate.
    fn small(&self, value: Value) -> Option<i32> {
        let bits = self.def(value).as_const()?;
        if self.is_wide(value) {
            i32::try_from(bits as i64).ok()
        } else {
            Some(bits as i32)
        }
    }

    /// An instruction with a uniform value as its r/m operand.
    fn reading_scalar(&mut self, op: Opcode, value: Value) -> Inst {
        match self.forms[value.index()] {
            Forms {
                general: Reg::NONE,
                vector: Source::Splat(address),
                ..
            } => Inst::new(op).at(address),
            _ => Inst::new(op).with(THIRD, self.general(value)),
        }
    }

    /// An instruction that overwrites its only register.
    pub(super) fn modify(&mut self, op: Opcode, reg: Reg) -> Reg {
        self.define(Inst::new(op).with(FIRST, reg))
    }

    pub(super) fn combine(&mut self, op: Opcode, first: Reg, second: Reg) -> Reg {
        self.define(Inst::new(op).with(FIRST, first).with(THIRD, second))
    }

    fn compute(&mut self, how: Arithmetic, a: Value, b: Value) -> Reg {
        let wide = self.is_wide(a);
        let first = self.general(a);
        let inst = match self.small(b) {
            Some(small) => Inst::new(how.with_immediate(small).wide(wide)),
            None => self.reading_scalar(how.with_register().wide(wide), b),
        };
        self.define(inst.with(FIRST, first))
    }

    fn compare(&mut self, a: Value, b: Value) {
        let wide = self.is_wide(a);
        let inst = match self.small(b) {
            Some(small) => {
                self.reading_scalar(Arithmetic::Compare.with_immediate(small).wide(wide), a)
            }
            None => {
                let first = self.general(a);
                self.reading_scalar(Arithmetic::Compare.with_register().wide(wide), b)
                    .with(FIRST, first)
            }
        };
        self.test(inst);
    }

    fn flags_of(&mut self, inst: &ir::Inst) -> Option<Condition> {
        match inst.op {
            Op::Not => Some(!self.flags(inst.args[0])),
            Op::Any => Some(self.any(inst.args[0])),
            Op::SCmp(how) | Op::UCmp(how) => {
                self.compare(inst.args[0], inst.args[1]);
                Some(condition(how, matches!(inst.op, Op::SCmp(_))))
            }
            _ => None,
        }
    }

    fn choose(&mut self, condition: Condition, yes: Value, no: Value) -> Reg {
        let otherwise = self.general(no);
        let inst = self.reading_scalar(condition.cmov().wide(self.is_wide(yes)), yes);
        self.define(inst.with(FIRST, otherwise))
    }

    /// `reg` as unsigned, or `limit` if that is less.
    pub(super) fn at_most(&mut self, reg: Reg, limit: u32) -> Reg {
        let limit = self.immediate(limit.into());
        self.test(
            Inst::new(Arithmetic::Compare.with_register())
                .with(FIRST, reg)
                .with(THIRD, limit),
        );
        self.combine(Condition::BELOW.cmov(), limit, reg)
    }

    fn shift(&mut self, op: Op, value: Value, count: Value) -> Reg {
        let wide = self.is_wide(value);
        let reg = self.general(value);
        let last_bit = if wide { 63 } else { 31 };
        let [fixed, by_cl, variable] = match op {
            Op::Shl => [SHL, SHL_BY_CL, SHLX],
            Op::UShr => [SHR, SHR_BY_CL, SHRX],
            _ => [SAR, SAR_BY_CL, SARX],
        };
        if let Some(count) = self
            .def(count)
            .as_const()
            .filter(|&count| count <= last_bit.into())
        {
            return self.modify(fixed.wide(wide).imm8(count as u8), reg);
        }
        // The instructions take the count modulo the width.
        let count = self.general(count);
        let limited = self.at_most(count, last_bit);
        let inst = match self.sse4() {
            true => Inst::new(by_cl.wide(wide)).with(FIRST, reg),
            false => Inst::new(variable.wide(wide)).with(THIRD, reg),
        };
        let shifted = self.define(inst.with(SECOND, limited));
        if op == Op::SShr {
            return shifted;
        }
        let zero = self.immediate(0);
        self.test(
            Inst::new(Arithmetic::Compare.with_register())
                .with(FIRST, count)
                .with(THIRD, limited),
        );
        self.combine(Condition::EQUAL.cmov().wide(wide), zero, shifted)
    }
}

impl Scalars<Isa> for Selector<'_> {
    fn scalar(&mut self, inst: &ir::Inst) -> Option<Reg> {
        let wide = inst.ty == Type::B64;
        Some(match (inst.op, &inst.args[..]) {
            (Op::Param(n), _) => self.load(
                MOV.wide(true),
                Address::new(Reg::FRAME, frame::PARAMS + 8 * i32::from(n)),
            ),
            (Op::Table(n), _) => self.load(LEA.wide(true), self.tables[n as usize]),
            (Op::IAdd, &[a, b]) if !matches!(self.source(b), Source::Splat(_)) => {
                let base = self.general(a);
                let address = match self.small(b) {
                    Some(small) => Address::new(base, small),
                    None => Address::new(base, 0).indexed(self.general(b)),
                };
                self.load(LEA.wide(wide), address)
            }
            (Op::IAdd, &[a, b]) => self.compute(Arithmetic::Add, a, b),
            (Op::ISub, &[a, b]) => self.compute(Arithmetic::Sub, a, b),
            (Op::And, &[a, b]) => self.compute(Arithmetic::And, a, b),
            (Op::Or, &[a, b]) => self.compute(Arithmetic::Or, a, b),
            (Op::Xor, &[a, b]) => self.compute(Arithmetic::Xor, a, b),
            (Op::Not, &[a]) => {
                let reg = self.general(a);
                self.modify(
                    Arithmetic::Xor
                        .with_immediate(inst.ty.mask() as i32)
                        .wide(wide),
                    reg,
                )
            }
            (Op::IMul, &[a, b]) => {
                let inst = match self.small(b) {
                    Some(small) => self.reading_scalar(IMUL_IMMEDIATE.imm32(small).wide(wide), a),
                    None => self
                        .reading_scalar(IMUL.wide(wide), b)
                        .with(FIRST, self.general(a)),
                };
                self.define(inst)
            }
            (Op::Shl | Op::UShr | Op::SShr, &[a, count]) => self.shift(inst.op, a, count),
            (Op::SMin | Op::SMax | Op::UMin | Op::UMax, &[a, b]) => {
                self.compare(a, b);
                let how = if matches!(inst.op, Op::SMin | Op::UMin) {
                    Compare::Lt
                } else {
                    Compare::Gt
                };
                self.choose(condition(how, matches!(inst.op, Op::SMin | Op::SMax)), a, b)
            }
            (Op::Select, &[condition, yes, no]) => {
                let condition = self.flags(condition);
                self.choose(condition, yes, no)
            }
            (Op::Any | Op::SCmp(_) | Op::UCmp(_), _) => {
                let zero = self.immediate(0);
                let condition = self.flags_of(inst)?;
                self.modify(condition.set(), zero)
            }
            (Op::SExtend | Op::Low32, &[a]) => {
                let inst = self.reading_scalar(if wide { MOVSXD } else { MOV }, a);
                self.define(inst)
            }
            (Op::UExtend, &[a]) => self.general(a),
            (Op::High32, &[a]) => {
                let reg = self.general(a);
                self.modify(SHR.wide(true).imm8(32), reg)
            }
            (Op::Pack64, &[low, high]) => {
                let [low, high] = [low, high].map(|word| self.general(word));
                let high = self.modify(SHL.wide(true).imm8(32), high);
                self.combine(Arithmetic::Or.with_register().wide(true), high, low)
            }
            (Op::Ballot, &[a]) => self.ballot(a),
            (Op::Lane(lane), &[a]) => {
                let lane = lane % self.isa.lanes() as u8;
                let quad = self.quad(self.source(a), usize::from(lane / 4));
                self.unary(
                    if lane.is_multiple_of(4) {
                        VMOVD_OUT
                    } else {
                        VPEXTRD.imm8(lane % 4)
                    },
                    quad,
                )
            }
            _ => return None,
        })
    }

    fn flags(&mut self, value: Value) -> Condition {
        let inst = self.def(value);
        self.flags_of(inst).unwrap_or_else(|| {
            let reg = self.general(value);
            self.test(Inst::new(TEST).with(FIRST, reg).with(THIRD, reg));
            !Condition::EQUAL
        })
    }

    fn equals(&mut self, reg: Reg, constant: u32) -> Condition {
        self.test(Inst::new(Arithmetic::Compare.with_immediate(constant as i32)).with(THIRD, reg));
        Condition::EQUAL
    }

    fn pointer_to(&mut self, address: Address) -> Reg {
        self.load(LEA.wide(true), address)
    }

    fn scaled_index(&mut self, index: Reg, last: u32, shift: u8) -> Reg {
        let index = self.at_most(index, last);
        self.modify(SHL.imm8(shift), index)
    }
}
