//! Which pixels and samples of a vector are covered, and the stipples and antialiasing that change
//! that.

use std::mem::offset_of;

use ferrogl_ir::{Access, Bool, Builder, F32, I32};

use super::Fragments;
use crate::codegen::{for_range, per_lane};
use crate::layout::primitive::{Kind, Primitive};
use crate::program::constants::Constants;

#[derive(Clone, Copy)]
pub(super) enum Coverage<'b> {
    Pixel(Bool<'b>),
    /// One bit for each sample: see [`sample_bit`].
    Samples(I32<'b>),
}

/// A bit in every four.
const EVERY_FOURTH: u32 = 0x1111_1111;

/// A sample's bit. The first eight are four apart, as in a quad's coverage word, and the next eight
/// lie beside them.
pub(super) fn sample_bit(sample: I32<'_>) -> I32<'_> {
    1 << ((sample & 7) * 4 + (sample >> 3))
}

/// The bits of all the samples.
pub(super) fn all_samples(samples: u8) -> u32 {
    (0..u32::from(samples)).fold(0, |bits, sample| bits | 1 << (sample % 8 * 4 + sample / 8))
}

/// Runs `body` for each sample: unrolled if it `is_short`, since a loop's own work would be much of
/// the whole.
pub(super) fn for_samples<'b>(b: &'b Builder, samples: u8, is_short: bool, body: impl Fn(I32<'b>)) {
    if is_short && samples <= 8 {
        (0..u32::from(samples)).for_each(|sample| body(b.i32(sample)));
    } else {
        for_range(b.i32(0), b.i32(u32::from(samples)), 1, body);
    }
}

impl<'b> Coverage<'b> {
    /// `word` gives each lane its quad's first or second coverage word.
    pub fn of_quads(samples: usize, word: impl Fn(usize) -> I32<'b>) -> Self {
        let b = word(0).b;
        if samples == 1 {
            let own = per_lane(b, |lane| 1 << (lane % 4));
            return Self::Pixel((word(0) & own).eq(own));
        }
        let eight = |index| (word(index) >> per_lane(b, |lane| lane as u32 % 4)) & EVERY_FOURTH;
        Self::Samples(if samples > 8 {
            eight(0) | eight(1) << 1
        } else {
            eight(0)
        })
    }

    pub fn has(self, sample: I32<'b>) -> Bool<'b> {
        match self {
            Self::Pixel(covered) => covered,
            Self::Samples(bits) => (bits & sample_bit(sample)).eq(sample_bit(sample)),
        }
    }

    pub fn pixels(self) -> Bool<'b> {
        match self {
            Self::Pixel(covered) => covered,
            Self::Samples(bits) => bits.ne(0),
        }
    }

    /// With sample `n` in bit `n`, as shaders see it.
    pub fn mask(self) -> I32<'b> {
        let eight = |bits: I32<'b>| {
            let pairs = (bits | bits >> 3) & 0x0303_0303;
            let nibbles = (pairs | pairs >> 6) & 0x000f_000f;
            (nibbles | nibbles >> 12) & 0xff
        };
        match self {
            Self::Pixel(covered) => covered.select(covered.b.i32(1), 0),
            Self::Samples(bits) => {
                eight(bits & EVERY_FOURTH) | eight((bits >> 1) & EVERY_FOURTH) << 8
            }
        }
    }

    pub fn and(self, keep: Bool<'b>) -> Self {
        match self {
            Self::Pixel(covered) => Self::Pixel(covered & keep),
            Self::Samples(bits) => Self::Samples(keep.select(bits, 0)),
        }
    }

    /// `keep` is as [`Self::mask`] gives.
    pub fn and_samples(self, keep: I32<'b>) -> Self {
        let eight = |mask: I32<'b>| {
            let nibbles = (mask | mask << 12) & 0x000f_000f;
            let pairs = (nibbles | nibbles << 6) & 0x0303_0303;
            (pairs | pairs << 3) & EVERY_FOURTH
        };
        match self {
            Self::Pixel(_) => self,
            Self::Samples(bits) => {
                Self::Samples(bits & (eight(keep & 0xff) | eight((keep >> 8) & 0xff) << 1))
            }
        }
    }

    /// Keeps, of each sample, the lanes that `passes` gives back from those covered. See
    /// [`for_samples`].
    pub fn filter(
        self,
        samples: u8,
        is_short: bool,
        passes: impl Fn(I32<'b>, Bool<'b>) -> Bool<'b>,
    ) -> Self {
        match self {
            Self::Pixel(covered) => Self::Pixel(passes(covered.b.i32(0), covered)),
            Self::Samples(bits) => {
                let b = bits.b;
                let kept = b.var(b.i32(0));
                for_samples(b, samples, is_short, |sample| {
                    let passed = passes(sample, self.has(sample));
                    b.set(
                        kept,
                        b.read::<I32>(kept) | passed.select(sample_bit(sample), 0),
                    );
                });
                Self::Samples(b.read(kept))
            }
        }
    }
}

impl<'b> Fragments<'_, 'b> {
    /// The coverage that stipples leave, and for antialiased primitives the factor for alpha.
    pub(super) fn stipple_and_smooth(
        &self,
        mut coverage: Coverage<'b>,
    ) -> (Coverage<'b>, Option<F32<'b>>) {
        let b = self.b;
        let key = self.key;
        let [i, j] = self.barycentric([b.f32(0.5); 2]);
        let extent = self.primitive_float(offset_of!(Primitive, extent));
        if key.polygon_stipple {
            let [x, y] = self.pixel_corner().map(|c| c.to_int() & 31);
            let row = self
                .constants
                .ptr(offset_of!(Constants, polygon_stipple))
                .load(Access::Constant, 4, y * 4, 0);
            coverage = coverage.and(((row >> x) & 1).ne(0) | !self.is(Kind::Polygon));
        }
        if key.line_stipple {
            let counter = i
                .mul_add(extent, self.primitive_float(offset_of!(Primitive, stipple)))
                .max(0.0);
            let bit = (counter
                / self
                    .constants
                    .f32(offset_of!(Constants, line_stipple_factor)))
            .to_int()
                & 15;
            let pattern = self
                .constants
                .i32(offset_of!(Constants, line_stipple_pattern));
            coverage = coverage.and(((pattern >> bit) & 1).ne(0) | !self.is(Kind::Line));
        }
        if !key.smooth.contains(&true) {
            return (coverage, None);
        }
        // How much of a pixel lies inside an edge that is `distance` away from its centre.
        let inside = |distance: F32<'b>| (distance + 0.5).saturate();
        let length = |x: F32<'b>, y: F32<'b>| x.mul_add(x, y * y).sqrt();
        let mut factor = b.f32(1.0);
        for kind in [Kind::Polygon, Kind::Line, Kind::Point]
            .into_iter()
            .filter(|&kind| key.smooth[kind as usize])
        {
            let share = match kind {
                Kind::Polygon => {
                    let [[ix, iy], [jx, jy]] = self.barycentric_gradients();
                    inside(i / length(ix, iy))
                        * inside(j / length(jx, jy))
                        * inside((1.0 - i - j) / length(ix + jx, iy + jy))
                }
                Kind::Line => {
                    let half_width = self.constants.f32(offset_of!(Constants, line_width)) * 0.5;
                    let between = |near: F32<'b>, far: F32<'b>| inside(near) + inside(far) - 1.0;
                    between(half_width - j, half_width + j)
                        * between(i * extent, (1.0 - i) * extent)
                }
                Kind::Point => inside((0.5 - length(i, j)) * extent),
            };
            factor = self.is(kind).select(share, factor);
        }
        (coverage.and(factor.gt(0.0)), Some(factor))
    }
}
