//! Weighted sums of texels: in floats, or for 8-bit formats in 16-bit halves, two channels at a time.

use std::array::from_fn;

use ferrogl_format::Info;
use ferrogl_ir::{Bool, Builder, F32, I32, Op, Value, Var};
use smallvec::SmallVec;

use crate::codegen::texel::Color;
use crate::texture::Reduction;

/// What a byte of 255 becomes in 8.8 fixed point.
const FIXED_ONE: f32 = 255.0 * 256.0;

#[derive(Clone, Copy)]
pub(super) enum Weight<'b> {
    Float(F32<'b>),
    /// A fraction in 256ths, in the low byte; the other bytes may be anything.
    Byte(I32<'b>),
}

impl<'b> Weight<'b> {
    /// The integer and fractional parts of a position.
    pub fn split(position: F32<'b>, packed: bool) -> (I32<'b>, Self) {
        if packed {
            Self::split_fixed(position * 256.0)
        } else {
            (position.floor().to_int(), Self::Float(position - position.floor()))
        }
    }

    /// The same, of a position in 256ths.
    pub fn split_fixed(position: F32<'b>) -> (I32<'b>, Self) {
        (position.round_to_int().sar(8), Self::Byte(position.round_to_int()))
    }

    pub fn of_level(fraction: F32<'b>, packed: bool) -> Self {
        if packed { Self::Byte((fraction * 256.0).to_int()) } else { Self::Float(fraction) }
    }

    pub fn float(self) -> F32<'b> {
        match self {
            Self::Float(weight) => weight,
            Self::Byte(weight) => (weight & 0xff).to_float() * (1.0 / 256.0),
        }
    }

    pub fn byte(self) -> I32<'b> {
        match self {
            Self::Float(weight) => (weight * 256.0).to_int(),
            Self::Byte(weight) => weight,
        }
    }

    /// `value * weight`, in each half.
    fn scale(self, value: I32<'b>) -> I32<'b> {
        value.binary(Op::UMulHigh16, self.byte().bytes([4, 0, 4, 0]))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Mix<'b> {
    Floats(Color<'b>),
    /// Bytes 0 and 2 of the texel, then bytes 1 and 3, each in 8.8 fixed point.
    Fixed([I32<'b>; 2]),
}

impl<'b> Mix<'b> {
    pub fn zero(b: &'b Builder, packed: bool) -> Self {
        if packed { Self::Fixed([b.i32(0); 2]) } else { Self::Floats([b.f32(0.0); 4]) }
    }

    pub fn of_texel(texel: I32<'b>) -> Self {
        Self::Fixed([texel.unary(Op::Shl16(8)), texel & 0xff00_ff00u32])
    }

    /// Between two texels of up to four bytes. Exact.
    pub fn between_texels([left, right]: [I32<'b>; 2], weight: Weight<'b>) -> Self {
        let of_right = weight.byte().bytes([0, 4, 0, 4]);
        let of_left = left.b.i32(0x0100_0100).sub16(of_right);
        let halves = |texel: I32<'b>| [texel & 0x00ff_00ff, texel.unary(Op::UShr16(8))];
        Self::Fixed(from_fn(|i| halves(left)[i].mul16(of_left).add16(halves(right)[i].mul16(of_right))))
    }

    /// Exact when the two are equal or the weight is zero, so that flat colours survive filtering.
    pub fn lerp(self, to: Self, weight: Weight<'b>) -> Self {
        match (self, to) {
            (Self::Fixed(from), Self::Fixed(to)) => {
                Self::Fixed(from_fn(|i| from[i].sub16(weight.scale(from[i])).add16(weight.scale(to[i]))))
            }
            _ => self.zip(to, |from, to| from.float_bits().lerp(to.float_bits(), weight.float()).bits()),
        }
    }

    /// Only floats can be reduced to their least or greatest.
    pub fn reduce(self, to: Self, weight: Weight<'b>, reduction: Reduction) -> Self {
        match reduction {
            Reduction::WeightedAverage => self.lerp(to, weight),
            Reduction::Min => self.zip(to, |from, to| from.float_bits().min(to.float_bits()).bits()),
            Reduction::Max => self.zip(to, |from, to| from.float_bits().max(to.float_bits()).bits()),
        }
    }

    /// Adds a level's share: most of it in lanes where it is the finer level, the weight where it is the coarser.
    pub fn add_level(
        self,
        level: Self,
        weight: Weight<'b>,
        [finer, coarser]: [Bool<'b>; 2],
        reduction: Reduction,
    ) -> Self {
        match self {
            Self::Fixed(_) => self.zip(level, |sum, value| {
                let share = weight.scale(value);
                finer.select(value.sub16(share), coarser.select(sum.add16(share), sum))
            }),
            Self::Floats(_) => level.or(finer, self.reduce(level, weight, reduction).or(coarser, self)),
        }
    }

    /// `self` where the condition holds, and `other` elsewhere.
    pub fn or(self, condition: Bool<'b>, other: Self) -> Self {
        self.zip(other, |yes, no| condition.select(yes, no))
    }

    fn parts(self) -> SmallVec<[I32<'b>; 4]> {
        match self {
            Self::Floats(color) => color.iter().map(|c| c.bits()).collect(),
            Self::Fixed(halves) => halves.into_iter().collect(),
        }
    }

    fn from_parts(packed: bool, part: impl Fn(usize) -> I32<'b>) -> Self {
        if packed { Self::Fixed(from_fn(part)) } else { Self::Floats(from_fn(|i| part(i).float_bits())) }
    }

    fn zip(self, other: Self, join: impl Fn(I32<'b>, I32<'b>) -> I32<'b>) -> Self {
        let (ours, theirs) = (self.parts(), other.parts());
        Self::from_parts(matches!(self, Self::Fixed(_)), |i| join(ours[i], theirs[i]))
    }

    pub fn map_to(self, make: impl Fn(Value) -> Var) -> SmallVec<[Var; 4]> {
        self.parts().iter().map(|part| make(part.v)).collect()
    }

    pub fn read(b: &'b Builder, packed: bool, vars: &[Var]) -> Self {
        Self::from_parts(packed, |i| b.read(vars[i]))
    }

    pub fn write(self, vars: &[Var]) {
        self.parts().iter().zip(vars).for_each(|(part, var)| part.b.set(*var, *part));
    }

    pub fn finish(self, info: &Info) -> Color<'b> {
        match self {
            Self::Floats(color) => color,
            Self::Fixed(halves) => from_fn(|i| match info.channels[i] {
                None => halves[0].b.f32(if i == 3 { 1.0 } else { 0.0 }),
                Some(channel) => {
                    let pair = halves[usize::from(channel.offset / 8 % 2)];
                    (if channel.offset < 16 { pair & 0xffff } else { pair >> 16 }).to_float() * (1.0 / FIXED_ONE)
                }
            }),
        }
    }
}
