//! Polygons that are not simply filled: the line and point modes, and selection and feedback.

use ferrogl_ir::shader::Slot;
use ferrogl_ir::shader::slot::varying;
use smallvec::SmallVec;

use super::project::Clipping;
use super::{Batch, Face, Output, lines, points, triangles};
use crate::draw::{Captured, CapturedShape, CapturedVertex};
use crate::layout::primitive::PIXEL;
use crate::pipeline::FLOAT_RESOLUTION;
use crate::program::vertex_layout::{POSITION, VertexLayout, WINDOW, back_color};
use crate::state::PolygonMode;

impl Output<'_, '_> {
    /// A vertex's window x, y and z.
    fn window(&self, vertex: u32) -> [f64; 3] {
        let fixed = |axis| {
            f64::from(self.chunk.words[vertex as usize + WINDOW + axis] as i32) / f64::from(PIXEL)
        };
        [fixed(0), fixed(1), self.float(vertex, WINDOW + 2).into()]
    }

    /// `restart` carries a polygon's stipple reset past those of its triangles that draw no edge.
    pub(super) fn unfilled_triangle(
        &mut self,
        batch: &Batch,
        index: usize,
        clipping: &Clipping<'_>,
        restart: &mut bool,
    ) {
        let raster = &self.pipeline.raster;
        let corners = batch.primitive(index);
        let mark = batch.mark(index);
        *restart |= mark & Batch::RESTART != 0;
        let polygon = self.clip_triangle([corners[0], corners[1], corners[2]], mark, clipping);
        let window: SmallVec<[_; 8]> = polygon.iter().map(|corner| self.window(corner.0)).collect();
        // Newell's normal: the gradient of depth, times twice the area, and then twice the area.
        let mut normal = [0.0; 3];
        for (&[x0, y0, z0], &[x1, y1, z1]) in window.iter().zip(window.iter().cycle().skip(1)) {
            normal = [
                normal[0] + (y0 - y1) * (z0 + z1),
                normal[1] + (z0 - z1) * (x0 + x1),
                normal[2] + (x0 - x1) * (y0 + y1),
            ];
        }
        let flipped = raster.front_clockwise != self.pipeline.clip.origin_upper_left;
        let back = if flipped {
            normal[2] >= 0.0
        } else {
            normal[2] <= 0.0
        };
        if polygon.is_empty() || raster.cull[usize::from(back)] {
            return;
        }
        let mode = raster.polygon_mode[usize::from(back)];
        let offset = raster.offset;
        let origin = self.origin(batch, index);
        let mut face = Face {
            back,
            depth_offset: 0.0,
        };
        if offset.enabled[mode as usize] {
            let slope = if normal[2] == 0.0 {
                0.0
            } else {
                (normal[0].abs().max(normal[1].abs()) / normal[2].abs()) as f32
            };
            let farthest = window
                .iter()
                .fold(0.0, |z, vertex| (vertex[2] as f32).max(z));
            let resolution = self.pipeline.depth_resolution.unwrap_or(
                f32::from_bits(farthest.to_bits() & f32::INFINITY.to_bits()) * FLOAT_RESOLUTION,
            );
            face.depth_offset = (slope * offset.factor + resolution * offset.units)
                .clamp(offset.limits()[0], offset.limits()[1]);
        }
        let boundaries = (0..polygon.len()).filter(|&k| polygon[k].1);
        match mode {
            PolygonMode::Point => {
                boundaries.for_each(|k| self.queue.push([polygon[k].0; 3], origin))
            }
            PolygonMode::Line => {
                for k in boundaries {
                    self.queue.push_line(
                        [polygon[k].0, polygon[(k + 1) % polygon.len()].0],
                        origin,
                        std::mem::take(restart),
                    );
                }
            }
            PolygonMode::Fill if self.taps.capture.is_some() => {
                let vertices: SmallVec<[_; 8]> = polygon.iter().map(|corner| corner.0).collect();
                self.capture(CapturedShape::Polygon, &vertices, origin.provoking, back);
            }
            PolygonMode::Fill => self.queue.push_fan(&polygon, origin),
        }
        // Edges can wait for more of their kind, as long as every polygon's would be set up alike.
        let key = &self.pipeline.fragment.key;
        let has_sides = raster.two_sided_color
            || key.stencil.is_some()
            || self.pipeline.program.last().interface.reads_facing;
        let alike = !offset.enabled[mode as usize] && !has_sides;
        if !(alike && raster.polygon_mode == [mode; 2]) {
            self.set_up_queued(mode, face);
        }
    }

    /// Sets up the queue's primitives, or reports them.
    pub(super) fn set_up_queued(&mut self, mode: PolygonMode, face: Face) {
        if self.taps.capture.is_some() {
            for [from, to, restart, provoking, _] in self.queue.take() {
                match mode {
                    PolygonMode::Point => {
                        self.capture(CapturedShape::Point, &[from], provoking, face.back)
                    }
                    _ => self.capture(
                        CapturedShape::Line {
                            stipple_reset: restart != 0,
                        },
                        &[from, to],
                        provoking,
                        face.back,
                    ),
                }
            }
        }
        match mode {
            PolygonMode::Point => points::set_up(self, face),
            PolygonMode::Line => lines::set_up(self, face),
            PolygonMode::Fill => triangles::set_up(self),
        }
    }

    fn capture(&mut self, shape: CapturedShape, vertices: &[u32], provoking: u32, back: bool) {
        let Some(each) = self.taps.capture.take() else {
            return;
        };
        let positions: SmallVec<[_; 8]> = vertices
            .iter()
            .map(|&vertex| self.exact_position(vertex))
            .collect();
        each(Captured {
            shape,
            positions: &positions,
            vertex: &|i| self.captured(vertices[i], provoking, back),
        });
        self.taps.capture = Some(each);
    }

    /// The window position without the snapping to subpixels, and clip w.
    fn exact_position(&self, vertex: u32) -> [f32; 4] {
        let view = self.view();
        let w = self.float(vertex, POSITION + 3);
        let window = |axis: usize| {
            self.float(vertex, POSITION + axis) / w * view.scale[axis] + view.offset[axis]
        };
        let y = if self.pipeline.fragment.key.upside_down {
            self.pipeline.constants.height - window(1)
        } else {
            window(1)
        };
        [
            window(0),
            y,
            window(2)
                .max(view.depth_bounds[0])
                .min(view.depth_bounds[1]),
            w,
        ]
    }

    fn captured(&self, vertex: u32, provoking: u32, back: bool) -> CapturedVertex {
        let layout = self.pipeline.program.vertices();
        let raster = &self.pipeline.raster;
        let vector = |vertex, first: Slot| -> [f32; 4] {
            std::array::from_fn(|i| {
                let unwritten = f32::from_bits(VertexLayout::unwritten(first.plus(i)));
                layout
                    .word(first.plus(i))
                    .map_or(unwritten, |word| self.float(vertex, word))
            })
        };
        let color = |front| {
            let slot = back_color(front)
                .filter(|_| back && raster.two_sided_color)
                .unwrap_or(front);
            vector(if raster.flat_shade { provoking } else { vertex }, slot)
        };
        CapturedVertex {
            position: self.exact_position(vertex),
            color: color(varying::COLOR),
            secondary_color: color(varying::SECONDARY_COLOR),
            fog_coord: vector(vertex, varying::FOG_COORD)[0],
            tex_coords: std::array::from_fn(|set| vector(vertex, varying::TEX_COORD.plus(4 * set))),
        }
    }
}
