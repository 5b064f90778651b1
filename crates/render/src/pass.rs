//! A pass: segments that draw to one framebuffer, rendered tile by tile.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::schedule::{Faults, Plan, Step};
use crate::scratch::Scratch;
use crate::segment::Segment;
use crate::tile::{self, Target};

/// A place between two commands of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub segment: usize,
    /// How many of the segment's commands come before it.
    pub command: usize,
}

pub struct Pass {
    target: Arc<Target>,
    segments: Vec<Arc<Segment>>,
    /// From a command of the first segment to one of the last.
    commands: Range<usize>,
    /// A bit for each buffer whose contents nobody wants.
    unwanted: u16,
    /// The tiles that have any primitive, one for each job.
    tiles: OnceLock<Vec<u32>>,
}

impl Pass {
    pub fn new(target: Arc<Target>, segments: Vec<Arc<Segment>>, commands: Range<usize>, unwanted: u16) -> Self {
        Self { target, segments, commands, unwanted, tiles: OnceLock::new() }
    }

    /// Those of a segment's commands that belong to this pass, unless all do.
    fn part_of(&self, index: usize) -> Option<Range<usize>> {
        let start = if index == 0 { self.commands.start } else { 0 };
        let end = if index + 1 == self.segments.len() { self.commands.end } else { usize::MAX };
        (start != 0 || end != usize::MAX).then_some(start..end)
    }
}

impl Step for Pass {
    fn start(&self) -> Plan {
        let shares = || self.segments.iter().flat_map(|segment| segment.directory().tiles());
        let mut tiles: Vec<u32> = shares().map(|share| share.tile).collect();
        // The stable sort merges the segments' runs, which are in order already.
        tiles.sort();
        tiles.dedup();
        Plan { jobs: self.tiles.get_or_init(|| tiles).len(), cost: shares().map(|share| share.cost).sum() }
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let Some(tile) = self.tiles.get().map(|tiles| tiles[job]) else { return };
        scratch.bins.clear();
        for (index, segment) in self.segments.iter().enumerate() {
            let bins = segment.directory().bins_of(tile);
            match self.part_of(index) {
                None => scratch.bins.extend_from_slice(bins),
                // SAFETY: the segment is alive.
                Some(part) => scratch.bins.extend(bins.iter().map(|bin| unsafe { bin.narrowed(&part) })),
            }
        }
        // SAFETY: the bins are of this pass's segments.
        unsafe { tile::render(&self.target, tile as usize, &scratch.bins, self.unwanted, &mut scratch.tile) };
    }

    fn finish(&self, faults: &Faults) {
        self.segments.iter().for_each(|segment| segment.report_abandoned(faults));
    }
}
