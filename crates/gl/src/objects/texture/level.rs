//! One image of a texture, a renderbuffer or a window, and the moving of pixels in and out of it.

use std::sync::Arc;

use ferrogl_format::{Converter, DataType, Encoding, Format, Kind, Layout, Order, Swizzle};
use render::{ColorAttachment, Cut, Image, Intent, Renderer, Surface};

use super::blocks::Blocks;
use super::format::{Base, InternalFormat};
use crate::objects::pixel::destination::{Band, Destination};
use crate::objects::pixel::{Extent, Pixels, RGBA_FLOAT, rows};
use crate::prelude::*;

/// Roughly, for a copy that misses the nearer caches.
const BYTES_PER_NANOSECOND: usize = 8;

#[derive(Clone)]
pub struct Level {
    pub image: Arc<Image>,
    /// How the image's texels are seen, which for a view is not the image's own format.
    pub storage: Format,
    pub format: &'static InternalFormat,
    /// The internal format that queries report.
    pub requested: u32,
    /// With the border.
    pub size: Extent,
    /// The width of the border along each axis: 0 or 1.
    pub border: [u8; 3],
    pub first_layer: u32,
    /// Each row is a layer of the image, as in a 1D array.
    pub rows_are_layers: bool,
    /// Zero if it is not multisampled.
    pub samples: u32,
    pub fixed_sample_locations: bool,
    /// For a compressed format, the blocks of all of the image's layers.
    pub blocks: Option<Arc<Blocks>>,
}

/// A box within a level, counted from the corner of its border.
#[derive(Clone, Copy)]
pub struct Region {
    pub origin: Extent,
    pub size: Extent,
}

impl Level {
    /// A level that has yet to be given its image by `allocate`, or that of a proxy, which never
    /// is.
    pub fn describe(format: &'static InternalFormat, size: Extent) -> GlResult<Self> {
        Ok(Self {
            size,
            ..Self::of_image(format, Image::new(format.storage, 0, 0, 0, 1)?)
        })
    }

    pub fn of_image(format: &'static InternalFormat, image: Arc<Image>) -> Self {
        Self {
            storage: image.format(),
            format,
            requested: format.name,
            size: [image.width(), image.height(), image.layers()].map(|side| side as usize),
            border: [0; 3],
            first_layer: 0,
            rows_are_layers: false,
            samples: if image.samples() > 1 {
                image.samples()
            } else {
                0
            },
            fixed_sample_locations: true,
            blocks: None,
            image,
        }
    }

    /// `faces` is 6 for a face of a cube map, and otherwise 1.
    pub fn allocate(&mut self, faces: u32) -> GlResult {
        let [width, height] = self.area();
        let layers = self.layers() * faces;
        let Some(compression) = self.format.compression() else {
            self.image = Image::new(self.storage, width, height, layers, self.samples)?;
            self.blocks = None;
            return Ok(());
        };
        let blocks = Blocks::new(self.bytes() * faces as usize)?;
        self.image = Image::with_blocks(
            self.storage,
            [width, height, layers],
            compression,
            blocks.memory.clone(),
        )?;
        self.blocks = Some(blocks);
        Ok(())
    }

    /// The size of its texels with all their samples, or of its blocks.
    pub fn bytes(&self) -> usize {
        match self.format.compression() {
            Some(compression) => super::compressed::image_bytes(compression, self.size),
            None => {
                self.size.iter().product::<usize>()
                    * self.storage.bytes()
                    * self.samples.max(1) as usize
            }
        }
    }

    /// The width and height of one layer.
    pub fn area(&self) -> [u32; 2] {
        [
            self.size[0] as u32,
            if self.rows_are_layers {
                1
            } else {
                self.size[1] as u32
            },
        ]
    }

    pub fn layers(&self) -> u32 {
        self.size[if self.rows_are_layers { 1 } else { 2 }] as u32
    }

    pub fn is_empty(&self) -> bool {
        self.inner_size().contains(&0)
    }

    pub fn whole(&self) -> Region {
        Region {
            origin: [0; 3],
            size: self.size,
        }
    }

    /// Checks a box that the application gave.
    pub fn region(&self, offset: [i32; 3], size: [i32; 3]) -> GlResult<Region> {
        let origin: [i32; 3] =
            std::array::from_fn(|axis| offset[axis].saturating_add(self.border[axis].into()));
        let region = Region {
            origin: origin.map(|at| at as usize),
            size: crate::objects::pixel::extent(size)?,
        };
        let fits = (0..3).all(|axis| {
            origin[axis] >= 0 && region.origin[axis] + region.size[axis] <= self.size[axis]
        });
        ensure!(
            fits,
            InvalidValue,
            "{size:?} texels at {offset:?} do not lie within {:?}",
            self.size
        );
        Ok(region)
    }

    /// Some of the layers, as a two-dimensional array.
    pub fn narrow(&self, first: u32, layers: u32) -> Self {
        let size = [self.area()[0], self.area()[1], layers].map(|side| side as usize);
        let border = if layers == self.layers() {
            self.border
        } else {
            [self.border[0], self.border[1], 0]
        };
        Self {
            size,
            border,
            first_layer: self.first_layer + first,
            rows_are_layers: false,
            ..self.clone()
        }
    }

    /// `srgb` keeps sRGB encoding and decoding on.
    pub fn surface(&self, srgb: bool) -> Surface {
        let format = if srgb {
            self.storage
        } else {
            self.storage.linear()
        };
        Surface {
            image: self.image.clone(),
            format,
            first_layer: self.first_layer,
            layers: self.layers(),
        }
    }

    /// Without sRGB encoding and decoding.
    pub fn linear_surface(&self) -> Surface {
        self.surface(false)
    }

    pub fn attachment(&self, srgb: bool) -> ColorAttachment {
        let storing = self.format.storing();
        let channels = std::array::from_fn(|own| {
            if (storing[own] as u8) < 4 {
                storing[own] as u8
            } else {
                own as u8
            }
        });
        ColorAttachment {
            surface: self.surface(srgb),
            channels,
        }
    }

    /// The plane of the first sample, and the row in it, of a row of a region.
    pub fn address(&self, region: &Region, (y, z): (usize, usize)) -> (u32, u32) {
        let y = (region.origin[1] + y) as u32;
        let z = (region.origin[2] + z) as u32;
        let (layer, row) = if self.rows_are_layers { (y, 0) } else { (z, y) };
        ((self.first_layer + layer) * self.image.samples(), row)
    }

    fn columns(&self, region: &Region) -> std::ops::Range<usize> {
        region.origin[0] * self.storage.bytes()
            ..(region.origin[0] + region.size[0]) * self.storage.bytes()
    }

    /// Visits each row of a region. A multisampled level gives its first sample.
    pub fn read_rows(
        &self,
        renderer: &mut Renderer,
        region: Region,
        mut each: impl FnMut((usize, usize), &[u8]),
    ) {
        let mapped = renderer.map(&self.image, Intent::Read);
        for at in rows(region.size) {
            let (plane, row) = self.address(&region, at);
            each(at, &mapped.row(plane, row)[self.columns(&region)]);
        }
    }

    /// Visits each row of a region, once for each sample, in any order and on any thread.
    pub fn write_rows(
        &self,
        renderer: &mut Renderer,
        region: Region,
        each: impl Fn((usize, usize), &mut [u8]) + Sync,
    ) {
        self.write_rows_at_cost(
            renderer,
            region,
            self.columns(&region).len() / BYTES_PER_NANOSECOND,
            each,
        );
    }

    /// As `write_rows`, if a row takes about `cost` nanoseconds.
    fn write_rows_at_cost(
        &self,
        renderer: &mut Renderer,
        region: Region,
        cost: usize,
        each: impl Fn((usize, usize), &mut [u8]) + Sync,
    ) {
        if region.size.contains(&0) {
            return;
        }
        let (first_plane, first_row) = self.address(&region, (0, 0));
        let (last_plane, last_row) =
            self.address(&region, (region.size[1] - 1, region.size[2] - 1));
        let samples = self.image.samples();
        let columns = self.columns(&region);
        let rows_are_layers = self.rows_are_layers;
        let mut mapped = renderer.map(&self.image, Intent::Write);
        mapped.fill(
            first_plane..last_plane + samples,
            first_row..last_row + 1,
            cost,
            |row, texels| {
                let layer = ((row.plane - first_plane) / samples) as usize;
                let at = if rows_are_layers {
                    (layer, 0)
                } else {
                    ((row.y - first_row) as usize, layer)
                };
                each(at, &mut texels[columns.clone()]);
            },
        );
    }

    /// The storage, cut down to the aspect that pixels of `order` have.
    fn encoding(&self, order: Order) -> Encoding {
        match (self.format.base, order) {
            (Base::DepthStencil, Order::Depth) => self.storage.encoding().depth_only(),
            (Base::DepthStencil, Order::Stencil) => self.storage.encoding().stencil_only(),
            _ => self.storage.encoding(),
        }
    }

    pub fn converter_from(&self, layout: Layout) -> Converter {
        Converter::swizzled(layout, self.encoding(layout.order), self.format.storing())
    }

    /// Depths lie between 0 and 1 even where they are stored as floats (OpenGL 4.6, section 8.5).
    pub fn clamp_depths(&self, texels: &mut [u8]) {
        if !matches!(
            self.storage,
            Format::Depth32 | Format::Depth32Float | Format::Depth32FloatStencil8
        ) {
            return;
        }
        for depth in texels
            .chunks_exact_mut(self.storage.bytes())
            .filter_map(<[u8]>::first_chunk_mut)
        {
            *depth = f32::from_ne_bytes(*depth).clamp(0.0, 1.0).to_ne_bytes();
        }
    }

    pub fn write(&self, renderer: &mut Renderer, origin: Extent, pixels: &Pixels) -> GlResult {
        let converter = self.converter_from(pixels.layout);
        let size = pixels.size;
        self.write_rows_at_cost(
            renderer,
            Region { origin, size },
            converter.cost(size[0]),
            |(y, z), row| {
                converter.row(pixels.row(y, z), row, size[0]);
                self.clamp_depths(row);
            },
        );
        self.recompress(renderer, Region { origin, size })
    }

    /// Gives a region to the application.
    pub fn pack(&self, renderer: &mut Renderer, region: Region, destination: &mut Destination) {
        let layout = destination.layout();
        let converter =
            Converter::swizzled(self.encoding(layout.order), layout, self.format.reading());
        let [width, height, depth] = region.size;
        let cost = converter.cost(width);
        let band_height = Cut::new(height * depth, cost).items_per_job;
        let is_worth_cutting = width > 0 && band_height < height * depth;
        let Some(bands) = is_worth_cutting
            .then(|| destination.bands(region.size, band_height))
            .flatten()
        else {
            return self.read_rows(renderer, region, |at, row| {
                destination.write_row(at, &converter, row, width)
            });
        };
        let mapped = renderer.map(&self.image, Intent::Read);
        mapped.share(
            bands,
            band_height.min(height) * cost,
            |Band {
                 rows,
                 z,
                 mut destination,
             }| {
                for y in rows {
                    let (plane, row) = self.address(&region, (y, z));
                    destination.write_row(
                        (y, z),
                        &converter,
                        &mapped.row(plane, row)[self.columns(&region)],
                        width,
                    );
                }
            },
        );
    }

    /// A layout that loses nothing of the aspects of the level that `order` names.
    pub fn wide_layout(&self, order: Order) -> Layout {
        match (order, self.format.kind()) {
            (Order::Depth, _) => Layout::new(order, DataType::F32),
            (Order::Stencil, _) => Layout::new(order, DataType::U32),
            (Order::DepthStencil, _) => Layout::new(order, DataType::Float32Packed248Rev),
            (_, Kind::Uint) => Layout::integer(Order::Rgba, DataType::U32),
            (_, Kind::Sint) => Layout::integer(Order::Rgba, DataType::I32),
            _ => RGBA_FLOAT,
        }
    }

    /// Copies a region out, in `wide_layout(order)`.
    pub fn read(
        &self,
        renderer: &mut Renderer,
        region: Region,
        order: Order,
        swizzle: Swizzle,
    ) -> GlResult<Pixels<'static>> {
        let mut pixels = Pixels::new(self.wide_layout(order), region.size)?;
        let converter = Converter::swizzled(self.encoding(order), pixels.layout, swizzle);
        self.read_rows(renderer, region, |(y, z), row| {
            converter.row(row, pixels.row_mut(y, z), region.size[0])
        });
        Ok(pixels)
    }
}
