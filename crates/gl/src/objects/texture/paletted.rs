//! OES_compressed_paletted_texture: a palette and the indices of several levels, expanded when they
//! arrive.

use std::ops::RangeInclusive;

use super::image;
use crate::objects::pixel::format::{PixelType, pixel_type};
use crate::prelude::*;

pub const FORMATS: RangeInclusive<u32> = gl::PALETTE4_RGB8_OES..=gl::PALETTE8_RGB5_A1_OES;

/// The bytes, format and type of a palette's entries, in the order of the formats: first with 4-bit
/// indices, then with 8.
const ENTRIES: [(usize, PixelType); 5] = [
    (3, pixel_type(gl::RGB, gl::UNSIGNED_BYTE)),
    (4, pixel_type(gl::RGBA, gl::UNSIGNED_BYTE)),
    (2, pixel_type(gl::RGB, gl::UNSIGNED_SHORT_5_6_5)),
    (2, pixel_type(gl::RGBA, gl::UNSIGNED_SHORT_4_4_4_4)),
    (2, pixel_type(gl::RGBA, gl::UNSIGNED_SHORT_5_5_5_1)),
];

/// The shape's level is minus the number of levels after the first.
pub fn define(
    ctx: &mut Context,
    shape: image::Shape,
    name: u32,
    len: i32,
    data: In<u8>,
) -> GlResult {
    let image::Shape {
        target,
        level,
        size,
        border,
        ..
    } = shape;
    let number = (name - FORMATS.start()) as usize;
    let (entry_bytes, format) = ENTRIES[number % ENTRIES.len()];
    let bits = if number < ENTRIES.len() { 4 } else { 8 };
    let width = non_negative(size[0], "width")?;
    let height = non_negative(size[1], "height")?;
    let last = level.unsigned_abs();
    ensure!(
        level <= 0 && last <= width.max(height).max(1).ilog2(),
        InvalidValue,
        "level {level} does not count this image's mipmaps"
    );
    ensure!(border == 0, InvalidValue, "the border is not 0");
    let sizes =
        (0..=last).map(|level| [width, height].map(|side| (side >> level).max(side.min(1))));
    let index_bytes = |[width, height]: [usize; 2]| (width * height).div_ceil(8 / bits);
    let needed = (entry_bytes << bits) + sizes.clone().map(index_bytes).sum::<usize>();
    ensure!(
        count(len)? >= needed,
        InvalidValue,
        "the image needs {needed} bytes, not {len}"
    );

    let (palette, mut indices) = data.bytes(needed)?.split_at(entry_bytes << bits);
    for (level, [width, height]) in (0..).zip(sizes) {
        let row_bytes = (width * entry_bytes).next_multiple_of(ctx.state.unpack.alignment);
        let mut texels: Vec<u8> = allocate(row_bytes * height)?;
        for texel in 0..width * height {
            let index = if bits == 8 {
                indices[texel]
            } else {
                indices[texel / 2] >> (4 - texel % 2 * 4) & 0xf
            };
            let entry = &palette[usize::from(index) * entry_bytes..][..entry_bytes];
            texels[texel / width * row_bytes + texel % width * entry_bytes..][..entry_bytes]
                .copy_from_slice(entry);
        }
        indices = &indices[index_bytes([width, height])..];
        let shape = image::Shape::new(target, level, [width as i32, height as i32], 0);
        // SAFETY: the texels are an image of that size and format.
        let texels = unsafe { In::from_slice(&texels) };
        image::image(ctx, shape, format.format as i32, format, texels)?;
    }
    Ok(())
}
