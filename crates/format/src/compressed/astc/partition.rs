//! Which partition each texel of a block belongs to (section C.2.21).

use std::array::from_fn;

/// A function from a texel's position to its partition.
pub fn partitioning(index: u32, count: u32) -> impl Fn([usize; 2]) -> usize {
    // The patterns are not stored but hashed. Each partition gets a sawtooth with a random slope
    // and phase, and a texel belongs to the one that is highest there.
    let seed = index + (count - 1) * 1024;
    let mut hash = (seed ^ seed >> 15).wrapping_mul(0xeede_0891);
    hash = (hash ^ hash >> 5).wrapping_mul(0x1_0001);
    hash ^= hash >> 7;
    hash ^= hash >> 3;
    hash ^= hash << 6;
    hash ^= hash >> 17;
    let mut shifts = [
        if seed & 2 == 0 { 5 } else { 4 },
        if count == 3 { 6 } else { 5 },
    ];
    shifts.rotate_left(usize::from(seed & 1 == 0));
    let slopes: [usize; 8] = from_fn(|i| (hash as usize >> (4 * i) & 15).pow(2) >> shifts[i % 2]);
    move |[x, y]| {
        let score = |&part: &usize| {
            (slopes[2 * part] * x + slopes[2 * part + 1] * y + (hash as usize >> (14 - 4 * part)))
                & 63
        };
        // `max_by_key` keeps the last of equals, and a tie must go to the first partition.
        (0..count as usize).rev().max_by_key(score).unwrap_or(0)
    }
}
