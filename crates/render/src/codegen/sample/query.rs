//! Unfiltered access: `texelFetch`, and the size and level queries.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::shader::{Dim, Lod, SampleArgs, TextureQuery, TextureShape};
use ferrogl_ir::{Access, Bool, I32, Op, Value};

use super::cube::Face;
use super::{LevelAt, Sampler};
use crate::codegen::texel::{self, Color, Raw};
use crate::image::split_map::SplitMasks;
use crate::layout::tile::BLOCK;
use crate::state::texture::{Descriptor, Filter};

/// Width, height and layers as `textureSize` and `imageSize` give them.
pub fn reported_size<'b>(
    shape: TextureShape,
    [width, height, layers]: [I32<'b>; 3],
) -> [I32<'b>; 3] {
    match shape.dim {
        Dim::D1 => [width, layers, layers],
        Dim::Cube => [width, height, layers.binary(Op::UDiv, 6)],
        _ => [width, height, layers],
    }
}

impl<'b> Sampler<'b> {
    /// Texels that do not exist have all their bits zero.
    pub(super) fn fetch(&self, args: &SampleArgs) -> Color<'b> {
        let b = self.b;
        let wanted: I32 = b.wrap(args.lod);
        let has_levels = matches!(self.shape.dim, Dim::D1 | Dim::D2 | Dim::D3);
        if !has_levels || b.as_const(wanted.v) == Some(0) {
            return texel::unpack(
                &self.info,
                self.fetch_in(self.level(b.i32(0)), args, b.bool(true)),
            );
        }
        let found: [_; 4] = from_fn(|_| b.var(b.i32(0)));
        let level = wanted.umin(self.descriptor.i32(offset_of!(Descriptor, last_level)));
        self.for_levels(level, level, false, |index| {
            let raw = self.fetch_in(self.level(index), args, wanted.eq(index));
            (0..texel::words(&self.info))
                .for_each(|i| b.set(found[i], b.read::<I32>(found[i]) | raw[i]));
        });
        texel::unpack(&self.info, found.map(|var| b.read(var)))
    }

    fn fetch_in(&self, level: LevelAt<'b>, args: &SampleArgs, mut inside: Bool<'b>) -> Raw<'b> {
        let b = self.b;
        let [x, y, z] = from_fn(|axis| match axis {
            _ if axis < self.axes() => {
                Some(b.wrap::<I32>(args.coords[axis]) + b.wrap::<I32>(args.offset[axis]))
            }
            2 if self.shape.array => Some(b.wrap(args.layer)),
            _ => None,
        });
        let exists = |axis: usize, index: Option<I32<'b>>| {
            let border = i32::from(self.has_border_texels(axis));
            index.map_or(b.bool(true), |index| {
                (index + border).ult(level.size(axis) + 2 * border)
            })
        };
        let mut has_slice = exists(2, z);
        let has_pixel = exists(0, x) & exists(1, y);
        let [x, y, z] = [x, y, z].map(|index| index.unwrap_or(b.i32(0)));
        let mut slice = z * level.layer_stride();
        if self.shape.dim == Dim::Multisample {
            let sample: I32 = b.wrap(args.lod);
            let mut further = sample * level.sample_stride();
            if self.key.has_split_pixels && b.as_const(sample.v) != Some(0) {
                further = self
                    .is_split([x, y, z], has_pixel & has_slice)
                    .select(further, 0);
            }
            has_slice =
                has_slice & sample.ult(self.descriptor.i32(offset_of!(Descriptor, samples)));
            slice = slice + further;
        }
        inside = inside & has_pixel & has_slice;
        let scattered = || {
            self.load(
                level,
                inside.select(slice + y * level.row_stride(), 0),
                inside.select(x, 0),
            )
        };
        let raw = self.through_small_window(level, [x, y], has_slice.select(slice, 0), scattered);
        raw.map(|word| inside.select(word, 0))
    }

    /// Whether a pixel's samples are stored apart. If not, the first stands for all.
    fn is_split(&self, [x, y, layer]: [I32<'b>; 3], exists: Bool<'b>) -> Bool<'b> {
        let masks = self.descriptor.offset(offset_of!(Descriptor, split));
        let offset = layer * masks.i32(offset_of!(SplitMasks, layer_stride))
            + (y >> BLOCK.ilog2()) * masks.i32(offset_of!(SplitMasks, row_stride))
            + (x >> BLOCK.ilog2()) * size_of::<u16>();
        let start = masks.ptr(offset_of!(SplitMasks, start));
        let mask: I32 = start.load(Access::Constant, 2, exists.select(offset, 0), 0);
        // As in `lane_of`.
        let lane = (y & 2) << 2 | (x & 2) << 1 | (y & 1) << 1 | x & 1;
        (mask >> lane & 1).ne(0)
    }

    pub fn query(&self, query: TextureQuery, args: &[Value]) -> [Value; 3] {
        let b = self.b;
        match query {
            TextureQuery::Levels => {
                [(self.descriptor.i32(offset_of!(Descriptor, last_level)) + 1).v; 3]
            }
            TextureQuery::Samples => [self.descriptor.i32(offset_of!(Descriptor, samples)).v; 3],
            TextureQuery::Size => {
                let base = self.level(b.i32(0));
                let level = args.first().map_or(b.i32(0), |&level| b.wrap(level));
                let shrinks = |axis| self.shape.dim != Dim::Buffer && axis < self.axes();
                let size = from_fn(|axis| {
                    if shrinks(axis) {
                        (base.size(axis) >> level).max(1)
                    } else {
                        base.size(axis)
                    }
                });
                reported_size(self.shape, size).map(Value::from)
            }
            TextureQuery::Lod => {
                let args = SampleArgs {
                    coords: from_fn(|i| args[i]),
                    ..SampleArgs::zero(b)
                };
                let face =
                    (self.shape.dim == Dim::Cube).then(|| Face::of(args.coords.map(|c| b.wrap(c))));
                let footprint = self.footprint(Lod::Implicit, &args, face);
                let lod = footprint.lod.clamp(
                    0.0,
                    self.descriptor
                        .f32(offset_of!(Descriptor, last_level_float)),
                );
                let accessed = match self.key.modes.mip {
                    None => b.f32(0.0),
                    Some(Filter::Nearest) => (lod + 0.5).ceil() - 1.0,
                    Some(Filter::Linear) => lod,
                };
                let computed =
                    footprint.raw_lod + self.descriptor.f32(offset_of!(Descriptor, lod_bias));
                [accessed.v, computed.v, computed.v]
            }
        }
    }
}
