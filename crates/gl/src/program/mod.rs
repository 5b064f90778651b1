//! Shader and program objects, as the rest of the crate sees them.

use std::rc::Rc;

use crate::debug::label::Access;
use crate::draw::{LinkedStage, Stages};
use crate::prelude::*;

/// What a share group holds.
#[derive(Default)]
pub struct Objects {}

/// What a context holds.
#[derive(Default)]
pub struct Bindings {}

/// The stages in use, without the compute stage, or why they cannot draw. Asked again after `Dirty::PROGRAM`.
pub fn graphics_stages(_: &mut Context) -> GlResult<Stages> {
    Ok(Stages::default())
}

pub fn compute_stage(_: &mut Context) -> GlResult<Rc<LinkedStage>> {
    fail!(InvalidOperation, "no compute shader is in use")
}

/// Answers glGet* for the names that belong to programs.
pub fn get(_: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok((pname == gl::CURRENT_PROGRAM).then(|| 0.into()))
}

pub fn label(_: &mut Context, _identifier: u32, _name: u32, access: Access) -> GlResult {
    access.apply::<()>(None)
}

/// Lets go of what a context that is being destroyed has in use.
pub fn release(_: &mut Context) {}
