//! Working memory that a thread keeps from job to job.

use crate::{geometry, tile};

#[derive(Default)]
pub(crate) struct Scratch {
    pub geometry: geometry::Scratch,
    pub tile: tile::Scratch,
    /// The bins of the tile that is being rendered.
    pub bins: Vec<tile::BinRef>,
    /// A compute work group's shared variables.
    pub shared: Vec<u32>,
}
