//! The calling thread's current context, which every window system shares.

use std::cell::Cell;

use ferrogl_gl::Context;

thread_local! {
    /// It has no destructor, so it is cheap to reach and stays valid while a thread exits.
    static CURRENT: Cell<*mut Context> = const { Cell::new(std::ptr::null_mut()) };
}

/// The current context, or null.
#[inline]
pub fn get() -> *mut Context {
    CURRENT.get()
}

/// Makes a context current, or none if it is null.
///
/// # Safety
///
/// The context must stay alive, and be used by no other thread, until this thread calls `set` again
/// or ends.
pub unsafe fn set(context: *mut Context) {
    CURRENT.set(context);
}
