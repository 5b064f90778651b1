//! What the window systems share: configurations, surfaces, contexts and each thread's binding of them.

#![cfg_attr(windows, allow(dead_code, unused_imports, reason = "some of it serves only GLX and EGL"))]

#[macro_use]
mod abi;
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
#[cfg(unix)]
pub mod mapping;
pub mod request;
mod settings;
mod surface;
pub mod target;

pub use abi::{Failure, List, Out, Procedure, Text, contain, find_procedure, new_handle, procedure};
pub use context::{Binding, Context, Family, Refusal, binding, desktop_api, embedded_api, make_current, release};
pub use context::{wait_for_gl, wait_for_native, with_current};
pub use dump::top_down_bytes;
pub use settings::highest_version;
pub use surface::Surface;
