//! Vector arithmetic and shader inputs and outputs, so that the fixed-function shaders read as
//! their formulas.

use std::array::from_fn;

use ferrogl_ir::shader::{Block, InterpolateAt, Interpolation, Intrinsic, Slot};
use ferrogl_ir::{Builder, F32};

pub type Vec3<'b> = [F32<'b>; 3];
pub type Vec4<'b> = [F32<'b>; 4];

/// The byte offset of a field of `StateUniforms`, with indices: `at!(lights[index].position)`.
macro_rules! at {
    ($($path:tt)+) => {{
        let block: &ferrogl_glsl::state::StateUniforms = &$crate::compat::fixed::vector::LAYOUT;
        std::ptr::from_ref(&block.$($path)+).addr() - std::ptr::from_ref(block).addr()
    }};
}

pub(crate) use at;

pub static LAYOUT: std::sync::LazyLock<ferrogl_glsl::state::StateUniforms> =
    std::sync::LazyLock::new(bytemuck::Zeroable::zeroed);

pub fn uniforms<'b, const N: usize>(b: &'b Builder, offset: usize) -> [F32<'b>; N] {
    from_fn(|index| {
        b.wrap(b.intrinsic(
            Intrinsic::Load(Block::State),
            &[b.i32(offset + 4 * index).v],
        ))
    })
}

pub fn uniform(b: &Builder, offset: usize) -> F32<'_> {
    uniforms::<1>(b, offset)[0]
}

pub fn attribute<'b, const N: usize>(b: &'b Builder, location: usize) -> [F32<'b>; N] {
    from_fn(|index| b.wrap(b.intrinsic(Intrinsic::Attribute(Slot::at(location).plus(index)), &[])))
}

pub fn input<'b, const N: usize>(
    b: &'b Builder,
    slot: Slot,
    interpolation: Interpolation,
) -> [F32<'b>; N] {
    let read = |index| Intrinsic::Varying {
        slot: slot.plus(index),
        interpolation,
        at: InterpolateAt::Center,
    };
    from_fn(|index| b.wrap(b.intrinsic(read(index), &[])))
}

pub fn output(slot: Slot, values: &[F32]) {
    for (index, value) in values.iter().enumerate() {
        value
            .b
            .intrinsic(Intrinsic::Output(slot.plus(index)), &[value.v]);
    }
}

pub fn xyz([x, y, z, _]: Vec4) -> Vec3 {
    [x, y, z]
}

pub fn dot<'b, const N: usize>(a: [F32<'b>; N], b: [F32<'b>; N]) -> F32<'b> {
    (1..N).fold(a[0] * b[0], |sum, index| a[index].mul_add(b[index], sum))
}

pub fn scale<'b>(vector: Vec3<'b>, factor: F32<'b>) -> Vec3<'b> {
    vector.map(|component| component * factor)
}

/// The reciprocal of the length, which is finite even for a zero vector.
pub fn inverse_length(vector: Vec3) -> F32 {
    1.0 / dot(vector, vector).max(f32::MIN_POSITIVE).sqrt()
}

pub fn normalize(vector: Vec3) -> Vec3 {
    scale(vector, inverse_length(vector))
}

/// The product of the column-major matrix at `offset` and a vector.
pub fn transform<'b, const N: usize>(offset: usize, vector: [F32<'b>; N]) -> [F32<'b>; N] {
    from_fn(|row| {
        dot(
            from_fn(|column| uniform(vector[0].b, offset + 4 * (column * N + row))),
            vector,
        )
    })
}

/// `max(base, 0)` to a power, where 0 to the power of 0 is 1.
pub fn power<'b>(base: F32<'b>, exponent: F32<'b>) -> F32<'b> {
    let at_zero = exponent.eq(0.0).select(base.b.f32(1.0), 0.0);
    base.gt(0.0)
        .select(ferrogl_ir::math::pow(base, exponent), at_zero)
}
