//! Appends instructions, and moves values between their forms.

use ferrogl_ir::{Type, Value};

use super::{ABSENT, Forms, Recent, Selector, Source};
use crate::x86::machine::{Address, FIRST, Inst, Kind, Reg, SECOND, THIRD};
use crate::x86::opcodes::*;

impl Selector<'_> {
    pub(super) fn fresh(&mut self, class: Class) -> Reg {
        self.code.classes.push(class);
        Reg(self.code.classes.len() as u32 - 1)
    }

    /// Appends an instruction and gives its result.
    pub(super) fn define(&mut self, inst: Inst) -> Reg {
        let dst = self.fresh(inst.op.result);
        self.code.insts.push(Inst { dst, ..inst });
        dst
    }

    pub(super) fn test(&mut self, inst: Inst) {
        self.code.insts.push(Inst { kind: Kind::Test, ..inst });
    }

    pub(super) fn load(&mut self, op: Opcode, address: Address) -> Reg {
        self.define(Inst::new(op).at(address))
    }

    pub(super) fn store(&mut self, op: Opcode, address: Address, reg: Reg) {
        self.code.insts.push(Inst::new(op).at(address).with(if op.form == Form::Rm { SECOND } else { FIRST }, reg));
    }

    /// A constant vector with a word for each lane.
    pub(super) fn per_lane(&mut self, word: impl Fn(usize) -> u32) -> Source {
        Source::Memory(self.pool.run(self.isa.lanes(), word))
    }

    /// A constant that was put in a register a moment ago is still there.
    pub(super) fn reg(&mut self, source: impl Into<Source>) -> Reg {
        /// In instructions. Any longer, and it would keep a register from a value that is dearer to bring back.
        const MOMENT: usize = 12;
        let source = source.into();
        if !matches!(source, Source::Constant(_) | Source::Splat(_)) {
            return self.materialize(source);
        }
        let now = self.code.insts.len();
        self.recent.retain(|recent| now - recent.last_use <= MOMENT);
        if let Some(recent) = self.recent.iter_mut().find(|recent| recent.source == source) {
            recent.last_use = now;
            return recent.reg;
        }
        let reg = self.materialize(source);
        self.recent.push(Recent { source, reg, last_use: now });
        reg
    }

    fn materialize(&mut self, source: Source) -> Reg {
        match source {
            Source::Reg(reg) => reg,
            Source::Constant(0) => self.define(Inst::new(VPXOR.xmm())),
            Source::Constant(u32::MAX) if !self.avx512() => self.define(Inst::new(VPCMPEQD)),
            Source::Constant(word) => {
                let address = self.pool.word(word);
                self.load(VBROADCASTSS, address)
            }
            Source::Splat(address) => self.load(VBROADCASTSS, address),
            Source::Memory(address) => self.load(VMOVUPS, address),
        }
    }

    /// An instruction with `source` as its r/m operand, read from memory where it can be.
    pub(super) fn reading(&mut self, op: Opcode, source: impl Into<Source>) -> Inst {
        let (inst, source) = (Inst::new(op), source.into());
        let broadcasts = self.avx512() && op.memory == Memory::Broadcast;
        match source {
            Source::Constant(word) if broadcasts => Inst { broadcast: true, ..inst.at(self.pool.word(word)) },
            Source::Splat(address) if broadcasts => Inst { broadcast: true, ..inst.at(address) },
            Source::Constant(word) if op.memory != Memory::Special => {
                inst.at(self.pool.run(self.isa.lanes(), |_| word))
            }
            Source::Memory(address) if op.memory != Memory::Special => inst.at(address),
            _ => inst.with(THIRD, self.reg(source)),
        }
    }

    pub(super) fn unary(&mut self, op: Opcode, a: impl Into<Source>) -> Reg {
        let inst = if op.form == Form::Rm { Inst::new(op).with(SECOND, self.reg(a)) } else { self.reading(op, a) };
        self.define(inst)
    }

    pub(super) fn binary_inst(&mut self, op: Opcode, a: impl Into<Source>, b: impl Into<Source>) -> Inst {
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

    /// Leaves the flags alone.
    pub(super) fn immediate(&mut self, bits: u64) -> Reg {
        match (u32::try_from(bits), i32::try_from(bits as i64)) {
            (Ok(word), _) => self.define(Inst::new(MOV_IMMEDIATE.imm32(word as i32))),
            (_, Ok(word)) => self.define(Inst::new(MOV_IMMEDIATE.imm32(word).wide(true))),
            _ => {
                let address = self.pool.run(2, |half| (bits >> (32 * half)) as u32);
                self.load(MOV.wide(true), address)
            }
        }
    }

    /// A uniform value in a general register. Leaves the flags alone.
    pub(super) fn general(&mut self, value: Value) -> Reg {
        match (self.def(value).as_const(), self.forms[value.index()]) {
            (Some(bits), _) => self.immediate(bits),
            (_, Forms { general: Reg::NONE, vector: Source::Splat(address), .. }) => self.load(MOV, address),
            (_, Forms { general: Reg::NONE, .. }) => {
                debug_assert!(false, "{value} must be uniform\n{}", self.function);
                self.first_lane(value)
            }
            (_, forms) => forms.general,
        }
    }

    pub(super) fn first_lane(&mut self, value: Value) -> Reg {
        match self.def(value).ty {
            Type::Bool => {
                let bits = self.ballot(value);
                self.define(Inst::new(Arithmetic::And.with_immediate(1)).with(FIRST, bits))
            }
            ty => self.unary(VMOVD_OUT.wide(ty == Type::B64), self.source(value)),
        }
    }

    pub(super) fn broadcast(&mut self, general: Reg, wide: bool) -> Reg {
        if self.avx512() {
            return self.unary(VPBROADCASTD_GENERAL.wide(wide), general);
        }
        let low = self.unary(VMOVD_IN.wide(wide), general);
        self.unary(if wide { VBROADCASTSD } else { VBROADCASTSS }, low)
    }

    /// Gives a value the forms that follow from a general register. Pointers are broadcast only where needed.
    pub(super) fn define_scalar(&mut self, value: Value, general: Reg) {
        let vector = match self.def(value).ty {
            Type::B64 => ABSENT,
            Type::Bool => {
                let bits = self.define(Inst::new(NEG).with(FIRST, general));
                if self.avx512() { self.unary(KMOV_IN, bits) } else { self.broadcast(bits, false) }.into()
            }
            _ => self.broadcast(general, false).into(),
        };
        self.forms[value.index()] = Forms { general, vector, upper: Reg::NONE };
    }

    /// A value as one or, for a `B64`, two vectors of 32-bit lanes.
    pub(super) fn planes(&mut self, value: Value) -> smallvec::SmallVec<[Source; 2]> {
        match self.def(value).ty {
            Type::B64 => self.split(value).map(Source::Reg).into(),
            Type::Bool if self.avx512() => {
                let mask = self.mask_reg(value);
                smallvec::smallvec![self.unary(VPMOVM2D, mask).into()]
            }
            _ => smallvec::smallvec![self.source(value)],
        }
    }

    /// The inverse of [`Selector::planes`], as a vector and its upper half.
    pub(super) fn join_planes(&mut self, ty: Type, mut plane: impl FnMut(&mut Self, usize) -> Reg) -> (Source, Reg) {
        let first = plane(self, 0);
        match ty {
            Type::B64 => {
                let second = plane(self, 1);
                self.interleave(first.into(), second.into())
            }
            Type::Bool if self.avx512() => (self.unary(VPMOVD2M, first).into(), Reg::NONE),
            _ => (first.into(), Reg::NONE),
        }
    }
}
