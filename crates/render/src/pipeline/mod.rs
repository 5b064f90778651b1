//! A pipeline: a program with one snapshot of the state, digested for the workers. Draws share it
//! until the state changes. [`target`] digests a framebuffer in the same way, and [`clear`] a clear.

pub(crate) mod clear;
mod fragment;
pub(crate) mod target;
mod view;

use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_jit::Kernel;
pub(crate) use fragment::Visibility;
use smallvec::SmallVec;
pub(crate) use view::{GUARD_BAND, View};

use crate::codegen;
use crate::layout::primitive::Kind;
use crate::layout::tile::{depth_scale, stored_depth};
use crate::program::Program;
use crate::program::constants::{Constants, StencilValues};
use crate::program::fragment_key::{FragmentKey, Shape};
use crate::program::tiers::{Tier, Tiers};
use crate::program::variants::{StageKey, Variant};
use crate::state::framebuffer::{Framebuffer, SamplePositions, sample_position};
use crate::state::statistics::{Counter, Statistics};
use crate::state::{Clip, MAX_VIEWPORTS, Raster, State};

/// The state that gives the same picture once y is reversed in a framebuffer of this height.
fn turn_upside_down(raster: &mut Raster, height: u32) {
    raster.front_clockwise ^= true;
    raster.point.coord_origin_upper_left ^= true;
    if let Some(rows) = &mut raster.polygon_stipple {
        *rows = Arc::new(std::array::from_fn(|y| {
            rows[(height as usize + 31 - y) % 32]
        }));
    }
}

/// Where the samples lie in the pixels of the images.
fn moved_sample_positions(state: &State, framebuffer: &Framebuffer) -> SamplePositions {
    let usual =
        || std::array::from_fn(|sample| sample_position(framebuffer.samples, sample as u32));
    let positions = state.multisample.positions.unwrap_or_else(usual);
    if framebuffer.upside_down {
        positions.map(|[x, y]| [x, (16 - y).min(15)])
    } else {
        positions
    }
}

/// The `r` of polygon offset in a float depth buffer, over the power of two below the polygon's
/// greatest depth. As in the other formats it is two steps, because interpolation can round a
/// difference of one step away.
pub(crate) const FLOAT_RESOLUTION: f32 = 2.0 * f32::EPSILON;

pub(crate) struct Pipeline {
    pub program: Arc<Program>,
    /// For the stages before the fragment stage.
    pub stages: SmallVec<[Arc<Variant<StageKey>>; 2]>,
    pub fragment: Arc<Variant<FragmentKey, [Tiers; Shape::COUNT]>>,
    /// What reaches the rasterizer, before any polygon mode.
    pub kind: Kind,
    pub constants: Constants,
    pub raster: Raster,
    pub clip: Clip,
    pub views: SmallVec<[View; 1]>,
    pub visibility: Visibility,
    /// The `r` of polygon offset, or `None` for a float depth buffer.
    pub depth_resolution: Option<f32>,
    pub default_tess_levels: ([f32; 4], [f32; 2]),
    pub queries: SmallVec<[Arc<Statistics>; 2]>,
}

// SAFETY: the one pointer leads to the stipple that `raster` owns.
unsafe impl Send for Pipeline {}
// SAFETY: as above.
unsafe impl Sync for Pipeline {}

impl Pipeline {
    /// `keys` has one entry for each of the program's stages.
    pub fn new(
        program: &Arc<Program>,
        keys: impl Iterator<Item = StageKey>,
        kind: Kind,
        state: &State,
        framebuffer: &Framebuffer,
    ) -> Self {
        let mut keys: SmallVec<[StageKey; 2]> = keys.collect();
        let fragment_stage = StageKey {
            clamp_color: state.clamp_fragment_color,
            ..keys.pop().unwrap_or_default()
        };
        if let Some(last) = keys.last_mut() {
            last.clamp_color = state.clamp_vertex_color;
        }
        let (key, visibility) = fragment::plan(program, fragment_stage, kind, state, framebuffer);
        let view_count = if program.controls.viewport.is_some() {
            state.viewports.len().clamp(1, MAX_VIEWPORTS)
        } else {
            1
        };
        let views: SmallVec<[View; 1]> = (0..view_count)
            .map(|i| {
                View::new(
                    &state.viewports.get(i).copied().unwrap_or_default(),
                    &state.clip,
                    framebuffer,
                )
            })
            .collect();
        let mut raster = state.raster.clone();
        if framebuffer.upside_down {
            turn_upside_down(&mut raster, framebuffer.height);
        }
        let depth_format = framebuffer
            .depth
            .as_ref()
            .map_or(Format::Depth24, |depth| depth.format);
        let constants = Constants {
            polygon_stipple: raster
                .polygon_stipple
                .as_ref()
                .map_or(std::ptr::null(), |rows| rows.as_ptr()),
            blend_color: state.blend_color,
            alpha_reference: state.alpha_test.map_or(0.0, |(_, reference)| reference),
            height: framebuffer.height as f32,
            line_width: raster.line.width,
            line_stipple_pattern: raster
                .line
                .stipple
                .map_or(0, |stipple| stipple.pattern.into()),
            line_stipple_factor: raster
                .line
                .stipple
                .map_or(1.0, |stipple| stipple.factor.max(1).into()),
            stencil: state.stencil.unwrap_or_default().map(|face| StencilValues {
                reference: face.reference.into(),
                value_mask: face.value_mask.into(),
                write_mask: face.write_mask.into(),
            }),
            stored_depths: state.depth_bounds_test.map_or([0; 2], |ends| {
                ends.map(|end| stored_depth(depth_format, end))
            }),
            sample_positions: if key.moved_samples {
                moved_sample_positions(state, framebuffer)
            } else {
                Default::default()
            },
            depth_bounds: std::array::from_fn(|i| {
                views.get(i).map_or([0.0, 1.0], |view| view.depth_bounds)
            }),
        };
        // Depths near 1.0 are no finer than this in single precision.
        const FINEST: f32 = f32::EPSILON;
        Self {
            program: program.clone(),
            stages: program
                .stages
                .iter()
                .zip(keys)
                .map(|(stage, key)| stage.variants.get(key))
                .collect(),
            fragment: program.fragment_variants.get(key),
            kind,
            constants,
            raster,
            clip: state.clip,
            views,
            visibility,
            // Two steps, since depths one step apart can both be ties that round to the same even
            // value.
            depth_resolution: depth_scale(depth_format)
                .map(|scale| (2.0 / (scale + 1.0)).max(FINEST)),
            default_tess_levels: state.default_tess_levels,
            queries: state.queries.clone(),
        }
    }

    /// The key of one of the program's stages.
    pub fn stage_key(&self, index: usize) -> &StageKey {
        self.stages
            .get(index)
            .map_or(&self.fragment.key.stage, |variant| &variant.key)
    }

    /// The kernel of one of the stages before the fragment stage.
    pub fn stage_kernel(&self, index: usize) -> &Kernel {
        let variant = &self.stages[index];
        variant.code.get_or_init(|| {
            codegen::vertex::build(&self.program, &self.program.stages[index], &variant.key)
        })
    }

    pub fn fragment_kernel(&self, shape: Shape) -> &Kernel {
        self.fragment.code[shape as usize].best(&self.program.last().interface, shape, |tier| {
            self.build_fragment_kernel(shape, tier)
        })
    }

    /// Tells a fragment kernel of work that it has ahead.
    #[inline]
    pub fn count_pixels(&self, shape: Shape, pixels: usize) {
        let build = |tier| self.build_fragment_kernel(shape, tier);
        self.fragment.code[shape as usize].count(
            pixels,
            &self.program.last().interface,
            shape,
            build,
        );
    }

    fn build_fragment_kernel(&self, shape: Shape, tier: Tier) -> Kernel {
        codegen::fragment::build(&self.program, &self.fragment.key, shape, tier)
    }

    #[inline]
    pub fn count(&self, counter: Counter, amount: usize) {
        for query in &self.queries {
            query.add(counter, amount as u64);
        }
    }
}
