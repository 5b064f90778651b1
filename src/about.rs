//! The functions that tell a program about the FerroGL that it runs on. `scripts/header` makes
//! include/ferrogl.h from this file, and cbindgen does not see through `exports!`.

use std::ffi::{CString, c_char, c_int};
use std::sync::LazyLock;

use ferrogl_gl::Api;

use crate::winsys::{self, Procedure};

/// The kinds of context.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ApiName {
    Compatibility = 0,
    Core = 1,
    Es = 2,
    Es1 = 3,
}

/// An `ApiName` as C passes it, which may be any number.
pub type ApiNumber = c_int;

const APIS: [(ApiName, Api); 4] = [
    (ApiName::Compatibility, Api::Compatibility),
    (ApiName::Core, Api::Core),
    (ApiName::Es, Api::Es),
    (ApiName::Es1, Api::Es1),
];

/// The release, such as "0.2.0". The string lives as long as the process.
#[unsafe(no_mangle)]
pub extern "C" fn ferrogl_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// What runs shaders, such as "avx2" or "portable". The string lives as long as the process.
#[unsafe(no_mangle)]
pub extern "C" fn ferrogl_backend() -> *const c_char {
    static NAME: LazyLock<CString> = LazyLock::new(|| {
        winsys::contain(ferrogl_render::backend_name)
            .and_then(|name| CString::new(name).ok())
            .unwrap_or_default()
    });
    NAME.as_ptr()
}

/// How many threads render, the application's included.
#[unsafe(no_mangle)]
pub extern "C" fn ferrogl_thread_count() -> c_int {
    winsys::contain(ferrogl_render::thread_count).unwrap_or(1) as c_int
}

/// Ten times the version that contexts of an API get, such as 45 for 4.5; 0 for an unknown API.
#[unsafe(no_mangle)]
pub extern "C" fn ferrogl_api_version(api: ApiNumber) -> c_int {
    let known = APIS.iter().find(|&&(name, _)| name as ApiNumber == api);
    let version = known.map(|&(_, api)| winsys::highest_version(api));
    version.map_or(0, |(major, minor)| (major * 10 + minor).into())
}

pub(crate) fn procedures() -> &'static [Procedure] {
    &[
        Procedure {
            name: "ferrogl_version",
            address: ferrogl_version as *const _,
        },
        Procedure {
            name: "ferrogl_backend",
            address: ferrogl_backend as *const _,
        },
        Procedure {
            name: "ferrogl_thread_count",
            address: ferrogl_thread_count as *const _,
        },
        Procedure {
            name: "ferrogl_api_version",
            address: ferrogl_api_version as *const _,
        },
    ]
}
