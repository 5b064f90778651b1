//! A pass: segments that draw to one framebuffer, rendered tile by tile.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::geometry::directory::BinRef;
use crate::geometry::segment::Segment;
use crate::graph::{Faults, MANY_THREADS, Plan, Scratch, Step};
use crate::layout::tile::TILE;
use crate::pipeline::target::Target;
use crate::settings::thread_count;
use crate::tile::{self, Part};

/// A tile is cut into bands while it is more than this part of a thread's share, so that all
/// threads end together.
const JOBS_PER_THREAD: usize = 4;
/// But each band goes through all the tile's primitives, so none is made cheaper than this, in
/// rough nanoseconds.
const LEAST_BAND_COST: usize = 20_000;
const MOST_BANDS: usize = 8;

#[derive(Default)]
struct PassScratch {
    tile: tile::Scratch,
    /// The bins of the tile that is being rendered.
    bins: Vec<BinRef>,
}

pub struct Pass {
    target: Arc<Target>,
    segments: Vec<Arc<Segment>>,
    /// From a command of the first segment to one of the last.
    commands: Range<usize>,
    /// A bit for each buffer whose contents nobody wants.
    unwanted: u16,
    /// One for each job, of the tiles that have any primitive.
    parts: OnceLock<Vec<Part>>,
}

impl Pass {
    pub fn new(
        target: Arc<Target>,
        segments: Vec<Arc<Segment>>,
        commands: Range<usize>,
        unwanted: u16,
    ) -> Self {
        Self {
            target,
            segments,
            commands,
            unwanted,
            parts: OnceLock::new(),
        }
    }

    /// Those of a segment's commands that belong to this pass, unless all do.
    fn commands_of(&self, index: usize) -> Option<Range<usize>> {
        let start = if index == 0 { self.commands.start } else { 0 };
        let end = if index + 1 == self.segments.len() {
            self.commands.end
        } else {
            usize::MAX
        };
        (start != 0 || end != usize::MAX).then_some(start..end)
    }
}

impl Step for Pass {
    fn name(&self) -> &'static str {
        "tiles"
    }

    fn start(&self) -> Plan {
        let mut shares: Vec<_> = self
            .segments
            .iter()
            .flat_map(|segment| segment.directory().tiles())
            .collect();
        // The stable sort merges the segments' runs, which are in order already.
        shares.sort_by_key(|share| share.tile);
        let cost: usize = shares.iter().map(|share| share.cost).sum();
        let fair = if thread_count() == 1 {
            cost
        } else {
            cost / (JOBS_PER_THREAD * thread_count())
        };
        let fair = fair.max(LEAST_BAND_COST);
        let mut long = Vec::new();
        let mut short = Vec::new();
        for shares in shares.chunk_by(|a, b| a.tile == b.tile) {
            let own: usize = shares.iter().map(|share| share.cost).sum();
            let bands = own.div_ceil(fair).clamp(1, MOST_BANDS).next_power_of_two();
            let height = TILE / bands;
            let parts = (0..bands).map(|band| Part {
                tile: shares[0].tile,
                band: band * height..(band + 1) * height,
            });
            if thread_count() >= MANY_THREADS && own / bands > fair / 4 {
                long.extend(parts.map(|part| (Reverse(own / bands), part)));
            } else {
                short.extend(parts);
            }
        }
        // The longest go first, and the short ones even out the end.
        long.sort_by_key(|&(cost, _)| cost);
        let leading = long.len();
        let parts = self.parts.get_or_init(|| {
            long.into_iter()
                .map(|(_, part)| part)
                .chain(short)
                .collect()
        });
        Plan {
            jobs: parts.len(),
            cost,
            leading,
        }
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let Some(part) = self.parts.get().map(|parts| &parts[job]) else {
            return;
        };
        let scratch: &mut PassScratch = scratch.get();
        scratch.bins.clear();
        for (index, segment) in self.segments.iter().enumerate() {
            let bins = segment.directory().bins_of(part.tile);
            match self.commands_of(index) {
                None => scratch.bins.extend_from_slice(bins),
                // SAFETY: the segment is alive.
                Some(commands) => scratch
                    .bins
                    .extend(bins.iter().map(|bin| unsafe { bin.narrowed(&commands) })),
            }
        }
        // SAFETY: the bins are of this pass's segments.
        unsafe {
            tile::render(
                &self.target,
                part,
                &scratch.bins,
                self.unwanted,
                &mut scratch.tile,
            )
        };
    }

    fn finish(&self, faults: &Faults) {
        self.segments
            .iter()
            .for_each(|segment| segment.report_abandoned(faults));
    }
}
