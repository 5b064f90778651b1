//! Whether a texture can be sampled (OpenGL 4.6, section 8.17), and the renderer's view of one that
//! can.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ferrogl_format::{Kind, Source, Swizzle};
use render::{Aspect, Filter, Texels, TextureView};

use super::format::{Base, InternalFormat, render_swizzle};
use super::level::Level;
use super::sampler::Sampler;
use super::{Target, Texture};
use crate::prelude::*;

/// How a unit samples its texture.
#[derive(Clone, Copy, PartialEq)]
struct Usage {
    sampler: Sampler,
    scalar_shadow: bool,
}

/// A complete texture as a draw needs it.
#[derive(Clone)]
pub struct Sampled {
    pub texture: Arc<render::Texture>,
    /// The base format that texture environments see.
    pub base: Base,
    pub compares: bool,
    /// Texels may lie outside 0 to 1.
    pub unbounded: bool,
}

pub struct Snapshot {
    usage: Usage,
    sampled: Option<Sampled>,
}

/// `outer` applied to the result of `inner`.
pub fn compose(inner: Swizzle, outer: Swizzle) -> Swizzle {
    outer.map(|source| *inner.get(source as usize).unwrap_or(&source))
}

impl Texture {
    /// The base and maximum level, as immutable storage limits them.
    fn level_limits(&self) -> (usize, usize) {
        let base = self.parameters.base_level;
        let max = self.parameters.max_level;
        self.immutable.map_or((base, max), |immutable| {
            let base = base.min(immutable.levels - 1);
            (base, max.clamp(base, immutable.levels - 1))
        })
    }

    /// The base level, if it has texels and its faces agree, and the levels of a mipmap that starts
    /// there.
    pub fn chain(&self) -> Option<(Level, RangeInclusive<usize>)> {
        let (base, max) = self.level_limits();
        let first = self.whole_level(base).filter(|level| !level.is_empty())?;
        let last = (base + self.target.chain_length(first.inner_size()) - 1)
            .min(max)
            .min(self.target.max_levels() - 1);
        Some((first, base..=last))
    }

    /// The levels of the mipmap, if it is complete.
    pub fn mipmap(&self) -> Option<Vec<Level>> {
        let (first, levels) = self.chain().filter(|(_, levels)| !levels.is_empty())?;
        let level = |(steps, index)| {
            let size = first.size_after(self.target, steps);
            let same_format = |level: &Level| {
                (level.format.base, level.storage) == (first.format.base, first.storage)
            };
            self.whole_level(index).filter(|level| {
                level.size == size && level.border == first.border && same_format(level)
            })
        };
        levels.enumerate().map(level).collect()
    }

    fn texels(
        &self,
        sampler: &render::Sampler,
    ) -> Option<(Texels, &'static InternalFormat, Option<Level>)> {
        if self.target == Target::Buffer {
            return Some((
                Texels::Buffer(self.buffer.range(render::Intent::Read)?),
                self.buffer.format,
                None,
            ));
        }
        let is_mipmapped = sampler.modes.mip.is_some() && self.target.is_filtered();
        // Fetches and size queries reach the other levels even when the filter does not.
        let levels = self
            .mipmap()
            .or_else(|| Some(vec![self.chain().filter(|_| !is_mipmapped)?.0]))?;
        let first = levels[0].clone();
        let levels = levels.into_iter().map(|level| level.image).collect();
        Some((
            Texels::Levels {
                levels,
                first_layer: first.first_layer,
                layers: first.layers(),
            },
            first.format,
            Some(first),
        ))
    }

    fn prepare(&self, usage: &Usage, es: bool) -> Option<Sampled> {
        let own = &self.parameters;
        let mut sampler = usage.sampler.filtering;
        if self.target == Target::Rectangle && sampler.modes.mip.is_some() {
            return None;
        }
        let (texels, format, level) = self.texels(&sampler)?;
        let aspect = match format.base {
            Base::Stencil => Aspect::Stencil,
            Base::DepthStencil if own.samples_stencil => Aspect::Stencil,
            Base::Depth | Base::DepthStencil => Aspect::Depth,
            _ => Aspect::Color,
        };
        let compares = aspect == Aspect::Depth && usage.sampler.compares;
        let is_sized = level
            .as_ref()
            .is_none_or(|level| level.requested == format.name);
        let unfilterable = format.is_integer()
            || aspect == Aspect::Stencil
            || (es && aspect == Aspect::Depth && !compares && is_sized);
        let filters = [
            Some(sampler.modes.mag),
            Some(sampler.modes.min),
            sampler.modes.mip,
        ]
        .contains(&Some(Filter::Linear));
        if unfilterable && filters && self.target.is_filtered() {
            return None;
        }
        let (base, swizzle) = match aspect {
            Aspect::Color => (format.base, format.sampling()),
            Aspect::Stencil => (Base::Red, Source::IDENTITY),
            Aspect::Depth => {
                let mode = match own.depth_mode {
                    Base::Alpha if usage.scalar_shadow => Base::Intensity,
                    // OES_depth_texture.
                    _ if es && !is_sized => Base::Luminance,
                    mode => mode,
                };
                (
                    mode,
                    compose(
                        [Source::R, Source::Zero, Source::Zero, Source::One],
                        mode.sampling(),
                    ),
                )
            }
        };
        sampler.modes.compare = compares.then_some(usage.sampler.compare_func);
        sampler.modes.skips_decoding = !usage.sampler.decodes_srgb;
        sampler.border = format
            .storing()
            .map(|source| *sampler.border.get(source as usize).unwrap_or(&0));
        let bordered_axes = level.as_ref().map_or(0, |level| level.border.iter().sum());
        let format = level.map_or(format.storage, |level| level.storage);
        let unbounded = !matches!(format.info().kind, Kind::Unorm | Kind::Srgb);
        let view = TextureView {
            texels,
            format,
            aspect,
            swizzle: render_swizzle(compose(swizzle, own.swizzle)),
        };
        Some(Sampled {
            texture: render::Texture::with_border(view, &sampler, bordered_axes),
            base,
            compares,
            unbounded,
        })
    }
}

impl Context {
    /// The texture bound to a unit's target, if it is complete. `scalar_shadow` is for the shadow
    /// lookups of GLSL 1.30 and later, whose one result does not follow GL_DEPTH_TEXTURE_MODE.
    pub(crate) fn sampled(
        &self,
        unit: usize,
        target: Target,
        scalar_shadow: bool,
    ) -> Option<Sampled> {
        let mut texture = self.textures.bound(unit, target).borrow_mut();
        let object = self
            .textures
            .units
            .get(unit)
            .and_then(|unit| unit.sampler.as_ref());
        let mut sampler = object.map_or(texture.parameters.sampler, |sampler| *sampler.borrow());
        let filtering = &mut sampler.filtering;
        let limit = limits::MAX_TEXTURE_LOD_BIAS;
        filtering.lod_bias = (filtering.lod_bias + self.state.texturing.lod_bias[unit])
            .max(-limit)
            .min(limit);
        filtering.modes.seamless |= self.state.seamless_cube_maps;
        let usage = Usage {
            sampler,
            scalar_shadow,
        };
        // A buffer's store can be replaced without the texture's knowledge.
        if target == Target::Buffer
            || texture
                .snapshot
                .as_ref()
                .is_none_or(|snapshot| snapshot.usage != usage)
        {
            texture.snapshot = Some(Snapshot {
                usage,
                sampled: texture.prepare(&usage, self.is_es()),
            });
        }
        texture.snapshot.as_ref()?.sampled.clone()
    }
}
