//! Rasterizes one large primitive. Whole rows of blocks are classified at a time, so that only the
//! blocks on an edge evaluate it for each pixel.

use super::blocks::BlockTester;
use super::depth::DepthPlane;
use super::{Area, FAR};
use crate::layout::primitive::{Edge, PIXEL, Primitive};
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd};
use crate::tile::Tile;

const COUNTING: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
/// The two lists of blocks: those that are wholly covered, and those that may be in part.
const WHOLE: usize = 0;
const CROSSED: usize = 1;

/// A bit for each row or column of blocks that lies wholly within pixels `first..=last`.
#[inline(always)]
fn whole_blocks(first: usize, last: usize) -> u16 {
    (1u32 << ((last + 1) / BLOCK)).saturating_sub(1 << first.div_ceil(BLOCK)) as u16
}

/// Fills the two lists of blocks, and gives their lengths. `at_first` has each edge's value at the
/// tile's first pixel.
#[inline(always)]
fn classify<S: Simd, const N: usize>(
    tile: &mut Tile<'_>,
    edges: &[Edge; N],
    at_first: [i32; N],
    area: Area,
    is_cut: bool,
) -> [usize; 2] {
    let counting = S::from_array(&COUNTING);
    let columns = rows_between(area.left, area.right + 1);
    let inner_columns = if is_cut {
        whole_blocks(area.left, area.right)
    } else {
        columns
    };
    let inner_rows = if is_cut {
        whole_blocks(area.bottom, area.top)
    } else {
        u16::MAX
    };
    let first_row = area.bottom / BLOCK;
    // By edge: its value in each block of the current row, and what takes that to the block's least
    // and greatest.
    let mut in_row = [counting; N];
    let mut least = [0; N];
    let mut greatest = [0; N];
    for (k, edge) in edges.iter().enumerate() {
        in_row[k] = counting
            .mul(S::splat(edge.a * BLOCK as i32))
            .plus(edge.b * (first_row * BLOCK) as i32);
        least[k] = at_first[k] + (edge.a.min(0) + edge.b.min(0)) * (BLOCK as i32 - 1);
        greatest[k] = at_first[k] + (edge.a.max(0) + edge.b.max(0)) * (BLOCK as i32 - 1);
    }
    let mut counts = [0; 2];
    for row in first_row..area.top / BLOCK + 1 {
        // An edge's value is negative outside it, so `or` gathers the verdicts of all in the sign
        // bit.
        let mut crossed = S::splat(0);
        let mut missed = S::splat(0);
        for (k, values) in in_row.iter_mut().enumerate() {
            crossed = crossed.or(values.plus(least[k]));
            missed = missed.or(values.plus(greatest[k]));
            // SAFETY: a row of blocks is one vector.
            unsafe { values.store(tile.work.edges[k].as_mut_ptr().add(row * BLOCKS_ACROSS)) };
            *values = values.plus(edges[k].b * BLOCK as i32);
        }
        let whole = inner_columns & !crossed.negative() & (inner_rows >> row & 1).wrapping_neg();
        let blocks = counting.plus((row * BLOCKS_ACROSS) as i32);
        for (list, mask) in [
            (WHOLE, whole),
            (CROSSED, columns & !missed.negative() & !whole),
        ] {
            // SAFETY: each block is listed at most once, and the list has room for a vector more.
            unsafe {
                blocks.store_compressed(mask, tile.work.blocks[list].as_mut_ptr().add(counts[list]))
            };
            counts[list] += mask.count_ones() as usize;
        }
    }
    counts
}

/// For a primitive of up to `N` edges. `ONLY_DEPTH` says that depth is all that there is to its
/// draw.
#[inline(always)]
pub(super) fn cover<S: Simd, const N: usize, const ONLY_DEPTH: bool>(
    tile: &mut Tile<'_>,
    record: &Primitive,
) {
    // A copy, which the compiler knows that the stores below leave alone.
    let primitive = &{ *record };
    let area = Area::of(tile, primitive);
    tile.need_depth(area.rows());
    let edges = primitive.edges::<N>();
    let [x, y] =
        [tile.buffers.place.x, tile.buffers.place.y].map(|first| first as i32 * PIXEL + PIXEL / 2);
    let mut at_first = [0; N];
    // By edge, its value at each pixel of the tile's first block.
    let mut in_block = [S::splat(0); N];
    for (k, edge) in edges.iter().enumerate() {
        at_first[k] = edge.at(x, y).clamp(-FAR, FAR) as i32;
        let across = S::from_array(&LANE_X).mul(S::splat(edge.a));
        in_block[k] = across
            .add(S::from_array(&LANE_Y).mul(S::splat(edge.b)))
            .plus(at_first[k]);
    }
    let is_cut = primitive.flags.is_cut();
    let counts = classify::<S, N>(tile, &edges, at_first, area, is_cut);

    let (run, start) = tile.waiting.next_run();
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let mut tester = BlockTester::<S>::new(tile.work.depth, &tile.lists.context, start);
    let whole = &tile.work.blocks[WHOLE];
    if ONLY_DEPTH {
        for &block in &whole[..counts[WHOLE]] {
            tester.keep_nearer(&plane, block as usize, S::Mask::all());
        }
    } else if tile.work.depth.tests {
        for &block in &whole[..counts[WHOLE]] {
            tester.test(&plane, block as usize, S::Mask::all());
        }
    } else {
        for (n, blocks) in whole.as_chunks::<LANES>().0[..counts[WHOLE].div_ceil(LANES)]
            .iter()
            .enumerate()
        {
            let items = S::from_array(blocks)
                .shl(ITEM_BLOCK_SHIFT as i32)
                .or(S::splat(0xffff));
            // SAFETY: the list has room for a vector past an item for every block.
            unsafe { items.store(tester.item().add(n * LANES)) };
        }
        tester.end += (counts[WHOLE] * size_of::<Item>()) as u32;
    }
    for &block in &tile.work.blocks[CROSSED][..counts[CROSSED]] {
        let block = block as usize % BLOCKS;
        let mut outside = S::splat(0);
        for (values, steps) in in_block.iter().zip(&tile.work.edges) {
            outside = outside.or(values.plus(steps[block] as i32));
        }
        let mut covered = S::Mask::all().without(outside.sign());
        if is_cut {
            covered = covered.both(BlockTester::bounded(tester.pixels(block), primitive));
        }
        if ONLY_DEPTH {
            tester.keep_nearer(&plane, block, covered);
        } else {
            tester.test(&plane, block, covered);
        }
    }
    // SAFETY: there is room for a run, which is kept if it has items.
    unsafe {
        run.write(Run {
            primitive: record,
            start,
            end: tester.end,
        });
        tile.waiting
            .add(usize::from(tester.end != start), tester.end, area.rows());
    }
}
