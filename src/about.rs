//! The functions of include/ferrogl.h, which tell a program about the FerroGL that it runs on.

use std::ffi::{CString, c_char, c_int};
use std::sync::LazyLock;

use ferrogl_gl::Api;

use crate::winsys::{self, Procedure};

exports!(
    fn ferrogl_version() -> *const c_char {
        concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
    }

    fn ferrogl_backend() -> *const c_char {
        static NAME: LazyLock<CString> = LazyLock::new(|| {
            winsys::contain(ferrogl_render::backend_name).and_then(|name| CString::new(name).ok()).unwrap_or_default()
        });
        NAME.as_ptr()
    }

    fn ferrogl_thread_count() -> c_int {
        winsys::contain(ferrogl_render::thread_count).unwrap_or(1) as c_int
    }

    fn ferrogl_api_version(api: c_int) -> c_int {
        let version = [Api::Compatibility, Api::Core, Api::Es, Api::Es1]
            .get(api as usize)
            .map(|&api| winsys::highest_version(api));
        version.map_or(0, |(major, minor)| (major * 10 + minor).into())
    }
);

pub(crate) fn procedures() -> &'static [Procedure] {
    PROCEDURES
}
