//! What GLSL needs beyond the primitive operations, as short polynomials within its precision (GLSL
//! 4.60, section 4.7.1). Half floats are primitives: see [`F32::to_half`] and
//! [`I32::half_to_float`].

use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E, PI};

use crate::{Builder, Compare, F32, I32, Op, Type, Value};

// Minimax polynomials, lowest power first.
/// 2^x on [0, 1]. Error 8e-08.
const EXP2: [f32; 6] = [
    1.0,
    0.6931513,
    0.24016444,
    0.055799913,
    0.00901703,
    0.0018671302,
];
/// log2(1 + x) / x on [√½ - 1, √2 - 1]. Error 6e-08.
const LOG2: [f32; 8] = [
    1.4426948,
    -0.72135603,
    0.4809373,
    -0.3601239,
    0.28675118,
    -0.24974504,
    0.2365735,
    -0.14630508,
];
/// sin(x) / x in x², on [0, π/2]. Error 8e-09, and the sine never rounds to more than one.
const SIN: [f32; 5] = [1.0, -0.16666661, 0.008333088, -0.0001981113, 2.6089326e-06];
/// cos(x) in x², on [0, π/2]. Error 5e-08.
const COS: [f32; 5] = [1.0, -0.4999993, 0.04166399, -0.0013855927, 2.3194387e-05];
/// atan(x) / x in x², on [0, 1]. Error 1e-07.
const ATAN: [f32; 8] = [
    1.0,
    -0.33332464,
    0.19975609,
    -0.14050376,
    0.09995456,
    -0.060609788,
    0.025035452,
    -0.004909853,
];
/// asin(x) / x in x², on [0, ½]. Error 9e-08.
const ASIN: [f32; 5] = [1.0, 0.16665563, 0.07540936, 0.040007178, 0.050010864];
/// The Taylor series of sinh(x) / x in x².
const SINH: [f32; 4] = [1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0];

const SIGN: u32 = 1 << 31;
const MANTISSA_BITS: i32 = 23;
const BIAS: i32 = 127;
/// Adding this rounds a small float to an integer, which lands in the low bits.
const ROUNDER: f32 = (3 << 22) as f32;

fn polynomial<'b>(x: F32<'b>, coefficients: &[f32]) -> F32<'b> {
    let (&highest, rest) = coefficients
        .split_last()
        .expect("a polynomial has a coefficient");
    rest.iter()
        .rev()
        .fold(x.b.f32(highest), |sum, &coefficient| {
            sum.mul_add(x, coefficient)
        })
}

/// `value`, negated where the top bit of `sign` is set.
fn flip<'b>(value: F32<'b>, sign: I32<'b>) -> F32<'b> {
    (value.bits() ^ sign).float_bits()
}

fn sign_bit(x: F32) -> I32 {
    x.bits() & SIGN
}

/// 2 to an integer power from -127, which gives zero, to 128, which gives infinity.
fn power_of_two(exponent: I32) -> F32 {
    ((exponent + BIAS) << MANTISSA_BITS).float_bits()
}

pub fn exp2(x: F32) -> F32 {
    let x = x.clamp(-127.0, 128.0);
    let whole = x.floor();
    polynomial(x - whole, &EXP2)
        * ((whole + (ROUNDER + BIAS as f32)).bits() << MANTISSA_BITS).float_bits()
}

/// For positive, finite `x`.
fn finite_log2(x: F32) -> F32 {
    let shifted = x.bits() - FRAC_1_SQRT_2.to_bits();
    let fraction =
        ((shifted & ((1 << MANTISSA_BITS) - 1)) + FRAC_1_SQRT_2.to_bits()).float_bits() - 1.0;
    polynomial(fraction, &LOG2).mul_add(fraction, shifted.sar(MANTISSA_BITS).to_float())
}

/// Minus infinity at zero and below.
pub fn log2(x: F32) -> F32 {
    x.gt(0.0).select(
        x.lt(f32::INFINITY).select(finite_log2(x), x),
        f32::NEG_INFINITY,
    )
}

pub fn exp(x: F32) -> F32 {
    exp2(x * LOG2_E)
}

pub fn log(x: F32) -> F32 {
    log2(x) * LN_2
}

/// Zero to the power of zero is one, as lighting needs. Negative bases count as zero, but for the
/// small whole exponents that programs expect to multiply out.
pub fn pow<'b>(x: F32<'b>, y: F32<'b>) -> F32<'b> {
    match x.b.as_const(y.v).map(|bits| f32::from_bits(bits as u32)) {
        Some(0.5) => x.max(0.0).sqrt(),
        Some(n) if (1.0..=256.0).contains(&n) && n == (n as u32) as f32 => {
            let n = n as u32;
            let power =
                (0..n.ilog2())
                    .rev()
                    .fold(if n > 4 { x.max(0.0) } else { x }, |power, bit| {
                        if n >> bit & 1 == 1 {
                            power * power * x
                        } else {
                            power * power
                        }
                    });
            if n > 4 { power.abs() } else { power }
        }
        _ => exp2(x.gt(0.0).select(finite_log2(x), f32::MIN) * y),
    }
}

/// `x` less the nearest multiple of π, and a sign bit that is set for odd multiples.
fn reduce(x: F32) -> (F32, I32) {
    // Huge arguments reduce badly, and must still give a result near the function's range.
    const LIMIT: f32 = 1.75;
    let rounded = x.mul_add(FRAC_1_PI, ROUNDER);
    let turns = rounded - ROUNDER;
    (
        turns
            .mul_add(-PI_REST, turns.mul_add(-PI, x))
            .clamp(-LIMIT, LIMIT),
        rounded.bits() << 31,
    )
}

/// What single precision lacks of π.
const PI_REST: f32 = (std::f64::consts::PI - PI as f64) as f32;

pub fn sin(x: F32) -> F32 {
    let (angle, sign) = reduce(x);
    polynomial(angle * angle, &SIN) * flip(angle, sign)
}

pub fn cos(x: F32) -> F32 {
    let (angle, sign) = reduce(x);
    flip(polynomial(angle * angle, &COS), sign)
}

pub fn tan(x: F32) -> F32 {
    // The cosine as the sine of the complement keeps its relative accuracy near the poles.
    let (angle, _) = reduce(x);
    let complement = (FRAC_PI_2 - angle.abs()) + PI_REST / 2.0;
    (polynomial(angle * angle, &SIN) * angle)
        / (polynomial(complement * complement, &SIN) * complement)
}

/// The arcsine of `x` if that is at most ½, and else half its arccosine.
fn folded_asin(x: F32) -> F32 {
    let large = x.gt(0.5);
    let square = large.select(x.mul_add(-0.5, 0.5), x * x);
    polynomial(square, &ASIN) * large.select(square.sqrt(), x)
}

pub fn asin(x: F32) -> F32 {
    let angle = folded_asin(x.abs());
    flip(
        x.abs()
            .gt(0.5)
            .select(angle.mul_add(-2.0, FRAC_PI_2), angle),
        sign_bit(x),
    )
}

pub fn acos(x: F32) -> F32 {
    let angle = folded_asin(x.abs());
    let positive = x.abs().gt(0.5).select(angle + angle, FRAC_PI_2 - angle);
    x.lt(0.0).select(PI - positive, positive)
}

/// The angle of a point in the first quadrant.
fn first_quadrant<'b>(y: F32<'b>, x: F32<'b>) -> F32<'b> {
    let ratio = x
        .eq(y)
        .select(y.gt(0.0).select(y.b.f32(1.0), 0.0), x.min(y) / x.max(y));
    let angle = polynomial(ratio * ratio, &ATAN) * ratio;
    y.gt(x).select(FRAC_PI_2 - angle, angle)
}

pub fn atan(x: F32) -> F32 {
    flip(first_quadrant(x.abs(), x.b.f32(1.0)), sign_bit(x))
}

pub fn atan2<'b>(y: F32<'b>, x: F32<'b>) -> F32<'b> {
    let angle = first_quadrant(y.abs(), x.abs());
    flip(x.lt(0.0).select(PI - angle, angle), sign_bit(y))
}

/// Half of e^|x|, which is finite wherever sinh and cosh are.
fn half_exp(x: F32) -> F32 {
    exp2(x.abs().mul_add(LOG2_E, -1.0))
}

pub fn sinh(x: F32) -> F32 {
    let half = half_exp(x);
    x.abs().lt(0.5).select(
        polynomial(x * x, &SINH) * x,
        flip(half - 0.25 / half, sign_bit(x)),
    )
}

pub fn cosh(x: F32) -> F32 {
    let half = half_exp(x);
    half + 0.25 / half
}

pub fn tanh(x: F32) -> F32 {
    let x = x.clamp(-10.0, 10.0);
    sinh(x) / cosh(x)
}

pub fn asinh(x: F32) -> F32 {
    let small = polynomial(x * x, &[1.0, -1.0 / 6.0, 3.0 / 40.0]) * x;
    x.abs().lt(0.1).select(
        small,
        flip(log(x.abs() + x.mul_add(x, 1.0).sqrt()), sign_bit(x)),
    )
}

pub fn acosh(x: F32) -> F32 {
    log(x + x.mul_add(x, -1.0).sqrt())
}

pub fn atanh(x: F32) -> F32 {
    let small = polynomial(x * x, &[1.0, 1.0 / 3.0, 1.0 / 5.0]) * x;
    x.abs()
        .lt(0.1)
        .select(small, log((1.0 + x) / (1.0 - x)) * 0.5)
}

/// `x` times 2 to the `exponent`.
pub fn ldexp<'b>(x: F32<'b>, exponent: I32<'b>) -> F32<'b> {
    let exponent = exponent.clamp(2 - 2 * BIAS, 2 * BIAS);
    let half = exponent.sar(1);
    x * power_of_two(half) * power_of_two(exponent - half)
}

/// The significand, from ½ to 1, and the exponent. Both are zero for zero.
pub fn frexp(x: F32) -> (F32, I32) {
    let nonzero = x.ne(0.0);
    let significand = (x.bits() & !f32::INFINITY.to_bits()) | 0.5f32.to_bits();
    let exponent = (x.abs().bits() >> MANTISSA_BITS) - (BIAS - 1);
    (
        nonzero.select(significand, sign_bit(x)).float_bits(),
        nonzero.select(exponent, 0),
    )
}

const DOUBLE_BIAS: i32 = 1023;
/// The bits of a double's mantissa that lie in its high word.
const DOUBLE_HIGH_BITS: i32 = 20;

/// [`ldexp`] for a double.
pub fn ldexp_double(x: Value, exponent: I32) -> Value {
    let b = exponent.b;
    let exponent = exponent.clamp(2 - 2 * DOUBLE_BIAS, 2 * DOUBLE_BIAS);
    let half = exponent.sar(1);
    [half, exponent - half].into_iter().fold(x, |x, exponent| {
        b.op(
            Op::FMul,
            &[
                x,
                b.op(
                    Op::Pack64,
                    &[b.i32(0).v, ((exponent + DOUBLE_BIAS) << DOUBLE_HIGH_BITS).v],
                ),
            ],
        )
    })
}

/// [`frexp`] for a double.
pub fn frexp_double(b: &Builder, x: Value) -> (Value, I32<'_>) {
    const EXPONENT: u32 = 0x7ff << DOUBLE_HIGH_BITS;
    let nonzero: crate::Bool = b.wrap(b.op(Op::FCmp(Compare::Ne), &[x, b.constant(Type::B64, 0)]));
    let high: I32 = b.wrap(b.op(Op::High32, &[x]));
    let scaled = nonzero.select(
        (high & !EXPONENT) | ((DOUBLE_BIAS - 1) << DOUBLE_HIGH_BITS),
        high,
    );
    let exponent = ((high & EXPONENT) >> DOUBLE_HIGH_BITS) - (DOUBLE_BIAS - 1);
    (
        b.op(Op::Pack64, &[b.op(Op::Low32, &[x]), scaled.v]),
        nonzero.select(exponent, 0),
    )
}

pub fn bit_count(x: I32) -> I32 {
    let pairs = x - ((x >> 1) & 0x5555_5555);
    let nibbles = (pairs & 0x3333_3333) + ((pairs >> 2) & 0x3333_3333);
    (((nibbles + (nibbles >> 4)) & 0x0f0f_0f0f) * 0x0101_0101) >> 24
}

pub fn bit_reverse(x: I32) -> I32 {
    let steps = [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f)];
    steps
        .into_iter()
        .fold(x.bytes([3, 2, 1, 0]), |x, (shift, mask)| {
            ((x >> shift) & mask) | ((x & mask) << shift)
        })
}

/// The index of the highest set bit, or -1.
pub fn find_unsigned_msb(x: I32) -> I32 {
    // With the bit below the highest cleared, the conversion cannot round up to the next power of
    // two.
    (((x & !(x >> 1)).unsigned_to_float().bits() >> MANTISSA_BITS) - BIAS).max(-1)
}

/// The index of the highest bit that differs from the sign, or -1.
pub fn find_signed_msb(x: I32) -> I32 {
    find_unsigned_msb(x ^ x.sar(31))
}

/// The index of the lowest set bit, or -1.
pub fn find_lsb(x: I32) -> I32 {
    find_unsigned_msb(x & (0 - x))
}
