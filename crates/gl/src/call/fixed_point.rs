//! OpenGL ES 1.1's numbers with 16 bits after the binary point. Enums are passed and returned
//! unscaled (section 6.1.2).

use super::value::Answer;
use super::{In, Params, Scalar};

const ONE: f32 = 65536.0;

pub fn real<T: From<f32>>(value: i32) -> T {
    (value as f32 / ONE).into()
}

pub fn reals<T: From<f32>, const N: usize>(values: &[i32; N]) -> [T; N] {
    values.map(real)
}

/// A query's answer in fixed point.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Fixed(i32);

impl Answer for Fixed {
    fn convert(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Bits(bits) => Self(bits as i32),
            _ => Self((scalar.float() * f64::from(ONE)).round() as i32),
        }
    }
}

/// The last argument of a setter such as glLightx{v}.
pub trait FixedParams<'a> {
    fn fixed(self) -> Params<'a>;
}

impl<'a> FixedParams<'a> for i32 {
    fn fixed(self) -> Params<'a> {
        Params::Fixed(self)
    }
}

impl<'a> FixedParams<'a> for In<'a, i32> {
    fn fixed(self) -> Params<'a> {
        Params::FixedValues(self)
    }
}
