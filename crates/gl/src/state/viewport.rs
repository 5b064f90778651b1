//! Viewports, depth ranges and scissor boxes.

use std::ops::Range;

use limits::MAX_VIEWPORTS;

use crate::prelude::*;

plain_state! {
    Viewports {
        rects: [[f32; 4]; MAX_VIEWPORTS],
        depth_ranges: [[f64; 2]; MAX_VIEWPORTS] = [[0.0, 1.0]; _],
        scissor_test: [bool; MAX_VIEWPORTS],
        scissors: [[i32; 4]; MAX_VIEWPORTS],
    }
}

impl Viewports {
    pub fn is_same(&self, a: usize, b: usize) -> bool {
        let all = |index: usize| {
            (
                self.rects[index],
                self.depth_ranges[index],
                self.scissor(index),
            )
        };
        all(a) == all(b)
    }

    pub fn scissor(&self, index: usize) -> Option<render::Rect> {
        let [x, y, width, height] = self.scissors[index];
        self.scissor_test[index].then_some(render::Rect {
            x,
            y,
            width: width as u32,
            height: height as u32,
        })
    }
}

fn span(first: u32, n: usize) -> GlResult<Range<usize>> {
    let end = first as usize + n;
    ensure!(
        end <= MAX_VIEWPORTS,
        InvalidValue,
        "viewports {first} to {end} are not all below {MAX_VIEWPORTS}"
    );
    Ok(first as usize..end)
}

/// The `n` groups of `N` values behind a pointer, once it is known that there is room for them.
pub fn groups<T: bytemuck::Pod, const N: usize>(
    first: u32,
    n: i32,
    values: In<T>,
) -> GlResult<Vec<[T; N]>> {
    (0..span(first, count(n)?)?.len())
        .map(|index| values.skip(index * N).array())
        .collect()
}

pub fn viewports(ctx: &mut Context, first: u32, rects: &[[f32; 4]]) -> GlResult {
    let indices = span(first, rects.len())?;
    ensure!(
        rects.iter().all(|rect| rect[2] >= 0.0 && rect[3] >= 0.0),
        InvalidValue,
        "a width or height is negative"
    );
    let [low, high] = limits::VIEWPORT_BOUNDS_RANGE;
    let largest = render::MAX_SIZE as f32;
    indices
        .zip(rects)
        .try_for_each(|(index, &[x, y, width, height])| {
            let rect = [
                x.max(low).min(high),
                y.max(low).min(high),
                width.min(largest),
                height.min(largest),
            ];
            set!(ctx, viewport.rects[index] = rect, VIEWPORT)
        })
}

pub fn viewport(ctx: &mut Context, rect: &[i32; 4]) -> GlResult {
    viewports(ctx, 0, &[rect.map(|value| value as f32); MAX_VIEWPORTS])?;
    ctx.check_window_size(*rect);
    Ok(())
}

pub fn depth_ranges(ctx: &mut Context, first: u32, ranges: &[[f64; 2]]) -> GlResult {
    span(first, ranges.len())?
        .zip(ranges)
        .try_for_each(|(index, range)| {
            set!(
                ctx,
                viewport.depth_ranges[index] = range.map(|depth| depth.clamp(0.0, 1.0)),
                VIEWPORT | FIXED_VALUES
            )
        })
}

pub fn float_depth_ranges(ctx: &mut Context, first: u32, n: i32, values: In<f32>) -> GlResult {
    let ranges: Vec<_> = groups::<f32, 2>(first, n, values)?
        .iter()
        .map(|range| range.map(f64::from))
        .collect();
    depth_ranges(ctx, first, &ranges)
}

pub fn scissors(ctx: &mut Context, first: u32, boxes: &[[i32; 4]]) -> GlResult {
    let indices = span(first, boxes.len())?;
    ensure!(
        boxes.iter().all(|rect| rect[2] >= 0 && rect[3] >= 0),
        InvalidValue,
        "a width or height is negative"
    );
    indices
        .zip(boxes)
        .try_for_each(|(index, &rect)| set!(ctx, viewport.scissors[index] = rect, VIEWPORT))
}
