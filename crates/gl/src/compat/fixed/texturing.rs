//! Texture environments and coordinate generation (compatibility profile, sections 16.1 and
//! 12.1.3).

use crate::prelude::*;
use crate::state::texturing::*;

/// A piece of a unit's state. A combiner is 0 for RGB and 1 for alpha, and an argument is from 0 to
/// 3.
enum Field {
    LodBias,
    CoordReplace,
    Mode,
    Color,
    Function(usize),
    Scale(usize),
    Source(usize, usize),
    Operand(usize, usize),
}

fn field(target: u32, pname: u32) -> GlResult<Field> {
    let after = |first: u32| (pname - first) as usize;
    Ok(match (target, pname) {
        (gl::TEXTURE_FILTER_CONTROL, gl::TEXTURE_LOD_BIAS) => Field::LodBias,
        (gl::POINT_SPRITE, gl::COORD_REPLACE) => Field::CoordReplace,
        (gl::TEXTURE_ENV, gl::TEXTURE_ENV_MODE) => Field::Mode,
        (gl::TEXTURE_ENV, gl::TEXTURE_ENV_COLOR) => Field::Color,
        (gl::TEXTURE_ENV, gl::COMBINE_RGB | gl::COMBINE_ALPHA) => {
            Field::Function(after(gl::COMBINE_RGB))
        }
        (gl::TEXTURE_ENV, gl::RGB_SCALE | gl::ALPHA_SCALE) => {
            Field::Scale((pname == gl::ALPHA_SCALE).into())
        }
        (gl::TEXTURE_ENV, gl::SRC0_RGB..=gl::SOURCE3_RGB_NV) => {
            Field::Source(0, after(gl::SRC0_RGB))
        }
        (gl::TEXTURE_ENV, gl::SRC0_ALPHA..=gl::SOURCE3_ALPHA_NV) => {
            Field::Source(1, after(gl::SRC0_ALPHA))
        }
        (gl::TEXTURE_ENV, gl::OPERAND0_RGB..=gl::OPERAND3_RGB_NV) => {
            Field::Operand(0, after(gl::OPERAND0_RGB))
        }
        (gl::TEXTURE_ENV, gl::OPERAND0_ALPHA..=gl::OPERAND3_ALPHA_NV) => {
            Field::Operand(1, after(gl::OPERAND0_ALPHA))
        }
        _ => fail!(
            InvalidEnum,
            "{} has no parameter {}",
            Name(target),
            Name(pname)
        ),
    })
}

pub fn set_environment(ctx: &mut Context, target: u32, pname: u32, params: Params) -> GlResult {
    let field = field(target, pname)?;
    let unit = ctx.state.active_texture;
    match field {
        Field::LodBias => {}
        Field::CoordReplace => _ = ctx.fixed_texture_unit()?,
        _ if unit >= limits::MAX_TEXTURE_UNITS => {
            tolerate!(
                ctx,
                "the environment of texture unit {unit} is set, which only shaders can use"
            );
            return Ok(());
        }
        _ => {}
    }
    match field {
        Field::LodBias => set!(ctx, texturing.lod_bias[unit] = params.float()?, TEXTURES),
        Field::CoordReplace if !matches!(params.int()?, 0 | 1) => {
            fail!(InvalidValue, "the value is not a boolean")
        }
        Field::CoordReplace => set!(ctx, point.coord_replace[unit] = params.flag()?, RASTER),
        Field::Mode => set!(
            ctx,
            texturing.environments[unit].mode = params.decode()?,
            FIXED_CODE
        ),
        Field::Color => set!(
            ctx,
            texturing.environments[unit].color = params.color()?,
            FIXED_VALUES
        ),
        Field::Function(1) if params.decode::<Function>()?.is_dot() => {
            fail!(InvalidEnum, "alpha has no dot product")
        }
        Field::Function(part) => {
            set!(
                ctx,
                texturing.environments[unit].combiners[part].function = params.decode()?,
                FIXED_CODE
            )
        }
        Field::Scale(_) if ![1.0, 2.0, 4.0].contains(&params.float()?) => {
            fail!(InvalidValue, "the scale is not 1, 2 or 4")
        }
        Field::Scale(part) => {
            set!(
                ctx,
                texturing.environments[unit].combiners[part].scale = params.int()? as u8,
                FIXED_CODE
            )
        }
        Field::Source(part, at) => {
            set!(
                ctx,
                texturing.environments[unit].combiners[part].sources[at] = params.decode()?,
                FIXED_CODE
            )
        }
        Field::Operand(1, _) if params.decode::<Operand>()? < Operand::Alpha => {
            fail!(InvalidEnum, "alpha cannot take a colour")
        }
        Field::Operand(part, at) => {
            set!(
                ctx,
                texturing.environments[unit].combiners[part].operands[at] = params.decode()?,
                FIXED_CODE
            )
        }
    }
}

pub fn environment(ctx: &mut Context, target: u32, pname: u32) -> GlResult<Value> {
    let own = || {
        ctx.fixed_texture_unit()
            .map(|unit| &ctx.state.texturing.environments[unit])
    };
    Ok(match field(target, pname)? {
        Field::LodBias => ctx.state.texturing.lod_bias[ctx.state.active_texture].into(),
        Field::CoordReplace => ctx.state.point.coord_replace[ctx.fixed_texture_unit()?].into(),
        Field::Mode => own()?.mode.into(),
        Field::Function(part) => own()?.combiners[part].function.into(),
        Field::Scale(part) => own()?.combiners[part].scale.into(),
        Field::Source(part, at) => own()?.combiners[part].sources[at].into(),
        Field::Operand(part, at) => own()?.combiners[part].operands[at].into(),
        Field::Color => {
            let color = Value::units(&own()?.color);
            crate::state::get::clamp_like_fragments(ctx, color)
        }
    })
}

pub fn set_generator(
    ctx: &mut Context,
    coordinate: Coordinate,
    pname: u32,
    params: Params,
) -> GlResult {
    let unit = ctx.fixed_texture_unit()?;
    let at = coordinate as usize;
    match pname {
        gl::OBJECT_PLANE => {
            set!(
                ctx,
                texturing.generators[unit].object_planes[at] = params.floats()?.into(),
                FIXED_VALUES
            )
        }
        gl::EYE_PLANE => {
            set!(
                ctx,
                texturing.generators[unit].eye_planes[at] = ctx.eye_plane(params.floats()?.into()),
                FIXED_VALUES
            )
        }
        gl::TEXTURE_GEN_MODE => {
            let last = [
                Generation::Sphere,
                Generation::Sphere,
                Generation::Normal,
                Generation::ObjectLinear,
            ][at];
            let mode: Generation = params.decode()?;
            ensure!(
                mode <= last,
                InvalidEnum,
                "{mode:?} does not generate {coordinate:?}"
            );
            set!(ctx, texturing.generators[unit].modes[at] = mode, FIXED_CODE)
        }
        _ => bad_enum(pname, "a parameter of coordinate generation"),
    }
}

pub fn generator(ctx: &mut Context, coordinate: Coordinate, pname: u32) -> GlResult<Value> {
    let own = &ctx.state.texturing.generators[ctx.fixed_texture_unit()?];
    let at = coordinate as usize;
    match pname {
        gl::OBJECT_PLANE => Ok(own.object_planes[at].into()),
        gl::EYE_PLANE => Ok(own.eye_planes[at].into()),
        gl::TEXTURE_GEN_MODE => Ok(own.modes[at].into()),
        _ => bad_enum(pname, "a parameter of coordinate generation"),
    }
}

fn ensure_cube_generation(coordinates: u32, pname: u32) -> GlResult {
    let is_known = (coordinates, pname) == (gl::TEXTURE_GEN_STR_OES, gl::TEXTURE_GEN_MODE);
    ensure!(
        is_known,
        InvalidEnum,
        "{} has no parameter {}",
        Name(coordinates),
        Name(pname)
    );
    Ok(())
}

/// OES_texture_cube_map generates s, t and r together.
pub fn set_cube_generator(
    ctx: &mut Context,
    coordinates: u32,
    pname: u32,
    params: Params,
) -> GlResult {
    ensure_cube_generation(coordinates, pname)?;
    let unit = ctx.fixed_texture_unit()?;
    let mode = params.decode()?;
    ensure!(
        matches!(mode, Generation::Reflection | Generation::Normal),
        InvalidEnum,
        "{mode:?} does not suit a cube"
    );
    (0..3).try_for_each(|at| set!(ctx, texturing.generators[unit].modes[at] = mode, FIXED_CODE))
}

pub fn cube_generator(ctx: &mut Context, coordinates: u32, pname: u32) -> GlResult<Value> {
    ensure_cube_generation(coordinates, pname)?;
    generator(ctx, Coordinate::S, pname)
}
