//! The functions of every API by name, for the GetProcAddress of each.

use std::ffi::c_void;
use std::ptr::null;

use crate::winsys::Text;

/// Null if there is none. Every API gives every function.
pub fn find(name: &str) -> *const c_void {
    let gl = crate::proc_address(name);
    if !gl.is_null() {
        return gl;
    }
    #[cfg(unix)]
    let native = crate::glx::procedures().chain(crate::egl::procedures());
    #[cfg(windows)]
    let native = crate::wgl::procedures();
    let mut all = native
        .chain(crate::osmesa::procedures())
        .chain(crate::about::procedures());
    all.find(|found| found.name == name)
        .map_or(null(), |found| found.address)
}

/// As [`find`], for a name from the application.
pub fn named(name: Text) -> *const c_void {
    name.to_str().map_or(null(), find)
}
