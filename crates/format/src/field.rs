//! One field of a pixel, decoded from and encoded to runs of 32-bit words.
//!
//! The loops are written for the compiler to vectorize.

use std::ops::{Div, Mul, Neg};

use half::f16;
use half::slice::HalfFloatSliceExt;

use crate::Channel;
use crate::number::to_unsigned_float;

/// Pixels decoded at a time.
pub(crate) const RUN: usize = 64;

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
pub(crate) struct Field {
    pub channel: Channel,
    pub number: Number,
}

/// What values are held in between decoding and encoding: `f32` for narrow fields, and `f64` for
/// the rest.
pub(crate) trait Real:
    Copy
    + PartialOrd
    + From<f32>
    + Into<f64>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn of_signed(value: i32) -> Self;
    fn of_unsigned(value: u32) -> Self;
    fn single(self) -> f32;
    /// Rounds to the nearest integer, ties to even, and keeps its low 32 bits.
    fn round(self) -> u32;

    /// Clamps, taking NaN to zero.
    #[inline(always)]
    fn within(self, low: Self, high: Self) -> Self {
        // Each comparison is false for a NaN, and each choice is a vector instruction.
        let below = if self < high { self } else { high };
        let otherwise = if self <= low { low } else { 0.0.into() };
        if self > low { below } else { otherwise }
    }
}

impl Real for f32 {
    #[inline(always)]
    fn of_signed(value: i32) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn of_unsigned(value: u32) -> f32 {
        // Narrow fields fit, and only the signed conversion is one vector instruction.
        value as i32 as f32
    }

    #[inline(always)]
    fn single(self) -> f32 {
        self
    }

    #[inline(always)]
    fn round(self) -> u32 {
        // Floats near this one are whole numbers, so adding it rounds, and leaves the integer in
        // the low bits. It lies in the middle of that range, so negative values stay inside too.
        const UNITS_IN_LAST_PLACE: f32 = (3 << 22) as f32;
        (self + UNITS_IN_LAST_PLACE)
            .to_bits()
            .wrapping_sub(UNITS_IN_LAST_PLACE.to_bits())
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of_signed(value: i32) -> f64 {
        value.into()
    }

    #[inline(always)]
    fn of_unsigned(value: u32) -> f64 {
        value.into()
    }

    #[inline(always)]
    fn single(self) -> f32 {
        self as f32
    }

    #[inline(always)]
    fn round(self) -> u32 {
        // As for `f32`. The constant's low 32 bits are zeros, so there is nothing to subtract.
        const UNITS_IN_LAST_PLACE: f64 = (3u64 << 51) as f64;
        (self + UNITS_IN_LAST_PLACE).to_bits() as u32
    }
}

#[inline(always)]
pub(crate) fn map<A: Copy, B>(from: &[A], to: &mut [B], f: impl Fn(A) -> B) {
    to.iter_mut()
        .zip(from)
        .for_each(|(to, &from)| *to = f(from));
}

impl Field {
    /// Whether `f32` holds every value of the field, with bits to spare for rounding.
    pub fn is_narrow(self) -> bool {
        self.number == Number::Float || self.channel.bits <= 16
    }

    /// Which of a pixel's words holds the field.
    pub fn word(self) -> usize {
        usize::from(self.channel.offset / 32)
    }

    /// Decodes up to [`RUN`] words.
    #[inline(always)]
    pub fn decode<T: Real>(self, words: &[u32], values: &mut [T]) {
        let bits = self.channel.bits;
        let shift = self.channel.offset % 32;
        let mask = self.channel.max();
        let max = T::of_unsigned(mask);
        let signed_max = T::of_unsigned(mask >> 1);
        let unsigned = |word: u32| T::of_unsigned(word >> shift & mask);
        let signed = |word: u32| T::of_signed((word << (32 - bits - shift)) as i32 >> (32 - bits));
        match (self.number, bits) {
            (Number::Unorm, _) => map(words, values, |word| unsigned(word) / max),
            (Number::Snorm, _) => map(words, values, |word| {
                signed(word).within(-signed_max, signed_max) / signed_max
            }),
            (Number::Uint | Number::Index | Number::SharedExponent, _) => {
                map(words, values, unsigned)
            }
            (Number::Sint | Number::SignedIndex, _) => map(words, values, signed),
            (Number::Float, 32) => map(words, values, |word| f32::from_bits(word).into()),
            (Number::Float, _) => {
                // An unsigned float is a half without its sign and the end of its mantissa.
                let mut halves = [f16::ZERO; RUN];
                let mut singles = [0.0; RUN];
                map(words, &mut halves, |word| {
                    f16::from_bits(((word >> shift & mask) << (15 - bits.min(15))) as u16)
                });
                halves[..words.len()].convert_to_f32_slice(&mut singles[..words.len()]);
                map(&singles[..words.len()], values, T::from);
            }
        }
    }

    /// Encodes up to [`RUN`] values, and leaves the other bits of the words as they were.
    #[inline(always)]
    pub fn encode<T: Real>(self, values: &[T], words: &mut [u32]) {
        let bits = self.channel.bits;
        let mask = self.channel.max();
        let zero = 0.0.into();
        let one = 1.0.into();
        let max = T::of_unsigned(mask);
        let signed_max = T::of_unsigned(mask >> 1);
        let signed_min = T::of_signed(!(mask >> 1) as i32);
        match (self.number, bits) {
            (Number::Unorm, _) => {
                self.insert(values, words, |v| (v.within(zero, one) * max).round())
            }
            (Number::Snorm, _) => self.insert(values, words, |v| {
                (v.within(-one, one) * signed_max).round()
            }),
            (Number::Uint | Number::SharedExponent, _) => {
                self.insert(values, words, |v| v.within(zero, max).round())
            }
            (Number::Sint, _) => {
                self.insert(values, words, |v| v.within(signed_min, signed_max).round())
            }
            (Number::Index, _) => self.insert(values, words, |v| v.into() as i64 as u32),
            (Number::SignedIndex, _) => {
                self.insert(values, words, |v| v.into() as i64 as u32 & mask >> 1)
            }
            (Number::Float, 32) => self.insert(values, words, |v| v.single().to_bits()),
            (Number::Float, 16) => {
                let mut halves = [f16::ZERO; RUN];
                let mut singles = [0.0; RUN];
                map(values, &mut singles, T::single);
                halves[..values.len()].convert_from_f32_slice(&singles[..values.len()]);
                self.insert(&halves[..values.len()], words, |half| half.to_bits().into());
            }
            (Number::Float, _) => {
                self.insert(values, words, |v| to_unsigned_float(v.single(), bits))
            }
        }
    }

    #[inline(always)]
    fn insert<T: Copy>(self, values: &[T], words: &mut [u32], raw: impl Fn(T) -> u32) {
        let shift = self.channel.offset % 32;
        let mask = self.channel.max() << shift;
        words
            .iter_mut()
            .zip(values)
            .for_each(|(word, &value)| *word = *word & !mask | raw(value) << shift & mask);
    }
}
