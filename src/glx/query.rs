//! Versions, strings and function pointers (GLX 1.4, sections 3.3.1, 3.3.2 and 3.3.12).

use std::ffi::{CStr, c_char, c_int, c_void};

use super::tokens::*;
use super::{Dpy, Request, serve};
use crate::winsys::{self, Out, Text};

const EXTENSIONS: &CStr = c"GLX_ARB_context_flush_control GLX_ARB_create_context GLX_ARB_create_context_no_error \
    GLX_ARB_create_context_profile GLX_ARB_create_context_robustness GLX_ARB_framebuffer_sRGB GLX_ARB_get_proc_address \
    GLX_ARB_multisample GLX_EXT_create_context_es2_profile GLX_EXT_create_context_es_profile GLX_EXT_framebuffer_sRGB \
    GLX_EXT_no_config_context GLX_EXT_swap_control GLX_EXT_visual_info GLX_EXT_visual_rating GLX_MESA_swap_control \
    GLX_SGI_make_current_read GLX_SGI_swap_control";

fn string(name: c_int) -> *const c_char {
    match name {
        GLX_VENDOR => c"FerroGL".as_ptr(),
        GLX_VERSION => c"1.4".as_ptr(),
        GLX_EXTENSIONS => EXTENSIONS.as_ptr(),
        _ => std::ptr::null(),
    }
}

exports! {
    fn glXQueryExtension(display: Dpy, first_error: Out<c_int>, first_event: Out<c_int>) -> c_int {
        serve(display, Request::QueryServerString, |server| {
            let [_, event, error] = server.codes();
            first_error.set(error.into());
            first_event.set(event.into());
            Ok(1)
        })
    }

    fn glXQueryVersion(_display: Dpy, major: Out<c_int>, minor: Out<c_int>) -> c_int {
        major.set(1);
        minor.set(4);
        1
    }

    fn glXQueryExtensionsString(_display: Dpy, _screen: c_int) -> *const c_char {
        string(GLX_EXTENSIONS)
    }

    fn glXGetClientString(_display: Dpy, name: c_int) -> *const c_char {
        string(name)
    }

    fn glXQueryServerString(_display: Dpy, _screen: c_int, name: c_int) -> *const c_char {
        string(name)
    }

    fn glXGetProcAddress(name: Text) -> *const c_void {
        winsys::procedure(name)
    }

    fn glXGetProcAddressARB(name: Text) -> *const c_void {
        winsys::procedure(name)
    }
}
