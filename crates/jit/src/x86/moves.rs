//! Physical registers, and moves between them and the frame.

use super::Isa;
use super::encode::{Assembler, RBP, RSP, Rm};
use super::machine::frame;
use super::opcodes::*;

/// A physical register of any class: 16 general ones, then 32 vectors, then 8 masks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Physical(pub u8);

impl Physical {
    pub const COUNT: usize = 56;

    fn first(class: Class) -> Physical {
        Physical([0, 16, 48][class as usize])
    }

    /// The registers that values can have, as bits.
    pub fn available(class: Class, isa: Isa) -> u64 {
        let numbers = match (class, isa) {
            (Class::General, _) => 0xffff & !(1 << RSP | 1 << RBP),
            (Class::Vector, Isa::Avx512) => 0xffff_ffff,
            (Class::Vector, Isa::Avx2) => 0xffff,
            // k0 cannot mask an instruction.
            (Class::Mask, _) => 0xfe,
        };
        numbers << Physical::first(class).0
    }

    pub fn each(mut bits: u64) -> impl Iterator<Item = Physical> {
        std::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| Physical(bits.trailing_zeros() as u8));
            bits &= bits.wrapping_sub(1);
            lowest
        })
    }

    pub fn bit(self) -> u64 {
        1 << self.0
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its number in an instruction.
    pub fn number(self) -> u8 {
        if self.0 < 16 { self.0 } else { (self.0 - 16) % 32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Register(Physical),
    Frame(i32),
}

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: Place,
    pub from: Place,
    pub class: Class,
}

impl Assembler {
    /// Leaves the flags alone.
    pub fn copy(&mut self, class: Class, to: Place, from: Place) {
        let (load, store) = match class {
            Class::General => (MOV.wide(true), MOV_STORE.wide(true)),
            Class::Vector => (VMOVUPS, VMOVUPS_STORE),
            Class::Mask => (KMOV, KMOV_STORE),
        };
        match (to, from) {
            (Place::Register(to), Place::Register(from)) => self.simple(load, to.number(), Rm::Register(from.number())),
            (Place::Register(to), Place::Frame(from)) => self.simple(load, to.number(), Rm::frame(from)),
            (Place::Frame(to), Place::Register(from)) => self.simple(store, from.number(), Rm::frame(to)),
            (Place::Frame(_), Place::Frame(_)) => {
                let (register, saved) = (Place::Register(Physical::first(class)), Place::Frame(frame::BORROWED));
                for (to, from) in [(saved, register), (register, from), (to, register), (register, saved)] {
                    self.copy(class, to, from);
                }
            }
        }
    }

    /// Performs the moves as if all at once.
    pub fn copy_all(&mut self, mut moves: Vec<Move>) {
        while let Some(&first) = moves.first() {
            let before = moves.len();
            let mut i = 0;
            while let Some(&Move { to, from, class }) = moves.get(i) {
                if moves.iter().any(|other| other.from == to) {
                    i += 1;
                } else {
                    self.copy(class, to, from);
                    moves.swap_remove(i);
                }
            }
            if moves.len() == before {
                moves[0].from = Place::Frame(frame::CYCLE);
                self.copy(first.class, moves[0].from, first.from);
            }
        }
    }
}
