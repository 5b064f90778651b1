//! Joins the Khronos registry with the tables in `crates/gl/api` and writes the code between a C
//! call and its handler.
//!
//! An exported function packs its arguments into words and passes them on with its command's
//! number. The command's `run` function unpacks them for the handler. A display list stores the
//! same words, so it needs no code per command.
//!
//! | Module | Job |
//! | --- | --- |
//! | `registry` | reads gl.xml |
//! | `features` | reads `features.txt`: the advertised versions and extensions |
//! | `annotations` | reads `*.commands`, whose syntax it documents |
//! | `dispatch` | writes enum constants, feature tables and `run` functions for `ferrogl-gl` |
//! | `exports` | writes the exported symbols and the GetProcAddress table for the library |
//! | `signatures` | writes each command's parameters, for the fuzzer |

mod annotations;
mod dispatch;
mod exports;
mod features;
mod registry;
mod signatures;

use std::collections::BTreeMap;
use std::path::Path;

use annotations::Annotation;
use features::Features;
use registry::Registry;

/// A mistake in a table, as a sentence for the build log.
pub type Result<T> = std::result::Result<T, String>;

/// Everything that the generators need.
pub struct Api {
    registry: Registry,
    features: Features,
    /// The commands that have a handler. A command's number is its index.
    handled: Vec<Annotation>,
    /// The number of each handled command, under its own name and those of its aliases.
    numbers: BTreeMap<String, usize>,
    /// Symbols that system libraries export although the registry lacks them.
    unregistered: Vec<String>,
}

impl Api {
    /// Reads the tables in `directory`.
    pub fn load(directory: &Path) -> Result<Self> {
        let read = |path: &Path| {
            std::fs::read_to_string(path).map_err(|e| format!("{}: {e}", path.display()))
        };
        let entries =
            std::fs::read_dir(directory).map_err(|e| format!("{}: {e}", directory.display()))?;
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| {
            path.extension()
                .is_some_and(|extension| extension == "commands")
        });
        paths.sort();
        let tables = paths
            .iter()
            .map(|path| read(path))
            .collect::<Result<Vec<_>>>()?;
        let unregistered = read(&directory.join("unregistered.txt"))?;
        Self::parse(
            &read(&directory.join("features.txt"))?,
            &tables.join("\n"),
            &unregistered,
        )
    }

    fn parse(features: &str, commands: &str, unregistered: &str) -> Result<Self> {
        let registry = Registry::load()?;
        let mut features = Features::parse(features, &registry)?;
        let handled = annotations::parse(commands, &registry)?;
        for annotation in handled
            .iter()
            .filter(|annotation| !annotation.selectors.is_empty())
        {
            annotation
                .forwarded()
                .inspect(|(target, _)| features.require(&annotation.command, target));
        }
        let mut numbers = BTreeMap::new();
        for (number, annotation) in handled.iter().enumerate() {
            if numbers.insert(annotation.command.clone(), number).is_some() {
                return Err(format!("{} has two handlers", annotation.command));
            }
        }
        for (name, command) in &registry.commands {
            if let Some(number) = command
                .alias
                .as_ref()
                .and_then(|alias| numbers.get(alias))
                .copied()
            {
                numbers.entry(name.clone()).or_insert(number);
            }
        }
        // The registry gives no aliases for the commands of ES 1.1's extensions.
        let of_es1 = features
            .grants
            .iter()
            .filter(|grant| grant.api.variant == "Es1")
            .flat_map(|grant| &grant.commands);
        for name in of_es1 {
            if let Some(number) = name
                .strip_suffix("OES")
                .and_then(|plain| numbers.get(plain))
                .copied()
            {
                numbers.entry(name.clone()).or_insert(number);
            }
        }
        let unregistered = lines(unregistered)
            .flat_map(str::split_whitespace)
            .map(String::from)
            .collect();
        let api = Self {
            registry,
            features,
            handled,
            numbers,
            unregistered,
        };
        api.check_advertised_commands()?;
        Ok(api)
    }

    fn check_advertised_commands(&self) -> Result<()> {
        let mut missing = Vec::new();
        for grant in self.features.grants.iter().filter(|grant| grant.advertised) {
            let unhandled = grant
                .commands
                .iter()
                .filter(|name| !self.numbers.contains_key(*name));
            missing.extend(unhandled.map(|name| format!("{name} ({})", grant.name)));
        }
        missing.sort();
        missing.dedup();
        if missing.is_empty() {
            return Ok(());
        }
        Err(format!(
            "advertised commands have no handler: {}",
            missing.join(", ")
        ))
    }
}

/// The lines of a table that are neither blank nor comments.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The body of a build script: writes each generated file into `OUT_DIR`, leaving unchanged ones
/// untouched.
pub fn build(
    directory: &str,
    generate: impl Fn(&Api) -> Result<Vec<(&'static str, String)>>,
) -> Result<()> {
    println!("cargo::rerun-if-changed={directory}");
    let out = std::env::var("OUT_DIR").map_err(|e| format!("OUT_DIR: {e}"))?;
    for (name, text) in generate(&Api::load(Path::new(directory))?)? {
        let path = Path::new(&out).join(name);
        if std::fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            std::fs::write(&path, text).map_err(|e| format!("{}: {e}", path.display()))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn api(features: &str, commands: &str) -> Result<Api> {
        Api::parse(features, &format!("use crate::handlers\n{commands}"), "")
    }

    #[test]
    fn an_advertised_command_needs_a_handler() {
        let error = api("ARB_copy_buffer", "").err().unwrap();
        assert!(
            error.contains("glCopyBufferSubData (GL_ARB_copy_buffer)"),
            "{error}"
        );
        assert!(api("ARB_copy_buffer", "CopyBufferSubData => copy").is_ok());
    }

    #[test]
    fn an_alias_shares_its_commands_number() {
        let api = api("", "Flush => flush\nActiveTexture => select").unwrap();
        assert_eq!(api.numbers["glActiveTextureARB"], 1);
    }

    #[test]
    fn a_family_passes_scalars_and_pointers_alike() {
        let code = api("", "Vertex{2,3}f{,v} vertex => vertex::<%1>(@0)")
            .unwrap()
            .commands()
            .unwrap();
        assert!(code.contains("vertex::<2>(ctx, &[p0, p1])"), "{code}");
        assert!(
            code.contains("vertex::<3>(ctx, &p0.array::<3>()?)"),
            "{code}"
        );
    }

    #[test]
    fn a_parameter_goes_by_its_name_or_its_number() {
        let code = |row| api("", row).unwrap().commands();
        let named = code("Scissor => scissor($y, $0, $width..)").unwrap();
        assert!(named.contains("scissor(ctx, p1, p0, p2, p3)"), "{named}");
        let error = code("Scissor => scissor($depth)").unwrap_err();
        assert_eq!(error, "glScissor: there is no parameter `depth`");
    }

    #[test]
    fn a_command_can_run_another_under_a_selector() {
        let api = api(
            "",
            "LoadMatrixf list => load\nMatrixLoadfEXT with(matrix($0)) => glLoadMatrixf($1..)",
        )
        .unwrap();
        let code = api.commands().unwrap();
        assert!(
            code.contains("during(ctx, undo, |ctx| { m0::glLoadMatrixf(ctx, Words([words.get(1)]"),
            "{code}"
        );
        assert!(
            api.handled[1].list && code.contains("m0::compile_glLoadMatrixf(ctx"),
            "{code}"
        );
    }

    #[test]
    fn a_listed_pointer_of_unknown_size_needs_a_compile_function() {
        assert!(
            api("", "DrawPixels list => draw")
                .unwrap()
                .commands()
                .is_err()
        );
    }
}
