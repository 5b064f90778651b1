//! BPTC. Decoding is `bcdec_rs`'s; the encoders use the one-region modes with sixteen weights.
//!
//! Those are the simplest of its modes: a header, two endpoints, and four bits for each texel that
//! say where between them it lies.

use std::array::from_fn;

use half::f16;

use super::{Block, Sign, fit};

/// In 64ths, by index. They are symmetric, so swapping the endpoints only inverts the indices.
const WEIGHTS: [i32; 16] = [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64];

pub fn decode_float(bits: u128, sign: Sign) -> Block<[u16; 4]> {
    let mut rgb = [0; 48];
    bcdec_rs::bc6h_half(&bits.to_le_bytes(), &mut rgb, 12, sign == Sign::Signed);
    from_fn(|i| {
        [
            rgb[3 * i],
            rgb[3 * i + 1],
            rgb[3 * i + 2],
            f16::ONE.to_bits(),
        ]
    })
}

/// A block as points on a line between two colours.
struct Line<const N: usize> {
    ends: [[i32; N]; 2],
    /// 63 bits: the first index has no top bit.
    indices: u64,
}

impl<const N: usize> Line<N> {
    /// `quantize` gives the nearest endpoint that the mode can store.
    fn fit(points: Block<[i32; N]>, quantize: impl Fn([i32; N]) -> [i32; N]) -> Self {
        let mut ends @ [a, b] = fit::endpoints(&points).map(quantize);
        let palette =
            WEIGHTS.map(|weight| from_fn(|c| (a[c] * (64 - weight) + b[c] * weight + 32) >> 6));
        let mut indices = fit::pack(points.map(|point| fit::nearest(&palette, point)), 4);
        // The bit that is not stored counts as zero, which swapping the ends can always make it.
        if indices & 0b1000 != 0 {
            ends.reverse();
            indices = !indices;
        }
        Self {
            ends,
            indices: indices >> 4 << 3 | indices & 0b111,
        }
    }
}

/// Fills a block from its lowest bit.
#[derive(Default)]
struct Writer {
    block: u128,
    len: u32,
}

impl Writer {
    /// Adds the low bits of a value.
    fn put(&mut self, value: i32, bits: u32) {
        self.block |= ((value & ((1 << bits) - 1)) as u128) << self.len;
        self.len += bits;
    }

    fn finish(self, indices: u64) -> u128 {
        self.block | u128::from(indices) << self.len
    }
}

/// Mode 6: seven bits for each channel of an endpoint, and an eighth that the channels share.
pub fn encode_unorm(texels: Block<[u8; 4]>) -> u128 {
    /// A mode's number is that of the zeros below the first one.
    const MODE_6: i32 = 1 << 6;
    // Alpha chooses the shared bit, so that opaque stays opaque.
    let quantize = |end: [i32; 4]| end.map(|channel| channel & !1 | end[3] & 1);
    let line = Line::fit(texels.map(|texel| texel.map(i32::from)), quantize);
    let mut writer = Writer::default();
    writer.put(MODE_6, 7);
    for channel in 0..4 {
        for end in line.ends {
            writer.put(end[channel] >> 1, 7);
        }
    }
    for end in line.ends {
        writer.put(end[3], 1);
    }
    writer.finish(line.indices)
}

/// The bits of a half as an integer that rises with its value, which is what BPTC interpolates.
/// Infinities and NaNs become the greatest finite half.
fn ordered(half: u16, sign: Sign) -> i32 {
    let magnitude = i32::from((half & 0x7fff).min(f16::MAX.to_bits()));
    match sign {
        _ if half >> 15 == 0 => magnitude,
        Sign::Signed => -magnitude,
        Sign::Unsigned => 0,
    }
}

/// Mode 11: ten bits for each channel of an endpoint.
pub fn encode_float(texels: Block<[u16; 4]>, sign: Sign) -> u128 {
    const MODE_11: i32 = 0b00011;
    // There are 31 * 1024 finite magnitudes, for ten bits to share, or nine beside a sign.
    let step = match sign {
        Sign::Unsigned => 31,
        Sign::Signed => 62,
    };
    // An endpoint decodes to the middle of its step, except that zero stays zero.
    let quantize = |end: [i32; 3]| end.map(|c| c / step * step + (c / step).signum() * (step / 2));
    let line = Line::fit(
        texels.map(|texel| from_fn(|c| ordered(texel[c], sign))),
        quantize,
    );
    let mut writer = Writer::default();
    writer.put(MODE_11, 5);
    for channel in line.ends.as_flattened() {
        writer.put(channel / step, 10);
    }
    writer.finish(line.indices)
}
