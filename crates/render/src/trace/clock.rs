//! A thread's clocks: the time of day, and how long the thread has really run, by what it was
//! doing.
//!
//! The system's clock of a thread's own time costs a system call, which is more than most GL calls
//! take. So time comes from the cheap clock, and the system is asked only after a gap long enough
//! to hide a spell without a core.

use std::sync::LazyLock;
use std::time::Instant;

/// Nanoseconds.
const LONG_GAP: u64 = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Activity {
    Application,
    /// Inside a call, but neither waiting nor working on a step.
    Driver,
    Step,
    Waiting,
    Tracing,
}

/// In nanoseconds. All but `wall` are the thread's own time, and leave out what tracing costs.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub wall: u64,
    pub running: u64,
    pub application: u64,
    pub driver: u64,
}

pub(super) struct Clock {
    start: Instant,
    activity: Activity,
    now: Reading,
    /// By how much the time of day was ahead of the thread's own, when the system was last asked.
    lag: Option<i64>,
}

/// What one look at the cheap clock adds to the interval that it ends.
static COST_OF_LOOKING: LazyLock<u64> = LazyLock::new(|| {
    const LOOKS: u32 = 64;
    let mean = |_| {
        let start = Instant::now();
        ((0..LOOKS)
            .map(|_| start.elapsed())
            .max()
            .unwrap_or_default()
            / LOOKS)
            .as_nanos() as u64
    };
    (0..8).map(mean).min().unwrap_or(0)
});

impl Clock {
    pub fn new(start: Instant) -> Self {
        let mut clock = Self {
            start,
            activity: Activity::Application,
            now: Reading::default(),
            lag: None,
        };
        LazyLock::force(&COST_OF_LOOKING);
        clock.now.wall = clock.wall();
        clock.time_without_a_core();
        clock
    }

    pub fn activity(&self) -> Activity {
        self.activity
    }

    /// As of the last switch.
    pub fn reading(&self) -> Reading {
        self.now
    }

    /// Counts the time since the last switch for the activity until now, and gives that.
    pub fn switch(&mut self, next: Activity) -> Activity {
        let elapsed = self.advance();
        match self.activity {
            Activity::Application => self.now.application += elapsed,
            Activity::Driver => self.now.driver += elapsed,
            Activity::Step | Activity::Waiting | Activity::Tracing => {}
        }
        if self.activity != Activity::Tracing {
            self.now.running += elapsed;
        }
        std::mem::replace(&mut self.activity, next)
    }

    /// Counts the time since the last switch for nothing.
    pub fn skip(&mut self) {
        self.advance();
    }

    fn wall(&self) -> u64 {
        self.start.elapsed().as_nanos() as u64
    }

    /// For how long the thread has run since the last call.
    fn advance(&mut self) -> u64 {
        let before = self.now.wall;
        self.now.wall = self.wall();
        let gap = self.now.wall - before;
        let absent = if gap > LONG_GAP {
            self.time_without_a_core()
        } else {
            0
        };
        gap.saturating_sub(absent + *COST_OF_LOOKING)
    }

    /// Since the system was last asked.
    fn time_without_a_core(&mut self) -> u64 {
        let Some(own) = thread_time() else { return 0 };
        let lag = self.now.wall as i64 - own as i64;
        let absent = self.lag.map_or(0, |before| (lag - before).max(0) as u64);
        // Asking is a likely moment to lose the core, and that must not count for the next
        // interval.
        self.now.wall = self.wall();
        self.lag = Some(self.now.wall as i64 - own as i64);
        absent
    }
}

#[cfg(unix)]
fn thread_time() -> Option<u64> {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the pointer is to a `timespec`.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    (status == 0).then(|| time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64)
}

/// Windows counts a thread's time in ticks of 16 ms, which are of no use here.
#[cfg(not(unix))]
fn thread_time() -> Option<u64> {
    None
}
