//! Physical registers, and moves between them and memory.

use rustc_hash::FxHashMap;

use super::{Class, Emit, frame};

/// A physical register of any class. General ones and masks share the first half, and vectors have
/// the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Physical(pub u8);

impl Physical {
    pub const COUNT: usize = 64;

    pub const fn first(class: Class) -> Physical {
        Physical(match class {
            Class::General => 0,
            // No target has both masks and more than 16 general registers.
            Class::Mask => 16,
            Class::Vector => 32,
        })
    }

    pub fn each(mut bits: u64) -> impl Iterator<Item = Physical> {
        std::iter::from_fn(move || {
            let lowest = Physical::lowest(bits);
            bits &= bits.wrapping_sub(1);
            lowest
        })
    }

    pub fn lowest(bits: u64) -> Option<Physical> {
        (bits != 0).then(|| Physical(bits.trailing_zeros() as u8))
    }

    pub fn bit(self) -> u64 {
        1 << self.0
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its number in an instruction.
    pub fn number(self, class: Class) -> u8 {
        self.0 - Physical::first(class).0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Register(Physical),
    Frame(i32),
    /// Only ever read.
    Pool(i32),
}

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub to: Place,
    pub from: Place,
    pub class: Class,
}

impl Move {
    fn emit(self, out: &mut impl Emit) {
        let Move { to, from, class } = self;
        if matches!(to, Place::Register(_)) || matches!(from, Place::Register(_)) {
            return out.copy(class, to, from);
        }
        let borrowed = Place::Register(Physical::first(class));
        let saved = Place::Frame(frame::BORROWED);
        out.copy(class, saved, borrowed);
        out.copy(class, borrowed, from);
        out.copy(class, to, borrowed);
        out.copy(class, borrowed, saved);
    }
}

/// Performs the moves as if all at once.
pub fn copy_all(out: &mut impl Emit, moves: &[Move]) {
    let mut readers = FxHashMap::<Place, u32>::default();
    moves
        .iter()
        .for_each(|m| *readers.entry(m.from).or_default() += 1);
    let mut pending: FxHashMap<Place, Move> = moves.iter().map(|&m| (m.to, m)).collect();
    // First the chains, from the end that nothing reads.
    for start in moves {
        let mut place = start.to;
        while readers.get(&place).is_none_or(|&count| count == 0)
            && let Some(step) = pending.remove(&place)
        {
            step.emit(out);
            readers.entry(step.from).and_modify(|count| *count -= 1);
            place = step.from;
        }
    }
    // Only cycles are left. One value of each waits in the frame while the others move up.
    let aside = Place::Frame(frame::CYCLE);
    for start in moves {
        let Some(first) = pending.remove(&start.to) else {
            continue;
        };
        Move { to: aside, ..first }.emit(out);
        let mut place = first.from;
        while let Some(step) = pending.remove(&place) {
            step.emit(out);
            place = step.from;
        }
        Move {
            from: aside,
            ..first
        }
        .emit(out);
    }
}
