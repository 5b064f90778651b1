//! Filtering of half floats and floats, which is most of what post-processing and volume rendering
//! do.
//!
//! A texel with no weight must not spread its NaN or infinity. Guarding every step against that
//! would cost a third more, so the interior way goes unguarded, and leaves any vector in which it
//! makes a NaN to the general way.

use std::array::from_fn;

use ferrogl_format::Kind;
use ferrogl_ir::{F32, Op, Type};
use smallvec::SmallVec;

use super::mix::{Mix, MixVar};
use super::taps::Taps;
use super::{LevelAt, Point, Sampler};
use crate::codegen::texel::{self, Color};
use crate::settings::backend;
use crate::state::texture::Reduction;

/// By axis, that of the second texel.
type Weights<'b> = SmallVec<[F32<'b>; 3]>;

impl<'b> Sampler<'b> {
    pub(super) fn averages_floats(&self, point: &Point<'b>) -> bool {
        matches!(self.info.kind, Kind::Float | Kind::UnsignedFloat)
            && self.key.modes.reduction == Reduction::WeightedAverage
            && point.reference.is_none()
    }

    pub(super) fn filter_floats(&self, level: LevelAt<'b>, point: &Point<'b>) -> Color<'b> {
        let b = self.b;
        let weights: Weights = (0..self.axes())
            .map(|axis| self.position(level, point, axis).weight.float())
            .collect();
        let guarded = |from: F32<'b>, to, weight: F32<'b>| {
            let plain = from.lerp(to, weight);
            (weight.eq(0.0) & plain.ne(plain)).select(from, plain)
        };
        let general = || self.join(self.general_taps(level, point), point, &weights, guarded);
        if !self.site.tier.takes_shortcuts {
            return general();
        }
        let result = MixVar::zero(b, false);
        b.block(|done| {
            b.when(self.is_interior(level, point), || {
                let color = self.unguarded(level, point, &weights);
                let own = (0..4).filter(|&i| self.info.channels[i].is_some());
                let sum = own.map(|i| color[i]).reduce(|sum, channel| sum + channel);
                result.set(Mix::Floats(color));
                b.break_if(done, sum.map_or(b.bool(true), |sum| !sum.ne(sum).any()));
            });
            result.set(Mix::Floats(general()));
        });
        result.get().finish(&self.info)
    }

    /// Whether a row of taps is eight channels, which fill a register of AVX2's.
    fn has_wide_rows(&self) -> bool {
        let has_four = self.info.channels[2]
            .is_some_and(|blue| 4 * usize::from(blue.bits) == 8 * self.info.bytes);
        self.info.kind == Kind::Float && has_four && self.axes() == 2
    }

    fn unguarded(&self, level: LevelAt<'b>, point: &Point<'b>, weights: &Weights<'b>) -> Color<'b> {
        let b = self.b;
        if !(self.has_wide_rows() && backend().lerps_rows()) {
            return self.join(self.interior_taps(level, point), point, weights, F32::lerp);
        }
        let (rows, offset) = self.interior_rows(level, point);
        let op = Op::LerpRows {
            halves: self.info.bytes == 8,
        };
        let operands = [rows[0].v, offset.v, rows[1].v, weights[1].v, weights[0].v];
        let results: [_; 4] = b.results(b.emit(op, Type::Void, &operands));
        from_fn(|i| match self.info.channels[i] {
            Some(channel) => b.wrap(results[usize::from(channel.offset / channel.bits)]),
            None => texel::absent(b, &self.info, i),
        })
    }

    /// Joins the rows first and the columns last, as [`Op::LerpRows`] does.
    fn join(
        &self,
        rows: Taps<'b>,
        point: &Point<'b>,
        weights: &Weights<'b>,
        lerp: impl Fn(F32<'b>, F32<'b>, F32<'b>) -> F32<'b>,
    ) -> Color<'b> {
        let between = |from: Color<'b>, to: Color<'b>, axis: usize| {
            from_fn(|i| match self.info.channels[i] {
                Some(_) => lerp(from[i], to[i], weights[axis]),
                None => from[i],
            })
        };
        let column = |x: usize| {
            let tap = |row: usize| self.decode(rows[row].taps[x], point);
            let slice = |first: usize| between(tap(first), tap(first + 1), 1);
            match self.axes() {
                1 => tap(0),
                2 => slice(0),
                _ => between(slice(0), slice(2), 2),
            }
        };
        between(column(0), column(1), 0)
    }
}
