//! Runs a target on the driver that is linked into the fuzzer.

use std::ffi::{c_char, c_void};
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};

use ferrogl as _;
use ferrogl_client::Egl;

unsafe extern "C" {
    fn eglGetProcAddress(name: *const c_char) -> *const c_void;
}

static INPUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// libFuzzer's panic hook ends the process before the driver can contain the panic. With
/// `FUZZ_PANICS` set to a folder, the run goes on, and the folder gets the first input for each
/// place that panics.
fn collect_panics() {
    let Some(folder) = std::env::var_os("FUZZ_PANICS").map(PathBuf::from) else {
        return;
    };
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic
            .location()
            .map(ToString::to_string)
            .unwrap_or_default();
        let path = folder.join(format!("panic-{}", place.replace(['/', ':'], "-")));
        if !path.exists() {
            eprintln!("{panic}");
            std::fs::write(path, &*INPUT.lock().unwrap()).expect("the folder is writable");
        }
    }));
}

pub fn run(target: crate::Target, input: &[u8]) {
    static EGL: LazyLock<Egl> = LazyLock::new(|| {
        collect_panics();
        Egl::linked(eglGetProcAddress).unwrap()
    });
    input.clone_into(&mut INPUT.lock().unwrap());
    target(&EGL, input);
}
