//! The X client libraries, loaded when a program first uses X.

use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong, c_void};

/// Xlib's `Display`.
pub enum Display {}
/// `xcb_connection_t`.
pub enum Xcb {}
/// `xcb_special_event_t`.
pub enum EventQueue {}

/// `xcb_extension_t`. XCB fills in the number.
#[repr(C)]
pub struct Extension {
    pub name: *const c_char,
    pub number: std::sync::atomic::AtomicI32,
}

// SAFETY: the name is a static string, and XCB writes the number under a lock.
unsafe impl Sync for Extension {}

/// `xcb_protocol_request_t`.
#[repr(C)]
pub struct Request {
    pub parts: usize,
    pub extension: Option<&'static Extension>,
    pub opcode: u8,
    pub is_void: bool,
}

/// `XVisualInfo`.
#[repr(C)]
#[derive(Default)]
pub struct VisualInfo {
    pub visual: usize,
    pub id: c_ulong,
    pub screen: c_int,
    pub depth: c_int,
    pub class: c_int,
    pub masks: [c_ulong; 3],
    pub colormap_size: c_int,
    pub bits_per_rgb: c_int,
}

/// `XErrorEvent`.
#[repr(C)]
pub struct ErrorEvent {
    pub kind: c_int,
    pub display: *mut Display,
    pub resource: c_ulong,
    pub serial: c_ulong,
    pub error_code: u8,
    pub request_code: u8,
    pub minor_code: u8,
}

pub type ErrorHandler = unsafe extern "C" fn(*mut Display, *mut ErrorEvent) -> c_int;
pub type CloseHook = unsafe extern "C" fn(*mut Display, *mut c_void) -> c_int;

libraries! {
    XCB: XcbLibrary = c"libxcb.so.1" {
        connect = c"xcb_connect": unsafe extern "C" fn(*const c_char, *mut c_int) -> *mut Xcb,
        disconnect = c"xcb_disconnect": unsafe extern "C" fn(*mut Xcb),
        has_error = c"xcb_connection_has_error": unsafe extern "C" fn(*mut Xcb) -> c_int,
        setup = c"xcb_get_setup": unsafe extern "C" fn(*mut Xcb) -> *const u8,
        descriptor = c"xcb_get_file_descriptor": unsafe extern "C" fn(*mut Xcb) -> c_int,
        generate_id = c"xcb_generate_id": unsafe extern "C" fn(*mut Xcb) -> u32,
        flush = c"xcb_flush": unsafe extern "C" fn(*mut Xcb) -> c_int,
        send = c"xcb_send_request_with_fds64":
            unsafe extern "C" fn(*mut Xcb, c_int, *mut libc::iovec, *const Request, c_uint, *mut c_int) -> u64,
        wait = c"xcb_wait_for_reply64": unsafe extern "C" fn(*mut Xcb, u64, *mut *mut c_void) -> *mut u8,
        check = c"xcb_request_check": unsafe extern "C" fn(*mut Xcb, c_uint) -> *mut c_void,
        discard = c"xcb_discard_reply64": unsafe extern "C" fn(*mut Xcb, u64),
        open_queue = c"xcb_register_for_special_xge":
            unsafe extern "C" fn(*mut Xcb, &Extension, u32, *mut u32) -> *mut EventQueue,
        poll_queue = c"xcb_poll_for_special_event": unsafe extern "C" fn(*mut Xcb, *mut EventQueue) -> *mut c_void,
        close_queue = c"xcb_unregister_for_special_event": unsafe extern "C" fn(*mut Xcb, *mut EventQueue),
    }
    XLIB: XlibLibrary = c"libX11.so.6" {
        display_string = c"XDisplayString": unsafe extern "C" fn(*mut Display) -> *const c_char,
        default_screen = c"XDefaultScreen": unsafe extern "C" fn(*mut Display) -> c_int,
        next_request = c"XNextRequest": unsafe extern "C" fn(*mut Display) -> c_ulong,
        sync = c"XSync": unsafe extern "C" fn(*mut Display, c_int) -> c_int,
        visual_info = c"XGetVisualInfo":
            unsafe extern "C" fn(*mut Display, c_long, *const VisualInfo, *mut c_int) -> *mut VisualInfo,
        add_extension = c"XAddExtension": unsafe extern "C" fn(*mut Display) -> *const c_int,
        on_close = c"XESetCloseDisplay": unsafe extern "C" fn(*mut Display, c_int, CloseHook) -> Option<CloseHook>,
        error_handler = c"_XErrorFunction": &'static std::sync::atomic::AtomicPtr<c_void>,
        default_error_handler = c"_XDefaultError": ErrorHandler,
    }
    XLIB_XCB: XlibXcbLibrary = c"libX11-xcb.so.1" {
        connection = c"XGetXCBConnection": unsafe extern "C" fn(*mut Display) -> *mut Xcb,
    }
}
