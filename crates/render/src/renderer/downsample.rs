//! Mipmap generation: each texel is the source filtered linearly at its centre, which for even
//! sizes is a box.
//!
//! Bytes are averaged directly where the size halves. Everything else is drawn.

use std::sync::Arc;

use ferrogl_format::{Info, Kind};

use super::Renderer;
use super::blit::Mapping;
use crate::graph::{Cut, Intent};
use crate::image::{Aspect, Row};
use crate::simd::multiversion;
use crate::state::framebuffer::{Blit, Surface};
use crate::state::texture::{Filter, Swizzle};

pub(super) fn has_byte_channels(info: &Info) -> bool {
    let mut channels = info.channels.iter().flatten();
    info.kind == Kind::Unorm && info.depth.is_none() && channels.all(|channel| channel.bits == 8)
}

impl Renderer {
    /// Fills the layers of the next mipmap level from those of `source`; `volume` filters across
    /// layers too.
    pub fn downsample(&mut self, source: &Surface, destination: &Surface, volume: bool) {
        if source.image.memory.is_empty() || Arc::ptr_eq(&source.image, &destination.image) {
            return;
        }
        let [from, to] =
            [source, destination].map(|surface| [surface.image.width(), surface.image.height()]);
        let halves = from
            .iter()
            .zip(to)
            .all(|(&from, to)| from == 2 * to || from == 1);
        if halves
            && !volume
            && source.format == destination.format
            && has_byte_channels(source.format.info())
        {
            return self.halve(source, destination);
        }
        let [x, y] = [0, 1].map(|axis| Mapping::whole(from[axis], to[axis]));
        for layer in 0..destination.layers {
            let only = |surface: &Surface| Surface {
                first_layer: surface.first_layer + layer,
                layers: 1,
                ..surface.clone()
            };
            let blit = Blit {
                source: if volume { source.clone() } else { only(source) },
                source_swizzle: Swizzle::IDENTITY,
                destination: only(destination).into(),
                aspect: if source.format.info().depth.is_some() {
                    Aspect::Depth
                } else {
                    Aspect::Color
                },
                from: [0; 4],
                to: [0; 4],
                filter: Filter::Linear,
                scissor: None,
            };
            self.draw_blit(
                &blit,
                x,
                y,
                volume.then(|| (layer as f32 + 0.5) / destination.layers as f32),
            );
        }
    }

    fn halve(&mut self, source: &Surface, destination: &Surface) {
        let from = source.clone();
        let to = destination.clone();
        let height = destination.image.height();
        let rows = height as usize * to.layers as usize;
        let bytes = to.format.bytes();
        self.recorder.make_room(0);
        self.recorder.settle(&from.image, Intent::Read);
        self.recorder.settle(&to.image, Intent::Write);
        let cut = Cut::new(rows, to.image.width() as usize);
        let images = [
            (&source.image, Intent::Read),
            (&destination.image, Intent::Write),
        ];
        self.recorder
            .submit_jobs("mipmap", &images, cut.plan(), move |job| {
                for row in cut.items_of(job) {
                    let layer = row as u32 / height;
                    let y = row as u32 % height;
                    let pair = [0, 1].map(|i| Row {
                        plane: from.first_layer + layer,
                        y: (2 * y + i).min(from.image.height() - 1),
                    });
                    // SAFETY: the step holds the source, which is another image than the destination.
                    let pair = pair.map(|row| unsafe { from.image.row(row) });
                    // SAFETY: the step holds the destination, and each job has rows of its own.
                    let out = unsafe {
                        to.image.row_mut(Row {
                            plane: to.first_layer + layer,
                            y,
                        })
                    };
                    if from.image.width() == 1 {
                        (0..bytes).for_each(|i| {
                            out[i] =
                                (u16::from(pair[0][i]) + u16::from(pair[1][i])).div_ceil(2) as u8
                        });
                    } else {
                        halve_bytes(pair, out, bytes);
                    }
                }
            });
    }
}

#[inline(always)]
fn halve<const BYTES: usize>([upper, lower]: [&[u8]; 2], out: &mut [u8]) {
    let pairs = upper
        .chunks_exact(2 * BYTES)
        .zip(lower.chunks_exact(2 * BYTES));
    for (texel, (upper, lower)) in out.chunks_exact_mut(BYTES).zip(pairs) {
        for i in 0..BYTES {
            texel[i] = (([upper[i], upper[BYTES + i], lower[i], lower[BYTES + i]]
                .map(u16::from)
                .iter()
                .sum::<u16>()
                + 2)
                / 4) as u8;
        }
    }
}

multiversion!(
    fn halve_bytes<S>(rows: [&[u8]; 2], out: &mut [u8], bytes: usize) {
        match bytes {
            1 => halve::<1>(rows, out),
            2 => halve::<2>(rows, out),
            // Alternate bytes of two texels, summed in 16-bit lanes.
            _ => {
                const LANES: u64 = 0x00ff_00ff_00ff_00ff;
                let pairs = rows[0].as_chunks().0.iter().zip(rows[1].as_chunks().0);
                for (texel, (&upper, &lower)) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                    let mean = |shift: u32| {
                        let sum = (u64::from_le_bytes(upper) >> shift & LANES)
                            + (u64::from_le_bytes(lower) >> shift & LANES);
                        (((sum + (sum >> 32) + 0x2_0002) >> 2 & LANES) as u32) << shift
                    };
                    *texel = (mean(0) | mean(8)).to_le_bytes();
                }
            }
        }
    }
);
