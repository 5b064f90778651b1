//! Point setup (OpenGL 4.6 section 14.4), 16 at a time.

use std::ops::Range;

use super::setup::{self, Shaped, WIDEST};
use super::{Batch, Face, Origin, Output};
use crate::layout::primitive::{Kind, Outline, PIXEL, SUBPIXEL_BITS};
use crate::simd::multiversion;

impl Output<'_, '_> {
    pub(super) fn clip_points(&mut self, batch: &Batch, range: Range<usize>) {
        for (&vertex, &id) in batch.corners[range.clone()].iter().zip(&batch.ids[range]) {
            if self.outcode(vertex) == 0 {
                self.queue.push(
                    [vertex; 3],
                    Origin {
                        provoking: vertex,
                        id,
                    },
                );
            }
        }
    }
}

multiversion!(
    pub(super) fn set_up<S>(out: &mut Output<'_, '_>, face: Face) {
        let pipeline = out.pipeline;
        let state = &out.pipeline.raster.point;
        let zero = S::splat(0);
        let one = S::splat_f32(1.0);
        let multisample = pipeline.visibility.multisample;
        let smooth = pipeline.fragment.key.smooth[Kind::Point as usize];
        // A plain point has a whole size, and on a pixel boundary takes the pixel above and to the
        // right.
        let plain = !(state.sprite || multisample || smooth);
        let margins = if multisample {
            [0, PIXEL - 1]
        } else {
            [PIXEL / 2 - i32::from(!plain); 2]
        };
        for start in out.queue.starts() {
            let (columns, present) = out.queue.lanes::<S>(start);
            let [x, y, z, w] = setup::window::<S>(out, &columns[0]);
            let mut size = match out.controls.point_size.filter(|_| state.program_size) {
                // SAFETY: each is a vertex in the chunk, which has slack after its last.
                Some(word) => unsafe { S::load_rows(out.chunk.words.at(word), &columns[0])[0] },
                None => S::splat_f32(state.size),
            };
            size = size
                .fmax(S::splat_f32(state.size_range[0]))
                .fmin(S::splat_f32(state.size_range[1].min(WIDEST)));
            if plain {
                size = size
                    .times(PIXEL as f32)
                    .round_to_int()
                    .plus(PIXEL / 2)
                    .sar(SUBPIXEL_BITS as i32)
                    .to_float();
            }
            if !multisample && !smooth {
                size = size.fmax(one);
            }
            let half = size
                .times((PIXEL / 2) as f32)
                .round_to_int()
                .plus(if smooth { PIXEL / 2 } else { 0 });
            let left = x.sub(half);
            let bottom = y.sub(half);
            let right = x.add(half);
            let top = y.add(half);
            let step = one.fdiv(size);
            let shift = SUBPIXEL_BITS as i32;
            let to_pixels = 1.0 / PIXEL as f32;
            let shaped = Shaped {
                corners: [[left, right, right, left], [bottom, bottom, top, top]],
                min: [
                    left.plus(margins[0]).sar(shift),
                    bottom.plus(margins[0]).sar(shift),
                ],
                max: [
                    right.plus(margins[1]).sar(shift),
                    top.plus(margins[1]).sar(shift),
                ],
                planes: [
                    [
                        x.to_float().times(to_pixels),
                        y.to_float().times(to_pixels),
                        one,
                        one,
                    ],
                    [
                        step,
                        zero,
                        zero,
                        if state.coord_origin_upper_left {
                            step.fneg()
                        } else {
                            step
                        },
                    ],
                    [z.fadd(S::splat_f32(face.depth_offset)), zero, zero, w],
                ],
                extras: [size, zero],
                back: if face.back { u16::MAX } else { 0 },
                visible: present & zero.lt(half),
            };
            setup::finish(
                out,
                Kind::Point,
                if multisample {
                    Outline::Quadrilateral
                } else {
                    Outline::Box
                },
                &columns,
                shaped,
            );
        }
    }
);
