//! From a texture coordinate to texel indices, by wrap mode (OpenGL 4.6 section 8.14.2).

use ferrogl_ir::shader::Dim;
use ferrogl_ir::{Bool, F32, I32};

use super::mix::Weight;
use super::{LevelAt, Point, Sampler};
use crate::texture::Wrap;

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

impl<'b> Sampler<'b> {
    /// The common modes wrap the coordinate itself, which leaves little to do for each index.
    fn is_simple(&self, point: &Point<'b>, axis: usize) -> bool {
        let unshifted = self.b.as_const(point.offset[axis].v) == Some(0);
        self.shape.dim != Dim::Rect
            && unshifted
            && matches!(self.key.modes.wrap[axis], Wrap::Repeat | Wrap::ClampToEdge)
    }

    /// The first index before wrapping, and the weight of the second.
    pub(super) fn position(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        axis: usize,
        packed: bool,
    ) -> (I32<'b>, Weight<'b>) {
        let b = self.b;
        let (wrap, offset, simple) = (self.key.modes.wrap[axis], point.offset[axis], self.is_simple(point, axis));
        let (size, coord) = (level.size_float(axis), point.coords[axis]);
        let normalized = self.shape.dim != Dim::Rect;
        let wrapped = if wrap == Wrap::Repeat { coord - coord.floor() } else { coord.saturate() };
        if simple && packed && point.linear.is_some_and(|linear| b.as_const(linear.v) == Some(1)) {
            return Weight::split_fixed((wrapped * 256.0).mul_add(size, -128.0));
        }
        let texels = match wrap {
            _ if simple => wrapped * size,
            _ => {
                let texels = if normalized { coord * size } else { coord } + offset.to_float();
                match wrap {
                    Wrap::Clamp => texels.clamp(0.0, size),
                    Wrap::MirrorClamp => texels.clamp(-size, size),
                    _ => texels.clamp(-FARTHEST, FARTHEST),
                }
            }
        };
        let nearest = match wrap {
            Wrap::Clamp | Wrap::MirrorClamp => texels.floor().min(size - 1.0),
            _ if simple && point.linear.is_some() => texels.floor().min(size - 1.0),
            _ if simple => texels,
            _ => texels.floor(),
        };
        match point.linear {
            None => (nearest.to_int(), Weight::Float(b.f32(0.0))),
            Some(linear) => Weight::split(linear.select(texels - 0.5, nearest), packed),
        }
    }

    pub(super) fn axis(&self, level: LevelAt<'b>, point: &Point<'b>, axis: usize, packed: bool) -> Axis<'b> {
        let (b, wrap, simple) = (self.b, self.key.modes.wrap[axis], self.is_simple(point, axis));
        let ((first, _), size, last) =
            (self.position(level, point, axis, packed), level.size_float(axis), level.last(axis));
        let inside = [b.bool(false); 2];
        let (index, border) = match wrap {
            Wrap::Repeat if simple => {
                let index = first.umin(last);
                ([index, index.eq(last).select(b.i32(0), index + 1)], inside)
            }
            _ if simple && point.linear.is_none() => ([first.umin(last); 2], inside),
            _ if simple => ([first.max(0), (first + 1).min(last)], inside),
            _ => {
                let [first, second] = [first, first + 1].map(|index| {
                    let (index, reaches_border) = wrap_index(wrap, index, size, last);
                    if reaches_border && self.has_border_texels(axis) {
                        return (index.clamp(-1, last + 1), b.bool(false));
                    }
                    (index.clamp(0, last), index.ugt(last) & reaches_border)
                });
                ([first.0, second.0], [first.1, second.1])
            }
        };
        Axis { index, unwrapped: first, border }
    }
}

/// Table 8.20: the index before it is clamped, and whether the mode gives the border outside the level.
fn wrap_index<'b>(wrap: Wrap, index: I32<'b>, size: F32<'b>, last: I32<'b>) -> (I32<'b>, bool) {
    let mirror = |index: I32<'b>| index ^ index.sar(31);
    let modulo = |period: F32<'b>| index - (((index.to_float() + 0.5) / period).floor() * period).to_int();
    match wrap {
        Wrap::Repeat => (modulo(size), false),
        Wrap::MirroredRepeat => (last - mirror(modulo(size + size) - last - 1), false),
        Wrap::ClampToEdge => (index, false),
        Wrap::ClampToBorder | Wrap::Clamp => (index, true),
        Wrap::MirrorClampToEdge => (mirror(index), false),
        Wrap::MirrorClampToBorder | Wrap::MirrorClamp => (mirror(index), true),
    }
}
