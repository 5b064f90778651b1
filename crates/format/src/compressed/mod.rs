//! Block-compressed formats. Textures are decoded when a draw needs them, and sampled like any
//! other.

mod astc;
mod bptc;
mod etc;
mod fit;
mod fxt1;
mod s3tc;

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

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

const MAX_BLOCK_BYTES: usize = astc::MAX_TEXELS * 4;

fn pairs<T: Copy>(red: Block<T>, green: Block<T>) -> Block<[T; 2]> {
    std::array::from_fn(|i| [red[i], green[i]])
}

fn with_alpha(color: Block<[u8; 4]>, alpha: Block<u8>) -> Block<[u8; 4]> {
    std::array::from_fn(|i| [color[i][0], color[i][1], color[i][2], alpha[i]])
}

fn put<T: Pod, const N: usize>(texels: &mut [u8], block: [T; N]) {
    texels[..size_of_val(&block)].copy_from_slice(cast_slice(&block));
}

fn get<T: Pod, const N: usize>(texels: &[u8]) -> [T; N] {
    pod_read_unaligned(&texels[..size_of::<[T; N]>()])
}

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
    fn origins(self, [width, height]: [usize; 2]) -> impl Iterator<Item = (usize, usize)> {
        let [block_width, block_height] = self.block_size();
        (0..height)
            .step_by(block_height)
            .flat_map(move |y| (0..width).step_by(block_width).map(move |x| (x, y)))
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
        for ((x, y), block) in self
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
        for ((x, y), block) in self
            .origins(size)
            .zip(blocks.chunks_exact_mut(self.block_bytes()))
        {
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

    fn decode_block(self, bits: u128, out: &mut [u8]) {
        use Compression::*;
        use s3tc::Alpha;
        let first = bits as u64;
        let second = (bits >> 64) as u64;
        let signed = matches!(self.decoded().info().kind, crate::Kind::Snorm);
        match self {
            Dxt1Rgb => put(out, s3tc::decode_color(first, Alpha::Opaque)),
            Dxt1Rgba => put(out, s3tc::decode_color(first, Alpha::OneBit)),
            Dxt3 => put(
                out,
                with_alpha(
                    s3tc::decode_color(second, Alpha::Separate),
                    s3tc::decode_nibbles(first),
                ),
            ),
            Dxt5 => put(
                out,
                with_alpha(
                    s3tc::decode_color(second, Alpha::Separate),
                    s3tc::decode_channel(first, false),
                ),
            ),
            Rgtc1 | Rgtc1Signed => put(out, s3tc::decode_channel(first, signed)),
            Rgtc2 | Rgtc2Signed => put(
                out,
                pairs(
                    s3tc::decode_channel(first, signed),
                    s3tc::decode_channel(second, signed),
                ),
            ),
            Etc2Rgb | Etc2RgbA1 => put(out, etc::decode_color(first, self == Etc2RgbA1)),
            Etc2Rgba => put(
                out,
                with_alpha(etc::decode_color(second, false), etc::decode_alpha(first)),
            ),
            EacR11 | EacR11Signed => put(out, etc::decode_eleven(first, signed)),
            EacRg11 | EacRg11Signed => put(
                out,
                pairs(
                    etc::decode_eleven(first, signed),
                    etc::decode_eleven(second, signed),
                ),
            ),
            Fxt1Rgb => put(
                out,
                fxt1::decode(bits).map(|[red, green, blue, _]| [red, green, blue, u8::MAX]),
            ),
            Fxt1Rgba => put(out, fxt1::decode(bits)),
            BptcUnorm => bcdec_rs::bc7(&bits.to_le_bytes(), out, 16),
            BptcSignedFloat | BptcUnsignedFloat => {
                put(out, bptc::decode_float(bits, self == BptcSignedFloat))
            }
            Astc { srgb, .. } => astc::decode(bits, self.block_size(), srgb, out.as_chunks_mut().0),
        }
    }

    fn encode_block(self, texels: &[u8]) -> Option<u128> {
        use Compression::*;
        use s3tc::Alpha;
        let signed = matches!(self.decoded().info().kind, crate::Kind::Snorm);
        let channel = |first: usize, step: usize| -> Block<u8> {
            std::array::from_fn(|i| texels[first + i * step])
        };
        let (first, second) = match self {
            Dxt1Rgb => (s3tc::encode_color(get(texels), Alpha::Opaque), 0),
            Dxt1Rgba => (s3tc::encode_color(get(texels), Alpha::OneBit), 0),
            Dxt3 => (
                s3tc::encode_nibbles(channel(3, 4)),
                s3tc::encode_color(get(texels), Alpha::Separate),
            ),
            Dxt5 => (
                s3tc::encode_channel(channel(3, 4), false),
                s3tc::encode_color(get(texels), Alpha::Separate),
            ),
            Rgtc1 | Rgtc1Signed => (s3tc::encode_channel(channel(0, 1), signed), 0),
            Rgtc2 | Rgtc2Signed => (
                s3tc::encode_channel(channel(0, 2), signed),
                s3tc::encode_channel(channel(1, 2), signed),
            ),
            Fxt1Rgb | Fxt1Rgba => return Some(fxt1::encode(get(texels), self == Fxt1Rgba)),
            BptcUnorm => return Some(bptc::encode_unorm(get(texels))),
            BptcSignedFloat | BptcUnsignedFloat => {
                return Some(bptc::encode_float(get(texels), self == BptcSignedFloat));
            }
            _ => return None,
        };
        Some(u128::from(first) | u128::from(second) << 64)
    }
}

#[cfg(test)]
mod tests {
    use super::Compression::{self, *};
    use crate::Format;

    fn texels(compression: Compression, block: &[u8]) -> Vec<u8> {
        let size @ [width, height] = compression.block_size();
        let mut out = vec![0; width * height * compression.decoded().bytes()];
        compression.decode(block, size, &mut out);
        out
    }

    #[test]
    fn dxt1_interpolates_thirds_or_has_a_transparent_index() {
        let red = [0x00, 0xf8];
        let blue = [0x1f, 0x00];
        let indices = [0b11_10_01_00, 0];
        let opaque = texels(Dxt1Rgba, &[red, blue, indices, [0; 2]].concat());
        assert_eq!(
            opaque[..16],
            [
                255, 0, 0, 255, 0, 0, 255, 255, 170, 0, 85, 255, 85, 0, 170, 255
            ]
        );
        assert_eq!(
            texels(Dxt1Rgba, &[blue, red, indices, [0; 2]].concat())[12..16],
            [0; 4]
        );
    }

    /// The base colour (14, 3, 8) extends to (238, 51, 136), and table 2 adds 9.
    #[test]
    fn etc_adds_a_modifier_to_the_base_colour() {
        assert_eq!(
            texels(Etc2Rgb, &[0xe0, 0x30, 0x80, 2 << 5, 0, 0, 0, 0])[..4],
            [247, 60, 145, 255]
        );
    }

    #[test]
    fn astc_has_constant_blocks_and_marks_illegal_ones_magenta() {
        let astc = Astc {
            width: 5,
            height: 4,
            srgb: false,
        };
        let constant = 0xffff_3333_2222_1111_ffff_ffff_ffff_fdfc_u128;
        assert_eq!(
            texels(astc, &constant.to_le_bytes()),
            [0x11, 0x22, 0x33, 0xff].repeat(20)
        );
        assert_eq!(texels(astc, &[0; 16]), [255, 0, 255, 255].repeat(20));
    }

    #[test]
    fn any_bits_decode() {
        let mut bits = 1u128;
        let astc = [(4, 4), (8, 5), (12, 12)].map(|(width, height)| Astc {
            width,
            height,
            srgb: true,
        });
        for compression in [
            Dxt5,
            Fxt1Rgba,
            Rgtc2Signed,
            Etc2RgbA1,
            EacRg11Signed,
            BptcUnorm,
            BptcSignedFloat,
        ]
        .into_iter()
        .chain(astc)
        {
            for _ in 0..20_000 {
                bits = bits
                    .wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645)
                    .wrapping_add(1)
                    .rotate_left(37);
                let mut out = [0xaa; 17];
                compression.decode(&bits.to_le_bytes(), [2, 1], &mut out);
                assert_eq!(
                    out[2 * compression.decoded().bytes()],
                    0xaa,
                    "{compression:?} wrote past the image"
                );
            }
        }
    }

    #[test]
    fn a_gradient_survives_encoding() {
        let size = [7, 5];
        let image: Vec<[f32; 4]> = (0..35)
            .map(|i| 0.5 + (i % 7) as f32 / 50.0)
            .map(|t| [t, 1.2 - t, 0.25, t])
            .collect();
        for compression in [
            Dxt1Rgb,
            Dxt3,
            Dxt5,
            Fxt1Rgb,
            Fxt1Rgba,
            Rgtc1,
            Rgtc2Signed,
            BptcUnorm,
            BptcSignedFloat,
            BptcUnsignedFloat,
        ] {
            let format: Format = compression.decoded();
            let mut raw = vec![0; 35 * format.bytes()];
            let mut blocks = vec![0; compression.image_bytes(size)];
            let mut before = image.clone();
            let mut after = image.clone();
            format.encoding().pack(&image, &mut raw);
            format.encoding().unpack(&raw, &mut before);
            compression.encode(&raw, size, &mut blocks);
            compression.decode(&blocks, size, &mut raw);
            format.encoding().unpack(&raw, &mut after);
            let errors = before
                .as_flattened()
                .iter()
                .zip(after.as_flattened())
                .map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f32::max) < 1.0 / 28.0, "{compression:?}");
        }
    }
}
