//! The record of an installation, which later releases must go on reading.
//!
//! Version 1, the only one: each path that was created, in order, relative to the root and ended by
//! a NUL.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, PathBuf};

/// In the installed tree.
pub const NAME: &str = "installed";

pub fn encode<'a>(created: impl Iterator<Item = &'a PathBuf>) -> Vec<u8> {
    created
        .flat_map(|path| [path.as_os_str().as_bytes(), b"\0"].concat())
        .collect()
}

/// `None` if a path could lead out of the root.
pub fn decode(record: &[u8]) -> Option<Vec<PathBuf>> {
    let names = record
        .split(|&byte| byte == 0)
        .filter(|name| !name.is_empty());
    let created: Vec<PathBuf> = names.map(|name| OsStr::from_bytes(name).into()).collect();
    let stay_inside = created
        .iter()
        .flat_map(|path| path.components())
        .all(|part| matches!(part, Component::Normal(_)));
    stay_inside.then_some(created)
}
