//! Reads rows of an image with one value for each pixel: the mean of a colour's samples, or else
//! the first.

use ferrogl_format::{Format, Kind, number};

use super::downsample::has_byte_channels;
use crate::image::transfer::Place;
use crate::image::{Aspect, Row};
use crate::layout::tile::{BLOCK, TILE, lane_of};
use crate::simd::{LANES, bits, multiversion, prefetch};
use crate::state::MAX_SAMPLES;
use crate::state::framebuffer::Surface;

/// An edge goes on from row to row, and its further samples are too scattered for the CPU to guess.
const ROWS_AHEAD: isize = 2;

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
        let count = self.offsets.len();
        let srgb = format.info().kind == Kind::Srgb;
        self.colors.resize(count * samples, [0.0; 4]);
        format.encoding().unpack(&self.texels, &mut self.colors);
        if srgb {
            let channels = self.colors.iter_mut().flat_map(|color| &mut color[..3]);
            let linear = &*number::SRGB_TO_LINEAR;
            channels.for_each(|c| *c = linear[usize::from((*c * 255.0 + 0.5) as u8)]);
        }
        for pixel in 0..count {
            let add = |sum: [f32; 4], color: &[f32; 4]| {
                std::array::from_fn(|i| sum[i] + color[i] / samples as f32)
            };
            let mut mean = self.colors[pixel * samples..][..samples]
                .iter()
                .fold([0.0; 4], add);
            if srgb {
                mean[..3]
                    .iter_mut()
                    .for_each(|c| *c = f32::from(number::linear_to_srgb(*c)) / 255.0);
            }
            self.colors[pixel] = mean;
        }
        format
            .encoding()
            .pack(&self.colors[..count], &mut self.texels);
        for (at, texel) in self
            .offsets
            .drain(..)
            .zip(self.texels.chunks_exact(format.bytes()))
        {
            row[at..][..texel.len()].copy_from_slice(texel);
        }
        self.texels.clear();
    }
}

impl<'a> Resolver<'a> {
    /// Only an image with one sample must be settled. Of the others, only split pixels are
    /// averaged.
    ///
    /// # Safety
    /// Nothing writes the surface while the resolver lives.
    pub unsafe fn new(surface: &'a Surface) -> Self {
        Self {
            surface,
            row: Vec::new(),
            mixed: Mixed::default(),
        }
    }

    pub fn row(&mut self, y: u32, x: usize, count: usize) -> &[u8] {
        let image = &*self.surface.image;
        let format = self.surface.format;
        let bytes = format.bytes();
        let first_plane = self.surface.first_layer * image.samples();
        let samples = image.samples() as usize;
        // SAFETY: the promise to `new`.
        let row_of = |sample: usize| unsafe {
            image.row(Row {
                plane: first_plane + sample as u32,
                y,
            })
        };
        if samples == 1 {
            return &row_of(0)[x * bytes..];
        }
        let rows: [&[u8]; MAX_SAMPLES as usize] =
            std::array::from_fn(|sample| row_of(sample % samples));
        self.row.resize(rows[0].len(), 0);
        let in_tile = y as usize % TILE;
        let info = format.info();
        let plain_bytes = has_byte_channels(info) && bytes == 4;
        let averaged = !info.kind.is_integer();
        for left in (x / TILE * TILE..x + count).step_by(TILE) {
            let place = Place {
                layer: self.surface.first_layer,
                x: left,
                y: y as usize - in_tile,
            };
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
                    (words, _) if bytes == 8 => words
                        .as_chunks_mut()
                        .0
                        .fill([0, 1].map(|i| cleared.value[i].to_le_bytes())),
                    _ => out.chunks_mut(bytes).for_each(|texel| {
                        texel.copy_from_slice(&bytemuck::bytes_of(&cleared.value)[..bytes])
                    }),
                }
                continue;
            }
            out.copy_from_slice(&rows[0][span.clone()]);
            let split = if averaged {
                split_pixels(&splits, in_tile)
            } else {
                0
            };
            if plain_bytes && split != 0 {
                let ahead = ROWS_AHEAD * image.row_stride;
                average_bytes(&rows[..samples], span.start, split, ahead, out);
                continue;
            }
            for at in bits(split)
                .map(|x| span.start + x * bytes)
                .filter(|&at| at < span.end)
            {
                self.mixed.offsets.push(at);
                rows[..samples]
                    .iter()
                    .for_each(|row| self.mixed.texels.extend_from_slice(&row[at..][..bytes]));
            }
        }
        if !self.mixed.offsets.is_empty() {
            self.mixed.average_into(&mut self.row, format, samples);
        }
        &self.row[x * bytes..]
    }
}

/// A bit for each pixel of row `y` of a tile, from the masks of its row of blocks.
fn split_pixels(blocks: &[u16], y: usize) -> u64 {
    // A row's pixels are two pairs of lanes.
    let of_block = |mask: u16| {
        (mask >> lane_of(0, y % BLOCK) & 0b11) | (mask >> lane_of(2, y % BLOCK) & 0b11) << 2
    };
    blocks.iter().rev().fold(0, |pixels, &mask| {
        pixels << BLOCK | u64::from(of_block(mask))
    })
}

multiversion!(
    /// Replaces the `split` texels of `out` by the means of those from byte `start` of the rows.
    /// They are four bytes. The samples `ahead` bytes further on are fetched meanwhile.
    fn average_bytes<S>(rows: &[&[u8]], start: usize, split: u64, ahead: isize, out: &mut [u8]) {
        let alternate = S::splat(0x00ff_00ff);
        for (index, texels) in out.chunks_mut(4 * LANES).enumerate() {
            let wanted = (split >> (index * LANES)) as u16;
            if wanted == 0 {
                continue;
            }
            let address = |row: &[u8]| row[start + 4 * LANES * index..].as_ptr().cast::<u32>();
            // Even and odd bytes are summed apart, in 16 bits each.
            let mut even = S::splat(rows.len() as i32 / 2 * 0x1_0001);
            let mut odd = even;
            for row in rows {
                prefetch::<u32>(address(row).wrapping_byte_offset(ahead));
                // SAFETY: an image's memory can be read a vector past its end.
                let samples = unsafe { S::load(address(row)) };
                even = even.add(samples.and(alternate));
                odd = odd.add(samples.sar(8).and(alternate));
            }
            let shift = rows.len().ilog2() as i32;
            let means = even
                .sar(shift)
                .and(alternate)
                .or(odd.sar(shift).and(alternate).shl(8));
            // SAFETY: as above.
            let merged = S::select(wanted, means, unsafe { S::load(address(rows[0])) }).to_array();
            match texels.first_chunk_mut::<{ 4 * LANES }>() {
                Some(whole) => *whole = bytemuck::cast(merged),
                None => texels.copy_from_slice(&bytemuck::bytes_of(&merged)[..texels.len()]),
            }
        }
    }
);
