//! Buffer binding points, plain and indexed (OpenGL 4.6, section 6.1).

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use render::{BufferRange, Intent, Memory};

use super::{Buffer, ByteRange, byte_range, for_binding};
use crate::prelude::*;

gl_enums! {
    BufferTarget, "a buffer target" {
        Uniform = UNIFORM_BUFFER, Storage = SHADER_STORAGE_BUFFER, AtomicCounter = ATOMIC_COUNTER_BUFFER,
        TransformFeedback = TRANSFORM_FEEDBACK_BUFFER, Array = ARRAY_BUFFER, ElementArray = ELEMENT_ARRAY_BUFFER,
        CopyRead = COPY_READ_BUFFER, CopyWrite = COPY_WRITE_BUFFER, DispatchIndirect = DISPATCH_INDIRECT_BUFFER,
        DrawIndirect = DRAW_INDIRECT_BUFFER, Parameter = PARAMETER_BUFFER, PixelPack = PIXEL_PACK_BUFFER,
        PixelUnpack = PIXEL_UNPACK_BUFFER, Query = QUERY_BUFFER, Texture = TEXTURE_BUFFER,
        Pinned = EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD,
    }
}

/// For each `BufferTarget`, the name of its binding. The last has none.
const BINDING_NAMES: [u32; BufferTarget::ALL.len() - 1] = [
    gl::UNIFORM_BUFFER_BINDING,
    gl::SHADER_STORAGE_BUFFER_BINDING,
    gl::ATOMIC_COUNTER_BUFFER_BINDING,
    gl::TRANSFORM_FEEDBACK_BUFFER_BINDING,
    gl::ARRAY_BUFFER_BINDING,
    gl::ELEMENT_ARRAY_BUFFER_BINDING,
    gl::COPY_READ_BUFFER_BINDING,
    gl::COPY_WRITE_BUFFER_BINDING,
    gl::DISPATCH_INDIRECT_BUFFER_BINDING,
    gl::DRAW_INDIRECT_BUFFER_BINDING,
    gl::PARAMETER_BUFFER_BINDING,
    gl::PIXEL_PACK_BUFFER_BINDING,
    gl::PIXEL_UNPACK_BUFFER_BINDING,
    gl::QUERY_BUFFER_BINDING,
    gl::TEXTURE_BUFFER_BINDING,
];

struct IndexedTarget {
    points: usize,
    offset_alignment: usize,
    start_name: u32,
    size_name: u32,
}

const fn indexed(
    points: usize,
    offset_alignment: usize,
    start_name: u32,
    size_name: u32,
) -> IndexedTarget {
    IndexedTarget {
        points,
        offset_alignment,
        start_name,
        size_name,
    }
}

/// The first four of `BufferTarget`.
#[rustfmt::skip]
const INDEXED: [IndexedTarget; 4] = {
    use {gl::*, limits as l};
    [
        indexed(l::MAX_UNIFORM_BUFFER_BINDINGS, l::UNIFORM_BUFFER_OFFSET_ALIGNMENT, UNIFORM_BUFFER_START, UNIFORM_BUFFER_SIZE),
        indexed(l::MAX_SHADER_STORAGE_BUFFER_BINDINGS, l::SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT, SHADER_STORAGE_BUFFER_START, SHADER_STORAGE_BUFFER_SIZE),
        indexed(l::MAX_ATOMIC_COUNTER_BUFFER_BINDINGS, 4, ATOMIC_COUNTER_BUFFER_START, ATOMIC_COUNTER_BUFFER_SIZE),
        indexed(l::MAX_TRANSFORM_FEEDBACK_BUFFERS, 4, TRANSFORM_FEEDBACK_BUFFER_START, TRANSFORM_FEEDBACK_BUFFER_SIZE),
    ]
};

fn ensure_aligned(target: BufferTarget, offset: isize) -> GlResult {
    let alignment = INDEXED[target as usize].offset_alignment as isize;
    ensure!(
        offset % alignment == 0,
        InvalidValue,
        "offset {offset} is not a multiple of {alignment}"
    );
    Ok(())
}

#[derive(Clone, Default)]
pub struct IndexedBinding {
    pub buffer: Option<Handle<Buffer>>,
    pub offset: usize,
    /// Zero for the whole buffer.
    pub size: usize,
}

impl IndexedBinding {
    /// `part` is `None` for the whole buffer.
    pub fn new(
        target: BufferTarget,
        buffer: Option<Handle<Buffer>>,
        part: Option<ByteRange>,
    ) -> GlResult<Self> {
        let Some(ByteRange { offset, size }) = part.filter(|_| buffer.is_some()) else {
            return Ok(Self {
                buffer,
                offset: 0,
                size: 0,
            });
        };
        ensure_aligned(target, offset)?;
        let offset = non_negative(offset, "offset")?;
        ensure!(size > 0, InvalidValue, "size {size} is not positive");
        let whole_words = target != BufferTarget::TransformFeedback || size % 4 == 0;
        ensure!(
            whole_words,
            InvalidValue,
            "size {size} is not a multiple of 4"
        );
        Ok(Self {
            buffer,
            offset,
            size: size as usize,
        })
    }

    pub fn range(&self, intent: Intent) -> Option<BufferRange> {
        let mut buffer = self.buffer.as_ref()?.borrow_mut();
        let available = buffer.len().saturating_sub(self.offset);
        let offset = self.offset;
        let len = if self.size == 0 {
            available
        } else {
            self.size.min(available)
        };
        Some(match intent {
            Intent::Write => buffer.writable_range(offset, len),
            Intent::Read => buffer.readable_range(offset, len),
        })
    }

    /// Answers one of the three queries of an indexed target.
    pub fn query(&self, target: BufferTarget, pname: u32) -> Option<Value> {
        let names = &INDEXED[target as usize];
        let answers = [
            (
                BINDING_NAMES[target as usize],
                name_of(&self.buffer) as usize,
            ),
            (names.start_name, self.offset),
            (names.size_name, self.size),
        ];
        answers
            .iter()
            .find(|answer| answer.0 == pname)
            .map(|answer| answer.1.into())
    }
}

pub struct Bindings {
    /// The vertex array object holds the element array's.
    plain: [Option<Handle<Buffer>>; BufferTarget::ALL.len()],
    /// The transform feedback object holds its own.
    indexed: [Vec<IndexedBinding>; 3],
    /// The store of new buffers.
    pub empty: Arc<Memory>,
}

impl Default for Bindings {
    fn default() -> Self {
        let indexed =
            std::array::from_fn(|target| vec![IndexedBinding::default(); INDEXED[target].points]);
        Self {
            plain: Default::default(),
            indexed,
            empty: Memory::new(0).expect("an empty allocation"),
        }
    }
}

impl Index<BufferTarget> for Bindings {
    type Output = Option<Handle<Buffer>>;

    fn index(&self, target: BufferTarget) -> &Self::Output {
        &self.plain[target as usize]
    }
}

impl IndexMut<BufferTarget> for Bindings {
    fn index_mut(&mut self, target: BufferTarget) -> &mut Self::Output {
        &mut self.plain[target as usize]
    }
}

impl Bindings {
    /// What a shader sees at a uniform, storage or atomic counter binding point.
    pub fn range(&self, target: BufferTarget, point: u32) -> Option<BufferRange> {
        let intent = match target {
            BufferTarget::Uniform => Intent::Read,
            _ => Intent::Write,
        };
        self.indexed[target as usize]
            .get(point as usize)?
            .range(intent)
    }
}

impl Context {
    pub(crate) fn bound_buffer(&self, target: BufferTarget) -> Option<Handle<Buffer>> {
        match target {
            BufferTarget::ElementArray => self.vertex_array.borrow().elements.clone(),
            _ => self.buffers[target].clone(),
        }
    }
}

pub fn bind(ctx: &mut Context, target: BufferTarget, name: u32) -> GlResult {
    let buffer = for_binding(ctx, name)?;
    match target {
        BufferTarget::ElementArray => ctx.vertex_array.borrow_mut().elements = buffer,
        _ => ctx.buffers[target] = buffer,
    }
    Ok(())
}

/// How many binding points a target has, if they can be changed now.
fn points(ctx: &Context, target: BufferTarget) -> GlResult<usize> {
    if target == BufferTarget::TransformFeedback {
        ctx.feedback.bound.borrow().ensure_inactive()?;
    }
    INDEXED.get(target as usize).map_or_else(
        || bad_enum(target.encode(), "an indexed target"),
        |row| Ok(row.points),
    )
}

fn store(ctx: &mut Context, target: BufferTarget, index: usize, binding: IndexedBinding) {
    match target {
        BufferTarget::TransformFeedback => ctx.feedback.bound.borrow_mut().buffers[index] = binding,
        _ => ctx.buffers.indexed[target as usize][index] = binding,
    }
    ctx.dirty |= Dirty::BUFFERS;
}

pub fn bind_range(
    ctx: &mut Context,
    target: BufferTarget,
    index: u32,
    name: u32,
    part: Option<ByteRange>,
) -> GlResult {
    let index = below(index, points(ctx, target)?, "binding point")?;
    // Unbinding ignores the size, but not the alignment of the offset.
    if name == 0
        && let Some(part) = part
    {
        ensure_aligned(target, part.offset)?;
    }
    let binding = IndexedBinding::new(target, for_binding(ctx, name)?, part)?;
    ctx.buffers[target] = binding.buffer.clone();
    store(ctx, target, index, binding);
    Ok(())
}

/// glBindBufferOffsetEXT: from `offset` to the end.
pub fn bind_offset(
    ctx: &mut Context,
    target: BufferTarget,
    index: u32,
    name: u32,
    offset: isize,
) -> GlResult {
    if target != BufferTarget::TransformFeedback {
        return bad_enum(target.encode(), "GL_TRANSFORM_FEEDBACK_BUFFER");
    }
    // Any size that passes the checks will do, since 0 then replaces it.
    bind_range(ctx, target, index, name, Some(byte_range(offset, 4)))?;
    ctx.feedback.bound.borrow_mut().buffers[index as usize].size = 0;
    Ok(())
}

/// The multi-bind commands: each of `n` binding points from `first` gets its name from `names`, or
/// 0 if that is null. A failure affects only its own point (section 2.3.1).
pub fn bind_each(
    ctx: &mut Context,
    first: u32,
    n: i32,
    points: usize,
    names: In<u32>,
    mut bind: impl FnMut(&mut Context, usize, u32) -> GlResult,
) -> GlResult {
    let end = first as usize + count(n)?;
    ensure!(
        end <= points,
        InvalidOperation,
        "binding points {first} to {end} are not all below {points}"
    );
    let mut outcome = Ok(());
    for at in 0..n as usize {
        let name = if names.is_null() {
            0
        } else {
            names.skip(at).read()?
        };
        outcome = outcome.and(bind(ctx, at, name));
    }
    outcome
}

pub fn bind_ranges(
    ctx: &mut Context,
    target: BufferTarget,
    first: u32,
    n: i32,
    names: In<u32>,
    parts: Option<[In<isize>; 2]>,
) -> GlResult {
    let points = points(ctx, target)?;
    bind_each(ctx, first, n, points, names, |ctx, at, name| {
        let part = match parts {
            Some([offsets, sizes]) if name != 0 => {
                Some(byte_range(offsets.skip(at).read()?, sizes.skip(at).read()?))
            }
            _ => None,
        };
        let binding = IndexedBinding::new(target, ctx.shared.buffers.find_or_none(name)?, part)?;
        store(ctx, target, first as usize + at, binding);
        Ok(())
    })
}

pub(super) fn unbind_everywhere(ctx: &mut Context, buffer: &Handle<Buffer>) {
    ctx.buffers
        .plain
        .iter_mut()
        .for_each(|binding| unbind(binding, buffer));
    let mut feedback = ctx.feedback.bound.borrow_mut();
    for binding in ctx
        .buffers
        .indexed
        .iter_mut()
        .flatten()
        .chain(&mut feedback.buffers)
    {
        if holds(&binding.buffer, buffer) {
            *binding = IndexedBinding::default();
        }
    }
    let mut vertex_array = ctx.vertex_array.borrow_mut();
    unbind(&mut vertex_array.elements, buffer);
    vertex_array
        .bindings
        .iter_mut()
        .for_each(|binding| unbind(&mut binding.buffer, buffer));
    ctx.dirty |= Dirty::ARRAYS | Dirty::BUFFERS;
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let target = BINDING_NAMES.iter().position(|&name| name == pname);
    Ok(target.map(|target| name_of(&ctx.bound_buffer(BufferTarget::ALL[target])).into()))
}

pub fn get_indexed(ctx: &Context, pname: u32, index: u32) -> GlResult<Option<Value>> {
    let answers = |target: &BufferTarget| IndexedBinding::default().query(*target, pname).is_some();
    let Some(target) = BufferTarget::ALL
        .into_iter()
        .take(INDEXED.len())
        .find(answers)
    else {
        return Ok(None);
    };
    let index = below(index, INDEXED[target as usize].points, "binding point")?;
    Ok(match target {
        BufferTarget::TransformFeedback => {
            ctx.feedback.bound.borrow().buffers[index].query(target, pname)
        }
        _ => ctx.buffers.indexed[target as usize][index].query(target, pname),
    })
}
