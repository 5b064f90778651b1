//! A `wl_egl_window`. Each frame is copied to a shared buffer that the compositor is not using.

use std::ffi::{c_int, c_void};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ferrogl_drm::Mapping;
use ferrogl_format::Format;
use ferrogl_render::Renderer;
use parking_lot::Mutex;

use super::Connection;
use super::protocol::*;
use crate::winsys::target::{Area, Frame, Size, Target};

const MAX_BUFFERS: usize = 4;
/// A hidden window gets no frame callbacks, and its program must not hang.
const PATIENCE: Duration = Duration::from_millis(250);
/// Past this many damaged areas, the requests could overflow the connection's buffer.
const MAX_AREAS: usize = 64;
const NATIVE_WINDOW_VERSION: isize = 3;

/// `struct wl_egl_window`, of wayland-egl-backend.h.
#[repr(C)]
struct NativeWindow {
    version: isize,
    size: [c_int; 2],
    offset: [c_int; 2],
    attached_size: [c_int; 2],
    driver: *const Link,
    resized: Option<extern "C" fn(*mut NativeWindow, &Link)>,
    destroyed: Option<extern "C" fn(&Link)>,
    surface: Proxy,
}

/// What the native window's callbacks reach.
struct Link {
    /// The address of the native window, until the application destroys it.
    native: Mutex<Option<usize>>,
}

extern "C" fn destroyed(link: &Link) {
    *link.native.lock() = None;
}

/// An object with one event: a buffer's release, or a frame callback's being done.
struct Awaited {
    proxy: Proxy,
    happened: Box<AtomicBool>,
}

extern "C" fn note_event(happened: &AtomicBool) {
    happened.store(true, Ordering::Relaxed);
}

impl Awaited {
    /// # Safety
    /// The proxy is new, and is destroyed before its queue is dispatched without the result.
    unsafe fn new(client: &Client, proxy: Proxy) -> Awaited {
        static LISTENER: extern "C" fn(&AtomicBool) = note_event;
        let happened = Box::new(AtomicBool::new(false));
        // SAFETY: the caller's promise.
        unsafe {
            (client.listen)(
                proxy,
                (&raw const LISTENER).cast(),
                (&raw const *happened).cast(),
            )
        };
        Awaited { proxy, happened }
    }

    fn has_happened(&self) -> bool {
        self.happened.load(Ordering::Relaxed)
    }
}

struct Buffer {
    release: Awaited,
    memory: Mapping,
    size: Size,
}

#[derive(Default)]
struct Chain {
    buffers: Vec<Buffer>,
    frame_callback: Option<Awaited>,
    /// The compositor never got the last frame, so it must not be told that only parts of the next
    /// differ.
    dropped_frame: bool,
}

pub struct Window {
    connection: Arc<Connection>,
    address: usize,
    link: Arc<Link>,
    queue: Queue,
    /// Wrappers, whose new objects report to our queue.
    surface: Proxy,
    shm: Proxy,
    /// Of the buffers.
    format: Format,
    chain: Mutex<Chain>,
}

impl Window {
    /// Gives its size too.
    ///
    /// # Safety
    /// `native` is null or a `wl_egl_window` of the connection's display, which no other driver
    /// has.
    pub unsafe fn new(
        connection: &Arc<Connection>,
        native: *mut c_void,
        format: Format,
    ) -> Option<(Window, Size)> {
        let client = connection.client;
        let _held = connection.hold()?;
        let address = native.expose_provenance();
        let link = Arc::new(Link {
            native: Mutex::new(Some(address)),
        });
        // SAFETY: the caller's promise. The callbacks are taken away before the link is dropped.
        let (queue, [surface, shm]) = unsafe {
            let native = native
                .cast::<NativeWindow>()
                .as_mut()
                .filter(|native| native.version >= NATIVE_WINDOW_VERSION)?;
            // An older surface, destroyed but still current, loses the window.
            native
                .driver
                .as_ref()
                .filter(|_| native.destroyed.is_some())
                .inspect(|older| destroyed(older));
            native.driver = Arc::as_ptr(&link);
            // The size is read when a frame begins.
            native.resized = None;
            native.destroyed = Some(destroyed);
            let queue = (client.create_queue)(connection.display);
            let wrappers = [native.surface, connection.shm].map(|proxy| (client.wrap)(proxy));
            wrappers
                .iter()
                .for_each(|&wrapper| (client.set_queue)(wrapper, queue));
            (queue, wrappers)
        };
        let window = Window {
            connection: connection.clone(),
            address,
            link,
            queue,
            surface,
            shm,
            format,
            chain: Mutex::default(),
        };
        let size = window.size_after(&mut || {})?;
        Some((window, size))
    }

    /// Runs `work` if both the window and the connection are still there, and keeps them meanwhile.
    fn with_native<T>(&self, work: impl FnOnce(&mut NativeWindow) -> T) -> Option<T> {
        let _held = self.connection.hold()?;
        let native = self.link.native.lock();
        // SAFETY: the window tells the link before it is freed.
        native.map(|address| work(unsafe { &mut *(address as *mut NativeWindow) }))
    }

    /// # Safety
    /// The connection is held.
    unsafe fn new_buffer(&self, size @ [width, height]: Size) -> Option<Buffer> {
        let client = self.connection.client;
        let format = self.connection.format_code(self.format)?;
        let stride = width as usize * self.format.bytes();
        let len = stride * height as usize;
        let (memory, file) = Mapping::shareable(len).ok()?;
        // SAFETY: the caller's promise, and the arguments are as the protocol lists them.
        unsafe {
            let pool = (client.create)(
                self.shm,
                SHM_CREATE_POOL,
                [NEW, file.as_raw_fd() as Argument, len].as_mut_ptr(),
                client.pool,
                1,
            );
            (pool != 0).then_some(())?;
            let mut layout = [
                NEW,
                0,
                width as Argument,
                height as Argument,
                stride,
                format,
            ];
            let buffer = (client.create)(
                pool,
                POOL_CREATE_BUFFER,
                layout.as_mut_ptr(),
                client.buffer,
                1,
            );
            (client.request)(pool, POOL_DESTROY, [].as_ptr());
            (client.destroy)(pool);
            (buffer != 0).then(|| Buffer {
                release: Awaited::new(client, buffer),
                memory,
                size,
            })
        }
    }

    /// # Safety
    /// The connection is held.
    unsafe fn destroy_buffer(&self, buffer: Buffer) {
        // SAFETY: the caller's promise.
        unsafe {
            (self.connection.client.request)(buffer.release.proxy, BUFFER_DESTROY, [].as_ptr());
            (self.connection.client.destroy)(buffer.release.proxy);
        }
    }

    /// Takes a buffer that the compositor has released, or else a new one.
    ///
    /// # Safety
    /// The connection is held.
    unsafe fn take_buffer(&self, buffers: &mut Vec<Buffer>, size: Size) -> Option<Buffer> {
        let is_free = |buffer: &Buffer| buffer.release.has_happened();
        let limit = if buffers.len() < MAX_BUFFERS {
            Duration::ZERO
        } else {
            PATIENCE
        };
        // SAFETY: the caller's promise.
        unsafe {
            self.connection
                .wait(self.queue, limit, || buffers.iter().any(is_free));
            buffers
                .extract_if(.., |buffer| is_free(buffer) && buffer.size != size)
                .for_each(|old| self.destroy_buffer(old));
            match buffers.iter().position(is_free) {
                Some(index) => Some(buffers.swap_remove(index)),
                None if buffers.len() < MAX_BUFFERS => self.new_buffer(size),
                None => None,
            }
        }
    }

    /// # Safety
    /// The connection is held, and the window exists.
    unsafe fn report_damage(&self, damage: &[Area]) {
        const EVERYTHING: [Argument; 4] = [0, 0, i32::MAX as Argument, i32::MAX as Argument];
        let client = self.connection.client;
        // SAFETY: the caller's promise, and the arguments are as the protocol lists them.
        unsafe {
            // The older request counts in the surface's units, and we do not know its scale.
            if !(1..=MAX_AREAS).contains(&damage.len())
                || (client.version)(self.surface) < SURFACE_DAMAGE_BUFFER_SINCE
            {
                return (client.request)(self.surface, SURFACE_DAMAGE, EVERYTHING.as_ptr());
            }
            for &Area {
                x,
                y,
                width,
                height,
            } in damage
            {
                let arguments = [x, y, width, height].map(|value| value as Argument);
                (client.request)(self.surface, SURFACE_DAMAGE_BUFFER, arguments.as_ptr());
            }
        }
    }

    /// # Safety
    /// The connection is held, and the window exists.
    unsafe fn commit(
        &self,
        buffer: &Buffer,
        offset: [c_int; 2],
        damage: &[Area],
        frame_callback: &mut Option<Awaited>,
    ) {
        let client = self.connection.client;
        let mut offset = offset.map(|distance| distance as Argument);
        buffer.release.happened.store(false, Ordering::Relaxed);
        // SAFETY: the caller's promise, and the arguments are as the protocol lists them.
        unsafe {
            if let Some(done) = frame_callback.take_if(|callback| callback.has_happened()) {
                (client.destroy)(done.proxy);
            }
            if frame_callback.is_none() {
                let proxy = (client.create)(
                    self.surface,
                    SURFACE_FRAME,
                    [NEW].as_mut_ptr(),
                    client.callback,
                    1,
                );
                *frame_callback = (proxy != 0).then(|| Awaited::new(client, proxy));
            }
            if offset != [0; 2] && (client.version)(self.surface) >= SURFACE_OFFSET_SINCE {
                (client.request)(
                    self.surface,
                    SURFACE_OFFSET,
                    std::mem::take(&mut offset).as_ptr(),
                );
            }
            (client.request)(
                self.surface,
                SURFACE_ATTACH,
                [buffer.release.proxy, offset[0], offset[1]].as_ptr(),
            );
            self.report_damage(damage);
            (client.request)(self.surface, SURFACE_COMMIT, [].as_ptr());
            (client.flush)(self.connection.display);
        }
    }
}

impl Target for Window {
    fn native(&self) -> usize {
        self.address
    }

    fn is_window(&self) -> bool {
        true
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame, damage: &[Area]) {
        let size = frame.size();
        self.with_native(|native| {
            let chain = &mut *self.chain.lock();
            // SAFETY: `with_native` holds the connection.
            let Some(mut buffer) = (unsafe { self.take_buffer(&mut chain.buffers, size) }) else {
                chain.dropped_frame = true;
                return log::warn!(
                    "the compositor keeps every buffer, or there is no memory; a frame is dropped"
                );
            };
            frame.write_rows(
                renderer,
                self.format,
                buffer.memory.bytes(),
                size[0] as usize * self.format.bytes(),
            );
            native.attached_size = size.map(|side| side as c_int);
            // An offset that came with a resize in the middle of this frame waits for the frame of
            // that size.
            let offset = if native.attached_size == native.size {
                std::mem::take(&mut native.offset)
            } else {
                [0; 2]
            };
            let damage = if std::mem::take(&mut chain.dropped_frame) {
                &[]
            } else {
                damage
            };
            // SAFETY: as above.
            unsafe { self.commit(&buffer, offset, damage, &mut chain.frame_callback) };
            chain.buffers.push(buffer);
        });
    }

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size> {
        meanwhile();
        self.with_native(|native| {
            // SAFETY: `with_native` holds the connection.
            let is_alive = unsafe { (self.connection.client.error)(self.connection.display) } == 0;
            is_alive.then(|| native.size.map(|side| side.max(1) as u32))
        })?
    }

    fn resizes_between_frames(&self) -> bool {
        true
    }

    fn wait_for_refresh(&self) {
        if let (Some(_held), Some(callback)) =
            (self.connection.hold(), &self.chain.lock().frame_callback)
        {
            // SAFETY: the connection is held.
            unsafe {
                self.connection
                    .wait(self.queue, PATIENCE, || callback.has_happened())
            };
        }
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: the window tells the link before it is freed.
        let native = self
            .link
            .native
            .lock()
            .map(|address| unsafe { &mut *(address as *mut NativeWindow) });
        if let Some(native) = native {
            native.driver = std::ptr::null();
            native.destroyed = None;
        }
        let client = self.connection.client;
        let chain = std::mem::take(self.chain.get_mut());
        let Some(_held) = self.connection.hold() else {
            return;
        };
        // SAFETY: the connection is held, and the objects are ours.
        unsafe {
            chain
                .buffers
                .into_iter()
                .for_each(|buffer| self.destroy_buffer(buffer));
            chain
                .frame_callback
                .iter()
                .for_each(|callback| (client.destroy)(callback.proxy));
            [self.surface, self.shm]
                .into_iter()
                .for_each(|wrapper| (client.unwrap)(wrapper));
            (client.destroy_queue)(self.queue);
        }
    }
}
