//! Finds the blocks that primitives cover in a tile, tests their depth, and lists what is left as
//! items.
//!
//! Loops whose length depends on a primitive's shape cannot be predicted, so with one sample to a
//! pixel, blocks are first listed without branches and then tested in one flat loop: those of many
//! [`small`] primitives together, or those of one [`large`] one. With more, [`samples`] works by
//! quads, and puts their samples across the lanes.

mod blocks;
mod depth;
mod large;
mod pattern;
mod quad_edges;
mod samples;
mod small;

use self::depth::DepthRules;
use self::pattern::Pattern;
use super::{LOOKAHEAD, Tile};
use crate::layout::primitive::{Outline, Primitive};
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
    /// Lists of blocks to test, each with room for a vector more.
    blocks: [[u32; BLOCKS + LANES]; 2],
    /// By edge and block: how much the edge's value at the block's first pixel is above that at the
    /// tile's.
    edges: [[u32; BLOCKS]; 4],
}

impl Default for Work {
    fn default() -> Self {
        Self {
            depth: DepthRules::default(),
            pattern: Pattern::default(),
            blocks: [[0; BLOCKS + LANES]; 2],
            edges: [[0; BLOCKS]; 4],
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

/// Whether the primitive after `done` is still to be rasterized now. If so, starts to fetch a later
/// one.
#[inline(always)]
fn goes_on(
    tile: &Tile<'_>,
    primitives: &[&Primitive],
    done: usize,
    limit: usize,
    command: usize,
) -> bool {
    fetch(primitives[(done + LOOKAHEAD).min(primitives.len() - 1)]);
    done < limit && primitives[done].flags.command() == command && !tile.waiting.is_full()
}

/// Rasterizes up to `limit` primitives, while they are of one command and their items have room,
/// and counts them.
pub(super) fn rasterize(
    tile: &mut Tile<'_>,
    primitives: &[&Primitive],
    limit: usize,
    command: usize,
) -> usize {
    let cover = if tile.buffers.target.samples == 1 {
        cover_pixels
    } else {
        cover_samples
    };
    cover(tile, primitives, limit, command)
}

multiversion!(
    fn cover_pixels<S>(
        tile: &mut Tile<'_>,
        primitives: &[&Primitive],
        limit: usize,
        command: usize,
    ) -> usize {
        let mut done = 0;
        while goes_on(tile, primitives, done, limit, command) {
            let primitive = primitives[done];
            match primitive.flags.outline() {
                Outline::Compact => {
                    done += small::cover::<S>(tile, &primitives[done..], limit - done, command) - 1
                }
                Outline::Quadrilateral => large::cover::<S, 4, false>(tile, primitive),
                _ if tile.work.depth.is_all_there_is => large::cover::<S, 3, true>(tile, primitive),
                _ => large::cover::<S, 3, false>(tile, primitive),
            }
            done += 1;
        }
        done
    }
);

multiversion!(
    fn cover_samples<S>(
        tile: &mut Tile<'_>,
        primitives: &[&Primitive],
        limit: usize,
        command: usize,
    ) -> usize {
        let mut done = 0;
        while goes_on(tile, primitives, done, limit, command) {
            let primitive = primitives[done];
            match (primitive.flags.outline(), tile.buffers.target.samples) {
                (_, 16..) => samples::cover::<S, 4, 4>(tile, primitive),
                (Outline::Quadrilateral, 8) => samples::cover::<S, 4, 2>(tile, primitive),
                (Outline::Quadrilateral, _) => samples::cover::<S, 4, 1>(tile, primitive),
                (_, 8) => samples::cover::<S, 3, 2>(tile, primitive),
                _ => samples::cover::<S, 3, 1>(tile, primitive),
            }
            done += 1;
        }
        done
    }
);
