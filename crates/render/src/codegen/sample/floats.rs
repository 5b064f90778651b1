//! Bilinear filtering of half-float and float colours, which is most of what post-processing does.
//!
//! A texel with no weight must not spread its NaN or infinity. Guarding every step against that
//! would cost a third more, so the interior way goes unguarded, and leaves any vector in which it
//! makes a NaN to the general way.

use std::array::from_fn;

use ferrogl_format::Kind;
use ferrogl_ir::{F32, Op, Type};

use super::mix::{Mix, MixVar};
use super::taps::Taps;
use super::{LevelAt, Point, Sampler};
use crate::codegen::texel::{self, Color};
use crate::settings::backend;
use crate::state::texture::Reduction;

impl<'b> Sampler<'b> {
    pub(super) fn has_float_colors(&self) -> bool {
        let has_four = self.info.channels[2]
            .is_some_and(|blue| 4 * usize::from(blue.bits) == 8 * self.info.bytes);
        self.info.kind == Kind::Float
            && has_four
            && self.axes() == 2
            && self.key.modes.reduction == Reduction::WeightedAverage
    }

    pub(super) fn filter_float_colors(&self, level: LevelAt<'b>, point: &Point<'b>) -> Color<'b> {
        let b = self.b;
        let weights = [1, 0].map(|axis| self.position(level, point, axis).weight.float());
        let guarded = |from: F32<'b>, to, weight: F32<'b>| {
            let plain = from.lerp(to, weight);
            (weight.eq(0.0) & plain.ne(plain)).select(from, plain)
        };
        let general =
            || self.up_then_across(self.general_taps(level, point), point, weights, guarded);
        if !self.site.tier.takes_shortcuts {
            return general();
        }
        let result = MixVar::zero(b, false);
        b.block(|done| {
            b.when(self.is_interior(level, point), || {
                let color = self.unguarded(level, point, weights);
                let [red, green, blue, alpha] = color;
                let sum = (red + green) + (blue + alpha);
                result.set(Mix::Floats(color));
                b.break_if(done, !sum.ne(sum).any());
            });
            result.set(Mix::Floats(general()));
        });
        result.get().finish(&self.info)
    }

    fn unguarded(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        [up, across]: [F32<'b>; 2],
    ) -> Color<'b> {
        let b = self.b;
        if !backend().lerps_rows() {
            return self.up_then_across(
                self.interior_taps(level, point),
                point,
                [up, across],
                F32::lerp,
            );
        }
        let (rows, offset) = self.interior_rows(level, point);
        let op = Op::LerpRows {
            halves: self.info.bytes == 8,
        };
        let results: [_; 4] = b.results(b.emit(
            op,
            Type::Void,
            &[rows[0].v, offset.v, rows[1].v, up.v, across.v],
        ));
        from_fn(|i| match self.info.channels[i] {
            Some(channel) => b.wrap(results[usize::from(channel.offset / channel.bits)]),
            None => texel::absent(b, &self.info, i),
        })
    }

    fn up_then_across(
        &self,
        rows: Taps<'b>,
        point: &Point<'b>,
        [up, across]: [F32<'b>; 2],
        lerp: impl Fn(F32<'b>, F32<'b>, F32<'b>) -> F32<'b>,
    ) -> Color<'b> {
        let [low, high] = [0, 1].map(|row| rows[row].taps.map(|tap| self.decode(tap, point)));
        from_fn(|i| {
            let [left, right] = [0, 1].map(|column| lerp(low[column][i], high[column][i], up));
            if self.info.channels[i].is_some() {
                lerp(left, right, across)
            } else {
                low[0][i]
            }
        })
    }
}
