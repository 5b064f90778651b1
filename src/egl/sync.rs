//! Fences (EGL 1.5, section 3.8.1).
//!
//! Only a context's own thread can drive its work to the end, while any thread may wait on a fence. So creating a
//! fence finishes the work before it, and a fence is signaled from the start.

use super::display::Display;
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, TRUE, answer, serve};
use crate::winsys::{self, Family, List, Out};

/// `unknown_type` is the error for another type of sync, on which EGL 1.5 and the extension differ.
fn create(display: usize, kind: i32, list: &[(i32, i32)], unknown_type: i32) -> EglResult<usize> {
    let found = Display::find(display)?;
    if kind != EGL_SYNC_FENCE {
        return Err(Error(unknown_type, "the only type of sync is a fence"));
    }
    if !list.is_empty() {
        return Err(BAD_ATTRIBUTE);
    }
    if winsys::binding(Family::Egl).is_none_or(|binding| binding.display != display) {
        return Err(Error(EGL_BAD_MATCH, "no context of this display is current"));
    }
    winsys::with_current(ferrogl_gl::Context::finish);
    let handle = winsys::new_handle();
    found.syncs.lock().push(handle);
    Ok(handle)
}

fn check(display: usize, sync: usize) -> EglResult<()> {
    let exists = Display::find(display)?.syncs.lock().contains(&sync);
    if exists { Ok(()) } else { Err(Error(EGL_BAD_PARAMETER, "that is not a sync")) }
}

fn attribute(display: usize, sync: usize, name: i32) -> EglResult<i32> {
    check(display, sync)?;
    match name {
        EGL_SYNC_TYPE => Ok(EGL_SYNC_FENCE),
        EGL_SYNC_STATUS => Ok(EGL_SIGNALED),
        EGL_SYNC_CONDITION => Ok(EGL_SYNC_PRIOR_COMMANDS_COMPLETE),
        _ => Err(BAD_ATTRIBUTE),
    }
}

exports!(
    fn eglCreateSync(display: usize, kind: i32, list: List<isize>) -> usize {
        serve("eglCreateSync", || create(display, kind, &list.pairs(EGL_NONE), EGL_BAD_PARAMETER))
    }

    fn eglCreateSyncKHR(display: usize, kind: i32, list: List<i32>) -> usize {
        serve("eglCreateSyncKHR", || create(display, kind, &list.pairs(EGL_NONE), EGL_BAD_ATTRIBUTE))
    }

    fn eglDestroySync(display: usize, sync: usize) -> Boolean {
        serve("eglDestroySync", || {
            check(display, sync)?;
            Display::find(display)?.syncs.lock().retain(|&other| other != sync);
            Ok(TRUE)
        })
    }

    fn eglDestroySyncKHR(display: usize, sync: usize) -> Boolean {
        eglDestroySync(display, sync)
    }

    fn eglClientWaitSync(display: usize, sync: usize, _flags: i32, _timeout: u64) -> i32 {
        serve("eglClientWaitSync", || check(display, sync).map(|()| EGL_CONDITION_SATISFIED))
    }

    fn eglClientWaitSyncKHR(display: usize, sync: usize, flags: i32, timeout: u64) -> i32 {
        eglClientWaitSync(display, sync, flags, timeout)
    }

    fn eglWaitSync(display: usize, sync: usize, flags: i32) -> Boolean {
        serve("eglWaitSync", || {
            check(display, sync)?;
            winsys::binding(Family::Egl).ok_or(Error(EGL_BAD_MATCH, "no context is current"))?;
            if flags == 0 { Ok(TRUE) } else { Err(Error(EGL_BAD_PARAMETER, "the flags are not zero")) }
        })
    }

    fn eglWaitSyncKHR(display: usize, sync: usize, flags: i32) -> Boolean {
        eglWaitSync(display, sync, flags)
    }

    fn eglGetSyncAttrib(display: usize, sync: usize, name: i32, value: Out<isize>) -> Boolean {
        serve("eglGetSyncAttrib", || answer(value, attribute(display, sync, name)? as isize))
    }

    fn eglGetSyncAttribKHR(display: usize, sync: usize, name: i32, value: Out<i32>) -> Boolean {
        serve("eglGetSyncAttribKHR", || answer(value, attribute(display, sync, name)?))
    }
);
