//! Reads the texels around a point in one level, and filters or gathers them.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_format::Kind;
use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Access, Bool, I32};

use super::address::Axis;
use super::cube::wrap_to_neighbour;
use super::mix::Mix;
use super::{LevelAt, Point, Sampler};
use crate::codegen::compare_floats;
use crate::codegen::texel::{self, Color, Raw};
use crate::texture::{Descriptor, Reduction};

#[derive(Clone, Copy)]
pub(super) struct Tap<'b> {
    pub raw: Raw<'b>,
    pub border: Bool<'b>,
}

/// Two rows of two taps.
type Square<'b> = [[Tap<'b>; 2]; 2];

impl<'b> Sampler<'b> {
    /// Whether filtering is done in 16-bit fixed point.
    pub(super) fn filters_bytes(&self, point: &Point<'b>) -> bool {
        let bytes = self.info.channels.iter().flatten().all(|channel| channel.bits == 8);
        point.linear.is_some()
            && !point.gathers
            && self.info.kind == Kind::Unorm
            && bytes
            && self.key.modes.reduction == Reduction::WeightedAverage
    }

    pub(super) fn filter(&self, level: LevelAt<'b>, point: &Point<'b>) -> Mix<'b> {
        let (b, packed) = (self.b, self.filters_bytes(point));
        if point.linear.is_none() {
            return Mix::Floats(self.decode(self.first_tap(level, point), point));
        }
        if !(packed && self.trail.is_some() && self.key.modes.mip.is_none() && self.axes() == 2) {
            return self.filter_linearly(level, point);
        }
        // Images drawn at their own size are looked up at texel centres, where filtering changes nothing.
        let [x, y] = [0, 1].map(|axis| self.position(level, point, axis, packed).1.byte());
        let result = Mix::zero(b, packed).map_to(|part| b.var(part));
        let filtered = || self.filter_linearly(level, point).write(&result);
        b.if_else(((x | y) & 0xff).ne(0).any(), filtered, || {
            Mix::of_texel(self.bytes_of(self.first_tap(level, point))).write(&result)
        });
        Mix::read(b, packed, &result)
    }

    fn bytes_of(&self, tap: Tap<'b>) -> I32<'b> {
        tap.border.select(self.descriptor.i32(offset_of!(Descriptor, border_texel)), tap.raw[0])
    }

    fn first_tap(&self, level: LevelAt<'b>, point: &Point<'b>) -> Tap<'b> {
        let [x, y, z] = self.axes_at(level, point, self.filters_bytes(point));
        let row = self.slice_offset(level, point, z, 0) + y.index[0] * level.row_stride();
        let raw = self.through_small_window(level, [x.index[0], y.index[0]], || self.load(level, row, x.index[0]));
        Tap { raw, border: x.border[0] | y.border[0] | z.border[0] }
    }

    fn filter_linearly(&self, level: LevelAt<'b>, point: &Point<'b>) -> Mix<'b> {
        let packed = self.filters_bytes(point);
        let weight = |axis| self.position(level, point, axis, packed).1;
        // A texel with no weight must not spread its NaN or infinity, as in tables with unset padding.
        let lerp = |from: Mix<'b>, to, axis| {
            let (weight, reduction) = (weight(axis), self.key.modes.reduction);
            let needs_weight = self.info.kind == Kind::Float || reduction != Reduction::WeightedAverage;
            let joined = from.reduce(to, weight, reduction);
            if needs_weight { from.or(weight.float().eq(0.0), joined) } else { joined }
        };
        let across = |taps: [Tap<'b>; 2]| {
            if packed {
                Mix::between_texels(taps.map(|tap| self.bytes_of(tap)), weight(0))
            } else {
                let [left, right] = taps.map(|tap| Mix::Floats(self.decode(tap, point)));
                lerp(left, right, 0)
            }
        };
        let slice = |which: usize| {
            let [low, high] = self.square(level, point, which);
            if self.axes() > 1 { lerp(across(low), across(high), 1) } else { across(low) }
        };
        if self.axes() > 2 { lerp(slice(0), slice(1), 2) } else { slice(0) }
    }

    pub(super) fn gather(&self, point: &Point<'b>, component: u8) -> Color<'b> {
        let level = self.level(self.b.i32(0));
        let [low, high] = self.square(level, point, 0);
        [high[0], high[1], low[1], low[0]].map(|tap| {
            let color = self.decode(tap, point);
            if point.reference.is_some() { color[0] } else { self.swizzle(color)[usize::from(component)] }
        })
    }

    fn axes_at(&self, level: LevelAt<'b>, point: &Point<'b>, packed: bool) -> [Axis<'b>; 3] {
        let x = self.axis(level, point, 0, packed);
        let unused = Axis { index: [self.b.i32(0); 2], border: [self.b.bool(false); 2], ..x };
        from_fn(|i| match i {
            0 => x,
            _ if i < self.axes() => self.axis(level, point, i, packed),
            _ => unused,
        })
    }

    fn slice_offset(&self, level: LevelAt<'b>, point: &Point<'b>, z: Axis<'b>, which: usize) -> I32<'b> {
        match self.shape.dim {
            Dim::D3 => z.index[which] * level.layer_stride(),
            _ if self.shape.dim == Dim::Cube || self.shape.array => {
                point.layer.umin(level.last(2)) * level.layer_stride()
            }
            _ => self.b.i32(0),
        }
    }

    pub(super) fn load(&self, level: LevelAt<'b>, row: I32<'b>, x: I32<'b>) -> Raw<'b> {
        texel::load(&self.info, Access::Constant, level.texels(), row + x * self.info.bytes)
    }

    /// A texel and the one after it in memory, from one load where they fit.
    fn load_pair(&self, level: LevelAt<'b>, row: I32<'b>, x: I32<'b>) -> [Raw<'b>; 2] {
        let (bytes, texels) = (self.info.bytes, level.texels());
        let offset = row + x * bytes;
        match bytes {
            1 | 2 => {
                let both = texels.load(Access::Constant, 4, offset, 0);
                [[both; 4], [both >> (8 * bytes); 4]]
            }
            4 | 8 => {
                let (both, words) = (texels.load_row(Access::Constant, bytes / 2, offset, 0), bytes / 4);
                [both, from_fn(|i| both[words + i % words])]
            }
            _ => [self.load(level, row, x), self.load(level, row, x + 1)],
        }
    }

    fn square(&self, level: LevelAt<'b>, point: &Point<'b>, slice: usize) -> Square<'b> {
        let [a, b, c, d] = self.through_window(level, point, || {
            let [[a, b], [c, d]] = self.scattered_square(level, point, slice);
            [a, b, c, d]
        });
        [[a, b], [c, d]]
    }

    fn scattered_square(&self, level: LevelAt<'b>, point: &Point<'b>, slice: usize) -> Square<'b> {
        let (b, [x, y, z]) = (self.b, self.axes_at(level, point, self.filters_bytes(point)));
        let start = self.slice_offset(level, point, z, slice);
        let rows = y.index.map(|y| start + y * level.row_stride());
        let words = texel::words(&self.info);
        let vars = rows.map(|row| self.load_pair(level, row, x.index[0]).map(|raw| raw.map(|word| b.var(word))));
        let replace =
            |row: usize, column: usize, raw: Raw<'b>| (0..words).for_each(|i| b.set(vars[row][column][i], raw[i]));

        // Only at an edge is the second texel not next in memory.
        let mut at_edge = x.index[1].ne(x.index[0] + 1);
        if self.key.modes.seamless {
            at_edge = at_edge | y.index[1].ne(y.index[0] + 1);
        }
        b.when(at_edge.any(), || {
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                if self.key.modes.seamless {
                    let [x, y, face] =
                        wrap_to_neighbour([x.unwrapped + column, y.unwrapped + row, point.face], level.size_float(0));
                    let layer = (point.layer - point.face + face).umin(level.last(2));
                    let start = layer * level.layer_stride() + y.umin(level.last(1)) * level.row_stride();
                    replace(row, column, self.load(level, start, x.umin(level.last(0))));
                } else if column == 1 {
                    replace(row, column, self.load(level, rows[row], x.index[1]));
                }
            }
        });
        from_fn(|row| {
            from_fn(|column| Tap {
                raw: vars[row][column].map(|var| b.read(var)),
                border: x.border[column] | y.border[row] | z.border[slice],
            })
        })
    }

    fn decode(&self, tap: Tap<'b>, point: &Point<'b>) -> Color<'b> {
        let mut color = texel::unpack(&self.info, tap.raw);
        for (i, channel) in color.iter_mut().enumerate().filter(|(i, _)| self.info.channels[*i].is_some()) {
            *channel = tap.border.select(self.descriptor.f32(offset_of!(Descriptor, border) + 4 * i), *channel);
        }
        if let (Some(reference), Some(func)) = (point.reference, self.key.modes.compare) {
            color[0] = compare_floats(func, reference, color[0]).select(self.b.f32(1.0), 0.0);
        }
        color
    }
}
