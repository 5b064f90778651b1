//! Tests blocks of single-sampled pixels, and appends their items.

use super::depth::{DepthPlane, DepthRules};
use super::within;
use crate::layout::primitive::Primitive;
use crate::layout::tile::*;
use crate::simd::{Mask, Simd, disguise};

/// It lives in registers.
pub(super) struct BlockTester<'a, S> {
    rules: DepthRules,
    context: &'a Context,
    /// The centre of each lane's pixel in a block.
    centres: [S; 2],
    /// Each lane's pixel in the tile's first block, as a 16-bit pair of window coordinates.
    pixels: S,
    /// The context's, which the compiler would load again after every store.
    depths: *mut u32,
    items: *mut Item,
    /// Of the items, in bytes.
    pub end: u32,
}

impl<'a, S: Simd> BlockTester<'a, S> {
    #[inline(always)]
    pub fn new(rules: DepthRules, context: &'a Context, end: u32) -> Self {
        let x = S::from_array(&LANE_X);
        let y = S::from_array(&LANE_Y);
        let half = S::splat_f32(0.5);
        let centres = [x.to_float().fadd(half), y.to_float().fadd(half)];
        let pixels = S::pair(x, y).plus(context.x[0] as i32 | (context.y[0] as i32) << 16);
        Self {
            rules,
            context,
            centres,
            pixels,
            depths: context.planes.wrapping_add(DEPTH_PLANE * PLANE),
            items: context.items.cast_mut(),
            end,
        }
    }

    /// The window coordinates of a block's pixels, as 16-bit pairs.
    #[inline(always)]
    pub fn pixels(&self, block: usize) -> S {
        self.pixels
            .plus((((block % BLOCKS_ACROSS) | (block / BLOCKS_ACROSS) << 16) * BLOCK) as i32)
    }

    /// Those of the pixels that are inside the primitive's bounding box.
    #[inline(always)]
    pub fn bounded(pixels: S, primitive: &Primitive) -> S::Mask {
        within(
            pixels,
            bytemuck::cast(primitive.min),
            bytemuck::cast::<_, i32>(primitive.max) - 0x1_0001,
        )
    }

    /// A block's new depths, and the address of its old ones.
    #[inline(always)]
    fn depths(&self, plane: &DepthPlane, block: usize) -> (S, *mut u32) {
        // All of these are multiples of 1/256, so the sums are exact in any order.
        let x = self.centres[0].fsub(S::splat_f32(plane.origin[0]));
        let y = self.centres[1].fsub(S::splat_f32(plane.origin[1]));
        let x = x.fadd(S::splat_f32(self.context.x[block % BLOCKS_ACROSS]));
        let y = y.fadd(S::splat_f32(
            self.context.y[block / BLOCKS_ACROSS % BLOCKS_ACROSS],
        ));
        (
            self.rules.evaluate(plane, x, y),
            self.depths.wrapping_add(block * BLOCK_WORDS),
        )
    }

    /// Tests the covered lanes of a block, and keeps its item if any is left to shade.
    #[inline(always)]
    pub fn cover(&mut self, plane: &DepthPlane, block: usize, mut covered: S::Mask) {
        if self.rules.is_all_there_is {
            self.keep_nearer(plane, block, covered);
            return;
        }
        if self.rules.tests {
            let (new, at) = self.depths(plane, block);
            // SAFETY: the block is inside the depth plane.
            let old = unsafe { S::load(at) };
            covered = covered.both(self.rules.passes(new, old));
            if self.rules.writes {
                // SAFETY: as above.
                unsafe { S::blend(covered, new, old).store(disguise(at)) };
            }
        }
        let lanes = covered.bits();
        // SAFETY: the list has room for an item for every block.
        unsafe {
            self.item()
                .write((block as u32) << ITEM_BLOCK_SHIFT | u32::from(lanes))
        };
        self.end += u32::from(lanes != 0) * size_of::<Item>() as u32;
    }

    /// Keeps an item for each of these blocks, which are wholly covered and need no test.
    #[inline(always)]
    pub fn add_whole(&mut self, blocks: &[u8]) {
        for (n, &block) in blocks.iter().enumerate() {
            let item = u32::from(block) << ITEM_BLOCK_SHIFT | u32::from(u16::MAX);
            // SAFETY: the list has room for an item for every block.
            unsafe { self.item().add(n).write(item) };
        }
        self.end += (blocks.len() * size_of::<Item>()) as u32;
    }

    #[inline(always)]
    fn keep_nearer(&self, plane: &DepthPlane, block: usize, covered: S::Mask) {
        let (new, at) = self.depths(plane, block);
        // SAFETY: the block is inside the depth plane.
        unsafe {
            let old = S::load(at);
            S::blend(covered, self.rules.nearer(new, old), old).store(disguise(at));
        }
    }

    /// Where the next item goes.
    #[inline(always)]
    fn item(&self) -> *mut Item {
        self.items.wrapping_byte_add(self.end as usize)
    }
}
