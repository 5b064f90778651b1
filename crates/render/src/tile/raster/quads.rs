//! Tests the depths of multisampled quads, and appends the items of their blocks.

use super::depth::{DepthPlane, DepthRules};
use super::pattern::Pattern;
use super::quad_edges::{QUAD_X, QUAD_Y};
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd};

/// Where a quad is, from its patch's corner.
#[derive(Clone, Copy)]
pub(super) struct QuadOffset {
    pixels: [f32; 2],
    /// As a 16-bit pair.
    pub pair: i32,
    word: u32,
}

pub(super) static QUAD_OFFSETS: [QuadOffset; LANES] = {
    let mut offsets = [QuadOffset {
        pixels: [0.0; 2],
        pair: 0,
        word: 0,
    }; LANES];
    let mut quad = 0;
    while quad < LANES {
        let [x, y] = [QUAD_X[quad], QUAD_Y[quad]];
        offsets[quad] = QuadOffset {
            pixels: [x as f32, y as f32],
            pair: x | y << 16,
            word: word_of(x as usize, y as usize) as u32,
        };
        quad += 1;
    }
    offsets
};

/// A patch, or the block at its corner.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    depths: *mut u32,
    from_origin: [f32; 2],
}

/// For one primitive, and up to four times `GROUPS` samples. It lives in registers.
pub(super) struct QuadTester<'a, const GROUPS: usize> {
    pub rules: DepthRules,
    plane: DepthPlane,
    pattern: &'a Pattern,
    context: &'a Context,
    /// The context's, which the compiler would load again after every store.
    depths: *mut u32,
    items: *mut Item,
    /// Of the items, in bytes.
    pub end: u32,
}

impl<'a, const GROUPS: usize> QuadTester<'a, GROUPS> {
    #[inline(always)]
    pub fn new(
        rules: DepthRules,
        plane: DepthPlane,
        pattern: &'a Pattern,
        context: &'a Context,
        end: u32,
    ) -> Self {
        Self {
            rules,
            plane,
            pattern,
            context,
            depths: context.planes.wrapping_add(DEPTH_PLANE * PLANE),
            items: context.items.cast_mut(),
            end,
        }
    }

    #[inline(always)]
    pub fn corner(&self, block: usize) -> Corner {
        let x = self.context.x[block % BLOCKS_ACROSS];
        let y = self.context.y[block / BLOCKS_ACROSS % BLOCKS_ACROSS];
        Corner {
            depths: self.depths.wrapping_add(block * BLOCK_WORDS),
            from_origin: [x - self.plane.origin[0], y - self.plane.origin[1]],
        }
    }

    /// What the depth test leaves of the covered samples of one group of a quad, in their place in
    /// its coverage.
    #[inline(always)]
    pub fn test<S: Simd>(
        &self,
        corner: Corner,
        quad: &QuadOffset,
        group: usize,
        mut covered: S::Mask,
    ) -> u64 {
        if self.rules.tests {
            let [x, y] = &self.pattern.groups[group].pixels;
            let across = S::splat_f32(corner.from_origin[0] + quad.pixels[0]);
            let up = S::splat_f32(corner.from_origin[1] + quad.pixels[1]);
            let x = across.fadd(S::from_array(x));
            let y = up.fadd(S::from_array(y));
            let new = self.rules.evaluate(&self.plane, x, y);
            let word = quad.word as usize + group * 4 * PLANE;
            let depths = corner.depths.wrapping_add(word);
            // SAFETY: the quad is inside its plane. With two samples, the stencil planes stand in
            // for the missing ones, and keep their values.
            unsafe {
                let old = S::load_quads(depths, PLANE);
                covered = covered.both(self.rules.passes(new, old));
                if self.rules.writes {
                    S::blend(covered, new, old).store_quads(depths, PLANE);
                }
            }
        }
        u64::from(covered.bits()) << (LANES * group)
    }

    /// Keeps a block's item if it has any of `pixels`. `words` has the first word of coverage of
    /// each of its quads, and then the second.
    #[inline(always)]
    pub fn add(&mut self, block: usize, pixels: u16, words: [[u32; 4]; 2]) {
        let item = self.items.wrapping_byte_add(self.end as usize);
        // SAFETY: the list has room for an item for every block, and for one more that is not kept.
        unsafe {
            item.write((block as u32) << ITEM_BLOCK_SHIFT | u32::from(pixels));
            for (row, &words) in words[..GROUPS.div_ceil(2)].iter().enumerate() {
                item.add(1 + 4 * row).cast::<[u32; 4]>().write(words);
            }
        }
        self.end += u32::from(pixels != 0) * (item_words(4 * GROUPS) * size_of::<Item>()) as u32;
    }
}
