//! Line setup (OpenGL 4.6 section 14.5), 16 at a time.

use std::ops::Range;

use super::project::Clipping;
use super::setup::{self, Shaped, WIDEST};
use super::{Batch, Face, Output};
use crate::layout::primitive::{Kind, Outline, PIXEL, SUBPIXEL_BITS};
use crate::simd::{Simd, bits, multiversion};

const SHIFT: i32 = SUBPIXEL_BITS as i32;
const TO_PIXELS: f32 = 1.0 / PIXEL as f32;

impl Output<'_, '_> {
    pub(super) fn clip_lines(
        &mut self,
        batch: &Batch,
        range: Range<usize>,
        clipping: &Clipping<'_>,
    ) {
        // A line that is clipped away passes its reset on to the next.
        let mut restart = false;
        for index in range {
            let ends = [batch.corners[2 * index], batch.corners[2 * index + 1]];
            restart |= batch.mark(index) & Batch::RESTART != 0;
            let inside = self.outcode(ends[0]) | self.outcode(ends[1]) == 0;
            if let Some(ends) = if inside {
                Some(ends)
            } else {
                self.clip_segment(ends, clipping)
            } {
                let origin = self.origin(batch, index);
                self.queue
                    .push_line(ends, origin, std::mem::take(&mut restart));
            }
        }
    }
}

/// What the two kinds of line work out differently.
struct Stroke<S> {
    corners: [[S; 4]; 2],
    min: [S; 2],
    max: [S; 2],
    /// The gradients of `i` and `j`.
    gradients: [S; 4],
    extent: S,
    /// The stipple counter at the first vertex, and how far the line advances it.
    stipple: [S; 2],
    visible: u16,
}

multiversion!(
    pub(super) fn set_up<S>(out: &mut Output<'_, '_>, face: Face) {
        let pipeline = out.pipeline;
        let width = pipeline.raster.line.width.min(WIDEST);
        let smooth = pipeline.fragment.key.smooth[Kind::Line as usize];
        let rectangular = smooth || pipeline.visibility.multisample;
        for start in out.queue.starts() {
            let (columns, present) = out.queue.lanes::<S>(start);
            let [x0, y0, z0, w0] = setup::window::<S>(out, &columns[0]);
            let [x1, y1, z1, w1] = setup::window::<S>(out, &columns[1]);
            let stroke = if rectangular {
                rectangle([x0, y0], [x1, y1], width, smooth)
            } else {
                aliased(
                    [x0, y0],
                    [x1, y1],
                    width,
                    pipeline.raster.line.stipple.is_some(),
                )
            };
            let Stroke {
                corners,
                min,
                max,
                gradients,
                extent,
                stipple: [mut counter, advance],
                visible,
            } = stroke;
            let visible = visible & present & !(x0.eq(x1) & y0.eq(y1));
            if let Some(stipple) = pipeline.raster.line.stipple {
                let advances = S::select(visible, advance, S::splat(0)).to_array();
                let mut before = [0.0; 16];
                for lane in bits(present) {
                    before[lane] = if columns[2][lane] != 0 {
                        0.0
                    } else {
                        *out.stipple
                    };
                    *out.stipple = (before[lane] + f32::from_bits(advances[lane]))
                        % (16.0 * f32::from(stipple.factor.max(1)));
                }
                counter = counter.fadd(S::from_array(&before));
            }
            let anchor = [
                x0.to_float().times(TO_PIXELS),
                y0.to_float().times(TO_PIXELS),
                w1.fdiv(w0),
                S::splat_f32(1.0),
            ];
            let depth = [
                z0.fadd(S::splat_f32(face.depth_offset)),
                z1.fsub(z0).fmul(gradients[0]),
                z1.fsub(z0).fmul(gradients[1]),
                w0,
            ];
            let back = if face.back { u16::MAX } else { 0 };
            let shaped = Shaped {
                corners,
                min,
                max,
                planes: [anchor, gradients, depth],
                extras: [extent, counter],
                back,
                visible,
            };
            setup::finish(
                out,
                Kind::Line,
                if rectangular {
                    Outline::Quadrilateral
                } else {
                    Outline::Band
                },
                &columns,
                shaped,
            );
        }
    }
);

/// Exchanges the two in the lanes of the mask.
#[inline(always)]
fn swap<S: Simd>(mask: u16, [a, b]: [S; 2]) -> [S; 2] {
    [S::select(mask, b, a), S::select(mask, a, b)]
}

/// The first column whose diamond a line has not left by this point. `step` is its direction, 1 or
/// -1.
#[inline(always)]
fn pending_column<S: Simd>([major, minor]: [S; 2], step: S, half: i32) -> S {
    let along = major.and(S::splat(PIXEL - 1)).plus(-PIXEL / 2);
    let across = minor
        .plus(PIXEL / 2 - half)
        .and(S::splat(PIXEL - 1))
        .plus(-PIXEL / 2);
    let passed =
        S::splat(0).lt(along.mul(step)) & !along.abs().add(across.abs()).lt(S::splat(PIXEL / 2));
    S::select(passed, major.sar(SHIFT).add(step), major.sar(SHIFT))
}

/// The diamond-exit rule: one fragment, or `width` of them, in each column of an x-major line.
#[inline(always)]
fn aliased<S: Simd>(from: [S; 2], to: [S; 2], width: f32, stippled: bool) -> Stroke<S> {
    let steep = to[0].sub(from[0]).abs().lt(to[1].sub(from[1]).abs());
    let zero = S::splat(0);
    // From here on, the major axis and then the minor.
    let from = swap(steep, from);
    let to = swap(steep, to);
    let half = ((width + 0.5) as i32).max(1) * PIXEL / 2;
    let backward = to[0].lt(from[0]);
    let step = S::select(backward, S::splat(-1), S::splat(1));
    let first = pending_column(from, step, half);
    let end = pending_column(to, step, half);
    let columns = [
        S::select(backward, end.plus(1), first),
        S::select(backward, first.plus(1), end),
    ];
    // The first and last columns' centres may be half a pixel past the ends.
    let rows = [
        from[1].min(to[1]).plus(-half - 1).sar(SHIFT),
        from[1].max(to[1]).plus(half + PIXEL).sar(SHIFT),
    ];

    let right = S::select(backward ^ steep, S::splat(half), S::splat(-half));
    let mut corners = [[zero; 4]; 2];
    for (k, corner) in [
        [from[0], from[1].add(right)],
        [to[0], to[1].add(right)],
        [to[0], to[1].sub(right)],
        [from[0], from[1].sub(right)],
    ]
    .into_iter()
    .enumerate()
    {
        [corners[0][k], corners[1][k]] = swap(steep, corner);
    }
    let span = to[0].sub(from[0]).to_float().times(TO_PIXELS);
    // Values are those of the nearest point on the line, but a wide line or a stipple keeps to one
    // for each column.
    let rise = if stippled || half > PIXEL / 2 {
        zero
    } else {
        to[1].sub(from[1]).to_float().times(TO_PIXELS)
    };
    let squared = span.fma(span, rise.fmul(rise));
    let [ix, iy] = swap(steep, [span.fdiv(squared), rise.fdiv(squared)]);
    let to_first = first.shl(SHIFT).plus(PIXEL / 2).sub(from[0]).mul(step);
    Stroke {
        corners,
        min: swap(steep, [columns[0], rows[0]]),
        max: swap(steep, [columns[1], rows[1]]),
        gradients: [ix, iy, zero, zero],
        extent: span.fabs(),
        stipple: [
            S::splat(PIXEL / 2)
                .sub(to_first)
                .to_float()
                .times(TO_PIXELS),
            columns[1].sub(columns[0]).max(zero).to_float(),
        ],
        visible: u16::MAX,
    }
}

/// A true rectangle, grown by half a pixel all round if it is antialiased.
#[inline(always)]
fn rectangle<S: Simd>(from: [S; 2], to: [S; 2], width: f32, smooth: bool) -> Stroke<S> {
    let dx = to[0].sub(from[0]).to_float().times(TO_PIXELS);
    let dy = to[1].sub(from[1]).to_float().times(TO_PIXELS);
    let length = dx.fma(dx, dy.fmul(dy)).fsqrt();
    let zero = S::splat(0);
    let margin = if smooth { 0.5 } else { 0.0 };
    let along = [dx.fdiv(length), dy.fdiv(length)];
    let normal = [along[1].fneg(), along[0]];
    let mut corners = [[zero; 4]; 2];
    let mut min = [zero; 2];
    let mut max = [zero; 2];
    let mut visible = 0;
    for axis in 0..2 {
        let ahead = along[axis].times(margin * PIXEL as f32).round_to_int();
        let left = normal[axis]
            .times((width / 2.0 + margin) * PIXEL as f32)
            .round_to_int();
        let start = from[axis].sub(ahead);
        let end = to[axis].add(ahead);
        corners[axis] = [
            start.sub(left),
            end.sub(left),
            end.add(left),
            start.add(left),
        ];
        min[axis] = start.min(end).sub(left.abs()).sar(SHIFT);
        max[axis] = start.max(end).add(left.abs()).plus(PIXEL - 1).sar(SHIFT);
        // A rectangle too thin for the subpixel grid has no inside.
        visible |= !left.eq(zero);
    }
    let gradients = [
        along[0].fdiv(length),
        along[1].fdiv(length),
        normal[0],
        normal[1],
    ];
    Stroke {
        corners,
        min,
        max,
        gradients,
        extent: length,
        stipple: [zero, length],
        visible,
    }
}
