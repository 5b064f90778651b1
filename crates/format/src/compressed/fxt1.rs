//! FXT1: blocks of 8x4 texels in four modes (3DFX_texture_compression_FXT1, appendix).

use std::array::from_fn;

use super::fit;

type Color = [i32; 4];
/// Row by row.
pub type Texels = [[u8; 4]; 32];

const TRANSPARENT: Color = [0; 4];
const MODE: u32 = 125;
const CHROMA: u32 = 0b010;
const ALPHA: u32 = 0b011;
const MIXED: u32 = 0b100;
/// In mixed mode, whether there is a transparent index; in alpha mode, whether colours are
/// interpolated.
const VARIANT: u32 = 124;
const COLORS: u32 = 64;
const ALPHAS: u32 = 109;

/// A texel's number in the block, which has the left half's texels first.
fn number(at: usize) -> usize {
    at % 8 / 4 * 16 + at / 8 * 4 + at % 4
}

fn widen(five: u32) -> i32 {
    (five << 3 | five >> 2) as i32
}

fn blend(ends: [Color; 2], step: i32, steps: i32) -> Color {
    from_fn(|c| (ends[0][c] * (steps - step) + ends[1][c] * step + steps / 2) / steps)
}

pub fn decode(bits: u128) -> Texels {
    let field = |start: u32, width: u32| (bits >> start) as u32 & ((1 << width) - 1);
    let rgb = |start: u32| {
        [
            widen(field(start + 10, 5)),
            widen(field(start + 5, 5)),
            widen(field(start, 5)),
            255,
        ]
    };
    let color = |n: u32| rgb(COLORS + 15 * n);
    let translucent = |n: u32| {
        from_fn(|c| {
            if c < 3 {
                color(n)[c]
            } else {
                widen(field(ALPHAS + 5 * n, 5))
            }
        })
    };
    let with_green = |n: u32, low_bit: u32| {
        let green = field(COLORS + 15 * n + 5, 5) << 1 | low_bit;
        from_fn(|c| {
            if c == 1 {
                (green << 2 | green >> 4) as i32
            } else {
                color(n)[c]
            }
        })
    };
    from_fn(|at| {
        let texel = number(at) as u32;
        let half = texel / 16;
        let index = field(2 * texel, 2);
        let variant = field(VARIANT, 1) != 0;
        let value = match field(MODE, 3) {
            ..CHROMA => match field(3 * texel, 3) {
                7 => TRANSPARENT,
                index => blend([rgb(96), rgb(111)], index as i32, 6),
            },
            CHROMA => color(index),
            ALPHA if variant => blend([translucent(2 * half), translucent(1)], index as i32, 3),
            ALPHA if index < 3 => translucent(index),
            _ if index == 3 && (variant || field(MODE, 3) == ALPHA) => TRANSPARENT,
            _ => {
                let low_bit = field(MODE + half, 1);
                let first = 2 * half;
                let second = with_green(2 * half + 1, low_bit);
                match variant {
                    true => from_fn(|c| {
                        (color(first)[c] * (2 - index as i32) + second[c] * index as i32) / 2
                    }),
                    false => blend(
                        [with_green(first, low_bit ^ field(32 * half + 1, 1)), second],
                        index as i32,
                        3,
                    ),
                }
            }
        };
        value.map(|channel| channel as u8)
    })
}

fn narrow(value: i32, bits: u32) -> u128 {
    ((value * ((1 << bits) - 1) + 127) / 255) as u128
}

fn pack_rgb([red, green, blue, _]: Color) -> u128 {
    narrow(red, 5) << 10 | narrow(green, 5) << 5 | narrow(blue, 5)
}

/// Mixed mode for an opaque block, and otherwise interpolated alpha mode.
pub fn encode(texels: Texels, has_alpha: bool) -> u128 {
    let mut points = [TRANSPARENT; 32];
    for (at, texel) in texels.into_iter().enumerate() {
        points[number(at)] = from_fn(|c| {
            if c < 3 || has_alpha {
                texel[c].into()
            } else {
                255
            }
        });
    }
    let indices = |ends: [Color; 2], points: &[Color]| {
        let palette = [0, 1, 2, 3].map(|step| blend(ends, step, 3));
        points.iter().rev().fold(0, |bits, &point| {
            bits << 2 | u128::from(fit::nearest(&palette, point))
        })
    };
    let halves = || (0..).zip(points.chunks(16));
    if points.iter().all(|point| point[3] == 255) {
        return halves().fold(u128::from(MIXED) << MODE, |bits, (half, points)| {
            let mut ends = fit::endpoints(points);
            // The first texel's index also holds the low bit of the first colour's green.
            if indices(ends, points) >> 1 & 1 != (narrow(ends[0][1], 6) ^ narrow(ends[1][1], 6)) & 1
            {
                ends.reverse();
            }
            let [first, second] =
                ends.map(|end| pack_rgb(end) & !(31 << 5) | narrow(end[1], 6) >> 1 << 5);
            let colors = (first | second << 15) << (COLORS + 30 * half);
            bits | colors
                | indices(ends, points) << (32 * half)
                | (narrow(ends[1][1], 6) & 1) << (MODE + half)
        });
    }
    let place = |color: Color, n: u32| {
        pack_rgb(color) << (COLORS + 15 * n) | narrow(color[3], 5) << (ALPHAS + 5 * n)
    };
    let [shared, _] = fit::endpoints(&points);
    halves().fold(
        u128::from(ALPHA) << MODE | 1 << VARIANT | place(shared, 1),
        |bits, (half, points)| {
            let own = fit::furthest(points, shared);
            bits | place(own, 2 * half) | indices([own, shared], points) << (32 * half)
        },
    )
}
