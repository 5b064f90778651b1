//! Converts rows of pixels from one encoding to another.

use crate::encoding::{Aspects, Encoding};
use crate::field::{Field, Number, RUN, Real};
use crate::shuffle::{NO_BYTE, Shuffle};
use crate::{DataType, Layout, Order};

/// Where a component of the result comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    R,
    G,
    B,
    A,
    Zero,
    One,
}

/// The source of the result's red, green, blue and alpha.
pub type Swizzle = [Source; 4];

impl Source {
    pub const IDENTITY: Swizzle = [Source::R, Source::G, Source::B, Source::A];
}

#[derive(Clone, Debug)]
enum Way {
    Copy,
    Shuffle(Shuffle),
    General,
}

/// A conversion, planned once and run on many rows.
///
/// Between a depth-stencil encoding and one with a single aspect it moves that aspect and keeps the
/// other.
#[derive(Clone, Debug)]
pub struct Converter {
    src: Encoding,
    dst: Encoding,
    swizzle: Swizzle,
    way: Way,
}

impl Converter {
    /// Each end is a [`crate::Format`], a [`crate::Layout`] or an [`Encoding`].
    pub fn new(src: impl Into<Encoding>, dst: impl Into<Encoding>) -> Converter {
        Converter::swizzled(src, dst, Source::IDENTITY)
    }

    /// A conversion that rearranges RGBA on the way: `[A, Zero, Zero, One]` stores alpha in a red
    /// format.
    pub fn swizzled(
        src: impl Into<Encoding>,
        dst: impl Into<Encoding>,
        swizzle: Swizzle,
    ) -> Converter {
        let ends: [Encoding; 2] = [src.into(), dst.into()];
        let [src, dst] = match ends.map(|end| end.aspects) {
            [Aspects::Depth, _] | [_, Aspects::Depth] => ends.map(Encoding::depth_only),
            [Aspects::Stencil, _] | [_, Aspects::Stencil] => ends.map(Encoding::stencil_only),
            _ => ends,
        };
        let same_bits =
            src.bytes == dst.bytes && src.fields == dst.fields && src.padding == dst.padding;
        // A component that the destination lacks cannot change it. Copying matters beyond speed: a
        // shared exponent has several encodings of one colour, and decoding would lose which it
        // was.
        let keeps_order = (0..4)
            .all(|slot| dst.fields[slot].is_none() || swizzle[slot] == Source::IDENTITY[slot]);
        let way = match plan_shuffle(&src, &dst, swizzle) {
            Some(shuffle) if shuffle.is_copy() => Way::Copy,
            Some(shuffle) => Way::Shuffle(shuffle),
            None if same_bits && keeps_order && !dst.partial => Way::Copy,
            None => Way::General,
        };
        Converter {
            src,
            dst,
            swizzle,
            way,
        }
    }

    /// Whether converting leaves the bytes as they are.
    pub fn is_copy(&self) -> bool {
        matches!(self.way, Way::Copy)
    }

    /// Roughly how many nanoseconds `count` pixels take, for sharing work out.
    pub fn cost(&self, count: usize) -> usize {
        match self.way {
            Way::Copy | Way::Shuffle(_) => count * (self.src.bytes + self.dst.bytes) / 16,
            Way::General => count * 3,
        }
    }

    /// Converts the first `count` pixels of `src` into those of `dst`.
    pub fn row(&self, src: &[u8], dst: &mut [u8], count: usize) {
        let src = &src[..count * self.src.bytes];
        let dst = &mut dst[..count * self.dst.bytes];
        match &self.way {
            Way::Copy => dst.copy_from_slice(src),
            Way::Shuffle(shuffle) => shuffle.run(src, dst),
            // SAFETY: the CPU has the feature that the function is compiled for.
            #[cfg(target_arch = "x86_64")]
            Way::General if is_x86_feature_detected!("avx2") => unsafe {
                self.general_avx2(src, dst)
            },
            Way::General => self.general(src, dst),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn general_avx2(&self, src: &[u8], dst: &mut [u8]) {
        self.general(src, dst);
    }

    #[inline(always)]
    fn general(&self, src: &[u8], dst: &mut [u8]) {
        if self.src.is_narrow() && self.dst.is_narrow() {
            self.through::<f32>(src, dst)
        } else {
            self.through::<f64>(src, dst)
        }
    }

    #[inline(always)]
    fn through<T: Real>(&self, src: &[u8], dst: &mut [u8]) {
        let mut planes = self
            .swizzle
            .map(|source| [T::from(f32::from(source == Source::One)); RUN]);
        let mut from = [[0; RUN]; 4];
        let mut to = [[0; RUN]; 4];
        for (src, dst) in src
            .chunks(RUN * self.src.bytes)
            .zip(dst.chunks_mut(RUN * self.dst.bytes))
        {
            self.src.split(src, &mut from);
            for ((plane, source), field) in planes.iter_mut().zip(self.swizzle).zip(self.dst.fields)
            {
                if field.is_some() && !matches!(source, Source::Zero | Source::One) {
                    self.src.decode(
                        source as usize,
                        &from,
                        &mut plane[..src.len() / self.src.bytes],
                    );
                }
            }
            self.dst.encode(&planes, &mut to, dst);
        }
    }
}

impl Encoding {
    /// RGBA of a 32-bit type, whose first components stand for this encoding's aspects.
    fn as_rgba(self, data_type: DataType) -> Encoding {
        let layout = if data_type == DataType::F32 {
            Layout::new
        } else {
            Layout::integer
        };
        Encoding {
            aspects: self.aspects,
            ..layout(Order::Rgba, data_type).encoding()
        }
    }

    /// Fills `rgba` from the first pixels of `pixels`. Missing components read as 0, 0, 0, 1.
    pub fn unpack(self, pixels: &[u8], rgba: &mut [[f32; 4]]) {
        let count = rgba.len();
        Converter::new(self, self.as_rgba(DataType::F32)).row(
            pixels,
            bytemuck::cast_slice_mut(rgba),
            count,
        );
    }

    /// Writes `rgba` to the first pixels of `pixels`, clamping to what they can hold.
    pub fn pack(self, rgba: &[[f32; 4]], pixels: &mut [u8]) {
        self.pack_words(DataType::F32, bytemuck::cast_slice(rgba), pixels);
    }

    /// As [`Encoding::pack`], for components of `F32`, `U32` or `I32`.
    pub fn pack_words(self, data_type: DataType, rgba: &[[u32; 4]], pixels: &mut [u8]) {
        Converter::new(self.as_rgba(data_type), self).row(
            bytemuck::cast_slice(rgba),
            pixels,
            rgba.len(),
        );
    }
}

/// The conversion as a movement of bytes, if every field is whole bytes and keeps its size and
/// meaning.
fn plan_shuffle(src: &Encoding, dst: &Encoding, swizzle: Swizzle) -> Option<Shuffle> {
    let bytes_of = |Field { channel, number }: Field| {
        let whole = (channel.offset | channel.bits) % 8 == 0 && number != Number::SharedExponent;
        whole.then(|| channel.offset / 8..channel.offset / 8 + channel.bits / 8)
    };
    let mut from = [NO_BYTE; 16];
    let mut fill = [0; 16];
    let mut keep = [if dst.partial { u8::MAX } else { 0 }; 16];
    for (field, source) in dst
        .fields
        .into_iter()
        .zip(swizzle)
        .chain([(dst.padding, Source::One)])
    {
        let Some(field) = field else { continue };
        let target = bytes_of(field)?.map(usize::from);
        target.clone().for_each(|i| keep[i] = 0);
        let origin = if matches!(source, Source::Zero | Source::One) {
            None
        } else {
            src.source(source as usize)
        };
        if let Some(origin) = origin {
            if (origin.number, origin.channel.bits) != (field.number, field.channel.bits) {
                return None;
            }
            target
                .zip(bytes_of(origin)?)
                .for_each(|(i, byte)| from[i] = byte);
        } else {
            // A constant. A missing component reads as zero, or as one if it is alpha.
            let mut raw = [0];
            field.encode(
                &[f64::from(matches!(source, Source::One | Source::A))],
                &mut raw,
            );
            target
                .zip((raw[0] >> (field.channel.offset % 32)).to_le_bytes())
                .for_each(|(i, byte)| fill[i] = byte);
        }
    }
    Some(Shuffle::new(from, fill, keep, src.bytes, dst.bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, number};

    fn convert(src: impl Into<Encoding>, dst: impl Into<Encoding>, pixel: &[u8]) -> Vec<u8> {
        let converter = Converter::new(src, dst);
        let mut out = vec![0xaa; converter.dst.bytes];
        converter.row(pixel, &mut out, 1);
        out
    }

    #[test]
    fn shuffles_agree_with_the_general_way() {
        let input: Vec<u8> = (0..37 * 16).map(|i| (i * 7 % 0x70) as u8).collect();
        let orders = [Order::Rgb, Order::Bgra, Order::Alpha, Order::LuminanceAlpha];
        let types = [DataType::U8, DataType::I16, DataType::F16, DataType::F32];
        for layout in orders
            .into_iter()
            .flat_map(|order| types.map(|ty| Layout::new(order, ty).encoding()))
        {
            for format in Format::ALL.iter().map(|format| format.encoding()) {
                for converter in [
                    Converter::new(layout, format),
                    Converter::new(format, layout),
                ] {
                    let mut fast = vec![0; 37 * converter.dst.bytes];
                    let mut slow = fast.clone();
                    converter.row(&input, &mut fast, 37);
                    converter.general(&input[..37 * converter.src.bytes], &mut slow);
                    assert_eq!(fast, slow, "{converter:?}");
                }
            }
        }
    }

    #[test]
    fn normalized_values_round_to_nearest() {
        let pixel = (31u16 << 11 | 32 << 5 | 1).to_le_bytes();
        assert_eq!(
            convert(
                Layout::new(Order::Rgb, DataType::Packed565),
                Format::Bgra8Unorm,
                &pixel
            ),
            [8, 130, 255, 255]
        );
    }

    #[test]
    fn integers_clamp_to_the_destination() {
        let src = Layout::integer(Order::Rg, DataType::I16);
        assert_eq!(
            convert(src, Format::Rg8Uint, bytemuck::bytes_of(&[-5i16, 300])),
            [0, 255]
        );
    }

    #[test]
    fn writing_one_aspect_keeps_the_other() {
        let depth = Layout::new(Order::Depth, DataType::F32);
        assert_eq!(
            convert(depth, Format::Depth24Stencil8, &1f32.to_le_bytes()),
            [255, 255, 255, 0xaa]
        );
        let stencil = Layout::new(Order::Stencil, DataType::U16);
        assert_eq!(
            convert(stencil, Format::Depth24Stencil8, &[7, 1]),
            [0xaa, 0xaa, 0xaa, 7]
        );
        let both = Layout::new(Order::DepthStencil, DataType::Packed248);
        assert_eq!(
            convert(both, Format::Depth24Stencil8, &[1, 2, 3, 4]),
            [2, 3, 4, 1]
        );
    }

    #[test]
    fn a_long_row_of_one_aspect_keeps_the_other() {
        for format in [Format::Depth24Stencil8, Format::Depth32FloatStencil8] {
            let whole = format.encoding();
            let bytes = 37 * format.bytes();
            for aspect in [whole.depth_only(), whole.stencil_only()] {
                let converter = Converter::new(aspect, aspect);
                let input = vec![0x11; bytes];
                let mut fast = vec![0xaa; bytes];
                let mut slow = vec![0xaa; bytes];
                converter.row(&input, &mut fast, 37);
                converter.general(&input, &mut slow);
                assert!(
                    matches!(converter.way, Way::Shuffle(_)) && fast == slow,
                    "{converter:?}"
                );
            }
        }
    }

    #[test]
    fn small_floats_round_trip_and_saturate() {
        for raw in 0..=31 << 6 {
            assert_eq!(
                number::to_unsigned_float(number::from_unsigned_float(raw, 11), 11),
                raw
            );
        }
        assert_eq!(
            number::from_unsigned_float(number::to_unsigned_float(1e30, 11), 11),
            65024.0
        );
        assert_eq!(
            number::from_shared_exponent(number::to_shared_exponent([1.0, 0.25, -3.0])),
            [1.0, 0.25, 0.0]
        );
    }

    #[test]
    fn srgb_bytes_survive_decoding_and_encoding() {
        assert!(
            (0..=255).all(
                |byte| number::linear_to_srgb(number::SRGB_TO_LINEAR[usize::from(byte)]) == byte
            )
        );
        assert!((number::SRGB_TO_LINEAR[128] - 0.215_860_5).abs() < 1e-6);
    }
}
