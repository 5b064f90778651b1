//! Encodes FXT1: an opaque block in mixed mode, and any other in interpolated alpha mode.

use super::*;
use crate::compressed::fit;

/// In the order of their numbers.
type Points = [Color; 32];

fn narrow(value: i32, bits: u32) -> u128 {
    ((value * ((1 << bits) - 1) + 127) / 255) as u128
}

fn pack_rgb(red: i32, narrow_green: u128, blue: i32) -> u128 {
    narrow(red, 5) << 10 | narrow_green << 5 | narrow(blue, 5)
}

/// The nearest of four steps between the ends, for each point of a half.
fn indices(ends: [Color; 2], points: &[Color]) -> u128 {
    let palette = [0, 1, 2, 3].map(|step| blend(ends, step, 3));
    points.iter().rev().fold(0, |bits, &point| {
        bits << 2 | u128::from(fit::nearest(&palette, point))
    })
}

fn halves(points: &Points) -> impl Iterator<Item = (u32, &[Color])> {
    (0..).zip(points.chunks(HALF_TEXELS as usize))
}

fn mixed_mode(points: &Points) -> u128 {
    let green = |color: Color| narrow(color[1], 6);
    let mut bits = u128::from(MIXED) << MODE;
    for (half, points) in halves(points) {
        let mut ends = fit::endpoints(points);
        let mut chosen = indices(ends, points);
        // The top bit of the first index has to say whether the low bits of the greens differ.
        // Swapping the ends inverts it.
        if chosen >> 1 & 1 != (green(ends[0]) ^ green(ends[1])) & 1 {
            ends.reverse();
            chosen = indices(ends, points);
        }
        let [first, second] = ends.map(|end| pack_rgb(end[0], green(end) >> 1, end[2]));
        bits |= chosen << (2 * HALF_TEXELS * half);
        bits |= (first | second << COLOR_BITS) << (COLORS + 2 * COLOR_BITS * half);
        bits |= (green(ends[1]) & 1) << (MODE + half);
    }
    bits
}

/// The halves share one end, and each takes its point that is furthest from it as the other.
fn alpha_mode(points: &Points) -> u128 {
    let place = |[red, green, blue, alpha]: Color, n: u32| {
        pack_rgb(red, narrow(green, 5), blue) << (COLORS + COLOR_BITS * n)
            | narrow(alpha, 5) << (ALPHAS + 5 * n)
    };
    let [shared, _] = fit::endpoints(points);
    let mut bits = u128::from(ALPHA) << MODE | 1 << VARIANT | place(shared, 1);
    for (half, points) in halves(points) {
        let own = fit::furthest(points, shared);
        bits |= indices([own, shared], points) << (2 * HALF_TEXELS * half);
        bits |= place(own, 2 * half);
    }
    bits
}

pub fn encode(texels: Texels) -> u128 {
    let mut points = [TRANSPARENT; 32];
    for (at, texel) in texels.into_iter().enumerate() {
        points[number(at)] = texel.map(i32::from);
    }
    if points.iter().all(|point| point[3] == 255) {
        mixed_mode(&points)
    } else {
        alpha_mode(&points)
    }
}

pub fn encode_opaque(texels: Texels) -> u128 {
    encode(without_alpha(texels))
}
