//! Pixel storage modes, and pixels in client memory or pixel buffers (OpenGL 4.6, sections 8.4.1 to
//! 8.4.4).

use super::bytes::{Bytes, Sink, Stored};
use super::format::ClientFormat;
use super::{Extent, Pixels, rows};
use crate::call::UNLIMITED;
use crate::objects::buffer::{BufferTarget, OldBytes, await_readable, await_writable, byte_range};
use crate::objects::pixel::format::PixelType;
use crate::prelude::*;

macro_rules! pixel_store {
    ($($field:ident $(= $initial:literal)?: $pack:ident $unpack:ident,)*) => {
        plain_state! { PixelStore { $($field: usize $(= $initial)?,)* top_down: usize, } }

        fn mode(ctx: &mut Context, pname: u32) -> Option<&mut usize> {
            match pname {
                $(gl::$pack => Some(&mut ctx.state.pack.$field),
                gl::$unpack => Some(&mut ctx.state.unpack.$field),)*
                gl::PACK_INVERT_MESA | gl::PACK_REVERSE_ROW_ORDER_ANGLE => Some(&mut ctx.state.pack.top_down),
                _ => None,
            }
        }
    };
}

pixel_store! {
    swap_bytes: PACK_SWAP_BYTES UNPACK_SWAP_BYTES,
    lsb_first: PACK_LSB_FIRST UNPACK_LSB_FIRST,
    row_length: PACK_ROW_LENGTH UNPACK_ROW_LENGTH,
    image_height: PACK_IMAGE_HEIGHT UNPACK_IMAGE_HEIGHT,
    skip_pixels: PACK_SKIP_PIXELS UNPACK_SKIP_PIXELS,
    skip_rows: PACK_SKIP_ROWS UNPACK_SKIP_ROWS,
    skip_images: PACK_SKIP_IMAGES UNPACK_SKIP_IMAGES,
    alignment = 4: PACK_ALIGNMENT UNPACK_ALIGNMENT,
    block_width: PACK_COMPRESSED_BLOCK_WIDTH UNPACK_COMPRESSED_BLOCK_WIDTH,
    block_height: PACK_COMPRESSED_BLOCK_HEIGHT UNPACK_COMPRESSED_BLOCK_HEIGHT,
    block_depth: PACK_COMPRESSED_BLOCK_DEPTH UNPACK_COMPRESSED_BLOCK_DEPTH,
    block_size: PACK_COMPRESSED_BLOCK_SIZE UNPACK_COMPRESSED_BLOCK_SIZE,
}

pub fn set_mode(ctx: &mut Context, pname: u32, param: Params) -> GlResult {
    let Some(mode) = mode(ctx, pname) else {
        return bad_enum(pname, "a pixel storage mode");
    };
    *mode = match (pname, param.int()?) {
        (
            gl::PACK_SWAP_BYTES | gl::UNPACK_SWAP_BYTES | gl::PACK_LSB_FIRST | gl::UNPACK_LSB_FIRST,
            _,
        ) => param.flag()?.into(),
        (gl::PACK_INVERT_MESA | gl::PACK_REVERSE_ROW_ORDER_ANGLE, _) => param.flag()?.into(),
        (gl::PACK_ALIGNMENT | gl::UNPACK_ALIGNMENT, value) if !matches!(value, 1 | 2 | 4 | 8) => {
            fail!(InvalidValue, "alignment {value} is not 1, 2, 4 or 8")
        }
        (_, value) => non_negative(value, "the value")?,
    };
    Ok(())
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(mode(ctx, pname).map(|&mut value| value.into()))
}

/// Where the rows of a box lie, in bytes from the pointer. Sizes saturate.
#[derive(Clone, Copy)]
pub struct Placement {
    pub start: usize,
    pub row_stride: usize,
    pub image_stride: usize,
    /// The end of the last row, or 0 for an empty box.
    pub len: usize,
    /// Some rows or images share bytes.
    pub(super) overlaps: bool,
}

impl Placement {
    /// `skip` counts bytes, rows and images, and `size` is the same for the box itself.
    pub fn new(skip: Extent, size: Extent, row_stride: usize, image_rows: usize) -> Self {
        let image_stride = row_stride.saturating_mul(image_rows);
        let at = |[x, y, z]: Extent| {
            x.saturating_add(y.saturating_mul(row_stride))
                .saturating_add(z.saturating_mul(image_stride))
        };
        let start = at(skip);
        let len = if size.contains(&0) {
            0
        } else {
            start.saturating_add(at([size[0], size[1] - 1, size[2] - 1]))
        };
        let overlaps = size[0] > row_stride || (size[2] > 1 && size[1] > image_rows);
        Self {
            start,
            row_stride,
            image_stride,
            len,
            overlaps,
        }
    }

    pub fn row(&self, y: usize, z: usize) -> usize {
        self.start + y * self.row_stride + z * self.image_stride
    }
}

/// Whether a command is three-dimensional, so that the modes for images apply.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrangement {
    Rectangle,
    Volume,
}

impl Arrangement {
    pub fn of(dimensions: usize) -> Self {
        if dimensions == 3 {
            Self::Volume
        } else {
            Self::Rectangle
        }
    }
}

/// A box of pixels as a command describes it.
#[derive(Clone, Copy)]
pub struct ClientImage {
    pub format: ClientFormat,
    pub size: Extent,
    pub arrangement: Arrangement,
}

impl PixelStore {
    pub fn place(&self, image: &ClientImage) -> Placement {
        let [width, height, depth] = image.size;
        let or = |mode, size| if mode == 0 { size } else { mode };
        let bits = if image.format.bitmap {
            1
        } else {
            8 * image.format.layout.bytes()
        };
        let row_stride = (or(self.row_length, width) * bits)
            .div_ceil(8)
            .next_multiple_of(self.alignment);
        let skip = [
            self.skip_pixels * bits / 8,
            self.skip_rows,
            match image.arrangement {
                Arrangement::Volume => self.skip_images,
                Arrangement::Rectangle => 0,
            },
        ];
        let row_bytes = if width == 0 {
            0
        } else {
            (self.skip_pixels * bits % 8 + width * bits).div_ceil(8)
        };
        Placement::new(
            skip,
            [row_bytes, height, depth],
            row_stride,
            or(self.image_height, height),
        )
    }

    /// The byte within its row, and the mask, of a bitmap's pixel.
    pub(super) fn bit(&self, x: usize) -> (usize, u8) {
        let bit = self.skip_pixels % 8 + x;
        (
            bit / 8,
            if self.lsb_first != 0 {
                1 << (bit % 8)
            } else {
                0x80 >> (bit % 8)
            },
        )
    }
}

fn buffer_span(
    offset: usize,
    len: usize,
    alignment: usize,
    size: usize,
) -> GlResult<std::ops::Range<usize>> {
    ensure!(
        offset.is_multiple_of(alignment),
        InvalidOperation,
        "offset {offset} is not a multiple of {alignment}"
    );
    let fits = len == 0 || offset.saturating_add(len) <= size;
    ensure!(
        fits,
        InvalidOperation,
        "{len} bytes from {offset} do not fit in the pixel buffer's {size}"
    );
    Ok(if len == 0 { 0..0 } else { offset..offset + len })
}

/// `len` bytes at a pointer, or at an offset into the unpack buffer. `None` stands for a null
/// pointer.
pub fn source<'a>(
    ctx: &mut Context,
    at: In<'a, u8>,
    len: usize,
    alignment: usize,
) -> GlResult<Option<Bytes<'a>>> {
    let Some(buffer) = ctx.bound_buffer(BufferTarget::PixelUnpack) else {
        return (!at.is_null())
            .then(|| at.bytes(len).map(Bytes::Client))
            .transpose();
    };
    await_readable(ctx, &buffer);
    let buffer = buffer.borrow();
    buffer.ensure_unmapped()?;
    let span = buffer_span(at.address(), len, alignment, buffer.len())?;
    ctx.renderer.wait_for(&buffer.memory, render::Intent::Read);
    // SAFETY: no step writes the store now, no command that unpacks pixels does, and the result
    // ends with the command.
    Ok(Some(Bytes::Buffer(unsafe {
        Stored::new(buffer.memory.clone(), span)
    })))
}

/// As `source`, for writing. `room` is the `bufSize` of a robust command, or `UNLIMITED`.
pub fn sink<'a>(
    ctx: &mut Context,
    at: Out<'a, u8>,
    len: usize,
    alignment: usize,
    room: i32,
) -> GlResult<Option<Sink<'a>>> {
    let Some(buffer) = ctx.bound_buffer(BufferTarget::PixelPack) else {
        ensure!(
            room == UNLIMITED || len <= room.max(0) as usize,
            InvalidOperation,
            "{len} bytes do not fit in {room}"
        );
        return (!at.is_null())
            .then(|| at.into_bytes(len).map(Sink::Borrowed))
            .transpose();
    };
    // The gaps between rows are not written.
    let part = byte_range(at.address() as isize, len as isize);
    await_writable(ctx, &buffer, Some(part), OldBytes::Kept);
    let mut buffer = buffer.borrow_mut();
    buffer.ensure_unmapped()?;
    let span = buffer_span(at.address(), len, alignment, buffer.len())?;
    buffer.prepare_write(ctx, &span, OldBytes::Kept)?;
    // SAFETY: no step uses the span now. The result ends with the command, which has given up its
    // pointer for it.
    Ok(Some(Sink::Buffer(unsafe {
        Stored::new(buffer.memory.clone(), span)
    })))
}

impl ClientImage {
    pub fn new(
        ctx: &Context,
        size: [i32; 3],
        arrangement: Arrangement,
        PixelType { format, data_type }: PixelType,
    ) -> GlResult<Self> {
        if super::format::is_removed_luminance(ctx, format) {
            tolerate!(ctx, "the core profile has no {} pixels", Name(format));
        }
        Ok(Self {
            size: super::extent(size)?,
            format: ClientFormat::new(ctx, format, data_type)?,
            arrangement,
        })
    }

    pub fn rectangle(
        ctx: &Context,
        [width, height]: [i32; 2],
        format: PixelType,
    ) -> GlResult<Self> {
        Self::new(ctx, [width, height, 1], Arrangement::Rectangle, format)
    }

    pub fn alignment(&self) -> usize {
        self.format.layout.data_type.bytes().min(4)
    }

    /// The pixels that the application gives, or `None` for a null pointer.
    pub fn unpack<'a>(&self, ctx: &mut Context, at: In<'a, u8>) -> GlResult<Option<Pixels<'a>>> {
        let place = ctx.state.unpack.place(self);
        let layout = self.format.layout;
        let size = self.size;
        let Some(data) = source(ctx, at, place.len, self.alignment())? else {
            return Ok(None);
        };
        let store = &ctx.state.unpack;
        let color_indices = self.format.format == gl::COLOR_INDEX;
        if !self.format.bitmap && (store.swap_bytes == 0 || self.alignment() == 1) {
            let Placement {
                start,
                row_stride,
                image_stride,
                ..
            } = place;
            return Ok(Some(Pixels {
                data,
                start,
                row_stride,
                image_stride,
                layout,
                size,
                color_indices,
            }));
        }
        let mut pixels = Pixels {
            color_indices,
            ..Pixels::new(layout, size)?
        };
        for (y, z) in rows(size) {
            let from = &data[place.row(y, z)..];
            let to = pixels.row_mut(y, z);
            if self.format.bitmap {
                for (x, pixel) in to.iter_mut().enumerate() {
                    let (byte, mask) = store.bit(x);
                    *pixel = (from[byte] & mask != 0).into();
                }
            } else {
                to.copy_from_slice(&from[..to.len()]);
                layout.data_type.swap_bytes(to);
            }
        }
        Ok(Some(pixels))
    }
}
