//! A pass: segments that draw to one framebuffer, rendered tile by tile.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::geometry::Chunk;
use crate::holds::Holds;
use crate::schedule::{Faults, Plan, Step};
use crate::scratch::Scratch;
use crate::segment::Segment;
use crate::tile::{self, Target};

/// Where to find one of a chunk's bins.
#[derive(Clone, Copy, Default)]
struct BinRef {
    segment: u32,
    job: u32,
    bin: u32,
}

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
    fn chunks(&self) -> impl Iterator<Item = (BinRef, &Chunk)> {
        self.segments.iter().zip(0..).flat_map(|(data, segment)| {
            data.jobs
                .iter()
                .zip(0..)
                .filter_map(move |(data, job)| Some((BinRef { segment, job, bin: 0 }, data.chunk.get()?)))
        })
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
        let mut bins = vec![BinRef::default(); total];
        for (place, chunk) in self.chunks() {
            for (data, bin) in chunk.bins.iter().zip(0..) {
                bins[next[data.tile as usize]] = BinRef { bin, ..place };
                next[data.tile as usize] += 1;
            }
        }
        Plan { jobs: self.directory.get_or_init(|| Directory { bins, tiles }).tiles.len(), cost }
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let Some(directory) = self.directory.get() else { return };
        let (tile, bins) = directory.tiles[job].clone();
        let bins = directory.bins[bins].iter().filter_map(|place| {
            let segment = &*self.segments[place.segment as usize];
            let chunk = segment.jobs[place.job as usize].chunk.get()?;
            let bin = chunk.bins[place.bin as usize];
            Some((segment, chunk, &chunk.order[bin.start as usize..bin.end as usize]))
        });
        tile::render(&self.target, tile, bins, self.unwanted, &mut scratch.tile);
    }

    fn finish(&self, faults: &Faults) {
        self.segments.iter().for_each(|segment| segment.report_abandoned(faults));
        self.holds.lock().release();
    }
}
