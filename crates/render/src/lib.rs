//! The binned, threaded rasterizer. It trusts its caller's validation and knows no GL token.
#![allow(dead_code)]

mod draw;
mod framebuffer;
mod image;
mod memory;
mod program;
mod renderer;
mod state;
mod statistics;
mod texture;

pub use draw::*;
pub use framebuffer::*;
pub use image::{Image, Mapped};
pub use memory::{BufferRange, Intent, MAX_BYTES, Memory, OutOfMemory, PADDING};
pub use program::{FeedbackBuffer, FeedbackLayout, Program};
pub use renderer::{Fault, Renderer, backend_name, thread_count};
pub use state::*;
pub use statistics::{Counter, Statistics};
pub use texture::*;
