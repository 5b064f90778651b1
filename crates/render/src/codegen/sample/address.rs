//! From a texture coordinate to texel indices, by wrap mode (OpenGL 4.6 section 8.14.2).

use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Bool, F32, I32};

use super::mix::Weight;
use super::{LevelAt, Point, Sampler};
use crate::state::texture::Wrap;

/// Far enough out that nothing is lost by stopping there, and near enough for 24.8 fixed point.
const FARTHEST: f32 = (1 << 22) as f32;

/// The two texels around a point along one axis. Without linear filtering only the first counts.
#[derive(Clone, Copy)]
pub(super) struct Axis<'b> {
    /// Always inside the level, or on the texels of its border.
    pub index: [I32<'b>; 2],
    /// The first index before wrapping.
    pub unwrapped: I32<'b>,
    pub border: [Bool<'b>; 2],
}

/// A point along one axis.
#[derive(Clone, Copy)]
pub(super) struct Position<'b> {
    /// The first index, before wrapping.
    pub index: I32<'b>,
    /// That of the second texel.
    pub weight: Weight<'b>,
}

impl<'b> Sampler<'b> {
    /// The common modes wrap the coordinate itself, which leaves little to do for each index.
    fn is_simple(&self, point: &Point<'b>, axis: usize) -> bool {
        let unshifted = self.b.as_const(point.offset[axis].v) == Some(0);
        self.shape.dim != Dim::Rect
            && unshifted
            && matches!(self.key.modes.wrap[axis], Wrap::Repeat | Wrap::ClampToEdge)
    }

    /// Whether a filter's position is kept between the centres of the first and last texels. Then
    /// its first texel is always in the level, and a second one that is not has no weight.
    pub(super) fn is_confined(&self, point: &Point<'b>, axis: usize) -> bool {
        let wants_neighbours = point.gathers || self.key.modes.seamless;
        self.key.modes.wrap[axis] == Wrap::ClampToEdge
            && point.linear.is_some()
            && !wants_neighbours
    }

    pub(super) fn position(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        axis: usize,
    ) -> Position<'b> {
        let b = self.b;
        let wrap = self.key.modes.wrap[axis];
        let is_simple = self.is_simple(point, axis);
        let is_confined = self.is_confined(point, axis);
        let size = level.size_float(axis);
        let scale = if self.shape.dim == Dim::Rect {
            b.f32(1.0)
        } else {
            size
        };
        let coord = match (point.coords[axis], wrap) {
            (coord, Wrap::Repeat) if self.shape.dim != Dim::Rect => coord - coord.floor(),
            (coord, Wrap::ClampToEdge) if is_simple && !is_confined && point.linear.is_some() => {
                coord.saturate()
            }
            (coord, _) => coord,
        };
        let shift = point.offset[axis].to_float();
        let texels = match (coord.mul_add(scale, shift), wrap) {
            (texels, _) if is_simple || is_confined => texels,
            (texels, Wrap::Clamp) => texels.clamp(0.0, size),
            (texels, Wrap::MirrorClamp) => texels.clamp(-size, size),
            (texels, _) => texels.clamp(-FARTHEST, FARTHEST),
        };
        let stays_inside = matches!(wrap, Wrap::Clamp | Wrap::MirrorClamp)
            || (is_simple && point.linear.is_some());
        let nearest = match () {
            _ if stays_inside => texels.floor().min(size - 1.0),
            _ if is_simple && wrap == Wrap::ClampToEdge => {
                texels.clamp(0.0, level.last(axis).to_float())
            }
            _ if is_simple => texels,
            _ => texels.floor(),
        };
        let Some(linear) = point.linear else {
            return Position {
                index: nearest.to_int(),
                weight: Weight::Float(b.f32(0.0)),
            };
        };
        // From the centre of the first texel, in the unit of the weights.
        let packed = self.filters_bytes(point);
        let unit = if packed { 256.0 } else { 1.0 };
        let centred = match is_simple || is_confined {
            // The unit is a power of two, so it goes with whichever stays the same in the loop
            // around this.
            true if self.key.modes.mip.is_some() && !self.key.anisotropic => {
                (coord * unit).mul_add(scale, (shift - 0.5) * unit)
            }
            true => coord.mul_add(scale * unit, (shift - 0.5) * unit),
            false => texels.mul_add(unit, -0.5 * unit),
        };
        let mut position = linear.select(centred, nearest * unit);
        if is_confined {
            position = position.clamp(0.0, level.last(axis).to_float() * unit);
        }
        match packed {
            true => Position {
                index: position.round_to_int().sar(8),
                weight: Weight::Byte(position.round_to_int()),
            },
            false => Position {
                index: position.floor().to_int(),
                weight: Weight::Float(position - position.floor()),
            },
        }
    }

    pub(super) fn axis(&self, level: LevelAt<'b>, point: &Point<'b>, axis: usize) -> Axis<'b> {
        let b = self.b;
        let inside = |index| Axis {
            index,
            unwrapped: index[0],
            border: [b.bool(false); 2],
        };
        if axis >= self.axes() {
            return inside([b.i32(0); 2]);
        }
        let wrap = self.key.modes.wrap[axis];
        let first = self.position(level, point, axis).index;
        let last = level.last(axis);
        let wrapped = match wrap {
            _ if self.is_confined(point, axis) => inside([first, (first + 1).min(last)]),
            _ if !self.is_simple(point, axis) => {
                let [first, second] = [first, first + 1].map(|index| {
                    let (index, reaches_border) =
                        wrap_index(wrap, index, level.size_float(axis), last);
                    if reaches_border && self.has_border_texels(axis) {
                        return (index.clamp(-1, last + 1), b.bool(false));
                    }
                    (index.clamp(0, last), index.ugt(last) & reaches_border)
                });
                Axis {
                    border: [first.1, second.1],
                    ..inside([first.0, second.0])
                }
            }
            Wrap::Repeat => {
                let index = first.umin(last);
                inside([index, index.eq(last).select(b.i32(0), index + 1)])
            }
            _ if point.linear.is_none() => inside([first; 2]),
            _ => inside([first.max(0), (first + 1).min(last)]),
        };
        Axis {
            unwrapped: first,
            ..wrapped
        }
    }
}

/// Table 8.20: the index before it is clamped, and whether the mode gives the border outside the
/// level.
fn wrap_index<'b>(wrap: Wrap, index: I32<'b>, size: F32<'b>, last: I32<'b>) -> (I32<'b>, bool) {
    let mirror = |index: I32<'b>| index ^ index.sar(31);
    let modulo =
        |period: F32<'b>| index - (((index.to_float() + 0.5) / period).floor() * period).to_int();
    match wrap {
        Wrap::Repeat => (modulo(size), false),
        Wrap::MirroredRepeat => (last - mirror(modulo(size + size) - last - 1), false),
        Wrap::ClampToEdge => (index, false),
        Wrap::ClampToBorder | Wrap::Clamp => (index, true),
        Wrap::MirrorClampToEdge => (mirror(index), false),
        Wrap::MirrorClampToBorder | Wrap::MirrorClamp => (mirror(index), true),
    }
}
