//! Dispatching compute shaders, and ordering what shaders write (OpenGL 4.6, chapter 19 and section
//! 7.13).

use ferrogl_ir::shader::Stage;

use super::bindings::Resolved;
use super::indirect::parameters;
use crate::call::Gate;
use crate::objects::buffer::BufferTarget;
use crate::objects::program;
use crate::objects::program::stage::Stages;
use crate::prelude::*;

const REGION_BARRIERS: u32 = gl::ATOMIC_COUNTER_BARRIER_BIT
    | gl::FRAMEBUFFER_BARRIER_BIT
    | gl::SHADER_IMAGE_ACCESS_BARRIER_BIT
    | gl::SHADER_STORAGE_BARRIER_BIT
    | gl::TEXTURE_FETCH_BARRIER_BIT
    | gl::UNIFORM_BARRIER_BIT;
/// Every barrier bit lies below this one's successor, and only `RESERVED_BARRIER` among them means
/// nothing.
const LAST_BARRIER: u32 = gl::QUERY_BUFFER_BARRIER_BIT;
const RESERVED_BARRIER: u32 = gl::SHADER_GLOBAL_ACCESS_BARRIER_BIT_NV;

fn fits(groups: &[u32; 3]) -> bool {
    groups
        .iter()
        .zip(limits::MAX_COMPUTE_WORK_GROUP_COUNT)
        .all(|(&count, limit)| count <= limit)
}

fn run(ctx: &mut Context, groups: [u32; 3]) -> GlResult {
    let stage = program::compute_stage(ctx)?;
    if groups.contains(&0) || !ctx.condition_passes() {
        return Ok(());
    }
    let mut resolved = Resolved::default();
    let mut stages = Stages::default();
    resolved.update(ctx, &stage, Dirty::all());
    stages[Stage::Compute as usize] = Some(stage.clone());
    ctx.renderer.state_mut().queries = ctx.queries.statistics().collect();
    ctx.renderer.dispatch(
        &stage.program(&stages),
        &resolved.borrow(&stage.uniforms.borrow()),
        groups,
    );
    Ok(())
}

pub fn dispatch(ctx: &mut Context, groups: &[u32; 3]) -> GlResult {
    ensure!(
        fits(groups),
        InvalidValue,
        "{groups:?} work groups are too many"
    );
    run(ctx, *groups)
}

pub fn dispatch_indirect(ctx: &mut Context, offset: isize) -> GlResult {
    ensure!(
        !ctx.mode.contains(Gate::COMPILING),
        InvalidOperation,
        "a display list cannot hold an indirect dispatch"
    );
    let words = parameters(
        ctx,
        BufferTarget::DispatchIndirect,
        offset,
        size_of::<[u32; 3]>(),
    )?;
    run(
        ctx,
        Some([words[0], words[1], words[2]])
            .filter(fits)
            .unwrap_or_default(),
    )
}

pub fn memory_barrier(ctx: &mut Context, barriers: u32) -> GlResult {
    let known = (2 * LAST_BARRIER - 1) & !RESERVED_BARRIER;
    if barriers != gl::ALL_BARRIER_BITS && barriers & !known != 0 {
        // Programs mask the barriers that they do not need out of GL_ALL_BARRIER_BITS.
        tolerate!(ctx, "the barriers {barriers:#x} have unknown bits");
    }
    barrier(ctx)
}

pub fn memory_barrier_by_region(ctx: &mut Context, barriers: u32) -> GlResult {
    let is_known = barriers == gl::ALL_BARRIER_BITS || barriers & !REGION_BARRIERS == 0;
    ensure!(is_known, InvalidValue, "{barriers:#x} has unknown bits");
    barrier(ctx)
}

pub fn barrier(ctx: &mut Context) -> GlResult {
    ctx.renderer.barrier();
    Ok(())
}
