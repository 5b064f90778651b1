//! Sync objects, glFlush and glFinish (OpenGL 4.6, sections 2.3.3 and 4.1). A GLsync is a name, not an address.

use crate::prelude::*;

pub struct Fence {
    signaled: bool,
}

pub fn find(ctx: &Context, sync: usize) -> GlResult<Handle<Fence>> {
    let found = u32::try_from(sync).ok().and_then(|name| ctx.shared.syncs.get(name));
    found.ok_or_else(|| error!(InvalidValue, "{sync:#x} is not a sync object"))
}

/// Signals a fence by finishing the work before it, and tells whether it was signalled already.
fn signal(ctx: &mut Context, fence: &Handle<Fence>) -> bool {
    let was_signaled = std::mem::replace(&mut fence.borrow_mut().signaled, true);
    if !was_signaled {
        ctx.renderer.finish();
    }
    was_signaled
}

pub fn fence(ctx: &mut Context, condition: u32, flags: u32) -> GlResult<usize> {
    if condition != gl::SYNC_GPU_COMMANDS_COMPLETE {
        return bad_enum(condition, "GL_SYNC_GPU_COMMANDS_COMPLETE");
    }
    ensure!(flags == 0, InvalidValue, "flags {flags:#x} is not 0");
    let fence = ctx.shared.syncs.insert(ctx.shared.syncs.reserve(), Fence { signaled: false });
    // Another context could not make this one's renderer finish.
    if ctx.has_peers() {
        signal(ctx, &fence);
    }
    Ok(fence.name as usize)
}

pub fn exists(ctx: &mut Context, sync: usize) -> GlResult<bool> {
    Ok(find(ctx, sync).is_ok())
}

pub fn delete(ctx: &mut Context, sync: usize) -> GlResult {
    if sync != 0 {
        ctx.shared.syncs.remove(find(ctx, sync)?.name);
    }
    Ok(())
}

pub fn client_wait(ctx: &mut Context, sync: usize, flags: u32, timeout: u64) -> GlResult<u32> {
    let fence = find(ctx, sync)?;
    ensure!(flags & !gl::SYNC_FLUSH_COMMANDS_BIT == 0, InvalidValue, "flags {flags:#x} has unknown bits");
    Ok(if signal(ctx, &fence) || timeout == 0 { gl::ALREADY_SIGNALED } else { gl::CONDITION_SATISFIED })
}

/// A context's own commands are in order already, and another's fence is signalled when it is made.
pub fn server_wait(ctx: &mut Context, sync: usize, flags: u32, timeout: u64) -> GlResult {
    find(ctx, sync)?;
    ensure!(flags == 0 && timeout == u64::MAX, InvalidValue, "the flags must be 0 and the timeout GL_TIMEOUT_IGNORED");
    Ok(())
}

pub fn parameter(ctx: &mut Context, sync: usize, pname: u32, room: i32, length: Out<i32>) -> GlResult<Value> {
    let (fence, room) = (find(ctx, sync)?, non_negative(room, "the buffer size")?);
    let value = match pname {
        gl::OBJECT_TYPE => gl::SYNC_FENCE,
        gl::SYNC_CONDITION => gl::SYNC_GPU_COMMANDS_COMPLETE,
        gl::SYNC_FLAGS => 0,
        gl::SYNC_STATUS => {
            signal(ctx, &fence);
            gl::SIGNALED
        }
        _ => return bad_enum(pname, "a parameter of sync objects"),
    };
    length.set(room.min(1) as i32);
    Ok(Value::from(value).at_most(room))
}

pub fn flush(ctx: &mut Context) -> GlResult {
    ctx.flush();
    Ok(())
}

pub fn finish(ctx: &mut Context) -> GlResult {
    ctx.finish();
    Ok(())
}

/// There is no device to reset.
pub fn reset_status(_: &mut Context) -> GlResult<u32> {
    Ok(gl::NO_ERROR)
}
