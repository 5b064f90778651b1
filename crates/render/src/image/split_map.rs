//! Tells shaders which pixels of a multisampled colour image have samples that differ.
//!
//! The other pixels hold only their first sample. A fetch that consults the map reads that one, so
//! an image can be sampled without its samples being spread first.

use super::transfer::Place;
use crate::layout::tile::{BLOCK, BLOCKS_ACROSS, TILE};
use crate::memory::pages::Paging;
use crate::memory::{Memory, OutOfMemory};

/// The masks of one row of a tile's blocks.
type TileRow = [u16; BLOCKS_ACROSS];

/// A mask of lanes for each block, in row order.
pub(crate) struct SplitMap {
    memory: Memory,
    row_stride: usize,
    layer_stride: usize,
}

/// The map from one layer on, as generated code reads it.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct SplitMasks {
    pub start: *const u8,
    pub row_stride: i32,
    pub layer_stride: i32,
}

impl SplitMasks {
    pub const NONE: Self = Self {
        start: std::ptr::null(),
        row_stride: 0,
        layer_stride: 0,
    };
}

impl SplitMap {
    /// With no pixel split.
    pub fn new([width, height, layers]: [u32; 3]) -> Result<Self, OutOfMemory> {
        let row_stride = (width as usize).div_ceil(TILE) * size_of::<TileRow>();
        let layer_stride = row_stride * (height as usize).div_ceil(BLOCK);
        Ok(Self {
            memory: Memory::allocate(layer_stride * layers as usize, Paging::Sparse)?,
            row_stride,
            layer_stride,
        })
    }

    pub fn masks(&self, first_layer: u32) -> SplitMasks {
        let skipped = first_layer as usize * self.layer_stride;
        SplitMasks {
            start: self.memory.as_ptr().wrapping_add(skipped),
            row_stride: self.row_stride as i32,
            layer_stride: self.layer_stride as i32,
        }
    }

    /// Sets the masks of a row of a tile's blocks. Memory that is right already stays untouched.
    ///
    /// # Safety
    /// The image has that row, and nothing else uses the tile.
    pub unsafe fn set(&self, place: Place, row: usize, masks: &[u16]) {
        let offset = place.layer as usize * self.layer_stride
            + (place.y / BLOCK + row) * self.row_stride
            + place.x / TILE * size_of::<TileRow>();
        // SAFETY: the caller's promise. The memory is aligned, and so is the offset.
        let own = unsafe { &mut *self.memory.as_ptr().add(offset).cast::<TileRow>() };
        if own != masks {
            own.copy_from_slice(masks);
        }
    }
}
