//! Sampler state, and the objects that hold it (OpenGL 4.6, section 8.2).

use render::{CompareFunc, Filter, Reduction, Wrap};

use crate::objects::buffer::binding::bind_each;
use crate::prelude::*;

decode_as!(Filter, "a filter" { Nearest = NEAREST, Linear = LINEAR });
decode_as!(Reduction, "a reduction mode" { WeightedAverage = WEIGHTED_AVERAGE_ARB, Min = MIN, Max = MAX });
decode_as!(Wrap, "a wrap mode" {
    Repeat = REPEAT, MirroredRepeat = MIRRORED_REPEAT, ClampToEdge = CLAMP_TO_EDGE, ClampToBorder = CLAMP_TO_BORDER,
    Clamp = CLAMP, MirrorClampToEdge = MIRROR_CLAMP_TO_EDGE, MirrorClampToBorder = MIRROR_CLAMP_TO_BORDER_EXT,
    MirrorClamp = MIRROR_CLAMP_EXT,
});

/// Each minification filter, as its filters within a level and between levels.
const MIN_FILTERS: [(u32, (Filter, Option<Filter>)); 6] = [
    (gl::NEAREST, (Filter::Nearest, None)),
    (gl::LINEAR, (Filter::Linear, None)),
    (
        gl::NEAREST_MIPMAP_NEAREST,
        (Filter::Nearest, Some(Filter::Nearest)),
    ),
    (
        gl::LINEAR_MIPMAP_NEAREST,
        (Filter::Linear, Some(Filter::Nearest)),
    ),
    (
        gl::NEAREST_MIPMAP_LINEAR,
        (Filter::Nearest, Some(Filter::Linear)),
    ),
    (
        gl::LINEAR_MIPMAP_LINEAR,
        (Filter::Linear, Some(Filter::Linear)),
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub struct Sampler {
    /// Without `compare`, which the next two fields decide.
    pub filtering: render::Sampler,
    pub compares: bool,
    pub compare_func: CompareFunc,
    pub decodes_srgb: bool,
}

impl Default for Sampler {
    fn default() -> Self {
        let modes = render::SamplerModes {
            mag: Filter::Linear,
            min: Filter::Nearest,
            mip: Some(Filter::Linear),
            wrap: [Wrap::Repeat; 3],
            ..Default::default()
        };
        let filtering = render::Sampler {
            modes,
            min_lod: -1000.0,
            max_lod: 1000.0,
            max_anisotropy: 1.0,
            ..Default::default()
        };
        Self {
            filtering,
            compares: false,
            compare_func: CompareFunc::LessEqual,
            decodes_srgb: true,
        }
    }
}

/// Whether a command is one of the `I` forms, which keep a border colour's integers as they are.
#[derive(Clone, Copy, PartialEq)]
pub enum Border {
    Converted,
    Raw,
}

/// Which of two enums a parameter is: `false` for the first.
pub fn choice(params: Params, options: [u32; 2]) -> GlResult<bool> {
    let value = params.decode()?;
    if options.contains(&value) {
        Ok(value == options[1])
    } else {
        bad_enum(value, "a value of the parameter")
    }
}

impl Sampler {
    /// Returns `false` if `pname` is not sampler state.
    pub fn set(
        &mut self,
        ctx: &Context,
        pname: u32,
        params: Params,
        border: Border,
    ) -> GlResult<bool> {
        let own = &mut self.filtering;
        let wrap = || decode(ctx.known(params.decode()?)?);
        match pname {
            gl::TEXTURE_WRAP_S => own.modes.wrap[0] = wrap()?,
            gl::TEXTURE_WRAP_T => own.modes.wrap[1] = wrap()?,
            gl::TEXTURE_WRAP_R => own.modes.wrap[2] = wrap()?,
            gl::TEXTURE_MAG_FILTER => own.modes.mag = params.decode()?,
            gl::TEXTURE_MIN_FILTER => {
                let name = params.decode()?;
                let Some(row) = MIN_FILTERS.iter().find(|row| row.0 == name) else {
                    return bad_enum(name, "a filter");
                };
                (own.modes.min, own.modes.mip) = row.1;
            }
            gl::TEXTURE_REDUCTION_MODE_ARB => own.modes.reduction = params.decode()?,
            gl::TEXTURE_MIN_LOD => own.min_lod = params.float()?,
            gl::TEXTURE_MAX_LOD => own.max_lod = params.float()?,
            gl::TEXTURE_LOD_BIAS => own.lod_bias = params.float()?,
            gl::TEXTURE_MAX_ANISOTROPY => {
                ensure!(
                    params.float()? >= 1.0,
                    InvalidValue,
                    "the anisotropy is below 1"
                );
                own.max_anisotropy = params.float()?.min(render::MAX_ANISOTROPY);
            }
            gl::TEXTURE_BORDER_COLOR if border == Border::Raw => own.border = params.bits()?,
            gl::TEXTURE_BORDER_COLOR => own.border = params.color()?.map(f32::to_bits),
            gl::TEXTURE_CUBE_MAP_SEAMLESS
                if ctx.features.extensions.contains(&PER_TEXTURE_SEAMLESS) =>
            {
                ensure!(
                    matches!(params.int()?, 0 | 1),
                    InvalidValue,
                    "the value is not a boolean"
                );
                own.modes.seamless = params.flag()?;
            }
            gl::TEXTURE_COMPARE_MODE => {
                self.compares = choice(params, [gl::NONE, gl::COMPARE_REF_TO_TEXTURE])?
            }
            gl::TEXTURE_COMPARE_FUNC => self.compare_func = params.decode()?,
            gl::TEXTURE_SRGB_DECODE_EXT => {
                self.decodes_srgb = choice(params, [gl::SKIP_DECODE_EXT, gl::DECODE_EXT])?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn get(&self, pname: u32, border: Border) -> GlResult<Value> {
        let own = &self.filtering;
        Ok(match pname {
            gl::TEXTURE_WRAP_S => own.modes.wrap[0].into(),
            gl::TEXTURE_WRAP_T => own.modes.wrap[1].into(),
            gl::TEXTURE_WRAP_R => own.modes.wrap[2].into(),
            gl::TEXTURE_MAG_FILTER => own.modes.mag.into(),
            gl::TEXTURE_MIN_FILTER => MIN_FILTERS
                .iter()
                .filter(|row| row.1 == (own.modes.min, own.modes.mip))
                .map(|row| row.0)
                .collect(),
            gl::TEXTURE_REDUCTION_MODE_ARB => own.modes.reduction.into(),
            gl::TEXTURE_MIN_LOD => own.min_lod.into(),
            gl::TEXTURE_MAX_LOD => own.max_lod.into(),
            gl::TEXTURE_LOD_BIAS => own.lod_bias.into(),
            gl::TEXTURE_MAX_ANISOTROPY => own.max_anisotropy.into(),
            gl::TEXTURE_BORDER_COLOR if border == Border::Raw => own.border.into(),
            gl::TEXTURE_BORDER_COLOR => Value::units(&own.border.map(f32::from_bits)),
            gl::TEXTURE_CUBE_MAP_SEAMLESS => own.modes.seamless.into(),
            gl::TEXTURE_COMPARE_MODE => if self.compares {
                gl::COMPARE_REF_TO_TEXTURE
            } else {
                gl::NONE
            }
            .into(),
            gl::TEXTURE_COMPARE_FUNC => self.compare_func.into(),
            gl::TEXTURE_SRGB_DECODE_EXT => if self.decodes_srgb {
                gl::DECODE_EXT
            } else {
                gl::SKIP_DECODE_EXT
            }
            .into(),
            _ => return bad_enum(pname, "a parameter of the object"),
        })
    }
}

const PER_TEXTURE_SEAMLESS: &str = "GL_ARB_seamless_cubemap_per_texture";

/// glGenSamplers makes the objects at once, as glCreateSamplers does.
pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared.samplers.create(n, names, Sampler::default)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.samplers.exists(name)
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    for sampler in ctx.shared.samplers.delete(n, names)? {
        ctx.textures
            .units
            .iter_mut()
            .for_each(|unit| unbind(&mut unit.sampler, &sampler));
        ctx.dirty |= Dirty::TEXTURES;
    }
    Ok(())
}

pub fn bind(ctx: &mut Context, unit: u32, name: u32) -> GlResult {
    let unit = below(
        unit,
        limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS,
        "texture unit",
    )?;
    ctx.textures.unit_mut(unit).sampler = ctx.shared.samplers.find_or_none(name)?;
    ctx.dirty |= Dirty::TEXTURES;
    Ok(())
}

pub fn bind_several(ctx: &mut Context, first: u32, n: i32, names: In<u32>) -> GlResult {
    let units = limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS;
    bind_each(ctx, first, n, units, names, |ctx, at, name| {
        bind(ctx, first + at as u32, name)
    })
}

pub fn set_parameter(
    ctx: &mut Context,
    name: u32,
    pname: u32,
    params: Params,
    border: Border,
) -> GlResult {
    if !ctx
        .shared
        .samplers
        .find(name)?
        .borrow_mut()
        .set(ctx, pname, params, border)?
    {
        return bad_enum(pname, "a sampler parameter");
    }
    ctx.changed(Dirty::TEXTURES);
    Ok(())
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32, border: Border) -> GlResult<Value> {
    ctx.shared.samplers.find(name)?.borrow().get(pname, border)
}
