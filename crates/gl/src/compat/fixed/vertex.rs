//! The fixed-function vertex shader (compatibility profile, chapter 12).

use std::array::from_fn;

use ferrogl_ir::shader::slot::{attribute as location, varying};
use ferrogl_ir::shader::{Layout, Shader, Slot};
use ferrogl_ir::{Builder, F32};
use limits::{MAX_LIGHTS, MAX_TEXTURE_COORDS};

use super::vector::*;
use crate::prelude::*;
use crate::state::fog::{FogDistance, FogSource};
use crate::state::lighting::{ColorControl, NO_ATTENUATION, NO_SPOT, Property};
use crate::state::texturing::Generation;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LightKey {
    positional: bool,
    spot: bool,
    attenuates: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LightingKey {
    lights: [Option<LightKey>; MAX_LIGHTS],
    /// The material locations that follow the colour.
    tracked: u64,
    two_side: bool,
    local_viewer: bool,
    separate_specular: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CoordinateKey {
    generation: [Option<Generation>; 4],
    transformed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fog {
    Coordinate,
    /// Keeps its sign, so that clipping interpolates it rightly. The fixed-function fragment shader
    /// drops it.
    SignedDepth,
    Depth,
    Radial,
}

/// Everything that the shader's code depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    lighting: Option<LightingKey>,
    tex_coords: [Option<CoordinateKey>; MAX_TEXTURE_COORDS],
    fog: Option<Fog>,
    secondary_color: bool,
    normalize: bool,
    rescale_normal: bool,
    clips: bool,
    attenuates_points: bool,
    /// The size of points comes from an array.
    sizes_points: bool,
}

impl Key {
    /// `inputs` has a bit for each location that the next stage reads.
    pub fn new(ctx: &Context, inputs: u32, next_is_fixed: bool) -> Self {
        let state = &ctx.state;
        let reads = |slot: Slot| inputs >> slot.location() & 1 != 0;
        let lighting = &state.lighting;
        let texturing = &state.texturing;
        let light = |index: usize| {
            let light = &lighting.lights[index];
            let positional = light.position.w != 0.0;
            let spot = light.spot_cutoff != NO_SPOT;
            let attenuates = positional && light.attenuation != NO_ATTENUATION;
            lighting.light_enabled[index].then_some(LightKey {
                positional,
                spot,
                attenuates,
            })
        };
        let tex_coord = |set: usize| {
            reads(varying::TEX_COORD.plus(4 * set)).then(|| CoordinateKey {
                generation: from_fn(|at| {
                    texturing.generate[at][set].then_some(texturing.generators[set].modes[at])
                }),
                transformed: ctx.compat.matrices.texture[set].top != glam::Mat4::IDENTITY,
            })
        };
        Self {
            lighting: lighting.enabled.then(|| LightingKey {
                lights: from_fn(light),
                tracked: lighting.tracked(),
                two_side: lighting.two_side,
                local_viewer: lighting.local_viewer,
                separate_specular: lighting.color_control == ColorControl::SeparateSpecular,
            }),
            tex_coords: from_fn(tex_coord),
            fog: reads(varying::FOG_COORD).then_some(match state.fog.source {
                FogSource::Coordinate => Fog::Coordinate,
                FogSource::Depth if state.fog.distance == FogDistance::Radial => Fog::Radial,
                FogSource::Depth if next_is_fixed || state.fog.distance == FogDistance::Signed => {
                    Fog::SignedDepth
                }
                FogSource::Depth => Fog::Depth,
            }),
            secondary_color: reads(varying::SECONDARY_COLOR),
            normalize: state.transform.normalize,
            rescale_normal: state.transform.rescale_normal,
            clips: state.transform.clip_enabled.contains(&true),
            attenuates_points: state.point.attenuation != NO_ATTENUATION,
            sizes_points: ctx.vertex_array.borrow().enabled >> location::POINT_SIZE & 1 != 0,
        }
    }

    fn generates(&self, test: impl Fn(Generation) -> bool) -> bool {
        self.tex_coords
            .iter()
            .flatten()
            .flat_map(|set| set.generation)
            .flatten()
            .any(test)
    }

    fn needs_normal(&self) -> bool {
        self.lighting.is_some() || self.generates(|mode| mode >= Generation::Reflection)
    }

    fn needs_eye_position(&self) -> bool {
        let lit = |key: LightingKey| {
            key.local_viewer || key.lights.iter().flatten().any(|light| light.positional)
        };
        let fogged = self.fog.is_some_and(|fog| fog != Fog::Coordinate);
        self.lighting.is_some_and(lit)
            || fogged
            || self.clips
            || self.attenuates_points
            || self.generates(|mode| mode != Generation::ObjectLinear)
    }

    pub fn build(&self) -> Shader {
        let b = Builder::new();
        let object = attribute(&b, location::POSITION);
        output(
            varying::POSITION,
            &transform(at!(model_view_projection.plain), object),
        );
        let eye = if self.needs_eye_position() {
            transform(at!(model_view.plain), object)
        } else {
            object
        };
        let normal = if self.needs_normal() {
            self.normal(&b)
        } else {
            xyz(object)
        };
        let vertex = Vertex {
            b: &b,
            object,
            eye,
            normal,
        };
        match &self.lighting {
            Some(lighting) => vertex.light(lighting, self.secondary_color),
            None => {
                output(varying::COLOR, &attribute::<4>(&b, location::COLOR));
                if self.secondary_color {
                    output(
                        varying::SECONDARY_COLOR,
                        &attribute::<4>(&b, location::SECONDARY_COLOR),
                    );
                }
            }
        }
        for (set, key) in self.tex_coords.iter().enumerate() {
            key.inspect(|key| {
                output(
                    varying::TEX_COORD.plus(4 * set),
                    &vertex.tex_coord(set, key),
                )
            });
        }
        match self.fog {
            Some(Fog::Coordinate) => {
                output(varying::FOG_COORD, &attribute::<1>(&b, location::FOG_COORD))
            }
            Some(Fog::SignedDepth) => output(varying::FOG_COORD, &[eye[2]]),
            Some(Fog::Radial) => output(varying::FOG_COORD, &[dot(xyz(eye), xyz(eye)).sqrt()]),
            Some(Fog::Depth) => output(varying::FOG_COORD, &[eye[2].abs()]),
            None => {}
        }
        if self.clips {
            output(varying::CLIP_VERTEX, &eye);
        }
        let size = || {
            if self.sizes_points {
                attribute::<1>(&b, location::POINT_SIZE)[0]
            } else {
                uniform(&b, at!(point.size))
            }
        };
        if self.attenuates_points {
            let falloff = attenuation(at!(point.attenuation), dot(xyz(eye), xyz(eye)));
            output(varying::POINT_SIZE, &[size() * falloff.sqrt()]);
        } else if self.sizes_points {
            output(varying::POINT_SIZE, &[size()]);
        }
        Shader {
            layout: Layout::Vertex,
            body: b.finish(),
        }
    }

    fn normal<'b>(&self, b: &'b Builder) -> Vec3<'b> {
        let normal = transform(at!(normal_matrix), attribute(b, location::NORMAL));
        match (self.normalize, self.rescale_normal) {
            (true, _) => normalize(normal),
            (_, true) => scale(normal, uniform(b, at!(normal_scale))),
            _ => normal,
        }
    }
}

/// `1 / (constant + linear * distance + quadratic * distance^2)`, with the factors at `offset`.
fn attenuation(offset: usize, squared_distance: F32) -> F32 {
    let [constant, linear, quadratic] = uniforms(squared_distance.b, offset);
    1.0 / quadratic.mul_add(
        squared_distance,
        linear.mul_add(squared_distance.sqrt(), constant),
    )
}

struct Vertex<'b> {
    b: &'b Builder,
    object: Vec4<'b>,
    eye: Vec4<'b>,
    normal: Vec3<'b>,
}

/// How one light reaches a vertex.
struct Incidence<'b> {
    index: usize,
    /// The cosines between the normal and the light's direction, and the normal and the half
    /// vector.
    diffuse: F32<'b>,
    specular: F32<'b>,
    strength: Option<F32<'b>>,
}

impl<'b> Vertex<'b> {
    fn incidence(&self, index: usize, key: LightKey, local_viewer: bool) -> Incidence<'b> {
        let b = self.b;
        let position: Vec4 = uniforms(b, at!(lights[index].position));
        let mut strength = None;
        let mut direction = xyz(position);
        if key.positional {
            let light_scale = 1.0 / position[3];
            let own_scale = 1.0 / self.eye[3];
            direction = from_fn(|axis| position[axis] * light_scale - self.eye[axis] * own_scale);
            strength = key
                .attenuates
                .then(|| attenuation(at!(lights[index].attenuation), dot(direction, direction)));
        }
        let direction = normalize(direction);
        if key.spot {
            let cosine = -dot(
                direction,
                normalize(uniforms(b, at!(lights[index].spot_direction))),
            );
            let inside = cosine.ge(uniform(b, at!(lights[index].spot_cos_cutoff)));
            let spot = inside.select(
                power(cosine, uniform(b, at!(lights[index].spot_exponent))),
                0.0,
            );
            strength = Some(strength.map_or(spot, |strength| strength * spot));
        }
        let viewer = if local_viewer {
            normalize(xyz(self.eye)).map(|axis| -axis)
        } else {
            [0.0, 0.0, 1.0].map(|axis| b.f32(axis))
        };
        let half = normalize(from_fn(|axis| direction[axis] + viewer[axis]));
        Incidence {
            index,
            diffuse: dot(self.normal, direction),
            specular: dot(self.normal, half),
            strength,
        }
    }

    /// Section 12.2.1.1.
    fn light(&self, key: &LightingKey, writes_secondary: bool) {
        let b = self.b;
        let lights =
            key.lights.iter().enumerate().filter_map(|(index, light)| {
                Some(self.incidence(index, (*light)?, key.local_viewer))
            });
        let lights: Vec<_> = lights.collect();
        let faces = [
            (varying::COLOR, varying::SECONDARY_COLOR),
            (varying::BACK_COLOR, varying::BACK_SECONDARY_COLOR),
        ];
        for (face, (primary_slot, secondary_slot)) in faces
            .into_iter()
            .enumerate()
            .take(1 + usize::from(key.two_side))
        {
            let material = |property: Property| -> Vec4 {
                let own = property.location(face);
                attribute(
                    b,
                    if key.tracked >> own & 1 != 0 {
                        location::COLOR
                    } else {
                        own
                    },
                )
            };
            let facing = |cosine: F32<'b>| if face == 0 { cosine } else { -cosine };
            // The light that arrives, by the material property that reflects it.
            let mut ambient: Vec3 = uniforms(b, at!(light_model_ambient));
            let zero = b.f32(0.0);
            let mut diffuse = [zero; 3];
            let mut specular = [zero; 3];
            let [shininess] = attribute(b, Property::Shininess.location(face));
            for light in &lights {
                let add = |sum: Vec3<'b>, color: usize, amount: F32<'b>| -> Vec3<'b> {
                    let color: Vec3 = uniforms(b, color);
                    let amount = light.strength.map_or(amount, |strength| strength * amount);
                    from_fn(|channel| color[channel].mul_add(amount, sum[channel]))
                };
                let cosine = facing(light.diffuse);
                let highlight = cosine
                    .gt(0.0)
                    .select(power(facing(light.specular), shininess), 0.0);
                ambient = add(ambient, at!(lights[light.index].ambient), b.f32(1.0));
                diffuse = add(diffuse, at!(lights[light.index].diffuse), cosine.max(0.0));
                specular = add(specular, at!(lights[light.index].specular), highlight);
            }
            let [emission, own_ambient, own_diffuse, own_specular] =
                from_fn(|at| material(Property::ALL[at]));
            let matte: Vec3 = from_fn(|c| {
                diffuse[c].mul_add(
                    own_diffuse[c],
                    ambient[c].mul_add(own_ambient[c], emission[c]),
                )
            });
            let (primary, secondary): (Vec3, Vec3) = match key.separate_specular {
                true => (matte, from_fn(|c| specular[c] * own_specular[c])),
                false => (
                    from_fn(|c| specular[c].mul_add(own_specular[c], matte[c])),
                    [zero; 3],
                ),
            };
            output(
                primary_slot,
                &[primary[0], primary[1], primary[2], own_diffuse[3]],
            );
            if writes_secondary {
                output(
                    secondary_slot,
                    &[secondary[0], secondary[1], secondary[2], b.f32(1.0)],
                );
            }
        }
    }

    /// Section 12.1.3.
    fn tex_coord(&self, set: usize, key: &CoordinateKey) -> Vec4<'b> {
        let b = self.b;
        let reflection = || -> Vec3 {
            let view = normalize(xyz(self.eye));
            let twice_cosine = dot(self.normal, view) * -2.0;
            from_fn(|axis| self.normal[axis].mul_add(twice_cosine, view[axis]))
        };
        let coords = from_fn(|at| match key.generation[at] {
            None => attribute::<4>(b, location::TEX_COORD + set)[at],
            Some(Generation::ObjectLinear) => {
                dot(uniforms(b, at!(object_planes[at][set])), self.object)
            }
            Some(Generation::EyeLinear) => dot(uniforms(b, at!(eye_planes[at][set])), self.eye),
            Some(Generation::Normal) => self.normal[at],
            Some(Generation::Reflection) => reflection()[at],
            Some(Generation::Sphere) => {
                let [x, y, z] = reflection();
                [x, y][at].mul_add(inverse_length([x, y, z + 1.0]) * 0.5, 0.5)
            }
        });
        if key.transformed {
            transform(at!(texture_matrices.plain[set]), coords)
        } else {
            coords
        }
    }
}
