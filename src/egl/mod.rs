//! EGL 1.5, on X11, Wayland and GBM, and without a display.
//!
//! Handles are numbers that are looked up, so a stale or made-up one gives an error.

#![allow(non_snake_case, reason = "the API's names")]

mod config;
mod context;
mod debug;
mod display;
mod dma_buf;
mod image;
mod platform;
mod post;
mod surface;
mod sync;
pub mod tokens;

use std::cell::Cell;

use crate::winsys::{self, Failure, Procedure};
pub(crate) use display::display_for_glvnd;
pub(crate) use platform::platform_extensions;
use tokens::*;

/// `EGLBoolean`.
type Boolean = u32;
const TRUE: Boolean = 1;

/// An error code, with the sentence that the log shows.
struct Error(i32, &'static str);

type EglResult<T> = Result<T, Error>;

const BAD_ATTRIBUTE: Error = Error(EGL_BAD_ATTRIBUTE, "an attribute or its value is unknown");
const NO_PLACE_FOR_RESULT: Error = Error(EGL_BAD_PARAMETER, "the pointer for the result is null");

thread_local! {
    static ERROR: Cell<i32> = const { Cell::new(EGL_SUCCESS) };
}

/// Runs the body of a function, and records its error for eglGetError.
fn serve<T: Failure>(function: &str, work: impl FnOnce() -> EglResult<T>) -> T {
    debug::forget_mentions();
    let result = winsys::contain(work).unwrap_or(Err(Error(EGL_BAD_ALLOC, "internal error")));
    ERROR.set(
        result
            .as_ref()
            .map_or_else(|error| error.0, |_| EGL_SUCCESS),
    );
    result.unwrap_or_else(|Error(code, cause)| {
        log::warn!("{function}: error {code:#x}: {cause}");
        debug::report(function, code, cause);
        T::FAILURE
    })
}

/// Delivers the result of a query.
fn answer<T>(out: winsys::Out<T>, value: T) -> EglResult<Boolean> {
    if out.is_null() {
        return Err(NO_PLACE_FOR_RESULT);
    }
    out.set(value);
    Ok(TRUE)
}

exports!(
    fn eglGetError() -> i32 {
        ERROR.replace(EGL_SUCCESS)
    }

    fn eglGetProcAddress(name: winsys::Text) -> *const std::ffi::c_void {
        serve("eglGetProcAddress", || Ok(crate::procedures::named(name)))
    }
);

pub(crate) fn procedures() -> impl Iterator<Item = &'static Procedure> {
    let modules = [
        PROCEDURES,
        config::PROCEDURES,
        context::PROCEDURES,
        debug::PROCEDURES,
        display::PROCEDURES,
        dma_buf::PROCEDURES,
        image::PROCEDURES,
        post::PROCEDURES,
        surface::PROCEDURES,
        sync::PROCEDURES,
    ];
    modules.into_iter().flatten()
}
