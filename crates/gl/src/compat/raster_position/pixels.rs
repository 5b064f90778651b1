//! glBitmap, glDrawPixels and glCopyPixels (compatibility profile, sections 14.8, 18.1 and 18.3),
//! and the polygon stipple, which is unpacked like a bitmap.

use ferrogl_format::{Converter, DataType, Layout, Order};

use crate::compat::imaging::transfer;
use crate::compat::list::{Recording, keep_image};
use crate::compat::raster_position::rectangle::{self, Contents};
use crate::compat::render_mode::{Mode, feedback};
use crate::objects::pixel::format::{ClientFormat, PixelType, pixel_type};
use crate::objects::pixel::read::readable;
use crate::objects::pixel::store::{Arrangement, ClientImage};
use crate::objects::pixel::{Pixels, extent};
use crate::prelude::*;

const BITMAP: PixelType = pixel_type(gl::COLOR_INDEX, gl::BITMAP);
const STIPPLE_SIZE: [i32; 2] = [32, 32];

/// Whether there is anything to draw. In feedback mode, reports the command instead.
fn draws(ctx: &mut Context, token: u32) -> bool {
    if ctx.state.raster_position.valid {
        feedback::raster_token(ctx, token);
    }
    ctx.state.raster_position.valid && ctx.compat.render_mode.mode == Mode::Render
}

pub fn keep_bitmap(
    ctx: &mut Context,
    width: i32,
    height: i32,
    data: In<u8>,
) -> GlResult<Recording> {
    keep_image(
        ctx,
        [width, height, 1],
        Arrangement::Rectangle,
        BITMAP,
        data,
    )
}

pub fn bitmap(
    ctx: &mut Context,
    [width, height]: [i32; 2],
    origin: [f32; 2],
    advance: [f32; 2],
    data: In<u8>,
) -> GlResult {
    /// Keeps a position that was meant to be whole, but came through a transformation, from falling
    /// short.
    const SLACK: f32 = 1.0 / 1024.0;
    let image = ClientImage::rectangle(ctx, [width, height], BITMAP)?;
    if !ctx.compat.text.is_waiting() {
        crate::compat::immediate::flush(ctx);
    }
    crate::draw::validate(ctx)?;
    let pixels = image.unpack(ctx, data)?;
    if draws(ctx, gl::BITMAP_TOKEN)
        && let Some(pixels) = pixels
    {
        let corner = [0, 1]
            .map(|axis| (ctx.state.raster_position.position[axis] - origin[axis] + SLACK).floor());
        super::text::draw(ctx, &pixels, corner)?;
    }
    let raster = &mut ctx.state.raster_position;
    if raster.valid {
        raster
            .position
            .iter_mut()
            .zip(advance)
            .for_each(|(at, by)| *at += by);
    }
    Ok(())
}

/// What pixels of an order draw, if the draw framebuffer has the buffers for it.
fn contents_of(ctx: &mut Context, order: Order) -> GlResult<Contents> {
    let buffers = ctx.complete(&ctx.framebuffers.draw.clone())?;
    let depth = buffers.depth.is_some();
    let stencil = buffers.stencil.is_some();
    let (contents, exists) = match order {
        Order::Depth => (Contents::Depth, depth),
        Order::Stencil => (Contents::Stencil, stencil),
        Order::DepthStencil => (Contents::DepthStencil, depth && stencil),
        _ => (Contents::Color, true),
    };
    ensure!(
        exists,
        InvalidOperation,
        "the draw framebuffer has no such buffer"
    );
    Ok(contents)
}

/// `skipped` is how many pixels are missing from the left and the bottom.
fn draw_zoomed(
    ctx: &mut Context,
    contents: Contents,
    pixels: Pixels,
    skipped: [usize; 3],
) -> GlResult {
    let zoom = ctx.state.transfer.zoom;
    let position = ctx.state.raster_position.position;
    let pixels = transfer::apply(ctx, pixels, 2)?;
    rectangle::draw(
        ctx,
        contents,
        &pixels,
        [0, 1].map(|axis| position[axis] + skipped[axis] as f32 * zoom[axis]),
        zoom,
    )
}

pub fn draw(
    ctx: &mut Context,
    [width, height]: [i32; 2],
    format: PixelType,
    data: In<u8>,
) -> GlResult {
    let is_integer =
        ClientFormat::new(ctx, format.format, gl::INT).is_ok_and(|format| format.layout.integer);
    ensure!(!is_integer, InvalidOperation, "integers cannot be drawn");
    let image = ClientImage::rectangle(ctx, [width, height], format)?;
    let contents = contents_of(
        ctx,
        if image.format.is_color() {
            Order::Rgba
        } else {
            image.format.layout.order
        },
    )?;
    let pixels = image.unpack(ctx, data)?;
    if draws(ctx, gl::DRAW_PIXEL_TOKEN)
        && let Some(pixels) = pixels
    {
        draw_zoomed(ctx, contents, pixels, [0; 3])?;
    }
    Ok(())
}

pub fn copy(ctx: &mut Context, [x, y, width, height]: [i32; 4], buffer: u32) -> GlResult {
    let size = extent([width, height, 1])?;
    let order = match buffer {
        gl::COLOR => Order::Rgba,
        gl::DEPTH => Order::Depth,
        gl::STENCIL => Order::Stencil,
        gl::DEPTH_STENCIL | gl::DEPTH_STENCIL_TO_RGBA_NV | gl::DEPTH_STENCIL_TO_BGRA_NV => {
            Order::DepthStencil
        }
        _ => return bad_enum(buffer, "a kind of buffer"),
    };
    let as_colors = match buffer {
        gl::DEPTH_STENCIL_TO_RGBA_NV => Some(Order::Rgba),
        gl::DEPTH_STENCIL_TO_BGRA_NV => Some(Order::Bgra),
        _ => None,
    };
    let contents = contents_of(ctx, as_colors.unwrap_or(order))?;
    let source = readable(ctx, order)?;
    ensure!(
        order != Order::Rgba || !source.level.format.is_integer(),
        InvalidOperation,
        "integers cannot be copied"
    );
    if !draws(ctx, gl::COPY_PIXEL_TOKEN) {
        return Ok(());
    }
    let Some((region, skipped)) = source.clip([x, y], size) else {
        return Ok(());
    };
    source.await_contents(ctx);
    let mut pixels = source.read(ctx, region, source.level.format.sampling())?;
    if let Some(order) = as_colors {
        let converter = Converter::new(
            pixels.layout,
            Layout::new(Order::DepthStencil, DataType::Packed248),
        );
        let mut colors = Pixels::new(Layout::new(order, DataType::Packed8888), pixels.size)?;
        (0..pixels.size[1])
            .for_each(|y| converter.row(pixels.row(y, 0), colors.row_mut(y, 0), pixels.size[0]));
        pixels = colors;
    }
    draw_zoomed(ctx, contents, pixels, skipped)
}

pub fn set_stipple(ctx: &mut Context, data: In<u8>) -> GlResult {
    let Some(pixels) = ClientImage::rectangle(ctx, STIPPLE_SIZE, BITMAP)?.unpack(ctx, data)? else {
        return Ok(());
    };
    let rows: [u32; 32] = std::array::from_fn(|y| {
        pixels
            .row(y, 0)
            .iter()
            .rev()
            .fold(0, |row, &bit| row << 1 | u32::from(bit))
    });
    set!(ctx, polygon.stipple_pattern = rows.into(), RASTER)
}

pub fn stipple(ctx: &mut Context, room: i32, data: Out<u8>) -> GlResult {
    let image = ClientImage::rectangle(ctx, STIPPLE_SIZE, BITMAP)?;
    let mut pixels = Pixels::new(Layout::new(Order::Stencil, DataType::U8), image.size)?;
    for (y, row) in ctx.state.polygon.stipple_pattern.iter().enumerate() {
        pixels
            .row_mut(y, 0)
            .iter_mut()
            .enumerate()
            .for_each(|(x, bit)| *bit = (row >> x & 1) as u8);
    }
    image
        .pack(ctx, data, room)?
        .iter_mut()
        .for_each(|destination| destination.write(&pixels));
    Ok(())
}
