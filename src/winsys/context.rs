//! Contexts, and making them current.

use std::cell::{RefCell, UnsafeCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ferrogl_gl::{self as gl, Api, ContextConfig, Drawable, ShareGroup};
use ferrogl_render::Renderer;
use parking_lot::Mutex;

use super::Surface;
use crate::current;

/// Programs tell which window system is in use by which one has a current context.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Glx,
    Egl,
    #[cfg(windows)]
    Wgl,
    OsMesa,
    /// [`crate::Headless`].
    Rust,
}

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

/// Profiles begin with version 3.2. Before it, only a forward-compatible context lacks the
/// deprecated features.
pub fn desktop_api(wanted: &ContextConfig, core_profile: bool) -> Api {
    let core = if wanted.version >= (3, 2) {
        core_profile
    } else {
        wanted.forward_compatible
    };
    if core { Api::Core } else { Api::Compatibility }
}

pub fn embedded_api(wanted: &ContextConfig) -> Api {
    if wanted.version.0 == 1 {
        Api::Es1
    } else {
        Api::Es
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

    fn claim(&self) -> Result<*mut gl::Context, &'static str> {
        if self.claimed.swap(true, Ordering::Acquire) {
            return Err("the context is current in another thread");
        }
        // SAFETY: the claim has just been won.
        Ok(unsafe { &raw mut **self.gl.get() })
    }

    fn unclaim(&self) {
        self.claimed.store(false, Ordering::Release);
    }

    /// Lends the GL context, unless it is current in another thread.
    pub fn lend<T>(&self, work: impl FnOnce(&mut gl::Context) -> T) -> Result<T, &'static str> {
        if BINDING.with(|binding| {
            binding
                .borrow()
                .as_ref()
                .is_some_and(|bound| std::ptr::eq(&*bound.context, self))
        }) {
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

/// A context and its surfaces, with the names by which the application knows them.
#[derive(Clone)]
pub struct Binding {
    pub family: Family,
    pub context: Arc<Context>,
    pub draw: Option<Arc<Surface>>,
    pub read: Option<Arc<Surface>>,
    pub display: usize,
    pub handle: usize,
    /// Of `draw` and `read`.
    pub names: [usize; 2],
}

impl Binding {
    /// For an API that has neither displays nor names for surfaces.
    pub fn simple(
        family: Family,
        handle: usize,
        context: &Arc<Context>,
        surface: &Arc<Surface>,
    ) -> Binding {
        let [draw, read] = [(); 2].map(|()| Some(surface.clone()));
        Binding {
            family,
            context: context.clone(),
            draw,
            read,
            display: 0,
            handle,
            names: [0; 2],
        }
    }

    /// Each of its surfaces, once.
    fn surfaces(&self) -> impl Iterator<Item = &Arc<Surface>> {
        let is_drawn = |read: &&Arc<Surface>| {
            self.draw
                .as_ref()
                .is_some_and(|draw| Arc::ptr_eq(draw, read))
        };
        self.draw
            .iter()
            .chain(self.read.iter().filter(move |read| !is_drawn(read)))
    }

    /// Those of its surfaces that `other` lacks.
    fn surfaces_beyond<'a>(
        &'a self,
        other: Option<&'a Binding>,
    ) -> impl Iterator<Item = &'a Arc<Surface>> {
        let others = move || other.into_iter().flat_map(Binding::surfaces);
        self.surfaces()
            .filter(move |surface| !others().any(|other| Arc::ptr_eq(other, surface)))
    }

    /// Takes the surfaces that the thread does not have yet, or none if another thread has one.
    /// Only EGL keeps a surface to one thread (EGL 1.5, section 3.7.3).
    fn claim_surfaces(&self, old: Option<&Binding>) -> Result<(), &'static str> {
        for (taken, surface) in self
            .surfaces_beyond(old)
            .filter(|_| self.family == Family::Egl)
            .enumerate()
        {
            if surface.claimed.swap(true, Ordering::Acquire) {
                self.surfaces_beyond(old)
                    .take(taken)
                    .for_each(unclaim_surface);
                return Err("a surface is current in another thread");
            }
        }
        Ok(())
    }
}

fn unclaim_surface(surface: &Arc<Surface>) {
    surface.claimed.store(false, Ordering::Release);
}

thread_local! {
    /// Never dropped: exit handlers run after the main thread's destructors, and may still call GL.
    static BINDING: ManuallyDrop<RefCell<Option<Binding>>> = const { ManuallyDrop::new(RefCell::new(None)) };
}

/// This thread's binding, if that window system made it.
pub fn binding(family: Family) -> Option<Binding> {
    BINDING
        .with(|binding| binding.borrow().clone())
        .filter(|binding| binding.family == family)
}

pub fn with_current<T>(work: impl FnOnce(&mut gl::Context) -> T) -> Option<T> {
    // SAFETY: the current context is this thread's alone, and no GL command is running in it.
    unsafe { current::get().as_mut() }.map(work)
}

/// Lends the current context's renderer, or else a new one. `None` if the work panics.
pub fn with_renderer<T>(work: impl FnOnce(&mut Renderer) -> T) -> Option<T> {
    if current::get().is_null() {
        Some(work(&mut Renderer::new()))
    } else {
        with_current(|gl| gl.with_renderer(work))?
    }
}

/// The surfaces may go away, or show the application's own memory, once they are released.
fn settle(gl: &mut gl::Context) {
    if gl.config().flush_on_release {
        gl.finish();
    } else {
        gl.with_renderer(|renderer| renderer.finish());
    }
}

/// Parts the thread from its context, and gives the binding, whose surfaces are still claimed.
fn detach() -> Option<Binding> {
    let old = BINDING.with(|binding| binding.take())?;
    with_current(|gl| {
        settle(gl);
        gl.set_drawables(None, None);
    });
    // SAFETY: null is always allowed.
    unsafe { current::set(std::ptr::null_mut()) };
    old.context.unclaim();
    Some(old)
}

pub(super) fn unbind() {
    detach()
        .iter()
        .flat_map(Binding::surfaces)
        .for_each(unclaim_surface);
    #[cfg(unix)]
    super::system_stubs::detach_thread();
}

/// Leaves the thread without a context, unless another window system made it current.
pub fn release(family: Family) {
    if binding(family).is_some() {
        unbind();
    }
}

pub fn make_current(new: Binding) -> Result<(), &'static str> {
    let old = BINDING.with(|binding| binding.borrow().clone());
    let old = old.as_ref();
    let same_context = old.filter(|old| Arc::ptr_eq(&old.context, &new.context));
    new.claim_surfaces(old)?;
    if same_context.is_none() {
        super::exit::watch_thread();
        let gl = new
            .context
            .claim()
            .inspect_err(|_| new.surfaces_beyond(old).for_each(unclaim_surface))?;
        detach();
        // SAFETY: the binding keeps the context alive, and the claim keeps other threads from it.
        unsafe { current::set(gl) };
    }
    new.surfaces().for_each(|surface| surface.follow_size());
    let addresses = |binding: &Binding| {
        [&binding.draw, &binding.read].map(|surface| surface.as_ref().map(Arc::as_ptr))
    };
    if same_context.is_none_or(|old| addresses(old) != addresses(&new)) {
        let [draw, read] = [&new.draw, &new.read]
            .map(|surface| surface.clone().map(|surface| surface as Arc<dyn Drawable>));
        with_current(|gl| {
            settle(gl);
            gl.set_drawables(draw, read);
        });
    }
    old.iter()
        .flat_map(|old| old.surfaces_beyond(Some(&new)))
        .for_each(unclaim_surface);
    #[cfg(unix)]
    if new.family != Family::Rust {
        super::system_stubs::attach_thread();
    }
    BINDING.with(|binding| binding.replace(Some(new)));
    Ok(())
}

/// Returns once X can see all that GL has drawn.
pub fn wait_for_gl(family: Family) {
    if let Some(binding) = binding(family) {
        with_current(gl::Context::finish);
        binding.draw.inspect(|surface| surface.sync());
    }
}

/// Returns once GL can see all that X has drawn.
pub fn wait_for_native(family: Family) {
    if let Some(surface) = binding(family).and_then(|binding| binding.draw) {
        wait_for_gl(family);
        surface.follow_size();
        surface.fetch();
    }
}
