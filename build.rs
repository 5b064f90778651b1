//! Generates the exported `gl*` functions.

fn main() -> Result<(), String> {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // GetProcAddress must give our own functions even when another library exports the same
        // names.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
    }
    // As a published crate, this one does not have the other's folder inside its own.
    let tables = std::env::var("DEP_FERROGL_GL_TABLES")
        .map_err(|error| format!("DEP_FERROGL_GL_TABLES: {error}"))?;
    ferrogl_apigen::build(&tables, |api| Ok(vec![("exports.rs", api.exports())]))
}
