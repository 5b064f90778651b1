//! The accumulation buffer (compatibility profile, section 17.4.5).

use ferrogl_format::{Order, Source};
use render::{Intent, Rect};

use crate::objects::framebuffer::window::{Access, Wanted};
use crate::objects::pixel::Pixels;
use crate::objects::pixel::read::readable;
use crate::objects::texture::level::Region;
use crate::prelude::*;

gl_enums! {
    Operation, "an accumulation operation" { Accumulate = ACCUM, Load = LOAD, Return = RETURN, Multiply = MULT, Add = ADD }
}

/// The buffer, with the part of it inside the scissor box.
struct Area {
    image: std::sync::Arc<render::Image>,
    region: Region,
}

impl Area {
    fn find(ctx: &mut Context, access: Access) -> Option<Self> {
        let framebuffer = ctx.framebuffers.draw.clone();
        let mut framebuffer = framebuffer.borrow_mut();
        framebuffer.prepare_window(access, &mut ctx.renderer);
        framebuffer.refresh_window(
            ctx,
            Wanted {
                accumulation: true,
                ..Wanted::default()
            },
        );
        let image = framebuffer.window.as_ref()?.accumulation.clone()?;
        let [left, bottom, right, top] =
            Rect::within(ctx.state.viewport.scissor(0), image.width(), image.height())
                .map(|side| side as usize);
        Some(Self {
            image,
            region: Region {
                origin: [left, bottom, 0],
                size: [right - left, top - bottom, 1],
            },
        })
    }

    /// Visits each row's colours, with its number in the region, and stores them again.
    fn each_row(&self, ctx: &mut Context, mut change: impl FnMut(usize, &mut [[f32; 4]])) {
        let encoding = self.image.format().encoding();
        let Region { origin, size } = self.region;
        let mut texels = ctx.renderer.map(&self.image, Intent::Write);
        let mut colors = vec![[0.0; 4]; size[0]];
        for y in 0..size[1] {
            let row =
                &mut texels.row_mut(0, (origin[1] + y) as u32)[origin[0] * encoding.bytes()..];
            encoding.unpack(row, &mut colors);
            change(y, &mut colors);
            encoding.pack(&colors, row);
        }
    }
}

fn floats<'a>(pixels: &'a Pixels, y: usize) -> impl Iterator<Item = f32> + 'a {
    pixels
        .row(y, 0)
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f32::from_ne_bytes(bytes))
}

pub fn clear(ctx: &mut Context) {
    let color = ctx.state.accumulation_clear;
    Area::find(ctx, Access::Draw)
        .iter()
        .for_each(|area| area.each_row(ctx, |_, row| row.fill(color)));
}

pub fn operate(ctx: &mut Context, operation: Operation, value: f32) -> GlResult {
    let access = if operation == Operation::Return {
        Access::Draw
    } else {
        Access::Read
    };
    let Some(area) = Area::find(ctx, access) else {
        fail!(
            InvalidOperation,
            "the draw framebuffer has no accumulation buffer"
        )
    };
    ensure!(
        ctx.framebuffers.read.name == 0,
        InvalidOperation,
        "the read and draw framebuffers differ"
    );
    if ctx.state.rasterizer_discard || !ctx.condition_passes() || area.region.size.contains(&0) {
        return Ok(());
    }
    match operation {
        Operation::Multiply => area.each_row(ctx, |_, row| {
            row.as_flattened_mut().iter_mut().for_each(|c| *c *= value)
        }),
        Operation::Add => area.each_row(ctx, |_, row| {
            row.as_flattened_mut().iter_mut().for_each(|c| *c += value)
        }),
        Operation::Load | Operation::Accumulate => {
            let source = readable(ctx, Order::Rgba)?;
            let kept = f32::from(operation == Operation::Accumulate);
            let corner = [0, 1].map(|axis| area.region.origin[axis] as i32);
            let Some((region, _)) = source.clip(corner, area.region.size) else {
                return Ok(());
            };
            source.await_contents(ctx);
            let pixels = source.read(ctx, region, source.level.format.sampling())?;
            Area { region, ..area }.each_row(ctx, |y, row| {
                row.as_flattened_mut()
                    .iter_mut()
                    .zip(floats(&pixels, y))
                    .for_each(|(c, new)| *c = *c * kept + new * value)
            });
        }
        Operation::Return => {
            let buffers = ctx.complete(&ctx.framebuffers.draw.clone())?;
            for (index, level) in buffers
                .colors
                .iter()
                .enumerate()
                .filter_map(|(index, level)| Some((index, level.as_ref()?)))
            {
                let mask = ctx.state.color.write_mask[if buffers.broadcast { 0 } else { index }];
                ctx.await_image(&level.image, Intent::Write);
                let mut pixels = level.read(
                    &mut ctx.renderer,
                    area.region,
                    Order::Rgba,
                    Source::IDENTITY,
                )?;
                area.each_row(ctx, |y, row| {
                    let channels = pixels
                        .row_mut(y, 0)
                        .as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(row.as_flattened())
                        .zip(mask.iter().cycle());
                    channels
                        .filter(|(_, written)| **written)
                        .for_each(|((to, c), _)| *to = (c * value).to_ne_bytes());
                });
                level.write(&mut ctx.renderer, area.region.origin, &pixels)?;
            }
            ctx.framebuffers.front_drawn |= buffers.draws_front;
        }
    }
    Ok(())
}
