//! Catches a command that is tagged `local`, and so runs without the share group's lock, but
//! touches an object.
//!
//! Only builds with debug assertions check.

use std::cell::Cell;

thread_local! {
    static IS_UNLOCKED: Cell<bool> = const { Cell::new(false) };
}

/// Says, until it is dropped, whether the thread is running a command without the lock.
pub struct Scope {
    was_unlocked: bool,
}

impl Scope {
    #[inline(always)]
    pub fn enter(is_unlocked: bool) -> Self {
        Self {
            was_unlocked: cfg!(debug_assertions) && IS_UNLOCKED.replace(is_unlocked),
        }
    }
}

impl Drop for Scope {
    #[inline(always)]
    fn drop(&mut self) {
        if cfg!(debug_assertions) {
            IS_UNLOCKED.set(self.was_unlocked);
        }
    }
}

#[inline(always)]
pub fn assert_locked() {
    debug_assert!(
        !IS_UNLOCKED.get(),
        "a command that is tagged `local` touches an object"
    );
}
