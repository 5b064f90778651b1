//! The tessellation primitive generator (OpenGL 4.6 section 11.2.2).
//!
//! Positions along an edge are multiples of 2^-16, placed symmetrically, so that `1 - x` is exact
//! and patches that share an edge agree on it.

use ferrogl_ir::shader::{TessDomain, TessLayout, TessSpacing};

use crate::draw::MAX_TESS_LEVEL;

const STEPS: f32 = 65536.0;
/// Rounded so that its complement is exact too.
const THIRD: f32 = 1.0 - 2.0 / 3.0;

#[derive(Default)]
pub(super) struct Mesh {
    pub points: Vec<[f32; 3]>,
    pub corners: Vec<u32>,
}

/// Remembers its last mesh, since neighbouring patches often have the same levels.
#[derive(Default)]
pub(super) struct Tessellator {
    made_for: Option<(TessLayout, [f32; 6])>,
    mesh: Mesh,
}

/// The points along one side of a ring, in counter-clockwise order, each with its position along
/// the side.
type Side = Vec<(u32, f32)>;

fn snap(value: f32) -> f32 {
    (value * STEPS).round_ties_even() / STEPS
}

/// The ends of an edge's segments, from 0 to 1.
fn subdivide(level: f32, spacing: TessSpacing) -> Vec<f32> {
    let most = MAX_TESS_LEVEL as f32;
    let within = |low: f32, high: f32| if level > low { level.min(high) } else { low };
    let (level, segments) = match spacing {
        TessSpacing::Equal => (within(1.0, most).ceil(), within(1.0, most).ceil() as usize),
        TessSpacing::FractionalEven => (
            within(2.0, most),
            (within(2.0, most).ceil() as usize).next_multiple_of(2),
        ),
        TessSpacing::FractionalOdd => (
            within(1.0, most - 1.0),
            within(1.0, most - 1.0).ceil() as usize | 1,
        ),
    };
    // The two short segments are the last before the middle, one on each side.
    let half = segments / 2;
    let middle = if segments % 2 == 1 {
        0.5 - 0.5 / level
    } else {
        0.5
    };
    let mut first_half = vec![0.0; half + 1];
    for i in (1..=half).rev() {
        first_half[i] = if i == half {
            snap(middle).max(1.0 / STEPS)
        } else {
            snap(i as f32 / level).min(first_half[i + 1] - 1.0 / STEPS)
        };
    }
    (0..=segments)
        .map(|i| {
            if i <= half {
                first_half[i]
            } else {
                1.0 - first_half[segments - i]
            }
        })
        .collect()
}

/// An inner level of one counts as slightly more, so that there is an inside to join the edges to.
fn subdivide_inner(level: f32, spacing: TessSpacing) -> Vec<f32> {
    match spacing {
        _ if level > 1.0 => subdivide(level, spacing),
        // The two short segments are as long as the excess, which is to say that they have no
        // length.
        TessSpacing::FractionalOdd => vec![0.0, 0.0, 1.0, 1.0],
        _ => subdivide(2.0, spacing),
    }
}

impl Tessellator {
    pub fn vertices_each(layout: TessLayout) -> usize {
        match layout.domain {
            _ if layout.point_mode => 1,
            TessDomain::Isolines => 2,
            _ => 3,
        }
    }

    /// `levels` are the four outer ones and the two inner.
    pub fn tessellate(&mut self, layout: TessLayout, levels: [f32; 6]) -> &Mesh {
        if self.made_for != Some((layout, levels)) {
            self.made_for = Some((layout, levels));
            self.mesh.make(layout, levels);
        }
        &self.mesh
    }
}

impl Mesh {
    fn make(&mut self, layout: TessLayout, levels: [f32; 6]) {
        self.points.clear();
        self.corners.clear();
        let (outer, inner) = match layout.domain {
            TessDomain::Isolines => (&levels[..2], &levels[..0]),
            TessDomain::Triangles => (&levels[..3], &levels[4..5]),
            TessDomain::Quads => (&levels[..4], &levels[4..]),
        };
        if !outer.iter().all(|&level| level > 0.0) {
            return;
        }
        let spacing = layout.spacing;
        let undivided = outer
            .iter()
            .chain(inner)
            .all(|&level| subdivide(level, spacing).len() == 2);
        match layout.domain {
            TessDomain::Isolines => self.isolines(
                &subdivide(outer[0], TessSpacing::Equal),
                &subdivide(outer[1], spacing),
            ),
            TessDomain::Triangles => {
                let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
                let ring = self.outer_ring(&corners, &[outer[2], outer[0], outer[1]], spacing);
                if undivided {
                    self.corners.extend([0, 1, 2])
                } else {
                    self.triangle_rings(ring, &subdivide_inner(inner[0], spacing))
                }
            }
            TessDomain::Quads => {
                let corners = [
                    [0.0, 0.0, 0.0],
                    [1.0, 0.0, 0.0],
                    [1.0, 1.0, 0.0],
                    [0.0, 1.0, 0.0],
                ];
                let ring =
                    self.outer_ring(&corners, &[outer[1], outer[2], outer[3], outer[0]], spacing);
                if undivided {
                    self.corners.extend([0, 1, 2, 0, 2, 3]);
                } else {
                    let [us, vs] =
                        [inner[0], inner[1]].map(|level| subdivide_inner(level, spacing));
                    self.grid(&ring, &us, &vs);
                }
            }
        }
        if layout.point_mode {
            self.corners = (0..self.points.len() as u32).collect();
        } else if layout.clockwise && layout.domain != TessDomain::Isolines {
            self.corners
                .chunks_mut(3)
                .for_each(|triangle| triangle.swap(1, 2));
        }
    }

    fn add(&mut self, point: [f32; 3]) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    fn isolines(&mut self, lines: &[f32], along: &[f32]) {
        for &v in &lines[..lines.len() - 1] {
            let first = self.points.len() as u32;
            self.points.extend(along.iter().map(|&u| [u, v, 0.0]));
            self.corners
                .extend((first..self.points.len() as u32 - 1).flat_map(|point| [point, point + 1]));
        }
    }

    /// A closed ring. Each side brings its points but the last, which is the next side's first.
    fn ring(&mut self, positions: &[&[f32]], point: impl Fn(usize, f32) -> [f32; 3]) -> Vec<Side> {
        let mut sides: Vec<Side> = (positions.iter().enumerate())
            .map(|(side, along)| {
                along[..along.len() - 1]
                    .iter()
                    .map(|&t| (self.add(point(side, t)), t))
                    .collect()
            })
            .collect();
        for (side, along) in positions.iter().enumerate() {
            let next = sides[(side + 1) % positions.len()][0].0;
            sides[side].push((next, along[along.len() - 1]));
        }
        sides
    }

    fn outer_ring(
        &mut self,
        corners: &[[f32; 3]],
        levels: &[f32],
        spacing: TessSpacing,
    ) -> Vec<Side> {
        let positions: Vec<_> = levels
            .iter()
            .map(|&level| subdivide(level, spacing))
            .collect();
        self.ring(
            &positions.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            |side, t| {
                let from = corners[side];
                let to = corners[(side + 1) % corners.len()];
                std::array::from_fn(|i| from[i] + (to[i] - from[i]) * t)
            },
        )
    }

    fn triangle_rings(&mut self, mut outer: Vec<Side>, along: &[f32]) {
        let segments = along.len() - 1;
        for depth in 1..=segments / 2 {
            let positions = &along[depth..=segments - depth];
            // Rounding must not put a ring on the edge unless it belongs there.
            let half_inset = snap(along[depth] / 3.0).max(along[depth].min(0.5 / STEPS));
            let inner = if positions.len() == 1 {
                vec![vec![(self.add([THIRD; 3]), 0.5)]; 3]
            } else {
                self.ring(&[positions; 3], |side, t| {
                    let mut point = [1.0 - t - half_inset, t - half_inset, 2.0 * half_inset];
                    point.rotate_right(side);
                    point
                })
            };
            outer
                .iter()
                .zip(&inner)
                .for_each(|(outer, inner)| self.stitch(outer, inner));
            outer = inner;
        }
        if segments % 2 == 1 {
            self.corners.extend(outer.iter().map(|side| side[0].0));
        }
    }

    fn grid(&mut self, outer: &[Side], us: &[f32], vs: &[f32]) {
        let us = &us[1..us.len() - 1];
        let vs = &vs[1..vs.len() - 1];
        let first = self.points.len();
        self.points.extend(
            vs.iter()
                .flat_map(|&v| us.iter().map(move |&u| [u, v, 0.0])),
        );
        let at = |i: usize, j: usize| (first + j * us.len() + i) as u32;
        let right = us.len() - 1;
        let top = vs.len() - 1;
        for (i, j) in (0..top).flat_map(|j| (0..right).map(move |i| (i, j))) {
            let [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            // Diagonals point to the middle, as they would if the grid were joined up ring by ring.
            let rises = (2 * i < right) == (2 * j < top);
            self.corners.extend(if rises {
                [a, b, c, a, c, d]
            } else {
                [a, b, d, b, c, d]
            });
        }
        let inner: [Side; 4] = [
            (0..=right).map(|i| (at(i, 0), us[i])).collect(),
            (0..=top).map(|j| (at(right, j), vs[j])).collect(),
            (0..=right).map(|i| (at(right - i, top), us[i])).collect(),
            (0..=top).map(|j| (at(0, top - j), vs[j])).collect(),
        ];
        outer
            .iter()
            .zip(&inner)
            .for_each(|(outer, inner)| self.stitch(outer, inner));
    }

    /// Fills the strip between two sides, always taking the segment whose middle comes first.
    fn stitch(&mut self, mut outer: &[(u32, f32)], mut inner: &[(u32, f32)]) {
        let middle =
            |side: &[(u32, f32)]| side.get(1).map_or(f32::INFINITY, |next| side[0].1 + next.1);
        while outer.len() > 1 || inner.len() > 1 {
            if middle(outer) <= middle(inner) {
                self.corners.extend([outer[0].0, outer[1].0, inner[0].0]);
                outer = &outer[1..];
            } else {
                self.corners.extend([outer[0].0, inner[1].0, inner[0].0]);
                inner = &inner[1..];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_odd_inner_level_of_one_leaves_a_quad_one_span_from_side_to_side() {
        let spacing = TessSpacing::FractionalOdd;
        let layout = TessLayout {
            domain: TessDomain::Quads,
            spacing,
            clockwise: false,
            point_mode: false,
        };
        let mut tessellator = Tessellator::default();
        let mesh = tessellator.tessellate(layout, [1.0, 1.0, 1.0, 1.0, 1.0, 3.0]);
        assert_eq!(mesh.points.len(), 4 + 2 * 2);
        assert!(mesh.points.iter().all(|&[u, ..]| u == 0.0 || u == 1.0));
    }

    #[test]
    fn an_odd_inner_level_of_one_gives_a_triangle_no_inside_whatever_its_outer_levels() {
        let spacing = TessSpacing::FractionalOdd;
        let layout = TessLayout {
            domain: TessDomain::Triangles,
            spacing,
            clockwise: false,
            point_mode: false,
        };
        let mut tessellator = Tessellator::default();
        let mesh = tessellator.tessellate(layout, [3.0, 5.0, 7.0, 1.0, 1.0, 1.0]);
        assert!(mesh.points.iter().all(|point| point.contains(&0.0)));
    }

    #[test]
    fn the_diagonals_of_a_quad_point_to_its_middle() {
        let spacing = TessSpacing::Equal;
        let layout = TessLayout {
            domain: TessDomain::Quads,
            spacing,
            clockwise: false,
            point_mode: false,
        };
        let mut tessellator = Tessellator::default();
        let mesh = tessellator.tessellate(layout, [4.0; 6]);
        // It is a corner of both halves of the four cells around it.
        let at_the_middle = mesh
            .corners
            .iter()
            .filter(|&&corner| mesh.points[corner as usize] == [0.5, 0.5, 0.0]);
        assert_eq!(at_the_middle.count(), 8);
    }

    #[test]
    fn triangles_tile_the_domain_counter_clockwise() {
        for spacing in [
            TessSpacing::Equal,
            TessSpacing::FractionalEven,
            TessSpacing::FractionalOdd,
        ] {
            for (domain, area) in [(TessDomain::Triangles, 0.5), (TessDomain::Quads, 1.0)] {
                for levels in [
                    [1.0; 6],
                    [2.0, 1.0, 7.3, 64.0, 1.0, 5.0],
                    [3.0, 4.0, 5.0, 6.0, 9.5, 2.2],
                ] {
                    let mut tessellator = Tessellator::default();
                    let mesh = tessellator.tessellate(
                        TessLayout {
                            domain,
                            spacing,
                            clockwise: false,
                            point_mode: false,
                        },
                        levels,
                    );
                    assert!(
                        mesh.points
                            .as_flattened()
                            .iter()
                            .all(|&x| 1.0 - (1.0 - x) == x)
                    );
                    let areas = mesh.corners.chunks(3).map(|corners| {
                        let [a, b, c] =
                            [0, 1, 2].map(|k| mesh.points[corners[k] as usize].map(f64::from));
                        ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2.0
                    });
                    assert!(
                        areas.clone().all(|area| area >= 0.0),
                        "{domain:?} {spacing:?} {levels:?}"
                    );
                    assert!(
                        (areas.sum::<f64>() - area).abs() < 1e-6,
                        "{domain:?} {spacing:?} {levels:?}"
                    );
                }
            }
        }
    }
}
