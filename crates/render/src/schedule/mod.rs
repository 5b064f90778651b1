//! The graph of steps: all of the process's rendering, ordered only by what each step reads and writes.
//!
//! A [`Step`] is submitted with the [`Holds`] that name its resources, and becomes a [`task`] that starts once the
//! earlier tasks which conflict with it are done. Its jobs then run on the [`pool`]'s workers, and on any thread that
//! waits for its [`Ticket`] or for a later one that depends on it. [`usage`] is each resource's side of the record.

mod faults;
mod holds;
mod pool;
mod shares;
mod task;
mod ticket;
mod usage;

use std::sync::Arc;

use ferrogl_jit::FloatMode;

pub use self::faults::Fault;
pub(crate) use self::faults::Faults;
pub(crate) use self::holds::{Holds, Resource};
pub(crate) use self::pool::{has_workers, is_idle};
use self::task::{Caller, Task};
pub use self::ticket::Ticket;
pub(crate) use self::ticket::Turn;
pub(crate) use self::usage::{Holder, Usage};
use crate::scratch::Scratch;

/// Work that is worth waking one more thread for, in the rough nanoseconds of [`Plan::cost`].
const COST_PER_THREAD: usize = 40_000;

#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    pub jobs: usize,
    /// Roughly how many nanoseconds all the jobs take on one thread.
    pub cost: usize,
}

pub(crate) trait Step: Send + Sync {
    /// What a trace calls it.
    fn name(&self) -> &'static str;

    /// Called once every step that this one depends on has finished. It runs on one thread, so it must be brief.
    fn start(&self) -> Plan;

    fn run(&self, job: usize, scratch: &mut Scratch);

    /// Called after the last job, and before any step that depends on this one starts.
    fn finish(&self, _: &Faults) {}
}

/// Adds a step to the graph. If `cost`, a guess at its plan's, is too small to wake a worker for, the step may not run
/// until somebody waits for it.
pub(crate) fn submit(step: Arc<dyn Step>, holds: Holds, cost: usize, faults: &Arc<Faults>) -> Ticket {
    let task = Task::submit(Some(step), holds, faults);
    if cost >= COST_PER_THREAD && task.is_blocked() {
        pool::call_worker();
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

/// Runs the jobs of a closure that borrows, with the help of the workers, and returns when all are done. They run in
/// the default floating-point mode, as the caller does.
pub(crate) fn share(name: &'static str, plan: Plan, faults: &Arc<Faults>, run: &(dyn Fn(usize) + Sync)) {
    if !has_workers() || plan.cost < 2 * COST_PER_THREAD {
        return (0..plan.jobs).for_each(run);
    }
    let run: &(dyn Fn(usize) + Sync) = &|job| {
        let _mode = FloatMode::restore_default();
        run(job);
    };
    // SAFETY: a task lets go of its step before it is done, and the wait below, which cannot unwind, lasts until then.
    let run: &'static (dyn Fn(usize) + Sync) = unsafe { std::mem::transmute(run) };
    let task = Task::unblocked(Arc::new(Jobs { name, plan, run }), faults, Caller::Joins);
    Ticket::of(task).wait(&mut Scratch::default());
}
