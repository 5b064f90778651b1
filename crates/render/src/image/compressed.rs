//! Compressed images. The blocks are what is kept; texels are decoded when a step needs them, into
//! a bounded cache.
//!
//! An image has addresses for all of its texels, so descriptors stay valid, but memory behind them
//! only while it is in the cache. Steps hold an image before they ask for its texels, and an image
//! that is held is never evicted.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Weak};

use ferrogl_format::{Compression, Format};
use parking_lot::Mutex;

use super::{Image, Row};
use crate::graph::Intent;
use crate::memory::{Memory, OutOfMemory};

/// How many bytes of texels the process keeps for images that no pending work uses.
const CACHE_BYTES: usize = 96 << 20;
/// An image that has been decoded this often stays decoded. So a program whose frames use more than
/// the cache holds pays for a few frames, and then runs at full speed.
const MOST_DECODINGS: u32 = 8;
/// Evicting a smaller image would give back hardly a page.
const LEAST_EVICTED_BYTES: usize = 16 << 10;

pub(crate) struct Compressed {
    pub compression: Compression,
    /// Layers of rows of blocks, without gaps.
    pub blocks: Arc<Memory>,
    pub residence: Mutex<Residence>,
}

#[derive(Default)]
pub(crate) struct Residence {
    pub texels: Texels,
    decodings: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Texels {
    /// No block has been written, and the texels are zeros that take no memory.
    #[default]
    Blank,
    Missing,
    /// With its key in the cache.
    Cached(u64),
    Permanent,
    /// They have been written directly, so the blocks could not bring them back.
    Edited,
}

/// A box of an image, counted in blocks.
#[derive(Clone)]
pub struct BlockRegion {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub layers: Range<usize>,
}

struct Entry {
    image: Weak<Image>,
    bytes: usize,
}

struct Cache {
    /// Least recently used first. Some of the images may have been dropped.
    entries: BTreeMap<u64, Entry>,
    bytes: usize,
    last_key: u64,
}

/// Locked after an image's residence. The other way round, that is only tried.
static CACHE: Mutex<Cache> = Mutex::new(Cache {
    entries: BTreeMap::new(),
    bytes: 0,
    last_key: 0,
});

impl Cache {
    fn insert(&mut self, image: &Arc<Image>) -> u64 {
        self.last_key += 1;
        self.bytes += image.memory.len();
        self.entries.insert(
            self.last_key,
            Entry {
                image: Arc::downgrade(image),
                bytes: image.memory.len(),
            },
        );
        self.last_key
    }

    fn remove(&mut self, key: u64) {
        self.bytes -= self.entries.remove(&key).map_or(0, |entry| entry.bytes);
    }

    /// Evicts until the bound holds, or only images that are in use are left.
    fn trim(&mut self) {
        if self.bytes <= CACHE_BYTES {
            return;
        }
        self.entries
            .retain(|_, entry| entry.image.strong_count() != 0);
        self.bytes = self.entries.values().map(|entry| entry.bytes).sum();
        self.entries.retain(|_, entry| {
            let goes = self.bytes > CACHE_BYTES
                && entry.image.upgrade().is_none_or(|image| image.try_evict());
            if goes {
                self.bytes -= entry.bytes;
            }
            !goes
        });
    }
}

impl Residence {
    /// Notes a use of texels that are there, or that a step is about to decode.
    pub fn note_use(&mut self, image: &Arc<Image>) {
        match self.texels {
            Texels::Blank | Texels::Permanent | Texels::Edited => {}
            Texels::Cached(key) => {
                let mut cache = CACHE.lock();
                cache.remove(key);
                self.texels = Texels::Cached(cache.insert(image));
            }
            Texels::Missing => {
                self.decodings += 1;
                self.admit(image);
            }
        }
    }

    /// Takes on texels that agree with the blocks.
    pub fn admit(&mut self, image: &Arc<Image>) {
        if self.decodings >= MOST_DECODINGS || image.memory.len() < LEAST_EVICTED_BYTES {
            self.texels = Texels::Permanent;
        } else {
            let mut cache = CACHE.lock();
            self.texels = Texels::Cached(cache.insert(image));
            cache.trim();
        }
    }

    pub fn note_edit(&mut self) {
        if let Texels::Cached(key) = std::mem::replace(&mut self.texels, Texels::Edited) {
            CACHE.lock().remove(key);
        }
    }
}

impl Image {
    /// An image whose texels follow `blocks`, from the first call of
    /// [`crate::Renderer::blocks_changed`]. Panics unless there are enough blocks, and they decode
    /// to texels of the format's size.
    pub fn with_blocks(
        format: Format,
        size: [u32; 3],
        compression: Compression,
        blocks: Arc<Memory>,
    ) -> Result<Arc<Self>, OutOfMemory> {
        let [width, height, layers] = size.map(|side| side as usize);
        assert_eq!(format.bytes(), compression.decoded().bytes());
        assert!(compression.image_bytes([width, height]) * layers <= blocks.len());
        let compressed = Compressed {
            compression,
            blocks,
            residence: Mutex::default(),
        };
        Self::allocate(format, size, 1, Some(compressed)).map(Arc::new)
    }

    pub fn has_blocks(&self) -> bool {
        self.compressed.is_some()
    }

    fn try_evict(&self) -> bool {
        let Some(mut residence) = self
            .compressed
            .as_ref()
            .and_then(|own| own.residence.try_lock())
        else {
            return false;
        };
        if self.is_busy(Intent::Write) {
            return false;
        }
        residence.texels = Texels::Missing;
        // SAFETY: nothing holds the image, and whatever holds it next asks for its texels under the
        // lock.
        unsafe { self.memory.discard() };
        true
    }

    pub(crate) fn all_blocks(&self, compression: Compression) -> BlockRegion {
        let [block_width, block_height] = compression.block_size();
        BlockRegion {
            columns: 0..(self.width() as usize).div_ceil(block_width),
            rows: 0..(self.height() as usize).div_ceil(block_height),
            layers: 0..self.layers() as usize,
        }
    }

    /// Decodes some blocks of one row of them. Panics if there are no such blocks.
    ///
    /// # Safety
    /// Nothing writes the blocks, and nothing else uses the rows of texels.
    pub(crate) unsafe fn decode_row(&self, layer: usize, row: usize, columns: &Range<usize>) {
        let Some(Compressed {
            compression,
            blocks,
            ..
        }) = &self.compressed
        else {
            return;
        };
        let all = self.all_blocks(*compression);
        let first = (layer * all.rows.len() + row) * all.columns.len() + columns.start;
        // SAFETY: the caller's promise.
        let blocks = &unsafe { blocks.bytes() }[first * compression.block_bytes()..];

        let [block_width, block_height] = compression.block_size();
        let across =
            columns.start * block_width..(columns.end * block_width).min(self.width() as usize);
        let up = row * block_height..((row + 1) * block_height).min(self.height() as usize);
        let bytes = across.start * self.texel_bytes()..across.end * self.texel_bytes();
        let start = self.row_part(
            Row {
                plane: layer as u32,
                y: up.start as u32,
            },
            bytes.clone(),
        );
        let stride = self.row_stride as usize;
        // SAFETY: the slice ends in the last of the rows, which exists; the rest is the caller's
        // promise.
        let texels =
            unsafe { std::slice::from_raw_parts_mut(start, (up.len() - 1) * stride + bytes.len()) };
        compression.decode_into_rows(blocks, [across.len(), up.len()], texels, stride);
    }
}
