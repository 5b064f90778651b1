//! Appends instructions, and moves values between their forms.

use ferrogl_ir::{Op, Type, Value};
use smallvec::smallvec;

use super::vector::shuffle;
use super::{Inst, Selector};
use crate::machine::{Address, FIRST, Reg, SECOND, THIRD, Target};
use crate::select::hooks::*;
use crate::select::{ABSENT, Forms, Planes, Source};
use crate::x86::opcodes::*;

impl Selector<'_> {
    pub(super) fn store(&mut self, op: Opcode, address: Address, reg: Reg) {
        self.push(
            Inst::new(op)
                .at(address)
                .with(if op.form == Form::Rm { SECOND } else { FIRST }, reg),
        );
    }

    /// An instruction with `source` as its r/m operand, read from memory where it can be.
    pub(super) fn reading(&mut self, op: Opcode, source: impl Into<Source>) -> Inst {
        let inst = Inst::new(op);
        let source = source.into();
        let broadcasts = self.avx512() && op.memory == Memory::Broadcast;
        match source {
            Source::Constant(word) if broadcasts => {
                Inst::new(op.broadcast()).at(self.code.pool.word(word))
            }
            Source::Splat(address) if broadcasts => Inst::new(op.broadcast()).at(address),
            Source::Constant(word) if op.memory != Memory::Special => {
                inst.at(self.code.pool.run(self.isa.lanes(), |_| word))
            }
            Source::Memory(address) if op.memory != Memory::Special => inst.at(address),
            _ => inst.with(THIRD, self.reg(source)),
        }
    }

    pub(super) fn unary(&mut self, op: Opcode, a: impl Into<Source>) -> Reg {
        let inst = if op.form == Form::Rm {
            Inst::new(op).with(SECOND, self.reg(a))
        } else {
            self.reading(op, a)
        };
        self.define(inst)
    }

    pub(super) fn binary_inst(
        &mut self,
        op: Opcode,
        a: impl Into<Source>,
        b: impl Into<Source>,
    ) -> Inst {
        let (a, b) = match (a.into(), b.into()) {
            (a, b @ Source::Reg(_)) if op.commutes && !matches!(a, Source::Reg(_)) => (b, a),
            operands => operands,
        };
        let a = self.reg(a);
        self.reading(op, b).with(SECOND, a)
    }

    pub(super) fn binary(&mut self, op: Opcode, a: impl Into<Source>, b: impl Into<Source>) -> Reg {
        let inst = self.binary_inst(op, a, b);
        self.define(inst)
    }

    /// An instruction that overwrites its first operand.
    pub(super) fn ternary(&mut self, op: Opcode, [a, b, c]: [Source; 3]) -> Reg {
        let a = self.reg(a);
        let inst = self.binary_inst(op, b, c).with(FIRST, a);
        self.define(inst)
    }

    pub(super) fn broadcast(&mut self, general: Reg, wide: bool) -> Reg {
        if self.avx512() {
            return self.unary(VPBROADCASTD_GENERAL.wide(wide), general);
        }
        let low = self.unary(VMOVD_IN.wide(wide), general);
        if self.sse4() {
            return self.unary(
                VPSHUFD.imm8(if wide { shuffle([0, 1, 0, 1]) } else { 0 }),
                low,
            );
        }
        self.unary(if wide { VBROADCASTSD } else { VBROADCASTSS }, low)
    }
}

impl Transfers for Selector<'_> {
    fn materialize(&mut self, source: Source) -> Reg {
        match source {
            Source::Reg(reg) => reg,
            Source::Constant(0) => self.define(Inst::new(VPXOR.xmm())),
            Source::Constant(u32::MAX) if !self.avx512() => self.define(Inst::new(VPCMPEQD)),
            Source::Constant(word) if self.sse4() => {
                let vector = self.per_lane(|_| word);
                self.materialize(vector)
            }
            Source::Splat(address) if self.sse4() => {
                let word = self.load(VMOVD_IN, address);
                self.unary(VPSHUFD.imm8(0), word)
            }
            Source::Constant(word) => {
                let address = self.code.pool.word(word);
                self.load(VBROADCASTSS, address)
            }
            Source::Splat(address) => self.load(VBROADCASTSS, address),
            Source::Memory(address) => self.load(VMOVUPS, address),
        }
    }

    fn immediate(&mut self, bits: u64) -> Reg {
        match (u32::try_from(bits), i32::try_from(bits as i64)) {
            (Ok(word), _) => self.define(Inst::new(MOV_IMMEDIATE.imm32(word as i32))),
            (_, Ok(word)) => self.define(Inst::new(MOV_IMMEDIATE.imm32(word).wide(true))),
            _ => {
                let address = self.code.pool.run(2, |half| (bits >> (32 * half)) as u32);
                self.load(MOV.wide(true), address)
            }
        }
    }

    fn first_lane(&mut self, value: Value) -> Reg {
        match self.def(value).ty {
            Type::Bool => {
                let bits = self.ballot(value);
                self.define(Inst::new(Arithmetic::And.with_immediate(1)).with(FIRST, bits))
            }
            ty => self.unary(VMOVD_OUT.wide(ty == Type::B64), self.source(value)),
        }
    }

    fn planes(&mut self, value: Value) -> Planes {
        match self.def(value).ty {
            Type::B64 => self.split(value).map(Source::Reg).into(),
            Type::Bool if self.avx512() => {
                let mask = self.mask_reg(value);
                smallvec![self.unary(VPMOVM2D, mask).into()]
            }
            _ => smallvec![self.source(value)],
        }
    }

    fn broadcast_forms(&mut self, ty: Type, general: Reg) -> Forms {
        let vector = match ty {
            Type::B64 => ABSENT,
            Type::Bool => {
                let bits = self.modify(NEG, general);
                if self.avx512() {
                    self.unary(KMOV_IN, bits)
                } else {
                    self.broadcast(bits, false)
                }
                .into()
            }
            _ => self.broadcast(general, false).into(),
        };
        Forms {
            general,
            ..Forms::one(vector)
        }
    }

    fn join_planes(&mut self, ty: Type, mut plane: impl FnMut(&mut Self, usize) -> Reg) -> Forms {
        let first = plane(self, 0);
        match ty {
            Type::B64 => {
                let second = plane(self, 1);
                Forms::two(self.interleave(first.into(), second.into()))
            }
            Type::Bool if self.avx512() => Forms::one(self.unary(VPMOVD2M, first)),
            _ => Forms::one(first),
        }
    }

    /// What a loop multiplies and adds is converted to doubles before the loop.
    fn defined(&mut self, value: Value) {
        let inst = self.def(value);
        let is_computed = inst.ty == Type::B32 && !matches!(inst.op, Op::Const(_) | Op::Array(_));
        if self.sse4() && is_computed && self.is_invariant[value.index()] {
            self.offer_doubles(value, None);
        }
    }
}
