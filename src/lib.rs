//! FerroGL: a software OpenGL driver. This crate is the library that programs load.

pub mod current;
mod entry_points;

pub use entry_points::gl_proc_address;
