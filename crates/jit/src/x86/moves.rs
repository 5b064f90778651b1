//! Physical registers, and moves between them and the frame.

use rustc_hash::FxHashMap;

use super::Isa;
use super::encode::{Assembler, RBP, RSP, Rm};
use super::machine::frame;
use super::opcodes::*;

/// A physical register of any class: 16 general ones, then 32 vectors, then 8 masks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    pub fn copy_all(&mut self, moves: Vec<Move>) {
        let mut readers = FxHashMap::<Place, u32>::default();
        moves.iter().for_each(|m| *readers.entry(m.from).or_default() += 1);
        let mut pending: FxHashMap<Place, Move> = moves.iter().map(|&m| (m.to, m)).collect();
        // First the chains, from the end that nothing reads.
        for start in &moves {
            let mut place = start.to;
            while readers.get(&place).is_none_or(|&count| count == 0)
                && let Some(Move { to, from, class }) = pending.remove(&place)
            {
                self.copy(class, to, from);
                readers.entry(from).and_modify(|count| *count -= 1);
                place = from;
            }
        }
        // Only cycles are left.
        for start in &moves {
            let Some(first) = pending.remove(&start.to) else { continue };
            self.copy(first.class, Place::Frame(frame::CYCLE), first.from);
            let mut place = first.from;
            while let Some(Move { to, from, class }) = pending.remove(&place) {
                self.copy(class, to, from);
                place = from;
            }
            self.copy(first.class, first.to, Place::Frame(frame::CYCLE));
        }
    }
}
