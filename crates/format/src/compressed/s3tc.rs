//! S3TC's colour blocks, and DXT3's alpha.
//!
//! A colour block is two endpoints of 5, 6 and 5 bits, and two bits for each texel that choose one
//! of them or a mix. The order of the endpoints says which mixes there are.

use std::array::from_fn;

use super::{Block, fit};

const TRANSPARENT_INDEX: u64 = 3;

/// What a colour block means when its first endpoint is not the greater.
#[derive(Clone, Copy, PartialEq)]
pub enum Alpha {
    /// Three colours and black.
    Opaque,
    /// Three colours and transparent black.
    OneBit,
    /// The same as otherwise.
    Separate,
}

fn color_palette(ends: [u16; 2], alpha: Alpha) -> [[u8; 4]; 4] {
    let [a, b] = ends.map(|end| {
        let red = end >> 11;
        let green = end >> 5 & 63;
        let blue = end & 31;
        [
            red << 3 | red >> 2,
            green << 2 | green >> 4,
            blue << 3 | blue >> 2,
            255,
        ]
    });
    let mix =
        |of_a: u16, of_b: u16| from_fn(|c| ((a[c] * of_a + b[c] * of_b) / (of_a + of_b)) as u8);
    if ends[0] > ends[1] || alpha == Alpha::Separate {
        [mix(1, 0), mix(0, 1), mix(2, 1), mix(1, 2)]
    } else {
        [
            mix(1, 0),
            mix(0, 1),
            mix(1, 1),
            [0, 0, 0, if alpha == Alpha::Opaque { 255 } else { 0 }],
        ]
    }
}

pub fn decode_color(bits: u64, alpha: Alpha) -> Block<[u8; 4]> {
    let palette = color_palette([bits as u16, (bits >> 16) as u16], alpha);
    from_fn(|i| palette[(bits >> (32 + 2 * i) & 3) as usize])
}

pub fn encode_color(texels: Block<[u8; 4]>, alpha: Alpha) -> u64 {
    let rgb = |texel: [u8; 4]| from_fn::<i32, 3, _>(|c| texel[c].into());
    let hidden = |texel: [u8; 4]| alpha == Alpha::OneBit && texel[3] < 128;
    // Transparent texels must not pull on the endpoints, so a visible one stands in for them.
    let shown = texels
        .into_iter()
        .find(|&texel| !hidden(texel))
        .unwrap_or_default();
    let quantize = |value: i32, max: i32| ((value * max + 127) / 255) as u16;
    let to_565 = |[red, green, blue]: [i32; 3]| {
        quantize(red, 31) << 11 | quantize(green, 63) << 5 | quantize(blue, 31)
    };
    let points = texels.map(|texel| rgb(if hidden(texel) { shown } else { texel }));
    let mut ends = fit::endpoints(&points).map(to_565);
    // The greater first gives four colours, and the lesser first three and the transparent index.
    ends.sort_unstable();
    if !texels.into_iter().any(hidden) {
        ends.reverse();
    }
    let palette = color_palette(ends, alpha).map(rgb);
    let colors = &palette[..if ends[0] > ends[1] { 4 } else { 3 }];
    let indices = texels.map(|texel| {
        if hidden(texel) {
            TRANSPARENT_INDEX
        } else {
            fit::nearest(colors, rgb(texel))
        }
    });
    fit::pack(indices, 2) << 32 | u64::from(ends[1]) << 16 | u64::from(ends[0])
}

/// Four bits for each texel, which 17 stretches to 255.
pub fn decode_nibbles(bits: u64) -> Block<u8> {
    from_fn(|i| (bits >> (4 * i) & 15) as u8 * 17)
}

pub fn encode_nibbles(alpha: Block<u8>) -> u64 {
    fit::pack(alpha.map(|alpha| (u64::from(alpha) + 8) / 17), 4)
}
