//! Gets the context ready to draw, doing only what the dirty bits ask for, and hands draws to the
//! renderer.

pub mod arrays;
pub mod bindings;
pub mod command;
pub mod compute;
pub mod forms;
pub mod indirect;
mod primitive;
mod render_state;
mod sparse;

use std::rc::Rc;
use std::sync::Arc;

use ferrogl_ir::shader::Stage;
use ferrogl_ir::shader::slot::attribute;
use render::{Attribute, Indices, PolygonMode, Program, Topology};
use render_state::Circumstances;

use crate::compat::seam;
use crate::objects::program::stage::{LinkedStage, Stages};
use crate::objects::{program, transform_feedback};
use crate::prelude::*;
use crate::state::fragment::Equation;
use crate::state::primitive::Mode;
use crate::state::uniform_groups::Groups;

/// What drawing needs to know of the draw framebuffer.
#[derive(Default)]
pub struct Target {
    samples: u32,
    sample_positions: Option<render::SamplePositions>,
    /// Zero unless it is multiview.
    views: u32,
    /// One past the last draw buffer in use, and at least 1.
    draw_buffers: usize,
    pub is_fixed_point: bool,
    pub has_integers: bool,
    /// Draw buffer 0 holds integers, so there is no alpha to test or to turn into coverage.
    lacks_alpha: bool,
    pub draws_front: bool,
}

/// State that follows from other state.
#[derive(Default)]
pub struct Derived {
    pub target: Target,
    /// The stages of the application's programs.
    pub programmable: Stages,
    /// Those, and fixed function's.
    pub stages: Stages,
    /// `None` without a vertex shader, when nothing is drawn.
    program: Option<Arc<Program>>,
    pub resolved: [bindings::Resolved; Stage::COUNT],
    pub state_groups: Groups,
    /// The framebuffer or the vertex shader has views, so draws must check that they agree.
    is_multiview: bool,
    /// The shaders could tell if several glBegin and glEnd pairs were drawn as one.
    pub forbids_batching: bool,
    /// The attribute locations that are read.
    pub inputs: u64,
    pub arrays: arrays::Arrays,
}

impl Derived {
    /// `None` for fixed function, which draws the first view only.
    fn declared_views(&self) -> Option<u32> {
        self.programmable[Stage::Vertex as usize]
            .as_ref()
            .map(|stage| stage.views.get())
    }
}

/// A run of vertices or indices.
#[derive(Clone, Copy, Default)]
pub struct Range {
    pub first: u32,
    pub count: u32,
    pub base_vertex: i32,
    pub instances: u32,
    pub base_instance: u32,
    pub draw_id: u32,
}

impl Range {
    pub fn new(first: u32, count: u32) -> Self {
        Self {
            first,
            count,
            instances: 1,
            ..Self::default()
        }
    }
}

fn update_target(ctx: &mut Context) -> GlResult {
    let buffers = ctx.complete_for(crate::Access::Draw, &ctx.framebuffers.draw.clone())?;
    ctx.tolerate_stray_levels(&ctx.framebuffers.draw);
    ctx.renderer
        .set_framebuffer(&buffers.for_renderer(ctx.state.color.srgb));
    let last = buffers
        .colors
        .iter()
        .rposition(Option::is_some)
        .filter(|_| !buffers.broadcast);
    ctx.derived.target = Target {
        samples: buffers.samples,
        sample_positions: ctx
            .framebuffers
            .draw
            .borrow()
            .moved_samples(buffers.samples),
        views: buffers.views,
        draw_buffers: last.unwrap_or(0) + 1,
        is_fixed_point: buffers.is_fixed_point(),
        has_integers: buffers.has_integers(),
        lacks_alpha: buffers.colors[0]
            .as_ref()
            .is_some_and(|level| level.format.is_integer()),
        draws_front: buffers.draws_front,
    };
    ctx.dirty |= Dirty::RASTER | Dirty::FRAGMENT | Dirty::FIXED_CODE | Dirty::FIXED_VALUES;
    Ok(())
}

fn same_stages(a: &Stages, b: &Stages) -> bool {
    let address = |stage: &Option<Rc<LinkedStage>>| stage.as_ref().map(Rc::as_ptr);
    a.iter().map(address).eq(b.iter().map(address))
}

/// Fills in the stages that the application's programs leave to fixed function.
fn update_stages(ctx: &mut Context) -> GlResult {
    let mut stages = ctx.derived.programmable.clone();
    seam::drawing::complete_stages(ctx, &mut stages)?;
    let derived = &mut ctx.derived;
    if same_stages(&stages, &derived.stages) {
        return Ok(());
    }
    // The renderer's program is kept with one of its stages, the application's if it has any.
    let leader = derived
        .programmable
        .iter()
        .chain(stages.iter().rev())
        .flatten()
        .next();
    derived.program = leader
        .filter(|_| stages[Stage::Vertex as usize].is_some())
        .map(|leader| leader.program(&stages));
    derived.state_groups = stages
        .iter()
        .flatten()
        .map(|stage| stage.usage.state)
        .collect();
    derived.forbids_batching = derived.state_groups.contains(Groups::MATERIALS)
        || stages.iter().flatten().any(|stage| stage.usage.counts);
    derived.stages = stages;
    ctx.dirty |= Dirty::TEXTURES | Dirty::BUFFERS | Dirty::ARRAYS;
    Ok(())
}

fn update_render_state(ctx: &mut Context) -> GlResult {
    let dirty = ctx.dirty;
    let state = &ctx.state;
    let derived = &ctx.derived;
    let fixed_vertex = derived.programmable[Stage::Vertex as usize].is_none();
    let given = Circumstances {
        target: &derived.target,
        is_compatibility: ctx.is_compatibility(),
        is_es: ctx.is_es(),
        fixed_vertex,
    };
    if dirty.contains(Dirty::RASTER) {
        render_state::raster(state, &given, ctx.renderer.state_mut());
        ctx.renderer.state_mut().queries = ctx.queries.statistics().collect();
    }
    if dirty.contains(Dirty::VIEWPORT) {
        let is_uniform = (1..limits::MAX_VIEWPORTS).all(|index| state.viewport.is_same(0, index));
        render_state::viewports(
            state,
            if is_uniform { 1 } else { limits::MAX_VIEWPORTS },
            ctx.renderer.state_mut(),
        );
    }
    if dirty.contains(Dirty::CLIP) {
        render_state::clip(state, ctx.renderer.state_mut());
    }
    if dirty.contains(Dirty::FRAGMENT) {
        render_state::fragment(state, &given, ctx.renderer.state_mut())?;
    }
    Ok(())
}

/// An advanced equation needs one draw buffer, and the shader's qualifier for it
/// (KHR_blend_equation_advanced).
fn check_advanced_blending(ctx: &Context) -> GlResult {
    let color = &ctx.state.color;
    let mode = match color.equation_rgb[0] {
        Equation::Advanced(mode) if color.blend[0] => mode,
        _ => return Ok(()),
    };
    let has_others = ctx.framebuffers.draw.borrow().draw_buffers[1..]
        .iter()
        .any(|&buffer| buffer != gl::NONE);
    ensure!(
        !has_others,
        InvalidOperation,
        "{} allows one draw buffer",
        Name(mode.encode())
    );
    let fragment = ctx.derived.programmable[Stage::Fragment as usize].as_ref();
    let is_declared =
        fragment.is_none_or(|stage| stage.advanced_blends.get() >> mode as u32 & 1 != 0);
    ensure!(
        is_declared,
        InvalidOperation,
        "the fragment shader declares no support for {}",
        Name(mode.encode())
    );
    Ok(())
}

/// Clears the dirty bits only on success, so that an error is found again by the next draw.
#[inline(never)]
fn update(ctx: &mut Context) -> GlResult {
    if ctx.dirty.contains(Dirty::FRAMEBUFFER) {
        update_target(ctx)?;
    }
    if ctx.dirty.contains(Dirty::PROGRAM) {
        let was_fixed = ctx.derived.programmable[Stage::Vertex as usize].is_none();
        let mut stages = program::graphics_stages(ctx)?;
        seam::drawing::add_assembly_programs(ctx, &mut stages)?;
        ctx.derived.programmable = stages;
        ctx.dirty |= Dirty::TEXTURES | Dirty::BUFFERS | Dirty::FIXED_CODE;
        if was_fixed != ctx.derived.programmable[Stage::Vertex as usize].is_none() {
            ctx.dirty |= Dirty::RASTER;
        }
    }
    // Fixed function's fragment shader depends on which textures are complete, and on their formats.
    let follows_textures =
        ctx.is_compatibility() && ctx.derived.programmable[Stage::Fragment as usize].is_none();
    if ctx.dirty.contains(Dirty::FIXED_CODE)
        || (follows_textures && ctx.dirty.contains(Dirty::TEXTURES))
    {
        update_stages(ctx)?;
    }
    if ctx.dirty.intersects(Dirty::TEXTURES | Dirty::BUFFERS) {
        for index in 0..Stage::COUNT {
            let Some(stage) = &ctx.derived.stages[index] else {
                continue;
            };
            let mut resolved = std::mem::take(&mut ctx.derived.resolved[index]);
            resolved.update(ctx, stage, ctx.dirty);
            ctx.derived.resolved[index] = resolved;
        }
    }
    if ctx.dirty.intersects(Dirty::PROGRAM | Dirty::FRAGMENT) {
        check_advanced_blending(ctx)?;
    }
    update_render_state(ctx)?;
    let derived = &mut ctx.derived;
    derived.is_multiview = derived.target.views != 0 || derived.declared_views() > Some(1);
    if ctx.dirty.contains(Dirty::ARRAYS) {
        let outlines = ctx.state.polygon.mode != [PolygonMode::Fill; 2];
        derived.inputs = derived
            .program
            .as_ref()
            .map_or(0, |program| program.attributes())
            | u64::from(outlines) << attribute::EDGE_FLAG;
        derived.arrays.invalidate();
    }
    seam::drawing::invalidate_state_uniforms(&mut ctx.compat, ctx.dirty);
    ctx.dirty = ctx.shared.volatile.get();
    Ok(())
}

/// Brings the renderer and the derived state up to date, or finds why nothing can be drawn.
#[inline]
pub fn validate(ctx: &mut Context) -> GlResult {
    ctx.dirty |= ctx.inbox.take();
    if ctx.framebuffers.draw.borrow().window_changed() {
        ctx.dirty |= Dirty::FRAMEBUFFER;
    }
    if ctx.dirty.is_empty() {
        Ok(())
    } else {
        update(ctx)
    }
}

/// `validate`, and the checks that depend on the kind of primitive.
#[inline]
pub fn prepare(ctx: &mut Context, mode: Mode) -> GlResult<Topology> {
    validate(ctx)?;
    primitive::topology(ctx, mode)
}

/// Draws from `ctx.derived.arrays`, after `prepare`.
pub fn submit(ctx: &mut Context, topology: Topology, indices: Option<Indices>, range: Range) {
    if range.count == 0 || range.instances == 0 || !ctx.condition_passes() {
        return;
    }
    let views = if ctx.derived.is_multiview {
        ctx.derived.declared_views().unwrap_or(1)
    } else {
        1
    };
    ctx.framebuffers.front_drawn |= ctx.derived.target.draws_front;
    with_draw(
        ctx,
        topology,
        indices,
        range,
        |renderer, feedback, reporter, draw| {
            if let Some(reporter) = reporter {
                renderer.capture(draw, &mut |primitive| reporter.primitive(primitive));
            } else {
                transform_feedback::draw(feedback, renderer, draw);
                (1..views).for_each(|view| renderer.draw(&render::Draw { view, ..*draw }, None));
            }
        },
    );
}

/// Describes a draw to `run`.
#[inline(always)]
pub fn with_draw(
    ctx: &mut Context,
    topology: Topology,
    indices: Option<Indices>,
    range: Range,
    run: impl FnOnce(
        &mut render::Renderer,
        &mut transform_feedback::Bindings,
        Option<&mut seam::drawing::Reporter>,
        &render::Draw,
    ),
) {
    seam::drawing::refresh_state_uniforms(ctx);
    let derived = &ctx.derived;
    let Some(program) = &derived.program else {
        return;
    };
    let uniforms = derived
        .stages
        .each_ref()
        .map(|stage| stage.as_ref().map(|stage| stage.uniforms.borrow()));
    let resources = std::array::from_fn(|stage| {
        uniforms[stage]
            .as_ref()
            .map_or_else(Default::default, |bytes| {
                derived.resolved[stage].borrow(bytes)
            })
    });
    let attributes: &[Attribute] = &derived.arrays.attributes;
    let seam::drawing::Loan {
        state_uniforms,
        reporter,
    } = seam::drawing::lend(&mut ctx.compat);
    let draw = render::Draw {
        program,
        resources: &resources,
        state_uniforms,
        attributes,
        topology,
        indices,
        first: range.first,
        count: range.count,
        base_vertex: range.base_vertex,
        instances: range.instances,
        base_instance: range.base_instance,
        draw_id: range.draw_id,
        view: 0,
    };
    run(&mut ctx.renderer, &mut ctx.feedback, reporter, &draw);
}
