//! Polygons that are not simply filled: the line and point modes, and selection and feedback.

use ferrogl_ir::shader::Slot;
use ferrogl_ir::shader::slot::varying;
use smallvec::SmallVec;

use super::project::Clipping;
use super::{Batch, Origin, Output, triangles};
use crate::draw::{Captured, CapturedVertex};
use crate::primitive::PIXEL;
use crate::program::vertex_layout::{POSITION, VertexLayout, WINDOW, back_color};
use crate::state::PolygonMode;

/// A vertex in the window.
#[derive(Clone, Copy)]
pub(super) struct Projected {
    pub fixed: [i32; 2],
    pub z: f32,
    pub inverse_w: f32,
}

impl Projected {
    #[inline]
    pub fn pixels(self) -> [f32; 2] {
        self.fixed.map(|c| c as f32 / PIXEL as f32)
    }
}

impl Output<'_, '_> {
    #[inline]
    pub(super) fn projected(&self, vertex: u32) -> Projected {
        let words = &self.chunk.words[vertex as usize + WINDOW..][..4];
        Projected {
            fixed: [words[0] as i32, words[1] as i32],
            z: f32::from_bits(words[2]),
            inverse_w: f32::from_bits(words[3]),
        }
    }

    pub(super) fn unfilled_triangle(&mut self, batch: &Batch, index: usize, clipping: &Clipping<'_>) {
        let (raster, corners, mark) = (&self.pipeline.raster, batch.primitive(index), batch.mark(index));
        let polygon = self.clip_triangle([corners[0], corners[1], corners[2]], mark, clipping);
        let window: SmallVec<[Projected; 8]> = polygon.iter().map(|corner| self.projected(corner.0)).collect();
        // Newell's normal: the gradient of depth, times twice the area, and then twice the area.
        let mut normal = [0.0; 3];
        for (from, to) in window.iter().zip(window.iter().cycle().skip(1)) {
            let [[x0, y0, z0], [x1, y1, z1]] = [from, to].map(|v| [v.pixels()[0], v.pixels()[1], v.z].map(f64::from));
            normal = [
                normal[0] + (y0 - y1) * (z0 + z1),
                normal[1] + (z0 - z1) * (x0 + x1),
                normal[2] + (x0 - x1) * (y0 + y1),
            ];
        }
        let flipped = raster.front_clockwise != self.pipeline.clip.origin_upper_left;
        let back = if flipped { normal[2] >= 0.0 } else { normal[2] <= 0.0 };
        if polygon.is_empty() || raster.cull[usize::from(back)] {
            return;
        }
        let (mode, offset) = (raster.polygon_mode[usize::from(back)], raster.offset);
        let mut origin = Origin { back, ..self.origin(batch, index) };
        if offset.enabled[mode as usize] {
            let slope =
                if normal[2] == 0.0 { 0.0 } else { (normal[0].abs().max(normal[1].abs()) / normal[2].abs()) as f32 };
            let farthest = window.iter().fold(0.0, |z, vertex| vertex.z.max(z));
            let resolution = self
                .pipeline
                .depth_resolution
                .unwrap_or(f32::from_bits(farthest.to_bits() & f32::INFINITY.to_bits()) * f32::EPSILON);
            origin.depth_offset =
                (slope * offset.factor + resolution * offset.units).clamp(offset.limits()[0], offset.limits()[1]);
        }
        let boundaries = (0..polygon.len()).filter(|&k| polygon[k].1);
        match mode {
            PolygonMode::Point => boundaries.for_each(|k| self.point(polygon[k].0, origin)),
            PolygonMode::Line => {
                for (n, k) in boundaries.enumerate() {
                    self.line(
                        [polygon[k].0, polygon[(k + 1) % polygon.len()].0],
                        origin,
                        n == 0 && mark & Batch::RESTART != 0,
                    );
                }
            }
            PolygonMode::Fill if self.taps.capture.is_some() => {
                let vertices: Vec<_> = polygon.iter().map(|corner| self.captured(corner.0, origin)).collect();
                self.capture(Captured::Polygon(&vertices));
            }
            PolygonMode::Fill => {
                self.queue.push_fan(&polygon, origin);
                triangles::set_up(self);
            }
        }
    }

    pub(super) fn capture(&mut self, primitive: Captured<'_>) {
        if let Some(each) = &mut self.taps.capture {
            each(primitive);
        }
    }

    pub(super) fn captured(&self, vertex: u32, origin: Origin) -> CapturedVertex {
        let (layout, raster) = (self.pipeline.program.vertices(), &self.pipeline.raster);
        let vector = |vertex, first: Slot| -> [f32; 4] {
            std::array::from_fn(|i| {
                let unwritten = f32::from_bits(VertexLayout::unwritten(first.plus(i)));
                layout.word(first.plus(i)).map_or(unwritten, |word| self.float(vertex, word))
            })
        };
        // The window position again, without the snapping to subpixels.
        let (view, w) = (self.view(), self.float(vertex, POSITION + 3));
        let window = |axis: usize| self.float(vertex, POSITION + axis) / w * view.scale[axis] + view.offset[axis];
        let color = |front| {
            let slot = back_color(front).filter(|_| origin.back && raster.two_sided_color).unwrap_or(front);
            vector(if raster.flat_shade { origin.provoking } else { vertex }, slot)
        };
        CapturedVertex {
            position: [window(0), window(1), window(2).max(view.depth_bounds[0]).min(view.depth_bounds[1]), w],
            color: color(varying::COLOR),
            secondary_color: color(varying::SECONDARY_COLOR),
            fog_coord: vector(vertex, varying::FOG_COORD)[0],
            tex_coords: std::array::from_fn(|set| vector(vertex, varying::TEX_COORD.plus(4 * set))),
        }
    }
}
