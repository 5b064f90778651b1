//! Copies into textures, from the framebuffer and from other images (OpenGL 4.6, sections 8.6 and
//! 18.3.3).

use ferrogl_format::Kind;
use render::{Aspect, Blit, Filter, Renderer};

use super::format::{Base, InternalFormat, Part, render_swizzle};
use super::image::{Definition, await_writable, requested_format, update};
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

fn copy_rectangle(
    ctx: &mut Context,
    source: &Readable,
    [x, y, width, height]: [i32; 4],
    (selection, index, level): (&Selection, usize, Level),
    to: Region,
) -> GlResult {
    let Some((from, skipped)) = source.clip([x, y], extent([width, height, 1])?) else {
        return mipmap::regenerate(ctx, selection, index);
    };
    let origin: Extent = std::array::from_fn(|axis| to.origin[axis] + skipped[axis]);
    let base = level.format.base;
    let own = source.level.format;
    let is_direct = !level.rows_are_layers
        && level.format.is_renderable(ctx)
        && (own.kind() == level.format.kind() || !own.is_integer());
    if !is_direct
        || base == Base::DepthStencil
        || seam::transfer_is_active(ctx, source.level.wide_layout(base.order()))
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
        let pixels = seam::transfer_pixels(
            ctx,
            pixels,
            if selection.target == Target::D1 { 1 } else { 2 },
        )?;
        return update(ctx, selection, index, level, origin, &pixels);
    }
    let corners =
        |[x, y, _]: Extent| [x, y, x + from.size[0], y + from.size[1]].map(|at| at as i32);
    ctx.renderer.blit(&Blit {
        source: source.level.surface(false),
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

pub fn image(
    ctx: &mut Context,
    (target, dimensions): (u32, usize),
    level: i32,
    requested: u32,
    [x, y, width, height]: [i32; 4],
    border: i32,
) -> GlResult {
    let is_color = InternalFormat::named(requested)
        .is_some_and(|format| format.base.is_color() && !format.is_integer());
    let definition = Definition::new(
        ctx,
        target,
        dimensions,
        level,
        seam::transferred_size(ctx, [width, height, 1], dimensions, is_color),
        border,
    )?;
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
    let whole = level.whole();
    copy_rectangle(
        ctx,
        &source,
        [x, y, width, height],
        (&definition.selection, definition.level, level),
        whole,
    )
}

pub fn sub_image(
    ctx: &mut Context,
    (which, dimensions): (Which<u32>, usize),
    index: i32,
    offset: [i32; 3],
    [x, y, width, height]: [i32; 4],
) -> GlResult {
    let mut selection = Selection::for_update(ctx, which, dimensions)?;
    let mut offset = offset;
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
        seam::transferred_size(
            ctx,
            [width, height, 1],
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
    copy_rectangle(
        ctx,
        &source,
        [x, y, width, height],
        (&selection, index as usize, level),
        region,
    )
}

/// Copies the bits of every sample between regions of one size and one texel size.
pub fn copy_texels(
    renderer: &mut Renderer,
    (from, read): (&Level, Region),
    (to, write): (&Level, Region),
) {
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

/// The size of a block, which for an uncompressed format is a texel, in texels and in bits.
fn block(format: &InternalFormat) -> ([i32; 2], usize) {
    match format.compression() {
        Some(compression) => (
            compression.block_size().map(|side| side as i32),
            8 * compression.block_bytes(),
        ),
        None => ([1; 2], format.texel_bits()),
    }
}

/// `converts` allows formats that differ but are compatible, which NV_copy_image does not.
pub fn between_images(
    ctx: &mut Context,
    [source, destination]: [Operand; 2],
    size: [i32; 3],
    converts: bool,
) -> GlResult {
    let from = source.resolve(ctx)?;
    let to = destination.resolve(ctx)?;
    ensure!(
        converts || from.format.name == to.format.name,
        InvalidOperation,
        "the formats differ"
    );
    let read = from.region(source.offset, size)?;
    let (from_block, from_bits) = block(from.format);
    let (to_block, to_bits) = block(to.format);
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
        copy_texels(&mut ctx.renderer, (&from, read), (&to, write));
        return Ok(());
    }
    let blocks = from.read_blocks(&mut ctx.renderer, read)?;
    to.write_blocks(&mut ctx.renderer, write, &blocks)
}
