//! The fixed-function arrays: glVertexPointer and its kin.

use ferrogl_ir::shader::slot::attribute::{
    COLOR, COLOR_INDEX, EDGE_FLAG, FOG_COORD, NORMAL, POINT_SIZE, SECONDARY_COLOR, TEX_COORD,
};

use super::{Kind, VERTEX_ARRAY, describe, edit, point};
use crate::prelude::*;
use crate::state::capability;

/// An array's names for glGet*, with 0 where it has none.
pub(super) struct ArrayNames {
    /// `TEX_COORD` stands for that of the client's active unit.
    array: usize,
    pub switch: u32,
    pub size: u32,
    pub data_type: u32,
    pub stride: u32,
    pub pointer: u32,
    pub buffer: u32,
}

#[rustfmt::skip]
pub(super) const ARRAYS: [ArrayNames; 9] = {
    const fn row(array: usize, [switch, size, data_type, stride, pointer, buffer]: [u32; 6]) -> ArrayNames {
        ArrayNames { array, switch, size, data_type, stride, pointer, buffer }
    }
    use gl::*;
    use ferrogl_ir::shader::slot::attribute as at;
    [
        row(super::VERTEX_ARRAY, [VERTEX_ARRAY, VERTEX_ARRAY_SIZE, VERTEX_ARRAY_TYPE, VERTEX_ARRAY_STRIDE, VERTEX_ARRAY_POINTER, VERTEX_ARRAY_BUFFER_BINDING]),
        row(at::NORMAL, [NORMAL_ARRAY, 0, NORMAL_ARRAY_TYPE, NORMAL_ARRAY_STRIDE, NORMAL_ARRAY_POINTER, NORMAL_ARRAY_BUFFER_BINDING]),
        row(at::COLOR, [COLOR_ARRAY, COLOR_ARRAY_SIZE, COLOR_ARRAY_TYPE, COLOR_ARRAY_STRIDE, COLOR_ARRAY_POINTER, COLOR_ARRAY_BUFFER_BINDING]),
        row(at::SECONDARY_COLOR, [SECONDARY_COLOR_ARRAY, SECONDARY_COLOR_ARRAY_SIZE, SECONDARY_COLOR_ARRAY_TYPE, SECONDARY_COLOR_ARRAY_STRIDE, SECONDARY_COLOR_ARRAY_POINTER, SECONDARY_COLOR_ARRAY_BUFFER_BINDING]),
        row(at::FOG_COORD, [FOG_COORD_ARRAY, 0, FOG_COORD_ARRAY_TYPE, FOG_COORD_ARRAY_STRIDE, FOG_COORD_ARRAY_POINTER, FOG_COORD_ARRAY_BUFFER_BINDING]),
        row(at::EDGE_FLAG, [EDGE_FLAG_ARRAY, 0, 0, EDGE_FLAG_ARRAY_STRIDE, EDGE_FLAG_ARRAY_POINTER, EDGE_FLAG_ARRAY_BUFFER_BINDING]),
        row(at::COLOR_INDEX, [INDEX_ARRAY, 0, INDEX_ARRAY_TYPE, INDEX_ARRAY_STRIDE, INDEX_ARRAY_POINTER, INDEX_ARRAY_BUFFER_BINDING]),
        row(at::POINT_SIZE, [POINT_SIZE_ARRAY_OES, 0, POINT_SIZE_ARRAY_TYPE_OES, POINT_SIZE_ARRAY_STRIDE_OES, POINT_SIZE_ARRAY_POINTER_OES, POINT_SIZE_ARRAY_BUFFER_BINDING_OES]),
        row(at::TEX_COORD, [TEXTURE_COORD_ARRAY, TEXTURE_COORD_ARRAY_SIZE, TEXTURE_COORD_ARRAY_TYPE, TEXTURE_COORD_ARRAY_STRIDE, TEXTURE_COORD_ARRAY_POINTER, TEXTURE_COORD_ARRAY_BUFFER_BINDING]),
    ]
};

impl ArrayNames {
    pub fn array(&self, ctx: &Context) -> usize {
        active(ctx, self.array)
    }
}

fn active(ctx: &Context, array: usize) -> usize {
    if array == TEX_COORD {
        array + ctx.state.client_active_texture
    } else {
        array
    }
}

/// The array that a capability such as GL_NORMAL_ARRAY enables.
pub fn slot(ctx: &Context, cap: u32) -> Option<usize> {
    ARRAYS
        .iter()
        .find(|names| names.switch == cap && ctx.knows(cap))
        .map(|names| names.array(ctx))
}

pub fn switch(ctx: &mut Context, cap: u32, on: bool) -> GlResult {
    if cap == gl::POINT_SIZE_ARRAY_OES {
        ctx.dirty |= Dirty::FIXED_CODE;
    }
    match slot(ctx, cap) {
        Some(array) => edit(ctx, None, |_, object| {
            object.enable(array, on);
            Ok(())
        }),
        None if cap == gl::PRIMITIVE_RESTART_NV => {
            capability::switch(ctx, gl::PRIMITIVE_RESTART, None, on)
        }
        None => bad_enum(cap, "an array"),
    }
}

pub fn select_texture(ctx: &mut Context, texture: u32) -> GlResult {
    ctx.state.client_active_texture = crate::state::texturing::coordinate_set(texture)?;
    Ok(())
}

/// EXT_compiled_vertex_array. The promise that the arrays will not change is of no use here: a draw
/// copies them anyway.
pub fn lock(ctx: &mut Context, first: i32, n: i32) -> GlResult {
    ensure!(
        first >= 0 && n > 0,
        InvalidValue,
        "{n} elements from {first} cannot be locked"
    );
    ensure!(
        ctx.state.assembly.locked_count == 0,
        InvalidOperation,
        "the arrays are locked already"
    );
    ctx.state.assembly.locked_first = first;
    ctx.state.assembly.locked_count = n;
    Ok(())
}

pub fn unlock(ctx: &mut Context) -> GlResult {
    ctx.state.assembly.locked_first = 0;
    ensure!(
        std::mem::take(&mut ctx.state.assembly.locked_count) != 0,
        InvalidOperation,
        "the arrays are not locked"
    );
    Ok(())
}

pub fn pointer(
    ctx: &mut Context,
    array: usize,
    size: i32,
    data_type: u32,
    stride: i32,
    at: In<u8>,
) -> GlResult {
    let is_packed = matches!(
        data_type,
        gl::INT_2_10_10_10_REV | gl::UNSIGNED_INT_2_10_10_10_REV
    );
    let is_real = matches!(data_type, gl::HALF_FLOAT | gl::FLOAT | gl::DOUBLE);
    let is_wide = is_real || matches!(data_type, gl::SHORT | gl::INT);
    let is_color = matches!(array, COLOR | SECONDARY_COLOR);
    let is_es_real = matches!(data_type, gl::FIXED | gl::FLOAT);
    let (type_fits, least_size) = match array {
        POINT_SIZE => (is_es_real, 1),
        COLOR if ctx.is_es1() => (is_es_real || data_type == gl::UNSIGNED_BYTE, 4),
        _ if ctx.is_es1() => (is_es_real || matches!(data_type, gl::BYTE | gl::SHORT), 2),
        VERTEX_ARRAY => (is_wide || is_packed, 2),
        NORMAL => (is_wide || is_packed || data_type == gl::BYTE, 3),
        COLOR | SECONDARY_COLOR => (
            !matches!(data_type, gl::FIXED | gl::UNSIGNED_INT_10F_11F_11F_REV),
            3,
        ),
        FOG_COORD => (is_real, 1),
        COLOR_INDEX | EDGE_FLAG => (is_wide || data_type == gl::UNSIGNED_BYTE, 1),
        _ => (is_wide || is_packed, 1),
    };
    if !type_fits {
        return bad_enum(data_type, "a type for this array");
    }
    ensure!(
        size >= least_size && (size <= 4 || is_color),
        InvalidValue,
        "the array cannot have size {size}"
    );
    let size = if array == NORMAL && is_packed {
        4
    } else {
        size
    };
    let described = describe(
        ctx,
        size,
        data_type,
        Kind::Float {
            normalized: is_color || array == NORMAL,
        },
    )?;
    if array == TEX_COORD && size == 4 {
        crate::compat::seam::arrays::note_q(ctx);
    }
    point(ctx, active(ctx, array), described, stride, at)
}

/// glInterleavedArrays (table 10.6 of the compatibility profile).
pub fn interleave(ctx: &mut Context, format: u32, stride: i32, at: In<u8>) -> GlResult {
    const BYTES: (i32, u32) = (4, gl::UNSIGNED_BYTE);
    const NONE: (i32, u32) = (0, gl::FLOAT);
    let floats = |size| (size, gl::FLOAT);
    let (tex_coord, color, normal, vertex) = match format {
        gl::V2F => (0, NONE, 0, 2),
        gl::V3F => (0, NONE, 0, 3),
        gl::C4UB_V2F => (0, BYTES, 0, 2),
        gl::C4UB_V3F => (0, BYTES, 0, 3),
        gl::C3F_V3F => (0, floats(3), 0, 3),
        gl::N3F_V3F => (0, NONE, 3, 3),
        gl::C4F_N3F_V3F => (0, floats(4), 3, 3),
        gl::T2F_V3F => (2, NONE, 0, 3),
        gl::T4F_V4F => (4, NONE, 0, 4),
        gl::T2F_C4UB_V3F => (2, BYTES, 0, 3),
        gl::T2F_C3F_V3F => (2, floats(3), 0, 3),
        gl::T2F_N3F_V3F => (2, NONE, 3, 3),
        gl::T2F_C4F_N3F_V3F => (2, floats(4), 3, 3),
        gl::T4F_C4F_N3F_V4F => (4, floats(4), 3, 4),
        _ => return bad_enum(format, "an interleaved format"),
    };
    let parts = [
        (TEX_COORD, floats(tex_coord)),
        (COLOR, color),
        (NORMAL, floats(normal)),
        (VERTEX_ARRAY, floats(vertex)),
    ];
    let bytes = |(size, data_type)| {
        if data_type == gl::FLOAT {
            4 * size
        } else {
            size
        }
    };
    let stride = if non_negative(stride, "stride")? == 0 {
        parts.iter().map(|part| bytes(part.1)).sum()
    } else {
        stride
    };
    let mut offset = 0;
    let mut enabled = Vec::new();
    for (array, (size, data_type)) in parts {
        if size > 0 {
            pointer(ctx, array, size, data_type, stride, at.offset(offset))?;
        }
        enabled.push((active(ctx, array), size > 0));
        offset += bytes((size, data_type)) as usize;
    }
    enabled
        .extend([EDGE_FLAG, COLOR_INDEX, SECONDARY_COLOR, FOG_COORD].map(|array| (array, false)));
    edit(ctx, None, |_, object| {
        enabled
            .into_iter()
            .for_each(|(array, on)| object.enable(array, on));
        Ok(())
    })
}
