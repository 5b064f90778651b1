//! The GLX vendor interface.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use super::{Arguments, Dispatcher, Function, Vendor, dispatchers};
use crate::winsys::Text;
use crate::x11::library::VisualInfo;

const ABI_VERSION: [u32; 2] = [1, 0];

/// Tells GLVND whose a new object is.
type Register = extern "C" fn(usize, usize, Vendor) -> c_int;

/// `__GLXapiExports`. Where a function takes a display, it comes first.
#[repr(C)]
struct Glvnd {
    vendor_of_screen: extern "C" fn(usize, c_int) -> Vendor,
    current_vendor: extern "C" fn() -> Vendor,
    function: extern "C" fn(Vendor, c_int) -> Option<Function>,
    _current_context: usize,
    add_context: Register,
    _remove_context: usize,
    _vendor_of_context: usize,
    add_config: Register,
    _remove_config: usize,
    vendor_of_config: extern "C" fn(usize, usize) -> Vendor,
    add_drawable: Register,
    _remove_drawable: usize,
    vendor_of_drawable: extern "C" fn(usize, usize) -> Vendor,
}

/// The required part of `__GLXapiImports`.
#[repr(C)]
struct Callbacks {
    supports_screen: extern "C" fn(usize, c_int) -> c_int,
    procedure: extern "C" fn(Text) -> *const c_void,
    dispatcher: extern "C" fn(Text) -> *const c_void,
    set_index: extern "C" fn(Text, c_int),
}

static GLVND: OnceLock<&Glvnd> = OnceLock::new();

/// What tells the vendor: the current context, or the argument after the display.
enum By {
    Current,
    Screen,
    Visual,
    Config,
    Drawable,
}

enum Makes {
    Nothing,
    Context,
    Drawable,
    Config,
    /// An array, whose length goes where the fourth argument points.
    Configs,
}

fn forward(
    index: c_int,
    arguments @ [display, key, _, count, ..]: Arguments,
    (by, makes): (By, Makes),
) -> Option<usize> {
    let glvnd = GLVND.get()?;
    let vendor = match by {
        By::Current => (glvnd.current_vendor)(),
        By::Screen => (glvnd.vendor_of_screen)(display, key as c_int),
        // SAFETY: the application passes null or a visual.
        By::Visual => (glvnd.vendor_of_screen)(
            display,
            unsafe { (key as *const VisualInfo).as_ref() }?.screen,
        ),
        // GLX_EXT_no_config_context leaves it out.
        By::Config if key == 0 => (glvnd.vendor_of_screen)(display, 0),
        By::Config => (glvnd.vendor_of_config)(display, key),
        By::Drawable => (glvnd.vendor_of_drawable)(display, key),
    };
    let result = super::call(
        (vendor != 0).then(|| (glvnd.function)(vendor, index))??,
        arguments,
    );
    let (register, objects) = match makes {
        _ if result == 0 => return None,
        Makes::Nothing => return Some(result),
        Makes::Context => (glvnd.add_context, &[result][..]),
        Makes::Drawable => (glvnd.add_drawable, &[result][..]),
        Makes::Config => (glvnd.add_config, &[result][..]),
        // SAFETY: the vendor has returned an array, and written its length.
        Makes::Configs => (glvnd.add_config, unsafe {
            std::slice::from_raw_parts(
                result as *const usize,
                *(count as *const c_int).as_ref()? as usize,
            )
        }),
    };
    objects
        .iter()
        .all(|&object| register(display, object, vendor) == 0)
        .then_some(result)
}

static DISPATCHERS: &[Dispatcher] = dispatchers! { forward:
    glXQueryCurrentRendererIntegerMESA | glXQueryCurrentRendererStringMESA => (By::Current, Makes::Nothing),
    glXSwapIntervalSGI | glXSwapIntervalMESA | glXGetSwapIntervalMESA => (By::Current, Makes::Nothing),
    glXQueryRendererIntegerMESA | glXQueryRendererStringMESA => (By::Screen, Makes::Nothing),
    glXSwapIntervalEXT | glXCopySubBufferMESA | glXBindTexImageEXT | glXReleaseTexImageEXT => (By::Drawable, Makes::Nothing),
    glXDestroyGLXPbufferSGIX | glXQueryGLXPbufferSGIX => (By::Drawable, Makes::Nothing),
    glXSelectEventSGIX | glXGetSelectedEventSGIX => (By::Drawable, Makes::Nothing),
    glXGetFBConfigAttribSGIX | glXGetVisualFromFBConfigSGIX => (By::Config, Makes::Nothing),
    glXCreateContextAttribsARB | glXCreateContextWithConfigSGIX => (By::Config, Makes::Context),
    glXCreateGLXPixmapWithConfigSGIX | glXCreateGLXPbufferSGIX => (By::Config, Makes::Drawable),
    glXGetFBConfigFromVisualSGIX => (By::Visual, Makes::Config),
    glXChooseFBConfigSGIX => (By::Screen, Makes::Configs),
};

libraries! {
    FRONT: Front = c"libGLX.so.0" {
        make_current = c"glXMakeContextCurrent": Function,
        read_drawable = c"glXGetCurrentReadDrawable": Function,
        display = c"glXGetCurrentDisplay": Function,
    }
}

extern "C" fn dispatcher(name: Text) -> *const c_void {
    // GLVND tracks what is current, so other names for those functions have to lead back to it.
    let own = |pick: fn(&Front) -> Function| {
        FRONT
            .as_ref()
            .map_or(std::ptr::null(), |front| pick(front) as *const c_void)
    };
    match name.to_str() {
        Some("glXMakeCurrentReadSGI") => own(|front| front.make_current),
        Some("glXGetCurrentReadDrawableSGI") => own(|front| front.read_drawable),
        Some("glXGetCurrentDisplayEXT") => own(|front| front.display),
        _ => super::dispatcher_address(DISPATCHERS, &name),
    }
}

extern "C" fn set_index(name: Text, index: c_int) {
    super::set_index(DISPATCHERS, &name, index);
}

extern "C" fn supports_screen(_display: usize, _screen: c_int) -> c_int {
    1
}

#[unsafe(no_mangle)]
extern "C" fn __glx_Main(
    version: u32,
    glvnd: &'static Glvnd,
    _: Vendor,
    callbacks: crate::winsys::Out<Callbacks>,
) -> c_int {
    let is_compatible = super::is_compatible(version, ABI_VERSION);
    if is_compatible {
        GLVND.get_or_init(|| glvnd);
        crate::winsys::system_stubs::leave_to_glvnd();
        callbacks.set(Callbacks {
            supports_screen,
            procedure: super::procedure,
            dispatcher,
            set_index,
        });
    }
    is_compatible.into()
}
