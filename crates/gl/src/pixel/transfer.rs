//! Pixel transfer: what happens to pixels between unpacking and their destination (compatibility profile, 8.4.5).

use ferrogl_format::{DataType, Layout, Order};

use super::{Pixels, rows};
use crate::prelude::*;

plain_state! {
    Transfer {
        map_color: bool,
        map_stencil: bool,
        index_shift: i32,
        index_offset: i32,
        scale: [f32; 4] = [1.0; 4],
        bias: [f32; 4],
        depth_scale: f32 = 1.0,
        depth_bias: f32,
        zoom: [f32; 2] = [1.0; 2],
        color_table: bool,
        convolution_1d: bool,
        convolution_2d: bool,
        separable_2d: bool,
        post_convolution_scale: [f32; 4] = [1.0; 4],
        post_convolution_bias: [f32; 4],
        post_convolution_table: bool,
        post_color_matrix_scale: [f32; 4] = [1.0; 4],
        post_color_matrix_bias: [f32; 4],
        post_color_matrix_table: bool,
        histogram: bool,
        minmax: bool,
    }
}

/// Whether `apply` would change pixels of this layout.
pub fn is_active(ctx: &Context, layout: Layout) -> bool {
    let transfer = &ctx.state.transfer;
    match layout.order {
        Order::Depth => (transfer.depth_scale, transfer.depth_bias) != (1.0, 0.0),
        Order::Stencil | Order::DepthStencil => false,
        _ => !layout.integer && (transfer.scale, transfer.bias) != ([1.0; 4], [0.0; 4]),
    }
}

pub fn apply<'a>(ctx: &mut Context, pixels: Pixels<'a>) -> GlResult<Pixels<'a>> {
    let transfer = &ctx.state.transfer;
    if !is_active(ctx, pixels.layout) {
        return Ok(pixels);
    }
    if pixels.layout.order != Order::Depth {
        return pixels.map_colors(|color| std::array::from_fn(|c| color[c] * transfer.scale[c] + transfer.bias[c]));
    }
    let mut depths = pixels.convert(Layout::new(Order::Depth, DataType::F32))?;
    for (y, z) in rows(depths.size) {
        for depth in depths.row_mut(y, z).as_chunks_mut().0 {
            *depth = (f32::from_ne_bytes(*depth) * transfer.depth_scale + transfer.depth_bias).to_ne_bytes();
        }
    }
    Ok(depths)
}
