//! The process's one private pool of workers, started on first need.

use std::cell::RefCell;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::scratch::Scratch;
use crate::settings::thread_count;

struct Pool {
    /// A forked child has none of its parent's threads, so it starts a pool of its own.
    process: u32,
    threads: Option<ThreadPool>,
}

/// Jobs that have been spawned and have not ended.
static BUSY: AtomicUsize = AtomicUsize::new(0);
/// Calls of `fork` that are under way.
static FORKS: AtomicUsize = AtomicUsize::new(0);

/// Workers must stop at the end of their step.
pub(super) fn is_pausing() -> bool {
    FORKS.load(Ordering::SeqCst) != 0
}

/// Makes `fork` wait until no worker is in the middle of anything, so that the child inherits whole queues.
#[cfg(unix)]
fn pause_for_forks() {
    extern "C" fn before() {
        FORKS.fetch_add(1, Ordering::SeqCst);
        while BUSY.load(Ordering::SeqCst) != 0 {
            std::thread::sleep(std::time::Duration::from_micros(50));
        }
    }
    extern "C" fn in_parent() {
        FORKS.fetch_sub(1, Ordering::SeqCst);
    }
    extern "C" fn in_child() {
        FORKS.store(0, Ordering::SeqCst);
        BUSY.store(0, Ordering::SeqCst);
    }
    static REGISTER: std::sync::Once = std::sync::Once::new();
    // SAFETY: the handlers only touch atomics, and the library is never unloaded.
    REGISTER.call_once(|| _ = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) });
}

#[cfg(not(unix))]
fn pause_for_forks() {}

fn pool() -> &'static Pool {
    // No lock, which a fork could catch held; pools are never freed.
    static CURRENT: AtomicPtr<Pool> = AtomicPtr::new(std::ptr::null_mut());
    loop {
        let current = CURRENT.load(Ordering::Acquire);
        // SAFETY: null, or a leaked box.
        if let Some(pool) = unsafe { current.as_ref() }.filter(|pool| pool.process == std::process::id()) {
            return pool;
        }
        let new = Box::into_raw(Box::new(Pool { process: std::process::id(), threads: start_threads() }));
        if CURRENT.compare_exchange(current, new, Ordering::AcqRel, Ordering::Acquire).is_err() {
            // SAFETY: nobody else has seen it.
            drop(unsafe { Box::from_raw(new) });
        }
    }
}

fn start_threads() -> Option<ThreadPool> {
    pause_for_forks();
    let builder = ThreadPoolBuilder::new().num_threads(thread_count() - 1).thread_name(|i| format!("ferrogl-{i}"));
    let started = without_signals(|| builder.build());
    started.map_err(|error| log::warn!("rendering on one thread, since workers could not start: {error}")).ok()
}

/// Threads inherit the signal mask, and the application's handlers must not run on ours.
#[cfg(unix)]
fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    // SAFETY: both sets are initialised by the calls that fill them, and the old mask is put back.
    unsafe {
        let (mut blocked, mut old) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&mut blocked);
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS] {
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

/// Zero for the application's threads, and from one for workers.
pub(super) fn thread_index() -> usize {
    rayon_core::current_thread_index().map_or(0, |index| index + 1)
}

/// Runs `work` on a worker, or returns false if there are none.
pub(super) fn spawn(work: impl FnOnce(&mut Scratch) + Send + 'static) -> bool {
    thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
    let Some(threads) = &pool().threads else { return false };
    BUSY.fetch_add(1, Ordering::SeqCst);
    if is_pausing() {
        BUSY.fetch_sub(1, Ordering::SeqCst);
        return false;
    }
    threads.spawn(|| {
        SCRATCH.with_borrow_mut(work);
        BUSY.fetch_sub(1, Ordering::SeqCst);
    });
    true
}
