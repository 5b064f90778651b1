//! The environment variables that put a program on FerroGL.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::{Failure, Outcome, unexpected};

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    LibraryPath,
    Preload,
    Glvnd,
}

/// What becomes of the paths that a variable lists now.
#[derive(Clone, Copy, PartialEq)]
pub enum OldPaths {
    /// After ours.
    Kept,
    Dropped,
}

impl Way {
    /// Takes the option that names a way, if the arguments start with one.
    pub fn take(arguments: &[OsString]) -> (Way, &[OsString]) {
        match arguments {
            [option, rest @ ..] if option == "--preload" => (Way::Preload, rest),
            [option, rest @ ..] if option == "--glvnd" => (Way::Glvnd, rest),
            _ => (Way::LibraryPath, arguments),
        }
    }

    pub fn variables(
        self,
        home: &Path,
        old_paths: OldPaths,
    ) -> Outcome<Vec<(&'static str, OsString)>> {
        let separators = if self == Way::Preload { ": " } else { ":;" };
        if let Some(separator) = home
            .to_string_lossy()
            .chars()
            .find(|&c| separators.contains(c))
        {
            return Err(Failure::Failed(format!(
                "the dynamic loader cannot take {}, which has a {separator:?}",
                home.display()
            )));
        }
        let list = |name, ours: &str| {
            let ours = home.join(ours);
            let old =
                std::env::var_os(name).filter(|old| old_paths == OldPaths::Kept && !old.is_empty());
            let old: Vec<PathBuf> = old
                .iter()
                .flat_map(std::env::split_paths)
                .filter(|path| *path != ours)
                .collect();
            (
                name,
                std::env::join_paths([ours].into_iter().chain(old)).unwrap_or_default(),
            )
        };
        let mut variables = match self {
            Way::LibraryPath => vec![list("LD_LIBRARY_PATH", "lib")],
            Way::Preload => vec![list("LD_PRELOAD", "lib/libGL.so.1")],
            Way::Glvnd => vec![
                list("LD_LIBRARY_PATH", "lib/glvnd"),
                ("__GLX_VENDOR_LIBRARY_NAME", "ferrogl".into()),
                (
                    "__EGL_VENDOR_LIBRARY_FILENAMES",
                    home.join("lib/glvnd/ferrogl.json").into(),
                ),
            ],
        };
        // These ways leave the system's libgbm in place, so it has to load our back end.
        if self != Way::LibraryPath {
            variables.extend([
                ("GBM_BACKEND", "ferrogl".into()),
                list("GBM_BACKENDS_PATH", "lib/gbm"),
            ]);
        }
        Ok(variables)
    }
}

/// `ferrogl env`.
pub fn script(home: &Path, arguments: &[OsString]) -> Outcome<String> {
    let (docker, others): (Vec<_>, Vec<_>) = arguments
        .iter()
        .cloned()
        .partition(|argument| argument == "--docker");
    let (way, rest) = Way::take(&others);
    rest.first()
        .map_or(Ok(()), |extra| Err(unexpected(extra)))?;
    let line = |(name, value): (&str, OsString)| {
        let value = value.to_string_lossy();
        if docker.is_empty() {
            format!("export {name}='{}'\n", value.replace('\'', r"'\''"))
        } else {
            format!(
                "ENV {name}=\"{}\"\n",
                value
                    .replace('\\', r"\\")
                    .replace('"', "\\\"")
                    .replace('$', r"\$")
            )
        }
    };
    // An image does not have this machine's paths.
    let old_paths = if docker.is_empty() {
        OldPaths::Kept
    } else {
        OldPaths::Dropped
    };
    Ok(way
        .variables(home, old_paths)?
        .into_iter()
        .map(line)
        .collect())
}
