//! Texture environments and coordinate generation (compatibility profile, sections 16.1 and 12.1.3).

use glam::Vec4;
use limits::{MAX_COMBINED_TEXTURE_IMAGE_UNITS, MAX_TEXTURE_UNITS};

use crate::prelude::*;

gl_enums! {
    EnvMode, "a texture function" {
        Replace = REPLACE, Modulate = MODULATE, Decal = DECAL, Blend = BLEND, Add = ADD, Combine = COMBINE,
        Combine4 = COMBINE4_NV,
    }
    Function, "a combiner function" {
        Replace = REPLACE, Modulate = MODULATE, Add = ADD, AddSigned = ADD_SIGNED, Subtract = SUBTRACT,
        Dot3Rgb = DOT3_RGB, Dot3Rgba = DOT3_RGBA, UnscaledDot3Rgb = DOT3_RGB_EXT, UnscaledDot3Rgba = DOT3_RGBA_EXT,
        Interpolate = INTERPOLATE, ModulateAdd = MODULATE_ADD_ATI, ModulateSignedAdd = MODULATE_SIGNED_ADD_ATI,
        ModulateSubtract = MODULATE_SUBTRACT_ATI,
    }
    /// The units come first, so that they can be numbered.
    Source, "a combiner source" {
        Unit0 = TEXTURE0, Unit1 = TEXTURE1, Unit2 = TEXTURE2, Unit3 = TEXTURE3, Unit4 = TEXTURE4, Unit5 = TEXTURE5,
        Unit6 = TEXTURE6, Unit7 = TEXTURE7, Texture = TEXTURE, Constant = CONSTANT, Primary = PRIMARY_COLOR,
        Previous = PREVIOUS, Zero = ZERO, One = ONE,
    }
    Operand, "a combiner operand" {
        Color = SRC_COLOR, OneMinusColor = ONE_MINUS_SRC_COLOR, Alpha = SRC_ALPHA, OneMinusAlpha = ONE_MINUS_SRC_ALPHA,
    }
    Coordinate, "a texture coordinate" { S = S, T = T, R = R, Q = Q }
    Generation, "a generation mode" {
        EyeLinear = EYE_LINEAR, ObjectLinear = OBJECT_LINEAR, Reflection = REFLECTION_MAP, Normal = NORMAL_MAP,
        Sphere = SPHERE_MAP,
    }
}

impl Function {
    pub fn is_dot(self) -> bool {
        (Self::Dot3Rgb..=Self::UnscaledDot3Rgba).contains(&self)
    }
}

/// How a unit makes its RGB, or its alpha.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Combiner {
    pub function: Function,
    pub sources: [Source; 4],
    pub operands: [Operand; 4],
    /// The sums are of two products (NV_texture_env_combine4).
    pub of_products: bool,
    pub scale: u8,
}

impl Combiner {
    /// `operand` is that of the first two sources.
    pub const fn new(function: Function, [first, second, third]: [Source; 3], operand: Operand) -> Self {
        let inverse = if matches!(operand, Operand::Color) { Operand::OneMinusColor } else { Operand::OneMinusAlpha };
        let (sources, operands) = ([first, second, third, Source::Zero], [operand, operand, Operand::Alpha, inverse]);
        Self { function, sources, operands, of_products: false, scale: 1 }
    }

    pub fn used_sources(&self) -> &[Source] {
        let arity =
            1 + usize::from(self.function != Function::Replace) + usize::from(self.function >= Function::Interpolate);
        &self.sources[..if self.of_products { 4 } else { arity }]
    }
}

plain_state! {
    Environment {
        mode: EnvMode = EnvMode::Modulate,
        color: [f32; 4],
        /// RGB and alpha.
        combiners: [Combiner; 2] = [Operand::Color, Operand::Alpha]
            .map(|operand| Combiner::new(Function::Modulate, [Source::Texture, Source::Previous, Source::Constant], operand)),
    }
    /// By coordinate.
    Generator {
        modes: [Generation; 4] = [Generation::EyeLinear; 4],
        object_planes: [Vec4; 4] = [Vec4::X, Vec4::Y, Vec4::ZERO, Vec4::ZERO],
        eye_planes: [Vec4; 4] = [Vec4::X, Vec4::Y, Vec4::ZERO, Vec4::ZERO],
    }
    Texturing {
        /// By target and then unit.
        enabled: [[bool; MAX_TEXTURE_UNITS]; 5],
        /// By coordinate and then unit.
        generate: [[bool; MAX_TEXTURE_UNITS]; 4],
        environments: [Environment; MAX_TEXTURE_UNITS],
        generators: [Generator; MAX_TEXTURE_UNITS],
        lod_bias: [f32; MAX_COMBINED_TEXTURE_IMAGE_UNITS] = [0.0; _],
    }
}

/// A piece of a unit's state. A combiner is 0 for RGB and 1 for alpha, and an argument is from 0 to 3.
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
        (gl::TEXTURE_ENV, gl::COMBINE_RGB | gl::COMBINE_ALPHA) => Field::Function(after(gl::COMBINE_RGB)),
        (gl::TEXTURE_ENV, gl::RGB_SCALE | gl::ALPHA_SCALE) => Field::Scale((pname == gl::ALPHA_SCALE).into()),
        (gl::TEXTURE_ENV, gl::SRC0_RGB..=gl::SOURCE3_RGB_NV) => Field::Source(0, after(gl::SRC0_RGB)),
        (gl::TEXTURE_ENV, gl::SRC0_ALPHA..=gl::SOURCE3_ALPHA_NV) => Field::Source(1, after(gl::SRC0_ALPHA)),
        (gl::TEXTURE_ENV, gl::OPERAND0_RGB..=gl::OPERAND3_RGB_NV) => Field::Operand(0, after(gl::OPERAND0_RGB)),
        (gl::TEXTURE_ENV, gl::OPERAND0_ALPHA..=gl::OPERAND3_ALPHA_NV) => Field::Operand(1, after(gl::OPERAND0_ALPHA)),
        _ => fail!(InvalidEnum, "{} has no parameter {}", Name(target), Name(pname)),
    })
}

pub fn set_environment(ctx: &mut Context, target: u32, pname: u32, params: Params) -> GlResult {
    let (field, unit) = (field(target, pname)?, ctx.state.active_texture);
    match field {
        Field::LodBias => {}
        Field::CoordReplace => _ = ctx.fixed_texture_unit()?,
        _ if unit >= limits::MAX_TEXTURE_UNITS => {
            tolerate!(ctx, "the environment of texture unit {unit} is set, which only shaders can use");
            return Ok(());
        }
        _ => {}
    }
    match field {
        Field::LodBias => set!(ctx, texturing.lod_bias[unit] = params.float()?, TEXTURES),
        Field::CoordReplace if !matches!(params.int()?, 0 | 1) => fail!(InvalidValue, "the value is not a boolean"),
        Field::CoordReplace => set!(ctx, point.coord_replace[unit] = params.flag()?, RASTER),
        Field::Mode => set!(ctx, texturing.environments[unit].mode = params.decode()?, FIXED_CODE),
        Field::Color => set!(ctx, texturing.environments[unit].color = params.color()?, FIXED_VALUES),
        Field::Function(1) if params.decode::<Function>()?.is_dot() => fail!(InvalidEnum, "alpha has no dot product"),
        Field::Function(part) => {
            set!(ctx, texturing.environments[unit].combiners[part].function = params.decode()?, FIXED_CODE)
        }
        Field::Scale(_) if ![1.0, 2.0, 4.0].contains(&params.float()?) => {
            fail!(InvalidValue, "the scale is not 1, 2 or 4")
        }
        Field::Scale(part) => {
            set!(ctx, texturing.environments[unit].combiners[part].scale = params.int()? as u8, FIXED_CODE)
        }
        Field::Source(part, at) => {
            set!(ctx, texturing.environments[unit].combiners[part].sources[at] = params.decode()?, FIXED_CODE)
        }
        Field::Operand(1, _) if params.decode::<Operand>()? < Operand::Alpha => {
            fail!(InvalidEnum, "alpha cannot take a colour")
        }
        Field::Operand(part, at) => {
            set!(ctx, texturing.environments[unit].combiners[part].operands[at] = params.decode()?, FIXED_CODE)
        }
    }
}

pub fn environment(ctx: &mut Context, target: u32, pname: u32) -> GlResult<Value> {
    let own = || ctx.fixed_texture_unit().map(|unit| &ctx.state.texturing.environments[unit]);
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

pub fn set_generator(ctx: &mut Context, coordinate: Coordinate, pname: u32, params: Params) -> GlResult {
    let (unit, at) = (ctx.fixed_texture_unit()?, coordinate as usize);
    match pname {
        gl::OBJECT_PLANE => {
            set!(ctx, texturing.generators[unit].object_planes[at] = params.floats()?.into(), FIXED_VALUES)
        }
        gl::EYE_PLANE => {
            set!(ctx, texturing.generators[unit].eye_planes[at] = ctx.eye_plane(params.floats()?.into()), FIXED_VALUES)
        }
        gl::TEXTURE_GEN_MODE => {
            let last = [Generation::Sphere, Generation::Sphere, Generation::Normal, Generation::ObjectLinear][at];
            let mode: Generation = params.decode()?;
            ensure!(mode <= last, InvalidEnum, "{mode:?} does not generate {coordinate:?}");
            set!(ctx, texturing.generators[unit].modes[at] = mode, FIXED_CODE)
        }
        _ => bad_enum(pname, "a parameter of coordinate generation"),
    }
}

pub fn generator(ctx: &mut Context, coordinate: Coordinate, pname: u32) -> GlResult<Value> {
    let (own, at) = (&ctx.state.texturing.generators[ctx.fixed_texture_unit()?], coordinate as usize);
    match pname {
        gl::OBJECT_PLANE => Ok(own.object_planes[at].into()),
        gl::EYE_PLANE => Ok(own.eye_planes[at].into()),
        gl::TEXTURE_GEN_MODE => Ok(own.modes[at].into()),
        _ => bad_enum(pname, "a parameter of coordinate generation"),
    }
}

fn ensure_cube_generation(coordinates: u32, pname: u32) -> GlResult {
    let is_known = (coordinates, pname) == (gl::TEXTURE_GEN_STR_OES, gl::TEXTURE_GEN_MODE);
    ensure!(is_known, InvalidEnum, "{} has no parameter {}", Name(coordinates), Name(pname));
    Ok(())
}

/// OES_texture_cube_map generates s, t and r together.
pub fn set_cube_generator(ctx: &mut Context, coordinates: u32, pname: u32, params: Params) -> GlResult {
    ensure_cube_generation(coordinates, pname)?;
    let (unit, mode) = (ctx.fixed_texture_unit()?, params.decode()?);
    ensure!(matches!(mode, Generation::Reflection | Generation::Normal), InvalidEnum, "{mode:?} does not suit a cube");
    (0..3).try_for_each(|at| set!(ctx, texturing.generators[unit].modes[at] = mode, FIXED_CODE))
}

pub fn cube_generator(ctx: &mut Context, coordinates: u32, pname: u32) -> GlResult<Value> {
    ensure_cube_generation(coordinates, pname)?;
    generator(ctx, Coordinate::S, pname)
}
