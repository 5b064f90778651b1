//! Weighted sums of texels: in floats, or for 8-bit formats in 16-bit halves, two channels at a
//! time.

use std::array::from_fn;

use ferrogl_format::Info;
use ferrogl_ir::{Bool, Builder, F32, I32, Op, Var};
use smallvec::SmallVec;

use crate::codegen::texel::{self, Color};
use crate::state::texture::Reduction;

/// What a byte of 255 becomes in 8.8 fixed point.
const FIXED_ONE: f32 = 255.0 * 256.0;

#[derive(Clone, Copy)]
pub(super) enum Weight<'b> {
    Float(F32<'b>),
    /// A fraction in 256ths, in the low byte; the other bytes may be anything.
    Byte(I32<'b>),
}

impl<'b> Weight<'b> {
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
        value.mul16_high(self.byte().bytes([4, 0, 4, 0]))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Mix<'b> {
    Floats(Color<'b>),
    /// Bytes 0 and 2 of the texel, then bytes 1 and 3, each in 8.8 fixed point.
    Fixed([I32<'b>; 2]),
}

impl<'b> Mix<'b> {
    pub fn of_texel(texel: I32<'b>) -> Self {
        Self::Fixed([texel.unary(Op::Shl16(8)), texel & 0xff00_ff00u32])
    }

    /// Two sRGB texels, made linear. Alpha needs no decoding, so where it shares a word with green,
    /// the two greens are decoded together.
    pub fn of_srgb_pair(texels: [I32<'b>; 2], info: &Info) -> [Self; 2] {
        let alpha_offset = info.channels[3].map(|alpha| alpha.offset);
        debug_assert!(matches!(alpha_offset, None | Some(24)));
        let [left, right] = texels;
        let greens = decode_srgb(left & 0xff00 | right.bytes([4, 4, 4, 1]));
        let own_greens = [greens & 0xffff, greens >> 16];
        from_fn(|x| {
            let red_and_blue = decode_srgb(texels[x].unary(Op::Shl16(8)));
            Self::Fixed([red_and_blue, own_greens[x] | texels[x] & 0xff00_0000u32])
        })
    }

    /// As [`Self::between_texels`], for texels of one or two bytes that lie side by side.
    pub fn within_word(both: I32<'b>, bytes: usize, weight: Weight<'b>) -> Self {
        // 256 less the weight, and above that the weight.
        let weights = (weight.byte().bytes([0, 4, 0, 4]) ^ 0xff) + 1;
        Self::Fixed(from_fn(|i| {
            both.bytes([i as u8, 4, (i + bytes) as u8, 4])
                .dot16(weights)
        }))
    }

    /// Between two texels of up to four bytes. Exact.
    pub fn between_texels([left, right]: [I32<'b>; 2], weight: Weight<'b>) -> Self {
        let of_right = weight.byte().bytes([0, 4, 0, 4]);
        let of_left = left.b.i32(0x0100_0100).sub16(of_right);
        let halves = |texel: I32<'b>| [texel & 0x00ff_00ff, texel.unary(Op::UShr16(8))];
        Self::Fixed(from_fn(|i| {
            halves(left)[i]
                .mul16(of_left)
                .add16(halves(right)[i].mul16(of_right))
        }))
    }

    /// Exact when the two are equal or the weight is zero, so that flat colours survive filtering.
    pub fn lerp(self, to: Self, weight: Weight<'b>) -> Self {
        match (self, to) {
            (Self::Fixed(from), Self::Fixed(to)) => Self::Fixed(from_fn(|i| {
                from[i]
                    .sub16(weight.scale(from[i]))
                    .add16(weight.scale(to[i]))
            })),
            _ => self.zip(to, |from, to| {
                from.float_bits()
                    .lerp(to.float_bits(), weight.float())
                    .bits()
            }),
        }
    }

    /// Only floats can be reduced to their least or greatest.
    pub fn reduce(self, to: Self, weight: Weight<'b>, reduction: Reduction) -> Self {
        let has_weight = || weight.float().ne(0.0);
        let each = |join: &dyn Fn(F32<'b>, F32<'b>) -> F32<'b>| {
            // A channel that the format lacks is the same constant in both.
            self.zip(to, |from, to| {
                if from.v == to.v {
                    from
                } else {
                    join(from.float_bits(), to.float_bits()).bits()
                }
            })
        };
        match reduction {
            Reduction::WeightedAverage => self.lerp(to, weight),
            Reduction::Min => each(&|from, to| has_weight().select(from.min(to), from)),
            Reduction::Max => each(&|from, to| has_weight().select(from.max(to), from)),
        }
    }

    /// Adds a level's share: most of it in lanes where it is the finer level, the weight where it
    /// is the coarser.
    pub fn add_level(
        self,
        level: Self,
        weight: Weight<'b>,
        [finer, coarser]: [Bool<'b>; 2],
        reduction: Reduction,
    ) -> Self {
        match self {
            Self::Fixed(_) => self.zip(level, |sum, value| {
                // In each half, -1 for the finer level and 1 for the coarser. Where they are one
                // level, the weight is zero.
                let [finer, coarser] = [finer, coarser].map(|is| is.select(sum.b.i32(-1), 0));
                let sign = finer.sub16(coarser);
                let share = weight.scale(value).mul16(sign);
                (value & finer).add16(share).add16(sum)
            }),
            Self::Floats(_) => level.or(
                finer,
                self.reduce(level, weight, reduction).or(coarser, self),
            ),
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
        if packed {
            Self::Fixed(from_fn(part))
        } else {
            Self::Floats(from_fn(|i| part(i).float_bits()))
        }
    }

    fn zip(self, other: Self, join: impl Fn(I32<'b>, I32<'b>) -> I32<'b>) -> Self {
        let ours = self.parts();
        let theirs = other.parts();
        Self::from_parts(matches!(self, Self::Fixed(_)), |i| join(ours[i], theirs[i]))
    }

    pub fn finish(self, info: &Info) -> Color<'b> {
        match self {
            Self::Floats(color) => color,
            Self::Fixed(halves) => from_fn(|i| match info.channels[i] {
                None => texel::absent(halves[0].b, info, i),
                Some(channel) => {
                    let pair = halves[usize::from(channel.offset / 8 % 2)];
                    (if channel.offset < 16 {
                        pair & 0xffff
                    } else {
                        pair >> 16
                    })
                    .to_float()
                        * (1.0 / FIXED_ONE)
                }
            }),
        }
    }
}

/// Makes the high byte of each half linear, to within a tenth of an 8-bit step, in 8.8 fixed point.
/// The darkest values lie on a line; the rest rise above that by a polynomial in their distance from
/// a knee.
fn decode_srgb(encoded: I32<'_>) -> I32<'_> {
    const SLOPE: u32 = 20 << 8;
    const KNEE: u32 = 2150;
    // Lowest power first. The first and the last are negative.
    const FIT: [u32; 4] = [655, 40006, 33787, 7563];
    let both = |value: u32| encoded.b.i32(value * 0x1_0001);
    let [c1, c2, c3, c4] = FIT.map(both);
    let t = encoded.sub16_saturating(both(KNEE));
    let inner = c2.add16(t.mul16_high(c3.sub16(t.mul16_high(c4))));
    let rise = t.mul16_high(t.mul16_high(inner).sub16_saturating(c1));
    encoded.mul16_high(both(SLOPE)).add16(rise)
}

/// A variable that holds a [`Mix`].
pub(super) struct MixVar<'b> {
    b: &'b Builder,
    packed: bool,
    parts: [Var; 4],
}

impl<'b> MixVar<'b> {
    pub fn zero(b: &'b Builder, packed: bool) -> Self {
        Self {
            b,
            packed,
            parts: from_fn(|_| b.var(b.i32(0))),
        }
    }

    pub fn get(&self) -> Mix<'b> {
        Mix::from_parts(self.packed, |i| self.b.read(self.parts[i]))
    }

    pub fn set(&self, value: Mix<'b>) {
        value
            .parts()
            .iter()
            .zip(self.parts)
            .for_each(|(&part, var)| self.b.set(var, part));
    }
}

/// A running sum of mixes. That of fixed-point ones is exact, so a flat colour is its own mean.
pub(super) struct Sum<'b> {
    /// In fixed point, each pair of halves is added as one wrapping word, and its high half is
    /// added apart as well.
    total: MixVar<'b>,
    high_halves: MixVar<'b>,
}

impl<'b> Sum<'b> {
    pub fn zero(b: &'b Builder, packed: bool) -> Self {
        Self {
            total: MixVar::zero(b, packed),
            high_halves: MixVar::zero(b, packed),
        }
    }

    pub fn add(&self, term: Mix<'b>, wanted: Bool<'b>) {
        let kept = |part: I32<'b>| wanted.select(part, 0);
        if self.total.packed {
            self.total
                .set(self.total.get().zip(term, |sum, part| sum + kept(part)));
            self.high_halves.set(
                self.high_halves
                    .get()
                    .zip(term, |sum, part| sum + (kept(part) >> 16)),
            );
        } else {
            self.total.set(self.total.get().zip(term, |sum, part| {
                (sum.float_bits() + kept(part).float_bits()).bits()
            }));
        }
    }

    pub fn mean(&self, count: F32<'b>, info: &Info) -> Color<'b> {
        let total = self.total.get().parts();
        let high_halves = self.high_halves.get().parts();
        from_fn(|i| match info.channels[i] {
            None => texel::absent(count.b, info, i),
            Some(_) if !self.total.packed => total[i].float_bits() / count,
            Some(channel) => {
                let pair = usize::from(channel.offset / 8 % 2);
                let sum = if channel.offset < 16 {
                    total[pair] - (high_halves[pair] << 16)
                } else {
                    high_halves[pair]
                };
                sum.to_float() / count * (1.0 / FIXED_ONE)
            }
        })
    }
}
