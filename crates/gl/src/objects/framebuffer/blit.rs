//! glBlitFramebuffer (OpenGL 4.6, section 18.3.1).

use ferrogl_format::Kind;
use render::{Aspect, Blit, Filter, Rect};

use super::completeness::Buffers;
use super::window::Access;
use super::{WhichFramebuffer, find, find_for_reading};
use crate::objects::texture::format::{Part, render_swizzle};
use crate::objects::texture::level::Level;
use crate::prelude::*;

const ALL_BUFFERS: u32 = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT;

fn ensure_compatible(
    ctx: &Context,
    aspect: Aspect,
    from: &Level,
    to: &Level,
    filter: Filter,
) -> GlResult {
    let source = from.format;
    let destination = to.format;
    let integer_kind = |kind: Kind| kind.is_integer().then_some(kind);
    // Many drivers give GL_DEPTH_COMPONENT32 24 bits, so programs copy between the two.
    let depth = |level: &Level| (level.format.bits(Part::Depth).min(24), level.format.kind());
    let agree = match aspect {
        Aspect::Color if ctx.is_es() && from.samples > 0 => {
            source.storage.linear() == destination.storage.linear()
        }
        Aspect::Color => integer_kind(source.kind()) == integer_kind(destination.kind()),
        _ if ctx.is_es() => source.storage == destination.storage,
        Aspect::Stencil if !(source.base.has_depth() && destination.base.has_depth()) => true,
        Aspect::Depth | Aspect::Stencil => depth(from) == depth(to),
    };
    ensure!(
        agree,
        InvalidOperation,
        "{} cannot be copied to {}",
        Name(source.name),
        Name(destination.name)
    );
    ensure!(
        filter == Filter::Nearest || !source.is_integer(),
        InvalidOperation,
        "integers cannot be filtered"
    );
    ensure!(
        !ctx.is_es() || from.surface(false) != to.surface(false),
        InvalidOperation,
        "the buffers are the same"
    );
    Ok(())
}

/// The y in a framebuffer's images of a line between two rows of pixels.
fn edge_in_images(buffers: &Buffers, y: i32) -> i32 {
    if buffers.upside_down {
        (buffers.area[1] as i32).saturating_sub(y)
    } else {
        y
    }
}

fn corners_in_images(buffers: &Buffers, [x0, y0, x1, y1]: [i32; 4]) -> [i32; 4] {
    [
        x0,
        edge_in_images(buffers, y0),
        x1,
        edge_in_images(buffers, y1),
    ]
}

fn box_in_images(buffers: &Buffers, rect: Rect) -> Rect {
    if !buffers.upside_down {
        return rect;
    }
    let [_, bottom, _, top] = Rect::within(Some(rect), buffers.area[0], buffers.area[1]);
    Rect {
        y: edge_in_images(buffers, top),
        height: (top - bottom) as u32,
        ..rect
    }
}

pub fn blit(
    ctx: &mut Context,
    [read, draw]: [WhichFramebuffer; 2],
    from: [i32; 4],
    to: [i32; 4],
    mask: u32,
    filter: u32,
) -> GlResult {
    let read = find_for_reading(ctx, read)?;
    let draw = find(ctx, draw)?;
    let read = ctx.complete_for(Access::Read, &read)?;
    let draw = ctx.complete_for(Access::Draw, &draw)?;
    read.ensure_readable()?;
    let (scales_samples, filter) = match ctx.known(filter)? {
        gl::SCALED_RESOLVE_FASTEST_EXT | gl::SCALED_RESOLVE_NICEST_EXT => (true, Filter::Linear),
        _ => (false, decode(filter)?),
    };
    ensure!(
        mask & !ALL_BUFFERS == 0,
        InvalidValue,
        "mask {mask:#x} has unknown bits"
    );
    ensure!(
        filter == Filter::Nearest || mask & !gl::COLOR_BUFFER_BIT == 0,
        InvalidOperation,
        "only colours can be filtered"
    );
    let size = |[x0, y0, x1, y1]: [i32; 4]| [x0.abs_diff(x1), y0.abs_diff(y1)];
    let samples_suit = match (read.samples, draw.samples) {
        (1.., 0) if scales_samples => true,
        _ if scales_samples => false,
        (0, 0) => true,
        (_, samples) if ctx.is_es() => samples == 0 && from == to,
        (source, destination) => {
            (source == 0 || destination == 0 || source == destination) && size(from) == size(to)
        }
    };
    ensure!(
        samples_suit,
        InvalidOperation,
        "the rectangles or sample counts do not suit a multisampled copy"
    );

    let colors = draw
        .colors
        .iter()
        .map(|to| (gl::COLOR_BUFFER_BIT, Aspect::Color, &read.read, to));
    let others = [
        (
            gl::DEPTH_BUFFER_BIT,
            Aspect::Depth,
            &read.depth,
            &draw.depth,
        ),
        (
            gl::STENCIL_BUFFER_BIT,
            Aspect::Stencil,
            &read.stencil,
            &draw.stencil,
        ),
    ];
    let srgb = ctx.state.color.srgb;
    let mut blits = Vec::new();
    for (_, aspect, source, destination) in colors.chain(others).filter(|copy| mask & copy.0 != 0) {
        let (Some(source), Some(destination)) = (source, destination) else {
            continue;
        };
        ensure_compatible(ctx, aspect, source, destination, filter)?;
        blits.push(Blit {
            source: source.surface(srgb),
            source_swizzle: render_swizzle(source.format.sampling()),
            destination: destination.attachment(srgb),
            aspect,
            from: corners_in_images(&read, from),
            to: corners_in_images(&draw, to),
            filter,
            scissor: ctx
                .state
                .viewport
                .scissor(0)
                .map(|scissor| box_in_images(&draw, scissor)),
        });
    }
    if ctx.condition_passes() {
        blits.iter().for_each(|blit| ctx.renderer.blit(blit));
        ctx.framebuffers.front_drawn |= draw.draws_front;
    }
    Ok(())
}
