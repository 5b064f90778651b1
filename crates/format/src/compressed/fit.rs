//! What the encoders share: choosing two endpoints for a block, and for each texel the nearest
//! entry of the palette between them. They make one pass, and do not refine the endpoints.

use super::Block;

/// Squared.
fn distance<const N: usize>(a: [i32; N], b: [i32; N]) -> i64 {
    a.into_iter()
        .zip(b)
        .map(|(a, b)| i64::from(a - b).pow(2))
        .sum()
}

pub fn furthest<const N: usize>(points: &[[i32; N]], from: [i32; N]) -> [i32; N] {
    points
        .iter()
        .copied()
        .max_by_key(|&point| distance(point, from))
        .unwrap_or(from)
}

/// Two of the points that lie far apart, and so near the ends of their principal axis.
pub fn endpoints<const N: usize>(points: &[[i32; N]]) -> [[i32; N]; 2] {
    let first = furthest(points, points.first().copied().unwrap_or([0; N]));
    [first, furthest(points, first)]
}

/// The index of the first of the nearest, among at most sixteen.
#[inline(always)]
pub fn nearest<const N: usize>(palette: &[[i32; N]], point: [i32; N]) -> u64 {
    // With the index below the distance, the least key names the entry, and nothing branches.
    let keys = (0..)
        .zip(palette)
        .map(|(index, &entry)| distance(entry, point) << 4 | index);
    keys.fold(i64::MAX, i64::min) as u64 & 15
}

/// The first lowest.
pub fn pack(indices: Block<u64>, bits: u32) -> u64 {
    indices
        .into_iter()
        .rev()
        .fold(0, |packed, index| packed << bits | index)
}
