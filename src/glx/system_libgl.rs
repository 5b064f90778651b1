//! What GLVND's libGL.so.1 imports from libGLX.so.0. A program may open the system's libGL by its
//! full path while libGLX.so.0 is ours, and its `glX*` functions then lead here.
//! `winsys::system_stubs` sees to its `gl*` functions.

use std::ffi::c_void;

use super::config::*;
use super::context::*;
use super::drawable::*;
use super::font::*;
use super::query::*;
use crate::winsys::{Out, Text};

#[repr(transparent)]
struct Address(*const c_void);

// SAFETY: the address of a function can be shared.
unsafe impl Sync for Address {}

macro_rules! addresses {
    ($($function:ident)*) => { [$(Address($function as *const c_void)),*] };
}

/// The functions of GLX 1.4 in alphabetical order, but for glXGetCurrentDisplay.
#[unsafe(no_mangle)]
static __GLXGL_CORE_FUNCTIONS: [Address; 39] = addresses! {
    glXChooseFBConfig glXChooseVisual glXCopyContext glXCreateContext glXCreateGLXPixmap glXCreateNewContext
    glXCreatePbuffer glXCreatePixmap glXCreateWindow glXDestroyContext glXDestroyGLXPixmap glXDestroyPbuffer
    glXDestroyPixmap glXDestroyWindow glXGetClientString glXGetConfig glXGetCurrentContext glXGetCurrentDrawable
    glXGetCurrentReadDrawable glXGetFBConfigAttrib glXGetFBConfigs glXGetProcAddress glXGetProcAddressARB
    glXGetSelectedEvent glXGetVisualFromFBConfig glXIsDirect glXMakeContextCurrent glXMakeCurrent glXQueryContext
    glXQueryDrawable glXQueryExtension glXQueryExtensionsString glXQueryServerString glXQueryVersion glXSelectEvent
    glXSwapBuffers glXUseXFont glXWaitGL glXWaitX
};

/// Finds any other function, and stores it where libGL keeps it.
#[unsafe(no_mangle)]
extern "C" fn __glXGLLoadGLXFunction(
    name: Text,
    place: Out<*const c_void>,
    _mutex: *mut c_void,
) -> *const c_void {
    let function = crate::procedures::named(name);
    place.set(function);
    function
}
