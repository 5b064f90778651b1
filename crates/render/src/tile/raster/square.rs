//! Rasterizes a point into a multisampled tile. It is an upright square, so a quad's coverage is
//! that of its column and that of its row together, and a table has both.

use super::Area;
use super::depth::DepthPlane;
use super::pattern::GRID_BITS;
use super::quads::{QUAD_OFFSETS, QuadTester};
use crate::layout::primitive::{Primitive, SUBPIXEL_BITS};
use crate::layout::tile::*;
use crate::simd::{LANES, Simd};
use crate::tile::Tile;

/// The samples' steps that are inside, from the tile's corner: the first, and one past the last.
#[inline(always)]
fn steps_inside(sides: [i32; 2], tile_first: usize, [first, last]: [usize; 2]) -> [i32; 2] {
    const FINE_BITS: i32 = SUBPIXEL_BITS as i32 - GRID_BITS;
    // A sample on the lower side is inside, and one on the upper side is not.
    let [low, high] = sides.map(|side| {
        ((side + (1 << FINE_BITS) - 1) >> FINE_BITS) - ((tile_first as i32) << GRID_BITS)
    });
    [
        low.max((first as i32) << GRID_BITS),
        high.min((last as i32 + 1) << GRID_BITS),
    ]
}

/// For up to four times `GROUPS` samples.
#[inline(always)]
pub(super) fn cover<S: Simd, const GROUPS: usize>(tile: &mut Tile<'_>, primitive: &Primitive) {
    let area = Area::of(tile, primitive);
    tile.need_depth(area.rows());
    let place = tile.buffers.place;
    let [left, right, ..] = primitive.x;
    let [bottom, _, top, _] = primitive.y;
    let across = steps_inside([left, right], place.x, [area.left, area.right]);
    let up = steps_inside([bottom, top], place.y, [area.bottom, area.top]);

    let (run, start) = tile.waiting.next_run();
    let pattern = &tile.work.pattern;
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let context = &tile.lists.context;
    let mut tester = QuadTester::<GROUPS>::new(tile.work.depth, plane, pattern, context, start);
    for row in area.bottom / BLOCK..area.top / BLOCK + 1 {
        let [lower, upper] = pattern.in_block(1, row, up);
        for column in area.left / BLOCK..area.right / BLOCK + 1 {
            let [first, second] = pattern.in_block(0, column, across);
            let mut quads = [first & lower, second & lower, first & upper, second & upper];
            let block = row * BLOCKS_ACROSS + column;
            if tester.rules.tests {
                let corner = tester.corner(block);
                for (coverage, quad) in quads.iter_mut().zip(&QUAD_OFFSETS) {
                    let inside = std::mem::take(coverage);
                    for group in (0..GROUPS).filter(|_| inside != 0) {
                        let lanes = (inside >> (LANES * group)) as u16;
                        let covered = S::select(lanes, S::splat(-1), S::splat(0)).sign();
                        *coverage |= tester.test::<S>(corner, quad, group, covered);
                    }
                }
            }
            let low = quads.map(|coverage| coverage as u32);
            let high = quads.map(|coverage| (coverage >> 32) as u32 * u32::from(GROUPS > 2));
            let pixels = covered_pixels(std::array::from_fn(|quad| low[quad] | high[quad]));
            tester.add(block, pixels as u16, [low, high]);
        }
    }
    let end = tester.end;
    // SAFETY: there is room for a run.
    unsafe { tile.add_run(run, primitive, start..end, area.rows()) };
}
