//! Contexts for Rust programs that link FerroGL in, and need neither a display nor a library on
//! disk.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use ferrogl_format::{Format, Order};
use ferrogl_gl::{Api, ContextConfig};

use crate::winsys::config::Config;
use crate::winsys::{self, Binding, Context, Family, Surface};

/// Why a context could not be made or used.
///
/// ```
/// let refused = ferrogl::Headless::new(ferrogl::Api::Core, (3, 3), [1 << 20, 1]).err().unwrap();
/// assert_eq!(refused.to_string(), "the framebuffer is too large");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(&'static str);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Error {}

/// A context whose default framebuffer is in memory: 8-bit RGBA, with 24 bits of depth and 8 of
/// stencil.
///
/// It stays on the thread that made it. Load its functions with [`crate::proc_address`].
///
/// ```
/// let context = ferrogl::Headless::new(ferrogl::Api::Core, (3, 3), [64, 32])?;
/// assert_eq!(context.pixels()?.len(), 64 * 32 * 4);
/// # Ok::<(), ferrogl::Error>(())
/// ```
pub struct Headless {
    context: Arc<Context>,
    surface: Arc<Surface>,
    handle: usize,
    _one_thread: PhantomData<*const ()>,
}

impl Headless {
    /// Makes a context of at least the given version, and makes it current. `size` is the width and
    /// the height.
    ///
    /// It fails for a version above [`Api::highest_version`], and for a framebuffer that is too
    /// large.
    pub fn new(api: Api, version: (u8, u8), size: [u32; 2]) -> Result<Headless, Error> {
        crate::start_logging();
        let context = Context::new(&ContextConfig::new(api, version), None)
            .map_err(|refusal| Error(refusal.cause()))?;
        let surface = Surface::offscreen(
            size,
            Config::plain(Format::Rgba8Unorm, Some(Format::Depth24Stencil8)),
        );
        let surface = surface.ok_or(Error("the framebuffer is too large"))?;
        let headless = Headless {
            context,
            surface,
            handle: winsys::new_handle(),
            _one_thread: PhantomData,
        };
        headless.make_current()?;
        Ok(headless)
    }

    /// Makes this the context that the thread's GL calls go to.
    ///
    /// ```
    /// use ferrogl::{Api, Headless};
    /// use glow::HasContext;
    ///
    /// let first = Headless::new(Api::Core, (3, 3), [1, 1])?;
    /// let _second = Headless::new(Api::Es, (3, 0), [1, 1])?;
    /// first.make_current()?;
    /// // SAFETY: a context is current.
    /// let gl = unsafe { glow::Context::from_loader_function(ferrogl::proc_address) };
    /// assert!(!gl.version().is_embedded);
    /// # Ok::<(), ferrogl::Error>(())
    /// ```
    pub fn make_current(&self) -> Result<(), Error> {
        winsys::make_current(Binding::simple(
            Family::Rust,
            self.handle,
            &self.context,
            &self.surface,
        ))
        .map_err(Error)
    }

    /// Waits for all drawing, and gives the default framebuffer as RGBA bytes, top row first.
    pub fn pixels(&self) -> Result<Vec<u8>, Error> {
        let image = self.surface.main_image();
        let read = self.context.lend(|gl| {
            gl.with_renderer(|renderer| winsys::top_down_bytes(renderer, &image, Order::Rgba))
        });
        read.map_err(Error)?.ok_or(Error("internal error"))
    }
}

impl Drop for Headless {
    fn drop(&mut self) {
        if winsys::binding(Family::Rust).is_some_and(|binding| binding.handle == self.handle) {
            winsys::release(Family::Rust);
        }
    }
}
