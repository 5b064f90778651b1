//! What draws, clears and blits write to.

use std::sync::Arc;

use ferrogl_format::Format;

use super::texture::{Filter, Swizzle};
use super::{MAX_DRAW_BUFFERS, MAX_SAMPLES, Rect};
use crate::image::{Aspect, Image};

/// Layers of an image, seen in a format of the same texel size. To turn sRGB encoding off, view the
/// image in the linear format.
#[derive(Clone)]
pub struct Surface {
    pub image: Arc<Image>,
    pub format: Format,
    pub first_layer: u32,
    pub layers: u32,
}

impl Surface {
    /// One layer, in the image's own format.
    pub fn layer(image: &Arc<Image>, layer: u32) -> Self {
        Self {
            image: image.clone(),
            format: image.format(),
            first_layer: layer,
            layers: 1,
        }
    }
}

impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.image, &other.image)
            && (self.format, self.first_layer, self.layers)
                == (other.format, other.first_layer, other.layers)
    }
}

#[derive(Clone, PartialEq)]
pub struct ColorAttachment {
    pub surface: Surface,
    /// The fragment colour component that each channel of the format stores: `[0, 1, 2, 3]`, but
    /// `[3, ..]` for an alpha format kept in red and `[0, 3, ..]` for luminance-alpha kept in red
    /// and green.
    pub channels: [u8; 4],
}

impl From<Surface> for ColorAttachment {
    fn from(surface: Surface) -> Self {
        Self {
            surface,
            channels: [0, 1, 2, 3],
        }
    }
}

/// No attachment is smaller than the framebuffer, and all have its sample count.
#[derive(Clone, Default, PartialEq)]
pub struct Framebuffer {
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    /// 1, 2, 4, 8 or 16.
    pub samples: u32,
    /// By draw buffer. Several may take the same output, as with `GL_FRONT_AND_BACK`, when
    /// `broadcast` is set.
    pub colors: [Option<ColorAttachment>; MAX_DRAW_BUFFERS],
    /// Every attachment takes output 0 and the state of draw buffer 0.
    pub broadcast: bool,
    /// For a combined format, `depth` and `stencil` name the same image.
    pub depth: Option<Surface>,
    pub stencil: Option<Surface>,
    /// Draws and clears count y down from row `height - 1` of the images.
    pub upside_down: bool,
}

impl Framebuffer {
    /// `[x0, y0, x1, y1]` of the images' pixels that are inside a scissor box.
    pub(crate) fn scissored(&self, scissor: Option<Rect>) -> [i32; 4] {
        self.in_images(Rect::within(scissor, self.width, self.height))
    }

    /// Where `[x0, y0, x1, y1]` in window coordinates lies in the images.
    pub(crate) fn in_images(&self, [x0, y0, x1, y1]: [i32; 4]) -> [i32; 4] {
        let height = self.height as i32;
        if self.upside_down {
            [x0, height - y1, x1, height - y0]
        } else {
            [x0, y0, x1, y1]
        }
    }

    /// The layers that some attachments have beyond the framebuffer's own, if there are any.
    pub(crate) fn further_layers(&self) -> Option<Self> {
        let rest = |surface: &Surface| {
            let layers = surface
                .layers
                .checked_sub(self.layers)
                .filter(|&layers| layers != 0 && self.layers != 0)?;
            Some(Surface {
                first_layer: surface.first_layer + self.layers,
                layers,
                ..surface.clone()
            })
        };
        let surfaces = self
            .colors
            .iter()
            .flatten()
            .map(|color| &color.surface)
            .chain(&self.depth)
            .chain(&self.stencil);
        let layers = surfaces
            .filter_map(rest)
            .map(|surface| surface.layers)
            .min()?;
        let color = |color: &ColorAttachment| {
            Some(ColorAttachment {
                surface: rest(&color.surface)?,
                ..*color
            })
        };
        let [depth, stencil] = [&self.depth, &self.stencil].map(|surface| rest(surface.as_ref()?));
        Some(Self {
            layers,
            colors: self.colors.each_ref().map(|each| color(each.as_ref()?)),
            depth,
            stencil,
            ..*self
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Clear {
    /// By attachment.
    pub colors: [Option<ClearColor>; MAX_DRAW_BUFFERS],
    pub depth: Option<f32>,
    /// The value and the write mask.
    pub stencil: Option<(u8, u8)>,
    pub scissor: Option<Rect>,
}

#[derive(Clone, Copy, Debug)]
pub struct ClearColor {
    /// The bits of four floats or integers, as the format's kind says.
    pub value: [u32; 4],
    pub write_mask: [bool; 4],
}

/// `glBlitFramebuffer` for one aspect of the first layer of two surfaces. It converts, scales,
/// flips and resolves.
#[derive(Clone)]
pub struct Blit {
    pub source: Surface,
    pub source_swizzle: [Swizzle; 4],
    pub destination: ColorAttachment,
    pub aspect: Aspect,
    /// `[x0, y0, x1, y1]`, in any order and of any size.
    pub from: [i32; 4],
    pub to: [i32; 4],
    pub filter: Filter,
    pub scissor: Option<Rect>,
}

/// By sample, as [`sample_position`] gives them. Each coordinate is below 16.
pub type SamplePositions = [[u8; 2]; MAX_SAMPLES as usize];

/// Where a sample usually lies in its pixel, in sixteenths from the bottom left.
pub fn sample_position(samples: u32, sample: u32) -> [u8; 2] {
    const TWO: [[u8; 2]; 2] = [[12, 12], [4, 4]];
    const FOUR: [[u8; 2]; 4] = [[6, 2], [14, 6], [2, 10], [10, 14]];
    const EIGHT: [[u8; 2]; 8] = [
        [9, 5],
        [7, 11],
        [13, 9],
        [5, 3],
        [3, 13],
        [1, 7],
        [11, 15],
        [15, 1],
    ];
    #[rustfmt::skip]
    // None lies on the edge of its pixel, where it would also be the neighbour's.
    const SIXTEEN: [[u8; 2]; 16] = [
        [9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
        [6, 14], [8, 1], [4, 2], [2, 12], [1, 8], [15, 4], [14, 15], [1, 1],
    ];
    let pattern: &[[u8; 2]] = match samples {
        2 => &TWO,
        4 => &FOUR,
        8 => &EIGHT,
        16 => &SIXTEEN,
        _ => &[[8, 8]],
    };
    pattern[sample as usize % pattern.len()]
}
