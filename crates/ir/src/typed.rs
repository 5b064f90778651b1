//! Values that know their builder and their meaning, so that generated code reads as its formula:
//! `src * alpha + dst * (1.0 - alpha)`.

use std::ops;

use crate::builder::{Builder, Var};
use crate::function::{Type, Value};
use crate::op::{Access, Compare, Op, Rounding};

/// One of the typed wrappers.
pub trait Typed<'b>: Copy + Into<Value> {
    fn wrap(builder: &'b Builder, value: Value) -> Self;
}

/// A value of type `T`, or a Rust constant that becomes one.
pub trait Operand<T> {
    fn value(self, builder: &Builder) -> Value;
}

macro_rules! wrappers {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<'b> {
            pub b: &'b Builder,
            pub v: Value,
        }

        impl<'b> Typed<'b> for $name<'b> {
            fn wrap(b: &'b Builder, v: Value) -> Self {
                Self { b, v }
            }
        }

        impl From<$name<'_>> for Value {
            fn from(typed: $name<'_>) -> Value {
                typed.v
            }
        }

        impl<'b> Operand<$name<'b>> for $name<'b> {
            fn value(self, _: &Builder) -> Value {
                self.v
            }
        }

        impl<'b> $name<'b> {
            pub fn unary<T: Typed<'b>>(self, op: Op) -> T {
                T::wrap(self.b, self.b.op(op, &[self.v]))
            }

            pub fn binary<T: Typed<'b>>(self, op: Op, other: impl Operand<Self>) -> T {
                let other = other.value(self.b);
                T::wrap(self.b, self.b.op(op, &[self.v, other]))
            }
        }
    )*};
}

wrappers!(
    F32,
    /// Signed unless a method says otherwise; `>>` is the logical shift.
    I32,
    Bool,
    /// A uniform address.
    Ptr
);

macro_rules! constants {
    ($($rust:ty => $name:ident, $ty:ident, $bits:expr;)*) => {$(
        impl<'b> Operand<$name<'b>> for $rust {
            fn value(self, b: &Builder) -> Value {
                let bits: fn($rust) -> u64 = $bits;
                b.constant(Type::$ty, bits(self))
            }
        }
    )*};
}

constants! {
    f32 => F32, B32, |x| x.to_bits().into();
    i32 => I32, B32, |x| (x as u32).into();
    u32 => I32, B32, u64::from;
    usize => I32, B32, |x| (x as u32).into();
    bool => Bool, Bool, u64::from;
}

macro_rules! operators {
    ($name:ident: $($trait:ident $method:ident $op:ident),*) => {$(
        impl<'b, T: Operand<$name<'b>>> ops::$trait<T> for $name<'b> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.binary(Op::$op, other)
            }
        }
    )*};
}

operators!(F32: Add add FAdd, Sub sub FSub, Mul mul FMul, Div div FDiv);
operators!(I32: Add add IAdd, Sub sub ISub, Mul mul IMul, Shl shl Shl, Shr shr UShr);
operators!(I32: BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);
operators!(Bool: BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

macro_rules! constant_first {
    ($rust:ty, $name:ident, $make:ident: $($trait:ident $method:ident),*) => {$(
        impl<'b> ops::$trait<$name<'b>> for $rust {
            type Output = $name<'b>;

            fn $method(self, other: $name<'b>) -> $name<'b> {
                other.b.$make(self).$method(other)
            }
        }
    )*};
}

constant_first!(f32, F32, f32: Add add, Sub sub, Mul mul, Div div);
constant_first!(i32, I32, i32: Sub sub, Shl shl);

macro_rules! prefix {
    ($($name:ident $trait:ident $method:ident $op:ident),*) => {$(
        impl ops::$trait for $name<'_> {
            type Output = Self;

            fn $method(self) -> Self {
                self.unary(Op::$op)
            }
        }
    )*};
}

prefix!(F32 Neg neg FNeg, I32 Not not Not, Bool Not not Not);

macro_rules! methods {
    ($name:ident { $($unary:ident() -> $unary_out:ident = $unary_op:expr;)* }
     { $($binary:ident(_) -> $binary_out:ident = $binary_op:expr;)* }) => {
        impl<'b> $name<'b> {
            $(pub fn $unary(self) -> $unary_out<'b> {
                self.unary($unary_op)
            })*
            $(pub fn $binary(self, other: impl Operand<Self>) -> $binary_out<'b> {
                self.binary($binary_op, other)
            })*
        }
    };
}

methods!(F32 {
    abs() -> F32 = Op::FAbs;
    sqrt() -> F32 = Op::FSqrt;
    floor() -> F32 = Op::FRound(Rounding::Down);
    ceil() -> F32 = Op::FRound(Rounding::Up);
    trunc() -> F32 = Op::FRound(Rounding::Zero);
    round() -> F32 = Op::FRound(Rounding::NearestEven);
    to_int() -> I32 = Op::FToS;
    to_uint() -> I32 = Op::FToU;
    round_to_int() -> I32 = Op::FToSNearest;
    to_half() -> I32 = Op::FToHalf;
    to_half_truncated() -> I32 = Op::FToHalfTruncated;
} {
    min(_) -> F32 = Op::FMin;
    max(_) -> F32 = Op::FMax;
    eq(_) -> Bool = Op::FCmp(Compare::Eq);
    ne(_) -> Bool = Op::FCmp(Compare::Ne);
    lt(_) -> Bool = Op::FCmp(Compare::Lt);
    le(_) -> Bool = Op::FCmp(Compare::Le);
    gt(_) -> Bool = Op::FCmp(Compare::Gt);
    ge(_) -> Bool = Op::FCmp(Compare::Ge);
});

methods!(I32 {
    abs() -> I32 = Op::IAbs;
    to_float() -> F32 = Op::SToF;
    unsigned_to_float() -> F32 = Op::UToF;
    half_to_float() -> F32 = Op::HalfToF;
    to_mask() -> Bool = Op::FromBits;
} {
    min(_) -> I32 = Op::SMin;
    max(_) -> I32 = Op::SMax;
    umin(_) -> I32 = Op::UMin;
    umax(_) -> I32 = Op::UMax;
    sar(_) -> I32 = Op::SShr;
    eq(_) -> Bool = Op::SCmp(Compare::Eq);
    ne(_) -> Bool = Op::SCmp(Compare::Ne);
    lt(_) -> Bool = Op::SCmp(Compare::Lt);
    le(_) -> Bool = Op::SCmp(Compare::Le);
    gt(_) -> Bool = Op::SCmp(Compare::Gt);
    ge(_) -> Bool = Op::SCmp(Compare::Ge);
    ult(_) -> Bool = Op::UCmp(Compare::Lt);
    ule(_) -> Bool = Op::UCmp(Compare::Le);
    ugt(_) -> Bool = Op::UCmp(Compare::Gt);
    uge(_) -> Bool = Op::UCmp(Compare::Ge);
    add16(_) -> I32 = Op::Add16;
    sub16(_) -> I32 = Op::Sub16;
    add16_saturating(_) -> I32 = Op::AddSat16;
    sub16_saturating(_) -> I32 = Op::SubSat16;
    mul16(_) -> I32 = Op::Mul16;
    mul16_high(_) -> I32 = Op::UMulHigh16;
    dot16(_) -> I32 = Op::Dot16;
});

methods!(Bool {
    any() -> Bool = Op::Any;
    ballot() -> I32 = Op::Ballot;
} {});

impl<'b> F32<'b> {
    pub fn bits(self) -> I32<'b> {
        I32 {
            b: self.b,
            v: self.v,
        }
    }

    /// `self * factor + addend`, rounded once.
    pub fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self {
        let args = [self.v, factor.value(self.b), addend.value(self.b)];
        Self {
            b: self.b,
            v: self.b.op(Op::Fma, &args),
        }
    }

    /// NaN becomes `low`.
    pub fn clamp(self, low: impl Operand<Self>, high: impl Operand<Self>) -> Self {
        self.max(low).min(high)
    }

    pub fn saturate(self) -> Self {
        self.clamp(0.0, 1.0)
    }

    pub fn lerp(self, to: Self, t: Self) -> Self {
        (to - self).mul_add(t, self)
    }

    pub fn quad(self, pattern: [u8; 4]) -> Self {
        self.unary(Op::QuadSwizzle(pattern))
    }
}

impl<'b> I32<'b> {
    /// The same bits, as a float.
    pub fn float_bits(self) -> F32<'b> {
        F32 {
            b: self.b,
            v: self.v,
        }
    }

    pub fn clamp(self, low: impl Operand<Self>, high: impl Operand<Self>) -> Self {
        self.max(low).min(high)
    }

    pub fn quad(self, pattern: [u8; 4]) -> Self {
        self.unary(Op::QuadSwizzle(pattern))
    }

    pub fn lane(self, lane: usize) -> Self {
        self.unary(Op::Lane(lane as u8))
    }

    pub fn bytes(self, pattern: [u8; 4]) -> Self {
        self.unary(Op::Bytes(pattern))
    }
}

impl<'b> Bool<'b> {
    pub fn select<T: Typed<'b>>(self, yes: T, no: impl Operand<T>) -> T {
        T::wrap(
            self.b,
            self.b
                .op(Op::Select, &[self.v, yes.into(), no.value(self.b)]),
        )
    }

    pub fn all(self) -> Self {
        !(!self).any()
    }
}

impl<'b> Ptr<'b> {
    /// The address a uniform, signed number of bytes further on.
    pub fn offset(self, bytes: impl Operand<I32<'b>>) -> Self {
        let bytes = self.b.op(Op::SExtend, &[bytes.value(self.b)]);
        Self {
            b: self.b,
            v: self.b.op(Op::IAdd, &[self.v, bytes]),
        }
    }

    /// 1, 2 or 4 bytes at an offset.
    pub fn load(
        self,
        access: Access,
        bytes: u8,
        offset: impl Operand<I32<'b>>,
        disp: usize,
    ) -> I32<'b> {
        let args = [self.v, offset.value(self.b)];
        I32 {
            b: self.b,
            v: self.b.emit(
                Op::Load {
                    bytes,
                    access,
                    disp: disp as i32,
                },
                Type::B32,
                &args,
            ),
        }
    }

    /// A constant field of the structure at this address.
    pub fn i32(self, field: usize) -> I32<'b> {
        self.load(Access::Constant, 4, 0, field)
    }

    pub fn f32(self, field: usize) -> F32<'b> {
        self.i32(field).float_bits()
    }

    pub fn ptr(self, field: usize) -> Self {
        let op = Op::Load {
            bytes: 8,
            access: Access::Constant,
            disp: field as i32,
        };
        Self {
            b: self.b,
            v: self.b.emit(op, Type::B64, &[self.v, self.b.i32(0).v]),
        }
    }

    /// `count` (1 to 4) consecutive words at each lane's offset; the rest are zero.
    pub fn load_row(
        self,
        access: Access,
        count: usize,
        offset: I32<'b>,
        disp: usize,
    ) -> [I32<'b>; 4] {
        let b = self.b;
        let mut words = [b.i32(0); 4];
        if count == 1 {
            words[0] = self.load(access, 4, offset, disp);
        } else {
            let row = b.emit(
                Op::LoadRow {
                    count: count as u8,
                    access,
                    disp: disp as i32,
                },
                Type::Void,
                &[self.v, offset.v],
            );
            for (i, word) in words.iter_mut().enumerate().take(count) {
                word.v = b.emit(Op::Result(i as u8), Type::B32, &[row]);
            }
        }
        words
    }

    pub fn store(
        self,
        bytes: u8,
        offset: impl Operand<I32<'b>>,
        disp: usize,
        value: impl Into<Value>,
    ) {
        let args = [self.v, offset.value(self.b), value.into()];
        self.b.emit(
            Op::Store {
                bytes,
                disp: disp as i32,
            },
            Type::Void,
            &args,
        );
    }

    pub fn prefetch(self, offset: I32<'b>) {
        let offset = self.b.op(Op::SExtend, &[offset.v]);
        self.b.emit(Op::Prefetch, Type::Void, &[self.v, offset]);
    }

    pub fn store_row(self, offset: I32<'b>, disp: usize, [x, y, z, w]: [Value; 4]) {
        self.b.emit(
            Op::StoreRow { disp: disp as i32 },
            Type::Void,
            &[self.v, offset.v, x, y, z, w],
        );
    }
}

impl Builder {
    pub fn wrap<'b, T: Typed<'b>>(&'b self, value: Value) -> T {
        T::wrap(self, value)
    }

    pub fn f32(&self, constant: f32) -> F32<'_> {
        self.wrap(Operand::<F32>::value(constant, self))
    }

    pub fn i32<'b>(&'b self, constant: impl Operand<I32<'b>>) -> I32<'b> {
        self.wrap(constant.value(self))
    }

    pub fn bool(&self, constant: bool) -> Bool<'_> {
        self.wrap(Operand::<Bool>::value(constant, self))
    }

    pub fn param(&self, index: u8) -> Ptr<'_> {
        self.wrap(self.op(Op::Param(index), &[]))
    }

    pub fn lane_index(&self) -> I32<'_> {
        self.wrap(self.op(Op::LaneIndex, &[]))
    }

    pub fn active(&self) -> Bool<'_> {
        self.wrap(self.op(Op::Active, &[]))
    }

    /// A variable's current value.
    pub fn read<'b, T: Typed<'b>>(&'b self, var: Var) -> T {
        self.wrap(self.get(var))
    }

    /// `count` (1 to 4) consecutive words at each lane's offset from each of up to four pointers;
    /// the rest are zero.
    pub fn load_rows<'b>(
        &'b self,
        access: Access,
        count: usize,
        pointers: &[Ptr<'b>],
        offset: I32<'b>,
    ) -> smallvec::SmallVec<[[I32<'b>; 4]; 4]> {
        let mut args: smallvec::SmallVec<[Value; 5]> =
            pointers.iter().map(|pointer| pointer.v).collect();
        args.insert(1, offset.v);
        let rows = self.emit(
            Op::LoadRow {
                count: count as u8,
                access,
                disp: 0,
            },
            Type::Void,
            &args,
        );
        let word = |row: usize, i: usize| match i < count {
            true => self.wrap(self.emit(Op::Result((row * count + i) as u8), Type::B32, &[rows])),
            false => self.i32(0),
        };
        (0..pointers.len())
            .map(|row| std::array::from_fn(|i| word(row, i)))
            .collect()
    }

    /// Cuts `lanes` into a part for each of the uniform values, and gives each part its own.
    pub fn by_part<'b>(&'b self, lanes: usize, values: &[I32<'b>]) -> I32<'b> {
        let from = |part: usize| {
            self.i32(u32::MAX << (part * lanes / values.len()))
                .to_mask()
        };
        (1..values.len()).fold(values[0], |before, part| {
            from(part).select(values[part], before)
        })
    }

    pub fn load_parts<'b>(&'b self, access: Access, parts: &[Ptr<'b>], disp: usize) -> I32<'b> {
        let args: smallvec::SmallVec<[Value; 4]> = parts.iter().map(|part| part.v).collect();
        self.wrap(self.emit(
            Op::LoadParts {
                access,
                disp: disp as i32,
            },
            Type::B32,
            &args,
        ))
    }

    pub fn store_parts(
        &self,
        parts: &[Ptr<'_>],
        disp: usize,
        value: impl Into<Value>,
        mask: Bool<'_>,
    ) {
        let args: smallvec::SmallVec<[Value; 6]> = [value.into(), mask.v]
            .into_iter()
            .chain(parts.iter().map(|part| part.v))
            .collect();
        self.emit(Op::StoreParts { disp: disp as i32 }, Type::Void, &args);
    }
}
