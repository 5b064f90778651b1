//! The operations of SPIR-V that GLSL has no function for. Only text that was made from a module
//! can call them.

use ferrogl_ir::{AtomicOp, Compare, Op, Rounding, math};

use super::common::{ignoring_nan, round};
use super::function::Body::*;
use super::function::{CounterOp, Row, functions};
use crate::feature::ALWAYS;
use crate::scalar::Scalar;
use crate::types::Base;

pub const FUNCTIONS: &[Row] = functions! {
    orderedNotEqual, ALWAYS, "fd" "B(T,T)", Each(|a| ordered_not_equal(a[0], a[1]));
    unorderedEqual, ALWAYS, "fd" "B(T,T)", Each(|a| !ordered_not_equal(a[0], a[1]));
    quantizeToF16, ALWAYS, "f" "T(T)", Each(|a| quantize_to_half(a[0]));
    numberClamp, ALWAYS, "fd" "T(T,T,T)", Each(|a| ignoring_nan(Scalar::min, ignoring_nan(Scalar::max, a[0], a[1]), a[2]));
    remainder, ALWAYS, "fd" "T(T,T)", Each(|a| remainder(a[0], a[1]));
    modulo, ALWAYS, "fd" "T(T,T)", Each(|a| on_side_of(remainder(a[0], a[1]), a[1]));
    modulo, ALWAYS, "il" "T(T,T)", Each(|a| on_side_of(a[0] % a[1], a[1]));
    signedMulHigh, ALWAYS, "iu" "T(T,T)", Each(|a| a[0].apply(Op::SMulHigh, &[a[1]]));

    bitCount, ALWAYS, "lk" "I(T)", Each(|a| count_wide(a[0]));
    bitfieldReverse, ALWAYS, "lk" "T(T)", Each(|a| reverse_wide(a[0]));
    bitfieldExtract, ALWAYS, "lk" "T(T,int,int)", Each(|a| extract_wide(a[0], a[1], a[2]));
    bitfieldInsert, ALWAYS, "k" "T(T,T,int,int)", Each(|a| insert_wide(a[0], a[1], a[2], a[3]));

    // The operation says whether the integers are signed, whatever their type says.
    atomicSMin, ALWAYS, "iu" "S(&S,S)", Atomic(AtomicOp::SMin);
    atomicUMin, ALWAYS, "iu" "S(&S,S)", Atomic(AtomicOp::UMin);
    atomicSMax, ALWAYS, "iu" "S(&S,S)", Atomic(AtomicOp::SMax);
    atomicUMax, ALWAYS, "iu" "S(&S,S)", Atomic(AtomicOp::UMax);
    atomicCounterSMin, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::SMin));
    atomicCounterUMin, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::UMin));
    atomicCounterSMax, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::SMax));
    atomicCounterUMax, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::UMax));
};

fn ordered_not_equal<'b>(x: Scalar<'b>, y: Scalar<'b>) -> Scalar<'b> {
    x.compare(Compare::Lt, y) | x.compare(Compare::Gt, y)
}

/// What is too small for a normal half gives zero, and what is too large gives an infinity.
fn quantize_to_half(x: Scalar) -> Scalar {
    const SMALLEST_NORMAL_HALF: f64 = 1.0 / 16384.0;
    let rounded = Scalar::from(x.f32().to_half().half_to_float());
    x.abs()
        .compare(Compare::Lt, x.like(SMALLEST_NORMAL_HALF))
        .select(x.like(0.0).with_sign_of(x), rounded)
}

/// Adds one `divisor` to a remainder whose sign is the opposite of the divisor's.
fn on_side_of<'b>(remainder: Scalar<'b>, divisor: Scalar<'b>) -> Scalar<'b> {
    let zero = remainder.like(0.0);
    let is_negative = divisor.compare(Compare::Lt, zero);
    let is_opposite = is_negative.select(
        remainder.compare(Compare::Gt, zero),
        remainder.compare(Compare::Lt, zero),
    );
    is_opposite.select(remainder + divisor, remainder)
}

/// Has the sign of the dividend.
fn remainder<'b>(x: Scalar<'b>, y: Scalar<'b>) -> Scalar<'b> {
    let quotient = round(x / y, Rounding::Zero);
    // A quotient that was rounded up to a whole number takes one divisor too many.
    let rest = on_side_of((-y).mul_add(quotient, x), y.with_sign_of(x));
    // Zero times an infinite divisor would be NaN.
    quotient.compare(Compare::Eq, x.like(0.0)).select(x, rest)
}

fn count_wide(x: Scalar) -> Scalar {
    let words = x.words();
    (math::bit_count(x.b.wrap(words[0])) + math::bit_count(x.b.wrap(words[1]))).into()
}

fn reverse_wide(x: Scalar) -> Scalar {
    let words = x.words();
    Scalar::from_words(x.b, x.base, |at| {
        math::bit_reverse(x.b.wrap(words[1 - at as usize])).v
    })
}

fn extract_wide<'b>(value: Scalar<'b>, offset: Scalar<'b>, bits: Scalar<'b>) -> Scalar<'b> {
    let spare = bits.like(64.0) - bits;
    bits.compare(Compare::Eq, bits.like(0.0))
        .select(value.like(0.0), (value << (spare - offset)) >> spare)
}

fn insert_wide<'b>(
    base: Scalar<'b>,
    field: Scalar<'b>,
    offset: Scalar<'b>,
    bits: Scalar<'b>,
) -> Scalar<'b> {
    let ones = Scalar::constant(base.b, Base::Uint64, u64::MAX);
    let mask = extract_wide(ones, offset.like(0.0), bits) << offset;
    (base & !mask) | ((field << offset) & mask)
}
