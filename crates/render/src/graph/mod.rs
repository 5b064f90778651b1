//! The graph of steps: all of the process's rendering, ordered only by what each step reads and
//! writes.
//!
//! A [`Step`] is submitted with the [`Holds`] that name its resources, and becomes a [`task`] that
//! starts once the earlier tasks which conflict with it are done. Its jobs then run on the
//! [`pool`]'s workers, and on any thread that waits for its [`Ticket`] or for a later one that
//! depends on it. [`usage`] is each resource's side of the record.
//!
//! The graph knows nothing of what steps do, so that memory and images can remember their users.

mod faults;
mod holds;
mod pool;
mod scratch;
mod shares;
mod task;
mod ticket;
mod usage;

use std::ops::Range;
use std::sync::Arc;

use ferrogl_jit::FloatMode;

pub use self::faults::Fault;
pub(crate) use self::faults::Faults;
pub(crate) use self::holds::{Holds, Resource};
pub(crate) use self::pool::{has_workers, is_idle};
pub(crate) use self::scratch::Scratch;
use self::task::{Caller, Task};
pub use self::ticket::Ticket;
pub(crate) use self::ticket::Turn;
pub use self::usage::Intent;
pub(crate) use self::usage::{Holder, Usage};
use crate::settings::thread_count;

/// Work that is worth waking one more thread for, in the rough nanoseconds of [`Plan::cost`].
const COST_PER_THREAD: usize = 40_000;
/// From this many threads on, keeping them all busy matters more than doing the least work.
pub(crate) const MANY_THREADS: usize = 8;

#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    pub jobs: usize,
    /// Roughly how many nanoseconds all the jobs take on one thread.
    pub cost: usize,
    /// How many of the first jobs are so long that all threads should start on them, in order.
    pub leading: usize,
}

impl Plan {
    pub fn new(jobs: usize, cost: usize) -> Self {
        Self {
            jobs,
            cost,
            leading: 0,
        }
    }
}

/// Many items of about equal cost, such as rows, cut into jobs.
#[derive(Clone, Copy)]
pub struct Cut {
    items: usize,
    cost_each: usize,
    pub items_per_job: usize,
}

impl Cut {
    /// An item takes about `cost_each` nanoseconds.
    pub fn new(items: usize, cost_each: usize) -> Self {
        const JOBS_PER_THREAD: usize = 4;
        const LEAST_JOB_COST: usize = 5_000;
        let fair = items.div_ceil(JOBS_PER_THREAD * thread_count());
        Self {
            items,
            cost_each,
            items_per_job: fair.max(LEAST_JOB_COST / cost_each.max(1)).max(1),
        }
    }

    pub(crate) fn plan(self) -> Plan {
        Plan::new(
            self.items.div_ceil(self.items_per_job),
            self.items * self.cost_each,
        )
    }

    pub(crate) fn items_of(self, job: usize) -> Range<usize> {
        job * self.items_per_job..self.items.min((job + 1) * self.items_per_job)
    }
}

pub(crate) trait Step: Send + Sync {
    /// What a trace calls it.
    fn name(&self) -> &'static str;

    /// Called once every step that this one depends on has finished. It runs on one thread, so it
    /// must be brief.
    fn start(&self) -> Plan;

    fn run(&self, job: usize, scratch: &mut Scratch);

    /// Called after the last job, and before any step that depends on this one starts.
    fn finish(&self, _: &Faults) {}
}

/// Adds a step to the graph. If `cost`, a guess at its plan's, is too small to wake a worker for,
/// the step may not run until somebody waits for it.
pub(crate) fn submit(
    step: Arc<dyn Step>,
    holds: Holds,
    cost: usize,
    faults: &Arc<Faults>,
) -> Ticket {
    let task = Task::submit(Some(step), holds, faults);
    if cost >= COST_PER_THREAD && task.is_blocked() {
        pool::call_workers(1);
    }
    Ticket::of(task)
}

/// A step made of a closure that takes the job's number.
pub(crate) struct Jobs<F> {
    pub name: &'static str,
    pub plan: Plan,
    pub run: F,
}

impl<F: Fn(usize) + Send + Sync> Step for Jobs<F> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn start(&self) -> Plan {
        self.plan
    }

    fn run(&self, job: usize, _: &mut Scratch) {
        (self.run)(job);
    }
}

/// Runs the jobs of a closure that borrows, with the help of the workers, and returns when all are
/// done. They run in the default floating-point mode, as the caller does.
pub(crate) fn share(
    name: &'static str,
    plan: Plan,
    faults: &Arc<Faults>,
    run: &(dyn Fn(usize) + Sync),
) {
    if !has_workers() || plan.cost < 2 * COST_PER_THREAD {
        return (0..plan.jobs).for_each(run);
    }
    let run: &(dyn Fn(usize) + Sync) = &|job| {
        let _mode = FloatMode::restore_default();
        run(job);
    };
    // SAFETY: a task lets go of its step before it is done, and the wait below, which cannot
    // unwind, lasts until then.
    let run: &'static (dyn Fn(usize) + Sync) = unsafe { std::mem::transmute(run) };
    let task = Task::unblocked(Arc::new(Jobs { name, plan, run }), faults, Caller::Joins);
    Ticket::of(task).wait(&mut Scratch::default());
}
