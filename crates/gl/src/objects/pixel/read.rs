//! Reading pixels from the framebuffer (OpenGL 4.6, section 18.2).

use ferrogl_format::{DataType, Kind, Layout, Order, Source, Swizzle};
use render::{Aspect, Blit, Filter, Intent};

use super::store::ClientImage;
use super::{Extent, Pixels, rows};
use crate::compat::seam;
use crate::objects::framebuffer::completeness::Buffers;
use crate::objects::pixel::format::{PixelType, pixel_type};
use crate::objects::texture::format::{Base, render_swizzle};
use crate::objects::texture::level::{Level, Region};
use crate::prelude::*;

/// A buffer of the read framebuffer, with one sample for each pixel.
pub struct Readable {
    pub level: Level,
    /// The stencil buffer, when both are read and they are separate images.
    stencil: Option<Level>,
    order: Order,
    /// The size of the framebuffer.
    area: [u32; 2],
}

/// A buffer's first layer, copied if it has to be resolved or turned the right way up.
fn upright_and_resolved(ctx: &mut Context, level: &Level, buffers: &Buffers) -> GlResult<Level> {
    let level = level.narrow(0, 1);
    if level.samples == 0 && !buffers.upside_down {
        return Ok(level);
    }
    let mut resolved = Level {
        samples: 0,
        first_layer: 0,
        ..level.clone()
    };
    resolved.allocate(1)?;
    let base = level.format.base;
    let [width, height] = buffers.area.map(|side| side as i32);
    let corners = [0, 0, width, height];
    let aspects = [
        (Aspect::Color, base.is_color()),
        (Aspect::Depth, base.has_depth()),
        (Aspect::Stencil, base.has_stencil()),
    ];
    for (aspect, _) in aspects.into_iter().filter(|aspect| aspect.1) {
        ctx.renderer.blit(&Blit {
            source: level.surface(ctx.state.color.srgb),
            source_swizzle: render_swizzle(Source::IDENTITY),
            destination: resolved.surface(ctx.state.color.srgb).into(),
            aspect,
            from: if buffers.upside_down {
                [0, height, width, 0]
            } else {
                corners
            },
            to: corners,
            filter: Filter::Nearest,
            scissor: None,
        });
    }
    Ok(resolved)
}

/// The buffer that pixels of `order` are read from.
pub fn readable(ctx: &mut Context, order: Order) -> GlResult<Readable> {
    let framebuffer = ctx.framebuffers.read.clone();
    let buffers = ctx.complete_for(crate::Access::Read, &framebuffer)?;
    ensure!(
        framebuffer.name == 0 || buffers.samples == 0,
        InvalidOperation,
        "the read framebuffer is multisampled"
    );
    buffers.ensure_readable()?;
    let (level, stencil) = match order {
        Order::Depth => (buffers.depth.as_ref(), None),
        Order::Stencil => (buffers.stencil.as_ref(), None),
        Order::DepthStencil => (
            buffers.stencil.as_ref().and(buffers.depth.as_ref()),
            buffers.stencil.as_ref(),
        ),
        _ => (buffers.read.as_ref(), None),
    };
    let Some(level) = level else {
        fail!(InvalidOperation, "the read framebuffer has no such buffer")
    };
    let stencil = stencil.filter(|stencil| {
        level.format.base != Base::DepthStencil
            || stencil.linear_surface() != level.linear_surface()
    });
    let stencil = stencil
        .map(|stencil| upright_and_resolved(ctx, stencil, &buffers))
        .transpose()?;
    Ok(Readable {
        level: upright_and_resolved(ctx, level, &buffers)?,
        stencil,
        order,
        area: buffers.area,
    })
}

impl Readable {
    /// Does the waiting of a read ahead, as [`crate::objects::wait`] describes.
    pub fn await_contents(&self, ctx: &mut Context) {
        self.stencil
            .iter()
            .chain([&self.level])
            .for_each(|level| ctx.await_image(&level.image, Intent::Read));
    }

    /// The part of a rectangle that lies in the framebuffer, and how far into the rectangle that
    /// starts.
    pub fn clip(&self, corner: [i32; 2], size: Extent) -> Option<(Region, Extent)> {
        let mut region = Region {
            origin: [0; 3],
            size: [1; 3],
        };
        let mut skipped = [0; 3];
        for axis in 0..2 {
            let start = i64::from(corner[axis]);
            let low = start.max(0);
            let high = (start + size[axis] as i64).min(self.area[axis].into());
            if low >= high {
                return None;
            }
            region.origin[axis] = low as usize;
            region.size[axis] = (high - low) as usize;
            skipped[axis] = (low - start) as usize;
        }
        Some((region, skipped))
    }

    /// A region's pixels, in a layout that loses nothing.
    pub fn read(
        &self,
        ctx: &mut Context,
        region: Region,
        swizzle: Swizzle,
    ) -> GlResult<Pixels<'static>> {
        let Some(stencil) = &self.stencil else {
            return self
                .level
                .read(&mut ctx.renderer, region, self.order, swizzle);
        };
        let mut both = Pixels::new(self.level.wide_layout(self.order), region.size)?;
        for (half, (level, order)) in [(&self.level, Order::Depth), (stencil, Order::Stencil)]
            .into_iter()
            .enumerate()
        {
            let part = level.read(&mut ctx.renderer, region, order, Source::IDENTITY)?;
            for (y, z) in rows(region.size) {
                let pairs = both
                    .row_mut(y, z)
                    .as_chunks_mut::<4>()
                    .0
                    .iter_mut()
                    .skip(half)
                    .step_by(2);
                pairs
                    .zip(part.row(y, z).as_chunks().0)
                    .for_each(|(to, from)| *to = *from);
            }
        }
        Ok(both)
    }
}

/// Whether OpenGL ES reads a buffer in a layout (its section 16.1.2, NV_read_depth_stencil and
/// EXT_read_format_bgra).
fn es_reads(level: &Level, layout: Layout) -> bool {
    use DataType::*;
    let natural = level.format.natural_layout();
    let kind = level.format.kind();
    let is_fixed_point = matches!(kind, Kind::Unorm | Kind::Srgb);
    match (layout.order, layout.data_type) {
        _ if layout == natural => true,
        (Order::Stencil, _) => true,
        (Order::Depth, U16 | U32) | (Order::DepthStencil, Packed248) => is_fixed_point,
        (Order::Depth, F32) | (Order::DepthStencil, Float32Packed248Rev) => !is_fixed_point,
        (Order::Rgba, U8) | (Order::Bgra, U8 | Packed4444Rev | Packed1555Rev) if is_fixed_point => {
            true
        }
        // EXT_texture_norm16 and EXT_render_snorm.
        (Order::Rgba, data_type) if is_fixed_point || kind == Kind::Snorm => {
            data_type == natural.data_type
        }
        _ => layout == level.wide_layout(Order::Rgba),
    }
}

pub fn read_pixels(
    ctx: &mut Context,
    [x, y, width, height]: [i32; 4],
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    // NV_read_depth. The top 24 bits of the two types are the same.
    let is_padded_depth =
        ctx.is_es() && format == pixel_type(gl::DEPTH_COMPONENT, gl::UNSIGNED_INT_24_8);
    let format = if is_padded_depth {
        pixel_type(gl::DEPTH_COMPONENT, gl::UNSIGNED_INT)
    } else {
        format
    };
    let client = ClientImage::rectangle(ctx, [width, height], format)?;
    let layout = client.format.layout;
    let source = readable(ctx, layout.order)?;
    let level = &source.level;
    let own = source.level.format;
    let suits = own.is_integer() == layout.integer
        && format.format != gl::COLOR_INDEX
        && (!ctx.is_es() || es_reads(level, layout));
    ensure!(
        suits,
        InvalidOperation,
        "a {} buffer cannot be read as {} of {}",
        Name(own.name),
        Name(format.format),
        Name(format.data_type)
    );
    source.await_contents(ctx);
    let Some(mut destination) = client.pack(ctx, data, room)? else {
        return Ok(());
    };
    let Some((region, skipped)) = source.clip([x, y], client.size) else {
        return Ok(());
    };
    destination.origin = skipped;
    destination.flipped_from = (ctx.state.pack.top_down != 0).then(|| client.size[1] - 1);

    let is_color = own.base.is_color() && !layout.integer;
    let is_unorm = matches!(own.kind(), Kind::Unorm | Kind::Srgb);
    // Luminance is the sum of red, green and blue.
    let sums =
        matches!(layout.order, Order::Luminance | Order::LuminanceAlpha) && own.base <= Base::Rgba;
    let transfers = seam::pixels::transfer_is_active(ctx, level.wide_layout(layout.order));
    let clamps = is_color
        && !ctx.is_es()
        && ctx
            .state
            .color
            .clamp_read
            .applies(is_unorm || own.kind() == Kind::Snorm);
    if !(sums || transfers || (clamps && !is_unorm) || source.stencil.is_some()) {
        level.pack(&mut ctx.renderer, region, &mut destination);
        return Ok(());
    }
    let pixels = source.read(ctx, region, own.reading())?;
    let mut pixels = seam::pixels::transfer(ctx, pixels, 2)?;
    if is_color {
        let clamp = |color: [f32; 4]| {
            if clamps {
                color.map(|value| value.clamp(0.0, 1.0))
            } else {
                color
            }
        };
        pixels = pixels.map_colors(|color| {
            let [red, green, blue, alpha] = clamp(color);
            clamp([
                if sums { red + green + blue } else { red },
                green,
                blue,
                alpha,
            ])
        })?;
    } else if sums {
        let signed = own.kind() == Kind::Sint;
        for (y, z) in rows(pixels.size) {
            for pixel in pixels.row_mut(y, z).as_chunks_mut::<16>().0 {
                let rgb = &bytemuck::cast::<_, [u32; 4]>(*pixel)[..3];
                let add = |a: u32, &b: &u32| {
                    if signed {
                        (a as i32).saturating_add(b as i32) as u32
                    } else {
                        a.saturating_add(b)
                    }
                };
                pixel[..4].copy_from_slice(&rgb.iter().fold(0, add).to_ne_bytes());
            }
        }
    }
    destination.write(&pixels);
    Ok(())
}
