//! Mipmap generation: each texel is the source filtered linearly at its centre, which for even sizes is a box.

use ferrogl_format::{Encoding, Format, Info, Kind, number};

use super::Renderer;
use crate::framebuffer::Surface;
use crate::image::Mapped;
use crate::memory::Intent;
use crate::schedule::Plan;
use crate::simd::multiversion;

const ROWS_PER_JOB: usize = 32;

pub(super) fn has_byte_channels(info: &Info) -> bool {
    info.kind == Kind::Unorm && info.channels.iter().flatten().all(|channel| channel.bits == 8)
}

fn filterable(format: Format) -> Encoding {
    if format.info().depth.is_some() { format.encoding().depth_only() } else { format.encoding() }
}

pub(super) fn unpack_linear(format: Format, texels: &[u8], colors: &mut [[f32; 4]]) {
    filterable(format).unpack_f32(texels, colors);
    if format.info().kind == Kind::Srgb {
        colors
            .iter_mut()
            .flat_map(|color| &mut color[..3])
            .for_each(|c| *c = number::SRGB_TO_LINEAR[usize::from((*c * 255.0 + 0.5) as u8)]);
    }
}

pub(super) fn pack_linear(format: Format, colors: &mut [[f32; 4]], texels: &mut [u8]) {
    if format.info().kind == Kind::Srgb {
        colors
            .iter_mut()
            .flat_map(|color| &mut color[..3])
            .for_each(|c| *c = f32::from(number::linear_to_srgb(*c)) / 255.0);
    }
    filterable(format).pack_f32(colors, texels);
}

/// The two source indices around a destination texel's centre, each with its weight.
fn taps(index: u32, from: u32, to: u32) -> [(u32, f32); 2] {
    let position = ((index as f32 + 0.5) * from as f32 / to as f32 - 0.5).max(0.0);
    let (first, weight) = ((position as u32).min(from - 1), position - position as u32 as f32);
    [(first, 1.0 - weight), ((first + 1).min(from - 1), weight)]
}

impl Renderer {
    /// Fills the layers of the next mipmap level from those of `source`; `volume` filters across layers too.
    pub fn downsample(&mut self, source: &Surface, destination: &Surface, volume: bool) {
        let (from, to) = (source.clone(), destination.clone());
        let (rows, width) = (to.image.height() as usize * to.layers as usize, to.image.width() as usize);
        if from.image.memory.is_empty() {
            return;
        }
        self.recorder.settle(&from.image, Intent::Read);
        self.recorder.settle(&to.image, Intent::Write);
        let plan = Plan { jobs: rows.div_ceil(ROWS_PER_JOB), cost: rows * width };
        self.recorder.submit_jobs(
            [(&source.image, Intent::Read), (&destination.image, Intent::Write)],
            plan,
            move |job| {
                for row in (job * ROWS_PER_JOB..rows).take(ROWS_PER_JOB) {
                    let height = to.image.height();
                    downsample_row(&from, &to, row as u32 / height, row as u32 % height, volume);
                }
            },
        );
    }
}

fn downsample_row(from: &Surface, to: &Surface, layer: u32, y: u32, volume: bool) {
    let (source, mut destination) = (Mapped { image: &from.image }, Mapped { image: &to.image });
    let (width, info) = (to.image.width(), from.format.info());
    let out = destination.row_mut(to.first_layer + layer, y);
    let layers = if volume { taps(layer, from.layers, to.layers) } else { [(layer, 1.0), (layer, 0.0)] };
    let rows = taps(y, from.image.height(), to.image.height());
    if !volume
        && has_byte_channels(info)
        && from.format == to.format
        && from.image.width() == 2 * width
        && rows[1].1 == 0.5
    {
        return halve_bytes(rows.map(|(row, _)| source.row(from.first_layer + layer, row)), out, info.bytes);
    }
    let (mut line, mut sums) = (vec![[0.0; 4]; from.image.width() as usize], vec![[0.0; 4]; width as usize]);
    for (layer, row, weight) in
        layers.iter().flat_map(|layer| rows.map(|row| (layer.0, row.0, layer.1 * row.1))).filter(|tap| tap.2 != 0.0)
    {
        unpack_linear(from.format, source.row(from.first_layer + layer, row), &mut line);
        for (sum, x) in sums.iter_mut().zip(0..) {
            for (column, share) in taps(x, from.image.width(), width) {
                *sum = std::array::from_fn(|i| sum[i] + line[column as usize][i] * (share * weight));
            }
        }
    }
    pack_linear(to.format, &mut sums, out);
}

#[inline(always)]
fn halve<const BYTES: usize>([upper, lower]: [&[u8]; 2], out: &mut [u8]) {
    let pairs = upper.chunks_exact(2 * BYTES).zip(lower.chunks_exact(2 * BYTES));
    for (texel, (upper, lower)) in out.chunks_exact_mut(BYTES).zip(pairs) {
        for i in 0..BYTES {
            texel[i] = (([upper[i], upper[BYTES + i], lower[i], lower[BYTES + i]].map(u16::from).iter().sum::<u16>()
                + 2)
                / 4) as u8;
        }
    }
}

multiversion! {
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
                        let sum = (u64::from_le_bytes(upper) >> shift & LANES) + (u64::from_le_bytes(lower) >> shift & LANES);
                        (((sum + (sum >> 32) + 0x2_0002) >> 2 & LANES) as u32) << shift
                    };
                    *texel = (mean(0) | mean(8)).to_le_bytes();
                }
            }
        }
    }
}
