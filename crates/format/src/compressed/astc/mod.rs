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

mod sequence;

use std::array::from_fn;

use sequence::{LEVELS, Range};

pub const MAX_TEXELS: usize = 12 * 12;
/// Magenta, which the specification gives to illegal blocks and to HDR ones in this profile.
const ERROR_COLOR: [u8; 4] = [255, 0, 255, 255];
/// The block mode of a block of one colour.
const VOID_EXTENT: u32 = 0x1fc;
const MAX_WEIGHTS: usize = 64;
const MAX_COLOR_VALUES: usize = 18;
const MIN_COLOR_LEVELS: u32 = 6;

/// The RGBA colours at weights 0 and 64.
type Endpoints = [[i32; 4]; 2];

fn field(block: u128, start: u32, bits: u32) -> u32 {
    (block >> start) as u32 & ((1 << bits) - 1)
}

pub fn decode(block: u128, size: [usize; 2], srgb: bool, texels: &mut [[u8; 4]]) {
    let texels = &mut texels[..size[0] * size[1]];
    if field(block, 0, 9) == VOID_EXTENT {
        texels.fill(constant_color(block).unwrap_or(ERROR_COLOR));
    } else if interpolate(block, size, srgb, texels).is_none() {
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

/// The block mode of section C.2.10.
struct Grid {
    size: [usize; 2],
    planes: usize,
    range: Range,
}

impl Grid {
    fn read(block: u128) -> Option<Grid> {
        // Pairs of bits: the specification's A and B, and in `top` its D (two planes) above H
        // (finer weights). The match is its table of layouts; one layout spends `top` on the
        // height, and so has neither.
        let [low, middle, a, b, top] = [0, 2, 5, 7, 9].map(|start| field(block, start, 2) as usize);
        let (size, top) = match (low, middle, b) {
            (0, 0, _) => return None,
            (0, _, 0) => ([12, a + 2], top),
            (0, _, 1) => ([a + 2, 12], top),
            (0, _, 2) => ([a + 6, top + 6], 0),
            (0, ..) => (*[[6, 10], [10, 6]].get(a)?, top),
            (_, 0, _) => ([b + 4, a + 2], top),
            (_, 1, _) => ([b + 8, a + 2], top),
            (_, 2, _) => ([a + 2, b + 8], top),
            (_, _, 0 | 1) => ([a + 2, b + 6], top),
            _ => ([b, a + 2], top),
        };
        // R, from 2 to 7, picks one of six ranges, and H the next six.
        let precision = 2 * if low == 0 { middle } else { low } + field(block, 4, 1) as usize - 2
            + 6 * (top & 1);
        Some(Grid {
            size,
            planes: 1 + top / 2,
            range: Range::new(LEVELS[precision]),
        })
    }

    /// A texel's weight, from 0 to 64, filtered bilinearly from the grid (section C.2.18).
    fn infill(
        &self,
        weights: &[u32],
        block_size: [usize; 2],
        texel: [usize; 2],
        plane: usize,
    ) -> i32 {
        let [(x, fx), (y, fy)] = [0, 1].map(|axis| {
            // Across the block in 1024ths, and then across the grid in sixteenths of a cell.
            let scale = (1024 + block_size[axis] / 2) / (block_size[axis] - 1);
            let position = (scale * texel[axis] * (self.size[axis] - 1) + 32) >> 6;
            (position >> 4, position as u32 & 15)
        });
        // The planes are interleaved. A neighbour beyond the grid has a factor of zero, so any
        // value will do.
        let at = |x: usize, y: usize| {
            weights
                .get((y * self.size[0] + x) * self.planes + plane)
                .copied()
                .unwrap_or(0)
        };
        // Only one product is rounded, so that the four factors add up to exactly 16.
        let both = (fx * fy + 8) >> 4;
        let sum = at(x, y) * (16 + both - fx - fy)
            + at(x + 1, y) * (fx - both)
            + at(x, y + 1) * (fy - both);
        ((sum + at(x + 1, y + 1) * both + 8) >> 4) as i32
    }
}

/// Each partition's endpoint mode, and how many bits they take from below the weights.
fn endpoint_modes(block: u128, partitions: u32, weights_start: u32) -> ([u32; 4], u32) {
    match (partitions, field(block, 23, 2)) {
        (1, _) => ([field(block, 13, 4); 4], 0),
        (_, 0) => ([field(block, 25, 4); 4], 0),
        (_, class) => {
            // A mode is a class, which counts its values, above two more bits. There is one bit for
            // each partition that chooses between two neighbouring classes, and then two bits for
            // each; only four fit in the header.
            let extra = 3 * partitions - 4;
            let bits = field(block, 25, 4) | field(block, weights_start - extra, extra) << 4;
            (
                [0, 1, 2, 3]
                    .map(|i| (class - 1 + (bits >> i & 1)) << 2 | bits >> (partitions + 2 * i) & 3),
                extra,
            )
        }
    }
}

/// Section C.2.14. `None` for the HDR modes.
fn endpoints(mode: u32, v: [i32; 8]) -> Option<Endpoints> {
    // The values alternate between the two endpoints. The RGB modes below 12 have no alpha.
    let direct = |first: usize| {
        from_fn(|c| {
            if c == 3 && mode < 12 {
                255
            } else {
                v[first + 2 * c]
            }
        })
    };
    // A base takes the top bit of its offset, which keeps six signed bits.
    let base: [i32; 4] = from_fn(|c| v[2 * c] >> 1 | v[2 * c + 1] & 0x80);
    let offset: [i32; 4] = from_fn(|c| (v[2 * c + 1] >> 1 & 0x3f ^ 0x20) - 0x20);
    let gray = |level, alpha| [level, level, level, alpha];
    let scaled = |scale: i32, alpha| from_fn(|c| if c == 3 { alpha } else { (v[c] * scale) >> 8 });
    let sum = |color: [i32; 4]| color[0] + color[1] + color[2];
    // The order of the endpoints is a free bit. The brighter one first means "blue contraction",
    // which gives red and green more precision near grey.
    let contract =
        |[red, green, blue, alpha]: [i32; 4]| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha];
    let ordered = |a, b| {
        if sum(b) >= sum(a) {
            [a, b]
        } else {
            [contract(b), contract(a)]
        }
    };
    let ends = match mode {
        // Luminance: direct, then as a base and an offset.
        0 => [gray(v[0], 255), gray(v[1], 255)],
        1 => [0, v[1] & 0x3f].map(|step| gray((v[0] >> 2 | v[1] & 0xc0) + step, 255)),
        // The same two, with alpha.
        4 => [gray(v[0], v[2]), gray(v[1], v[3])],
        5 => [
            gray(base[0], base[1]),
            gray(base[0] + offset[0], base[1] + offset[1]),
        ],
        // RGB and a darker copy of it, then with two alphas.
        6 => [scaled(v[3], 255), scaled(256, 255)],
        10 => [scaled(v[3], v[4]), scaled(256, v[5])],
        // RGB or RGBA: direct, then as a base and an offset.
        8 | 12 => ordered(direct(0), direct(1)),
        9 | 13 => {
            let end = |steps: i32| {
                from_fn(|c| {
                    if c == 3 && mode < 12 {
                        255
                    } else {
                        base[c] + steps * offset[c]
                    }
                })
            };
            ordered(end(0), end(1))
        }
        _ => return None,
    };
    Some(ends.map(|end| end.map(|channel| channel.clamp(0, 255))))
}

/// Section C.2.21, as a function from a texel's position to its partition.
fn partitioning(index: u32, count: u32) -> impl Fn([usize; 2]) -> usize {
    // The patterns are not stored but hashed. Each partition gets a sawtooth with a random slope
    // and phase, and a texel belongs to the one that is highest there.
    let seed = index + (count - 1) * 1024;
    let mut hash = (seed ^ seed >> 15).wrapping_mul(0xeede_0891);
    hash = (hash ^ hash >> 5).wrapping_mul(0x1_0001);
    hash ^= hash >> 7;
    hash ^= hash >> 3;
    hash ^= hash << 6;
    hash ^= hash >> 17;
    let mut shifts = [
        if seed & 2 == 0 { 5 } else { 4 },
        if count == 3 { 6 } else { 5 },
    ];
    shifts.rotate_left(usize::from(seed & 1 == 0));
    let slopes: [usize; 8] = from_fn(|i| (hash as usize >> (4 * i) & 15).pow(2) >> shifts[i % 2]);
    move |[x, y]| {
        let score = |&part: &usize| {
            (slopes[2 * part] * x + slopes[2 * part + 1] * y + (hash as usize >> (14 - 4 * part)))
                & 63
        };
        // `max_by_key` keeps the last of equals, and a tie must go to the first partition.
        (0..count as usize).rev().max_by_key(score).unwrap_or(0)
    }
}

/// `None` for an illegal block.
fn interpolate(block: u128, size: [usize; 2], srgb: bool, texels: &mut [[u8; 4]]) -> Option<()> {
    let grid = Grid::read(block)?;
    let partitions = field(block, 11, 2) + 1;
    let weight_count = grid.size[0] * grid.size[1] * grid.planes;
    let weight_bits = grid.range.size(weight_count);
    let fits = grid.size[0] <= size[0] && grid.size[1] <= size[1] && weight_count <= MAX_WEIGHTS;
    (fits && (24..=96).contains(&weight_bits) && (partitions, grid.planes) != (4, 2))
        .then_some(())?;

    let (modes, extra_bits) = endpoint_modes(block, partitions, 128 - weight_bits);
    let colors_start = if partitions == 1 { 17 } else { 29 };
    let colors_end = 128 - weight_bits - extra_bits - 2 * (grid.planes as u32 - 1);
    let second_plane = (grid.planes == 2).then(|| field(block, colors_end, 2) as usize);
    let values_before = |partition: usize| {
        modes[..partition]
            .iter()
            .map(|&mode| 2 * (mode as usize / 4 + 1))
            .sum()
    };
    let count: usize =
        Some(values_before(partitions as usize)).filter(|&count| count <= MAX_COLOR_VALUES)?;
    // The endpoints' range is not stored: it is the finest whose values fit in the bits that are
    // left.
    let mut ranges = LEVELS
        .into_iter()
        .rev()
        .take_while(|&levels| levels >= MIN_COLOR_LEVELS)
        .map(Range::new);
    let range = ranges.find(|range| colors_start + range.size(count) <= colors_end)?;
    let values = range.read(block >> colors_start, count);
    let ends: [_; 4] = from_fn(|part| {
        endpoints(
            modes[part],
            from_fn(|i| range.color(values[values_before(part) + i])),
        )
    });

    let mut weights = grid.range.read(block.reverse_bits(), weight_count);
    weights[..weight_count]
        .iter_mut()
        .for_each(|weight| *weight = grid.range.weight(*weight));
    let partition = partitioning(field(block, 13, 10), partitions);
    // A small block doubles its coordinates, or it would see too little of the pattern.
    let spread = if texels.len() < 31 { 2 } else { 1 };
    for (i, texel) in texels.iter_mut().enumerate() {
        let at = [i % size[0], i / size[0]];
        let planes = [0, grid.planes - 1].map(|plane| grid.infill(&weights, size, at, plane));
        *texel =
            ends[partition(at.map(|coordinate| coordinate * spread))].map_or(ERROR_COLOR, |ends| {
                from_fn(|c| {
                    // Endpoints widen to 16 bits. The shift drops the 6 bits of the weight, and keeps
                    // the high byte.
                    let [low, high] =
                        ends.map(|end| end[c] << 8 | if srgb { 0x80 } else { end[c] });
                    let weight = planes[usize::from(second_plane == Some(c))];
                    ((low * (64 - weight) + high * weight + 32) >> 14) as u8
                })
            });
    }
    Some(())
}
