//! Machine instructions on virtual registers, in SSA form, and the frame that they work in.

use std::ops::Range;
use std::sync::Arc;

use super::opcodes::{Class, Condition, MOV, Opcode};
use super::runtime::Helper;

/// Offsets in the frame. It is not on the stack, so that it can be large and can outlive a barrier.
pub mod frame {
    /// The widest vector.
    pub const LINE: i32 = 64;
    pub const PARAMS: i32 = 0;
    /// Holds one value of a cycle of moves.
    pub const CYCLE: i32 = LINE;
    /// Holds a register that a move from memory to memory borrows.
    pub const BORROWED: i32 = 2 * LINE;
    /// Where the stores of inactive lanes go.
    pub const DISCARD: i32 = 3 * LINE;
    /// Lines through which vectors are taken apart and helpers get their operands.
    pub const EXCHANGE: i32 = 4 * LINE;
    pub const EXCHANGE_LINES: usize = 8;
    /// Arrays follow, and then spilled values.
    pub const FIXED: i32 = EXCHANGE + EXCHANGE_LINES as i32 * LINE;
}

/// A virtual register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u32);

impl Reg {
    /// An absent operand. It encodes as register 0, which suits idioms such as `vpxor x, r0, r0`.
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
/// The r/m register, or the base of an address.
pub const THIRD: usize = 2;
pub const INDEX: usize = 3;
pub const MASK: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Needed if its destination is, or if it has none.
    Plain,
    /// Only sets the flags.
    Test,
    /// The 132 form of a fused multiply-add, whose first three operands can be put in any order.
    Fma {
        addend: u8,
    },
    /// An index into [`Code::jumps`].
    Jump(u32),
    Label(Label),
    /// An index into [`Code::helpers`]. No register survives it.
    Call(u32),
    /// Returns to the caller, who will continue here. No register survives it.
    Yield,
}

#[derive(Clone, Copy, Debug)]
pub struct Inst {
    pub kind: Kind,
    pub op: Opcode,
    pub dst: Reg,
    pub uses: [Reg; 5],
    /// Present if the third operand is an address.
    pub disp: Option<i32>,
    pub broadcast: bool,
    pub zeroing: bool,
}

impl Inst {
    pub fn new(op: Opcode) -> Inst {
        Inst {
            kind: Kind::Plain,
            op,
            dst: Reg::NONE,
            uses: [Reg::NONE; 5],
            disp: None,
            broadcast: false,
            zeroing: false,
        }
    }

    pub fn pseudo(kind: Kind) -> Inst {
        Inst { kind, ..Inst::new(MOV) }
    }

    pub fn with(mut self, position: usize, reg: Reg) -> Inst {
        self.uses[position] = reg;
        self
    }

    pub fn at(self, address: Address) -> Inst {
        Inst { disp: Some(address.disp), ..self.with(THIRD, address.base).with(INDEX, address.index) }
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
        Address { base, index: Reg::NONE, disp }
    }

    pub fn exchange(line: usize) -> Address {
        Address::new(Reg::FRAME, frame::EXCHANGE + line as i32 * frame::LINE)
    }

    pub fn plus(self, bytes: usize) -> Address {
        Address { disp: self.disp + bytes as i32, ..self }
    }

    pub fn indexed(self, index: Reg) -> Address {
        Address { index, ..self }
    }
}

pub struct Jump {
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

/// A function in machine instructions. Control never falls into a label: a jump to it comes first. A loop runs
/// from its label to the one jump back there.
#[derive(Default)]
pub struct Code {
    pub insts: Vec<Inst>,
    pub classes: Vec<Class>,
    pub jumps: Vec<Jump>,
    pub moves: Vec<PhiMove>,
    /// Whether each label heads a loop.
    pub labels: Vec<bool>,
    pub helpers: Vec<Arc<Helper>>,
    pub pool: Vec<u32>,
    /// The size of the frame before anything is spilled.
    pub frame_bytes: i32,
}

impl Code {
    pub fn moves_of(&self, jump: u32) -> &[PhiMove] {
        &self.moves[self.jumps[jump as usize].moves.clone()]
    }

    /// Drops what nothing needs. Selection relies on this: it offers uniform values in both register files,
    /// and emits instructions that their users then absorb.
    pub fn remove_dead_code(&mut self) {
        let mut needed = vec![false; self.classes.len()];
        let mut keep = vec![false; self.insts.len()];
        let mut again = true;
        while again {
            let mut flags_needed = false;
            for (inst, keep) in self.insts.iter().zip(&mut keep).rev() {
                *keep = match inst.kind {
                    Kind::Test => std::mem::take(&mut flags_needed),
                    Kind::Jump(jump) => {
                        flags_needed |= self.jumps[jump as usize].condition.is_some();
                        self.moves_of(jump).iter().for_each(|m| needed[m.source.index()] |= needed[m.phi.index()]);
                        true
                    }
                    _ => inst.dst == Reg::NONE || needed[inst.dst.index()],
                };
                if *keep {
                    flags_needed |= inst.op.reads_flags;
                    inst.uses.iter().for_each(|reg| needed[reg.index()] = true);
                }
            }
            again = self.moves.iter().any(|m| needed[m.phi.index()] && !needed[m.source.index()]);
        }
        let mut keep = keep.into_iter();
        self.insts.retain(|_| keep.next() == Some(true));
        let all = std::mem::take(&mut self.moves);
        for jump in &mut self.jumps {
            let start = self.moves.len();
            self.moves.extend(all[jump.moves.clone()].iter().filter(|m| needed[m.phi.index()]));
            jump.moves = start..self.moves.len();
        }
    }
}
