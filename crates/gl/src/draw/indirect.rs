//! Draws whose parameters are in a buffer (OpenGL 4.6, section 10.3.11).

use super::Range;
use super::command::{IndexType, Part, draw};
use crate::objects::buffer::{BufferTarget, await_readable};
use crate::objects::vertex_array::locations;
use crate::prelude::*;
use crate::state::primitive::Mode;

/// Where a command's draws are described, not yet checked.
pub struct Commands<'a> {
    /// An offset into the indirect buffer; in the compatibility profile a pointer if none is bound.
    at: In<'a, u8>,
    /// The offset of the number of draws in the parameter buffer, if there is one.
    count_at: Option<isize>,
    most: i32,
    /// In bytes, or 0 if there are no gaps.
    stride: i32,
}

pub fn one(at: In<u8>) -> Commands {
    several(at, 1, 0)
}

pub fn several(at: In<u8>, n: i32, stride: i32) -> Commands {
    Commands {
        at,
        count_at: None,
        most: n,
        stride,
    }
}

pub fn counted(at: In<u8>, count_at: isize, most: i32, stride: i32) -> Commands {
    Commands {
        at,
        count_at: Some(count_at),
        most,
        stride,
    }
}

/// `len` bytes of the buffer that holds a command's parameters.
pub fn parameters(
    ctx: &mut Context,
    target: BufferTarget,
    offset: isize,
    len: usize,
) -> GlResult<Vec<u32>> {
    let start = non_negative(offset, "offset")?;
    ensure!(
        start.is_multiple_of(4),
        InvalidValue,
        "offset {offset} is not a multiple of 4"
    );
    let buffer = crate::objects::buffer::find(ctx, Bound(target))?;
    await_readable(ctx, &buffer);
    let buffer = buffer.borrow();
    buffer.ensure_unmapped()?;
    let bytes = buffer
        .read(ctx)
        .get(start..start.saturating_add(len))
        .or((len == 0).then_some(&[]));
    let bytes = bytes.ok_or_else(|| {
        error!(
            InvalidOperation,
            "{len} bytes from {offset} do not fit in the buffer"
        )
    })?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_ne_bytes(word))
        .collect())
}

pub fn indirect(
    ctx: &mut Context,
    mode: Mode,
    index_type: Option<IndexType>,
    commands: Commands,
) -> GlResult {
    let Commands {
        at,
        count_at,
        most,
        stride,
    } = commands;
    // A draw is its count, its instances, its first vertex or index, a base vertex if it has
    // indices, and its base instance.
    let words = if index_type.is_some() { 5 } else { 4 };
    let most = count(most)?;
    let stride = non_negative(stride, "stride")?;
    ensure!(
        stride.is_multiple_of(4),
        InvalidValue,
        "stride {stride} is not a multiple of 4"
    );
    let stride = if stride == 0 { words } else { stride / 4 };
    let len = if most == 0 {
        0
    } else {
        (most - 1) * stride + words
    };
    let object = ctx.vertex_array.borrow();
    ensure!(
        index_type.is_none() || object.elements.is_some(),
        InvalidOperation,
        "no element array buffer is bound"
    );
    if ctx.is_es() {
        let mut bindings = locations(object.enabled).filter_map(|array| object.source(array));
        let in_buffers =
            ctx.vertex_array.name != 0 && bindings.all(|(_, binding)| binding.buffer.is_some());
        ensure!(
            in_buffers,
            InvalidOperation,
            "the arrays are not all in buffers of a vertex array object"
        );
        let records = ctx.feedback.recording().is_some() && !ctx.knows(gl::GEOMETRY_SHADER);
        ensure!(
            !records,
            InvalidOperation,
            "transform feedback cannot record indirect draws"
        );
    }
    drop(object);
    let commands = match ctx.buffers[BufferTarget::DrawIndirect] {
        None if ctx.is_compatibility() && count_at.is_none() => {
            at.cast::<u32>().slice(len)?.into_owned()
        }
        _ => parameters(
            ctx,
            BufferTarget::DrawIndirect,
            at.address() as isize,
            4 * len,
        )?,
    };
    let wanted = count_at
        .map(|offset| parameters(ctx, BufferTarget::Parameter, offset, 4))
        .transpose()?;
    let part = |index: usize| {
        let command = &commands[index * stride..][..words];
        let base_vertex = if words == 5 { command[3] as i32 } else { 0 };
        let base_instance = command[words - 1];
        let range = Range {
            instances: command[1],
            base_vertex,
            base_instance,
            ..Range::new(command[2], command[0])
        };
        Part {
            range,
            indices: In::NULL,
        }
    };
    let parts: Vec<_> = (0..wanted.map_or(most, |words| most.min(words[0] as usize)))
        .map(part)
        .collect();
    draw(ctx, mode, index_type, &parts)
}
