//! Decodes two-dimensional ASTC blocks in the LDR profile (KHR_texture_compression_astc_hdr,
//! appendix C.2).
//!
//! A block is 128 bits whatever its size in texels. It sorts its texels into up to four partitions,
//! each with two endpoint colours, and a coarse grid of weights says where between them each texel
//! lies. From bit 0 up it holds:
//!
//! | Bits | Field |
//! | --- | --- |
//! | 11 | the block mode: the grid's size, the weights' range, and whether there are two planes of them |
//! | 2 | the number of partitions, less one |
//! | 4, or 10 and 6 | the endpoint mode, or the partition pattern and the endpoint modes |
//! | what is left | the values of the endpoints |
//! | 0 or 2 | the channel that takes the second plane |
//! | 0 to 8 | the rest of the endpoint modes, if they may differ |
//! | 24 to 96 | the weights, from bit 127 downwards |

mod endpoints;
mod grid;
mod partition;
mod sequence;

use std::array::from_fn;

use self::endpoints::{Endpoints, Modes};
use self::grid::Grid;
use self::partition::partitioning;

pub const MAX_TEXELS: usize = 12 * 12;
/// Magenta, which the specification gives to illegal blocks and to HDR ones in this profile.
const ERROR_COLOR: [u8; 4] = [255, 0, 255, 255];
/// The block mode of a block of one colour.
const VOID_EXTENT: u32 = 0x1fc;
const MAX_WEIGHTS: usize = 64;
const WEIGHT_BITS: std::ops::RangeInclusive<u32> = 24..=96;
/// Below this many texels a block doubles its coordinates, or it would see too little of the
/// partition pattern.
const SMALL_BLOCK: usize = 31;

/// How a channel of an endpoint gets its low byte, for interpolation in 16 bits.
#[derive(Clone, Copy)]
pub enum Widening {
    /// It repeats the high one.
    Linear,
    /// It is always a half.
    Srgb,
}

fn field(block: u128, start: u32, bits: u32) -> u32 {
    (block >> start) as u32 & ((1 << bits) - 1)
}

pub fn decode(block: u128, size: [usize; 2], widening: Widening, texels: &mut [[u8; 4]]) {
    let texels = &mut texels[..size[0] * size[1]];
    if field(block, 0, 9) == VOID_EXTENT {
        texels.fill(constant_color(block).unwrap_or(ERROR_COLOR));
    } else if interpolate(block, size, widening, texels).is_none() {
        texels.fill(ERROR_COLOR);
    }
}

fn constant_color(block: u128) -> Option<[u8; 4]> {
    const LDR_AND_RESERVED_ONES: u32 = 0b110;
    // The extent says how far the colour goes on, and all ones that it is unknown. It is only a
    // hint, but must be valid.
    let extent @ [left, right, low, high] = from_fn(|i| field(block, 12 + 13 * i as u32, 13));
    let legal = field(block, 9, 3) == LDR_AND_RESERVED_ONES
        && (extent == [0x1fff; 4] || left < right && low < high);
    // The high byte of each 16-bit channel.
    legal.then(|| from_fn(|c| field(block, 72 + 16 * c as u32, 8) as u8))
}

/// `None` for an illegal block.
fn interpolate(
    block: u128,
    size: [usize; 2],
    widening: Widening,
    texels: &mut [[u8; 4]],
) -> Option<()> {
    let grid = Grid::read(block)?;
    let partitions = field(block, 11, 2) + 1;
    let weight_count = grid.size[0] * grid.size[1] * grid.planes;
    let weight_bits = grid.range.size(weight_count);
    let fits = grid.size[0] <= size[0] && grid.size[1] <= size[1] && weight_count <= MAX_WEIGHTS;
    let is_overfull = partitions == 4 && grid.planes == 2;
    if !fits || !WEIGHT_BITS.contains(&weight_bits) || is_overfull {
        return None;
    }

    // The fields of varying size are found from the top down.
    let weights_start = 128 - weight_bits;
    let modes = Modes::read(block, partitions, weights_start);
    let colors_end = weights_start - modes.extra_bits - 2 * (grid.planes as u32 - 1);
    let second_plane = (grid.planes == 2).then(|| field(block, colors_end, 2) as usize);
    let ends = modes.endpoints(block, colors_end)?;

    let mut weights = grid.range.read(block.reverse_bits(), weight_count);
    for weight in &mut weights[..weight_count] {
        *weight = grid.range.weight(*weight);
    }
    let partition_at = partitioning(field(block, 13, 10), partitions);
    let spread = if texels.len() < SMALL_BLOCK { 2 } else { 1 };
    for (i, texel) in texels.iter_mut().enumerate() {
        let at = [i % size[0], i / size[0]];
        let planes = [0, grid.planes - 1].map(|plane| grid.infill(&weights, size, at, plane));
        let weight_of = |channel| planes[usize::from(second_plane == Some(channel))];
        *texel = match ends[partition_at(at.map(|coordinate| coordinate * spread))] {
            Some(ends) => mix(ends, from_fn(weight_of), widening),
            None => ERROR_COLOR,
        };
    }
    Some(())
}

/// Section C.2.19.
#[inline(always)]
fn mix(ends: Endpoints, weights: [i32; 4], widening: Widening) -> [u8; 4] {
    from_fn(|c| {
        let [low, high] = ends.map(|end| match widening {
            Widening::Linear => end[c] << 8 | end[c],
            Widening::Srgb => end[c] << 8 | 0x80,
        });
        // The shift drops the 6 bits of the weight, and keeps the high byte.
        ((low * (64 - weights[c]) + high * weights[c] + 32) >> 14) as u8
    })
}
