//! What the profile adds to a draw: stages, built-in uniforms, and the reporting of primitives.

use ferrogl_ir::shader::Stage;

use super::profile::Profile;
use super::render_mode::RenderMode;
use super::{assembly, fixed};
use crate::objects::program::stage::Stages;
use crate::prelude::*;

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
        let clamps = ctx
            .state
            .color
            .clamp_fragment
            .applies(ctx.derived.target.is_fixed_point);
        fixed::complete(ctx, stages, clamps);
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

/// Notes which built-in uniforms a change of state has outdated.
#[inline]
pub fn invalidate_state_uniforms(profile: &mut Profile, dirty: Dirty) {
    profile.uniforms.invalidate(dirty);
}

/// Whether vertices go to selection, feedback or the raster position, and nothing is rasterized.
#[inline]
pub fn is_reporting(profile: &Profile) -> bool {
    profile.report.is_on
}

/// What a draw borrows from the profile.
pub struct Loan<'a> {
    /// The block of built-in uniforms.
    pub state_uniforms: &'a [u8],
    /// Takes the primitives in place of the rasterizer, while they are reported.
    pub reporter: Option<&'a mut RenderMode>,
}

#[inline]
pub fn lend(profile: &mut Profile) -> Loan<'_> {
    Loan {
        state_uniforms: profile.uniforms.bytes(),
        reporter: profile.report.is_on.then_some(&mut profile.render_mode),
    }
}
