//! Draws whose indices are few and far apart in client arrays. Only the elements that they name are
//! copied, and the indices are renumbered to suit.

use render::{Attribute, AttributeArray, Indices, Topology};

use super::{Range, arrays};
use crate::objects::vertex_array::locations;
use crate::prelude::*;

/// Sorting an index and copying its element alone costs about as much as copying this many in one
/// piece.
const COST_PER_INDEX: usize = 16;
/// And this many, for each draw.
const COST_PER_DRAW: usize = 256;

/// The arrays to gather from, if that is possible and is cheaper than copying all of the `span`
/// elements that lie between the least and the greatest of `count` indices.
pub fn arrays_to_gather(ctx: &Context, count: usize, span: usize) -> Option<u64> {
    if span < count * COST_PER_INDEX + COST_PER_DRAW {
        return None;
    }
    let sees_numbers = ctx.derived.stages[0]
        .as_ref()
        .is_some_and(|vertex| vertex.usage.counts);
    let object = ctx.vertex_array.borrow();
    let mut gathered = 0;
    for location in locations(arrays::inputs(ctx)) {
        match object.source(location) {
            Some((_, binding)) if binding.divisor != 0 => {}
            // A buffer needs the indices as they are.
            Some((_, binding)) if binding.buffer.is_some() => return None,
            Some((_, binding)) if !binding.client.is_null() => gathered |= 1 << location,
            _ => {}
        }
    }
    (!sees_numbers).then_some(gathered)
}

/// `gathered` is what [`arrays_to_gather`] gave.
pub fn draw(
    ctx: &mut Context,
    topology: Topology,
    gathered: u64,
    mut indices: Vec<u32>,
    restart: Option<u32>,
    range: Range,
) -> GlResult {
    let mut named: Vec<u32> = indices
        .iter()
        .copied()
        .filter(|&index| Some(index) != restart)
        .collect();
    named.sort_unstable();
    named.dedup();
    // The base vertex stays as it is, since shaders can read it.
    let index_of = |element: usize| (element as u32).wrapping_sub(range.base_vertex as u32);
    for index in &mut indices {
        *index = index_of(named.binary_search(index).unwrap_or(named.len()));
    }
    let restart = restart.map(|_| index_of(named.len()));

    arrays::upload(ctx, ctx.derived.arrays.clients & !gathered, 0..=0, &range)?;
    let object = ctx.vertex_array.borrow();
    let mut elements = Vec::new();
    for location in locations(gathered) {
        let Some((array, binding)) = object.source(location) else {
            continue;
        };
        let bytes = array.format.bytes();
        elements.clear();
        for &index in &named {
            let element = (i64::from(index) + i64::from(range.base_vertex)).max(0) as usize;
            let start = binding
                .client
                .skip(array.relative_offset + element * binding.stride as usize);
            elements.extend_from_slice(start.bytes(bytes)?);
        }
        let copy = ctx.renderer.upload(&elements)?;
        ctx.derived.arrays.attributes[location] = Attribute::Array(AttributeArray {
            buffer: copy.memory,
            offset: copy.offset as isize,
            stride: bytes as u32,
            divisor: 0,
            format: array.format,
        });
    }
    drop(object);
    let copy = ctx.renderer.upload(bytemuck::cast_slice(&indices))?;
    let indices = Indices {
        buffer: &copy.memory,
        offset: copy.offset,
        bytes: 4,
        restart,
    };
    super::submit(ctx, topology, Some(indices), Range { first: 0, ..range });
    Ok(())
}
