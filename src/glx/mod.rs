//! GLX 1.4, wholly in the client.
//!
//! Functions take their arguments as the GLX specification describes them: a pointer is null or
//! valid, and a display is open. Handles are numbers that are looked up, so a stale one gives an
//! error.

#![allow(non_snake_case, reason = "the API's names")]

mod config;
mod context;
mod drawable;
mod font;
mod query;
mod screen;
mod system_libgl;
mod texture;
mod tokens;
mod unsupported;

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::winsys::{self, Failure, Procedure};
use crate::x11::Connection;
use crate::x11::library::Display;

type Xid = std::ffi::c_ulong;

/// A `Display *` from the application, which is null or open.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Dpy(*mut Display);

/// An X error, with the sentence that the log shows.
struct Error(Code, &'static str);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Code {
    BadValue = 2,
    BadPixmap = 4,
    BadWindow = 3,
    BadFont = 7,
    BadMatch = 8,
    BadAccess = 10,
    BadAlloc = 11,
    // GLX's own count from its first error.
    GlxBadContext = 0x100,
    GlxBadContextState = 0x101,
    GlxBadDrawable = 0x102,
    GlxBadPixmap = 0x103,
    GlxBadFbConfig = 0x109,
    GlxBadPbuffer = 0x10a,
    GlxBadWindow = 0x10c,
    GlxBadProfile = 0x10d,
}

/// The GLX protocol's number for the request that a function stands for, as errors report it.
#[derive(Clone, Copy, Debug)]
enum Request {
    CreateContext = 3,
    DestroyContext = 4,
    MakeCurrent = 5,
    IsDirect = 6,
    CopyContext = 10,
    SwapBuffers = 11,
    UseXFont = 12,
    CreateGlxPixmap = 13,
    GetVisualConfigs = 14,
    VendorPrivate = 16,
    QueryServerString = 19,
    GetFbConfigs = 21,
    CreatePixmap = 22,
    DestroyPixmap = 23,
    CreateNewContext = 24,
    QueryContext = 25,
    MakeContextCurrent = 26,
    CreatePbuffer = 27,
    DestroyPbuffer = 28,
    GetDrawableAttributes = 29,
    ChangeDrawableAttributes = 30,
    CreateWindow = 31,
    DestroyWindow = 32,
    CreateContextAttribs = 34,
}

type GlxResult<T> = Result<T, Error>;

/// What GLX keeps for a display.
struct Server {
    connection: Arc<Connection>,
    /// Of the X server's socket.
    address: Vec<u8>,
    screens: Vec<screen::Screen>,
    /// Those that were made through this display.
    drawables: Mutex<HashMap<Xid, drawable::Drawable>>,
}

static SERVERS: Mutex<Vec<Arc<Server>>> = Mutex::new(Vec::new());

fn forget_closed_displays() {
    let closed: Vec<_> = SERVERS
        .lock()
        .extract_if(.., |server| !server.connection.is_open())
        .collect();
    closed
        .iter()
        .for_each(|server| context::forget(&server.connection));
}

impl Server {
    fn of(display: Dpy) -> Option<Arc<Server>> {
        // SAFETY: only the application makes a `Dpy`.
        let connection = unsafe { Connection::of_display(display.0) }?;
        let mut servers = SERVERS.lock();
        let known = servers
            .iter()
            .find(|server| Arc::ptr_eq(&server.connection, &connection))
            .cloned();
        known.or_else(|| {
            connection.on_close.get_or_init(|| forget_closed_displays);
            let address = connection.server_address();
            let screens = connection
                .setup()
                .screens
                .iter()
                .map(|screen| screen::Screen::new(&screen.visuals))
                .collect();
            servers.push(Arc::new(Server {
                connection,
                address,
                screens,
                drawables: Mutex::default(),
            }));
            servers.last().cloned()
        })
    }

    /// The process's other displays of the same X server.
    fn peers(&self) -> Vec<Arc<Server>> {
        let is_peer =
            |other: &&Arc<Server>| other.address == self.address && !std::ptr::eq(self, &***other);
        SERVERS.lock().iter().filter(is_peer).cloned().collect()
    }

    /// GLX's major opcode, first event and first error: the server's, or else the last that it
    /// would hand out.
    fn codes(&self) -> [u8; 3] {
        self.connection
            .extension("GLX")
            .map_or([255, 110, 240], |codes| {
                [codes.major, codes.first_event, codes.first_error]
            })
    }
}

/// Runs the body of a function that takes a display, and reports its error through Xlib.
fn serve<T: Failure>(
    display: Dpy,
    request: Request,
    work: impl FnOnce(&Arc<Server>) -> GlxResult<T>,
) -> T {
    let outcome = winsys::contain(|| Server::of(display).map(|server| (work(&server), server)));
    match outcome.flatten() {
        Some((Ok(value), _)) => return value,
        Some((Err(Error(code, cause)), server)) => {
            log::warn!("GLX {request:?}: {code:?}: {cause}");
            let [major, _, first_error] = server.codes();
            let base = if code as u16 >= Code::GlxBadContext as u16 {
                first_error
            } else {
                0
            };
            server
                .connection
                .report_error(base.wrapping_add(code as u8), major, request as u8);
        }
        None => {}
    }
    T::FAILURE
}

pub(crate) fn procedures() -> impl Iterator<Item = &'static Procedure> {
    [
        config::PROCEDURES,
        context::PROCEDURES,
        drawable::PROCEDURES,
        font::PROCEDURES,
        query::PROCEDURES,
    ]
    .into_iter()
    .flatten()
    .chain(texture::PROCEDURES)
}
