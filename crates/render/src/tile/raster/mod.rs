//! Finds the blocks that primitives cover in a tile, tests their depth, and lists what is left as
//! items.
//!
//! Loops whose length depends on a primitive's shape cannot be predicted, so with one sample to a
//! pixel, blocks are first listed without branches and then tested in one flat loop: those of many
//! [`small`] primitives together, or those of one [`large`] one. With more, [`samples`] works by
//! quads, and puts their samples across the lanes; a point is then a [`square`]. Both kinds of large
//! primitive first find their [`spans`].

mod blocks;
mod depth;
mod large;
mod pattern;
mod quad_edges;
mod quads;
mod samples;
mod small;
mod spans;
mod square;

use std::ops::Range;

use self::depth::{DepthRules, Kind};
use self::large::BlockList;
use self::pattern::Pattern;
use super::{LOOKAHEAD, Tile};
use crate::layout::primitive::{self, Outline, Primitive};
use crate::layout::tile::*;
use crate::pipeline::Pipeline;
use crate::pipeline::target::DEPTH;
use crate::simd::{LANES, Simd, multiversion, prefetch};

/// An edge changes by less than this across a tile, so clamping to it keeps every sign.
const FAR: i64 = 1 << 30;

/// What the rasterizer keeps from primitive to primitive.
pub(super) struct Work {
    /// For the current draw.
    depth: DepthRules,
    pattern: Pattern,
    /// Blocks of small primitives to test, with room for a vector more.
    entries: [u32; BLOCKS + LANES],
    /// The blocks of a large primitive that are wholly covered, and those that may be in part.
    whole: BlockList,
    crossed: BlockList,
}

impl Default for Work {
    fn default() -> Self {
        Self {
            depth: DepthRules::default(),
            pattern: Pattern::default(),
            entries: [0; BLOCKS + LANES],
            whole: BlockList::EMPTY,
            crossed: BlockList::EMPTY,
        }
    }
}

impl Work {
    pub fn set_pipeline(&mut self, pipeline: &Pipeline, samples: usize) {
        self.depth = DepthRules::of(pipeline);
        if samples > 1 {
            self.pattern.set(pipeline, samples);
        }
    }
}

/// The part of a primitive's bounding box that is in the tile's band. Its pixels count from the
/// tile's corner, and the last ones are included.
#[derive(Clone, Copy)]
struct Area {
    left: usize,
    right: usize,
    bottom: usize,
    top: usize,
}

impl Area {
    #[inline(always)]
    fn of(tile: &Tile<'_>, primitive: &Primitive) -> Self {
        let place = tile.buffers.place;
        let band = &tile.buffers.band;
        Self {
            left: usize::from(primitive.min[0]).saturating_sub(place.x),
            right: (usize::from(primitive.max[0]) - 1 - place.x).min(TILE - 1),
            bottom: usize::from(primitive.min[1]).max(place.y + band.start) - place.y,
            top: (usize::from(primitive.max[1]) - place.y).min(band.end) - 1,
        }
    }

    /// A bit for each row of blocks.
    #[inline(always)]
    fn rows(self) -> u16 {
        rows_between(self.bottom, self.top + 1)
    }
}

/// The lanes whose pair of 16-bit coordinates lies from `least` to `greatest`, which are such pairs
/// too.
#[inline(always)]
fn within<S: Simd>(pairs: S, least: i32, greatest: i32) -> S::Mask {
    pairs
        .max16(S::splat(least))
        .min16(S::splat(greatest))
        .same(pairs)
}

impl Tile<'_> {
    /// Keeps a primitive's run, if it has any items. They are in those rows of blocks.
    ///
    /// # Safety
    /// `run` is the place of the next one, and the items have been written.
    #[inline(always)]
    unsafe fn add_run(
        &mut self,
        run: *mut Run,
        primitive: &Primitive,
        items: Range<u32>,
        rows: u16,
    ) {
        let Range { start, end } = items;
        // SAFETY: the caller's promise.
        unsafe {
            run.write(Run {
                primitive,
                start,
                end,
            });
            self.waiting.add(usize::from(end != start), end, rows);
        }
    }

    #[inline(always)]
    fn need_depth(&mut self, rows: u16) {
        if self.work.depth.tests {
            self.buffers.need(DEPTH, rows, self.work.depth.writes);
        }
    }
}

#[inline(always)]
pub(super) fn fetch(primitive: *const Primitive) {
    prefetch(primitive);
    prefetch(primitive.cast::<u8>().wrapping_add(64));
}

/// The primitives that are next in a tile.
#[derive(Clone, Copy)]
pub(super) struct Queue<'a> {
    pub primitives: &'a [&'a Primitive],
    /// How many of them are of the current segment.
    pub limit: usize,
    /// That of the first.
    pub command: usize,
}

impl<'a> Queue<'a> {
    /// The primitive after `done`, if that is still to be rasterized now. Starts to fetch a later
    /// one.
    #[inline(always)]
    fn next(self, tile: &Tile<'_>, done: usize) -> Option<&'a Primitive> {
        fetch(self.primitives[(done + LOOKAHEAD).min(self.primitives.len() - 1)]);
        let primitive = *self.primitives[..self.limit].get(done)?;
        (primitive.flags.command() == self.command && !tile.waiting.is_full()).then_some(primitive)
    }
}

/// Rasterizes primitives while they are of one command and their items have room, and counts them.
pub(super) fn rasterize(tile: &mut Tile<'_>, queue: Queue<'_>) -> usize {
    let cover = match (tile.buffers.target.samples, tile.work.depth.kind()) {
        (1, Kind::Untested) => cover_untested,
        (1, Kind::Usual) => cover_tested,
        (1, Kind::OnlyLeast) => keep_least,
        (1, Kind::OnlyGreatest) => keep_greatest,
        (1, Kind::Other) => cover_any,
        (..=4, _) => cover_four_samples,
        (..=8, _) => cover_eight_samples,
        _ => cover_sixteen_samples,
    };
    cover(tile, queue)
}

/// Compiles each loop for each back end.
macro_rules! loops {
    ($($name:ident = |$tile:ident, $queue:ident| $body:expr;)*) => {
        $(multiversion!(
            fn $name<S>($tile: &mut Tile<'_>, $queue: Queue<'_>) -> usize {
                $body
            }
        );)*
    };
}

loops! {
    cover_untested = |tile, queue| cover_kind::<S>(tile, queue, Kind::Untested);
    cover_tested = |tile, queue| cover_kind::<S>(tile, queue, Kind::Usual);
    keep_least = |tile, queue| cover_kind::<S>(tile, queue, Kind::OnlyLeast);
    keep_greatest = |tile, queue| cover_kind::<S>(tile, queue, Kind::OnlyGreatest);
    cover_any = |tile, queue| cover_pixels::<S>(tile, queue, Kind::Other);
    cover_four_samples = |tile, queue| cover_samples::<S, 1>(tile, queue);
    cover_eight_samples = |tile, queue| cover_samples::<S, 2>(tile, queue);
    cover_sixteen_samples = |tile, queue| cover_samples::<S, 4>(tile, queue);
}

#[inline(always)]
fn cover_kind<S: Simd>(tile: &mut Tile<'_>, queue: Queue<'_>, kind: Kind) -> usize {
    if S::IS_FAST {
        cover_pixels::<S>(tile, queue, kind)
    } else {
        cover_any(tile, queue)
    }
}

#[inline(always)]
fn cover_pixels<S: Simd>(tile: &mut Tile<'_>, queue: Queue<'_>, kind: Kind) -> usize {
    let rules = tile.work.depth.known_to_be(kind);
    let mut done = 0;
    while let Some(primitive) = queue.next(tile, done) {
        match primitive.flags.outline() {
            Outline::Compact => {
                let rest = &queue.primitives[done..];
                done += small::cover::<S>(tile, rest, queue.limit - done, queue.command, rules);
                continue;
            }
            Outline::Quadrilateral => cover_quadrilateral(tile, primitive),
            _ => large::cover::<S, 3>(tile, primitive, rules),
        }
        done += 1;
    }
    done
}

multiversion!(
    fn cover_quadrilateral<S>(tile: &mut Tile<'_>, primitive: &Primitive) {
        large::cover::<S, 4>(tile, primitive, tile.work.depth)
    }
);

/// For up to four times `GROUPS` samples.
#[inline(always)]
fn cover_samples<S: Simd, const GROUPS: usize>(tile: &mut Tile<'_>, queue: Queue<'_>) -> usize {
    let rules = tile.work.depth;
    let mut done = 0;
    while let Some(primitive) = queue.next(tile, done) {
        let has_four_edges = primitive.flags.outline() == Outline::Quadrilateral;
        // Sixteen samples are too rare to be worth loops of their own.
        if const { S::IS_FAST && GROUPS < 4 } && !has_four_edges {
            if rules.tests {
                samples::cover_triangle::<S, GROUPS>(tile, primitive, rules);
            } else {
                samples::cover_triangle::<S, GROUPS>(tile, primitive, DepthRules::default());
            }
        } else if has_four_edges && primitive.flags.is(primitive::Kind::Point) {
            square::cover::<S, GROUPS>(tile, primitive);
        } else {
            samples::cover_any::<S, GROUPS>(tile, primitive);
        }
        done += 1;
    }
    done
}
