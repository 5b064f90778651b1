//! A connection to an X server: the application's own where possible, so that our requests keep
//! their order with its.

use std::ffi::{c_char, c_int, c_void};
use std::os::fd::{IntoRawFd, OwnedFd};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, RwLock};

use super::library::{
    Display, ErrorEvent, ErrorHandler, Extension, Request, VisualInfo, XCB, XLIB, XLIB_XCB, Xcb,
    XcbLibrary,
};
use super::setup::{Reply, Screen, Setup};

static SHM: Extension = Extension {
    name: c"MIT-SHM".as_ptr(),
    number: AtomicI32::new(0),
};
pub static PRESENT: Extension = Extension {
    name: c"Present".as_ptr(),
    number: AtomicI32::new(0),
};

/// A request: which it is, and the byte that core requests keep in their header.
#[derive(Clone, Copy)]
pub enum Opcode {
    Core(u8, u8),
    Shm(u8),
    Present(u8),
}

pub mod core {
    pub const GET_WINDOW_ATTRIBUTES: u8 = 3;
    pub const GET_GEOMETRY: u8 = 14;
    pub const GET_INPUT_FOCUS: u8 = 43;
    pub const QUERY_TEXT_EXTENTS: u8 = 48;
    pub const CREATE_PIXMAP: u8 = 53;
    pub const FREE_PIXMAP: u8 = 54;
    pub const CREATE_GC: u8 = 55;
    pub const FREE_GC: u8 = 60;
    pub const POLY_FILL_RECTANGLE: u8 = 70;
    pub const PUT_IMAGE: u8 = 72;
    pub const GET_IMAGE: u8 = 73;
    pub const POLY_TEXT_16: u8 = 75;
    pub const QUERY_EXTENSION: u8 = 98;
    pub const NO_OPERATION: u8 = 127;
    pub const Z_PIXMAP: u8 = 2;
}

/// Two 16-bit fields as a word of a request.
pub fn pair(first: impl Into<i64>, second: impl Into<i64>) -> u32 {
    bytemuck::cast([first.into() as u16, second.into() as u16])
}

#[derive(Clone, Copy, PartialEq)]
enum Expects {
    Nothing,
    Reply,
}

/// A request that has been sent.
#[must_use]
pub struct Pending(u64);

/// The major opcode, first event and first error of an extension.
#[derive(Clone, Copy)]
pub struct Codes {
    pub major: u8,
    pub first_event: u8,
    pub first_error: u8,
}

pub struct Connection {
    pub(super) xcb: &'static XcbLibrary,
    /// The address of the XCB connection, until the application closes its display.
    raw: RwLock<Option<usize>>,
    /// We opened it, so the application's requests and events travel on another.
    pub(super) owned: bool,
    /// The address of the Xlib display, or 0.
    display: usize,
    setup: Setup,
    pub default_screen: usize,
    shares_memory: OnceLock<bool>,
    /// The sequence number of our last request.
    last_request: AtomicU64,
    /// How often the application has sent requests between two of ours.
    interruptions: AtomicU64,
    /// Called once the application has closed its display.
    pub on_close: OnceLock<fn()>,
}

/// The connection of each open Xlib display that we have seen.
static BY_DISPLAY: Mutex<Vec<Arc<Connection>>> = Mutex::new(Vec::new());

unsafe extern "C" fn display_closes(display: *mut Display, _: *mut c_void) -> c_int {
    let closing: Vec<_> = BY_DISPLAY
        .lock()
        .extract_if(.., |connection| connection.display == display.addr())
        .collect();
    for connection in closing {
        connection.close();
        connection.on_close.get().inspect(|hook| hook());
    }
    0
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.close();
    }
}

impl Connection {
    /// # Safety
    /// `raw` is an XCB connection that outlives every use of the result.
    pub unsafe fn from_xcb(raw: *mut Xcb, default_screen: c_int) -> Option<Connection> {
        let xcb = XCB.as_ref()?;
        // SAFETY: the caller's promise, and a setup gives its length in words after its first eight
        // bytes.
        let setup = unsafe {
            let start = ((xcb.has_error)(raw) == 0).then(|| (xcb.setup)(raw))?;
            std::slice::from_raw_parts(
                start,
                8 + 4 * usize::from(start.add(6).cast::<u16>().read()),
            )
        };
        Some(Connection {
            xcb,
            raw: RwLock::new(Some(raw.expose_provenance())),
            owned: false,
            display: 0,
            setup: Setup::parse(&Reply(setup.to_vec())),
            default_screen: default_screen as usize,
            shares_memory: OnceLock::new(),
            last_request: AtomicU64::new(0),
            interruptions: AtomicU64::new(0),
            on_close: OnceLock::new(),
        })
    }

    /// # Safety
    /// `name` is a C string, or null for the server that `DISPLAY` names.
    unsafe fn connect(name: *const c_char) -> Option<Connection> {
        let xcb = XCB.as_ref()?;
        let mut screen = 0;
        // SAFETY: the caller's promise. A connection that failed needs no freeing, and `close`
        // frees any other.
        let mut connection =
            unsafe { Connection::from_xcb((xcb.connect)(name, &mut screen), screen) }?;
        connection.owned = true;
        Some(connection)
    }

    /// A new connection to the server that `DISPLAY` names.
    pub fn open_default() -> Option<Arc<Connection>> {
        std::env::var_os("DISPLAY").filter(|name| !name.is_empty())?;
        // SAFETY: null is allowed.
        unsafe { Connection::connect(null()) }.map(Arc::new)
    }

    /// # Safety
    /// `display` is null or an open Xlib display.
    pub unsafe fn of_display(display: *mut Display) -> Option<Arc<Connection>> {
        let xlib = XLIB.as_ref().filter(|_| !display.is_null())?;
        let mut known = BY_DISPLAY.lock();
        if let Some(connection) = known
            .iter()
            .find(|connection| connection.display == display.addr())
        {
            return Some(connection.clone());
        }
        // SAFETY: the display is open, and its hook tells us when it closes. An extension's codes
        // start with its number.
        let mut connection = unsafe {
            (xlib.on_close)(
                display,
                *(xlib.add_extension)(display).as_ref()?,
                display_closes,
            );
            match XLIB_XCB.as_ref() {
                Some(bridge) => Connection::from_xcb(
                    (bridge.connection)(display),
                    (xlib.default_screen)(display),
                ),
                None => Connection::connect((xlib.display_string)(display)),
            }
        }?;
        connection.display = display.expose_provenance();
        known.push(Arc::new(connection));
        known.last().cloned()
    }

    fn close(&self) {
        if let Some(raw) = self.raw.write().take().filter(|_| self.owned) {
            // SAFETY: the connection is ours, and nothing can reach it any more.
            unsafe { (self.xcb.disconnect)(raw as *mut Xcb) };
        }
    }

    pub fn is_open(&self) -> bool {
        self.raw.read_recursive().is_some()
    }

    /// Runs `work` with an XCB connection that stays open meanwhile.
    pub(super) fn with_raw<T>(&self, work: impl FnOnce(*mut Xcb) -> T) -> Option<T> {
        self.raw.read_recursive().map(|raw| work(raw as *mut Xcb))
    }

    pub fn display(&self) -> *mut Display {
        self.display as *mut Display
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn screen(&self, screen: usize) -> Option<&Screen> {
        self.setup.screens.get(screen)
    }

    pub fn new_id(&self) -> u32 {
        // SAFETY: the connection is open.
        self.with_raw(|raw| unsafe { (self.xcb.generate_id)(raw) })
            .unwrap_or(0)
    }

    fn submit(
        &self,
        opcode: Opcode,
        expects: Expects,
        words: &[u32],
        data: &[u8],
        file: Option<OwnedFd>,
    ) -> Pending {
        const CHECKED: c_int = 1;
        let (extension, opcode, detail) = match opcode {
            Opcode::Core(opcode, detail) => (None, opcode, detail),
            Opcode::Shm(opcode) => (Some(&SHM), opcode, 0),
            Opcode::Present(opcode) => (Some(&PRESENT), opcode, 0),
        };
        let mut header = u32::from_ne_bytes([0, detail, 0, 0]);
        let part = |bytes: &[u8]| libc::iovec {
            iov_base: bytes.as_ptr().cast_mut().cast(),
            iov_len: bytes.len(),
        };
        let padding = &[0; 3][..data.len().wrapping_neg() % 4];
        // XCB writes to the header, and uses the two entries before it.
        let head = libc::iovec {
            iov_base: (&raw mut header).cast(),
            iov_len: 4,
        };
        let mut parts = [
            head,
            head,
            head,
            part(bytemuck::cast_slice(words)),
            part(data),
            part(padding),
        ];
        let request = Request {
            parts: parts.len() - 2,
            extension,
            opcode,
            is_void: expects == Expects::Nothing,
        };
        let sequence = self.with_raw(|raw| {
            let files = file.is_some().into();
            let mut file = file.map_or(-1, IntoRawFd::into_raw_fd);
            // SAFETY: the connection is open, the parts are live, and XCB closes the file.
            unsafe {
                (self.xcb.send)(
                    raw,
                    CHECKED,
                    parts.as_mut_ptr().add(2),
                    &request,
                    files,
                    &mut file,
                )
            }
        });
        let sequence = sequence.unwrap_or(0);
        if self.last_request.swap(sequence, Ordering::Relaxed) + 1 != sequence {
            self.interruptions.fetch_add(1, Ordering::Relaxed);
        }
        Pending(sequence)
    }

    /// A number that changes whenever the application has made requests on this connection. It does
    /// not wait.
    pub fn activity(&self) -> u64 {
        // This takes the next sequence number, after any that Xlib still has in its buffer.
        self.tell(Opcode::Core(core::NO_OPERATION, 0), &[], &[]);
        self.interruptions.load(Ordering::Relaxed)
    }

    /// Sends a request that has no reply, and ignores any error.
    pub fn tell(&self, opcode: Opcode, words: &[u32], data: &[u8]) {
        let Pending(sequence) = self.submit(opcode, Expects::Nothing, words, data, None);
        // SAFETY: the connection is open.
        self.with_raw(|raw| unsafe { (self.xcb.discard)(raw, sequence) });
    }

    /// Sends a file with a request that has no reply, and says whether the request succeeded.
    pub fn pass_file(&self, opcode: Opcode, words: &[u32], file: OwnedFd) -> bool {
        let Pending(sequence) = self.submit(opcode, Expects::Nothing, words, &[], Some(file));
        // SAFETY: the connection is open, and an error is ours to free.
        let check = |raw| unsafe {
            let error = (self.xcb.check)(raw, sequence as u32);
            libc::free(error);
            error.is_null()
        };
        sequence != 0 && self.with_raw(check) == Some(true)
    }

    pub fn ask(&self, opcode: Opcode, words: &[u32], data: &[u8]) -> Pending {
        self.submit(opcode, Expects::Reply, words, data, None)
    }

    /// `None` if the request failed.
    pub fn answer(&self, Pending(sequence): Pending) -> Option<Reply> {
        // SAFETY: the connection is open; a reply gives its length in words after its first 32
        // bytes, and is ours to free.
        let wait = |raw| unsafe {
            let mut error = null_mut();
            let reply = std::ptr::NonNull::new((self.xcb.wait)(raw, sequence, &mut error));
            libc::free(error);
            let reply = reply?.as_ptr();
            let bytes = std::slice::from_raw_parts(
                reply,
                32 + 4 * reply.add(4).cast::<u32>().read() as usize,
            )
            .to_vec();
            libc::free(reply.cast());
            Some(Reply(bytes))
        };
        self.with_raw(wait).flatten()
    }

    pub fn query(&self, opcode: u8, words: &[u32]) -> Option<Reply> {
        self.answer(self.ask(Opcode::Core(opcode, 0), words, &[]))
    }

    pub fn flush(&self) {
        // SAFETY: the connection is open.
        self.with_raw(|raw| unsafe { (self.xcb.flush)(raw) });
    }

    /// Waits until the server has done all that we and the application have asked.
    pub fn sync(&self) {
        self.catch_up();
        self.query(core::GET_INPUT_FOCUS, &[]);
    }

    /// Makes sure that the server knows the resources that the application has just created.
    pub fn catch_up(&self) {
        if let Some(xlib) = (self.owned && self.display != 0 && self.is_open())
            .then(|| XLIB.as_ref())
            .flatten()
        {
            // SAFETY: the display is open.
            unsafe { (xlib.sync)(self.display(), 0) };
        }
    }

    pub fn extension(&self, name: &str) -> Option<Codes> {
        let reply = self.answer(self.ask(
            Opcode::Core(core::QUERY_EXTENSION, 0),
            &[pair(name.len() as u16, 0)],
            name.as_bytes(),
        ))?;
        (reply.u8(8) != 0).then(|| Codes {
            major: reply.u8(9),
            first_event: reply.u8(10),
            first_error: reply.u8(11),
        })
    }

    /// The address of the server's socket, which all connections to it have in common.
    pub fn server_address(&self) -> Vec<u8> {
        let mut address = vec![0; size_of::<libc::sockaddr_storage>()];
        let mut length = address.len() as libc::socklen_t;
        // SAFETY: the connection is open, and the address is as long as we say.
        self.with_raw(|raw| unsafe {
            libc::getpeername(
                (self.xcb.descriptor)(raw),
                address.as_mut_ptr().cast(),
                &mut length,
            )
        });
        address
    }

    /// Whether the server is local and takes memory as a file, which works across containers too.
    pub fn shares_memory(&self) -> bool {
        const QUERY_VERSION: Opcode = Opcode::Shm(0);
        let is_local = || {
            self.server_address()
                .starts_with(&(libc::AF_UNIX as libc::sa_family_t).to_ne_bytes())
        };
        *self.shares_memory.get_or_init(|| {
            is_local()
                && self.extension("MIT-SHM").is_some()
                && self
                    .answer(self.ask(QUERY_VERSION, &[], &[]))
                    .is_some_and(|reply| (reply.u16(8), reply.u16(10)) >= (1, 2))
        })
    }

    /// Xlib's description of a visual, for the application to `XFree`.
    pub fn visual_info(&self, screen: usize, id: u32) -> Option<*mut VisualInfo> {
        const BY_ID_AND_SCREEN: std::ffi::c_long = 0x1 | 0x2;
        let xlib = XLIB.as_ref()?;
        let template = VisualInfo {
            id: id.into(),
            screen: screen as c_int,
            ..Default::default()
        };
        // SAFETY: the display is open.
        (self.display != 0 && self.is_open()).then(|| unsafe {
            (xlib.visual_info)(self.display(), BY_ID_AND_SCREEN, &template, &mut 0)
        })
    }

    /// Hands the application's error handler an error, as if the server had sent it. Hold no lock.
    pub fn report_error(&self, error_code: u8, request_code: u8, minor_code: u8) {
        let Some(xlib) = XLIB
            .as_ref()
            .filter(|_| self.display != 0 && self.is_open())
        else {
            return;
        };
        let display = self.display();
        let handler = xlib.error_handler.load(Ordering::Relaxed);
        // SAFETY: the display is open, and Xlib keeps a handler or null in that variable.
        unsafe {
            let serial = (xlib.next_request)(display).wrapping_sub(1);
            let mut event = ErrorEvent {
                kind: 0,
                display,
                resource: 0,
                serial,
                error_code,
                request_code,
                minor_code,
            };
            let handler = std::mem::transmute::<*mut c_void, Option<ErrorHandler>>(handler);
            handler.unwrap_or(xlib.default_error_handler)(display, &mut event);
        }
    }
}
