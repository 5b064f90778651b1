//! S3TC colour blocks, and the single-channel blocks of DXT5 and RGTC.

use std::array::from_fn;

use super::{Block, fit};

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
    let shown = texels
        .into_iter()
        .find(|&texel| !hidden(texel))
        .unwrap_or_default();
    let quantize = |value: i32, max: i32| ((value * max + 127) / 255) as u16;
    let mut ends = fit::endpoints(
        &texels.map(|texel| rgb(if hidden(texel) { shown } else { texel })),
    )
    .map(|[red, green, blue]| {
        quantize(red, 31) << 11 | quantize(green, 63) << 5 | quantize(blue, 31)
    });
    ends.sort_unstable();
    if !texels.into_iter().any(hidden) {
        ends.reverse();
    }
    let palette = color_palette(ends, alpha).map(rgb);
    let colors = &palette[..if ends[0] > ends[1] { 4 } else { 3 }];
    let indices = texels.map(|texel| {
        if hidden(texel) {
            3
        } else {
            fit::nearest(colors, rgb(texel))
        }
    });
    pack(indices, 2) << 32 | u64::from(ends[1]) << 16 | u64::from(ends[0])
}

fn pack(indices: Block<u64>, bits: u32) -> u64 {
    indices
        .into_iter()
        .rev()
        .fold(0, |packed, index| packed << bits | index)
}

pub fn decode_nibbles(bits: u64) -> Block<u8> {
    from_fn(|i| (bits >> (4 * i) & 15) as u8 * 17)
}

pub fn encode_nibbles(alpha: Block<u8>) -> u64 {
    pack(alpha.map(|alpha| (u64::from(alpha) + 8) / 17), 4)
}

fn number(byte: u8, signed: bool) -> i32 {
    if signed {
        (byte as i8).into()
    } else {
        byte.into()
    }
}

fn channel_palette([first, second]: [i32; 2], signed: bool) -> [[i32; 1]; 8] {
    let (lowest, highest) = if signed { (-127, 127) } else { (0, 255) };
    let a = first.max(lowest);
    let b = second.max(lowest);
    let steps = if first > second { 7 } else { 5 };
    from_fn(|index| match index as i32 {
        0 => [a],
        1 => [b],
        6 if steps == 5 => [lowest],
        7 if steps == 5 => [highest],
        index => [(a * (steps + 1 - index) + b * (index - 1) + steps / 2).div_euclid(steps)],
    })
}

pub fn decode_channel(bits: u64, signed: bool) -> Block<u8> {
    let palette = channel_palette(
        [0, 8].map(|shift| number((bits >> shift) as u8, signed)),
        signed,
    );
    from_fn(|i| palette[(bits >> (16 + 3 * i) & 7) as usize][0] as u8)
}

pub fn encode_channel(values: Block<u8>, signed: bool) -> u64 {
    let points = values.map(|byte| [number(byte, signed)]);
    let [[a], [b]] = fit::endpoints(&points);
    let ends = [a.max(b), a.min(b)];
    let palette = channel_palette(ends, signed);
    pack(points.map(|point| fit::nearest(&palette, point)), 3) << 16
        | u64::from(u16::from_le_bytes(ends.map(|end| end as u8)))
}
