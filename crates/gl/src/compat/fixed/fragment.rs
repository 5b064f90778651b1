//! The fixed-function fragment shader: texture environments, colour sum and fog (compatibility
//! profile, chapter 16).

use std::array::from_fn;

use ferrogl_ir::shader::slot::{fragment, varying};
use ferrogl_ir::shader::{
    Dim, FragmentLayout, Interpolation, Layout, Lod, SampleArgs, SampleOp, Shader,
};
use ferrogl_ir::{Builder, F32};
use limits::MAX_TEXTURE_UNITS;

use super::vector::*;
use crate::objects::program::stage::TextureBinding;
use crate::objects::texture::Target;
use crate::objects::texture::format::Base;
use crate::prelude::*;
use crate::state::fog::{FogDistance, FogMode, FogSource};
use crate::state::lighting::ColorControl;
use crate::state::texturing::{Combiner, EnvMode, Environment, Function, Operand, Source};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct UnitKey {
    target: Target,
    shadow: bool,
    /// Texels may lie outside 0 to 1.
    unbounded: bool,
    /// The q coordinate may be other than 1.
    projective: bool,
    /// RGB and alpha.
    combiners: [Combiner; 2],
}

/// Everything that the shader's code depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    units: [Option<UnitKey>; MAX_TEXTURE_UNITS],
    color_sum: bool,
    fog: Option<(FogMode, FogSource)>,
    clamps: bool,
}

/// The texture functions, as the combiners that compute them (tables 16.2 and 16.3).
fn combiners(environment: &Environment, base: Base) -> [Combiner; 2] {
    use Source::{Constant, Previous, Texture};
    let has_color = base != Base::Alpha;
    let has_alpha = matches!(
        base,
        Base::Alpha | Base::LuminanceAlpha | Base::Intensity | Base::Rgba
    );
    let keep = (Function::Replace, [Previous; 3]);
    let replace = (Function::Replace, [Texture; 3]);
    let [modulate, add] = [Function::Modulate, Function::Add]
        .map(|function| (function, [Texture, Previous, Previous]));
    let blend = (Function::Interpolate, [Constant, Previous, Texture]);
    let (color, alpha) = match environment.mode {
        EnvMode::Combine => return environment.combiners,
        EnvMode::Combine4 => {
            return environment.combiners.map(|combiner| Combiner {
                of_products: true,
                ..combiner
            });
        }
        EnvMode::Replace => (replace, replace),
        EnvMode::Modulate => (modulate, modulate),
        EnvMode::Decal if base == Base::Rgba => {
            ((Function::Interpolate, [Texture, Previous, Texture]), keep)
        }
        EnvMode::Decal => (if base <= Base::Rgb { replace } else { keep }, keep),
        EnvMode::Blend => (
            blend,
            if base == Base::Intensity {
                blend
            } else {
                modulate
            },
        ),
        EnvMode::Add => (
            add,
            if base == Base::Intensity {
                add
            } else {
                modulate
            },
        ),
    };
    let color = if has_color { color } else { keep };
    let alpha = if has_alpha { alpha } else { keep };
    let mut color = Combiner::new(color.0, color.1, Operand::Color);
    if environment.mode == EnvMode::Blend {
        color.operands[2] = Operand::Color;
    }
    [color, Combiner::new(alpha.0, alpha.1, Operand::Alpha)]
}

impl Key {
    pub fn new(ctx: &Context, fixed_vertex: bool, clamps: bool) -> Self {
        let state = &ctx.state;
        let unit = |unit: usize| {
            let target = Target::ALL[state
                .texturing
                .enabled
                .iter()
                .position(|units| units[unit])?];
            let sampled = ctx.sampled(unit, target, false)?;
            let combiners = combiners(&state.texturing.environments[unit], sampled.base);
            let keeps_q = !state.texturing.generate[3][unit]
                && ctx.compat.matrices.texture[unit].top.row(3) == glam::Vec4::W;
            let projective = !(fixed_vertex && keeps_q) || ctx.compat.fixed.has_seen_q;
            Some(UnitKey {
                projective,
                target,
                shadow: sampled.compares,
                unbounded: sampled.unbounded,
                combiners,
            })
        };
        let is_lit = state.lighting.enabled && fixed_vertex;
        Self {
            units: from_fn(unit),
            color_sum: if is_lit {
                state.lighting.color_control == ColorControl::SeparateSpecular
            } else {
                state.fog.color_sum
            },
            fog: state.fog.enabled.then_some((
                state.fog.mode,
                if fixed_vertex && state.fog.distance == FogDistance::Absolute {
                    state.fog.source
                } else {
                    FogSource::Coordinate
                },
            )),
            clamps,
        }
    }

    /// The enabled units, in the order of the shader's textures.
    pub fn textures(&self) -> Vec<TextureBinding> {
        let binding = |(unit, key): (usize, &Option<UnitKey>)| {
            key.map(|key| TextureBinding {
                unit,
                target: key.target,
                scalar_shadow: false,
            })
        };
        self.units.iter().enumerate().filter_map(binding).collect()
    }

    fn clamp<'b>(&self, value: F32<'b>) -> F32<'b> {
        if self.clamps { value.saturate() } else { value }
    }

    fn sample<'b>(&self, b: &'b Builder, unit: usize, key: UnitKey) -> Vec4<'b> {
        let [s, t, r, q] = input(b, varying::TEX_COORD.plus(4 * unit), Interpolation::Smooth);
        let shape = key.target.shape();
        let mut args = SampleArgs::zero(b);
        let coords = if shape.dim == Dim::Cube || !key.projective {
            [s, t, r]
        } else {
            scale([s, t, r], 1.0 / q)
        };
        args.coords[..shape.coords()]
            .iter_mut()
            .zip(coords)
            .for_each(|(arg, coord)| *arg = coord.v);
        if key.shadow {
            args.reference = if shape.dim == Dim::Cube {
                q.v
            } else {
                coords[2].v
            };
        }
        let texture = self.units[..unit].iter().flatten().count() as u8;
        let texel = b.sample(
            SampleOp {
                texture,
                shape,
                lod: Lod::Implicit,
                shadow: key.shadow,
            },
            &args,
        );
        texel.map(|value| b.wrap(value))
    }

    /// One channel of a combiner's result (tables 16.4 to 16.6).
    fn combine<'b>(
        &self,
        combiner: &Combiner,
        channel: usize,
        source: &impl Fn(Source) -> Vec4<'b>,
    ) -> F32<'b> {
        let argument = |at: usize, channel: usize| {
            let color = source(combiner.sources[at]);
            match combiner.operands[at] {
                Operand::Color => color[channel],
                Operand::OneMinusColor => 1.0 - color[channel],
                Operand::Alpha => color[3],
                Operand::OneMinusAlpha => 1.0 - color[3],
            }
        };
        let arg = |at| argument(at, channel);
        let signed = |at| -> Vec3 { from_fn(|channel| argument(at, channel) - 0.5) };
        // Texels are combined as they are and only results are clamped, so that a scale can bring
        // them into range.
        let stays_in_range =
            combiner.scale == 1 && !self.units.iter().flatten().any(|unit| unit.unbounded);
        let (result, scale) = match combiner.function {
            Function::Add if combiner.of_products => {
                (arg(0).mul_add(arg(1), arg(2) * arg(3)), combiner.scale)
            }
            Function::AddSigned if combiner.of_products => (
                arg(0).mul_add(arg(1), arg(2) * arg(3)) - 0.5,
                combiner.scale,
            ),
            Function::Replace if stays_in_range => return arg(0),
            Function::Modulate if stays_in_range => return arg(0) * arg(1),
            Function::UnscaledDot3Rgb | Function::UnscaledDot3Rgba => {
                (dot(signed(0), signed(1)), 4)
            }
            Function::Dot3Rgb | Function::Dot3Rgba => {
                (dot(signed(0), signed(1)), 4 * combiner.scale)
            }
            Function::Replace => (arg(0), combiner.scale),
            Function::Modulate => (arg(0) * arg(1), combiner.scale),
            Function::Add => (arg(0) + arg(1), combiner.scale),
            Function::AddSigned => (arg(0) + arg(1) - 0.5, combiner.scale),
            Function::Subtract => (arg(0) - arg(1), combiner.scale),
            Function::Interpolate => (arg(1).lerp(arg(0), arg(2)), combiner.scale),
            Function::ModulateAdd => (arg(0).mul_add(arg(2), arg(1)), combiner.scale),
            Function::ModulateSignedAdd => (arg(0).mul_add(arg(2), arg(1)) - 0.5, combiner.scale),
            Function::ModulateSubtract => (arg(0).mul_add(arg(2), -arg(1)), combiner.scale),
        };
        self.clamp(if scale == 1 {
            result
        } else {
            result * f32::from(scale)
        })
    }

    fn texture<'b>(&self, b: &'b Builder, primary: Vec4<'b>) -> Vec4<'b> {
        let texels: [_; MAX_TEXTURE_UNITS] =
            from_fn(|unit| self.units[unit].map(|key| self.sample(b, unit, key)));
        self.units
            .iter()
            .enumerate()
            .fold(primary, |previous, (unit, key)| {
                let Some(UnitKey {
                    combiners: [color, alpha],
                    ..
                }) = key
                else {
                    return previous;
                };
                // A unit that refers to a disabled one does nothing (section 16.1).
                let mut sources = [color, alpha].into_iter().flat_map(Combiner::used_sources);
                if sources.any(|&source| texels.get(source as usize).is_some_and(Option::is_none)) {
                    return previous;
                }
                let source = |source: Source| match source {
                    Source::Constant => uniforms(b, at!(texture_env_colors[unit])),
                    Source::Primary => primary,
                    Source::Previous => previous,
                    Source::Zero | Source::One => {
                        [b.f32(u8::from(source == Source::One).into()); 4]
                    }
                    _ => texels
                        .get(source as usize)
                        .unwrap_or(&texels[unit])
                        .unwrap_or(previous),
                };
                let color_sets_alpha = matches!(
                    color.function,
                    Function::Dot3Rgba | Function::UnscaledDot3Rgba
                );
                from_fn(|channel| {
                    self.combine(
                        if channel < 3 || color_sets_alpha {
                            color
                        } else {
                            alpha
                        },
                        channel,
                        &source,
                    )
                })
            })
    }

    pub fn build(&self) -> Shader {
        let b = Builder::new();
        let mut color = self.texture(&b, input(&b, varying::COLOR, Interpolation::ShadeModel));
        if self.color_sum {
            let secondary: Vec3 = input(&b, varying::SECONDARY_COLOR, Interpolation::ShadeModel);
            color
                .iter_mut()
                .zip(secondary)
                .for_each(|(channel, extra)| *channel = self.clamp(*channel + extra));
        }
        if let Some((mode, source)) = self.fog {
            color = super::fog::apply(mode, source, color);
        }
        output(fragment::COLOR, &color);
        Shader {
            layout: Layout::Fragment(FragmentLayout {
                broadcast_color: true,
                ..Default::default()
            }),
            body: b.finish(),
        }
    }
}
