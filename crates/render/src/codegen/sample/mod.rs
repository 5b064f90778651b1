//! Texture lookups (OpenGL 4.6 section 8.14).
//!
//! [`lod`] measures a lookup's footprint, and [`levels`] goes through the mipmap levels that it
//! wants. In each, [`address`] finds the texels' indices and [`filter`] joins the texels, with the
//! arithmetic of [`mix`]. The texels come by the cheapest way that suits all the lanes: from a
//! [`window`], or by one of the two ways in [`taps`]. All the ways give the same bits.

mod address;
mod cube;
mod filter;
mod floats;
mod levels;
mod lod;
mod mix;
mod query;
mod taps;
mod window;

use std::mem::offset_of;

use ferrogl_format::{Format, Info, Kind};
use ferrogl_ir::shader::{Dim, Lod, SampleArgs, SampleOp, TextureShape};
use ferrogl_ir::{Bool, Builder, F32, I32, Ptr};
pub use query::reported_size;

use super::texel::{self, Color};
use crate::image::Aspect;
use crate::program::tiers::Tier;
use crate::state::texture::{Descriptor, Filter, Level, Swizzle, TextureKey, Wrap};

/// What a lookup knows of the kernel that it is in.
#[derive(Clone, Copy)]
pub struct Site<'b> {
    pub tier: Tier,
    pub has_derivatives: bool,
    /// If the lanes are blocks of pixels of one primitive, the lookup's
    /// [`crate::layout::tile::Trail`].
    pub trail: Option<Ptr<'b>>,
}

pub struct Sampler<'b> {
    b: &'b Builder,
    key: TextureKey,
    /// The format, narrowed to the aspect.
    info: Info,
    shape: TextureShape,
    descriptor: Ptr<'b>,
    site: Site<'b>,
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

/// One [`Level`] of the descriptor.
#[derive(Clone, Copy)]
struct LevelAt<'b> {
    fields: Ptr<'b>,
    index: I32<'b>,
}

impl<'b> LevelAt<'b> {
    fn texels(self) -> Ptr<'b> {
        self.fields.ptr(offset_of!(Level, texels))
    }

    fn size(self, axis: usize) -> I32<'b> {
        self.fields.i32(offset_of!(Level, size) + 4 * axis)
    }

    fn size_float(self, axis: usize) -> F32<'b> {
        self.fields.f32(offset_of!(Level, size_float) + 4 * axis)
    }

    fn last(self, axis: usize) -> I32<'b> {
        self.fields.i32(offset_of!(Level, last) + 4 * axis)
    }

    fn last_window(self) -> I32<'b> {
        self.fields.i32(offset_of!(Level, last_window))
    }

    fn row_stride(self) -> I32<'b> {
        self.fields.i32(offset_of!(Level, row_stride))
    }

    fn layer_stride(self) -> I32<'b> {
        self.fields.i32(offset_of!(Level, layer_stride))
    }

    fn sample_stride(self) -> I32<'b> {
        self.fields.i32(offset_of!(Level, sample_stride))
    }
}

impl<'b> Sampler<'b> {
    pub fn new(
        mut key: TextureKey,
        shape: TextureShape,
        descriptor: Ptr<'b>,
        mut site: Site<'b>,
    ) -> Self {
        let mut info = *key.format.info();
        if key.aspect == Aspect::Stencil {
            info = Info {
                bytes: info.bytes,
                channels: [info.stencil, None, None, None],
                ..*Format::Stencil8.info()
            };
        }
        if info.kind.is_integer() {
            key.modes.min = Filter::Nearest;
            key.modes.mag = Filter::Nearest;
            key.modes.mip = key.modes.mip.and(Some(Filter::Nearest));
        }
        if shape.dim == Dim::Cube && key.modes.seamless {
            key.modes.wrap = [Wrap::ClampToEdge; 3];
        }
        key.modes.seamless &= shape.dim == Dim::Cube;
        key.anisotropic &= shape.dim == Dim::D2 && !info.kind.is_integer();
        site.tier.takes_shortcuts &= !key.is_far;
        // Windows of texels know nothing of indices below zero.
        site.trail
            .take_if(|_| key.bordered_axes != 0 || !site.tier.takes_shortcuts);
        Self {
            b: descriptor.b,
            key,
            info,
            shape,
            descriptor,
            site,
        }
    }

    pub fn sample(&self, op: SampleOp, args: &SampleArgs) -> Color<'b> {
        let b = self.b;
        if op.lod == Lod::Fetch {
            return self.swizzle(self.fetch(args));
        }
        if self.key.modes.skips_decoding && self.info.kind == Kind::Srgb {
            return Self {
                info: Info {
                    kind: Kind::Unorm,
                    ..self.info
                },
                ..*self
            }
            .sample(op, args);
        }
        let direction = args.coords.map(|c| b.wrap(c));
        let face = (self.shape.dim == Dim::Cube).then(|| cube::Face::of(direction));
        let mut point = self.point(op, args, face);
        if let Lod::Gather(component) = op.lod {
            point.linear = Some(b.bool(true));
            return self.gather(&point, component);
        }
        let footprint = self.footprint(op.lod, args, face);
        point.linear = match (self.key.modes.min, self.key.modes.mag) {
            (Filter::Nearest, Filter::Nearest) => None,
            (Filter::Linear, Filter::Linear) => Some(b.bool(true)),
            (Filter::Linear, Filter::Nearest) => Some(footprint.lod.gt(0.0)),
            (Filter::Nearest, Filter::Linear) => Some(!footprint.lod.gt(0.0)),
        };
        self.swizzle(self.filter_levels(&point, &footprint))
    }

    fn point(&self, op: SampleOp, args: &SampleArgs, face: Option<cube::Face<'b>>) -> Point<'b> {
        let b = self.b;
        let layers_each = if face.is_some() { 6 } else { 1 };
        let element = if self.shape.array {
            (b.wrap::<F32>(args.layer) + 0.5)
                .clamp(0.0, 65536.0)
                .to_int()
        } else {
            b.i32(0)
        };
        let last = self.level(b.i32(0)).last(2);
        let first_layer = if self.shape.array {
            (element * layers_each).min((last - (layers_each - 1)).max(0))
        } else {
            element
        };
        let face_index = face.map_or(b.i32(0), |face| face.index());
        let reference: F32 = b.wrap(args.reference);
        Point {
            coords: face.map_or(args.coords.map(|c| b.wrap(c)), |face| face.coords()),
            layer: first_layer + face_index,
            face: face_index,
            offset: args.offset.map(|offset| b.wrap(offset)),
            reference: (op.shadow && self.key.modes.compare.is_some()).then(|| {
                if self.key.format.apparent_kind() == Kind::Unorm {
                    reference.saturate()
                } else {
                    reference
                }
            }),
            linear: None,
            gathers: matches!(op.lod, Lod::Gather(_)),
        }
    }

    fn level(&self, index: I32<'b>) -> LevelAt<'b> {
        LevelAt {
            fields: self
                .descriptor
                .offset(index * size_of::<Level>() + offset_of!(Descriptor, levels)),
            index,
        }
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
        if self.shape.dim == Dim::Cube {
            2
        } else {
            self.shape.coords()
        }
    }
}
