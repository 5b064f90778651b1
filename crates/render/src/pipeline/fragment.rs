//! Divides the per-fragment work between the rasterizer and the fragment kernel.
//!
//! Where the depth test does not depend on the shader, the rasterizer does it, and shading waits
//! until the tile's later primitives have had their say. Fragments that an opaque one has covered
//! by then are never shaded.

use ferrogl_ir::shader::slot::fragment;
use ferrogl_ir::shader::{FragmentLayout, Layout, Slot};

use crate::layout::primitive::Kind;
use crate::layout::tile::{color_planes, depth_scale, first_color_plane};
use crate::program::Program;
use crate::program::fragment_key::{FragmentKey, StencilKey, TargetKey};
use crate::program::interface::Interface;
use crate::program::variants::StageKey;
use crate::state::framebuffer::Framebuffer;
use crate::state::statistics::Counter;
use crate::state::*;

/// The rasterizer's part.
#[derive(Clone, Copy)]
pub(crate) struct Visibility {
    pub depth: Option<DepthTest>,
    /// See [`depth_scale`].
    pub depth_scale: Option<f32>,
    /// The rasterizer's test is final, so it counts the samples that pass.
    pub counts_samples: bool,
    /// The kernel has any effect.
    pub shades: bool,
    /// The kernel affects nothing but colours, so it can wait, and need not run for covered
    /// fragments.
    pub deferred: bool,
    /// It replaces every colour of every fragment that it is given.
    pub opaque: bool,
    /// By attachment.
    pub colors: u8,
    /// Whether the buffer is read, and whether it is written.
    pub depth_use: (bool, bool),
    pub stencil_use: (bool, bool),
    pub multisample: bool,
    pub moved_samples: bool,
    pub sample_mask: u32,
    /// A guess at the nanoseconds that a pixel takes, for sharing work out.
    pub pixel_cost: u32,
}

pub(super) fn plan(
    program: &Program,
    stage: StageKey,
    kind: Kind,
    state: &State,
    framebuffer: &Framebuffer,
) -> (FragmentKey, Visibility) {
    let interface = &program.last().interface;
    let layout = match program.last().shader.layout {
        Layout::Fragment(layout) => layout,
        _ => FragmentLayout::default(),
    };
    let mut key = FragmentKey {
        stage,
        ..raster_key(interface, layout, kind, state, framebuffer)
    };
    let colors = add_targets(&mut key, interface, layout, state, framebuffer);

    let has_effect = |test: &DepthTest| test.write || test.func != CompareFunc::Always;
    let depth = state
        .depth
        .filter(has_effect)
        .zip(framebuffer.depth.as_ref().map(|surface| surface.format));
    key.stencil = state
        .stencil
        .filter(|_| framebuffer.stencil.is_some())
        .map(|faces| faces.map(stencil_key));
    let writes_stencil = key
        .stencil
        .is_some_and(|faces| faces.iter().any(|face| face.ops != [StencilOp::Keep; 3]));
    key.stencil = key.stencil.filter(|faces| {
        writes_stencil || faces.iter().any(|face| face.func != CompareFunc::Always)
    });

    let writes = |slot| interface.outputs.contains(&slot);
    let drops = interface.discards
        || key.reduces_coverage()
        || (key.multisample && writes(fragment::SAMPLE_MASK));
    let counts = state
        .queries
        .iter()
        .any(|query| query.counter == Counter::SamplesPassed);
    let writes_depth = depth.is_some_and(|(test, _)| test.write);
    let sees_hidden_samples =
        key.multisample && interface.reads_coverage && !layout.post_depth_coverage;
    let acts_when_hidden = (writes(fragment::DEPTH) && depth.is_some()) || interface.writes_memory;
    let must_see_all =
        (acts_when_hidden && !layout.early_tests) || (sees_hidden_samples && depth.is_some());
    // What reads the buffers must see them as each earlier fragment left them, so the kernel does
    // the writing too.
    let reads_buffers = key.depth_bounds_test || key.fetches_depth_or_stencil();
    let kernel_tests = key.stencil.is_some()
        || reads_buffers
        || must_see_all
        || (drops && (writes_depth || counts));

    let mut early_depth = depth.map(|(test, _)| test);
    if kernel_tests {
        key.depth = depth;
        key.count_samples = counts;
        // The draw's own writes only make an ordered test stricter, so what fails now would fail
        // later too.
        let can_reject =
            |test: &DepthTest| !matches!(test.func, CompareFunc::NotEqual | CompareFunc::Always);
        early_depth =
            early_depth.filter(|test| can_reject(test) && !must_see_all && !writes_stencil);
        early_depth = early_depth.map(|test| DepthTest {
            write: false,
            ..test
        });
    }
    let deferred = !kernel_tests && !interface.writes_memory;
    let replaces = !interface.reads_framebuffer
        && !key
            .targets
            .iter()
            .any(|target| key.reads_destination(target));
    let attachments = framebuffer.colors.iter().flatten().count();
    let visibility = Visibility {
        depth: early_depth,
        depth_scale: depth.and_then(|(_, format)| depth_scale(format)),
        counts_samples: counts && !kernel_tests,
        shades: !deferred || !key.targets.is_empty(),
        deferred,
        opaque: deferred && !drops && replaces && key.targets.len() == attachments,
        colors,
        depth_use: (
            depth.is_some() || key.depth_bounds_test || key.fetched_depth.is_some(),
            writes_depth,
        ),
        stencil_use: (key.stencil.is_some() || key.fetches_stencil, writes_stencil),
        multisample: key.multisample,
        moved_samples: key.moved_samples,
        sample_mask: if key.multisample {
            state.multisample.mask
        } else {
            !0
        },
        pixel_cost: interface.cost().min(1 << 12) + u32::from(key.samples).div_ceil(2),
    };
    (key, visibility)
}

fn stencil_key(face: StencilFace) -> StencilKey {
    let ops = if face.write_mask == 0 {
        [StencilOp::Keep; 3]
    } else {
        [face.fail, face.depth_fail, face.pass]
    };
    StencilKey {
        func: face.func,
        ops,
    }
}

/// The features that apply to this kind of primitive and this framebuffer.
fn raster_key(
    interface: &Interface,
    layout: FragmentLayout,
    kind: Kind,
    state: &State,
    framebuffer: &Framebuffer,
) -> FragmentKey {
    let raster = &state.raster;
    let draws = |wanted: Kind, mode: PolygonMode| {
        if kind == Kind::Polygon {
            raster.polygon_mode.contains(&mode)
        } else {
            kind == wanted
        }
    };
    let polygons = draws(Kind::Polygon, PolygonMode::Fill);
    let lines = draws(Kind::Line, PolygonMode::Line);
    let points = draws(Kind::Point, PolygonMode::Point);
    let multisample = framebuffer.samples > 1 && state.multisample.enabled;
    let has_alpha = !framebuffer.colors[0]
        .as_ref()
        .is_some_and(|color| color.surface.format.info().kind.is_integer());
    let smooth = [
        polygons && raster.polygon_smooth,
        lines && raster.line.smooth,
        points && raster.point.smooth && !raster.point.sprite,
    ];
    let wants_samples =
        state.multisample.sample_shading || interface.per_sample || layout.per_sample;
    let fetches = interface.reads_framebuffer
        || interface.reads_stored_depth
        || interface.reads_stored_stencil;
    let depth_format = framebuffer.depth.as_ref().map(|surface| surface.format);
    FragmentKey {
        logic_op: state.logic_op,
        depth_bounds_test: state.depth_bounds_test.is_some() && depth_format.is_some(),
        fetched_depth: depth_format.filter(|_| interface.reads_stored_depth),
        fetches_stencil: interface.reads_stored_stencil && framebuffer.stencil.is_some(),
        alpha_test: state
            .alpha_test
            .map(|(func, _)| func)
            .filter(|&func| has_alpha && func != CompareFunc::Always),
        samples: framebuffer.samples.max(1) as u8,
        multisample,
        moved_samples: multisample
            && (state.multisample.positions.is_some() || framebuffer.upside_down),
        upside_down: framebuffer.upside_down,
        per_sample: (multisample && wants_samples) || (framebuffer.samples > 1 && fetches),
        alpha_to_coverage: multisample && has_alpha && state.multisample.alpha_to_coverage,
        alpha_to_one: multisample && state.multisample.alpha_to_one,
        flat_shade: raster.flat_shade,
        two_sided: raster.two_sided_color && kind == Kind::Polygon,
        coord_replace: if points && raster.point.sprite {
            raster.point.coord_replace
        } else {
            0
        },
        polygon_stipple: polygons && raster.polygon_stipple.is_some(),
        line_stipple: lines && raster.line.stipple.is_some(),
        smooth: smooth.map(|smooth| smooth && !multisample && has_alpha),
        ..FragmentKey::default()
    }
}

/// Adds the attachments that the shader has a colour for and the masks leave open, and gives their
/// bits.
fn add_targets(
    key: &mut FragmentKey,
    interface: &Interface,
    layout: FragmentLayout,
    state: &State,
    framebuffer: &Framebuffer,
) -> u8 {
    let mut next_plane = first_color_plane(key.samples.into());
    let mut used = 0;
    for (index, attachment) in framebuffer.colors.iter().enumerate() {
        let Some(attachment) = attachment else {
            continue;
        };
        let format = attachment.surface.format;
        let plane = next_plane as u16;
        next_plane += color_planes(format, key.samples.into());
        let target = state.targets[if framebuffer.broadcast { 0 } else { index }];
        let output = if framebuffer.broadcast || layout.broadcast_color {
            0
        } else {
            index
        };
        let write_mask = attachment
            .channels
            .map(|component| target.write_mask[usize::from(component) % 4]);
        let open = format
            .info()
            .channels
            .iter()
            .zip(write_mask)
            .any(|(channel, written)| channel.is_some() && written);
        if interface.reads_framebuffer
            || (open
                && interface
                    .outputs
                    .range(Slot::at(output)..Slot::at(output + 1))
                    .next()
                    .is_some())
        {
            const REPLACE: BlendFunc = BlendFunc {
                op: BlendOp::Add,
                src: BlendFactor::One,
                dst: BlendFactor::Zero,
            };
            let blends = key.logic_op.is_none() && !format.info().kind.is_integer();
            let blend = target.blend.filter(|&blend| {
                blends
                    && blend
                        != Blend::Separate {
                            color: REPLACE,
                            alpha: REPLACE,
                        }
            });
            key.targets.push(TargetKey {
                format,
                plane,
                output: output as u8,
                channels: attachment.channels,
                write_mask,
                blend,
            });
            used |= 1 << index;
        }
    }
    used
}
