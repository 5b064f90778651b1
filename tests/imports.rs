//! Modules import only from their own floor and those below it. docs/architecture.md draws the
//! floors.

use std::fs;
use std::path::Path;

/// The top-level modules of one crate.
struct Building {
    source: &'static str,
    /// From the bottom up.
    floors: &'static [&'static [&'static str]],
    /// Modules that every floor may import, wherever they stand.
    seams: &'static [&'static str],
    /// Whether each module must have a floor. Otherwise those without one are not checked.
    is_complete: bool,
    /// Whether an import must name the module that it comes from.
    bans_reexports: bool,
}

const BUILDINGS: &[Building] = &[
    Building {
        source: "crates/gl/src",
        floors: &[
            &["call"],
            &["objects", "state"],
            &["draw"],
            &["compat"],
            &["context", "dispatch"],
        ],
        seams: &["compat::seam"],
        is_complete: true,
        bans_reexports: false,
    },
    Building {
        source: "crates/render/src",
        floors: &[
            &["layout"],
            &["settings"],
            &["simd"],
            &["trace"],
            &["graph"],
            &["memory"],
            &["image"],
            &["state"],
            &["program"],
            &["draw"],
            &["codegen"],
            &["pipeline"],
            &["geometry"],
            &["tile"],
            &["schedule"],
            &["renderer"],
        ],
        seams: &[],
        is_complete: true,
        bans_reexports: true,
    },
    Building {
        source: "src",
        floors: &[
            &["winsys"],
            &[
                "egl", "gbm", "glvnd", "glx", "headless", "osmesa", "wayland", "wgl", "x11",
            ],
        ],
        seams: &[],
        is_complete: false,
        bans_reexports: false,
    },
];

impl Building {
    fn floor_of(&self, path: &str) -> Option<usize> {
        let module = path.split("::").next()?;
        self.floors.iter().position(|floor| floor.contains(&module))
    }

    /// What is wrong with `module`, whose source is `text`.
    fn faults(&self, module: &str, text: &str) -> Vec<String> {
        let Some(own) = self.floor_of(module) else {
            return Vec::from_iter(self.is_complete.then(|| format!("{module} has no floor")));
        };
        let is_seam = |path: &str| {
            self.seams
                .iter()
                .any(|seam| format!("{path}::").starts_with(&format!("{seam}::")))
        };
        // A path with no floor is a re-export of `lib.rs`, which could stand for any floor.
        let is_above = |path: &str| match self.floor_of(path) {
            Some(floor) => floor > own,
            None => self.bans_reexports && !path.is_empty(),
        };
        let upward = imports(module, text)
            .into_iter()
            .filter(|path| is_above(path) && !is_seam(path));
        upward
            .map(|path| format!("{module} imports {path}"))
            .collect()
    }

    fn faults_under(&self, directory: &Path, parent: &str) -> Vec<String> {
        let mut faults = Vec::new();
        for entry in fs::read_dir(directory).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            let module = if name == "mod" {
                parent.trim_end_matches(':').into()
            } else {
                format!("{parent}{name}")
            };
            if path.is_dir() {
                faults.extend(self.faults_under(&path, &format!("{module}::")));
            } else if module != "lib" && path.extension().is_some_and(|extension| extension == "rs")
            {
                faults.extend(self.faults(&module, &fs::read_to_string(&path).unwrap()));
            }
        }
        faults
    }
}

/// Takes a path, or a tree of them in braces, from the start of `text`.
fn take_paths(text: &mut &str) -> Vec<String> {
    let end = text
        .find(|c: char| !(c.is_alphanumeric() || "_:".contains(c)))
        .unwrap_or(text.len());
    let (stem, rest) = text.split_at(end);
    *text = rest;
    if !(rest.starts_with('{') && stem.ends_with("::")) {
        return vec![stem.into()];
    }
    let mut paths = Vec::new();
    while !text.starts_with('}') {
        *text = text[1..].trim_start();
        paths.extend(
            take_paths(text)
                .iter()
                .map(|branch| format!("{stem}{branch}")),
        );
        *text = &text[text.find([',', '}']).unwrap()..];
    }
    *text = &text[1..];
    paths
}

/// Every path that code spells from `crate` or `super`, in a `use` or not, as a path from the
/// crate's root.
fn imports(module: &str, text: &str) -> Vec<String> {
    let lines: Vec<_> = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let code = lines.join("\n");
    let mut rest = code.as_str();
    let mut found = Vec::new();
    while let Some(start) = ["crate::", "super::"]
        .iter()
        .filter_map(|root| rest.find(root))
        .min()
    {
        rest = &rest[start..];
        for path in take_paths(&mut rest) {
            let mut resolved: Vec<_> = module.split("::").collect();
            for segment in path.split("::") {
                match segment {
                    "crate" => resolved.clear(),
                    "super" => _ = resolved.pop(),
                    _ => resolved.push(segment),
                }
            }
            found.push(resolved.join("::"));
        }
    }
    found
}

#[test]
fn no_module_imports_from_a_floor_above_its_own() {
    for building in BUILDINGS {
        let faults = building.faults_under(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join(building.source),
            "",
        );
        assert!(
            faults.is_empty(),
            "in {}:\n{}",
            building.source,
            faults.join("\n")
        );
    }
}

#[test]
fn an_upward_import_is_found_however_it_is_spelled() {
    let building = Building {
        source: "",
        floors: &[&["low"], &["high"]],
        seams: &["high::seam"],
        is_complete: true,
        bans_reexports: true,
    };
    for code in [
        "use crate::{\n    low::{a as b, *},\n    high::c,\n};",
        "super::super::high::c();",
        "$crate::high::c",
    ] {
        assert_eq!(
            building.faults("low::part", code),
            ["low::part imports high::c"]
        );
    }
    for code in [
        "use crate::high::seam::{self, c};",
        "use super::high;",
        "// crate::high::c",
    ] {
        assert!(building.faults("low::part", code).is_empty(), "{code}");
    }
    assert_eq!(building.faults("low", "crate::C"), ["low imports C"]);
    assert_eq!(building.faults("stray", ""), ["stray has no floor"]);
}
