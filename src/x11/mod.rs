//! The little of the X protocol that presenting needs. The server needs no GLX.
//!
//! Requests go through XCB and are all checked, so that neither our errors nor our replies ever
//! reach the application's error handler or event queue.

mod connection;
mod drawable;
pub mod font;
pub mod library;
mod resizes;
mod setup;

pub use connection::Connection;
pub use drawable::Drawable;
pub use setup::Visual;
