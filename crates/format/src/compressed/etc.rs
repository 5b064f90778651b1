//! ETC2 colour blocks (OpenGL ES 3.0, appendix C.1). Blocks are big-endian, with their texels
//! column by column.
//!
//! Each half of a block has a base colour, and a texel's index picks a brightness to add to it.
//! The second base is stored by itself or as a difference from the first. A difference that
//! overflows meant nothing in ETC1, so ETC2 uses it to name three more modes: T if red overflows,
//! H if green does, and planar if blue does. Their fields are scattered around the bits that have
//! to cause the overflow.

use std::array::from_fn;

use super::Block;

/// The small and the large change of brightness, by a half's table number.
const MODIFIERS: [[i32; 2]; 8] = [
    [2, 8],
    [5, 17],
    [9, 29],
    [13, 42],
    [18, 60],
    [24, 80],
    [33, 106],
    [47, 183],
];
/// Those of the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// Whether the second base is a difference. Blocks with punch-through alpha always have one, and
/// use this bit to say that they are opaque.
const DIFFERENTIAL: usize = 33;
/// Whether the halves lie one above the other, rather than side by side.
const FLIP: usize = 32;
/// In a block with holes, the index of a transparent texel.
const HOLE: i32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Alpha {
    Opaque,
    PunchThrough,
}

/// A block, with its bits numbered as in the specification.
#[derive(Clone, Copy)]
pub(super) struct Word(u64);

impl Word {
    pub fn new(little_endian: u64) -> Self {
        Self(little_endian.swap_bytes())
    }

    /// Bits `high` down to `low`.
    pub fn at(self, high: usize, low: usize) -> i32 {
        (self.0 >> low & ((2 << (high - low)) - 1)) as i32
    }

    fn bit(self, n: usize) -> i32 {
        self.at(n, n)
    }
}

type Rgb = [i32; 3];
/// By index.
type Palette = [[u8; 4]; 4];

/// To eight bits, by repeating its top bits below it.
fn extend(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

fn opaque(color: Rgb, offset: i32) -> [u8; 4] {
    from_fn(|c| {
        color
            .get(c)
            .map_or(255, |channel| (channel + offset).clamp(0, 255) as u8)
    })
}

pub(super) fn column_major(texel: usize) -> usize {
    texel % 4 * 4 + texel / 4
}

/// One colour by itself, and another with a lighter and a darker one beside it.
fn t_mode(w: Word) -> Palette {
    let first =
        [w.at(60, 59) << 2 | w.at(57, 56), w.at(55, 52), w.at(51, 48)].map(|c| extend(c, 4));
    let second = [w.at(47, 44), w.at(43, 40), w.at(39, 36)].map(|c| extend(c, 4));
    let distance = DISTANCES[(w.at(35, 34) << 1 | w.bit(32)) as usize];
    [
        opaque(first, 0),
        opaque(second, distance),
        opaque(second, 0),
        opaque(second, -distance),
    ]
}

/// A lighter and a darker one beside each of two colours.
fn h_mode(w: Word) -> Palette {
    let first = [
        w.at(62, 59),
        w.at(58, 56) << 1 | w.bit(52),
        w.bit(51) << 3 | w.at(49, 47),
    ]
    .map(|c| extend(c, 4));
    let second = [w.at(46, 43), w.at(42, 39), w.at(38, 35)].map(|c| extend(c, 4));
    // Either colour could come first, so their order holds the last bit of the distance.
    let distance =
        DISTANCES[(w.bit(34) << 2 | w.bit(32) << 1) as usize | usize::from(first >= second)];
    [
        opaque(first, distance),
        opaque(first, -distance),
        opaque(second, distance),
        opaque(second, -distance),
    ]
}

/// A gradient with no indices, through the colours at the origin and four texels along each axis.
fn planar(w: Word) -> Block<[u8; 4]> {
    let [origin, right, up] = [
        [
            w.at(62, 57),
            w.bit(56) << 6 | w.at(54, 49),
            w.bit(48) << 5 | w.at(44, 43) << 3 | w.at(41, 39),
        ],
        [w.at(38, 34) << 1 | w.bit(32), w.at(31, 25), w.at(24, 19)],
        [w.at(18, 13), w.at(12, 6), w.at(5, 0)],
    ]
    .map(|[red, green, blue]| [extend(red, 6), extend(green, 7), extend(blue, 6)]);
    from_fn(|i| {
        let x = i as i32 % 4;
        let y = i as i32 / 4;
        opaque(
            from_fn(|c| {
                (x * (right[c] - origin[c]) + y * (up[c] - origin[c]) + 4 * origin[c] + 2) >> 2
            }),
            0,
        )
    })
}

pub fn decode_color(bits: u64, alpha: Alpha) -> Block<[u8; 4]> {
    let w = Word::new(bits);
    let has_holes = alpha == Alpha::PunchThrough && w.bit(DIFFERENTIAL) == 0;
    let is_individual = alpha == Alpha::Opaque && w.bit(DIFFERENTIAL) == 0;
    let modulated = |bases: [Rgb; 2], depth: u32| -> [Palette; 2] {
        from_fn(|half| {
            let [small, large] = MODIFIERS[w.at(39 - 3 * half, 37 - 3 * half) as usize];
            let small = if has_holes { 0 } else { small };
            [small, large, -small, -large]
                .map(|offset| opaque(bases[half].map(|c| extend(c, depth)), offset))
        })
    };
    // Red, green and blue have a byte each, and the same field in it.
    let field = |high: usize, low: usize| -> Rgb { from_fn(|c| w.at(high - 8 * c, low - 8 * c)) };
    let base = field(63, 59);
    let delta = field(58, 56);
    // The difference is three bits with a sign.
    let shifted: Rgb = from_fn(|c| base[c] + (delta[c] ^ 4) - 4);
    let overflowing = shifted
        .iter()
        .position(|channel| !(0..32).contains(channel));
    let palettes = match overflowing {
        _ if is_individual => modulated([field(63, 60), field(59, 56)], 4),
        None => modulated([base, shifted], 5),
        Some(0) => [t_mode(w); 2],
        Some(1) => [h_mode(w); 2],
        Some(_) => return planar(w),
    };
    from_fn(|i| {
        // The high bits of all the indices lie above their low bits.
        let index = w.bit(16 + column_major(i)) << 1 | w.bit(column_major(i));
        let half = if w.bit(FLIP) == 1 { i / 8 } else { i % 4 / 2 };
        if has_holes && index == HOLE {
            [0; 4]
        } else {
            palettes[half][index as usize]
        }
    })
}
