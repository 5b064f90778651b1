//! Rasterizes many compact primitives together. Their edges are 16-bit pairs, and need no setup
//! here.

use std::hint::select_unpredictable;

use super::blocks::BlockTester;
use super::depth::{DepthPlane, DepthRules};
use super::{Area, fetch};
use crate::layout::primitive::{Outline, PIXEL, Primitive};
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd, first_lanes};
use crate::tile::{LOOKAHEAD, Tile};

/// A bounding box of more blocks than this is worth sifting for those that the primitive touches.
const FEW_BLOCKS: usize = 4;

/// By width in blocks, less one: the blocks of a box, counted from its first.
static BOXES: [[u32; LANES]; BLOCKS_ACROSS] = {
    let mut boxes = [[0; LANES]; BLOCKS_ACROSS];
    let mut n = 0;
    while n < BLOCKS_ACROSS * LANES {
        let width = n / LANES + 1;
        let lane = n % LANES;
        boxes[width - 1][lane] = (lane / width * BLOCKS_ACROSS + lane % width) as u32;
        n += 1;
    }
    boxes
};

/// The centres of pixels, from a 16-bit pair of window coordinates to one in fixed point, which
/// wraps.
#[inline(always)]
fn centres<S: Simd>(pixels: S) -> S {
    pixels
        .and(S::splat(0x00ff_00ff))
        .shl(8)
        .or(S::splat((PIXEL / 2) * 0x1_0001))
}

/// The lanes whose point is inside each edge, once `margin` has been added to how far inside it is.
#[inline(always)]
fn inside<S: Simd>(primitive: &Primitive, points: S, margins: [i32; 3]) -> S::Mask {
    let mut inside = S::Mask::all();
    for (edge, threshold) in primitive.thresholds().into_iter().enumerate() {
        let distance = points
            .sub16(S::splat(primitive.x[edge]))
            .dot16(S::splat(primitive.y[edge]));
        inside = inside.both(S::splat(threshold - margins[edge]).below(distance));
    }
    inside
}

/// Those of the blocks in which a pixel may be covered: each edge is tried at the pixel that is
/// farthest inside it.
#[inline(always)]
fn touched<S: Simd>(tile: &Tile<'_>, primitive: &Primitive, blocks: S) -> u16 {
    let place = tile.buffers.place;
    let columns = blocks.and(S::splat(BLOCKS_ACROSS as i32 - 1));
    let rows = blocks.sar(BLOCKS_ACROSS.ilog2() as i32);
    let first_pixels = columns
        .or(rows.shl(16))
        .shl(BLOCK.ilog2() as i32)
        .plus((place.x | place.y << 16) as i32);
    let reach = |edge: usize| {
        let [a, b] = primitive.normal(edge);
        (a.max(0) + b.max(0)) * (BLOCK as i32 - 1) * PIXEL
    };
    inside(
        primitive,
        centres(first_pixels),
        [reach(0), reach(1), reach(2)],
    )
    .bits()
}

/// Rasterizes the leading compact primitives of a command, and counts them.
#[inline(always)]
pub(super) fn cover<S: Simd>(
    tile: &mut Tile<'_>,
    primitives: &[&Primitive],
    limit: usize,
    command: usize,
    rules: DepthRules,
) -> usize {
    let mut taken = 0;
    let mut listed = 0;
    let mut rows = 0;
    for primitive in &primitives[..limit] {
        let belongs =
            primitive.flags.outline() == Outline::Compact && primitive.flags.command() == command;
        if !belongs || listed > BLOCKS - LANES {
            break;
        }
        fetch(primitives[(taken + LOOKAHEAD).min(primitives.len() - 1)]);
        let area = Area::of(tile, primitive);
        let across = area.right / BLOCK - area.left / BLOCK + 1;
        let count = across * (area.top / BLOCK - area.bottom / BLOCK + 1);
        let first = area.bottom / BLOCK * BLOCKS_ACROSS + area.left / BLOCK;
        let blocks = S::from_array(&BOXES[(across - 1) % BLOCKS_ACROSS]).plus(first as i32);
        // An entry names the primitive and the block.
        let entries = blocks.plus((taken * BLOCKS) as i32);
        let end = tile.work.entries.as_mut_ptr().wrapping_add(listed);
        if count > FEW_BLOCKS {
            let kept = touched(tile, primitive, blocks) & first_lanes(count);
            // SAFETY: the list has room for a vector.
            unsafe { entries.store_compressed(kept, end) };
            listed += kept.count_ones() as usize;
        } else {
            // SAFETY: as above.
            unsafe { entries.store(end) };
            listed += count;
        }
        taken += 1;
        rows |= area.rows();
    }
    tile.need_depth(rows);

    let (runs, end) = tile.waiting.next_run();
    let mut added = 0;
    let mut tester = BlockTester::<S>::new(rules, &tile.lists.context, end);
    // Every block writes its primitive's run again. The next primitive keeps it if it has items.
    let mut start = end;
    let mut previous = 0;
    for &entry in &tile.work.entries[..listed] {
        let index = entry as usize / BLOCKS;
        let is_next = std::mem::replace(&mut previous, index) != index;
        added += usize::from(is_next & (tester.end != start));
        start = select_unpredictable(is_next, tester.end, start);
        let primitive = primitives[index];
        let block = entry as usize % BLOCKS;
        let covered = coverage(&tester, primitive, block);
        let plane = DepthPlane::of(primitive, tile.depth_bounds);
        tester.cover(&plane, block, covered);
        if rules.is_all_there_is {
            continue;
        }
        // SAFETY: there is room for a run for every block.
        unsafe {
            runs.add(added).write(Run {
                primitive,
                start,
                end: tester.end,
            })
        };
    }
    added += usize::from(tester.end != start);
    // SAFETY: those runs were written.
    unsafe { tile.waiting.add(added, tester.end, rows) };
    taken
}

#[inline(always)]
fn coverage<S: Simd>(tester: &BlockTester<'_, S>, primitive: &Primitive, block: usize) -> S::Mask {
    /// From each block to the tile's first, as a 16-bit pair in fixed point.
    static BACK_TO_FIRST: [i32; BLOCKS] = {
        let mut steps = [0; BLOCKS];
        let mut block = 0;
        while block < BLOCKS {
            let x = (block % BLOCKS_ACROSS * BLOCK) as i32 * PIXEL;
            let y = (block / BLOCKS_ACROSS * BLOCK) as i32 * PIXEL;
            steps[block] = (-x & 0xffff) | -y << 16;
            block += 1;
        }
        steps
    };
    let points = centres(tester.pixels(0)).sub16(S::splat(BACK_TO_FIRST[block]));
    let covered = inside(primitive, points, [0; 3]);
    if primitive.flags.is_cut() {
        return covered.both(BlockTester::bounded(tester.pixels(block), primitive));
    }
    covered
}
