//! The one-, two- and three-dimensional forms of the commands that take texture images, with their
//! parameters named.
#![expect(
    clippy::too_many_arguments,
    reason = "these are the commands' own parameters, in their order"
)]

use super::{compressed, copy, image};
use crate::objects::pixel::format::pixel_type;
use crate::prelude::*;

pub fn image_1d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    internal_format: i32,
    width: i32,
    border: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 1,
        level,
        size: [width, 1, 1],
        border,
    };
    image::image(
        ctx,
        shape,
        internal_format,
        pixel_type(format, data_type),
        data,
    )
}

pub fn sub_image_1d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    width: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 1,
        level,
        offset: [x, 0, 0],
        size: [width, 1, 1],
    };
    image::sub_image(ctx, part, pixel_type(format, data_type), data)
}

pub fn compressed_image_1d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    format: u32,
    width: i32,
    border: i32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 1,
        level,
        size: [width, 1, 1],
        border,
    };
    compressed::image(ctx, shape, format, len, data)
}

pub fn compressed_sub_image_1d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    width: i32,
    format: u32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 1,
        level,
        offset: [x, 0, 0],
        size: [width, 1, 1],
    };
    compressed::sub_image(ctx, part, format, len, data)
}

pub fn image_2d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    internal_format: i32,
    width: i32,
    height: i32,
    border: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 2,
        level,
        size: [width, height, 1],
        border,
    };
    image::image(
        ctx,
        shape,
        internal_format,
        pixel_type(format, data_type),
        data,
    )
}

pub fn sub_image_2d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    width: i32,
    height: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 2,
        level,
        offset: [x, y, 0],
        size: [width, height, 1],
    };
    image::sub_image(ctx, part, pixel_type(format, data_type), data)
}

pub fn compressed_image_2d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    format: u32,
    width: i32,
    height: i32,
    border: i32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 2,
        level,
        size: [width, height, 1],
        border,
    };
    compressed::image(ctx, shape, format, len, data)
}

pub fn compressed_sub_image_2d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    width: i32,
    height: i32,
    format: u32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 2,
        level,
        offset: [x, y, 0],
        size: [width, height, 1],
    };
    compressed::sub_image(ctx, part, format, len, data)
}

pub fn image_3d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    internal_format: i32,
    width: i32,
    height: i32,
    depth: i32,
    border: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 3,
        level,
        size: [width, height, depth],
        border,
    };
    image::image(
        ctx,
        shape,
        internal_format,
        pixel_type(format, data_type),
        data,
    )
}

pub fn sub_image_3d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    width: i32,
    height: i32,
    depth: i32,
    format: u32,
    data_type: u32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 3,
        level,
        offset: [x, y, z],
        size: [width, height, depth],
    };
    image::sub_image(ctx, part, pixel_type(format, data_type), data)
}

pub fn compressed_image_3d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    format: u32,
    width: i32,
    height: i32,
    depth: i32,
    border: i32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let shape = image::Shape {
        target,
        dimensions: 3,
        level,
        size: [width, height, depth],
        border,
    };
    compressed::image(ctx, shape, format, len, data)
}

pub fn compressed_sub_image_3d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    width: i32,
    height: i32,
    depth: i32,
    format: u32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let part = image::Part {
        texture,
        dimensions: 3,
        level,
        offset: [x, y, z],
        size: [width, height, depth],
    };
    compressed::sub_image(ctx, part, format, len, data)
}

/// One side of glCopyImageSubData.
pub fn operand(name: u32, target: u32, level: i32, x: i32, y: i32, z: i32) -> copy::Operand {
    copy::Operand {
        name,
        target,
        level,
        offset: [x, y, z],
    }
}
