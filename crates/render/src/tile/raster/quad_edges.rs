//! A primitive's edges, made ready to evaluate at the quads of a patch and at the samples of a
//! quad.

use super::FAR;
use super::pattern::{GRID_BITS, Group};
use crate::layout::primitive::{PIXEL, Primitive, SUBPIXEL_BITS};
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
    /// What takes it to a lower and to an upper bound of those. All the lanes are alike.
    pub to_least: S,
    pub to_greatest: S,
}

impl<S: Simd, const GROUPS: usize> QuadEdge<S, GROUPS> {
    /// Excludes nothing.
    #[inline(always)]
    fn none() -> Self {
        let zero = S::splat(0);
        Self {
            at_quads: zero,
            slope: [0; 2],
            to_samples: [zero; GROUPS],
            to_least: zero,
            to_greatest: zero,
        }
    }
}

/// For a compact outline. `corner` is the first patch's, in pixels of the window. Any more edges
/// than three exclude nothing.
#[inline(always)]
pub(super) fn compact<S: Simd, const N: usize, const GROUPS: usize>(
    primitive: &Primitive,
    corner: [i32; 2],
    groups: &[Group],
) -> [QuadEdge<S, GROUPS>; N] {
    let mut edges = [QuadEdge::none(); N];
    let [x, y] = [corner[0] * PIXEL, corner[1] * PIXEL];
    // Only the low 16 bits of an edge's point are known, and they are enough this near.
    let quads = S::pair(S::from_array(&QUAD_X), S::from_array(&QUAD_Y))
        .shl(SUBPIXEL_BITS as i32)
        .sub16(S::splat((-x & 0xffff) | -y << 16));
    let zero = S::splat(0);
    let diagonal = S::splat(2 * PIXEL * 0x1_0001);
    for (k, (edge, threshold)) in edges.iter_mut().zip(primitive.thresholds()).enumerate() {
        let normal = S::splat(primitive.y[k]);
        let [a, b] = primitive.normal(k);
        edge.at_quads = quads
            .sub16(S::splat(primitive.x[k]))
            .dot16(normal)
            .plus(!threshold);
        edge.slope = [a * PIXEL, b * PIXEL];
        edge.to_least = normal.min16(zero).dot16(diagonal);
        edge.to_greatest = normal.max16(zero).dot16(diagonal);
        for (to_samples, group) in edge.to_samples.iter_mut().zip(groups) {
            *to_samples = S::from_array(&group.pairs).dot16(normal);
        }
    }
    edges
}

/// As [`compact`], for any other outline.
#[inline(always)]
pub(super) fn large<S: Simd, const N: usize, const GROUPS: usize>(
    primitive: &Primitive,
    corner: [i32; 2],
    groups: &[Group],
) -> [QuadEdge<S, GROUPS>; N] {
    let mut edges = [QuadEdge::none(); N];
    let quad_x = S::from_array(&QUAD_X);
    let quad_y = S::from_array(&QUAD_Y);
    for (edge, line) in edges.iter_mut().zip(primitive.edges::<N>()) {
        // The exact value needs 64 bits. Its whole pixels fit once clamped, and its fraction joins
        // the samples'.
        let exact = line.exactly_at(corner[0] * PIXEL, corner[1] * PIXEL);
        let whole = (exact >> SUBPIXEL_BITS).clamp(-FAR, FAR) as i32;
        let fraction = (exact as i32 & (PIXEL - 1)) >> (SUBPIXEL_BITS as i32 - GRID_BITS);
        let a = S::splat(line.a);
        let b = S::splat(line.b);
        edge.at_quads = quad_x.mul(a).add(quad_y.mul(b)).plus(whole);
        edge.slope = [line.a, line.b];
        edge.to_least = S::splat(2 * (line.a.min(0) + line.b.min(0)));
        edge.to_greatest = S::splat(2 * (line.a.max(0) + line.b.max(0)) + 1);
        for (to_samples, group) in edge.to_samples.iter_mut().zip(groups) {
            let [across, up] = &group.steps;
            *to_samples = S::from_array(across)
                .mul(a)
                .add(S::from_array(up).mul(b))
                .plus(fraction)
                .sar(GRID_BITS);
        }
    }
    edges
}
