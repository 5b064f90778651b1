//! The GLSL compiler and linker.

#![forbid(unsafe_code)]

pub mod state;
