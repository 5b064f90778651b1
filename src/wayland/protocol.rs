//! libwayland-client, and the requests of the core protocol that we make.

use std::ffi::{c_char, c_int, c_void};

/// A `wl_interface`, as far as its name.
#[repr(C)]
pub struct Interface {
    pub name: *const c_char,
}

// SAFETY: interfaces are constants.
unsafe impl Sync for Interface {}

/// The address of a `wl_proxy`. A `wl_display` is one too.
pub type Proxy = usize;
/// The address of a `wl_event_queue`.
pub type Queue = usize;
/// A `wl_argument`. On a little-endian machine each of its members is the low end of a word.
pub type Argument = usize;
/// Stands for the object that a request creates, which libwayland writes in its place.
pub const NEW: Argument = 0;

pub const DISPLAY_GET_REGISTRY: u32 = 1;
pub const REGISTRY_BIND: u32 = 0;
pub const SHM_CREATE_POOL: u32 = 0;
pub const POOL_CREATE_BUFFER: u32 = 0;
pub const POOL_DESTROY: u32 = 1;
pub const BUFFER_DESTROY: u32 = 0;
pub const SURFACE_ATTACH: u32 = 1;
pub const SURFACE_DAMAGE: u32 = 2;
pub const SURFACE_FRAME: u32 = 3;
pub const SURFACE_COMMIT: u32 = 6;
pub const SURFACE_DAMAGE_BUFFER: u32 = 9;
pub const SURFACE_DAMAGE_BUFFER_SINCE: u32 = 4;
pub const SURFACE_OFFSET: u32 = 10;
pub const SURFACE_OFFSET_SINCE: u32 = 5;
pub const FORMAT_ARGB8888: Argument = 0;
pub const FORMAT_XRGB8888: Argument = 1;

libraries! {
    CLIENT: Client = c"libwayland-client.so.0" {
        connect = c"wl_display_connect": unsafe extern "C" fn(*const c_char) -> Proxy,
        disconnect = c"wl_display_disconnect": unsafe extern "C" fn(Proxy),
        descriptor = c"wl_display_get_fd": unsafe extern "C" fn(Proxy) -> c_int,
        error = c"wl_display_get_error": unsafe extern "C" fn(Proxy) -> c_int,
        flush = c"wl_display_flush": unsafe extern "C" fn(Proxy) -> c_int,
        create_queue = c"wl_display_create_queue": unsafe extern "C" fn(Proxy) -> Queue,
        destroy_queue = c"wl_event_queue_destroy": unsafe extern "C" fn(Queue),
        round_trip = c"wl_display_roundtrip_queue": unsafe extern "C" fn(Proxy, Queue) -> c_int,
        prepare_read = c"wl_display_prepare_read_queue": unsafe extern "C" fn(Proxy, Queue) -> c_int,
        cancel_read = c"wl_display_cancel_read": unsafe extern "C" fn(Proxy),
        read = c"wl_display_read_events": unsafe extern "C" fn(Proxy) -> c_int,
        dispatch = c"wl_display_dispatch_queue_pending": unsafe extern "C" fn(Proxy, Queue) -> c_int,
        wrap = c"wl_proxy_create_wrapper": unsafe extern "C" fn(Proxy) -> Proxy,
        unwrap = c"wl_proxy_wrapper_destroy": unsafe extern "C" fn(Proxy),
        set_queue = c"wl_proxy_set_queue": unsafe extern "C" fn(Proxy, Queue),
        version = c"wl_proxy_get_version": unsafe extern "C" fn(Proxy) -> u32,
        listen = c"wl_proxy_add_listener": unsafe extern "C" fn(Proxy, *const c_void, *const c_void) -> c_int,
        destroy = c"wl_proxy_destroy": unsafe extern "C" fn(Proxy),
        request = c"wl_proxy_marshal_array": unsafe extern "C" fn(Proxy, u32, *const Argument),
        create = c"wl_proxy_marshal_array_constructor_versioned":
            unsafe extern "C" fn(Proxy, u32, *mut Argument, &Interface, u32) -> Proxy,
        display = c"wl_display_interface": &'static Interface,
        registry = c"wl_registry_interface": &'static Interface,
        shm = c"wl_shm_interface": &'static Interface,
        pool = c"wl_shm_pool_interface": &'static Interface,
        buffer = c"wl_buffer_interface": &'static Interface,
        callback = c"wl_callback_interface": &'static Interface,
    }
}

/// Whether a native display that starts with this word is a `wl_display`. Loads nothing that is not
/// loaded yet.
pub fn is_display(first_word: usize) -> bool {
    // SAFETY: the name is a C string.
    let loaded = unsafe {
        libc::dlopen(
            c"libwayland-client.so.0".as_ptr(),
            libc::RTLD_LAZY | libc::RTLD_NOLOAD,
        )
    };
    !loaded.is_null()
        && CLIENT
            .as_ref()
            .is_some_and(|client| std::ptr::from_ref(client.display).addr() == first_word)
}
