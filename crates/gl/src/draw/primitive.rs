//! Which primitive modes the current stages and transform feedback can take (OpenGL 4.6, section
//! 10.1).

use ferrogl_ir::shader::{Layout, Primitive, Stage, TessDomain};
use render::Topology;

use crate::prelude::*;
use crate::state::primitive::Mode;

/// What a geometry shader would get of a mode; `None` for patches.
fn base_primitive(mode: Mode) -> Option<Primitive> {
    Some(match mode {
        Mode::Points => Primitive::Points,
        Mode::Lines | Mode::LineLoop | Mode::LineStrip => Primitive::Lines,
        Mode::LinesAdjacency | Mode::LineStripAdjacency => Primitive::LinesAdjacency,
        Mode::TrianglesAdjacency | Mode::TriangleStripAdjacency => Primitive::TrianglesAdjacency,
        Mode::Patches => return None,
        _ => Primitive::Triangles,
    })
}

fn check_stages(ctx: &Context, mode: Mode) -> GlResult {
    let layout = |stage: Stage| {
        ctx.derived.stages[stage as usize]
            .as_ref()
            .map(|stage| stage.shader.layout)
    };
    let tessellated = match layout(Stage::TessEval) {
        Some(Layout::TessEval(tess)) if tess.point_mode => Some(Primitive::Points),
        Some(Layout::TessEval(tess)) if tess.domain == TessDomain::Isolines => {
            Some(Primitive::Lines)
        }
        other => other.map(|_| Primitive::Triangles),
    };
    let takes_patches = tessellated.is_some() || layout(Stage::TessControl).is_some();
    ensure!(
        takes_patches == (mode == Mode::Patches),
        InvalidOperation,
        "patches and tessellation shaders need each other"
    );
    let Some(mut primitive) = tessellated.or(base_primitive(mode)) else {
        fail!(
            InvalidOperation,
            "there is no tessellation evaluation shader"
        )
    };
    if let Some(Layout::Geometry(geometry)) = layout(Stage::Geometry) {
        let is_polygon = matches!(mode, Mode::Quads | Mode::QuadStrip | Mode::Polygon);
        ensure!(
            geometry.input == primitive && !is_polygon,
            InvalidOperation,
            "the geometry shader does not take {mode:?}"
        );
        primitive = geometry.output;
    }
    let Some(recorded) = ctx.feedback.recording() else {
        return Ok(());
    };
    let suits = match primitive {
        _ if !ctx.knows(gl::GEOMETRY_SHADER) && ctx.is_es() => mode == recorded,
        Primitive::LinesAdjacency => recorded == Mode::Lines,
        Primitive::TrianglesAdjacency => recorded == Mode::Triangles,
        _ => base_primitive(recorded) == Some(primitive),
    };
    ensure!(
        suits,
        InvalidOperation,
        "transform feedback records {recorded:?}, not {primitive:?}"
    );
    Ok(())
}

/// OVR_multiview.
fn check_views(ctx: &Context, has_middle_stages: bool) -> GlResult {
    let attached = ctx.derived.target.views.max(1);
    let declared = ctx.derived.declared_views().unwrap_or(attached);
    ensure!(
        declared == attached,
        InvalidOperation,
        "the program has {declared} views, and the framebuffer {attached}"
    );
    ensure!(
        !has_middle_stages,
        InvalidOperation,
        "views cannot be drawn with tessellation or geometry shaders"
    );
    ensure!(
        ctx.feedback.recording().is_none(),
        InvalidOperation,
        "views cannot be drawn with transform feedback"
    );
    Ok(())
}

#[inline]
pub fn topology(ctx: &Context, mode: Mode) -> GlResult<Topology> {
    let middle = &ctx.derived.stages[Stage::TessControl as usize..Stage::Fragment as usize];
    let has_middle_stages = middle.iter().any(Option::is_some);
    if ctx.derived.is_multiview {
        check_views(ctx, has_middle_stages)?;
    }
    if mode == Mode::Patches || has_middle_stages || ctx.feedback.recording().is_some() {
        check_stages(ctx, mode)?;
    }
    Ok(match mode {
        Mode::Points => Topology::Points,
        Mode::Lines => Topology::Lines,
        Mode::LineLoop => Topology::LineLoop,
        Mode::LineStrip => Topology::LineStrip,
        Mode::Triangles => Topology::Triangles,
        Mode::TriangleStrip => Topology::TriangleStrip,
        Mode::TriangleFan => Topology::TriangleFan,
        Mode::Quads => Topology::Quads,
        Mode::QuadStrip => Topology::QuadStrip,
        Mode::Polygon => Topology::Polygon,
        Mode::LinesAdjacency => Topology::LinesAdjacency,
        Mode::LineStripAdjacency => Topology::LineStripAdjacency,
        Mode::TrianglesAdjacency => Topology::TrianglesAdjacency,
        Mode::TriangleStripAdjacency => Topology::TriangleStripAdjacency,
        Mode::Patches => Topology::Patches(ctx.state.assembly.patch_vertices as u8),
    })
}
