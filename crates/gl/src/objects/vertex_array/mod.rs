//! Vertex array objects and generic attribute arrays (OpenGL 4.6, section 10.3).

pub mod client;
mod format;
pub mod query;

use ferrogl_ir::shader::slot::attribute;
use format::{Described, describe};
pub use format::{Kind, component};
use limits::{MAX_VERTEX_ATTRIB_BINDINGS, MAX_VERTEX_ATTRIB_STRIDE, MAX_VERTEX_ATTRIBS};
use render::{Component as Scalar, Conversion, VertexFormat};

use crate::objects::buffer::binding::bind_each;
use crate::objects::buffer::{self, Buffer, BufferTarget};
use crate::prelude::*;

/// Arrays are numbered as attribute locations are. glVertexPointer's takes a spare one, and feeds
/// location 0.
pub const VERTEX_ARRAY: usize = attribute::TEX_COORD - 1;
pub const ARRAY_COUNT: usize = attribute::MATERIAL;
/// That of four floats.
const INITIAL_STRIDE: u32 = 16;

#[derive(Clone)]
pub struct Array {
    pub format: VertexFormat,
    data_type: u32,
    /// As given, since floats ignore it.
    normalized: bool,
    pub relative_offset: usize,
    pub binding: usize,
    /// For queries: 0 stays 0 here, and the binding may have changed since.
    given_stride: i32,
    given_pointer: usize,
}

#[derive(Clone)]
pub struct Binding {
    pub buffer: Option<Handle<Buffer>>,
    pub offset: usize,
    /// Where a client array starts; otherwise null.
    pub client: In<'static, u8>,
    pub stride: u32,
    pub divisor: u32,
}

#[derive(Clone)]
pub struct VertexArray {
    /// One bit for each array.
    pub enabled: u64,
    pub arrays: [Array; ARRAY_COUNT],
    pub bindings: [Binding; ARRAY_COUNT],
    pub elements: Option<Handle<Buffer>>,
}

/// `None` is the bound object.
type WhichArray = Option<u32>;

impl Default for VertexArray {
    fn default() -> Self {
        let arrays = std::array::from_fn(|binding| {
            let (count, component, data_type) = match binding {
                attribute::NORMAL | attribute::SECONDARY_COLOR => (3, Scalar::F32, gl::FLOAT),
                attribute::FOG_COORD | attribute::COLOR_INDEX | attribute::POINT_SIZE => {
                    (1, Scalar::F32, gl::FLOAT)
                }
                attribute::EDGE_FLAG => (1, Scalar::U8, gl::UNSIGNED_BYTE),
                _ => (4, Scalar::F32, gl::FLOAT),
            };
            let format = VertexFormat {
                component,
                count,
                bgra: false,
                conversion: Conversion::Float,
            };
            Array {
                format,
                data_type,
                normalized: false,
                relative_offset: 0,
                binding,
                given_stride: 0,
                given_pointer: 0,
            }
        });
        let unbound = |_| Binding {
            buffer: None,
            offset: 0,
            client: In::NULL,
            stride: INITIAL_STRIDE,
            divisor: 0,
        };
        Self {
            enabled: 0,
            arrays,
            bindings: std::array::from_fn(unbound),
            elements: None,
        }
    }
}

impl VertexArray {
    pub fn is_enabled(&self, array: usize) -> bool {
        self.enabled >> array & 1 != 0
    }

    fn enable(&mut self, array: usize, on: bool) {
        self.enabled = self.enabled & !(1 << array) | u64::from(on) << array;
    }

    /// The enabled array that feeds an attribute location.
    pub fn source(&self, location: usize) -> Option<(&Array, &Binding)> {
        let array = if location == attribute::POSITION && !self.is_enabled(location) {
            VERTEX_ARRAY
        } else {
            location
        };
        let array = self.arrays.get(array).filter(|_| self.is_enabled(array))?;
        Some((array, &self.bindings[array.binding]))
    }

    fn set_format(&mut self, array: usize, described: Described, relative_offset: usize) {
        let Described {
            format,
            data_type,
            normalized,
        } = described;
        self.arrays[array] = Array {
            format,
            data_type,
            normalized,
            relative_offset,
            ..self.arrays[array]
        };
    }
}

fn checked_stride(ctx: &Context, stride: i32) -> GlResult<u32> {
    let limit = if ctx.knows(gl::MAX_VERTEX_ATTRIB_STRIDE) {
        MAX_VERTEX_ATTRIB_STRIDE as i32
    } else {
        i32::MAX
    };
    ensure!(
        (0..=limit).contains(&stride),
        InvalidValue,
        "stride {stride} is negative or above {limit}"
    );
    Ok(stride as u32)
}

fn find(ctx: &Context, which: WhichArray) -> GlResult<Handle<VertexArray>> {
    match which {
        None if ctx.vertex_array.name != 0 || !ctx.is_core() => Ok(ctx.vertex_array.clone()),
        None => fail!(InvalidOperation, "no vertex array object is bound"),
        Some(0) if !ctx.is_core() => Ok(ctx.default_vertex_array.clone()),
        Some(name) => ctx.vertex_arrays.find(name),
    }
}

fn edit(
    ctx: &mut Context,
    which: WhichArray,
    change: impl FnOnce(&Context, &mut VertexArray) -> GlResult,
) -> GlResult {
    change(ctx, &mut find(ctx, which)?.borrow_mut())?;
    ctx.dirty |= Dirty::ARRAYS;
    Ok(())
}

/// As `edit`, for the commands of ARB_vertex_attrib_binding, which OpenGL ES keeps from the default
/// object.
fn edit_separately(
    ctx: &mut Context,
    which: WhichArray,
    change: impl FnOnce(&Context, &mut VertexArray) -> GlResult,
) -> GlResult {
    ensure!(
        !ctx.is_es() || ctx.vertex_array.name != 0,
        InvalidOperation,
        "no vertex array object is bound"
    );
    edit(ctx, which, change)
}

fn generic(index: u32) -> GlResult<usize> {
    below(index, MAX_VERTEX_ATTRIBS, "attribute")
}

fn binding_index(index: u32) -> GlResult<usize> {
    below(index, MAX_VERTEX_ATTRIB_BINDINGS, "binding")
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.vertex_arrays.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.vertex_arrays.create(n, names, VertexArray::default)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.vertex_arrays.exists(name)
}

pub fn bind(ctx: &mut Context, name: u32) -> GlResult {
    if name == ctx.vertex_array.name {
        return Ok(());
    }
    let object = ctx
        .vertex_arrays
        .for_binding(name, Accepted::Generated, VertexArray::default)?;
    ctx.vertex_array = object.unwrap_or_else(|| ctx.default_vertex_array.clone());
    ctx.dirty |= Dirty::ARRAYS;
    Ok(())
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    ctx.vertex_arrays.delete(n, names)?;
    if ctx.vertex_array.deleted.get() {
        bind(ctx, 0)
    } else {
        Ok(())
    }
}

pub fn enable(ctx: &mut Context, which: WhichArray, index: u32, on: bool) -> GlResult {
    if which.is_none() && is_ignored_without_object(ctx, index)? {
        return Ok(());
    }
    edit(ctx, which, |_, object| {
        generic(index).map(|index| object.enable(index, on))
    })
}

/// Core programs switch attributes before they bind an object, and tidy up after unbinding it.
/// llvmpipe lets them.
fn is_ignored_without_object(ctx: &Context, index: u32) -> GlResult<bool> {
    let lacks_object = ctx.vertex_array.name == 0 && ctx.is_core();
    if lacks_object {
        generic(index)?;
        tolerate!(
            ctx,
            "attribute {index} is changed while no vertex array object is bound"
        );
    }
    Ok(lacks_object)
}

/// Points an array, through the binding of its own number, at the array buffer or at client memory.
fn point(
    ctx: &mut Context,
    array: usize,
    described: Described,
    stride: i32,
    pointer: In<u8>,
) -> GlResult {
    edit(ctx, None, |ctx, object| {
        let given = checked_stride(ctx, stride)?;
        let buffer = ctx.buffers[BufferTarget::Array].clone();
        let allowed = buffer.is_some() || pointer.is_null() || ctx.vertex_array.name == 0;
        ensure!(
            allowed,
            InvalidOperation,
            "a vertex array object cannot use client memory"
        );
        let binding = &mut object.bindings[array];
        binding.stride = if given == 0 {
            described.format.bytes() as u32
        } else {
            given
        };
        binding.client = if buffer.is_none() {
            // SAFETY: a client array is there for later draws to read.
            unsafe { pointer.retain() }
        } else {
            In::NULL
        };
        binding.buffer = buffer;
        binding.offset = pointer.address();
        object.set_format(array, described, 0);
        object.arrays[array].binding = array;
        object.arrays[array].given_stride = stride;
        object.arrays[array].given_pointer = pointer.address();
        Ok(())
    })
}

pub fn pointer(
    ctx: &mut Context,
    kind: Kind,
    index: u32,
    size: i32,
    data_type: u32,
    stride: i32,
    at: In<u8>,
) -> GlResult {
    point(
        ctx,
        generic(index)?,
        describe(ctx, size, data_type, kind)?,
        stride,
        at,
    )
}

pub fn format(
    ctx: &mut Context,
    which: WhichArray,
    kind: Kind,
    index: u32,
    size: i32,
    data_type: u32,
    relative_offset: u32,
) -> GlResult {
    edit_separately(ctx, which, |ctx, object| {
        let index = generic(index)?;
        let described = describe(ctx, size, data_type, kind)?;
        let offset = below(
            relative_offset,
            limits::MAX_VERTEX_ATTRIB_RELATIVE_OFFSET + 1,
            "relative offset",
        )?;
        object.set_format(index, described, offset);
        Ok(())
    })
}

pub fn attach(ctx: &mut Context, which: WhichArray, index: u32, binding: u32) -> GlResult {
    edit_separately(ctx, which, |_, object| {
        object.arrays[generic(index)?].binding = binding_index(binding)?;
        Ok(())
    })
}

pub fn binding_divisor(
    ctx: &mut Context,
    which: WhichArray,
    binding: u32,
    divisor: u32,
) -> GlResult {
    edit_separately(ctx, which, |_, object| {
        binding_index(binding).map(|index| object.bindings[index].divisor = divisor)
    })
}

pub fn divisor(ctx: &mut Context, index: u32, divisor: u32) -> GlResult {
    if is_ignored_without_object(ctx, index)? {
        return Ok(());
    }
    let index = generic(index)?;
    edit(ctx, None, |_, object| {
        object.arrays[index].binding = index;
        object.bindings[index].divisor = divisor;
        Ok(())
    })
}

pub fn bind_buffer(
    ctx: &mut Context,
    which: WhichArray,
    index: u32,
    name: u32,
    offset: isize,
    stride: i32,
) -> GlResult {
    edit_separately(ctx, which, |ctx, object| {
        let binding = &mut object.bindings[binding_index(index)?];
        let offset = non_negative(offset, "offset")?;
        let stride = checked_stride(ctx, stride)?;
        ensure!(
            name == 0 || ctx.shared.buffers.is_reserved(name),
            InvalidOperation,
            "{name} is not a buffer's name"
        );
        let buffer = buffer::for_binding(ctx, name)?;
        *binding = Binding {
            buffer,
            offset,
            client: In::NULL,
            stride,
            divisor: binding.divisor,
        };
        Ok(())
    })
}

pub fn bind_buffers(
    ctx: &mut Context,
    which: WhichArray,
    first: u32,
    n: i32,
    names: In<u32>,
    offsets: In<isize>,
    strides: In<i32>,
) -> GlResult {
    find(ctx, which)?;
    bind_each(
        ctx,
        first,
        n,
        MAX_VERTEX_ATTRIB_BINDINGS,
        names,
        |ctx, at, name| {
            let mut offset = 0;
            let mut stride = INITIAL_STRIDE as i32;
            if !names.is_null() {
                offset = offsets.skip(at).read()?;
                stride = strides.skip(at).read()?;
            }
            ctx.shared.buffers.find_or_none(name)?;
            bind_buffer(ctx, which, first + at as u32, name, offset, stride)
        },
    )
}

pub fn element_buffer(ctx: &mut Context, name: u32, buffer: u32) -> GlResult {
    edit(ctx, Some(name), |ctx, object| {
        ctx.shared
            .buffers
            .find_or_none(buffer)
            .map(|buffer| object.elements = buffer)
    })
}

/// The numbers of the bits that are set.
pub fn locations(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let location = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        location
    })
}
