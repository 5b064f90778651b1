//! Finds the blocks that a primitive covers in a tile, and tests their depth.

use super::Tile;
use super::buffers::rows_between;
use super::layout::*;
use super::target::DEPTH;
use crate::framebuffer::sample_position;
use crate::geometry::Chunk;
use crate::pipeline::Visibility;
use crate::primitive::{Outline, PIXEL, Primitive};
use crate::simd::{Simd, bits, multiversion};
use crate::state::{CompareFunc, MAX_SAMPLES};

const MOST_SAMPLES: usize = MAX_SAMPLES as usize;

/// The rasterizer's state for one draw.
#[derive(Clone, Copy, Default)]
pub(super) struct Rules {
    tests_depth: bool,
    writes_depth: bool,
    /// A depth passes if `new - old + bias < limit`, wrapping; that form fits all eight functions.
    bias: i32,
    limit: i32,
    depth_scale: Option<f32>,
    sample_mask: u32,
    /// In fixed point, from the pixel's corner.
    positions: [[u8; 2]; MOST_SAMPLES],
}

impl Rules {
    pub fn new(visibility: &Visibility, samples: usize) -> Self {
        let (bias, limit) = match visibility.depth.map_or(CompareFunc::Always, |test| test.func) {
            CompareFunc::Never => (0, i32::MIN),
            CompareFunc::Less => (0, 0),
            CompareFunc::Equal => (i32::MIN, i32::MIN + 1),
            CompareFunc::LessEqual => (0, 1),
            CompareFunc::Greater => (i32::MAX, 0),
            CompareFunc::NotEqual => (i32::MAX, i32::MAX),
            CompareFunc::GreaterEqual => (i32::MIN, 0),
            CompareFunc::Always => (0, i32::MAX),
        };
        let mut positions = [[(PIXEL / 2) as u8; 2]; MOST_SAMPLES];
        if visibility.multisample {
            positions =
                std::array::from_fn(|s| sample_position(samples as u32, s as u32).map(|c| c * (PIXEL / 16) as u8));
        }
        Self {
            tests_depth: visibility.depth.is_some(),
            writes_depth: visibility.depth.is_some_and(|test| test.write),
            bias,
            limit,
            depth_scale: visibility.depth_scale,
            sample_mask: visibility.sample_mask,
            positions,
        }
    }
}

/// By pixel column or row `k` of a block, from 0 to 4: the lanes at or past it.
const FROM: [[u16; 5]; 2] = {
    let mut from = [[0; 5]; 2];
    let mut n = 0;
    while n < 16 * 5 {
        let (lane, k) = (n % 16, n / 16);
        from[0][k] |= ((LANE_X[lane] >= k as i32) as u16) << lane;
        from[1][k] |= ((LANE_Y[lane] >= k as i32) as u16) << lane;
        n += 1;
    }
    from
};

/// The lanes of a block whose column or row lies in `low..high`.
#[inline(always)]
fn lanes_between(axis: usize, block: usize, low: usize, high: usize) -> u16 {
    let from = |pixel: usize| FROM[axis][pixel.saturating_sub(block * BLOCK).min(BLOCK)];
    from(low) & !from(high)
}

/// A primitive with `N` edges, in one tile, with room for `SAMPLES` samples.
struct Walk<'a, S, const N: usize, const SAMPLES: usize> {
    rules: &'a Rules,
    samples: usize,
    /// By edge: the steps in x and y, and what they add up to in each lane of a block.
    slopes: [[i32; 2]; N],
    in_block: [S; N],
    /// By sample and edge: the value at the tile's first pixel.
    at_corner: [[i32; N]; SAMPLES],
    /// From the primitive's origin to each lane's pixel in the first block.
    displacement: [S; 2],
    z: [S; 3],
    depth_bounds: [S; 2],
    depth: *mut u32,
    items: *mut Item,
    passed: u32,
}

impl<S: Simd, const N: usize, const SAMPLES: usize> Walk<'_, S, N, SAMPLES> {
    /// Appends an item for a block if any of it passes. `whole` means that no edge crosses it.
    #[inline(always)]
    fn block(&mut self, column: usize, row: usize, bounds: u16, whole: bool) {
        let (rules, block) = (self.rules, row * BLOCKS_ACROSS + column);
        let (x, y) = ((column * BLOCK) as i32, (row * BLOCK) as i32);
        let mut any = 0;
        for sample in 0..if SAMPLES == 1 { 1 } else { self.samples } {
            let mut mask = if SAMPLES == 1 || rules.sample_mask >> sample & 1 != 0 { bounds } else { 0 };
            if !whole {
                let mut outside = S::splat(0);
                for (edge, [a, b]) in self.slopes.into_iter().enumerate() {
                    outside =
                        outside.or(self.in_block[edge].add(S::splat(self.at_corner[sample][edge] + a * x + b * y)));
                }
                mask &= !outside.negative();
            }
            if rules.tests_depth {
                let within =
                    if SAMPLES == 1 { [0.0; 2] } else { rules.positions[sample].map(|c| f32::from(c) / PIXEL as f32) };
                let (dx, dy) =
                    if SAMPLES == 1 { (x as f32, y as f32) } else { (x as f32 + within[0], y as f32 + within[1]) };
                let (dx, dy) =
                    (self.displacement[0].fadd(S::splat_f32(dx)), self.displacement[1].fadd(S::splat_f32(dy)));
                let mut new = self.z[1]
                    .fma(dx, self.z[2].fma(dy, self.z[0]))
                    .fmax(self.depth_bounds[0])
                    .fmin(self.depth_bounds[1]);
                if let Some(scale) = rules.depth_scale {
                    new = new.fmul(S::splat_f32(scale)).round_to_int();
                }
                let at = self.depth.wrapping_add(sample * PLANE + block * BLOCK_WORDS);
                // SAFETY: the block is inside the depth planes.
                let old = unsafe { S::load(at) };
                mask &= new.sub(old).add(S::splat(rules.bias)).lt(S::splat(rules.limit));
                if rules.writes_depth {
                    // SAFETY: as above.
                    unsafe { S::select(mask, new, old).store(at) };
                }
            }
            if SAMPLES > 1 {
                // SAFETY: the list has room for an item for every block.
                unsafe { self.items.add(1).cast::<u16>().add(sample).write(mask) };
            }
            any |= mask;
            self.passed += mask.count_ones();
        }
        // SAFETY: as above.
        unsafe { self.items.write((block as u32) << ITEM_BLOCK_SHIFT | u32::from(any)) };
        self.items =
            self.items.wrapping_add(usize::from(any != 0) * if SAMPLES == 1 { 1 } else { item_words(self.samples) });
    }

    /// Classifies a whole row of blocks at a time, so that only those on an edge evaluate it.
    #[inline(always)]
    fn rows(&mut self, [left, bottom]: [usize; 2], [right, top]: [usize; 2]) {
        let lanes = S::from_array(&std::array::from_fn(|lane| lane as i32));
        // At each block of the first row: every edge's least and greatest value.
        let (mut least, mut greatest) = (self.in_block, self.in_block);
        for (edge, [a, b]) in self.slopes.into_iter().enumerate() {
            let (across, last) = (lanes.mul(S::splat(a * BLOCK as i32)), BLOCK as i32 - 1);
            let values = self.at_corner[..self.samples].iter().map(|at| at[edge]);
            least[edge] = across.add(S::splat(values.clone().fold(i32::MAX, i32::min) + (a.min(0) + b.min(0)) * last));
            greatest[edge] = across.add(S::splat(values.fold(i32::MIN, i32::max) + (a.max(0) + b.max(0)) * last));
        }
        let columns = rows_between(left, right);
        let whole_columns = ((1u32 << (right / BLOCK)).saturating_sub(1 << left.div_ceil(BLOCK))) as u16;
        for row in bottom / BLOCK..top.div_ceil(BLOCK) {
            let (mut crossed, mut missed) = (S::splat(0), S::splat(0));
            for (edge, [_, b]) in self.slopes.into_iter().enumerate() {
                let up = S::splat(b * (row * BLOCK) as i32);
                (crossed, missed) = (crossed.or(least[edge].add(up)), missed.or(greatest[edge].add(up)));
            }
            let (bounds, whole) = (lanes_between(1, row, bottom, top), whole_columns & !crossed.negative());
            if SAMPLES == 1 && !self.rules.tests_depth {
                let first = ((row * BLOCKS_ACROSS) as u32) << ITEM_BLOCK_SHIFT | u32::from(bounds);
                // SAFETY: the list has room for a vector past an item for every block.
                unsafe {
                    lanes.shl(ITEM_BLOCK_SHIFT as i32).add(S::splat(first as i32)).store_compressed(whole, self.items)
                };
                self.items = self.items.wrapping_add(whole.count_ones() as usize);
                self.passed += whole.count_ones() * bounds.count_ones();
            } else {
                for column in bits(whole) {
                    self.block(column, row, bounds, true);
                }
            }
            for column in bits(columns & !missed.negative() & !whole) {
                self.block(column, row, bounds & lanes_between(0, column, left, right), false);
            }
        }
    }
}

#[inline(always)]
fn cover<S: Simd, const N: usize, const SAMPLES: usize>(tile: &mut Tile<'_>, primitive: &Primitive) {
    let corner = [tile.buffers.place.x, tile.buffers.place.y];
    let min = [0, 1].map(|axis| usize::from(primitive.min[axis]).saturating_sub(corner[axis]));
    let max = [0, 1].map(|axis| (usize::from(primitive.max[axis]) - corner[axis]).min(TILE));
    let rows = rows_between(min[1], max[1]);
    if tile.rules.tests_depth {
        tile.buffers.need(DEPTH, rows, tile.rules.writes_depth);
    }
    let (lane_x, lane_y, zero) = (S::from_array(&LANE_X), S::from_array(&LANE_Y), S::splat(0));
    let center = if SAMPLES == 1 { 0.5 } else { 0.0 };
    let depth_bounds = tile.depth_bounds[primitive.flags.viewport()];
    let mut walk = Walk::<S, N, SAMPLES> {
        rules: &tile.rules,
        samples: if SAMPLES == 1 { 1 } else { tile.buffers.target.samples.min(SAMPLES) },
        slopes: [[0; 2]; N],
        in_block: [zero; N],
        at_corner: [[0; N]; SAMPLES],
        displacement: [
            lane_x.to_float().fadd(S::splat_f32(corner[0] as f32 + center - primitive.origin[0])),
            lane_y.to_float().fadd(S::splat_f32(corner[1] as f32 + center - primitive.origin[1])),
        ],
        z: [S::splat_f32(primitive.z[0]), S::splat_f32(primitive.z[1]), S::splat_f32(primitive.z[2])],
        depth_bounds: [S::splat_f32(depth_bounds[0]), S::splat_f32(depth_bounds[1])],
        depth: tile.buffers.planes.at(DEPTH_PLANE * PLANE),
        items: tile.waiting.next_item(),
        passed: 0,
    };
    for (index, edge) in primitive.edges::<N>().into_iter().enumerate() {
        // An edge changes by less than this across a tile, so clamping to it keeps every sign.
        const FAR: i64 = 1 << 30;
        walk.slopes[index] = [edge.a, edge.b];
        walk.in_block[index] = lane_x.mul(S::splat(edge.a)).add(lane_y.mul(S::splat(edge.b)));
        for sample in 0..walk.samples {
            let [x, y] = if SAMPLES == 1 { [PIXEL / 2; 2] } else { tile.rules.positions[sample].map(i32::from) };
            walk.at_corner[sample][index] =
                edge.at(corner[0] as i32 * PIXEL + x, corner[1] as i32 * PIXEL + y).clamp(-FAR, FAR) as i32;
        }
    }
    let (first, last) = (min.map(|c| c / BLOCK), max.map(|c| (c - 1) / BLOCK));
    if (last[0] - first[0] + 1) * (last[1] - first[1] + 1) <= 6 {
        let (mut column, mut row) = (first[0], first[1]);
        // One loop rather than two, since each loop's end is a branch that cannot be predicted.
        while row <= last[1] {
            walk.block(
                column,
                row,
                lanes_between(0, column, min[0], max[0]) & lanes_between(1, row, min[1], max[1]),
                false,
            );
            let wraps = column == last[0];
            (column, row) = (std::hint::select_unpredictable(wraps, first[0], column + 1), row + usize::from(wraps));
        }
    } else {
        walk.rows(min, max);
    }
    tile.passed += walk.passed as usize;
    tile.waiting.add(primitive, walk.items, rows);
}

#[inline(always)]
fn cover_all<S: Simd, const SAMPLES: usize>(
    tile: &mut Tile<'_>,
    chunk: &Chunk,
    order: &[u32],
    command: usize,
) -> usize {
    for (done, &at) in order.iter().enumerate() {
        let primitive = chunk.primitive(at as usize);
        if primitive.flags.command() != command || tile.waiting.is_full() {
            return done;
        }
        match primitive.flags.outline() {
            Outline::Triangle | Outline::GrownTriangle => cover::<S, 3, SAMPLES>(tile, primitive),
            Outline::Box => cover::<S, 0, SAMPLES>(tile, primitive),
            Outline::Band => cover::<S, 2, SAMPLES>(tile, primitive),
            Outline::Quadrilateral => cover::<S, 4, SAMPLES>(tile, primitive),
        }
    }
    order.len()
}

multiversion! {
    /// Rasterizes primitives while they are of one command and there is room for their items, and counts them.
    pub(super) fn rasterize<S>(tile: &mut Tile<'_>, chunk: &Chunk, order: &[u32], command: usize) -> usize {
        match tile.buffers.target.samples {
            1 => cover_all::<S, 1>(tile, chunk, order, command),
            ..=4 => cover_all::<S, 4>(tile, chunk, order, command),
            _ => cover_all::<S, MOST_SAMPLES>(tile, chunk, order, command),
        }
    }
}
