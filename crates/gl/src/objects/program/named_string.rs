//! The strings that shaders can include (ARB_shading_language_include).

use std::collections::BTreeMap;
use std::rc::Rc;

use ferrogl_glsl::tree_location;

use crate::prelude::*;

/// By location in the tree.
pub type Strings = BTreeMap<String, Rc<[u8]>>;

/// What `#include` reaches in one shader.
#[derive(Clone, Default)]
pub struct Included {
    pub search: Vec<String>,
    pub strings: Strings,
}

fn location(length: i32, path: In<u8>) -> GlResult<String> {
    ensure!(!path.is_null(), InvalidValue, "the path is null");
    let path = String::from_utf8_lossy(path.text(length)?);
    tree_location(&path).ok_or_else(|| {
        error!(
            InvalidValue,
            "`{path}` is not a valid path that starts with `/`"
        )
    })
}

pub fn search_paths(n: i32, paths: In<In<u8>>, lengths: In<i32>) -> GlResult<Vec<String>> {
    ensure!(
        n <= 0 || !paths.is_null(),
        InvalidValue,
        "the list of paths is null"
    );
    let length = |index| {
        if lengths.is_null() {
            Ok(-1)
        } else {
            lengths.skip(index).read()
        }
    };
    paths
        .pointers(n)?
        .iter()
        .enumerate()
        .map(|(index, &path)| location(length(index)?, path))
        .collect()
}

fn find(ctx: &Context, length: i32, name: In<u8>) -> GlResult<Rc<[u8]>> {
    let name = location(length, name)?;
    let found = ctx
        .shared
        .programs
        .named_strings
        .borrow()
        .get(&name)
        .cloned();
    found.ok_or_else(|| error!(InvalidOperation, "there is no string named `{name}`"))
}

pub fn define(
    ctx: &mut Context,
    kind: u32,
    name_length: i32,
    name: In<u8>,
    length: i32,
    text: In<u8>,
) -> GlResult {
    ensure!(
        kind == gl::SHADER_INCLUDE_ARB,
        InvalidValue,
        "the type is not GL_SHADER_INCLUDE_ARB"
    );
    let name = location(name_length, name)?;
    ensure!(
        !name.is_empty() && !text.is_null(),
        InvalidValue,
        "the name is `/`, or the string is null"
    );
    ctx.shared
        .programs
        .named_strings
        .borrow_mut()
        .insert(name, text.text(length)?.into());
    Ok(())
}

pub fn delete(ctx: &mut Context, length: i32, name: In<u8>) -> GlResult {
    find(ctx, length, name)?;
    ctx.shared
        .programs
        .named_strings
        .borrow_mut()
        .remove(&location(length, name)?);
    Ok(())
}

pub fn exists(ctx: &mut Context, length: i32, name: In<u8>) -> GlResult<bool> {
    Ok(find(ctx, length, name).is_ok())
}

pub fn read(
    ctx: &mut Context,
    name_length: i32,
    name: In<u8>,
    room: i32,
    length: Out<i32>,
    text: Out<u8>,
) -> GlResult {
    text.write_string(&*find(ctx, name_length, name)?, room, length)
}

pub fn parameter(ctx: &mut Context, length: i32, name: In<u8>, pname: u32) -> GlResult<Value> {
    let text = find(ctx, length, name)?;
    match pname {
        gl::NAMED_STRING_LENGTH_ARB => Ok((text.len() + 1).into()),
        gl::NAMED_STRING_TYPE_ARB => Ok(gl::SHADER_INCLUDE_ARB.into()),
        _ => bad_enum(pname, "a parameter of named strings"),
    }
}
