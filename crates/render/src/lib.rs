//! The binned, threaded rasterizer. It trusts its caller's validation and knows no GL token.
//!
//! # The interface
//!
//! A [`Renderer`] takes a [`State`], a [`Framebuffer`] and [`Draw`]s of a [`Program`]. Data lives
//! in [`Memory`] and [`Image`]s, which shaders sample as [`Texture`]s.
//!
//! # A draw's way
//!
//! 1. `renderer` finds its `pipeline`, snapshots its inputs, and adds it to a `segment`.
//! 2. `geometry` shades, clips, sets up and bins the segment's primitives, in parallel jobs.
//! 3. A `pass` gathers the segments of one framebuffer, and `tile` renders each tile from start to
//!    end.
//!
//! `codegen` builds the kernels that steps 2 and 3 call, and `schedule` runs each step once those
//! that it depends on are done. [`trace`] writes a timeline of it all.

mod codegen;
mod compressed;
mod directory;
mod draw;
mod framebuffer;
mod geometry;
mod image;
mod memory;
mod pages;
mod pass;
mod pipeline;
mod primitive;
mod program;
mod renderer;
mod schedule;
mod scratch;
mod segment;
mod settings;
mod shelf;
mod simd;
mod state;
mod statistics;
mod texture;
mod tile;
pub mod trace;
mod words;

pub use compressed::BlockRegion;
pub use draw::*;
pub use ferrogl_jit::FloatMode;
pub use framebuffer::*;
pub use image::{Image, Row};
pub use memory::{BufferRange, Intent, MAX_BYTES, Memory, OutOfMemory, PADDING};
pub use program::{FeedbackBuffer, FeedbackLayout, Program};
pub use renderer::{BUDGET, Mapped, MappedPair, Renderer, Timestamp};
pub use schedule::{Cut, Fault, Ticket};
pub use settings::{backend_name, loop_limit, thread_count};
pub use state::*;
pub use statistics::{Counter, Statistics};
pub use texture::*;
