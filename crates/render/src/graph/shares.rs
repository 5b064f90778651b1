//! Deals a step's jobs out to threads. Each starts on a range of its own, so that from frame to
//! frame it meets the same tiles, which are still in its cache; then it takes from the far end of
//! the others' ranges. Before that, all take the plan's leading jobs from one queue.

use std::iter::from_fn;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Plan;

/// The first job that is left, and in the high half the end. Alone in its cache line.
#[repr(align(64))]
struct Share(AtomicU64);

pub(super) struct Shares {
    leading: Share,
    own: Box<[Share]>,
}

impl Share {
    fn new(start: usize, end: usize) -> Self {
        Self(AtomicU64::new(start as u64 | (end as u64) << 32))
    }

    fn len(&self) -> usize {
        let range = self.0.load(Ordering::Relaxed);
        ((range >> 32) as u32 - range as u32) as usize
    }

    fn take(&self, from_front: bool) -> Option<usize> {
        let step = if from_front {
            1
        } else {
            (1u64 << 32).wrapping_neg()
        };
        let rest =
            |range: u64| ((range as u32) < (range >> 32) as u32).then(|| range.wrapping_add(step));
        let range = self
            .0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, rest)
            .ok()?;
        Some(if from_front {
            range as u32
        } else {
            (range >> 32) as u32 - 1
        } as usize)
    }
}

impl Shares {
    pub fn new(Plan { jobs, leading, .. }: Plan, threads: usize) -> Self {
        let start = |thread: usize| leading + (jobs - leading) * thread / threads;
        let own = (0..threads)
            .map(|thread| Share::new(start(thread), start(thread + 1)))
            .collect();
        Self {
            leading: Share::new(0, leading),
            own,
        }
    }

    pub fn threads(&self) -> usize {
        self.own.len()
    }

    /// How many jobs nobody has taken.
    pub fn len(&self) -> usize {
        self.leading.len() + self.own.iter().map(Share::len).sum::<usize>()
    }

    pub fn is_empty(&self) -> bool {
        self.leading.len() == 0 && self.own.iter().all(|share| share.len() == 0)
    }

    /// The jobs that a thread gets to run.
    pub fn claims(&self, thread: usize) -> impl Iterator<Item = usize> {
        let from = move |nth: usize| {
            from_fn(move || self.own[(thread + nth) % self.threads()].take(nth == 0))
        };
        from_fn(|| self.leading.take(true)).chain((0..self.threads()).flat_map(from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_is_claimed_once() {
        let shares = Shares::new(
            Plan {
                jobs: 1000,
                cost: 0,
                leading: 100,
            },
            3,
        );
        let mut claimed: Vec<usize> = std::thread::scope(|scope| {
            let shares = &shares;
            let threads: Vec<_> = (0..5)
                .map(|thread| scope.spawn(move || shares.claims(thread).collect::<Vec<_>>()))
                .collect();
            threads
                .into_iter()
                .flat_map(|thread| thread.join().unwrap())
                .collect()
        });
        claimed.sort_unstable();
        assert_eq!(claimed, (0..1000).collect::<Vec<_>>());
    }
}
