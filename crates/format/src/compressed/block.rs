//! One block of each scheme, in terms of the codecs. Most are two halves of 64 bits, each with a
//! codec of its own.

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

use super::Compression::{self, *};
use super::astc::Widening;
use super::{Block, Sign, astc, bptc, eac, etc, fxt1, rgtc, s3tc};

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

fn join(first: u64, second: u64) -> u128 {
    u128::from(first) | u128::from(second) << 64
}

impl Compression {
    fn sign(self) -> Sign {
        match self {
            Rgtc1Signed | Rgtc2Signed | EacR11Signed | EacRg11Signed | BptcSignedFloat => {
                Sign::Signed
            }
            _ => Sign::Unsigned,
        }
    }

    #[inline]
    pub(super) fn decode_block(self, bits: u128, out: &mut [u8]) {
        let first = bits as u64;
        let second = (bits >> 64) as u64;
        let sign = self.sign();
        let eleven_bits = |half| match sign {
            Sign::Unsigned => eac::decode_unsigned(half),
            Sign::Signed => eac::decode_signed(half),
        };
        match self {
            Dxt1Rgb => put(out, s3tc::decode_color(first, s3tc::Alpha::Opaque)),
            Dxt1Rgba => put(out, s3tc::decode_color(first, s3tc::Alpha::OneBit)),
            Dxt3 => {
                let color = s3tc::decode_color(second, s3tc::Alpha::Separate);
                put(out, with_alpha(color, s3tc::decode_nibbles(first)));
            }
            Dxt5 => {
                let color = s3tc::decode_color(second, s3tc::Alpha::Separate);
                put(out, with_alpha(color, rgtc::decode(first, Sign::Unsigned)));
            }
            Rgtc1 | Rgtc1Signed => put(out, rgtc::decode(first, sign)),
            Rgtc2 | Rgtc2Signed => put(
                out,
                pairs(rgtc::decode(first, sign), rgtc::decode(second, sign)),
            ),
            Etc2Rgb => put(out, etc::decode_color(first, etc::Alpha::Opaque)),
            Etc2RgbA1 => put(out, etc::decode_color(first, etc::Alpha::PunchThrough)),
            Etc2Rgba => {
                let color = etc::decode_color(second, etc::Alpha::Opaque);
                put(out, with_alpha(color, eac::decode_alpha(first)));
            }
            EacR11 | EacR11Signed => put(out, eleven_bits(first)),
            EacRg11 | EacRg11Signed => put(out, pairs(eleven_bits(first), eleven_bits(second))),
            Fxt1Rgb => put(out, fxt1::decode_opaque(bits)),
            Fxt1Rgba => put(out, fxt1::decode(bits)),
            BptcUnorm => bcdec_rs::bc7(&bits.to_le_bytes(), out, 16),
            BptcSignedFloat | BptcUnsignedFloat => put(out, bptc::decode_float(bits, sign)),
            Astc { srgb, .. } => {
                let widening = if srgb {
                    Widening::Srgb
                } else {
                    Widening::Linear
                };
                astc::decode(bits, self.block_size(), widening, out.as_chunks_mut().0);
            }
        }
    }

    /// `None` if the scheme has no encoder.
    pub(super) fn encode_block(self, texels: &[u8]) -> Option<u128> {
        let sign = self.sign();
        let color = |alpha| s3tc::encode_color(get(texels), alpha);
        let channel = |which: usize, channels: usize| -> Block<u8> {
            std::array::from_fn(|i| texels[which + i * channels])
        };
        Some(match self {
            Dxt1Rgb => color(s3tc::Alpha::Opaque).into(),
            Dxt1Rgba => color(s3tc::Alpha::OneBit).into(),
            Dxt3 => join(
                s3tc::encode_nibbles(channel(3, 4)),
                color(s3tc::Alpha::Separate),
            ),
            Dxt5 => join(
                rgtc::encode(channel(3, 4), Sign::Unsigned),
                color(s3tc::Alpha::Separate),
            ),
            Rgtc1 | Rgtc1Signed => rgtc::encode(channel(0, 1), sign).into(),
            Rgtc2 | Rgtc2Signed => join(
                rgtc::encode(channel(0, 2), sign),
                rgtc::encode(channel(1, 2), sign),
            ),
            Fxt1Rgb => fxt1::encode_opaque(get(texels)),
            Fxt1Rgba => fxt1::encode(get(texels)),
            BptcUnorm => bptc::encode_unorm(get(texels)),
            BptcSignedFloat | BptcUnsignedFloat => bptc::encode_float(get(texels), sign),
            _ => return None,
        })
    }
}
