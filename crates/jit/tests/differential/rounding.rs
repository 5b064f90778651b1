//! The operations that some back ends have to emulate, at the inputs where a near miss would round
//! differently.

use ferrogl_ir::Type::B32;
use ferrogl_ir::{Builder, Op, Value};
use ferrogl_testing::sample;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{ROW_WORDS, ROWS, check, input, output, own_word};

/// Checks `op` on every case. An operand that `constants` has is that constant in all of them.
fn check_cases<const N: usize>(op: Op, constants: [Option<u32>; N], cases: &[[u32; N]]) {
    let groups = ROWS / N;
    let pack = |batch: &[[u32; N]]| {
        let case = |row: usize, lane: usize| batch[(row / N * ROW_WORDS + lane) % batch.len()];
        (0..ROWS)
            .flat_map(|row| (0..ROW_WORDS).map(move |lane| case(row, lane)[row % N].into()))
            .collect()
    };
    let inputs: Vec<Vec<u64>> = cases.chunks(groups * ROW_WORDS).map(pack).collect();
    let build = |_| {
        let b = Builder::new();
        for group in 0..groups {
            let operand = |i: usize| match constants[i] {
                Some(bits) => b.constant(B32, bits.into()),
                None => input(&b, B32, group * N + i, own_word(&b)),
            };
            let args: [Value; N] = std::array::from_fn(operand);
            output(&b, group, b.emit(op, B32, &args));
        }
        b.finish()
    };
    check(&format!("{op:?} {constants:x?}"), build, &inputs);
}

/// Products and addends whose sum is within 2^-53 of halfway between two floats, but not halfway.
fn nearly_halfway() -> impl Strategy<Value = [f32; 3]> {
    let long = || (0..1u32 << 23).prop_map(|fraction| f32::from_bits(1f32.to_bits() + fraction));
    // (1 + u)(1 - u) is a shade under one, and so the product a shade under half of the addend's
    // last place.
    let small_product = (1..=200u8, long()).prop_map(|(steps, addend)| {
        let u = f32::from(steps) * f32::EPSILON;
        [1.0 + u, (1.0 - u) * f32::EPSILON / 2.0, addend]
    });
    // A product of odd numbers with 25 bits is itself halfway, and the addend is far too small for
    // a double to see.
    let odd = || (0..800u16).prop_map(|n| f32::from(4097 + 2 * n));
    let small_addend =
        (odd(), odd(), long()).prop_map(|(a, b, addend)| [a, b, addend * 2f32.powi(-40)]);
    let sign = || select(&[1.0f32, -1.0]);
    let scale = (-60..100).prop_map(|exponent| 2f32.powi(exponent));
    (
        prop_oneof![small_product, small_addend],
        scale,
        [sign(), sign()],
    )
        .prop_map(|([a, b, c], scale, signs)| [a * signs[0], b * scale, c * scale * signs[1]])
}

#[test]
fn a_multiply_add_rounds_once() {
    let hard = sample(vec(nearly_halfway(), 2000));
    let rounds_twice_wrongly = |&&[a, b, c]: &&[f32; 3]| {
        (f64::from(a) * f64::from(b) + f64::from(c)) as f32 != a.mul_add(b, c)
    };
    assert!(hard.iter().filter(rounds_twice_wrongly).count() > hard.len() / 3);

    // Their neighbours in a vector must come to no harm, whether exactly halfway, infinite or zero.
    let others = vec![
        [3.0, 1.0 + f32::EPSILON, 0.0],
        [f32::INFINITY, 2.0, 1.0],
        [-0.0, 1.0, -0.0],
        [3e38, 3.0, -3e38],
    ];
    let mixed = sample(vec(
        prop_oneof![3 => nearly_halfway(), 1 => select(others)],
        hard.len(),
    ));
    let cases: Vec<_> = mixed.iter().map(|case| case.map(f32::to_bits)).collect();
    check_cases(Op::Fma, [None; 3], &cases);
    for case in hard
        .iter()
        .filter(rounds_twice_wrongly)
        .take(4)
        .map(|case| case.map(f32::to_bits))
    {
        check_cases(Op::Fma, [None, Some(case[1]), None], &[case]);
        check_cases(Op::Fma, [None, None, Some(case[2])], &[case]);
    }
    check_cases(Op::Fma, [None, Some(0.5f32.to_bits()), None], &cases);
}

#[test]
fn every_half_converts_to_its_float() {
    let halves: Vec<_> = (0..=0xffffu32)
        .map(|half| [half | half.wrapping_mul(0x9e37) << 16])
        .collect();
    check_cases(Op::HalfToF, [None], &halves);
}

#[test]
fn floats_beside_halves_and_their_midpoints_round_the_right_way() {
    // Every exponent that matters, with each kind of tail after the last bit of a normal or
    // denormal half.
    let exponents = (100..146).chain([0, 1, 254, 255]);
    let fractions = || {
        (0..23)
            .flat_map(|bit| [1u32 << bit, 3 << bit, (1 << 23) - (1 << bit)])
            .chain([0])
    };
    let exact = exponents.flat_map(|exponent| {
        fractions().map(move |fraction| exponent << 23 | fraction & 0x7f_ffff)
    });
    let floats: Vec<_> = exact
        .flat_map(|bits| [bits.wrapping_sub(1), bits, bits + 1, bits | 1 << 31])
        .map(|bits| [bits])
        .collect();
    check_cases(Op::FToHalf, [None], &floats);
    check_cases(Op::FToHalfTruncated, [None], &floats);
}
