//! Rasterization state: points, lines, polygons and multisampling (OpenGL 4.6, chapter 14).

use std::sync::Arc;

use render::PolygonMode;

use super::Face;
use crate::prelude::*;

decode_as!(PolygonMode, "a polygon mode" { Fill = FILL, Line = LINE, Point = POINT });
gl_enums! {
    Winding, "a winding" { Clockwise = CW, CounterClockwise = CCW }
    Origin, "an origin" { LowerLeft = LOWER_LEFT, UpperLeft = UPPER_LEFT }
}

plain_state! {
    Point {
        size: f32 = 1.0,
        size_min: f32,
        size_max: f32 = limits::POINT_SIZE_RANGE[1],
        fade_threshold: f32 = 1.0,
        attenuation: [f32; 3] = [1.0, 0.0, 0.0],
        smooth: bool,
        sprite: bool,
        program_size: bool,
        origin: Origin = Origin::UpperLeft,
        coord_replace: [bool; limits::MAX_TEXTURE_COORDS],
    }
    Line {
        width: f32 = 1.0,
        smooth: bool,
        stipple: bool,
        stipple_pattern: u16 = u16::MAX,
        stipple_repeat: u16 = 1,
    }
    Polygon {
        cull: bool,
        cull_face: Face = Face::Back,
        front_face: Winding = Winding::CounterClockwise,
        mode: [PolygonMode; 2],
        smooth: bool,
        stipple: bool,
        /// Pixel x of a row is at bit x.
        stipple_pattern: Arc<[u32; 32]> = Arc::new([u32::MAX; 32]),
        /// Indexed by `PolygonMode`.
        offset: [bool; 3],
        offset_factor: f32,
        offset_units: f32,
        offset_clamp: f32,
    }
    Multisample {
        enabled: bool = true,
        alpha_to_coverage: bool,
        alpha_to_one: bool,
        coverage: bool,
        coverage_value: f32 = 1.0,
        coverage_invert: bool,
        mask: bool,
        mask_words: [u32; limits::MAX_SAMPLE_MASK_WORDS] = [u32::MAX],
        shading: bool,
        min_shading: f32,
    }
}

pub fn point_size(ctx: &mut Context, size: f32) -> GlResult {
    ensure!(size > 0.0, InvalidValue, "size {size} is not positive");
    set!(ctx, point.size = size, RASTER | FIXED_VALUES)
}

pub fn point_parameter(ctx: &mut Context, pname: u32, params: Params) -> GlResult {
    let size = || {
        let size = params.float()?;
        ensure!(
            size >= 0.0,
            InvalidValue,
            "{} {size} is negative",
            Name(pname)
        );
        Ok(size)
    };
    match pname {
        gl::POINT_SIZE_MIN => set!(ctx, point.size_min = size()?, RASTER | FIXED_VALUES),
        gl::POINT_SIZE_MAX => set!(ctx, point.size_max = size()?, RASTER | FIXED_VALUES),
        gl::POINT_FADE_THRESHOLD_SIZE => set!(ctx, point.fade_threshold = size()?, FIXED_VALUES),
        gl::POINT_DISTANCE_ATTENUATION => {
            set!(
                ctx,
                point.attenuation = params.floats()?,
                RASTER | FIXED_VALUES | FIXED_CODE
            )
        }
        gl::POINT_SPRITE_COORD_ORIGIN => set!(ctx, point.origin = params.decode()?, RASTER),
        _ => bad_enum(pname, "a point parameter"),
    }
}

pub fn line_width(ctx: &mut Context, width: f32) -> GlResult {
    ensure!(width > 0.0, InvalidValue, "width {width} is not positive");
    ensure!(
        width <= 1.0 || !ctx.config.forward_compatible,
        InvalidValue,
        "wide lines are not forward compatible"
    );
    set!(ctx, line.width = width, RASTER)
}

pub fn line_stipple(ctx: &mut Context, factor: i32, pattern: u16) -> GlResult {
    set!(
        ctx,
        line.stipple_repeat = factor.clamp(1, 256) as u16,
        RASTER
    )?;
    set!(ctx, line.stipple_pattern = pattern, RASTER)
}

pub fn cull_face(ctx: &mut Context, face: Face) -> GlResult {
    set!(ctx, polygon.cull_face = face, RASTER)
}

pub fn front_face(ctx: &mut Context, winding: Winding) -> GlResult {
    set!(ctx, polygon.front_face = winding, RASTER)
}

pub fn polygon_mode(ctx: &mut Context, face: Face, mode: PolygonMode) -> GlResult {
    ensure!(
        face == Face::Both || ctx.is_compatibility(),
        InvalidEnum,
        "the face must be GL_FRONT_AND_BACK"
    );
    face.indices()
        .try_for_each(|index| set!(ctx, polygon.mode[index] = mode, RASTER | ARRAYS))
}

pub fn polygon_offset(ctx: &mut Context, factor: f32, units: f32, clamp: f32) -> GlResult {
    set!(ctx, polygon.offset_factor = factor, RASTER)?;
    set!(ctx, polygon.offset_units = units, RASTER)?;
    set!(ctx, polygon.offset_clamp = clamp, RASTER)
}

pub fn sample_coverage(ctx: &mut Context, value: f32, invert: bool) -> GlResult {
    set!(
        ctx,
        multisample.coverage_value = value.clamp(0.0, 1.0),
        RASTER
    )?;
    set!(ctx, multisample.coverage_invert = invert, RASTER)
}

pub fn sample_mask(ctx: &mut Context, word: u32, mask: u32) -> GlResult {
    set!(
        ctx,
        multisample.mask_words[below(word, limits::MAX_SAMPLE_MASK_WORDS, "mask word")?] = mask,
        RASTER
    )
}

pub fn min_sample_shading(ctx: &mut Context, fraction: f32) -> GlResult {
    set!(
        ctx,
        multisample.min_shading = fraction.clamp(0.0, 1.0),
        RASTER
    )
}

pub fn restart_index(ctx: &mut Context, index: u32) -> GlResult {
    ctx.state.assembly.restart_index = index;
    Ok(())
}

pub fn patch_parameter(ctx: &mut Context, pname: u32, params: Params) -> GlResult {
    match (pname, params) {
        (gl::PATCH_VERTICES, Params::Int(vertices)) => {
            let valid = (1..=limits::MAX_PATCH_VERTICES as i32).contains(&vertices);
            ensure!(
                valid,
                InvalidValue,
                "a patch cannot have {vertices} vertices"
            );
            set!(ctx, assembly.patch_vertices = vertices, RASTER)
        }
        (gl::PATCH_DEFAULT_OUTER_LEVEL, _) => {
            set!(ctx, assembly.outer_levels = params.floats()?, RASTER)
        }
        (gl::PATCH_DEFAULT_INNER_LEVEL, _) => {
            set!(ctx, assembly.inner_levels = params.floats()?, RASTER)
        }
        _ => bad_enum(pname, "a patch parameter of this type"),
    }
}

pub fn bounding_box(ctx: &mut Context, corners: &[f32; 8]) -> GlResult {
    ctx.state.assembly.bounding_box = *corners;
    Ok(())
}
