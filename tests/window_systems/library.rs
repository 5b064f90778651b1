//! Calls C functions by name. The types of the arguments are the function's signature.

use std::sync::LazyLock;

use libloading::Library;

fn load(path: &str) -> Library {
    // SAFETY: neither library has constructors to beware of.
    unsafe { Library::new(path) }
        .unwrap_or_else(|error| panic!("{error}; scripts/test provides it"))
}

pub static GL: LazyLock<Library> = LazyLock::new(|| {
    load(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/target/dist/lib/libGL.so.1"
    ))
});
pub static X11: LazyLock<Library> = LazyLock::new(|| load("libX11.so.6"));

macro_rules! call {
    (@infer $arg:expr) => { _ };
    ($library:ident, $name:ident($($arg:expr),*) $(-> $result:ty)?) => {{
        // SAFETY: each call passes what the function's header declares.
        let function = unsafe {
            crate::library::$library.get::<extern "C" fn($(call!(@infer $arg)),*) $(-> $result)?>(stringify!($name).as_bytes())
        };
        (*function.unwrap())($($arg),*)
    }};
}

macro_rules! gl {
    ($($call:tt)*) => { call!(GL, $($call)*) };
}

macro_rules! x11 {
    ($($call:tt)*) => { call!(X11, $($call)*) };
}
