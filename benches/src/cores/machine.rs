//! Replays a recording on simulated cores, by the rules of the driver's own scheduler. Times are
//! microseconds.
//!
//! Each job takes as long as it did when it was recorded. So this knows of dependencies, serial
//! work, uneven jobs and sleeping workers, but nothing of shared caches, memory bandwidth or clocks
//! that fall as more cores work.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use super::recording::{Action, Deed, Recording};

/// As in the driver's pool: how long an idle thread stays awake, how many sleepers one thread
/// wakes, and how much work is worth a thread.
const PATIENCE: f64 = 50.0;
const FAN_OUT: usize = 3;
const WORK_PER_THREAD: f64 = 40.0;
/// What waking a sleeper costs the caller, and how much later the sleeper runs.
const CALL: f64 = 3.0;
const WAKING: f64 = 30.0;
/// How much later than an offer a thread that is awake has its first job.
const NOTICING: f64 = 1.0;

/// Whether the application's time outside the driver is replayed.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Driver,
    Program,
}

/// When things happened to a step.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub submitted: f64,
    pub ready: Option<f64>,
    pub done: Option<f64>,
}

pub struct Replay {
    pub steps: Vec<Times>,
    /// For each of the application's threads, when each of its actions began.
    pub actions: Vec<Vec<f64>>,
}

#[derive(Default)]
struct Task {
    /// Counts its own submission as one.
    unmet: usize,
    followers: Vec<usize>,
    leading: Range<usize>,
    shares: Vec<Range<usize>>,
    untaken: usize,
    unfinished: usize,
    /// The time of the jobs that have been taken.
    work: f64,
    could_use_more: bool,
}

/// What a thread must do before it looks for other work.
#[derive(Clone, Copy)]
enum Chore {
    Start(usize),
    Offer(usize),
    CountJob(usize),
    Finish(usize),
    Retire(usize),
    /// An application thread's next action.
    Act,
}

struct Awaited {
    task: usize,
    /// It, and all that it waits for.
    ancestry: BTreeSet<usize>,
}

#[derive(Default)]
struct Thread {
    /// The next is the last.
    chores: Vec<Chore>,
    /// The task that it took its last job from.
    task: Option<usize>,
    idle_since: Option<f64>,
    /// For a worker: it has been called, and has yet to look.
    is_looking: bool,
    /// For an application thread.
    awaited: Option<Awaited>,
}

/// When a busy thread goes on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Resumption {
    /// The bits of floats that are not negative sort as the floats do.
    time_bits: u64,
    thread: usize,
}

struct Machine<'a> {
    recording: &'a Recording,
    scope: Scope,
    cores: usize,
    now: f64,
    tasks: Vec<Task>,
    /// The application's, and then the workers.
    threads: Vec<Thread>,
    /// The soonest first.
    agenda: BinaryHeap<Reverse<Resumption>>,
    /// Ready tasks with jobs that nobody has taken.
    listed: BTreeSet<usize>,
    /// How many more workers are wanted.
    owed: usize,
    replay: Replay,
}

pub fn replay(recording: &Recording, cores: usize, scope: Scope) -> Replay {
    let mut tasks: Vec<_> = recording
        .steps
        .iter()
        .map(|step| Task {
            unmet: step.after.len() + 1,
            ..Task::default()
        })
        .collect();
    for (index, step) in recording.steps.iter().enumerate() {
        step.after
            .iter()
            .for_each(|&earlier| tasks[earlier].followers.push(index));
    }
    let applications = recording.threads.len();
    let sleeper = || Thread {
        idle_since: Some(f64::MIN),
        ..Thread::default()
    };
    let mut machine = Machine {
        recording,
        scope,
        cores,
        now: 0.0,
        threads: (0..applications)
            .map(|_| Thread::default())
            .chain((1..cores).map(|_| sleeper()))
            .collect(),
        agenda: (0..applications)
            .map(|thread| {
                Reverse(Resumption {
                    time_bits: 0,
                    thread,
                })
            })
            .collect(),
        listed: BTreeSet::new(),
        owed: 0,
        replay: Replay {
            steps: vec![Times::default(); tasks.len()],
            actions: vec![Vec::new(); applications],
        },
        tasks,
    };
    while let Some(Reverse(Resumption { time_bits, thread })) = machine.agenda.pop() {
        machine.now = f64::from_bits(time_bits);
        match machine.advance(thread) {
            Some(busy_for) => machine.resume(thread, busy_for),
            None => machine.threads[thread].idle_since = Some(machine.now),
        }
    }
    machine.replay
}

impl Machine<'_> {
    fn resume(&mut self, thread: usize, delay: f64) {
        self.threads[thread].idle_since = None;
        let time_bits = (self.now + delay).to_bits();
        self.agenda.push(Reverse(Resumption { time_bits, thread }));
    }

    fn workers(&self) -> Range<usize> {
        self.recording.threads.len()..self.threads.len()
    }

    /// Has a thread do its next thing, and tells how long that takes. `None` if it has nothing to
    /// do.
    fn advance(&mut self, thread: usize) -> Option<f64> {
        if let Some(chore) = self.threads[thread].chores.pop() {
            return Some(self.do_chore(thread, chore));
        }
        if self.workers().contains(&thread) {
            return self.work(thread);
        }
        if !self.has_arrived(thread) {
            let task = self
                .current_task(thread)
                .or_else(|| self.task_to_help_with(thread))?;
            return Some(self.take_job(thread, task));
        }
        self.threads[thread].awaited = None;
        let done = self.replay.actions[thread].len();
        let actions = &self.recording.threads[thread];
        let clock = |action: &Action| {
            action.driver
                + if self.scope == Scope::Program {
                    action.application
                } else {
                    0.0
                }
        };
        let busy_for = clock(actions.get(done)?) - actions[..done].last().map_or(0.0, clock);
        self.threads[thread].chores.push(Chore::Act);
        Some(busy_for.max(0.0))
    }

    fn work(&mut self, worker: usize) -> Option<f64> {
        self.threads[worker].is_looking = false;
        if let Some(task) = self.current_task(worker) {
            return Some(self.take_job(worker, task));
        }
        let Some(&task) = self.listed.first() else {
            self.owed = 0;
            return None;
        };
        Some(self.call(0) + self.take_job(worker, task))
    }

    fn do_chore(&mut self, thread: usize, chore: Chore) -> f64 {
        let steps = &self.recording.steps;
        let chores = &mut self.threads[thread].chores;
        match chore {
            Chore::Start(task) => {
                chores.push(Chore::Offer(task));
                return steps[task].start;
            }
            Chore::Offer(task) => return self.offer(thread, task),
            Chore::CountJob(task) => {
                self.tasks[task].unfinished -= 1;
                chores.extend((self.tasks[task].unfinished == 0).then_some(Chore::Finish(task)));
                return self.revise(task);
            }
            Chore::Finish(task) => {
                chores.push(Chore::Retire(task));
                return steps[task].finish;
            }
            Chore::Retire(task) => {
                self.replay.steps[task].done = Some(self.now);
                for follower in std::mem::take(&mut self.tasks[task].followers)
                    .into_iter()
                    .rev()
                {
                    self.meet_one(thread, follower);
                }
                self.rouse_waiters();
            }
            Chore::Act => return self.act(thread),
        }
        0.0
    }

    fn act(&mut self, thread: usize) -> f64 {
        let deed = self.recording.threads[thread][self.replay.actions[thread].len()].deed;
        self.replay.actions[thread].push(self.now);
        match deed {
            Deed::Submit(task) => {
                self.replay.steps[task].submitted = self.now;
                self.meet_one(thread, task);
                // What blocks a step may have been too small to wake anybody for.
                if self.tasks[task].unmet > 0
                    && self.recording.steps[task].worth >= 1.0
                    && !self.listed.is_empty()
                {
                    return self.call(1);
                }
            }
            Deed::Wait(task) => {
                self.threads[thread].awaited = Some(Awaited {
                    task,
                    ancestry: self.ancestry(task),
                })
            }
            Deed::Release(task) => self.threads[thread].chores.push(Chore::Finish(task)),
            Deed::Return(_) => {}
        }
        0.0
    }

    fn meet_one(&mut self, thread: usize, task: usize) {
        self.tasks[task].unmet -= 1;
        if self.tasks[task].unmet == 0 {
            self.threads[thread].chores.push(Chore::Start(task));
        }
    }

    fn offer(&mut self, thread: usize, task: usize) -> f64 {
        let step = &self.recording.steps[task];
        let jobs = step.jobs.len();
        self.replay.steps[task].ready = Some(self.now);
        if jobs == 0 {
            self.threads[thread]
                .chores
                .extend((!step.is_turn).then_some(Chore::Finish(task)));
            self.rouse_waiters();
            return 0.0;
        }
        let shares = (step.worth as usize).clamp(1, jobs.min(self.cores));
        let own = &mut self.tasks[task];
        let leading = step.leading.min(jobs);
        let start = |share: usize| leading + (jobs - leading) * share / shares;
        own.leading = 0..leading;
        own.shares = (0..shares)
            .map(|share| start(share)..start(share + 1))
            .collect();
        own.could_use_more = shares < jobs.min(self.cores);
        own.untaken = jobs;
        own.unfinished = jobs;
        self.listed.insert(task);
        self.rouse_waiters();
        for worker in self.workers() {
            if self.is_spinning(worker) {
                self.threads[worker].is_looking = true;
                self.resume(worker, NOTICING);
            }
        }
        let listed = || self.listed.iter().map(|&task| &self.recording.steps[task]);
        let worth = listed().map(|step| step.worth).sum::<f64>() as usize;
        let threads = worth.min(listed().map(|step| step.jobs.len()).sum());
        self.call(threads.saturating_sub(usize::from(self.workers().contains(&thread))))
    }

    /// Calls more workers, once, for a task whose jobs take longer than was planned.
    fn revise(&mut self, task: usize) -> f64 {
        let own = &mut self.tasks[task];
        let per_job = own.work / (self.recording.steps[task].jobs.len() - own.untaken) as f64;
        let worth = ((per_job * own.untaken as f64 / WORK_PER_THREAD) as usize).min(own.untaken);
        let further = worth.saturating_sub(own.shares.len());
        if further > 0 && std::mem::take(&mut own.could_use_more) {
            self.call(further)
        } else {
            0.0
        }
    }

    fn is_spinning(&self, thread: usize) -> bool {
        self.threads[thread]
            .idle_since
            .is_some_and(|since| self.now - since < PATIENCE)
    }

    /// Brings the number of workers that look for a task up to `wanted`, and tells what that costs
    /// the caller.
    fn call(&mut self, wanted: usize) -> f64 {
        let looking = self
            .workers()
            .filter(|&worker| self.threads[worker].is_looking || self.is_spinning(worker));
        self.owed = self.owed.max(wanted.saturating_sub(looking.count()));
        let is_asleep = |&worker: &usize| {
            self.threads[worker].idle_since.is_some() && !self.is_spinning(worker)
        };
        let called: Vec<_> = self
            .workers()
            .filter(is_asleep)
            .take(self.owed.min(FAN_OUT))
            .collect();
        self.owed = if called.is_empty() {
            0
        } else {
            self.owed - called.len()
        };
        let mut cost = 0.0;
        for worker in called {
            cost += CALL;
            self.threads[worker].is_looking = true;
            self.resume(worker, cost + WAKING);
        }
        cost
    }

    fn rouse_waiters(&mut self) {
        for thread in 0..self.workers().start {
            let waits =
                self.threads[thread].idle_since.is_some() && self.threads[thread].awaited.is_some();
            if waits && (self.has_arrived(thread) || self.task_to_help_with(thread).is_some()) {
                self.resume(
                    thread,
                    if self.is_spinning(thread) {
                        NOTICING
                    } else {
                        WAKING
                    },
                );
            }
        }
    }

    /// Whether an application thread waits for nothing, or no longer.
    fn has_arrived(&self, thread: usize) -> bool {
        self.threads[thread]
            .awaited
            .as_ref()
            .is_none_or(|&Awaited { task, .. }| {
                let times = self.replay.steps[task];
                if self.recording.steps[task].is_turn {
                    times.ready.is_some()
                } else {
                    times.done.is_some()
                }
            })
    }

    fn ancestry(&self, task: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut unvisited = vec![task];
        while let Some(task) = unvisited.pop() {
            if self.replay.steps[task].done.is_none() && found.insert(task) {
                unvisited.extend(&self.recording.steps[task].after);
            }
        }
        found
    }

    fn current_task(&self, thread: usize) -> Option<usize> {
        self.threads[thread]
            .task
            .filter(|&task| self.tasks[task].untaken > 0)
    }

    fn task_to_help_with(&self, thread: usize) -> Option<usize> {
        self.threads[thread]
            .awaited
            .as_ref()?
            .ancestry
            .intersection(&self.listed)
            .next()
            .copied()
    }

    /// A leading one, or else from the front of the thread's own share, or else from the back of
    /// another.
    fn take_job(&mut self, thread: usize, task: usize) -> f64 {
        let own = (thread + 1).saturating_sub(self.workers().start);
        let Task {
            leading,
            shares,
            untaken,
            work,
            ..
        } = &mut self.tasks[task];
        let count = shares.len();
        let take = |nth: usize| {
            let share = &mut shares[(own + nth) % count];
            if nth == 0 {
                share.next()
            } else {
                share.next_back()
            }
        };
        let job = leading
            .next()
            .or_else(|| (0..count).find_map(take))
            .expect("the task has a job left");
        *work += self.recording.steps[task].jobs[job];
        *untaken -= 1;
        if *untaken == 0 {
            self.listed.remove(&task);
        }
        self.threads[thread].task = Some(task);
        self.threads[thread].chores.push(Chore::CountJob(task));
        self.recording.steps[task].jobs[job]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cores::recording::Step;

    /// So long that waking threads takes no time beside it.
    const SECOND: f64 = 1e6;

    fn step(jobs: usize, after: &[usize]) -> Step {
        Step {
            jobs: vec![SECOND; jobs],
            worth: jobs as f64,
            after: after.to_vec(),
            ..Step::default()
        }
    }

    /// The application works for a second in the driver and one outside before each submission, and
    /// waits for the last.
    fn seconds(steps: Vec<Step>, cores: usize, scope: Scope) -> f64 {
        let action = |seconds: usize, deed| {
            let time = seconds as f64 * SECOND;
            Action {
                driver: time,
                application: time,
                wall: 0.0,
                deed,
            }
        };
        let mut actions: Vec<_> = (0..steps.len())
            .map(|index| action(index + 1, Deed::Submit(index)))
            .collect();
        actions.extend(
            [Deed::Wait(steps.len() - 1), Deed::Return("glFinish")]
                .map(|deed| action(steps.len(), deed)),
        );
        let recording = Recording {
            steps,
            threads: vec![actions],
            is_rehearsal: true,
        };
        (replay(&recording, cores, scope).actions[0].last().unwrap() / SECOND).round()
    }

    #[test]
    fn jobs_are_shared_and_serial_work_is_not() {
        let steps = vec![Step {
            start: 2.0 * SECOND,
            finish: 3.0 * SECOND,
            ..step(64, &[])
        }];
        assert_eq!(
            seconds(steps.clone(), 1, Scope::Driver),
            1.0 + 2.0 + 64.0 + 3.0
        );
        assert_eq!(
            seconds(steps.clone(), 32, Scope::Driver),
            1.0 + 2.0 + 2.0 + 3.0
        );
        assert_eq!(seconds(steps, 32, Scope::Program), 2.0 + 2.0 + 2.0 + 3.0);
    }

    #[test]
    fn steps_overlap_unless_one_depends_on_the_other() {
        let long = |after| Step {
            jobs: vec![10.0 * SECOND],
            ..step(1, after)
        };
        assert_eq!(
            seconds(
                vec![long(&[]), long(&[]), step(0, &[0, 1])],
                8,
                Scope::Driver
            ),
            2.0 + 10.0
        );
        assert_eq!(
            seconds(vec![long(&[]), long(&[0]), step(0, &[1])], 8, Scope::Driver),
            1.0 + 20.0
        );
    }

    #[test]
    fn a_step_that_seemed_worth_no_worker_gets_them_after_its_first_job() {
        assert_eq!(
            seconds(
                vec![Step {
                    worth: 0.5,
                    ..step(8, &[])
                }],
                8,
                Scope::Driver
            ),
            1.0 + 2.0
        );
    }
}
