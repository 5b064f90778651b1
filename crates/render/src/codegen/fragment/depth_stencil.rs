//! The depth bounds, stencil and depth tests (OpenGL 4.6 sections 17.3.3 and 17.3.4), and reading
//! those buffers.

use std::mem::offset_of;

use ferrogl_format::Format;
use ferrogl_ir::{Bool, F32, I32};

use super::Fragments;
use super::coverage::Coverage;
use crate::codegen::compare_ints;
use crate::layout::tile::{DEPTH_PLANE, depth_scale, stencil_plane};
use crate::program::constants::{Constants, StencilValues};
use crate::state::{CompareFunc, StencilOp};

impl<'b> Fragments<'_, 'b> {
    /// Keeps the samples whose depth in the buffer is within the bounds.
    pub(super) fn test_depth_bounds(&self, coverage: Coverage<'b>) -> Coverage<'b> {
        if !self.key.depth_bounds_test {
            return coverage;
        }
        let [least, greatest] = [0, 4].map(|next| {
            self.constants
                .i32(offset_of!(Constants, stored_depths) + next)
        });
        coverage.filter(self.key.samples, false, |sample, covered| {
            // Floats that are not negative are in the order of their bits, once a zero has lost its
            // sign.
            let stored = self.vector.load(DEPTH_PLANE, sample) & i32::MAX;
            covered & stored.ge(least) & stored.le(greatest)
        })
    }

    pub(super) fn fetch_depth(&self) -> Option<F32<'b>> {
        let scale = depth_scale(self.key.fetched_depth?);
        let stored = self
            .vector
            .load(DEPTH_PLANE, self.sample.unwrap_or(self.b.i32(0)));
        Some(scale.map_or(stored.float_bits(), |scale| stored.to_float() / scale))
    }

    pub(super) fn fetch_stencil(&self) -> Option<I32<'b>> {
        let plane = stencil_plane(self.key.samples.into());
        self.key.fetches_stencil.then(|| {
            self.vector
                .load(plane, self.sample.unwrap_or(self.b.i32(0)))
        })
    }

    /// A depth as the buffer would store it.
    fn stored(&self, depth: F32<'b>, format: Format) -> I32<'b> {
        let depth = self.clamp_depth(depth);
        depth_scale(format).map_or(depth.bits(), |scale| (depth * scale).round_to_int())
    }

    /// Whether a depth from the shader may pass in any sample of a covered pixel, where that is
    /// cheap to tell and failing has no effect.
    pub(super) fn may_pass(
        &self,
        coverage: Coverage<'b>,
        depth: Option<F32<'b>>,
    ) -> Option<Bool<'b>> {
        let (test, format) = self.key.depth.filter(|_| self.key.stencil.is_none())?;
        let easier = match test.func {
            CompareFunc::Less | CompareFunc::LessEqual => |a: I32<'b>, b| a.max(b),
            CompareFunc::Greater | CompareFunc::GreaterEqual => |a: I32<'b>, b| a.min(b),
            _ => return None,
        };
        let new = self.stored(depth?, format);
        let old = (0..u32::from(self.key.samples))
            .map(|sample| self.vector.load(DEPTH_PLANE, self.b.i32(sample)));
        Some((coverage.pixels() & compare_ints(test.func, new, old.reduce(easier)?)).any())
    }

    /// Writes the lanes of `mask`. `old` is what the plane holds.
    fn replace(&self, plane: usize, sample: I32<'b>, [old, new]: [I32<'b>; 2], mask: Bool<'b>) {
        if self.key.samples > 1 {
            self.vector
                .store(plane, sample, mask.select(new, old), self.b.bool(true));
        } else {
            self.vector.store(plane, sample, new, mask);
        }
    }

    /// Updates the buffers, and gives the covered lanes that pass. `depth` and `reference` are the
    /// shader's.
    pub(super) fn test_sample(
        &self,
        sample: I32<'b>,
        covered: Bool<'b>,
        depth: Option<F32<'b>>,
        reference: Option<I32<'b>>,
    ) -> Bool<'b> {
        let b = self.b;
        let depth = self.key.depth.map(|(test, format)| {
            let new = self.stored(
                depth.unwrap_or_else(|| self.depth_at(self.sample_position(sample))),
                format,
            );
            (test, [self.vector.load(DEPTH_PLANE, sample), new])
        });
        let nearer = depth.map_or(b.bool(true), |(test, [old, new])| {
            compare_ints(test.func, new, old)
        });
        let mut passed = covered & nearer;

        if let Some(faces) = self.key.stencil {
            let plane = stencil_plane(self.key.samples.into());
            let old = self.vector.load(plane, sample);
            let [(front_passes, front), (back_passes, back)] = [0, 1].map(|face| {
                let value = |field| {
                    self.constants.i32(
                        offset_of!(Constants, stencil) + face * size_of::<StencilValues>() + field,
                    )
                };
                let reference = reference
                    .map_or(value(offset_of!(StencilValues, reference)), |exported| {
                        exported & 0xff
                    });
                let value_mask = value(offset_of!(StencilValues, value_mask));
                let write_mask = value(offset_of!(StencilValues, write_mask));
                let passes =
                    compare_ints(faces[face].func, reference & value_mask, old & value_mask);
                let [on_fail, on_depth_fail, on_pass] =
                    faces[face].ops.map(|op| apply(op, old, reference));
                (
                    passes,
                    old ^ ((old ^ passes.select(nearer.select(on_pass, on_depth_fail), on_fail))
                        & write_mask),
                )
            });
            if faces.iter().any(|face| face.ops != [StencilOp::Keep; 3]) {
                self.replace(
                    plane,
                    sample,
                    [old, self.is_back().select(back, front)],
                    covered,
                );
            }
            passed = passed & self.is_back().select(back_passes, front_passes);
        }
        if let Some((_, depths)) = depth.filter(|(test, _)| test.write) {
            self.replace(DEPTH_PLANE, sample, depths, passed);
        }
        passed
    }
}

/// Bits above the low eight are left for the write mask to drop.
fn apply<'b>(op: StencilOp, old: I32<'b>, reference: I32<'b>) -> I32<'b> {
    match op {
        StencilOp::Keep => old,
        StencilOp::Zero => old.b.i32(0),
        StencilOp::Replace => reference,
        StencilOp::Increment => (old + 1).min(0xff),
        StencilOp::Decrement => (old - 1).max(0),
        StencilOp::Invert => !old,
        StencilOp::IncrementWrap => old + 1,
        StencilOp::DecrementWrap => old - 1,
    }
}
