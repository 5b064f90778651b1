//! Angle, exponential, common and relational functions (GLSL 4.50 sections 8.1 to 8.3, 8.7 and
//! 8.14).

use ferrogl_ir::{Compare, F32, I32, Op, Rounding, math};

use super::function::Body::*;
use super::function::{Row, functions};
use crate::feature::*;
use crate::language::{Ext, Feature, NEVER};
use crate::scalar::Scalar;
use crate::types::Base;

const TRINARY: Feature = Feature::new(NEVER, NEVER, &[Ext::AMD_shader_trinary_minmax]);
const FREXP: Feature = Feature::new(
    400,
    310,
    &[Ext::ARB_gpu_shader5, Ext::MESA_shader_integer_functions],
);

pub const FUNCTIONS: &[Row] = functions! {
    radians, ALWAYS, "f" "T(T)", Each(|a| a[0] * a[0].like(1f64.to_radians()));
    degrees, ALWAYS, "f" "T(T)", Each(|a| a[0] * a[0].like(1f64.to_degrees()));
    sin, ALWAYS, "f" "T(T)", Each(|a| single(a, math::sin));
    cos, ALWAYS, "f" "T(T)", Each(|a| single(a, math::cos));
    tan, ALWAYS, "f" "T(T)", Each(|a| single(a, math::tan));
    asin, ALWAYS, "f" "T(T)", Each(|a| single(a, math::asin));
    acos, ALWAYS, "f" "T(T)", Each(|a| single(a, math::acos));
    atan, ALWAYS, "f" "T(T)", Each(|a| single(a, math::atan));
    atan, ALWAYS, "f" "T(T,T)", Each(|a| math::atan2(a[0].f32(), a[1].f32()).into());
    sinh, V130, "f" "T(T)", Each(|a| single(a, math::sinh));
    cosh, V130, "f" "T(T)", Each(|a| single(a, math::cosh));
    tanh, V130, "f" "T(T)", Each(|a| single(a, math::tanh));
    asinh, V130, "f" "T(T)", Each(|a| single(a, math::asinh));
    acosh, V130, "f" "T(T)", Each(|a| single(a, math::acosh));
    atanh, V130, "f" "T(T)", Each(|a| single(a, math::atanh));
    pow, ALWAYS, "f" "T(T,T)", Each(|a| math::pow(a[0].f32(), a[1].f32()).into());
    exp, ALWAYS, "f" "T(T)", Each(|a| single(a, math::exp));
    log, ALWAYS, "f" "T(T)", Each(|a| single(a, math::log));
    exp2, ALWAYS, "f" "T(T)", Each(|a| single(a, math::exp2));
    log2, ALWAYS, "f" "T(T)", Each(|a| single(a, math::log2));
    sqrt, ALWAYS, "fd" "T(T)", Each(|a| a[0].sqrt());
    inversesqrt, ALWAYS, "fd" "T(T)", Each(|a| a[0].like(1.0) / a[0].sqrt());

    abs, ALWAYS, "fdjl" "T(T)", Each(|a| a[0].abs());
    sign, ALWAYS, "fdjl" "T(T)", Each(|a| sign(a[0]));
    floor, ALWAYS, "fd" "T(T)", Each(|a| round(a[0], Rounding::Down));
    ceil, ALWAYS, "fd" "T(T)", Each(|a| round(a[0], Rounding::Up));
    trunc, V130, "fd" "T(T)", Each(|a| round(a[0], Rounding::Zero));
    truncate, GPU_SHADER4, "f" "T(T)", Each(|a| round(a[0], Rounding::Zero));
    round, INTEGERS, "fd" "T(T)", Each(|a| round(a[0], Rounding::NearestEven));
    roundEven, V130, "fd" "T(T)", Each(|a| round(a[0], Rounding::NearestEven));
    fract, ALWAYS, "fd" "T(T)", Each(|a| a[0] - round(a[0], Rounding::Down));
    mod, ALWAYS, "fd" "T(T,T)|V(V,S)", Each(|a| a[0] - a[1] * round(a[0] / a[1], Rounding::Down));
    modf, V130, "fd" "T(T,>T)", Pair(|a| modf(a[0]));
    min, ALWAYS, "fdjulk" "T(T,T)|V(V,S)", Each(|a| ignoring_nan(Scalar::min, a[0], a[1]));
    max, ALWAYS, "fdjulk" "T(T,T)|V(V,S)", Each(|a| ignoring_nan(Scalar::max, a[0], a[1]));
    clamp, ALWAYS, "fdjulk" "T(T,T,T)|V(V,S,S)", Each(|a| a[0].max(a[1]).min(a[2]));
    min3, TRINARY, "fiu" "T(T,T,T)", Each(|a| a[0].min(a[1]).min(a[2]));
    max3, TRINARY, "fiu" "T(T,T,T)", Each(|a| a[0].max(a[1]).max(a[2]));
    mid3, TRINARY, "fiu" "T(T,T,T)", Each(|a| a[0].min(a[1]).max(a[0].max(a[1]).min(a[2])));
    mix, ALWAYS, "fd" "T(T,T,T)|V(V,V,S)", Each(|a| mix(a[0], a[1], a[2]));
    mix, V130, "fdlk" "T(T,T,B)", Each(|a| a[2].select(a[1], a[0]));
    mix, INTEGER_MIX, "iub" "T(T,T,B)", Each(|a| a[2].select(a[1], a[0]));
    step, ALWAYS, "fd" "T(T,T)|V(S,V)", Each(|a| a[1].compare(Compare::Lt, a[0]).select(a[1].like(0.0), a[1].like(1.0)));
    smoothstep, ALWAYS, "fd" "T(T,T,T)|V(S,S,V)", Each(|a| smoothstep(a[0], a[1], a[2]));
    isnan, V130, "fd" "B(T)", Each(|a| a[0].compare(Compare::Ne, a[0]));
    isinf, V130, "fd" "B(T)", Each(|a| is_infinite(a[0]));
    floatBitsToInt, BIT_ENCODING, "f" "I(T)", Each(|a| a[0].reinterpret(Base::Int));
    floatBitsToUint, BIT_ENCODING, "f" "U(T)", Each(|a| a[0].reinterpret(Base::Uint));
    intBitsToFloat, BIT_ENCODING, "j" "F(T)", Each(|a| a[0].reinterpret(Base::Float));
    uintBitsToFloat, BIT_ENCODING, "u" "F(T)", Each(|a| a[0].reinterpret(Base::Float));
    doubleBitsToInt64, INT64, "d" "L(T)", Each(|a| a[0].reinterpret(Base::Int64));
    doubleBitsToUint64, INT64, "d" "K(T)", Each(|a| a[0].reinterpret(Base::Uint64));
    int64BitsToDouble, INT64, "l" "D(T)", Each(|a| a[0].reinterpret(Base::Double));
    uint64BitsToDouble, INT64, "k" "D(T)", Each(|a| a[0].reinterpret(Base::Double));
    fma, GPU_SHADER5, "f" "T(T,T,T)", Each(|a| a[0].mul_add(a[1], a[2]));
    fma, DOUBLES, "d" "T(T,T,T)", Each(|a| a[0].mul_add(a[1], a[2]));
    frexp, FREXP, "f" "T(T,>I)", Pair(|a| frexp(a[0]));
    frexp, DOUBLES, "d" "T(T,>I)", Pair(|a| frexp(a[0]));
    ldexp, FREXP, "f" "T(T,I)", Each(|a| ldexp(a[0], a[1].i32()));
    ldexp, DOUBLES, "d" "T(T,I)", Each(|a| ldexp(a[0], a[1].i32()));

    lessThan, ALWAYS, "fdjulk" "B(V,V)", Each(|a| a[0].compare(Compare::Lt, a[1]));
    lessThanEqual, ALWAYS, "fdjulk" "B(V,V)", Each(|a| a[0].compare(Compare::Le, a[1]));
    greaterThan, ALWAYS, "fdjulk" "B(V,V)", Each(|a| a[0].compare(Compare::Gt, a[1]));
    greaterThanEqual, ALWAYS, "fdjulk" "B(V,V)", Each(|a| a[0].compare(Compare::Ge, a[1]));
    equal, ALWAYS, "fdjulkb" "B(V,V)", Each(|a| a[0].compare(Compare::Eq, a[1]));
    notEqual, ALWAYS, "fdjulkb" "B(V,V)", Each(|a| a[0].compare(Compare::Ne, a[1]));
    any, ALWAYS, "b" "S(V)", Whole(|a, _| a[0].iter().copied().reduce(|x, y| x | y).into_iter().collect());
    all, ALWAYS, "b" "S(V)", Whole(|a, _| a[0].iter().copied().reduce(|x, y| x & y).into_iter().collect());
    not, ALWAYS, "b" "V(V)", Each(|a| !a[0]);

    // Since GLSL 4.40 the noise functions are defined to give zero.
    noise1, DESKTOP, "f" "S(T)", Noise;
    noise2, DESKTOP, "f" "2(T)", Noise;
    noise3, DESKTOP, "f" "3(T)", Noise;
    noise4, DESKTOP, "f" "4(T)", Noise;
};

fn single<'b>(arguments: &[Scalar<'b>], function: fn(F32<'b>) -> F32<'b>) -> Scalar<'b> {
    function(arguments[0].f32()).into()
}

pub fn round(x: Scalar, rounding: Rounding) -> Scalar {
    x.apply(Op::FRound(rounding), &[])
}

/// GPUs give the other operand when one is NaN, and shaders rely on that. The IR gives the second
/// operand.
pub fn ignoring_nan<'b>(
    extreme: fn(Scalar<'b>, Scalar<'b>) -> Scalar<'b>,
    x: Scalar<'b>,
    y: Scalar<'b>,
) -> Scalar<'b> {
    let is_known_number = |x: Scalar| {
        x.b.as_const(x.v).is_some() && x.b.as_const(x.compare(Compare::Eq, x).v) != Some(0)
    };
    match () {
        () if !x.base.is_float() || is_known_number(y) => extreme(x, y),
        () if is_known_number(x) => extreme(y, x),
        () => y.compare(Compare::Eq, y).select(extreme(x, y), x),
    }
}

fn mix<'b>(x: Scalar<'b>, y: Scalar<'b>, weight: Scalar<'b>) -> Scalar<'b> {
    match () {
        // A constant weight switches a feature off, and then what only the other operand needs is
        // dead code.
        () if weight.is_constant(0.0) => x,
        () if weight.is_constant(1.0) => y,
        // In this form both ends are exact.
        () => y.mul_add(weight, (-weight).mul_add(x, x)),
    }
}

fn sign(x: Scalar) -> Scalar {
    let zero = x.like(0.0);
    x.compare(Compare::Gt, zero).select(
        x.like(1.0),
        x.compare(Compare::Lt, zero).select(x.like(-1.0), zero),
    )
}

fn is_infinite(x: Scalar) -> Scalar {
    x.abs().compare(Compare::Eq, x.like(f64::INFINITY))
}

fn modf(x: Scalar<'_>) -> [Scalar<'_>; 2] {
    let whole = round(x, Rounding::Zero);
    [
        is_infinite(x)
            .select(x.like(0.0), x - whole)
            .with_sign_of(x),
        whole,
    ]
}

fn smoothstep<'b>(low: Scalar<'b>, high: Scalar<'b>, x: Scalar<'b>) -> Scalar<'b> {
    // The edges seldom vary, and then neither does the reciprocal. Its rounding is lost at the
    // upper edge, where the curve is flat.
    let along = (x - low) * (x.like(1.0) / (high - low));
    let t = along.max(x.like(0.0)).min(x.like(1.0));
    t * t * t.mul_add(x.like(-2.0), x.like(3.0))
}

/// An exponent too low to be applied in two steps gives zero.
fn ldexp<'b>(x: Scalar<'b>, exponent: I32<'b>) -> Scalar<'b> {
    let lowest = if x.base == Base::Double {
        f64::MIN_EXP
    } else {
        f32::MIN_EXP
    } - 1;
    let x = Scalar::from(exponent.lt(2 * lowest)).select(x * x.like(0.0), x);
    if x.base == Base::Double {
        Scalar {
            v: math::ldexp_double(x.v, exponent),
            ..x
        }
    } else {
        math::ldexp(x.f32(), exponent).into()
    }
}

fn frexp(x: Scalar<'_>) -> [Scalar<'_>; 2] {
    let (v, exponent) = if x.base == Base::Double {
        math::frexp_double(x.b, x.v)
    } else {
        let (significand, exponent) = math::frexp(x.f32());
        (significand.v, exponent)
    };
    [Scalar { v, ..x }, exponent.into()]
}
