//! What the encoders share: choosing two endpoints for a block, and the nearest entry of a palette.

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

pub fn nearest<const N: usize>(palette: &[[i32; N]], point: [i32; N]) -> u64 {
    (0..palette.len())
        .min_by_key(|&index| distance(palette[index], point))
        .unwrap_or(0) as u64
}
