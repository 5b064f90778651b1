//! Generates the enum constants, the feature tables and the command table from `api/`.

fn main() -> Result<(), String> {
    ferrogl_apigen::build("api", |api| {
        Ok(vec![("enums.rs", api.enums()), ("features.rs", api.features()), ("commands.rs", api.commands()?)])
    })
}
