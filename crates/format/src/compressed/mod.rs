//! Block-compressed formats. Textures are decoded when a draw needs them, and sampled like any
//! other.

mod astc;
mod block;
mod bptc;
mod eac;
mod etc;
mod fit;
mod fxt1;
mod rgtc;
mod s3tc;
#[cfg(test)]
mod tests;

use crate::Format;

/// A compression scheme. Its sRGB variant decodes to the same bytes, for [`Format::with_kind`] to
/// label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compression {
    Dxt1Rgb,
    Dxt1Rgba,
    Dxt3,
    Dxt5,
    /// RGTC, and LATC under a swizzle.
    Rgtc1,
    Rgtc1Signed,
    Rgtc2,
    Rgtc2Signed,
    /// Also decodes ETC1.
    Etc2Rgb,
    Etc2RgbA1,
    Etc2Rgba,
    EacR11,
    EacR11Signed,
    EacRg11,
    EacRg11Signed,
    Fxt1Rgb,
    Fxt1Rgba,
    BptcUnorm,
    BptcSignedFloat,
    BptcUnsignedFloat,
    /// The LDR profile, with blocks of 4 to 12 texels a side. Only here does sRGB change the
    /// decoding.
    Astc {
        width: u8,
        height: u8,
        srgb: bool,
    },
}

/// The texels of a 4x4 block, row by row.
type Block<T> = [T; 16];

/// Whether a scheme's channels can be negative.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Unsigned,
    Signed,
}

const MAX_BLOCK_BYTES: usize = astc::MAX_TEXELS * 4;

impl Compression {
    /// The format that it decodes to and encodes from.
    pub const fn decoded(self) -> Format {
        use Compression::*;
        match self {
            Dxt1Rgb | Etc2Rgb | Fxt1Rgb => Format::Rgbx8Unorm,
            Astc { srgb: true, .. } => Format::Rgba8Srgb,
            Dxt1Rgba | Dxt3 | Dxt5 | Etc2RgbA1 | Etc2Rgba | Fxt1Rgba | BptcUnorm | Astc { .. } => {
                Format::Rgba8Unorm
            }
            Rgtc1 => Format::R8Unorm,
            Rgtc1Signed => Format::R8Snorm,
            Rgtc2 => Format::Rg8Unorm,
            Rgtc2Signed => Format::Rg8Snorm,
            EacR11 => Format::R16Unorm,
            EacR11Signed => Format::R16Snorm,
            EacRg11 => Format::Rg16Unorm,
            EacRg11Signed => Format::Rg16Snorm,
            BptcSignedFloat | BptcUnsignedFloat => Format::Rgbx16Float,
        }
    }

    /// The width and height of a block, in texels.
    pub const fn block_size(self) -> [usize; 2] {
        match self {
            Compression::Astc { width, height, .. } => [width as usize, height as usize],
            Compression::Fxt1Rgb | Compression::Fxt1Rgba => [8, 4],
            _ => [4, 4],
        }
    }

    pub const fn block_bytes(self) -> usize {
        use Compression::*;
        match self {
            Dxt1Rgb | Dxt1Rgba | Rgtc1 | Rgtc1Signed | Etc2Rgb | Etc2RgbA1 | EacR11
            | EacR11Signed => 8,
            _ => 16,
        }
    }

    /// The size of an image's blocks.
    pub const fn image_bytes(self, [width, height]: [usize; 2]) -> usize {
        let [block_width, block_height] = self.block_size();
        width.div_ceil(block_width) * height.div_ceil(block_height) * self.block_bytes()
    }

    /// S3TC, RGTC, FXT1 and BPTC have encoders. The specifications of the others ask for none.
    pub fn can_encode(self) -> bool {
        self.encode_block(&[0; MAX_BLOCK_BYTES]).is_some()
    }

    /// Where each block of an image starts, row by row.
    fn origins(self, [width, height]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
        let [block_width, block_height] = self.block_size();
        (0..height)
            .step_by(block_height)
            .flat_map(move |y| (0..width).step_by(block_width).map(move |x| [x, y]))
    }

    /// Decodes an image. Neither its rows of blocks nor its rows of texels have gaps between them.
    pub fn decode(self, blocks: &[u8], size: [usize; 2], texels: &mut [u8]) {
        self.decode_into_rows(blocks, size, texels, size[0] * self.decoded().bytes());
    }

    /// As [`Compression::decode`], with `row_stride` bytes from each row of texels to the next.
    pub fn decode_into_rows(
        self,
        blocks: &[u8],
        size @ [width, height]: [usize; 2],
        texels: &mut [u8],
        row_stride: usize,
    ) {
        let [block_width, block_height] = self.block_size();
        let bytes = self.decoded().bytes();
        let mut decoded = [0; MAX_BLOCK_BYTES];
        for ([x, y], block) in self
            .origins(size)
            .zip(blocks.chunks_exact(self.block_bytes()))
        {
            let mut bits = [0; 16];
            bits[..block.len()].copy_from_slice(block);
            self.decode_block(u128::from_le_bytes(bits), &mut decoded);
            let len = block_width.min(width - x) * bytes;
            for (y, row) in
                (y..height.min(y + block_height)).zip(decoded.chunks(block_width * bytes))
            {
                let target = &mut texels[y * row_stride + x * bytes..][..len];
                // The usual length is spelled out, which saves a call.
                match (<&mut [u8; 16]>::try_from(&mut *target), row.first_chunk()) {
                    (Ok(target), Some(row)) => *target = *row,
                    _ => target.copy_from_slice(&row[..len]),
                }
            }
        }
    }

    /// The inverse of [`Compression::decode`], as nearly as a quick encoder gets. Does nothing
    /// unless [`Compression::can_encode`].
    pub fn encode(self, texels: &[u8], size @ [width, height]: [usize; 2], blocks: &mut [u8]) {
        let [block_width, block_height] = self.block_size();
        let bytes = self.decoded().bytes();
        let mut gathered = [0; MAX_BLOCK_BYTES];
        for ([x, y], block) in self
            .origins(size)
            .zip(blocks.chunks_exact_mut(self.block_bytes()))
        {
            // A block that overhangs the image repeats its edge, which adds no colours to fit.
            for (i, texel) in gathered
                .chunks_exact_mut(bytes)
                .take(block_width * block_height)
                .enumerate()
            {
                let at = (y + i / block_width).min(height - 1) * width
                    + (x + i % block_width).min(width - 1);
                texel.copy_from_slice(&texels[at * bytes..][..bytes]);
            }
            let Some(bits) = self.encode_block(&gathered) else {
                return;
            };
            block.copy_from_slice(&bits.to_le_bytes()[..block.len()]);
        }
    }
}
