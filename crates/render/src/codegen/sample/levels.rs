//! Goes through the mipmap levels of a lookup (OpenGL 4.6 section 8.14.3), and in each along its
//! footprint.
//!
//! Lanes may want different levels. Rather than gather each lane's size and address, a lookup loops
//! over the levels that any lane wants, so that inside the loop those are uniform. That is usually
//! one level, or two.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::{Access, F32, I32, Op};

use super::lod::Footprint;
use super::mix::{Mix, MixVar, Sum, Weight};
use super::{LevelAt, Point, Sampler};
use crate::codegen::for_range;
use crate::codegen::texel::Color;
use crate::layout::tile::Trail;
use crate::state::texture::{Descriptor, Filter};

/// How many texels apart anisotropic taps may be. Each is two texels wide, so they still overlap.
const WIDEST_STEP: f32 = 1.5;

/// How anisotropic filtering joins its levels is the implementation's choice. As GPUs do, this one
/// reads a level alone where that would have nearly all the weight.
fn favouring_one_level(lod: F32<'_>) -> F32<'_> {
    const NEAR: f32 = 0.125;
    let whole = lod.floor();
    whole + ((lod - whole - NEAR) * (1.0 / (1.0 - 2.0 * NEAR))).saturate()
}

/// The levels that a level of detail selects. One with no weight is not read, so they may be equal.
struct Blend<'b> {
    low: I32<'b>,
    high: I32<'b>,
    /// That of the high one.
    weight: Weight<'b>,
}

impl<'b> Blend<'b> {
    fn nearest(lod: F32<'b>) -> Self {
        let level = (lod - 0.5).ceil().to_int();
        Self {
            low: level,
            high: level,
            weight: Weight::Float(lod.b.f32(0.0)),
        }
    }

    fn in_256ths(lod: F32<'b>) -> Self {
        let fixed = (lod * 256.0).to_int();
        Self {
            low: fixed >> 8,
            high: (fixed + 255) >> 8,
            weight: Weight::Byte(fixed),
        }
    }

    fn exact(lod: F32<'b>) -> Self {
        let low = lod.to_int();
        let fraction = lod - low.to_float();
        Self {
            low,
            high: fraction.gt(0.0).select(low + 1, low),
            weight: Weight::Float(fraction),
        }
    }
}

impl<'b> Sampler<'b> {
    /// Runs `body` for each level from the least of `low` to the greatest of `high`.
    pub(super) fn for_levels(
        &self,
        low: I32<'b>,
        high: I32<'b>,
        per_quad: bool,
        body: impl FnOnce(I32<'b>),
    ) {
        let b = self.b;
        let top = self.descriptor.i32(offset_of!(Descriptor, last_level));
        // One reduction finds both ends: how many levels no lane wants at the bottom, and how many
        // at the top.
        let unwanted = low | (top - high) << 16;
        let alike = if per_quad { 4 } else { 1 };
        let least = || self.site.tier.across_lanes(unwanted, Op::UMin16, alike);
        if let Some(last) = self
            .site
            .trail
            .map(|trail| trail.offset(offset_of!(Trail, levels)))
        {
            // Usually every lane wants the last vector's levels. The CPU predicts that, so lookups
            // start before the levels are known.
            let differs = unwanted.ne(last.load(Access::Ordered, 4, 0, 0));
            b.when(differs.any(), || last.store(4, 0, 0, least()));
            // Where no lane is active nothing is stored, and the word may be another texture's.
            let [below, above] = [0, 2].map(|half| last.load(Access::Ordered, 2, 0, half));
            return for_range(below.min(top), top + 1 - above, 1, body);
        }
        let least = least();
        for_range(least & 0xffff, top + 1 - (least >> 16), 1, body);
    }

    pub(super) fn filter_levels(&self, point: &Point<'b>, footprint: &Footprint<'b>) -> Color<'b> {
        let b = self.b;
        let Some(mip) = self.key.modes.mip else {
            return self.filter(self.level(b.i32(0)), point).finish(&self.info);
        };
        let exact = footprint.lod.clamp(
            0.0,
            self.descriptor
                .f32(offset_of!(Descriptor, last_level_float)),
        );
        let is_stretched = footprint.stretch.is_some();
        let lod = if is_stretched {
            favouring_one_level(exact)
        } else {
            exact
        };
        let packed = self.filters_bytes(point) && !is_stretched;
        let Blend { low, high, weight } = match mip {
            Filter::Nearest => Blend::nearest(lod),
            Filter::Linear if self.filters_bytes(point) => Blend::in_256ths(lod),
            Filter::Linear => Blend::exact(lod),
        };
        let total = MixVar::zero(b, packed);
        self.for_levels(low, high, footprint.per_quad, |index| {
            let level = self.level(index);
            let is_finer = low.eq(index);
            let is_coarser = high.eq(index);
            let color = match footprint.stretch {
                None => self.filter(level, point),
                Some(stretch) => {
                    // About how many of the finer level's texels the footprint is long. It is half
                    // as many of the coarser's.
                    let texels = (exact - low.to_float()).mul_add(stretch.ratio, stretch.ratio);
                    // A second tap adds nothing to a footprint that is nearly round.
                    let most = (stretch.ratio - 0.125).ceil();
                    let finer = (texels * (1.0 / WIDEST_STEP)).ceil().min(most);
                    let coarser = (texels * (0.5 / WIDEST_STEP)).ceil();
                    let taps = is_finer.select(finer, is_coarser.select(coarser, 0.0));
                    Mix::Floats(self.filter_along(level, point, stretch.axis, taps))
                }
            };
            total.set(match mip {
                Filter::Nearest => color.or(is_finer, total.get()),
                Filter::Linear => total.get().add_level(
                    color,
                    weight,
                    [is_finer, is_coarser],
                    self.key.modes.reduction,
                ),
            });
        });
        total.get().finish(&self.info)
    }

    /// The mean of `taps` lookups that are spread over `axis`. A lane that wants none gets zeros.
    fn filter_along(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        axis: [F32<'b>; 2],
        taps: F32<'b>,
    ) -> Color<'b> {
        let b = self.b;
        let count = taps.max(1.0);
        let steps = axis.map(|length| length * (1.0 / count));
        let coords: [_; 2] =
            from_fn(|i| b.var(steps[i].mul_add(count.mul_add(-0.5, 0.5), point.coords[i])));
        let left = b.var(taps.to_int());
        let sum = Sum::zero(b, self.filters_bytes(point));
        b.repeat(|done| {
            let [s, t] = coords.map(|var| b.read::<F32>(var));
            let color = self.filter(
                level,
                &Point {
                    coords: [s, t, point.coords[2]],
                    ..*point
                },
            );
            let wanted: I32 = b.read(left);
            sum.add(color, wanted.gt(0));
            b.set(coords[0], s + steps[0]);
            b.set(coords[1], t + steps[1]);
            b.set(left, wanted - 1);
            b.break_if(done, !wanted.gt(1).any());
        });
        sum.mean(count, &self.info)
    }
}
