//! Storage that is allocated whole: immutable and multisampled textures (OpenGL 4.6, sections 8.8
//! and 8.19).

use super::definition::{ensure_fits, ensure_target_takes};
use super::format::{Class, InternalFormat};
use super::image::padded;
use super::level::Level;
use super::{Selection, Target, Texture};
use crate::prelude::*;

/// The part of immutable storage that a texture sees.
#[derive(Clone, Copy, Default)]
pub struct Immutable {
    pub storage_levels: usize,
    pub first_level: usize,
    pub levels: usize,
    pub first_layer: u32,
    pub layers: u32,
}

/// Whether a texture's images can be defined again after a command.
#[derive(Clone, Copy, PartialEq)]
pub enum Mutability {
    Mutable,
    Immutable,
}

/// The storage that a command asks for, not yet checked.
pub struct Request {
    texture: Which<u32>,
    /// The command's own, as in glTexStorage2D.
    dimensions: usize,
    format: u32,
    size: [i32; 3],
}

impl Request {
    pub fn new<const N: usize>(texture: Which<u32>, format: u32, size: [i32; N]) -> Self {
        Self {
            texture,
            dimensions: N,
            format,
            size: padded(size, 1),
        }
    }
}

/// The fewest samples that an image can have and that are at least those asked for.
pub fn sample_count(samples: i32) -> GlResult<u32> {
    let count = limits::SAMPLE_COUNTS
        .into_iter()
        .rfind(|&count| count as i32 >= samples);
    let count = count.ok_or_else(|| {
        error!(
            InvalidOperation,
            "{samples} samples are more than an image can have"
        )
    })?;
    Ok(if non_negative(samples, "the number of samples")? == 0 {
        0
    } else {
        count
    })
}

/// Replaces all of a texture's levels with `levels` that start with `first`.
fn allocate_levels(
    ctx: &mut Context,
    selection: &Selection,
    first: Level,
    levels: usize,
    mutability: Mutability,
) -> GlResult {
    let immutable = mutability == Mutability::Immutable;
    let target = selection.target;
    let mut texture = selection.texture.borrow_mut();
    let fits = ensure_fits(selection, 0, first.size, first.format, first.samples);
    let mut fresh = Texture::new(target, ctx.api());
    if selection.proxy {
        for index in (0..levels).filter(|_| fits.is_ok()) {
            fresh.set_level(
                0,
                index,
                Some(Level {
                    size: target.shrink(first.size, index),
                    ..first.clone()
                }),
            );
        }
    } else {
        fits?;
        ensure!(
            texture.immutable.is_none(),
            InvalidOperation,
            "the texture's storage is immutable"
        );
        ensure!(
            !immutable || selection.texture.name != 0,
            InvalidOperation,
            "the default texture cannot be immutable"
        );
        for (index, face) in
            (0..levels).flat_map(|index| (0..target.faces()).map(move |face| (index, face)))
        {
            let size = if index == 0 {
                first.size
            } else {
                target.shrink(first.size, index)
            };
            fresh.define(
                &mut ctx.renderer,
                face,
                index,
                Level {
                    size,
                    ..first.clone()
                },
            )?;
        }
        let layers = fresh
            .whole_level(0)
            .filter(|_| target != Target::D3)
            .map_or(1, |level| level.layers());
        texture.immutable = immutable.then_some(Immutable {
            storage_levels: levels,
            levels,
            layers,
            ..Default::default()
        });
    }
    texture.levels = fresh.levels;
    texture.snapshot = None;
    ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
    Ok(())
}

pub fn storage(ctx: &mut Context, request: Request, levels: i32) -> GlResult {
    let Request {
        texture: which,
        dimensions,
        format: name,
        size,
    } = request;
    let selection = Selection::new(ctx, which)?;
    let target = selection.target;
    let is_face = selection.face.is_some() && !selection.proxy;
    selection.require(
        target.is_filtered()
            && target.dimensions() == dimensions
            && !(target == Target::Cube && is_face),
    )?;
    let format = InternalFormat::for_texture(ctx, name)?;
    ensure!(
        format.is_sized(),
        InvalidEnum,
        "{} is not a sized internal format",
        Name(name)
    );
    ensure!(
        levels > 0 && size.iter().all(|&side| side > 0),
        InvalidValue,
        "the levels and the size must be positive"
    );
    let levels = levels as usize;
    let size = size.map(|side| side as usize);
    target.ensure_shape(size)?;
    ensure_target_takes(target, format)?;
    ensure!(
        levels <= target.chain_length(size),
        InvalidOperation,
        "size {size:?} does not have {levels} levels"
    );
    allocate_levels(
        ctx,
        &selection,
        Level::describe(format, size)?,
        levels,
        Mutability::Immutable,
    )
}

pub fn multisample(
    ctx: &mut Context,
    request: Request,
    samples: i32,
    fixed_sample_locations: bool,
    mutability: Mutability,
) -> GlResult {
    let Request {
        texture: which,
        dimensions,
        format: name,
        size,
    } = request;
    let immutable = mutability == Mutability::Immutable;
    let selection = Selection::new(ctx, which)?;
    selection.require(
        selection.target.is_multisample() && selection.target.dimensions() == dimensions,
    )?;
    ensure!(samples > 0, InvalidValue, "{samples} samples are too few");
    let format = if immutable {
        InternalFormat::find_sized(ctx, name)
    } else {
        InternalFormat::find(ctx, name)
    }?;
    if !format.is_renderable(ctx) || format.class == Class::Generic {
        return bad_enum(name, "a renderable format");
    }
    let size = crate::objects::pixel::extent(size)?;
    ensure!(
        !immutable || !size.contains(&0),
        InvalidValue,
        "the size must be positive"
    );
    // A proxy answers too many samples by having no level, and with no error.
    let (samples, levels) = match sample_count(samples) {
        Err(_) if selection.proxy => (0, 0),
        samples => (samples?, 1),
    };
    let first = Level {
        samples,
        fixed_sample_locations,
        ..Level::describe(format, size)?
    };
    allocate_levels(ctx, &selection, first, levels, mutability)
}
