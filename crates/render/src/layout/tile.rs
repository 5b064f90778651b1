//! How a tile lies in a worker's memory, and the lists that fragment kernels work through.
//!
//! A tile is 16 by 16 blocks, a block is 2 by 2 quads, and a quad is 2 by 2 pixels, each in row
//! order. A *plane* holds one 32-bit word for each pixel, so a block is one vector. A buffer has
//! one plane for each word of its texel and for each sample.

use ferrogl_format::{Format, Kind};

use super::primitive::Primitive;

pub const TILE: usize = 64;
pub const BLOCK: usize = 4;
pub const BLOCKS_ACROSS: usize = TILE / BLOCK;
pub const BLOCKS: usize = BLOCKS_ACROSS * BLOCKS_ACROSS;
pub const BLOCK_WORDS: usize = BLOCK * BLOCK;
/// From one plane to the next, in words. The gap keeps the same block of each out of the same cache
/// set.
pub const PLANE: usize = TILE * TILE + 5 * BLOCK_WORDS;

/// The byte offset of that gap, to which lanes that stand for no pixel store.
pub const ASIDE: usize = 4 * TILE * TILE;
/// Those of the widest fragment kernel.
pub const MOST_LANES: usize = 2 * BLOCK_WORDS;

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

/// The rows of blocks that pixel rows `low..high` of a tile touch.
#[inline(always)]
pub fn rows_between(low: usize, high: usize) -> u16 {
    ((1u32 << high.div_ceil(BLOCK)) - (1 << (low / BLOCK))) as u16
}

/// The first plane of each buffer. Sample `s` starts `s * words` planes further on.
pub const DEPTH_PLANE: usize = 0;

pub const fn stencil_plane(samples: usize) -> usize {
    samples
}

pub const fn first_color_plane(samples: usize) -> usize {
    2 * samples
}

/// A multisampled colour buffer ends with a *split* plane. Where that is zero, the pixel's samples
/// are all the same and only the first is stored.
pub fn color_planes(format: Format, samples: usize) -> usize {
    format.bytes().div_ceil(4) * samples + usize::from(samples > 1)
}

/// What a depth of 1.0 is stored as, or `None` for a float format.
pub fn depth_scale(format: Format) -> Option<f32> {
    let info = format.info();
    info.depth
        .filter(|_| info.kind != Kind::Float)
        .map(|depth| depth.max() as f32)
}

/// A depth from 0 to 1 as it is in a tile's planes.
pub fn stored_depth(format: Format, depth: f32) -> u32 {
    let depth = if depth > 0.0 { depth.min(1.0) } else { 0.0 };
    depth_scale(format).map_or(depth.to_bits(), |scale| {
        (depth * scale).round_ties_even() as u32
    })
}

/// A block that a primitive covers: its byte offset in a plane in the high half, and a bit for each
/// covered lane in the low half. When multisampling, the *coverage* of each quad follows: a word
/// with four bits for each sample, one for each pixel. With 16 samples, the second word of each
/// comes after those.
pub type Item = u32;
pub const ITEM_BLOCK_SHIFT: u32 = 22;

#[inline(always)]
pub const fn item_words(samples: usize) -> usize {
    if samples == 1 {
        1
    } else {
        1 + 4 * samples.div_ceil(8)
    }
}

/// A bit for each pixel of a block that has any sample in these coverage words.
#[inline(always)]
pub fn covered_pixels(quads: [u32; 4]) -> u32 {
    // Two words at a time. No shift is long enough to bring a bit of the upper one into the lowest
    // four of the lower.
    let [lower, upper] = bytemuck::cast::<_, [u64; 2]>(quads).map(|mut pair| {
        pair |= pair >> 16;
        pair |= pair >> 8;
        (pair | pair >> 4) & 0xf_0000_000f
    });
    let both = lower | upper << 8;
    (both | both >> 28) as u32 & 0xffff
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

/// A quad of a tile: the x and y of its corner in a byte each, and then its byte offset within a
/// plane.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct QuadPlace(u32);

impl QuadPlace {
    const fn at(x: usize, y: usize) -> u32 {
        (x | y << 8 | (4 * word_of(x, y)) << 16) as u32
    }

    #[inline(always)]
    pub fn of(block: usize, quad: usize) -> Self {
        static FIRST_QUADS: [u32; BLOCKS] = {
            let mut places = [0; BLOCKS];
            let mut block = 0;
            while block < BLOCKS {
                places[block] =
                    QuadPlace::at(block % BLOCKS_ACROSS * BLOCK, block / BLOCKS_ACROSS * BLOCK);
                block += 1;
            }
            places
        };
        Self(FIRST_QUADS[block % BLOCKS] + Self::at(quad % 2 * 2, quad / 2 * 2))
    }

    #[inline(always)]
    pub fn block(self) -> u32 {
        self.0 >> ITEM_BLOCK_SHIFT
    }

    /// The same pixels, but loaded from and stored to the gap after each plane.
    #[inline(always)]
    pub fn stored_aside(self) -> Self {
        Self(self.0 & 0xffff | (ASIDE as u32) << 16)
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Quad {
    pub primitive: *const Primitive,
    pub place: QuadPlace,
    /// As in an [`Item`], even with one sample.
    pub coverage: u32,
}

/// Quads of any primitives. Those that share a vector never cover the same pixel, and when
/// multisampling are never in the same place, so that a kernel may write back the samples that it
/// has not changed.
#[repr(C, align(64))]
pub struct QuadList {
    pub quads: [Quad; QUAD_CAPACITY],
    /// The first word of each is a quad's second word of coverage.
    pub further_coverage: [[u32; 4]; QUAD_CAPACITY],
}

/// What a texture lookup did in the last block, from which it guesses the next. Only its speed
/// depends on this.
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
    pub passed: [u32; MOST_LANES],
    /// The window coordinates of each column and row of blocks.
    pub x: [f32; BLOCKS_ACROSS],
    pub y: [f32; BLOCKS_ACROSS],
    pub planes: *mut u32,
    pub items: *const Item,
    pub fuel: u32,
    /// One for each of the shader's lookups in turn.
    pub trails: [Trail; TRAILS],
}
