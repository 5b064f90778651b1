//! Where each attribute of a draw comes from: a buffer, a copy of client memory, or the current
//! value.

use std::ops::RangeInclusive;

use ferrogl_ir::shader::slot::attribute;
use render::{Attribute, AttributeArray};
use smallvec::SmallVec;

use super::Range;
use crate::objects::vertex_array::locations;
use crate::prelude::*;

pub struct Arrays {
    /// By location.
    pub attributes: [Attribute; attribute::COUNT],
    /// Whether `attributes` and the masks reflect the vertex array object.
    is_current: bool,
    constants: u64,
    /// The arrays that each draw copies: those in client memory, or in pinned memory that is
    /// exposed.
    pub(super) clients: u64,
}

impl Default for Arrays {
    fn default() -> Self {
        Self {
            attributes: [const { Attribute::Constant([0; 8]) }; _],
            is_current: false,
            constants: 0,
            clients: 0,
        }
    }
}

impl Arrays {
    pub fn invalidate(&mut self) {
        self.is_current = false;
    }

    pub fn has_client_arrays(&self) -> bool {
        self.clients != 0
    }
}

/// The locations that have a source of their own: the upper halves of wide doubles have none.
pub fn inputs(ctx: &Context) -> u64 {
    let inputs = ctx.derived.inputs;
    (inputs | inputs >> attribute::WIDE_HALF) & ((1 << attribute::COUNT) - 1)
}

pub fn use_current_values(ctx: &mut Context, mask: u64) {
    for location in locations(mask) {
        ctx.derived.arrays.attributes[location] =
            Attribute::Constant(ctx.state.current.words(location));
    }
}

#[inline(never)]
fn resolve(ctx: &mut Context) -> GlResult {
    ensure!(
        ctx.vertex_array.name != 0 || !ctx.is_core(),
        InvalidOperation,
        "no vertex array object is bound"
    );
    let object = ctx.vertex_array.borrow();
    let inputs = inputs(ctx);
    for (_, binding) in locations(object.enabled).filter_map(|array| object.source(array)) {
        binding
            .buffer
            .iter()
            .for_each(|buffer| buffer.borrow().tolerate_mapping(ctx));
    }
    let arrays = &mut ctx.derived.arrays;
    arrays.constants = 0;
    arrays.clients = 0;
    for location in locations(inputs) {
        match object
            .source(location)
            .map(|(array, binding)| (array, binding, &binding.buffer))
        {
            Some((_, _, Some(buffer)))
                if buffer.borrow().is_exposed_up_to(buffer.borrow().len()) =>
            {
                arrays.clients |= 1 << location
            }
            Some((array, binding, Some(buffer))) => {
                arrays.attributes[location] = Attribute::Array(AttributeArray {
                    buffer: buffer.borrow().memory.clone(),
                    offset: binding
                        .offset
                        .saturating_add(array.relative_offset)
                        .min(render::MAX_BYTES) as isize,
                    stride: binding.stride,
                    divisor: binding.divisor,
                    format: array.format,
                });
            }
            Some((_, binding, None)) if !binding.client.is_null() => {
                arrays.clients |= 1 << location
            }
            _ => arrays.constants |= 1 << location,
        }
    }
    arrays.is_current = true;
    Ok(())
}

/// Makes the vertex array object the source of attributes, but for its client arrays.
#[inline]
pub fn bind(ctx: &mut Context) -> GlResult {
    if !ctx.derived.arrays.is_current {
        resolve(ctx)?;
    }
    use_current_values(ctx, ctx.derived.arrays.constants);
    Ok(())
}

/// Copies the part that a draw reads of each client array in `mask`. Interleaved arrays are copied
/// together.
pub fn upload(
    ctx: &mut Context,
    mask: u64,
    vertices: RangeInclusive<usize>,
    range: &Range,
) -> GlResult {
    let object = ctx.vertex_array.borrow();
    let mut spans = SmallVec::<[_; 8]>::new();
    for location in locations(mask) {
        let Some((array, binding)) = object.source(location) else {
            continue;
        };
        let first_instance = range.base_instance as usize;
        let (first, last) = match (range.instances - 1).checked_div(binding.divisor) {
            Some(steps) => (first_instance, first_instance + steps as usize),
            None => (*vertices.start(), *vertices.end()),
        };
        if let Some(pinned) = &binding.buffer {
            let memory = &pinned.borrow().memory;
            let origin = binding.offset.saturating_add(array.relative_offset);
            let element = |index: usize| origin.saturating_add(index * binding.stride as usize);
            let end = element(last)
                .saturating_add(array.format.bytes())
                .min(memory.len());
            ctx.renderer.wait_for(memory, render::Intent::Read);
            // SAFETY: no step writes the store after the wait, and the bytes are only copied.
            let bytes = unsafe { memory.bytes() };
            let copy = ctx
                .renderer
                .upload(bytes.get(element(first)..end).unwrap_or_default())?;
            ctx.derived.arrays.attributes[location] = Attribute::Array(AttributeArray {
                buffer: copy.memory,
                offset: copy.offset as isize - (first * binding.stride as usize) as isize,
                stride: binding.stride,
                divisor: binding.divisor,
                format: array.format,
            });
            continue;
        }
        let origin = binding.client.skip(array.relative_offset);
        let stride = binding.stride as usize;
        let start = origin.skip(first * stride);
        let end = origin.skip(last * stride + array.format.bytes());
        spans.push((
            start,
            end.address(),
            origin.address(),
            location,
            array,
            binding,
        ));
    }
    spans.sort_unstable_by_key(|span| span.0.address());
    let mut rest = &spans[..];
    while let Some(&(start, mut end, ..)) = rest.first() {
        let overlaps = |span: &&(In<u8>, usize, _, _, _, _)| {
            let joins = span.0.address() <= end;
            end = if joins { end.max(span.1) } else { end };
            joins
        };
        let (group, others) = rest.split_at(rest.iter().take_while(overlaps).count().max(1));
        let copy = ctx
            .renderer
            .upload(start.bytes(end.wrapping_sub(start.address()))?)?;
        for &(_, _, origin, location, array, binding) in group {
            ctx.derived.arrays.attributes[location] = Attribute::Array(AttributeArray {
                buffer: copy.memory.clone(),
                offset: copy.offset as isize + origin.wrapping_sub(start.address()) as isize,
                stride: binding.stride,
                divisor: binding.divisor,
                format: array.format,
            });
        }
        rest = others;
    }
    Ok(())
}
