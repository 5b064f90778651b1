//! Copies into textures, from the framebuffer and from other images (OpenGL 4.6, sections 8.6 and
//! 18.3.3).

use ferrogl_format::Kind;
use render::{Aspect, Blit, Filter, Renderer};

use super::format::{Base, InternalFormat, Part, render_swizzle};
use super::image::{self, Definition, Shape, await_writable, requested_format, update};
use super::level::{Level, Region};
use super::{Selection, Target, mipmap};
use crate::compat::seam;
use crate::objects::pixel::read::{Readable, readable};
use crate::objects::pixel::{Extent, extent, rows};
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

/// Copies the bits of every sample between regions of one size and one texel size.
pub fn copy_texels(renderer: &mut Renderer, from: &Level, read: Region, to: &Level, write: Region) {
    let mut images = renderer.map_pair(&from.image, &to.image);
    let bytes = from.storage.bytes();
    for (at, sample) in
        rows(read.size).flat_map(|at| (0..from.image.samples()).map(move |sample| (at, sample)))
    {
        let [source, destination] =
            [from.address(&read, at), to.address(&write, at)].map(|(plane, y)| render::Row {
                plane: plane + sample,
                y,
            });
        images.copy(
            source,
            read.origin[0] * bytes,
            destination,
            write.origin[0] * bytes,
            read.size[0] * bytes,
        );
    }
}

/// One side of glCopyImageSubData.
pub struct Operand {
    pub name: u32,
    pub target: u32,
    pub level: i32,
    pub offset: [i32; 3],
}

impl Operand {
    fn resolve(&self, ctx: &Context) -> GlResult<Level> {
        let Self {
            name,
            target,
            level,
            ..
        } = *self;
        let missing = |error: GlError| error.with_code(ErrorCode::InvalidValue);
        if target == gl::RENDERBUFFER {
            ensure!(
                ctx.shared.renderbuffers.is_reserved(name),
                InvalidValue,
                "{name} is not a renderbuffer's name"
            );
            let renderbuffer = ctx.shared.renderbuffers.find(name)?;
            ensure!(
                level == 0,
                InvalidValue,
                "a renderbuffer has no level {level}"
            );
            let level = renderbuffer.borrow().level.clone();
            return level
                .ok_or_else(|| error!(InvalidOperation, "renderbuffer {name} has no storage"));
        }
        let target: Target = decode(ctx.known(target)?)?;
        if target == Target::Buffer {
            return bad_enum(self.target, "a target with images");
        }
        ensure!(
            ctx.shared.textures.is_reserved(name),
            InvalidValue,
            "{name} is not a texture's name"
        );
        let selection = Selection::new(ctx, Named(name))?;
        ensure!(
            selection.target == target,
            InvalidEnum,
            "texture {name} is not a {}",
            Name(self.target)
        );
        let texture = selection.texture.borrow();
        let needs_mipmap =
            texture.parameters.sampler.filtering.modes.mip.is_some() && target.is_filtered();
        let is_complete =
            texture.mipmap().is_some() || (!needs_mipmap && texture.chain().is_some());
        ensure!(
            is_complete,
            InvalidOperation,
            "texture {name} is not complete"
        );
        // The layers of a 1D array count along z here.
        selection
            .level(level)
            .map_err(missing)
            .map(|level| level.narrow(0, level.layers()))
    }
}

/// A block of a format, which for an uncompressed one is a texel.
struct Block {
    /// In texels.
    size: [i32; 2],
    bits: usize,
}

impl Block {
    fn of(format: &InternalFormat) -> Self {
        match format.compression() {
            Some(compression) => Self {
                size: compression.block_size().map(|side| side as i32),
                bits: 8 * compression.block_bytes(),
            },
            None => Self {
                size: [1; 2],
                bits: format.texel_bits(),
            },
        }
    }
}

/// Which formats a command copies between.
#[derive(Clone, Copy, PartialEq)]
pub enum Formats {
    /// ARB_copy_image.
    Compatible,
    /// NV_copy_image.
    Identical,
}

pub fn between_images(
    ctx: &mut Context,
    formats: Formats,
    source: Operand,
    destination: Operand,
    size: [i32; 3],
) -> GlResult {
    let from = source.resolve(ctx)?;
    let to = destination.resolve(ctx)?;
    ensure!(
        formats == Formats::Compatible || from.format.name == to.format.name,
        InvalidOperation,
        "the formats differ"
    );
    let read = from.region(source.offset, size)?;
    let Block {
        size: from_block,
        bits: from_bits,
    } = Block::of(from.format);
    let Block {
        size: to_block,
        bits: to_bits,
    } = Block::of(to.format);
    // The size is in the source's texels. Each of its blocks becomes one of the destination's.
    let mut written = size;
    for axis in (0..2).filter(|&axis| from_block[axis] != to_block[axis]) {
        let whole = (size[axis] + from_block[axis] - 1) / from_block[axis] * to_block[axis];
        // The last block may reach past the image's edge.
        let room = (to.size[axis] as i32).saturating_sub(destination.offset[axis]);
        written[axis] = if whole > room && whole - to_block[axis] < room {
            room
        } else {
            whole
        };
    }
    let write = to.region(destination.offset, written)?;
    from.ensure_whole_blocks(read)
        .and(to.ensure_whole_blocks(write))
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let own = from.format.resolved();
    let other = to.format.resolved();
    let pair_up = from.blocks.is_some() != to.blocks.is_some()
        && from_bits == to_bits
        && own.view_class().and(other.view_class()).is_some();
    ensure!(
        pair_up || own.can_view(other),
        InvalidOperation,
        "the formats are not compatible"
    );
    ensure!(
        from.samples == to.samples,
        InvalidOperation,
        "the numbers of samples differ"
    );
    if from.blocks.is_none() {
        ctx.await_image(&from.image, render::Intent::Read);
    }
    to.await_write_of_blocks(ctx);
    if from.blocks.is_none() && to.blocks.is_none() {
        copy_texels(&mut ctx.renderer, &from, read, &to, write);
        return Ok(());
    }
    let blocks = from.read_blocks(&mut ctx.renderer, read)?;
    to.write_blocks(&mut ctx.renderer, write, &blocks)
}
