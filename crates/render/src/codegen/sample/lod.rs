//! The level of detail (OpenGL 4.6 section 8.14.1).

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::F32;
use ferrogl_ir::shader::{Dim, Lod, SampleArgs};

use super::Sampler;
use super::cube::Face;
use crate::state::texture::Descriptor;

pub(super) struct Footprint<'b> {
    /// Before the sampler's bias and clamps.
    pub raw_lod: F32<'b>,
    pub lod: F32<'b>,
    /// Whether the lanes of a quad agree.
    pub per_quad: bool,
    pub stretch: Option<Stretch<'b>>,
}

/// What anisotropic filtering makes of a footprint.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'b> {
    /// The longer one, in texture coordinates.
    pub axis: [F32<'b>; 2],
    /// Its length over the width that the level of detail is for. At least one.
    pub ratio: F32<'b>,
}

impl<'b> Footprint<'b> {
    fn new(lod: F32<'b>, stretch: Option<Stretch<'b>>) -> Self {
        Self {
            raw_lod: lod,
            lod,
            per_quad: false,
            stretch,
        }
    }
}

impl<'b> Sampler<'b> {
    pub(super) fn footprint(
        &self,
        mode: Lod,
        args: &SampleArgs,
        face: Option<Face<'b>>,
    ) -> Footprint<'b> {
        let b = self.b;
        let given: F32 = b.wrap(args.lod);
        let mut footprint = match mode {
            Lod::Gradients => {
                self.measure([args.ddx, args.ddy].map(|d| d.map(|c| b.wrap(c))), face)
            }
            Lod::Implicit | Lod::Bias if self.site.has_derivatives => {
                let coords: [F32; 3] = args.coords.map(|c| b.wrap(c));
                let gradient = |towards| coords.map(|c| c.quad(towards) - c.quad([0; 4]));
                let measured = if face.is_some() || self.key.anisotropic {
                    self.measure([[1; 4], [2; 4]].map(gradient), face)
                } else {
                    // Half of a quad measures across and the other half up.
                    let squared = self.squared_length(gradient([1, 2, 1, 2]));
                    Footprint::new(
                        half_log2(squared.quad([0; 4]).max(squared.quad([1; 4]))),
                        None,
                    )
                };
                let lod = if mode == Lod::Bias {
                    measured.lod + given
                } else {
                    measured.lod
                };
                Footprint {
                    lod,
                    per_quad: face.is_none() && mode == Lod::Implicit,
                    ..measured
                }
            }
            _ => Footprint {
                per_quad: b.as_const(given.v).is_some(),
                ..Footprint::new(given, None)
            },
        };
        if self.key.adjusts_lod {
            let field = |offset| self.descriptor.f32(offset);
            let biased = footprint.lod + field(offset_of!(Descriptor, lod_bias));
            footprint.lod = biased.clamp(
                field(offset_of!(Descriptor, min_lod)),
                field(offset_of!(Descriptor, max_lod)),
            );
        }
        footprint
    }

    fn measure(&self, gradients: [[F32<'b>; 3]; 2], face: Option<Face<'b>>) -> Footprint<'b> {
        let gradients =
            gradients.map(|gradient| face.map_or(gradient, |face| face.gradient(gradient)));
        let [x, y] = gradients.map(|gradient| self.squared_length(gradient));
        let mut squared = x.max(y);
        let stretch = self.key.anisotropic.then(|| {
            let limit = self.descriptor.f32(offset_of!(Descriptor, max_anisotropy));
            // The levels suit the footprint's width, as far as the limit allows. Taps closer than a
            // texel add nothing, so a footprint counts as that wide unless it is shorter too.
            let narrowest = (squared * (1.0 / (limit * limit))).max(squared.min(1.0));
            let width = x.min(y).max(narrowest);
            let ratio = (squared / width.max(1.0)).sqrt().clamp(1.0, limit);
            squared = width;
            Stretch {
                axis: from_fn(|i| x.gt(y).select(gradients[0][i], gradients[1][i])),
                ratio,
            }
        });
        Footprint::new(half_log2(squared), stretch)
    }

    /// In texels of the base level.
    fn squared_length(&self, gradient: [F32<'b>; 3]) -> F32<'b> {
        let base = self.level(self.b.i32(0));
        let texels = |i: usize| {
            if self.shape.dim == Dim::Rect {
                gradient[i]
            } else {
                gradient[i] * base.size_float(i)
            }
        };
        (1..self.axes()).fold(texels(0) * texels(0), |sum, i| {
            texels(i).mul_add(texels(i), sum)
        })
    }
}

/// Half the logarithm, to within 0.003, and exact at powers of two.
fn half_log2(x: F32<'_>) -> F32<'_> {
    const MANTISSA: u32 = (1 << 23) - 1;
    const BULGE: f32 = 0.346_6;
    // A float's bits are its logarithm, interpolated linearly between powers of two; a parabola is
    // the rest.
    let linear = (x.bits() - 1f32.to_bits()).to_float() * (0.5 / (1 << 23) as f32);
    let m = ((x.bits() & MANTISSA) | 1f32.to_bits()).float_bits() - 1.0;
    m.mul_add(-0.5 * BULGE, 0.5 * BULGE).mul_add(m, linear)
}
