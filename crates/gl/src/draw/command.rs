//! The commands that draw from vertex arrays (OpenGL 4.6, section 10.4).

use std::sync::Arc;

use render::{Indices, Intent, Memory, Topology};

use super::{Range, arrays, sparse};
use crate::call::Gate;
use crate::objects::buffer::await_readable;
use crate::objects::transform_feedback;
use crate::prelude::*;
use crate::state::Assembly;
use crate::state::primitive::Mode;

gl_enums! {
    IndexType, "an index type" { U8 = UNSIGNED_BYTE, U16 = UNSIGNED_SHORT, U32 = UNSIGNED_INT }
}

impl IndexType {
    fn bytes(self) -> usize {
        1 << self as usize
    }

    /// The index that restarts primitives, if indices of this type can have it.
    pub fn restart(self, assembly: &Assembly) -> Option<u32> {
        let largest = u32::MAX >> (32 - 8 * self.bytes());
        let chosen = assembly
            .restart
            .then_some(assembly.restart_index)
            .filter(|&index| index <= largest);
        if assembly.restart_fixed_index {
            Some(largest)
        } else {
            chosen
        }
    }

    /// Folds over indices, in a loop of their own type that can be vectorized.
    #[inline(always)]
    pub fn fold<T>(self, bytes: &[u8], initial: T, step: impl FnMut(T, u32) -> T) -> T {
        match self {
            Self::U8 => bytes.iter().map(|&index| index.into()).fold(initial, step),
            Self::U16 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&index| u16::from_ne_bytes(index).into())
                .fold(initial, step),
            Self::U32 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&index| u32::from_ne_bytes(index))
                .fold(initial, step),
        }
    }
}

/// One draw of a command. `indices` is a pointer or an offset, for the commands that have an index
/// type.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub range: Range,
    pub(super) indices: In<'a, u8>,
}

/// The instances that a command asks for, not yet checked.
#[derive(Clone, Copy)]
pub struct Instances {
    pub count: i32,
    pub base: u32,
}

/// For a command that is not instanced.
pub const ONCE: Instances = Instances { count: 1, base: 0 };

pub fn vertices(first: i32, n: i32, instances: Instances) -> GlResult<Part<'static>> {
    let Instances {
        count: instances,
        base: base_instance,
    } = instances;
    let first = non_negative(first, "the first vertex")?;
    let instances = non_negative(instances, "the number of instances")?;
    let range = Range {
        instances: instances as u32,
        base_instance,
        ..Range::new(first as u32, count(n)? as u32)
    };
    Ok(Part {
        range,
        indices: In::NULL,
    })
}

pub fn elements(n: i32, indices: In<u8>, base_vertex: i32, instances: Instances) -> GlResult<Part> {
    Ok(Part {
        range: Range {
            base_vertex,
            ..vertices(0, n, instances)?.range
        },
        indices,
    })
}

/// The element array buffer's store, or `None` for indices in client memory.
pub fn index_store(ctx: &Context) -> Option<Arc<Memory>> {
    let object = ctx.vertex_array.borrow();
    let buffer = object.elements.as_ref()?.borrow();
    buffer.tolerate_mapping(ctx);
    Some(buffer.memory.clone())
}

/// The indices of a part, as far as they exist.
pub fn index_bytes<'a>(
    ctx: &mut Context,
    store: Option<&'a Arc<Memory>>,
    index_type: IndexType,
    part: &Part<'a>,
) -> GlResult<&'a [u8]> {
    let start = part.range.first as usize * index_type.bytes();
    let len = part.range.count as usize * index_type.bytes();
    let Some(store) = store else {
        return if part.indices.is_null() {
            Ok(&[])
        } else {
            part.indices.bytes(len)
        };
    };
    ctx.renderer.wait_for(store, Intent::Read);
    // SAFETY: no step writes the store now, and the caller is done with the indices before it
    // records another.
    let rest = unsafe { store.bytes() }
        .get(part.indices.address().saturating_add(start)..)
        .unwrap_or_default();
    Ok(&rest[..len.min(rest.len())])
}

fn draw_indexed(
    ctx: &mut Context,
    topology: Topology,
    index_type: IndexType,
    store: Option<&Arc<Memory>>,
    part: Part,
) -> GlResult {
    let restart = index_type.restart(&ctx.state.assembly);
    let range = part.range;
    if ctx.derived.arrays.has_client_arrays() {
        // Only the vertices between the lowest index and the highest are copied.
        let bytes = index_bytes(ctx, store, index_type, &part)?;
        let widen = |(low, high): (u32, u32), index| (low.min(index), high.max(index));
        let (low, high) = match restart {
            None => index_type.fold(bytes, (u32::MAX, 0), widen),
            Some(restart) => index_type.fold(bytes, (u32::MAX, 0), |span, index| {
                if index == restart {
                    span
                } else {
                    widen(span, index)
                }
            }),
        };
        let [low, high] = [low, high].map(|index| i64::from(index) + i64::from(range.base_vertex));
        if high < low.max(0) {
            return Ok(());
        }
        let count = bytes.len() / index_type.bytes();
        if let Some(gathered) = sparse::arrays_to_gather(ctx, count, (high - low) as usize) {
            let mut indices = Vec::with_capacity(count);
            index_type.fold(bytes, (), |(), index| indices.push(index));
            return sparse::draw(ctx, topology, gathered, indices, restart, range);
        }
        arrays::upload(
            ctx,
            ctx.derived.arrays.clients,
            low.max(0) as usize..=high as usize,
            &range,
        )?;
    }
    let copy;
    let (buffer, offset) = match store {
        Some(store) => (store, part.indices.address()),
        None if part.indices.is_null() => return Ok(()),
        None => {
            let bytes = index_bytes(ctx, None, index_type, &part)?;
            copy = ctx.renderer.upload(bytes)?;
            (&copy.memory, copy.offset)
        }
    };
    super::submit(
        ctx,
        topology,
        Some(Indices {
            buffer,
            offset,
            bytes: index_type.bytes() as u8,
            restart,
        }),
        range,
    );
    Ok(())
}

pub fn draw(
    ctx: &mut Context,
    mode: Mode,
    index_type: Option<IndexType>,
    parts: &[Part],
) -> GlResult {
    // The draws that can be compiled do not come here while a list is.
    ensure!(
        !ctx.mode.contains(Gate::COMPILING),
        InvalidOperation,
        "a display list cannot hold this draw"
    );
    // Recording looks through the indices for restarts.
    if index_type.is_some_and(|index_type| index_type.restart(&ctx.state.assembly).is_some()) {
        let elements = ctx.vertex_array.borrow().elements.clone();
        elements
            .iter()
            .for_each(|buffer| await_readable(ctx, buffer));
    }
    let topology = super::prepare(ctx, mode.check(ctx)?)?;
    arrays::bind(ctx)?;
    if ctx.is_es() && ctx.feedback.recording().is_some() && !ctx.knows(gl::GEOMETRY_SHADER) {
        ensure!(
            index_type.is_none(),
            InvalidOperation,
            "transform feedback cannot record indexed draws"
        );
        let primitives = parts.iter().map(|part| {
            u64::from(mode.primitives(part.range.count)) * u64::from(part.range.instances)
        });
        transform_feedback::ensure_room(ctx, primitives.sum())?;
    }
    let store = if index_type.is_some() {
        index_store(ctx)
    } else {
        None
    };
    // Without a vertex shader, only a position makes a vertex.
    let has_position = ctx.vertex_array.borrow().source(0).is_some();
    if !has_position && ctx.derived.programmable[0].is_none() {
        return Ok(());
    }
    for (draw_id, part) in (0..)
        .zip(parts)
        .filter(|(_, part)| part.range.count > 0 && part.range.instances > 0)
    {
        let range = Range {
            draw_id,
            ..part.range
        };
        if let Some(index_type) = index_type {
            draw_indexed(
                ctx,
                topology,
                index_type,
                store.as_ref(),
                Part { range, ..*part },
            )?;
            continue;
        }
        if ctx.derived.arrays.has_client_arrays() {
            let vertices = range.first as usize..=range.first as usize + range.count as usize - 1;
            arrays::upload(ctx, ctx.derived.arrays.clients, vertices, &range)?;
        }
        super::submit(ctx, topology, None, range);
    }
    Ok(())
}

/// Draws as many vertices as a transform feedback object recorded.
pub fn recorded(ctx: &mut Context, mode: Mode, name: u32, stream: u32, instances: i32) -> GlResult {
    let n = transform_feedback::recorded_vertices(ctx, name, stream)?;
    let instances = Instances {
        count: instances,
        base: 0,
    };
    draw(ctx, mode, None, &[vertices(0, n as i32, instances)?])
}
