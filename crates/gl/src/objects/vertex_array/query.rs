//! Queries of vertex array state (OpenGL 4.6, section 10.5).

use render::{Component as Scalar, Conversion};

use super::client::ARRAYS;
use super::{Array, Binding, VertexArray, binding_index, find, generic};
use crate::prelude::*;

fn size(array: &Array) -> Value {
    if array.format.bgra {
        gl::BGRA.into()
    } else {
        array.format.count.into()
    }
}

fn binding_parameter(binding: &Binding, pname: u32) -> Option<Value> {
    Some(match pname {
        gl::VERTEX_BINDING_BUFFER => name_of(&binding.buffer).into(),
        gl::VERTEX_BINDING_DIVISOR => binding.divisor.into(),
        gl::VERTEX_BINDING_OFFSET => binding.offset.into(),
        gl::VERTEX_BINDING_STRIDE => binding.stride.into(),
        _ => return None,
    })
}

fn array_parameter(object: &VertexArray, index: usize, pname: u32) -> GlResult<Value> {
    let array = &object.arrays[index];
    let kept = array.format.conversion == Conversion::Keep;
    let is_double = array.format.component == Scalar::F64;
    Ok(match pname {
        gl::VERTEX_ATTRIB_ARRAY_ENABLED => object.is_enabled(index).into(),
        gl::VERTEX_ATTRIB_ARRAY_SIZE => size(array),
        gl::VERTEX_ATTRIB_ARRAY_STRIDE => array.given_stride.into(),
        gl::VERTEX_ATTRIB_ARRAY_TYPE => array.data_type.into(),
        gl::VERTEX_ATTRIB_ARRAY_NORMALIZED => array.normalized.into(),
        gl::VERTEX_ATTRIB_ARRAY_INTEGER => (kept && !is_double).into(),
        gl::VERTEX_ATTRIB_ARRAY_LONG => (kept && is_double).into(),
        gl::VERTEX_ATTRIB_ARRAY_DIVISOR => object.bindings[array.binding].divisor.into(),
        gl::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING => {
            name_of(&object.bindings[array.binding].buffer).into()
        }
        gl::VERTEX_ATTRIB_BINDING => array.binding.into(),
        gl::VERTEX_ATTRIB_RELATIVE_OFFSET => array.relative_offset.into(),
        _ => return bad_enum(pname, "a parameter of a vertex attribute"),
    })
}

/// How glGetVertexAttrib{,I,L} reads a current value.
pub enum Reading {
    Floats,
    Bits,
    Doubles,
}

pub fn attribute(ctx: &mut Context, reading: Reading, index: u32, pname: u32) -> GlResult<Value> {
    let index = generic(index)?;
    if pname != gl::CURRENT_VERTEX_ATTRIB {
        return array_parameter(&ctx.vertex_array.borrow(), index, pname);
    }
    ensure!(
        index != 0 || !ctx.is_compatibility(),
        InvalidOperation,
        "attribute 0 has no current value"
    );
    let current = &ctx.state.current;
    Ok(match reading {
        Reading::Floats => current.floats(index).into(),
        Reading::Bits => current.values[index].into(),
        Reading::Doubles => bytemuck::cast::<_, [f64; 4]>(current.words(index)).into(),
    })
}

pub fn attribute_pointer(ctx: &mut Context, index: u32, pname: u32) -> GlResult<usize> {
    let index = generic(index)?;
    match pname {
        gl::VERTEX_ATTRIB_ARRAY_POINTER => {
            Ok(ctx.vertex_array.borrow().arrays[index].given_pointer)
        }
        _ => bad_enum(pname, "GL_VERTEX_ATTRIB_ARRAY_POINTER"),
    }
}

pub fn object(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    let object = find(ctx, Some(name))?;
    match pname {
        gl::ELEMENT_ARRAY_BUFFER_BINDING => Ok(name_of(&object.borrow().elements).into()),
        _ => bad_enum(pname, "GL_ELEMENT_ARRAY_BUFFER_BINDING"),
    }
}

pub fn object_indexed(ctx: &mut Context, name: u32, index: u32, pname: u32) -> GlResult<Value> {
    let object = find(ctx, Some(name))?;
    let index = generic(index)?;
    let object = object.borrow();
    binding_parameter(&object.bindings[index], pname)
        .map_or_else(|| array_parameter(&object, index, pname), Ok)
}

/// glGetVertexArrayIndexed64iv, which has only one name.
pub fn binding_offset(ctx: &mut Context, name: u32, index: u32, pname: u32) -> GlResult<Value> {
    let value = object_indexed(ctx, name, index, pname)?;
    if pname == gl::VERTEX_BINDING_OFFSET {
        Ok(value)
    } else {
        bad_enum(pname, "GL_VERTEX_BINDING_OFFSET")
    }
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(if pname == gl::VERTEX_ARRAY_BINDING {
        Some(ctx.vertex_array.name.into())
    } else {
        client_parameter(ctx, pname)
    })
}

/// The size, type, stride or buffer of a fixed-function array.
pub fn client_parameter(ctx: &Context, pname: u32) -> Option<Value> {
    let object = ctx.vertex_array.borrow();
    ARRAYS.iter().find_map(|names| {
        let array = &object.arrays[names.array(ctx)];
        match pname {
            0 => None,
            _ if pname == names.size => Some(size(array)),
            _ if pname == names.data_type => Some(array.data_type.into()),
            _ if pname == names.stride => Some(array.given_stride.into()),
            _ if pname == names.buffer => {
                Some(name_of(&object.bindings[array.binding].buffer).into())
            }
            _ => None,
        }
    })
}

pub fn get_indexed(ctx: &Context, pname: u32, index: u32) -> GlResult<Option<Value>> {
    let object = ctx.vertex_array.borrow();
    if binding_parameter(&object.bindings[0], pname).is_none() {
        return Ok(None);
    }
    Ok(binding_parameter(
        &object.bindings[binding_index(index)?],
        pname,
    ))
}

pub fn client_pointer(ctx: &Context, pname: u32) -> GlResult<usize> {
    let Some(names) = ARRAYS.iter().find(|names| names.pointer == pname) else {
        return bad_enum(pname, "a pointer");
    };
    Ok(ctx.vertex_array.borrow().arrays[names.array(ctx)].given_pointer)
}
