//! Copies from the framebuffer into textures (OpenGL 4.6, section 8.6).

use ferrogl_format::Kind;
use render::{Aspect, Blit, Filter};

use super::definition::Definition;
use super::format::{Base, InternalFormat, Part, render_swizzle};
use super::image::{self, Shape, await_writable, requested_format, update};
use super::level::{Level, Region};
use super::{Selection, Target, mipmap};
use crate::compat::seam;
use crate::objects::pixel::read::{Readable, readable};
use crate::objects::pixel::{Extent, extent};
use crate::prelude::*;

/// The buffer of the read framebuffer that fills a texture of `format`.
fn source_for(ctx: &mut Context, format: &InternalFormat) -> GlResult<Readable> {
    let source = readable(ctx, format.base.order())?;
    let own = source.level.format;
    let mut agrees = own.is_integer() == format.is_integer()
        && format
            .compression()
            .is_none_or(|compression| compression.can_encode() && !ctx.is_es());
    if ctx.is_es() {
        agrees &= format.base.is_color() && format.kind() != Kind::SharedExponent;
        agrees &= !format.is_integer() || own.kind() == format.kind();
    }
    ensure!(
        agrees,
        InvalidOperation,
        "a {} buffer cannot be copied to {}",
        Name(own.name),
        Name(format.name)
    );
    Ok(source)
}

/// Whether a copy adds components or changes their type or encoding, which OpenGL ES forbids (its
/// section 8.6).
fn converts(from: &InternalFormat, to: &InternalFormat) -> bool {
    let needs = |part| to.bits(part) > 0 || (part == Part::Red && to.bits(Part::Luminance) > 0);
    let adds = |part| needs(part) && from.bits(part) == 0;
    let sort = |format: &InternalFormat| (format.component_type(), format.kind() == Kind::Srgb);
    sort(from) != sort(to)
        || [Part::Red, Part::Green, Part::Blue, Part::Alpha]
            .into_iter()
            .any(adds)
}

/// Where a copy from the framebuffer goes.
struct Destination<'a> {
    selection: &'a Selection,
    /// The number of the level.
    index: usize,
    level: Level,
    region: Region,
}

fn copy_rectangle(
    ctx: &mut Context,
    source: &Readable,
    corner: [i32; 2],
    size: [i32; 3],
    destination: Destination,
) -> GlResult {
    let Destination {
        selection,
        index,
        level,
        region: to,
    } = destination;
    let Some((from, skipped)) = source.clip(corner, extent(size)?) else {
        return mipmap::regenerate(ctx, selection, index);
    };
    let origin: Extent = std::array::from_fn(|axis| to.origin[axis] + skipped[axis]);
    let base = level.format.base;
    let own = source.level.format;
    // What the renderer cannot draw into, or pixel transfer changes, goes by way of pixels.
    let is_direct = !level.rows_are_layers
        && level.format.is_renderable(ctx)
        && (own.kind() == level.format.kind() || !own.is_integer());
    if !is_direct
        || base == Base::DepthStencil
        || seam::pixels::transfer_is_active(ctx, source.level.wide_layout(base.order()))
    {
        source.await_contents(ctx);
        await_writable(
            ctx,
            selection,
            &level,
            Region {
                origin,
                size: from.size,
            },
        );
        let pixels = source.read(ctx, from, own.sampling())?;
        let pixels = seam::pixels::transfer(
            ctx,
            pixels,
            if selection.target == Target::D1 { 1 } else { 2 },
        )?;
        return update(ctx, selection, index, level, origin, &pixels);
    }
    let corners =
        |[x, y, _]: Extent| [x, y, x + from.size[0], y + from.size[1]].map(|at| at as i32);
    ctx.renderer.blit(&Blit {
        source: source.level.linear_surface(),
        source_swizzle: render_swizzle(own.sampling()),
        destination: level.narrow(origin[2] as u32, 1).attachment(false),
        aspect: match base {
            Base::Depth => Aspect::Depth,
            Base::Stencil => Aspect::Stencil,
            _ => Aspect::Color,
        },
        from: corners(from.origin),
        to: corners(origin),
        filter: Filter::Nearest,
        scissor: None,
    });
    mipmap::regenerate(ctx, selection, index)
}

/// `corner` is that of the rectangle in the read framebuffer.
pub fn image(ctx: &mut Context, shape: Shape, requested: u32, corner: [i32; 2]) -> GlResult {
    let is_color = InternalFormat::named(requested)
        .is_some_and(|format| format.base.is_color() && !format.is_integer());
    let size = seam::pixels::transferred_size(ctx, shape.size, shape.dimensions, is_color);
    let definition = Definition::new(ctx, Shape { size, ..shape })?;
    definition.selection.require(!definition.selection.proxy)?;
    let mut format = requested_format(ctx, ctx.known(requested)?)?;
    ensure!(
        format.name == requested,
        InvalidEnum,
        "the internal format cannot be a number of components"
    );
    let source = source_for(ctx, format)?;
    if ctx.is_es() {
        let own = source.level.format;
        ensure!(
            !converts(own, format),
            InvalidOperation,
            "a {} buffer cannot be copied to {}",
            Name(own.name),
            Name(requested)
        );
        let differs = |part| format.bits(part) != 0 && format.bits(part) != own.bits(part);
        let resized = format.is_sized()
            && [Part::Red, Part::Green, Part::Blue, Part::Alpha]
                .into_iter()
                .any(differs);
        ensure!(
            !resized,
            InvalidOperation,
            "the components of {} are not the buffer's size",
            Name(requested)
        );
        // Its table 8.15 has no row for ten bits a component.
        let has_size = format.is_sized() || own.name != gl::RGB10_A2;
        ensure!(
            has_size,
            InvalidOperation,
            "a GL_RGB10_A2 buffer can only be copied to a sized format"
        );
        format = if !format.is_sized() && format.base == own.base {
            own
        } else {
            format
        };
    }
    definition.admit(format, requested)?;
    let level = definition.define(ctx, format, requested)?;
    let destination = Destination {
        selection: &definition.selection,
        index: definition.level,
        region: level.whole(),
        level,
    };
    copy_rectangle(ctx, &source, corner, shape.size, destination)
}

/// `corner` is that of the rectangle in the read framebuffer.
pub fn sub_image(ctx: &mut Context, part: image::Part, corner: [i32; 2]) -> GlResult {
    let image::Part {
        texture,
        dimensions,
        level: index,
        mut offset,
        size,
    } = part;
    let mut selection = Selection::for_update(ctx, texture, dimensions)?;
    // Direct state access picks a cube map's face by z.
    if selection.face.is_none() {
        selection.face = Some(below(
            std::mem::take(&mut offset[2]) as u32,
            super::FACES,
            "face",
        )?);
    }
    let level = selection.level(index)?;
    let region = level.region(
        offset,
        seam::pixels::transferred_size(
            ctx,
            size,
            dimensions.min(2),
            level.format.base.is_color() && !level.format.is_integer(),
        ),
    )?;
    let source = source_for(ctx, level.format)?;
    level.ensure_whole_blocks(region)?;
    if ctx.is_es() && converts(source.level.format, level.format) {
        tolerate!(
            ctx,
            "OpenGL ES cannot copy a {} buffer to {}",
            Name(source.level.format.name),
            Name(level.format.name)
        );
    }
    let destination = Destination {
        selection: &selection,
        index: index as usize,
        level,
        region,
    };
    copy_rectangle(ctx, &source, corner, size, destination)
}
