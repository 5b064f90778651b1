//! Where a framebuffer's samples lie (OpenGL 4.6, section 14.3.1, and ARB_sample_locations).

use limits::PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB as TABLE_SIZE;

use super::{WhichFramebuffer, find};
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

impl SampleLocations {
    /// The table, if it is in use. A location on the far edge of its pixel moves to the last step
    /// inside.
    pub fn for_renderer(&self) -> Option<render::SamplePositions> {
        let step = |coordinate: f32| (coordinate * STEPS).round().clamp(0.0, STEPS - 1.0) as u8;
        self.programmable
            .then(|| self.table.map(|location| location.map(step)))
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
            below(index, samples as usize, "sample")?;
            Ok(render::sample_position(samples, index)
                .map(|steps| f32::from(steps) / STEPS)
                .into())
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
