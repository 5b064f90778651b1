//! What each thread has current: a context and its surfaces.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ferrogl_gl::{self as gl, Drawable};
use ferrogl_render::Renderer;

use super::{Context, Surface};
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

/// What the application calls the surfaces of a binding, or 0.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct SurfaceNames {
    pub draw: usize,
    pub read: usize,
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
    pub names: SurfaceNames,
}

impl Binding {
    /// For an API that has neither displays nor names for surfaces.
    pub fn simple(
        family: Family,
        handle: usize,
        context: &Arc<Context>,
        surface: &Arc<Surface>,
    ) -> Binding {
        Binding {
            family,
            context: context.clone(),
            draw: Some(surface.clone()),
            read: Some(surface.clone()),
            display: 0,
            handle,
            names: SurfaceNames::default(),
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

/// Whether it is this thread's context.
pub(super) fn is_bound(context: &Context) -> bool {
    BINDING.with(|binding| {
        binding
            .borrow()
            .as_ref()
            .is_some_and(|bound| std::ptr::eq(&*bound.context, context))
    })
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
