//! Where the samples of a quad lie. A vector takes a *group* of four samples of the quad's four
//! pixels, in the order of the bits of an item's coverage.

use std::array::from_fn;

use crate::layout::primitive::PIXEL;
use crate::pipeline::Pipeline;
use crate::simd::{LANES, bits};
use crate::state::MAX_SAMPLES;
use crate::state::framebuffer::{SamplePositions, sample_position};

/// Samples lie on a grid of `1 << GRID_BITS` steps to the pixel.
pub(super) const GRID_BITS: i32 = 4;

/// Each lane's sample, from the quad's corner.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// By axis: in steps of the grid, and in pixels.
    pub steps: [[i32; LANES]; 2],
    pub pixels: [[f32; LANES]; 2],
    /// As 16-bit pairs, in fixed point.
    pub pairs: [i32; LANES],
    /// Negative for the samples that exist and that the sample mask lets through.
    pub enabled: [i32; LANES],
}

/// The steps along a side of a quad.
const QUAD_STEPS: usize = 2 << GRID_BITS;

/// By step: the coverage of the samples before it, along one axis.
#[derive(Clone, Copy)]
struct Before([u64; QUAD_STEPS + 1]);

impl Default for Before {
    fn default() -> Self {
        Self([0; _])
    }
}

#[derive(Default)]
pub(super) struct Pattern {
    positions: SamplePositions,
    mask: u32,
    pub groups: [Group; MAX_SAMPLES as usize / 4],
    /// Some lanes of the groups in use are not enabled.
    pub has_gaps: bool,
    /// The coverage of a quad that is wholly covered.
    pub whole: u64,
    before: [Before; 2],
}

impl Pattern {
    pub fn set(&mut self, pipeline: &Pipeline, samples: usize) {
        let visibility = &pipeline.visibility;
        let apart = if visibility.multisample {
            samples as u32
        } else {
            1
        };
        let positions = match visibility.moved_samples {
            true => pipeline.constants.sample_positions,
            false => from_fn(|sample| sample_position(apart, sample as u32)),
        };
        let mask = visibility.sample_mask & ((1 << samples) - 1);
        self.has_gaps = mask != (1 << samples.max(4)) - 1;
        if positions == self.positions && mask == self.mask {
            return;
        }
        let group = |group: usize| {
            let sample = |lane: usize| 4 * group + lane / 4;
            let pixel = |axis: usize, lane: usize| (lane >> axis & 1) as i32;
            let step = |axis, lane| {
                (pixel(axis, lane) << GRID_BITS) + i32::from(positions[sample(lane)][axis])
            };
            let steps: [[i32; LANES]; 2] = from_fn(|axis| from_fn(|lane| step(axis, lane)));
            Group {
                steps,
                pixels: steps.map(|steps| steps.map(|step| step as f32 / (1 << GRID_BITS) as f32)),
                pairs: from_fn(|lane| {
                    (steps[0][lane] | steps[1][lane] << 16) * (PIXEL >> GRID_BITS)
                }),
                enabled: from_fn(|lane| -((mask >> sample(lane) & 1) as i32)),
            }
        };
        let whole = bits(mask).fold(0, |coverage, sample| coverage | 0xf << (4 * sample));
        let groups: [Group; _] = from_fn(group);
        let before = from_fn(|axis| {
            let mut before = Before::default();
            for bit in bits(whole) {
                before.0[groups[bit / LANES].steps[axis][bit % LANES] as usize + 1] |= 1 << bit;
            }
            (1..=QUAD_STEPS).for_each(|step| before.0[step] |= before.0[step - 1]);
            before
        });
        *self = Self {
            positions,
            mask,
            groups,
            has_gaps: self.has_gaps,
            whole,
            before,
        };
    }

    /// For the two columns or rows of quads in one of blocks: the coverage of the samples that are
    /// within `steps` of the tile along that axis.
    #[inline(always)]
    pub fn in_block(&self, axis: usize, block: usize, steps: [i32; 2]) -> [u64; 2] {
        [0, 1].map(|quad| {
            let first = ((2 * block + quad) * QUAD_STEPS) as i32;
            let [low, high] = steps.map(|step| (step - first).clamp(0, QUAD_STEPS as i32) as usize);
            self.before[axis].0[high] & !self.before[axis].0[low]
        })
    }
}
