//! The table behind glEnable, glDisable and glIsEnabled.

use std::ops::Range;

use super::State;
use crate::compat::seam;
use crate::objects::texture::Target;
use crate::objects::vertex_array;
use crate::prelude::*;

/// How a capability's enum and index select among its switches.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// glEnablei takes one switch, and glEnable takes all.
    Indexed,
    /// Consecutive enums name one switch each.
    Series,
    /// Each texture unit has one switch. An index names the unit, in place of the active one.
    PerUnit,
}

struct Capability {
    switches: fn(&mut State) -> &mut [bool],
    shape: Shape,
    dirty: Dirty,
    /// The attribute groups that save it.
    groups: u32,
}

trait Switches {
    fn switches(&mut self) -> &mut [bool];
}

impl Switches for bool {
    fn switches(&mut self) -> &mut [bool] {
        std::slice::from_mut(self)
    }
}

impl<const N: usize> Switches for [bool; N] {
    fn switches(&mut self) -> &mut [bool] {
        self
    }
}

macro_rules! capabilities {
    ($($shape:ident {$(
        $name:ident $(..= $last:ident)? => $($field:ident $([$index:expr])?).+, dirty($($dirty:ident)|*), attrib($($group:ident)|*);
    )*})*) => {
        const NAMES: &[u32] = &[$($(gl::$name,)*)*];

        /// The capability, and the enum's place in its series.
        fn find(cap: u32) -> Option<(&'static Capability, usize)> {
            match cap {
                $($(gl::$name $(..= gl::$last)? => Some((
                    &const {
                        Capability {
                            switches: |state| state$(.$field$([$index])?)+.switches(),
                            shape: Shape::$shape,
                            dirty: Dirty::empty()$(.union(Dirty::$dirty))*,
                            groups: 0 $(| gl::$group | gl::ENABLE_BIT)*,
                        }
                    },
                    (cap - gl::$name) as usize,
                )),)*)*
                _ => None,
            }
        }
    };
}

capabilities! {
    Indexed {
        ALPHA_TEST => color.alpha_test, dirty(FRAGMENT), attrib(COLOR_BUFFER_BIT);
        AUTO_NORMAL => evaluation.auto_normal, dirty(), attrib(EVAL_BIT);
        BLEND => color.blend, dirty(FRAGMENT), attrib(COLOR_BUFFER_BIT);
        BLEND_ADVANCED_COHERENT_KHR => color.advanced_coherent, dirty(), attrib(COLOR_BUFFER_BIT);
        COLOR_LOGIC_OP => color.logic_op, dirty(FRAGMENT), attrib(COLOR_BUFFER_BIT);
        COLOR_MATERIAL => lighting.color_material, dirty(FIXED_CODE), attrib(LIGHTING_BIT);
        COLOR_SUM => fog.color_sum, dirty(FIXED_CODE), attrib(FOG_BIT);
        COLOR_TABLE => transfer.color_table, dirty(), attrib(PIXEL_MODE_BIT);
        CONVOLUTION_1D => transfer.convolution_1d, dirty(), attrib(PIXEL_MODE_BIT);
        CONVOLUTION_2D => transfer.convolution_2d, dirty(), attrib(PIXEL_MODE_BIT);
        CULL_FACE => polygon.cull, dirty(RASTER), attrib(POLYGON_BIT);
        DEBUG_OUTPUT => debug_output, dirty(), attrib();
        DEBUG_OUTPUT_SYNCHRONOUS => debug_synchronous, dirty(), attrib();
        DEPTH_BOUNDS_TEST_EXT => depth.bounds_test, dirty(FRAGMENT), attrib(DEPTH_BUFFER_BIT);
        DEPTH_CLAMP => transform.depth_clamp, dirty(CLIP), attrib(TRANSFORM_BIT);
        DEPTH_TEST => depth.test, dirty(FRAGMENT), attrib(DEPTH_BUFFER_BIT);
        DITHER => color.dither, dirty(), attrib(COLOR_BUFFER_BIT);
        FOG => fog.enabled, dirty(FIXED_CODE), attrib(FOG_BIT);
        FRAGMENT_PROGRAM_ARB => assembly_programs[1], dirty(PROGRAM), attrib(ENABLE_BIT);
        FRAMEBUFFER_SRGB => color.srgb, dirty(FRAMEBUFFER), attrib(COLOR_BUFFER_BIT);
        HISTOGRAM => transfer.histogram, dirty(), attrib(PIXEL_MODE_BIT);
        INDEX_LOGIC_OP => color.index_logic_op, dirty(), attrib(COLOR_BUFFER_BIT);
        LIGHTING => lighting.enabled, dirty(FIXED_CODE | RASTER), attrib(LIGHTING_BIT);
        LINE_SMOOTH => line.smooth, dirty(RASTER), attrib(LINE_BIT);
        LINE_STIPPLE => line.stipple, dirty(RASTER), attrib(LINE_BIT);
        MINMAX => transfer.minmax, dirty(), attrib(PIXEL_MODE_BIT);
        MULTISAMPLE => multisample.enabled, dirty(RASTER), attrib(MULTISAMPLE_BIT);
        NORMALIZE => transform.normalize, dirty(FIXED_CODE), attrib(TRANSFORM_BIT);
        POINT_SMOOTH => point.smooth, dirty(RASTER), attrib(POINT_BIT);
        POINT_SPRITE => point.sprite, dirty(RASTER), attrib(POINT_BIT);
        POLYGON_OFFSET_FILL => polygon.offset[0], dirty(RASTER), attrib(POLYGON_BIT);
        POLYGON_OFFSET_LINE => polygon.offset[1], dirty(RASTER), attrib(POLYGON_BIT);
        POLYGON_OFFSET_POINT => polygon.offset[2], dirty(RASTER), attrib(POLYGON_BIT);
        POLYGON_SMOOTH => polygon.smooth, dirty(RASTER), attrib(POLYGON_BIT);
        POLYGON_STIPPLE => polygon.stipple, dirty(RASTER), attrib(POLYGON_BIT);
        POST_COLOR_MATRIX_COLOR_TABLE => transfer.post_color_matrix_table, dirty(), attrib(PIXEL_MODE_BIT);
        POST_CONVOLUTION_COLOR_TABLE => transfer.post_convolution_table, dirty(), attrib(PIXEL_MODE_BIT);
        PRIMITIVE_RESTART => assembly.restart, dirty(), attrib();
        PRIMITIVE_RESTART_FIXED_INDEX => assembly.restart_fixed_index, dirty(), attrib();
        PROGRAM_POINT_SIZE => point.program_size, dirty(RASTER), attrib(ENABLE_BIT);
        RASTERIZER_DISCARD => rasterizer_discard, dirty(RASTER), attrib();
        RESCALE_NORMAL => transform.rescale_normal, dirty(FIXED_CODE), attrib(TRANSFORM_BIT);
        SAMPLE_ALPHA_TO_COVERAGE => multisample.alpha_to_coverage, dirty(RASTER), attrib(MULTISAMPLE_BIT);
        SAMPLE_ALPHA_TO_ONE => multisample.alpha_to_one, dirty(RASTER), attrib(MULTISAMPLE_BIT);
        SAMPLE_COVERAGE => multisample.coverage, dirty(RASTER), attrib(MULTISAMPLE_BIT);
        SAMPLE_MASK => multisample.mask, dirty(RASTER), attrib();
        SAMPLE_SHADING => multisample.shading, dirty(RASTER), attrib(MULTISAMPLE_BIT);
        SCISSOR_TEST => viewport.scissor_test, dirty(VIEWPORT), attrib(SCISSOR_BIT);
        SEPARABLE_2D => transfer.separable_2d, dirty(), attrib(PIXEL_MODE_BIT);
        STENCIL_TEST => stencil.test, dirty(FRAGMENT), attrib(STENCIL_BUFFER_BIT);
        STENCIL_TEST_TWO_SIDE_EXT => stencil.two_side, dirty(FRAGMENT), attrib(STENCIL_BUFFER_BIT);
        TEXTURE_CUBE_MAP_SEAMLESS => seamless_cube_maps, dirty(TEXTURES), attrib();
        VERTEX_PROGRAM_ARB => assembly_programs[0], dirty(PROGRAM), attrib(ENABLE_BIT);
        VERTEX_PROGRAM_TWO_SIDE => lighting.program_two_side, dirty(RASTER), attrib(ENABLE_BIT);
    }
    Series {
        CLIP_DISTANCE0..=CLIP_DISTANCE7 => transform.clip_enabled, dirty(CLIP | FIXED_CODE), attrib(TRANSFORM_BIT);
        LIGHT0..=LIGHT7 => lighting.light_enabled, dirty(FIXED_CODE), attrib(LIGHTING_BIT);
        MAP1_COLOR_4..=MAP1_VERTEX_4 => evaluation.map1, dirty(), attrib(EVAL_BIT);
        MAP2_COLOR_4..=MAP2_VERTEX_4 => evaluation.map2, dirty(), attrib(EVAL_BIT);
    }
    PerUnit {
        TEXTURE_CUBE_MAP => texturing.enabled[0], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_3D => texturing.enabled[1], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_RECTANGLE => texturing.enabled[2], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_2D => texturing.enabled[3], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_1D => texturing.enabled[4], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_GEN_S => texturing.generate[0], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_GEN_T => texturing.generate[1], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_GEN_R => texturing.generate[2], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
        TEXTURE_GEN_Q => texturing.generate[3], dirty(FIXED_CODE), attrib(TEXTURE_BIT);
    }
}

pub fn is_per_unit(ctx: &Context, cap: u32) -> bool {
    ctx.is_compatibility() && find(cap).is_some_and(|(found, _)| found.shape == Shape::PerUnit)
}

/// The capability and those of its switches that a command means.
fn select(
    ctx: &mut Context,
    cap: u32,
    index: Option<u32>,
) -> GlResult<(&'static Capability, Range<usize>)> {
    let found =
        find(cap).filter(|(found, _)| found.shape != Shape::PerUnit || ctx.is_compatibility());
    let Some((capability, place)) = found else {
        return bad_enum(cap, "a capability");
    };
    let len = (capability.switches)(&mut ctx.state).len();
    let first = match (capability.shape, index) {
        (Shape::Indexed, None) => return Ok((capability, 0..len)),
        (Shape::Indexed | Shape::PerUnit, Some(index)) => below(index, len, "index")?,
        (_, Some(index @ 1..)) => fail!(InvalidValue, "{} has no index {index}", Name(cap)),
        (Shape::Series, _) => place,
        (Shape::PerUnit, _) => ctx.fixed_texture_unit()?,
    };
    Ok((capability, first..first + 1))
}

/// Whether a command means a texture target of a unit that has no fixed function, where none is
/// ever enabled.
#[inline]
fn is_target_without_switch(ctx: &Context, cap: u32, index: Option<u32>) -> bool {
    let unit = index.map_or(ctx.state.active_texture, |index| index as usize);
    let is_for_shaders =
        (limits::MAX_TEXTURE_UNITS..limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS).contains(&unit);
    is_for_shaders && is_per_unit(ctx, cap) && Target::decode(cap).is_ok()
}

pub fn switch(ctx: &mut Context, cap: u32, index: Option<u32>, on: bool) -> GlResult {
    if is_target_without_switch(ctx, cap, index) {
        tolerate!(
            ctx,
            "{} is switched on a texture unit that only shaders can use",
            Name(cap)
        );
        return Ok(());
    }
    if cap == gl::TEXTURE_COORD_ARRAY
        && let Some(index) = index
    {
        return seam::arrays::with_coordinate_array(ctx, index, |ctx| switch(ctx, cap, None, on));
    }
    if cap == gl::TEXTURE_GEN_STR_OES {
        return (gl::TEXTURE_GEN_S..=gl::TEXTURE_GEN_R)
            .try_for_each(|cap| switch(ctx, cap, index, on));
    }
    if ctx.is_compatibility() && vertex_array::client::slot(ctx, cap).is_some() {
        return vertex_array::client::switch(ctx, cap, on);
    }
    let (capability, range) = select(ctx, cap, index)?;
    if cap == gl::COLOR_MATERIAL {
        seam::end_batch(ctx);
        ctx.state.settle_color_material();
    }
    if (capability.switches)(&mut ctx.state)[range.clone()].contains(&!on) {
        seam::end_batch(ctx);
        (capability.switches)(&mut ctx.state)[range].fill(on);
        ctx.dirty |= capability.dirty;
    }
    Ok(())
}

pub fn is_enabled(ctx: &mut Context, cap: u32, index: Option<u32>) -> GlResult<bool> {
    if cap == gl::TEXTURE_COORD_ARRAY
        && let Some(index) = index
    {
        return seam::arrays::with_coordinate_array(ctx, index, |ctx| is_enabled(ctx, cap, None));
    }
    if let Some(slot) = vertex_array::client::slot(ctx, cap).filter(|_| ctx.is_compatibility()) {
        return Ok(ctx.vertex_array.borrow().is_enabled(slot));
    }
    if is_target_without_switch(ctx, cap, index) {
        return Ok(false);
    }
    let cap = match cap {
        gl::PRIMITIVE_RESTART_NV => gl::PRIMITIVE_RESTART,
        gl::TEXTURE_GEN_STR_OES => gl::TEXTURE_GEN_S,
        _ => cap,
    };
    let (capability, range) = select(ctx, cap, index)?;
    Ok((capability.switches)(&mut ctx.state)[range.start])
}

/// Copies back the capabilities that belong to any of `groups`.
pub fn restore(state: &mut State, saved: &mut State, groups: u32) {
    for (capability, _) in NAMES
        .iter()
        .filter_map(|&name| find(name))
        .filter(|(found, _)| found.groups & groups != 0)
    {
        (capability.switches)(state).copy_from_slice((capability.switches)(saved));
    }
}
