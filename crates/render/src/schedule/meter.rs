//! Measures how much of the time goes to work that more threads would share, for `FERROGL_LOG=debug`.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::settings::thread_count;

const PERIOD: Duration = Duration::from_secs(1);

/// When the period began, and the time spent since in steps of several jobs.
#[derive(Default)]
pub(super) struct Meter(Mutex<Option<(Instant, Duration)>>);

impl Meter {
    pub fn start() -> Option<Instant> {
        log::log_enabled!(log::Level::Debug).then(Instant::now)
    }

    /// Counts one thread's part in a step. With a single thread, the rest of the time is the serial share.
    pub fn stop(&self, start: Option<Instant>, jobs: usize) {
        let Some(start) = start else { return };
        let mut period = self.0.lock();
        let (began, shared) = period.get_or_insert((start, Duration::ZERO));
        *shared += if jobs > 1 { start.elapsed() } else { Duration::ZERO };
        if began.elapsed() >= PERIOD {
            let share = shared.div_duration_f64(began.elapsed()) / thread_count() as f64;
            log::debug!("parallel jobs took {:.1}% of the threads' time", 100.0 * share);
            *period = Some((Instant::now(), Duration::ZERO));
        }
    }
}
