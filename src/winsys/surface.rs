//! The buffers of a window, a pixmap or a pbuffer.
//!
//! An X window's front and back buffer are two segments of shared memory that trade places at each swap, so the X
//! server copies one frame while the next is drawn.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Instant;

use ferrogl_format::Format;
use ferrogl_gl::{Drawable, Visual, Wanted, WindowBuffers};
use ferrogl_render::{self as render, Aspect, Blit, Filter, Swizzle};
use ferrogl_render::{Image, Intent, OutOfMemory, Renderer};
use parking_lot::Mutex;

use super::config::{ACCUM_BITS, Config, MAX_SURFACE_SIZE};
use super::target::{Frame, Target};
use super::{dump, settings, with_current};

/// How many viewports are remembered as not being signs of a resize.
const KNOWN_VIEWPORTS: usize = 16;

struct Color {
    frame: Frame,
    /// What is drawn to, if it is not the frame itself.
    multisampled: Option<Arc<Image>>,
}

impl Color {
    fn image(&self) -> Arc<Image> {
        self.multisampled.as_ref().unwrap_or(&self.frame.image).clone()
    }

    fn fetch(&self, renderer: &mut Renderer, target: &dyn Target) {
        target.fetch(renderer, &self.frame);
        self.multisampled.iter().for_each(|multisampled| copy(renderer, &self.frame.image, multisampled));
    }

    /// Brings the frame's memory up to date.
    fn resolve(&self, renderer: &mut Renderer) {
        if let Some(multisampled) = &self.multisampled {
            copy(renderer, multisampled, &self.frame.image);
        }
        renderer.map(&self.frame.image, Intent::Read);
    }
}

fn copy(renderer: &mut Renderer, from: &Arc<Image>, to: &Arc<Image>) {
    copy_part(renderer, from, to, [0, 0, to.width() as i32, to.height() as i32]);
}

fn copy_part(renderer: &mut Renderer, from: &Arc<Image>, to: &Arc<Image>, corners: [i32; 4]) {
    renderer.blit(&Blit {
        source: render::Surface::layer(from, 0),
        source_swizzle: Swizzle::IDENTITY,
        destination: render::Surface::layer(to, 0).into(),
        aspect: Aspect::Color,
        from: corners,
        to: corners,
        filter: Filter::Nearest,
        scissor: None,
    });
}

struct Buffers {
    size: [u32; 2],
    front: Color,
    back: Option<Color>,
    depth_stencil: Option<Arc<Image>>,
    accumulation: Option<Arc<Image>>,
    /// The application uses the front buffer, so it must not change while the server reads it.
    front_in_use: bool,
    swaps: u32,
    /// The target may have been drawn to since the front buffer was read from it.
    stale: bool,
    /// The viewports that have been set since the size last changed.
    viewports: Vec<[i32; 4]>,
}

impl Buffers {
    fn main(&self) -> &Color {
        self.back.as_ref().unwrap_or(&self.front)
    }

    fn new(
        config: &Config,
        target: Option<&dyn Target>,
        size @ [width, height]: [u32; 2],
    ) -> Result<Buffers, OutOfMemory> {
        let image = |format| Image::new(format, width, height, 1, config.samples);
        let color = || -> Result<Color, OutOfMemory> {
            let frame = target
                .map_or_else(|| Frame::private(config.color, size), |target| target.new_frame(config.color, size))?;
            Ok(Color { frame, multisampled: (config.samples > 1).then(|| image(config.color)).transpose()? })
        };
        Ok(Buffers {
            size,
            front: color()?,
            back: config.double_buffered.then(color).transpose()?,
            depth_stencil: config.depth_stencil.map(image).transpose()?,
            accumulation: None,
            front_in_use: !config.double_buffered,
            swaps: 0,
            stale: false,
            viewports: vec![[0, 0, width as i32, height as i32]],
        })
    }
}

pub struct Surface {
    pub config: Config,
    buffers: Mutex<Buffers>,
    target: Option<Box<dyn Target>>,
    generation: AtomicU64,
    /// How many refreshes of the display each swap waits for.
    swap_interval: AtomicU32,
    last_swap: Mutex<Instant>,
}

/// Lends the current context's renderer, or else a new one.
fn with_renderer<T>(work: impl FnOnce(&mut Renderer) -> T) -> Option<T> {
    if crate::current::get().is_null() {
        Some(work(&mut Renderer::new()))
    } else {
        with_current(|gl| gl.with_renderer(work))?
    }
}

fn limited(size: [u32; 2]) -> [u32; 2] {
    size.map(|side| side.min(MAX_SURFACE_SIZE as u32))
}

impl Surface {
    fn new(config: Config, target: Option<Box<dyn Target>>, size: [u32; 2]) -> Option<Arc<Surface>> {
        let buffers = Buffers::new(&config, target.as_deref(), size).ok()?.into();
        Some(Arc::new(Surface {
            config,
            buffers,
            target,
            generation: AtomicU64::new(0),
            swap_interval: AtomicU32::new(1),
            last_swap: Instant::now().into(),
        }))
    }

    /// `None` if it is too large.
    pub fn offscreen(size: [u32; 2], config: Config) -> Option<Arc<Surface>> {
        (limited(size) == size).then(|| Surface::new(config, None, size))?
    }

    pub fn on(target: Box<dyn Target>, size: [u32; 2], config: Config) -> Option<Arc<Surface>> {
        Surface::new(config, Some(target), limited(size)).inspect(|surface| surface.fetch())
    }

    /// The application's name for its window or pixmap.
    pub fn native(&self) -> Option<usize> {
        self.target.as_deref().map(Target::native)
    }

    fn window(&self) -> Option<&dyn Target> {
        self.target.as_deref().filter(|target| target.is_window())
    }

    pub fn swap_interval(&self) -> u32 {
        self.swap_interval.load(Ordering::Relaxed)
    }

    pub fn set_swap_interval(&self, interval: u32) {
        self.swap_interval.store(interval, Ordering::Relaxed);
    }

    /// Waits out the swap interval.
    fn pace(&self) {
        let (Some(window), interval @ 1..) = (self.window(), self.swap_interval()) else { return };
        window.wait_for_refresh();
        if let Some(period) = *settings::REFRESH_PERIOD {
            let (mut last, now) = (self.last_swap.lock(), Instant::now());
            *last = now.max(*last + period * interval);
            std::thread::sleep(*last - now);
        }
    }

    /// False once its window has been destroyed.
    pub fn exists(&self) -> bool {
        self.window().is_none_or(|window| window.size_after(&mut || {}).is_some())
    }

    /// The size that it has now, which its buffers may have yet to follow.
    pub fn native_size(&self) -> [u32; 2] {
        self.window().and_then(|window| window.size_after(&mut || {})).unwrap_or_else(|| self.buffers.lock().size)
    }

    fn resize(&self, buffers: &mut Buffers, size: [u32; 2]) {
        if buffers.size != limited(size) {
            match Buffers::new(&self.config, self.target.as_deref(), limited(size)) {
                Ok(resized) => *buffers = resized,
                Err(OutOfMemory) => return log::warn!("no memory for a window of {size:?}; it keeps its old buffers"),
            }
            self.generation.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub fn follow_size(&self) {
        let size = self.native_size();
        self.resize(&mut self.buffers.lock(), size);
    }

    pub fn sync(&self) {
        self.target.iter().for_each(|target| target.sync());
    }

    /// Takes what X has drawn to a pixmap.
    pub fn fetch(&self) {
        let Some(pixmap) = self.target.as_ref().filter(|target| !target.is_window()) else { return };
        with_renderer(|renderer| self.buffers.lock().front.fetch(renderer, &**pixmap));
    }

    /// If the target is shared, has it read again when the buffers are next used. GL's drawing must be in it already.
    pub fn expire(&self) {
        if self.target.as_ref().is_some_and(|target| target.is_shared()) {
            self.buffers.lock().stale = true;
            self.generation.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub fn depth_stencil(&self) -> Option<Arc<Image>> {
        self.buffers.lock().depth_stencil.clone()
    }

    /// The colour buffer that is drawn to by default, with one sample.
    pub fn main_image(&self) -> Arc<Image> {
        self.buffers.lock().main().frame.image.clone()
    }

    /// That buffer, with all drawing done.
    pub fn finished_image(&self) -> Arc<Image> {
        with_renderer(|renderer| self.buffers.lock().main().resolve(renderer));
        self.main_image()
    }

    /// Dumps that buffer, if the user wants frames dumped.
    pub fn dump(&self) {
        if dump::is_wanted() {
            let image = self.finished_image();
            with_renderer(|renderer| dump::frame(renderer, &image));
        }
    }

    /// Copies that buffer to another drawable.
    pub fn copy_to(&self, other: &dyn Target) {
        let frame = Frame::from(self.finished_image());
        with_renderer(|renderer| other.present(renderer, &frame));
    }

    /// How many swaps ago the back buffer was last the back buffer, or 0 if its contents are of no use.
    pub fn back_buffer_age(&self) -> u32 {
        const BUFFERS: u32 = 2;
        if self.target.as_ref().is_some_and(|target| target.announced_resizes() != 0) {
            self.follow_size();
        }
        if self.buffers.lock().swaps >= BUFFERS { BUFFERS } else { 0 }
    }

    /// Shows part of the back buffer, given by its corners, without swapping.
    pub fn copy_to_front(&self, [left, bottom, right, top]: [i32; 4]) {
        with_renderer(|renderer| {
            let buffers = self.buffers.lock();
            let Some(back) = buffers.back.as_ref().filter(|_| left < right && bottom < top) else { return };
            self.sync();
            copy_part(renderer, &back.image(), &buffers.front.image(), [left, bottom, right, top]);
            drop(buffers);
            self.present_front(renderer);
        });
    }

    /// Shows the front buffer again.
    #[cfg(windows)]
    pub fn repaint(&self) {
        with_renderer(|renderer| self.present_front(renderer));
    }

    /// False if its window is gone.
    pub fn swap(&self) -> bool {
        if !self.config.double_buffered {
            with_current(ferrogl_gl::Context::flush);
            return true;
        }
        self.dump();
        self.pace();
        with_renderer(|renderer| {
            let buffers = &mut *self.buffers.lock();
            let Some(back) = &mut buffers.back else { return true };
            std::mem::swap(&mut buffers.front, back);
            buffers.swaps = buffers.swaps.saturating_add(1);
            self.generation.fetch_add(1, Ordering::Relaxed);
            let Some(target) = &self.target else { return true };
            // This is the frame's one round trip. It overlaps the last of the drawing, and only waits for the copy of
            // the frame before, whose memory is drawn to next.
            let size = target.size_after(&mut || buffers.front.resolve(renderer));
            target.present(renderer, &buffers.front.frame);
            if buffers.front_in_use {
                target.sync();
            }
            if target.keeps_back_buffer() {
                copy(renderer, &buffers.front.image(), &buffers.main().image());
            }
            size.inspect(|&size| self.resize(buffers, size)).is_some()
        })
        .unwrap_or(true)
    }
}

impl Drawable for Surface {
    fn visual(&self) -> Visual {
        Visual { double_buffered: self.config.double_buffered, accumulation_bits: ACCUM_BITS as u8 }
    }

    fn generation(&self) -> u64 {
        self.generation.load(Ordering::Relaxed) + self.target.as_ref().map_or(0, |target| target.announced_resizes())
    }

    fn buffers(&self, wanted: Wanted, renderer: &mut Renderer) -> WindowBuffers {
        if self.target.as_ref().is_some_and(|target| target.announced_resizes() != 0) {
            self.follow_size();
        }
        let mut buffers = self.buffers.lock();
        if std::mem::take(&mut buffers.stale) {
            self.target.iter().for_each(|target| buffers.front.fetch(renderer, &**target));
        }
        if wanted.front && !std::mem::replace(&mut buffers.front_in_use, true) {
            self.sync();
        }
        if wanted.accumulation && buffers.accumulation.is_none() {
            buffers.accumulation = Image::new(Format::Rgba16Snorm, buffers.size[0], buffers.size[1], 1, 1).ok();
        }
        WindowBuffers {
            front: Some(buffers.front.image()),
            back: buffers.back.as_ref().map(Color::image),
            depth_stencil: buffers.depth_stencil.clone(),
            accumulation: buffers.accumulation.clone(),
        }
    }

    /// Asking for the size waits for the server to copy the last frame, so only a new viewport is worth it.
    fn check_size(&self, viewport: [i32; 4]) {
        if self.window().is_some() && !self.buffers.lock().viewports.contains(&viewport) {
            self.follow_size();
            let viewports = &mut self.buffers.lock().viewports;
            viewports.truncate(KNOWN_VIEWPORTS - 1);
            viewports.push(viewport);
        }
    }

    fn present_front(&self, renderer: &mut Renderer) {
        let mut buffers = self.buffers.lock();
        if self.target.is_some() || dump::is_wanted() {
            buffers.front.resolve(renderer);
            dump::frame(renderer, &buffers.front.frame.image);
        }
        let Some(target) = &self.target else { return };
        target.present(renderer, &buffers.front.frame);
        // The next draw goes to the same memory, so here the round trip has to wait for the copy.
        if let Some(size) = target.size_after(&mut || {}) {
            self.resize(&mut buffers, size);
        }
        drop(buffers);
        self.expire();
    }
}
