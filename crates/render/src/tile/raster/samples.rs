//! Rasterizes a primitive into a multisampled tile.
//!
//! A sample costs as much as a pixel, so only the quads that the primitive touches are tested. A
//! *patch* of two by two blocks has a quad for each lane, and is classified at once. Then each quad
//! is tested a group of samples at a time.

use super::depth::{DepthPlane, DepthRules};
use super::pattern::Pattern;
use super::quad_edges::{self, QUAD_X, QUAD_Y, QuadEdge};
use super::quads::{Corner, QUAD_OFFSETS, QuadTester};
use super::spans::{COUNTING, Limits};
use super::{Area, within};
use crate::layout::primitive::{Outline, Primitive};
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd, bits};
use crate::tile::Tile;

/// In pixels.
const PATCH: usize = 2 * BLOCK;
const FEW_PATCHES: usize = 9;
/// From a patch's first block to each of its four.
const PATCH_BLOCKS: [usize; 4] = [0, 1, BLOCKS_ACROSS, BLOCKS_ACROSS + 1];
/// The pixel of each lane of a group, as a 16-bit pair.
const GROUP_PIXELS: [[i32; 4]; 4] = [[0, 1, 0x1_0000, 0x1_0001]; 4];

/// What the compiler is to know of a primitive.
#[derive(Clone, Copy)]
struct Case {
    rules: DepthRules,
    is_compact: bool,
}

/// For a primitive of up to three edges, and up to four times `GROUPS` samples.
#[inline(always)]
pub(super) fn cover_triangle<S: Simd, const GROUPS: usize>(
    tile: &mut Tile<'_>,
    primitive: &Primitive,
    rules: DepthRules,
) {
    let case = |is_compact| Case { rules, is_compact };
    match primitive.flags.outline() {
        Outline::Compact => cover::<S, 3, GROUPS>(tile, primitive, case(true)),
        _ => cover::<S, 3, GROUPS>(tile, primitive, case(false)),
    }
}

#[inline(always)]
pub(super) fn cover_any<S: Simd, const GROUPS: usize>(tile: &mut Tile<'_>, primitive: &Primitive) {
    let case = Case {
        rules: tile.work.depth,
        is_compact: primitive.flags.outline() == Outline::Compact,
    };
    cover::<S, 4, GROUPS>(tile, primitive, case)
}

/// One primitive of up to `N` edges, on its way through its patches.
struct Walk<'a, S, const N: usize, const GROUPS: usize> {
    tester: QuadTester<'a, GROUPS>,
    pattern: &'a Pattern,
    edges: [QuadEdge<S, GROUPS>; N],
    /// Something other than the edges excludes samples: the bounding box, or the sample mask.
    is_bounded: bool,
    /// The first patch's corner, within the tile.
    start: [usize; 2],
    /// The first and the last pixel of the area, as 16-bit pairs.
    first: i32,
    last: i32,
}

#[inline(always)]
fn pair(x: usize, y: usize) -> i32 {
    (x | y << 16) as i32
}

#[inline(always)]
fn cover<S: Simd, const N: usize, const GROUPS: usize>(
    tile: &mut Tile<'_>,
    primitive: &Primitive,
    case: Case,
) {
    let area = Area::of(tile, primitive);
    if case.rules.tests {
        tile.need_depth(area.rows());
    }
    let (run, start) = tile.waiting.next_run();
    let place = tile.buffers.place;
    let pattern = &tile.work.pattern;
    let left = area.left / BLOCK * BLOCK;
    let bottom = area.bottom / BLOCK * BLOCK;
    let corner = [(place.x + left) as i32, (place.y + bottom) as i32];
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let mut walk = Walk::<S, N, GROUPS> {
        tester: QuadTester::new(case.rules, plane, pattern, &tile.lists.context, start),
        pattern,
        edges: match case.is_compact {
            true => quad_edges::compact(primitive, corner, &pattern.groups),
            false => quad_edges::large(primitive, corner, &pattern.groups),
        },
        is_bounded: primitive.flags.is_cut() || pattern.has_gaps,
        start: [left, bottom],
        first: pair(area.left, area.bottom),
        last: pair(area.right, area.top),
    };
    let columns = (area.right - left) / PATCH + 1;
    let rows = (area.top - bottom) / PATCH + 1;
    // Each row's patches to visit. Finding those costs as much as rejecting a few.
    let mut firsts = [0; LANES];
    let mut ends = [columns as u32; LANES];
    if !case.is_compact && rows * columns > FEW_PATCHES {
        let spans = walk.limits(columns).outward();
        firsts = spans.first.to_array();
        ends = spans.end.max(spans.first).to_array();
    }
    for row in 0..rows {
        let span = firsts[row % LANES] as usize..ends[row % LANES] as usize;
        for column in span {
            walk.patch([column * PATCH, row * PATCH]);
        }
    }
    let end = walk.tester.end;
    // SAFETY: there is room for a run.
    unsafe { tile.add_run(run, primitive, start..end, area.rows()) };
}

/// What is left of a patch.
struct Covered<'a> {
    /// Each quad's first word of coverage, and its second.
    words: &'a mut [[u32; LANES]; 2],
    /// Four bits for each quad.
    pixels: u64,
}

impl Covered<'_> {
    #[inline(always)]
    fn set<const GROUPS: usize>(&mut self, quad: usize, coverage: u64) {
        self.words[0][quad % LANES] = coverage as u32;
        let mut any = coverage as u32;
        if GROUPS > 2 {
            self.words[1][quad % LANES] = (coverage >> 32) as u32;
            any |= (coverage >> 32) as u32;
        }
        any |= any >> 16;
        any |= any >> 8;
        self.pixels |= u64::from((any | any >> 4) & 0xf) << (4 * quad);
    }
}

impl<S: Simd, const N: usize, const GROUPS: usize> Walk<'_, S, N, GROUPS> {
    /// Of the patches that have a sample inside each edge.
    #[inline(always)]
    fn limits(&self, columns: usize) -> Limits<S> {
        let mut limits = Limits::new(0, columns);
        let rows = S::from_array(&COUNTING).shl(PATCH.ilog2() as i32);
        for edge in &self.edges {
            let [a, b] = edge.slope;
            let to_greatest = (a.max(0) + b.max(0)) * PATCH as i32 + 1;
            let in_first = (edge.at_quads.to_array()[0] as i32).wrapping_add(to_greatest);
            limits.cut(rows.mul(S::splat(b)).plus(in_first), a * PATCH as i32);
        }
        limits
    }

    /// The patch that is so many pixels from the first.
    #[inline(always)]
    fn patch(&mut self, [across, up]: [usize; 2]) {
        let [x, y] = [self.start[0] + across, self.start[1] + up];
        // A value is negative outside its edge, so `or` gathers all the verdicts in the sign bit.
        let mut crossed = S::splat(0);
        let mut missed = S::splat(0);
        // By edge, its value at the corner of each quad.
        let mut corners = [[0; LANES]; N];
        for (edge, corners) in self.edges.iter().zip(&mut corners) {
            let [a, b] = edge.slope;
            let values = edge.at_quads.plus(a * across as i32 + b * up as i32);
            crossed = crossed.or(values.add(edge.to_least));
            missed = missed.or(values.add(edge.to_greatest));
            *corners = values.to_array();
        }
        let quads = S::pair(S::from_array(&QUAD_X), S::from_array(&QUAD_Y)).plus(pair(x, y));
        let touched = within(quads, self.first & !0x1_0001, self.last)
            .without(missed.sign())
            .bits();
        if touched == 0 {
            return;
        }
        // Testing a small primitive's few whole quads as the rest spares a loop that cannot be
        // predicted.
        let mut whole = touched & !crossed.negative();
        if whole.count_ones() < 4 {
            whole = 0;
        } else if self.is_bounded {
            whole &= within(quads, self.first, self.last)
                .both(within(quads.plus(0x1_0001), self.first, self.last))
                .bits();
        }

        let first_block = y / BLOCK * BLOCKS_ACROSS + x / BLOCK;
        let corner = self.tester.corner(first_block);
        let mut covered = Covered {
            words: &mut [[0; LANES]; 2],
            pixels: 0,
        };
        if self.tester.rules.tests {
            for quad in bits(whole) {
                covered.set::<GROUPS>(quad, self.quad(corner, pair(x, y), quad, None));
            }
        } else if whole != 0 && self.pattern.whole != 0 {
            let words = [self.pattern.whole, self.pattern.whole >> 32];
            for (words, word) in covered.words.iter_mut().zip(words) {
                *words = S::select(whole, S::splat(word as i32), S::splat(0)).to_array();
            }
            covered.pixels = to_nibbles(whole);
        }
        for quad in bits(touched & !whole) {
            covered.set::<GROUPS>(quad, self.quad(corner, pair(x, y), quad, Some(&corners)));
        }
        for (block, further) in PATCH_BLOCKS.into_iter().enumerate() {
            let pixels = (covered.pixels >> (BLOCK_WORDS * block)) as u16;
            let [first, second] = &*covered.words;
            let words = [first.as_chunks().0[block], second.as_chunks().0[block]];
            self.tester.add(first_block + further, pixels, words);
        }
    }

    /// The coverage that is left of a quad of the patch at `patch`, a 16-bit pair. Without the
    /// edges' values at its `corners`, it is known to be inside them all.
    #[inline(always)]
    fn quad(
        &self,
        corner: Corner,
        patch: i32,
        quad: usize,
        corners: Option<&[[u32; LANES]; N]>,
    ) -> u64 {
        let offset = &QUAD_OFFSETS[quad % LANES];
        let mut coverage = 0;
        for group in 0..GROUPS {
            let mut outside = S::splat(0);
            for (edge, corners) in self.edges.iter().zip(corners.into_iter().flatten()) {
                outside = outside.or(edge.to_samples[group].plus(corners[quad % LANES] as i32));
            }
            let mut covered = S::Mask::all();
            if self.is_bounded {
                let pixels = S::from_array::<i32>(bytemuck::cast_ref(&GROUP_PIXELS));
                let enabled = S::from_array(&self.pattern.groups[group].enabled);
                covered = within(pixels.plus(patch + offset.pair), self.first, self.last)
                    .both(enabled.sign());
            }
            covered = covered.without(outside.sign());
            coverage |= self.tester.test::<S>(corner, offset, group, covered);
        }
        coverage
    }
}

/// Repeats each bit four times.
#[inline(always)]
fn to_nibbles(mask: u16) -> u64 {
    let mut spread = u64::from(mask);
    spread = (spread | spread << 24) & 0x0000_00ff_0000_00ff;
    spread = (spread | spread << 12) & 0x000f_000f_000f_000f;
    spread = (spread | spread << 6) & 0x0303_0303_0303_0303;
    ((spread | spread << 3) & 0x1111_1111_1111_1111) * 0xf
}
