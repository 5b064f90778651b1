//! Blocks of one channel: those of RGTC, and DXT5's alpha.
//!
//! Two bytes are the endpoints, and three bits for each texel choose among eight values. With the
//! greater endpoint first, six lie between them. Otherwise four do, and the last two are the ends
//! of the whole range.

use std::array::from_fn;

use super::{Block, Sign, fit};

fn number(byte: u8, sign: Sign) -> i32 {
    match sign {
        Sign::Unsigned => byte.into(),
        Sign::Signed => (byte as i8).into(),
    }
}

/// Each entry is a point of one dimension.
fn palette([first, second]: [i32; 2], sign: Sign) -> [[i32; 1]; 8] {
    let [lowest, highest] = match sign {
        Sign::Unsigned => [0, 255],
        Sign::Signed => [-127, 127],
    };
    // -128 means the same as -127, but only after it has decided the order.
    let steps = if first > second { 7 } else { 5 };
    let a = first.max(lowest);
    let b = second.max(lowest);
    from_fn(|index| match index as i32 {
        0 => [a],
        1 => [b],
        6 if steps == 5 => [lowest],
        7 if steps == 5 => [highest],
        index => [(a * (steps + 1 - index) + b * (index - 1) + steps / 2).div_euclid(steps)],
    })
}

pub fn decode(bits: u64, sign: Sign) -> Block<u8> {
    let ends = [0, 8].map(|shift| number((bits >> shift) as u8, sign));
    let palette = palette(ends, sign);
    from_fn(|i| palette[(bits >> (16 + 3 * i) & 7) as usize][0] as u8)
}

pub fn encode(values: Block<u8>, sign: Sign) -> u64 {
    let points = values.map(|byte| [number(byte, sign)]);
    let [[a], [b]] = fit::endpoints(&points);
    let ends = [a.max(b), a.min(b)];
    let palette = palette(ends, sign);
    let indices = points.map(|point| fit::nearest(&palette, point));
    fit::pack(indices, 3) << 16 | u64::from(u16::from_le_bytes(ends.map(|end| end as u8)))
}
