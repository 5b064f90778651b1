//! A connection to a compositor, with its wl_shm.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ferrogl_drm::Fourcc;
use ferrogl_format::Format;
use parking_lot::{Mutex, RwLock, RwLockReadGuard};

use super::protocol::*;

pub struct Connection {
    pub(super) client: &'static Client,
    pub(super) display: Proxy,
    pub(super) shm: Proxy,
    /// Those that wl_shm has announced. Its listener has their address.
    formats: Box<Formats>,
    queue: Queue,
    owned: bool,
    /// False once the application is free to disconnect.
    open: RwLock<bool>,
}

type Formats = Mutex<Vec<Fourcc>>;

extern "C" fn note_format(formats: &Formats, _: Proxy, format: Fourcc) {
    formats.lock().push(format);
}

#[repr(C)]
struct RegistryListener {
    global: unsafe extern "C" fn(&Cell<Option<u32>>, Proxy, u32, *const c_char, u32),
    global_remove: extern "C" fn(&Cell<Option<u32>>, Proxy, u32),
}

unsafe extern "C" fn note_shm(
    shm: &Cell<Option<u32>>,
    _: Proxy,
    name: u32,
    interface: *const c_char,
    _version: u32,
) {
    // SAFETY: libwayland passes a C string.
    if unsafe { CStr::from_ptr(interface) } == c"wl_shm" {
        shm.set(Some(name));
    }
}

extern "C" fn ignore_removal(_: &Cell<Option<u32>>, _: Proxy, _name: u32) {}

impl Connection {
    /// # Safety
    /// `native` is a `wl_display` that stays connected until `close`, or 0 for the compositor that
    /// the environment names.
    pub unsafe fn new(native: Proxy) -> Option<Arc<Connection>> {
        static LISTENER: RegistryListener = RegistryListener {
            global: note_shm,
            global_remove: ignore_removal,
        };
        static SHM_LISTENER: extern "C" fn(&Formats, Proxy, Fourcc) = note_format;
        let formats = Box::<Formats>::default();
        let client = CLIENT.as_ref()?;
        let owned = native == 0;
        let shm_name = Cell::new(None::<u32>);
        // SAFETY: the caller's promise, and each object is destroyed before what its listener
        // writes to.
        unsafe {
            let display = Some(if owned {
                (client.connect)(std::ptr::null())
            } else {
                native
            })
            .filter(|&at| at != 0)?;
            let queue = (client.create_queue)(display);
            let wrapper = (client.wrap)(display);
            (client.set_queue)(wrapper, queue);
            let registry = (client.create)(
                wrapper,
                DISPLAY_GET_REGISTRY,
                [NEW].as_mut_ptr(),
                client.registry,
                1,
            );
            (client.unwrap)(wrapper);
            (client.listen)(
                registry,
                (&raw const LISTENER).cast(),
                (&raw const shm_name).cast(),
            );
            (client.round_trip)(display, queue);
            let shm = shm_name.get().map_or(0, |name| {
                let mut arguments = [
                    name as Argument,
                    client.shm.name.expose_provenance(),
                    1,
                    NEW,
                ];
                (client.create)(
                    registry,
                    REGISTRY_BIND,
                    arguments.as_mut_ptr(),
                    client.shm,
                    1,
                )
            });
            (client.destroy)(registry);
            if shm != 0 {
                (client.listen)(
                    shm,
                    (&raw const SHM_LISTENER).cast(),
                    (&raw const *formats).cast(),
                );
                (client.round_trip)(display, queue);
            }
            let connection = Connection {
                client,
                display,
                shm,
                formats,
                queue,
                owned,
                open: RwLock::new(true),
            };
            if shm == 0 {
                connection.close();
            }
            (shm != 0).then(|| Arc::new(connection))
        }
    }

    /// wl_shm's name for a format, if the compositor takes it.
    pub fn format_code(&self, format: Format) -> Option<Argument> {
        match format {
            Format::Bgra8Unorm => Some(FORMAT_ARGB8888),
            Format::Bgrx8Unorm => Some(FORMAT_XRGB8888),
            _ => Fourcc::of(format)
                .filter(|fourcc| self.formats.lock().contains(fourcc))
                .map(|fourcc| fourcc.0 as Argument),
        }
    }

    /// Windows that outlive this show nothing more.
    pub fn close(&self) {
        if std::mem::take(&mut *self.open.write()) {
            // SAFETY: the display is still connected, and nothing uses these objects once `open` is
            // false.
            unsafe {
                if self.shm != 0 {
                    (self.client.destroy)(self.shm);
                }
                (self.client.destroy_queue)(self.queue);
                if self.owned {
                    (self.client.disconnect)(self.display);
                }
            }
        }
    }

    /// While the result lives, the display stays connected.
    pub(super) fn hold(&self) -> Option<RwLockReadGuard<'_, bool>> {
        Some(self.open.read_recursive()).filter(|open| **open)
    }

    /// Dispatches a queue's events until `done`, or the time is up, or the compositor is gone.
    ///
    /// # Safety
    /// The connection is held, and the queue is of its display.
    pub(super) unsafe fn wait(&self, queue: Queue, limit: Duration, done: impl Fn() -> bool) {
        let client = self.client;
        let display = self.display;
        let deadline = Instant::now() + limit;
        let mut expired = false;
        // SAFETY: the caller's promise. Each successful preparation is followed by a read or its
        // cancellation.
        unsafe {
            while (client.dispatch)(display, queue) >= 0 && !done() && !expired {
                if (client.prepare_read)(display, queue) != 0 {
                    continue;
                }
                (client.flush)(display);
                let left = deadline.saturating_duration_since(Instant::now());
                let mut watch = libc::pollfd {
                    fd: (client.descriptor)(display),
                    events: libc::POLLIN,
                    revents: 0,
                };
                if libc::poll(&mut watch, 1, left.as_micros().div_ceil(1000) as c_int) > 0 {
                    (client.read)(display);
                } else {
                    (client.cancel_read)(display);
                }
                expired = left.is_zero();
            }
        }
    }
}
