//! Pixel transfer: what happens to pixels between unpacking and their destination (compatibility
//! profile, 8.4.5).

use ferrogl_format::{DataType, Layout, Order};

use crate::compat::imaging::{self, Colors};
use crate::objects::pixel::{Pixels, rows};
use crate::prelude::*;
use crate::state::transfer::Transfer;

pub fn set(ctx: &mut Context, pname: u32, param: Params) -> GlResult {
    const SCALES: [u32; 4] = [
        gl::RED_SCALE,
        gl::GREEN_SCALE,
        gl::BLUE_SCALE,
        gl::ALPHA_SCALE,
    ];
    const BIASES: [u32; 4] = [gl::RED_BIAS, gl::GREEN_BIAS, gl::BLUE_BIAS, gl::ALPHA_BIAS];
    let transfer = &mut ctx.state.transfer;
    let (step, position) = match pname {
        gl::POST_CONVOLUTION_RED_SCALE..=gl::POST_CONVOLUTION_ALPHA_BIAS => (
            &mut transfer.post_convolution,
            Some((pname - gl::POST_CONVOLUTION_RED_SCALE) as usize),
        ),
        gl::POST_COLOR_MATRIX_RED_SCALE..=gl::POST_COLOR_MATRIX_ALPHA_BIAS => (
            &mut transfer.post_color_matrix,
            Some((pname - gl::POST_COLOR_MATRIX_RED_SCALE) as usize),
        ),
        _ => (
            &mut transfer.color,
            SCALES.iter().chain(&BIASES).position(|&name| name == pname),
        ),
    };
    match (pname, position) {
        (_, Some(c @ 0..4)) => step.scale[c] = param.float()?,
        (_, Some(c)) => step.bias[c - 4] = param.float()?,
        (gl::MAP_COLOR, _) => transfer.map_color = param.flag()?,
        (gl::MAP_STENCIL, _) => transfer.map_stencil = param.flag()?,
        (gl::INDEX_SHIFT, _) => transfer.index_shift = param.int()?,
        (gl::INDEX_OFFSET, _) => transfer.index_offset = param.int()?,
        (gl::DEPTH_SCALE, _) => transfer.depth_scale = param.float()?,
        (gl::DEPTH_BIAS, _) => transfer.depth_bias = param.float()?,
        _ => return bad_enum(pname, "a pixel transfer mode"),
    }
    Ok(())
}

pub fn zoom(ctx: &mut Context, x: f32, y: f32) -> GlResult {
    ctx.state.transfer.zoom = [x, y];
    Ok(())
}

impl Transfer {
    fn shift_index(&self, index: u32) -> u32 {
        let count = self.index_shift.unsigned_abs();
        let shifted = if self.index_shift < 0 {
            index.checked_shr(count)
        } else {
            index.checked_shl(count)
        };
        shifted.unwrap_or(0).wrapping_add_signed(self.index_offset)
    }
}

/// Whether `apply` would change pixels of this layout.
pub fn is_active(ctx: &Context, layout: Layout) -> bool {
    let transfer = &ctx.state.transfer;
    let depth = (transfer.depth_scale, transfer.depth_bias) != (1.0, 0.0);
    let stencil = transfer.map_stencil || (transfer.index_shift, transfer.index_offset) != (0, 0);
    match layout.order {
        Order::Depth => depth,
        Order::Stencil => stencil,
        Order::DepthStencil => depth || stencil,
        _ => {
            !layout.integer
                && (!transfer.color.is_identity() || transfer.map_color || imaging::is_active(ctx))
        }
    }
}

/// Convolution may shrink the pixels, and a histogram or minmax sink leaves none. `dimensions`
/// picks the filter.
pub fn apply<'a>(ctx: &mut Context, pixels: Pixels<'a>, dimensions: usize) -> GlResult<Pixels<'a>> {
    if !pixels.color_indices && !is_active(ctx, pixels.layout) {
        return Ok(pixels);
    }
    let transfer = &ctx.state.transfer;
    let maps = &ctx.compat.pixel_maps;
    let depth =
        |bits: u32| (f32::from_bits(bits) * transfer.depth_scale + transfer.depth_bias).to_bits();
    let stencil = |index: u32| {
        if transfer.map_stencil {
            maps.stencil(transfer.shift_index(index))
        } else {
            transfer.shift_index(index)
        }
    };
    let indices = Layout::new(Order::Stencil, DataType::U32);
    let colors = match pixels.layout.order {
        _ if pixels.color_indices => {
            let indices = pixels.convert(indices)?;
            let words = rows(pixels.size).flat_map(|(y, z)| indices.row(y, z).as_chunks().0);
            Colors::collect(
                pixels.size,
                words.map(|&word| {
                    maps.color_of_index(transfer.shift_index(u32::from_ne_bytes(word)))
                }),
            )?
        }
        Order::Depth => {
            return map_words(
                &pixels,
                Layout::new(Order::Depth, DataType::F32),
                |[word]| [depth(word)],
            );
        }
        Order::Stencil => return map_words(&pixels, indices, |[word]| [stencil(word)]),
        Order::DepthStencil => {
            let layout = Layout::new(Order::DepthStencil, DataType::Float32Packed248Rev);
            return map_words(&pixels, layout, |[z, s]| {
                [depth(z), stencil(s & u32::from(u8::MAX))]
            });
        }
        _ => Colors::of(&pixels)?.map(|color| {
            if transfer.map_color {
                maps.color(transfer.color.apply(color))
            } else {
                transfer.color.apply(color)
            }
        }),
    };
    imaging::apply(ctx, colors, dimensions)?.into_pixels()
}

fn map_words<const N: usize>(
    pixels: &Pixels,
    layout: Layout,
    change: impl Fn([u32; N]) -> [u32; N],
) -> GlResult<Pixels<'static>> {
    let mut converted = pixels.convert(layout)?;
    for (y, z) in rows(converted.size) {
        for pixel in converted.row_mut(y, z).chunks_exact_mut(4 * N) {
            let words = change(bytemuck::pod_read_unaligned(pixel));
            pixel.copy_from_slice(bytemuck::bytes_of(&words));
        }
    }
    Ok(converted)
}
