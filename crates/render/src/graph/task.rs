//! A node of the graph. It is blocked until the tasks before it are done, and then ready until its
//! last job has run.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::shares::Shares;
use super::{COST_PER_THREAD, Faults, Holds, Plan, Scratch, Step, Ticket, pool};
use crate::settings::thread_count;
use crate::trace::{self, Arguments, Category, Edge};

/// What the thread that makes a task ready does next, which decides how many others to wake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Caller {
    Joins,
    Leaves,
}

pub(super) struct Task {
    /// A task depends only on tasks of lower numbers.
    pub id: u64,
    /// For the trace: the step's name, and the application's labels.
    title: Cow<'static, str>,
    /// How many blockers are not done, and one more during submission.
    unmet: AtomicUsize,
    /// Set when the task becomes ready.
    ready: OnceLock<Ready>,
    is_done: AtomicBool,
    /// A thread may be asleep until this task moves on.
    is_awaited: AtomicBool,
    parts: Mutex<Parts>,
    faults: Arc<Faults>,
}

struct Ready {
    plan: Plan,
    shares: Shares,
    unfinished: AtomicUsize,
    /// The plan's cost has woken fewer threads than there are jobs for.
    could_use_more: AtomicBool,
}

impl Ready {
    /// A plan's cost is a guess. If jobs turn out to take longer, this calls the workers that the
    /// rest are worth, once.
    fn revise(&self, time_per_job: Duration) {
        let left = self.shares.len();
        let worth = (time_per_job.as_nanos() * left as u128 / COST_PER_THREAD as u128)
            .min(left as u128) as usize;
        if worth > self.shares.threads() && self.could_use_more.swap(false, Ordering::Relaxed) {
            pool::call_workers(worth - self.shares.threads());
        }
    }
}

/// What a task lets go of as it goes, so that a ticket keeps nothing else alive.
#[derive(Default)]
struct Parts {
    /// `None` for a [`super::Turn`], whose work is its owner's.
    step: Option<Arc<dyn Step>>,
    holds: Option<Holds>,
    blockers: Vec<Arc<Task>>,
    followers: Vec<Arc<Task>>,
}

impl Task {
    fn new(step: Option<Arc<dyn Step>>, labels: &[String], faults: &Arc<Faults>) -> Arc<Self> {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let name = step.as_ref().map_or("mapping", |step| step.name());
        Arc::new(Self {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            title: if labels.is_empty() {
                name.into()
            } else {
                format!("{name}: {}", labels.join(", ")).into()
            },
            unmet: AtomicUsize::new(1),
            ready: OnceLock::new(),
            is_done: AtomicBool::new(false),
            is_awaited: AtomicBool::new(false),
            parts: Mutex::new(Parts {
                step,
                ..Parts::default()
            }),
            faults: faults.clone(),
        })
    }

    pub fn submit(
        step: Option<Arc<dyn Step>>,
        mut holds: Holds,
        faults: &Arc<Faults>,
    ) -> Arc<Self> {
        // Two tasks that entered their resources at the same time could each end up waiting for the
        // other. And whoever finds this one there looks at its blockers only once, to help with
        // them, so they must be known by then.
        let task = pool::in_order(|| {
            let task = Self::new(step, &holds.labels, faults);
            let mut own = task.parts.lock();
            let mut blockers: Vec<_> = holds
                .enter(&Ticket::of(task.clone()))
                .into_iter()
                .filter_map(Ticket::into_task)
                .collect();
            blockers.sort_unstable_by_key(|blocker| blocker.id);
            blockers.dedup_by_key(|blocker| blocker.id);
            blockers.retain(|blocker| blocker.id != task.id && blocker.add_follower(&task));
            task.trace_submission(&blockers, own.step.is_none());
            own.holds = Some(holds);
            own.blockers = blockers;
            drop(own);
            task
        });
        if task.meet_one(Caller::Leaves) {
            task.retire(Caller::Leaves);
        }
        task
    }

    /// A task that uses no resource of the graph.
    pub fn unblocked(step: Arc<dyn Step>, faults: &Arc<Faults>, caller: Caller) -> Arc<Self> {
        let task = Self::new(Some(step), &[], faults);
        task.trace_submission(&[], false);
        if task.meet_one(caller) {
            task.retire(caller);
        }
        task
    }

    fn trace_submission(&self, blockers: &[Arc<Self>], is_turn: bool) {
        if trace::is_on() {
            trace::moment(Category::Submit, &self.title, |arguments| {
                arguments.number("step", self.id);
                arguments.numbers(
                    "after",
                    &blockers
                        .iter()
                        .map(|blocker| blocker.id)
                        .collect::<Vec<_>>(),
                );
                arguments.number("turn", is_turn);
            });
        }
    }

    /// Runs a part of the task, and shows it in the trace.
    #[inline]
    fn traced<T>(&self, category: Category, name: &str, work: impl FnOnce() -> T) -> T {
        trace::span(
            category,
            name,
            |arguments| arguments.number("step", self.id),
            work,
        )
    }

    /// False if this task is done already.
    fn add_follower(&self, follower: &Arc<Self>) -> bool {
        let mut parts = self.parts.lock();
        let is_pending = !self.is_done();
        if is_pending {
            follower.unmet.fetch_add(1, Ordering::Relaxed);
            parts.followers.push(follower.clone());
        }
        is_pending
    }

    /// Counts one blocker as done, and starts the task after the last. True if it has started and
    /// has nothing to run, so that the caller must retire it.
    #[must_use]
    fn meet_one(self: &Arc<Self>, caller: Caller) -> bool {
        if self.unmet.fetch_sub(1, Ordering::AcqRel) != 1 {
            return false;
        }
        let step = {
            let mut parts = self.parts.lock();
            parts.blockers = Vec::new();
            parts.step.clone()
        };
        let is_turn = step.is_none();
        let start = |step: Arc<dyn Step>| {
            self.traced(Category::Start, "start", || {
                self.faults.guard(|| step.start())
            })
        };
        let plan = step.and_then(start).unwrap_or_default();
        if trace::is_on() {
            trace::step(Edge::Begin, &self.title, self.id, |arguments| {
                arguments.number("step", self.id);
                arguments.number("jobs", plan.jobs);
                arguments.number("leading", plan.leading);
                arguments.number("worth", plan.cost as f32 / COST_PER_THREAD as f32);
            });
        }
        let threads = plan
            .jobs
            .min(plan.cost / COST_PER_THREAD)
            .clamp(1, thread_count());
        let shares = Shares::new(plan, threads);
        let could_use_more = (threads < plan.jobs.min(thread_count())).into();
        self.ready.get_or_init(|| Ready {
            plan,
            shares,
            unfinished: AtomicUsize::new(plan.jobs),
            could_use_more,
        });
        if plan.jobs != 0 {
            pool::offer(self, caller);
        }
        self.announce();
        plan.jobs == 0 && !is_turn
    }

    /// Runs jobs until none is left to take, or until `goes_on`, asked after each, says no.
    pub fn help(self: &Arc<Self>, scratch: &mut Scratch, goes_on: impl Fn() -> bool) {
        let Some(ready) = self.ready.get() else {
            return;
        };
        let mut claims = ready.shares.claims(pool::thread_index()).peekable();
        // Only a thread that has a job may touch the step, for only then is the task sure not to
        // end meanwhile.
        if claims.peek().is_none() {
            return;
        }
        let Some(step) = self.parts.lock().step.clone() else {
            return;
        };
        let mut ran = 0;
        let could_use_more = || ready.could_use_more.load(Ordering::Relaxed);
        let start = could_use_more().then(Instant::now);
        self.traced(Category::Work, &self.title, || {
            for job in claims {
                let arguments = |arguments: &mut Arguments<'_>| {
                    arguments.number("step", self.id);
                    arguments.number("job", job);
                };
                if trace::span(Category::Job, "job", arguments, || {
                    self.faults.guard(|| step.run(job, scratch))
                })
                .is_none()
                {
                    *scratch = Scratch::default();
                }
                ran += 1;
                if let Some(start) = start.filter(|_| could_use_more()) {
                    ready.revise(start.elapsed().div_f32(ran as f32));
                }
                if !goes_on() {
                    break;
                }
            }
        });
        drop(step);
        if ready.unfinished.fetch_sub(ran, Ordering::AcqRel) == ran {
            self.retire(if pool::is_worker() {
                Caller::Joins
            } else {
                Caller::Leaves
            });
        }
    }

    /// Ends the task, starts the followers that waited only for it, and ends those of them that
    /// have no jobs.
    pub fn retire(self: &Arc<Self>, caller: Caller) {
        let mut ended = vec![self.clone()];
        while let Some(task) = ended.pop() {
            task.traced(Category::Finish, "finish", || {
                let step = task.parts.lock().step.take();
                task.faults
                    .guard(|| step.map(|step| step.finish(&task.faults)));
                let holds = task.parts.lock().holds.take();
                drop(holds);
            });
            if trace::is_on() {
                trace::step(Edge::End, &task.title, task.id, |arguments| {
                    arguments.number("step", task.id)
                });
            }
            let followers = {
                let mut parts = task.parts.lock();
                task.is_done.store(true, Ordering::Release);
                std::mem::take(&mut parts.followers)
            };
            ended.extend(
                followers
                    .into_iter()
                    .filter(|follower| follower.meet_one(caller)),
            );
            task.announce();
        }
    }

    /// Wakes the threads that sleep until this task is ready or done.
    fn announce(&self) {
        // With the fence in `await_news`, either the sleeper sees the news or this sees the
        // sleeper.
        std::sync::atomic::fence(Ordering::SeqCst);
        if self.is_awaited.load(Ordering::Relaxed) {
            pool::wake_waiters();
        }
    }

    /// Sleeps until `has_news`, which must look only at whether those tasks are ready or done, or
    /// until the deadline.
    pub fn await_news(tasks: &[Arc<Self>], deadline: Option<Instant>, has_news: impl Fn() -> bool) {
        if !pool::spin_until(&has_news) {
            tasks
                .iter()
                .for_each(|task| task.is_awaited.store(true, Ordering::Relaxed));
            std::sync::atomic::fence(Ordering::SeqCst);
            pool::sleep_until(deadline, has_news);
        }
    }

    /// This task and all that it waits for, directly or not, as far as they are unfinished. Oldest
    /// first.
    pub fn ancestry(self: &Arc<Self>) -> Vec<Arc<Self>> {
        let mut found = Vec::<Arc<Self>>::new();
        let mut unvisited = vec![self.clone()];
        while let Some(task) = unvisited.pop() {
            if let (Err(place), false) = (
                found.binary_search_by_key(&task.id, |other| other.id),
                task.is_done(),
            ) {
                unvisited.extend(task.parts.lock().blockers.iter().cloned());
                found.insert(place, task);
            }
        }
        found
    }

    pub fn is_blocked(&self) -> bool {
        self.ready.get().is_none()
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.is_done.load(Ordering::Acquire)
    }

    /// Whether there is a job that no thread has taken.
    pub fn has_jobs(&self) -> bool {
        self.ready
            .get()
            .is_some_and(|ready| !ready.shares.is_empty())
    }

    pub fn plan(&self) -> Plan {
        self.ready
            .get()
            .map_or_else(Plan::default, |ready| ready.plan)
    }
}
