//! Selecting the buffers that are drawn to and read from (OpenGL 4.6, sections 17.4.1 and 18.2.1).

use limits::{MAX_COLOR_ATTACHMENTS, MAX_DRAW_BUFFERS};

use super::window::ColorBuffers;
use super::{Framebuffer, WhichFramebuffer, color_attachment, find, find_for_reading};
use crate::prelude::*;

fn ensure_selectable(ctx: &Context, framebuffer: &Handle<Framebuffer>, buffer: u32) -> GlResult {
    let own = framebuffer.borrow();
    let exists = match (buffer, color_attachment(buffer)) {
        (gl::NONE, _) => true,
        (_, Some(index)) => framebuffer.name != 0 && index < MAX_COLOR_ATTACHMENTS,
        (gl::FRONT_LEFT..=gl::AUX3, _) if !ctx.is_es() || buffer == gl::BACK => {
            framebuffer.name == 0 && (own.window.is_none() || !own.colors_of(buffer).is_empty())
        }
        _ => return bad_enum(buffer, "a colour buffer"),
    };
    ensure!(
        exists,
        InvalidOperation,
        "the framebuffer has no {}",
        Name(buffer)
    );
    if matches!(buffer, gl::BACK | gl::BACK_LEFT)
        && own.color_buffers() == Some(ColorBuffers::Front)
        && !ctx.is_es()
    {
        tolerate!(
            ctx,
            "the drawable is single-buffered, so {} is its front buffer",
            Name(buffer)
        );
    }
    Ok(())
}

fn select_draw_buffers(
    ctx: &mut Context,
    framebuffer: &Handle<Framebuffer>,
    buffers: &[u32],
) -> GlResult {
    framebuffer.borrow_mut().draw_buffers =
        std::array::from_fn(|index| *buffers.get(index).unwrap_or(&gl::NONE));
    ctx.dirty |= Dirty::FRAMEBUFFER;
    Ok(())
}

pub fn draw_buffer(ctx: &mut Context, which: WhichFramebuffer, buffer: u32) -> GlResult {
    let framebuffer = find(ctx, which)?;
    ensure_selectable(ctx, &framebuffer, buffer)?;
    select_draw_buffers(ctx, &framebuffer, &[buffer])
}

pub fn draw_buffers(
    ctx: &mut Context,
    which: WhichFramebuffer,
    n: i32,
    buffers: In<u32>,
) -> GlResult {
    let framebuffer = find(ctx, which)?;
    ensure!(
        n <= MAX_DRAW_BUFFERS as i32,
        InvalidValue,
        "{n} draw buffers are more than {MAX_DRAW_BUFFERS}"
    );
    let buffers = buffers.counted(n)?;
    ensure!(
        !ctx.is_es() || framebuffer.name != 0 || n == 1,
        InvalidOperation,
        "the default framebuffer has one draw buffer"
    );
    for (index, &buffer) in buffers
        .iter()
        .enumerate()
        .filter(|&(_, &buffer)| buffer != gl::NONE)
    {
        let back_is_one = ctx.since(45, 20);
        if matches!(
            buffer,
            gl::FRONT | gl::LEFT | gl::RIGHT | gl::FRONT_AND_BACK
        ) || (buffer == gl::BACK && !back_is_one)
        {
            return bad_enum(buffer, "a single buffer");
        }
        ensure_selectable(ctx, &framebuffer, buffer)?;
        ensure!(
            buffer != gl::BACK || n == 1,
            InvalidOperation,
            "GL_BACK must be the only draw buffer"
        );
        ensure!(
            !buffers[..index].contains(&buffer),
            InvalidOperation,
            "{} is named twice",
            Name(buffer)
        );
        let in_order =
            !ctx.is_es() || color_attachment(buffer).is_none_or(|attachment| attachment == index);
        ensure!(
            in_order,
            InvalidOperation,
            "draw buffer {index} cannot be {}",
            Name(buffer)
        );
    }
    select_draw_buffers(ctx, &framebuffer, &buffers)
}

pub fn read_buffer(ctx: &mut Context, which: WhichFramebuffer, buffer: u32) -> GlResult {
    let framebuffer = find_for_reading(ctx, which)?;
    ensure_selectable(ctx, &framebuffer, buffer)?;
    framebuffer.borrow_mut().read_buffer = buffer;
    Ok(())
}
