//! The small floats of OpenGL 4.6 section 2.3.4, shared exponents (section 8.5.2) and the sRGB
//! curve.

use std::sync::LazyLock;

const SMALL_BIAS: i32 = 15;
const SMALL_EXPONENT_MAX: u32 = 31;

fn exp2(exponent: i32) -> f32 {
    f32::from_bits(((exponent + 127) as u32) << 23)
}

fn exponent_of(value: f32) -> i32 {
    (value.to_bits() >> 23 & 0xff) as i32 - 127
}

/// Decodes an unsigned float of 10 or 11 `bits`.
pub fn from_unsigned_float(raw: u32, bits: u8) -> f32 {
    half::f16::from_bits((raw << (15 - bits)) as u16).to_f32()
}

/// Encodes an unsigned float of 10 or 11 `bits`. Finite values round to the nearest finite one.
pub fn to_unsigned_float(value: f32, bits: u8) -> u32 {
    let mantissa_bits = i32::from(bits) - 5;
    let infinity = SMALL_EXPONENT_MAX << mantissa_bits;
    if value.is_nan() {
        infinity | 1 << (mantissa_bits - 1)
    } else if value == f32::INFINITY {
        infinity
    } else if value <= 0.0 {
        0
    } else {
        // The mantissa keeps its leading one, which adds one to the exponent's field; a denormal has
        // none. A mantissa that rounds up to the next power of two carries into that field too.
        let exponent = exponent_of(value).clamp(1 - SMALL_BIAS, SMALL_BIAS + 1);
        let mantissa = (value * exp2(mantissa_bits - exponent)).round_ties_even() as u32;
        mantissa
            .saturating_add(((exponent + SMALL_BIAS - 1) as u32) << mantissa_bits)
            .min(infinity - 1)
    }
}

const SHARED_BITS: i32 = 9;

pub fn from_shared_exponent(texel: u32) -> [f32; 3] {
    let scale = exp2((texel >> 27) as i32 - SMALL_BIAS - SHARED_BITS);
    [0, 9, 18].map(|shift| (texel >> shift & 0x1ff) as f32 * scale)
}

pub fn to_shared_exponent(rgb: [f32; 3]) -> u32 {
    const LARGEST: f32 = 511.0 / 512.0 * 65536.0;
    let [r, g, b] = rgb.map(|c| if c > 0.0 { c.min(LARGEST) } else { 0.0 });
    let largest = r.max(g).max(b);
    let mantissa = |c: f32, exponent: i32| {
        (f64::from(c * exp2(SMALL_BIAS + SHARED_BITS - exponent)) + 0.5) as u32
    };
    // The least exponent at which the largest channel's mantissa fits, also once it is rounded.
    let mut exponent = exponent_of(largest).max(-SMALL_BIAS - 1) + 1 + SMALL_BIAS;
    if mantissa(largest, exponent) == 1 << SHARED_BITS {
        exponent += 1;
    }
    mantissa(r, exponent)
        | mantissa(g, exponent) << 9
        | mantissa(b, exponent) << 18
        | (exponent as u32) << 27
}

/// The sRGB curve in double precision, with a power that needs no libm: x^2.4 is x² times the fifth
/// root of x².
fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    let base = (encoded + 0.055) / 1.055;
    let square = base * base;
    // Newton's method, from above.
    square
        * (0..32).fold(1.0, |root: f64, _| {
            (4.0 * root + square / (root * root * root * root)) / 5.0
        })
}

/// The linear value of each sRGB byte.
pub static SRGB_TO_LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|i| decode_srgb(i as f64 / 255.0) as f32));

/// The sRGB byte nearest to a linear value.
pub fn linear_to_srgb(linear: f32) -> u8 {
    static THRESHOLDS: LazyLock<[f32; 255]> =
        LazyLock::new(|| std::array::from_fn(|i| decode_srgb((i as f64 + 0.5) / 255.0) as f32));
    THRESHOLDS.partition_point(|&threshold| threshold <= linear) as u8
}
