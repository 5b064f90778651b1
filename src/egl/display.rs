//! Devices and displays (EGL 1.5, sections 3.2 and 3.3).

use std::collections::{BTreeMap, HashMap};
use std::ffi::{CStr, CString, c_char, c_void};
use std::sync::Arc;

use ferrogl_drm::Allocator;
use parking_lot::Mutex;

use super::debug::{self, Kind};
use super::platform::{FOREIGN_GBM, Identity, Platform, WindowSystem, platform_extensions};
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, NO_PLACE_FOR_RESULT, TRUE, answer, serve};
use super::{context, image, surface, sync};
use crate::winsys::{Attribute, List, Out};
use crate::{gbm, wayland};

const CLIENT_EXTENSIONS: &str = concat!(
    "EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration EGL_EXT_device_query ",
    "EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses EGL_KHR_debug ",
    platform_extensions!(),
    "\0"
);
/// Those that every display has.
const DISPLAY_EXTENSIONS: &str = "\
    EGL_EXT_buffer_age EGL_EXT_create_context_robustness EGL_EXT_image_dma_buf_import \
    EGL_EXT_image_dma_buf_import_modifiers EGL_EXT_pixel_format_float EGL_EXT_swap_buffers_with_damage \
    EGL_KHR_config_attribs EGL_KHR_context_flush_control EGL_KHR_create_context EGL_KHR_create_context_no_error \
    EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace EGL_KHR_gl_renderbuffer_image \
    EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base \
    EGL_KHR_no_config_context EGL_KHR_reusable_sync EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage \
    EGL_KHR_wait_sync EGL_MESA_configless_context EGL_MESA_query_driver";
/// For EGL_MESA_query_driver. Our settings are environment variables, so it lists no options.
const DRIVER_OPTIONS: &CStr =
    c"<?xml version=\"1.0\" standalone=\"yes\"?>\n<driinfo>\n</driinfo>\n";
/// The `EGLDeviceEXT` of the only device, which is the CPU.
const DEVICE: usize = 0xde71ce;

/// An initialized display.
pub struct Display {
    pub system: WindowSystem,
    /// For exporting images, if dma-bufs can be had.
    pub allocator: Option<Allocator>,
    pub contexts: Mutex<HashMap<usize, context::Entry>>,
    pub surfaces: Mutex<HashMap<usize, surface::Entry>>,
    pub images: Mutex<HashMap<usize, Arc<image::Entry>>>,
    pub syncs: Mutex<BTreeMap<usize, sync::SyncObject>>,
}

struct Slot {
    identity: Identity,
    /// While it is initialized.
    display: Option<Arc<Display>>,
}

/// An `EGLDisplay` is an index into this, plus one. Displays are never taken away.
static DISPLAYS: Mutex<Vec<Slot>> = Mutex::new(Vec::new());

fn with_slot<T>(handle: usize, work: impl FnOnce(&mut Slot) -> EglResult<T>) -> EglResult<T> {
    let mut displays = DISPLAYS.lock();
    let slot = displays
        .get_mut(handle.wrapping_sub(1))
        .ok_or(Error(EGL_BAD_DISPLAY, "that is not a display"))?;
    debug::mention(Kind::Display, handle);
    work(slot)
}

/// Checks that a handle is a display, initialized or not.
pub fn check(handle: usize) -> EglResult<()> {
    with_slot(handle, |_| Ok(()))
}

impl Display {
    pub fn find(handle: usize) -> EglResult<Arc<Display>> {
        with_slot(handle, |slot| {
            slot.display
                .clone()
                .ok_or(Error(EGL_NOT_INITIALIZED, "the display is not initialized"))
        })
    }

    fn open(identity: Identity) -> EglResult<Display> {
        let system = WindowSystem::open(identity)?;
        let dumb_buffers = if let WindowSystem::Gbm(device) = &system {
            device.allocator()
        } else {
            None
        };
        Ok(Display {
            system,
            allocator: dumb_buffers.or_else(|| Allocator::of_memory().ok()),
            contexts: Mutex::default(),
            surfaces: Mutex::default(),
            images: Mutex::default(),
            syncs: Mutex::default(),
        })
    }

    /// Programs keep the string past eglTerminate, so each of the few that there can be lasts for
    /// good.
    fn extensions(&self) -> &'static CStr {
        static STRINGS: Mutex<BTreeMap<String, &CStr>> = Mutex::new(BTreeMap::new());
        let names = [
            Some(DISPLAY_EXTENSIONS),
            matches!(self.system, WindowSystem::Wayland(_)).then_some("EGL_EXT_present_opaque"),
            matches!(self.system, WindowSystem::Gbm(_)).then_some("EGL_KHR_image_pixmap"),
            self.allocator
                .as_ref()
                .map(|_| "EGL_MESA_image_dma_buf_export"),
        ];
        let text = Vec::from_iter(names.into_iter().flatten()).join(" ");
        let leak = |text: &String| {
            &*Box::leak(
                CString::new(text.as_str())
                    .unwrap_or_default()
                    .into_boxed_c_str(),
            )
        };
        STRINGS.lock().entry(text).or_insert_with_key(leak)
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.syncs
            .get_mut()
            .values()
            .for_each(sync::SyncObject::release_waiters);
        self.surfaces.get_mut().clear();
        if let WindowSystem::Wayland(connection) = &self.system {
            connection.close();
        }
    }
}

fn handle_of(identity: Identity) -> usize {
    let mut displays = DISPLAYS.lock();
    let known = displays.iter().position(|slot| slot.identity == identity);
    1 + known.unwrap_or_else(|| {
        displays.push(Slot {
            identity,
            display: None,
        });
        displays.len() - 1
    })
}

/// Refuses another driver's device at once, so that GLVND goes on to the next vendor.
fn gbm_platform(native: usize) -> EglResult<Platform> {
    // SAFETY: the application passes null or a `gbm_device`.
    let is_ours = native == 0 || unsafe { gbm::Device::new(native) }.is_some();
    is_ours
        .then_some(Platform::Gbm)
        .ok_or(Error(EGL_BAD_PARAMETER, FOREIGN_GBM))
}

fn platform_display(platform: i32, native: usize, list: &[Attribute]) -> EglResult<usize> {
    let platform = match (platform, native) {
        (EGL_PLATFORM_X11_KHR, _) => Platform::Xlib,
        (EGL_PLATFORM_XCB_EXT, _) => Platform::Xcb,
        (EGL_PLATFORM_WAYLAND_KHR, _) => Platform::Wayland,
        (EGL_PLATFORM_GBM_KHR, _) => gbm_platform(native)?,
        (EGL_PLATFORM_SURFACELESS_MESA, 0) => Platform::Surfaceless,
        (EGL_PLATFORM_DEVICE_EXT, DEVICE) => Platform::Device,
        _ => {
            return Err(Error(
                EGL_BAD_PARAMETER,
                "the platform is not supported, or takes another native display",
            ));
        }
    };
    let mut screen = None;
    for &Attribute { name, value } in list {
        match (platform, name) {
            (Platform::Xlib, EGL_PLATFORM_X11_SCREEN_KHR)
            | (Platform::Xcb, EGL_PLATFORM_XCB_SCREEN_EXT) => {
                screen = Some(usize::try_from(value).map_err(|_| BAD_ATTRIBUTE)?);
            }
            _ => return Err(BAD_ATTRIBUTE),
        }
    }
    Ok(handle_of(Identity {
        platform,
        native,
        screen,
    }))
}

/// Guesses the platform. Wayland's and GBM's displays start with the address of a known symbol, and
/// Xlib's does not.
fn any_display(native: Option<&usize>) -> EglResult<usize> {
    let address = native.map_or(0, |native| std::ptr::from_ref(native).expose_provenance());
    let platform = match (native, std::env::var("EGL_PLATFORM").as_deref()) {
        (None, Ok("surfaceless" | "device")) => Platform::Surfaceless,
        (None, Ok("wayland")) => Platform::Wayland,
        (None, _) => Platform::Default,
        (Some(&first), _) if wayland::is_display(first) => Platform::Wayland,
        (Some(&first), _) if gbm::is_device(first) => gbm_platform(address)?,
        (Some(_), _) => Platform::Xlib,
    };
    Ok(handle_of(Identity {
        platform,
        native: address,
        screen: None,
    }))
}

/// As eglGetPlatformDisplay, where no platform stands for eglGetDisplay of the default display.
pub(crate) extern "C" fn display_for_glvnd(
    platform: i32,
    native: *mut c_void,
    list: List<isize>,
) -> usize {
    if platform == EGL_NONE && native.is_null() {
        eglGetDisplay(None)
    } else {
        eglGetPlatformDisplay(platform, native, list)
    }
}

fn check_device(device: usize) -> EglResult<()> {
    if device == DEVICE {
        Ok(())
    } else {
        Err(Error(EGL_BAD_DEVICE_EXT, "that is not a device"))
    }
}

const UNKNOWN_STRING: Error = Error(EGL_BAD_PARAMETER, "there is no such string");

exports!(
    fn eglGetDisplay(native: Option<&usize>) -> usize {
        serve("eglGetDisplay", || any_display(native))
    }

    fn eglGetPlatformDisplay(platform: i32, native: *mut c_void, list: List<isize>) -> usize {
        serve("eglGetPlatformDisplay", || {
            platform_display(platform, native.expose_provenance(), &list.pairs(EGL_NONE))
        })
    }

    fn eglGetPlatformDisplayEXT(platform: i32, native: *mut c_void, list: List<i32>) -> usize {
        serve("eglGetPlatformDisplayEXT", || {
            platform_display(platform, native.expose_provenance(), &list.pairs(EGL_NONE))
        })
    }

    fn eglInitialize(display: usize, major: Out<i32>, minor: Out<i32>) -> Boolean {
        serve("eglInitialize", || {
            with_slot(display, |slot| {
                if slot.display.is_none() {
                    slot.display = Some(Arc::new(Display::open(slot.identity)?));
                }
                major.set(1);
                minor.set(5);
                Ok(TRUE)
            })
        })
    }

    /// Contexts and surfaces that are current live on until they no longer are.
    fn eglTerminate(display: usize) -> Boolean {
        serve("eglTerminate", || {
            with_slot(display, |slot| Ok(slot.display.take())).map(|_| TRUE)
        })
    }

    fn eglQueryString(display: usize, name: i32) -> *const c_char {
        serve("eglQueryString", || {
            if display != 0 || !matches!(name, EGL_EXTENSIONS | EGL_VERSION) {
                Display::find(display)?;
            }
            let text = match name {
                EGL_EXTENSIONS if display == 0 => CLIENT_EXTENSIONS,
                EGL_EXTENSIONS => return Ok(Display::find(display)?.extensions().as_ptr()),
                EGL_VERSION => "1.5 FerroGL\0",
                EGL_VENDOR => "FerroGL\0",
                EGL_CLIENT_APIS => "OpenGL OpenGL_ES\0",
                _ => return Err(UNKNOWN_STRING),
            };
            Ok(text.as_ptr().cast())
        })
    }

    fn eglGetDisplayDriverName(display: usize) -> *const c_char {
        serve("eglGetDisplayDriverName", || {
            Display::find(display).map(|_| c"ferrogl".as_ptr())
        })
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
                EGL_EXTENSIONS => {
                    Ok(c"EGL_EXT_device_query_name EGL_MESA_device_software".as_ptr())
                }
                EGL_VENDOR => Ok(c"FerroGL".as_ptr()),
                EGL_RENDERER_EXT => Ok(ferrogl_gl::renderer_override()
                    .unwrap_or(c"FerroGL")
                    .as_ptr()),
                _ => Err(UNKNOWN_STRING),
            }
        })
    }

    /// Devices have no attributes but those of extensions for hardware.
    fn eglQueryDeviceAttribEXT(device: usize, _name: i32, _value: Out<isize>) -> Boolean {
        serve("eglQueryDeviceAttribEXT", || {
            check_device(device).and(Err(BAD_ATTRIBUTE))
        })
    }

    fn eglQueryDisplayAttribEXT(display: usize, name: i32, value: Out<usize>) -> Boolean {
        serve("eglQueryDisplayAttribEXT", || {
            Display::find(display)?;
            if name == EGL_DEVICE_EXT {
                answer(value, DEVICE)
            } else {
                Err(BAD_ATTRIBUTE)
            }
        })
    }
);
