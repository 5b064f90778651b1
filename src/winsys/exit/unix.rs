//! The end of a thread, on Unix.

use std::ffi::c_void;
use std::ptr::without_provenance;
use std::sync::LazyLock;

/// The application's own destructors may still call GL, so ours lets this many rounds of them run
/// before it acts. POSIX promises four.
const ROUNDS: usize = 3;

static KEY: LazyLock<Option<libc::pthread_key_t>> = LazyLock::new(|| {
    let mut key = 0;
    // SAFETY: the library is never unloaded, and the destructor takes any value.
    (unsafe { libc::pthread_key_create(&mut key, Some(on_exit)) } == 0).then_some(key)
});

fn wait_for(rounds: usize) {
    // SAFETY: the key is ours, and its value is never used as a pointer.
    KEY.map(|key| unsafe { libc::pthread_setspecific(key, without_provenance(rounds)) });
}

extern "C" fn on_exit(rounds: *mut c_void) {
    match rounds.addr() {
        1 => _ = super::contain(super::binding::unbind),
        rounds => wait_for(rounds - 1),
    }
}

/// Has this thread's context released when the thread ends.
pub fn watch_thread() {
    wait_for(ROUNDS);
}
