//! IR values that know their GLSL component type, so that one formula serves every type.

use std::ops;

use ferrogl_ir::shader::{LOWER_ROW, UPPER_ROW};
use ferrogl_ir::{self as ir, Bool, Builder, Compare, F32, I32, Op, Value};
use smallvec::{SmallVec, smallvec};

use crate::types::Base;

#[derive(Clone, Copy)]
pub struct Scalar<'b> {
    pub b: &'b Builder,
    pub v: Value,
    pub base: Base,
}

/// A flattened value: matrices by column, aggregates member by member.
pub type Scalars<'b> = SmallVec<[Scalar<'b>; 4]>;

pub fn ir_type(base: Base) -> ir::Type {
    match base {
        Base::Bool => ir::Type::Bool,
        _ if base.words() == 2 => ir::Type::B64,
        _ => ir::Type::B32,
    }
}

macro_rules! typed {
    ($($wrapper:ident $base:ident),*) => {$(
        impl<'b> From<$wrapper<'b>> for Scalar<'b> {
            fn from(x: $wrapper<'b>) -> Self {
                Self { b: x.b, v: x.v, base: Base::$base }
            }
        }
    )*};
}

typed!(F32 Float, I32 Int, Bool Bool);

macro_rules! operators {
    ($($trait:ident $method:ident $float:ident $signed:ident $unsigned:ident,)*) => {$(
        impl ops::$trait for Scalar<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.apply(self.pick(Op::$float, Op::$signed, Op::$unsigned), &[other])
            }
        }
    )*};
}

// Of the operators of the last two lines, only the bitwise ones take floats.
operators! {
    Add add FAdd IAdd IAdd, Sub sub FSub ISub ISub, Mul mul FMul IMul IMul, Div div FDiv SDiv UDiv,
    Rem rem SRem SRem URem, BitAnd bitand And And And, BitOr bitor Or Or Or, BitXor bitxor Xor Xor Xor,
    Shl shl Shl Shl Shl, Shr shr SShr SShr UShr,
}

impl ops::Neg for Scalar<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        if self.base.is_float() {
            self.apply(Op::FNeg, &[])
        } else {
            self.like(0.0) - self
        }
    }
}

impl ops::Not for Scalar<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.apply(Op::Not, &[])
    }
}

impl<'b> Scalar<'b> {
    pub fn constant(b: &'b Builder, base: Base, bits: u64) -> Self {
        Self {
            b,
            v: b.constant(ir_type(base), bits),
            base,
        }
    }

    pub fn number(b: &'b Builder, base: Base, value: f64) -> Self {
        let bits = match base {
            Base::Float => (value as f32).to_bits().into(),
            Base::Double => value.to_bits(),
            Base::Int64 | Base::Uint64 => value as i64 as u64,
            _ => (value as i32 as u32).into(),
        };
        Self::constant(b, base, bits)
    }

    /// A constant of the same type.
    pub fn like(self, value: f64) -> Self {
        Self::number(self.b, self.base, value)
    }

    pub fn is_constant(self, value: f64) -> bool {
        self.b
            .as_const(self.v)
            .is_some_and(|bits| Some(bits) == self.b.as_const(self.like(value).v))
    }

    /// This float's magnitude with the sign of another, be that zero.
    pub fn with_sign_of(self, other: Self) -> Self {
        self.abs() | (other & other.like(-0.0))
    }

    /// Reads a value from the one or two words that hold it in memory.
    pub fn from_words(b: &'b Builder, base: Base, mut word: impl FnMut(u32) -> Value) -> Self {
        let low = word(0);
        let v = match ir_type(base) {
            ir::Type::Bool => I32 { b, v: low }.ne(0).v,
            ir::Type::B64 => b.op(Op::Pack64, &[low, word(1)]),
            _ => low,
        };
        Self { b, v, base }
    }

    pub fn words(self) -> SmallVec<[Value; 2]> {
        match ir_type(self.base) {
            ir::Type::Bool => smallvec![self.convert(Base::Uint).v],
            ir::Type::B64 => smallvec![
                self.b.op(Op::Low32, &[self.v]),
                self.b.op(Op::High32, &[self.v])
            ],
            _ => smallvec![self.v],
        }
    }

    pub fn f32(self) -> F32<'b> {
        F32 {
            b: self.b,
            v: self.v,
        }
    }

    pub fn i32(self) -> I32<'b> {
        I32 {
            b: self.b,
            v: self.v,
        }
    }

    pub fn reinterpret(self, base: Base) -> Self {
        Self { base, ..self }
    }

    fn pick(self, float: Op, signed: Op, unsigned: Op) -> Op {
        match self.base {
            base if base.is_float() => float,
            base if base.is_signed() => signed,
            _ => unsigned,
        }
    }

    /// An operation on `self` and further operands, whose result has this type.
    pub fn apply(self, op: Op, others: &[Self]) -> Self {
        let operands: SmallVec<[Value; 3]> = [self].iter().chain(others).map(|x| x.v).collect();
        Self {
            v: self.b.op(op, &operands),
            ..self
        }
    }

    pub fn abs(self) -> Self {
        self.apply(self.pick(Op::FAbs, Op::IAbs, Op::IAbs), &[])
    }

    pub fn sqrt(self) -> Self {
        self.apply(Op::FSqrt, &[])
    }

    pub fn min(self, other: Self) -> Self {
        self.apply(self.pick(Op::FMin, Op::SMin, Op::UMin), &[other])
    }

    pub fn max(self, other: Self) -> Self {
        self.apply(self.pick(Op::FMax, Op::SMax, Op::UMax), &[other])
    }

    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.apply(Op::Fma, &[factor, addend])
    }

    pub fn compare(self, how: Compare, other: Self) -> Self {
        match self.base {
            Base::Bool if how == Compare::Eq => !(self ^ other),
            Base::Bool => self ^ other,
            _ => self
                .apply(
                    self.pick(Op::FCmp(how), Op::SCmp(how), Op::UCmp(how)),
                    &[other],
                )
                .reinterpret(Base::Bool),
        }
    }

    pub fn select(self, yes: Self, no: Self) -> Self {
        self.apply(Op::Select, &[yes, no]).reinterpret(yes.base)
    }

    pub fn convert(self, to: Base) -> Self {
        let from = self.base;
        let op = match (from.is_float(), to.is_float()) {
            _ if from == to => return self,
            _ if to == Base::Bool => return self.compare(Compare::Ne, self.like(0.0)),
            _ if from == Base::Bool => {
                return self.select(Self::number(self.b, to, 1.0), Self::number(self.b, to, 0.0));
            }
            (true, true) => Op::FToF,
            (true, false) if to.is_signed() => Op::FToS,
            (true, false) => Op::FToU,
            (false, true) => self.pick(Op::FToF, Op::SToF, Op::UToF),
            (false, false) if from.words() == to.words() => return self.reinterpret(to),
            (false, false) if from.words() > to.words() => Op::Low32,
            (false, false) => self.pick(Op::FToF, Op::SExtend, Op::UExtend),
        };
        Self {
            b: self.b,
            v: self.b.emit(op, ir_type(to), &[self.v]),
            base: to,
        }
    }

    pub fn ddx(self) -> Self {
        (self.f32().quad([1, 1, 3, 3]) - self.f32().quad([0, 0, 2, 2])).into()
    }

    pub fn ddy(self) -> Self {
        (self.f32().quad(UPPER_ROW) - self.f32().quad(LOWER_ROW)).into()
    }
}

pub fn dot<'b>(a: &[Scalar<'b>], b: &[Scalar<'b>]) -> Scalar<'b> {
    a.iter()
        .zip(b)
        .skip(1)
        .fold(a[0] * b[0], |sum, (&x, &y)| x.mul_add(y, sum))
}
