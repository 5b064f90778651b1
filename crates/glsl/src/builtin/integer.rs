//! Packing and integer functions (GLSL 4.50 sections 8.4 and 8.8).

use ferrogl_ir::{Compare, I32, Op, math};
use smallvec::smallvec;

use super::function::Body::*;
use super::function::{Row, functions};
use crate::feature::*;
use crate::scalar::{Scalar, Scalars};
use crate::types::Sign::{self, Signed, Unsigned};
use crate::types::{Base, Numeric};

pub const FUNCTIONS: &[Row] = functions! {
    packUnorm2x16, PACK_UNORM_2X16, "f" "uint(2)", Whole(|a, _| pack_normalized(&a[0], Unsigned));
    packSnorm2x16, PACK_SIGNED_AND_HALF, "f" "uint(2)", Whole(|a, _| pack_normalized(&a[0], Signed));
    packUnorm4x8, PACK_4X8, "f" "uint(4)", Whole(|a, _| pack_normalized(&a[0], Unsigned));
    packSnorm4x8, PACK_4X8, "f" "uint(4)", Whole(|a, _| pack_normalized(&a[0], Signed));
    unpackUnorm2x16, PACK_UNORM_2X16, "f" "2(uint)", Whole(|a, _| unpack_normalized(a[0][0].i32(), 16, Unsigned));
    unpackSnorm2x16, PACK_SIGNED_AND_HALF, "f" "2(uint)", Whole(|a, _| unpack_normalized(a[0][0].i32(), 16, Signed));
    unpackUnorm4x8, PACK_4X8, "f" "4(uint)", Whole(|a, _| unpack_normalized(a[0][0].i32(), 8, Unsigned));
    unpackSnorm4x8, PACK_4X8, "f" "4(uint)", Whole(|a, _| unpack_normalized(a[0][0].i32(), 8, Signed));
    packHalf2x16, PACK_SIGNED_AND_HALF, "f" "uint(2)", Whole(|a, _| smallvec![unsigned(a[0][0].f32().to_half() | (a[0][1].f32().to_half() << 16))]);
    unpackHalf2x16, PACK_SIGNED_AND_HALF, "f" "2(uint)", Whole(|a, _| unpack_halves(a[0][0].i32()));
    packDouble2x32, DOUBLES, "d" "S(uvec2)", Whole(join_words);
    packInt2x32, INT64, "l" "S(ivec2)", Whole(join_words);
    packUint2x32, INT64, "k" "S(uvec2)", Whole(join_words);
    unpackDouble2x32, DOUBLES, "d" "uvec2(S)", Whole(split_words);
    unpackInt2x32, INT64, "l" "ivec2(S)", Whole(split_words);
    unpackUint2x32, INT64, "k" "uvec2(S)", Whole(split_words);

    uaddCarry, INTEGER_FUNCTIONS, "u" "T(T,T,>T)", Pair(|a| [a[0] + a[1], (a[0] + a[1]).compare(Compare::Lt, a[0]).convert(Base::Uint)]);
    usubBorrow, INTEGER_FUNCTIONS, "u" "T(T,T,>T)", Pair(|a| [a[0] - a[1], a[0].compare(Compare::Lt, a[1]).convert(Base::Uint)]);
    umulExtended, INTEGER_FUNCTIONS, "u" "void(T,T,>T,>T)", Pair(|a| [a[0].apply(Op::UMulHigh, &[a[1]]), a[0] * a[1]]);
    imulExtended, INTEGER_FUNCTIONS, "i" "void(T,T,>T,>T)", Pair(|a| [a[0].apply(Op::SMulHigh, &[a[1]]), a[0] * a[1]]);
    bitfieldExtract, INTEGER_FUNCTIONS, "iu" "T(T,int,int)", Each(|a| extract(a[0], a[1].i32(), a[2].i32()));
    bitfieldInsert, INTEGER_FUNCTIONS, "iu" "T(T,T,int,int)", Each(|a| insert(a[0], a[1].i32(), a[2].i32(), a[3].i32()));
    bitfieldReverse, INTEGER_FUNCTIONS, "iu" "T(T)", Each(|a| Scalar { v: math::bit_reverse(a[0].i32()).v, ..a[0] });
    bitCount, INTEGER_FUNCTIONS, "iu" "I(T)", Each(|a| math::bit_count(a[0].i32()).into());
    findLSB, INTEGER_FUNCTIONS, "iu" "I(T)", Each(|a| math::find_lsb(a[0].i32()).into());
    findMSB, INTEGER_FUNCTIONS, "i" "I(T)", Each(|a| math::find_signed_msb(a[0].i32()).into());
    findMSB, INTEGER_FUNCTIONS, "u" "I(T)", Each(|a| math::find_unsigned_msb(a[0].i32()).into());
};

fn unsigned(x: I32) -> Scalar {
    Scalar::from(x).reinterpret(Base::Uint)
}

/// The field that stands for 1.0.
fn greatest(bits: u32, sign: Sign) -> f32 {
    ((1 << (bits - u32::from(sign == Signed))) - 1) as f32
}

fn pack_normalized<'b>(v: &[Scalar<'b>], sign: Sign) -> Scalars<'b> {
    let bits = 32 / v.len() as u32;
    let low = if sign == Signed { -1.0 } else { 0.0 };
    let scale = greatest(bits, sign);
    let field = |(x, at): (&Scalar<'b>, u32)| {
        ((x.f32().clamp(low, 1.0) * scale).round_to_int() & ((1u32 << bits) - 1)) << (at * bits)
    };
    v.iter()
        .zip(0..)
        .map(field)
        .reduce(|a, b| a | b)
        .map(unsigned)
        .into_iter()
        .collect()
}

fn unpack_normalized(word: I32, bits: u32, sign: Sign) -> Scalars {
    let scale = greatest(bits, sign);
    let field = |at: u32| {
        let top = word << (32 - (at + 1) * bits);
        let value = if sign == Signed {
            top.sar(32 - bits)
        } else {
            top >> (32 - bits)
        };
        (value.to_float() / scale).max(-1.0).into()
    };
    (0..32 / bits).map(field).collect()
}

fn unpack_halves(word: I32) -> Scalars {
    smallvec![
        word.half_to_float().into(),
        (word >> 16).half_to_float().into()
    ]
}

fn join_words<'b>(arguments: &[Scalars<'b>], returns: Numeric) -> Scalars<'b> {
    smallvec![Scalar::from_words(arguments[0][0].b, returns.base, |at| {
        arguments[0][at as usize].v
    })]
}

fn split_words<'b>(arguments: &[Scalars<'b>], returns: Numeric) -> Scalars<'b> {
    let x = arguments[0][0];
    x.words()
        .into_iter()
        .map(|v| Scalar {
            b: x.b,
            v,
            base: returns.base,
        })
        .collect()
}

fn extract<'b>(value: Scalar<'b>, offset: I32<'b>, bits: I32<'b>) -> Scalar<'b> {
    let top = Scalar {
        v: (value.i32() << (32 - offset - bits)).v,
        ..value
    };
    Scalar::from(bits.eq(0)).select(value.like(0.0), top >> Scalar::from(32 - bits))
}

fn insert<'b>(base: Scalar<'b>, field: I32<'b>, offset: I32<'b>, bits: I32<'b>) -> Scalar<'b> {
    let mask = ((1 << bits) - 1) << offset;
    Scalar {
        v: ((base.i32() & !mask) | ((field << offset) & mask)).v,
        ..base
    }
}
