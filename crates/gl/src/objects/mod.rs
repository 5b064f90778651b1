//! The objects that an application names, and the commands that make, change and query them.
//!
//! These share a floor with `state`, and refer to each other as the specification's objects do.

pub mod buffer;
pub mod framebuffer;
pub mod label;
pub mod names;
pub mod pixel;
pub mod program;
pub mod query;
pub mod sync;
pub mod texture;
pub mod transform_feedback;
pub mod vertex_array;
mod wait;
