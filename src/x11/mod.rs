//! The little of the X protocol that presenting needs. The server needs no GLX.
//!
//! Requests go through XCB and are all checked, so that neither our errors nor our replies ever reach the
//! application's error handler or event queue.

mod connection;
pub mod font;
pub mod library;
mod setup;
mod target;

pub use connection::Connection;
pub use setup::Visual;
pub use target::{Frame, Target};
