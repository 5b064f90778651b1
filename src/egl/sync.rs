//! Fences (EGL 1.5, section 3.8.1), and syncs that the application signals (EGL_KHR_reusable_sync).

use std::sync::Arc;
use std::time::Duration;

use ferrogl_render::Ticket;
use parking_lot::{Condvar, Mutex};

use super::debug::{self, Kind};
use super::display::Display;
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, TRUE, answer, serve};
use crate::winsys::{self, Attribute, Family, List, Out, with_renderer};

#[derive(Default)]
struct Status {
    is_signaled: bool,
    /// A signal releases those who wait even if it is taken back before they wake, so they watch
    /// this count.
    signals: u64,
}

#[derive(Default)]
pub struct Reusable {
    status: Mutex<Status>,
    changed: Condvar,
}

impl Reusable {
    fn set(&self, is_signaled: bool) {
        let mut status = self.status.lock();
        status.is_signaled = is_signaled;
        status.signals += u64::from(is_signaled);
        self.changed.notify_all();
    }

    fn wait(&self, time: Duration) -> bool {
        let mut status = self.status.lock();
        let before = status.signals;
        let is_released = |status: &Status| status.is_signaled || status.signals != before;
        self.changed
            .wait_while_for(&mut status, |status| !is_released(status), time);
        is_released(&status)
    }
}

#[derive(Clone)]
pub enum SyncObject {
    Fence(Ticket),
    Reusable(Arc<Reusable>),
}

impl SyncObject {
    /// For when it is destroyed. A fence gets signalled by itself.
    pub fn release_waiters(&self) {
        if let SyncObject::Reusable(reusable) = self {
            reusable.set(true);
        }
    }

    /// Whether it is signalled within the time. Any thread can ask, whether or not it has a
    /// context.
    fn wait(&self, time: Duration) -> bool {
        match self {
            SyncObject::Fence(ticket) if time.is_zero() => {
                with_renderer(|renderer| renderer.poll(ticket)) == Some(true)
            }
            SyncObject::Fence(ticket) => {
                with_renderer(|renderer| renderer.wait_at_most(ticket, time)) == Some(true)
            }
            SyncObject::Reusable(reusable) => reusable.wait(time),
        }
    }

    fn attribute(&self, name: i32) -> EglResult<i32> {
        match (name, self) {
            (EGL_SYNC_TYPE, SyncObject::Fence(_)) => Ok(EGL_SYNC_FENCE),
            (EGL_SYNC_TYPE, SyncObject::Reusable(_)) => Ok(EGL_SYNC_REUSABLE_KHR),
            (EGL_SYNC_STATUS, _) if self.wait(Duration::ZERO) => Ok(EGL_SIGNALED),
            (EGL_SYNC_STATUS, _) => Ok(EGL_UNSIGNALED),
            (EGL_SYNC_CONDITION, SyncObject::Fence(_)) => Ok(EGL_SYNC_PRIOR_COMMANDS_COMPLETE),
            (EGL_SYNC_CONDITION, _) => Err(Error(EGL_BAD_MATCH, "only a fence has a condition")),
            _ => Err(BAD_ATTRIBUTE),
        }
    }
}

fn new_fence(display: usize) -> EglResult<SyncObject> {
    if winsys::binding(Family::Egl).is_none_or(|binding| binding.display != display) {
        return Err(Error(
            EGL_BAD_MATCH,
            "no context of this display is current",
        ));
    }
    let ticket = with_renderer(|renderer| {
        ferrogl_gl::hand_over_foreign_images(renderer);
        renderer.fence()
    });
    Ok(SyncObject::Fence(ticket.unwrap_or_default()))
}

/// `unknown_type` is the error for another type of sync, on which EGL 1.5 and the extension differ.
fn create(display: usize, kind: i32, list: &[Attribute], unknown_type: i32) -> EglResult<usize> {
    let found = Display::find(display)?;
    let sync = match kind {
        EGL_SYNC_FENCE | EGL_SYNC_REUSABLE_KHR if !list.is_empty() => return Err(BAD_ATTRIBUTE),
        EGL_SYNC_FENCE => new_fence(display)?,
        EGL_SYNC_REUSABLE_KHR => SyncObject::Reusable(Arc::default()),
        _ => {
            return Err(Error(
                unknown_type,
                "the type of sync is neither a fence nor reusable",
            ));
        }
    };
    let handle = winsys::new_handle();
    found.syncs.lock().insert(handle, sync);
    Ok(handle)
}

fn find(display: usize, handle: usize) -> EglResult<SyncObject> {
    let found = Display::find(display)?.syncs.lock().get(&handle).cloned();
    found
        .ok_or(Error(EGL_BAD_PARAMETER, "that is not a sync"))
        .inspect(|_| debug::mention(Kind::Sync, handle))
}

fn destroy(display: usize, handle: usize) -> EglResult<Boolean> {
    find(display, handle)?.release_waiters();
    Display::find(display)?.syncs.lock().remove(&handle);
    Ok(TRUE)
}

fn client_wait(display: usize, handle: usize, flags: i32, timeout: u64) -> EglResult<i32> {
    let sync = find(display, handle)?;
    // A fence's commands are under way as it is.
    if flags & EGL_SYNC_FLUSH_COMMANDS_BIT != 0 && matches!(sync, SyncObject::Reusable(_)) {
        winsys::with_current(ferrogl_gl::Context::flush);
    }
    Ok(if sync.wait(Duration::from_nanos(timeout)) {
        EGL_CONDITION_SATISFIED
    } else {
        EGL_TIMEOUT_EXPIRED
    })
}

fn server_wait(display: usize, handle: usize, flags: i32) -> EglResult<Boolean> {
    let sync = find(display, handle)?;
    winsys::binding(Family::Egl).ok_or(Error(EGL_BAD_MATCH, "no context is current"))?;
    if flags != 0 {
        return Err(Error(EGL_BAD_PARAMETER, "the flags are not zero"));
    }
    let SyncObject::Fence(ticket) = sync else {
        return Err(Error(EGL_BAD_MATCH, "a context can only wait for a fence"));
    };
    with_renderer(|renderer| renderer.come_after(&ticket));
    Ok(TRUE)
}

fn signal(display: usize, handle: usize, mode: i32) -> EglResult<Boolean> {
    let SyncObject::Reusable(reusable) = find(display, handle)? else {
        return Err(Error(
            EGL_BAD_MATCH,
            "only a reusable sync can be signalled",
        ));
    };
    if !matches!(mode, EGL_SIGNALED | EGL_UNSIGNALED) {
        return Err(Error(
            EGL_BAD_PARAMETER,
            "the mode is neither EGL_SIGNALED nor EGL_UNSIGNALED",
        ));
    }
    reusable.set(mode == EGL_SIGNALED);
    Ok(TRUE)
}

exports!(
    fn eglCreateSync(display: usize, kind: i32, list: List<isize>) -> usize {
        serve("eglCreateSync", || {
            create(display, kind, &list.pairs(EGL_NONE), EGL_BAD_PARAMETER)
        })
    }

    fn eglCreateSyncKHR(display: usize, kind: i32, list: List<i32>) -> usize {
        serve("eglCreateSyncKHR", || {
            create(display, kind, &list.pairs(EGL_NONE), EGL_BAD_ATTRIBUTE)
        })
    }

    fn eglDestroySync(display: usize, sync: usize) -> Boolean {
        serve("eglDestroySync", || destroy(display, sync))
    }

    fn eglDestroySyncKHR(display: usize, sync: usize) -> Boolean {
        serve("eglDestroySyncKHR", || destroy(display, sync))
    }

    fn eglClientWaitSync(display: usize, sync: usize, flags: i32, timeout: u64) -> i32 {
        serve("eglClientWaitSync", || {
            client_wait(display, sync, flags, timeout)
        })
    }

    fn eglClientWaitSyncKHR(display: usize, sync: usize, flags: i32, timeout: u64) -> i32 {
        serve("eglClientWaitSyncKHR", || {
            client_wait(display, sync, flags, timeout)
        })
    }

    fn eglWaitSync(display: usize, sync: usize, flags: i32) -> Boolean {
        serve("eglWaitSync", || server_wait(display, sync, flags))
    }

    fn eglWaitSyncKHR(display: usize, sync: usize, flags: i32) -> Boolean {
        serve("eglWaitSyncKHR", || server_wait(display, sync, flags))
    }

    fn eglSignalSyncKHR(display: usize, sync: usize, mode: i32) -> Boolean {
        serve("eglSignalSyncKHR", || signal(display, sync, mode))
    }

    fn eglGetSyncAttrib(display: usize, sync: usize, name: i32, value: Out<isize>) -> Boolean {
        serve("eglGetSyncAttrib", || {
            answer(value, find(display, sync)?.attribute(name)? as isize)
        })
    }

    fn eglGetSyncAttribKHR(display: usize, sync: usize, name: i32, value: Out<i32>) -> Boolean {
        serve("eglGetSyncAttribKHR", || {
            answer(value, find(display, sync)?.attribute(name)?)
        })
    }
);
