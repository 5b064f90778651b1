//! The dynamic loader's cache, by which programs find an installed library.

use std::path::{Path, PathBuf};
use std::process::Command;

const LDCONFIG: &str = "/sbin/ldconfig";
const CACHE: &str = "etc/ld.so.cache";

/// A line of `ldconfig -p`.
struct Entry {
    name: String,
    /// Such as `libc6,x86-64`. The loader passes over the entries of other architectures.
    architecture: String,
    path: PathBuf,
}

fn parse(line: &str) -> Option<Entry> {
    let (name, rest) = line.trim_start().split_once(" (")?;
    let (flags, path) = rest.split_once(") => ")?;
    let architecture = flags.split(", ").next()?.into();
    Some(Entry {
        name: name.into(),
        architecture,
        path: path.into(),
    })
}

pub struct Cache(Vec<Entry>);

impl Cache {
    /// Brings the root's cache up to date. `None` if it has none, as a staging folder, or after
    /// saying that ldconfig has failed.
    pub fn refresh(root: &Path) -> Option<Cache> {
        if !root.join(CACHE).exists() {
            return None;
        }
        let status = Command::new(LDCONFIG).args(["-X", "-r"]).arg(root).status();
        if !status.is_ok_and(|status| status.success()) {
            eprintln!("ferrogl: ldconfig failed; run it yourself");
            return None;
        }
        let listing = Command::new(LDCONFIG)
            .args(["-p", "-C"])
            .arg(root.join(CACHE))
            .output()
            .ok()?;
        listing.status.success().then(|| {
            Cache(
                String::from_utf8_lossy(&listing.stdout)
                    .lines()
                    .filter_map(parse)
                    .collect(),
            )
        })
    }

    /// Says why a program that asks for this library would not get the one for which `is_ours`
    /// holds.
    pub fn objection(&self, name: &str, is_ours: impl Fn(&Path) -> bool) -> Option<String> {
        let entries = || self.0.iter().filter(|entry| entry.name == name);
        let Some(ours) = entries().find(|entry| is_ours(&entry.path)) else {
            return Some(format!(
                "the loader does not find {name}; /etc/ld.so.conf has to include ld.so.conf.d/*.conf"
            ));
        };
        let first = entries().find(|entry| entry.architecture == ours.architecture)?;
        (!is_ours(&first.path))
            .then(|| format!("the loader takes {} before FerroGL's", first.path.display()))
    }
}
