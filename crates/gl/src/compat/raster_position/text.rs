//! Gathers consecutive bitmaps, which are usually a line of text, into one draw.
//!
//! They wait as batched vertices do, until a command could change how they are drawn. Only one of
//! the two waits at a time.

use ferrogl_format::{DataType, Layout, Order};

use crate::call::Gate;
use crate::compat::immediate;
use crate::compat::raster_position::rectangle::{self, Contents};
use crate::objects::pixel::Pixels;
use crate::prelude::*;

const SIZE: [usize; 2] = [512, 64];
/// Where the first bitmap goes, which leaves room for descenders and overhangs.
const MARGIN: [f32; 2] = [8.0, 16.0];

#[derive(Default)]
pub struct Line {
    /// A byte for each pixel of `SIZE`, once there has been a bitmap.
    cells: Vec<u8>,
    /// The first cell, in the window.
    origin: [f32; 2],
    /// The first cell in use and the one past the last, on each axis.
    used: Option<[[usize; 2]; 2]>,
}

impl Line {
    pub fn is_waiting(&self) -> bool {
        self.used.is_some()
    }

    /// Adds a bitmap, unless it does not fit or has a pixel that would then be drawn once instead
    /// of twice.
    fn add(&mut self, bitmap: &Pixels, corner: [f32; 2]) -> bool {
        if !self.is_waiting() {
            self.origin = [0, 1].map(|axis| corner[axis] - MARGIN[axis]);
            self.cells.resize(SIZE[0] * SIZE[1], 0);
        }
        let start = [0, 1].map(|axis| corner[axis] - self.origin[axis]);
        if !(0..2).all(|axis| {
            start[axis] >= 0.0 && start[axis] + bitmap.size[axis] as f32 <= SIZE[axis] as f32
        }) {
            return false;
        }
        let start = start.map(|at| at as usize);
        let rows =
            || (0..bitmap.size[1]).map(|y| ((start[1] + y) * SIZE[0] + start[0], bitmap.row(y, 0)));
        if rows().any(|(at, row)| {
            self.cells[at..]
                .iter()
                .zip(row)
                .any(|(old, new)| old & new != 0)
        }) {
            return false;
        }
        rows().for_each(|(at, row)| {
            self.cells[at..]
                .iter_mut()
                .zip(row)
                .for_each(|(old, new)| *old |= new)
        });
        let used = self.used.unwrap_or(start.map(|at| [at; 2]));
        self.used = Some([0, 1].map(|axis| {
            [
                used[axis][0].min(start[axis]),
                used[axis][1].max(start[axis] + bitmap.size[axis]),
            ]
        }));
        true
    }
}

/// Draws a bitmap at a whole position, now or later.
pub fn draw(ctx: &mut Context, bitmap: &Pixels, corner: [f32; 2]) -> GlResult {
    if !ctx.compat.text.is_waiting() || !ctx.compat.text.add(bitmap, corner) {
        immediate::flush(ctx);
        if ctx.derived.forbids_batching || !ctx.compat.text.add(bitmap, corner) {
            return rectangle::draw(ctx, Contents::Bitmap, bitmap, corner, [1.0; 2]);
        }
    }
    ctx.mode.insert(Gate::BATCHED);
    Ok(())
}

/// Draws the bitmaps that wait, if any do.
pub fn flush(ctx: &mut Context) -> GlResult {
    let Some([[left, right], [bottom, top]]) = ctx.compat.text.used.take() else {
        return Ok(());
    };
    ctx.mode.remove(Gate::BATCHED);
    let line = &mut ctx.compat.text;
    let layout = Layout::new(Order::Stencil, DataType::U8);
    let mut pixels = Pixels::new(layout, [right - left, top - bottom, 1]);
    for (y, row) in line
        .cells
        .chunks_exact_mut(SIZE[0])
        .take(top)
        .skip(bottom)
        .enumerate()
    {
        pixels
            .iter_mut()
            .for_each(|pixels| pixels.row_mut(y, 0).copy_from_slice(&row[left..right]));
        row[left..right].fill(0);
    }
    let corner = [line.origin[0] + left as f32, line.origin[1] + bottom as f32];
    rectangle::draw(ctx, Contents::Bitmap, &pixels?, corner, [1.0; 2])
}
