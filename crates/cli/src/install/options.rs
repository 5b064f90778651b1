//! The arguments of `ferrogl install` and `uninstall`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::{Failure, Outcome, unexpected};

/// Under the prefix.
pub const TREE: &str = "lib/ferrogl";

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Install,
    Uninstall,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Role {
    Files,
    Vendor,
    Preferred,
    System,
}

pub struct Options {
    pub root: PathBuf,
    /// Relative to the root, as all paths here are.
    pub prefix: PathBuf,
    pub role: Role,
}

impl Options {
    pub fn parse(arguments: &[OsString], verb: Verb) -> Outcome<Options> {
        let mut options = Options {
            root: "/".into(),
            prefix: "usr/local".into(),
            role: Role::Vendor,
        };
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let mut parts = argument
                .as_bytes()
                .splitn(2, |&byte| byte == b'=')
                .map(OsStr::from_bytes);
            let name = parts.next().and_then(OsStr::to_str).unwrap_or_default();
            let value = parts
                .next()
                .or_else(|| arguments.next().map(OsString::as_os_str))
                .filter(|value| !value.is_empty());
            let value = value.ok_or_else(|| Failure::Usage(format!("{name} needs a value")));
            match name {
                "--root" => options.root = value?.into(),
                "--prefix" => {
                    let given = Path::new(value?);
                    let inside = given
                        .strip_prefix("/")
                        .ok()
                        .filter(|path| path.components().all(|part| part != Component::ParentDir));
                    options.prefix = inside
                        .ok_or_else(|| {
                            Failure::Usage("the prefix must be an absolute path without ..".into())
                        })?
                        .into();
                }
                "--as" if verb == Verb::Install => {
                    options.role = match value?.to_str() {
                        Some("files") => Role::Files,
                        Some("vendor") => Role::Vendor,
                        Some("preferred") => Role::Preferred,
                        Some("system") => Role::System,
                        _ => {
                            return Err(Failure::Usage(
                                "--as takes files, vendor, preferred or system".into(),
                            ));
                        }
                    }
                }
                _ => return Err(unexpected(argument)),
            }
        }
        Ok(options)
    }

    pub fn tree(&self) -> PathBuf {
        self.prefix.join(TREE)
    }
}
