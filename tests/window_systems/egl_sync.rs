//! EGL_KHR_reusable_sync.

use std::ptr::null;

use crate::egl::{self, BAD_MATCH, BAD_PARAMETER, PLATFORM_SURFACELESS};

const SIGNALED: i32 = 0x30f2;
const UNSIGNALED: i32 = 0x30f3;
const TIMEOUT_EXPIRED: i32 = 0x30f5;
const CONDITION_SATISFIED: i32 = 0x30f6;
const FENCE: i32 = 0x30f9;
const REUSABLE: i32 = 0x30fa;

#[test]
fn a_reusable_sync_releases_those_who_wait_and_can_be_taken_back() {
    let (display, _) = egl::open(PLATFORM_SURFACELESS, 0);
    let sync = gl!(eglCreateSyncKHR(display, REUSABLE, null::<i32>()) -> usize);
    let wait =
        move |nanoseconds: u64| gl!(eglClientWaitSyncKHR(display, sync, 0, nanoseconds) -> i32);
    assert_eq!([0, 1000].map(wait), [TIMEOUT_EXPIRED; 2]);
    let waiter = std::thread::spawn(move || wait(u64::MAX));
    gl!(eglSignalSyncKHR(display, sync, SIGNALED));
    assert_eq!(waiter.join().unwrap(), CONDITION_SATISFIED);
    gl!(eglSignalSyncKHR(display, sync, UNSIGNALED));
    assert_eq!(wait(0), TIMEOUT_EXPIRED);

    // The wait ends whether the sync goes before it or during it.
    let waiter = std::thread::spawn(move || {
        wait(u64::MAX) == CONDITION_SATISFIED || egl::error() == BAD_PARAMETER
    });
    gl!(eglDestroySyncKHR(display, sync));
    assert!(waiter.join().unwrap());
}

#[test]
fn a_fence_cannot_be_signalled() {
    let (display, _) = egl::open(PLATFORM_SURFACELESS, 0);
    assert_eq!(
        egl::make_current(display, 0, egl::es_context(display, 2)),
        None
    );
    let fence = gl!(eglCreateSyncKHR(display, FENCE, null::<i32>()) -> usize);
    assert_eq!(
        (
            gl!(eglSignalSyncKHR(display, fence, SIGNALED) -> i32),
            egl::error()
        ),
        (0, BAD_MATCH)
    );
}
