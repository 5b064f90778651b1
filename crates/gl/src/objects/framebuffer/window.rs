//! The default framebuffer, whose images belong to a window system.

use std::sync::Arc;

use ferrogl_format::Format;
use render::{Image, Renderer};

use super::attachment::Attachment;
use super::completeness::Buffers;
use super::{BACK, DEPTH, FRONT, Framebuffer, STENCIL};
use crate::objects::texture::format::{Base, InternalFormat};
use crate::objects::texture::level::Level;
use crate::prelude::*;

/// Which colour buffers a drawable has. Where there is one, every name of a left buffer means it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorBuffers {
    Front,
    /// As an EGL pbuffer (EGL 1.5, section 2.2.2).
    Back,
    FrontAndBack,
}

/// What a command is about to do with a drawable's pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Draw,
}

/// What a drawable's configuration promises, whether or not the buffers exist yet.
#[derive(Clone, Copy, Debug)]
pub struct Visual {
    pub color_buffers: ColorBuffers,
    /// The bits of each channel of the accumulation buffer; 0 without one.
    pub accumulation_bits: u8,
}

/// The buffers that a drawable need only make when they are first wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    pub front: bool,
    pub accumulation: bool,
}

/// A drawable's images, all of one size and sample count. Give colour buffers an sRGB format if
/// they can encode: OpenGL ES then always does, and desktop contexts while GL_FRAMEBUFFER_SRGB is
/// enabled.
#[derive(Clone, Default)]
pub struct WindowBuffers {
    pub front: Option<Arc<Image>>,
    pub back: Option<Arc<Image>>,
    pub depth_stencil: Option<Arc<Image>>,
    pub accumulation: Option<Arc<Image>>,
}

/// A window, pixmap or pbuffer. Its methods are called on the context's thread and must not call
/// the context.
pub trait Drawable: Send + Sync {
    fn visual(&self) -> Visual;

    /// Changes whenever `buffers` would give other images, as after a resize or a swap. Asked at
    /// every draw.
    fn generation(&self) -> u64;

    /// Called before the pixels are first used in a generation, and perhaps more often. It may
    /// start another.
    fn prepare(&self, access: Access, renderer: &mut Renderer);

    /// The renderer is for filling a new front buffer.
    fn buffers(&self, wanted: Wanted, renderer: &mut Renderer) -> WindowBuffers;

    /// Follows a change of the window's size. Called at glViewport.
    fn check_size(&self, viewport: [i32; 4], renderer: &mut Renderer);

    /// Shows the front buffer. Called at glFlush and glFinish if it has been drawn to.
    fn present_front(&self, renderer: &mut Renderer);
}

pub struct Window {
    drawable: Arc<dyn Drawable>,
    pub visual: Visual,
    wanted: Wanted,
    /// Of the attachments, once they have been fetched.
    generation: Option<u64>,
    pub accumulation: Option<Arc<Image>>,
}

/// What the alpha of an image reads as.
#[derive(Clone, Copy, PartialEq)]
pub enum Alpha {
    Stored,
    One,
}

pub fn window_level(image: Arc<Image>, alpha: Alpha) -> Option<Level> {
    let storage = image
        .format()
        .without_alpha()
        .filter(|_| alpha == Alpha::One)
        .unwrap_or(image.format());
    let info = storage.info();
    let base = match (info.depth, info.stencil, info.channels) {
        (Some(_), Some(_), _) => Base::DepthStencil,
        (Some(_), ..) => Base::Depth,
        (_, Some(_), _) => Base::Stencil,
        (.., [.., Some(_)]) => Base::Rgba,
        (.., [.., Some(_), _]) => Base::Rgb,
        (.., [_, Some(_), ..]) => Base::Rg,
        _ => Base::Red,
    };
    // The application is not told of the order of the channels.
    let seen = match storage {
        Format::Bgra8Unorm => Format::Rgba8Unorm,
        Format::Bgrx8Unorm => Format::Rgbx8Unorm,
        Format::Bgra8Srgb => Format::Rgba8Srgb,
        Format::Bgrx8Srgb => Format::Rgbx8Srgb,
        Format::Bgr10A2Unorm => Format::Rgb10A2Unorm,
        Format::Bgr10X2Unorm => Format::Rgb10X2Unorm,
        _ => storage,
    };
    Some(Level {
        storage,
        ..Level::of_image(InternalFormat::exact(base, seen)?, image)
    })
}

impl Framebuffer {
    pub fn window_changed(&self) -> bool {
        self.window
            .as_ref()
            .is_some_and(|window| window.generation != Some(window.drawable.generation()))
    }

    pub(super) fn color_buffers(&self) -> Option<ColorBuffers> {
        self.window
            .as_ref()
            .map(|window| window.visual.color_buffers)
    }

    pub(super) fn uses_front(&self, buffers: &[u32]) -> bool {
        self.window.is_some()
            && buffers
                .iter()
                .any(|&buffer| self.colors_of(buffer).contains(&FRONT))
    }

    pub fn prepare_window(&self, access: Access, renderer: &mut Renderer) {
        if let Some(window) = &self.window {
            window.drawable.prepare(access, renderer);
        }
    }

    /// Takes the drawable's current images. `also` adds to what the draw and read buffers need.
    pub fn refresh_window(&mut self, ctx: &mut Context, also: Wanted) {
        let front = also.front
            || self.uses_front(&self.draw_buffers)
            || self.uses_front(&[self.read_buffer]);
        let changed = self.window_changed();
        let Some(window) = &mut self.window else {
            return;
        };
        let wanted = Wanted {
            front: front || window.wanted.front,
            accumulation: also.accumulation || window.wanted.accumulation,
        };
        if !changed && wanted == window.wanted {
            return;
        }
        window.wanted = wanted;
        window.generation = Some(window.drawable.generation());
        let WindowBuffers {
            front,
            back,
            depth_stencil,
            accumulation,
        } = window.drawable.buffers(wanted, &mut ctx.renderer);
        window.accumulation = accumulation;
        let attach = |image: Option<Arc<Image>>, has: fn(Base) -> bool| {
            image
                .and_then(|image| window_level(image, Alpha::Stored))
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
    /// Attaches the drawables to draw to and read from, or none for a surfaceless context. Call it
    /// whenever the context is made current; the first drawable sets the viewport and the scissor
    /// box.
    pub fn set_drawables(
        &mut self,
        draw: Option<Arc<dyn Drawable>>,
        read: Option<Arc<dyn Drawable>>,
    ) {
        self.command("making current", |ctx| {
            let is_first = draw.is_some() && !ctx.framebuffers.had_window;
            let framebuffers = [
                ctx.framebuffers.window_draw.clone(),
                ctx.framebuffers.window_read.clone(),
            ];
            for (framebuffer, drawable) in framebuffers.iter().zip([draw, read]) {
                let mut framebuffer = framebuffer.borrow_mut();
                if let Some(drawable) = drawable.as_ref().filter(|_| is_first) {
                    let has_back = drawable.visual().color_buffers != ColorBuffers::Front;
                    *framebuffer = Framebuffer::new(if has_back || ctx.is_es() {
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
                ctx.state
                    .viewport
                    .rects
                    .fill(rect.map(|value| value as f32));
                ctx.framebuffers.had_window = true;
            }
        });
    }

    /// As `complete`, for a command that uses the pixels. A window takes its size for the frame
    /// here, and not at a mere query.
    pub(crate) fn complete_for(
        &mut self,
        access: Access,
        framebuffer: &Handle<Framebuffer>,
    ) -> GlResult<Buffers> {
        framebuffer
            .borrow()
            .prepare_window(access, &mut self.renderer);
        self.complete(framebuffer)
    }

    pub(crate) fn check_window_size(&mut self, viewport: [i32; 4]) {
        if let Some(window) = &self.framebuffers.draw.borrow().window {
            window.drawable.check_size(viewport, &mut self.renderer);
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
