//! Fences (EGL 1.5, section 3.8.1).

use std::time::Duration;

use ferrogl_render::{Renderer, Ticket};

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
    let ticket = with_renderer(Renderer::fence);
    let handle = winsys::new_handle();
    found.syncs.lock().insert(handle, ticket);
    Ok(handle)
}

/// Any thread can wait for a fence, whether or not it has a context.
fn with_renderer<T: Default>(work: impl Fn(&mut Renderer) -> T) -> T {
    match winsys::with_current(|context| context.with_renderer(&work)) {
        Some(result) => result.unwrap_or_default(),
        None => work(&mut Renderer::new()),
    }
}

fn find(display: usize, sync: usize) -> EglResult<Ticket> {
    let found = Display::find(display)?.syncs.lock().get(&sync).cloned();
    found.ok_or(Error(EGL_BAD_PARAMETER, "that is not a sync"))
}

fn client_wait(display: usize, sync: usize, timeout: u64) -> EglResult<i32> {
    let ticket = find(display, sync)?;
    let is_done = with_renderer(|renderer| match timeout {
        0 => renderer.poll(&ticket),
        _ => renderer.wait_at_most(&ticket, Duration::from_nanos(timeout)),
    });
    Ok(if is_done { EGL_CONDITION_SATISFIED } else { EGL_TIMEOUT_EXPIRED })
}

fn attribute(display: usize, sync: usize, name: i32) -> EglResult<i32> {
    let ticket = find(display, sync)?;
    match name {
        EGL_SYNC_TYPE => Ok(EGL_SYNC_FENCE),
        EGL_SYNC_STATUS if with_renderer(|renderer| renderer.poll(&ticket)) => Ok(EGL_SIGNALED),
        EGL_SYNC_STATUS => Ok(EGL_UNSIGNALED),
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
            find(display, sync)?;
            Display::find(display)?.syncs.lock().remove(&sync);
            Ok(TRUE)
        })
    }

    fn eglDestroySyncKHR(display: usize, sync: usize) -> Boolean {
        eglDestroySync(display, sync)
    }

    fn eglClientWaitSync(display: usize, sync: usize, _flags: i32, timeout: u64) -> i32 {
        serve("eglClientWaitSync", || client_wait(display, sync, timeout))
    }

    fn eglClientWaitSyncKHR(display: usize, sync: usize, flags: i32, timeout: u64) -> i32 {
        eglClientWaitSync(display, sync, flags, timeout)
    }

    fn eglWaitSync(display: usize, sync: usize, flags: i32) -> Boolean {
        serve("eglWaitSync", || {
            let ticket = find(display, sync)?;
            winsys::binding(Family::Egl).ok_or(Error(EGL_BAD_MATCH, "no context is current"))?;
            if flags != 0 {
                return Err(Error(EGL_BAD_PARAMETER, "the flags are not zero"));
            }
            with_renderer(|renderer| renderer.come_after(&ticket));
            Ok(TRUE)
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
