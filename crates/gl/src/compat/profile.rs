//! The profile's data in a context and in a share group, and the queries that span its parts.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::{
    assembly, evaluator, fixed, imaging, immediate, list, raster_position, render_mode, report,
    stack,
};
use crate::objects::program::stage::LinkedStage;
use crate::prelude::*;

/// The profile's part of a context. Its plain state is in `State`, with the rest that glGet*
/// reports.
#[derive(Default)]
pub struct Profile {
    pub(super) stacks: stack::Stacks,
    pub(super) matrices: fixed::matrix::Matrices,
    pub(super) uniforms: fixed::uniforms::Uniforms,
    pub(super) fixed: fixed::Shaders,
    pub(super) immediate: immediate::Assembler,
    pub(super) text: raster_position::text::Line,
    pub(super) rectangle_vertex: OnceCell<Rc<LinkedStage>>,
    pub(super) list: list::Compiler,
    pub(super) evaluators: evaluator::Maps,
    pub(super) pixel_maps: imaging::maps::Maps,
    pub(super) imaging: imaging::Imaging,
    pub(super) render_mode: render_mode::RenderMode,
    pub(super) report: report::Reporting,
    pub(super) assembly: assembly::Bindings,
}

/// The profile's part of a share group.
pub struct SharedObjects {
    pub(super) assembly_programs: Names<assembly::Program>,
    pub(super) lists: RefCell<list::Lists>,
}

impl Default for SharedObjects {
    fn default() -> Self {
        Self {
            assembly_programs: Names::new("program"),
            lists: RefCell::default(),
        }
    }
}

impl SharedObjects {
    pub fn is_empty(&self) -> bool {
        self.assembly_programs.is_empty() && self.lists.borrow().is_empty()
    }
}

/// The profile's answer to glGet*, or `None` for a name that is not its own.
pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    for area in [
        fixed::matrix::get,
        immediate::get,
        list::get,
        assembly::get,
        imaging::maps::get,
        render_mode::get,
    ] {
        if let Some(value) = area(ctx, pname)? {
            return Ok(Some(value));
        }
    }
    Ok(match pname {
        gl::ATTRIB_STACK_DEPTH => Some(ctx.compat.stacks.server.len().into()),
        gl::CLIENT_ATTRIB_STACK_DEPTH => Some(ctx.compat.stacks.client.len().into()),
        _ => None,
    })
}
