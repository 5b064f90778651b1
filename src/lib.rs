//! FerroGL: a software OpenGL driver.
//!
//! This crate is the library that programs load as libGL, libEGL, libOSMesa or opengl32.dll. A Rust
//! program can also depend on it, make a [`Headless`] context and hand [`proc_address`] to a loader
//! such as glow:
//!
//! ```
//! use ferrogl::{Api, Headless};
//! use glow::HasContext;
//!
//! let context = Headless::new(Api::Core, (3, 3), [64, 64])?;
//! // SAFETY: the context is current.
//! unsafe {
//!     let gl = glow::Context::from_loader_function(ferrogl::proc_address);
//!     gl.clear_color(1.0, 0.4, 0.0, 1.0);
//!     gl.clear(glow::COLOR_BUFFER_BIT);
//! }
//! assert_eq!(context.pixels()?[..4], [255, 102, 0, 255]);
//! # Ok::<(), ferrogl::Error>(())
//! ```
//!
//! The `FERROGL_*` variables apply as they do to the library. Messages go to the `log` crate's
//! logger if there is one.

#![warn(missing_docs)]

#[macro_use]
mod winsys;

mod about;
#[doc(hidden)]
pub mod current;
#[cfg(unix)]
mod egl;
mod entry_points;
#[cfg(unix)]
mod gbm;
#[cfg(unix)]
mod glvnd;
#[cfg(unix)]
mod glx;
mod headless;
mod osmesa;
mod procedures;
#[cfg(unix)]
mod wayland;
#[cfg(windows)]
mod wgl;
#[cfg(unix)]
mod x11;

#[doc(hidden)]
pub use entry_points::gl_proc_address;
pub use ferrogl_gl::Api;
pub use headless::{Error, Headless};

/// The address of a `gl*` function, or null for a name that no version or extension has. It serves
/// every context.
///
/// ```
/// assert!(!ferrogl::proc_address("glDrawArrays").is_null());
/// assert!(ferrogl::proc_address("glNoSuchFunction").is_null());
/// ```
pub fn proc_address(name: &str) -> *const std::ffi::c_void {
    gl_proc_address(name.as_bytes())
}

/// Sends the messages that `FERROGL_LOG` asks for to standard error, unless a Rust host has a
/// logger of its own.
fn start_logging() {
    static START: std::sync::Once = std::sync::Once::new();
    START.call_once(|| {
        let mut logger =
            env_logger::Builder::from_env(env_logger::Env::new().filter_or("FERROGL_LOG", "error"));
        logger.format(|out, record| {
            std::io::Write::write_fmt(out, format_args!("FerroGL: {}\n", record.args()))
        });
        logger.try_init().ok();
    });
}
