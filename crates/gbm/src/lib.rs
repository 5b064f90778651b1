//! GBM on the dumb buffers that every KMS driver has. The one library is both libgbm.so.1, and a
//! back end that the system's libgbm can load.
//!
//! | Module | Job |
//! | --- | --- |
//! | `device`, `buffer`, `surface` | the objects, and the functions of gbm.h that a back end provides |
//! | `front` | the functions of gbm.h that libgbm provides by itself |
//!
//! Functions take their arguments as gbm.h describes them: an object is one that this library made
//! and that has not been destroyed, and other pointers are valid. That is the safety condition of
//! each.

#![cfg(unix)]

mod buffer;
mod device;
mod front;
mod surface;

use std::io;

fn error(code: libc::c_int) -> io::Error {
    io::Error::from_raw_os_error(code)
}

/// Reports a failure as GBM does: with `errno`, and a value that says to look there.
fn or_errno<T>(result: io::Result<T>, failure: T) -> T {
    result.unwrap_or_else(|error| {
        // SAFETY: the location is this thread's.
        unsafe { *libc::__errno_location() = error.raw_os_error().unwrap_or(libc::EINVAL) };
        failure
    })
}
