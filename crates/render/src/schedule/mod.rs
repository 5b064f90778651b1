//! Runs one renderer's work in order, each step spread over threads.
//!
//! The application's thread pushes steps and goes on. Pool workers run them, and so does the application's thread
//! whenever it has to wait. Jobs are claimed with atomics; the lock is taken once per step.

mod meter;
mod pool;
mod shares;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use ferrogl_jit::FloatMode;
use parking_lot::{Condvar, Mutex};

use self::meter::Meter;
use self::shares::Shares;
use crate::holds::Holds;
use crate::renderer::Fault;
use crate::scratch::Scratch;
use crate::settings::thread_count;

/// Work that is worth waking one more thread for, in the rough nanoseconds of [`Plan::cost`].
const COST_PER_THREAD: usize = 40_000;
/// How long a thread with nothing to do keeps looking before it sleeps, since waking it takes about as long.
const PATIENCE: Duration = Duration::from_micros(100);

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub jobs: usize,
    /// Roughly how many nanoseconds all the jobs take on one thread.
    pub cost: usize,
}

pub(crate) trait Step: Send + Sync {
    /// Called once every earlier step has finished.
    fn start(&self) -> Plan;
    fn run(&self, job: usize, scratch: &mut Scratch);
    /// Called after the last job, to let go of resources.
    fn finish(&self, faults: &Faults);
}

/// The first problem that the application has not been told of. Each command looks, so it has a cache line to itself.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Faults {
    first: Mutex<Option<Fault>>,
    is_pending: AtomicBool,
}

impl Faults {
    pub fn report(&self, fault: Fault) {
        self.first.lock().get_or_insert(fault);
        self.is_pending.store(true, Ordering::Release);
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.is_pending.load(Ordering::Relaxed)
    }

    pub fn take(&self) -> Option<Fault> {
        self.is_pending.swap(false, Ordering::Acquire).then(|| self.first.lock().take()).flatten()
    }

    /// Runs our own code as workers do: in our floating-point mode, and with a panic turned into a fault.
    pub fn guard<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let _mode = FloatMode::enter();
        catch_unwind(AssertUnwindSafe(work))
            .map_err(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                let cause = text.unwrap_or("no message");
                log::error!("internal error while rendering: {cause}");
                self.report(Fault::Internal(cause.to_owned()));
            })
            .ok()
    }
}

struct Entry {
    step: Arc<dyn Step>,
    /// The number of jobs, and those that nobody has taken.
    jobs: OnceLock<(usize, Shares)>,
    done: AtomicUsize,
}

#[derive(Default)]
struct Shared {
    entries: Mutex<VecDeque<Arc<Entry>>>,
    changed: Condvar,
    pushed: AtomicU64,
    finished: AtomicU64,
    workers: AtomicUsize,
    faults: Faults,
    meter: Meter,
}

/// The position of a step in its queue.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

#[derive(Default)]
pub(crate) struct Queue {
    shared: Arc<Shared>,
}

impl Queue {
    /// Adds a step. It runs now if its cost is worth a worker, and otherwise by the time that someone waits.
    pub fn push(&self, step: Arc<dyn Step>, cost: usize) -> Ticket {
        let entry = Entry { step, jobs: OnceLock::new(), done: AtomicUsize::new(0) };
        let mut entries = self.shared.entries.lock();
        entries.push_back(Arc::new(entry));
        let ticket = Ticket(self.shared.pushed.fetch_add(1, Ordering::SeqCst) + 1);
        drop(entries);
        self.shared.hire((cost / COST_PER_THREAD).min(1));
        ticket
    }

    pub fn is_done(&self, ticket: Ticket) -> bool {
        self.shared.finished.load(Ordering::Acquire) >= ticket.0
    }

    pub fn has_workers(&self) -> bool {
        self.shared.workers.load(Ordering::Relaxed) != 0
    }

    /// Works on the queue until that step has finished.
    pub fn wait(&self, ticket: Ticket, scratch: &mut Scratch) {
        while !self.is_done(ticket) {
            self.shared.advance(scratch);
        }
    }

    pub fn drain(&self, scratch: &mut Scratch) {
        self.wait(Ticket(self.shared.pushed.load(Ordering::Relaxed)), scratch);
    }

    pub fn faults(&self) -> &Faults {
        &self.shared.faults
    }
}

impl Shared {
    /// Brings the number of pool workers on this queue up to `wanted`.
    fn hire(self: &Arc<Self>, wanted: usize) {
        let wanted = wanted.min(thread_count() - 1);
        let employed = self.workers.fetch_max(wanted, Ordering::SeqCst);
        for _ in employed..wanted {
            let shared = self.clone();
            if !pool::spawn(move |scratch| shared.work(scratch)) {
                self.workers.fetch_sub(1, Ordering::SeqCst);
            }
        }
    }

    fn work(self: &Arc<Self>, scratch: &mut Scratch) {
        let pending = || self.finished.load(Ordering::Acquire) != self.pushed.load(Ordering::SeqCst);
        while !pool::is_pausing() && spin_until(pending) {
            self.advance(scratch);
        }
        self.workers.fetch_sub(1, Ordering::SeqCst);
        // A step pushed just now counted on this worker.
        if pending() {
            self.hire(1);
        }
    }

    /// Helps with the first step, and returns when it has finished.
    fn advance(self: &Arc<Self>, scratch: &mut Scratch) {
        let (entry, position) = {
            let entries = self.entries.lock();
            (entries.front().cloned(), self.finished.load(Ordering::Relaxed))
        };
        let Some(entry) = entry else { return };
        let &(jobs, ref shares) = entry.jobs.get_or_init(|| {
            let plan = self.faults.guard(|| entry.step.start()).unwrap_or(Plan { jobs: 0, cost: 0 });
            let threads = plan.jobs.min(plan.cost / COST_PER_THREAD).clamp(1, thread_count());
            self.hire(threads - 1);
            (plan.jobs, Shares::new(plan.jobs.max(1), threads))
        });
        // An empty step still has one turn, so that exactly one thread retires it.
        let turns = jobs.max(1);
        let (mut ran, start) = (0, Meter::start());
        for job in shares.claims(pool::thread_index()) {
            if job < jobs && self.faults.guard(|| entry.step.run(job, scratch)).is_none() {
                *scratch = Scratch::default();
            }
            ran += 1;
        }
        self.meter.stop(start, jobs);
        if ran != 0 && entry.done.fetch_add(ran, Ordering::AcqRel) + ran == turns {
            self.faults.guard(|| entry.step.finish(&self.faults));
            let mut entries = self.entries.lock();
            entries.pop_front();
            self.finished.fetch_add(1, Ordering::Release);
            self.changed.notify_all();
        } else {
            let retired = || self.finished.load(Ordering::Acquire) > position;
            if !spin_until(retired) {
                self.changed.wait_while(&mut self.entries.lock(), |_| !retired());
            }
        }
    }
}

/// Polls for a short while, giving way to any other thread that wants the core.
fn spin_until(condition: impl Fn() -> bool) -> bool {
    if condition() {
        return true;
    }
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        for _ in 0..32 {
            if condition() {
                return true;
            }
            std::hint::spin_loop();
        }
        std::thread::yield_now();
    }
    condition()
}

/// A step made of a closure that takes the job's number.
pub(crate) struct Jobs<F> {
    pub plan: Plan,
    pub holds: Mutex<Holds>,
    pub run: F,
}

impl<F: Fn(usize) + Send + Sync> Step for Jobs<F> {
    fn start(&self) -> Plan {
        self.plan
    }

    fn run(&self, job: usize, _: &mut Scratch) {
        (self.run)(job);
    }

    fn finish(&self, _: &Faults) {
        self.holds.lock().release();
    }
}
