//! Contexts, as window systems see them.

mod config;
mod share_group;

use std::cell::Cell;
use std::io::Write;
use std::rc::{Rc, Weak};
use std::sync::Arc;

pub use config::{ContextConfig, UnsupportedVersion};
use parking_lot::RawMutex;
use parking_lot::lock_api::RawMutex as _;
use render::{Fault, Renderer};
use share_group::Membership;
pub use share_group::ShareGroup;

use crate::call::debug::Debug;
use crate::call::features::{Api, Features};
use crate::call::{self, Gate};
use crate::compat::{profile, seam};
use crate::dispatch::COMMAND_COUNT;
use crate::draw;
use crate::objects::vertex_array::VertexArray;
use crate::objects::{buffer, framebuffer, program, query, texture, transform_feedback};
use crate::prelude::*;
use crate::state::State;
use crate::state::texturing::Generation;

pub struct Context {
    pub(crate) mode: Gate,
    pub(crate) gates: [Gate; COMMAND_COUNT],
    pub(crate) config: ContextConfig,
    pub(crate) features: Features,
    pub(crate) debug: Debug,
    pub(crate) dirty: Dirty,
    pub(crate) inbox: Rc<Cell<Dirty>>,
    pub(crate) state: State,
    pub(crate) compat: profile::Profile,
    pub(crate) buffers: buffer::Bindings,
    pub(crate) textures: texture::Bindings,
    pub(crate) framebuffers: framebuffer::Bindings,
    pub(crate) vertex_arrays: Names<VertexArray>,
    pub(crate) vertex_array: Handle<VertexArray>,
    pub(crate) default_vertex_array: Handle<VertexArray>,
    pub(crate) programs: program::Bindings,
    pub(crate) feedback: transform_feedback::Bindings,
    pub(crate) queries: query::Queries,
    pub(crate) derived: draw::Derived,
    pub(crate) renderer: Renderer,
    /// Last, so that the lock is held while the other fields drop their shared objects.
    pub(crate) shared: Membership,
}

// SAFETY: reference counts that other contexts can reach are only touched under the group's lock.
unsafe impl Send for Context {}

impl Drop for Context {
    fn drop(&mut self) {
        self.finish();
        self.shared.lock.lock();
        self.mode.remove(Gate::UNLOCKED | Gate::TRACED);
        program::release(self);
    }
}

impl Context {
    /// Makes a context in `group`, which is `&ShareGroup::default()` for one that shares nothing.
    pub fn new(
        config: &ContextConfig,
        group: &ShareGroup,
    ) -> Result<Box<Self>, UnsupportedVersion> {
        // Its parts pass through the stack on their way to the heap, and the caller's may be small.
        ferrogl_ir::with_stack(|| Self::build(config, group))
    }

    #[inline(never)]
    fn build(config: &ContextConfig, group: &ShareGroup) -> Result<Box<Self>, UnsupportedVersion> {
        let (major, minor) = config
            .version_override
            .unwrap_or(config.api.highest_version());
        if !config.version_exists() || config.version > (major, minor) {
            return Err(UnsupportedVersion);
        }
        let features = Features::new(config.api, major * 10 + minor, config.overrides);
        let mut state = State {
            debug_output: config.debug,
            ..State::default()
        };
        // OpenGL ES has no switches for these.
        state.color.srgb = matches!(config.api, Api::Es | Api::Es1);
        state.seamless_cube_maps = config.api == Api::Es;
        if config.api == Api::Es1 {
            state
                .texturing
                .generators
                .iter_mut()
                .for_each(|own| own.modes[..3].fill(Generation::Reflection));
        }
        let vertex_array = Object::new(0, VertexArray::default());
        let mut ctx = Box::new(Self {
            mode: Gate::UNSUPPORTED | Gate::UNLOCKED,
            gates: crate::dispatch::gates(&features),
            config: *config,
            features,
            debug: Debug::default(),
            dirty: Dirty::all(),
            inbox: Rc::default(),
            state,
            compat: Default::default(),
            buffers: Default::default(),
            textures: texture::Bindings::new(if config.api == Api::Es1 {
                Api::Compatibility
            } else {
                config.api
            }),
            framebuffers: Default::default(),
            vertex_arrays: Names::new("vertex array"),
            default_vertex_array: vertex_array.clone(),
            vertex_array,
            programs: Default::default(),
            feedback: Default::default(),
            queries: Default::default(),
            derived: Default::default(),
            renderer: Renderer::new(),
            shared: Membership(group.0.clone()),
        });
        ctx.mode.set(Gate::TRACED, render::trace::is_on());
        ctx.command("context creation", Self::announce_arrival);
        Ok(ctx)
    }

    pub fn config(&self) -> &ContextConfig {
        &self.config
    }

    pub fn share_group(&self) -> ShareGroup {
        ShareGroup(self.shared.0.clone())
    }

    /// Moves to another group. False, with nothing changed, if that would part it from objects or
    /// from other contexts.
    pub fn join(&mut self, group: &ShareGroup) -> bool {
        if Arc::ptr_eq(&self.shared.0, &group.0) {
            return true;
        }
        let is_free =
            self.command("sharing", |ctx| !ctx.has_peers() && ctx.shared.is_empty()) == Some(true);
        if is_free {
            self.shared.0 = group.0.clone();
            self.command("sharing", Self::announce_arrival);
        }
        is_free
    }

    fn announce_arrival(&mut self) {
        self.shared
            .inboxes
            .borrow_mut()
            .push(Rc::downgrade(&self.inbox));
    }

    /// Runs `work` under the share group's lock, which may be held already, and in the default
    /// floating-point mode. A panic becomes an error.
    #[inline]
    pub(crate) fn locked<T>(&mut self, work: impl FnOnce(&mut Self) -> GlResult<T>) -> GlResult<T> {
        let _scope = call::locality::Scope::enter(false);
        let locks = self.mode.contains(Gate::UNLOCKED);
        let float_mode = if locks {
            render::FloatMode::restore_default()
        } else {
            None
        };
        if locks {
            self.shared.lock.lock();
            self.mode.set(Gate::ODD_FLOATS, float_mode.is_some());
            self.mode.remove(Gate::UNLOCKED);
        }
        let result = call::contain(|| work(self));
        if locks {
            self.await_room(0);
            // Whichever command has waited for a draw, the application hears of its fate before
            // going on.
            if self.renderer.has_fault() {
                self.report_faults();
            }
            self.mode.insert(Gate::UNLOCKED);
            // SAFETY: locked above.
            unsafe { self.shared.lock.unlock() }
        }
        result
    }

    /// Lets go of the share group's lock while `work`, which may wait, uses the renderer. The
    /// caller holds the lock, and has no shared object borrowed but display lists, which never
    /// change; any other may have changed afterwards.
    pub(crate) fn unlocked<T>(&mut self, work: impl FnOnce(&mut Renderer) -> T) -> T {
        struct Relock<'a>(&'a RawMutex);

        impl Drop for Relock<'_> {
            fn drop(&mut self) {
                self.0.lock();
            }
        }

        assert!(!self.mode.contains(Gate::UNLOCKED));
        // SAFETY: the mode says that this context holds the lock. The renderer touches no GL
        // object.
        unsafe { self.shared.lock.unlock() };
        let _relock = Relock(&self.shared.lock);
        work(&mut self.renderer)
    }

    /// Runs `work` for a window system as if it were a GL command. `None` means that it panicked.
    pub(crate) fn command<T>(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if self.mode.contains(Gate::TRACED) {
            self.traced(name, false, |ctx| ctx.untraced_command(name, work))
        } else {
            self.untraced_command(name, work)
        }
    }

    fn untraced_command<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let result = self.locked(|ctx| {
            seam::end_batch(ctx);
            Ok(work(ctx))
        });
        result.map_err(|error| self.report(name, &error)).ok()
    }

    /// Lends the renderer, with every command so far recorded in it: for resolving and presenting.
    pub fn with_renderer<T>(&mut self, work: impl FnOnce(&mut Renderer) -> T) -> Option<T> {
        self.command("presenting", |ctx| ctx.unlocked(work))
    }

    /// glFlush. Call it also before the context stops being current.
    pub fn flush(&mut self) {
        self.command("glFlush", |ctx| {
            ctx.unlocked(Renderer::flush);
            ctx.unlocked(crate::hand_over_foreign_images);
            ctx.present_front_buffer();
        });
    }

    /// glFinish.
    pub fn finish(&mut self) {
        self.command("glFinish", |ctx| {
            ctx.unlocked(Renderer::finish);
            ctx.unlocked(crate::hand_over_foreign_images);
            ctx.present_front_buffer();
        });
    }

    #[cold]
    fn report_faults(&mut self) {
        while let Some(fault) = self.renderer.take_fault() {
            match fault {
                Fault::EndlessLoop => {
                    let text = format!(
                        "a shader looped past the limit of {} iterations, and the rest of its draw was dropped; \
                         FERROGL_LOOP_LIMIT changes the limit",
                        render::loop_limit()
                    );
                    // The picture is wrong, and most programs never ask for errors.
                    _ = writeln!(std::io::stderr(), "FerroGL: {text}");
                    self.report("rendering", &error!(OutOfMemory, "{text}"));
                }
                Fault::OutOfMemory => self.report("rendering", &render::OutOfMemory.into()),
                Fault::Internal(cause) => {
                    self.report("rendering", &error!(OutOfMemory, "internal error: {cause}"))
                }
            }
        }
    }

    /// Whether other contexts share objects with this one.
    pub(crate) fn has_peers(&self) -> bool {
        self.shared.inboxes.borrow().len() > 1
    }

    /// Marks state dirty in every context of the group, after a change to a shared object.
    pub(crate) fn changed(&mut self, dirty: Dirty) {
        self.dirty |= dirty;
        if self.has_peers() {
            let inboxes = self.shared.inboxes.borrow();
            inboxes
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(|inbox| inbox.set(inbox.get() | dirty));
        }
    }
}

impl From<render::OutOfMemory> for GlError {
    fn from(_: render::OutOfMemory) -> Self {
        error!(OutOfMemory, "the storage cannot be allocated")
    }
}
