//! Fetches the texels of neighbouring pixels from one small window: a load for each row and a few
//! permutes, in place of a load for each lane. Each *group* of lanes that fills a register has a
//! window of its own.

use std::array::from_fn;
use std::iter::successors;
use std::mem::offset_of;

use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Access, Bool, I32, Op, Ptr};

use super::taps::{Pair, Tap, Taps};
use super::{LevelAt, Point, Sampler};
use crate::codegen::register_lanes;
use crate::codegen::texel::{self, Raw};
use crate::layout::tile::{BLOCK, BLOCK_WORDS, Trail, lane_of};
use crate::state::texture::WINDOW as SIDE;

/// How many vectors ahead texels are prefetched.
const LEAD: i32 = 4;

/// Texels in the shape of each group's pixels: enough for an upright image at its own size or
/// magnified.
pub(super) struct Window<'b> {
    /// Whether every lane's texel is in its window. Its columns may reach past the level, but its
    /// rows do not.
    pub fits: Bool<'b>,
    /// By group, the first texel.
    starts: Vec<Ptr<'b>>,
    row_stride: I32<'b>,
    across: I32<'b>,
    up: I32<'b>,
}

impl<'b> Sampler<'b> {
    /// The first lane of each group.
    fn groups(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.site.tier.lanes).step_by(register_lanes())
    }

    fn by_group(&self, values: &[I32<'b>]) -> I32<'b> {
        self.b.by_part(self.site.tier.lanes, values)
    }

    /// `None` if the lookup has no use for one. `slice` is the offset of the plane that each lane
    /// reads.
    pub(super) fn small_window(
        &self,
        level: LevelAt<'b>,
        [x, y]: [I32<'b>; 2],
        slice: I32<'b>,
    ) -> Option<Window<'b>> {
        let is_flat = matches!(self.shape.dim, Dim::D2 | Dim::Rect | Dim::Multisample);
        let rows = register_lanes() / BLOCK;
        if self.site.trail.is_none() || !is_flat || texel::words(&self.info) > 2 || rows < 2 {
            return None;
        }
        let highest = level.size(1) - rows;
        let lefts: Vec<_> = self
            .groups()
            .map(|first| x.lane(first).umin(level.last(0)))
            .collect();
        // The image may be upside down.
        let bottom = |first| {
            y.lane(first)
                .umin(y.lane(first + register_lanes() - 1))
                .umin(highest)
        };
        let bottoms: Vec<_> = self.groups().map(bottom).collect();
        let across = x - self.by_group(&lefts);
        let up = y - self.by_group(&bottoms);
        // Each axis apart, so that lookups along the same row or column share the test.
        let rows_fit = highest.ge(0) & up.ule(rows - 1).all();
        let fits = across.ule(BLOCK - 1).all() & rows_fit & slice.eq(slice.lane(0)).all();
        let plane = level.texels().offset(slice.lane(0));
        let start = |(&left, &bottom): (&I32<'b>, &I32<'b>)| {
            plane
                .offset(bottom * level.row_stride())
                .offset(left * self.info.bytes)
        };
        let starts = lefts.iter().zip(&bottoms).map(start).collect();
        Some(Window {
            fits,
            starts,
            row_stride: level.row_stride(),
            across,
            up,
        })
    }

    /// Only where it fits.
    pub(super) fn read_window(&self, window: &Window<'b>) -> Raw<'b> {
        let b = self.b;
        let bytes = self.info.bytes;
        let group = register_lanes() as u8;
        let rows = register_lanes() / BLOCK;
        let table = |skipped: usize, count: usize| {
            let own = |&start: &Ptr<'b>| {
                successors(Some(start), |row| Some(row.offset(window.row_stride)))
            };
            let pointers: Vec<_> = window
                .starts
                .iter()
                .flat_map(|start| own(start).skip(skipped).take(count))
                .collect();
            b.load_parts(Access::Ordered, &pointers, 0)
        };
        if bytes > 4 {
            let [low, high] = [0, rows / 2].map(|skipped| table(skipped, rows / 2));
            let index = (window.up * BLOCK + window.across) * 2;
            return from_fn(|i| {
                b.wrap(b.op(Op::Permute2(group), &[low.v, high.v, (index + i % 2).v]))
            });
        }
        // A row's first word has all four of its texels if they are bytes.
        let column = if bytes == 1 {
            b.i32(0)
        } else {
            window.across >> (4 / bytes).ilog2()
        };
        let word: I32 = table(0, rows).binary(Op::Permute(group), window.up * BLOCK + column);
        [if bytes == 4 {
            word
        } else {
            word >> ((window.across * (8 * bytes)) & 31)
        }; 4]
    }

    /// One texel for each lane. `otherwise` gives the same ones, except that a texel outside the
    /// level may be anything.
    pub(super) fn through_small_window(
        &self,
        level: LevelAt<'b>,
        indices: [I32<'b>; 2],
        slice: I32<'b>,
        otherwise: impl FnOnce() -> Raw<'b>,
    ) -> Raw<'b> {
        let b = self.b;
        let Some(window) = self.small_window(level, indices, slice) else {
            return otherwise();
        };
        let words: [_; 2] = from_fn(|_| b.var(b.i32(0)));
        let set = |raw: Raw<'b>| {
            words
                .iter()
                .zip(raw)
                .for_each(|(&var, word)| b.set(var, word))
        };
        b.if_else(
            window.fits,
            || set(self.read_window(&window)),
            || set(otherwise()),
        );
        from_fn(|i| b.read(words[i % texel::words(&self.info)]))
    }

    /// The four taps around an interior point, from a window of eight by eight. `otherwise` gives
    /// the same ones.
    pub(super) fn through_large_window(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        otherwise: impl FnOnce() -> Taps<'b>,
    ) -> Taps<'b> {
        let b = self.b;
        let is_flat = matches!(self.shape.dim, Dim::D2 | Dim::Rect) && !self.shape.array;
        let Some(trail) = self
            .site
            .trail
            .filter(|_| is_flat && self.info.bytes == 4 && register_lanes() == BLOCK_WORDS)
        else {
            return otherwise();
        };
        let group = BLOCK_WORDS as u8;
        let [x, y] = [0, 1].map(|axis| self.position(level, point, axis).index);
        let both = x | y << 16;
        // Coordinates are nearly linear over a block, so the least are at its corners.
        let least = [lane_of(3, 0), lane_of(0, 3)]
            .into_iter()
            .fold(both, |least, corner| {
                least.binary(
                    Op::UMin16,
                    least.binary::<I32>(Op::Permute(group), b.lane_index() ^ corner),
                )
            });
        let least: I32 = least.binary(Op::UMin16, level.last_window());
        let corners: Vec<_> = self.groups().map(|first| least.lane(first)).collect();
        let within = both.sub16(self.by_group(&corners));
        let farthest = (SIDE - 2) * 0x1_0001;
        let fits =
            level.last_window().ge(0) & within.binary::<I32>(Op::UMin16, farthest).eq(within).all();

        let words: [_; 4] = from_fn(|_| b.var(b.i32(0)));
        let permuted = || {
            let starts: Vec<_> = corners
                .iter()
                .map(|&at| (at >> 16) * level.row_stride() + (at & 0xffff) * 4)
                .collect();
            // The next blocks are likely to move on as these did.
            let last = (level.index & 1) * 4;
            let ahead = (starts[0]
                - trail.load(Access::Ordered, 4, last, offset_of!(Trail, windows)))
                * LEAD;
            trail.store(4, last, offset_of!(Trail, windows), starts[0]);
            let mut rows: Vec<_> = starts
                .iter()
                .map(|&start| level.texels().offset(start))
                .collect();
            let pairs: [I32; 4] = from_fn(|_| {
                let pointers: Vec<_> = rows
                    .iter()
                    .flat_map(|&row| [row, row.offset(level.row_stride())])
                    .collect();
                rows = pointers
                    .chunks(2)
                    .map(|pair| pair[1].offset(level.row_stride()))
                    .collect();
                pointers.iter().for_each(|row| row.prefetch(ahead));
                b.load_parts(Access::Ordered, &pointers, 0)
            });
            let first = within.dot16(SIDE << 16 | 1);
            for (&word, [right, up]) in words.iter().zip([[0, 0], [1, 0], [0, 1], [1, 1]]) {
                let index = first + (up * SIDE + right);
                let [low, high] = [0, 2].map(|pair| {
                    b.wrap::<I32>(b.op(
                        Op::Permute2(group),
                        &[pairs[pair].v, pairs[pair + 1].v, index.v],
                    ))
                });
                b.set(word, first.lt((SIDE / 2 - up) * SIDE).select(low, high));
            }
        };
        b.if_else(fits, permuted, || {
            otherwise()
                .iter()
                .flat_map(|pair| pair.taps)
                .zip(words)
                .for_each(|(tap, word)| b.set(word, tap.raw[0]));
        });
        let tap = |index: usize| Tap {
            raw: [b.read(words[index]); 4],
            border: b.bool(false),
        };
        [0, 2]
            .into_iter()
            .map(|first| Pair {
                taps: [tap(first), tap(first + 1)],
                word: None,
            })
            .collect()
    }
}
