//! The compatibility profile, and OpenGL ES 1.1 with it: what the core profile removed, built on
//! what it kept.
//!
//! It imports the lower floors freely. They reach it only through [`seam`].

pub mod accumulation;
pub mod assembly;
mod drawing;
pub mod evaluator;
pub mod fixed;
pub mod imaging;
pub mod immediate;
pub mod list;
pub mod profile;
pub mod raster_position;
pub mod render_mode;
pub mod report;
pub mod seam;
pub mod selector;
pub mod stack;
