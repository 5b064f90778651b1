//! What each lane-wise operation computes. Constant folding and the portable executor share this
//! definition.

use half::f16;

use crate::{Compare, Op, Rounding, Type};

/// Receives an operation as a function of up to three operands, zero-extended to 64 bits.
pub trait Apply {
    type Output;

    fn apply(self, f: impl Fn(u64, u64, u64) -> u64) -> Self::Output;
}

impl Apply for [u64; 3] {
    type Output = u64;

    fn apply(self, f: impl Fn(u64, u64, u64) -> u64) -> u64 {
        f(self[0], self[1], self[2])
    }
}

/// `mul_add` with one rounding on every system. The standard library's calls the C library, and
/// MinGW's rounds twice.
pub trait Fused {
    fn fused_mul_add(self, factor: Self, addend: Self) -> Self;
}

macro_rules! fused {
    ($($ty:ty: $function:ident),*) => {$(
        impl Fused for $ty {
            #[inline(always)]
            fn fused_mul_add(self, factor: Self, addend: Self) -> Self {
                #[cfg(windows)]
                return libm::$function(self, factor, addend);
                #[cfg(not(windows))]
                self.mul_add(factor, addend)
            }
        }
    )*};
}

fused!(f32: fmaf, f64: fma);

/// A number that lives in a value's bits. Floats flush denormals on the way in and out.
trait Bits: Copy {
    fn get(bits: u64) -> Self;
    fn put(self) -> u64;
}

macro_rules! integer_bits {
    ($($ty:ty: $unsigned:ty),*) => {$(
        impl Bits for $ty {
            fn get(bits: u64) -> Self {
                bits as $ty
            }

            fn put(self) -> u64 {
                (self as $unsigned).into()
            }
        }
    )*};
}

integer_bits!(u32: u32, i32: u32, u64: u64, i64: u64);

macro_rules! float_bits {
    ($($ty:ty: $unsigned:ty, $flush:ident;)*) => {$(
        fn $flush(bits: $unsigned) -> $unsigned {
            if bits & <$ty>::INFINITY.to_bits() == 0 { bits & (-0.0 as $ty).to_bits() } else { bits }
        }

        impl Bits for $ty {
            fn get(bits: u64) -> Self {
                <$ty>::from_bits($flush(bits as $unsigned))
            }

            fn put(self) -> u64 {
                $flush(self.to_bits()).into()
            }
        }
    )*};
}

float_bits! {
    f32: u32, flush_single;
    f64: u64, flush_double;
}

#[inline(always)]
fn one<A: Apply, T: Bits, R: Bits>(to: A, f: impl Fn(T) -> R) -> A::Output {
    to.apply(|a, _, _| f(T::get(a)).put())
}

#[inline(always)]
fn two<A: Apply, T: Bits>(to: A, f: impl Fn(T, T) -> T) -> A::Output {
    to.apply(|a, b, _| f(T::get(a), T::get(b)).put())
}

#[inline(always)]
fn halves<A: Apply>(to: A, f: impl Fn(u16, u16) -> u16) -> A::Output {
    two(to, |a: u32, b| {
        u32::from(f(a as u16, b as u16)) | u32::from(f((a >> 16) as u16, (b >> 16) as u16)) << 16
    })
}

#[inline(always)]
fn compare<A: Apply, T: Bits + PartialOrd>(to: A, how: Compare) -> A::Output {
    let [less, equal, greater, unordered] = match how {
        Compare::Eq => [false, true, false, false],
        Compare::Ne => [true, false, true, true],
        Compare::Lt => [true, false, false, false],
        Compare::Le => [true, true, false, false],
        Compare::Gt => [false, false, true, false],
        Compare::Ge => [false, true, true, false],
    };
    to.apply(|a, b, _| {
        let a = T::get(a);
        let b = T::get(b);
        u64::from(less & (a < b) | equal & (a == b) | greater & (a > b) | unordered & (a != b))
    })
}

/// Converts a whole number, giving the most negative integer if it does not fit.
macro_rules! to_signed {
    ($x:expr, $float:ty, $int:ty) => {{
        let x = $x;
        if x < -(<$int>::MIN as $float) {
            x as $int
        } else {
            <$int>::MIN
        }
    }};
}

/// Defines the operations that exist at both widths, for one of them.
macro_rules! at_width {
    ($name:ident, $f:ty, $s:ty, $u:ty) => {
        #[inline(always)]
        fn $name<A: Apply>(op: Op, result: Type, to: A) -> Option<A::Output> {
            const SIGN: $u = 1 << (<$u>::BITS - 1);
            let wide = result == Type::B64;
            Some(match op {
                Op::FAdd => two(to, |a: $f, b| a + b),
                Op::FSub => two(to, |a: $f, b| a - b),
                Op::FMul => two(to, |a: $f, b| a * b),
                Op::FDiv => two(to, |a: $f, b| a / b),
                Op::Fma => {
                    to.apply(|a, b, c| <$f>::get(a).fused_mul_add(<$f>::get(b), <$f>::get(c)).put())
                }
                Op::FNeg => one(to, |a: $u| a ^ SIGN),
                Op::FAbs => one(to, |a: $u| a & !SIGN),
                Op::FSqrt => one(to, <$f>::sqrt),
                Op::FMin => two(to, |a: $f, b| if a < b { a } else { b }),
                Op::FMax => two(to, |a: $f, b| if a > b { a } else { b }),
                Op::FRound(Rounding::NearestEven) => one(to, <$f>::round_ties_even),
                Op::FRound(Rounding::Down) => one(to, <$f>::floor),
                Op::FRound(Rounding::Up) => one(to, <$f>::ceil),
                Op::FRound(Rounding::Zero) => one(to, <$f>::trunc),
                Op::FCmp(how) => compare::<A, $f>(to, how),
                Op::IAdd => two(to, <$u>::wrapping_add),
                Op::ISub => two(to, <$u>::wrapping_sub),
                Op::IMul => two(to, <$u>::wrapping_mul),
                Op::SDiv => two(to, |a: $s, b| if b == 0 { -1 } else { a.wrapping_div(b) }),
                Op::SRem => two(to, |a: $s, b| if b == 0 { -1 } else { a.wrapping_rem(b) }),
                Op::UDiv => two(to, |a: $u, b| a.checked_div(b).unwrap_or(<$u>::MAX)),
                Op::URem => two(to, |a: $u, b| a.checked_rem(b).unwrap_or(<$u>::MAX)),
                Op::IAbs => one(to, <$s>::wrapping_abs),
                Op::SMin => two(to, <$s>::min),
                Op::SMax => two(to, <$s>::max),
                Op::UMin => two(to, <$u>::min),
                Op::UMax => two(to, <$u>::max),
                Op::Shl => two(to, |a: $u, count| a.unbounded_shl(count as u32)),
                Op::UShr => two(to, |a: $u, count| a.unbounded_shr(count as u32)),
                Op::SShr => two(to, |a: $s, count| a.unbounded_shr(count as u32)),
                Op::SCmp(how) => compare::<A, $s>(to, how),
                Op::UCmp(how) => compare::<A, $u>(to, how),
                Op::FToS if wide => one(to, |a: $f| to_signed!(a, $f, i64)),
                Op::FToS => one(to, |a: $f| to_signed!(a, $f, i32)),
                Op::FToSNearest if wide => {
                    one(to, |a: $f| to_signed!(a.round_ties_even(), $f, i64))
                }
                Op::FToSNearest => one(to, |a: $f| to_signed!(a.round_ties_even(), $f, i32)),
                Op::FToU if wide => one(to, |a: $f| a as u64),
                Op::FToU => one(to, |a: $f| a as u32),
                Op::SToF if wide => one(to, |a: $s| a as f64),
                Op::SToF => one(to, |a: $s| a as f32),
                Op::UToF if wide => one(to, |a: $u| a as f64),
                Op::UToF => one(to, |a: $u| a as f32),
                Op::FToF if wide => one(to, |a: $f| a as f64),
                Op::FToF => one(to, |a: $f| a as f32),
                _ => return None,
            })
        }
    };
}

at_width!(narrow, f32, i32, u32);
at_width!(wide, f64, i64, u64);

/// Hands `to` the function that `op` computes, if it is lane-wise. `operand` is the type of its
/// first operand.
#[inline(always)]
pub fn lanewise<A: Apply>(op: Op, operand: Type, result: Type, to: A) -> Option<A::Output> {
    let signed = |half: u16| i32::from(half as i16);
    Some(match op {
        Op::And => to.apply(|a, b, _| a & b),
        Op::Or => to.apply(|a, b, _| a | b),
        Op::Xor => to.apply(|a, b, _| a ^ b),
        Op::Not => to.apply(|a, _, _| a ^ result.mask()),
        Op::Select => to.apply(|condition, yes, no| if condition != 0 { yes } else { no }),
        Op::SMulHigh => two(to, |a: i32, b| ((i64::from(a) * i64::from(b)) >> 32) as i32),
        Op::UMulHigh => to.apply(|a, b, _| a.wrapping_mul(b) >> 32),
        Op::HalfToF => one(to, |a: u32| f16::from_bits(a as u16).to_f32_const()),
        Op::FToHalf => one(to, |a: f32| u32::from(f16::from_f32_const(a).to_bits())),
        Op::FToHalfTruncated => one(to, |a: f32| {
            // Where the nearest half is farther from zero, the one wanted has the next smaller
            // bits.
            let nearest = f16::from_f32_const(a);
            u32::from(nearest.to_bits()) - u32::from(nearest.to_f32_const().abs() > a.abs())
        }),
        Op::SExtend => one(to, |a: i32| i64::from(a)),
        Op::UExtend | Op::Low32 => one(to, |a: u32| a),
        Op::Pack64 => to.apply(|low, high, _| low | high << 32),
        Op::High32 => one(to, |a: u64| a >> 32),
        Op::Add16 => halves(to, u16::wrapping_add),
        Op::Sub16 => halves(to, u16::wrapping_sub),
        Op::AddSat16 => halves(to, u16::saturating_add),
        Op::SubSat16 => halves(to, u16::saturating_sub),
        Op::Mul16 => halves(to, u16::wrapping_mul),
        Op::UMulHigh16 => halves(to, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16),
        Op::Dot16 => two(to, |a: i32, b| {
            (signed(a as u16) * signed(b as u16)).wrapping_add((a >> 16) * (b >> 16))
        }),
        Op::UMin16 => halves(to, u16::min),
        Op::Shl16(count) => halves(to, |a, _| a.unbounded_shl(count.into())),
        Op::UShr16(count) => halves(to, |a, _| a.unbounded_shr(count.into())),
        Op::Bytes(pattern) => one(to, |a: u32| {
            u32::from_le_bytes(pattern.map(|byte| a.unbounded_shr(u32::from(byte) * 8) as u8))
        }),
        _ if operand == Type::B64 => return wide(op, result, to),
        _ => return narrow(op, result, to),
    })
}

/// What `op` gives for one lane's operands, if it is lane-wise. `operand` is the type of the first.
pub fn evaluate(op: Op, result: Type, operand: Type, args: &[u64]) -> Option<u64> {
    lanewise(
        op,
        operand,
        result,
        std::array::from_fn::<u64, 3, _>(|i| args.get(i).copied().unwrap_or(0)),
    )
}
