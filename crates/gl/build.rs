//! Generates the enum constants, the feature tables and the command table from `api/`.

fn main() -> Result<(), String> {
    let folder = std::env::var("CARGO_MANIFEST_DIR")
        .map_err(|error| format!("CARGO_MANIFEST_DIR: {error}"))?;
    println!("cargo::metadata=tables={folder}/api");
    ferrogl_apigen::build("api", |api| {
        Ok(vec![
            ("enums.rs", api.enums()),
            ("features.rs", api.features()),
            ("commands.rs", api.commands()?),
        ])
    })
}
