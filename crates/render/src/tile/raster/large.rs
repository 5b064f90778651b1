//! Rasterizes one large primitive. All its rows of blocks are classified at once, so that only the
//! blocks on an edge evaluate it for each pixel.

use super::blocks::BlockTester;
use super::depth::{DepthPlane, DepthRules};
use super::spans::{COUNTING, Limits};
use super::{Area, FAR};
use crate::layout::primitive::{Edge, PIXEL, Primitive};
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd, bits};
use crate::tile::Tile;

/// Blocks, by their numbers.
pub(super) struct BlockList {
    /// With room for a row more.
    blocks: [u8; BLOCKS + BLOCKS_ACROSS],
}

impl BlockList {
    pub const EMPTY: Self = Self { blocks: [0; _] };

    /// Appends columns `first..end` of a row to the first `len` blocks, and gives the new length.
    #[inline(always)]
    fn append(&mut self, len: usize, row: usize, [first, end]: [u32; 2]) -> usize {
        static NUMBERS: [u8; BLOCKS + BLOCKS_ACROSS] = {
            let mut numbers = [0; _];
            let mut block = 0;
            while block < BLOCKS {
                numbers[block] = block as u8;
                block += 1;
            }
            numbers
        };
        // A whole row's worth is copied, since that takes no branch.
        let start = (row * BLOCKS_ACROSS + first as usize) % BLOCKS;
        // SAFETY: each block is listed at most once, so the length is at most `BLOCKS`.
        let room = unsafe { self.blocks.get_unchecked_mut(len..len + BLOCKS_ACROSS) };
        room.copy_from_slice(&NUMBERS[start..start + BLOCKS_ACROSS]);
        len + (end - first) as usize
    }
}

/// How many blocks [`classify`] has listed.
struct Counts {
    /// Those that are wholly covered.
    whole: usize,
    /// Those that may be covered in part.
    crossed: usize,
    /// A bit for each row that has any of them.
    rows: u16,
}

/// A bit for each row of blocks that lies wholly within pixels `first..=last`.
#[inline(always)]
fn whole_rows(first: usize, last: usize) -> u16 {
    (1u32 << ((last + 1) / BLOCK)).saturating_sub(1 << first.div_ceil(BLOCK)) as u16
}

/// Fills the tile's two lists of blocks. `in_rows` has each edge's value at the first pixel of each
/// row of blocks.
#[inline(always)]
fn classify<S: Simd, const N: usize>(
    tile: &mut Tile<'_>,
    edges: &[Edge; N],
    in_rows: &[S; N],
    area: Area,
    is_cut: bool,
) -> Counts {
    let mut touching = Limits::<S>::new(area.left / BLOCK, area.right / BLOCK + 1);
    // Where the bounding box excludes pixels that the edges let in, it counts as one more edge.
    let mut covering = match is_cut {
        true => Limits::<S>::new(area.left.div_ceil(BLOCK), (area.right + 1) / BLOCK),
        false => Limits::<S>::new(area.left / BLOCK, area.right / BLOCK + 1),
    };
    for (edge, &in_rows) in edges.iter().zip(in_rows) {
        // What takes the value at a block's first pixel to the block's greatest, and to its least.
        let greatest = (edge.a.max(0) + edge.b.max(0)) * (BLOCK as i32 - 1);
        let least = (edge.a.min(0) + edge.b.min(0)) * (BLOCK as i32 - 1);
        touching.cut(in_rows.plus(greatest), edge.a * BLOCK as i32);
        covering.cut(in_rows.plus(least), edge.a * BLOCK as i32);
    }
    let touched = touching.outward();
    let mut whole = covering.inward();
    if is_cut {
        whole.end = S::select(whole_rows(area.bottom, area.top), whole.end, S::splat(0));
    }
    // Each row is crossed blocks, whole ones and crossed ones again, and any of these may be none.
    let whole_first = whole.first.min(touched.end);
    let whole_end = whole.end.max(whole_first).to_array();
    let whole_first = whole_first.to_array();
    let first = touched.first.to_array();
    let end = touched.end.to_array();
    let work = &mut *tile.work;
    let mut counts = Counts {
        whole: 0,
        crossed: 0,
        rows: touched.rows() & area.rows(),
    };
    for row in bits(counts.rows).map(|row| row % LANES) {
        let inner = [whole_first[row], whole_end[row]];
        counts.whole = work.whole.append(counts.whole, row, inner);
        for outer in [[first[row], inner[0]], [inner[1], end[row]]] {
            counts.crossed = work.crossed.append(counts.crossed, row, outer);
        }
    }
    counts
}

/// For a primitive of up to `N` edges.
#[inline(always)]
pub(super) fn cover<S: Simd, const N: usize>(
    tile: &mut Tile<'_>,
    record: &Primitive,
    rules: DepthRules,
) {
    // A copy, which the compiler knows that the stores below leave alone.
    let primitive = &{ *record };
    let area = Area::of(tile, primitive);
    let edges = primitive.edges::<N>();
    let [x, y] =
        [tile.buffers.place.x, tile.buffers.place.y].map(|first| first as i32 * PIXEL + PIXEL / 2);
    let blocks_along = S::from_array(&COUNTING).shl(BLOCK.ilog2() as i32);
    let mut in_rows = [S::splat(0); N];
    for (in_rows, edge) in in_rows.iter_mut().zip(&edges) {
        let at_first = edge.at(x, y).clamp(-FAR, FAR) as i32;
        *in_rows = blocks_along.mul(S::splat(edge.b)).plus(at_first);
    }
    let is_cut = primitive.flags.is_cut();
    let counts = classify::<S, N>(tile, &edges, &in_rows, area, is_cut);
    if counts.rows == 0 {
        return;
    }
    tile.need_depth(counts.rows);

    let (run, start) = tile.waiting.next_run();
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let mut tester = BlockTester::<S>::new(rules, &tile.lists.context, start);
    let whole = &tile.work.whole.blocks[..counts.whole];
    if rules.tests {
        for &block in whole {
            tester.cover(&plane, block.into(), S::Mask::all());
        }
    } else {
        tester.add_whole(whole);
    }

    // An edge's value at a pixel is the sum of a term for its row of blocks, one for its column of
    // blocks, and one for its place in the block.
    let mut by_row = [[0; LANES]; N];
    let mut by_column = [[0; LANES]; N];
    let mut by_lane = [S::splat(0); N];
    for (k, edge) in edges.iter().enumerate() {
        let a = S::splat(edge.a);
        let b = S::splat(edge.b);
        by_row[k] = in_rows[k].to_array();
        by_column[k] = blocks_along.mul(a).to_array();
        by_lane[k] = (S::from_array(&LANE_X).mul(a)).add(S::from_array(&LANE_Y).mul(b));
    }
    for &block in &tile.work.crossed.blocks[..counts.crossed] {
        let block = usize::from(block);
        // A value is negative outside its edge, so `or` gathers all the verdicts in the sign bit.
        let mut outside = S::splat(0);
        for k in 0..N {
            let row = by_row[k][block / BLOCKS_ACROSS];
            let column = by_column[k][block % BLOCKS_ACROSS];
            outside = outside.or(by_lane[k].plus(row.wrapping_add(column) as i32));
        }
        let mut covered = S::Mask::all().without(outside.sign());
        if is_cut {
            covered = covered.both(BlockTester::bounded(tester.pixels(block), primitive));
        }
        tester.cover(&plane, block, covered);
    }
    let end = tester.end;
    // SAFETY: there is room for a run.
    unsafe { tile.add_run(run, record, start..end, counts.rows) };
}
