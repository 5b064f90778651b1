//! Compute dispatches: work groups spread over the pool.

use std::sync::Arc;

use super::Renderer;
use super::snapshot::Snapshot;
use crate::codegen::compute::{self, Group};
use crate::draw::Resources;
use crate::geometry::segment::Records;
use crate::graph::{Faults, Holds, Plan, Scratch, Step};
use crate::program::Program;
use crate::program::record_layout::{Header, LoopAlarm};
use crate::program::variants::{StageKey, Variant};
use crate::settings::thread_count;
use crate::state::statistics::Counter;

/// Rough nanoseconds for an invocation; high, since a small dispatch may loop for long.
const COST_PER_INVOCATION: usize = 50;

struct Dispatch {
    program: Arc<Program>,
    variant: Arc<Variant<StageKey>>,
    record: Records,
    /// What the record's header points at.
    abandoned: Arc<LoopAlarm>,
    groups: [usize; 3],
    groups_per_job: usize,
    plan: Plan,
}

impl Renderer {
    pub fn dispatch(
        &mut self,
        program: &Arc<Program>,
        resources: &Resources<'_>,
        groups: [u32; 3],
    ) {
        let stage = program.last();
        let mut holds = Holds::default();
        let mut record = Records::default();
        let total = groups
            .iter()
            .fold(1usize, |total, &count| total.saturating_mul(count as usize));
        let invocations =
            total.saturating_mul(compute::work_group(stage).0.iter().product::<u32>() as usize);
        self.state
            .queries
            .iter()
            .for_each(|query| query.add(Counter::ComputeInvocations, invocations as u64));
        self.recorder.end_pass();
        self.recorder.make_room(0);
        self.recorder.prepare_stage(stage, resources);
        let abandoned = Arc::default();
        let header = Header {
            groups,
            abandoned: Arc::as_ptr(&abandoned),
            ..Header::EMPTY
        };
        Snapshot::new(&mut record, program.record_len, header).stage(
            stage,
            resources,
            &[],
            &mut holds,
        );
        record
            .compressed
            .drain(..)
            .for_each(|image| self.recorder.decode(&image));
        let groups_per_job = (total / (16 * thread_count())).max(1);
        let plan = Plan::new(
            total.div_ceil(groups_per_job),
            invocations.saturating_mul(COST_PER_INVOCATION),
        );
        let dispatch = Dispatch {
            program: program.clone(),
            variant: stage.variants.get(StageKey::new(stage, resources, &[])),
            record,
            abandoned,
            groups: groups.map(|count| count as usize),
            groups_per_job,
            plan,
        };
        self.recorder.submit(Arc::new(dispatch), holds, plan.cost);
    }
}

/// Those of the work group that a thread is running.
#[derive(Default)]
struct SharedVariables(Vec<u32>);

impl Step for Dispatch {
    fn name(&self) -> &'static str {
        "dispatch"
    }

    fn start(&self) -> Plan {
        self.plan
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let stage = self.program.last();
        let [across, up, deep] = self.groups;
        let kernel = self
            .variant
            .code
            .get_or_init(|| compute::build(stage, &self.variant.key));
        let lanes = kernel.lanes();
        let (size, shared_bytes) = compute::work_group(stage);
        let count = size.iter().product::<u32>() as usize;
        let SharedVariables(shared) = scratch.get();
        shared.resize(shared_bytes as usize / 4 + 4, 0);
        let mut group = Group {
            record: self.record.words.at(0),
            shared: std::ptr::null_mut(),
            id: [0; 3],
            fuel: 0,
        };
        let group = &raw mut group;
        let calls: Vec<_> = (0..count)
            .step_by(lanes)
            .map(|start| [group as usize, start, count.min(start + lanes), 0])
            .collect();
        for index in (job * self.groups_per_job..across * up * deep).take(self.groups_per_job) {
            shared.fill(0);
            let id = [index % across, index / across % up, index / (across * up)].map(|c| c as u32);
            // SAFETY: the group lives on this stack, and the record and the shared variables are
            // this kernel's.
            unsafe {
                (*group).id = id;
                (*group).shared = shared.as_mut_ptr();
                if stage.interface.has_barrier {
                    kernel.call_group(&calls)
                } else {
                    kernel.call([group as usize, 0, count, 0])
                }
            }
        }
    }

    fn finish(&self, faults: &Faults) {
        self.abandoned.report(faults);
    }
}
