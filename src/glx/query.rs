//! Versions, strings and function pointers (GLX 1.4, sections 3.3.1, 3.3.2 and 3.3.12).

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::LazyLock;

use ferrogl_gl::Api;

use super::tokens::*;
use super::{Dpy, Request, serve};
use crate::winsys::{self, Family, Out, Text};

const EXTENSIONS: &CStr = c"\
    GLX_ARB_context_flush_control GLX_ARB_create_context GLX_ARB_create_context_no_error \
    GLX_ARB_create_context_profile GLX_ARB_create_context_robustness GLX_ARB_fbconfig_float GLX_ARB_framebuffer_sRGB \
    GLX_ARB_get_proc_address GLX_ARB_multisample GLX_EXT_buffer_age GLX_EXT_create_context_es2_profile \
    GLX_EXT_create_context_es_profile GLX_EXT_framebuffer_sRGB GLX_EXT_no_config_context GLX_EXT_swap_control \
    GLX_EXT_texture_from_pixmap GLX_EXT_visual_info GLX_EXT_visual_rating GLX_MESA_copy_sub_buffer \
    GLX_MESA_query_renderer GLX_MESA_swap_control GLX_OML_swap_method GLX_SGIS_multisample GLX_SGIX_fbconfig \
    GLX_SGIX_pbuffer GLX_SGI_make_current_read GLX_SGI_swap_control";

fn string(name: c_int) -> *const c_char {
    match name {
        GLX_VENDOR => c"FerroGL".as_ptr(),
        GLX_VERSION => c"1.4".as_ptr(),
        GLX_EXTENSIONS => EXTENSIONS.as_ptr(),
        _ => std::ptr::null(),
    }
}

/// GLX_MESA_query_renderer. The "video memory" is the machine's.
fn renderer_integers(name: c_int, values: Out<u32>) -> c_int {
    let version = |api: Api| {
        <[u8; 2]>::from(winsys::highest_version(api))
            .map(u32::from)
            .to_vec()
    };
    // SAFETY: sysconf has no preconditions.
    let memory =
        || unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) };
    values.set_all(&match name {
        GLX_RENDERER_VENDOR_ID_MESA | GLX_RENDERER_DEVICE_ID_MESA => vec![u32::MAX],
        GLX_RENDERER_VERSION_MESA => env!("CARGO_PKG_VERSION")
            .split('.')
            .take(3)
            .map(|part| part.parse().unwrap_or(0))
            .collect(),
        GLX_RENDERER_ACCELERATED_MESA => vec![0],
        GLX_RENDERER_VIDEO_MEMORY_MESA => vec![(memory() >> 20) as u32],
        GLX_RENDERER_UNIFIED_MEMORY_ARCHITECTURE_MESA => vec![1],
        GLX_RENDERER_PREFERRED_PROFILE_MESA => {
            vec![crate::winsys::request::CORE_PROFILE_BIT as u32]
        }
        GLX_RENDERER_OPENGL_CORE_PROFILE_VERSION_MESA => version(Api::Core),
        GLX_RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION_MESA => version(Api::Compatibility),
        GLX_RENDERER_OPENGL_ES_PROFILE_VERSION_MESA => version(Api::Es1),
        GLX_RENDERER_OPENGL_ES2_PROFILE_VERSION_MESA => version(Api::Es),
        _ => return 0,
    });
    1
}

fn renderer_string(name: c_int) -> *const c_char {
    static RENDERER: LazyLock<CString> =
        LazyLock::new(|| CString::new(ferrogl_gl::renderer_name()).unwrap_or_default());
    match name {
        GLX_RENDERER_VENDOR_ID_MESA => string(GLX_VENDOR),
        GLX_RENDERER_DEVICE_ID_MESA => RENDERER.as_ptr(),
        _ => std::ptr::null(),
    }
}

exports!(
    fn glXQueryRendererIntegerMESA(
        _display: Dpy,
        _screen: c_int,
        renderer: c_int,
        name: c_int,
        values: Out<u32>,
    ) -> c_int {
        if renderer == 0 {
            renderer_integers(name, values)
        } else {
            0
        }
    }

    fn glXQueryCurrentRendererIntegerMESA(name: c_int, values: Out<u32>) -> c_int {
        winsys::binding(Family::Glx).map_or(0, |_| renderer_integers(name, values))
    }

    fn glXQueryRendererStringMESA(
        _display: Dpy,
        _screen: c_int,
        renderer: c_int,
        name: c_int,
    ) -> *const c_char {
        if renderer == 0 {
            renderer_string(name)
        } else {
            std::ptr::null()
        }
    }

    fn glXQueryCurrentRendererStringMESA(name: c_int) -> *const c_char {
        winsys::binding(Family::Glx).map_or(std::ptr::null(), |_| renderer_string(name))
    }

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
        crate::procedures::named(name)
    }

    fn glXGetProcAddressARB(name: Text) -> *const c_void {
        crate::procedures::named(name)
    }
);
