//! Deals a step's jobs out to threads. Each starts on a range of its own, so that from frame to frame it meets the
//! same tiles, which are still in its cache; then it takes from the far end of the others' ranges.

use std::sync::atomic::{AtomicU64, Ordering};

/// The first job that is left, and in the high half the end. Alone in its cache line.
#[repr(align(64))]
struct Share(AtomicU64);

pub(super) struct Shares(Box<[Share]>);

impl Share {
    fn is_empty(&self) -> bool {
        let range = self.0.load(Ordering::Relaxed);
        range as u32 >= (range >> 32) as u32
    }

    fn take(&self, from_front: bool) -> Option<usize> {
        let step = if from_front { 1 } else { (1u64 << 32).wrapping_neg() };
        let rest = |range: u64| ((range as u32) < (range >> 32) as u32).then(|| range.wrapping_add(step));
        let range = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, rest).ok()?;
        Some(if from_front { range as u32 } else { (range >> 32) as u32 - 1 } as usize)
    }
}

impl Shares {
    pub fn new(jobs: usize, threads: usize) -> Self {
        let start = |thread: usize| (jobs * thread / threads) as u64;
        Self((0..threads).map(|thread| Share(AtomicU64::new(start(thread) | start(thread + 1) << 32))).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Share::is_empty)
    }

    /// The jobs that a thread gets to run.
    pub fn claims(&self, thread: usize) -> impl Iterator<Item = usize> {
        (0..self.0.len())
            .flat_map(move |nth| std::iter::from_fn(move || self.0[(thread + nth) % self.0.len()].take(nth == 0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_is_claimed_once() {
        let shares = Shares::new(1000, 3);
        let mut claimed: Vec<usize> = std::thread::scope(|scope| {
            let shares = &shares;
            let threads: Vec<_> =
                (0..5).map(|thread| scope.spawn(move || shares.claims(thread).collect::<Vec<_>>())).collect();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        claimed.sort_unstable();
        assert_eq!(claimed, (0..1000).collect::<Vec<_>>());
    }
}
