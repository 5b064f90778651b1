//! Contexts, which one thread at a time may use.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ferrogl_gl::{self as gl, ContextConfig, ShareGroup};
use parking_lot::Mutex;

use super::binding::{is_bound, with_current};

pub struct Context {
    pub config: ContextConfig,
    group: Mutex<ShareGroup>,
    /// Whoever sets this has the use of `gl` until they clear it.
    claimed: AtomicBool,
    gl: UnsafeCell<Box<gl::Context>>,
}

// SAFETY: `claimed` lets one thread at a time reach the GL context, which may move between threads.
unsafe impl Sync for Context {}

/// Why a context cannot be made.
#[derive(Clone, Copy)]
pub enum Refusal {
    NoSuchVersion,
    VersionTooHigh,
    ConflictingFlags,
    CannotShare,
}

impl Refusal {
    pub fn cause(self) -> &'static str {
        match self {
            Refusal::NoSuchVersion => "there is no such version, or FerroGL does not have that API",
            Refusal::VersionTooHigh => "the version is higher than FerroGL's",
            Refusal::ConflictingFlags => "the flags contradict each other or the version",
            Refusal::CannotShare => {
                "contexts that share must agree on reset notification and on having errors"
            }
        }
    }
}

fn can_share(a: &ContextConfig, b: &ContextConfig) -> bool {
    (a.lose_context_on_reset, a.no_error) == (b.lose_context_on_reset, b.no_error)
}

impl Context {
    pub fn new(config: &ContextConfig, share: Option<&Context>) -> Result<Arc<Context>, Refusal> {
        if config.forward_compatible && config.version < (3, 0)
            || config.no_error && (config.debug || config.robust_access)
        {
            return Err(Refusal::ConflictingFlags);
        }
        if share.is_some_and(|share| !can_share(&share.config, config)) {
            return Err(Refusal::CannotShare);
        }
        let group = share
            .map(|share| share.group.lock().clone())
            .unwrap_or_default();
        let config = &super::settings::overridden(config);
        let too_high = config.version_exists();
        let gl = gl::Context::new(config, &group).map_err(|_| {
            if too_high {
                Refusal::VersionTooHigh
            } else {
                Refusal::NoSuchVersion
            }
        })?;
        Ok(Arc::new(Context {
            config: *config,
            group: group.into(),
            claimed: AtomicBool::new(false),
            gl: UnsafeCell::new(gl),
        }))
    }

    pub fn is_current(&self) -> bool {
        self.claimed.load(Ordering::Acquire)
    }

    pub(super) fn claim(&self) -> Result<*mut gl::Context, &'static str> {
        if self.claimed.swap(true, Ordering::Acquire) {
            return Err("the context is current in another thread");
        }
        // SAFETY: the claim has just been won.
        Ok(unsafe { &raw mut **self.gl.get() })
    }

    pub(super) fn unclaim(&self) {
        self.claimed.store(false, Ordering::Release);
    }

    /// Lends the GL context, unless it is current in another thread.
    pub fn lend<T>(&self, work: impl FnOnce(&mut gl::Context) -> T) -> Result<T, &'static str> {
        if is_bound(self) {
            return with_current(work).ok_or("the context is not current");
        }
        // SAFETY: the claim lasts until the work is done.
        let result = work(unsafe { &mut *self.claim()? });
        self.unclaim();
        Ok(result)
    }

    /// Lends a GL context that has this one's shared objects: itself, or a new one if it is current
    /// in another thread.
    pub fn lend_objects<T>(
        &self,
        mut work: impl FnMut(&mut gl::Context) -> T,
    ) -> Result<T, &'static str> {
        self.lend(&mut work).or_else(|_| {
            Context::new(&self.config, Some(self))
                .map_err(Refusal::cause)?
                .lend(work)
        })
    }

    /// Starts sharing the objects of a context that was made apart from it.
    #[cfg(windows)]
    pub fn join(&self, other: &Context) -> Result<(), &'static str> {
        if !can_share(&self.config, &other.config) {
            return Err(Refusal::CannotShare.cause());
        }
        let group = other.group.lock().clone();
        if !self.lend(|gl| gl.join(&group))? {
            return Err("the second context has objects of its own, or shares with another");
        }
        *self.group.lock() = group;
        Ok(())
    }

    /// Copies the attribute groups of glPushAttrib.
    pub fn copy_state_from(&self, source: &Context, groups: u32) -> Result<(), &'static str> {
        if self.is_current() {
            return Err("the destination is current");
        }
        self.lend(|destination| {
            source.lend(|source| destination.copy_attributes_from(source, groups))
        })?
    }
}
