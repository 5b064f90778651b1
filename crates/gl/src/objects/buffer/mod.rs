//! Buffer objects and their data stores (OpenGL 4.6, chapter 6).

pub mod binding;
pub mod data;
pub mod map;
mod pinned;

use std::ops::Range;
use std::sync::Arc;

pub use binding::{Bindings, BufferTarget, IndexedBinding, get};
use render::{BufferRange, Intent, Memory};

use crate::prelude::*;

/// A busy store up to this size is copied rather than waited for.
const COPY_LIMIT: usize = 64 << 10;

pub struct Buffer {
    pub memory: Arc<Memory>,
    usage: u32,
    immutable: bool,
    flags: u32,
    mapping: Option<map::Mapping>,
    /// Covers all that was ever written. No draw depends on the rest, so writing there need not
    /// wait.
    defined: Range<usize>,
    /// A buffer texture has used the store.
    pub sampled: bool,
    /// The store is the application's memory, so it cannot move and may change at any time.
    is_pinned: bool,
}

/// What becomes of the bytes that are in a range before it is written.
#[derive(Clone, Copy, PartialEq)]
pub enum OldBytes {
    /// All are overwritten, or given up.
    Replaced,
    /// Some may still be read afterwards.
    Kept,
}

/// How to change a store without disturbing the draws that use it.
enum WayToWrite {
    AtOnce,
    /// To new storage, which leaves the old to them.
    Move,
    Wait,
}

pub type WhichBuffer = Which<BufferTarget>;

/// `size` bytes from `offset`, which must lie within `len`.
pub fn span(offset: isize, size: isize, len: usize) -> GlResult<Range<usize>> {
    let start = non_negative(offset, "offset")?;
    let end = start + non_negative(size, "size")?;
    ensure!(
        end <= len,
        InvalidValue,
        "bytes {start} to {end} do not lie within {len}"
    );
    Ok(start..end)
}

/// Part of a buffer that a command gives, not yet checked.
#[derive(Clone, Copy)]
pub struct ByteRange {
    pub offset: isize,
    pub size: isize,
}

pub const fn byte_range(offset: isize, size: isize) -> ByteRange {
    ByteRange { offset, size }
}

/// As `span`, with `None` for all of `len`.
fn span_or_whole(part: Option<ByteRange>, len: usize) -> GlResult<Range<usize>> {
    part.map_or(Ok(0..len), |part| span(part.offset, part.size, len))
}

impl Buffer {
    fn new(memory: Arc<Memory>) -> Self {
        Self {
            memory,
            usage: gl::STATIC_DRAW,
            immutable: false,
            flags: 0,
            mapping: None,
            defined: 0..0,
            sampled: false,
            is_pinned: false,
        }
    }

    pub fn len(&self) -> usize {
        self.memory.len()
    }

    /// Fails if a mapping that is not persistent covers any of `range`.
    fn ensure_range_unmapped(&self, range: &Range<usize>) -> GlResult {
        let blocks = |mapping: &map::Mapping| {
            !mapping.is_persistent()
                && mapping.range.start < range.end
                && range.start < mapping.range.end
        };
        ensure!(
            !self.mapping.as_ref().is_some_and(blocks),
            InvalidOperation,
            "the buffer is mapped"
        );
        Ok(())
    }

    pub fn ensure_unmapped(&self) -> GlResult {
        self.ensure_range_unmapped(&(0..usize::MAX))
    }

    /// Drawing from a mapped buffer is a mistake, but OpenGL 4.6, section 6.3.2, demands no error
    /// and llvmpipe has none.
    #[inline]
    pub fn tolerate_mapping(&self, ctx: &Context) {
        if self
            .mapping
            .as_ref()
            .is_some_and(|mapping| !mapping.is_persistent())
        {
            tolerate!(ctx, "a draw reads a buffer that is mapped");
        }
    }

    /// Part of the store, for shaders or transform feedback that may write to it.
    pub fn writable_range(&mut self, offset: usize, len: usize) -> BufferRange {
        self.defined = 0..self.len();
        BufferRange {
            memory: self.memory.clone(),
            offset,
            len,
        }
    }

    /// The contents, once no draw is still writing them.
    pub fn read(&self, ctx: &mut Context) -> &[u8] {
        ctx.renderer.wait_for(&self.memory, Intent::Read);
        // SAFETY: no step writes the store now, and each way to write it begins by borrowing the
        // buffer mutably.
        unsafe { self.memory.bytes() }
    }

    fn replace_memory(&mut self, ctx: &mut Context, memory: Arc<Memory>) {
        self.finish_with_pinned_memory(ctx);
        self.is_pinned = false;
        self.memory = memory;
        ctx.changed(
            Dirty::ARRAYS
                | Dirty::BUFFERS
                | if self.sampled {
                    Dirty::TEXTURES
                } else {
                    Dirty::empty()
                },
        );
    }

    fn define(&mut self, range: &Range<usize>) {
        let start = if self.defined.is_empty() {
            range.start
        } else {
            self.defined.start.min(range.start)
        };
        self.defined = start..self.defined.end.max(range.end);
    }

    #[inline]
    fn way_to_write(&self, range: &Range<usize>, old: OldBytes) -> WayToWrite {
        let matters =
            self.is_pinned || (range.start < self.defined.end && self.defined.start < range.end);
        if !matters || !self.memory.is_busy(Intent::Write) {
            return WayToWrite::AtOnce;
        }
        let keeps_nothing = old == OldBytes::Replaced
            && range.start <= self.defined.start
            && self.defined.end <= range.end;
        let can_move =
            !self.is_pinned && self.mapping.is_none() && !self.memory.is_busy(Intent::Read);
        if can_move && (keeps_nothing || self.len() <= COPY_LIMIT) {
            WayToWrite::Move
        } else {
            WayToWrite::Wait
        }
    }

    /// Makes it safe to write to `range`.
    pub fn prepare_write(
        &mut self,
        ctx: &mut Context,
        range: &Range<usize>,
        old: OldBytes,
    ) -> GlResult {
        match self.way_to_write(range, old) {
            WayToWrite::AtOnce => {}
            WayToWrite::Wait => ctx.renderer.wait_for(&self.memory, Intent::Write),
            WayToWrite::Move => {
                ctx.renderer.make_room(self.len());
                let memory = Memory::partly_used(self.len(), self.defined.len().max(range.len()))?;
                memory.set_patched(self.memory.is_patched());
                // Only what is defined and will stay so is copied.
                let Range { start, end } = self.defined;
                let kept = if old == OldBytes::Replaced {
                    [start..range.start, range.end..end]
                } else {
                    [start..end, 0..0]
                };
                for part in kept.into_iter().filter(|part| !part.is_empty()) {
                    memory.copy_from(&self.memory, part.clone(), part.start);
                }
                self.replace_memory(ctx, memory);
            }
        }
        self.define(range);
        Ok(())
    }

    pub fn write(&mut self, ctx: &mut Context, offset: usize, bytes: &[u8]) -> GlResult {
        self.prepare_write(ctx, &(offset..offset + bytes.len()), OldBytes::Replaced)?;
        self.memory.write(offset, bytes);
        Ok(())
    }

    fn allocate(
        &mut self,
        ctx: &mut Context,
        which: WhichBuffer,
        size: usize,
        data: In<u8>,
    ) -> GlResult {
        ensure!(
            !self.immutable,
            InvalidOperation,
            "the buffer's storage is immutable"
        );
        if matches!(which, Bound(BufferTarget::Pinned)) && size > 0 {
            return self.pin(ctx, size, data).map(|()| map::release(ctx, self));
        }
        if self.is_pinned
            || size != self.len()
            || data.is_null()
            || self.memory.is_busy(Intent::Write)
        {
            ctx.renderer.make_room(size);
            // A store that is orphaned will probably be used as much as the last.
            let written = if data.is_null() && size == self.len() {
                self.defined.len()
            } else {
                size
            };
            self.replace_memory(ctx, Memory::partly_used(size, written)?);
        }
        map::release(ctx, self);
        self.defined = 0..0;
        if data.is_null() {
            Ok(())
        } else {
            self.write(ctx, 0, data.bytes(size)?)
        }
    }
}

/// Does the waiting of [`Buffer::read`] ahead, as [`crate::objects::wait`] describes.
#[inline]
pub fn await_readable(ctx: &mut Context, buffer: &Handle<Buffer>) {
    if buffer.borrow().memory.is_busy(Intent::Read) {
        let memory = buffer.borrow().memory.clone();
        ctx.await_memory(&memory, Intent::Read);
    }
}

/// Does the waiting of [`Buffer::prepare_write`] ahead. The offset and the size need not have been
/// checked.
#[inline]
pub fn await_writable(
    ctx: &mut Context,
    buffer: &Handle<Buffer>,
    part: Option<ByteRange>,
    old: OldBytes,
) {
    let len = buffer.borrow().len();
    let Ok(range) = span_or_whole(part, len) else {
        return;
    };
    let way = buffer.borrow().way_to_write(&range, old);
    // A program that keeps the uniforms of many draws in one buffer would pay for a pass or a whole
    // copy at each update.
    let is_patch = !matches!(way, WayToWrite::AtOnce) && range.len() <= len / 4;
    if is_patch && ctx.renderer.is_in_open_pass(&buffer.borrow().memory) {
        buffer.borrow().memory.set_patched(true);
    }
    match way {
        WayToWrite::AtOnce => {}
        WayToWrite::Move => ctx.await_room(len),
        WayToWrite::Wait => {
            let memory = buffer.borrow().memory.clone();
            ctx.await_memory(&memory, Intent::Write);
        }
    }
}

/// Does the waiting of [`Buffer::allocate`] ahead, or of deleting the buffer if `size` is 0.
fn await_replaceable(ctx: &mut Context, buffer: &Handle<Buffer>, size: usize) {
    if buffer.borrow().is_pinned {
        await_writable(ctx, buffer, None, OldBytes::Replaced);
    }
    ctx.await_room(size);
}

pub fn find(ctx: &Context, which: WhichBuffer) -> GlResult<Handle<Buffer>> {
    match which {
        Named(name) => ctx.shared.buffers.find(name),
        Bound(target) => ctx
            .bound_buffer(target)
            .ok_or_else(|| error!(InvalidOperation, "{} has no buffer", Name(target.encode()))),
    }
}

/// The buffer to bind for a name, which is made on first use.
pub fn for_binding(ctx: &Context, name: u32) -> GlResult<Option<Handle<Buffer>>> {
    ctx.shared
        .buffers
        .for_binding(name, Accepted::in_api(ctx.api()), || {
            Buffer::new(ctx.buffers.empty.clone())
        })
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared.buffers.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared
        .buffers
        .create(n, names, || Buffer::new(ctx.buffers.empty.clone()))
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.buffers.exists(name)
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    for buffer in ctx.shared.buffers.delete(n, names)? {
        await_replaceable(ctx, &buffer, 0);
        map::release(ctx, &mut buffer.borrow_mut());
        buffer.borrow().finish_with_pinned_memory(ctx);
        binding::unbind_everywhere(ctx, &buffer);
    }
    Ok(())
}

pub fn parameter(ctx: &mut Context, which: WhichBuffer, pname: u32) -> GlResult<Value> {
    let buffer = find(ctx, which)?;
    let buffer = buffer.borrow();
    let (range, access) = buffer
        .mapping
        .as_ref()
        .map_or((0..0, 0), |mapping| (mapping.range.clone(), mapping.access));
    Ok(match pname {
        gl::BUFFER_SIZE => buffer.len().into(),
        gl::BUFFER_USAGE => buffer.usage.into(),
        gl::BUFFER_IMMUTABLE_STORAGE => buffer.immutable.into(),
        gl::BUFFER_STORAGE_FLAGS => buffer.flags.into(),
        gl::BUFFER_MAPPED => buffer.mapping.is_some().into(),
        gl::BUFFER_MAP_OFFSET => range.start.into(),
        gl::BUFFER_MAP_LENGTH => range.len().into(),
        gl::BUFFER_ACCESS_FLAGS => access.into(),
        gl::BUFFER_ACCESS => Value::from(match access & (gl::MAP_READ_BIT | gl::MAP_WRITE_BIT) {
            gl::MAP_READ_BIT => gl::READ_ONLY,
            gl::MAP_WRITE_BIT => gl::WRITE_ONLY,
            _ if ctx.is_es() => gl::WRITE_ONLY,
            _ => gl::READ_WRITE,
        }),
        _ => return bad_enum(pname, "a buffer parameter"),
    })
}
