//! Clearing and invalidating texture images (OpenGL 4.6, sections 8.20 and 8.21).

use render::Intent;

use super::format::Class;
use super::image::Cuboid;
use super::{Selection, Target};
use crate::objects::pixel::format::{ClientFormat, PixelType};
use crate::prelude::*;

/// glClearTexImage and glClearTexSubImage.
pub fn clear(
    ctx: &mut Context,
    name: u32,
    index: i32,
    part: Option<Cuboid>,
    PixelType { format, data_type }: PixelType,
    data: In<u8>,
) -> GlResult {
    let selection = Selection::new(ctx, Named(name))?;
    selection.require(selection.target != Target::Buffer)?;
    let level = selection.level(index)?;
    let lacks_stencil = format == gl::DEPTH_STENCIL && !level.format.base.has_stencil();
    ensure!(
        !lacks_stencil,
        InvalidOperation,
        "GL_DEPTH_STENCIL is not the texture's base format"
    );
    let client = ClientFormat::new(ctx, format, data_type)?;
    level.format.ensure_transfers_with(&client)?;
    let is_compressed = matches!(level.format.class, Class::Compressed(_) | Class::Generic);
    ensure!(
        !is_compressed,
        InvalidOperation,
        "the texture is compressed"
    );
    let same_aspects =
        level.format.base.is_color() || level.format.base.order() == client.layout.order;
    ensure!(
        same_aspects,
        InvalidOperation,
        "{} is not the texture's base format",
        Name(format)
    );
    // A negative size is a bad value, but a box that lies outside the image is a bad operation.
    part.map(|part| crate::objects::pixel::extent(part.size))
        .transpose()?;
    let region = part.map_or(Ok(level.whole()), |part| {
        level.region(part.offset, part.size)
    });
    let region = region.map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;
    let mut texel = vec![0; level.storage.bytes()];
    if !data.is_null() {
        level
            .converter_from(client.layout)
            .row(data.bytes(client.layout.bytes())?, &mut texel, 1);
        level.clamp_depths(&mut texel);
    }
    if level.samples != 0 && region.size == level.size {
        ctx.renderer.fill(&level.linear_surface(), &texel);
        return Ok(());
    }
    let row = texel.repeat(region.size[0]);
    ctx.await_image(&level.image, Intent::Write);
    level.write_rows(&mut ctx.renderer, region, |_, texels| {
        texels.copy_from_slice(&row)
    });
    Ok(())
}

/// glInvalidateTexImage and glInvalidateTexSubImage, which may leave the contents as they are.
pub fn invalidate(ctx: &mut Context, name: u32, index: i32, part: Option<Cuboid>) -> GlResult {
    let selection = Selection::new(ctx, Named(name))
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    match (selection.try_level(selection.target.level(index)?), part) {
        (Some(level), Some(part)) => level.region(part.offset, part.size).map(drop),
        _ => Ok(()),
    }
}
