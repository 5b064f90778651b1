//! ETC2 and EAC (OpenGL ES 3.0, appendix C.1). Blocks are big-endian, with their texels column by
//! column.

use std::array::from_fn;

use super::Block;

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
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];
/// The first half of each row of the EAC table, negated. The second half is one less than these.
#[rustfmt::skip]
const EAC_MODIFIERS: [[i32; 4]; 16] = [
    [3, 6, 9, 15], [3, 7, 10, 13], [2, 5, 8, 13], [2, 4, 6, 13], [3, 6, 8, 12], [3, 7, 9, 11], [4, 7, 8, 11],
    [3, 5, 8, 11], [2, 6, 8, 10], [2, 5, 8, 10], [2, 4, 8, 10], [2, 5, 7, 10], [3, 4, 7, 10], [1, 2, 3, 10],
    [4, 6, 8, 9], [3, 5, 7, 9],
];

#[derive(Clone, Copy)]
struct Word(u64);

impl Word {
    /// Bits `high` down to `low`.
    fn at(self, high: usize, low: usize) -> i32 {
        (self.0 >> low & ((2 << (high - low)) - 1)) as i32
    }

    fn bit(self, n: usize) -> i32 {
        self.at(n, n)
    }
}

type Rgb = [i32; 3];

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

fn column_major(texel: usize) -> usize {
    texel % 4 * 4 + texel / 4
}

fn t_mode(w: Word) -> [[u8; 4]; 4] {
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

fn h_mode(w: Word) -> [[u8; 4]; 4] {
    let first = [
        w.at(62, 59),
        w.at(58, 56) << 1 | w.bit(52),
        w.bit(51) << 3 | w.at(49, 47),
    ]
    .map(|c| extend(c, 4));
    let second = [w.at(46, 43), w.at(42, 39), w.at(38, 35)].map(|c| extend(c, 4));
    let distance =
        DISTANCES[(w.bit(34) << 2 | w.bit(32) << 1) as usize | usize::from(first >= second)];
    [
        opaque(first, distance),
        opaque(first, -distance),
        opaque(second, distance),
        opaque(second, -distance),
    ]
}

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

pub fn decode_color(bits: u64, punchthrough: bool) -> Block<[u8; 4]> {
    let w = Word(bits.swap_bytes());
    let has_holes = punchthrough && w.bit(33) == 0;
    let modulated = |bases: [Rgb; 2], depth: u32| -> [[[u8; 4]; 4]; 2] {
        from_fn(|half| {
            let [small, large] = MODIFIERS[w.at(39 - 3 * half, 37 - 3 * half) as usize];
            let small = if has_holes { 0 } else { small };
            [small, large, -small, -large]
                .map(|offset| opaque(bases[half].map(|c| extend(c, depth)), offset))
        })
    };
    let field = |high: usize, low: usize| -> Rgb { from_fn(|c| w.at(high - 8 * c, low - 8 * c)) };
    let base = field(63, 59);
    let delta = field(58, 56);
    let shifted: Rgb = from_fn(|c| base[c] + (delta[c] ^ 4) - 4);
    let palettes = match shifted
        .iter()
        .position(|channel| !(0..32).contains(channel))
    {
        _ if !punchthrough && w.bit(33) == 0 => modulated([field(63, 60), field(59, 56)], 4),
        None => modulated([base, shifted], 5),
        Some(0) => [t_mode(w); 2],
        Some(1) => [h_mode(w); 2],
        Some(_) => return planar(w),
    };
    from_fn(|i| {
        let index = w.bit(16 + column_major(i)) << 1 | w.bit(column_major(i));
        let half = if w.bit(32) == 1 { i / 8 } else { i % 4 / 2 };
        if has_holes && index == 2 {
            [0; 4]
        } else {
            palettes[half][index as usize]
        }
    })
}

/// The base, the multiplier and each texel's modifier.
fn eac(bits: u64) -> (i32, i32, Block<i32>) {
    let w = Word(bits.swap_bytes());
    let modifiers = from_fn(|i| {
        let index = w.at(47 - 3 * column_major(i), 45 - 3 * column_major(i)) as usize;
        let size = EAC_MODIFIERS[w.at(51, 48) as usize][index % 4];
        if index < 4 { -size } else { size - 1 }
    });
    (w.at(63, 56), w.at(55, 52), modifiers)
}

pub fn decode_alpha(bits: u64) -> Block<u8> {
    let (base, multiplier, modifiers) = eac(bits);
    modifiers.map(|modifier| (base + modifier * multiplier).clamp(0, 255) as u8)
}

/// Eleven bits, extended to sixteen.
pub fn decode_eleven(bits: u64, signed: bool) -> Block<u16> {
    let (base, multiplier, modifiers) = eac(bits);
    modifiers
        .map(|modifier| modifier * (multiplier * 8).max(1))
        .map(|offset| {
            if signed {
                let value = (i32::from(base as i8).max(-127) * 8 + offset).clamp(-1023, 1023);
                ((value.abs() << 5 | value.abs() >> 5) * value.signum()) as u16
            } else {
                let value = (base * 8 + 4 + offset).clamp(0, 2047);
                (value << 5 | value >> 6) as u16
            }
        })
}
