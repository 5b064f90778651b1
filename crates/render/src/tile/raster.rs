//! Finds the blocks that primitives cover in a tile, and tests their depth.
//!
//! Loops whose length depends on a primitive's shape cannot be predicted, so blocks are first listed without
//! branches and then tested in one flat loop: those of many small primitives together, or those of one large one.

use super::buffers::rows_between;
use super::layout::*;
use super::target::DEPTH;
use super::{LOOKAHEAD, Tile};
use crate::framebuffer::sample_position;
use crate::pipeline::Pipeline;
use crate::primitive::{Outline, PIXEL, Primitive};
use crate::simd::{LANES, Simd, disguise, multiversion, prefetch};
use crate::state::{CompareFunc, MAX_SAMPLES};

const MOST_SAMPLES: usize = MAX_SAMPLES as usize;
const COUNTING: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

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
    /// From the pixel's corner: in fixed point, and in pixels.
    positions: [([u8; 2], [f32; 2]); MOST_SAMPLES],
}

impl Rules {
    pub fn set(&mut self, pipeline: &Pipeline, samples: usize) {
        let visibility = &pipeline.visibility;
        (self.bias, self.limit) = match visibility.depth.map_or(CompareFunc::Always, |test| test.func) {
            CompareFunc::Never => (0, i32::MIN),
            CompareFunc::Less => (0, 0),
            CompareFunc::Equal => (i32::MIN, i32::MIN + 1),
            CompareFunc::LessEqual => (0, 1),
            CompareFunc::Greater => (i32::MAX, 0),
            CompareFunc::NotEqual => (i32::MAX, i32::MAX),
            CompareFunc::GreaterEqual => (i32::MIN, 0),
            CompareFunc::Always => (0, i32::MAX),
        };
        (self.tests_depth, self.writes_depth) =
            (visibility.depth.is_some(), visibility.depth.is_some_and(|test| test.write));
        (self.depth_scale, self.sample_mask) = (visibility.depth_scale, visibility.sample_mask);
        for (sample, position) in self.positions[..samples].iter_mut().enumerate() {
            let [x, y] = if visibility.moved_samples {
                pipeline.constants.sample_positions[sample]
            } else {
                sample_position(if visibility.multisample { samples as u32 } else { 1 }, sample as u32)
            };
            *position = ([x * (PIXEL / 16) as u8, y * (PIXEL / 16) as u8], [f32::from(x) / 16.0, f32::from(y) / 16.0]);
        }
    }
}

/// The lists of blocks to test, each with room for a vector more.
pub(super) struct Work {
    blocks: [[u32; BLOCKS + LANES]; 2],
    /// By edge and block: the value at the block's first pixel, without the sample's share.
    edges: [[u32; BLOCKS]; 4],
}

impl Default for Work {
    fn default() -> Self {
        Self { blocks: [[0; BLOCKS + LANES]; 2], edges: [[0; BLOCKS]; 4] }
    }
}

#[inline(always)]
pub(super) fn fetch(primitive: *const Primitive) {
    prefetch(primitive);
    prefetch(primitive.cast::<u8>().wrapping_add(64));
}

/// Tests blocks and appends their items. It lives in registers.
struct Tester<'a, S, const MULTI: bool> {
    rules: &'a Rules,
    tests_depth: bool,
    samples: usize,
    bias: S,
    limit: S,
    scale: S,
    is_float: bool,
    writes: bool,
    /// Each lane's place in a block: as floats, and as a 16-bit pair of pixels in the window.
    lanes: [S; 2],
    lane_pixels: S,
    context: &'a Context,
    /// In bytes.
    end: u32,
}

impl<'a, S: Simd, const MULTI: bool> Tester<'a, S, MULTI> {
    #[inline(always)]
    fn new(rules: &'a Rules, context: &'a Context, samples: usize, end: u32) -> Self {
        let (x, y, center) =
            (S::from_array(&LANE_X), S::from_array(&LANE_Y), S::splat_f32(if MULTI { 0.0 } else { 0.5 }));
        Self {
            rules,
            tests_depth: rules.tests_depth,
            samples: if MULTI { samples.min(MOST_SAMPLES) } else { 1 },
            bias: S::splat(rules.bias),
            limit: S::splat(rules.limit),
            scale: S::splat_f32(rules.depth_scale.unwrap_or(1.0)),
            is_float: rules.depth_scale.is_none(),
            writes: rules.writes_depth,
            lanes: [x.to_float().fadd(center), y.to_float().fadd(center)],
            lane_pixels: S::pair(x.plus(context.x[0] as i32), y.plus(context.y[0] as i32)),
            context,
            end,
        }
    }

    #[inline(always)]
    fn pixels(&self, block: usize) -> S {
        self.lane_pixels.plus((((block % BLOCKS_ACROSS) | (block / BLOCKS_ACROSS) << 16) * BLOCK) as i32)
    }

    /// The lanes inside the primitive's bounding box.
    #[inline(always)]
    fn bounded(pixels: S, primitive: &Primitive) -> u16 {
        let (min, max) = (bytemuck::cast::<_, i32>(primitive.min), bytemuck::cast::<_, i32>(primitive.max));
        pixels.max16(S::splat(min)).min16(S::splat(max - 0x1_0001)).eq(pixels)
    }

    /// Tests one sample of a block, and gives the lanes that are left.
    #[inline(always)]
    fn sample(&mut self, primitive: &Primitive, bounds: [f32; 2], block: usize, sample: usize, mut mask: u16) -> u16 {
        if MULTI && self.rules.sample_mask >> sample & 1 == 0 {
            mask = 0;
        }
        if self.tests_depth {
            let corner = [self.context.x[block % BLOCKS_ACROSS], self.context.y[block / BLOCKS_ACROSS % BLOCKS_ACROSS]];
            let mut from_origin = self.lanes;
            for (axis, distance) in from_origin.iter_mut().enumerate() {
                *distance = distance.fsub(S::splat_f32(primitive.origin[axis])).fadd(S::splat_f32(corner[axis]));
                if MULTI {
                    *distance = distance.fadd(S::splat_f32(self.rules.positions[sample].1[axis]));
                }
            }
            let [z, dx, dy] = primitive.z;
            let z = S::splat_f32(dx).fma(from_origin[0], S::splat_f32(dy).fma(from_origin[1], S::splat_f32(z)));
            let z = z.fmax(S::splat_f32(bounds[0])).fmin(S::splat_f32(bounds[1]));
            let new = if self.is_float { z } else { z.fmul(self.scale).round_to_int() };
            let at = self.context.planes.wrapping_add((DEPTH_PLANE + sample) * PLANE + block * BLOCK_WORDS);
            // SAFETY: the block is inside the depth planes.
            let old = unsafe { S::load(at) };
            // Neighbouring primitives test the same block in turn, so as little as possible waits for `old`.
            mask = new.add(self.bias).sub(old).lt(S::select(mask, self.limit, S::splat(i32::MIN)));
            if self.writes {
                // SAFETY: as above.
                unsafe { S::select(mask, new, old).store(disguise(at)) };
            }
        }
        if MULTI {
            // SAFETY: the list has room for an item for every block.
            unsafe { self.item().add(1).cast::<u16>().add(sample).write(mask) };
        }
        mask
    }

    #[inline(always)]
    fn item(&self) -> *mut Item {
        self.context.items.cast_mut().wrapping_byte_add(self.end as usize)
    }

    /// Keeps the item unless no lane is left.
    #[inline(always)]
    fn close(&mut self, block: usize, mask: u16) {
        // SAFETY: the list has room for an item for every block.
        unsafe { self.item().write((block as u32) << ITEM_BLOCK_SHIFT | u32::from(mask)) };
        self.end += u32::from(mask != 0) * 4 * item_words(self.samples) as u32;
    }
}

/// The first and last pixel of a primitive's bounding box in the tile.
#[inline(always)]
fn span(tile: &Tile<'_>, primitive: &Primitive, axis: usize) -> (usize, usize) {
    let corner = [tile.buffers.place.x, tile.buffers.place.y][axis];
    (
        usize::from(primitive.min[axis]).saturating_sub(corner),
        (usize::from(primitive.max[axis]) - 1 - corner).min(TILE - 1),
    )
}

/// By width in blocks, less one: the blocks of a box, counted from its first.
static BOXES: [[u32; LANES]; BLOCKS_ACROSS] = {
    let (mut boxes, mut n) = ([[0; LANES]; BLOCKS_ACROSS], 0);
    while n < BLOCKS_ACROSS * LANES {
        let (width, lane) = (n / LANES + 1, n % LANES);
        boxes[width - 1][lane] = (lane / width * BLOCKS_ACROSS + lane % width) as u32;
        n += 1;
    }
    boxes
};

/// Rasterizes leading compact primitives, and counts them. Each block that is left becomes a run of its own.
#[inline(always)]
fn small<S: Simd, const MULTI: bool>(
    tile: &mut Tile<'_>,
    primitives: &[&Primitive],
    limit: usize,
    command: usize,
) -> usize {
    let (mut taken, mut listed, mut rows) = (0, 0, 0);
    for primitive in &primitives[..limit] {
        if primitive.flags.outline() != Outline::Compact
            || primitive.flags.command() != command
            || listed > BLOCKS - LANES
        {
            break;
        }
        fetch(primitives[(taken + LOOKAHEAD).min(primitives.len() - 1)]);
        let ((left, right), (bottom, top)) = (span(tile, primitive, 0), span(tile, primitive, 1));
        let (across, first) = (right / BLOCK - left / BLOCK, bottom / BLOCK * BLOCKS_ACROSS + left / BLOCK);
        // SAFETY: the list has room for a vector.
        unsafe {
            S::from_array(&BOXES[across % BLOCKS_ACROSS])
                .plus((taken * BLOCKS + first) as i32)
                .store(tile.work.blocks[0].as_mut_ptr().add(listed))
        };
        (taken, listed, rows) = (
            taken + 1,
            listed + (across + 1) * (top / BLOCK - bottom / BLOCK + 1),
            rows | rows_between(bottom, top + 1),
        );
    }
    if tile.rules.tests_depth {
        tile.buffers.need(DEPTH, rows, tile.rules.writes_depth);
    }
    let ((runs, end), mut added) = (tile.waiting.next_run(), 0);
    let mut tester = Tester::<S, MULTI>::new(&tile.rules, &tile.lists.context, tile.buffers.target.samples, end);
    for &entry in &tile.work.blocks[0][..listed] {
        let (primitive, block, start) = (primitives[entry as usize / BLOCKS], entry as usize % BLOCKS, tester.end);
        let (pixels, mut any) = (tester.pixels(block), 0);
        let (bounded, corners) =
            (Tester::<S, MULTI>::bounded(pixels, primitive), pixels.and(S::splat(0x00ff_00ff)).shl(8));
        for sample in 0..tester.samples {
            let [x, y] = if MULTI { tester.rules.positions[sample].0 } else { [(PIXEL / 2) as u8; 2] };
            let (position, mut mask) = (corners.or(S::splat(i32::from(x) | i32::from(y) << 16)), bounded);
            for (edge, threshold) in [primitive.x[3], primitive.y[3], primitive.threshold].into_iter().enumerate() {
                mask &= S::splat(threshold)
                    .lt(position.sub16(S::splat(primitive.x[edge])).dot16(S::splat(primitive.y[edge])));
            }
            any |= tester.sample(
                primitive,
                tile.depth_bounds[primitive.flags.viewport() % tile.depth_bounds.len()],
                block,
                sample,
                mask,
            );
        }
        tester.close(block, any);
        // SAFETY: there is room for a run for every block.
        unsafe { runs.add(added).write(Run { primitive, start, end: tester.end }) };
        added += usize::from(any != 0);
    }
    // SAFETY: those runs were written.
    unsafe { tile.waiting.add(added, tester.end, rows) };
    taken
}

/// Rasterizes a primitive of up to `N` edges. Whole rows of blocks are classified at a time, so that only the
/// blocks on an edge evaluate it.
#[inline(always)]
fn large<S: Simd, const N: usize, const MULTI: bool>(tile: &mut Tile<'_>, record: &Primitive) {
    /// An edge changes by less than this across a tile, so clamping to it keeps every sign.
    const FAR: i64 = 1 << 30;
    // A copy, which the compiler knows that the stores below leave alone.
    let primitive = &{ *record };
    let ((left, right), (bottom, top)) = (span(tile, primitive, 0), span(tile, primitive, 1));
    let (rows, columns) = (rows_between(bottom, top + 1), rows_between(left, right + 1));
    if tile.rules.tests_depth {
        tile.buffers.need(DEPTH, rows, tile.rules.writes_depth);
    }
    let ((run, start), place, zero, counting) =
        (tile.waiting.next_run(), tile.buffers.place, S::splat(0), S::from_array(&COUNTING));
    let mut tester = Tester::<S, MULTI>::new(&tile.rules, &tile.lists.context, tile.buffers.target.samples, start);
    let edges = primitive.edges::<N>();
    // By edge: its value in each lane of a block, in each block of a row, and for each sample; and its range in a block.
    let (mut in_block, mut in_row, mut at_sample, mut ranges) =
        ([zero; N], [zero; N], [[0; MOST_SAMPLES]; N], [[0; 2]; N]);
    for (k, edge) in edges.into_iter().enumerate() {
        let (mut least, mut greatest, last) = (i32::MAX, i32::MIN, BLOCK as i32 - 1);
        for (value, ([x, y], _)) in at_sample[k].iter_mut().zip(tester.rules.positions).take(tester.samples) {
            *value = edge
                .at(place.x as i32 * PIXEL + i32::from(x), place.y as i32 * PIXEL + i32::from(y))
                .clamp(-FAR, FAR) as i32;
            (least, greatest) = (least.min(*value), greatest.max(*value));
        }
        ranges[k] = [least + (edge.a.min(0) + edge.b.min(0)) * last, greatest + (edge.a.max(0) + edge.b.max(0)) * last];
        in_block[k] = S::from_array(&LANE_X).mul(S::splat(edge.a)).add(S::from_array(&LANE_Y).mul(S::splat(edge.b)));
        in_row[k] = counting.mul(S::splat(edge.a * BLOCK as i32));
    }

    let inner =
        |low: usize, high: usize| (1u32 << ((high + 1) / BLOCK)).saturating_sub(1 << low.div_ceil(BLOCK)) as u16;
    let (inner_columns, inner_rows, mut counts) = (inner(left, right), inner(bottom, top), [0; 2]);
    for row in bottom / BLOCK..top / BLOCK + 1 {
        let (mut crossed, mut missed) = (zero, zero);
        for (k, edge) in edges.into_iter().enumerate() {
            let values = in_row[k].plus(edge.b * (row * BLOCK) as i32);
            (crossed, missed) = (crossed.or(values.plus(ranges[k][0])), missed.or(values.plus(ranges[k][1])));
            // SAFETY: a row of blocks is one vector.
            unsafe { values.store(tile.work.edges[k].as_mut_ptr().add(row * BLOCKS_ACROSS)) };
        }
        let whole = inner_columns & !crossed.negative() & (inner_rows >> row & 1).wrapping_neg();
        for (list, mask) in [whole, columns & !missed.negative() & !whole].into_iter().enumerate() {
            // SAFETY: each block is listed at most once, and the list has room for a vector more.
            unsafe {
                counting
                    .plus((row * BLOCKS_ACROSS) as i32)
                    .store_compressed(mask, tile.work.blocks[list].as_mut_ptr().add(counts[list]))
            };
            counts[list] += mask.count_ones() as usize;
        }
    }

    let bounds = tile.depth_bounds[primitive.flags.viewport() % tile.depth_bounds.len()];
    if MULTI || tester.tests_depth {
        for &block in &tile.work.blocks[0][..counts[0]] {
            let mut any = 0;
            for sample in 0..tester.samples {
                any |= tester.sample(primitive, bounds, block as usize, sample, u16::MAX);
            }
            tester.close(block as usize, any);
        }
    } else {
        for (n, blocks) in tile.work.blocks[0].as_chunks::<LANES>().0[..counts[0].div_ceil(LANES)].iter().enumerate() {
            // SAFETY: the list has room for a vector past an item for every block.
            unsafe {
                S::from_array(blocks)
                    .shl(ITEM_BLOCK_SHIFT as i32)
                    .or(S::splat(0xffff))
                    .store(tester.item().add(n * LANES))
            };
        }
        tester.end += 4 * counts[0] as u32;
    }
    for &block in &tile.work.blocks[1][..counts[1]] {
        let (block, mut any) = (block as usize % BLOCKS, 0);
        let bounded = Tester::<S, MULTI>::bounded(tester.pixels(block), primitive);
        for sample in 0..tester.samples {
            let mut outside = zero;
            for (k, values) in at_sample.iter().enumerate() {
                outside = outside.or(in_block[k].plus(values[sample]).plus(tile.work.edges[k][block] as i32));
            }
            any |= tester.sample(primitive, bounds, block, sample, bounded & !outside.negative());
        }
        tester.close(block, any);
    }
    // SAFETY: there is room for a run, which is kept if it has items.
    unsafe {
        run.write(Run { primitive: record, start, end: tester.end });
        tile.waiting.add(usize::from(tester.end != start), tester.end, rows);
    }
}

#[inline(always)]
fn cover<S: Simd, const MULTI: bool>(
    tile: &mut Tile<'_>,
    primitives: &[&Primitive],
    limit: usize,
    command: usize,
) -> usize {
    let mut done = 0;
    while done < limit && primitives[done].flags.command() == command && !tile.waiting.is_full() {
        fetch(primitives[(done + LOOKAHEAD).min(primitives.len() - 1)]);
        match primitives[done].flags.outline() {
            Outline::Compact => done += small::<S, MULTI>(tile, &primitives[done..], limit - done, command) - 1,
            Outline::Quadrilateral => large::<S, 4, MULTI>(tile, primitives[done]),
            _ => large::<S, 3, MULTI>(tile, primitives[done]),
        }
        done += 1;
    }
    done
}

multiversion!(
    /// Rasterizes up to `limit` primitives, while they are of one command and their items have room, and counts them.
    pub(super) fn rasterize<S>(tile: &mut Tile<'_>, primitives: &[&Primitive], limit: usize, command: usize) -> usize {
        match tile.buffers.target.samples {
            1 => cover::<S, false>(tile, primitives, limit, command),
            _ => cover::<S, true>(tile, primitives, limit, command),
        }
    }
);
