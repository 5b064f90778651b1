//! Generates the table of commands that `calls` picks from.

fn main() -> Result<(), String> {
    ferrogl_apigen::build("../crates/gl/api", |api| {
        Ok(vec![("signatures.rs", api.signatures())])
    })
}
