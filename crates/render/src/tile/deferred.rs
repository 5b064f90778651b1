//! What an image's memory does not show yet: clears that were only noted, and samples that were stored once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::{Mutex, MutexGuard};

use super::layout::{BLOCK, BLOCKS, BLOCKS_ACROSS, TILE, lane_of};
use super::transfer::{Place, fill_image};
use crate::framebuffer::Aspect;
use crate::image::Image;
use crate::memory::Intent;
use crate::simd::bits;

/// One aspect of one tile. Masks have a bit for each row of blocks.
#[derive(Clone, Copy, Default)]
pub struct Cleared {
    /// As in a tile's planes.
    pub value: [u32; 4],
    /// The rows that hold the value.
    pub rows: u16,
    /// Those of them whose memory does too. Clearing to the same value again leaves them alone, so a background
    /// that nothing covers is written once, not once a frame.
    pub stored: u16,
}

impl Cleared {
    pub fn clear(&mut self, value: [u32; 4]) {
        *self = Self { value, rows: !0, stored: if value == self.value { self.stored } else { 0 } };
    }

    pub fn overwrite(&mut self, rows: u16) {
        (self.rows, self.stored) = (self.rows & !rows, self.stored & !rows);
    }
}

#[derive(Default)]
pub struct TileState {
    /// Colour or depth, then stencil.
    cleared: [Cleared; 2],
    /// For multisampled colour, by block: the pixels whose samples differ. The others have only their first.
    split: Option<Box<[u16; BLOCKS]>>,
}

impl TileState {
    pub fn cleared(&mut self, aspect: Aspect) -> &mut Cleared {
        &mut self.cleared[usize::from(aspect == Aspect::Stencil)]
    }

    /// One row of blocks.
    pub fn split(&mut self, row: usize) -> &mut [u16] {
        &mut self.split.get_or_insert_with(|| Box::new([0; BLOCKS]))[row * BLOCKS_ACROSS..][..BLOCKS_ACROSS]
    }
}

pub struct Deferred {
    tiles: OnceLock<Box<[Mutex<TileState>]>>,
    /// How many passes that draw to the image have been submitted.
    passes: AtomicU64,
    /// By intent, after how many of them the last settling was submitted.
    settled: [AtomicU64; 2],
}

impl Deferred {
    /// The samples of a new multisampled image are as if a pass had stored one for each pixel: fit to be read, but not
    /// to be written.
    pub fn new(is_multisampled: bool) -> Self {
        let passes = u64::from(is_multisampled);
        Self { tiles: OnceLock::new(), passes: passes.into(), settled: [passes.into(), 0.into()] }
    }
}

impl Image {
    pub(crate) fn tiles_up(&self) -> usize {
        (self.height() as usize).div_ceil(TILE)
    }

    fn tiles_across(&self) -> usize {
        (self.width() as usize).div_ceil(TILE)
    }

    pub(crate) fn tile_state(&self, place: Place) -> MutexGuard<'_, TileState> {
        let count = self.tiles_across() * self.tiles_up() * self.layers() as usize;
        let tiles = self.deferred.tiles.get_or_init(|| (0..count).map(|_| Mutex::default()).collect());
        tiles[(place.layer as usize * self.tiles_up() + place.y / TILE) * self.tiles_across() + place.x / TILE].lock()
    }

    pub(crate) fn has_split_pixels(&self) -> bool {
        self.samples() > 1 && self.format().info().is_color()
    }

    pub(crate) fn note_pass(&self) {
        self.deferred.passes.fetch_add(1, Ordering::Release);
    }

    /// The number to give [`Self::note_settled`], if the image must be settled before such an access.
    pub(crate) fn unsettled(&self, intent: Intent) -> Option<u64> {
        let passes = self.deferred.passes.load(Ordering::Acquire);
        (passes != self.deferred.settled[intent as usize].load(Ordering::Acquire)).then_some(passes)
    }

    /// Settling for writing does all that settling for reading does.
    pub(crate) fn note_settled(&self, intent: Intent, passes: u64) {
        for settled in &self.deferred.settled[..=intent as usize] {
            settled.fetch_max(passes, Ordering::Release);
        }
    }

    pub(crate) fn forget_clears(&self, layer: u32) {
        for (y, x) in (0..self.tiles_up()).flat_map(|y| (0..self.tiles_across()).map(move |x| (y * TILE, x * TILE))) {
            self.tile_state(Place { layer, x, y }).cleared(Aspect::Color).overwrite(!0);
        }
    }

    /// Brings the memory of one row of tiles up to date; `band` counts those rows through all the layers.
    pub(crate) fn settle(&self, band: usize, intent: Intent) {
        let info = self.format().info();
        let aspects = [
            (Aspect::Color, info.is_color()),
            (Aspect::Depth, info.depth.is_some()),
            (Aspect::Stencil, info.stencil.is_some()),
        ];
        for x in (0..self.width() as usize).step_by(TILE) {
            let place = Place { layer: (band / self.tiles_up()) as u32, x, y: band % self.tiles_up() * TILE };
            let mut state = self.tile_state(place);
            for (aspect, _) in aspects.into_iter().filter(|&(_, present)| present) {
                let Cleared { value, rows, stored } = *state.cleared(aspect);
                fill_image(self, aspect, place, rows & !stored, value);
                if self.has_split_pixels() {
                    bits(rows).for_each(|row| state.split(row).fill(0));
                }
                state.cleared(aspect).stored = rows;
                if intent == Intent::Write {
                    state.cleared(aspect).overwrite(!0);
                }
            }
            if self.has_split_pixels() {
                self.spread_samples(place, &mut state, intent);
            }
        }
    }

    /// Copies the first sample of each pixel that is not split to its other samples.
    fn spread_samples(&self, place: Place, state: &mut TileState, intent: Intent) {
        let ([width, height], bytes) = (place.extent(self), self.texel_bytes());
        for (y, sample) in (0..height).flat_map(|y| (1..self.samples()).map(move |sample| (y, sample))) {
            let (first, other, split) = (place.row(self, 0, y), place.row(self, sample, y), state.split(y / BLOCK));
            let copy = |x: usize, count: usize| {
                // SAFETY: both rows are the image's, and they are different rows.
                unsafe { other.add(x * bytes).copy_from_nonoverlapping(first.add(x * bytes), count * bytes) }
            };
            if split.iter().all(|&block| block == 0) {
                copy(0, width);
            } else {
                (0..width)
                    .filter(|x| split[x / BLOCK] >> lane_of(x % BLOCK, y % BLOCK) & 1 == 0)
                    .for_each(|x| copy(x, 1));
            }
        }
        if intent == Intent::Write {
            (0..BLOCKS_ACROSS).for_each(|row| state.split(row).fill(!0));
        }
    }
}
