//! Presenting on Wayland, through wl_shm.
//!
//! Our objects have an event queue of their own, so neither we nor the application dispatch the
//! other's events.

mod connection;
mod protocol;
mod window;

pub use connection::Connection;
pub use protocol::is_display;
pub use window::Window;
