//! A segment's geometry as a step: a job fills each chunk, and the end sorts their bins by tile.

use crate::geometry;
use crate::geometry::segment::Segment;
use crate::graph::{Faults, Plan, Scratch, Step};

impl Step for Segment {
    fn name(&self) -> &'static str {
        "geometry"
    }

    fn start(&self) -> Plan {
        Plan::new(self.jobs.len(), self.cost())
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let job = &self.jobs[job];
        job.chunk.get_or_init(|| {
            let pieces = self.pieces[job.pieces.clone()].iter().cloned();
            geometry::run(self, pieces, scratch.get(), &mut geometry::Taps::default())
        });
    }

    fn finish(&self, _: &Faults) {
        self.directory();
    }
}
