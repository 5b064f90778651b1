//! Rasterizes a primitive into a multisampled tile.
//!
//! A sample costs as much as a pixel, so only the quads that the primitive touches are tested. A *patch* of two by two
//! blocks has a quad for each lane, and is classified at once. Then a vector takes a *group* of four samples of one
//! quad, in the order of the bits of an item's coverage.

use std::array::from_fn;

use super::depth::{DepthPlane, DepthRules};
use super::{Area, FAR, within};
use crate::framebuffer::{SamplePositions, sample_position};
use crate::pipeline::Pipeline;
use crate::primitive::{Outline, PIXEL, Primitive};
use crate::simd::{LANES, Mask, Simd, bits};
use crate::state::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::tile::Tile;
use crate::tile::layout::*;

const MOST_GROUPS: usize = MAX_SAMPLES as usize / 4;
/// In pixels.
const PATCH: usize = 2 * BLOCK;
/// The corner of each quad of a patch. Each four lanes are a block.
const QUAD_X: [i32; LANES] = [0, 2, 0, 2, 4, 6, 4, 6, 0, 2, 0, 2, 4, 6, 4, 6];
const QUAD_Y: [i32; LANES] = [0, 0, 2, 2, 0, 0, 2, 2, 4, 4, 6, 6, 4, 4, 6, 6];
/// The pixel of each lane of a group, as a 16-bit pair.
const GROUP_PIXELS: [[i32; 4]; 4] = [[0, 1, 0x1_0000, 0x1_0001]; 4];
/// Samples lie on a grid of this many steps to the pixel.
const GRID_BITS: i32 = 4;

#[derive(Clone, Copy, Default)]
struct Group {
    /// From the quad's corner: in steps of the grid, and in pixels.
    steps: [[i32; LANES]; 2],
    pixels: [[f32; LANES]; 2],
    /// Negative for the samples that exist and that the sample mask lets through.
    enabled: [i32; LANES],
}

/// Where the samples of a quad lie.
#[derive(Default)]
pub(super) struct Pattern {
    positions: SamplePositions,
    mask: u32,
    groups: [Group; MOST_GROUPS],
    /// The coverage of a quad that is wholly covered.
    whole: u64,
}

impl Pattern {
    pub fn set(&mut self, pipeline: &Pipeline, samples: usize) {
        let visibility = &pipeline.visibility;
        let apart = if visibility.multisample { samples as u32 } else { 1 };
        let positions = match visibility.moved_samples {
            true => pipeline.constants.sample_positions,
            false => from_fn(|sample| sample_position(apart, sample as u32)),
        };
        let mask = visibility.sample_mask & ((1 << samples) - 1);
        if positions == self.positions && mask == self.mask {
            return;
        }
        let group = |group: usize| {
            let sample = |lane: usize| 4 * group + lane / 4;
            let pixel = |axis: usize, lane: usize| (lane >> axis & 1) as i32;
            let step = |axis, lane| (pixel(axis, lane) << GRID_BITS) + i32::from(positions[sample(lane)][axis]);
            let steps: [[i32; LANES]; 2] = from_fn(|axis| from_fn(|lane| step(axis, lane)));
            let pixels = steps.map(|steps| steps.map(|step| step as f32 / (1 << GRID_BITS) as f32));
            Group { steps, pixels, enabled: from_fn(|lane| -((mask >> sample(lane) & 1) as i32)) }
        };
        let whole = bits(mask).fold(0, |coverage, sample| coverage | 0xf << (4 * sample));
        *self = Self { positions, mask, groups: from_fn(group), whole };
    }
}

/// An edge function, which is negative outside.
#[derive(Clone, Copy, Default)]
struct Line {
    /// What a step of one pixel adds.
    a: i32,
    b: i32,
    /// At the corner of the first patch: rounded down, and the rest in steps of the grid.
    value: i32,
    fraction: i32,
}

/// The primitive's edges, about the corner of pixel (`x`, `y`) of the window.
#[inline(always)]
fn lines<const N: usize>(primitive: &Primitive, x: i32, y: i32) -> [Line; N] {
    let line = |[a, b]: [i32; 2], exact: i64| Line {
        a,
        b,
        value: (exact >> SUBPIXEL_BITS).clamp(-FAR, FAR) as i32,
        fraction: (exact as i32 & (PIXEL - 1)) >> (SUBPIXEL_BITS as i32 - GRID_BITS),
    };
    let mut lines = [Line::default(); N];
    if primitive.flags.outline() == Outline::Compact {
        for (k, threshold) in primitive.thresholds().into_iter().enumerate() {
            // Only the low 16 bits of the edge's point are known, and they are enough this near.
            let across = i32::from((x * PIXEL).wrapping_sub(primitive.x[k]) as i16);
            let up = i32::from((y * PIXEL).wrapping_sub(primitive.x[k] >> 16) as i16);
            let [a, b] = primitive.normal(k);
            lines[k] = line([a, b], i64::from(a * across + b * up - threshold - 1));
        }
    } else {
        for (own, edge) in lines.iter_mut().zip(primitive.edges::<N>()) {
            *own = line([edge.a, edge.b], edge.exactly_at(x * PIXEL, y * PIXEL));
        }
    }
    lines
}

/// Tests the quads of one primitive.
struct QuadTester<'a, S, const N: usize> {
    rules: DepthRules,
    plane: DepthPlane,
    groups: &'a [Group],
    planes: *mut u32,
    /// The window coordinates of the tile, less the primitive's origin.
    from_origin: [f32; 2],
    /// The first and the last pixel of the area, as 16-bit pairs.
    bounds: [i32; 2],
    /// By group and edge: what to add to the value at a quad's corner.
    offsets: [[S; N]; MOST_GROUPS],
}

impl<S: Simd, const N: usize> QuadTester<'_, S, N> {
    /// The coverage that is left of the quad at a pixel of the tile. `edges` has their values at its corner, unless it
    /// is wholly covered.
    #[inline(always)]
    fn test(&self, x: usize, y: usize, edges: Option<[i32; N]>) -> u64 {
        let mut bounded = S::Mask::all();
        if edges.is_some() {
            let pixels = S::from_array::<i32>(bytemuck::cast_ref(&GROUP_PIXELS)).plus((x | y << 16) as i32);
            bounded = within(pixels, self.bounds[0], self.bounds[1]);
        }
        let across = S::splat_f32(self.from_origin[0] + x as i32 as f32);
        let up = S::splat_f32(self.from_origin[1] + y as i32 as f32);
        let mut depths = self.planes.wrapping_add(DEPTH_PLANE * PLANE + word_of(x, y));
        let mut coverage = 0;
        for (index, (group, offsets)) in self.groups.iter().zip(&self.offsets).enumerate() {
            let mut covered = bounded.both(S::from_array(&group.enabled).sign());
            if let Some(values) = edges {
                let mut outside = S::splat(0);
                for (offsets, value) in offsets.iter().zip(values) {
                    outside = outside.or(offsets.plus(value));
                }
                covered = covered.without(outside.sign());
            }
            if self.rules.tests {
                let [group_x, group_y] = &group.pixels;
                let new = self.rules.evaluate(
                    &self.plane,
                    across.fadd(S::from_array(group_x)),
                    up.fadd(S::from_array(group_y)),
                );
                // SAFETY: the quad is inside its plane. With two samples, the stencil planes stand in for the missing
                // ones, and keep their values.
                unsafe {
                    let old = S::load_quads(depths, PLANE);
                    covered = covered.both(self.rules.passes(new, old));
                    if self.rules.writes {
                        S::blend(covered, new, old).store_quads(depths, PLANE);
                    }
                }
                depths = depths.wrapping_add(4 * PLANE);
            }
            coverage |= u64::from(covered.bits()) << (LANES * index);
        }
        coverage
    }
}

/// For a primitive of up to `N` edges.
#[inline(always)]
pub(super) fn cover<S: Simd, const N: usize>(tile: &mut Tile<'_>, primitive: &Primitive) {
    let area = Area::of(tile, primitive);
    tile.need_depth(area.rows());
    let place = tile.buffers.place;
    let samples = tile.buffers.target.samples;
    let pattern = &tile.work.pattern;
    let left = area.left / BLOCK * BLOCK;
    let bottom = area.bottom / BLOCK * BLOCK;
    let lines = lines::<N>(primitive, (place.x + left) as i32, (place.y + bottom) as i32);
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let pair = |x: usize, y: usize| (x | y << 16) as i32;
    let mut tester = QuadTester::<S, N> {
        rules: tile.work.depth,
        groups: &pattern.groups[..samples.div_ceil(4).min(MOST_GROUPS)],
        planes: tile.lists.context.planes,
        from_origin: [tile.lists.context.x[0] - plane.origin[0], tile.lists.context.y[0] - plane.origin[1]],
        plane,
        bounds: [pair(area.left, area.bottom), pair(area.right, area.top)],
        offsets: [[S::splat(0); N]; MOST_GROUPS],
    };
    for (offsets, group) in tester.offsets.iter_mut().zip(tester.groups) {
        for (offsets, line) in offsets.iter_mut().zip(&lines) {
            let across = S::from_array(&group.steps[0]).mul(S::splat(line.a));
            let up = S::from_array(&group.steps[1]).mul(S::splat(line.b));
            *offsets = across.add(up).plus(line.fraction).sar(GRID_BITS);
        }
    }
    let mut in_patch = [S::splat(0); N];
    for (values, line) in in_patch.iter_mut().zip(&lines) {
        *values = S::from_array(&QUAD_X).mul(S::splat(line.a)).add(S::from_array(&QUAD_Y).mul(S::splat(line.b)));
    }

    let (run, start) = tile.waiting.next_run();
    let mut end = start;
    for y in (bottom..area.top + 1).step_by(PATCH) {
        for x in (left..area.right + 1).step_by(PATCH) {
            // An edge's value is negative outside it, so `or` gathers the verdicts of all in the sign bit.
            let mut crossed = S::splat(0);
            let mut missed = S::splat(0);
            let mut corners = [[0; LANES]; N];
            for (k, line) in lines.iter().enumerate() {
                let values = in_patch[k].plus(line.value + line.a * (x - left) as i32 + line.b * (y - bottom) as i32);
                crossed = crossed.or(values.plus(2 * (line.a.min(0) + line.b.min(0))));
                missed = missed.or(values.plus(2 * (line.a.max(0) + line.b.max(0)) + 1));
                corners[k] = values.to_array();
            }
            let quads = S::pair(S::from_array(&QUAD_X), S::from_array(&QUAD_Y)).plus(pair(x, y));
            let [first, last] = tester.bounds;
            let touched = within(quads, first & !0x1_0001, last).without(missed.sign()).bits();
            if touched == 0 {
                continue;
            }
            let is_inside = within(quads, first, last).both(within(quads.plus(0x1_0001), first, last));
            let whole = is_inside.without(crossed.sign()).bits();

            let mut coverage = [0; LANES];
            for quad in bits(touched & !whole) {
                let edges = from_fn(|k| corners[k][quad % LANES] as i32);
                let at = [x + QUAD_X[quad % LANES] as usize, y + QUAD_Y[quad % LANES] as usize];
                coverage[quad % LANES] = tester.test(at[0], at[1], Some(edges));
            }
            for quad in bits(whole) {
                let at = [x + QUAD_X[quad % LANES] as usize, y + QUAD_Y[quad % LANES] as usize];
                coverage[quad % LANES] =
                    if tester.rules.tests { tester.test(at[0], at[1], None) } else { pattern.whole };
            }
            let first_block = y / BLOCK * BLOCKS_ACROSS + x / BLOCK;
            for (&quads, further) in coverage.as_chunks().0.iter().zip([0, 1, BLOCKS_ACROSS, BLOCKS_ACROSS + 1]) {
                let item = tile.lists.context.items.cast_mut().wrapping_byte_add(end as usize);
                // SAFETY: the list has room for an item for every block, and for one more that is not kept.
                let is_left = unsafe { write_item(item, first_block + further, quads) };
                end += u32::from(is_left) * (item_words(samples) * size_of::<Item>()) as u32;
            }
        }
    }
    // SAFETY: there is room for a run, which is kept if it has items.
    unsafe {
        run.write(Run { primitive, start, end });
        tile.waiting.add(usize::from(end != start), end, area.rows());
    }
}

/// Tells whether any sample is covered.
///
/// # Safety
/// There is room for the longest item.
#[inline(always)]
unsafe fn write_item(item: *mut Item, block: usize, quads: [u64; 4]) -> bool {
    let low = quads.map(|coverage| coverage as u32);
    let high = quads.map(|coverage| (coverage >> 32) as u32);
    let pixels = covered_pixels(from_fn(|quad| low[quad] | high[quad]));
    // SAFETY: the caller's promise.
    unsafe {
        item.write((block as u32) << ITEM_BLOCK_SHIFT | pixels);
        item.add(1).cast::<[[u32; 4]; 2]>().write([low, high]);
    }
    pixels != 0
}
