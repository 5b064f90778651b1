//! Sync objects, glFlush and glFinish (OpenGL 4.6, sections 2.3.3 and 4.1). A GLsync is a name, not
//! an address.

use std::time::Duration;

use render::Ticket;

use crate::prelude::*;

pub struct Fence(Ticket);

pub fn find(ctx: &Context, sync: usize) -> GlResult<Handle<Fence>> {
    let found = u32::try_from(sync)
        .ok()
        .and_then(|name| ctx.shared.syncs.get(name));
    found.ok_or_else(|| error!(InvalidValue, "{sync:#x} is not a sync object"))
}

fn ticket(ctx: &Context, sync: usize) -> GlResult<Ticket> {
    Ok(find(ctx, sync)?.borrow().0.clone())
}

pub fn fence(ctx: &mut Context, condition: u32, flags: u32) -> GlResult<usize> {
    if condition != gl::SYNC_GPU_COMMANDS_COMPLETE {
        return bad_enum(condition, "GL_SYNC_GPU_COMMANDS_COMPLETE");
    }
    ensure!(flags == 0, InvalidValue, "flags {flags:#x} is not 0");
    ctx.unlocked(crate::hand_over_foreign_images);
    let fence = Fence(ctx.renderer.fence());
    Ok(ctx
        .shared
        .syncs
        .insert(ctx.shared.syncs.reserve(), fence)
        .name as usize)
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
    let ticket = ticket(ctx, sync)?;
    ensure!(
        flags & !gl::SYNC_FLUSH_COMMANDS_BIT == 0,
        InvalidValue,
        "flags {flags:#x} has unknown bits"
    );
    if ticket.is_done() {
        return Ok(gl::ALREADY_SIGNALED);
    }
    if timeout == 0 {
        let is_done = ctx.unlocked(|renderer| renderer.poll(&ticket));
        return Ok(if is_done {
            gl::ALREADY_SIGNALED
        } else {
            gl::TIMEOUT_EXPIRED
        });
    }
    let is_done =
        ctx.unlocked(|renderer| renderer.wait_at_most(&ticket, Duration::from_nanos(timeout)));
    Ok(if is_done {
        gl::CONDITION_SATISFIED
    } else {
        gl::TIMEOUT_EXPIRED
    })
}

pub fn server_wait(ctx: &mut Context, sync: usize, flags: u32, timeout: u64) -> GlResult {
    let ticket = ticket(ctx, sync)?;
    ensure!(
        flags == 0 && timeout == u64::MAX,
        InvalidValue,
        "the flags must be 0 and the timeout GL_TIMEOUT_IGNORED"
    );
    ctx.renderer.come_after(&ticket);
    Ok(())
}

pub fn parameter(
    ctx: &mut Context,
    sync: usize,
    pname: u32,
    room: i32,
    length: Out<i32>,
) -> GlResult<Value> {
    let ticket = ticket(ctx, sync)?;
    let room = non_negative(room, "the buffer size")?;
    let value = match pname {
        gl::OBJECT_TYPE => gl::SYNC_FENCE,
        gl::SYNC_CONDITION => gl::SYNC_GPU_COMMANDS_COMPLETE,
        gl::SYNC_FLAGS => 0,
        gl::SYNC_STATUS if ctx.unlocked(|renderer| renderer.poll(&ticket)) => gl::SIGNALED,
        gl::SYNC_STATUS => gl::UNSIGNALED,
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
