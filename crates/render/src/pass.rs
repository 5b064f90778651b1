//! A pass: segments that draw to one framebuffer, rendered tile by tile.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::geometry::Chunk;
use crate::holds::Holds;
use crate::schedule::{Faults, Plan, Step};
use crate::scratch::Scratch;
use crate::segment::Segment;
use crate::tile::{self, BinRef, Target};

/// Every chunk's bins, by tile and within a tile in drawing order.
pub struct Directory {
    bins: Vec<BinRef>,
    /// The tiles that have any.
    tiles: Vec<(usize, Range<usize>)>,
}

pub struct Pass {
    pub target: Arc<Target>,
    pub segments: Vec<Arc<Segment>>,
    pub holds: Mutex<Holds>,
    /// A bit for each buffer whose contents nobody wants.
    pub unwanted: u16,
    pub directory: OnceLock<Directory>,
}

impl Pass {
    /// A job that failed has no chunk.
    fn chunks(&self) -> impl Iterator<Item = (&Segment, &Chunk)> {
        self.segments
            .iter()
            .flat_map(|segment| segment.jobs.iter().filter_map(|job| Some((&**segment, job.chunk.get()?))))
    }
}

impl Step for Pass {
    fn start(&self) -> Plan {
        let (mut next, mut cost) = (vec![0; self.target.tile_count()], 0);
        for bin in self.chunks().flat_map(|(_, chunk)| &chunk.bins) {
            next[bin.tile as usize] += 1;
            cost += bin.cost as usize;
        }
        let (mut tiles, mut total) = (Vec::new(), 0);
        for (tile, slot) in next.iter_mut().enumerate().filter(|(_, count)| **count != 0) {
            tiles.push((tile, total..total + *slot));
            (*slot, total) = (total, total + *slot);
        }
        let mut bins = vec![BinRef::EMPTY; total];
        for (segment, chunk) in self.chunks() {
            for bin in &chunk.bins {
                bins[next[bin.tile as usize]] = BinRef::new(segment, chunk, bin);
                next[bin.tile as usize] += 1;
            }
        }
        Plan { jobs: self.directory.get_or_init(|| Directory { bins, tiles }).tiles.len(), cost }
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let Some(directory) = self.directory.get() else { return };
        let (tile, bins) = directory.tiles[job].clone();
        // SAFETY: the bins are of this pass's segments.
        unsafe { tile::render(&self.target, tile, &directory.bins[bins], self.unwanted, &mut scratch.tile) };
    }

    fn finish(&self, faults: &Faults) {
        self.segments.iter().for_each(|segment| segment.report_abandoned(faults));
        self.holds.lock().release();
    }
}
