//! Platforms, devices and displays (EGL 1.5, sections 3.2 and 3.3).

use std::collections::BTreeMap;
use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;

use parking_lot::Mutex;

use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, NO_PLACE_FOR_RESULT, TRUE, answer, context, serve, surface};
use crate::wayland;
use crate::winsys::{List, Out};
use crate::x11::{Connection, Visual};

macro_rules! platform_extensions {
    () => {
        "EGL_EXT_platform_device EGL_EXT_platform_wayland EGL_EXT_platform_x11 EGL_EXT_platform_xcb \
        EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless"
    };
}
pub(crate) use platform_extensions;

macro_rules! display_extensions {
    () => {
        "EGL_EXT_buffer_age EGL_EXT_create_context_robustness EGL_KHR_config_attribs EGL_KHR_context_flush_control \
        EGL_KHR_create_context \
        EGL_KHR_create_context_no_error EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace \
        EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image \
        EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base EGL_KHR_no_config_context EGL_KHR_surfaceless_context \
        EGL_KHR_wait_sync EGL_MESA_configless_context EGL_MESA_query_driver"
    };
}

const CLIENT_EXTENSIONS: &str = concat!(
    "EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration EGL_EXT_device_query ",
    "EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses ",
    platform_extensions!(),
    "\0"
);
const DISPLAY_EXTENSIONS: &str = concat!(display_extensions!(), "\0");
const WAYLAND_DISPLAY_EXTENSIONS: &str = concat!(display_extensions!(), " EGL_EXT_present_opaque\0");
/// For EGL_MESA_query_driver. Our settings are environment variables, so it lists no options.
const DRIVER_OPTIONS: &CStr = c"<?xml version=\"1.0\" standalone=\"yes\"?>\n<driinfo>\n</driinfo>\n";
/// The `EGLDeviceEXT` of the only device, which is the CPU.
const DEVICE: usize = 0xde71ce;

#[derive(Clone, Copy, PartialEq)]
pub enum Platform {
    /// X11 if there is a server, and else no windows.
    Default,
    Xlib,
    Xcb,
    Wayland,
    Surfaceless,
    Device,
}

/// What makes two requests for a display give the same one.
#[derive(Clone, Copy, PartialEq)]
struct Identity {
    platform: Platform,
    native: usize,
    screen: Option<usize>,
}

/// An initialized display.
pub struct Display {
    pub platform: Platform,
    pub x11: Option<(Arc<Connection>, usize)>,
    pub wayland: Option<Arc<wayland::Connection>>,
    pub contexts: Mutex<HashMap<usize, context::Entry>>,
    pub surfaces: Mutex<HashMap<usize, surface::Entry>>,
    pub images: Mutex<HashMap<usize, ferrogl_gl::ExportedImage>>,
    pub syncs: Mutex<BTreeMap<usize, ferrogl_render::Ticket>>,
}

/// An `EGLDisplay` is an index into this, plus one. Displays are never taken away.
static DISPLAYS: Mutex<Vec<(Identity, Option<Arc<Display>>)>> = Mutex::new(Vec::new());

fn with_slot<T>(handle: usize, work: impl FnOnce(Identity, &mut Option<Arc<Display>>) -> EglResult<T>) -> EglResult<T> {
    let mut displays = DISPLAYS.lock();
    let (identity, slot) =
        displays.get_mut(handle.wrapping_sub(1)).ok_or(Error(EGL_BAD_DISPLAY, "that is not a display"))?;
    work(*identity, slot)
}

/// Checks that a handle is a display, initialized or not.
pub fn check(handle: usize) -> EglResult<()> {
    with_slot(handle, |_, _| Ok(()))
}

impl Display {
    pub fn find(handle: usize) -> EglResult<Arc<Display>> {
        with_slot(handle, |_, slot| slot.clone().ok_or(Error(EGL_NOT_INITIALIZED, "the display is not initialized")))
    }

    fn open(Identity { platform, native, screen }: Identity) -> EglResult<Display> {
        let connection = match platform {
            Platform::Surfaceless | Platform::Device | Platform::Wayland => None,
            _ if native == 0 => Connection::open_default(),
            // SAFETY: the application keeps the connection that it gave us open while the display is initialized.
            Platform::Xcb => unsafe { Connection::from_xcb(native as *mut _, 0) }.map(Arc::new),
            // SAFETY: as above.
            _ => unsafe { Connection::of_display(native as *mut _) },
        };
        let x11 = connection.map(|connection| (connection.clone(), screen.unwrap_or(connection.default_screen)));
        let x11 = x11.filter(|(connection, screen)| connection.screen(*screen).is_some());
        if x11.is_none() && matches!(platform, Platform::Xlib | Platform::Xcb) {
            return Err(Error(EGL_NOT_INITIALIZED, "the X server or its screen cannot be reached"));
        }
        // SAFETY: as above.
        let wayland = (platform == Platform::Wayland).then(|| unsafe { wayland::Connection::new(native) });
        let unreachable = Error(EGL_NOT_INITIALIZED, "the Wayland compositor cannot be reached, or lacks wl_shm");
        Ok(Display {
            platform,
            x11,
            wayland: wayland.map(|connection| connection.ok_or(unreachable)).transpose()?,
            contexts: Mutex::default(),
            surfaces: Mutex::default(),
            images: Mutex::default(),
            syncs: Mutex::default(),
        })
    }

    pub fn visuals(&self) -> &[Visual] {
        self.x11
            .as_ref()
            .and_then(|(connection, screen)| connection.screen(*screen))
            .map_or(&[], |screen| &screen.visuals)
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.surfaces.get_mut().clear();
        self.wayland.iter().for_each(|connection| connection.close());
    }
}

fn handle_of(identity: Identity) -> usize {
    let mut displays = DISPLAYS.lock();
    let known = displays.iter().position(|(known, _)| *known == identity);
    1 + known.unwrap_or_else(|| {
        displays.push((identity, None));
        displays.len() - 1
    })
}

fn platform_display(platform: i32, native: usize, list: &[(i32, i32)]) -> EglResult<usize> {
    let platform = match (platform, native) {
        (EGL_PLATFORM_X11_KHR, _) => Platform::Xlib,
        (EGL_PLATFORM_XCB_EXT, _) => Platform::Xcb,
        (EGL_PLATFORM_WAYLAND_KHR, _) => Platform::Wayland,
        (EGL_PLATFORM_SURFACELESS_MESA, 0) => Platform::Surfaceless,
        (EGL_PLATFORM_DEVICE_EXT, DEVICE) => Platform::Device,
        _ => return Err(Error(EGL_BAD_PARAMETER, "the platform is not supported, or takes another native display")),
    };
    let mut screen = None;
    for &(name, value) in list {
        match (platform, name) {
            (Platform::Xlib, EGL_PLATFORM_X11_SCREEN_KHR) | (Platform::Xcb, EGL_PLATFORM_XCB_SCREEN_EXT) => {
                screen = Some(usize::try_from(value).map_err(|_| BAD_ATTRIBUTE)?);
            }
            _ => return Err(BAD_ATTRIBUTE),
        }
    }
    Ok(handle_of(Identity { platform, native, screen }))
}

/// Guesses the platform. Wayland's and GBM's displays start with the address of a known symbol, and Xlib's does not.
fn any_display(native: Option<&usize>) -> usize {
    // SAFETY: the name is a C string.
    let gbm = || unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"gbm_create_device".as_ptr()) }.addr();
    let platform = match (native, std::env::var("EGL_PLATFORM").as_deref()) {
        (None, Ok("surfaceless" | "device")) => Platform::Surfaceless,
        (None, Ok("wayland")) => Platform::Wayland,
        (None, _) => Platform::Default,
        (Some(&first), _) if wayland::is_display(first) => Platform::Wayland,
        (Some(&first), _) if first != 0 && first == gbm() => return 0,
        (Some(_), _) => Platform::Xlib,
    };
    let native = native.map_or(0, |native| std::ptr::from_ref(native).expose_provenance());
    handle_of(Identity { platform, native, screen: None })
}

/// As eglGetPlatformDisplay, where no platform stands for eglGetDisplay of the default display.
pub(crate) extern "C" fn display_for_glvnd(platform: i32, native: *mut c_void, list: List<isize>) -> usize {
    if platform == EGL_NONE && native.is_null() {
        eglGetDisplay(None)
    } else {
        eglGetPlatformDisplay(platform, native, list)
    }
}

fn check_device(device: usize) -> EglResult<()> {
    if device == DEVICE { Ok(()) } else { Err(Error(EGL_BAD_DEVICE_EXT, "that is not a device")) }
}

const UNKNOWN_STRING: Error = Error(EGL_BAD_PARAMETER, "there is no such string");

exports!(
    fn eglGetDisplay(native: Option<&usize>) -> usize {
        serve("eglGetDisplay", || Ok(any_display(native)))
    }

    fn eglGetPlatformDisplay(platform: i32, native: *mut c_void, list: List<isize>) -> usize {
        serve("eglGetPlatformDisplay", || platform_display(platform, native.expose_provenance(), &list.pairs(EGL_NONE)))
    }

    fn eglGetPlatformDisplayEXT(platform: i32, native: *mut c_void, list: List<i32>) -> usize {
        serve("eglGetPlatformDisplayEXT", || {
            platform_display(platform, native.expose_provenance(), &list.pairs(EGL_NONE))
        })
    }

    fn eglInitialize(display: usize, major: Out<i32>, minor: Out<i32>) -> Boolean {
        serve("eglInitialize", || {
            with_slot(display, |identity, slot| {
                if slot.is_none() {
                    *slot = Some(Arc::new(Display::open(identity)?));
                }
                major.set(1);
                minor.set(5);
                Ok(TRUE)
            })
        })
    }

    /// Contexts and surfaces that are current live on until they no longer are.
    fn eglTerminate(display: usize) -> Boolean {
        serve("eglTerminate", || with_slot(display, |_, slot| Ok(slot.take())).map(|_| TRUE))
    }

    fn eglQueryString(display: usize, name: i32) -> *const c_char {
        serve("eglQueryString", || {
            if display != 0 || !matches!(name, EGL_EXTENSIONS | EGL_VERSION) {
                Display::find(display)?;
            }
            let text = match name {
                EGL_EXTENSIONS if display == 0 => CLIENT_EXTENSIONS,
                EGL_EXTENSIONS if Display::find(display)?.wayland.is_some() => WAYLAND_DISPLAY_EXTENSIONS,
                EGL_EXTENSIONS => DISPLAY_EXTENSIONS,
                EGL_VERSION => "1.5 FerroGL\0",
                EGL_VENDOR => "FerroGL\0",
                EGL_CLIENT_APIS => "OpenGL OpenGL_ES\0",
                _ => return Err(UNKNOWN_STRING),
            };
            Ok(text.as_ptr().cast())
        })
    }

    fn eglGetDisplayDriverName(display: usize) -> *const c_char {
        serve("eglGetDisplayDriverName", || Display::find(display).map(|_| c"ferrogl".as_ptr()))
    }

    /// The application frees the result.
    fn eglGetDisplayDriverConfig(display: usize) -> *mut c_char {
        serve("eglGetDisplayDriverConfig", || {
            // SAFETY: the text is a C string.
            Display::find(display).map(|_| unsafe { libc::strdup(DRIVER_OPTIONS.as_ptr()) })
        })
    }

    fn eglQueryDevicesEXT(room: i32, devices: Out<usize>, count: Out<i32>) -> Boolean {
        serve("eglQueryDevicesEXT", || {
            if count.is_null() || !devices.is_null() && room <= 0 {
                return Err(NO_PLACE_FOR_RESULT);
            }
            devices.set(DEVICE);
            answer(count, 1)
        })
    }

    fn eglQueryDeviceStringEXT(device: usize, name: i32) -> *const c_char {
        serve("eglQueryDeviceStringEXT", || {
            check_device(device)?;
            match name {
                EGL_EXTENSIONS => Ok(c"EGL_EXT_device_query_name EGL_MESA_device_software".as_ptr()),
                EGL_VENDOR => Ok(c"FerroGL".as_ptr()),
                EGL_RENDERER_EXT => Ok(ferrogl_gl::renderer_override().unwrap_or(c"FerroGL").as_ptr()),
                _ => Err(UNKNOWN_STRING),
            }
        })
    }

    /// Devices have no attributes but those of extensions for hardware.
    fn eglQueryDeviceAttribEXT(device: usize, _name: i32, _value: Out<isize>) -> Boolean {
        serve("eglQueryDeviceAttribEXT", || check_device(device).and(Err(BAD_ATTRIBUTE)))
    }

    fn eglQueryDisplayAttribEXT(display: usize, name: i32, value: Out<usize>) -> Boolean {
        serve("eglQueryDisplayAttribEXT", || {
            Display::find(display)?;
            if name == EGL_DEVICE_EXT { answer(value, DEVICE) } else { Err(BAD_ATTRIBUTE) }
        })
    }
);
