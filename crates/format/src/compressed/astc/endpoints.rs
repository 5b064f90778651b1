//! The two colours of each partition: how they are stored, and what the stored values mean.

use std::array::from_fn;

use super::field;
use super::sequence::{LEVELS, Range};

const MAX_VALUES: usize = 18;
const MIN_LEVELS: u32 = 6;

/// The RGBA colours at weights 0 and 64.
pub type Endpoints = [[i32; 4]; 2];

/// The endpoint modes of section C.2.11. A mode is a class, which counts its pairs of values, above
/// two more bits.
pub struct Modes {
    partitions: u32,
    by_partition: [u32; 4],
    /// How many bits they take from below the weights.
    pub extra_bits: u32,
}

impl Modes {
    pub fn read(block: u128, partitions: u32, weights_start: u32) -> Self {
        let all = |mode| Self {
            partitions,
            by_partition: [mode; 4],
            extra_bits: 0,
        };
        if partitions == 1 {
            return all(field(block, 13, 4));
        }
        let Some(lower_class) = field(block, 23, 2).checked_sub(1) else {
            return all(field(block, 25, 4));
        };
        // There is one bit for each partition that chooses between two neighbouring classes, and
        // then two bits for each; only four fit in the header.
        let extra_bits = 3 * partitions - 4;
        let bits = field(block, 25, 4) | field(block, weights_start - extra_bits, extra_bits) << 4;
        let by_partition = [0, 1, 2, 3].map(|i| {
            let class = lower_class + (bits >> i & 1);
            class << 2 | bits >> (partitions + 2 * i) & 3
        });
        Self {
            partitions,
            by_partition,
            extra_bits,
        }
    }

    fn values_before(&self, partition: usize) -> usize {
        let earlier = self.by_partition[..partition].iter();
        earlier.map(|&mode| 2 * (mode as usize / 4 + 1)).sum()
    }

    /// By partition, from the values that lie below bit `end`. `None` if they do not fit there, and
    /// for each partition that is HDR.
    pub fn endpoints(&self, block: u128, end: u32) -> Option<[Option<Endpoints>; 4]> {
        let start = if self.partitions == 1 { 17 } else { 29 };
        let count = self.values_before(self.partitions as usize);
        if count > MAX_VALUES {
            return None;
        }
        // The range is not stored: it is the finest whose values fit in the bits that are left.
        let range = LEVELS
            .into_iter()
            .rev()
            .take_while(|&levels| levels >= MIN_LEVELS)
            .map(Range::new)
            .find(|range| start + range.size(count) <= end)?;
        let values = range.read(block >> start, count);
        Some(from_fn(|partition| {
            let own = &values[self.values_before(partition)..];
            decode(
                self.by_partition[partition],
                from_fn(|i| range.color(own[i])),
            )
        }))
    }
}

/// Section C.2.14. `None` for the HDR modes.
fn decode(mode: u32, v: [i32; 8]) -> Option<Endpoints> {
    // The RGB modes below 12 have no alpha.
    let rgb_or_rgba = |[red, green, blue, alpha]: [i32; 4]| {
        [red, green, blue, if mode < 12 { 255 } else { alpha }]
    };
    // The values alternate between the two endpoints.
    let direct = |first: usize| rgb_or_rgba(from_fn(|c| v[first + 2 * c]));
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
        9 | 13 => ordered(
            rgb_or_rgba(base),
            rgb_or_rgba(from_fn(|c| base[c] + offset[c])),
        ),
        _ => return None,
    };
    Some(ends.map(|end| end.map(|channel| channel.clamp(0, 255))))
}
