//! How a tile lies in a worker's memory, and the lists that fragment kernels work through.
//!
//! A tile is 16 by 16 blocks, a block is 2 by 2 quads, and a quad is 2 by 2 pixels, each in row order. A *plane*
//! holds one 32-bit word for each pixel, so a block is one vector. A buffer has one plane for each word of its
//! texel and for each sample.

use ferrogl_format::Format;

use crate::primitive::Primitive;

pub const TILE: usize = 64;
pub const BLOCK: usize = 4;
pub const BLOCKS_ACROSS: usize = TILE / BLOCK;
pub const BLOCKS: usize = BLOCKS_ACROSS * BLOCKS_ACROSS;
pub const BLOCK_WORDS: usize = BLOCK * BLOCK;
/// From one plane to the next, in words. The gap keeps the same block of each out of the same cache set.
pub const PLANE: usize = TILE * TILE + 5 * BLOCK_WORDS;

pub const LANE_X: [i32; 16] = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
pub const LANE_Y: [i32; 16] = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// The lane of a pixel of a block.
#[inline(always)]
pub const fn lane_of(x: usize, y: usize) -> usize {
    (y / 2) * 8 + (x / 2) * 4 + (y % 2) * 2 + x % 2
}

/// The word of a pixel within a plane.
#[inline(always)]
pub const fn word_of(x: usize, y: usize) -> usize {
    (y / BLOCK * BLOCKS_ACROSS + x / BLOCK) * BLOCK_WORDS + lane_of(x % BLOCK, y % BLOCK)
}

/// The first plane of each buffer. Sample `s` starts `s * words` planes further on.
pub const DEPTH_PLANE: usize = 0;

pub const fn stencil_plane(samples: usize) -> usize {
    samples
}

pub const fn first_color_plane(samples: usize) -> usize {
    2 * samples
}

/// A multisampled colour buffer ends with a *split* plane. Where that is zero, the pixel's samples are all the
/// same and only the first is stored.
pub fn color_planes(format: Format, samples: usize) -> usize {
    format.bytes().div_ceil(4) * samples + usize::from(samples > 1)
}

/// A block that a primitive covers: its byte offset in a plane in the high half, and a bit for each covered lane
/// in the low half. When multisampling, a 16-bit mask for each sample follows.
pub type Item = u32;
pub const ITEM_BLOCK_SHIFT: u32 = 22;

#[inline(always)]
pub const fn item_words(samples: usize) -> usize {
    1 + samples / 2
}

/// One primitive's items, as byte offsets into [`Context::items`]. Never empty.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Run {
    pub primitive: *const Primitive,
    pub start: u32,
    pub end: u32,
}

pub const QUAD_CAPACITY: usize = 256;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Quad {
    /// The bottom left corner, in window coordinates.
    pub x: f32,
    pub y: f32,
    /// Four bits for each sample.
    pub coverage: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct QuadSource {
    pub primitive: *const Primitive,
    /// In bytes, within a plane.
    pub offset: u32,
    /// The pixels with any sample covered.
    pub pixels: u32,
}

/// Quads of any primitives. Those that share a vector never cover the same pixel.
#[repr(C, align(64))]
pub struct QuadList {
    pub quads: [Quad; QUAD_CAPACITY],
    pub sources: [QuadSource; QUAD_CAPACITY],
}

/// What a texture lookup did in the last block, from which it guesses the next. Only its speed depends on this.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Trail {
    pub levels: u32,
    /// The offset of its window of texels, for even and for odd levels.
    pub windows: [u32; 2],
}

pub const TRAILS: usize = 16;

/// What a fragment kernel knows of its tile.
#[repr(C, align(64))]
pub struct Context {
    /// Samples that passed, by lane.
    pub passed: [u32; 16],
    /// The window coordinates of each column and row of blocks.
    pub x: [f32; BLOCKS_ACROSS],
    pub y: [f32; BLOCKS_ACROSS],
    pub planes: *mut u32,
    pub items: *const Item,
    pub fuel: u32,
    /// One for each of the shader's lookups in turn.
    pub trails: [Trail; TRAILS],
}
