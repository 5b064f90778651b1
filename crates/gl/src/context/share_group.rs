//! The objects that contexts share, and the lock that guards them.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Weak;
use std::sync::Arc;

use parking_lot::RawMutex;
use parking_lot::lock_api::RawMutex as _;

use crate::call::{self};
use crate::compat::profile;
use crate::objects::framebuffer::renderbuffer::Renderbuffer;
use crate::objects::{buffer, program, sync, texture};
use crate::prelude::*;

/// The objects that contexts can share.
pub struct Shared {
    /// Held during each command that may touch a shared object.
    pub(super) lock: RawMutex,
    /// Where each context learns what the others have changed.
    pub(super) inboxes: RefCell<Vec<Weak<Cell<Dirty>>>>,
    /// What every draw derives again, because it can change without a command.
    pub volatile: Cell<Dirty>,
    pub buffers: Names<buffer::Buffer>,
    pub textures: Names<texture::Texture>,
    pub samplers: Names<texture::sampler::Sampler>,
    pub renderbuffers: Names<Renderbuffer>,
    pub syncs: Names<sync::Fence>,
    pub programs: program::Objects,
    pub compat: profile::SharedObjects,
}

impl Shared {
    /// For a look at shared objects between commands. `work` must not panic.
    pub(crate) fn while_locked<T>(&self, work: impl FnOnce() -> T) -> T {
        self.lock.lock();
        let result = work();
        // SAFETY: locked above.
        unsafe { self.lock.unlock() };
        result
    }

    pub(super) fn is_empty(&self) -> bool {
        self.buffers.is_empty()
            && self.textures.is_empty()
            && self.samplers.is_empty()
            && self.renderbuffers.is_empty()
            && self.syncs.is_empty()
            && self.programs.is_empty()
            && self.compat.is_empty()
    }
}

// SAFETY: every cell and reference count in it is only touched while `lock` is held, or by its last
// owner.
unsafe impl Send for Shared {}
// SAFETY: as above.
unsafe impl Sync for Shared {}

/// The contexts that share objects. It can be kept, and used for new contexts, on any thread.
#[derive(Clone)]
pub struct ShareGroup(pub(super) Arc<Shared>);

impl Default for ShareGroup {
    fn default() -> Self {
        Self(Arc::new(Shared {
            lock: RawMutex::INIT,
            inboxes: RefCell::default(),
            volatile: Cell::default(),
            buffers: Names::new("buffer"),
            textures: Names::new("texture"),
            samplers: Names::new("sampler"),
            renderbuffers: Names::new("renderbuffer"),
            syncs: Names::new("sync object"),
            programs: program::Objects::default(),
            compat: Default::default(),
        }))
    }
}

/// A context's part in its group. Dropping it releases the lock that `Context::drop` took.
pub(crate) struct Membership(pub(super) Arc<Shared>);

impl Deref for Membership {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        call::locality::assert_locked();
        &self.0
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.inboxes
            .borrow_mut()
            .retain(|inbox| inbox.strong_count() > 0);
        // SAFETY: a membership lives only in a context, whose `drop` has just locked.
        unsafe { self.lock.unlock() }
    }
}
