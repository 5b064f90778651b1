//! Line setup (OpenGL 4.6 section 14.5).

use super::polygons::Projected;
use super::project::Clipping;
use super::{Batch, Origin, Output};
use crate::draw::Captured;
use crate::primitive::{Kind, Outline, PIXEL, Primitive};
use crate::state::SUBPIXEL_BITS;

/// Keeps wide lines and points inside the range of the edge functions.
pub(super) const WIDEST: f32 = 2048.0;

impl Output<'_, '_> {
    pub(super) fn clip_line(&mut self, batch: &Batch, index: usize, clipping: &Clipping<'_>) {
        let ends = [batch.corners[2 * index], batch.corners[2 * index + 1]];
        let restart = batch.mark(index) & Batch::RESTART != 0;
        let inside = self.outcode(ends[0]) | self.outcode(ends[1]) == 0;
        match if inside { Some(ends) } else { self.clip_segment(ends, clipping) } {
            Some(ends) => self.line(ends, self.origin(batch, index), restart),
            None if restart => *self.stipple = 0.0,
            None => {}
        }
    }

    pub(super) fn line(&mut self, ends: [u32; 2], origin: Origin, restart: bool) {
        if self.taps.capture.is_some() {
            let ends = ends.map(|end| self.captured(end, origin));
            return self.capture(Captured::Line { ends: &ends, stipple_reset: restart });
        }
        if restart {
            *self.stipple = 0.0;
        }
        let (pipeline, [from, to]) = (self.pipeline, ends.map(|end| self.projected(end)));
        if from.fixed == to.fixed {
            return;
        }
        let mut line = Primitive {
            origin: from.pixels(),
            w_ratio: [to.inverse_w / from.inverse_w, 1.0],
            w: from.inverse_w,
            ..Primitive::default()
        };
        let (width, smooth) =
            (pipeline.raster.line.width.min(WIDEST), pipeline.fragment.key.smooth[Kind::Line as usize]);
        let (outline, (bounds, length)) = if smooth || pipeline.visibility.multisample {
            (Outline::Quadrilateral, rectangle(&mut line, from, to, width, smooth))
        } else {
            (Outline::Band, aliased(&mut line, from, to, width))
        };
        line.z = [from.z + origin.depth_offset, (to.z - from.z) * line.i[0], (to.z - from.z) * line.i[1]];
        if let Some(stipple) = pipeline.raster.line.stipple {
            line.stipple += *self.stipple;
            *self.stipple = (*self.stipple + length) % (16.0 * f32::from(stipple.factor.max(1)));
        }
        self.add(line, (Kind::Line, outline), ends, bounds, origin);
    }
}

/// The diamond-exit rule: one fragment, or `width` of them, in each column of an x-major line. Gives the bounds,
/// and how far the stipple advances.
fn aliased(line: &mut Primitive, from: Projected, to: Projected, width: f32) -> ([i32; 4], f32) {
    let delta = [0, 1].map(|axis| to.fixed[axis] - from.fixed[axis]);
    let major = usize::from(delta[1].abs() > delta[0].abs());
    let (minor, forward) = (1 - major, delta[major] > 0);
    let thickness = ((width + 0.5) as i32).max(1);
    let half = thickness * PIXEL / 2;
    // The first column whose diamond the line has not left by this point.
    let pending = |point: [i32; 2]| {
        let [along, across] = [point[major], point[minor] - half + PIXEL / 2].map(|c| (c & (PIXEL - 1)) - PIXEL / 2);
        let passed = if forward { along > 0 } else { along < 0 } && along.abs() + across.abs() >= PIXEL / 2;
        (point[major] >> SUBPIXEL_BITS) + i32::from(passed) * if forward { 1 } else { -1 }
    };
    let (first, end) = (pending(from.fixed), pending(to.fixed));
    let mut bounds = [0; 4];
    (bounds[major], bounds[2 + major]) = if forward { (first, end) } else { (end + 1, first + 1) };
    bounds[minor] = (from.fixed[minor].min(to.fixed[minor]) - half - PIXEL) >> SUBPIXEL_BITS;
    bounds[2 + minor] = (from.fixed[minor].max(to.fixed[minor]) + half + 2 * PIXEL) >> SUBPIXEL_BITS;

    let right = if forward == (major == 0) { -half } else { half };
    for (corner, (end, shift)) in [(from, right), (to, right), (to, -right), (from, -right)].into_iter().enumerate() {
        let mut point = end.fixed;
        point[minor] += shift;
        [line.x[corner], line.y[corner]] = point;
    }
    let span = delta[major] as f32 / PIXEL as f32;
    line.i[major] = 1.0 / span;
    line.extent = span.abs();
    line.stipple = 0.5 - (first as f32 + 0.5 - line.origin[major]) * span.signum();
    (bounds, (bounds[2 + major] - bounds[major]).max(0) as f32)
}

/// A true rectangle, grown by half a pixel all round if it is antialiased.
fn rectangle(line: &mut Primitive, from: Projected, to: Projected, width: f32, smooth: bool) -> ([i32; 4], f32) {
    let [dx, dy] = [0, 1].map(|axis| to.pixels()[axis] - from.pixels()[axis]);
    let length = (dx * dx + dy * dy).sqrt();
    let (along, margin) = ([dx / length, dy / length], if smooth { 0.5 } else { 0.0 });
    (line.i, line.j, line.extent) = (along.map(|c| c / length), [-along[1], along[0]], length);
    let fixed =
        |direction: [f32; 2], distance: f32| direction.map(|c| (c * distance * PIXEL as f32).round_ties_even() as i32);
    let (ahead, left) = (fixed(along, margin), fixed(line.j, width / 2.0 + margin));
    for (corner, (end, forth, side)) in [(from, -1, -1), (to, 1, -1), (to, 1, 1), (from, -1, 1)].into_iter().enumerate()
    {
        [line.x[corner], line.y[corner]] = [0, 1].map(|axis| end.fixed[axis] + forth * ahead[axis] + side * left[axis]);
    }
    // A rectangle too thin for the subpixel grid has no inside.
    (if left == [0; 2] { [0; 4] } else { bounds_of(line) }, length)
}

/// The pixels that an outline touches.
pub(super) fn bounds_of(primitive: &Primitive) -> [i32; 4] {
    let [x, y] = [primitive.x, primitive.y]
        .map(|c| (c.into_iter().fold(i32::MAX, i32::min), c.into_iter().fold(i32::MIN, i32::max)));
    [x.0, y.0, x.1 + PIXEL - 1, y.1 + PIXEL - 1].map(|c| c >> SUBPIXEL_BITS)
}
