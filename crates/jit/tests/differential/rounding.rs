//! The operations that some back ends have to emulate, at the inputs where a near miss would round
//! differently.

use ferrogl_ir::Type::B32;
use ferrogl_ir::{Builder, Op, Value};

use crate::{ROW_WORDS, ROWS, Random, check, input, output, own_word};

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
fn nearly_halfway(random: &mut Random) -> [f32; 3] {
    let sign = |random: &mut Random| random.pick(&[1.0f32, -1.0]);
    let scale = 2f32.powi(random.below(160) as i32 - 60);
    let long = f32::from_bits(1f32.to_bits() + random.below(1 << 23) as u32);
    let [a, b, c] = if random.below(2) == 0 {
        // (1 + u)(1 - u) is a shade under one, and so the product a shade under half of the
        // addend's last place.
        let u = (1 + random.below(200)) as f32 * f32::EPSILON;
        [1.0 + u, (1.0 - u) * f32::EPSILON / 2.0, long]
    } else {
        // A product of odd numbers with 25 bits is itself halfway, and the addend is far too small
        // for a double to see.
        let mut odd = || (4097 + 2 * random.below(800)) as f32;
        [odd(), odd(), long * 2f32.powi(-40)]
    };
    [a * sign(random), b * scale, c * scale * sign(random)]
}

#[test]
fn a_multiply_add_rounds_once() {
    let mut random = Random(4);
    let hard: Vec<[f32; 3]> = (0..2000).map(|_| nearly_halfway(&mut random)).collect();
    let rounds_twice_wrongly = |&&[a, b, c]: &&[f32; 3]| {
        (f64::from(a) * f64::from(b) + f64::from(c)) as f32 != a.mul_add(b, c)
    };
    assert!(hard.iter().filter(rounds_twice_wrongly).count() > hard.len() / 3);

    // Their neighbours in a vector must come to no harm, whether exactly halfway, infinite or zero.
    let others = [
        [3.0, 1.0 + f32::EPSILON, 0.0],
        [f32::INFINITY, 2.0, 1.0],
        [-0.0, 1.0, -0.0],
        [3e38, 3.0, -3e38],
    ];
    let mixed = hard.iter().map(|&case| {
        if random.below(4) == 0 {
            random.pick(&others)
        } else {
            case
        }
    });
    let cases: Vec<_> = mixed.map(|case| case.map(f32::to_bits)).collect();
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
