//! Feedback: tokens and vertices.

use render::{Captured, CapturedShape, CapturedVertex};

use super::{Mode, Report};
use crate::prelude::*;

gl_enums! {
    Contents, "a feedback type" {
        Xy = _2D, Xyz = _3D, Color = _3D_COLOR, Texture = _3D_COLOR_TEXTURE, Homogeneous = _4D_COLOR_TEXTURE,
    }
}

pub(super) struct Feedback {
    pub report: Report<f32>,
    pub contents: Contents,
}

impl Default for Feedback {
    fn default() -> Self {
        Self {
            report: Report::default(),
            contents: Contents::Xy,
        }
    }
}

impl Feedback {
    fn write(&mut self, header: &[u32], vertices: impl IntoIterator<Item = CapturedVertex>) {
        let [coordinates, colors, tex_coords] =
            [[2, 0, 0], [3, 0, 0], [3, 4, 0], [3, 4, 4], [4, 4, 4]][self.contents as usize];
        header
            .iter()
            .for_each(|&word| self.report.extend(&[word as f32]));
        for vertex in vertices {
            [
                &vertex.position[..coordinates],
                &vertex.color[..colors],
                &vertex.tex_coords[0][..tex_coords],
            ]
            .into_iter()
            .for_each(|part| self.report.extend(part));
        }
    }

    pub fn primitive(&mut self, primitive: Captured<'_>) {
        let header: &[u32] = match primitive.shape {
            CapturedShape::Point => &[gl::POINT_TOKEN],
            CapturedShape::Line {
                stipple_reset: true,
            } => &[gl::LINE_RESET_TOKEN],
            CapturedShape::Line {
                stipple_reset: false,
            } => &[gl::LINE_TOKEN],
            CapturedShape::Polygon => &[gl::POLYGON_TOKEN, primitive.positions.len() as u32],
        };
        self.write(header, (0..primitive.positions.len()).map(primitive.vertex));
    }
}

pub fn set_buffer(ctx: &mut Context, size: i32, contents: Contents, start: Out<f32>) -> GlResult {
    ensure!(
        ctx.compat.render_mode.mode != Mode::Feedback,
        InvalidOperation,
        "the buffer is in use"
    );
    ensure!(
        size <= 0 || !start.is_null(),
        InvalidValue,
        "the buffer is null"
    );
    ctx.compat.render_mode.feedback = Feedback {
        report: Report::new(start, size)?,
        contents,
    };
    Ok(())
}

pub fn pass_through(ctx: &mut Context, token: f32) -> GlResult {
    if ctx.compat.render_mode.mode == Mode::Feedback {
        ctx.compat
            .render_mode
            .feedback
            .report
            .extend(&[gl::PASS_THROUGH_TOKEN as f32, token]);
    }
    Ok(())
}

/// Reports a pixel rectangle or a bitmap at the raster position.
pub fn raster_token(ctx: &mut Context, token: u32) {
    let raster = &ctx.state.raster_position;
    if ctx.compat.render_mode.mode == Mode::Feedback {
        ctx.compat.render_mode.feedback.write(
            &[token],
            [CapturedVertex {
                position: raster.position,
                color: raster.color,
                tex_coords: raster.tex_coords,
                ..Default::default()
            }],
        );
    }
}
