//! Compiles new kernels as steps of their own, so that they overlap each other and all other work.
//! Without workers there is nothing to gain, and a kernel is compiled when a job first calls it.

use std::sync::Arc;

use super::recorder::Recorder;
use crate::graph::{self, Holds, Jobs, Plan, Ticket};
use crate::pipeline::Pipeline;
use crate::program::fragment_key::Shape;

/// Rough nanoseconds for one kernel.
const COST: usize = 300_000;

impl Recorder {
    /// Makes the open segment and pass wait for the kernels that they will call.
    pub fn compile_ahead(&mut self, pipeline: &Arc<Pipeline>) {
        if !graph::has_workers() {
            return;
        }
        for (index, variant) in pipeline.stages.iter().enumerate() {
            let compile = || {
                self.submit_compile(pipeline, 1, move |pipeline, _| {
                    _ = pipeline.stage_kernel(index)
                })
            };
            let ticket = variant.compiled.get_or_init(compile);
            self.geometry_holds.come_after(ticket);
        }
        if pipeline.visibility.shades && !pipeline.raster.discard {
            let each = |pipeline: &Pipeline, job: usize| {
                _ = pipeline.fragment_kernel([Shape::Blocks, Shape::Quads][job])
            };
            let ticket = pipeline
                .fragment
                .compiled
                .get_or_init(|| self.submit_compile(pipeline, Shape::COUNT, each));
            self.pass.holds.come_after(ticket);
        }
    }

    fn submit_compile(
        &self,
        pipeline: &Arc<Pipeline>,
        jobs: usize,
        compile: impl Fn(&Pipeline, usize) + Send + Sync + 'static,
    ) -> Ticket {
        let plan = Plan::new(jobs, jobs * COST);
        let pipeline = pipeline.clone();
        let step = Jobs {
            name: "compile",
            plan,
            run: move |job| compile(&pipeline, job),
        };
        graph::submit(Arc::new(step), Holds::default(), plan.cost, &self.faults)
    }
}
