//! A framebuffer as tile workers see it: a list of buffers, each with its place among a tile's
//! planes.

use std::sync::Arc;

use crate::image::{Aspect, Image};
use crate::layout::tile::*;
use crate::state::MAX_DRAW_BUFFERS;
use crate::state::framebuffer::{Framebuffer, Surface};

pub const DEPTH: usize = 0;
pub const STENCIL: usize = 1;
pub const FIRST_COLOR: usize = 2;
pub const BUFFERS: usize = FIRST_COLOR + MAX_DRAW_BUFFERS;

pub struct Buffer {
    pub surface: Surface,
    pub aspect: Aspect,
    pub first_plane: usize,
    /// Planes for each sample.
    pub words: usize,
}

#[derive(Default)]
pub struct Target {
    pub framebuffer: Framebuffer,
    pub buffers: [Option<Buffer>; BUFFERS],
    pub samples: usize,
    pub layers: u32,
    /// Across and up.
    pub tiles: [usize; 2],
    pub planes: usize,
}

impl Target {
    pub fn new(framebuffer: &Framebuffer) -> Self {
        let samples = framebuffer.samples.max(1) as usize;
        let mut buffers = [const { None }; BUFFERS];
        let single = |surface: &Option<Surface>, aspect, first_plane| {
            Some(Buffer {
                surface: surface.clone()?,
                aspect,
                first_plane,
                words: 1,
            })
        };
        buffers[DEPTH] = single(&framebuffer.depth, Aspect::Depth, DEPTH_PLANE);
        buffers[STENCIL] = single(
            &framebuffer.stencil,
            Aspect::Stencil,
            stencil_plane(samples),
        );
        let mut planes = first_color_plane(samples);
        for (buffer, color) in buffers[FIRST_COLOR..].iter_mut().zip(&framebuffer.colors) {
            let Some(surface) = color.as_ref().map(|color| color.surface.clone()) else {
                continue;
            };
            let first_plane = planes;
            let words = surface.format.bytes().div_ceil(4);
            planes += color_planes(surface.format, samples);
            *buffer = Some(Buffer {
                surface,
                aspect: Aspect::Color,
                first_plane,
                words,
            });
        }
        // Whatever the caller says, stay inside the images.
        let mut size = [framebuffer.width, framebuffer.height];
        let mut layers = None;
        for Buffer { surface, .. } in buffers.iter().flatten() {
            let image = &surface.image;
            let fits = surface.format.bytes() == surface.image.texel_bytes();
            let usable = fits
                && image.samples() as usize == samples
                && image.texel_bytes().is_power_of_two();
            size = if usable {
                [size[0].min(image.width()), size[1].min(image.height())]
            } else {
                [0; 2]
            };
            layers = Some(
                layers
                    .unwrap_or(framebuffer.layers.max(1))
                    .min(image.layers().saturating_sub(surface.first_layer)),
            );
        }
        let [width, height] = if layers == Some(0) { [0; 2] } else { size };
        let tiles = [width, height].map(|length| (length as usize).div_ceil(TILE));
        Self {
            framebuffer: Framebuffer {
                width,
                height,
                ..framebuffer.clone()
            },
            buffers,
            samples,
            layers: layers.unwrap_or(1),
            tiles,
            planes,
        }
    }

    pub fn images(&self) -> impl Iterator<Item = &Arc<Image>> {
        self.buffers
            .iter()
            .flatten()
            .map(|buffer| &buffer.surface.image)
    }

    pub fn tile_count(&self) -> usize {
        self.tiles[0] * self.tiles[1] * self.layers as usize
    }
}
