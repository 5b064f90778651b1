//! Interpolation, and the fragment shader's system values.

use std::mem::offset_of;

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{InterpolateAt, Interpolation, Slot, SystemValue};
use ferrogl_ir::{Access, Bool, F32, I32, Ptr, Value};

use super::Fragments;
use super::coverage::{Coverage, all_samples};
use crate::layout::primitive::{Flags, Kind, Primitive};
use crate::program::constants::Constants;
use crate::program::record_layout::Header;
use crate::program::vertex_layout::{VertexLayout, back_color};
use crate::state::framebuffer::sample_position;

/// A place within each lane's pixel, from its bottom left corner.
pub(super) type Position<'b> = [F32<'b>; 2];

const PROVOKING: usize = 3;

impl<'b> Fragments<'_, 'b> {
    pub(super) fn primitive_float(&self, offset: usize) -> F32<'b> {
        self.vector.primitive(offset).float_bits()
    }

    fn primitive_pair(&self, offset: usize) -> [F32<'b>; 2] {
        [0, 4].map(|next| self.primitive_float(offset + next))
    }

    fn flags(&self) -> I32<'b> {
        self.vector.primitive(offset_of!(Primitive, flags))
    }

    pub(super) fn is(&self, kind: Kind) -> Bool<'b> {
        (self.flags() & Flags::KIND_MASK).eq(kind as u32)
    }

    pub(super) fn is_back(&self) -> Bool<'b> {
        (self.flags() & Flags::BACK).ne(0)
    }

    pub(super) fn pixel_corner(&self) -> [F32<'b>; 2] {
        [0, 1].map(|axis| self.vector.corner[axis] + self.vector.within[axis])
    }

    /// From the primitive's origin. Exact for pixel centres and samples, as all are multiples of
    /// 1/256.
    fn displacement(&self, position: Position<'b>) -> [F32<'b>; 2] {
        let origin = self.primitive_pair(offset_of!(Primitive, origin));
        [0, 1].map(|axis| {
            self.vector.corner[axis] + (self.vector.within[axis] + position[axis] - origin[axis])
        })
    }

    pub(super) fn barycentric_gradients(&self) -> [[F32<'b>; 2]; 2] {
        [offset_of!(Primitive, i), offset_of!(Primitive, j)].map(|field| self.primitive_pair(field))
    }

    /// Linear in window space.
    pub(super) fn barycentric(&self, position: Position<'b>) -> [F32<'b>; 2] {
        let [x, y] = self.displacement(position);
        self.barycentric_gradients()
            .map(|[dx, dy]| dx.mul_add(x, dy * y))
    }

    /// 1/w, over its value at the origin.
    fn relative_w(&self, position: Position<'b>) -> F32<'b> {
        let [i, j] = self.barycentric(position);
        let [w1, w2] = self.primitive_pair(offset_of!(Primitive, w_ratio));
        i.mul_add(w1 - 1.0, j.mul_add(w2 - 1.0, 1.0))
    }

    /// The same arithmetic as the rasterizer's own depth test, so that the two agree to the bit.
    pub(super) fn depth_at(&self, position: Position<'b>) -> F32<'b> {
        let [x, y] = self.displacement(position);
        let [z, dx, dy] =
            [0, 4, 8].map(|next| self.primitive_float(offset_of!(Primitive, z) + next));
        dx.mul_add(x, dy.mul_add(y, z))
    }

    pub(super) fn clamp_depth(&self, depth: F32<'b>) -> F32<'b> {
        let picks_viewport = self.program.controls.viewport.is_some();
        let viewport = if picks_viewport {
            (self.flags() >> Flags::VIEWPORT_SHIFT) & 0xff
        } else {
            self.b.i32(0)
        };
        let [low, high] = [0, 4].map(|next| {
            self.constants.load(
                Access::Constant,
                4,
                viewport * 8,
                offset_of!(Constants, depth_bounds) + next,
            )
        });
        depth.clamp(low.float_bits(), high.float_bits())
    }

    pub(super) fn sample_position(&self, sample: I32<'b>) -> Position<'b> {
        let b = self.b;
        let samples = u32::from(self.key.samples);
        if !self.key.multisample {
            return [b.f32(0.5); 2];
        }
        if self.key.moved_samples {
            let offset = (sample & (samples - 1)) * 2;
            let pair = self.constants.load(
                Access::Constant,
                2,
                offset,
                offset_of!(Constants, sample_positions),
            );
            return [pair & 0xff, (pair >> 8) & 0xff]
                .map(|sixteenths| sixteenths.to_float() * (1.0 / 16.0));
        }
        let positions = (0..samples)
            .flat_map(|s| sample_position(samples, s))
            .map(|c| (f32::from(c) / 16.0).to_bits());
        let table: Ptr = b.wrap(b.table(positions.collect()));
        [0, 4].map(|next| {
            table
                .load(Access::Constant, 4, (sample & (samples - 1)) * 8, next)
                .float_bits()
        })
    }

    fn own_position(&self) -> Position<'b> {
        self.sample
            .map_or([self.b.f32(0.5); 2], |sample| self.sample_position(sample))
    }

    pub(super) fn position(
        &self,
        at: InterpolateAt,
        args: &[Value],
        coverage: Coverage<'b>,
    ) -> Position<'b> {
        let b = self.b;
        let samples = u32::from(self.key.samples);
        match at {
            InterpolateAt::Sample => self.sample_position(b.wrap(args[0])),
            InterpolateAt::Offset => {
                let [x, y]: [F32; 2] = [0, 1].map(|axis| b.wrap(args[axis]));
                [
                    x + 0.5,
                    if self.key.upside_down {
                        0.5 - y
                    } else {
                        y + 0.5
                    },
                ]
            }
            // The centre if the pixel is wholly covered, and otherwise its first covered sample.
            InterpolateAt::Centroid if self.key.multisample && self.sample.is_none() => {
                let Coverage::Samples(bits) = coverage else {
                    return self.own_position();
                };
                let partial = coverage.and(bits.ne(all_samples(self.key.samples)));
                let place = |sample: u32, axis: usize| {
                    if self.key.moved_samples {
                        return self.sample_position(b.i32(sample))[axis];
                    }
                    b.f32(f32::from(sample_position(samples, sample)[axis]) / 16.0)
                };
                [0, 1].map(|axis| {
                    let earlier = |found, sample| {
                        partial
                            .has(b.i32(sample))
                            .select(place(sample, axis), found)
                    };
                    (0..samples).rev().fold(b.f32(0.5), earlier)
                })
            }
            _ => self.own_position(),
        }
    }

    pub(super) fn varying(
        &self,
        slot: Slot,
        interpolation: Interpolation,
        position: Position<'b>,
    ) -> F32<'b> {
        let front = self.interpolate(slot, interpolation, position);
        let has_back =
            |back: &Slot| self.key.two_sided && self.program.vertices().word(*back).is_some();
        if let Some(back) = back_color(slot).filter(has_back) {
            return self
                .is_back()
                .select(self.interpolate(back, interpolation, position), front);
        }
        let set = slot.location().wrapping_sub(varying::TEX_COORD.location());
        if set < 8 && self.key.coord_replace >> set & 1 != 0 {
            let [s, t] = self.point_coord();
            return self.is(Kind::Point).select(
                [s, t, self.b.f32(0.0), self.b.f32(1.0)][slot.component()],
                front,
            );
        }
        front
    }

    fn interpolate(
        &self,
        slot: Slot,
        interpolation: Interpolation,
        position: Position<'b>,
    ) -> F32<'b> {
        let Some(word) = self.program.vertices().word(slot) else {
            return self.b.i32(VertexLayout::unwritten(slot)).float_bits();
        };
        let row = |vertex| self.vector.vertex_row(vertex, word);
        let [i, j] = match interpolation {
            Interpolation::Flat => return row(PROVOKING).get(word % 4).float_bits(),
            Interpolation::ShadeModel if self.key.flat_shade => {
                return row(PROVOKING).get(word % 4).float_bits();
            }
            Interpolation::NoPerspective => self.barycentric(position),
            Interpolation::Smooth | Interpolation::ShadeModel => match self.own_weights {
                Some(weights)
                    if position.map(Value::from) == self.own_position().map(Value::from) =>
                {
                    weights
                }
                _ => self.perspective(position),
            },
        };
        let [first, along_i, along_j] = [row(0), row(1).minus(row(0)), row(2).minus(row(0))]
            .map(|row| row.get(word % 4).float_bits());
        along_i.mul_add(i, along_j.mul_add(j, first))
    }

    /// The weights of the second and third vertices.
    fn perspective(&self, position: Position<'b>) -> [F32<'b>; 2] {
        let w = 1.0 / self.relative_w(position);
        let ratios = self.primitive_pair(offset_of!(Primitive, w_ratio));
        [0, 1].map(|k| self.barycentric(position)[k] * ratios[k] * w)
    }

    /// The same at the fragments' own position, without waiting for a division by one if the
    /// primitives are flat on.
    pub(super) fn weights_unless_affine(&self) -> [F32<'b>; 2] {
        let b = self.b;
        let [w1, w2] =
            [0, 4].map(|next| self.vector.primitive(offset_of!(Primitive, w_ratio) + next));
        let weights = self
            .barycentric(self.own_position())
            .map(|weight| b.var(weight));
        b.when(
            ((w1 ^ 1f32.to_bits()) | (w2 ^ 1f32.to_bits())).ne(0).any(),
            || {
                weights
                    .iter()
                    .zip(self.perspective(self.own_position()))
                    .for_each(|(var, weight)| b.set(*var, weight));
            },
        );
        weights.map(|var| b.read(var))
    }

    fn point_coord(&self) -> [F32<'b>; 2] {
        self.barycentric([self.b.f32(0.5); 2]).map(|c| c + 0.5)
    }

    pub(super) fn system(&self, value: SystemValue, coverage: Coverage<'b>) -> Option<Value> {
        let b = self.b;
        let position = self.own_position();
        Some(match value {
            SystemValue::FragCoord(axis @ (0 | 1)) => {
                let mut coord = self.vector.corner[axis as usize]
                    + (self.vector.within[axis as usize] + position[axis as usize]);
                if axis == 1 && self.layout.origin_upper_left != self.key.upside_down {
                    coord = self.constants.f32(offset_of!(Constants, height)) - coord;
                }
                if self.layout.pixel_center_integer {
                    coord - 0.5
                } else {
                    coord
                }
                .v
            }
            SystemValue::FragCoord(2) => self.depth_at(position).v,
            SystemValue::FragCoord(_) => {
                (self.relative_w(position) * self.primitive_float(offset_of!(Primitive, w))).v
            }
            SystemValue::PointCoord(axis) => self.point_coord()[axis as usize].v,
            SystemValue::FrontFacing => (!self.is_back()).v,
            SystemValue::PrimitiveId => match self.program.controls.primitive_id {
                Some(word) => self.vector.vertex_row(PROVOKING, word).get(word % 4).v,
                None => self.vector.primitive(offset_of!(Primitive, id)).v,
            },
            SystemValue::SampleId => self.sample?.v,
            SystemValue::SamplePosition(1) if self.key.upside_down => (1.0 - position[1]).v,
            SystemValue::SamplePosition(axis) => position[axis as usize].v,
            SystemValue::SampleMaskIn if self.key.multisample => coverage.mask().v,
            SystemValue::SampleMaskIn => Coverage::Pixel(coverage.pixels()).mask().v,
            SystemValue::NumSamples => b.i32(u32::from(self.key.samples)).v,
            SystemValue::ViewId => self.record.i32(offset_of!(Header, view)).v,
            SystemValue::StoredDepth => self.fetch_depth()?.v,
            SystemValue::StoredStencil => self.fetch_stencil()?.v,
            _ => return None,
        })
    }
}
