//! The selectors that EXT_direct_state_access sets for the length of one command. Each function
//! sets one, and returns what puts it back. Objects come to exist on first use, as they would by
//! binding.

use std::mem::replace;

use crate::compat::assembly::Kind;
use crate::objects::buffer::BufferTarget;
use crate::objects::texture::Target;
use crate::objects::vertex_array::{client, query};
use crate::prelude::*;
use crate::state::get;
use crate::state::transform::MatrixMode;

pub trait Undo: FnOnce(&mut Context) {}

impl<T: FnOnce(&mut Context)> Undo for T {}

/// Runs `work` and then `undo`, even after a panic.
pub fn during<T>(
    ctx: &mut Context,
    undo: impl Undo,
    work: impl FnOnce(&mut Context) -> GlResult<T>,
) -> GlResult<T> {
    let result = crate::call::contain(|| work(ctx));
    undo(ctx);
    result
}

fn nothing(_: &mut Context) {}

pub fn unit(ctx: &mut Context, texture: u32) -> GlResult<impl Undo + use<>> {
    let old = ctx.state.active_texture;
    crate::objects::texture::select_unit(ctx, texture)?;
    Ok(move |ctx: &mut Context| ctx.state.active_texture = old)
}

pub fn client_unit(ctx: &mut Context, texture: u32) -> GlResult<impl Undo + use<>> {
    let old = ctx.state.client_active_texture;
    client::select_texture(ctx, texture)?;
    Ok(move |ctx: &mut Context| ctx.state.client_active_texture = old)
}

/// The enum of texture unit number `index`.
fn unit_name(index: u32, units: usize) -> GlResult<u32> {
    Ok(gl::TEXTURE0 + below(index, units, "texture unit")? as u32)
}

fn coordinate_set(ctx: &mut Context, index: u32) -> GlResult<impl Undo + use<>> {
    client_unit(ctx, unit_name(index, limits::MAX_TEXTURE_COORDS)?)
}

/// Selects one of the texture coordinate arrays, which are the only ones with an index.
pub fn indexed_array(ctx: &mut Context, name: u32, index: u32) -> GlResult<impl Undo + use<>> {
    let is_indexed = matches!(
        name,
        gl::TEXTURE_COORD_ARRAY | gl::TEXTURE_COORD_ARRAY_POINTER
    );
    ensure!(is_indexed, InvalidEnum, "{} has no index", Name(name));
    coordinate_set(ctx, index)
}

/// Runs `work` while GL_TEXTURE_COORD_ARRAY means the array of coordinate set `index`.
pub fn with_coordinate_array<T>(
    ctx: &mut Context,
    index: u32,
    work: impl FnOnce(&mut Context) -> GlResult<T>,
) -> GlResult<T> {
    let undo = indexed_array(ctx, gl::TEXTURE_COORD_ARRAY, index)?;
    during(ctx, undo, work)
}

/// `name` is a matrix mode, or a texture unit for that unit's matrix.
pub fn matrix(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    let (mode, unit) = match crate::state::texturing::coordinate_set(name) {
        Ok(unit) => (MatrixMode::Texture, unit),
        Err(_) => (decode(name)?, ctx.state.active_texture),
    };
    let old_mode = replace(&mut ctx.state.transform.matrix_mode, mode);
    let old_unit = replace(&mut ctx.state.active_texture, unit);
    Ok(move |ctx: &mut Context| {
        ctx.state.transform.matrix_mode = old_mode;
        ctx.state.active_texture = old_unit;
    })
}

/// `target` may be a proxy or a face of a cube map.
pub fn texture(ctx: &mut Context, name: u32, target: u32) -> GlResult<impl Undo + use<>> {
    let proxy = Target::of_proxy(target);
    ensure!(
        proxy.is_none() || name == 0,
        InvalidOperation,
        "a proxy target takes texture 0, not {name}"
    );
    let target = match target {
        gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z => Target::Cube,
        _ => proxy.map_or_else(|| decode(target), Ok)?,
    };
    ctx.shared.textures.adopt(name);
    let texture = crate::objects::texture::for_binding(ctx, target, name)?;
    let old = replace(ctx.active_binding(target), texture);
    Ok(move |ctx: &mut Context| *ctx.active_binding(target) = old)
}

pub fn assembly_program(ctx: &mut Context, name: u32, kind: Kind) -> GlResult<impl Undo + use<>> {
    let program = crate::compat::assembly::for_binding(ctx, kind, name)?;
    let old = replace(&mut ctx.compat.assembly.bound[kind as usize], program);
    Ok(move |ctx: &mut Context| ctx.compat.assembly.bound[kind as usize] = old)
}

/// The binding is the one property that is not the named program's own.
pub fn assembly_property(ctx: &mut Context, name: u32, kind: Kind, pname: u32) -> GlResult<Value> {
    let name = if pname == gl::PROGRAM_BINDING_ARB {
        ctx.compat.assembly.bound[kind as usize].name
    } else {
        name
    };
    let undo = assembly_program(ctx, name, kind)?;
    during(ctx, undo, |ctx| {
        crate::compat::assembly::property(ctx, kind, pname)
    })
}

pub fn vertex_array(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    let object = ctx
        .vertex_arrays
        .for_binding(name, Accepted::Generated, Default::default)?;
    let object =
        object.ok_or_else(|| error!(InvalidOperation, "0 is not the name of a vertex array"))?;
    let old = replace(&mut ctx.vertex_array, object);
    Ok(move |ctx: &mut Context| ctx.vertex_array = old)
}

pub fn array_buffer(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    let buffer = crate::objects::buffer::for_binding(ctx, name)?;
    let old = replace(&mut ctx.buffers[BufferTarget::Array], buffer);
    Ok(move |ctx: &mut Context| ctx.buffers[BufferTarget::Array] = old)
}

pub fn buffer(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    ctx.shared.buffers.adopt(name);
    crate::objects::buffer::for_binding(ctx, name).map(|_| nothing)
}

pub fn renderbuffer(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    ctx.shared
        .renderbuffers
        .for_binding(name, Accepted::Any, Default::default)
        .map(|_| nothing)
}

pub fn framebuffer(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    ctx.framebuffers
        .names
        .for_binding(
            name,
            Accepted::Any,
            crate::objects::framebuffer::Framebuffer::object,
        )
        .map(|_| nothing)
}

/// The commands of ARB_framebuffer_no_attachments take only names that were generated.
pub fn generated_framebuffer(ctx: &mut Context, name: u32) -> GlResult<impl Undo + use<>> {
    let found = ctx.framebuffers.names.for_binding(
        name,
        Accepted::Generated,
        crate::objects::framebuffer::Framebuffer::object,
    );
    found
        .map(|_| nothing)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))
}

/// `array` is a capability such as GL_NORMAL_ARRAY, or a texture unit for that unit's coordinates.
pub fn switch_array(ctx: &mut Context, array: u32, on: bool) -> GlResult {
    match client_unit(ctx, array) {
        Ok(undo) => during(ctx, undo, |ctx| {
            client::switch(ctx, gl::TEXTURE_COORD_ARRAY, on)
        }),
        Err(_) => client::switch(ctx, array, on),
    }
}

pub fn array_value(ctx: &mut Context, pname: u32) -> GlResult<Value> {
    if pname == gl::CLIENT_ACTIVE_TEXTURE || client::slot(ctx, pname).is_some() {
        return get::get(ctx, pname);
    }
    query::client_parameter(ctx, pname)
        .map_or_else(|| query::client_pointer(ctx, pname).map(Value::from), Ok)
}

pub fn array_pointer(ctx: &mut Context, pname: u32) -> GlResult<usize> {
    query::client_pointer(ctx, pname)
}

fn is_of_coordinate_array(pname: u32) -> bool {
    matches!(
        pname,
        gl::TEXTURE_COORD_ARRAY | gl::TEXTURE_COORD_ARRAY_SIZE
            ..=gl::TEXTURE_COORD_ARRAY_STRIDE | gl::TEXTURE_COORD_ARRAY_BUFFER_BINDING
    )
}

pub fn indexed_array_value(ctx: &mut Context, index: u32, pname: u32) -> GlResult<Value> {
    if !is_of_coordinate_array(pname) {
        return query::object_indexed(ctx, ctx.vertex_array.name, index, pname);
    }
    let undo = coordinate_set(ctx, index)?;
    during(ctx, undo, |ctx| get::get(ctx, pname))
}

pub fn indexed_array_pointer(ctx: &mut Context, index: u32, pname: u32) -> GlResult<usize> {
    if pname == gl::VERTEX_ATTRIB_ARRAY_POINTER {
        return query::attribute_pointer(ctx, index, pname);
    }
    let undo = indexed_array(ctx, pname, index)?;
    during(ctx, undo, |ctx| array_pointer(ctx, pname))
}

/// The indexed queries of state that is otherwise reached through a selector.
pub fn get_indexed(ctx: &mut Context, pname: u32, index: u32) -> GlResult<Option<Value>> {
    let as_current = match pname {
        gl::PROGRAM_MATRIX_EXT => Some(gl::CURRENT_MATRIX_ARB),
        gl::TRANSPOSE_PROGRAM_MATRIX_EXT => Some(gl::TRANSPOSE_CURRENT_MATRIX_ARB),
        gl::PROGRAM_MATRIX_STACK_DEPTH_EXT => Some(gl::CURRENT_MATRIX_STACK_DEPTH_ARB),
        _ => None,
    };
    if let Some(pname) = as_current {
        let undo = matrix(
            ctx,
            gl::MATRIX0_ARB + below(index, limits::MAX_PROGRAM_MATRICES_ARB, "matrix")? as u32,
        )?;
        return during(ctx, undo, |ctx| get::get(ctx, pname).map(Some));
    }
    if is_of_coordinate_array(pname) {
        return indexed_array_value(ctx, index, pname).map(Some);
    }
    let is_fixed = matches!(
        pname,
        gl::TEXTURE_MATRIX
            | gl::TRANSPOSE_TEXTURE_MATRIX
            | gl::TEXTURE_STACK_DEPTH
            | gl::CURRENT_TEXTURE_COORDS
            | gl::CURRENT_RASTER_TEXTURE_COORDS
    );
    let is_binding = Target::of_binding(pname).is_some()
        || crate::state::capability::is_per_unit(ctx, pname)
        || matches!(
            pname,
            gl::SAMPLER_BINDING
                | gl::TEXTURE_BUFFER_DATA_STORE_BINDING
                | gl::TEXTURE_BUFFER_FORMAT_ARB
        );
    let units = match (is_fixed, is_binding && !ctx.is_es()) {
        (true, _) => limits::MAX_TEXTURE_COORDS,
        (_, true) => limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS,
        _ => return Ok(None),
    };
    let undo = unit(ctx, unit_name(index, units)?)?;
    during(ctx, undo, |ctx| get::get(ctx, pname).map(Some))
}
