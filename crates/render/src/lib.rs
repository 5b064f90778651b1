//! The binned, threaded rasterizer. It trusts its caller's validation and knows no GL token.
//!
//! # The interface
//!
//! A [`Renderer`] takes a [`State`], a [`Framebuffer`] and [`Draw`]s of a [`Program`]. Data lives
//! in [`Memory`] and [`Image`]s, which shaders sample as [`Texture`]s.
//!
//! # The floors
//!
//! Each module imports only those that come after it here.
//!
//! 1. `renderer` records: it snapshots a draw's inputs, and adds it to a segment.
//! 2. `schedule` makes steps of segments, and of the passes that gather them.
//! 3. `tile` renders each tile of a pass from start to end, from its bins.
//! 4. `geometry` fills those: it shades, clips and sets up a segment's primitives.
//! 5. `pipeline` digests the state for those two, and has `codegen` build their kernels.
//! 6. `draw`, `program` and `state` are what the caller describes.
//! 7. `image` and `memory` hold the data.
//! 8. `graph` runs each step once those that conflict with it are done.
//! 9. [`trace`] writes a timeline, `simd` has the vectors, `settings` the choices made once for the
//!    process, and `layout` says how tiles and primitives lie in memory.

mod codegen;
mod draw;
mod geometry;
mod graph;
mod image;
mod layout;
mod memory;
mod pipeline;
mod program;
mod renderer;
mod schedule;
mod settings;
mod simd;
mod state;
mod tile;
pub mod trace;

pub use draw::*;
pub use ferrogl_jit::FloatMode;
pub use graph::{Cut, Fault, Intent, Ticket};
pub use image::compressed::BlockRegion;
pub use image::{Aspect, Image, Row};
pub use layout::primitive::SUBPIXEL_BITS;
pub use memory::{BufferRange, MAX_BYTES, Memory, OutOfMemory, PADDING};
pub use program::{FeedbackBuffer, FeedbackLayout, Program};
pub use renderer::{BUDGET, Mapped, MappedPair, Renderer, Timestamp};
pub use settings::{backend_name, loop_limit, thread_count};
pub use state::framebuffer::*;
pub use state::statistics::{Counter, Statistics};
pub use state::texture::*;
pub use state::vertex_format::*;
pub use state::*;
