//! Translates the context's plain state into the renderer's.

use render::{Blend, BlendFunc, ColorTarget, DepthTest, LineStipple, LogicOp};

use super::Target;
use crate::prelude::*;
use crate::state::fragment::Equation;
use crate::state::lighting::{ProvokingVertex, ShadeModel};
use crate::state::raster::{Origin, Winding};
use crate::state::transform::ClipDepth;
use crate::state::{Face, State};

/// What the translation depends on besides the state.
pub struct Circumstances<'a> {
    pub target: &'a Target,
    pub is_compatibility: bool,
    pub is_es: bool,
    pub fixed_vertex: bool,
}

fn bits(switches: &[bool]) -> u8 {
    switches
        .iter()
        .rev()
        .fold(0, |bits, &on| bits << 1 | u8::from(on))
}

pub fn raster(state: &State, given: &Circumstances, out: &mut render::State) {
    let polygon = &state.polygon;
    let line = &state.line;
    let point = &state.point;
    let lighting = &state.lighting;
    let multisample = &state.multisample;
    let samples = given.target.samples;
    let may_smooth = !(multisample.enabled && samples > 0);
    let [smallest, largest] = limits::POINT_SIZE_RANGE;
    let [thinnest, widest] = limits::LINE_WIDTH_RANGE;
    let sprite = point.sprite || !given.is_compatibility;
    out.raster = render::Raster {
        discard: state.rasterizer_discard,
        front_clockwise: polygon.front_face == Winding::Clockwise,
        cull: [Face::Back, Face::Front].map(|spared| polygon.cull && polygon.cull_face != spared),
        polygon_mode: polygon.mode,
        offset: render::PolygonOffset {
            enabled: polygon.offset,
            factor: polygon.offset_factor,
            units: polygon.offset_units,
            clamp: polygon.offset_clamp,
        },
        polygon_stipple: polygon.stipple.then(|| polygon.stipple_pattern.clone()),
        polygon_smooth: polygon.smooth && may_smooth,
        provoking_first: lighting.provoking_vertex == ProvokingVertex::First,
        flat_shade: lighting.shade_model == ShadeModel::Flat,
        two_sided_color: if given.fixed_vertex {
            lighting.enabled && lighting.two_side
        } else {
            lighting.program_two_side
        },
        confined_to_viewport: given.is_es,
        line: render::Line {
            width: line.width.clamp(thinnest, widest),
            smooth: line.smooth && may_smooth,
            stipple: line.stipple.then_some(LineStipple {
                pattern: line.stipple_pattern,
                factor: line.stipple_repeat,
            }),
        },
        point: render::Point {
            size: point.size,
            program_size: given.fixed_vertex || point.program_size || given.is_es,
            size_range: [point.size_min, point.size_max].map(|size| size.clamp(smallest, largest)),
            smooth: point.smooth && may_smooth && !sprite,
            sprite,
            coord_replace: if point.sprite {
                bits(&point.coord_replace)
            } else {
                0
            },
            coord_origin_upper_left: point.origin == Origin::UpperLeft,
        },
    };
    let covered = (1u32 << (multisample.coverage_value * samples as f32).round() as u32) - 1;
    let coverage = if multisample.coverage_invert {
        !covered
    } else {
        covered
    };
    out.multisample = render::Multisample {
        enabled: multisample.enabled,
        alpha_to_coverage: multisample.alpha_to_coverage && !given.target.lacks_alpha,
        alpha_to_one: multisample.alpha_to_one && !given.target.lacks_alpha,
        mask: (if multisample.coverage { coverage } else { !0 })
            & if multisample.mask {
                multisample.mask_words[0]
            } else {
                !0
            },
        sample_shading: multisample.shading && multisample.min_shading * samples as f32 > 1.0,
        positions: given.target.sample_positions,
    };
    out.default_tess_levels = (state.assembly.outer_levels, state.assembly.inner_levels);
}

pub fn viewports(state: &State, count: usize, out: &mut render::State) {
    out.viewports.clear();
    out.viewports.extend((0..count).map(|index| {
        let [x, y, width, height] = state.viewport.rects[index];
        let [near, far] = state.viewport.depth_ranges[index];
        render::Viewport {
            x,
            y,
            width,
            height,
            near: near as f32,
            far: far as f32,
            scissor: state.viewport.scissor(index),
        }
    }));
}

pub fn clip(state: &State, out: &mut render::State) {
    let transform = &state.transform;
    out.clip = render::Clip {
        enabled: bits(&transform.clip_enabled),
        planes: transform.clip_planes.map(Into::into),
        depth_clamp: transform.depth_clamp,
        depth_zero_to_one: transform.clip_depth == ClipDepth::ZeroToOne,
        origin_upper_left: transform.clip_origin == Origin::UpperLeft,
    };
}

fn blend(state: &State, buffer: usize) -> Blend {
    let color = &state.color;
    match (color.equation_rgb[buffer], color.equation_alpha[buffer]) {
        (Equation::Basic(rgb), Equation::Basic(alpha)) => Blend::Separate {
            color: BlendFunc {
                op: rgb,
                src: color.src_rgb[buffer],
                dst: color.dst_rgb[buffer],
            },
            alpha: BlendFunc {
                op: alpha,
                src: color.src_alpha[buffer],
                dst: color.dst_alpha[buffer],
            },
        },
        (Equation::Advanced(mode), _) | (_, Equation::Advanced(mode)) => Blend::Advanced(mode),
    }
}

fn is_dual_source(blend: Blend) -> bool {
    use render::BlendFactor::{OneMinusSrc1Alpha, OneMinusSrc1Color, Src1Alpha, Src1Color};
    let Blend::Separate { color, alpha } = blend else {
        return false;
    };
    let factors = [color.src, color.dst, alpha.src, alpha.dst];
    factors.iter().any(|factor| {
        matches!(
            factor,
            Src1Color | Src1Alpha | OneMinusSrc1Color | OneMinusSrc1Alpha
        )
    })
}

pub fn fragment(state: &State, given: &Circumstances, out: &mut render::State) -> GlResult {
    let color = &state.color;
    let stencil = &state.stencil;
    let target = given.target;
    for buffer in 0..target.draw_buffers {
        let blend = color.blend[buffer].then(|| blend(state, buffer));
        let needs_one_buffer =
            blend.is_some_and(|blend| is_dual_source(blend) || matches!(blend, Blend::Advanced(_)));
        ensure!(
            !needs_one_buffer || target.draw_buffers == 1,
            InvalidOperation,
            "this blending allows one draw buffer"
        );
        out.targets[buffer] = ColorTarget {
            blend,
            write_mask: color.write_mask[buffer],
        };
    }
    let clamps = given.is_compatibility && color.clamp_fragment.applies(target.is_fixed_point);
    let clamp = |value: f32| if clamps { value.clamp(0.0, 1.0) } else { value };
    out.clamp_fragment_color = clamps;
    out.clamp_vertex_color = state.lighting.clamp_vertex.applies(target.is_fixed_point);
    out.alpha_test = (color.alpha_test && !target.lacks_alpha)
        .then(|| (color.alpha_func, clamp(color.alpha_reference)));
    out.blend_color = color.blend_color;
    out.logic_op = color
        .logic_op
        .then(|| LogicOp((color.logic_op_mode - gl::CLEAR) as u8));
    out.depth = state.depth.test.then_some(DepthTest {
        func: state.depth.func,
        write: state.depth.write,
    });
    out.depth_bounds_test = state
        .depth
        .bounds_test
        .then(|| state.depth.bounds.map(|depth| depth as f32));
    out.stencil = stencil.faces();
    Ok(())
}
