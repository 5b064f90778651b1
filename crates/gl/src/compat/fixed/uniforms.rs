//! Fills the block of built-in uniforms, a group at a time, and only the groups that are read and
//! out of date.

use bytemuck::Zeroable;
use ferrogl_glsl::state::{self as block, StateUniforms};
use glam::{Mat3, Mat4, Vec3, Vec4};

use super::matrix::{Matrices, invert};
use crate::prelude::*;
use crate::state::State;
use crate::state::lighting::Property;
use crate::state::uniform_groups::Groups;

pub struct Uniforms {
    block: Box<StateUniforms>,
    stale: Groups,
}

impl Default for Uniforms {
    fn default() -> Self {
        Self {
            block: Box::new(StateUniforms::zeroed()),
            stale: Groups::all(),
        }
    }
}

fn forms(matrix: Mat4) -> block::Matrix {
    let inverse = invert(matrix);
    let [plain, inverse, transpose, inverse_transpose] =
        [matrix, inverse, matrix.transpose(), inverse.transpose()].map(|form| form.to_cols_array());
    block::Matrix {
        plain,
        inverse,
        transpose,
        inverse_transpose,
    }
}

impl Uniforms {
    pub fn bytes(&self) -> &[u8] {
        bytemuck::bytes_of(&*self.block)
    }

    pub fn invalidate(&mut self, dirty: Dirty) {
        const EFFECTS: [(Dirty, Groups); 5] = [
            (
                Dirty::MODEL_VIEW,
                Groups::MODEL_VIEW
                    .union(Groups::PRODUCT)
                    .union(Groups::NORMAL)
                    .union(Groups::OTHER_FORMS),
            ),
            (
                Dirty::PROJECTION,
                Groups::PROJECTION
                    .union(Groups::PRODUCT)
                    .union(Groups::OTHER_FORMS),
            ),
            (
                Dirty::TEXTURE_MATRIX,
                Groups::TEXTURE.union(Groups::OTHER_FORMS),
            ),
            (Dirty::LIGHTS, Groups::LIGHTS),
            (Dirty::FIXED_VALUES, Groups::VALUES),
        ];
        self.stale |= EFFECTS
            .iter()
            .filter(|effect| dirty.contains(effect.0))
            .map(|effect| effect.1)
            .collect();
    }

    /// Keeps the materials as they were last filled in, or lets them follow the state again.
    pub fn hold_materials(&mut self, hold: bool) {
        self.stale.set(Groups::MATERIALS, !hold);
    }

    /// `clamps` says whether the colours that fragments use are clamped.
    #[inline]
    pub fn refresh(&mut self, read: Groups, state: &State, matrices: &Matrices, clamps: bool) {
        let wanted = read & self.stale;
        if wanted.is_empty() {
            return;
        }
        self.stale -= wanted - Groups::MATERIALS;
        self.fill_matrices(wanted, matrices);
        if wanted.contains(Groups::LIGHTS) {
            self.fill_lights(state);
        }
        if wanted.contains(Groups::MATERIALS) {
            self.fill_materials(state);
        }
        if wanted.contains(Groups::VALUES) {
            self.fill_values(state, clamps);
        }
    }

    fn fill_matrices(&mut self, wanted: Groups, matrices: &Matrices) {
        let out = &mut *self.block;
        let model_view = matrices.model_view.top;
        let projection = matrices.projection.top;
        if wanted.intersects(Groups::MODEL_VIEW | Groups::PROJECTION | Groups::PRODUCT) {
            out.model_view.plain = model_view.to_cols_array();
            out.projection.plain = projection.to_cols_array();
            out.model_view_projection.plain = (projection * model_view).to_cols_array();
        }
        if wanted.contains(Groups::NORMAL) {
            // Normals are transformed by the inverse of the whole matrix (section 12.1.2), which is
            // usually affine.
            let is_affine = model_view.row(3) == Vec4::W;
            let inverse = if is_affine {
                Mat3::from_mat4(model_view).inverse()
            } else {
                Mat3::from_mat4(invert(model_view))
            };
            let inverse = if inverse.is_finite() {
                inverse
            } else {
                Mat3::IDENTITY
            };
            out.normal_matrix = inverse.transpose().to_cols_array();
            out.normal_scale = inverse.row(2).length_recip();
        }
        if wanted.contains(Groups::TEXTURE) {
            out.texture_matrices.plain = matrices
                .texture
                .each_ref()
                .map(|stack| stack.top.to_cols_array());
        }
        if wanted.contains(Groups::OTHER_FORMS) {
            [out.model_view, out.projection, out.model_view_projection] =
                [model_view, projection, projection * model_view].map(forms);
            for (unit, stack) in matrices.texture.iter().enumerate() {
                let all = &mut out.texture_matrices;
                let own = forms(stack.top);
                all.inverse[unit] = own.inverse;
                all.transpose[unit] = own.transpose;
                all.inverse_transpose[unit] = own.inverse_transpose;
            }
        }
    }

    fn fill_lights(&mut self, state: &State) {
        self.block.light_model_ambient = state.lighting.ambient;
        self.block.lights = state.lighting.lights.each_ref().map(|light| block::Light {
            ambient: light.ambient,
            diffuse: light.diffuse,
            specular: light.specular,
            position: light.position.into(),
            half_vector: (light.position.truncate().normalize_or_zero() + Vec3::Z)
                .normalize_or_zero()
                .extend(1.0)
                .into(),
            spot_direction: light.spot_direction.into(),
            spot_exponent: light.spot_exponent,
            spot_cutoff: light.spot_cutoff,
            spot_cos_cutoff: f64::from(light.spot_cutoff).to_radians().cos() as f32,
            attenuation: light.attenuation,
        });
    }

    fn fill_materials(&mut self, state: &State) {
        for face in 0..2 {
            let [emission, ambient, diffuse, specular, shininess] =
                std::array::from_fn(|at| state.material(face, Property::ALL[at]));
            self.block.materials[face] = block::Material {
                emission: emission.into(),
                ambient: ambient.into(),
                diffuse: diffuse.into(),
                specular: specular.into(),
                shininess: shininess.x,
            };
            let scene = emission + ambient * Vec4::from(state.lighting.ambient);
            self.block.scene_colors[face] = scene.truncate().extend(diffuse.w).into();
            // The products keep the material's alpha (ARB_vertex_program, table X.3.3).
            let product =
                |material: Vec4, light: [f32; 4]| (material * Vec4::from(light).with_w(1.0)).into();
            self.block.light_products[face] =
                state
                    .lighting
                    .lights
                    .each_ref()
                    .map(|light| block::LightProduct {
                        ambient: product(ambient, light.ambient),
                        diffuse: product(diffuse, light.diffuse),
                        specular: product(specular, light.specular),
                    });
        }
    }

    fn fill_values(&mut self, state: &State, clamps: bool) {
        let out = &mut *self.block;
        let State {
            point,
            fog,
            texturing,
            ..
        } = state;
        let color = |color: [f32; 4]| {
            if clamps {
                color.map(|value| value.clamp(0.0, 1.0))
            } else {
                color
            }
        };
        let [near, far] = state.viewport.depth_ranges[0].map(f64::float);
        out.depth_range = block::DepthRange {
            near,
            far,
            diff: far - near,
        };
        out.clip_planes = state.transform.clip_planes.map(Into::into);
        out.point = block::Point {
            size: point.size,
            size_min: point.size_min,
            size_max: point.size_max,
            fade_threshold_size: point.fade_threshold,
            attenuation: point.attenuation,
        };
        let scale = 1.0 / (fog.end - fog.start);
        out.fog = block::Fog {
            color: color(fog.color),
            density: fog.density,
            start: fog.start,
            end: fog.end,
            scale,
        };
        out.texture_env_colors = texturing
            .environments
            .each_ref()
            .map(|environment| color(environment.color));
        for coordinate in 0..4 {
            out.eye_planes[coordinate] = texturing
                .generators
                .each_ref()
                .map(|own| own.eye_planes[coordinate].into());
            out.object_planes[coordinate] = texturing
                .generators
                .each_ref()
                .map(|own| own.object_planes[coordinate].into());
        }
    }
}
