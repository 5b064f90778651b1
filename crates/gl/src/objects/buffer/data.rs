//! The commands that give a buffer its store, and that write, read, copy and clear it (OpenGL 4.6,
//! sections 6.2, 6.5 and 6.6).

use ferrogl_format::Converter;
use render::Intent;

use super::{
    ByteRange, COPY_LIMIT, OldBytes, WhichBuffer, await_readable, await_replaceable,
    await_writable, byte_range, find, span, span_or_whole,
};
use crate::objects::pixel::format::{ClientFormat, PixelType};
use crate::objects::texture::format::InternalFormat;
use crate::prelude::*;

const MUTABLE_FLAGS: u32 = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT | gl::DYNAMIC_STORAGE_BIT;

pub fn data(
    ctx: &mut Context,
    which: WhichBuffer,
    size: isize,
    data: In<u8>,
    usage: u32,
) -> GlResult {
    let buffer = find(ctx, which)?;
    let size = non_negative(size, "size")?;
    if !(gl::STREAM_DRAW..=gl::DYNAMIC_COPY).contains(&ctx.known(usage)?) {
        return bad_enum(usage, "a buffer usage");
    }
    await_replaceable(ctx, &buffer, size);
    let mut buffer = buffer.borrow_mut();
    buffer.allocate(ctx, which, size, data)?;
    buffer.usage = usage;
    buffer.flags = MUTABLE_FLAGS;
    Ok(())
}

pub fn storage(
    ctx: &mut Context,
    which: WhichBuffer,
    size: isize,
    data: In<u8>,
    flags: u32,
) -> GlResult {
    const KNOWN: u32 =
        MUTABLE_FLAGS | gl::MAP_PERSISTENT_BIT | gl::MAP_COHERENT_BIT | gl::CLIENT_STORAGE_BIT;
    let buffer = find(ctx, which)?;
    let has = |bits| flags & bits != 0;
    ensure!(size > 0, InvalidValue, "size {size} is not positive");
    ensure!(
        !has(!KNOWN),
        InvalidValue,
        "flags {flags:#x} has unknown bits"
    );
    let mappable = has(gl::MAP_READ_BIT | gl::MAP_WRITE_BIT);
    let persistent = has(gl::MAP_PERSISTENT_BIT);
    ensure!(
        mappable || !persistent,
        InvalidValue,
        "a persistent buffer must be readable or writable"
    );
    ensure!(
        persistent || !has(gl::MAP_COHERENT_BIT),
        InvalidValue,
        "a coherent buffer must be persistent"
    );
    await_replaceable(ctx, &buffer, size as usize);
    let mut buffer = buffer.borrow_mut();
    buffer.allocate(ctx, which, size as usize, data)?;
    buffer.usage = gl::DYNAMIC_DRAW;
    buffer.flags = flags;
    buffer.immutable = true;
    Ok(())
}

pub fn sub_data(
    ctx: &mut Context,
    which: WhichBuffer,
    offset: isize,
    size: isize,
    data: In<u8>,
) -> GlResult {
    let buffer = find(ctx, which)?;
    await_writable(
        ctx,
        &buffer,
        Some(byte_range(offset, size)),
        OldBytes::Replaced,
    );
    let mut buffer = buffer.borrow_mut();
    let range = span(offset, size, buffer.len())?;
    buffer.ensure_range_unmapped(&range)?;
    let dynamic = !buffer.immutable || buffer.flags & gl::DYNAMIC_STORAGE_BIT != 0;
    ensure!(
        dynamic,
        InvalidOperation,
        "the buffer's storage lacks GL_DYNAMIC_STORAGE_BIT"
    );
    if data.is_null() {
        Ok(())
    } else {
        buffer.write(ctx, range.start, data.bytes(range.len())?)
    }
}

pub fn get_sub_data(
    ctx: &mut Context,
    which: WhichBuffer,
    offset: isize,
    size: isize,
    data: Out<u8>,
) -> GlResult {
    let buffer = find(ctx, which)?;
    await_readable(ctx, &buffer);
    let buffer = buffer.borrow();
    let range = span(offset, size, buffer.len())?;
    buffer.ensure_unmapped()?;
    data.write(&buffer.read(ctx)[range]);
    Ok(())
}

pub fn copy(
    ctx: &mut Context,
    from: WhichBuffer,
    to: WhichBuffer,
    read: isize,
    write: isize,
    size: isize,
) -> GlResult {
    let from = find(ctx, from)?;
    let to = find(ctx, to)?;
    await_readable(ctx, &from);
    await_writable(ctx, &to, Some(byte_range(write, size)), OldBytes::Replaced);
    from.borrow().ensure_unmapped()?;
    to.borrow().ensure_unmapped()?;
    let read = span(read, size, from.borrow().len())?;
    let write = span(write, size, to.borrow().len())?;
    let overlap = from.name == to.name && read.start < write.end && write.start < read.end;
    ensure!(!overlap, InvalidValue, "the ranges overlap");
    let source = from.borrow().memory.clone();
    ctx.renderer.wait_for(&source, Intent::Read);
    let mut to = to.borrow_mut();
    to.prepare_write(ctx, &write, OldBytes::Replaced)?;
    to.memory.copy_from(&source, read, write.start);
    Ok(())
}

/// `part` is `None` for the whole buffer.
pub fn clear(
    ctx: &mut Context,
    which: WhichBuffer,
    internal_format: u32,
    part: Option<ByteRange>,
    PixelType { format, data_type }: PixelType,
    data: In<u8>,
) -> GlResult {
    let code = if matches!(which, Bound(_)) {
        ErrorCode::InvalidValue
    } else {
        ErrorCode::InvalidOperation
    };
    let buffer = find(ctx, which).map_err(|error| error.with_code(code))?;
    await_writable(ctx, &buffer, part, OldBytes::Replaced);
    let mut buffer = buffer.borrow_mut();
    let range = span_or_whole(part, buffer.len())?;
    buffer.ensure_range_unmapped(&range)?;
    let internal = InternalFormat::for_buffer(ctx, internal_format)?;
    let client = ClientFormat::new(ctx, format, data_type)
        .map_err(|e| e.with_code(ErrorCode::InvalidValue))?;
    ensure!(
        client.is_color(),
        InvalidValue,
        "{} is not a colour format",
        Name(format)
    );
    internal.ensure_transfers_with(&client)?;
    let mut texel = vec![0; internal.storage.bytes()];
    let aligned =
        range.start.is_multiple_of(texel.len()) && range.len().is_multiple_of(texel.len());
    ensure!(
        aligned,
        InvalidValue,
        "the offset and size are not multiples of {}",
        texel.len()
    );
    if !data.is_null() {
        let converter = Converter::swizzled(client.layout, internal.storage, internal.storing());
        converter.row(data.bytes(client.layout.bytes())?, &mut texel, 1);
    }
    buffer.prepare_write(ctx, &range, OldBytes::Replaced)?;
    let pattern = texel.repeat(COPY_LIMIT.min(range.len()) / texel.len() + 1);
    for start in range.clone().step_by(pattern.len()) {
        buffer
            .memory
            .write(start, &pattern[..pattern.len().min(range.end - start)]);
    }
    Ok(())
}

pub fn invalidate(ctx: &mut Context, name: u32, part: Option<ByteRange>) -> GlResult {
    let buffer = ctx
        .shared
        .buffers
        .find(name)
        .map_err(|e| e.with_code(ErrorCode::InvalidValue))?;
    if part.is_none_or(|part| part.size as usize == buffer.borrow().len()) {
        await_writable(ctx, &buffer, part, OldBytes::Replaced);
    }
    let mut buffer = buffer.borrow_mut();
    let range = span_or_whole(part, buffer.len())?;
    buffer.ensure_range_unmapped(&range)?;
    if range.len() == buffer.len() && buffer.mapping.is_none() {
        buffer.prepare_write(ctx, &range, OldBytes::Replaced)?;
        buffer.defined = 0..0;
    }
    Ok(())
}
