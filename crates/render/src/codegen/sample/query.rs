//! Unfiltered access: `texelFetch`, and the size and level queries.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::shader::{Dim, Lod, SampleArgs, TextureQuery, TextureShape};
use ferrogl_ir::{Bool, I32, Op, Value};

use super::cube::Face;
use super::{LevelAt, Sampler};
use crate::codegen::texel::{self, Color, Raw};
use crate::texture::{Descriptor, Filter, Level};

/// Width, height and layers as `textureSize` and `imageSize` give them.
pub fn reported_size<'b>(shape: TextureShape, [width, height, layers]: [I32<'b>; 3]) -> [I32<'b>; 3] {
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
            return texel::unpack(&self.info, self.fetch_in(self.level(b.i32(0)), args, b.bool(true)));
        }
        let found: [_; 4] = from_fn(|_| b.var(b.i32(0)));
        let level = wanted.umin(self.descriptor.i32(offset_of!(Descriptor, last_level)));
        self.for_levels(level, level, false, |index| {
            let raw = self.fetch_in(self.level(index), args, wanted.eq(index));
            (0..texel::words(&self.info)).for_each(|i| b.set(found[i], b.read::<I32>(found[i]) | raw[i]));
        });
        texel::unpack(&self.info, found.map(|var| b.read(var)))
    }

    fn fetch_in(&self, level: LevelAt<'b>, args: &SampleArgs, mut inside: Bool<'b>) -> Raw<'b> {
        let b = self.b;
        let mut at = [b.i32(0); 3];
        for (axis, at) in at.iter_mut().enumerate() {
            if axis < self.axes() {
                *at = b.wrap::<I32>(args.coords[axis]) + b.wrap::<I32>(args.offset[axis]);
            } else if axis == 2 && self.shape.array {
                *at = b.wrap(args.layer);
            } else {
                continue;
            }
            let border = i32::from(self.has_border_texels(axis));
            inside = inside & (*at + border).ult(level.size(axis) + 2 * border);
        }
        let mut row = at[1] * level.row_stride() + at[2] * level.layer_stride();
        if self.shape.dim == Dim::Multisample {
            let sample: I32 = b.wrap(args.lod);
            inside = inside & sample.ult(self.descriptor.i32(offset_of!(Descriptor, samples)));
            row = row + sample * level.0.i32(offset_of!(Level, sample_stride));
        }
        let offset = inside.select(row + at[0] * self.info.bytes, 0);
        self.through_small_window(level, [at[0], at[1]], || self.load(level, offset, b.i32(0)))
            .map(|word| inside.select(word, 0))
    }

    pub fn query(&self, query: TextureQuery, args: &[Value]) -> [Value; 3] {
        let b = self.b;
        match query {
            TextureQuery::Levels => [(self.descriptor.i32(offset_of!(Descriptor, last_level)) + 1).v; 3],
            TextureQuery::Samples => [self.descriptor.i32(offset_of!(Descriptor, samples)).v; 3],
            TextureQuery::Size => {
                let (base, level) = (self.level(b.i32(0)), args.first().map_or(b.i32(0), |&level| b.wrap(level)));
                let shrinks = |axis| self.shape.dim != Dim::Buffer && axis < self.axes();
                let size =
                    from_fn(|axis| if shrinks(axis) { (base.size(axis) >> level).max(1) } else { base.size(axis) });
                reported_size(self.shape, size).map(Value::from)
            }
            TextureQuery::Lod => {
                let args = SampleArgs { coords: from_fn(|i| args[i]), ..SampleArgs::zero(b) };
                let face = (self.shape.dim == Dim::Cube).then(|| Face::of(args.coords.map(|c| b.wrap(c))));
                let footprint = self.footprint(Lod::Implicit, &args, face);
                let lod = footprint.lod.clamp(0.0, self.descriptor.f32(offset_of!(Descriptor, last_level_float)));
                let accessed = match self.key.modes.mip {
                    None => b.f32(0.0),
                    Some(Filter::Nearest) => (lod + 0.5).ceil() - 1.0,
                    Some(Filter::Linear) => lod,
                };
                let computed = footprint.raw_lod + self.descriptor.f32(offset_of!(Descriptor, lod_bias));
                [accessed.v, computed.v, computed.v]
            }
        }
    }
}
