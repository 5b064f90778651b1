//! Defining and updating texture images from the application's pixels (OpenGL 4.6, sections 8.5
//! and 8.6).

use render::Intent;

use super::definition::Definition;
use super::format::InternalFormat;
use super::level::{Level, Region};
use super::{Selection, Target, mipmap};
use crate::compat::seam;
use crate::objects::pixel::format::{ClientFormat, PixelType};
use crate::objects::pixel::store::{Arrangement, ClientImage};
use crate::objects::pixel::{Extent, Pixels};
use crate::prelude::*;

/// A busy image of up to this many bytes is copied rather than waited for.
const COPY_LIMIT: usize = 256 << 10;

/// The level that a command asks to define, not yet checked.
#[derive(Clone, Copy)]
pub struct Shape {
    pub target: u32,
    /// The command's own, as in glTexImage2D.
    pub dimensions: usize,
    pub level: i32,
    /// With the border.
    pub size: [i32; 3],
    pub border: i32,
}

/// A size or an offset of one to three dimensions, as one of three.
pub fn padded<const N: usize>(given: [i32; N], missing: i32) -> [i32; 3] {
    std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(missing))
}

impl Shape {
    pub fn new<const N: usize>(target: u32, level: i32, size: [i32; N], border: i32) -> Self {
        Self {
            target,
            dimensions: N,
            level,
            size: padded(size, 1),
            border,
        }
    }
}

/// The part of a level that a command asks to change, not yet checked.
pub struct Part {
    pub texture: Which<u32>,
    /// The command's own, as in glTexSubImage2D.
    pub dimensions: usize,
    pub level: i32,
    pub offset: [i32; 3],
    pub size: [i32; 3],
}

impl Part {
    pub fn new<const N: usize>(
        texture: Which<u32>,
        level: i32,
        offset: [i32; N],
        size: [i32; N],
    ) -> Self {
        Self {
            texture,
            dimensions: N,
            level,
            offset: padded(offset, 0),
            size: padded(size, 1),
        }
    }
}

/// A box of texels that a command gives, not yet checked.
#[derive(Clone, Copy)]
pub struct Cuboid {
    pub offset: [i32; 3],
    pub size: [i32; 3],
}

/// The internal format of glTexImage, which can also be a number of components.
pub fn requested_format(ctx: &Context, name: u32) -> GlResult<&'static InternalFormat> {
    const BY_COUNT: [u32; 4] = [gl::LUMINANCE, gl::LUMINANCE_ALPHA, gl::RGB, gl::RGBA];
    let by_count = BY_COUNT
        .get(name.wrapping_sub(1) as usize)
        .filter(|_| ctx.is_compatibility());
    let format = InternalFormat::for_texture(ctx, *by_count.unwrap_or(&name))?;
    let is_refused = ctx.is_es1() && format.compression().is_some();
    if is_refused {
        bad_enum(name, "an uncompressed format")
    } else {
        Ok(format)
    }
}

pub fn image(
    ctx: &mut Context,
    shape: Shape,
    internal_format: i32,
    format: PixelType,
    data: In<u8>,
) -> GlResult {
    let Shape {
        dimensions, size, ..
    } = shape;
    let converts = internal_format as u32 != format.format
        || super::paletted::FORMATS.contains(&format.format);
    ensure!(
        !(converts && ctx.is_es1()),
        InvalidOperation,
        "OpenGL ES 1.1 does not convert between formats"
    );
    let kept = seam::pixels::transferred_size(
        ctx,
        size,
        dimensions,
        ClientFormat::new(ctx, format.format, format.data_type)
            .is_ok_and(|format| format.is_filterable()),
    );
    let definition = Definition::new(
        ctx,
        Shape {
            size: kept,
            ..shape
        },
    )?;
    let client = ClientImage::new(ctx, size, Arrangement::of(dimensions), format);
    let requested = internal_format as u32;
    let format =
        requested_format(ctx, requested).map_err(|error| error.with_code(ErrorCode::InvalidValue));
    // Where both are wrong, OpenGL ES 1.1 speaks of the internal format first.
    if ctx.is_es1() && format.is_err() {
        return format.map(drop);
    }
    let client = client?;
    let format = format?;
    let only_takes_blocks = ctx.is_es()
        && format
            .compression()
            .is_some_and(|compression| !compression.can_encode());
    ensure!(
        !only_takes_blocks,
        InvalidValue,
        "{} takes only compressed data",
        Name(requested)
    );
    let format = format.effective(ctx, &client.format)?;
    if !definition.admit(format, requested)? {
        return Ok(());
    }
    let pixels = client
        .unpack(ctx, data)?
        .map(|pixels| seam::pixels::transfer(ctx, pixels, dimensions))
        .transpose()?;
    let level = definition.define(ctx, format, requested)?;
    if let Some(pixels) = pixels.filter(|pixels| !pixels.size.contains(&0)) {
        level.write(&mut ctx.renderer, [0; 3], &pixels)?;
    }
    mipmap::regenerate(ctx, &definition.selection, definition.level)
}

/// Whether draws still read a level, and it is cheaper to move it to a new image than to wait for
/// them.
fn should_move(selection: &Selection, level: &Level, region: Region) -> bool {
    let texture = selection.texture.borrow();
    let only_read = level.image.is_busy(Intent::Write) && !level.image.is_busy(Intent::Read);
    let is_cheap =
        region.size == level.size || (level.blocks.is_none() && level.bytes() <= COPY_LIMIT);
    only_read && is_cheap && !texture.aliased && texture.target != Target::Cube
}

/// Does the waiting of an update ahead, as [`crate::objects::wait`] describes.
pub fn await_writable(ctx: &mut Context, selection: &Selection, level: &Level, region: Region) {
    if should_move(selection, level, region) {
        ctx.await_room(level.bytes());
    } else {
        ctx.await_image(&level.image, Intent::Write);
    }
}

/// The level to overwrite `region` of. If draws still read it, it moves to a new image when that is
/// cheap.
pub fn writable(
    ctx: &mut Context,
    selection: &Selection,
    index: usize,
    level: Level,
    region: Region,
) -> GlResult<Level> {
    if !should_move(selection, &level, region) {
        return Ok(level);
    }
    ctx.renderer.make_room(level.bytes());
    let mut texture = selection.texture.borrow_mut();
    let replaces = region.size == level.size;
    let mut moved = level.clone();
    moved.allocate(1)?;
    if !replaces || level.format.base.has_stencil() {
        super::copy_image::copy_texels(
            &mut ctx.renderer,
            &level,
            level.whole(),
            &moved,
            moved.whole(),
        );
    }
    texture.set_level(0, index, Some(moved.clone()));
    ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
    Ok(moved)
}

/// Writes pixels into part of an existing level.
pub fn update(
    ctx: &mut Context,
    selection: &Selection,
    index: usize,
    level: Level,
    origin: Extent,
    pixels: &Pixels,
) -> GlResult {
    let level = writable(
        ctx,
        selection,
        index,
        level,
        Region {
            origin,
            size: pixels.size,
        },
    )?;
    level.write(&mut ctx.renderer, origin, pixels)?;
    mipmap::regenerate(ctx, selection, index)
}

pub fn sub_image(ctx: &mut Context, part: Part, format: PixelType, data: In<u8>) -> GlResult {
    let selection = Selection::for_update(ctx, part.texture, part.dimensions)?;
    selection.target.level(part.level)?;
    let client = ClientImage::new(ctx, part.size, Arrangement::of(part.dimensions), format)?;
    let level = selection.level(part.level)?;
    let as_requested = |error| {
        requested_format(ctx, level.requested)
            .and_then(|format| format.effective(ctx, &client.format))
            .or(Err(error))
    };
    level
        .format
        .effective(ctx, &client.format)
        .or_else(as_requested)?;
    let region = level.region(
        part.offset,
        seam::pixels::transferred_size(
            ctx,
            part.size,
            part.dimensions,
            client.format.is_filterable(),
        ),
    )?;
    level.ensure_whole_blocks(region)?;
    await_writable(ctx, &selection, &level, region);
    let Some(pixels) = client.unpack(ctx, data)? else {
        return Ok(());
    };
    let pixels = seam::pixels::transfer(ctx, pixels, part.dimensions)?;
    update(
        ctx,
        &selection,
        part.level as usize,
        level,
        region.origin,
        &pixels,
    )
}
