//! The forms in which a value is available, and the appending of instructions.

use ferrogl_ir::Value;
use smallvec::SmallVec;

use super::Selector;
use super::hooks::*;
use crate::machine::{Address, Class, Inst, Kind, Operation, Pooled, Reg, Target};

/// A vector operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Reg(Reg),
    /// This word in every lane.
    Constant(u32),
    /// The word at this address in every lane.
    Splat(Address),
    /// The vector at this address.
    Memory(Address),
}

impl From<Reg> for Source {
    fn from(reg: Reg) -> Source {
        Source::Reg(reg)
    }
}

pub const ABSENT: Source = Source::Reg(Reg::NONE);

/// A value as one or, for a `B64`, two vectors of 32-bit lanes: the low words and the high ones.
pub type Planes = SmallVec<[Source; 2]>;

/// One for each row of a load.
pub type ByRow<T> = SmallVec<[T; 4]>;

#[derive(Clone, Copy)]
pub struct Forms {
    /// Zero-extended. Only for uniform values.
    pub general: Reg,
    pub vector: Source,
    /// For a `B64`, `vector` has lanes 0 and 1 of each quad, and this has lanes 2 and 3.
    pub upper: Reg,
}

impl Forms {
    pub const NONE: Forms = Forms {
        general: Reg::NONE,
        vector: ABSENT,
        upper: Reg::NONE,
    };

    pub fn one(vector: impl Into<Source>) -> Forms {
        Forms {
            vector: vector.into(),
            ..Forms::NONE
        }
    }

    pub fn two([lower, upper]: [Reg; 2]) -> Forms {
        Forms {
            upper,
            ..Forms::one(lower)
        }
    }
}

/// A splat that is in a register.
pub(super) struct Recent {
    source: Source,
    reg: Reg,
    last_use: usize,
}

impl<T: Target> Selector<'_, T>
where
    Self: Hooks<T>,
{
    pub fn source(&self, value: Value) -> Source {
        self.forms[value.index()].vector
    }

    pub fn fresh(&mut self, class: Class) -> Reg {
        self.code.classes.push(class);
        Reg(self.code.classes.len() as u32 - 1)
    }

    pub fn push(&mut self, inst: Inst<T::Op>) {
        self.code.insts.push(inst);
    }

    /// Appends an instruction and gives its result.
    pub fn define(&mut self, inst: Inst<T::Op>) -> Reg {
        let dst = self.fresh(inst.op.result());
        self.push(Inst { dst, ..inst });
        dst
    }

    pub fn test(&mut self, inst: Inst<T::Op>) {
        self.push(Inst {
            kind: Kind::Test,
            ..inst
        });
    }

    pub fn load(&mut self, op: T::Op, address: Address) -> Reg {
        self.define(Inst::new(op).at(address))
    }

    /// A constant vector with a word for each lane.
    pub fn per_lane(&mut self, word: impl Fn(usize) -> u32) -> Source {
        Source::Memory(self.code.pool.run(self.isa.lanes(), word))
    }

    /// A constant with these bits in each 64-bit element.
    pub fn wide_constant(&mut self, bits: u64) -> Source {
        self.per_lane(|word| (bits >> (word % 2 * 32)) as u32)
    }

    /// A vector that the allocator loads only where it is not in a register already, if it is a
    /// constant.
    pub fn pooled(&mut self, source: Source) -> Option<Reg> {
        let offset = match source {
            Source::Constant(word) => self.code.pool.run(self.isa.lanes(), |_| word).disp,
            Source::Memory(Address {
                base: Reg::POOL,
                index: Reg::NONE,
                disp,
            }) => disp,
            _ => return None,
        };
        Some(self.pooled.get(&offset).copied().unwrap_or_else(|| {
            let reg = self.fresh(Class::Vector);
            self.code.pooled.push(Pooled { reg, offset });
            self.pooled.insert(offset, reg);
            reg
        }))
    }

    /// A splat that was put in a register a moment ago is still there.
    pub fn reg(&mut self, source: impl Into<Source>) -> Reg {
        /// In instructions. Any longer, and it would keep a register from a value that is dearer to
        /// bring back.
        const MOMENT: usize = 12;
        let source = source.into();
        if !matches!(source, Source::Constant(_) | Source::Splat(_)) {
            return self.materialize(source);
        }
        let now = self.code.insts.len();
        self.recent.retain(|recent| now - recent.last_use <= MOMENT);
        if let Some(recent) = self
            .recent
            .iter_mut()
            .find(|recent| recent.source == source)
        {
            recent.last_use = now;
            return recent.reg;
        }
        let reg = self.materialize(source);
        self.recent.push(Recent {
            source,
            reg,
            last_use: now,
        });
        reg
    }

    /// A uniform value in a general register. Leaves the flags alone.
    pub fn general(&mut self, value: Value) -> Reg {
        if let Some(bits) = self.def(value).as_const() {
            return self.immediate(bits);
        }
        match self.forms[value.index()] {
            Forms {
                general: Reg::NONE,
                vector: Source::Splat(address),
                ..
            } => self.load_scalar(4, address),
            Forms {
                general: Reg::NONE, ..
            } => {
                debug_assert!(false, "{value} must be uniform\n{}", self.function);
                self.first_lane(value)
            }
            forms => forms.general,
        }
    }

    /// Does the same to both halves of up to three `B64` operands; only once, if the halves are the
    /// same.
    pub fn each_half(
        &mut self,
        args: &[Value],
        mut compute: impl FnMut(&mut Self, [Source; 3]) -> Reg,
    ) -> [Reg; 2] {
        let halves: [[Source; 2]; 3] =
            std::array::from_fn(|i| args.get(i).map_or([ABSENT; 2], |&arg| self.halves(arg)));
        let lower = halves.map(|operand| operand[0]);
        let upper = halves.map(|operand| operand[1]);
        let first = compute(self, lower);
        [
            first,
            if lower == upper {
                first
            } else {
                compute(self, upper)
            },
        ]
    }
}
