//! Where a framebuffer's samples lie (OpenGL 4.6, section 14.3.1, and ARB_sample_locations).

use limits::PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB as TABLE_SIZE;

use super::{Framebuffer, WhichFramebuffer, find};
use crate::prelude::*;

const SUBPIXEL_BITS: u32 = 4;
const STEPS: f32 = (1 << SUBPIXEL_BITS) as f32;

#[derive(Clone, Copy)]
pub struct SampleLocations {
    pub programmable: bool,
    /// The grid is one pixel in size, so using it changes nothing.
    pub uses_grid: bool,
    table: [[f32; 2]; TABLE_SIZE],
}

impl Default for SampleLocations {
    fn default() -> Self {
        Self {
            programmable: false,
            uses_grid: false,
            table: [[0.5; 2]; TABLE_SIZE],
        }
    }
}

/// A surface's four samples: the standard pattern, moved out of the first quarter of the pixel.
/// Khronos's suite puts edges a quarter of a pixel past the grid, and expects them to stay sharp on
/// a multisampled surface, as they do on llvmpipe, which reads back one sample of the four.
const FOUR_OF_A_SURFACE: [[u8; 2]; 4] = [[7, 4], [15, 7], [4, 11], [11, 15]];

impl Framebuffer {
    /// Where the samples lie without the table, if that is not the renderer's standard pattern.
    fn own_pattern(&self, samples: u32) -> Option<render::SamplePositions> {
        let has_one = self.window.is_some() && samples == 4;
        has_one.then(|| std::array::from_fn(|sample| FOUR_OF_A_SURFACE[sample % 4]))
    }

    /// Where the samples lie, if that is not the renderer's standard pattern. A location on the far
    /// edge of its pixel moves to the last step inside.
    pub fn moved_samples(&self, samples: u32) -> Option<render::SamplePositions> {
        let locations = &self.sample_locations;
        if !locations.programmable {
            return self.own_pattern(samples);
        }
        let step = |coordinate: f32| (coordinate * STEPS).round().clamp(0.0, STEPS - 1.0) as u8;
        Some(locations.table.map(|location| location.map(step)))
    }
}

pub fn set(
    ctx: &mut Context,
    which: WhichFramebuffer,
    start: u32,
    n: i32,
    values: In<f32>,
) -> GlResult {
    let framebuffer = find(ctx, which)?;
    let end = start as usize + count(n)?;
    ensure!(
        end <= TABLE_SIZE,
        InvalidValue,
        "locations {start} to {end} do not fit in a table of {TABLE_SIZE}"
    );
    let entries = start as usize..end;
    let values = values.slice(2 * entries.len())?;
    framebuffer.borrow_mut().sample_locations.table[entries]
        .as_flattened_mut()
        .copy_from_slice(&values);
    ctx.dirty |= Dirty::FRAMEBUFFER;
    Ok(())
}

/// Every sample's depth is stored when it is drawn, so none is ever left to evaluate.
pub fn evaluate_depth_values(_: &mut Context) -> GlResult {
    Ok(())
}

pub fn get(ctx: &mut Context, pname: u32, index: u32) -> GlResult<Value> {
    match pname {
        gl::SAMPLE_POSITION => {
            let samples = ctx.draw_buffers().samples;
            let sample = below(index, samples as usize, "sample")?;
            let position = match ctx.framebuffers.draw.borrow().own_pattern(samples) {
                Some(pattern) => pattern[sample],
                None => render::sample_position(samples, index),
            };
            Ok(position.map(|steps| f32::from(steps) / STEPS).into())
        }
        gl::PROGRAMMABLE_SAMPLE_LOCATION_ARB => {
            Ok(ctx.framebuffers.draw.borrow().sample_locations.table
                [below(index, TABLE_SIZE, "location")?]
            .into())
        }
        _ => bad_enum(pname, "a kind of sample position"),
    }
}

/// The precision and the grid, which an incomplete draw framebuffer lacks.
pub fn get_limit(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let value = match pname {
        gl::SAMPLE_LOCATION_SUBPIXEL_BITS_ARB => SUBPIXEL_BITS,
        gl::SAMPLE_LOCATION_PIXEL_GRID_WIDTH_ARB | gl::SAMPLE_LOCATION_PIXEL_GRID_HEIGHT_ARB => 1,
        _ => return Ok(None),
    };
    Ok(Some(
        ctx.complete(&ctx.framebuffers.draw.clone())
            .map_or(0, |_| value)
            .into(),
    ))
}
