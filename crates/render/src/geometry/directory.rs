//! A segment's bins, sorted by tile. Each segment sorts its own as its geometry ends, beside other
//! work, so that a pass can start on its tiles at once.

use std::ops::Range;

use super::segment::Segment;
use super::{Bin, Chunk};
use crate::layout::primitive::Primitive;

/// One chunk's primitives for one tile.
#[derive(Clone, Copy)]
pub struct BinRef {
    pub segment: *const Segment,
    pub words: *const u32,
    pub order: *const [u32],
}

// SAFETY: it stands for shared references into a segment.
unsafe impl Send for BinRef {}
// SAFETY: as above.
unsafe impl Sync for BinRef {}

impl BinRef {
    const EMPTY: Self = Self {
        segment: std::ptr::null(),
        words: std::ptr::null(),
        order: &[],
    };

    fn new(segment: &Segment, chunk: &Chunk, bin: &Bin) -> Self {
        Self {
            segment,
            words: chunk.words.at(0),
            order: &chunk.order[bin.start as usize..bin.end as usize],
        }
    }

    /// The primitives of some commands only.
    ///
    /// # Safety
    /// The segment is alive.
    pub unsafe fn narrowed(self, commands: &Range<usize>) -> Self {
        let command_at = |at: u32| {
            // SAFETY: the caller's promise; each entry is where a primitive starts.
            unsafe { &*self.words.add(at as usize).cast::<Primitive>() }
                .flags
                .command()
        };
        // SAFETY: the caller's promise.
        let order = unsafe { &*self.order };
        let start = order.partition_point(|&at| command_at(at) < commands.start);
        let end = order.partition_point(|&at| command_at(at) < commands.end);
        Self {
            order: &order[start..end],
            ..self
        }
    }
}

/// One tile's part of a directory.
pub struct TileShare {
    pub tile: u32,
    bins: Range<u32>,
    /// Roughly, in nanoseconds.
    pub cost: usize,
}

#[derive(Default)]
pub struct Directory {
    /// By tile, and within a tile in drawing order.
    bins: Vec<BinRef>,
    /// The tiles that have any, in order.
    tiles: Vec<TileShare>,
    /// Where the bins of each tile start, from the first of those to one past the last.
    starts: Vec<u32>,
}

impl Directory {
    /// Sorts by counting.
    pub fn new<'a>(segment: &Segment, chunks: impl Iterator<Item = &'a Chunk> + Clone) -> Self {
        let all_bins = || chunks.clone().flat_map(|chunk| &chunk.bins);
        let Some(first) = all_bins().map(|bin| bin.tile).min() else {
            return Self::default();
        };
        let last = all_bins().map(|bin| bin.tile).fold(first, u32::max);
        let mut tiles: Vec<_> = (first..=last)
            .map(|tile| TileShare {
                tile,
                bins: 0..0,
                cost: 0,
            })
            .collect();
        for bin in all_bins() {
            let share = &mut tiles[(bin.tile - first) as usize];
            share.bins.end += 1;
            share.cost += bin.cost as usize;
        }
        // Each range starts empty at its place, and grows back to its length as the bins arrive.
        let mut total = 0;
        for share in &mut tiles {
            let count = share.bins.end;
            share.bins = total..total;
            total += count;
        }
        let mut bins = vec![BinRef::EMPTY; total as usize];
        for chunk in chunks {
            for bin in &chunk.bins {
                let own = &mut tiles[(bin.tile - first) as usize].bins;
                bins[own.end as usize] = BinRef::new(segment, chunk, bin);
                own.end += 1;
            }
        }
        let starts = tiles
            .iter()
            .map(|share| share.bins.start)
            .chain([total])
            .collect();
        tiles.retain(|share| !share.bins.is_empty());
        Self {
            bins,
            tiles,
            starts,
        }
    }

    pub fn tiles(&self) -> &[TileShare] {
        &self.tiles
    }

    pub fn bins_of(&self, tile: u32) -> &[BinRef] {
        let index = tile.wrapping_sub(self.tiles.first().map_or(0, |share| share.tile)) as usize;
        match self.starts.get(index..) {
            Some(&[start, end, ..]) => &self.bins[start as usize..end as usize],
            _ => &[],
        }
    }
}
