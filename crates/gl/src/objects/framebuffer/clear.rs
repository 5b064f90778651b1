//! Clearing and invalidating buffers (OpenGL 4.6, sections 17.4.3 and 17.4.4).

use render::{Clear, ClearColor};

use super::attachment::points;
use super::completeness::Buffers;
use super::window::Access;
use super::{BACK, DEPTH, DRAW, FRONT, STENCIL, WhichFramebuffer, find};
use crate::compat::seam;
use crate::prelude::*;

#[derive(Clone, Copy)]
struct Color {
    /// `None` for all of them.
    draw_buffer: Option<usize>,
    bits: [u32; 4],
}

/// Which buffers to clear, and to what.
#[derive(Default)]
pub struct Values {
    color: Option<Color>,
    depth: Option<f32>,
    stencil: Option<i32>,
}

fn describe(ctx: &Context, buffers: &Buffers, values: &Values) -> Clear {
    let state = &ctx.state;
    let color = |attachment: usize| {
        let Color {
            draw_buffer: selected,
            bits: value,
        } = values.color?;
        let buffer = if buffers.broadcast { 0 } else { attachment };
        let applies = buffers.colors[attachment].is_some()
            && selected.is_none_or(|selected| selected == buffer);
        applies.then_some(ClearColor {
            value,
            write_mask: state.color.write_mask[buffer],
        })
    };
    Clear {
        colors: std::array::from_fn(color),
        depth: values
            .depth
            .filter(|_| state.depth.write && buffers.depth.is_some()),
        stencil: values
            .stencil
            .filter(|_| buffers.stencil.is_some())
            .map(|value| (value as u8, state.stencil.write_mask[0] as u8)),
        scissor: state.viewport.scissor(0),
    }
}

fn clear_to(ctx: &mut Context, which: WhichFramebuffer, values: Values) -> GlResult {
    let framebuffer = find(ctx, which)?;
    let buffers = ctx.complete_for(Access::Draw, &framebuffer)?;
    if ctx.state.rasterizer_discard
        || seam::drawing::is_reporting(&ctx.compat)
        || !ctx.condition_passes()
    {
        return Ok(());
    }
    ctx.renderer
        .set_framebuffer(&buffers.for_renderer(ctx.state.color.srgb));
    ctx.renderer.clear(&describe(ctx, &buffers, &values));
    ctx.framebuffers.front_drawn |= buffers.draws_front;
    if framebuffer.name != ctx.framebuffers.draw.name {
        ctx.dirty |= Dirty::FRAMEBUFFER;
    }
    Ok(())
}

pub fn clear(ctx: &mut Context, mask: u32) -> GlResult {
    let accumulation = if ctx.is_compatibility() {
        gl::ACCUM_BUFFER_BIT
    } else {
        0
    };
    let known = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT | accumulation;
    ensure!(
        mask & !known == 0,
        InvalidValue,
        "mask {mask:#x} has unknown bits"
    );
    let state = &ctx.state;
    let has = |bit| mask & bit != 0;
    let values = Values {
        color: has(gl::COLOR_BUFFER_BIT).then(|| Color {
            draw_buffer: None,
            bits: state.color.clear.map(f32::to_bits),
        }),
        depth: has(gl::DEPTH_BUFFER_BIT).then_some(state.depth.clear as f32),
        stencil: has(gl::STENCIL_BUFFER_BIT).then_some(state.stencil.clear),
    };
    clear_to(ctx, DRAW, values)?;
    if mask & gl::ACCUM_BUFFER_BIT != 0 {
        seam::pixels::clear_accumulation(ctx);
    }
    Ok(())
}

/// The number of values that glClearBuffer*v reads.
pub fn value_count(buffer: u32) -> usize {
    if buffer == gl::COLOR { 4 } else { 1 }
}

fn ensure_sole(draw_buffer: i32) -> GlResult {
    ensure!(
        draw_buffer == 0,
        InvalidValue,
        "depth and stencil have no draw buffer {draw_buffer}"
    );
    Ok(())
}

pub fn buffer(
    ctx: &mut Context,
    which: WhichFramebuffer,
    buffer: u32,
    draw_buffer: i32,
    params: Params,
) -> GlResult {
    let mut values = Values::default();
    match (buffer, params) {
        (gl::COLOR, _) => {
            let index = below(draw_buffer as u32, limits::MAX_DRAW_BUFFERS, "draw buffer")?;
            let bits = if matches!(params, Params::Floats(_)) {
                params.floats()?.map(f32::to_bits)
            } else {
                params.bits()?
            };
            values.color = Some(Color {
                draw_buffer: Some(index),
                bits,
            });
        }
        (gl::DEPTH, Params::Floats(_)) => {
            values.depth = ensure_sole(draw_buffer)
                .and(params.float())?
                .clamp(0.0, 1.0)
                .into()
        }
        (gl::STENCIL, Params::Ints(_)) => {
            values.stencil = ensure_sole(draw_buffer).and(params.int())?.into()
        }
        _ => return bad_enum(buffer, "a buffer that holds values of this type"),
    }
    clear_to(ctx, which, values)
}

pub fn depth_stencil(
    ctx: &mut Context,
    which: WhichFramebuffer,
    buffer: u32,
    draw_buffer: i32,
    depth: f32,
    stencil: i32,
) -> GlResult {
    if buffer != gl::DEPTH_STENCIL {
        return bad_enum(buffer, "GL_DEPTH_STENCIL");
    }
    ensure_sole(draw_buffer)?;
    clear_to(
        ctx,
        which,
        Values {
            color: None,
            depth: Some(depth.clamp(0.0, 1.0)),
            stencil: Some(stencil),
        },
    )
}

/// `part` is the width and height of a region, whose contents are simply kept.
pub fn invalidate(
    ctx: &mut Context,
    which: WhichFramebuffer,
    n: i32,
    names: In<u32>,
    part: Option<[i32; 2]>,
) -> GlResult {
    let handle = find(ctx, which)?;
    let names = names.counted(n)?;
    ensure!(
        part.iter().flatten().all(|&side| side >= 0),
        InvalidValue,
        "the width or height is negative"
    );
    let framebuffer = handle.borrow();
    let mut discarded = [false; STENCIL + 1];
    for &name in names.iter() {
        let range = match name {
            _ if handle.name != 0 => points(ctx, name)?,
            gl::COLOR | gl::BACK_LEFT => BACK..BACK + 1,
            gl::DEPTH => DEPTH..DEPTH + 1,
            gl::STENCIL => STENCIL..STENCIL + 1,
            gl::FRONT_LEFT | gl::FRONT_RIGHT | gl::BACK_RIGHT if !ctx.is_es() => FRONT..FRONT,
            gl::ACCUM | gl::AUX0..=gl::AUX3 if ctx.is_compatibility() => FRONT..FRONT,
            _ => return bad_enum(name, "a buffer of the default framebuffer"),
        };
        discarded[range].fill(part.is_none());
    }
    for (point, attachment) in framebuffer
        .attachments
        .iter()
        .enumerate()
        .filter(|&(point, _)| discarded[point])
    {
        let Some(level) = attachment.level() else {
            continue;
        };
        let base = level.format.base;
        let all_aspects = point < DEPTH
            || ((discarded[DEPTH] || !base.has_depth())
                && (discarded[STENCIL] || !base.has_stencil()));
        if all_aspects && level.layers() == level.image.layers() {
            ctx.renderer.invalidate(&level.image);
        }
    }
    Ok(())
}
