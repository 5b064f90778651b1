//! Loads at an offset for each lane.
//!
//! They go lane by lane, and each offset serves all the rows that use it. AVX2's gather instruction
//! is slower than that on all of AMD's cores, and on those of Intel's whose microcode guards it.

use smallvec::{SmallVec, smallvec};

use super::vector::shuffle;
use super::{Inst, Selector};
use crate::machine::frame::EXCHANGE_LINES;
use crate::machine::{Address, FIRST, Kind, MASK, Reg, SECOND, THIRD, Target};
use crate::select::hooks::*;
use crate::select::{ByRow, Forms, Source};
use crate::x86::opcodes::*;

impl Selector<'_> {
    /// Puts a vector where its lanes can be read one by one.
    pub(super) fn spread(&mut self, source: Source, line: usize) -> Address {
        let reg = self.reg(source);
        self.store(VMOVUPS_STORE, Address::exchange(line), reg);
        Address::exchange(line)
    }

    /// Spreads a vector as soon after it is made as one of the last lines is free. The way from a
    /// vector store to a scalar load is slow, so it should overlap the loads of the parts before.
    fn spread_early(&mut self, source: Source) -> Address {
        /// In instructions.
        const FURTHEST: usize = 256;
        let reg = self.reg(source);
        let insts = &self.code.insts;
        let mut free: u32 = 0xf << (EXCHANGE_LINES - 4);
        let mut position = insts.len();
        for inst in insts.iter().rev().take(FURTHEST) {
            let left = free & !inst.exchange_line().map_or(0, |line| 1 << line);
            if inst.dst == reg || !matches!(inst.kind, Kind::Plain | Kind::Test) || left == 0 {
                break;
            }
            free = left;
            position -= 1;
        }
        let address = self.spread(reg.into(), free.trailing_zeros() as usize);
        self.code.insts[position..].rotate_right(1);
        address
    }

    pub(super) fn lane_offset(&mut self, offsets: Address, lane: usize) -> Reg {
        self.load(MOVSXD, offsets.plus(4 * lane))
    }

    /// A vector with one more quad, which is a register or 16 bytes of memory.
    fn with_quad(&mut self, so_far: Reg, index: usize, quad: Source) -> Reg {
        let insert = Inst::new(VINSERT128.imm8(index as u8)).with(SECOND, so_far);
        match quad {
            Source::Memory(address) if index == 0 => self.load(VMOVUPS.xmm(), address),
            Source::Memory(address) => self.define(insert.at(address)),
            _ if index == 0 => self.reg(quad),
            _ => {
                let quad = self.reg(quad);
                self.define(insert.with(THIRD, quad))
            }
        }
    }

    pub(super) fn join_quads(&mut self, mut quad: impl FnMut(&mut Self, usize) -> Source) -> Reg {
        (0..self.isa.lanes() / 4).fold(Reg::NONE, |so_far, index| {
            let quad = quad(self, index);
            self.with_quad(so_far, index, quad)
        })
    }

    /// Transposes each quad of four vectors.
    pub(super) fn transpose(&mut self, [a, b, c, d]: [Source; 4]) -> [Reg; 4] {
        let [ab_low, ab_high] = self.interleave(a, b);
        let [cd_low, cd_high] = self.interleave(c, d);
        let halves = [[0, 1, 0, 1], [2, 3, 2, 3]].map(|picks| VSHUFPS.imm8(shuffle(picks)));
        let [x, y] = halves.map(|op| self.binary(op, ab_low, cd_low));
        let [z, w] = halves.map(|op| self.binary(op, ab_high, cd_high));
        [x, y, z, w]
    }

    fn load_words(&mut self, bases: &[Address], offsets: Source) -> ByRow<Reg> {
        if self.avx512() {
            let offsets = self.reg(offsets);
            let gather = |base: &Address| {
                let inst = Inst::new(VPGATHERDD)
                    .at(base.indexed(offsets))
                    .with(FIRST, self.reg(Source::Constant(0)));
                // The instruction clears its mask, so each gets its own.
                let mask = self.define(Inst::new(KXNOR));
                self.define(inst.with(MASK, mask))
            };
            return bases.iter().map(gather).collect();
        }
        let offsets = self.spread_early(offsets);
        let mut rows: ByRow<Reg> = smallvec![Reg::NONE; bases.len()];
        for lane in 0..self.isa.lanes() {
            let offset = self.lane_offset(offsets, lane);
            for (row, base) in rows.iter_mut().zip(bases) {
                *row = self.with_word(*row, lane, base.indexed(offset));
            }
        }
        rows
    }

    /// Eight bytes for each lane, as the two halves of a `B64`.
    pub(super) fn load_pairs(&mut self, bases: &[Address], offsets: Source) -> ByRow<[Reg; 2]> {
        let offsets = self.spread_early(offsets);
        let mut rows: ByRow<[Reg; 2]> = smallvec![[Reg::NONE; 2]; bases.len()];
        for half in 0..2 {
            for quad in 0..self.isa.lanes() / 4 {
                let [first, second] =
                    [0, 1].map(|next| self.lane_offset(offsets, 4 * quad + 2 * half + next));
                for (row, base) in rows.iter_mut().zip(bases) {
                    let low = self.load(VMOVQ, base.indexed(first));
                    let both = self.define(
                        Inst::new(VMOVHPS)
                            .with(SECOND, low)
                            .at(base.indexed(second)),
                    );
                    row[half] = self.with_quad(row[half], quad, both.into());
                }
            }
        }
        rows
    }

    /// Sixteen bytes for each lane. Vector `n` of a row has those of lane `n` of each quad.
    fn load_quads(&mut self, bases: &[Address], offsets: Source) -> ByRow<[Reg; 4]> {
        let offsets = self.spread_early(offsets);
        let mut rows: ByRow<[Reg; 4]> = smallvec![[Reg::NONE; 4]; bases.len()];
        for lane in 0..4 {
            for quad in 0..self.isa.lanes() / 4 {
                let offset = self.lane_offset(offsets, 4 * quad + lane);
                for (row, base) in rows.iter_mut().zip(bases) {
                    row[lane] =
                        self.with_quad(row[lane], quad, Source::Memory(base.indexed(offset)));
                }
            }
        }
        rows
    }

    /// A vector with one more lane.
    fn with_word(&mut self, so_far: Reg, lane: usize, address: Address) -> Reg {
        match lane {
            0 => self.load(if self.sse4() { VMOVD_IN } else { VBROADCASTSS }, address),
            _ if self.sse4() => self.define(
                Inst::new(VPINSRD.imm8(lane as u8))
                    .with(SECOND, so_far)
                    .at(address),
            ),
            _ => {
                // A broadcast from memory needs no shuffle unit, and nor does a blend.
                let word = self.load(VBROADCASTSS, address);
                self.binary(VPBLENDD.imm8(1 << lane), so_far, word)
            }
        }
    }
}

impl Gathers for Selector<'_> {
    /// With AVX2, a lane's two vectors fill a register. Only the results need transposing, and
    /// halves convert as they are loaded.
    fn lerp_rows(
        &mut self,
        bases: [Address; 2],
        offsets: Source,
        [up, across]: [Source; 2],
        halves: bool,
    ) -> [Reg; 4] {
        const UPPER_HALVES: u8 = 0x31;
        let lerp = |this: &mut Self, from: Reg, to: Reg, weight: Reg| {
            let change = this.binary(VSUBPS, to, from);
            this.fma(VFMADD132PS, [change, weight, from].map(Source::Reg))
        };
        let offsets = self.spread_early(offsets);
        let up = self.spread(up, 0);
        let by_lane = std::array::from_fn(|in_quad| {
            let [first, second] = [in_quad, in_quad + 4].map(|lane| {
                let offset = self.lane_offset(offsets, lane);
                let [low, high] = bases.map(|base| {
                    self.load(
                        if halves { VCVTPH2PS } else { VMOVUPS },
                        base.indexed(offset),
                    )
                });
                let weight = self.load(VBROADCASTSS, up.plus(4 * lane));
                lerp(self, low, high, weight)
            });
            let left = self.with_quad(first, 1, second.into());
            let right = self.binary(VPERM2F128.imm8(UPPER_HALVES), first, second);
            let weight = self.unary(VPSHUFD.imm8(shuffle([in_quad as u8; 4])), across);
            lerp(self, left, right, weight).into()
        });
        self.transpose(by_lane)
    }

    fn load_rows(&mut self, bases: &[Address], offsets: Source, count: usize) -> ByRow<Reg> {
        let mut words = SmallVec::new();
        match count {
            1 => return self.load_words(bases, offsets),
            2 => {
                for [lower, upper] in self.load_pairs(bases, offsets) {
                    words.extend(self.deinterleave(lower.into(), upper.into()));
                }
            }
            _ => {
                for quads in self.load_quads(bases, offsets) {
                    words.extend_from_slice(&self.transpose(quads.map(Source::Reg))[..count]);
                }
            }
        }
        words
    }

    fn gather(&mut self, bytes: u8, base: Address, offsets: Source) -> Forms {
        if bytes == 8 {
            return Forms::two(self.load_pairs(&[base], offsets)[0]);
        }
        let words = self.load_words(&[base], offsets)[0];
        Forms::one(if bytes == 4 {
            words
        } else {
            self.binary(VPAND, words, Source::Constant((1 << (8 * bytes)) - 1))
        })
    }
}
