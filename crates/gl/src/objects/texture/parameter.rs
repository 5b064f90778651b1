//! glTexParameter and glGetTexParameter (OpenGL 4.6, sections 8.10 and 8.11.2).

use ferrogl_format::{Source, Swizzle};
use render::{Filter, Wrap};

use super::format::Base;
use super::sampler::{Border, Sampler, choice};
use super::{Selection, Target};
use crate::call::features::Api;
use crate::prelude::*;

decode_as!(Source, "a swizzle" { R = RED, G = GREEN, B = BLUE, A = ALPHA, Zero = ZERO, One = ONE });

#[derive(Clone, Copy, PartialEq)]
pub struct Parameters {
    pub sampler: Sampler,
    pub base_level: usize,
    pub max_level: usize,
    pub swizzle: Swizzle,
    /// The base format that depths are seen as.
    pub depth_mode: Base,
    pub samples_stencil: bool,
    pub generate_mipmap: bool,
    pub priority: f32,
    /// The corner and size of what glDrawTex draws.
    pub crop: [i32; 4],
}

impl Parameters {
    pub fn new(target: Target, api: Api) -> Self {
        let mut sampler = Sampler::default();
        if matches!(target, Target::Rectangle | Target::External) {
            let filtering = &mut sampler.filtering.modes;
            filtering.min = Filter::Linear;
            filtering.mip = None;
            filtering.wrap = [Wrap::ClampToEdge; 3];
        }
        // They have no effect, and Mesa's desktop drivers report these.
        if target.is_multisample() && api != Api::Es {
            let filtering = &mut sampler.filtering.modes;
            filtering.mag = Filter::Nearest;
            filtering.mip = None;
            filtering.wrap = [Wrap::ClampToEdge; 3];
        }
        Self {
            sampler,
            base_level: 0,
            max_level: 1000,
            swizzle: Source::IDENTITY,
            depth_mode: if api == Api::Compatibility {
                Base::Luminance
            } else {
                Base::Red
            },
            samples_stencil: false,
            generate_mipmap: false,
            priority: 1.0,
            crop: [0; 4],
        }
    }
}

fn select(ctx: &Context, which: Which<u32>) -> GlResult<Selection> {
    if let Bound(target) = which {
        Target::decode(target)?;
    }
    let selection = Selection::new(ctx, which)?;
    selection.require(selection.target != Target::Buffer)?;
    Ok(selection)
}

pub fn set(
    ctx: &mut Context,
    which: Which<u32>,
    pname: u32,
    params: Params,
    border: Border,
) -> GlResult {
    let selection = select(ctx, which)?;
    let target = selection.target;
    let old = selection.texture.borrow().parameters;
    let mut new = old;
    match pname {
        gl::TEXTURE_BASE_LEVEL => {
            let zero_only = target.max_levels() == 1 && params.int()? != 0;
            ensure!(
                !zero_only || params.int()? < 0,
                InvalidOperation,
                "the texture has only level 0"
            );
            new.base_level = non_negative(params.int()?, "level")?;
        }
        gl::TEXTURE_MAX_LEVEL => new.max_level = non_negative(params.int()?, "level")?,
        gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
            new.swizzle[(pname - gl::TEXTURE_SWIZZLE_R) as usize] = params.decode()?;
        }
        gl::TEXTURE_SWIZZLE_RGBA => {
            let [r, g, b, a] = params.bits()?.map(decode);
            new.swizzle = [r?, g?, b?, a?];
        }
        gl::DEPTH_TEXTURE_MODE => match params.decode()? {
            mode @ (Base::Red | Base::Alpha | Base::Luminance | Base::Intensity) => {
                new.depth_mode = mode
            }
            mode => return bad_enum(mode.encode(), "a depth texture mode"),
        },
        gl::DEPTH_STENCIL_TEXTURE_MODE => {
            new.samples_stencil = choice(params, [gl::DEPTH_COMPONENT, gl::STENCIL_INDEX])?
        }
        gl::TEXTURE_CROP_RECT_OES => new.crop = params.bits()?.map(|bits| bits as i32),
        gl::GENERATE_MIPMAP => new.generate_mipmap = params.flag()?,
        gl::TEXTURE_PRIORITY => new.priority = params.float()?.clamp(0.0, 1.0),
        _ => {
            selection
                .require(!target.is_multisample() || new.sampler.get(pname, border).is_err())?;
            ensure!(
                new.sampler.set(ctx, pname, params, border)?,
                InvalidEnum,
                "{} is not a texture parameter",
                Name(pname)
            );
        }
    }
    // ARB_texture_storage clamps the levels, and programs expect to read them back so.
    if let Some(last) = selection
        .texture
        .borrow()
        .immutable
        .map(|immutable| immutable.levels - 1)
    {
        match pname {
            gl::TEXTURE_BASE_LEVEL => new.base_level = new.base_level.min(last),
            gl::TEXTURE_MAX_LEVEL => new.max_level = new.max_level.min(last),
            _ => {}
        }
    }
    if matches!(target, Target::Rectangle | Target::External) {
        let filtering = &new.sampler.filtering.modes;
        let has_border =
            |wrap| target == Target::Rectangle && matches!(wrap, Wrap::Clamp | Wrap::ClampToBorder);
        let clamps = |&wrap: &Wrap| wrap == Wrap::ClampToEdge || has_border(wrap);
        let allowed = filtering.mip.is_none() && filtering.wrap.iter().all(clamps);
        ensure!(
            allowed,
            InvalidEnum,
            "a {} cannot wrap in this way, or have mipmaps",
            Name(target.encode())
        );
    }
    if new != old {
        selection.texture.borrow_mut().set_parameters(new);
        let levels_changed = (new.base_level, new.max_level) != (old.base_level, old.max_level);
        ctx.changed(if levels_changed {
            Dirty::TEXTURES | Dirty::FRAMEBUFFER
        } else {
            Dirty::TEXTURES
        });
    }
    Ok(())
}

pub fn get(ctx: &mut Context, which: Which<u32>, pname: u32, border: Border) -> GlResult<Value> {
    let selection = select(ctx, which)?;
    let texture = selection.texture.borrow();
    let own = &texture.parameters;
    let immutable = texture.immutable.unwrap_or_default();
    Ok(match pname {
        gl::TEXTURE_BASE_LEVEL => own.base_level.into(),
        gl::TEXTURE_MAX_LEVEL => own.max_level.into(),
        gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
            own.swizzle[(pname - gl::TEXTURE_SWIZZLE_R) as usize].into()
        }
        gl::TEXTURE_SWIZZLE_RGBA => own.swizzle.into(),
        gl::DEPTH_TEXTURE_MODE => own.depth_mode.into(),
        gl::DEPTH_STENCIL_TEXTURE_MODE => if own.samples_stencil {
            Base::Stencil
        } else {
            Base::Depth
        }
        .into(),
        gl::GENERATE_MIPMAP => own.generate_mipmap.into(),
        gl::TEXTURE_PRIORITY => Value::units(&[own.priority]),
        gl::TEXTURE_RESIDENT => true.into(),
        gl::REQUIRED_TEXTURE_IMAGE_UNITS_OES => 1.into(),
        gl::TEXTURE_CROP_RECT_OES => own.crop.into(),
        gl::TEXTURE_TARGET => texture.target.into(),
        gl::TEXTURE_IMMUTABLE_FORMAT => texture.immutable.is_some().into(),
        gl::TEXTURE_IMMUTABLE_LEVELS => immutable.storage_levels.into(),
        gl::TEXTURE_VIEW_MIN_LEVEL => immutable.first_level.into(),
        gl::TEXTURE_VIEW_NUM_LEVELS => immutable.levels.into(),
        gl::TEXTURE_VIEW_MIN_LAYER => immutable.first_layer.into(),
        gl::TEXTURE_VIEW_NUM_LAYERS => immutable.layers.into(),
        gl::IMAGE_FORMAT_COMPATIBILITY_TYPE => gl::IMAGE_FORMAT_COMPATIBILITY_BY_SIZE.into(),
        gl::TEXTURE_BORDER_COLOR if border == Border::Converted => {
            crate::state::get::clamp_like_fragments(ctx, own.sampler.get(pname, border)?)
        }
        _ => own.sampler.get(pname, border)?,
    })
}
