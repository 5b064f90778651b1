//! The GLenums of GLSL types (OpenGL 4.6, table 7.3).

use ferrogl_glsl::types::{Dim, TextureType, Type};

use crate::prelude::*;

macro_rules! table {
    ($($($name:ident)+,)*) => { [$([$(gl::$name),+]),*] };
}

/// By `Base`, then by size.
const VECTORS: [[u32; 4]; 7] = table! {
    BOOL BOOL_VEC2 BOOL_VEC3 BOOL_VEC4,
    INT INT_VEC2 INT_VEC3 INT_VEC4,
    UNSIGNED_INT UNSIGNED_INT_VEC2 UNSIGNED_INT_VEC3 UNSIGNED_INT_VEC4,
    INT64_ARB INT64_VEC2_ARB INT64_VEC3_ARB INT64_VEC4_ARB,
    UNSIGNED_INT64_ARB UNSIGNED_INT64_VEC2_ARB UNSIGNED_INT64_VEC3_ARB UNSIGNED_INT64_VEC4_ARB,
    FLOAT FLOAT_VEC2 FLOAT_VEC3 FLOAT_VEC4,
    DOUBLE DOUBLE_VEC2 DOUBLE_VEC3 DOUBLE_VEC4,
};

/// By precision and columns, then by rows.
const MATRICES: [[u32; 3]; 6] = table! {
    FLOAT_MAT2 FLOAT_MAT2x3 FLOAT_MAT2x4,
    FLOAT_MAT3x2 FLOAT_MAT3 FLOAT_MAT3x4,
    FLOAT_MAT4x2 FLOAT_MAT4x3 FLOAT_MAT4,
    DOUBLE_MAT2 DOUBLE_MAT2x3 DOUBLE_MAT2x4,
    DOUBLE_MAT3x2 DOUBLE_MAT3 DOUBLE_MAT3x4,
    DOUBLE_MAT4x2 DOUBLE_MAT4x3 DOUBLE_MAT4,
};

/// By shape, then float, int and unsigned.
const SAMPLERS: [[u32; 3]; 11] = table! {
    SAMPLER_1D INT_SAMPLER_1D UNSIGNED_INT_SAMPLER_1D,
    SAMPLER_2D INT_SAMPLER_2D UNSIGNED_INT_SAMPLER_2D,
    SAMPLER_3D INT_SAMPLER_3D UNSIGNED_INT_SAMPLER_3D,
    SAMPLER_CUBE INT_SAMPLER_CUBE UNSIGNED_INT_SAMPLER_CUBE,
    SAMPLER_2D_RECT INT_SAMPLER_2D_RECT UNSIGNED_INT_SAMPLER_2D_RECT,
    SAMPLER_BUFFER INT_SAMPLER_BUFFER UNSIGNED_INT_SAMPLER_BUFFER,
    SAMPLER_2D_MULTISAMPLE INT_SAMPLER_2D_MULTISAMPLE UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE,
    SAMPLER_1D_ARRAY INT_SAMPLER_1D_ARRAY UNSIGNED_INT_SAMPLER_1D_ARRAY,
    SAMPLER_2D_ARRAY INT_SAMPLER_2D_ARRAY UNSIGNED_INT_SAMPLER_2D_ARRAY,
    SAMPLER_CUBE_MAP_ARRAY INT_SAMPLER_CUBE_MAP_ARRAY UNSIGNED_INT_SAMPLER_CUBE_MAP_ARRAY,
    SAMPLER_2D_MULTISAMPLE_ARRAY INT_SAMPLER_2D_MULTISAMPLE_ARRAY UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE_ARRAY,
};

/// Image types have consecutive values: the float ones by shape, then the int ones, then the
/// unsigned ones.
const FLOAT_IMAGES: [[u32; 11]; 1] = table! {
    IMAGE_1D IMAGE_2D IMAGE_3D IMAGE_CUBE IMAGE_2D_RECT IMAGE_BUFFER IMAGE_2D_MULTISAMPLE
    IMAGE_1D_ARRAY IMAGE_2D_ARRAY IMAGE_CUBE_MAP_ARRAY IMAGE_2D_MULTISAMPLE_ARRAY,
};

fn shape(texture: TextureType) -> usize {
    const ARRAYS: [Dim; 4] = [Dim::D1, Dim::D2, Dim::Cube, Dim::Multisample];
    let array = ARRAYS
        .iter()
        .position(|&dim| texture.arrayed && dim == texture.dim);
    array.map_or(texture.dim as usize, |index| {
        SAMPLERS.len() - ARRAYS.len() + index
    })
}

fn kind(texture: TextureType) -> usize {
    usize::from(texture.base.is_integer())
        + usize::from(texture.base.is_integer() && !texture.base.is_signed())
}

pub fn type_enum(ty: &Type) -> u32 {
    match *ty {
        Type::Numeric(n) if n.is_matrix() => {
            MATRICES[3 * (n.base.words() as usize - 1) + usize::from(n.columns - 2)]
                [usize::from(n.rows - 2)]
        }
        Type::Numeric(n) => VECTORS[n.base as usize][usize::from(n.rows - 1)],
        Type::Sampler(texture) if texture.external => gl::SAMPLER_EXTERNAL_OES,
        Type::Sampler(texture) if texture.shadow => match (texture.dim, texture.arrayed) {
            (Dim::D1, false) => gl::SAMPLER_1D_SHADOW,
            (Dim::D1, true) => gl::SAMPLER_1D_ARRAY_SHADOW,
            (Dim::Cube, false) => gl::SAMPLER_CUBE_SHADOW,
            (Dim::Cube, true) => gl::SAMPLER_CUBE_MAP_ARRAY_SHADOW,
            (Dim::Rect, _) => gl::SAMPLER_2D_RECT_SHADOW,
            (_, false) => gl::SAMPLER_2D_SHADOW,
            (_, true) => gl::SAMPLER_2D_ARRAY_SHADOW,
        },
        Type::Sampler(texture) => SAMPLERS[shape(texture)][kind(texture)],
        Type::Image(texture) => {
            FLOAT_IMAGES[0][shape(texture)]
                + kind(texture) as u32 * (gl::INT_IMAGE_1D - gl::IMAGE_1D)
        }
        Type::AtomicCounter => gl::UNSIGNED_INT_ATOMIC_COUNTER,
        _ => gl::NONE,
    }
}
