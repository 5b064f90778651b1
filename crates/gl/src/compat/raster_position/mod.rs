//! The current raster position (compatibility profile, section 14.7), and what is drawn at it.

pub mod pixels;
pub mod rectangle;
pub mod text;

use ferrogl_ir::shader::slot::attribute as at;

use crate::compat::report;
use crate::draw;
use crate::objects::texture::Target;
use crate::prelude::*;
use crate::state::{RasterPosition, State};
use rectangle::Contents;

/// glRasterPos: the point goes through the vertex stage, and is valid unless it is clipped.
pub fn transform(ctx: &mut Context, position: [u32; 4]) -> GlResult {
    let vertex = report::vertex(ctx, position)?;
    let raster = &mut ctx.state.raster_position;
    raster.valid = false;
    if let Some(render::CapturedVertex {
        position,
        color,
        secondary_color,
        fog_coord,
        tex_coords,
    }) = vertex
    {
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
    ctx.state.raster_position = in_window(&ctx.state, position.map(f32::from_bits));
    Ok(())
}

/// A position in window coordinates, with the current values.
fn in_window(state: &State, [x, y, z, w]: [f32; 4]) -> RasterPosition {
    let [near, far] = state.viewport.depth_ranges[0].map(|depth| depth as f32);
    let color = |location| state.current.floats(location).map(|c| c.clamp(0.0, 1.0));
    RasterPosition {
        position: [x, y, near + z.clamp(0.0, 1.0) * (far - near), w],
        valid: true,
        distance: if state.fog.source.encode() == gl::FOG_COORD {
            state.current.floats(at::FOG_COORD)[0]
        } else {
            0.0
        },
        color: color(at::COLOR),
        secondary_color: color(at::SECONDARY_COLOR),
        tex_coords: std::array::from_fn(|set| state.current.floats(at::TEX_COORD + set)),
        ..state.raster_position
    }
}

/// OES_draw_texture: a rectangle in the window shows the crop rectangles of the 2D textures.
pub fn draw_texture(ctx: &mut Context, [x, y, z, width, height]: [f32; 5]) -> GlResult {
    ensure!(
        width > 0.0 && height > 0.0,
        InvalidValue,
        "the size {width} by {height} is not positive"
    );
    draw::validate(ctx)?;
    let corners = |[x, y, width, height]: [f32; 4]| {
        rectangle::CORNERS
            .map(|[right, up]| [x + right as f32 * width, y + up as f32 * height, 0.0, 1.0])
    };
    let cropped = (0..limits::MAX_TEXTURE_UNITS).filter_map(|unit| {
        let texture = ctx.textures.bound(unit, Target::D2).borrow();
        let size = texture.chain()?.0.size;
        let crop = texture.parameters.crop;
        Some((
            at::TEX_COORD + unit,
            corners(std::array::from_fn(|i| crop[i] as f32 / size[i % 2] as f32)),
        ))
    });
    let varying: Vec<_> = cropped
        .chain([(at::POSITION, corners([x, y, width, height]))])
        .collect();
    rectangle::submit(
        ctx,
        Contents::Textured,
        None,
        &in_window(&ctx.state, [x, y, z, 1.0]),
        &varying,
    )
}
