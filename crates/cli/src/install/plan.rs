//! What an installation is made of, worked out before anything is created.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::options::{Options, Role, TREE};
use crate::{Outcome, about};

/// GLVND sorts each folder by itself, so ours has to be in the one that has the others: 10_nvidia,
/// 50_mesa.
pub const MANIFESTS: &str = "usr/share/glvnd/egl_vendor.d";
const LOADER_SETTINGS: &str = "etc/ld.so.conf.d/00-ferrogl.conf";
pub const VENDOR_LIBRARIES: [&str; 2] = ["libGLX_ferrogl.so.0", "libEGL_ferrogl.so.0"];

pub enum Content {
    Copy(PathBuf),
    Link(PathBuf),
    Text(Vec<u8>),
}

pub struct Item {
    pub path: PathBuf,
    pub content: Content,
}

impl Item {
    fn new(path: PathBuf, content: Content) -> Self {
        Self { path, content }
    }
}

impl Options {
    pub fn plan(&self, home: &Path) -> Outcome<Vec<Item>> {
        let mut plan = Vec::new();
        for part in ["bin", "include", "lib"] {
            plan_copy(&home.join(part), self.tree().join(part), &mut plan)?;
        }
        plan.push(Item::new(
            self.prefix.join("bin/ferrogl"),
            Content::Link(Path::new("..").join(TREE).join("bin/ferrogl")),
        ));
        if self.role >= Role::Vendor {
            for name in VENDOR_LIBRARIES {
                plan.push(Item::new(
                    self.prefix.join("lib").join(name),
                    Content::Link(Path::new("ferrogl/lib/glvnd").join(name)),
                ));
            }
            let name = if self.role >= Role::Preferred {
                "40_ferrogl.json"
            } else {
                "60_ferrogl.json"
            };
            plan.push(Item::new(
                Path::new(MANIFESTS).join(name),
                Content::Copy(home.join("lib/glvnd/ferrogl.json")),
            ));
        }
        let lines = self
            .searched_folders()
            .into_iter()
            .map(|folder| [b"/", folder.as_os_str().as_bytes(), b"\n"].concat());
        let settings: Vec<u8> = lines.flatten().collect();
        if !settings.is_empty() {
            plan.push(Item::new(LOADER_SETTINGS.into(), Content::Text(settings)));
        }
        Ok(plan)
    }

    /// What the loader has to be told of. It always searches /usr/lib, but /usr/local/lib only on
    /// some systems.
    pub fn searched_folders(&self) -> Vec<PathBuf> {
        let folders: &[&str] = match self.role {
            Role::Files => &[],
            Role::System => &["lib", "lib/bare", "lib/glvnd"],
            _ if self.prefix == Path::new("usr") => &[],
            _ => &["lib/glvnd"],
        };
        folders
            .iter()
            .map(|folder| self.tree().join(folder))
            .collect()
    }
}

fn plan_copy(source: &Path, destination: PathBuf, plan: &mut Vec<Item>) -> Outcome {
    if let Ok(target) = source.read_link() {
        plan.push(Item::new(destination, Content::Link(target)));
    } else if source.is_dir() {
        for entry in about(source, source.read_dir())? {
            let name = about(source, entry)?.file_name();
            plan_copy(&source.join(&name), destination.join(name), plan)?;
        }
    } else {
        plan.push(Item::new(destination, Content::Copy(source.into())));
    }
    Ok(())
}
