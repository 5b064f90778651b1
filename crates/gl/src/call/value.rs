//! State in whatever type the application gives or asks for it (OpenGL 4.6, section 2.2).

use smallvec::SmallVec;

use super::fixed_point::real;
use super::{Decode, GlResult, In, Out};

/// One component of a query's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Clamped to the type asked for.
    Int(i64),
    /// A name, an enum or a mask, which keeps its bits as a GLint.
    Bits(u32),
    /// Rounded to the nearest integer.
    Float(f64),
    /// A colour, normal or depth, of which 1.0 is the largest integer.
    Unit(f64),
}

/// A query's answer, before conversion.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Value(pub SmallVec<[Scalar; 4]>);

impl Scalar {
    pub fn float(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Bits(value) => value.into(),
            Self::Float(value) | Self::Unit(value) => value,
        }
    }

    pub fn int(self) -> i64 {
        match self {
            Self::Int(value) => value,
            Self::Bits(value) => value.into(),
            Self::Float(value) => value.round() as i64,
            Self::Unit(value) => (value.clamp(-1.0, 1.0) * f64::from(i32::MAX)).round() as i64,
        }
    }
}

/// A type in which a query can answer.
pub trait Answer: Copy {
    fn convert(scalar: Scalar) -> Self;
}

macro_rules! answers {
    ($($type:ty: |$scalar:ident| $convert:expr;)*) => {$(
        impl Answer for $type {
            fn convert($scalar: Scalar) -> Self {
                $convert
            }
        }
    )*};
}

answers! {
    u8: |scalar| (scalar.float() != 0.0).into();
    i32: |scalar| match scalar {
        Scalar::Bits(bits) => bits as i32,
        _ => scalar.int().clamp(i32::MIN.into(), i32::MAX.into()) as i32,
    };
    u32: |scalar| match scalar {
        Scalar::Float(value) => value.round() as u32,
        _ => scalar.int().min(u32::MAX.into()) as u32,
    };
    i64: |scalar| scalar.int();
    u64: |scalar| scalar.int() as u64;
    usize: |scalar| scalar.int() as usize;
    f32: |scalar| scalar.float() as f32;
    f64: |scalar| scalar.float();
}

impl Value {
    /// Colours, normals and depths.
    pub fn units<T: Copy + Into<f64>>(values: &[T]) -> Self {
        Self(
            values
                .iter()
                .map(|&value| Scalar::Unit(value.into()))
                .collect(),
        )
    }

    /// The first `limit` components.
    pub fn at_most(mut self, limit: usize) -> Self {
        self.0.truncate(limit);
        self
    }

    pub fn write<T: Answer>(self, out: Out<T>) {
        for (index, scalar) in self.0.into_iter().enumerate() {
            out.set_at(index, T::convert(scalar));
        }
    }
}

macro_rules! scalars {
    ($($variant:ident: $($type:ty),*;)*) => {$($(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Scalar::$variant(value as _).into()
            }
        }
    )*)*};
}

scalars! {
    Int: bool, u8, u16, i32, i64, u64, isize, usize;
    Bits: u32;
    Float: f32, f64;
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        Self(SmallVec::from_elem(scalar, 1))
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(
            values
                .into_iter()
                .flat_map(|value| value.into().0)
                .collect(),
        )
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl From<glam::Mat4> for Value {
    fn from(matrix: glam::Mat4) -> Self {
        matrix.to_cols_array().into()
    }
}

impl From<glam::Vec4> for Value {
    fn from(vector: glam::Vec4) -> Self {
        vector.to_array().into()
    }
}

/// A number that an application can pass as a coordinate or a colour.
pub trait Component: bytemuck::Pod {
    fn float(self) -> f32;
    /// Integers scaled so that the largest is 1.0 (section 2.3.5.1).
    fn unit(self) -> f32;
    /// An integer widened to 32 bits.
    fn bits(self) -> u32;
}

macro_rules! components {
    ($($type:ty: |$value:ident| $unit:expr;)*) => {$(
        impl Component for $type {
            #[inline(always)]
            fn float(self) -> f32 {
                self as f32
            }

            #[inline(always)]
            fn unit(self) -> f32 {
                let $value = self as f32;
                $unit
            }

            #[inline(always)]
            fn bits(self) -> u32 {
                self as u32
            }
        }
    )*};
}

components! {
    u8: |value| value / u8::MAX as f32;
    u16: |value| value / u16::MAX as f32;
    u32: |value| value / u32::MAX as f32;
    i8: |value| (value / i8::MAX as f32).max(-1.0);
    i16: |value| (value / i16::MAX as f32).max(-1.0);
    i32: |value| value / i32::MAX as f32;
    f32: |value| value;
    f64: |value| value;
}

/// The last argument of a setter that comes in many types, such as glLight{if}{v}. Tables write
/// `$2.into()`.
#[derive(Clone, Copy)]
pub enum Params<'a> {
    Int(i32),
    Float(f64),
    Ints(In<'a, i32>),
    Uints(In<'a, u32>),
    Floats(In<'a, f32>),
    Doubles(In<'a, f64>),
    Fixed(i32),
    FixedValues(In<'a, i32>),
}

macro_rules! params {
    ($($variant:ident($type:ty)),*) => {$(
        impl<'a> From<$type> for Params<'a> {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

params!(
    Int(i32),
    Float(f32),
    Float(f64),
    Ints(In<'a, i32>),
    Uints(In<'a, u32>),
    Floats(In<'a, f32>),
    Doubles(In<'a, f64>)
);

impl Params<'_> {
    fn at(self, index: usize) -> GlResult<f64> {
        Ok(match self {
            Self::Int(_) | Self::Float(_) | Self::Fixed(_) if index > 0 => {
                fail!(InvalidEnum, "the parameter needs several values")
            }
            Self::Int(value) => value.into(),
            Self::Float(value) => value,
            Self::Fixed(value) => real(value),
            Self::FixedValues(values) => real(values.skip(index).read()?),
            Self::Ints(values) => values.skip(index).read()?.into(),
            Self::Uints(values) => values.skip(index).read()?.into(),
            Self::Floats(values) => values.skip(index).read()?.into(),
            Self::Doubles(values) => values.skip(index).read()?,
        })
    }

    fn map<T: Copy + Default, const N: usize>(
        self,
        convert: impl Fn(f64) -> T,
    ) -> GlResult<[T; N]> {
        let mut values = [T::default(); N];
        for (index, value) in values.iter_mut().enumerate() {
            *value = convert(self.at(index)?);
        }
        Ok(values)
    }

    pub fn float(self) -> GlResult<f32> {
        Ok(self.at(0)? as f32)
    }

    pub fn int(self) -> GlResult<i32> {
        match self {
            Self::Fixed(value) => Ok(value),
            Self::FixedValues(values) => values.read(),
            _ => Ok(self.at(0)?.round() as i32),
        }
    }

    pub fn flag(self) -> GlResult<bool> {
        Ok(self.at(0)? != 0.0)
    }

    pub fn decode<T: Decode>(self) -> GlResult<T> {
        T::decode(self.int()? as u32)
    }

    pub fn floats<const N: usize>(self) -> GlResult<[f32; N]> {
        self.map(|value| value as f32)
    }

    /// Integers, with the bits of unsigned ones kept.
    pub fn bits<const N: usize>(self) -> GlResult<[u32; N]> {
        self.map(|value| value.round() as i64 as u32)
    }

    pub fn color(self) -> GlResult<[f32; 4]> {
        match self {
            Self::Ints(_) => self.map(|value| (value as i32).unit()),
            _ => self.floats(),
        }
    }
}
