//! Draws whose vertices are reported instead of rasterized: selection, feedback and the raster
//! position.

use std::cell::OnceCell;
use std::rc::Rc;

use ferrogl_ir::Builder;
use ferrogl_ir::shader::slot::{attribute, varying};
use ferrogl_ir::shader::{InterpolateAt, Interpolation, Intrinsic, Layout, Shader, Slot, Stage};
use render::{Attribute, CapturedVertex, Topology};

use crate::draw::{Range, arrays, validate, with_draw};
use crate::objects::program::stage::{LinkedStage, Stages};
use crate::prelude::*;

#[derive(Default)]
pub struct Reporting {
    /// Vertices are reported instead of rasterized.
    pub is_on: bool,
    /// For the raster position, which no later stage sees.
    vertex_stage_only: bool,
    listener: OnceCell<Rc<LinkedStage>>,
}

impl Reporting {
    /// Takes out the stages that reported vertices do not reach.
    pub fn replace_stages(&self, stages: &mut Stages) {
        if self.vertex_stage_only {
            stages[Stage::Vertex as usize + 1..].fill(None);
        }
        if self.is_on {
            stages[Stage::Fragment as usize] = Some(self.listener.get_or_init(listener).clone());
        }
    }
}

/// The built-in varyings that raster positions have, each with the attribute that would supply it.
pub fn varyings() -> impl Iterator<Item = (Slot, usize)> {
    let others = [
        (varying::COLOR, attribute::COLOR),
        (varying::SECONDARY_COLOR, attribute::SECONDARY_COLOR),
    ];
    let sets = (0..limits::MAX_TEXTURE_COORDS)
        .map(|set| (varying::TEX_COORD.plus(4 * set), attribute::TEX_COORD + set));
    let vectors = others
        .into_iter()
        .chain(sets)
        .flat_map(|(slot, location)| (0..4).map(move |i| (slot.plus(i), location)));
    vectors.chain([(varying::FOG_COORD, attribute::FOG_COORD)])
}

/// A fragment stage that reads them all, so that the stage before it keeps them. It never runs.
fn listener() -> Rc<LinkedStage> {
    let b = Builder::new();
    for (slot, _) in varyings() {
        b.intrinsic(
            Intrinsic::Varying {
                slot,
                interpolation: Interpolation::Smooth,
                at: InterpolateAt::Center,
            },
            &[],
        );
    }
    LinkedStage::generated(Shader {
        layout: Layout::Fragment(Default::default()),
        body: b.finish(),
    })
}

pub fn set_reporting(ctx: &mut Context, reporting: bool) {
    ctx.compat.report.is_on = reporting;
    ctx.dirty |= Dirty::FIXED_CODE | Dirty::RASTER;
}

/// What the vertex stage makes of a position with the current attributes, unless it is clipped.
pub fn vertex(ctx: &mut Context, position: [u32; 4]) -> GlResult<Option<CapturedVertex>> {
    let was_reporting = ctx.compat.report.is_on;
    let mut found = None;
    set_reporting(ctx, true);
    ctx.compat.report.vertex_stage_only = true;
    let valid = validate(ctx);
    if valid.is_ok() {
        arrays::use_current_values(ctx, arrays::inputs(ctx));
        ctx.derived.arrays.attributes[attribute::POSITION] =
            Attribute::Constant(bytemuck::cast([position; 2]));
        ctx.derived.arrays.invalidate();
        let state = ctx.renderer.state_mut();
        // The raster position is found even while primitives are discarded, and is not counted.
        state.raster.discard = false;
        state.queries = Default::default();
        with_draw(
            ctx,
            Topology::Points,
            None,
            Range::new(0, 1),
            |renderer, _, _, draw| {
                renderer.capture(draw, &mut |point| found = Some((point.vertex)(0)));
            },
        );
    }
    set_reporting(ctx, was_reporting);
    ctx.compat.report.vertex_stage_only = false;
    valid.map(|()| found)
}
