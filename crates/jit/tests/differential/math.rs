//! The functions of `ir::math`, against double precision.

use std::f64::consts::PI;
use std::ops::Range;

use ferrogl_ir::{Builder, F32, I32, Type, math};
use ferrogl_jit::{Backend, compile};

use crate::{input, output, own_word, run};

fn apply(function: impl for<'b> Fn(I32<'b>) -> I32<'b>, arguments: &[u32]) -> Vec<u32> {
    let b = Builder::new();
    output(
        &b,
        0,
        function(b.wrap(input(&b, Type::B32, 0, own_word(&b)))).v,
    );
    let kernel = compile(b.finish(), Backend::Portable, "math");
    let batch = |chunk: &[u32]| {
        let inputs: [u64; 16] = std::array::from_fn(|lane| chunk[lane % chunk.len()].into());
        run(&kernel, &inputs)
            .into_iter()
            .take(chunk.len())
            .map(|word| word as u32)
    };
    arguments.chunks(16).flat_map(batch).collect()
}

/// The error is absolute for results below one, and relative above.
fn assert_close(
    function: fn(F32) -> F32,
    exact: fn(f64) -> f64,
    domain: Range<f64>,
    tolerance: f64,
) {
    let step = (domain.end - domain.start) / 4096.0;
    let arguments: Vec<u32> = (0..=4096)
        .map(|i| ((domain.start + f64::from(i) * step) as f32).to_bits())
        .collect();
    for (&x, y) in arguments
        .iter()
        .zip(apply(|x| function(x.float_bits()).bits(), &arguments))
    {
        let [x, y] = [x, y].map(|bits| f64::from(f32::from_bits(bits)));
        assert!(
            (y - exact(x)).abs() <= tolerance * exact(x).abs().max(1.0),
            "{y} at {x}, not {}",
            exact(x)
        );
    }
}

#[test]
fn exponentials_and_logarithms_are_within_glsl_precision() {
    let ulp = f64::from(f32::EPSILON);
    assert_close(math::exp2, f64::exp2, -126.0..127.0, 3.0 * ulp);
    assert_close(math::log2, f64::log2, 0.5..2.0, 4.0 * ulp);
    assert_close(math::log2, f64::log2, 1e-30..1e3, 3.0 * ulp);
    assert_close(
        |x| math::pow(x, x.b.f32(2.2)),
        |x| x.powf(2.2),
        0.0..4.0,
        1e-6,
    );
    assert_close(
        |x| math::pow(x, x.b.f32(21.0)),
        |x| x.powi(21),
        0.0..2.0,
        2e-6,
    );
    assert_close(|x| math::pow(x, x - x), |_| 1.0, 0.0..2.0, 0.0);
    assert_close(
        |x| math::ldexp(math::frexp(x).0, math::frexp(x).1),
        |x| x,
        -100.0..100.0,
        0.0,
    );
}

#[test]
fn trigonometric_and_hyperbolic_functions_are_within_a_millionth() {
    assert_close(math::sin, f64::sin, -1000.0..1000.0, 1e-6);
    assert_close(math::cos, f64::cos, -1000.0..1000.0, 1e-6);
    assert_close(math::tan, f64::tan, -1.2..1.2, 1e-6);
    assert_close(math::asin, f64::asin, -1.0..1.0, 1e-6);
    assert_close(math::acos, f64::acos, -1.0..1.0, 1e-6);
    assert_close(math::atan, f64::atan, -20.0..20.0, 1e-6);
    assert_close(
        |x| math::atan2(math::sin(x), math::cos(x)),
        |x| x,
        0.01 - PI..PI - 0.01,
        1e-6,
    );
    assert_close(math::sinh, f64::sinh, -5.0..5.0, 1e-6);
    assert_close(math::cosh, f64::cosh, -5.0..5.0, 1e-6);
    assert_close(math::tanh, f64::tanh, -50.0..50.0, 1e-6);
    assert_close(math::asinh, f64::asinh, -50.0..50.0, 1e-6);
    assert_close(math::acosh, f64::acosh, 1.0..50.0, 1e-6);
    assert_close(math::atanh, f64::atanh, -0.99..0.99, 1e-6);
}

#[test]
fn bit_functions_are_exact() {
    let words: Vec<u32> = (0..33)
        .flat_map(|n| [u32::MAX, 1, 0x9e37_79b9].map(|x| [x.unbounded_shl(n), x.unbounded_shr(n)]))
        .flatten()
        .collect();
    let expect = |f: fn(u32) -> u32| words.iter().map(|&word| f(word)).collect::<Vec<_>>();
    assert_eq!(apply(math::bit_count, &words), expect(u32::count_ones));
    assert_eq!(apply(math::bit_reverse, &words), expect(u32::reverse_bits));
    assert_eq!(
        apply(math::find_unsigned_msb, &words),
        expect(|x| x.checked_ilog2().unwrap_or(u32::MAX))
    );
    assert_eq!(
        apply(math::find_lsb, &words),
        expect(|x| if x == 0 { u32::MAX } else { x.trailing_zeros() })
    );
}

#[test]
fn the_sine_never_exceeds_one() {
    let arguments: Vec<u32> = (1.568f32.to_bits()..1.574f32.to_bits()).collect();
    assert_eq!(
        apply(|x| math::sin(x.float_bits()).bits(), &arguments)
            .into_iter()
            .max(),
        Some(1f32.to_bits())
    );
}
