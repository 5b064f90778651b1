//! A block's grid of weights: its shape, and the weight that it gives each texel.

use super::field;
use super::sequence::{LEVELS, Range};

/// The block mode of section C.2.10.
pub struct Grid {
    pub size: [usize; 2],
    pub planes: usize,
    pub range: Range,
}

impl Grid {
    pub fn read(block: u128) -> Option<Grid> {
        // Pairs of bits: the specification's A and B, and in `top` its D (two planes) above H
        // (finer weights). The match is its table of layouts; one layout spends `top` on the
        // height, and so has neither.
        let [low, middle, a, b, mut top] =
            [0, 2, 5, 7, 9].map(|start| field(block, start, 2) as usize);
        let size = match (low, middle, b) {
            (0, 0, _) => return None,
            (0, _, 0) => [12, a + 2],
            (0, _, 1) => [a + 2, 12],
            (0, _, 2) => [a + 6, std::mem::take(&mut top) + 6],
            (0, ..) => *[[6, 10], [10, 6]].get(a)?,
            (_, 0, _) => [b + 4, a + 2],
            (_, 1, _) => [b + 8, a + 2],
            (_, 2, _) => [a + 2, b + 8],
            (_, _, 0 | 1) => [a + 2, b + 6],
            _ => [b, a + 2],
        };
        // R, from 2 to 7, picks one of six ranges, and H the next six.
        let high_bits = if low == 0 { middle } else { low };
        let r = 2 * high_bits + field(block, 4, 1) as usize;
        let precision = r - 2 + 6 * (top & 1);
        Some(Grid {
            size,
            planes: 1 + top / 2,
            range: Range::new(LEVELS[precision]),
        })
    }

    /// A texel's weight, from 0 to 64, filtered bilinearly from the grid (section C.2.18).
    #[inline]
    pub fn infill(
        &self,
        weights: &[u32],
        block_size: [usize; 2],
        texel: [usize; 2],
        plane: usize,
    ) -> i32 {
        let position = [0, 1].map(|axis| {
            // Across the block in 1024ths, and then across the grid in sixteenths of a cell.
            let scale = (1024 + block_size[axis] / 2) / (block_size[axis] - 1);
            (scale * texel[axis] * (self.size[axis] - 1) + 32) >> 6
        });
        let [x, y] = position.map(|sixteenths| sixteenths >> 4);
        let [fx, fy] = position.map(|sixteenths| sixteenths as u32 & 15);
        // The planes are interleaved. A neighbour beyond the grid has a factor of zero, so any
        // value will do.
        let at = |x: usize, y: usize| {
            weights
                .get((y * self.size[0] + x) * self.planes + plane)
                .copied()
                .unwrap_or(0)
        };
        // Only one product is rounded, so that the four factors add up to exactly 16.
        let both = (fx * fy + 8) >> 4;
        let sum = at(x, y) * (16 + both - fx - fy)
            + at(x + 1, y) * (fx - both)
            + at(x, y + 1) * (fy - both)
            + at(x + 1, y + 1) * both;
        ((sum + 8) >> 4) as i32
    }
}
