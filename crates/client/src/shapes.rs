//! Parametric surfaces and generated textures.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};

use crate::Random;

/// Position, normal and texture coordinates.
pub type Vertex = [f32; 8];

pub struct Surface {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

impl Surface {
    /// A grid of quads over the unit square of `(u, v)`. The front is the side from which u turns
    /// left into v.
    pub fn new([across, up]: [u32; 2], point: impl Fn(f32, f32) -> Vec3) -> Self {
        const STEP: f32 = 1e-3;
        let vertex = |u: f32, v: f32| {
            let along_u = point(u + STEP, v) - point(u - STEP, v);
            let along_v = point(u, v + STEP) - point(u, v - STEP);
            let [x, y, z] = point(u, v).to_array();
            let normal = along_u.cross(along_v).normalize_or(Vec3::Y);
            [x, y, z, normal.x, normal.y, normal.z, u, v]
        };
        let vertices = (0..=up)
            .flat_map(|j| (0..=across).map(move |i| (i, j)))
            .map(|(i, j)| vertex(i as f32 / across as f32, j as f32 / up as f32));
        let row = across + 1;
        let corners = (0..up).flat_map(|j| (0..across).map(move |i| j * row + i));
        Self {
            vertices: vertices.collect(),
            indices: corners
                .flat_map(|at| [at, at + 1, at + row + 1, at, at + row + 1, at + row])
                .collect(),
        }
    }

    /// From -1 to 1 in x and y.
    pub fn square() -> Self {
        Self::new([1, 1], |u, v| vec3(2.0 * u - 1.0, 2.0 * v - 1.0, 0.0))
    }

    pub fn sphere(detail: [u32; 2]) -> Self {
        Self::new(detail, |u, v| {
            let longitude = u * TAU;
            let latitude = (v - 0.5) * (PI - 0.01);
            vec3(
                longitude.sin() * latitude.cos(),
                latitude.sin(),
                longitude.cos() * latitude.cos(),
            )
        })
    }

    /// A tube around a (2, 3) torus knot, about 1.2 in radius.
    pub fn knot(detail: [u32; 2], thickness: f32) -> Self {
        let center = |t: f32| {
            let radius = 0.7 + 0.32 * (3.0 * t).cos();
            vec3(
                radius * (2.0 * t).cos(),
                radius * (2.0 * t).sin(),
                0.36 * (3.0 * t).sin(),
            )
        };
        Self::new(detail, |u, v| {
            let t = u * TAU;
            let turn = v * TAU;
            let ahead = (center(t + 0.01) - center(t - 0.01)).normalize();
            let side = ahead.cross(center(t)).normalize();
            center(t) + (side * turn.cos() - ahead.cross(side) * turn.sin()) * thickness
        })
    }
}

/// A square of smooth, tiling colour and alpha, with a fine grid over it.
pub fn pattern(size: usize, seed: u64) -> Vec<[u8; 4]> {
    let mut random = Random(seed);
    let waves: [[f32; 3]; 4] = std::array::from_fn(|_| {
        [
            random.between(1.0, 5.0).floor(),
            random.between(1.0, 5.0).floor(),
            random.between(0.0, TAU),
        ]
    });
    let texel = |x: usize, y: usize| {
        let shade = if x % 32 < 2 || y % 32 < 2 { 0.7 } else { 1.0 };
        waves.map(|[across, up, phase]| {
            ((((x as f32 * across + y as f32 * up) * TAU / size as f32 + phase).sin() * 0.4 + 0.6)
                * shade
                * 255.0) as u8
        })
    };
    (0..size * size)
        .map(|i| texel(i % size, i / size))
        .collect()
}
