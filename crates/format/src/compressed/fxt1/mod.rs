//! FXT1: blocks of 8x4 texels in four modes (3DFX_texture_compression_FXT1, appendix).
//!
//! The texels' indices come first, those of the left half before those of the right. Colours of
//! five bits a channel follow, and the top three bits are the mode.
//!
//! | Mode | Colours | An index chooses among |
//! | --- | --- | --- |
//! | `00x`, high | 2 | seven steps between them, and transparent |
//! | `010`, chroma | 4 | the colours themselves |
//! | `011`, alpha | 3, with alphas | those and transparent, or steps from the half's own to the middle one |
//! | `1xx`, mixed | 2 for each half | four steps between them, or three and transparent |

mod encode;

use std::array::from_fn;

pub use self::encode::{encode, encode_opaque};

type Color = [i32; 4];
/// Row by row.
pub type Texels = [[u8; 4]; 32];

const TRANSPARENT: Color = [0; 4];
const CHROMA: u32 = 0b010;
const ALPHA: u32 = 0b011;
const MIXED: u32 = 0b100;

// Where fields start.
const MODE: u32 = 125;
/// In mixed mode, whether there is a transparent index; in alpha mode, whether colours are
/// interpolated.
const VARIANT: u32 = 124;
const ALPHAS: u32 = 109;
const HIGH_COLORS: u32 = 96;
const COLORS: u32 = 64;

const COLOR_BITS: u32 = 15;
const HALF_TEXELS: u32 = 16;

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

#[derive(Clone, Copy)]
struct Bits(u128);

impl Bits {
    fn field(self, start: u32, width: u32) -> u32 {
        (self.0 >> start) as u32 & ((1 << width) - 1)
    }

    fn is_variant(self) -> bool {
        self.field(VARIANT, 1) != 0
    }

    /// In any mode but the high one.
    fn index(self, texel: u32) -> u32 {
        self.field(2 * texel, 2)
    }

    fn opaque_at(self, start: u32) -> Color {
        let channel = |offset| widen(self.field(start + offset, 5));
        [channel(10), channel(5), channel(0), 255]
    }

    fn color(self, n: u32) -> Color {
        self.opaque_at(COLORS + COLOR_BITS * n)
    }

    fn color_with_alpha(self, n: u32) -> Color {
        let [red, green, blue, _] = self.color(n);
        [red, green, blue, widen(self.field(ALPHAS + 5 * n, 5))]
    }

    /// With a sixth bit of green.
    fn finer_color(self, n: u32, low_bit: u32) -> Color {
        let [red, _, blue, alpha] = self.color(n);
        let green = self.field(COLORS + COLOR_BITS * n + 5, 5) << 1 | low_bit;
        [red, (green << 2 | green >> 4) as i32, blue, alpha]
    }

    fn high_texel(self, texel: u32) -> Color {
        let end = |n| self.opaque_at(HIGH_COLORS + COLOR_BITS * n);
        match self.field(3 * texel, 3) {
            7 => TRANSPARENT,
            index => blend([end(0), end(1)], index as i32, 6),
        }
    }

    fn alpha_texel(self, texel: u32) -> Color {
        match self.index(texel) {
            index if self.is_variant() => {
                let own = self.color_with_alpha(2 * (texel / HALF_TEXELS));
                blend([own, self.color_with_alpha(1)], index as i32, 3)
            }
            3 => TRANSPARENT,
            index => self.color_with_alpha(index),
        }
    }

    fn mixed_texel(self, texel: u32) -> Color {
        let half = texel / HALF_TEXELS;
        let index = self.index(texel) as i32;
        // The mode needs only its top bit, so the other two refine the green of each half.
        let low_bit = self.field(MODE + half, 1);
        let second = self.finer_color(2 * half + 1, low_bit);
        if !self.is_variant() {
            // Swapping the colours and inverting the indices changes no texel, so the top bit of
            // the half's first index is free to refine the first colour too.
            let free_bit = self.index(HALF_TEXELS * half) >> 1;
            blend(
                [self.finer_color(2 * half, low_bit ^ free_bit), second],
                index,
                3,
            )
        } else if index == 3 {
            TRANSPARENT
        } else {
            // Unlike `blend`, this rounds down.
            let first = self.color(2 * half);
            from_fn(|c| (first[c] * (2 - index) + second[c] * index) / 2)
        }
    }
}

pub fn decode(bits: u128) -> Texels {
    fn each(color_of: impl Fn(u32) -> Color) -> Texels {
        from_fn(|at| color_of(number(at) as u32).map(|channel| channel as u8))
    }
    let bits = Bits(bits);
    match bits.field(MODE, 3) {
        ..CHROMA => each(|texel| bits.high_texel(texel)),
        CHROMA => each(|texel| bits.color(bits.index(texel))),
        ALPHA => each(|texel| bits.alpha_texel(texel)),
        MIXED.. => each(|texel| bits.mixed_texel(texel)),
    }
}

pub fn decode_opaque(bits: u128) -> Texels {
    without_alpha(decode(bits))
}

fn without_alpha(texels: Texels) -> Texels {
    texels.map(|[red, green, blue, _]| [red, green, blue, u8::MAX])
}
