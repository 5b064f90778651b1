//! Fetches the texels of a block of pixels from one small window: a load for each row and a few permutes, in place
//! of a load for each lane. A block whose texels lie too far apart, or at an edge, takes the general way.

use std::array::from_fn;
use std::iter::successors;
use std::mem::offset_of;

use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Access, I32, Op, Ptr};

use super::filter::Tap;
use super::{LevelAt, Point, Sampler};
use crate::codegen::lanes;
use crate::codegen::texel::{self, Raw};
use crate::texture::WINDOW as SIDE;
use crate::tile::layout::{BLOCK, BLOCK_WORDS, Trail, lane_of};

/// How many blocks ahead texels are prefetched.
const LEAD: i32 = 4;

impl<'b> Sampler<'b> {
    /// The lookup's trail, if its lanes are a block of pixels and the texture is one plane.
    fn flat_trail(&self) -> Option<Ptr<'b>> {
        self.trail.filter(|_| matches!(self.shape.dim, Dim::D2 | Dim::Rect) && !self.shape.array)
    }

    /// One texel for each lane, from a window as large as the block: enough for an upright image at its own size or
    /// magnified. `otherwise` gives the same ones, except that a texel outside the level may be anything.
    pub(super) fn through_small_window(
        &self,
        level: LevelAt<'b>,
        [x, y]: [I32<'b>; 2],
        otherwise: impl FnOnce() -> Raw<'b>,
    ) -> Raw<'b> {
        let (b, bytes, words, rows) = (self.b, self.info.bytes, texel::words(&self.info), lanes() / BLOCK);
        if self.flat_trail().is_none() || words > 2 {
            return otherwise();
        }
        let highest = level.size(1) - rows;
        let (left, bottom) = (x.lane(0).umin(level.last(0)), y.lane(0).umin(y.lane(lanes() - 1)).umin(highest));
        let (across, up) = (x - left, y - bottom);
        let fits = highest.ge(0) & !(across.ugt(BLOCK - 1) | up.ugt(rows - 1)).any();
        let raw: [_; 2] = from_fn(|_| b.var(b.i32(0)));
        let permuted = || {
            let first = level.texels().offset(bottom * level.row_stride()).offset(left * bytes);
            let starts: Vec<_> =
                successors(Some(first), |row| Some(row.offset(level.row_stride()))).take(rows).collect();
            let tables: Vec<I32> =
                starts.chunks(rows / words).map(|rows| b.load_parts(Access::Ordered, rows, 0)).collect();
            if let [low, high] = tables[..] {
                let index = (up * BLOCK + across) * 2;
                (0..2).for_each(|i| b.set(raw[i], b.op(Op::Permute2, &[low.v, high.v, (index + i).v])));
            } else {
                let word: I32 = tables[0].binary(Op::Permute, up * BLOCK + (across >> (4 / bytes).ilog2()));
                b.set(raw[0], if bytes == 4 { word } else { word >> ((across * (8 * bytes)) & 31) });
            }
        };
        b.if_else(fits, permuted, || raw.iter().zip(otherwise()).for_each(|(&var, word)| b.set(var, word)));
        from_fn(|i| b.read(raw[i % words]))
    }

    /// The four taps around a point, by row, from a window of eight by eight. `otherwise` gives the same ones.
    pub(super) fn through_window(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        otherwise: impl FnOnce() -> [Tap<'b>; 4],
    ) -> [Tap<'b>; 4] {
        let b = self.b;
        let Some(trail) = self.flat_trail().filter(|_| self.info.bytes == 4 && lanes() == BLOCK_WORDS) else {
            return otherwise();
        };
        let [x, y] = [0, 1].map(|axis| self.position(level, point, axis, self.filters_bytes(point)).0);
        // Both in one word. Either being out of range makes the pair fail the test below.
        let both = x.umin(0xffff) | y.umin(0xffff) << 16;
        // Coordinates are nearly linear over a block, so the least are at its corners.
        let least = [lane_of(3, 0), lane_of(0, 3)].into_iter().fold(both, |least, corner| {
            least.binary(Op::UMin16, least.binary::<I32>(Op::Permute, b.lane_index() ^ corner))
        });
        let corner = least.binary::<I32>(Op::UMin16, level.last_window()).lane(0);
        let within = both.sub16(corner);
        let farthest = (SIDE - 2) * 0x1_0001;
        let fits = level.last_window().ge(0) & !within.binary::<I32>(Op::UMin16, farthest).ne(within).any();

        let (raws, borders): ([_; 4], [_; 4]) = (from_fn(|_| b.var(b.i32(0))), from_fn(|_| b.var(b.bool(false))));
        let mut has_border = false;
        let permuted = || {
            let start = (corner >> 16) * level.row_stride() + (corner & 0xffff) * 4;
            // The next blocks are likely to move on as this one did.
            let last = (level.1 & 1) * 4;
            let ahead = (start - trail.load(Access::Ordered, 4, last, offset_of!(Trail, windows))) * LEAD;
            trail.store(4, last, offset_of!(Trail, windows), start);
            let mut row = level.texels().offset(start);
            let pairs: [I32; 4] = from_fn(|_| {
                let rows = [row, row.offset(level.row_stride())];
                row = rows[1].offset(level.row_stride());
                rows.iter().for_each(|row| row.prefetch(ahead));
                b.load_parts(Access::Ordered, &rows, 0)
            });
            let first: I32 = within.binary(Op::Dot16, SIDE << 16 | 1);
            for (raw, [right, up]) in raws.iter().zip([[0, 0], [1, 0], [0, 1], [1, 1]]) {
                let index = first + (up * SIDE + right);
                let [low, high] =
                    [0, 2].map(|pair| b.wrap::<I32>(b.op(Op::Permute2, &[pairs[pair].v, pairs[pair + 1].v, index.v])));
                b.set(*raw, first.lt((SIDE / 2 - up) * SIDE).select(low, high));
            }
        };
        b.if_else(fits, permuted, || {
            for (n, tap) in otherwise().into_iter().enumerate() {
                has_border |= b.as_const(tap.border.v).is_none();
                b.set(raws[n], tap.raw[0]);
                b.set(borders[n], tap.border);
            }
        });
        from_fn(|n| Tap {
            raw: [b.read(raws[n]); 4],
            border: if has_border { b.read(borders[n]) } else { b.bool(false) },
        })
    }
}
