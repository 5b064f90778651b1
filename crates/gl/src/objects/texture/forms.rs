//! The many forms of the commands on texture images. Each names its parameters, and gathers them
//! for the one function that does the work.
#![expect(
    clippy::too_many_arguments,
    reason = "these are the commands' own parameters, in their order"
)]

use super::copy_image::{Formats, Operand};
use super::image::{Cuboid, Part, Shape};
use super::storage::{Mutability, Request};
use super::{clear, compressed, copy, copy_image, image, read, storage};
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
    let shape = Shape::new(target, level, [width], border);
    let format = pixel_type(format, data_type);
    image::image(ctx, shape, internal_format, format, data)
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
    let shape = Shape::new(target, level, [width, height], border);
    let format = pixel_type(format, data_type);
    image::image(ctx, shape, internal_format, format, data)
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
    let shape = Shape::new(target, level, [width, height, depth], border);
    let format = pixel_type(format, data_type);
    image::image(ctx, shape, internal_format, format, data)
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
    let part = Part::new(texture, level, [x], [width]);
    image::sub_image(ctx, part, pixel_type(format, data_type), data)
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
    let part = Part::new(texture, level, [x, y], [width, height]);
    image::sub_image(ctx, part, pixel_type(format, data_type), data)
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
    let part = Part::new(texture, level, [x, y, z], [width, height, depth]);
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
    let shape = Shape::new(target, level, [width], border);
    compressed::image(ctx, shape, format, len, data)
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
    let shape = Shape::new(target, level, [width, height], border);
    compressed::image(ctx, shape, format, len, data)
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
    let shape = Shape::new(target, level, [width, height, depth], border);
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
    let part = Part::new(texture, level, [x], [width]);
    compressed::sub_image(ctx, part, format, len, data)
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
    let part = Part::new(texture, level, [x, y], [width, height]);
    compressed::sub_image(ctx, part, format, len, data)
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
    let part = Part::new(texture, level, [x, y, z], [width, height, depth]);
    compressed::sub_image(ctx, part, format, len, data)
}

pub fn copy_image_1d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    format: u32,
    left: i32,
    bottom: i32,
    width: i32,
    border: i32,
) -> GlResult {
    let shape = Shape::new(target, level, [width], border);
    copy::image(ctx, shape, format, [left, bottom])
}

pub fn copy_image_2d(
    ctx: &mut Context,
    target: u32,
    level: i32,
    format: u32,
    left: i32,
    bottom: i32,
    width: i32,
    height: i32,
    border: i32,
) -> GlResult {
    let shape = Shape::new(target, level, [width, height], border);
    copy::image(ctx, shape, format, [left, bottom])
}

pub fn copy_sub_image_1d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    left: i32,
    bottom: i32,
    width: i32,
) -> GlResult {
    let part = Part::new(texture, level, [x], [width]);
    copy::sub_image(ctx, part, [left, bottom])
}

pub fn copy_sub_image_2d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    left: i32,
    bottom: i32,
    width: i32,
    height: i32,
) -> GlResult {
    let part = Part::new(texture, level, [x, y], [width, height]);
    copy::sub_image(ctx, part, [left, bottom])
}

pub fn copy_sub_image_3d(
    ctx: &mut Context,
    texture: Which<u32>,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    left: i32,
    bottom: i32,
    width: i32,
    height: i32,
) -> GlResult {
    let part = Part::new(texture, level, [x, y, z], [width, height, 1]);
    copy::sub_image(ctx, part, [left, bottom])
}

pub fn copy_between_images(
    ctx: &mut Context,
    formats: Formats,
    source_name: u32,
    source_target: u32,
    source_level: i32,
    source_x: i32,
    source_y: i32,
    source_z: i32,
    destination_name: u32,
    destination_target: u32,
    destination_level: i32,
    destination_x: i32,
    destination_y: i32,
    destination_z: i32,
    width: i32,
    height: i32,
    depth: i32,
) -> GlResult {
    let source = Operand {
        name: source_name,
        target: source_target,
        level: source_level,
        offset: [source_x, source_y, source_z],
    };
    let destination = Operand {
        name: destination_name,
        target: destination_target,
        level: destination_level,
        offset: [destination_x, destination_y, destination_z],
    };
    copy_image::between_images(ctx, formats, source, destination, [width, height, depth])
}

pub fn storage_1d(
    ctx: &mut Context,
    texture: Which<u32>,
    levels: i32,
    format: u32,
    width: i32,
) -> GlResult {
    let request = Request::new(texture, format, [width]);
    storage::storage(ctx, request, levels)
}

pub fn storage_2d(
    ctx: &mut Context,
    texture: Which<u32>,
    levels: i32,
    format: u32,
    width: i32,
    height: i32,
) -> GlResult {
    let request = Request::new(texture, format, [width, height]);
    storage::storage(ctx, request, levels)
}

pub fn storage_3d(
    ctx: &mut Context,
    texture: Which<u32>,
    levels: i32,
    format: u32,
    width: i32,
    height: i32,
    depth: i32,
) -> GlResult {
    let request = Request::new(texture, format, [width, height, depth]);
    storage::storage(ctx, request, levels)
}

pub fn multisample_2d(
    ctx: &mut Context,
    mutability: Mutability,
    texture: Which<u32>,
    samples: i32,
    format: u32,
    width: i32,
    height: i32,
    fixed_sample_locations: bool,
) -> GlResult {
    let request = Request::new(texture, format, [width, height]);
    storage::multisample(ctx, request, samples, fixed_sample_locations, mutability)
}

pub fn multisample_3d(
    ctx: &mut Context,
    mutability: Mutability,
    texture: Which<u32>,
    samples: i32,
    format: u32,
    width: i32,
    height: i32,
    depth: i32,
    fixed_sample_locations: bool,
) -> GlResult {
    let request = Request::new(texture, format, [width, height, depth]);
    storage::multisample(ctx, request, samples, fixed_sample_locations, mutability)
}

pub fn clear_sub_image(
    ctx: &mut Context,
    name: u32,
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
    let part = Cuboid {
        offset: [x, y, z],
        size: [width, height, depth],
    };
    let format = pixel_type(format, data_type);
    clear::clear(ctx, name, level, Some(part), format, data)
}

pub fn invalidate_sub_image(
    ctx: &mut Context,
    name: u32,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    width: i32,
    height: i32,
    depth: i32,
) -> GlResult {
    let part = Cuboid {
        offset: [x, y, z],
        size: [width, height, depth],
    };
    clear::invalidate(ctx, name, level, Some(part))
}

pub fn get_sub_image(
    ctx: &mut Context,
    name: u32,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    width: i32,
    height: i32,
    depth: i32,
    format: u32,
    data_type: u32,
    room: i32,
    out: Out<u8>,
) -> GlResult {
    let part = Cuboid {
        offset: [x, y, z],
        size: [width, height, depth],
    };
    let format = pixel_type(format, data_type);
    read::image(ctx, Named(name), level, Some(part), format, room, out)
}

pub fn get_compressed_sub_image(
    ctx: &mut Context,
    name: u32,
    level: i32,
    x: i32,
    y: i32,
    z: i32,
    width: i32,
    height: i32,
    depth: i32,
    room: i32,
    out: Out<u8>,
) -> GlResult {
    let part = Cuboid {
        offset: [x, y, z],
        size: [width, height, depth],
    };
    compressed::get_image(ctx, Named(name), level, Some(part), room, out)
}
