//! The current raster position (compatibility profile, section 14.7), and what is drawn at it.

pub mod pixels;

use ferrogl_ir::shader::slot::attribute as at;

use crate::draw;
use crate::prelude::*;
use crate::state::RasterPosition;

/// glRasterPos: the point goes through the vertex stage, and is valid unless it is clipped.
pub fn transform(ctx: &mut Context, position: [u32; 4]) -> GlResult {
    let vertex = draw::report::vertex(ctx, position)?;
    let raster = &mut ctx.state.raster_position;
    raster.valid = false;
    if let Some(render::CapturedVertex { position, color, secondary_color, fog_coord, tex_coords }) = vertex {
        *raster = RasterPosition {
            position,
            valid: true,
            distance: fog_coord,
            color,
            secondary_color,
            tex_coords,
            ..*raster
        };
    }
    Ok(())
}

/// glWindowPos.
pub fn place(ctx: &mut Context, position: [u32; 4]) -> GlResult {
    let (state, [x, y, z, _]) = (&mut ctx.state, position.map(f32::from_bits));
    let [near, far] = state.viewport.depth_ranges[0].map(|depth| depth as f32);
    let color = |location| state.current.floats(location).map(|c| c.clamp(0.0, 1.0));
    state.raster_position = RasterPosition {
        position: [x, y, near + z.clamp(0.0, 1.0) * (far - near), 1.0],
        valid: true,
        distance: if state.fog.source.encode() == gl::FOG_COORD { state.current.floats(at::FOG_COORD)[0] } else { 0.0 },
        color: color(at::COLOR),
        secondary_color: color(at::SECONDARY_COLOR),
        tex_coords: std::array::from_fn(|set| state.current.floats(at::TEX_COORD + set)),
        ..state.raster_position
    };
    Ok(())
}
