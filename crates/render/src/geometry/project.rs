//! From clip coordinates to the window, and which planes each vertex lies outside.

use crate::layout::primitive::PIXEL;
use crate::memory::words::Words;
use crate::pipeline::{GUARD_BAND, Pipeline, View};
use crate::program::Controls;
use crate::program::vertex_layout::{POSITION, WINDOW};
use crate::simd::{LANES, Simd, bits, multiversion};
use crate::state::Clip;

/// In place of x: the vertex is outside some plane, and y holds its outcode.
pub(super) const OUTSIDE: i32 = i32::MIN;

/// Outcode bits: the view volume's planes, then the clip distances.
pub(super) const VIEW_PLANES: usize = 7;
pub(super) const CUTTING: u32 = (1 << (VIEW_PLANES + 8)) - 1;
/// Then the cull distances, which only reject.
const FIRST_CULL: usize = 16;
/// A coordinate is NaN or infinite, so its primitives are dropped.
pub(super) const INVALID: u32 = 1 << 30;
/// The smallest w, so that dividing by it is safe.
pub(super) const LEAST_W: f32 = 1e-30;

pub(super) struct Clipping<'a> {
    pub view: View,
    pub clip: &'a Clip,
    pub controls: &'a Controls,
    /// The least and greatest x and y that need no clipping, in normalised device coordinates.
    pub sides: [[f32; 2]; 2],
    /// The clip distances in use.
    pub distances: u8,
    /// The shader wrote them, so the planes do not apply.
    pub from_shader: bool,
}

impl<'a> Clipping<'a> {
    /// Primitives that are `confined` to the viewport, as part of their scissor, may reach into the
    /// guard band.
    pub fn new(pipeline: &'a Pipeline, view: &View, confined: bool) -> Self {
        let clip = &pipeline.clip;
        let controls = &pipeline.program.controls;
        let reach = if confined { f32::from(u16::MAX) } else { 1.0 };
        let sides = [0, 1].map(|axis| {
            let [a, b] = GUARD_BAND.map(|limit| (limit - view.offset[axis]) / view.scale[axis]);
            [a.min(b).max(-reach), a.max(b).min(reach)]
        });
        let written = (0..8).fold(0, |mask, i| {
            mask | u8::from(controls.clip_distances[i].is_some()) << i
        });
        let distances = if written != 0 {
            clip.enabled & written
        } else {
            clip.enabled
        };
        Self {
            view: *view,
            clip,
            controls,
            sides,
            distances,
            from_shader: written != 0,
        }
    }

    /// The word of each component of the vertex that the user's planes apply to.
    pub fn clip_vertex(&self) -> [Option<usize>; 4] {
        let written = self.controls.clip_vertex;
        if written == [None; 4] {
            std::array::from_fn(|i| Some(POSITION + i))
        } else {
            written
        }
    }

    /// A vertex's window words, whatever planes it is outside.
    pub fn window(&self, [x, y, z, w]: [f64; 4]) -> [u32; 4] {
        let at = |axis: usize, value: f64| {
            value / w * f64::from(self.view.scale[axis]) + f64::from(self.view.offset[axis])
        };
        let [low, high] = GUARD_BAND.map(f64::from);
        let fixed = |axis, value| {
            (at(axis, value).clamp(low, high) * f64::from(PIXEL)).round_ties_even() as i32 as u32
        };
        [
            fixed(0, x),
            fixed(1, y),
            (at(2, z) as f32).to_bits(),
            ((1.0 / w) as f32).to_bits(),
        ]
    }
}

/// One word of each of 16 vertices.
///
/// # Safety
/// Four words are readable at each offset from `word`.
#[inline(always)]
unsafe fn column<S: Simd>(vertices: *const u32, offsets: &[u32; LANES], word: usize) -> S {
    // SAFETY: the caller's promise.
    unsafe { S::load_rows(vertices.add(word), offsets)[0] }
}

#[inline(always)]
fn mark<S: Simd>(outcode: &mut S, bit: usize, inside: u16) {
    *outcode = S::select(inside, *outcode, outcode.or(S::splat(1 << bit)));
}

multiversion!(
    /// Fills in the window words of the vertices from `first` to the end of the arena.
    pub(super) fn project<S>(
        words: &mut Words,
        first: usize,
        stride: usize,
        clipping: &Clipping<'_>,
    ) {
        words.reserve(LANES * stride);
        let offsets: [u32; LANES] = std::array::from_fn(|lane| (lane * stride) as u32);
        let view = &clipping.view;
        let zero = S::splat(0);
        for start in (first..words.len()).step_by(LANES * stride) {
            let vertices = words.at(start);
            // SAFETY: the arena has room for 16 vertices from any of its own, and slack after them.
            let [x, y, z, w] = unsafe { S::load_rows(vertices.add(POSITION), &offsets) };
            let mut outcode = zero;
            for (axis, value) in [x, y].into_iter().enumerate() {
                mark(
                    &mut outcode,
                    2 * axis,
                    w.fmul(S::splat_f32(clipping.sides[axis][0])).fle(value),
                );
                mark(
                    &mut outcode,
                    2 * axis + 1,
                    value.fle(w.fmul(S::splat_f32(clipping.sides[axis][1]))),
                );
            }
            mark(&mut outcode, 4, S::splat_f32(LEAST_W).fle(w));
            if !clipping.clip.depth_clamp {
                mark(
                    &mut outcode,
                    5,
                    if clipping.clip.depth_zero_to_one {
                        zero
                    } else {
                        w.fneg()
                    }
                    .fle(z),
                );
                mark(&mut outcode, 6, z.fle(w));
            }
            for plane in bits(clipping.distances) {
                let mut distance = zero;
                if let Some(word) = clipping.controls.clip_distances[plane] {
                    // SAFETY: as above.
                    distance = unsafe { column(vertices, &offsets, word) };
                } else {
                    for (word, factor) in clipping
                        .clip_vertex()
                        .into_iter()
                        .zip(clipping.clip.planes[plane])
                    {
                        let Some(word) = word else { continue };
                        // SAFETY: as above.
                        distance = distance.fadd(
                            unsafe { column::<S>(vertices, &offsets, word) }
                                .fmul(S::splat_f32(factor)),
                        );
                    }
                }
                mark(&mut outcode, VIEW_PLANES + plane, zero.fle(distance));
            }
            for (index, &word) in clipping.controls.cull_distances.iter().enumerate() {
                // SAFETY: as above.
                mark(
                    &mut outcode,
                    FIRST_CULL + index,
                    zero.fle(unsafe { column(vertices, &offsets, word) }),
                );
            }
            let largest = x.fabs().max(y.fabs()).max(z.fabs()).max(w.fabs());
            mark(
                &mut outcode,
                INVALID.ilog2() as usize,
                largest.lt(S::splat_f32(f32::INFINITY)),
            );

            let inverse = S::splat_f32(1.0).fdiv(w);
            let mut window = [x, y, z, inverse];
            for (axis, value) in window.iter_mut().enumerate().take(3) {
                let unit = if axis < 2 { PIXEL as f32 } else { 1.0 };
                *value = value.fmul(inverse).fma(
                    S::splat_f32(view.scale[axis] * unit),
                    S::splat_f32(view.offset[axis] * unit),
                );
            }
            let inside = outcode.eq(zero);
            window[0] = S::select(inside, window[0].round_to_int(), S::splat(OUTSIDE));
            window[1] = S::select(inside, window[1].round_to_int(), outcode);
            // SAFETY: as above.
            unsafe { S::store_rows(window, vertices.add(WINDOW), stride) };
        }
    }
);
