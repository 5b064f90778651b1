//! What an image's memory does not show yet: clears that were only noted, and samples that were
//! stored once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use ferrogl_format::Channel;
use parking_lot::{Mutex, MutexGuard};

use super::transfer::{Place, fill_image};
use super::{Aspect, Image};
use crate::graph::Intent;
use crate::layout::tile::{BLOCK, BLOCKS, BLOCKS_ACROSS, TILE, lane_of};
use crate::simd::bits;

/// One aspect of one tile. Masks have a bit for each row of blocks.
#[derive(Clone, Copy, Default)]
pub struct Cleared {
    /// As in a tile's planes.
    pub value: [u32; 4],
    /// The rows that hold the value.
    pub rows: u16,
    /// Those of them whose memory does too. Clearing to the same value again leaves them alone, so
    /// a background that nothing covers is written once, not once a frame.
    pub stored: u16,
}

impl Cleared {
    pub fn clear(&mut self, value: [u32; 4]) {
        *self = Self {
            value,
            rows: !0,
            stored: if value == self.value { self.stored } else { 0 },
        };
    }

    /// Clears the bits of `mask`. False, with nothing done, unless the whole tile holds one value.
    pub fn clear_bits(&mut self, value: [u32; 4], mask: [u32; 4]) -> bool {
        let is_uniform = self.rows == !0;
        if is_uniform {
            self.clear(std::array::from_fn(|word| {
                self.value[word] & !mask[word] | value[word] & mask[word]
            }));
        }
        is_uniform
    }

    pub fn overwrite(&mut self, rows: u16) {
        self.rows &= !rows;
        self.stored &= !rows;
    }
}

pub struct TileState {
    /// Colour or depth, then stencil.
    cleared: [Cleared; 2],
    /// For multisampled colour, by block: the pixels whose samples differ. The others have only
    /// their first.
    split: Option<Box<[u16; BLOCKS]>>,
}

impl TileState {
    pub fn cleared(&mut self, aspect: Aspect) -> &mut Cleared {
        &mut self.cleared[usize::from(aspect == Aspect::Stencil)]
    }

    /// One row of blocks.
    pub fn split(&mut self, row: usize) -> &mut [u16] {
        &mut self.split.get_or_insert_with(|| Box::new([0; BLOCKS]))[row * BLOCKS_ACROSS..]
            [..BLOCKS_ACROSS]
    }
}

type LayerState = Box<[Mutex<TileState>]>;

/// What an image is settled for. Each does all that those before it do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Shaders find the first sample of a pixel that is not split by themselves.
    Sampling,
    Reading,
    Writing,
}

impl From<Intent> for Purpose {
    fn from(intent: Intent) -> Self {
        match intent {
            Intent::Read => Self::Reading,
            Intent::Write => Self::Writing,
        }
    }
}

#[derive(Default)]
pub struct Deferred {
    /// Each is made when first needed, since most layers of a large volume are never drawn to.
    layers: OnceLock<Box<[OnceLock<LayerState>]>>,
    /// Whether the tiles of a layer whose state is not made yet are known to hold zeros.
    starts_cleared: bool,
    /// How many passes that draw to the image have been submitted.
    passes: AtomicU64,
    /// By purpose, after how many of them the last settling was submitted.
    settled: [AtomicU64; 3],
}

impl Deferred {
    /// As if a pass had cleared the image and stored that: it is fit to be read, and is settled
    /// before its memory is first written directly. That spares a multisampled image the memory of
    /// what is never drawn, and depth the reading of a stencil that is never used.
    pub fn cleared_to_zero() -> Self {
        Self {
            layers: OnceLock::new(),
            starts_cleared: true,
            passes: 1.into(),
            settled: [1.into(), 1.into(), 0.into()],
        }
    }
}

impl Image {
    fn tiles_up(&self) -> usize {
        (self.height() as usize).div_ceil(TILE)
    }

    fn tiles_across(&self) -> usize {
        (self.width() as usize).div_ceil(TILE)
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.tiles_across() * self.tiles_up() * self.layers() as usize
    }

    fn layer_state(&self, layer: u32) -> &OnceLock<LayerState> {
        &self
            .deferred
            .layers
            .get_or_init(|| (0..self.layers()).map(|_| OnceLock::new()).collect())[layer as usize]
    }

    pub(crate) fn tile_state(&self, place: Place) -> MutexGuard<'_, TileState> {
        let tiles = self.layer_state(place.layer).get_or_init(|| {
            let rows = if self.deferred.starts_cleared { !0 } else { 0 };
            let cleared = [Cleared {
                value: [0; 4],
                rows,
                stored: rows,
            }; 2];
            (0..self.tiles_across() * self.tiles_up())
                .map(|_| {
                    Mutex::new(TileState {
                        cleared,
                        split: None,
                    })
                })
                .collect()
        });
        tiles[place.y / TILE * self.tiles_across() + place.x / TILE].lock()
    }

    fn tiles_of(&self, layer: u32) -> impl Iterator<Item = Place> {
        let across = self.tiles_across();
        (0..across * self.tiles_up()).map(move |tile| Place {
            layer,
            x: tile % across * TILE,
            y: tile / across * TILE,
        })
    }

    fn aspects(&self) -> impl Iterator<Item = Aspect> {
        let info = self.format().info();
        let color = info.is_color().then_some(Aspect::Color);
        [
            color,
            info.depth.map(|_| Aspect::Depth),
            info.stencil.map(|_| Aspect::Stencil),
        ]
        .into_iter()
        .flatten()
    }

    /// Where depth or stencil lies in a texel. `None` for a colour.
    fn channel_of(&self, aspect: Aspect) -> Option<Channel> {
        let info = self.format().info();
        match aspect {
            Aspect::Color => None,
            Aspect::Depth => info.depth,
            Aspect::Stencil => info.stencil,
        }
    }

    /// If depth and stencil share a word, and the one that is not `aspect` holds one value in all
    /// these rows of a tile: that value, in its place.
    pub(crate) fn other_bits(
        &self,
        state: &mut TileState,
        aspect: Aspect,
        rows: u16,
    ) -> Option<u32> {
        let other = match aspect {
            Aspect::Color => None,
            Aspect::Depth => Some(Aspect::Stencil),
            Aspect::Stencil => Some(Aspect::Depth),
        }?;
        let channel = self.channel_of(other).filter(|_| self.texel_bytes() == 4)?;
        let cleared = state.cleared(other);
        (rows & !cleared.rows == 0).then(|| cleared.value[0] << channel.offset)
    }

    /// Notes a clear of a whole layer to the bits of a texel.
    pub(crate) fn note_fill(&self, layer: u32, texel: [u32; 4]) {
        for aspect in self.aspects() {
            let extract = |own: Channel| {
                [texel[usize::from(own.offset / 32)] >> (own.offset % 32) & own.max(); 4]
            };
            let value = self.channel_of(aspect).map_or(texel, extract);
            self.tiles_of(layer)
                .for_each(|place| self.tile_state(place).cleared(aspect).clear(value));
        }
    }

    /// Brings a copy of row `y` of a tile of depth or stencil up to date.
    pub(crate) fn apply_clears(&self, place: Place, y: usize, texels: &mut [u8]) {
        let mut state = self.tile_state(place);
        for aspect in self.aspects() {
            let cleared = *state.cleared(aspect);
            let Some(channel) = self
                .channel_of(aspect)
                .filter(|_| cleared.rows >> (y / BLOCK) & 1 != 0)
            else {
                continue;
            };
            // Depth and stencil are whole bytes.
            let value = &cleared.value[0].to_le_bytes()[..usize::from(channel.bits / 8)];
            for texel in texels.chunks_exact_mut(self.texel_bytes()) {
                texel[usize::from(channel.offset / 8)..][..value.len()].copy_from_slice(value);
            }
        }
    }

    pub(crate) fn has_split_pixels(&self) -> bool {
        self.split_map.is_some()
    }

    pub(crate) fn note_pass(&self) {
        self.deferred.passes.fetch_add(1, Ordering::Release);
    }

    /// The number to give [`Self::note_settled`], if the image must be settled for the purpose.
    pub(crate) fn unsettled(&self, purpose: Purpose) -> Option<u64> {
        let passes = self.deferred.passes.load(Ordering::Acquire);
        let settled = self.deferred.settled[purpose as usize].load(Ordering::Acquire);
        (passes != settled).then_some(passes)
    }

    /// The most that settling for the purpose comes to.
    fn achieved_by(&self, purpose: Purpose) -> Purpose {
        match purpose {
            Purpose::Sampling if !self.has_split_pixels() => Purpose::Reading,
            _ => purpose,
        }
    }

    pub(crate) fn note_settled(&self, purpose: Purpose, passes: u64) {
        for settled in &self.deferred.settled[..=self.achieved_by(purpose) as usize] {
            settled.fetch_max(passes, Ordering::Release);
        }
    }

    pub(crate) fn forget_clears(&self, layer: u32) {
        self.tiles_of(layer)
            .for_each(|place| self.tile_state(place).cleared(Aspect::Color).overwrite(!0));
    }

    /// Brings the memory of one tile up to date. Tiles are counted along their rows, through all
    /// the layers.
    pub(crate) fn settle(&self, tile: usize, purpose: Purpose) {
        let purpose = self.achieved_by(purpose);
        let band = tile / self.tiles_across();
        let layer = (band / self.tiles_up()) as u32;
        if !self.deferred.starts_cleared && self.layer_state(layer).get().is_none() {
            return;
        }
        let place = Place {
            layer,
            x: tile % self.tiles_across() * TILE,
            y: band % self.tiles_up() * TILE,
        };
        let mut state = self.tile_state(place);
        for aspect in self.aspects() {
            let Cleared {
                value,
                rows,
                stored,
            } = *state.cleared(aspect);
            fill_image(self, aspect, place, rows & !stored, value);
            if self.has_split_pixels() {
                bits(rows & !stored).for_each(|row| state.split(row).fill(0));
            }
            if purpose == Purpose::Sampling {
                // The cleared rows have only their first samples, so they do not count as stored.
                continue;
            }
            if self.has_split_pixels() {
                self.spread_samples(place, &mut state, !stored);
            }
            state.cleared(aspect).stored = rows;
            if purpose == Purpose::Writing {
                state.cleared(aspect).overwrite(!0);
            }
        }
        let Some(map) = &self.split_map else { return };
        if purpose == Purpose::Writing {
            (0..BLOCKS_ACROSS).for_each(|row| state.split(row).fill(!0));
        }
        // A tile that has no masks has never been split, as a new map says.
        let rows = state
            .split
            .iter()
            .flat_map(|masks| masks.chunks(BLOCKS_ACROSS));
        let [_, height] = place.extent(self);
        for (row, masks) in rows.take(height.div_ceil(BLOCK)).enumerate() {
            // SAFETY: the image has the row, and a step that settles it counts as its writer.
            unsafe { map.set(place, row, masks) };
        }
    }

    /// In some rows of blocks, copies the first sample of each pixel that is not split to its other
    /// samples.
    fn spread_samples(&self, place: Place, state: &mut TileState, rows: u16) {
        let [width, height] = place.extent(self);
        let bytes = self.texel_bytes();
        for y in (0..height).filter(|y| rows >> (y / BLOCK) & 1 != 0) {
            let first = place.row(self, 0, y);
            let split = state.split(y / BLOCK);
            for other in (1..self.samples()).map(|sample| place.row(self, sample, y)) {
                let copy = |x: usize, count: usize| {
                    // SAFETY: both rows are the image's, and they are different rows.
                    unsafe {
                        other
                            .add(x * bytes)
                            .copy_from_nonoverlapping(first.add(x * bytes), count * bytes)
                    }
                };
                if split.iter().all(|&block| block == 0) {
                    copy(0, width);
                } else {
                    (0..width)
                        .filter(|x| split[x / BLOCK] >> lane_of(x % BLOCK, y % BLOCK) & 1 == 0)
                        .for_each(|x| copy(x, 1));
                }
            }
        }
    }
}
