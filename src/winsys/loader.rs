//! Libraries that are loaded when a program first needs them, and then stay for good.

use std::ffi::{CStr, c_void};

pub fn open(name: &CStr) -> Option<*mut c_void> {
    // SAFETY: the name is a C string, and the window systems' libraries have no constructors to
    // beware of.
    let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_LOCAL) };
    if handle.is_null() {
        log::info!("{} cannot be loaded", name.to_string_lossy());
    }
    (!handle.is_null()).then_some(handle)
}

/// Declares, for each library, a structure of its symbols and a static that is `None` if any is
/// missing.
macro_rules! libraries {
    ($($static:ident: $name:ident = $file:literal { $($field:ident = $symbol:literal: $type:ty,)* })*) => {$(
        pub struct $name { $(pub $field: $type,)* }

        pub static $static: std::sync::LazyLock<Option<$name>> = std::sync::LazyLock::new(|| {
            let handle = crate::winsys::loader::open($file)?;
            Some($name { $(
                // SAFETY: the type is the symbol's in the library's headers, and null becomes
                // `None`.
                $field: unsafe { std::mem::transmute::<*mut std::ffi::c_void, Option<$type>>(libc::dlsym(handle, $symbol.as_ptr())) }?,
            )* })
        });
    )*};
}
