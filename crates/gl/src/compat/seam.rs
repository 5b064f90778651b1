//! All that the lower floors know of the compatibility profile: the places where it adds to a
//! command of theirs.

use std::cell::{OnceCell, RefCell};
use std::ffi::c_char;
use std::rc::Rc;

use ferrogl_ir::shader::Stage;

pub use super::accumulation::clear as clear_accumulation;
pub use super::assembly::complete as add_assembly_programs;
pub use super::fixed::note_q;
pub use super::imaging::convolution::image_size as transferred_size;
pub use super::imaging::transfer::{apply as transfer_pixels, is_active as transfer_is_active};
pub use super::immediate::flush as end_batch;
pub use super::render_mode::{RenderMode, pointer as render_mode_pointer};
pub use super::selector::get_indexed;
use super::{
    assembly, evaluator, fixed, imaging, immediate, list, raster_position, render_mode, report,
    selector, stack,
};
use crate::objects::program::stage::{LinkedStage, Stages};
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
    pub(super) render_mode: RenderMode,
    pub(super) report: report::Reporting,
    pub(super) assembly: assembly::Bindings,
}

/// What a draw borrows from the profile.
pub struct ForDraw<'a> {
    /// The block of built-in uniforms.
    pub state_uniforms: &'a [u8],
    /// Takes the primitives while they are reported.
    pub render_mode: &'a mut RenderMode,
}

impl Profile {
    /// Whether vertices go to selection, feedback or the raster position, and nothing is
    /// rasterized.
    #[inline]
    pub fn is_reporting(&self) -> bool {
        self.report.is_on
    }

    #[inline]
    pub fn invalidate_state_uniforms(&mut self, dirty: Dirty) {
        self.uniforms.invalidate(dirty);
    }

    #[inline]
    pub fn for_draw(&mut self) -> ForDraw<'_> {
        ForDraw {
            state_uniforms: self.uniforms.bytes(),
            render_mode: &mut self.render_mode,
        }
    }

    /// GL_PROGRAM_ERROR_STRING_ARB.
    pub fn program_error_string(&self) -> *const c_char {
        self.assembly.error_string.as_ptr().cast()
    }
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

    /// A display list, for its label.
    pub fn list(&self, name: u32) -> Option<Handle<Vec<list::Op>>> {
        self.lists.borrow().get(&name).cloned()
    }
}

/// Gives `stages` what reporting and fixed function put in place of the application's.
pub fn complete_stages(ctx: &mut Context, stages: &mut Stages) -> GlResult {
    ctx.compat.report.replace_stages(stages);
    if ctx.is_compatibility() {
        let is_fixed = stages[Stage::Fragment as usize].is_none() && !ctx.state.rasterizer_discard;
        ensure!(
            !(is_fixed && ctx.derived.target.has_integers),
            InvalidOperation,
            "integer buffers need a fragment shader"
        );
        fixed::complete(
            ctx,
            stages,
            ctx.state
                .color
                .clamp_fragment
                .applies(ctx.derived.target.is_fixed_point),
        );
    }
    Ok(())
}

/// Brings the built-in uniforms that the stages read, and the parameters of assembly programs, up
/// to date.
#[inline]
pub fn refresh_state_uniforms(ctx: &mut Context) {
    if !ctx.derived.state_groups.is_empty() {
        let clamps = ctx.renderer.state().clamp_fragment_color;
        ctx.compat.uniforms.refresh(
            ctx.derived.state_groups,
            &ctx.state,
            &ctx.compat.matrices,
            clamps,
        );
    }
    assembly::refresh_parameters(ctx);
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

/// Runs `work` while GL_TEXTURE_COORD_ARRAY means the array of coordinate set `index`.
pub fn with_coordinate_array<T>(
    ctx: &mut Context,
    index: u32,
    work: impl FnOnce(&mut Context) -> GlResult<T>,
) -> GlResult<T> {
    let undo = selector::indexed_array(ctx, gl::TEXTURE_COORD_ARRAY, index)?;
    selector::during(ctx, undo, work)
}
