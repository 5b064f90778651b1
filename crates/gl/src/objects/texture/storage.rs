//! Immutable storage, multisampled textures, views and buffer textures (OpenGL 4.6, sections 8.8,
//! 8.9, 8.18, 8.19).

use render::{BufferRange, Intent};

use super::format::{Class, InternalFormat};
use super::image::{ensure_fits, ensure_target_takes, padded};
use super::level::Level;
use super::{FACES, Selection, Target, Texture};
use crate::call::features::Api;
use crate::objects::buffer::{BufferTarget, ByteRange, IndexedBinding, span};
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

#[derive(Clone)]
pub struct BufferStore {
    pub binding: IndexedBinding,
    pub format: &'static InternalFormat,
}

impl BufferStore {
    pub fn new(api: Api) -> Self {
        let name = if api == Api::Compatibility {
            gl::LUMINANCE8
        } else {
            gl::R8
        };
        Self {
            binding: IndexedBinding::default(),
            format: InternalFormat::named(name).expect("in the table"),
        }
    }

    pub fn range(&self, intent: Intent) -> Option<BufferRange> {
        let range = self.binding.range(intent)?;
        Some(BufferRange {
            len: range
                .len
                .min(limits::MAX_TEXTURE_BUFFER_SIZE * self.format.storage.bytes()),
            ..range
        })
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

/// Whether a texture of one target can be viewed as another (table 8.21).
fn can_view_as(original: Target, view: Target) -> bool {
    use Target::*;
    match original {
        D1 | D1Array => matches!(view, D1 | D1Array),
        D2 => matches!(view, D2 | D2Array),
        D2Array | Cube | CubeArray => matches!(view, D2 | D2Array | Cube | CubeArray),
        Multisample | MultisampleArray => view.is_multisample(),
        D3 | Rectangle => view == original,
        Buffer | External => false,
    }
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn view(
    ctx: &mut Context,
    name: u32,
    target: Target,
    original: u32,
    format: u32,
    first_level: u32,
    levels: u32,
    first_layer: u32,
    layers: u32,
) -> GlResult {
    ensure!(name != 0, InvalidValue, "the view's name is 0");
    let original = ctx
        .shared
        .textures
        .find(original)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let is_fresh = ctx.shared.textures.is_reserved(name) && ctx.shared.textures.get(name).is_none();
    ensure!(
        is_fresh,
        InvalidOperation,
        "{name} is not a generated name that has never been bound"
    );
    let mut original = original.borrow_mut();
    let (Some(whole), Some(first)) = (original.immutable, original.whole_level(0)) else {
        fail!(InvalidOperation, "the original's storage is not immutable")
    };
    ensure!(
        can_view_as(original.target, target),
        InvalidOperation,
        "the original cannot be a {}",
        Name(target.encode())
    );
    let format = InternalFormat::find(ctx, format)
        .ok()
        .filter(|format| format.can_view(first.format));
    let Some(format) = format else {
        fail!(InvalidOperation, "the formats are not of one view class")
    };
    let first_level = below(first_level, whole.levels, "level")?;

    below(first_layer, whole.layers as usize, "layer")?;
    let level_count = (levels as usize).min(whole.levels - first_level);
    let layer_count = layers.min(whole.layers - first_layer);
    let layers_suit = match target {
        Target::Cube => layer_count == FACES as u32,
        Target::CubeArray => layer_count.is_multiple_of(FACES as u32),
        _ => target.shape().array || layers == 1,
    };
    ensure!(
        layers_suit && layer_count > 0 && level_count > 0,
        InvalidValue,
        "the view cannot have those layers and levels"
    );
    target
        .ensure_shape([first.size[0], first.size[1], 0])
        .map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;

    let mut view = Texture::new(target, ctx.api());
    for (index, level) in (first_level..first_level + level_count)
        .filter_map(|index| original.whole_level(index))
        .enumerate()
    {
        for face in 0..target.faces() {
            let mut part = match target {
                Target::D3 => level.clone(),
                _ => level.narrow(
                    first_layer + face as u32,
                    layer_count / target.faces() as u32,
                ),
            };
            if target == Target::D1Array {
                part.size = [part.size[0], part.size[2], 1];
                part.rows_are_layers = true;
            }
            view.set_level(
                face,
                index,
                Some(part.viewed_as(&mut ctx.renderer, format)?),
            );
        }
    }
    view.immutable = Some(Immutable {
        storage_levels: whole.storage_levels,
        first_level: whole.first_level + first_level,
        levels: level_count,
        first_layer: whole.first_layer + first_layer,
        layers: layer_count,
    });
    view.aliased = true;
    original.aliased = true;
    ctx.shared.textures.insert(name, view);
    Ok(())
}

/// `part` is `None` for the whole buffer.
pub fn attach_buffer(
    ctx: &mut Context,
    which: Which<u32>,
    format: u32,
    buffer: u32,
    part: Option<ByteRange>,
) -> GlResult {
    let selection = Selection::new(ctx, which)?;
    selection.require(selection.target == Target::Buffer)?;
    let format = InternalFormat::for_buffer(ctx, format)?;
    let buffer = ctx.shared.buffers.find_or_none(buffer)?;
    if let Some(buffer) = &buffer {
        part.map(|part| span(part.offset, part.size, buffer.borrow().len()))
            .transpose()?;
        buffer.borrow_mut().sampled = true;
    }
    const _: () =
        assert!(limits::TEXTURE_BUFFER_OFFSET_ALIGNMENT == limits::UNIFORM_BUFFER_OFFSET_ALIGNMENT);
    selection.texture.borrow_mut().buffer = BufferStore {
        binding: IndexedBinding::new(BufferTarget::Uniform, buffer, part)?,
        format,
    };
    ctx.changed(Dirty::TEXTURES);
    Ok(())
}
