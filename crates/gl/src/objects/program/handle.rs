//! The commands of GL_ARB_shader_objects that take a shader or a program alike.

use super::{object, query, shader};
use crate::prelude::*;

fn is_shader(ctx: &Context, name: u32) -> bool {
    ctx.shared.programs.shaders.is_reserved(name)
}

pub fn delete(ctx: &mut Context, name: u32) -> GlResult {
    if is_shader(ctx, name) {
        shader::delete(ctx, name)
    } else {
        object::delete(ctx, name)
    }
}

pub fn current(ctx: &mut Context, pname: u32) -> GlResult<u32> {
    if pname == gl::PROGRAM_OBJECT_ARB {
        Ok(name_of(&ctx.programs.current))
    } else {
        bad_enum(pname, "GL_PROGRAM_OBJECT_ARB")
    }
}

pub fn log(ctx: &mut Context, name: u32, size: i32, length: Out<i32>, text: Out<u8>) -> GlResult {
    (if is_shader(ctx, name) {
        shader::log
    } else {
        object::log
    })(ctx, name, size, length, text)
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    match (is_shader(ctx, name), pname) {
        (true, gl::OBJECT_TYPE_ARB) => Ok(gl::SHADER_OBJECT_ARB.into()),
        (false, gl::OBJECT_TYPE_ARB) => ctx
            .shared
            .programs
            .program(name)
            .map(|_| gl::PROGRAM_OBJECT_ARB.into()),
        (true, _) => shader::parameter(ctx, name, pname),
        (false, _) => query::parameter(ctx, name, pname),
    }
}
