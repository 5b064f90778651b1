//! Reads the texels around a point in one level.
//!
//! Away from the level's edges no index wraps, so one offset for each lane leads to all of its
//! texels. The general way wraps every index, and knows of borders, of the seams of cube maps and
//! of images beyond the reach of an offset.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Access, Bool, I32, Ptr};
use smallvec::{SmallVec, smallvec};

use super::address::Axis;
use super::cube::wrap_to_neighbour;
use super::window::Window;
use super::{LevelAt, Point, Sampler};
use crate::codegen::far::Address;
use crate::codegen::texel::{self, Raw};
use crate::state::texture::Level;

#[derive(Clone, Copy)]
pub(super) struct Tap<'b> {
    pub raw: Raw<'b>,
    pub border: Bool<'b>,
}

/// A tap and the one to its right.
#[derive(Clone, Copy)]
pub(super) struct Pair<'b> {
    pub taps: [Tap<'b>; 2],
    /// Both texels, if they are known to lie side by side in a word.
    pub word: Option<I32<'b>>,
}

/// A filter's taps: by slice, and then by row.
pub(super) type Taps<'b> = SmallVec<[Pair<'b>; 4]>;

impl<'b> Sampler<'b> {
    /// The offset of an array element or a face.
    fn layer_offset(&self, level: LevelAt<'b>, point: &Point<'b>) -> I32<'b> {
        let has_layers = self.shape.dim == Dim::Cube || self.shape.array;
        if has_layers {
            point.layer.umin(level.last(2)) * level.layer_stride()
        } else {
            self.b.i32(0)
        }
    }

    fn slice_offset(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        z: Axis<'b>,
        which: usize,
    ) -> I32<'b> {
        self.layer_offset(level, point) + z.index[which] * level.layer_stride()
    }

    /// The texel `x` of the row at an offset, which is in the unit of the level's strides.
    pub(super) fn load(&self, level: LevelAt<'b>, row: I32<'b>, x: I32<'b>) -> Raw<'b> {
        let within = x * self.info.bytes;
        if !self.key.is_far {
            return texel::load(&self.info, Access::Constant, level.texels(), row + within);
        }
        let stride = 1 << level.fields.i32(offset_of!(Level, stride_shift));
        let address = Address {
            start: level.texels(),
            index: row,
            stride,
            rest: within,
        };
        address.visit(self.site.tier, |zone| {
            texel::load(&self.info, Access::Ordered, zone.start, zone.offset)
        })
    }

    /// From each pointer, a texel and the one after it in memory: by one load where they fit.
    fn load_pairs(&self, access: Access, rows: &[Ptr<'b>], offset: I32<'b>) -> Taps<'b> {
        let b = self.b;
        let bytes = self.info.bytes;
        let words = texel::words(&self.info);
        let pair = |raws: [Raw<'b>; 2], word| Pair {
            taps: raws.map(|raw| Tap {
                raw,
                border: b.bool(false),
            }),
            word,
        };
        let load = |count: usize, offset| b.load_rows(access, count, rows, offset).into_iter();
        match bytes {
            1 | 2 => load(1, offset)
                .map(|[both, ..]| pair([[both; 4], [both >> (8 * bytes); 4]], Some(both)))
                .collect(),
            4 | 8 => load(2 * words, offset)
                .map(|both| pair([both, from_fn(|i| both[words + i % words])], None))
                .collect(),
            _ => load(words, offset)
                .zip(load(words, offset + bytes))
                .map(|raws| pair(raws.into(), None))
                .collect(),
        }
    }

    pub(super) fn first_tap(&self, level: LevelAt<'b>, point: &Point<'b>) -> Tap<'b> {
        let [x, y, z] = from_fn(|axis| self.axis(level, point, axis));
        let slice = self.slice_offset(level, point, z, 0);
        let scattered = || self.load(level, slice + y.index[0] * level.row_stride(), x.index[0]);
        let raw = self.through_small_window(level, [x.index[0], y.index[0]], slice, scattered);
        Tap {
            raw,
            border: x.border[0] | y.border[0] | z.border[0],
        }
    }

    /// If the lanes' first texels are in the level and lie in a small window: the test for that,
    /// and what reads them.
    pub(super) fn first_taps_nearby(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
    ) -> Option<Window<'b>> {
        let [x, y] = [0, 1].map(|axis| self.position(level, point, axis).index);
        let mut window = self.small_window(level, [x, y], self.layer_offset(level, point))?;
        if !self.is_confined(point, 0) {
            window.fits = window.fits & x.ule(level.last(0)).all();
        }
        Some(window)
    }

    /// Whether, in every lane, all the taps that have any weight are inside the level.
    pub(super) fn is_interior(&self, level: LevelAt<'b>, point: &Point<'b>) -> Bool<'b> {
        let leaves = |axis: usize| {
            let index = self.position(level, point, axis).index;
            match self.is_confined(point, axis) {
                // The memory after a row's last texel can be read.
                true if axis == 0 => self.b.bool(false),
                true => index.gt((level.last(axis) - 1).max(0)),
                false => index.uge(level.last(axis)),
            }
        };
        !(0..self.axes())
            .fold(self.b.bool(false), |any, axis| any | leaves(axis))
            .any()
    }

    /// Only where [`Self::is_interior`]: the start of each row of taps, and each lane's offset from
    /// there.
    pub(super) fn interior_rows(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
    ) -> (SmallVec<[Ptr<'b>; 4]>, I32<'b>) {
        let index = |axis| self.position(level, point, axis).index;
        let mut offset = self.layer_offset(level, point);
        let mut rows: SmallVec<[Ptr; 4]> = smallvec![level.texels()];
        for (axis, stride) in (1..self.axes()).zip([level.row_stride(), level.layer_stride()]) {
            offset = offset + index(axis) * stride;
            let step = (level.last(axis).gt(0) | !self.is_confined(point, axis)).select(stride, 0);
            for row in 0..rows.len() {
                rows.push(rows[row].offset(step));
            }
        }
        (rows, offset + index(0) * self.info.bytes)
    }

    pub(super) fn interior_taps(&self, level: LevelAt<'b>, point: &Point<'b>) -> Taps<'b> {
        let (rows, offset) = self.interior_rows(level, point);
        // No more at once than fit in the registers.
        let together = if self.info.bytes <= 4 { 4 } else { 2 };
        let scattered = || {
            rows.chunks(together)
                .flat_map(|rows| self.load_pairs(Access::Ordered, rows, offset))
                .collect()
        };
        self.through_large_window(level, point, scattered)
    }

    pub(super) fn general_taps(&self, level: LevelAt<'b>, point: &Point<'b>) -> Taps<'b> {
        let slices = if self.axes() > 2 { 2 } else { 1 };
        (0..slices)
            .flat_map(|slice| self.general_slice(level, point, slice))
            .collect()
    }

    fn general_slice(&self, level: LevelAt<'b>, point: &Point<'b>, slice: usize) -> Taps<'b> {
        let b = self.b;
        let [x, y, z] = from_fn(|axis| self.axis(level, point, axis));
        let start = self.slice_offset(level, point, z, slice);
        let offsets = y.index.map(|y| start + y * level.row_stride());
        let vars = offsets.map(|row| {
            let raws = match self.key.is_far {
                true => x.index.map(|x| self.load(level, row, x)),
                false => {
                    let offset = row + x.index[0] * self.info.bytes;
                    self.load_pairs(Access::Constant, &[level.texels()], offset)[0]
                        .taps
                        .map(|tap| tap.raw)
                }
            };
            raws.map(|raw| raw.map(|word| b.var(word)))
        });
        let replace = |row: usize, column: usize, raw: Raw<'b>| {
            (0..texel::words(&self.info)).for_each(|i| b.set(vars[row][column][i], raw[i]));
        };

        // Only at an edge is the second texel not next in memory.
        let wraps = |axis: Axis<'b>| axis.index[1].ne(axis.index[0] + 1);
        if self.key.modes.seamless {
            b.when((wraps(x) | wraps(y)).any(), || {
                for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let texel = [x.unwrapped + column, y.unwrapped + row, point.face];
                    let [x, y, face] = wrap_to_neighbour(texel, level.size_float(0));
                    let layer = (point.layer - point.face + face).umin(level.last(2));
                    let start =
                        layer * level.layer_stride() + y.umin(level.last(1)) * level.row_stride();
                    replace(row, column, self.load(level, start, x.umin(level.last(0))));
                }
            });
        } else if !self.is_confined(point, 0) && !self.key.is_far {
            b.when(wraps(x).any(), || {
                (0..2).for_each(|row| replace(row, 1, self.load(level, offsets[row], x.index[1])))
            });
        }
        let tap = |row: usize, column: usize| Tap {
            raw: vars[row][column].map(|var| b.read(var)),
            border: x.border[column] | y.border[row] | z.border[slice],
        };
        let rows = if self.axes() > 1 || point.gathers {
            2
        } else {
            1
        };
        (0..rows)
            .map(|row| Pair {
                taps: [tap(row, 0), tap(row, 1)],
                word: None,
            })
            .collect()
    }
}
