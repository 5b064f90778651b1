//! The many forms of glDrawArrays and glDrawElements, each as the parts that `command::draw` takes.

use super::command::{self, IndexType, Instances, ONCE, Part, elements, vertices};
use crate::prelude::*;
use crate::state::primitive::Mode;

/// For the commands that have no such parameter.
pub const NO_BASE_VERTEX: i32 = 0;

/// What becomes of a command's parts: they are drawn, or a display list compiles them.
pub trait Action {
    type Output;

    fn run(
        ctx: &mut Context,
        mode: Mode,
        index_type: Option<IndexType>,
        parts: &[Part],
    ) -> GlResult<Self::Output>;
}

pub struct Execute;

impl Action for Execute {
    type Output = ();

    #[inline]
    fn run(
        ctx: &mut Context,
        mode: Mode,
        index_type: Option<IndexType>,
        parts: &[Part],
    ) -> GlResult {
        command::draw(ctx, mode, index_type, parts)
    }
}

#[inline]
pub fn draw_arrays<A: Action>(
    ctx: &mut Context,
    mode: Mode,
    first: i32,
    n: i32,
) -> GlResult<A::Output> {
    A::run(ctx, mode, None, &[vertices(first, n, ONCE)?])
}

#[inline]
pub fn draw_elements<A: Action>(
    ctx: &mut Context,
    mode: Mode,
    n: i32,
    index_type: IndexType,
    indices: In<u8>,
    base_vertex: i32,
) -> GlResult<A::Output> {
    A::run(
        ctx,
        mode,
        Some(index_type),
        &[elements(n, indices, base_vertex, ONCE)?],
    )
}

/// The range is only a hint, which applications get wrong.
#[inline]
#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn draw_range_elements<A: Action>(
    ctx: &mut Context,
    mode: Mode,
    start: u32,
    end: u32,
    n: i32,
    index_type: IndexType,
    indices: In<u8>,
    base_vertex: i32,
) -> GlResult<A::Output> {
    ensure!(
        start <= end,
        InvalidValue,
        "the range ends at {end}, before its start at {start}"
    );
    draw_elements::<A>(ctx, mode, n, index_type, indices, base_vertex)
}

pub fn multi_draw_arrays<A: Action>(
    ctx: &mut Context,
    mode: Mode,
    firsts: In<i32>,
    counts: In<i32>,
    n: i32,
) -> GlResult<A::Output> {
    let firsts = firsts.counted(n)?;
    let counts = counts.counted(n)?;
    let parts = firsts
        .iter()
        .zip(counts.iter())
        .map(|(&first, &n)| vertices(first, n, ONCE));
    A::run(ctx, mode, None, &parts.collect::<GlResult<Vec<_>>>()?)
}

/// `base_vertices` is null for the command that has none.
pub fn multi_draw_elements<A: Action>(
    ctx: &mut Context,
    mode: Mode,
    counts: In<i32>,
    index_type: IndexType,
    indices: In<In<u8>>,
    n: i32,
    base_vertices: In<i32>,
) -> GlResult<A::Output> {
    let counts = counts.counted(n)?;
    let indices = indices.pointers(n)?;
    let base_vertex = |at| {
        if base_vertices.is_null() {
            Ok(0)
        } else {
            base_vertices.skip(at).read()
        }
    };
    let parts =
        (0..counts.len()).map(|at| elements(counts[at], indices[at], base_vertex(at)?, ONCE));
    A::run(
        ctx,
        mode,
        Some(index_type),
        &parts.collect::<GlResult<Vec<_>>>()?,
    )
}

#[inline]
pub fn instanced_arrays(
    ctx: &mut Context,
    mode: Mode,
    first: i32,
    n: i32,
    instances: Instances,
) -> GlResult {
    command::draw(ctx, mode, None, &[vertices(first, n, instances)?])
}

#[inline]
pub fn instanced_elements(
    ctx: &mut Context,
    mode: Mode,
    n: i32,
    index_type: IndexType,
    indices: In<u8>,
    base_vertex: i32,
    instances: Instances,
) -> GlResult {
    command::draw(
        ctx,
        mode,
        Some(index_type),
        &[elements(n, indices, base_vertex, instances)?],
    )
}
