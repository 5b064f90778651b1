//! Uniform integers, pointers and conditions, in general registers.

use ferrogl_ir::{self as ir, Compare, Op, Type, Value};

use super::{Inst, Selector};
use crate::arm64::Neon;
use crate::arm64::opcodes::*;
use crate::machine::{Address, Reg, SECOND, THIRD, frame};
use crate::select::hooks::*;

fn condition(comparison: Op) -> Option<Condition> {
    let (how, [less, greater]) = match comparison {
        Op::SCmp(how) => (how, [Condition::LESS, Condition::GREATER]),
        Op::UCmp(how) => (how, [Condition::LOWER, Condition::HIGHER]),
        _ => return None,
    };
    Some(match how {
        Compare::Eq => Condition::EQUAL,
        Compare::Ne => !Condition::EQUAL,
        Compare::Lt => less,
        Compare::Ge => !less,
        Compare::Gt => greater,
        Compare::Le => !greater,
    })
}

impl Selector<'_> {
    /// The first instruction with the value as its constant, or else the second with its negation,
    /// if either fits.
    fn with_constant(&self, [plain, opposite]: [Opcode; 2], value: Value) -> Option<Opcode> {
        let inst = self.def(value);
        let bits = inst.as_const()?;
        plain
            .arithmetic(bits)
            .or_else(|| opposite.arithmetic(bits.wrapping_neg() & inst.ty.mask()))
    }

    /// `short` is the same instruction with `b` as its constant, if there is one.
    fn scalar_inst(&mut self, op: Opcode, short: Option<Opcode>, a: Value, b: Value) -> Inst {
        let first = self.general(a);
        let second = if short.is_some() {
            Reg::NONE
        } else {
            self.general(b)
        };
        Inst::new(short.unwrap_or(op).wide(self.is_wide(a)))
            .with(SECOND, first)
            .with(THIRD, second)
    }

    fn compute(&mut self, op: Opcode, short: Option<Opcode>, a: Value, b: Value) -> Reg {
        let inst = self.scalar_inst(op, short, a, b);
        self.define(inst)
    }

    fn logic(&mut self, [op, short]: [Opcode; 2], a: Value, b: Value) -> Reg {
        let constant = self.def(b).as_const().filter(|_| !self.is_wide(b));
        self.compute(
            op,
            constant.and_then(|bits| short.logical(bits as u32)),
            a,
            b,
        )
    }

    fn add(&mut self, a: Value, b: Value) -> Reg {
        for [pointer, offset] in [[a, b], [b, a]] {
            if let ir::Inst {
                op: Op::SExtend,
                args,
                ..
            } = self.def(offset)
            {
                return self.compute(ADD_SIGNED_WORD, None, pointer, args[0]);
            }
        }
        self.compute(
            ADD,
            self.with_constant([ADD_IMMEDIATE, SUB_IMMEDIATE], b),
            a,
            b,
        )
    }

    fn compare(&mut self, a: Value, b: Value) {
        let inst = self.scalar_inst(
            CMP,
            self.with_constant([CMP_IMMEDIATE, CMN_IMMEDIATE], b),
            a,
            b,
        );
        self.test(inst);
    }

    /// Sets the flags from one register and a constant that the instruction is known to have room
    /// for.
    pub(super) fn test_constant(&mut self, op: Option<Opcode>, reg: Reg) {
        self.test(Inst::new(op.expect("the constant fits")).with(SECOND, reg));
    }

    fn compare_words(&mut self, a: Reg, b: Reg) {
        self.test(Inst::new(CMP).with(SECOND, a).with(THIRD, b));
    }

    fn flags_of(&mut self, inst: &ir::Inst) -> Option<Condition> {
        match inst.op {
            Op::Not => Some(!self.flags(inst.args[0])),
            Op::Any => Some(self.any(inst.args[0])),
            op => condition(op).inspect(|_| self.compare(inst.args[0], inst.args[1])),
        }
    }

    /// `reg` as unsigned, or `limit` if that is less. Leaves the flags of comparing them.
    fn at_most(&mut self, reg: Reg, limit: u32) -> Reg {
        let limit = self.immediate(limit.into());
        self.compare_words(reg, limit);
        self.binary(Condition::LOWER.csel(), reg, limit)
    }

    fn shift(&mut self, op: Op, value: Value, count: Value) -> Reg {
        let is_wide = self.is_wide(value);
        let last_bit = if is_wide { 63 } else { 31 };
        let reg = self.general(value);
        if let Some(count) = self
            .def(count)
            .as_const()
            .filter(|&count| count <= last_bit.into())
        {
            let fixed = match op {
                Op::Shl => UBFM.shift_left(is_wide, count as u32),
                Op::UShr => UBFM.shift_right(is_wide, count as u32),
                _ => SBFM.shift_right(is_wide, count as u32),
            };
            return self.unary(fixed, reg);
        }
        // The instructions take the count modulo the width.
        let count = self.general(count);
        if op == Op::SShr {
            let limited = self.at_most(count, last_bit);
            return self.binary(ASRV.wide(is_wide), reg, limited);
        }
        let shifted = self.binary(
            if op == Op::Shl { LSLV } else { LSRV }.wide(is_wide),
            reg,
            count,
        );
        let zero = self.immediate(0);
        self.test_constant(CMP_IMMEDIATE.arithmetic(last_bit.into()), count);
        self.binary(Condition::HIGHER.csel().wide(is_wide), zero, shifted)
    }
}

impl Scalars<Neon> for Selector<'_> {
    fn scalar(&mut self, inst: &ir::Inst) -> Option<Reg> {
        let is_wide = inst.ty == Type::B64;
        Some(match (inst.op, &inst.args[..]) {
            (Op::Param(n), _) => self.load(
                load(8),
                Address::new(Reg::FRAME, frame::PARAMS + 8 * i32::from(n)),
            ),
            (Op::Table(n), _) => self.pointer_to(self.tables[n as usize]),
            (Op::IAdd, &[a, b]) => self.add(a, b),
            (Op::ISub, &[a, b]) => self.compute(
                SUB,
                self.with_constant([SUB_IMMEDIATE, ADD_IMMEDIATE], b),
                a,
                b,
            ),
            (Op::IMul, &[a, b]) => self.compute(MUL, None, a, b),
            (Op::And, &[a, b]) => self.logic([AND, AND_IMMEDIATE], a, b),
            (Op::Or, &[a, b]) => self.logic([ORR, ORR_IMMEDIATE], a, b),
            (Op::Xor, &[a, b]) => self.logic([EOR, EOR_IMMEDIATE], a, b),
            (Op::Not, &[a]) => {
                let reg = self.general(a);
                match inst.ty {
                    Type::Bool => self.unary(EOR_IMMEDIATE.logical(1)?, reg),
                    _ => self.binary(MVN.wide(is_wide), Reg::NONE, reg),
                }
            }
            (Op::Shl | Op::UShr | Op::SShr, &[a, count]) => self.shift(inst.op, a, count),
            (Op::SMin | Op::SMax | Op::UMin | Op::UMax, &[a, b]) => {
                let keeps_first = match inst.op {
                    Op::SMin => Condition::LESS,
                    Op::SMax => Condition::GREATER,
                    Op::UMin => Condition::LOWER,
                    _ => Condition::HIGHER,
                };
                self.compare(a, b);
                self.compute(keeps_first.csel(), None, a, b)
            }
            (Op::Select, &[condition, yes, no]) => {
                let condition = self.flags(condition);
                self.compute(condition.csel(), None, yes, no)
            }
            (Op::Any | Op::SCmp(_) | Op::UCmp(_), _) => {
                let condition = self.flags_of(inst)?;
                self.define(Inst::new(condition.cset()))
            }
            (Op::SExtend | Op::UExtend | Op::Low32 | Op::High32, &[a]) => {
                let reg = self.general(a);
                match inst.op {
                    Op::SExtend => self.sign_extend(reg),
                    Op::UExtend => reg,
                    Op::Low32 => self.binary(MOV, Reg::NONE, reg),
                    _ => self.unary(UBFM.shift_right(true, 32), reg),
                }
            }
            (Op::Pack64, &[low, high]) => self.compute(PACK, None, low, high),
            (Op::Ballot, &[a]) => self.ballot(a),
            (Op::Lane(lane), &[a]) => self.word_of(self.source(a), usize::from(lane % 4)),
            _ => return None,
        })
    }

    fn flags(&mut self, value: Value) -> Condition {
        self.flags_of(self.def(value)).unwrap_or_else(|| {
            let reg = self.general(value);
            !self.equals(reg, 0)
        })
    }

    fn equals(&mut self, reg: Reg, constant: u32) -> Condition {
        match CMP_IMMEDIATE.arithmetic(constant.into()) {
            None => {
                let constant = self.immediate(constant.into());
                self.compare_words(reg, constant);
            }
            short => self.test_constant(short, reg),
        }
        Condition::EQUAL
    }

    fn pointer_to(&mut self, address: Address) -> Reg {
        let is_plain = address == Address::new(address.base, 0) && address.base.is_virtual();
        if is_plain {
            address.base
        } else {
            self.load(ADDRESS, address)
        }
    }

    fn scaled_index(&mut self, index: Reg, last: u32, shift: u8) -> Reg {
        let index = self.at_most(index, last);
        self.unary(UBFM.shift_left(false, shift.into()), index)
    }
}
