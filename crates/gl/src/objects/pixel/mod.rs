//! Pixel rectangles on their way between the application's memory and images (OpenGL 4.6, sections
//! 8.4 and 18.2).

pub mod bytes;
pub mod destination;
pub mod format;
pub mod read;
pub mod store;

use ferrogl_format::{Converter, DataType, Layout, Order};

use self::bytes::Bytes;
use crate::prelude::*;

/// Width, height and depth, or x, y and z.
pub type Extent = [usize; 3];

pub const RGBA_FLOAT: Layout = Layout::new(Order::Rgba, DataType::F32);

/// Every row of a box, as (y, z).
pub fn rows([width, height, depth]: Extent) -> impl Iterator<Item = (usize, usize)> {
    (0..if width == 0 { 0 } else { depth }).flat_map(move |z| (0..height).map(move |y| (y, z)))
}

/// A size from the application.
pub fn extent(size: [i32; 3]) -> GlResult<Extent> {
    Ok([
        non_negative(size[0], "width")?,
        non_negative(size[1], "height")?,
        non_negative(size[2], "depth")?,
    ])
}

/// A box of pixels in native byte order. Bitmaps have been expanded to a byte for each pixel.
pub struct Pixels<'a> {
    data: Bytes<'a>,
    start: usize,
    row_stride: usize,
    image_stride: usize,
    pub layout: Layout,
    pub size: Extent,
    /// The values of `Order::Stencil` are colour indices.
    pub color_indices: bool,
}

impl<'a> Pixels<'a> {
    /// Tightly packed zeros.
    pub fn new(layout: Layout, size: Extent) -> GlResult<Self> {
        let row_stride = size[0] * layout.bytes();
        let image_stride = row_stride.saturating_mul(size[1]);
        let data = Bytes::Own(allocate(image_stride.saturating_mul(size[2]))?);
        Ok(Self {
            data,
            start: 0,
            row_stride,
            image_stride,
            layout,
            size,
            color_indices: false,
        })
    }

    fn span(&self, y: usize, z: usize) -> std::ops::Range<usize> {
        let start = self.start + z * self.image_stride + y * self.row_stride;
        start..start + self.size[0] * self.layout.bytes()
    }

    pub fn row(&self, y: usize, z: usize) -> &[u8] {
        &self.data[self.span(y, z)]
    }

    pub fn row_mut(&mut self, y: usize, z: usize) -> &mut [u8] {
        let span = self.span(y, z);
        &mut self.data.to_mut()[span]
    }

    pub fn convert(&self, layout: Layout) -> GlResult<Pixels<'static>> {
        let mut converted = Pixels::new(layout, self.size)?;
        let converter = Converter::new(self.layout, layout);
        rows(self.size).for_each(|(y, z)| {
            converter.row(self.row(y, z), converted.row_mut(y, z), self.size[0])
        });
        Ok(converted)
    }

    /// The pixels as `RGBA_FLOAT`, each passed through `change`.
    pub fn map_colors(
        &self,
        mut change: impl FnMut([f32; 4]) -> [f32; 4],
    ) -> GlResult<Pixels<'static>> {
        let mut colors = self.convert(RGBA_FLOAT)?;
        for pixel in colors.data.to_mut().chunks_exact_mut(RGBA_FLOAT.bytes()) {
            let color = change(bytemuck::pod_read_unaligned(pixel));
            pixel.copy_from_slice(bytemuck::bytes_of(&color));
        }
        Ok(colors)
    }
}
