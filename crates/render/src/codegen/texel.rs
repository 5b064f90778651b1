//! Packs and unpacks texels of any format, from its row in the format table.
//!
//! A colour is four `F32`s; for integer formats they carry the integers' bits.

use std::array::from_fn;

use ferrogl_format::{Channel, Info, Kind};
use ferrogl_ir::{Access, Builder, F32, I32, Ptr};

pub type Color<'b> = [F32<'b>; 4];
/// A texel's bits. Those past its size may be anything.
pub type Raw<'b> = [I32<'b>; 4];

/// Adding this to a small positive float leaves the nearest integer in the low bits.
const ROUNDER: f32 = (1 << 23) as f32;

pub fn words(info: &Info) -> usize {
    info.bytes.div_ceil(4)
}

/// The value of a missing alpha.
pub fn one<'b>(b: &'b Builder, info: &Info) -> F32<'b> {
    if info.kind.is_integer() {
        b.i32(1).float_bits()
    } else {
        b.f32(1.0)
    }
}

/// The value of a channel that the format lacks.
pub fn absent<'b>(b: &'b Builder, info: &Info, channel: usize) -> F32<'b> {
    if channel == 3 {
        one(b, info)
    } else {
        b.f32(0.0)
    }
}

pub fn load<'b>(info: &Info, access: Access, texels: Ptr<'b>, offset: I32<'b>) -> Raw<'b> {
    match info.bytes {
        bytes @ ..=4 => [texels.load(access, bytes as u8, offset, 0); 4],
        _ => texels.b.load_rows(access, words(info), &[texels], offset)[0],
    }
}

pub fn field(word: I32<'_>, offset: u32, bits: u32) -> I32<'_> {
    match (offset, bits) {
        (_, 32) => word,
        _ if offset + bits == 32 => word >> offset,
        (8 | 16, 8) => word.bytes([offset as u8 / 8, 4, 4, 4]),
        _ => (word >> offset) & ((1u32 << bits) - 1),
    }
}

pub fn signed_field(word: I32<'_>, offset: u32, bits: u32) -> I32<'_> {
    (word << (32 - offset - bits)).sar(32 - bits)
}

pub fn from_unorm(value: I32<'_>, bits: u32) -> F32<'_> {
    let max = (u32::MAX >> (32 - bits)) as f32;
    match bits {
        32 => value.unsigned_to_float() / max,
        // A reciprocal is too coarse to tell such values apart.
        17.. => value.to_float() / max,
        _ => value.to_float() * (1.0 / max),
    }
}

pub fn from_snorm(value: I32<'_>, bits: u32) -> F32<'_> {
    (value.to_float() / (u32::MAX >> (33 - bits)) as f32).max(-1.0)
}

pub fn from_unsigned_float(value: I32<'_>, bits: u32) -> F32<'_> {
    (value << (15 - bits)).half_to_float()
}

pub fn unpack<'b>(info: &Info, raw: Raw<'b>) -> Color<'b> {
    let b = raw[0].b;
    from_fn(|i| match info.channels[i] {
        None => absent(b, info, i),
        Some(channel) => {
            let word = raw[channel.offset as usize / 32];
            let offset = channel.offset as u32 % 32;
            let bits = channel.bits as u32;
            let unsigned = field(word, offset, bits);
            match info.kind {
                Kind::Srgb if i < 3 => srgb_to_linear(from_unorm(unsigned, bits)),
                Kind::Unorm | Kind::Srgb => from_unorm(unsigned, bits),
                Kind::Snorm => from_snorm(signed_field(word, offset, bits), bits),
                Kind::Uint => unsigned.float_bits(),
                Kind::Sint => signed_field(word, offset, bits).float_bits(),
                Kind::Float if bits == 32 => word.float_bits(),
                Kind::Float => (word >> offset).half_to_float(),
                Kind::UnsignedFloat => from_unsigned_float(unsigned, bits),
                Kind::SharedExponent => {
                    unsigned.to_float() * (((word >> 27) + (127 - 15 - 9)) << 23).float_bits()
                }
            }
        }
    })
}

/// Clamps and packs. Padding is set to all ones.
pub fn pack<'b>(info: &Info, color: Color<'b>) -> Raw<'b> {
    pack_in_range(
        info,
        if matches!(info.kind, Kind::Unorm | Kind::Srgb) {
            color.map(F32::saturate)
        } else {
            color
        },
    )
}

/// As [`pack`], for a colour that is within rounding of 0 to 1 if the format is unsigned
/// normalized.
pub fn pack_in_range<'b>(info: &Info, color: Color<'b>) -> Raw<'b> {
    let b = color[0].b;
    let mut raw = [b.i32(0); 4];
    if info.kind == Kind::SharedExponent {
        raw[0] = pack_shared_exponent(color);
        return raw;
    }
    for (i, channel) in info.channels.iter().enumerate() {
        if let Some(channel) = *channel {
            let value = if info.kind == Kind::Srgb && i < 3 {
                linear_to_srgb(color[i])
            } else {
                color[i]
            };
            let word = &mut raw[channel.offset as usize / 32];
            *word = *word | encode(info.kind, channel, value) << (channel.offset as u32 % 32);
        }
    }
    if let Some(padding) = info.padding {
        let word = &mut raw[padding.offset as usize / 32];
        *word = *word | padding.max() << (padding.offset % 32);
    }
    raw
}

/// One channel's bits, and above them only bits that its shift drops.
fn encode(kind: Kind, channel: Channel, value: F32<'_>) -> I32<'_> {
    let max = channel.max();
    let bits = u32::from(channel.bits);
    match kind {
        Kind::Unorm | Kind::Srgb if bits <= 16 => {
            let rounded = value.mul_add(max as f32, ROUNDER).bits();
            if channel.offset % 32 >= 8 {
                rounded
            } else {
                rounded & max
            }
        }
        Kind::Unorm | Kind::Srgb => (value.saturate() * max as f32).round_to_int(),
        Kind::Snorm => {
            (value.eq(value).select(value, 0.0).clamp(-1.0, 1.0) * (max / 2) as f32).round_to_int()
                & max
        }
        Kind::Uint => value.bits().umin(max),
        Kind::Sint => value.bits().clamp(!(max / 2), max / 2) & max,
        Kind::Float if bits == 32 => value.bits(),
        // Either rounding is allowed. Some programs that compare what they stored with what they
        // compute need this one.
        Kind::Float => value.to_half_truncated(),
        Kind::UnsignedFloat | Kind::SharedExponent => to_unsigned_float(value, bits),
    }
}

/// OpenGL 4.6 section 2.3.4.3: negative values become zero, and the rest round toward it.
fn to_unsigned_float(value: F32<'_>, bits: u32) -> I32<'_> {
    let not_a_number = (31u32 << (bits - 5)) + 1;
    // These floats are halves without the sign and the end of the mantissa.
    let number = value
        .gt(0.0)
        .select(value.to_half_truncated() >> (15 - bits), 0);
    value.eq(value).select(number, not_a_number)
}

/// OpenGL 4.6 section 8.5.2.
fn pack_shared_exponent(color: Color<'_>) -> I32<'_> {
    const LARGEST: f32 = 511.0 / 512.0 * 65536.0;
    let [r, g, b, _] = color.map(|c| c.clamp(0.0, LARGEST));
    // Rounding the largest to nine bits first settles whether its exponent carries.
    let exponent = ((r.max(g).max(b).bits() + (1 << 14)) >> 23).max(127 - 16) - (127 - 16);
    let scale = ((127 + 15 + 9 - exponent) << 23).float_bits();
    let [r, g, b] = [r, g, b].map(|c| c.mul_add(scale, 0.5).to_int());
    r | g << 9 | b << 18 | exponent << 27
}

fn polynomial<'b>(x: F32<'b>, highest_first: &[f32]) -> F32<'b> {
    highest_first[1..]
        .iter()
        .fold(x.b.f32(highest_first[0]), |sum, &coefficient| {
            sum.mul_add(x, coefficient)
        })
}

/// A least-squares fit, within 0.05% of the curve.
fn srgb_to_linear(x: F32<'_>) -> F32<'_> {
    const FIT: [f32; 7] = [
        -0.098_124_12,
        0.351_160_97,
        -0.567_634_94,
        0.782_972,
        0.496_119_6,
        0.034_637_53,
        0.000_869_08,
    ];
    x.le(0.04045)
        .select(x * (1.0 / 12.92), polynomial(x, &FIT).min(1.0))
}

/// A least-squares fit in the fourth root, within 0.02 of an 8-bit step.
fn linear_to_srgb(x: F32<'_>) -> F32<'_> {
    const FIT: [f32; 5] = [
        0.082_088_9,
        -0.336_044_07,
        1.121_889_5,
        0.196_915_49,
        -0.064_773_61,
    ];
    x.le(0.003_130_8)
        .select(x * 12.92, polynomial(x.sqrt().sqrt(), &FIT))
}

/// The bits of a texel that a colour mask lets through.
pub fn write_bits(info: &Info, mask: [bool; 4]) -> [u32; 4] {
    let mut bits = [u32::MAX; 4];
    for (channel, _) in info
        .channels
        .iter()
        .zip(mask)
        .filter(|(_, written)| !written)
    {
        if let Some(channel) = channel {
            bits[channel.offset as usize / 32] &= !(channel.max() << (channel.offset % 32));
        }
    }
    bits
}
