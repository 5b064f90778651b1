//! Arguments and results as 64-bit words, and typed enums at the boundary.

use std::marker::PhantomData;

use super::{GlResult, In, Out};

/// An argument or a result: an integer widened, the bits of a float, or an address.
pub type Word = u64;

/// Only the dispatcher uses this, since it makes pointers from nothing.
pub trait FromWord {
    fn from_word(word: Word) -> Self;
}

pub trait IntoWord {
    fn into_word(self) -> Word;
}

macro_rules! conversions {
    ($($(<$generic:ident>)? $name:ident $type:ty: |$word:ident| $from:expr, |$value:pat_param| $into:expr;)*) => {$(
        impl$(<$generic>)? FromWord for $type {
            #[inline(always)]
            fn from_word($word: Word) -> Self {
                $from
            }
        }

        impl$(<$generic>)? IntoWord for $type {
            #[inline(always)]
            fn into_word(self) -> Word {
                let $value = self;
                $into
            }
        }
    )*};
    ($($integer:ty),*) => {
        conversions! { $(for_type $integer: |word| word as Self, |value| value as Word;)* }
    };
}

conversions!(u8, i8, u16, i16, u32, i32, u64, i64, usize, isize);
conversions! {
    for_type bool: |word| word as u8 != 0, |value| value.into();
    for_type f32: |word| f32::from_bits(word as u32), |value| value.to_bits().into();
    for_type f64: |word| f64::from_bits(word), |value| value.to_bits();
    <T> for_type In<'_, T>: |word| In(word as _, PhantomData), |pointer| pointer.0 as Word;
    <T> for_type Out<'_, T>: |word| Out(word as _, PhantomData), |pointer| pointer.0 as Word;
}

impl IntoWord for () {
    #[inline(always)]
    fn into_word(self) -> Word {
        0
    }
}

#[inline(always)]
pub fn word(value: impl IntoWord) -> Word {
    value.into_word()
}

/// A type that a GLenum argument becomes.
pub trait Decode: Copy {
    fn decode(value: u32) -> GlResult<Self>;
    fn encode(self) -> u32;
}

impl Decode for u32 {
    #[inline(always)]
    fn decode(value: u32) -> GlResult<Self> {
        Ok(value)
    }

    fn encode(self) -> u32 {
        self
    }
}

#[inline(always)]
pub fn decode<T: Decode>(value: u32) -> GlResult<T> {
    T::decode(value)
}

/// Ties an enum's variants to GLenums: `decode_as!(CullFace, "a face" { Front = FRONT, ... })`.
macro_rules! decode_as {
    ($type:ty, $what:literal { $($variant:ident = $name:ident),* $(,)? }) => {
        impl $crate::call::Decode for $type {
            fn decode(value: u32) -> $crate::call::GlResult<Self> {
                match value {
                    $($crate::gl::$name => Ok(Self::$variant),)*
                    _ => $crate::call::bad_enum(value, $what),
                }
            }

            fn encode(self) -> u32 {
                match self {
                    $(Self::$variant => $crate::gl::$name,)*
                }
            }
        }

        impl From<$type> for $crate::call::Value {
            fn from(value: $type) -> Self {
                $crate::call::Decode::encode(value).into()
            }
        }
    };
}

/// Declares enums, and ties them to GLenums as `decode_as!` does.
macro_rules! gl_enums {
    ($($(#[$doc:meta])* $type:ident, $what:literal { $($variant:ident = $name:ident),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $type { $($variant),* }

        impl $type {
            #[allow(dead_code, reason = "only some enums are iterated")]
            pub const ALL: [Self; [$(Self::$variant),*].len()] = [$(Self::$variant),*];
        }

        decode_as!($type, $what { $($variant = $name),* });
    )*};
}
