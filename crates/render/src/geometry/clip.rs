//! Clipping (OpenGL 4.6 section 13.7). Few primitives need it, so it is scalar, and in double
//! precision.
//!
//! Cutting works on weights of the original vertices; varyings are interpolated once, at the end.

use smallvec::SmallVec;

use super::Output;
use super::project::{CUTTING, Clipping, INVALID, LEAST_W, OUTSIDE, VIEW_PLANES};
use crate::program::vertex_layout::{POSITION, WINDOW};
use crate::simd::bits;

#[derive(Clone, Copy)]
struct Corner {
    weights: [f64; 3],
    /// The vertex, if this is one of the originals.
    original: Option<u32>,
    /// The edge from here to the next corner is a boundary.
    boundary: bool,
}

/// Each vertex, and whether the edge that leaves it is a boundary.
pub(super) type Polygon = SmallVec<[(u32, bool); 8]>;

fn weigh(weights: [f64; 3], values: [f64; 3]) -> f64 {
    weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2]
}

/// Where the plane cuts an edge. Both triangles of an edge start from its inner end, so they agree.
fn cut(
    (inner, inner_distance): (Corner, f64),
    (outer, outer_distance): (Corner, f64),
    boundary: bool,
) -> Corner {
    let t = inner_distance / (inner_distance - outer_distance);
    let weights =
        std::array::from_fn(|k| inner.weights[k] + (outer.weights[k] - inner.weights[k]) * t);
    Corner {
        weights,
        original: None,
        boundary,
    }
}

fn corner(vertices: [u32; 3], k: usize, boundary: bool) -> Corner {
    Corner {
        weights: std::array::from_fn(|i| f64::from(u8::from(i == k))),
        original: Some(vertices[k]),
        boundary,
    }
}

impl Output<'_, '_> {
    #[inline]
    pub(super) fn outcode(&self, vertex: u32) -> u32 {
        let window = &self.chunk.words[vertex as usize + WINDOW..][..2];
        if window[0] == OUTSIDE as u32 {
            window[1]
        } else {
            0
        }
    }

    /// The planes that cut a primitive, or `None` if nothing of it is left.
    fn cutting_planes(&self, vertices: [u32; 3]) -> Option<u32> {
        let [a, b, c] = vertices.map(|vertex| self.outcode(vertex));
        (a & b & c == 0 && (a | b | c) & INVALID == 0).then_some((a | b | c) & CUTTING)
    }

    fn distance(&self, vertex: u32, plane: usize, clipping: &Clipping<'_>) -> f64 {
        let word = |word| f64::from(self.float(vertex, word));
        let z = word(POSITION + 2);
        let w = word(POSITION + 3);
        match plane {
            0..4 => {
                let beyond = word(POSITION + plane / 2)
                    - f64::from(clipping.sides[plane / 2][plane % 2]) * w;
                if plane.is_multiple_of(2) {
                    beyond
                } else {
                    -beyond
                }
            }
            4 => w - f64::from(LEAST_W),
            5 if clipping.clip.depth_zero_to_one => z,
            5 => z + w,
            6 => w - z,
            _ if clipping.from_shader => {
                clipping.controls.clip_distances[plane - VIEW_PLANES].map_or(0.0, word)
            }
            _ => {
                let terms = clipping
                    .clip_vertex()
                    .into_iter()
                    .zip(clipping.clip.planes[plane - VIEW_PLANES]);
                terms
                    .map(|(at, factor)| at.map_or(0.0, word) * f64::from(factor))
                    .sum()
            }
        }
    }

    /// What is left of a triangle; `edges` has a bit for each boundary.
    pub(super) fn clip_triangle(
        &mut self,
        vertices: [u32; 3],
        edges: u8,
        clipping: &Clipping<'_>,
    ) -> Polygon {
        let Some(planes) = self.cutting_planes(vertices) else {
            return Polygon::new();
        };
        let mut polygon: SmallVec<[Corner; 8]> = (0..3)
            .map(|k| corner(vertices, k, edges >> k & 1 != 0))
            .collect();
        for plane in bits(planes) {
            let distances = vertices.map(|vertex| self.distance(vertex, plane, clipping));
            let before = std::mem::take(&mut polygon);
            for (index, &from) in before.iter().enumerate() {
                let [from, to] = [from, before[(index + 1) % before.len()]]
                    .map(|corner| (corner, weigh(corner.weights, distances)));
                match (from.1 >= 0.0, to.1 >= 0.0) {
                    (true, true) => polygon.push(from.0),
                    (true, false) => polygon.extend([from.0, cut(from, to, true)]),
                    (false, true) => polygon.push(cut(to, from, from.0.boundary)),
                    (false, false) => {}
                }
            }
        }
        let made = polygon.iter().map(|corner| {
            Some((
                self.make_vertex(vertices, corner, clipping)?,
                corner.boundary,
            ))
        });
        made.collect::<Option<_>>().unwrap_or_default()
    }

    pub(super) fn clip_segment(
        &mut self,
        [a, b]: [u32; 2],
        clipping: &Clipping<'_>,
    ) -> Option<[u32; 2]> {
        let vertices = [a, b, b];
        let mut ends = [0, 1].map(|k| corner(vertices, k, true));
        for plane in bits(self.cutting_planes(vertices)?) {
            let distances = vertices.map(|vertex| self.distance(vertex, plane, clipping));
            let [from, to] = ends.map(|end| (end, weigh(end.weights, distances)));
            match (from.1 >= 0.0, to.1 >= 0.0) {
                (true, true) => {}
                (true, false) => ends[1] = cut(from, to, true),
                (false, true) => ends[0] = cut(to, from, true),
                (false, false) => return None,
            }
        }
        Some([
            self.make_vertex(vertices, &ends[0], clipping)?,
            self.make_vertex(vertices, &ends[1], clipping)?,
        ])
    }

    fn make_vertex(
        &mut self,
        vertices: [u32; 3],
        corner: &Corner,
        clipping: &Clipping<'_>,
    ) -> Option<u32> {
        if let Some(vertex) = corner.original.filter(|&vertex| self.outcode(vertex) == 0) {
            return Some(vertex);
        }
        let values = |out: &Self, word| vertices.map(|vertex| f64::from(out.float(vertex, word)));
        let mut position: [f64; 4] =
            std::array::from_fn(|i| weigh(corner.weights, values(self, POSITION + i)));
        if !position.iter().all(|c| c.is_finite()) {
            return None;
        }
        position[3] = position[3].max(LEAST_W.into());
        let vertex = self.chunk.words.grow(self.stride, 4);
        self.chunk.words[vertex + WINDOW..][..4].copy_from_slice(&clipping.window(position));
        let interpolate = |out: &mut Self, weights: [f64; 3], word| {
            let [a, b, c] = values(out, word);
            out.chunk.words[vertex + word] =
                ((a + weights[1] * (b - a) + weights[2] * (c - a)) as f32).to_bits();
        };
        (POSITION..self.stride).for_each(|word| interpolate(self, corner.weights, word));
        let program = &self.pipeline.program;
        let w = values(self, POSITION + 3);
        for word in program
            .last()
            .interface
            .linear_inputs
            .iter()
            .filter_map(|&slot| program.vertices().word(slot))
        {
            interpolate(
                self,
                std::array::from_fn(|k| corner.weights[k] * w[k] / position[3]),
                word,
            );
        }
        Some(vertex as u32)
    }
}
