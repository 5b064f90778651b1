//! The layout of `Block::State`: the built-in uniforms that follow the context (GLSL 4.50 section
//! 7.4). Members are in the order of the GLSL structures, without padding; matrices are
//! column-major.

use bytemuck::{Pod, Zeroable};

pub const LIGHTS: usize = 8;
pub const CLIP_PLANES: usize = 8;
pub const TEXTURE_UNITS: usize = 8;

type Vec4 = [f32; 4];
type Mat4 = [f32; 16];

macro_rules! plain_structs {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $ty:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Pod, Zeroable)]
        #[repr(C)]
        pub struct $name { $($(#[$field_doc])* pub $field: $ty,)* }
    )*};
}

plain_structs! {
    /// The four forms of a matrix.
    Matrix {
        plain: Mat4,
        inverse: Mat4,
        transpose: Mat4,
        inverse_transpose: Mat4,
    }
    TextureMatrices {
        plain: [Mat4; TEXTURE_UNITS],
        inverse: [Mat4; TEXTURE_UNITS],
        transpose: [Mat4; TEXTURE_UNITS],
        inverse_transpose: [Mat4; TEXTURE_UNITS],
    }
    DepthRange {
        near: f32,
        far: f32,
        diff: f32,
    }
    Point {
        size: f32,
        size_min: f32,
        size_max: f32,
        fade_threshold_size: f32,
        /// Constant, linear, quadratic.
        attenuation: [f32; 3],
    }
    Material {
        emission: Vec4,
        ambient: Vec4,
        diffuse: Vec4,
        specular: Vec4,
        shininess: f32,
    }
    Light {
        ambient: Vec4,
        diffuse: Vec4,
        specular: Vec4,
        position: Vec4,
        half_vector: Vec4,
        spot_direction: [f32; 3],
        spot_exponent: f32,
        spot_cutoff: f32,
        spot_cos_cutoff: f32,
        /// Constant, linear, quadratic.
        attenuation: [f32; 3],
    }
    LightProduct {
        ambient: Vec4,
        diffuse: Vec4,
        specular: Vec4,
    }
    Fog {
        color: Vec4,
        density: f32,
        start: f32,
        end: f32,
        /// `1 / (end - start)`
        scale: f32,
    }
    /// Pairs are front and back.
    StateUniforms {
        depth_range: DepthRange,
        model_view: Matrix,
        projection: Matrix,
        model_view_projection: Matrix,
        normal_matrix: [f32; 9],
        normal_scale: f32,
        texture_matrices: TextureMatrices,
        clip_planes: [Vec4; CLIP_PLANES],
        point: Point,
        materials: [Material; 2],
        lights: [Light; LIGHTS],
        light_model_ambient: Vec4,
        scene_colors: [Vec4; 2],
        light_products: [[LightProduct; LIGHTS]; 2],
        texture_env_colors: [Vec4; TEXTURE_UNITS],
        /// By coordinate (S, T, R, Q), then by unit.
        eye_planes: [[Vec4; TEXTURE_UNITS]; 4],
        object_planes: [[Vec4; TEXTURE_UNITS]; 4],
        fog: Fog,
    }
}
