//! Loads at an offset for each lane: a load into the bottom of a vector for each, and shuffles to
//! join them.

use std::array::from_fn;

use super::Selector;
use crate::arm64::opcodes::Size::{Double, Word};
use crate::arm64::opcodes::*;
use crate::machine::{Address, Reg};
use crate::select::hooks::*;
use crate::select::{ByRow, Forms, Source};

/// A vector of offsets, and its lanes in general registers.
pub(super) struct Extracted {
    offsets: Source,
    lanes: [Reg; 4],
    /// The run of instructions that they are good for.
    block: usize,
}

impl Selector<'_> {
    /// The fields of a vertex or a structure are reached by the same offsets, so the last few are
    /// kept.
    pub(super) fn lane_offsets(&mut self, offsets: Source) -> [Reg; 4] {
        const KEPT: usize = 2;
        self.memo
            .extracted
            .retain(|known| known.block == self.block_start);
        if let Some(known) = self
            .memo
            .extracted
            .iter()
            .find(|known| known.offsets == offsets)
        {
            return known.lanes;
        }
        let lanes = from_fn(|lane| self.unary(SMOV.lane(Word, lane), offsets));
        self.memo.extracted.insert(
            0,
            Extracted {
                offsets,
                lanes,
                block: self.block_start,
            },
        );
        self.memo.extracted.truncate(KEPT);
        lanes
    }

    fn load_lanes(&mut self, bytes: u8, base: Address, offsets: [Reg; 4]) -> [Reg; 4] {
        // An address has an index or a displacement, not both.
        let base = Address::new(self.pointer_to(base), 0);
        offsets.map(|offset| self.load(vector_load(bytes), base.indexed(offset)))
    }

    /// What is not used of it is removed as dead code.
    pub(super) fn transpose(&mut self, [a, b, c, d]: [Source; 4]) -> [Reg; 4] {
        let ab = self.interleave(Word, a, b);
        let cd = self.interleave(Word, c, d);
        let [x, y] = self.interleave(Double, ab[0], cd[0]);
        let [z, w] = self.interleave(Double, ab[1], cd[1]);
        [x, y, z, w]
    }
}

impl Gathers for Selector<'_> {
    fn gather(&mut self, bytes: u8, base: Address, offsets: Source) -> Forms {
        let offsets = self.lane_offsets(offsets);
        let lanes = self.load_lanes(bytes, base, offsets);
        match bytes {
            8 => Forms::two(
                [0, 2].map(|first| self.binary(ZIP1.of(Double), lanes[first], lanes[first + 1])),
            ),
            _ => Forms::one(self.transpose(lanes.map(Source::Reg))[0]),
        }
    }

    fn load_rows(&mut self, bases: &[Address], offsets: Source, count: usize) -> ByRow<Reg> {
        let offsets = self.lane_offsets(offsets);
        let mut words = ByRow::new();
        for &base in bases {
            let lanes = self.load_lanes(4 * count.next_power_of_two() as u8, base, offsets);
            words.extend_from_slice(&self.transpose(lanes.map(Source::Reg))[..count]);
        }
        words
    }
}
