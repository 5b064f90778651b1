//! A window, a pixmap or a pbuffer, and the life of its frames.
//!
//! A frame begins at its first draw, when the buffers take the window's size, and ends when it is
//! shown. An X window's front and back buffer are two segments of shared memory that trade places
//! at each swap, so the X server copies one frame while the next is drawn.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::time::Instant;

use ferrogl_gl::{Access, ColorBuffers, Drawable, Visual, Wanted, WindowBuffers};
use ferrogl_render::{Aspect, Image, OutOfMemory, Renderer};
use parking_lot::Mutex;

use super::buffers::{self, Buffers, Corners};
use super::config::{ACCUM_BITS, Config, MAX_SURFACE_SIZE, SwapMethod};
use super::target::{Area, Frame, Size, Target};
use super::{dump, settings, with_current, with_renderer};

/// How many viewports are remembered as not being signs of a resize.
const KNOWN_VIEWPORTS: usize = 16;

struct State {
    buffers: Buffers,
    swap_method: SwapMethod,
    /// Something has been drawn, or the back buffer's age has been promised, since a frame was last
    /// shown.
    in_frame: bool,
    /// Nothing has used the back buffer since it traded places with the front one.
    back_is_untouched: bool,
    /// The application uses the front buffer, so it must not change while the server reads it.
    front_in_use: bool,
    /// The target may have been drawn to since the front buffer was read from it.
    stale: bool,
    /// The viewports that have been set since the size last changed.
    viewports: Vec<[i32; 4]>,
}

pub struct Surface {
    pub config: Config,
    color_buffers: ColorBuffers,
    state: Mutex<State>,
    target: Option<Box<dyn Target>>,
    generation: AtomicU64,
    /// How many refreshes of the display each swap waits for.
    swap_interval: AtomicU32,
    last_swap: Mutex<Instant>,
    /// It is current in some thread, in a window system that allows only one.
    pub(super) claimed: AtomicBool,
}

fn limited(size: Size) -> Size {
    size.map(|side| side.min(MAX_SURFACE_SIZE as u32))
}

impl Surface {
    /// `None` if it is too large.
    fn new(config: Config, target: Option<Box<dyn Target>>, size: Size) -> Option<Surface> {
        if limited(size) != size {
            return None;
        }
        let state = State {
            buffers: Buffers::new(&config, target.as_deref(), size).ok()?,
            swap_method: config.swap_method,
            in_frame: false,
            back_is_untouched: false,
            front_in_use: !config.double_buffered,
            stale: false,
            viewports: Vec::new(),
        };
        Some(Surface {
            config,
            color_buffers: if config.double_buffered {
                ColorBuffers::FrontAndBack
            } else {
                ColorBuffers::Front
            },
            state: state.into(),
            target,
            generation: AtomicU64::new(0),
            swap_interval: AtomicU32::new(1),
            last_swap: Instant::now().into(),
            claimed: AtomicBool::new(false),
        })
    }

    /// `None` if it is too large.
    pub fn offscreen(size: Size, config: Config) -> Option<Arc<Surface>> {
        Surface::new(config, None, size).map(Arc::new)
    }

    /// As [`Surface::offscreen`], with one colour buffer that GL takes for the back one.
    pub fn back_only(size: Size, config: Config) -> Option<Arc<Surface>> {
        let surface = Surface::new(
            Config {
                double_buffered: false,
                ..config
            },
            None,
            size,
        )?;
        Some(Arc::new(Surface {
            color_buffers: ColorBuffers::Back,
            ..surface
        }))
    }

    pub fn on(target: Box<dyn Target>, size: Size, config: Config) -> Option<Arc<Surface>> {
        Surface::new(config, Some(target), limited(size))
            .inspect(Surface::fetch)
            .map(Arc::new)
    }

    /// The application's name for its window or pixmap.
    pub fn native(&self) -> Option<usize> {
        self.target.as_deref().map(Target::native)
    }

    fn window(&self) -> Option<&dyn Target> {
        self.target.as_deref().filter(|target| target.is_window())
    }

    /// Has contexts fetch the images again, and tell us before they use them.
    fn start_generation(&self) {
        self.generation.fetch_add(1, Ordering::Relaxed);
    }

    pub fn swap_interval(&self) -> u32 {
        self.swap_interval.load(Ordering::Relaxed)
    }

    pub fn set_swap_interval(&self, interval: u32) {
        self.swap_interval.store(interval, Ordering::Relaxed);
    }

    pub fn swap_method(&self) -> SwapMethod {
        self.state.lock().swap_method
    }

    pub fn set_swap_method(&self, method: SwapMethod) {
        self.state.lock().swap_method = method;
    }

    /// Waits out the swap interval.
    fn pace(&self) {
        let interval = self.swap_interval();
        let Some(window) = self.window().filter(|_| interval != 0) else {
            return;
        };
        window.wait_for_refresh();
        if let Some(period) = *settings::REFRESH_PERIOD {
            let mut last = self.last_swap.lock();
            let now = Instant::now();
            *last = now.max(*last + period * interval);
            std::thread::sleep(*last - now);
        }
    }

    /// False once its window has been destroyed.
    pub fn exists(&self) -> bool {
        self.window()
            .is_none_or(|window| window.size_after(&mut || {}).is_some())
    }

    /// The window, if a new size of it would apply now.
    fn resizable_window(&self, state: &State) -> Option<&dyn Target> {
        self.window()
            .filter(|window| !(state.in_frame && window.resizes_between_frames()))
    }

    /// The size that it has now, which its buffers may have yet to follow.
    pub fn native_size(&self) -> Size {
        let state = self.state.lock();
        self.resizable_window(&state)
            .and_then(|window| window.size_after(&mut || {}))
            .unwrap_or(state.buffers.size)
    }

    /// Gives the buffers the window's size, and keeps what has been drawn.
    fn resize(&self, state: &mut State, renderer: &mut Renderer) {
        let latest = self.resizable_window(state).and_then(Target::latest_size);
        let Some(size) = latest
            .map(limited)
            .filter(|&size| size != state.buffers.size)
        else {
            return;
        };
        match Buffers::new(&self.config, self.target.as_deref(), size) {
            Ok(mut resized) => {
                resized.inherit(renderer, &state.buffers);
                state.buffers = resized;
                state.viewports.clear();
                self.start_generation();
            }
            Err(OutOfMemory) => {
                log::warn!("no memory for a window of {size:?}; it keeps its old buffers")
            }
        }
    }

    pub fn follow_size(&self) {
        if self.window().is_some() {
            with_renderer(|renderer| self.resize(&mut self.state.lock(), renderer));
        }
    }

    pub fn sync(&self) {
        self.target.iter().for_each(|target| target.sync());
    }

    /// Takes what X has drawn to a pixmap.
    pub fn fetch(&self) {
        let Some(pixmap) = self.target.as_ref().filter(|target| !target.is_window()) else {
            return;
        };
        with_renderer(|renderer| self.state.lock().buffers.front.fetch(renderer, &**pixmap));
    }

    /// If the target is shared, has it read again when the buffers are next used. GL's drawing must
    /// be in it already.
    pub fn expire(&self) {
        if self
            .target
            .as_ref()
            .is_some_and(|target| target.is_shared())
        {
            self.state.lock().stale = true;
            self.start_generation();
        }
    }

    pub fn depth_stencil(&self) -> Option<Arc<Image>> {
        self.state.lock().buffers.depth_stencil.clone()
    }

    /// The colour buffer that is drawn to by default, with one sample.
    pub fn main_image(&self) -> Arc<Image> {
        self.state.lock().buffers.main().frame.image.clone()
    }

    /// That buffer, with all drawing done.
    pub fn finished_image(&self) -> Arc<Image> {
        with_renderer(|renderer| {
            self.prepare(Access::Read, renderer);
            self.state.lock().buffers.main().resolve(renderer);
        });
        self.main_image()
    }

    /// Copies that buffer, upside down, to an image of its size.
    pub fn copy_flipped(&self, to: &Arc<Image>) {
        let from = self.finished_image();
        let [width, height] = [to.width(), to.height()].map(|side| side as i32);
        let corners = [[0, height, width, 0], [0, 0, width, height]];
        with_renderer(|renderer| buffers::blit(renderer, Aspect::Color, [&from, to], corners));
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
        with_renderer(|renderer| other.present(renderer, &frame, &[]));
    }

    /// How many swaps ago the back buffer's contents were shown, or 0 if they are of no use. The
    /// answer has to hold for the frame, so asking begins it.
    pub fn back_buffer_age(&self) -> u32 {
        with_renderer(|renderer| self.prepare(Access::Draw, renderer));
        self.state
            .lock()
            .buffers
            .back
            .as_ref()
            .map_or(0, |back| back.age)
    }

    /// Shows part of the back buffer without swapping.
    pub fn copy_to_front(&self, corners @ [left, bottom, right, top]: Corners) {
        if !self.config.double_buffered || left >= right || bottom >= top {
            return;
        }
        with_renderer(|renderer| {
            self.prepare(Access::Read, renderer);
            self.sync();
            let state = self.state.lock();
            let images = [state.buffers.main().image(), state.buffers.front.image()];
            buffers::blit(renderer, Aspect::Color, images, [corners; 2]);
            drop(state);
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
        self.swap_with_damage(&[])
    }

    /// As [`Surface::swap`], where only these rectangles have changed since the last frame, unless
    /// there are none.
    pub fn swap_with_damage(&self, rectangles: &[[i32; 4]]) -> bool {
        if !self.config.double_buffered {
            with_current(ferrogl_gl::Context::flush);
            return true;
        }
        self.dump();
        self.pace();
        with_renderer(|renderer| {
            // A swap with no draw shows the same frame again, at the window's new size.
            self.prepare(Access::Read, renderer);
            self.show_back(&mut self.state.lock(), renderer, rectangles)
        })
        .unwrap_or(true)
    }

    fn show_back(
        &self,
        state: &mut State,
        renderer: &mut Renderer,
        rectangles: &[[i32; 4]],
    ) -> bool {
        let buffers = &mut state.buffers;
        // The first frame of a size has nothing to differ from.
        let rectangles = if buffers.front.age == 0 {
            &[]
        } else {
            rectangles
        };
        let damage: Vec<_> = rectangles
            .iter()
            .filter_map(|&rectangle| Area::clipped(rectangle, buffers.size))
            .collect();
        ferrogl_gl::hand_over_foreign_images(renderer);
        buffers.exchange();
        self.start_generation();
        let mut exists = true;
        if let Some(target) = &self.target {
            // This is the frame's one round trip. It overlaps the last of the drawing, and only
            // waits for the copy of the frame before, whose memory is drawn to next.
            exists = target
                .size_after(&mut || buffers.front.resolve(renderer))
                .is_some();
            target.present(renderer, &buffers.front.frame, &damage);
            if state.front_in_use {
                target.sync();
            }
        }
        if state.swap_method == SwapMethod::Copy {
            buffers.copy_front_to_back(renderer);
        }
        state.back_is_untouched = state.swap_method == SwapMethod::Undefined;
        state.in_frame = false;
        exists
    }
}

impl Drawable for Surface {
    fn visual(&self) -> Visual {
        Visual {
            color_buffers: self.color_buffers,
            accumulation_bits: ACCUM_BITS as u8,
        }
    }

    fn generation(&self) -> u64 {
        self.generation.load(Ordering::Relaxed)
    }

    fn prepare(&self, access: Access, renderer: &mut Renderer) {
        let state = &mut *self.state.lock();
        if !state.in_frame {
            self.resize(state, renderer);
        }
        // Programs take their screenshots after the swap, since llvmpipe leaves the frame in the
        // back buffer.
        if std::mem::take(&mut state.back_is_untouched) && access == Access::Read {
            state.buffers.copy_front_to_back(renderer);
        }
        state.in_frame |= access == Access::Draw;
    }

    fn buffers(&self, wanted: Wanted, renderer: &mut Renderer) -> WindowBuffers {
        let state = &mut *self.state.lock();
        let buffers = &mut state.buffers;
        if std::mem::take(&mut state.stale) {
            self.target
                .iter()
                .for_each(|target| buffers.front.fetch(renderer, &**target));
        }
        if wanted.front && !std::mem::replace(&mut state.front_in_use, true) {
            self.sync();
        }
        if wanted.accumulation {
            buffers.add_accumulation();
        }
        WindowBuffers {
            front: (self.color_buffers != ColorBuffers::Back)
                .then(|| buffers.front.image().clone()),
            back: (self.color_buffers != ColorBuffers::Front)
                .then(|| buffers.main().image().clone()),
            depth_stencil: buffers.depth_stencil.clone(),
            accumulation: buffers.accumulation.clone(),
        }
    }

    /// A program may draw, hear of a resize, and start over without swapping. Asking for the size
    /// can take a round trip, so only a new viewport is worth it.
    fn check_size(&self, viewport: [i32; 4], renderer: &mut Renderer) {
        if self.window().is_none() {
            return;
        }
        let state = &mut *self.state.lock();
        if state.in_frame && !state.viewports.contains(&viewport) {
            self.resize(state, renderer);
            state.viewports.truncate(KNOWN_VIEWPORTS - 1);
            state.viewports.push(viewport);
        }
    }

    fn present_front(&self, renderer: &mut Renderer) {
        let mut state = self.state.lock();
        let Buffers {
            front,
            depth_stencil,
            ..
        } = &state.buffers;
        if self.target.is_some() || dump::is_wanted() {
            front.resolve(renderer);
            dump::frame(renderer, &front.frame.image);
        }
        let Some(target) = &self.target else { return };
        target.present(renderer, &front.frame, &[]);
        depth_stencil
            .iter()
            .for_each(|depth| target.present_depth(renderer, depth));
        // The next draw goes to the same memory, so here the round trip has to wait for the copy.
        target.size_after(&mut || {});
        if target.is_window() {
            state.in_frame = false;
            self.start_generation();
        }
        drop(state);
        self.expire();
    }
}
