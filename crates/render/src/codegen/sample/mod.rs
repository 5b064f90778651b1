//! Texture lookups (OpenGL 4.6 section 8.14).
//!
//! Lanes may want different mipmap levels. Rather than gather each lane's size and address, a lookup loops over
//! the levels that any lane wants, so that inside the loop those are uniform. That is usually one level, or two.

mod address;
mod cube;
mod filter;
mod lod;
mod mix;
mod query;
mod window;

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_format::{Format, Info, Kind};
use ferrogl_ir::shader::{Dim, Lod, SampleArgs, SampleOp, TextureShape};
use ferrogl_ir::{Access, Bool, Builder, F32, I32, Op, Ptr};
pub use query::reported_size;

use self::mix::{Mix, Weight};
use super::texel::{self, Color};
use super::{for_range, lanes};
use crate::framebuffer::Aspect;
use crate::texture::{Descriptor, Filter, Level, MAX_LEVELS, Swizzle, TextureKey, Wrap};
use crate::tile::layout::Trail;

pub struct Sampler<'b> {
    b: &'b Builder,
    key: TextureKey,
    /// The format, narrowed to the aspect.
    info: Info,
    shape: TextureShape,
    descriptor: Ptr<'b>,
    has_derivatives: bool,
    /// If the lanes are neighbouring pixels of one primitive, the lookup's [`Trail`].
    trail: Option<Ptr<'b>>,
}

/// Where to look within a level.
#[derive(Clone, Copy)]
struct Point<'b> {
    coords: [F32<'b>; 3],
    /// The array element, with the cube face counted in.
    layer: I32<'b>,
    face: I32<'b>,
    offset: [I32<'b>; 3],
    reference: Option<F32<'b>>,
    /// The lanes that filter linearly, or `None` if none does.
    linear: Option<Bool<'b>>,
    gathers: bool,
}

/// A level's descriptor and index.
#[derive(Clone, Copy)]
struct LevelAt<'b>(Ptr<'b>, I32<'b>);

impl<'b> LevelAt<'b> {
    fn texels(self) -> Ptr<'b> {
        self.0.ptr(offset_of!(Level, texels))
    }

    fn size(self, axis: usize) -> I32<'b> {
        self.0.i32(offset_of!(Level, size) + 4 * axis)
    }

    fn size_float(self, axis: usize) -> F32<'b> {
        self.0.f32(offset_of!(Level, size_float) + 4 * axis)
    }

    fn last(self, axis: usize) -> I32<'b> {
        self.0.i32(offset_of!(Level, last) + 4 * axis)
    }

    fn last_window(self) -> I32<'b> {
        self.0.i32(offset_of!(Level, last_window))
    }

    fn row_stride(self) -> I32<'b> {
        self.0.i32(offset_of!(Level, row_stride))
    }

    fn layer_stride(self) -> I32<'b> {
        self.0.i32(offset_of!(Level, layer_stride))
    }
}

impl<'b> Sampler<'b> {
    pub fn new(
        mut key: TextureKey,
        shape: TextureShape,
        descriptor: Ptr<'b>,
        has_derivatives: bool,
        trail: Option<Ptr<'b>>,
    ) -> Self {
        let mut info = *key.format.info();
        if key.aspect == Aspect::Stencil {
            info = Info { bytes: info.bytes, channels: [info.stencil, None, None, None], ..*Format::Stencil8.info() };
        }
        if info.kind.is_integer() {
            (key.modes.min, key.modes.mag, key.modes.mip) =
                (Filter::Nearest, Filter::Nearest, key.modes.mip.and(Some(Filter::Nearest)));
        }
        if shape.dim == Dim::Cube && key.modes.seamless {
            key.modes.wrap = [Wrap::ClampToEdge; 3];
        }
        key.modes.seamless &= shape.dim == Dim::Cube;
        key.anisotropic &= shape.dim == Dim::D2 && !info.kind.is_integer();
        // Windows of texels know nothing of indices below zero.
        let trail = trail.filter(|_| key.bordered_axes == 0);
        Self { b: descriptor.b, key, info, shape, descriptor, has_derivatives, trail }
    }

    pub fn sample(&self, op: SampleOp, args: &SampleArgs) -> Color<'b> {
        let b = self.b;
        if op.lod == Lod::Fetch {
            return self.swizzle(self.fetch(args));
        }
        let direction = args.coords.map(|c| b.wrap(c));
        let face = (self.shape.dim == Dim::Cube).then(|| cube::Face::of(direction));
        let mut point = self.point(op, args, face);
        if let Lod::Gather(component) = op.lod {
            point.linear = Some(b.bool(true));
            return self.gather(&point, component);
        }
        let (min, mag) = (self.key.modes.min == Filter::Linear, self.key.modes.mag == Filter::Linear);
        let footprint = self.footprint(op.lod, args, face);
        point.linear = match (min, mag) {
            (false, false) => None,
            (true, true) => Some(b.bool(true)),
            (true, false) => Some(footprint.lod.gt(0.0)),
            (false, true) => Some(!footprint.lod.gt(0.0)),
        };
        let Some((taps, step)) = footprint.anisotropy else {
            return self.swizzle(self.filter_levels(&point, footprint.lod, footprint.per_quad));
        };
        let sum: [_; 4] = from_fn(|_| b.var(b.f32(0.0)));
        let counter = b.var(b.f32(0.0));
        b.repeat(|done| {
            let tap: F32 = b.read(counter);
            let along = (taps - 1.0).mul_add(-0.5, tap);
            let coords = from_fn(|i| step[i].mul_add(along, point.coords[i]));
            let color = self.filter_levels(&Point { coords, ..point }, footprint.lod, footprint.per_quad);
            for (sum, c) in sum.iter().zip(color) {
                b.set(*sum, b.read::<F32>(*sum) + tap.lt(taps).select(c, 0.0));
            }
            b.set(counter, tap + 1.0);
            b.break_if(done, !(tap + 1.0).lt(taps).any());
        });
        self.swizzle(sum.map(|sum| b.read::<F32>(sum) / taps))
    }

    fn point(&self, op: SampleOp, args: &SampleArgs, face: Option<cube::Face<'b>>) -> Point<'b> {
        let b = self.b;
        let layers_each = if face.is_some() { 6 } else { 1 };
        let element =
            if self.shape.array { (b.wrap::<F32>(args.layer) + 0.5).clamp(0.0, 65536.0).to_int() } else { b.i32(0) };
        let last = self.level(b.i32(0)).last(2);
        let first_layer =
            if self.shape.array { (element * layers_each).min((last - (layers_each - 1)).max(0)) } else { element };
        let face_index = face.map_or(b.i32(0), |face| face.index());
        let reference: F32 = b.wrap(args.reference);
        Point {
            coords: face.map_or(args.coords.map(|c| b.wrap(c)), |face| face.coords()),
            layer: first_layer + face_index,
            face: face_index,
            offset: args.offset.map(|offset| b.wrap(offset)),
            reference: (op.shadow && self.key.modes.compare.is_some())
                .then(|| if self.info.kind == Kind::Unorm { reference.saturate() } else { reference }),
            linear: None,
            gathers: matches!(op.lod, Lod::Gather(_)),
        }
    }

    fn level(&self, index: I32<'b>) -> LevelAt<'b> {
        LevelAt(self.descriptor.offset(index * size_of::<Level>() + offset_of!(Descriptor, levels)), index)
    }

    /// Runs `body` for each level from the least of `low` to the greatest of `high`.
    fn for_levels(&self, low: I32<'b>, high: I32<'b>, per_quad: bool, body: impl FnOnce(I32<'b>)) {
        let b = self.b;
        // One reduction finds both ends.
        let mut ends = low | (MAX_LEVELS as i32 - high) << 16;
        let mut distance = if per_quad { 4 } else { 1 };
        while distance < lanes() {
            let other = match distance {
                1 => ends.quad([1, 0, 3, 2]),
                2 => ends.quad([2, 3, 0, 1]),
                _ => ends.binary(Op::Permute, b.lane_index() ^ distance),
            };
            ends = ends.binary(Op::UMin16, other);
            distance *= 2;
        }
        let mut ends = ends.lane(0);
        if let Some(last) = self.trail.map(|trail| trail.offset(offset_of!(Trail, levels))) {
            // The same value, by way of a branch that the CPU predicts: lookups start before the levels are known.
            b.when(ends.ne(last.load(Access::Ordered, 4, 0, 0)), || last.store(4, 0, 0, ends));
            // Where no lane is active nothing is stored, and the word may be another texture's.
            let (kept, top) =
                (last.load(Access::Ordered, 4, 0, 0), self.descriptor.i32(offset_of!(Descriptor, last_level)));
            ends = (kept & 0xffff).min(top) | (kept >> 16).max(MAX_LEVELS as i32 - top) << 16;
        }
        for_range(ends & 0xffff, MAX_LEVELS as i32 + 1 - (ends >> 16), 1, body);
    }

    fn filter_levels(&self, point: &Point<'b>, lod: F32<'b>, per_quad: bool) -> Color<'b> {
        let b = self.b;
        let packed = self.filters_bytes(point);
        let Some(mip) = self.key.modes.mip else { return self.filter(self.level(b.i32(0)), point).finish(&self.info) };
        let lod = lod.clamp(0.0, self.descriptor.f32(offset_of!(Descriptor, last_level_float)));
        let low = if mip == Filter::Linear { lod.to_int() } else { (lod - 0.5).ceil().to_int() };
        let fraction = lod - low.to_float();
        // A level with no weight is not read.
        let blends = if packed { fraction.ge(1.0 / 256.0) } else { fraction.gt(0.0) };
        let high = if mip == Filter::Linear { blends.select(low + 1, low) } else { low };
        let sum = Mix::zero(b, packed).map_to(|part| b.var(part));
        self.for_levels(low, high, per_quad, |level| {
            let color = self.filter(self.level(level), point);
            let so_far = Mix::read(b, packed, &sum);
            let total = match mip {
                Filter::Nearest => color.or(low.eq(level), so_far),
                Filter::Linear => so_far.add_level(
                    color,
                    Weight::of_level(fraction, packed),
                    [low.eq(level), high.eq(level)],
                    self.key.modes.reduction,
                ),
            };
            total.write(&sum);
        });
        Mix::read(b, packed, &sum).finish(&self.info)
    }

    fn swizzle(&self, color: Color<'b>) -> Color<'b> {
        self.key.swizzle.map(|source| match source {
            Swizzle::Zero => self.b.f32(0.0),
            Swizzle::One => texel::one(self.b, &self.info),
            channel => color[channel as usize],
        })
    }

    /// Whether a level has texels at index -1 and at its size.
    fn has_border_texels(&self, axis: usize) -> bool {
        axis < self.key.bordered_axes.into()
    }

    /// How many coordinates address a level.
    fn axes(&self) -> usize {
        if self.shape.dim == Dim::Cube { 2 } else { self.shape.coords() }
    }
}
