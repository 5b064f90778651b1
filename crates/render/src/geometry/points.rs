//! Point setup (OpenGL 4.6 section 14.4).

use super::lines::{WIDEST, bounds_of};
use super::{Batch, Origin, Output};
use crate::draw::Captured;
use crate::primitive::{Kind, Outline, PIXEL, Primitive};
use crate::state::SUBPIXEL_BITS;

impl Output<'_, '_> {
    #[inline]
    pub(super) fn clip_point(&mut self, batch: &Batch, index: usize) {
        if self.outcode(batch.corners[index]) == 0 {
            self.point(batch.corners[index], self.origin(batch, index));
        }
    }

    #[inline]
    pub(super) fn point(&mut self, vertex: u32, origin: Origin) {
        if self.taps.capture.is_some() {
            return self.capture(Captured::Point(&self.captured(vertex, origin)));
        }
        let (pipeline, state, center) = (self.pipeline, &self.pipeline.raster.point, self.projected(vertex));
        let written = self.controls.point_size.filter(|_| state.program_size).map(|word| self.float(vertex, word));
        let mut size = written.unwrap_or(state.size).max(state.size_range[0]).min(state.size_range[1]).min(WIDEST);
        let (multisample, smooth) =
            (pipeline.visibility.multisample, pipeline.fragment.key.smooth[Kind::Point as usize]);
        // A plain point has a whole size, and on a pixel boundary takes the pixel above and to the right.
        let plain = !(state.sprite || multisample || smooth);
        if plain {
            size = ((size + 0.5) as i32).max(1) as f32;
        } else if !multisample && !smooth {
            size = size.max(1.0);
        }
        let half = (size * (PIXEL / 2) as f32 + 0.5) as i32 + if smooth { PIXEL / 2 } else { 0 };
        if half <= 0 {
            return;
        }
        let ([left, bottom], [right, top]) = (center.fixed.map(|c| c - half), center.fixed.map(|c| c + half));
        let point = Primitive {
            x: [left, right, right, left],
            y: [bottom, bottom, top, top],
            origin: center.pixels(),
            w_ratio: [1.0; 2],
            i: [1.0 / size, 0.0],
            j: [0.0, if state.coord_origin_upper_left { -1.0 } else { 1.0 } / size],
            z: [center.z + origin.depth_offset, 0.0, 0.0],
            w: center.inverse_w,
            extent: size,
            ..Primitive::default()
        };
        let (outline, bounds) = if multisample {
            (Outline::Quadrilateral, bounds_of(&point))
        } else {
            (
                Outline::Box,
                [left, bottom, right, top].map(|side| (side + PIXEL / 2 - i32::from(!plain)) >> SUBPIXEL_BITS),
            )
        };
        self.add(point, (Kind::Point, outline), [vertex; 2], bounds, origin);
    }
}
