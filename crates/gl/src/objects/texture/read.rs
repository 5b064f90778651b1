//! Reading texture images and their parameters back (OpenGL 4.6, sections 8.11.3 and 8.11.4).

use ferrogl_format::Order;

use super::format::{InternalFormat, Part};
use super::level::{Level, Region};
use super::{Selection, Target};
use crate::objects::pixel::format::PixelType;
use crate::objects::pixel::store::ClientImage;
use crate::prelude::*;

/// What a glGet*Image command reads, or `None` for an image that is not defined. `part` is an
/// offset and a size.
pub fn source(
    ctx: &Context,
    which: Which<u32>,
    index: i32,
    part: Option<[[i32; 3]; 2]>,
) -> GlResult<Option<(Level, Region, bool)>> {
    let selection = Selection::new(ctx, which)?;
    selection.require(
        selection.target.is_filtered()
            && !selection.proxy
            && (selection.named || selection.face.is_some()),
    )?;
    let volume = selection.face.is_none() || selection.target.dimensions() == 3;
    let level = match (selection.try_level(selection.target.level(index)?), part) {
        (Some(level), _) => level,
        (None, _) if selection.face.is_none() => selection.level(index)?,
        (None, Some([_, size])) if size.iter().all(|&side| side != 0) => {
            fail!(InvalidValue, "level {index} is empty")
        }
        (None, _) => return Ok(None),
    };
    let region = part.map_or(Ok(level.whole()), |[offset, size]| {
        level.region(offset, size)
    })?;
    Ok(Some((level, region, volume)))
}

pub fn image(
    ctx: &mut Context,
    which: Which<u32>,
    index: i32,
    part: Option<[[i32; 3]; 2]>,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let source = source(ctx, which, index, part)?;
    let client = ClientImage::new(ctx, [0; 3], false, format)?;
    if format.format == gl::COLOR_INDEX {
        return bad_enum(format.format, "a format that textures can be read in");
    }
    let Some((level, region, volume)) = source else {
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
        volume,
        ..client
    })
    .pack(ctx, data, room)?
    {
        level.pack(&mut ctx.renderer, region, &mut destination);
    }
    Ok(())
}

/// Each part, with the names of its size and its type.
const PARTS: [(Part, u32, u32); 9] = [
    (Part::Red, gl::TEXTURE_RED_SIZE, gl::TEXTURE_RED_TYPE),
    (Part::Green, gl::TEXTURE_GREEN_SIZE, gl::TEXTURE_GREEN_TYPE),
    (Part::Blue, gl::TEXTURE_BLUE_SIZE, gl::TEXTURE_BLUE_TYPE),
    (Part::Alpha, gl::TEXTURE_ALPHA_SIZE, gl::TEXTURE_ALPHA_TYPE),
    (
        Part::Luminance,
        gl::TEXTURE_LUMINANCE_SIZE,
        gl::TEXTURE_LUMINANCE_TYPE,
    ),
    (
        Part::Intensity,
        gl::TEXTURE_INTENSITY_SIZE,
        gl::TEXTURE_INTENSITY_TYPE,
    ),
    (Part::Depth, gl::TEXTURE_DEPTH_SIZE, gl::TEXTURE_DEPTH_TYPE),
    (
        Part::Stencil,
        gl::TEXTURE_STENCIL_SIZE,
        gl::TEXTURE_STENCIL_SIZE,
    ),
    (
        Part::SharedExponent,
        gl::TEXTURE_SHARED_SIZE,
        gl::TEXTURE_SHARED_SIZE,
    ),
];

fn part_parameter(format: Option<&InternalFormat>, pname: u32) -> GlResult<Value> {
    let Some(&(part, size, _)) = PARTS.iter().find(|row| row.1 == pname || row.2 == pname) else {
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
    let range = texture.buffer.range(false);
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
