//! The process's one private pool of workers, and the list of ready tasks that they take their jobs
//! from.
//!
//! Workers start on first need. Small tasks wake none, and a worker that finds nothing to do soon
//! sleeps, since the other cores may be running other processes. The lock is taken for each task,
//! never for each job.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::task::{Caller, Task};
use super::{COST_PER_THREAD, Scratch};
use crate::settings::{is_rehearsal, thread_count};

/// How long a thread with nothing to do keeps looking before it sleeps, since waking it takes about
/// as long.
const PATIENCE: Duration = Duration::from_micros(50);
/// How many workers one thread wakes. Those wake the rest, so that nobody makes a system call for
/// each core.
const FAN_OUT: usize = 3;

#[derive(Default)]
struct Pool {
    state: Mutex<State>,
    /// Where workers sleep.
    called: Condvar,
    /// Where the application's threads sleep.
    news: Condvar,
    /// Counts the tasks that have been listed, for workers to watch without the lock.
    offers: AtomicUsize,
    submitting: Mutex<()>,
    /// The system has refused even one thread.
    is_barren: AtomicBool,
}

#[derive(Default)]
struct State {
    /// Oldest first. Those whose jobs have all been taken are dropped at the next look.
    ready: Vec<Arc<Task>>,
    started: usize,
    asleep: usize,
    /// Workers that will look at `ready` before they sleep, and have no task meanwhile.
    looking: usize,
    /// Calls that sleepers have yet to answer. They count as looking already.
    calls: usize,
    /// How many more workers are wanted.
    owed: usize,
}

/// Null until first need, and again in a forked child, which has none of its parent's threads.
/// Pools are never freed.
static POOL: AtomicPtr<Pool> = AtomicPtr::new(std::ptr::null_mut());
/// Workers that are in the middle of a task.
static BUSY: AtomicUsize = AtomicUsize::new(0);
/// Calls of `fork` that are under way.
static FORKS: AtomicUsize = AtomicUsize::new(0);

thread_local!(static INDEX: Cell<usize> = const { Cell::new(0) });

fn pool() -> &'static Pool {
    loop {
        // SAFETY: null, or a leaked box.
        if let Some(pool) = unsafe { POOL.load(Ordering::Acquire).as_ref() } {
            return pool;
        }
        watch_forks();
        let new = Box::into_raw(Box::<Pool>::default());
        if POOL
            .compare_exchange(
                std::ptr::null_mut(),
                new,
                Ordering::AcqRel,
                Ordering::Acquire,
            )
            .is_err()
        {
            // SAFETY: nobody else has seen it.
            drop(unsafe { Box::from_raw(new) });
        }
    }
}

/// Zero for the application's threads, and from one for workers.
pub(super) fn thread_index() -> usize {
    INDEX.get()
}

pub(super) fn is_worker() -> bool {
    thread_index() != 0
}

pub(crate) fn has_workers() -> bool {
    thread_count() > 1 && !pool().is_barren.load(Ordering::Relaxed)
}

/// Whether no worker is awake. Those of a rehearsal, which do not exist, always are.
pub(crate) fn is_idle() -> bool {
    let state = pool().lock();
    state.asleep == state.started && !(is_rehearsal() && has_workers())
}

/// Runs `work` while no other thread submits a task.
pub(super) fn in_order<T>(work: impl FnOnce() -> T) -> T {
    let _alone = pool()
        .submitting
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    work()
}

/// Lists a ready task, and wakes as many workers as all the listed work is worth.
pub(super) fn offer(task: &Arc<Task>, caller: Caller) {
    if !has_workers() {
        return;
    }
    let pool = pool();
    let mut state = pool.lock();
    state.ready.retain(|listed| listed.has_jobs());
    if let Err(place) = state
        .ready
        .binary_search_by_key(&task.id, |listed| listed.id)
    {
        state.ready.insert(place, task.clone());
        pool.offers.fetch_add(1, Ordering::Relaxed);
    }
    let jobs = state
        .ready
        .iter()
        .map(|listed| listed.plan().jobs)
        .fold(0, usize::saturating_add);
    let cost = state
        .ready
        .iter()
        .map(|listed| listed.plan().cost)
        .fold(0, usize::saturating_add);
    let threads = jobs.min(cost / COST_PER_THREAD);
    pool.call(
        &mut state,
        threads.saturating_sub(usize::from(caller == Caller::Joins)),
    );
}

/// Has that many workers look at the listed tasks, however small they are.
pub(super) fn call_workers(count: usize) {
    let pool = pool();
    let mut state = pool.lock();
    if state.ready.iter().any(|listed| listed.has_jobs()) {
        pool.call(&mut state, count);
    }
}

pub(super) fn wake_waiters() {
    // A waiter that has looked and found no news holds the lock until it sleeps.
    drop(pool().lock());
    pool().news.notify_all();
}

/// Returns once `has_news` or after the deadline. Whoever makes the news calls [`wake_waiters`].
pub(super) fn sleep_until(deadline: Option<Instant>, has_news: impl Fn() -> bool) {
    let pool = pool();
    match deadline {
        None => drop(pool.news.wait_while(pool.lock(), |_| !has_news())),
        Some(deadline) => {
            let left = deadline.saturating_duration_since(Instant::now());
            drop(
                pool.news
                    .wait_timeout_while(pool.lock(), left, |_| !has_news()),
            );
        }
    }
}

/// Polls for a short while, giving way to any other thread that wants the core.
pub(super) fn spin_until(condition: impl Fn() -> bool) -> bool {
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

impl Pool {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Brings the number of workers that look for a task up to `wanted`.
    fn call(&'static self, state: &mut State, wanted: usize) {
        state.owed = state.owed.max(wanted.saturating_sub(state.looking));
        for _ in 0..state.owed.min(FAN_OUT) {
            if state.asleep != 0 {
                state.asleep -= 1;
                state.calls += 1;
                self.called.notify_one();
            } else if !self.start_worker(state) {
                state.owed = 0;
                return;
            }
            state.looking += 1;
            state.owed -= 1;
        }
    }

    fn start_worker(&'static self, state: &mut State) -> bool {
        let index = state.started + 1;
        if index >= thread_count() || is_rehearsal() {
            return false;
        }
        let builder = std::thread::Builder::new().name(format!("ferrogl-{}", index - 1));
        if let Err(error) = without_signals(|| builder.spawn(move || self.work(index))) {
            if state.started == 0 && !self.is_barren.swap(true, Ordering::Relaxed) {
                log::warn!("rendering on one thread, since workers could not start: {error}");
            }
            return false;
        }
        state.started = index;
        true
    }

    fn work(&'static self, index: usize) {
        INDEX.set(index);
        let mut scratch = Scratch::default();
        let is_forking = || FORKS.load(Ordering::SeqCst) != 0;
        let mut state = self.lock();
        loop {
            let task = self.find_task(state);
            BUSY.fetch_add(1, Ordering::SeqCst);
            if !is_forking() {
                task.help(&mut scratch, || !is_forking());
            }
            drop(task);
            BUSY.fetch_sub(1, Ordering::SeqCst);
            while is_forking() {
                std::thread::sleep(PATIENCE);
            }
            state = self.lock();
            state.looking += 1;
        }
    }

    /// Gives the oldest task that has jobs left, sleeping until there is one. The caller counts as
    /// looking until then.
    fn find_task(&'static self, mut state: MutexGuard<'static, State>) -> Arc<Task> {
        loop {
            state.ready.retain(|listed| listed.has_jobs());
            if let Some(task) = state.ready.first().cloned() {
                state.looking -= 1;
                self.call(&mut state, 0);
                return task;
            }
            state.owed = 0;
            let seen = self.offers.load(Ordering::Relaxed);
            let has_offer = || self.offers.load(Ordering::Relaxed) != seen;
            drop(state);
            spin_until(has_offer);
            state = self.lock();
            if !has_offer() {
                state.looking -= 1;
                state.asleep += 1;
                state = self
                    .called
                    .wait_while(state, |state| state.calls == 0)
                    .unwrap_or_else(PoisonError::into_inner);
                state.calls -= 1;
            }
        }
    }
}

/// Makes `fork` wait until no worker is in the middle of a job, so that the child inherits whole
/// tasks.
#[cfg(unix)]
fn watch_forks() {
    extern "C" fn before() {
        FORKS.fetch_add(1, Ordering::SeqCst);
        while BUSY.load(Ordering::SeqCst) != 0 {
            std::thread::sleep(PATIENCE);
        }
    }
    extern "C" fn in_parent() {
        FORKS.fetch_sub(1, Ordering::SeqCst);
    }
    extern "C" fn in_child() {
        FORKS.store(0, Ordering::SeqCst);
        BUSY.store(0, Ordering::SeqCst);
        POOL.store(std::ptr::null_mut(), Ordering::SeqCst);
    }
    static REGISTER: std::sync::Once = std::sync::Once::new();
    REGISTER.call_once(|| {
        // SAFETY: the handlers only touch atomics, and the library is never unloaded.
        _ = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) }
    });
}

#[cfg(not(unix))]
fn watch_forks() {}

/// Threads inherit the signal mask, and the application's handlers must not run on ours.
#[cfg(unix)]
fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    // SAFETY: both sets are initialised by the calls that fill them, and the old mask is put back.
    unsafe {
        let mut blocked = std::mem::zeroed();
        let mut old = std::mem::zeroed();
        libc::sigfillset(&mut blocked);
        for fault in [
            libc::SIGSEGV,
            libc::SIGBUS,
            libc::SIGILL,
            libc::SIGFPE,
            libc::SIGSYS,
        ] {
            libc::sigdelset(&mut blocked, fault);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &blocked, &mut old);
        let result = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, &old, std::ptr::null_mut());
        result
    }
}

#[cfg(not(unix))]
fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    start()
}
