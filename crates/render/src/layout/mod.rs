//! How tiles and set-up primitives lie in memory, which Rust and generated code must agree on.

pub(crate) mod primitive;
pub(crate) mod tile;
