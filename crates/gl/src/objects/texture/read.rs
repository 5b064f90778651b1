//! Reading texture images and their parameters back (OpenGL 4.6, sections 8.11.3 and 8.11.4).

use ferrogl_format::Order;

use super::format::{InternalFormat, Part};
use super::image::Cuboid;
use super::level::{Level, Region};
use super::{Selection, Target};
use crate::objects::pixel::format::PixelType;
use crate::objects::pixel::store::{Arrangement, ClientImage};
use crate::prelude::*;

/// What a glGet*Image command reads.
pub struct Source {
    pub level: Level,
    pub region: Region,
    pub arrangement: Arrangement,
}

/// `None` for an image that is not defined.
pub fn source(
    ctx: &Context,
    which: Which<u32>,
    index: i32,
    part: Option<Cuboid>,
) -> GlResult<Option<Source>> {
    let selection = Selection::new(ctx, which)?;
    selection.require(
        selection.target.is_filtered()
            && !selection.proxy
            && (selection.named || selection.face.is_some()),
    )?;
    // A whole cube map is read as six images.
    let arrangement = match selection.face {
        None => Arrangement::Volume,
        Some(_) => Arrangement::of(selection.target.dimensions()),
    };
    let level = match (selection.try_level(selection.target.level(index)?), part) {
        (Some(level), _) => level,
        (None, _) if selection.face.is_none() => selection.level(index)?,
        (None, Some(part)) if part.size.iter().all(|&side| side != 0) => {
            fail!(InvalidValue, "level {index} is empty")
        }
        (None, _) => return Ok(None),
    };
    let region = part.map_or(Ok(level.whole()), |part| {
        level.region(part.offset, part.size)
    })?;
    Ok(Some(Source {
        level,
        region,
        arrangement,
    }))
}

pub fn image(
    ctx: &mut Context,
    which: Which<u32>,
    index: i32,
    part: Option<Cuboid>,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let source = source(ctx, which, index, part)?;
    let client = ClientImage::new(ctx, [0; 3], Arrangement::Rectangle, format)?;
    if format.format == gl::COLOR_INDEX {
        return bad_enum(format.format, "a format that textures can be read in");
    }
    let Some(Source {
        level,
        region,
        arrangement,
    }) = source
    else {
        return Ok(());
    };
    match client.format.layout.order {
        Order::Stencil => ensure!(
            level.format.base.has_stencil(),
            InvalidOperation,
            "the texture has no stencil"
        ),
        Order::DepthStencil if !level.format.base.has_stencil() => {
            fail!(InvalidOperation, "the texture has no stencil")
        }
        _ => level.format.ensure_transfers_with(&client.format)?,
    }
    ctx.await_image(&level.image, render::Intent::Read);
    if let Some(mut destination) = (ClientImage {
        size: region.size,
        arrangement,
        ..client
    })
    .pack(ctx, data, room)?
    {
        level.pack(&mut ctx.renderer, region, &mut destination);
    }
    Ok(())
}

/// The names of a part's size and of its type. Those that have no type repeat the size's.
struct PartNames {
    part: Part,
    size: u32,
    data_type: u32,
}

#[rustfmt::skip]
const PARTS: [PartNames; 9] = {
    const fn row(part: Part, size: u32, data_type: u32) -> PartNames {
        PartNames { part, size, data_type }
    }
    [
        row(Part::Red, gl::TEXTURE_RED_SIZE, gl::TEXTURE_RED_TYPE),
        row(Part::Green, gl::TEXTURE_GREEN_SIZE, gl::TEXTURE_GREEN_TYPE),
        row(Part::Blue, gl::TEXTURE_BLUE_SIZE, gl::TEXTURE_BLUE_TYPE),
        row(Part::Alpha, gl::TEXTURE_ALPHA_SIZE, gl::TEXTURE_ALPHA_TYPE),
        row(Part::Luminance, gl::TEXTURE_LUMINANCE_SIZE, gl::TEXTURE_LUMINANCE_TYPE),
        row(Part::Intensity, gl::TEXTURE_INTENSITY_SIZE, gl::TEXTURE_INTENSITY_TYPE),
        row(Part::Depth, gl::TEXTURE_DEPTH_SIZE, gl::TEXTURE_DEPTH_TYPE),
        row(Part::Stencil, gl::TEXTURE_STENCIL_SIZE, gl::TEXTURE_STENCIL_SIZE),
        row(Part::SharedExponent, gl::TEXTURE_SHARED_SIZE, gl::TEXTURE_SHARED_SIZE),
    ]
};

fn part_parameter(format: Option<&InternalFormat>, pname: u32) -> GlResult<Value> {
    let is_named = |row: &&PartNames| row.size == pname || row.data_type == pname;
    let Some(&PartNames { part, size, .. }) = PARTS.iter().find(is_named) else {
        return bad_enum(pname, "a parameter of a texture level");
    };
    Ok(format
        .map_or(0, |format| {
            if pname == size {
                format.bits(part).into()
            } else {
                format.part_type(part)
            }
        })
        .into())
}

pub fn level_parameter(
    ctx: &mut Context,
    which: Which<u32>,
    index: i32,
    pname: u32,
) -> GlResult<Value> {
    let selection = Selection::new(ctx, which)?;
    selection.require(selection.named || selection.face.is_some())?;
    let index = selection.target.level(index)?;
    let texture = selection.texture.borrow();
    let store = &texture.buffer;
    let range = texture.buffer.range(render::Intent::Read);
    let level = match &range {
        Some(range) => Some(Level::describe(
            store.format,
            [range.len / store.format.storage.bytes(), 1, 1],
        )?),
        None => texture.level(selection.face.unwrap_or(0), index).cloned(),
    };
    let level = level.as_ref();
    let side = |axis: usize| level.map_or(0, |level| level.size[axis]).into();
    let compressed_bytes = level.and_then(|level| {
        Some(super::compressed::image_bytes(
            level.format.compression()?,
            level.size,
        ))
    });
    let unspecified = if selection.target == Target::Buffer {
        store.format.name
    } else {
        gl::RGBA
    };
    Ok(match pname {
        gl::TEXTURE_WIDTH => side(0),
        gl::TEXTURE_HEIGHT => side(1),
        gl::TEXTURE_DEPTH => side(2),
        gl::TEXTURE_BORDER => level.map_or(0, |level| level.border[0]).into(),
        gl::TEXTURE_INTERNAL_FORMAT => level.map_or(unspecified, |level| level.requested).into(),
        gl::TEXTURE_SAMPLES => level.map_or(0, |level| level.samples).into(),
        gl::TEXTURE_FIXED_SAMPLE_LOCATIONS => level
            .is_none_or(|level| level.fixed_sample_locations)
            .into(),
        gl::TEXTURE_COMPRESSED => compressed_bytes.is_some().into(),
        gl::TEXTURE_COMPRESSED_IMAGE_SIZE => match compressed_bytes {
            Some(bytes) if !selection.proxy => bytes.into(),
            _ => fail!(
                InvalidOperation,
                "the image is not compressed, or is a proxy"
            ),
        },
        gl::TEXTURE_BUFFER_DATA_STORE_BINDING => name_of(&store.binding.buffer).into(),
        gl::TEXTURE_BUFFER_OFFSET => store.binding.offset.into(),
        gl::TEXTURE_BUFFER_SIZE if store.binding.size != 0 => store.binding.size.into(),
        gl::TEXTURE_BUFFER_SIZE => store
            .binding
            .buffer
            .as_ref()
            .map_or(0, |buffer| buffer.borrow().len())
            .into(),
        _ => part_parameter(level.map(|level| level.format), pname)?,
    })
}
