//! What a display list keeps of the data behind a command's pointer.

use bytemuck::Pod;

use crate::objects::pixel::format::{PixelType, pixel_type};
use crate::objects::pixel::store::{self, Arrangement, ClientImage, PixelStore};
use crate::objects::texture::{Target, compressed};
use crate::prelude::*;

/// How to compile a command.
pub enum Recording {
    /// As its arguments.
    Arguments,
    /// With its last pointer aimed at a copy.
    Data {
        /// `None` for a null pointer.
        copy: Option<Vec<u8>>,
        /// The storage modes to run it under, if it unpacks pixels.
        unpack: Option<PixelStore>,
    },
    /// It has added operations of its own.
    Done,
    /// Not at all: it is executed at once.
    Execute,
}

impl Recording {
    pub fn keep<T: Pod>(data: In<T>, len: usize) -> GlResult<Self> {
        let copy = (!data.is_null())
            .then(|| data.bytes(len).map(<[u8]>::to_vec))
            .transpose()?;
        Ok(Self::Data { copy, unpack: None })
    }
}

/// How many values the vector forms of glLight, glFog, glTexParameter and the like read for a name.
pub fn parameter_count(pname: u32) -> usize {
    match pname {
        gl::PATCH_DEFAULT_INNER_LEVEL => 2,
        gl::SPOT_DIRECTION | gl::COLOR_INDEXES | gl::POINT_DISTANCE_ATTENUATION => 3,
        gl::AMBIENT
        | gl::DIFFUSE
        | gl::SPECULAR
        | gl::POSITION
        | gl::EMISSION
        | gl::AMBIENT_AND_DIFFUSE => 4,
        gl::LIGHT_MODEL_AMBIENT
        | gl::FOG_COLOR
        | gl::TEXTURE_ENV_COLOR
        | gl::OBJECT_PLANE
        | gl::EYE_PLANE => 4,
        gl::TEXTURE_BORDER_COLOR | gl::TEXTURE_SWIZZLE_RGBA | gl::PATCH_DEFAULT_OUTER_LEVEL => 4,
        gl::COLOR_TABLE_SCALE | gl::COLOR_TABLE_BIAS | gl::CONVOLUTION_BORDER_COLOR => 4,
        gl::CONVOLUTION_FILTER_SCALE | gl::CONVOLUTION_FILTER_BIAS => 4,
        _ => 1,
    }
}

/// `n` groups of `size` values.
pub fn keep_groups<T: Pod>(
    _: &mut Context,
    n: i32,
    size: usize,
    data: In<T>,
) -> GlResult<Recording> {
    Recording::keep(data, count(n)? * size)
}

/// `len` bytes of pixels, from client memory or the unpack buffer.
fn keep_unpacked(ctx: &mut Context, len: usize, data: In<u8>) -> GlResult<Recording> {
    Ok(Recording::Data {
        copy: store::source(ctx, data, len, 1)?.map(|bytes| bytes.to_vec()),
        unpack: Some(ctx.state.unpack.clone()),
    })
}

/// A command for a proxy is executed at once, and not compiled. `target` is that
/// of a command that defines a texture image.
fn is_proxy(target: Option<u32>) -> bool {
    target.and_then(Target::of_proxy).is_some()
}

pub fn keep_image(
    ctx: &mut Context,
    size: [i32; 3],
    arrangement: Arrangement,
    format: PixelType,
    data: In<u8>,
) -> GlResult<Recording> {
    let image = ClientImage::new(ctx, size, arrangement, format)?;
    keep_unpacked(ctx, ctx.state.unpack.place(&image).len, data)
}

pub fn keep_priorities(
    ctx: &mut Context,
    n: i32,
    names: In<u32>,
    priorities: In<f32>,
) -> GlResult<Recording> {
    for (&name, &priority) in names.counted(n)?.iter().zip(priorities.counted(n)?.iter()) {
        super::append(ctx, super::Op::Priority(name, priority));
    }
    Ok(Recording::Done)
}

/// Pixels of one or two dimensions.
pub fn keep_rectangle(
    ctx: &mut Context,
    target: Option<u32>,
    width: i32,
    height: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult<Recording> {
    if is_proxy(target) {
        return Ok(Recording::Execute);
    }
    keep_image(
        ctx,
        [width, height, 1],
        Arrangement::Rectangle,
        pixel_type(format, data_type),
        data,
    )
}

pub fn keep_volume(
    ctx: &mut Context,
    target: Option<u32>,
    size: [i32; 3],
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult<Recording> {
    if is_proxy(target) {
        return Ok(Recording::Execute);
    }
    keep_image(
        ctx,
        size,
        Arrangement::Volume,
        pixel_type(format, data_type),
        data,
    )
}

pub fn keep_compressed_rectangle(
    ctx: &mut Context,
    target: Option<u32>,
    width: i32,
    height: i32,
    format: u32,
    data: In<u8>,
) -> GlResult<Recording> {
    let len = compressed::unpacked_len(ctx, format, [width, height, 1], Arrangement::Rectangle)?;
    if is_proxy(target) {
        return Ok(Recording::Execute);
    }
    keep_unpacked(ctx, len, data)
}

pub fn keep_compressed_volume(
    ctx: &mut Context,
    target: Option<u32>,
    size: [i32; 3],
    format: u32,
    data: In<u8>,
) -> GlResult<Recording> {
    let len = compressed::unpacked_len(ctx, format, size, Arrangement::Volume)?;
    if is_proxy(target) {
        return Ok(Recording::Execute);
    }
    keep_unpacked(ctx, len, data)
}
