//! Reads rows of an image with one value for each pixel: the mean of a colour's samples, or else the first.

use ferrogl_format::{Format, Kind, number};

use super::downsample::has_byte_channels;
use crate::framebuffer::{Aspect, Surface};
use crate::image::Row;
use crate::simd::bits;
use crate::state::MAX_SAMPLES;
use crate::tile::layout::{BLOCK, LANE_X, TILE, lane_of};
use crate::tile::transfer::Place;

pub(super) struct Resolver<'a> {
    surface: &'a Surface,
    row: Vec<u8>,
    mixed: Mixed,
}

/// The pixels of a row whose samples differ, to be averaged together.
#[derive(Default)]
struct Mixed {
    /// Where each starts in the row.
    offsets: Vec<usize>,
    /// All the samples of each in turn.
    texels: Vec<u8>,
    colors: Vec<[f32; 4]>,
}

impl Mixed {
    fn average_into(&mut self, row: &mut [u8], format: Format, samples: usize) {
        let (count, srgb) = (self.offsets.len(), format.info().kind == Kind::Srgb);
        self.colors.resize(count * samples, [0.0; 4]);
        format.encoding().unpack(&self.texels, &mut self.colors);
        if srgb {
            let (channels, linear) =
                (self.colors.iter_mut().flat_map(|color| &mut color[..3]), &*number::SRGB_TO_LINEAR);
            channels.for_each(|c| *c = linear[usize::from((*c * 255.0 + 0.5) as u8)]);
        }
        for pixel in 0..count {
            let add = |sum: [f32; 4], color: &[f32; 4]| std::array::from_fn(|i| sum[i] + color[i] / samples as f32);
            let mut mean = self.colors[pixel * samples..][..samples].iter().fold([0.0; 4], add);
            if srgb {
                mean[..3].iter_mut().for_each(|c| *c = f32::from(number::linear_to_srgb(*c)) / 255.0);
            }
            self.colors[pixel] = mean;
        }
        format.encoding().pack(&self.colors[..count], &mut self.texels);
        for (at, texel) in self.offsets.drain(..).zip(self.texels.chunks_exact(format.bytes())) {
            row[at..][..texel.len()].copy_from_slice(texel);
        }
        self.texels.clear();
    }
}

impl<'a> Resolver<'a> {
    /// Only an image with one sample must be settled. Of the others, only split pixels are averaged.
    ///
    /// # Safety
    /// Nothing writes the surface while the resolver lives.
    pub unsafe fn new(surface: &'a Surface) -> Self {
        Self { surface, row: Vec::new(), mixed: Mixed::default() }
    }

    pub fn row(&mut self, y: u32, x: usize, count: usize) -> &[u8] {
        let (image, format) = (&*self.surface.image, self.surface.format);
        let (bytes, first_plane, samples) =
            (format.bytes(), self.surface.first_layer * image.samples(), image.samples() as usize);
        // SAFETY: the promise to `new`.
        let row_of = |sample: usize| unsafe { image.row(Row { plane: first_plane + sample as u32, y }) };
        if samples == 1 {
            return &row_of(0)[x * bytes..];
        }
        let rows: [&[u8]; MAX_SAMPLES as usize] = std::array::from_fn(|sample| row_of(sample % samples));
        self.row.resize(rows[0].len(), 0);
        let (in_tile, info) = (y as usize % TILE, format.info());
        let in_row = (0..BLOCK).fold(0, |lanes, x| lanes | 1 << lane_of(x, in_tile % BLOCK));
        let (plain_bytes, averaged) = (has_byte_channels(info) && bytes == 4, !info.kind.is_integer());
        for left in (x / TILE * TILE..x + count).step_by(TILE) {
            let place = Place { layer: self.surface.first_layer, x: left, y: y as usize - in_tile };
            let span = left * bytes..(left + place.extent(image)[0]) * bytes;
            if !info.is_color() {
                self.row[span.clone()].copy_from_slice(&rows[0][span.clone()]);
                image.apply_clears(place, in_tile, &mut self.row[span]);
                continue;
            }
            let out = &mut self.row[span.clone()];
            // Other threads have other rows of this tile, so its lock is not kept.
            let mut state = image.tile_state(place);
            let cleared = *state.cleared(Aspect::Color);
            let mut splits = [0; TILE / BLOCK];
            if cleared.rows >> (in_tile / BLOCK) & 1 == 0 {
                splits.copy_from_slice(state.split(in_tile / BLOCK));
            }
            drop(state);
            if cleared.rows >> (in_tile / BLOCK) & 1 != 0 {
                match out.as_chunks_mut::<4>() {
                    (texels, _) if bytes == 4 => texels.fill(cleared.value[0].to_le_bytes()),
                    (words, _) if bytes == 8 => {
                        words.as_chunks_mut().0.fill([0, 1].map(|i| cleared.value[i].to_le_bytes()))
                    }
                    _ => out
                        .chunks_mut(bytes)
                        .for_each(|texel| texel.copy_from_slice(&bytemuck::bytes_of(&cleared.value)[..bytes])),
                }
                continue;
            }
            out.copy_from_slice(&rows[0][span.clone()]);
            for (block, &split) in splits.iter().enumerate().filter(|_| averaged) {
                for at in bits(split & in_row)
                    .map(|lane| (block * BLOCK + LANE_X[lane] as usize) * bytes)
                    .filter(|&at| at < span.len())
                {
                    let texels = rows[..samples].iter().map(|row| &row[span.start + at..][..bytes]);
                    if plain_bytes {
                        out[at..at + 4].copy_from_slice(&mean_of_bytes(texels, samples));
                    } else {
                        self.mixed.offsets.push(span.start + at);
                        texels.for_each(|texel| self.mixed.texels.extend_from_slice(texel));
                    }
                }
            }
        }
        if !self.mixed.offsets.is_empty() {
            self.mixed.average_into(&mut self.row, format, samples);
        }
        &self.row[x * bytes..]
    }
}

/// Sums alternate bytes in 16-bit lanes.
fn mean_of_bytes<'a>(texels: impl Iterator<Item = &'a [u8]>, count: usize) -> [u8; 4] {
    const LANES: u64 = 0x00ff_00ff_00ff_00ff;
    let spread = |texel: &[u8]| {
        let word = u64::from(bytemuck::pod_read_unaligned::<u32>(texel));
        (word & 0x00ff_00ff) | (word & 0xff00_ff00) << 24
    };
    let mean = (texels.map(spread).sum::<u64>() + (count as u64 / 2) * (LANES / 0xff)) >> count.ilog2() & LANES;
    ((mean | mean >> 24) as u32).to_ne_bytes()
}
