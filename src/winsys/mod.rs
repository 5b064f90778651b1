//! What the window systems share: configurations, surfaces, contexts and each thread's binding of
//! them.
//!
//! They import this module, and it imports none of them.

#![cfg_attr(
    windows,
    allow(
        dead_code,
        unused_imports,
        reason = "some of it serves only GLX and EGL"
    )
)]

#[macro_use]
mod abi;
mod attribute;
mod binding;
mod buffers;
pub mod config;
mod context;
mod dump;
#[cfg_attr(unix, path = "exit/unix.rs")]
#[cfg_attr(windows, path = "exit/windows.rs")]
mod exit;
pub mod font;
#[cfg(unix)]
#[macro_use]
pub mod loader;
pub mod request;
mod settings;
mod surface;
#[cfg(unix)]
pub mod system_stubs;
pub mod target;
pub mod wishes;

pub use abi::{Failure, List, Out, Procedure, Text, contain, new_handle};
pub use attribute::Attribute;
pub use binding::{
    Binding, Family, SurfaceNames, binding, make_current, release, wait_for_gl, wait_for_native,
    with_current, with_renderer,
};
pub use context::{Context, Refusal};
pub use dump::top_down_bytes;
pub use settings::highest_version;
pub use surface::Surface;
