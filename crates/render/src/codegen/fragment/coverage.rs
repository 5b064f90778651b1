//! Which pixels and samples of a vector are covered, and the stipples and antialiasing that change that.

use std::mem::offset_of;

use ferrogl_ir::{Access, Bool, F32, I32};

use super::Fragments;
use crate::codegen::for_range;
use crate::pipeline::Constants;
use crate::primitive::{Kind, Primitive};

#[derive(Clone, Copy)]
pub(super) enum Coverage<'b> {
    Pixel(Bool<'b>),
    /// One bit for each sample.
    Samples(I32<'b>),
}

impl<'b> Coverage<'b> {
    pub fn gather(samples: usize, single: Bool<'b>, covers: impl Fn(usize) -> Bool<'b>) -> Self {
        match samples {
            1 => Self::Pixel(single),
            _ => Self::Samples((0..samples).fold(single.b.i32(0), |bits, s| covers(s).select(bits | (1 << s), bits))),
        }
    }

    pub fn pixels(self) -> Bool<'b> {
        match self {
            Self::Pixel(covered) => covered,
            Self::Samples(bits) => bits.ne(0),
        }
    }

    pub fn bits(self) -> I32<'b> {
        match self {
            Self::Pixel(covered) => covered.select(covered.b.i32(1), 0),
            Self::Samples(bits) => bits,
        }
    }

    pub fn and(self, keep: Bool<'b>) -> Self {
        match self {
            Self::Pixel(covered) => Self::Pixel(covered & keep),
            Self::Samples(bits) => Self::Samples(keep.select(bits, 0)),
        }
    }

    pub fn and_samples(self, keep: I32<'b>) -> Self {
        match self {
            Self::Pixel(_) => self,
            Self::Samples(bits) => Self::Samples(bits & keep),
        }
    }

    /// Keeps, of each sample, the lanes that `passes` gives back from those covered.
    pub fn filter(self, samples: u8, passes: impl FnOnce(I32<'b>, Bool<'b>) -> Bool<'b>) -> Self {
        match self {
            Self::Pixel(covered) => Self::Pixel(passes(covered.b.i32(0), covered)),
            Self::Samples(bits) => {
                let b = bits.b;
                let kept = b.var(b.i32(0));
                for_range(b.i32(0), b.i32(u32::from(samples)), 1, |sample| {
                    let (bit, so_far): (_, I32) = (1 << sample, b.read(kept));
                    b.set(kept, passes(sample, (bits & bit).ne(0)).select(so_far | bit, so_far));
                });
                Self::Samples(b.read(kept))
            }
        }
    }
}

impl<'b> Fragments<'_, 'b> {
    /// The coverage that stipples leave, and for antialiased primitives the factor for alpha.
    pub(super) fn stipple_and_smooth(&self, mut coverage: Coverage<'b>) -> (Coverage<'b>, Option<F32<'b>>) {
        let (b, key) = (self.b, self.key);
        let [i, j] = self.barycentric([b.f32(0.5); 2]);
        let extent = self.primitive_float(offset_of!(Primitive, extent));
        if key.polygon_stipple {
            let [x, y] = self.pixel_corner().map(|c| c.to_int() & 31);
            let row = self.constants.ptr(offset_of!(Constants, polygon_stipple)).load(Access::Constant, 4, y * 4, 0);
            coverage = coverage.and(((row >> x) & 1).ne(0) | !self.is(Kind::Polygon));
        }
        if key.line_stipple {
            let counter = i.mul_add(extent, self.primitive_float(offset_of!(Primitive, stipple))).max(0.0);
            let bit = (counter / self.constants.f32(offset_of!(Constants, line_stipple_factor))).to_int() & 15;
            let pattern = self.constants.i32(offset_of!(Constants, line_stipple_pattern));
            coverage = coverage.and(((pattern >> bit) & 1).ne(0) | !self.is(Kind::Line));
        }
        if !key.smooth.contains(&true) {
            return (coverage, None);
        }
        // How much of a pixel lies inside an edge that is `distance` away from its centre.
        let inside = |distance: F32<'b>| (distance + 0.5).saturate();
        let length = |x: F32<'b>, y: F32<'b>| x.mul_add(x, y * y).sqrt();
        let mut factor = b.f32(1.0);
        for kind in [Kind::Polygon, Kind::Line, Kind::Point].into_iter().filter(|&kind| key.smooth[kind as usize]) {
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
                    between(half_width - j, half_width + j) * between(i * extent, (1.0 - i) * extent)
                }
                Kind::Point => inside((0.5 - length(i, j)) * extent),
            };
            factor = self.is(kind).select(share, factor);
        }
        (coverage.and(factor.gt(0.0)), Some(factor))
    }
}
