//! Generates the exported `gl*` functions.

fn main() -> Result<(), String> {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // GetProcAddress must give our own functions even when another library exports the same names.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
    }
    ferrogl_apigen::build("crates/gl/api", |api| Ok(vec![("exports.rs", api.exports())]))
}
