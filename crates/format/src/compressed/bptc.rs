//! BPTC. Decoding is `bcdec_rs`'s; the encoders use the one-region modes with sixteen weights.

use std::array::from_fn;

use half::f16;

use super::{Block, fit};

const WEIGHTS: [i32; 16] = [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64];

pub fn decode_float(bits: u128, signed: bool) -> Block<[u16; 4]> {
    let mut rgb = [0; 48];
    bcdec_rs::bc6h_half(&bits.to_le_bytes(), &mut rgb, 12, signed);
    from_fn(|i| {
        [
            rgb[3 * i],
            rgb[3 * i + 1],
            rgb[3 * i + 2],
            f16::ONE.to_bits(),
        ]
    })
}

/// Gives the endpoints and the packed indices. The first index has no top bit, so the ends may have
/// to swap.
fn fit_line<const N: usize>(
    points: Block<[i32; N]>,
    quantize: impl Fn([i32; N]) -> [i32; N],
) -> ([[i32; N]; 2], u128) {
    let [a, b] = fit::endpoints(&points).map(quantize);
    let palette =
        WEIGHTS.map(|weight| from_fn(|c| (a[c] * (64 - weight) + b[c] * weight + 32) >> 6));
    let indices = points.map(|point| fit::nearest(&palette, point));
    let (ends, flip) = if indices[0] < 8 {
        ([a, b], 0)
    } else {
        ([b, a], 15)
    };
    let rest = indices[1..]
        .iter()
        .rev()
        .fold(0, |packed, index| packed << 4 | (index ^ flip));
    (ends, (rest << 3 | (indices[0] ^ flip)).into())
}

/// Packs the low bits of each field, the first lowest, below the 63 bits of indices.
fn assemble(fields: impl DoubleEndedIterator<Item = (i32, u32)>, indices: u128) -> u128 {
    fields.rev().fold(indices, |packed, (value, bits)| {
        packed << bits | (value & ((1 << bits) - 1)) as u128
    })
}

pub fn encode_unorm(texels: Block<[u8; 4]>) -> u128 {
    const MODE_6: (i32, u32) = (1 << 6, 7);
    // An endpoint's channels share their low bit. Alpha chooses it, so that opaque stays opaque.
    let ([a, b], indices) = fit_line(texels.map(|texel| texel.map(i32::from)), |end| {
        end.map(|c| c & !1 | end[3] & 1)
    });
    let channels = (0..4).flat_map(|c| [(a[c] >> 1, 7), (b[c] >> 1, 7)]);
    assemble(
        [MODE_6]
            .into_iter()
            .chain(channels)
            .chain([(a[3], 1), (b[3], 1)]),
        indices,
    )
}

pub fn encode_float(texels: Block<[u16; 4]>, signed: bool) -> u128 {
    const MODE_11: (i32, u32) = (3, 5);
    // Interpolation is on the bits of the halves, which a ten-bit endpoint gives in these steps.
    let step = if signed { 62 } else { 31 };
    let ordered = |half: u16| {
        let magnitude = i32::from((half & 0x7fff).min(f16::MAX.to_bits()));
        if half >> 15 == 0 {
            magnitude
        } else {
            -magnitude * i32::from(signed)
        }
    };
    let points = texels.map(|texel| from_fn::<i32, 3, _>(|c| ordered(texel[c])));
    let (ends, indices) = fit_line(points, |end| {
        end.map(|c| c / step * step + (c / step).signum() * (step / 2))
    });
    assemble(
        [MODE_11]
            .into_iter()
            .chain(ends.into_iter().flatten().map(|c| (c / step, 10))),
        indices,
    )
}
