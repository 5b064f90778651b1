//! Copies of texels or blocks between images, with no conversion (OpenGL 4.6, section 18.3.3).

use render::Renderer;

use super::format::InternalFormat;
use super::level::{Level, Region};
use super::{Selection, Target};
use crate::objects::pixel::rows;
use crate::prelude::*;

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
