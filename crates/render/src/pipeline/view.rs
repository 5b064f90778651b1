//! A viewport, as projection, clipping and setup use it.

use crate::state::framebuffer::Framebuffer;
use crate::state::{Clip, Viewport};

/// Primitives within these window coordinates are not clipped. The span is under 2^15 pixels, wide
/// lines and points included, which keeps edge functions within 32 bits across a tile.
pub(crate) const GUARD_BAND: [f32; 2] = [-7000.0, 23000.0];

#[derive(Clone, Copy)]
pub(crate) struct View {
    /// From normalised device coordinates to the pixels of the images.
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// What depths are clamped to.
    pub depth_bounds: [f32; 2],
    /// `[x0, y0, x1, y1]`: the framebuffer within the scissor box.
    pub scissor: [i32; 4],
    /// That within the viewport too, which stands in for clipping polygons to its sides.
    pub bounds: [i32; 4],
}

impl View {
    pub fn new(viewport: &Viewport, clip: &Clip, framebuffer: &Framebuffer) -> Self {
        let Viewport {
            x,
            y,
            width,
            height,
            near,
            far,
            scissor,
        } = *viewport;
        let (depth_scale, depth_offset) = if clip.depth_zero_to_one {
            (far - near, near)
        } else {
            ((far - near) / 2.0, (far + near) / 2.0)
        };
        let scissor = framebuffer.scissored(scissor);
        let sides = framebuffer
            .in_images([x, y, x + width, y + height].map(|side| (side - 0.5).ceil() as i32));
        let middle = y + height / 2.0;
        let middle = if framebuffer.upside_down {
            framebuffer.height as f32 - middle
        } else {
            middle
        };
        let points_down = clip.origin_upper_left != framebuffer.upside_down;
        Self {
            scale: [
                width / 2.0,
                if points_down { -height } else { height } / 2.0,
                depth_scale,
            ],
            offset: [x + width / 2.0, middle, depth_offset],
            depth_bounds: if clip.depth_clamp {
                [near.min(far), near.max(far)]
            } else {
                [0.0, 1.0]
            },
            scissor,
            bounds: std::array::from_fn(|i| {
                if i < 2 {
                    scissor[i].max(sides[i])
                } else {
                    scissor[i].min(sides[i])
                }
            }),
        }
    }
}
