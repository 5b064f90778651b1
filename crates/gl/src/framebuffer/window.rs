//! The default framebuffer, whose images belong to a window system.

use std::sync::Arc;

use ferrogl_format::{Format, Kind};
use render::{Image, Renderer};

use super::attachment::Attachment;
use super::{BACK, DEPTH, FRONT, Framebuffer, STENCIL};
use crate::prelude::*;
use crate::texture::format::{Base, InternalFormat};
use crate::texture::level::Level;

/// What a drawable's configuration promises, whether or not the buffers exist yet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Visual {
    pub double_buffered: bool,
    /// The bits of each channel of the accumulation buffer; 0 without one.
    pub accumulation_bits: u8,
}

/// The buffers that a drawable need only make when they are first wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    pub front: bool,
    pub accumulation: bool,
}

/// A drawable's images, all of one size and sample count. Give colour buffers an sRGB format if they can encode:
/// OpenGL ES then always does, and desktop contexts while GL_FRAMEBUFFER_SRGB is enabled.
#[derive(Clone, Default)]
pub struct WindowBuffers {
    /// Always there if the drawable is single-buffered.
    pub front: Option<Arc<Image>>,
    pub back: Option<Arc<Image>>,
    pub depth_stencil: Option<Arc<Image>>,
    pub accumulation: Option<Arc<Image>>,
}

/// A window, pixmap or pbuffer. Its methods are called on the context's thread and must not call the context.
pub trait Drawable: Send + Sync {
    fn visual(&self) -> Visual;

    /// Changes whenever `buffers` would give other images, as after a resize or a swap. Asked at every draw.
    fn generation(&self) -> u64;

    /// The renderer is for filling a new front buffer.
    fn buffers(&self, wanted: Wanted, renderer: &mut Renderer) -> WindowBuffers;

    /// Follows a change of the window's size. Called at glViewport.
    fn check_size(&self, _viewport: [i32; 4]) {}

    /// Shows the front buffer. Called at glFlush and glFinish if it has been drawn to.
    fn present_front(&self, _renderer: &mut Renderer) {}
}

pub(super) struct Window {
    drawable: Arc<dyn Drawable>,
    pub visual: Visual,
    wanted: Wanted,
    /// Of the attachments, once they have been fetched.
    generation: Option<u64>,
    pub accumulation: Option<Arc<Image>>,
}

/// Without `with_alpha`, any alpha that the image has reads as one.
pub fn window_level(image: Arc<Image>, with_alpha: bool) -> Option<Level> {
    let opaque = !with_alpha && image.format().linear() == Format::Bgra8Unorm;
    let storage = if opaque { Format::Bgrx8Unorm.with_kind(image.format().info().kind)? } else { image.format() };
    let info = storage.info();
    let base = match (info.depth, info.stencil, info.channels[3]) {
        (Some(_), Some(_), _) => Base::DepthStencil,
        (Some(_), ..) => Base::Depth,
        (_, Some(_), _) => Base::Stencil,
        (.., Some(_)) => Base::Rgba,
        _ => Base::Rgb,
    };
    // The application is not told of the byte order.
    let is_bytes = info.is_color() && info.bytes == 4 && info.channels[0].is_some_and(|red| red.bits == 8);
    let in_order = if base == Base::Rgba { Format::Rgba8Unorm } else { Format::Rgbx8Unorm };
    let seen = if is_bytes && matches!(info.kind, Kind::Unorm | Kind::Srgb) {
        in_order.with_kind(info.kind)?
    } else {
        storage
    };
    Some(Level { storage, ..Level::of_image(InternalFormat::exact(base, seen)?, image) })
}

impl Framebuffer {
    pub fn window_changed(&self) -> bool {
        self.window.as_ref().is_some_and(|window| window.generation != Some(window.drawable.generation()))
    }

    pub(super) fn uses_front(&self, buffers: &[u32], es: bool) -> bool {
        self.window.is_some() && buffers.iter().any(|&buffer| self.colors_of(buffer, es).contains(&FRONT))
    }

    /// Takes the drawable's current images. `also` adds to what the draw and read buffers need.
    pub fn refresh_window(&mut self, ctx: &mut Context, also: Wanted) {
        let front = also.front
            || self.uses_front(&self.draw_buffers, ctx.is_es())
            || self.uses_front(&[self.read_buffer], ctx.is_es());
        let changed = self.window_changed();
        let Some(window) = &mut self.window else { return };
        let wanted = Wanted {
            front: front || window.wanted.front,
            accumulation: also.accumulation || window.wanted.accumulation,
        };
        if !changed && wanted == window.wanted {
            return;
        }
        (window.wanted, window.generation) = (wanted, Some(window.drawable.generation()));
        let WindowBuffers { front, back, depth_stencil, accumulation } =
            window.drawable.buffers(wanted, &mut ctx.renderer);
        window.accumulation = accumulation;
        let attach = |image: Option<Arc<Image>>, has: fn(Base) -> bool| {
            image
                .and_then(|image| window_level(image, true))
                .filter(|level| has(level.format.base))
                .map_or(Attachment::None, Attachment::Window)
        };
        self.attachments[FRONT] = attach(front, Base::is_color);
        self.attachments[BACK] = attach(back, Base::is_color);
        self.attachments[DEPTH] = attach(depth_stencil.clone(), Base::has_depth);
        self.attachments[STENCIL] = attach(depth_stencil, Base::has_stencil);
        ctx.dirty |= Dirty::FRAMEBUFFER;
    }
}

impl Context {
    /// Attaches the drawables to draw to and read from, or none for a surfaceless context. Call it whenever the
    /// context is made current; the first drawable sets the viewport and the scissor box.
    pub fn set_drawables(&mut self, draw: Option<Arc<dyn Drawable>>, read: Option<Arc<dyn Drawable>>) {
        self.command("making current", |ctx| {
            let is_first = draw.is_some() && !ctx.framebuffers.had_window;
            let framebuffers = [ctx.framebuffers.window_draw.clone(), ctx.framebuffers.window_read.clone()];
            for (framebuffer, drawable) in framebuffers.iter().zip([draw, read]) {
                let mut framebuffer = framebuffer.borrow_mut();
                if let Some(drawable) = drawable.as_ref().filter(|_| is_first) {
                    *framebuffer = Framebuffer::new(if drawable.visual().double_buffered || ctx.is_es() {
                        gl::BACK
                    } else {
                        gl::FRONT
                    });
                }
                framebuffer.attachments = Default::default();
                framebuffer.window = drawable.map(|drawable| Window {
                    visual: drawable.visual(),
                    drawable,
                    wanted: Wanted::default(),
                    generation: None,
                    accumulation: None,
                });
            }
            ctx.dirty |= Dirty::FRAMEBUFFER | Dirty::VIEWPORT;
            if is_first && let Ok(buffers) = ctx.complete(&framebuffers[0]) {
                let rect = [0, 0, buffers.area[0] as i32, buffers.area[1] as i32];
                ctx.state.viewport.scissors.fill(rect);
                ctx.state.viewport.rects.fill(rect.map(|value| value as f32));
                ctx.framebuffers.had_window = true;
            }
        });
    }

    pub(crate) fn check_window_size(&mut self, viewport: [i32; 4]) {
        if let Some(window) = &self.framebuffers.draw.borrow().window {
            window.drawable.check_size(viewport);
        }
    }

    pub(crate) fn present_front_buffer(&mut self) {
        if std::mem::take(&mut self.framebuffers.front_drawn)
            && let Some(window) = &self.framebuffers.window_draw.borrow().window
        {
            window.drawable.present_front(&mut self.renderer);
        }
    }
}
