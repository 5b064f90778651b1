//! The two ways that fragments fill a vector, and the loops that walk their lists.

use std::mem::offset_of;

use ferrogl_ir::typed::Operand;
use ferrogl_ir::{Access, Bool, Builder, F32, I32, Ptr, Value};
use smallvec::{SmallVec, smallvec};

use super::coverage::Coverage;
use crate::codegen::{for_range, number_param, per_lane};
use crate::layout::primitive::Primitive;
use crate::layout::tile::*;
use crate::program::fragment_key::Shape;
use crate::program::tiers::Tier;

/// One pointer for the whole vector, or one for each block or quad.
type Parts<'b> = SmallVec<[Ptr<'b>; 4]>;

pub(super) struct Vector<'b> {
    pub shape: Shape,
    pub tier: Tier,
    primitives: Parts<'b>,
    /// The pixels' place in the first plane.
    pixels: Parts<'b>,
    /// A pixel's bottom left corner is `corner + within`. They are kept apart so that `within`,
    /// which is constant, can be combined with a primitive's values outside the loop over blocks.
    pub corner: [F32<'b>; 2],
    pub within: [F32<'b>; 2],
}

/// Four words of a record, for each part of a vector.
#[derive(Clone, Copy)]
pub(super) enum Row<'b> {
    Uniform([I32<'b>; 4]),
    /// Each quad's lanes hold its four words.
    ByQuad(I32<'b>),
}

impl<'b> Row<'b> {
    pub fn get(self, word: usize) -> I32<'b> {
        match self {
            Self::Uniform(words) => words[word],
            Self::ByQuad(words) => words.quad([word as u8; 4]),
        }
    }

    /// As floats.
    pub fn minus(self, other: Self) -> Self {
        let difference = |a: I32<'b>, b: I32<'b>| (a.float_bits() - b.float_bits()).bits();
        match (self, other) {
            (Self::ByQuad(ours), Self::ByQuad(theirs)) => Self::ByQuad(difference(ours, theirs)),
            _ => Self::Uniform(std::array::from_fn(|i| {
                difference(self.get(i), other.get(i))
            })),
        }
    }
}

impl<'b> Vector<'b> {
    fn row(&self, records: &[Ptr<'b>], offset: usize) -> Row<'b> {
        match self.shape {
            Shape::Blocks => Row::Uniform(std::array::from_fn(|i| records[0].i32(offset + 4 * i))),
            Shape::Quads => Row::ByQuad(records[0].b.load_parts(Access::Constant, records, offset)),
        }
    }

    /// A field of each lane's [`Primitive`].
    pub fn primitive(&self, offset: usize) -> I32<'b> {
        self.row(&self.primitives, offset & !15).get(offset / 4 % 4)
    }

    /// The row that holds a word of one of the primitive's four vertices.
    pub fn vertex_row(&self, vertex: usize, word: usize) -> Row<'b> {
        let field = offset_of!(Primitive, vertices) + 4 * vertex;
        let vertices: Parts = self
            .primitives
            .iter()
            .map(|primitive| primitive.offset(primitive.i32(field)))
            .collect();
        self.row(&vertices, word / 4 * 16)
    }

    fn in_plane(&self, further: I32<'b>) -> Parts<'b> {
        self.pixels
            .iter()
            .map(|pixels| pixels.offset(further * (4 * PLANE)))
            .collect()
    }

    /// The pixels' words in plane `plane + further`.
    pub fn load(&self, plane: usize, further: I32<'b>) -> I32<'b> {
        further
            .b
            .load_parts(Access::Ordered, &self.in_plane(further), 4 * PLANE * plane)
    }

    pub fn store(&self, plane: usize, further: I32<'b>, value: impl Into<Value>, mask: Bool<'b>) {
        further
            .b
            .store_parts(&self.in_plane(further), 4 * PLANE * plane, value, mask);
    }
}

pub(super) fn for_each<'b>(
    b: &'b Builder,
    shape: Shape,
    tier: Tier,
    samples: usize,
    body: impl FnOnce(&Vector<'b>, Coverage<'b>),
) {
    match shape {
        Shape::Blocks => for_each_block(b, tier, samples, body),
        Shape::Quads => for_each_quad(b, tier, samples, body),
    }
}

fn lane_offsets(b: &Builder, period: usize) -> [F32<'_>; 2] {
    [LANE_X, LANE_Y]
        .map(|table| per_lane(b, |lane| (table[lane % period] as f32).to_bits()).float_bits())
}

/// One block of a vector.
struct Block<'b> {
    /// The byte offset of its [`Item`].
    item: I32<'b>,
    /// False for what pads the last vector of a run.
    exists: Bool<'b>,
}

impl<'b> Block<'b> {
    fn load(&self, bytes: u8, further: impl Operand<I32<'b>>, field: usize) -> I32<'b> {
        let items = self.item.b.param(1).ptr(offset_of!(Context, items));
        items.load(Access::Constant, bytes, self.item + further, field)
    }

    fn pixels(&self) -> I32<'b> {
        self.exists.select(self.load(2, 0, 0), 0)
    }

    /// Its place in a plane.
    fn offset(&self) -> I32<'b> {
        self.exists.select(self.load(2, 0, 2), ASIDE)
    }

    /// A window coordinate of its corner.
    fn corner(&self, axis: usize) -> I32<'b> {
        let table = [offset_of!(Context, x), offset_of!(Context, y)][axis];
        self.item.b.param(1).load(
            Access::Constant,
            4,
            (self.load(2, 0, 2) >> (4 + 4 * axis)) & 0x3c,
            table,
        )
    }
}

fn for_each_block<'b>(
    b: &'b Builder,
    tier: Tier,
    samples: usize,
    body: impl FnOnce(&Vector<'b>, Coverage<'b>),
) {
    let planes = b.param(1).ptr(offset_of!(Context, planes));
    let item_bytes = 4 * item_words(samples);
    let block_count = tier.lanes.div_ceil(BLOCK_WORDS);
    for_range(b.i32(0), number_param(b, 3), size_of::<Run>(), |run| {
        let run = b.param(2).offset(run);
        let primitives = smallvec![run.ptr(offset_of!(Run, primitive))];
        let end = run.i32(offset_of!(Run, end));
        for_range(
            run.i32(offset_of!(Run, start)),
            end,
            block_count * item_bytes,
            |first| {
                let block = |n: usize| {
                    let exists = (first + n * item_bytes).lt(end) | (n == 0);
                    Block {
                        item: exists.select(first + n * item_bytes, first),
                        exists,
                    }
                };
                let blocks: Vec<_> = (0..block_count).map(block).collect();
                let [x, y] = [0, 1].map(|axis| {
                    let corners: Vec<_> = blocks.iter().map(|block| block.corner(axis)).collect();
                    b.by_part(tier.lanes, &corners).float_bits()
                });
                let covered = (0..block_count).fold(b.i32(0), |bits, n| {
                    bits | blocks[n].pixels() << (n * BLOCK_WORDS)
                });
                let part = |first_lane: I32<'b>, y: F32<'b>| {
                    // A quad has four lanes, and four bytes in each row of coverage words.
                    let word = |row: usize, quad: usize| {
                        let block = &blocks[quad / 4];
                        block
                            .exists
                            .select(block.load(4, first_lane, 4 + 16 * row + quad % 4 * 4), 0)
                    };
                    let words = |row| {
                        (0..tier.lanes / 4)
                            .map(|quad| word(row, quad))
                            .collect::<Vec<_>>()
                    };
                    let coverage = match samples {
                        1 => Coverage::Pixel((covered >> first_lane).to_mask()),
                        _ => Coverage::of_quads(samples, |row| b.by_part(tier.lanes, &words(row))),
                    };
                    let pixels = blocks
                        .iter()
                        .map(|block| planes.offset(block.offset() + first_lane * 4))
                        .collect();
                    let within = lane_offsets(b, BLOCK_WORDS);
                    body(
                        &Vector {
                            shape: Shape::Blocks,
                            tier,
                            primitives,
                            pixels,
                            corner: [x, y],
                            within,
                        },
                        coverage,
                    );
                };
                if tier.lanes >= BLOCK_WORDS {
                    return part(b.i32(0), y);
                }
                // Eight lanes take the block in halves, skipping an empty one.
                let first = (covered & 0xff).eq(0).select(b.i32(8), 0);
                let end = covered.ugt(0xff).select(b.i32(16), 8);
                for_range(first, end, 8, |first_lane| {
                    part(first_lane, y + first_lane.eq(0).select(b.f32(0.0), 2.0))
                });
            },
        );
    });
}

fn for_each_quad<'b>(
    b: &'b Builder,
    tier: Tier,
    samples: usize,
    body: impl FnOnce(&Vector<'b>, Coverage<'b>),
) {
    let tile = b.param(1);
    let planes = tile.ptr(offset_of!(Context, planes));
    for_range(
        b.i32(0),
        number_param(b, 3),
        tier.lanes / 4 * size_of::<Quad>(),
        |first| {
            let list = b.param(2).offset(first);
            let rows_at = |field| Row::ByQuad(b.load_parts(Access::Constant, &[list], field));
            let quads = rows_at(offset_of!(QuadList, quads));
            let starts = || {
                (0..tier.lanes / 4)
                    .map(|quad| offset_of!(QuadList, quads) + quad * size_of::<Quad>())
            };
            let offset =
                |start| list.load(Access::Constant, 2, 0, start + offset_of!(Quad, place) + 2);
            let place = quads.get(offset_of!(Quad, place) / 4);
            let corner = |byte, first| place.bytes([byte, 4, 4, 4]).to_float() + tile.f32(first);
            let vector = Vector {
                shape: Shape::Quads,
                tier,
                primitives: starts()
                    .map(|start| list.ptr(start + offset_of!(Quad, primitive)))
                    .collect(),
                pixels: starts().map(|start| planes.offset(offset(start))).collect(),
                corner: [
                    corner(0, offset_of!(Context, x)),
                    corner(1, offset_of!(Context, y)),
                ],
                within: lane_offsets(b, 4),
            };
            let word = |index| match index {
                0 => quads.get(offset_of!(Quad, coverage) / 4),
                _ => rows_at(offset_of!(QuadList, further_coverage)).get(0),
            };
            body(&vector, Coverage::of_quads(samples, word));
        },
    );
}
