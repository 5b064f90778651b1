//! Problems met on any thread, kept until the context that caused them can report them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use ferrogl_jit::FloatMode;
use parking_lot::Mutex;

/// A problem met while rendering.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A shader looped past [`crate::loop_limit`], so the loops of the rest of its draw were
    /// skipped.
    EndlessLoop,
    OutOfMemory,
    Internal(String),
}

/// The first problem that the application has not been told of. Each command looks, so it has a
/// cache line to itself.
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
        self.is_pending
            .swap(false, Ordering::Acquire)
            .then(|| self.first.lock().take())
            .flatten()
    }

    /// Runs our own code as workers do: in our floating-point mode, and with a panic turned into a
    /// fault.
    pub fn guard<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let _mode = FloatMode::enter();
        catch_unwind(AssertUnwindSafe(work))
            .map_err(|panic| {
                let text = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                let cause = text.unwrap_or("no message");
                log::error!("internal error while rendering: {cause}");
                self.report(Fault::Internal(cause.to_owned()));
            })
            .ok()
    }
}
