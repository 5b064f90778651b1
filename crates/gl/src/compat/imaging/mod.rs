//! ARB_imaging: the steps that follow scaling and mapping in pixel transfer (compatibility profile,
//! 8.4.5).

pub mod color_table;
pub mod convolution;
pub mod histogram;
pub mod maps;
pub mod transfer;

use ferrogl_format::Order;
use glam::{Mat4, Vec4};

use crate::objects::pixel::format::{PixelType, pixel_type};
use crate::objects::pixel::read::readable;
use crate::objects::pixel::store::ClientImage;
use crate::objects::pixel::{Extent, Pixels, RGBA_FLOAT, rows};
use crate::objects::texture::format::{Base, InternalFormat};
use crate::prelude::*;

#[derive(Default)]
pub struct Imaging {
    /// The three tables, then their proxies.
    tables: [color_table::Table; 6],
    filters: [convolution::Filter; 3],
    /// With its proxy.
    histograms: [histogram::Histogram; 2],
    minmax: histogram::Minmax,
}

/// A box of RGBA colours.
#[derive(Clone, Default)]
pub struct Colors {
    size: Extent,
    data: Vec<[f32; 4]>,
}

impl Colors {
    /// Missing colours are zero.
    pub fn collect(size: Extent, colors: impl Iterator<Item = [f32; 4]>) -> GlResult<Self> {
        let mut data = allocate(
            size.iter()
                .fold(1, |count, &length| length.saturating_mul(count)),
        )?;
        data.iter_mut()
            .zip(colors)
            .for_each(|(slot, color)| *slot = color);
        Ok(Self { size, data })
    }

    pub fn of(pixels: &Pixels) -> GlResult<Self> {
        let floats = pixels.convert(RGBA_FLOAT)?;
        let bytes =
            rows(pixels.size).flat_map(|(y, z)| floats.row(y, z).chunks_exact(RGBA_FLOAT.bytes()));
        Self::collect(pixels.size, bytes.map(bytemuck::pod_read_unaligned))
    }

    pub fn map(mut self, change: impl Fn([f32; 4]) -> [f32; 4]) -> Self {
        self.data
            .iter_mut()
            .for_each(|color| *color = change(*color));
        self
    }

    pub fn into_pixels(self) -> GlResult<Pixels<'static>> {
        let mut pixels = Pixels::new(RGBA_FLOAT, self.size)?;
        for ((y, z), row) in rows(self.size).zip(self.data.chunks(self.size[0].max(1))) {
            pixels
                .row_mut(y, z)
                .copy_from_slice(bytemuck::cast_slice(row));
        }
        Ok(pixels)
    }
}

pub fn is_active(ctx: &Context) -> bool {
    let t = &ctx.state.transfer;
    let switches = [
        t.color_table,
        t.convolution_1d,
        t.convolution_2d,
        t.separable_2d,
        t.post_convolution_table,
        t.post_color_matrix_table,
        t.histogram,
        t.minmax,
    ];
    switches.contains(&true)
        || !t.post_convolution.is_identity()
        || !t.post_color_matrix.is_identity()
        || ctx.compat.matrices.color.top != Mat4::IDENTITY
}

pub fn apply(ctx: &mut Context, colors: Colors, dimensions: usize) -> GlResult<Colors> {
    if !is_active(ctx) {
        return Ok(colors);
    }
    let transfer = &ctx.state.transfer;
    let imaging = &ctx.compat.imaging;
    let matrix = ctx.compat.matrices.color.top;
    let look_up = |enabled: bool, table: usize, color| {
        if enabled {
            imaging.tables[table].look_up(color)
        } else {
            color
        }
    };
    let colors = convolution::apply(
        ctx,
        colors.map(|color| look_up(transfer.color_table, 0, color)),
        dimensions,
    )?
    .map(|color| {
        let color = look_up(
            transfer.post_convolution_table,
            1,
            transfer.post_convolution.apply(color),
        );
        look_up(
            transfer.post_color_matrix_table,
            2,
            transfer
                .post_color_matrix
                .apply((matrix * Vec4::from(color)).into()),
        )
    });
    Ok(histogram::apply(ctx, colors))
}

/// The internal format of a table, a filter or a histogram.
#[derive(Clone, Copy)]
struct Kept {
    name: u32,
    base: Base,
}

impl Default for Kept {
    fn default() -> Self {
        Self {
            name: gl::RGBA,
            base: Base::Rgba,
        }
    }
}

impl Kept {
    fn new(name: u32) -> GlResult<Self> {
        match InternalFormat::named(name)
            .filter(|format| format.name == name && format.base.is_color() && !format.is_integer())
        {
            Some(format) => Ok(Self {
                name,
                base: format.base,
            }),
            None => bad_enum(name, "a colour format"),
        }
    }

    /// For each of red, green, blue and alpha, the component that is kept for it, if any is.
    fn sources(self) -> [Option<usize>; 4] {
        let [r, g, b, a] = [0, 1, 2, 3].map(Some);
        match self.base {
            Base::Alpha => [None, None, None, a],
            Base::Luminance => [r, r, r, None],
            Base::LuminanceAlpha => [r, r, r, a],
            Base::Intensity => [r; 4],
            Base::Red => [r, None, None, None],
            Base::Rg => [r, g, None, None],
            Base::Rgb => [r, g, b, None],
            _ => [r, g, b, a],
        }
    }

    /// A colour as queries return it (table 8.18).
    fn reported(self, color: [f32; 4]) -> [f32; 4] {
        std::array::from_fn(|c| {
            if self.sources()[c] == Some(c) {
                color[c]
            } else {
                f32::from(c == 3)
            }
        })
    }

    /// The bits of red, green, blue, alpha, luminance or intensity, by that number.
    fn bits(self, part: u32) -> u32 {
        let present = match part {
            0..3 => !self.base.is_legacy() && self.sources()[part as usize].is_some(),
            3 => self.sources()[3] == Some(3),
            4 => matches!(self.base, Base::Luminance | Base::LuminanceAlpha),
            _ => self.base == Base::Intensity,
        };
        u32::from(present) * u32::BITS
    }
}

/// Where a table's or a filter's colours come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// A format, a type and a pointer.
    Client(u32, u32, In<'a, u8>),
    /// The corner of a rectangle of the read buffer.
    Framebuffer(i32, i32),
}

fn client_image(
    ctx: &Context,
    [width, height]: [i32; 2],
    format: PixelType,
) -> GlResult<ClientImage> {
    let image = ClientImage::rectangle(ctx, [width, height], format)?;
    if !image.format.is_color() || format.format == gl::COLOR_INDEX || image.format.layout.integer {
        return bad_enum(format.format, "a format of colours");
    }
    Ok(image)
}

impl Origin<'_> {
    fn fetch(self, ctx: &mut Context, size: [i32; 2]) -> GlResult<Colors> {
        let mut colors = Colors::collect(
            crate::objects::pixel::extent([size[0], size[1], 1])?,
            std::iter::empty(),
        )?;
        match self {
            Self::Client(format, data_type, data) => {
                client_image(ctx, size, pixel_type(format, data_type))?
                    .unpack(ctx, data)?
                    .map_or(Ok(colors), |pixels| Colors::of(&pixels))
            }
            Self::Framebuffer(x, y) => {
                let source = readable(ctx, Order::Rgba)?;
                ensure!(
                    !source.level.format.is_integer(),
                    InvalidOperation,
                    "the read buffer holds integers"
                );
                if let Some((region, [left, bottom, _])) = source.clip([x, y], colors.size) {
                    source.await_contents(ctx);
                    let read =
                        Colors::of(&source.read(ctx, region, source.level.format.sampling())?)?;
                    for (y, row) in read.data.chunks(region.size[0]).enumerate() {
                        colors.data[(bottom + y) * colors.size[0] + left..][..row.len()]
                            .copy_from_slice(row);
                    }
                }
                Ok(colors)
            }
        }
    }
}

/// Gives a table's or a filter's colours to the application.
fn pack(
    ctx: &mut Context,
    colors: Colors,
    kept: Kept,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let image = client_image(ctx, [colors.size[0] as i32, colors.size[1] as i32], format)?;
    let pixels = colors.map(|color| kept.reported(color)).into_pixels()?;
    image
        .pack(ctx, data, room)?
        .iter_mut()
        .for_each(|destination| destination.write(&pixels));
    Ok(())
}
