//! A tile's buffers in a worker's memory. Rows of blocks are loaded when first needed and stored if
//! changed.

use std::ops::Range;

use crate::image::deferred::TileState;
use crate::image::transfer::{self, Place, Transfer};
use crate::layout::tile::*;
use crate::memory::words::Words;
use crate::pipeline::target::{BUFFERS, Buffer, DEPTH, STENCIL, Target};
use crate::simd::bits;

pub(super) struct Buffers<'a> {
    pub target: &'a Target,
    pub planes: &'a mut Words,
    /// Its layer counts from the framebuffer's first.
    pub place: Place,
    /// The rows of pixels that are this job's, in whole blocks. Other threads may be rendering the
    /// rest.
    pub band: Range<usize>,
    /// By buffer, a bit for each row of blocks.
    pub loaded: [u16; BUFFERS],
    pub changed: [u16; BUFFERS],
    /// A bit for each buffer that is not to be stored.
    unwanted: u16,
}

impl<'a> Buffers<'a> {
    pub fn new(
        target: &'a Target,
        planes: &'a mut Words,
        tile: usize,
        band: Range<usize>,
        unwanted: u16,
    ) -> Self {
        planes.truncate(0);
        planes.grow(target.planes * PLANE, 16);
        let [across, up] = target.tiles;
        let place = Place {
            layer: (tile / (across * up)) as u32,
            x: tile % across * TILE,
            y: tile / across % up * TILE,
        };
        Self {
            target,
            planes,
            place,
            band,
            loaded: [0; BUFFERS],
            changed: [0; BUFFERS],
            unwanted,
        }
    }

    pub fn place_in(&self, buffer: &Buffer) -> Place {
        Place {
            layer: self.place.layer + buffer.surface.first_layer,
            ..self.place
        }
    }

    pub fn plane(&mut self, index: usize) -> &mut [u32] {
        &mut self.planes[index * PLANE..][..TILE * TILE]
    }

    fn transfer(&self, buffer: &'a Buffer, sample: usize) -> Transfer<'a> {
        let planes = self
            .planes
            .at((buffer.first_plane + sample * buffer.words) * PLANE);
        Transfer {
            image: &buffer.surface.image,
            aspect: buffer.aspect,
            place: self.place_in(buffer),
            sample: sample as u32,
            planes,
            other_bits: None,
        }
    }

    /// For storing some rows of blocks, which may then need no reading.
    fn outward(&self, buffer: &'a Buffer, state: &mut TileState, rows: u16) -> Transfer<'a> {
        let image = &buffer.surface.image;
        // If both aspects are stored, the second reads what the first wrote, which must be cached.
        let stores_both = self.changed[DEPTH] != 0 && self.changed[STENCIL] != 0;
        Transfer {
            other_bits: image
                .other_bits(state, buffer.aspect, rows)
                .filter(|_| !stores_both),
            ..self.transfer(buffer, 0)
        }
    }

    pub fn split_plane(&self, buffer: &Buffer) -> Option<usize> {
        buffer
            .surface
            .image
            .has_split_pixels()
            .then(|| buffer.first_plane + self.target.samples * buffer.words)
    }

    #[inline(always)]
    pub fn need(&mut self, index: usize, rows: u16, writes: bool) {
        if rows & !self.loaded[index] != 0 {
            self.load(index, rows & !self.loaded[index]);
        }
        if writes && rows & !self.changed[index] != 0 {
            self.change(index, rows & !self.changed[index]);
        }
    }

    /// The image's cache lines can arrive while the tile is drawn.
    #[inline(never)]
    fn change(&mut self, index: usize, rows: u16) {
        self.changed[index] |= rows;
        if let Some(buffer) = self.target.buffers[index]
            .as_ref()
            .filter(|_| self.unwanted >> index & 1 == 0)
        {
            let mut transfer = self.transfer(buffer, 0);
            if transfer.could_stream() {
                let mut state = transfer.image.tile_state(transfer.place);
                transfer = self.outward(buffer, &mut state, rows);
            }
            transfer::fetch(transfer, rows);
        }
    }

    #[inline(never)]
    fn load(&mut self, index: usize, rows: u16) {
        self.loaded[index] |= rows;
        let Some(buffer) = &self.target.buffers[index] else {
            return;
        };
        let mut state = buffer.surface.image.tile_state(self.place_in(buffer));
        let cleared = *state.cleared(buffer.aspect);
        self.fill(buffer, rows & cleared.rows, cleared.value);
        let stored = rows & !cleared.rows;
        // The rows that need their other samples.
        let mut further = stored;
        if let Some(plane) = self.split_plane(buffer) {
            further = 0;
            for row in bits(stored) {
                transfer::unpack_split(
                    state.split(row),
                    &mut self.plane(plane)[word_of(0, row * BLOCK)..],
                );
                further |= u16::from(state.split(row).iter().any(|&mask| mask != 0)) << row;
            }
        }
        drop(state);
        for sample in 0..self.target.samples {
            let rows = if sample == 0 { stored } else { further };
            if rows != 0 {
                transfer::load(self.transfer(buffer, sample), rows);
            }
        }
    }

    /// Gives whole rows of blocks one value, without loading them first.
    pub fn overwrite(&mut self, index: usize, rows: u16, value: [u32; 4]) {
        let Some(buffer) = &self.target.buffers[index] else {
            return;
        };
        self.loaded[index] |= rows;
        self.need(index, rows, true);
        self.fill(buffer, rows, value);
    }

    fn fill(&mut self, buffer: &Buffer, rows: u16, value: [u32; 4]) {
        let split = self.split_plane(buffer);
        let samples = if split.is_some() {
            1
        } else {
            self.target.samples
        };
        for plane in 0..samples * buffer.words {
            transfer::fill_plane(
                self.plane(buffer.first_plane + plane),
                rows,
                value[plane % buffer.words],
            );
        }
        if let Some(plane) = split {
            transfer::fill_plane(self.plane(plane), rows, 0);
        }
    }

    /// Writes back what changed.
    pub fn store(&mut self) {
        for (index, buffer) in self.target.buffers.iter().enumerate() {
            let rows = self.changed[index];
            let Some(buffer) = buffer
                .as_ref()
                .filter(|_| rows != 0 && self.unwanted >> index & 1 == 0)
            else {
                continue;
            };
            let mut state = buffer.surface.image.tile_state(self.place_in(buffer));
            state.cleared(buffer.aspect).overwrite(rows);
            let mut further = rows;
            if let Some(plane) = self.split_plane(buffer) {
                for row in bits(rows) {
                    transfer::pack_split(
                        &self.plane(plane)[word_of(0, row * BLOCK)..],
                        state.split(row),
                    );
                    further &= !(u16::from(state.split(row).iter().all(|&mask| mask == 0)) << row);
                }
            }
            let other_bits = self.outward(buffer, &mut state, rows).other_bits;
            drop(state);
            for sample in 0..self.target.samples {
                let transfer = Transfer {
                    other_bits,
                    ..self.transfer(buffer, sample)
                };
                transfer::store(transfer, if sample == 0 { rows } else { further });
            }
        }
    }
}
