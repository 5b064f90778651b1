//! Rasterizes a primitive into a multisampled tile.
//!
//! A sample costs as much as a pixel, so only the quads that the primitive touches are tested. A
//! *patch* of two by two blocks has a quad for each lane, and is classified at once. Then each quad
//! is tested a [`Group`] at a time.

use super::depth::{DepthPlane, DepthRules};
use super::pattern::{Group, Pattern};
use super::quad_edges::{self, QUAD_X, QUAD_Y, QuadEdge};
use super::{Area, within};
use crate::layout::primitive::Primitive;
use crate::layout::tile::*;
use crate::simd::{LANES, Mask, Simd, bits};
use crate::tile::Tile;

/// In pixels.
const PATCH: usize = 2 * BLOCK;
/// From a patch's first block to each of its four.
const PATCH_BLOCKS: [usize; 4] = [0, 1, BLOCKS_ACROSS, BLOCKS_ACROSS + 1];
/// The pixel of each lane of a group, as a 16-bit pair.
const GROUP_PIXELS: [[i32; 4]; 4] = [[0, 1, 0x1_0000, 0x1_0001]; 4];

/// Where a quad is, from its patch's corner.
struct QuadOffset {
    pixels: [f32; 2],
    pair: i32,
    word: u32,
}

static QUAD_OFFSETS: [QuadOffset; LANES] = {
    let mut offsets = [const {
        QuadOffset {
            pixels: [0.0; 2],
            pair: 0,
            word: 0,
        }
    }; LANES];
    let mut quad = 0;
    while quad < LANES {
        let [x, y] = [QUAD_X[quad], QUAD_Y[quad]];
        let word = word_of(x as usize, y as usize) as u32;
        offsets[quad] = QuadOffset {
            pixels: [x as f32, y as f32],
            pair: x | y << 16,
            word,
        };
        quad += 1;
    }
    offsets
};

/// Tests the quads of one patch.
struct Patch<'a, const N: usize> {
    rules: DepthRules,
    plane: &'a DepthPlane,
    pattern: &'a Pattern,
    depths: *mut u32,
    /// Its corner: from the primitive's origin, and as a 16-bit pair within the tile.
    from_origin: [f32; 2],
    pair: i32,
    /// The first and the last pixel of the area as such pairs, if anything but the edges excludes
    /// samples.
    bounds: Option<[i32; 2]>,
    /// Each edge's value at the corner of each quad.
    corners: [[u32; LANES]; N],
}

/// What is left of a patch.
struct Covered {
    /// Each quad's first word of coverage, and its second.
    words: [[u32; LANES]; 2],
    /// Four bits for each quad.
    pixels: u64,
}

impl Covered {
    #[inline(always)]
    fn set<const GROUPS: usize>(&mut self, quad: usize, coverage: u64) {
        self.words[0][quad % LANES] = coverage as u32;
        let mut any = coverage as u32;
        if GROUPS > 2 {
            self.words[1][quad % LANES] = (coverage >> 32) as u32;
            any |= (coverage >> 32) as u32;
        }
        any |= any >> 16;
        any |= any >> 8;
        self.pixels |= u64::from((any | any >> 4) & 0xf) << (4 * quad);
    }
}

impl<const N: usize> Patch<'_, N> {
    /// The coverage that is left of a quad. Without `edges`, it is known to be inside them all.
    #[inline(always)]
    fn test<S: Simd, const GROUPS: usize>(
        &self,
        quad: usize,
        edges: Option<&[QuadEdge<S, GROUPS>; N]>,
    ) -> u64 {
        let offset = &QUAD_OFFSETS[quad % LANES];
        let across = S::splat_f32(self.from_origin[0] + offset.pixels[0]);
        let up = S::splat_f32(self.from_origin[1] + offset.pixels[1]);
        let mut coverage = 0;
        for (
            index,
            Group {
                pixels: [x, y],
                enabled,
                ..
            },
        ) in self.pattern.groups[..GROUPS].iter().enumerate()
        {
            let mut outside = S::splat(0);
            for (edge, corners) in edges.into_iter().flatten().zip(&self.corners) {
                outside = outside.or(edge.to_samples[index].plus(corners[quad % LANES] as i32));
            }
            let mut covered = S::Mask::all();
            if let Some([first, last]) = self.bounds {
                let pixels = S::from_array::<i32>(bytemuck::cast_ref(&GROUP_PIXELS))
                    .plus(self.pair + offset.pair);
                covered = within(pixels, first, last).both(S::from_array(enabled).sign());
            }
            covered = covered.without(outside.sign());
            if self.rules.tests {
                let new = self.rules.evaluate(
                    self.plane,
                    across.fadd(S::from_array(x)),
                    up.fadd(S::from_array(y)),
                );
                let depths = self
                    .depths
                    .wrapping_add(offset.word as usize + index * 4 * PLANE);
                // SAFETY: the quad is inside its plane. With two samples, the stencil planes stand
                // in for the missing ones, and keep their values.
                unsafe {
                    let old = S::load_quads(depths, PLANE);
                    covered = covered.both(self.rules.passes(new, old));
                    if self.rules.writes {
                        S::blend(covered, new, old).store_quads(depths, PLANE);
                    }
                }
            }
            coverage |= u64::from(covered.bits()) << (LANES * index);
        }
        coverage
    }
}

/// For a primitive of up to `N` edges, and up to four times `GROUPS` samples.
#[inline(always)]
pub(super) fn cover<S: Simd, const N: usize, const GROUPS: usize>(
    tile: &mut Tile<'_>,
    primitive: &Primitive,
) {
    let area = Area::of(tile, primitive);
    tile.need_depth(area.rows());
    let place = tile.buffers.place;
    let context = &tile.lists.context;
    let pattern = &tile.work.pattern;
    let left = area.left / BLOCK * BLOCK;
    let bottom = area.bottom / BLOCK * BLOCK;
    let corner = [(place.x + left) as i32, (place.y + bottom) as i32];
    let edges = quad_edges::edges::<S, N, GROUPS>(primitive, corner, &pattern.groups);
    let plane = DepthPlane::of(primitive, tile.depth_bounds);
    let pair = |x: usize, y: usize| (x | y << 16) as i32;
    let first = pair(area.left, area.bottom);
    let last = pair(area.right, area.top);
    let item_bytes = item_words(4 * GROUPS) * size_of::<Item>();

    let (run, start) = tile.waiting.next_run();
    let mut end = start;
    let mut y = bottom;
    while y <= area.top {
        let mut x = left;
        while x <= area.right {
            let mut patch = Patch::<N> {
                rules: tile.work.depth,
                plane: &plane,
                pattern,
                depths: context
                    .planes
                    .wrapping_add(DEPTH_PLANE * PLANE + word_of(x, y)),
                from_origin: [
                    context.x[x / BLOCK % BLOCKS_ACROSS] - plane.origin[0],
                    context.y[y / BLOCK % BLOCKS_ACROSS] - plane.origin[1],
                ],
                pair: pair(x, y),
                bounds: (primitive.flags.is_cut() || pattern.has_gaps).then_some([first, last]),
                corners: [[0; LANES]; N],
            };
            // An edge's value is negative outside it, so `or` gathers the verdicts of all in the
            // sign bit.
            let mut crossed = S::splat(0);
            let mut missed = S::splat(0);
            for (edge, corners) in edges.iter().zip(&mut patch.corners) {
                let values = edge
                    .at_quads
                    .plus(edge.slope[0] * (x - left) as i32 + edge.slope[1] * (y - bottom) as i32);
                let [least, greatest] = edge.reach();
                crossed = crossed.or(values.plus(least));
                missed = missed.or(values.plus(greatest));
                *corners = values.to_array();
            }
            let quads = S::pair(S::from_array(&QUAD_X), S::from_array(&QUAD_Y)).plus(patch.pair);
            let touched = within(quads, first & !0x1_0001, last)
                .without(missed.sign())
                .bits();
            let first_block = y / BLOCK * BLOCKS_ACROSS + x / BLOCK;
            x += PATCH;
            if touched == 0 {
                continue;
            }
            // Testing a small primitive's few whole quads as the rest spares a loop that cannot be
            // predicted.
            let mut whole = touched & !crossed.negative();
            if whole.count_ones() < 4 {
                whole = 0;
            } else if patch.bounds.is_some() {
                whole &= within(quads, first, last)
                    .both(within(quads.plus(0x1_0001), first, last))
                    .bits();
            }

            let mut covered = Covered {
                words: [[0; LANES]; 2],
                pixels: 0,
            };
            if patch.rules.tests {
                for quad in bits(whole) {
                    covered.set::<GROUPS>(quad, patch.test::<S, GROUPS>(quad, None));
                }
            } else if whole != 0 && pattern.whole != 0 {
                for (words, word) in covered
                    .words
                    .iter_mut()
                    .zip([pattern.whole, pattern.whole >> 32])
                {
                    *words = S::select(whole, S::splat(word as i32), S::splat(0)).to_array();
                }
                covered.pixels = to_nibbles(whole);
            }
            for quad in bits(touched & !whole) {
                covered.set::<GROUPS>(quad, patch.test(quad, Some(&edges)));
            }
            for (block, further) in PATCH_BLOCKS.into_iter().enumerate() {
                let pixels = (covered.pixels >> (BLOCK_WORDS * block)) as u16;
                let item = context.items.cast_mut().wrapping_byte_add(end as usize);
                // SAFETY: the list has room for an item for every block, and for one more that is
                // not kept.
                unsafe {
                    item.write(
                        ((first_block + further) as u32) << ITEM_BLOCK_SHIFT | u32::from(pixels),
                    );
                    for (row, words) in covered.words[..GROUPS.div_ceil(2)].iter().enumerate() {
                        item.add(1 + 4 * row)
                            .copy_from_nonoverlapping(words[4 * block..].as_ptr(), 4);
                    }
                }
                end += u32::from(pixels != 0) * item_bytes as u32;
            }
        }
        y += PATCH;
    }
    // SAFETY: there is room for a run, which is kept if it has items.
    unsafe {
        run.write(Run {
            primitive,
            start,
            end,
        });
        tile.waiting
            .add(usize::from(end != start), end, area.rows());
    }
}

/// Repeats each bit four times.
#[inline(always)]
fn to_nibbles(mask: u16) -> u64 {
    let mut spread = u64::from(mask);
    spread = (spread | spread << 24) & 0x0000_00ff_0000_00ff;
    spread = (spread | spread << 12) & 0x000f_000f_000f_000f;
    spread = (spread | spread << 6) & 0x0303_0303_0303_0303;
    ((spread | spread << 3) & 0x1111_1111_1111_1111) * 0xf
}
