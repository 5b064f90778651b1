//! A primitive's edges, made ready to evaluate at the quads of a patch and at the samples of a
//! quad.

use super::FAR;
use super::pattern::{GRID_BITS, Group};
use crate::layout::primitive::{Outline, PIXEL, Primitive, SUBPIXEL_BITS};
use crate::simd::{LANES, Simd};

/// The corner of each quad of a patch, in pixels. Each four lanes are a block.
pub(super) const QUAD_X: [i32; LANES] = [0, 2, 0, 2, 4, 6, 4, 6, 0, 2, 0, 2, 4, 6, 4, 6];
pub(super) const QUAD_Y: [i32; LANES] = [0, 0, 2, 2, 0, 0, 2, 2, 4, 4, 6, 6, 4, 4, 6, 6];

/// A function that is negative outside the edge. Its unit is its own.
#[derive(Clone, Copy)]
pub(super) struct QuadEdge<S, const GROUPS: usize> {
    /// At the corner of each quad of the first patch.
    pub at_quads: S,
    /// What a step of one pixel adds, by axis.
    pub slope: [i32; 2],
    /// What takes the value at a quad's corner to that at each sample.
    pub to_samples: [S; GROUPS],
}

impl<S: Simd, const GROUPS: usize> QuadEdge<S, GROUPS> {
    /// What takes the value at a quad's corner to a lower and to an upper bound of those at its
    /// samples.
    #[inline(always)]
    pub fn reach(&self) -> [i32; 2] {
        let [a, b] = self.slope;
        [2 * (a.min(0) + b.min(0)), 2 * (a.max(0) + b.max(0)) + 1]
    }
}

/// `corner` is the first patch's, in pixels of the window. Any more edges than the primitive has
/// exclude nothing.
#[inline(always)]
pub(super) fn edges<S: Simd, const N: usize, const GROUPS: usize>(
    primitive: &Primitive,
    corner: [i32; 2],
    groups: &[Group],
) -> [QuadEdge<S, GROUPS>; N] {
    let zero = S::splat(0);
    let mut edges = [QuadEdge {
        at_quads: zero,
        slope: [0; 2],
        to_samples: [zero; GROUPS],
    }; N];
    let quad_x = S::from_array(&QUAD_X);
    let quad_y = S::from_array(&QUAD_Y);
    let [x, y] = [corner[0] * PIXEL, corner[1] * PIXEL];
    if primitive.flags.outline() == Outline::Compact {
        // Only the low 16 bits of an edge's point are known, and they are enough this near.
        let quads = S::pair(quad_x, quad_y)
            .shl(SUBPIXEL_BITS as i32)
            .sub16(S::splat((-x & 0xffff) | -y << 16));
        for (k, (edge, threshold)) in edges.iter_mut().zip(primitive.thresholds()).enumerate() {
            let normal = S::splat(primitive.y[k]);
            let [a, b] = primitive.normal(k);
            edge.at_quads = quads
                .sub16(S::splat(primitive.x[k]))
                .dot16(normal)
                .plus(!threshold);
            edge.slope = [a * PIXEL, b * PIXEL];
            for (to_samples, group) in edge.to_samples.iter_mut().zip(groups) {
                *to_samples = S::from_array(&group.pairs).dot16(normal);
            }
        }
        return edges;
    }
    for (edge, line) in edges.iter_mut().zip(primitive.edges::<N>()) {
        // The exact value needs 64 bits. Its whole pixels fit once clamped, and its fraction joins
        // the samples'.
        let exact = line.exactly_at(x, y);
        let whole = (exact >> SUBPIXEL_BITS).clamp(-FAR, FAR) as i32;
        let fraction = (exact as i32 & (PIXEL - 1)) >> (SUBPIXEL_BITS as i32 - GRID_BITS);
        let a = S::splat(line.a);
        let b = S::splat(line.b);
        edge.at_quads = quad_x.mul(a).add(quad_y.mul(b)).plus(whole);
        edge.slope = [line.a, line.b];
        for (
            to_samples,
            Group {
                steps: [across, up],
                ..
            },
        ) in edge.to_samples.iter_mut().zip(groups)
        {
            *to_samples = S::from_array(across)
                .mul(a)
                .add(S::from_array(up).mul(b))
                .plus(fraction)
                .sar(GRID_BITS);
        }
    }
    edges
}
