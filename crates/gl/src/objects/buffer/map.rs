//! Mapping buffers (OpenGL 4.6, section 6.3). A mapping is the store itself.

use std::ops::Range;

use super::{
    Buffer, ByteRange, OldBytes, WhichBuffer, await_readable, await_writable, byte_range, find,
    span,
};
use crate::prelude::*;

const ACCESS: u32 = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT;
const PERSISTENCE: u32 = gl::MAP_PERSISTENT_BIT | gl::MAP_COHERENT_BIT;
const DISCARDING: u32 = gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT;

pub struct Mapping {
    pub range: Range<usize>,
    pub access: u32,
}

impl Mapping {
    pub fn is_persistent(&self) -> bool {
        self.access & gl::MAP_PERSISTENT_BIT != 0
    }
}

fn old_bytes(access: u32) -> OldBytes {
    if access & gl::MAP_INVALIDATE_RANGE_BIT != 0 {
        OldBytes::Replaced
    } else {
        OldBytes::Kept
    }
}

/// Does the waiting of [`establish`] ahead.
fn await_mappable(
    ctx: &mut Context,
    buffer: &Handle<Buffer>,
    part: Option<ByteRange>,
    access: u32,
) {
    let has = |bits| access & bits != 0;
    if has(gl::MAP_INVALIDATE_BUFFER_BIT) {
        await_writable(ctx, buffer, None, OldBytes::Replaced);
    } else if has(gl::MAP_UNSYNCHRONIZED_BIT) {
        // The application sees to the order.
    } else if has(gl::MAP_WRITE_BIT) {
        await_writable(ctx, buffer, part, old_bytes(access));
    } else {
        await_readable(ctx, buffer);
    }
}

fn establish(
    ctx: &mut Context,
    buffer: &mut Buffer,
    range: Range<usize>,
    access: u32,
) -> GlResult<usize> {
    let has = |bits| access & bits != 0;
    ensure!(
        buffer.mapping.is_none(),
        InvalidOperation,
        "the buffer is mapped already"
    );
    ensure!(
        !has((ACCESS | PERSISTENCE) & !buffer.flags),
        InvalidOperation,
        "the buffer's storage forbids the access"
    );
    if has(gl::MAP_INVALIDATE_BUFFER_BIT) {
        buffer.prepare_write(ctx, &(0..buffer.len()), OldBytes::Replaced)?;
        buffer.defined = range.clone();
    } else if has(gl::MAP_UNSYNCHRONIZED_BIT) {
        buffer.define(&range);
    } else if has(gl::MAP_WRITE_BIT) {
        buffer.prepare_write(ctx, &range, old_bytes(access))?;
    } else {
        buffer.read(ctx);
    }
    let address = buffer.memory.as_ptr() as usize + range.start;
    buffer.mapping = Some(Mapping { range, access });
    ctx.changed(Dirty::ARRAYS);
    Ok(address)
}

pub fn release(ctx: &mut Context, buffer: &mut Buffer) {
    if buffer.mapping.take().is_some() {
        ctx.changed(Dirty::ARRAYS);
    }
}

pub fn map(ctx: &mut Context, which: WhichBuffer, access: u32) -> GlResult<usize> {
    let access = match access {
        gl::WRITE_ONLY => gl::MAP_WRITE_BIT,
        gl::READ_ONLY if !ctx.is_es() => gl::MAP_READ_BIT,
        gl::READ_WRITE if !ctx.is_es() => ACCESS,
        _ => return bad_enum(access, "a kind of access"),
    };
    let buffer = find(ctx, which)?;
    await_mappable(ctx, &buffer, None, access);
    let len = buffer.borrow().len();
    establish(ctx, &mut buffer.borrow_mut(), 0..len, access)
}

pub fn map_range(
    ctx: &mut Context,
    which: WhichBuffer,
    offset: isize,
    length: isize,
    access: u32,
) -> GlResult<usize> {
    let buffer = find(ctx, which)?;
    let has = |bits| access & bits != 0;
    await_mappable(ctx, &buffer, Some(byte_range(offset, length)), access);
    let range = span(offset, length, buffer.borrow().len())?;
    let persistence = if ctx.knows(gl::BUFFER_STORAGE_FLAGS) {
        PERSISTENCE
    } else {
        0
    };
    let known =
        ACCESS | DISCARDING | persistence | gl::MAP_FLUSH_EXPLICIT_BIT | gl::MAP_UNSYNCHRONIZED_BIT;
    ensure!(
        !has(!known),
        InvalidValue,
        "access {access:#x} has unknown bits"
    );
    ensure!(!range.is_empty(), InvalidOperation, "the length is zero");
    ensure!(
        has(ACCESS),
        InvalidOperation,
        "the access is neither reading nor writing"
    );
    let careless = has(DISCARDING | gl::MAP_UNSYNCHRONIZED_BIT);
    ensure!(
        !(careless && has(gl::MAP_READ_BIT)),
        InvalidOperation,
        "reading cannot invalidate or be unsynchronized"
    );
    ensure!(
        has(gl::MAP_WRITE_BIT) || !has(gl::MAP_FLUSH_EXPLICIT_BIT),
        InvalidOperation,
        "only writes can be flushed"
    );
    establish(ctx, &mut buffer.borrow_mut(), range, access)
}

pub fn flush_range(
    ctx: &mut Context,
    which: WhichBuffer,
    offset: isize,
    length: isize,
) -> GlResult {
    let buffer = find(ctx, which)?;
    span(offset, length, usize::MAX)?;
    match &buffer.borrow().mapping {
        Some(mapping) if mapping.access & gl::MAP_FLUSH_EXPLICIT_BIT != 0 => {
            span(offset, length, mapping.range.len()).map(drop)
        }
        _ => fail!(
            InvalidOperation,
            "the buffer is not mapped with GL_MAP_FLUSH_EXPLICIT_BIT"
        ),
    }
}

pub fn unmap(ctx: &mut Context, which: WhichBuffer) -> GlResult<bool> {
    let buffer = find(ctx, which)?;
    ensure!(
        buffer.borrow().mapping.is_some(),
        InvalidOperation,
        "the buffer is not mapped"
    );
    release(ctx, &mut buffer.borrow_mut());
    Ok(true)
}

pub fn pointer(ctx: &mut Context, which: WhichBuffer, pname: u32) -> GlResult<usize> {
    if pname != gl::BUFFER_MAP_POINTER {
        return bad_enum(pname, "GL_BUFFER_MAP_POINTER");
    }
    let buffer = find(ctx, which)?;
    let buffer = buffer.borrow();
    Ok(buffer.mapping.as_ref().map_or(0, |mapping| {
        buffer.memory.as_ptr() as usize + mapping.range.start
    }))
}
