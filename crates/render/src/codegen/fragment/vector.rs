//! The two ways that fragments fill a vector, and the loops that walk their lists.

use std::mem::offset_of;

use ferrogl_ir::{Access, Bool, Builder, F32, I32, Op, Ptr, Value};
use smallvec::{SmallVec, smallvec};

use super::coverage::Coverage;
use crate::codegen::{for_range, lanes, number_param, per_lane};
use crate::primitive::Primitive;
use crate::tile::layout::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Blocks of one primitive, from a list of [`Run`]s. What depends on the primitive is uniform.
    Blocks,
    /// Quads of any primitives, from a [`QuadList`], so that small triangles fill the lanes too.
    Quads,
}

impl Shape {
    pub const COUNT: usize = 2;
}

/// One pointer for the whole vector, or one for each quad.
type Parts<'b> = SmallVec<[Ptr<'b>; 4]>;

pub(super) struct Vector<'b> {
    pub shape: Shape,
    primitives: Parts<'b>,
    /// The pixels' place in the first plane.
    pixels: Parts<'b>,
    /// A pixel's bottom left corner is `corner + within`. They are kept apart so that `within`, which is
    /// constant, can be combined with a primitive's values outside the loop over blocks.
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
            _ => Self::Uniform(std::array::from_fn(|i| difference(self.get(i), other.get(i)))),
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
        let vertices: Parts = self.primitives.iter().map(|primitive| primitive.offset(primitive.i32(field))).collect();
        self.row(&vertices, word / 4 * 16)
    }

    fn in_plane(&self, further: I32<'b>) -> Parts<'b> {
        self.pixels.iter().map(|pixels| pixels.offset(further * (4 * PLANE))).collect()
    }

    /// The pixels' words in plane `plane + further`.
    pub fn load(&self, plane: usize, further: I32<'b>) -> I32<'b> {
        further.b.load_parts(Access::Ordered, &self.in_plane(further), 4 * PLANE * plane)
    }

    pub fn store(&self, plane: usize, further: I32<'b>, value: impl Into<Value>, mask: Bool<'b>) {
        further.b.store_parts(&self.in_plane(further), 4 * PLANE * plane, value, mask);
    }
}

pub(super) fn for_each<'b>(b: &'b Builder, shape: Shape, samples: usize, body: impl FnOnce(&Vector<'b>, Coverage<'b>)) {
    match shape {
        Shape::Blocks => for_each_block(b, samples, body),
        Shape::Quads => for_each_quad(b, samples, body),
    }
}

fn lane_offsets(b: &Builder, period: usize) -> [F32<'_>; 2] {
    [LANE_X, LANE_Y].map(|table| per_lane(b, |lane| (table[lane % period] as f32).to_bits()).float_bits())
}

fn for_each_block<'b>(b: &'b Builder, samples: usize, body: impl FnOnce(&Vector<'b>, Coverage<'b>)) {
    let tile = b.param(1);
    let (planes, items) = (tile.ptr(offset_of!(Context, planes)), tile.ptr(offset_of!(Context, items)));
    for_range(b.i32(0), number_param(b, 3), size_of::<Run>(), |run| {
        let run = b.param(2).offset(run);
        let primitives = smallvec![run.ptr(offset_of!(Run, primitive))];
        for_range(run.i32(offset_of!(Run, start)), run.i32(offset_of!(Run, end)), 4 * item_words(samples), |item| {
            let half_word = |index: usize| items.load(Access::Constant, 2, item, 2 * index);
            let offset = half_word(1);
            let x = tile.load(Access::Constant, 4, (offset >> 4) & 0x3c, offset_of!(Context, x)).float_bits();
            let y = tile.load(Access::Constant, 4, (offset >> 8) & 0x3c, offset_of!(Context, y)).float_bits();
            let part = |first_lane: I32<'b>, y: F32<'b>| {
                // A quad has four lanes, and four bytes in each row of coverage words.
                let words = |row| b.load_parts(Access::Constant, &[items.offset(item + first_lane)], 4 + 16 * row);
                let coverage = match samples {
                    1 => Coverage::Pixel((half_word(0) >> first_lane).to_mask()),
                    _ => Coverage::of_quads(samples, |row| {
                        words(row).binary(Op::Permute, per_lane(b, |lane| lane as u32 / 4))
                    }),
                };
                let pixels = smallvec![planes.offset(offset + first_lane * 4)];
                body(
                    &Vector { shape: Shape::Blocks, primitives, pixels, corner: [x, y], within: lane_offsets(b, 16) },
                    coverage,
                );
            };
            if lanes() == BLOCK_WORDS {
                return part(b.i32(0), y);
            }
            // Eight lanes take the block in halves, skipping an empty one.
            let first = (half_word(0) & 0xff).eq(0).select(b.i32(8), 0);
            let end = half_word(0).ugt(0xff).select(b.i32(16), 8);
            for_range(first, end, 8, |first_lane| part(first_lane, y + first_lane.eq(0).select(b.f32(0.0), 2.0)));
        });
    });
}

fn for_each_quad<'b>(b: &'b Builder, samples: usize, body: impl FnOnce(&Vector<'b>, Coverage<'b>)) {
    let tile = b.param(1);
    let planes = tile.ptr(offset_of!(Context, planes));
    for_range(b.i32(0), number_param(b, 3), lanes() / 4 * size_of::<Quad>(), |first| {
        let list = b.param(2).offset(first);
        let rows_at = |field| Row::ByQuad(b.load_parts(Access::Constant, &[list], field));
        let quads = rows_at(offset_of!(QuadList, quads));
        let starts = || (0..lanes() / 4).map(|quad| offset_of!(QuadList, quads) + quad * size_of::<Quad>());
        let offset = |start| list.load(Access::Constant, 2, 0, start + offset_of!(Quad, place) + 2);
        let place = quads.get(offset_of!(Quad, place) / 4);
        let corner = |byte, first| place.bytes([byte, 4, 4, 4]).to_float() + tile.f32(first);
        let vector = Vector {
            shape: Shape::Quads,
            primitives: starts().map(|start| list.ptr(start + offset_of!(Quad, primitive))).collect(),
            pixels: starts().map(|start| planes.offset(offset(start))).collect(),
            corner: [corner(0, offset_of!(Context, x)), corner(1, offset_of!(Context, y))],
            within: lane_offsets(b, 4),
        };
        let word = |index| match index {
            0 => quads.get(offset_of!(Quad, coverage) / 4),
            _ => rows_at(offset_of!(QuadList, further_coverage)).get(0),
        };
        body(&vector, Coverage::of_quads(samples, word));
    });
}
