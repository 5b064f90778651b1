//! The EGL vendor interface.

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;

use super::{Arguments, Dispatcher, Function, Vendor, dispatchers};
use crate::egl::tokens::*;
use crate::winsys::{List, Out, Text};

const ABI_VERSION: [u32; 2] = [0, 1];
const PLATFORM_EXTENSIONS_STRING: c_int = 0;

/// `__EGLapiExports`, as far as we need it.
#[repr(C)]
struct Glvnd {
    start_call: extern "C" fn(),
    _current_state: [usize; 5],
    function: extern "C" fn(Vendor, c_int) -> Option<Function>,
    set_error: extern "C" fn(i32),
    /// Says whom eglGetError is to ask.
    set_last_vendor: extern "C" fn(Vendor) -> u32,
    vendor_of_display: extern "C" fn(usize) -> Vendor,
    vendor_of_device: extern "C" fn(usize) -> Vendor,
}

/// The required part of `__EGLapiImports`.
#[repr(C)]
struct Callbacks {
    display: extern "C" fn(i32, *mut c_void, List<isize>) -> usize,
    supports_api: extern "C" fn(i32) -> u32,
    string: extern "C" fn(c_int) -> *const c_char,
    procedure: extern "C" fn(Text) -> *const c_void,
    dispatcher: extern "C" fn(Text) -> *const c_void,
    set_index: extern "C" fn(Text, c_int),
}

static GLVND: OnceLock<&Glvnd> = OnceLock::new();

/// What the first argument is.
enum By {
    Display,
    Device,
}

fn forward(index: c_int, arguments: Arguments, by: By) -> Option<usize> {
    let glvnd = GLVND.get()?;
    (glvnd.start_call)();
    let (vendor, error) = match by {
        By::Display => ((glvnd.vendor_of_display)(arguments[0]), EGL_BAD_DISPLAY),
        By::Device => ((glvnd.vendor_of_device)(arguments[0]), EGL_BAD_DEVICE_EXT),
    };
    let Some(function) = (vendor != 0)
        .then(|| (glvnd.function)(vendor, index))
        .flatten()
    else {
        (glvnd.set_error)(error);
        return None;
    };
    (glvnd.set_last_vendor)(vendor);
    Some(super::call(function, arguments))
}

static DISPATCHERS: &[Dispatcher] = dispatchers! { forward:
    eglQueryDeviceAttribEXT | eglQueryDeviceStringEXT => By::Device,
    eglQueryDisplayAttribEXT | eglGetDisplayDriverName | eglGetDisplayDriverConfig => By::Display,
    eglCreatePlatformWindowSurfaceEXT | eglCreatePlatformPixmapSurfaceEXT => By::Display,
    eglCreateImageKHR | eglDestroyImageKHR => By::Display,
    eglCreateSyncKHR | eglDestroySyncKHR | eglClientWaitSyncKHR | eglWaitSyncKHR | eglGetSyncAttribKHR => By::Display,
    eglSignalSyncKHR | eglSwapBuffersWithDamageKHR | eglSwapBuffersWithDamageEXT => By::Display,
    eglQueryDmaBufFormatsEXT | eglQueryDmaBufModifiersEXT => By::Display,
    eglExportDMABUFImageQueryMESA | eglExportDMABUFImageMESA => By::Display,
};

extern "C" fn supports_api(api: i32) -> u32 {
    matches!(api, EGL_OPENGL_API | EGL_OPENGL_ES_API).into()
}

extern "C" fn string(name: c_int) -> *const c_char {
    const PLATFORMS: &str = concat!(crate::egl::platform_extensions!(), "\0");
    if name == PLATFORM_EXTENSIONS_STRING {
        PLATFORMS.as_ptr().cast()
    } else {
        std::ptr::null()
    }
}

extern "C" fn dispatcher(name: Text) -> *const c_void {
    super::dispatcher_address(DISPATCHERS, &name)
}

extern "C" fn set_index(name: Text, index: c_int) {
    super::set_index(DISPATCHERS, &name, index);
}

#[unsafe(no_mangle)]
extern "C" fn __egl_Main(
    version: u32,
    glvnd: &'static Glvnd,
    _: Vendor,
    callbacks: Out<Callbacks>,
) -> u32 {
    let is_compatible = super::is_compatible(version, ABI_VERSION);
    let display = crate::egl::display_for_glvnd;
    if is_compatible {
        GLVND.get_or_init(|| glvnd);
        crate::winsys::system_stubs::leave_to_glvnd();
        callbacks.set(Callbacks {
            display,
            supports_api,
            string,
            procedure: super::procedure,
            dispatcher,
            set_index,
        });
    }
    is_compatible.into()
}
