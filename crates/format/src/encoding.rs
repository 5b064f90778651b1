//! One description for storage formats and client layouts, and the general way to decode and encode rows of it.
//!
//! Rows go through planes of `f64`, which hold every 32-bit integer and round every normalized value exactly.

use crate::number::{from_shared_exponent, from_unsigned_float, to_shared_exponent, to_unsigned_float};
use crate::{Channel, Format, Kind, Layout};
use half::f16;

/// Pixels decoded at a time.
pub(crate) const RUN: usize = 64;
pub(crate) type Planes = [[f64; RUN]; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Unorm,
    Snorm,
    Uint,
    Sint,
    Float,
    SharedExponent,
    /// Indices are masked to fit, where integers are clamped.
    Index,
    SignedIndex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspects {
    Color,
    Depth,
    Stencil,
    DepthStencil,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub channel: Channel,
    pub number: Number,
}

/// Rounds to the nearest integer, ties to even, and keeps its low 32 bits.
#[inline(always)]
fn round(value: f64) -> u32 {
    const UNITS_IN_LAST_PLACE: f64 = (3u64 << 51) as f64;
    (value + UNITS_IN_LAST_PLACE).to_bits() as u32
}

/// Clamps, taking NaN to zero.
#[inline(always)]
fn clamp(value: f64, low: f64, high: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.max(low).min(high) }
}

#[inline(always)]
fn map<A: Copy, B>(from: &[A], to: &mut [B], f: impl Fn(A) -> B) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = f(from));
}

impl Field {
    #[inline(always)]
    fn decode(self, raw: &[u32], values: &mut [f64]) {
        let bits = self.channel.bits;
        let (max, signed_max) = (f64::from(self.channel.max()), f64::from(self.channel.max() >> 1));
        let signed = |raw: u32| f64::from((raw << (32 - bits)) as i32 >> (32 - bits));
        match (self.number, bits) {
            (Number::Unorm, _) => map(raw, values, |raw| f64::from(raw) / max),
            (Number::Snorm, _) => map(raw, values, |raw| (signed(raw) / signed_max).max(-1.0)),
            (Number::Uint | Number::Index | Number::SharedExponent, _) => map(raw, values, f64::from),
            (Number::Sint | Number::SignedIndex, _) => map(raw, values, signed),
            (Number::Float, 32) => map(raw, values, |raw| f32::from_bits(raw).into()),
            (Number::Float, 16) => map(raw, values, |raw| f16::from_bits(raw as u16).to_f32().into()),
            (Number::Float, _) => map(raw, values, |raw| from_unsigned_float(raw, bits).into()),
        }
    }

    #[inline(always)]
    pub(crate) fn encode(self, values: &[f64], raw: &mut [u32]) {
        let Channel { bits, .. } = self.channel;
        let mask = self.channel.max();
        let (max, signed_max) = (f64::from(mask), f64::from(mask >> 1));
        match (self.number, bits) {
            (Number::Unorm, _) => map(values, raw, |v| round(clamp(v, 0.0, 1.0) * max)),
            (Number::Snorm, _) => map(values, raw, |v| round(clamp(v, -1.0, 1.0) * signed_max) & mask),
            (Number::Uint | Number::SharedExponent, _) => map(values, raw, |v| round(clamp(v, 0.0, max))),
            (Number::Sint, _) => map(values, raw, |v| round(clamp(v, -signed_max - 1.0, signed_max)) & mask),
            (Number::Index, _) => map(values, raw, |v| v as i64 as u32 & mask),
            (Number::SignedIndex, _) => map(values, raw, |v| v as i64 as u32 & mask >> 1),
            (Number::Float, 32) => map(values, raw, |v| (v as f32).to_bits()),
            (Number::Float, 16) => map(values, raw, |v| f16::from_f32(v as f32).to_bits().into()),
            (Number::Float, _) => map(values, raw, |v| to_unsigned_float(v as f32, bits)),
        }
    }
}

/// How a row of pixels maps to RGBA. Depth is the first component and stencil the next.
///
/// sRGB formats count as plain Unorm, since transfers to and from clients never change the encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub(crate) bytes: usize,
    pub(crate) fields: [Option<Field>; 4],
    pub(crate) padding: Option<Field>,
    pub(crate) aspects: Aspects,
    /// Green and blue read as red.
    pub(crate) luminance: bool,
    /// The pixel has another aspect, which packing must keep.
    pub(crate) partial: bool,
}

impl From<Format> for Encoding {
    fn from(format: Format) -> Encoding {
        format.encoding()
    }
}

impl From<Layout> for Encoding {
    fn from(layout: Layout) -> Encoding {
        layout.encoding()
    }
}

impl Format {
    pub fn encoding(self) -> Encoding {
        let info = self.info();
        let number = match info.kind {
            Kind::Unorm | Kind::Srgb => Number::Unorm,
            Kind::Snorm => Number::Snorm,
            Kind::Uint => Number::Uint,
            Kind::Sint => Number::Sint,
            Kind::Float | Kind::UnsignedFloat => Number::Float,
            Kind::SharedExponent => Number::SharedExponent,
        };
        let field = |channel: Option<Channel>| channel.map(|channel| Field { channel, number });
        let stencil = info.stencil.map(|channel| Field { channel, number: Number::Index });
        let (aspects, fields) = match (field(info.depth), stencil) {
            (None, None) => (Aspects::Color, info.channels.map(field)),
            (depth, None) => (Aspects::Depth, [depth, None, None, None]),
            (None, _) => (Aspects::Stencil, [stencil, None, None, None]),
            (depth, _) => (Aspects::DepthStencil, [depth, stencil, None, None]),
        };
        Encoding { bytes: info.bytes, fields, padding: field(info.padding), aspects, luminance: false, partial: false }
    }
}

/// Runs `$body` with `$size` as a constant, so that the loops over pixels have a known stride.
macro_rules! with_stride {
    ($bytes:expr, $size:ident => $body:expr) => {
        with_stride!($bytes, $size => $body, 1 2 3 4 6 8 12 16)
    };
    ($bytes:expr, $size:ident => $body:expr, $($n:literal)*) => {
        match $bytes {
            $($n => { const $size: usize = $n; $body })*
            other => unreachable!("no pixel has {other} bytes"),
        }
    };
}

/// The bytes of a `BYTES`-byte pixel that hold `channel`, and its shift within them.
#[inline(always)]
fn window<const BYTES: usize>(channel: Channel) -> (std::ops::Range<usize>, usize) {
    let len = BYTES.min(4);
    let start = (usize::from(channel.offset) / 32 * 4).min(BYTES - len);
    (start..start + len, usize::from(channel.offset) - start * 8)
}

#[inline(always)]
fn word(bytes: &[u8]) -> u32 {
    let mut word = [0; 4];
    word[..bytes.len()].copy_from_slice(bytes);
    u32::from_le_bytes(word)
}

#[inline(always)]
fn extract<const BYTES: usize>(channel: Channel, pixels: &[u8], raw: &mut [u32]) {
    let (window, shift) = window::<BYTES>(channel);
    map(pixels.as_chunks::<BYTES>().0, raw, |pixel| word(&pixel[window.clone()]) >> shift & channel.max());
}

#[inline(always)]
fn insert<const BYTES: usize>(channel: Channel, raw: &[u32], pixels: &mut [u8]) {
    let (window, shift) = window::<BYTES>(channel);
    for (pixel, raw) in pixels.as_chunks_mut::<BYTES>().0.iter_mut().zip(raw) {
        let bytes = &mut pixel[window.clone()];
        let merged = word(bytes) & !(channel.max() << shift) | raw << shift;
        bytes.copy_from_slice(&merged.to_le_bytes()[..BYTES.min(4)]);
    }
}

impl Encoding {
    /// The size of a pixel.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The depth alone. Packing leaves the stencil as it was.
    pub fn depth_only(self) -> Encoding {
        self.only(Aspects::Depth, 0)
    }

    /// The stencil alone, as the first component. Packing leaves the depth as it was.
    pub fn stencil_only(self) -> Encoding {
        self.only(Aspects::Stencil, 1)
    }

    fn only(self, aspects: Aspects, slot: usize) -> Encoding {
        match self.aspects {
            Aspects::DepthStencil => {
                Encoding { fields: [self.fields[slot], None, None, None], aspects, partial: true, ..self }
            }
            _ => self,
        }
    }

    fn shares_exponent(&self) -> bool {
        self.fields[0].is_some_and(|field| field.number == Number::SharedExponent)
    }

    /// The field that component `slot` is read from.
    pub(crate) fn source(&self, slot: usize) -> Option<Field> {
        self.fields[if self.luminance && slot < 3 { 0 } else { slot }]
    }

    /// Decodes component `slot` of up to [`RUN`] pixels.
    #[inline(always)]
    pub(crate) fn decode(&self, slot: usize, pixels: &[u8], plane: &mut [f64; RUN]) {
        let count = pixels.len() / self.bytes;
        let Some(field) = self.source(slot) else {
            return plane[..count].fill(if slot == 3 { 1.0 } else { 0.0 });
        };
        if self.shares_exponent() {
            let component = usize::from(field.channel.offset / field.channel.bits);
            return map(pixels.as_chunks().0, plane, |p| from_shared_exponent(u32::from_le_bytes(p))[component].into());
        }
        let mut raw = [0; RUN];
        with_stride!(self.bytes, BYTES => extract::<BYTES>(field.channel, pixels, &mut raw));
        field.decode(&raw[..count], plane);
    }

    /// Encodes up to [`RUN`] pixels.
    #[inline(always)]
    pub(crate) fn encode(&self, planes: &Planes, pixels: &mut [u8]) {
        if self.shares_exponent() {
            for (i, pixel) in pixels.as_chunks_mut().0.iter_mut().enumerate() {
                *pixel = to_shared_exponent([0, 1, 2].map(|slot| planes[slot][i] as f32)).to_le_bytes();
            }
            return;
        }
        if !self.partial {
            pixels.fill(0);
        }
        let count = pixels.len() / self.bytes;
        let mut raw = [0; RUN];
        for (field, plane) in self.fields.iter().zip(planes).chain([(&self.padding, &[1.0; RUN])]) {
            let Some(field) = field else { continue };
            field.encode(&plane[..count], &mut raw);
            with_stride!(self.bytes, BYTES => insert::<BYTES>(field.channel, &raw, pixels));
        }
    }

    fn unpack<T>(&self, pixels: &[u8], rgba: &mut [[T; 4]], narrow: fn(f64) -> T) {
        let mut plane = [0.0; RUN];
        for (pixels, rgba) in pixels[..rgba.len() * self.bytes].chunks(RUN * self.bytes).zip(rgba.chunks_mut(RUN)) {
            for slot in 0..4 {
                self.decode(slot, pixels, &mut plane);
                rgba.iter_mut().zip(plane).for_each(|(pixel, value)| pixel[slot] = narrow(value));
            }
        }
    }

    fn pack<T: Copy + Into<f64>>(&self, rgba: &[[T; 4]], pixels: &mut [u8]) {
        let mut planes = [[0.0; RUN]; 4];
        for (pixels, rgba) in pixels[..rgba.len() * self.bytes].chunks_mut(RUN * self.bytes).zip(rgba.chunks(RUN)) {
            for (slot, plane) in planes.iter_mut().enumerate() {
                map(rgba, plane, |pixel| pixel[slot].into());
            }
            self.encode(&planes, pixels);
        }
    }

    /// Fills `rgba` from the first pixels of `pixels`. Missing components read as 0, 0, 0, 1.
    pub fn unpack_f32(&self, pixels: &[u8], rgba: &mut [[f32; 4]]) {
        self.unpack(pixels, rgba, |value| value as f32);
    }

    /// As [`Encoding::unpack_f32`], for integers, which are clamped to the row's type.
    pub fn unpack_u32(&self, pixels: &[u8], rgba: &mut [[u32; 4]]) {
        self.unpack(pixels, rgba, |value| value as u32);
    }

    pub fn unpack_i32(&self, pixels: &[u8], rgba: &mut [[i32; 4]]) {
        self.unpack(pixels, rgba, |value| value as i32);
    }

    /// Writes `rgba` to the first pixels of `pixels`, clamping to what they can hold.
    pub fn pack_f32(&self, rgba: &[[f32; 4]], pixels: &mut [u8]) {
        self.pack(rgba, pixels);
    }

    pub fn pack_u32(&self, rgba: &[[u32; 4]], pixels: &mut [u8]) {
        self.pack(rgba, pixels);
    }

    pub fn pack_i32(&self, rgba: &[[i32; 4]], pixels: &mut [u8]) {
        self.pack(rgba, pixels);
    }
}
