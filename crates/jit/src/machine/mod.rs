//! Machine instructions on virtual registers, in SSA form, and all that is done with them alike for
//! every [`Target`].
//!
//! [`assemble`] gives them registers with the help of [`liveness`], joins them up along [`edges`]
//! with [`moves`], and has the target write them out. They work in a [`frame`], and read constants
//! from a [`Pool`].

mod allocate;
mod dead_code;
mod edges;
pub mod frame;
mod liveness;
mod moves;
mod pool;
mod slots;
mod state;
mod target;

use std::ops::Range;
use std::sync::Arc;

pub use allocate::{Allocator, Assembled, assemble};
pub use moves::{Physical, Place};
pub use pool::Pool;
pub use target::{Emit, Operation, Target};

use crate::runtime::Helper;

/// A register file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    Vector,
    Mask,
}

impl Class {
    pub const ALL: [Class; 3] = [Class::General, Class::Vector, Class::Mask];
}

/// A virtual register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u32);

impl Reg {
    /// An absent operand.
    pub const NONE: Reg = Reg(0);
    /// The bases of addresses in the frame and in the constant pool.
    pub const FRAME: Reg = Reg(1);
    pub const POOL: Reg = Reg(2);
    pub const RESERVED: usize = 3;

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_virtual(self) -> bool {
        self.index() >= Reg::RESERVED
    }
}

/// Positions in [`Inst::uses`]. With a destination, `FIRST` is its value on entry.
pub const FIRST: usize = 0;
pub const SECOND: usize = 1;
/// A register, or the base of an address.
pub const THIRD: usize = 2;
pub const INDEX: usize = 3;
pub const MASK: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

impl Label {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Needed if its destination is, or if it has none.
    Plain,
    /// Only sets the flags.
    Test,
    /// An index into [`Code::jumps`].
    Jump(u32),
    Label(Label),
    /// An index into [`Code::helpers`]. No register survives it.
    Call(u32),
    /// Returns to the caller, who will continue here. No register survives it.
    Yield,
}

#[derive(Clone, Copy, Debug)]
pub struct Inst<Op> {
    pub kind: Kind,
    pub op: Op,
    pub dst: Reg,
    pub uses: [Reg; MASK + 1],
    /// Present if the third operand is an address.
    pub disp: Option<i32>,
}

impl<Op: Operation> Inst<Op> {
    pub fn new(op: Op) -> Self {
        Inst {
            kind: Kind::Plain,
            op,
            dst: Reg::NONE,
            uses: [Reg::NONE; MASK + 1],
            disp: None,
        }
    }

    pub fn pseudo(kind: Kind) -> Self {
        Inst {
            kind,
            ..Inst::new(Op::UNUSED)
        }
    }

    pub fn with(mut self, position: usize, reg: Reg) -> Self {
        self.uses[position] = reg;
        self
    }

    pub fn at(self, address: Address) -> Self {
        Inst {
            disp: Some(address.disp),
            ..self.with(THIRD, address.base).with(INDEX, address.index)
        }
    }

    /// The frame's exchange line that it reads or writes, if any.
    pub fn exchange_line(&self) -> Option<usize> {
        let disp = self.disp.filter(|_| self.uses[THIRD] == Reg::FRAME)?;
        let is_exchange = (frame::EXCHANGE..frame::FIXED).contains(&disp);
        is_exchange.then(|| ((disp - frame::EXCHANGE) / frame::LINE) as usize)
    }

    /// Whether the result overwrites the first operand.
    pub fn is_tied(&self) -> bool {
        self.dst != Reg::NONE && self.uses[FIRST] != Reg::NONE
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub base: Reg,
    pub index: Reg,
    pub disp: i32,
}

impl Address {
    pub fn new(base: Reg, disp: i32) -> Address {
        Address {
            base,
            index: Reg::NONE,
            disp,
        }
    }

    pub fn exchange(line: usize) -> Address {
        Address::new(Reg::FRAME, frame::EXCHANGE + line as i32 * frame::LINE)
    }

    pub fn plus(self, bytes: usize) -> Address {
        Address {
            disp: self.disp + bytes as i32,
            ..self
        }
    }

    pub fn indexed(self, index: Reg) -> Address {
        Address { index, ..self }
    }
}

pub struct Jump<Condition> {
    pub target: Label,
    pub condition: Option<Condition>,
    /// Its part of [`Code::moves`].
    pub moves: Range<usize>,
}

/// A phi, and the value that a jump gives it.
#[derive(Clone, Copy)]
pub struct PhiMove {
    pub phi: Reg,
    pub source: Reg,
}

/// A vector that no instruction defines. It is in the pool from the start, as if it had been
/// spilled there, so it has a register wherever one is spare and gives it up for nothing.
#[derive(Clone, Copy)]
pub struct Pooled {
    pub reg: Reg,
    pub offset: i32,
}

/// A function in machine instructions. Control never falls into a label: a jump to it comes first.
/// A loop runs from its label to the one jump back there.
pub struct Code<T: Target> {
    pub target: T,
    pub insts: Vec<Inst<T::Op>>,
    /// By virtual register.
    pub classes: Vec<Class>,
    pub jumps: Vec<Jump<T::Condition>>,
    pub moves: Vec<PhiMove>,
    /// By label.
    pub heads_loop: Vec<bool>,
    /// By label. For one that starts the second arm of a branch, where the arms join.
    pub joins: Vec<Option<Label>>,
    pub helpers: Vec<Arc<Helper>>,
    pub pool: Pool,
    pub pooled: Vec<Pooled>,
    /// The size of the frame before anything is spilled.
    pub frame_bytes: i32,
}

impl<T: Target> Code<T> {
    pub fn with_capacity(target: T, insts: usize) -> Self {
        Code {
            target,
            insts: Vec::with_capacity(insts),
            classes: vec![Class::General; Reg::RESERVED],
            jumps: Vec::new(),
            moves: Vec::new(),
            heads_loop: Vec::new(),
            joins: Vec::new(),
            helpers: Vec::new(),
            pool: Pool::default(),
            pooled: Vec::new(),
            frame_bytes: frame::FIXED,
        }
    }

    pub fn moves_of(&self, jump: u32) -> &[PhiMove] {
        &self.moves[self.jumps[jump as usize].moves.clone()]
    }

    /// The pool, padded to where the code starts, with room for the code.
    pub fn pool_bytes(&self) -> Vec<u8> {
        const BYTES_PER_INST: usize = 10;
        let mut bytes = Vec::with_capacity(self.code_start() + BYTES_PER_INST * self.insts.len());
        bytes.extend(self.pool.words().iter().flat_map(|word| word.to_le_bytes()));
        bytes.resize(self.code_start(), 0);
        bytes
    }

    pub fn code_start(&self) -> usize {
        size_of_val(self.pool.words()).next_multiple_of(frame::LINE as usize)
    }
}
