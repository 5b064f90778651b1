//! WGL: what opengl32.dll offers beside `gl*`, and the same as an installable client driver under
//! the system's own.
//!
//! Handles of ours are numbers that are looked up, and GDI checks its own, so a stale one gives an
//! error.

#![allow(non_snake_case, reason = "the API's names")]

mod context;
mod drawable;
mod font;
mod format;
mod gdi;
mod icd;
mod outline;
mod pbuffer;
mod tokens;
mod unsupported;

use std::ffi::{CStr, c_char, c_void};

use windows_sys::Win32::Foundation::{ERROR_INTERNAL_ERROR, SetLastError};

use crate::winsys::{self, Failure, Procedure, Text};
use gdi::Dc;

/// `BOOL`.
type Bool = i32;

/// What `GetLastError` gives, with the sentence that the log shows.
struct Error(u32, &'static str);

type WglResult<T> = Result<T, Error>;

const EXTENSIONS: &CStr = c"WGL_ARB_context_flush_control WGL_ARB_create_context WGL_ARB_create_context_no_error \
    WGL_ARB_create_context_profile WGL_ARB_create_context_robustness WGL_ARB_extensions_string \
    WGL_ARB_framebuffer_sRGB WGL_ARB_make_current_read WGL_ARB_multisample WGL_ARB_pbuffer WGL_ARB_pixel_format \
    WGL_ARB_pixel_format_float WGL_EXT_create_context_es2_profile WGL_EXT_create_context_es_profile WGL_EXT_extensions_string \
    WGL_EXT_framebuffer_sRGB WGL_EXT_swap_control";

/// Runs the body of a function, and reports its error.
fn serve<T: Failure>(function: &str, work: impl FnOnce() -> WglResult<T>) -> T {
    let code = match winsys::contain(work) {
        Some(Ok(value)) => return value,
        Some(Err(Error(code, cause))) => {
            log::warn!("{function}: {cause}");
            code
        }
        None => ERROR_INTERNAL_ERROR,
    };
    // SAFETY: it has no preconditions.
    unsafe { SetLastError(code) };
    T::FAILURE
}

exports!(
    /// Windows programs take a function's presence as a promise, so one without a handler is not
    /// given.
    fn wglGetProcAddress(name: Text) -> *const c_void {
        let name = name
            .to_str()
            .filter(|name| !crate::entry_points::is_unimplemented(name));
        name.map_or(std::ptr::null(), crate::procedures::find)
    }

    fn wglGetExtensionsStringARB(_dc: Dc) -> *const c_char {
        EXTENSIONS.as_ptr()
    }

    fn wglGetExtensionsStringEXT() -> *const c_char {
        EXTENSIONS.as_ptr()
    }
);

pub(crate) fn procedures() -> impl Iterator<Item = &'static Procedure> {
    let fonts = [font::PROCEDURES, outline::PROCEDURES];
    let drawables = [
        format::PROCEDURES,
        drawable::PROCEDURES,
        pbuffer::PROCEDURES,
    ];
    [
        PROCEDURES,
        context::PROCEDURES,
        icd::PROCEDURES,
        unsupported::PROCEDURES,
    ]
    .into_iter()
    .chain(drawables)
    .chain(fonts)
    .flatten()
}
