//! Writes a colour to a tile: blending, logic operations, write masks and the samples of split
//! pixels.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_format::Kind;
use ferrogl_ir::shader::Slot;
use ferrogl_ir::{F32, I32};

use super::Fragments;
use super::blend::{self, Inputs};
use super::byte_blend::ByteBlend;
use super::coverage::{Coverage, all_samples, for_samples};
use crate::codegen::texel::{self, Color, Raw};
use crate::program::constants::Constants;
use crate::program::fragment_key::TargetKey;
use crate::state::LogicOp;

impl<'b> Fragments<'_, 'b> {
    pub(super) fn write_color(
        &self,
        target: &TargetKey,
        source: Color<'b>,
        second: Color<'b>,
        coverage: Coverage<'b>,
    ) {
        let b = self.b;
        let plane = usize::from(target.plane);
        let words = texel::words(target.format.info());
        let store = |sample: I32<'b>, raw: Raw<'b>, mask| {
            (0..words).for_each(|i| self.vector.store(plane + i, sample * words, raw[i], mask))
        };
        let merge = self.merger(target, source, second);
        let first = self.load_sample(target, b.i32(0));
        let bits = match coverage {
            Coverage::Pixel(covered) => return store(b.i32(0), merge(first), covered),
            Coverage::Samples(bits) => bits,
        };

        let reads = self.key.reads_destination(target);
        let was_split = self.vector.load(self.split_plane(target), b.i32(0)).ne(0);
        let split = bits.ne(all_samples(self.key.samples)) | (was_split & reads);
        // The further samples of a pixel that is not split mean nothing, so every lane can be
        // written.
        let write = |sample: I32<'b>, old: Raw<'b>, new: Raw<'b>| {
            store(
                sample,
                from_fn(|i| coverage.has(sample).select(new[i], old[i])),
                b.bool(true),
            );
        };
        let old = |sample| {
            let own = self.load_sample(target, sample);
            from_fn(|i| was_split.select(own[i], first[i]))
        };
        let over_first = merge(first);
        let each_sample = || {
            // One result serves all the samples, unless it depends on old ones that differ.
            let differ = (was_split & coverage.pixels()).any();
            let apart = || {
                for_samples(
                    b,
                    self.key.samples,
                    self.blends_bytes(target, source, second).is_some(),
                    |sample| {
                        let old = old(sample);
                        write(sample, old, merge(old));
                    },
                )
            };
            let alike = || {
                for_samples(b, self.key.samples, words == 1, |sample| {
                    write(sample, old(sample), over_first)
                })
            };
            if reads {
                b.if_else(differ, apart, alike)
            } else {
                alike()
            }
        };
        // While no covered pixel ends up split, the first sample stands for all.
        b.if_else((split & coverage.pixels()).any(), each_sample, || {
            write(b.i32(0), first, over_first)
        });
        self.vector.store(
            self.split_plane(target),
            b.i32(0),
            split.select(b.i32(-1), 0),
            coverage.pixels(),
        );
    }

    pub(super) fn fetch_color(&self, slot: Slot) -> Option<F32<'b>> {
        let target = self
            .key
            .targets
            .iter()
            .find(|target| usize::from(target.output) == slot.location())?;
        let mut raw = self.load_sample(target, self.b.i32(0));
        if let Some(sample) = self.sample {
            let split = self
                .vector
                .load(self.split_plane(target), self.b.i32(0))
                .ne(0);
            let own = self.load_sample(target, sample);
            raw = from_fn(|i| split.select(own[i], raw[i]));
        }
        Some(unpack_target(target, raw)[slot.component()])
    }

    fn split_plane(&self, target: &TargetKey) -> usize {
        usize::from(target.plane)
            + texel::words(target.format.info()) * usize::from(self.key.samples)
    }

    fn load_sample(&self, target: &TargetKey, sample: I32<'b>) -> Raw<'b> {
        let words = texel::words(target.format.info());
        from_fn(|i| {
            if i < words {
                self.vector
                    .load(usize::from(target.plane) + i, sample * words)
            } else {
                self.b.i32(0)
            }
        })
    }

    fn blend_inputs(
        &self,
        target: &TargetKey,
        source: Color<'b>,
        second: Color<'b>,
        dst: Color<'b>,
    ) -> Inputs<'b> {
        let clamp = |color: Color<'b>| match target.format.info().kind {
            Kind::Unorm | Kind::Srgb => color.map(F32::saturate),
            Kind::Snorm => color.map(|c| c.clamp(-1.0, 1.0)),
            _ => color,
        };
        let constant = from_fn(|i| {
            self.constants
                .f32(offset_of!(Constants, blend_color) + 4 * i)
        });
        Inputs {
            src: clamp(source),
            src1: clamp(second),
            dst,
            constant: clamp(constant),
        }
    }

    fn blends_bytes(
        &self,
        target: &TargetKey,
        source: Color<'b>,
        second: Color<'b>,
    ) -> Option<ByteBlend<'b>> {
        target.blend?;
        ByteBlend::new(target, &self.blend_inputs(target, source, second, source))
    }

    /// What gives the texel that results from drawing a colour over an old one.
    fn merger(
        &self,
        target: &TargetKey,
        source: Color<'b>,
        second: Color<'b>,
    ) -> impl Fn(Raw<'b>) -> Raw<'b> {
        let info = target.format.info();
        let in_bytes = self.blends_bytes(target, source, second);
        let in_floats = move |old| {
            let blended = |how| {
                blend::blend(
                    how,
                    &self.blend_inputs(target, source, second, unpack_target(target, old)),
                )
            };
            let color = target.blend.map_or(source, blended);
            let pack = if target.blend.is_some_and(blend::stays_in_range) {
                texel::pack_in_range
            } else {
                texel::pack
            };
            pack(
                info,
                target
                    .channels
                    .map(|component| color[usize::from(component) % 4]),
            )
        };
        move |old| {
            let mut new = in_bytes.map_or_else(|| in_floats(old), |blend| [blend.over(old[0]); 4]);
            if let Some(op) = self
                .key
                .logic_op
                .filter(|_| !info.kind.is_float() && info.kind != Kind::Srgb)
            {
                new = from_fn(|i| logic(op, new[i], old[i]));
            }
            if target.is_masked() {
                let written = texel::write_bits(info, target.write_mask);
                new = from_fn(|i| (new[i] & written[i]) | (old[i] & !written[i]));
            }
            new
        }
    }
}

/// An attachment's texel as RGBA.
fn unpack_target<'b>(target: &TargetKey, raw: Raw<'b>) -> Color<'b> {
    let b = raw[0].b;
    let info = target.format.info();
    let stored = texel::unpack(info, raw);
    from_fn(|component| {
        let channel = (0..4)
            .find(|&i| info.channels[i].is_some() && usize::from(target.channels[i]) == component);
        channel.map_or(
            if component == 3 {
                texel::one(b, info)
            } else {
                b.f32(0.0)
            },
            |i| stored[i],
        )
    })
}

fn logic<'b>(LogicOp(table): LogicOp, src: I32<'b>, dst: I32<'b>) -> I32<'b> {
    let terms = [src & dst, src & !dst, !src & dst, !src & !dst];
    (0..4)
        .filter(|bit| table >> bit & 1 != 0)
        .fold(src.b.i32(0), |result, bit| result | terms[bit])
}
