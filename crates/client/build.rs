//! Generates the GL bindings from the Khronos registry.

use gl_generator::{Api, Fallbacks, GlobalGenerator, Profile, Registry};

fn main() -> std::io::Result<()> {
    let path =
        std::path::Path::new(&std::env::var_os("OUT_DIR").expect("cargo sets it")).join("gl.rs");
    Registry::new(
        Api::Gl,
        (4, 6),
        Profile::Compatibility,
        Fallbacks::None,
        ["GL_ARB_imaging"],
    )
    .write_bindings(GlobalGenerator, &mut std::fs::File::create(path)?)
}
