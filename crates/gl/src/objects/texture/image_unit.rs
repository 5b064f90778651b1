//! Image units, through which shaders load and store texels (OpenGL 4.6, section 8.26).

use ferrogl_format::{Format, Kind};
use render::{ImageBinding, Surface};

use super::format::{Base, InternalFormat};
use super::{Target, Texture};
use crate::objects::buffer::binding::bind_each;
use crate::prelude::*;

gl_enums! {
    Access, "a kind of access" { Read = READ_ONLY, Write = WRITE_ONLY, ReadWrite = READ_WRITE }
}

plain_state! {
    ImageUnit {
        texture: Option<Handle<Texture>>,
        level: usize,
        layered: bool,
        layer: u32,
        access: Access = Access::Read,
        format: Option<&'static InternalFormat>,
    }
}

impl InternalFormat {
    /// Whether it is in table 8.26.
    pub fn suits_image_units(&self) -> bool {
        let has_channels = matches!(self.base, Base::Red | Base::Rg | Base::Rgba)
            || self.storage == Format::Rg11B10Float;
        has_channels
            && self.is_exact()
            && self.view_class().is_some()
            && self.kind() != Kind::Srgb
            && self.storage != Format::Bgra8Unorm
    }
}

impl ImageUnit {
    /// What shaders can access, or `None` if the unit is invalid.
    pub fn resolve(&self) -> Option<ImageBinding> {
        let texture = self.texture.as_ref()?.borrow();
        let format = self.format?;
        let fits = |own: &InternalFormat| {
            let own = own.resolved();
            own.suits_image_units() && own.storage.bytes() == format.storage.bytes()
        };
        if texture.target == Target::Buffer {
            return fits(texture.buffer.format).then_some(ImageBinding::Buffer(
                texture.buffer.range(render::Intent::Write)?,
                format.storage,
            ));
        }
        let (_, levels) = texture.chain()?;
        // The base level needs no others, whatever the filter: programs leave that at its mipmapped
        // default.
        let is_complete = self.level == *levels.start() || texture.mipmap().is_some();
        let level = texture.whole_level(self.level).filter(|level| {
            is_complete && levels.contains(&self.level) && fits(level.format) && !level.has_border()
        })?;
        let level = match self.layered || !texture.target.is_layered() {
            true => level,
            false => (self.layer < level.layers()).then(|| level.narrow(self.layer, 1))?,
        };
        Some(ImageBinding::Surface(Surface {
            format: format.storage,
            ..level.linear_surface()
        }))
    }
}

/// Reports the units that only work because `ImageUnit::resolve` lets the base level do without the
/// others.
pub fn tolerate_incomplete_textures(ctx: &Context, units: &[usize]) {
    if units.is_empty() || !ctx.has_listener() {
        return;
    }
    for &index in units {
        let Some(
            unit @ ImageUnit {
                texture: Some(texture),
                ..
            },
        ) = ctx.textures.images.get(index)
        else {
            continue;
        };
        let lacks_levels = |own: &Texture| {
            own.target.is_filtered()
                && own.parameters.sampler.filtering.modes.mip.is_some()
                && own.mipmap().is_none()
        };
        if lacks_levels(&texture.borrow()) && unit.resolve().is_some() {
            tolerate!(
                ctx,
                "texture {} in image unit {index} lacks the mipmaps that its filter needs",
                texture.name
            );
        }
    }
}

fn store(ctx: &mut Context, index: usize, unit: ImageUnit) {
    let units = &mut ctx.textures.images;
    units.resize(units.len().max(index + 1), ImageUnit::default());
    units[index] = unit;
    ctx.dirty |= Dirty::TEXTURES;
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn bind(
    ctx: &mut Context,
    unit: u32,
    name: u32,
    level: i32,
    layered: bool,
    layer: i32,
    access: u32,
    format: u32,
) -> GlResult {
    let invalid = |error: GlError| error.with_code(ErrorCode::InvalidValue);
    let index = below(unit, limits::MAX_IMAGE_UNITS, "image unit")?;
    let texture = ctx.shared.textures.find_or_none(name).map_err(invalid)?;
    let level = non_negative(level, "level")?;
    let layer = non_negative(layer, "layer")? as u32;
    let access = decode(access).map_err(invalid)?;
    let found = InternalFormat::find(ctx, format).map_err(invalid)?;
    ensure!(
        found.suits_image_units(),
        InvalidValue,
        "{} is not an image format",
        Name(format)
    );
    let is_mutable = |texture: &Handle<Texture>| {
        texture.borrow().immutable.is_none() && texture.borrow().target != Target::Buffer
    };
    ensure!(
        !(ctx.is_es() && texture.as_ref().is_some_and(is_mutable)),
        InvalidOperation,
        "the texture is not immutable"
    );
    store(
        ctx,
        index,
        ImageUnit {
            texture,
            level,
            layered,
            layer,
            access,
            format: Some(found),
        },
    );
    Ok(())
}

pub fn bind_several(ctx: &mut Context, first: u32, n: i32, names: In<u32>) -> GlResult {
    bind_each(
        ctx,
        first,
        n,
        limits::MAX_IMAGE_UNITS,
        names,
        |ctx, at, name| {
            let mut unit = ImageUnit {
                texture: ctx.shared.textures.find_or_none(name)?,
                ..ImageUnit::default()
            };
            if let Some(texture) = unit.texture.as_ref().map(|texture| texture.borrow()) {
                let own = texture
                    .level(0, 0)
                    .filter(|level| !level.is_empty())
                    .map(|level| level.format);
                let format = if texture.target == Target::Buffer {
                    Some(texture.buffer.format)
                } else {
                    own
                };
                ensure!(
                    format.is_some_and(InternalFormat::suits_image_units),
                    InvalidOperation,
                    "texture {name} has no image format"
                );
                unit.format = format;
                unit.layered = texture.target.is_layered();
                unit.access = Access::ReadWrite;
            }
            store(ctx, first as usize + at, unit);
            Ok(())
        },
    )
}

pub fn get_indexed(ctx: &Context, pname: u32, index: u32) -> GlResult<Option<Value>> {
    let unit = ctx
        .textures
        .images
        .get(index as usize)
        .cloned()
        .unwrap_or_default();
    let value = match pname {
        gl::IMAGE_BINDING_NAME => name_of(&unit.texture).into(),
        gl::IMAGE_BINDING_LEVEL => unit.level.into(),
        gl::IMAGE_BINDING_LAYERED => unit.layered.into(),
        gl::IMAGE_BINDING_LAYER => unit.layer.into(),
        gl::IMAGE_BINDING_ACCESS => unit.access.into(),
        gl::IMAGE_BINDING_FORMAT => unit
            .format
            .map_or(if ctx.is_es() { gl::R32UI } else { gl::R8 }, |format| {
                format.name
            })
            .into(),
        _ => {
            let texture_unit = || {
                below(
                    index,
                    limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS,
                    "texture unit",
                )
            };
            return match Target::of_binding(pname) {
                Some(target) => Ok(Some(
                    ctx.textures.bound(texture_unit()?, target).name.into(),
                )),
                None if pname == gl::SAMPLER_BINDING => Ok(Some(
                    ctx.textures
                        .units
                        .get(texture_unit()?)
                        .map_or(0, |unit| name_of(&unit.sampler))
                        .into(),
                )),
                None => Ok(None),
            };
        }
    };
    below(index, limits::MAX_IMAGE_UNITS, "image unit")?;
    Ok(Some(value))
}
