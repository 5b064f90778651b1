//! `ferrogl install` and `uninstall`. Installing only ever creates, and lists what it creates for uninstalling.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use crate::{Failure, Outcome, about, unexpected};

/// Under the prefix.
const TREE: &str = "lib/ferrogl";
/// In the tree: each path that was created, in order, relative to the root and ended by a NUL.
const RECORD: &str = "installed";
/// GLVND sorts each folder by itself, so ours has to be in the one that has the others: 10_nvidia, 50_mesa.
const MANIFESTS: &str = "usr/share/glvnd/egl_vendor.d";
const LOADER_SETTINGS: &str = "etc/ld.so.conf.d/00-ferrogl.conf";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Role {
    Files,
    Vendor,
    Preferred,
    System,
}

struct Options {
    root: PathBuf,
    /// Relative to the root, as all paths here are.
    prefix: PathBuf,
    role: Role,
}

enum Content {
    Copy(PathBuf),
    Link(PathBuf),
    Text(Vec<u8>),
}

impl Options {
    fn parse(arguments: &[OsString], takes_role: bool) -> Outcome<Options> {
        let mut options = Options { root: "/".into(), prefix: "usr/local".into(), role: Role::Vendor };
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let mut parts = argument.as_bytes().splitn(2, |&byte| byte == b'=').map(OsStr::from_bytes);
            let name = parts.next().and_then(OsStr::to_str).unwrap_or_default();
            let value =
                parts.next().or_else(|| arguments.next().map(OsString::as_os_str)).filter(|value| !value.is_empty());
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
                        .ok_or_else(|| Failure::Usage("the prefix must be an absolute path without ..".into()))?
                        .into();
                }
                "--as" if takes_role => {
                    options.role = match value?.to_str() {
                        Some("files") => Role::Files,
                        Some("vendor") => Role::Vendor,
                        Some("preferred") => Role::Preferred,
                        Some("system") => Role::System,
                        _ => return Err(Failure::Usage("--as takes files, vendor, preferred or system".into())),
                    }
                }
                _ => return Err(unexpected(argument)),
            }
        }
        Ok(options)
    }

    fn tree(&self) -> PathBuf {
        self.prefix.join(TREE)
    }

    fn plan(&self, home: &Path) -> Outcome<Vec<(PathBuf, Content)>> {
        let mut plan = Vec::new();
        for part in ["bin", "include", "lib"] {
            plan_copy(&home.join(part), self.tree().join(part), &mut plan)?;
        }
        plan.push((self.prefix.join("bin/ferrogl"), Content::Link(Path::new("..").join(TREE).join("bin/ferrogl"))));
        if self.role >= Role::Vendor {
            for name in ["libGLX_ferrogl.so.0", "libEGL_ferrogl.so.0"] {
                plan.push((
                    self.prefix.join("lib").join(name),
                    Content::Link(Path::new("ferrogl/lib/glvnd").join(name)),
                ));
            }
            let name = if self.role >= Role::Preferred { "40_ferrogl.json" } else { "60_ferrogl.json" };
            plan.push((Path::new(MANIFESTS).join(name), Content::Copy(home.join("lib/glvnd/ferrogl.json"))));
        }
        let searched = match self.role {
            Role::System => Some(self.tree().join("lib")),
            Role::Files => None,
            _ if ["usr", "usr/local"].iter().any(|usual| self.prefix == Path::new(usual)) => None,
            _ => Some(self.tree().join("lib/glvnd")),
        };
        plan.extend(searched.map(|folder| {
            (LOADER_SETTINGS.into(), Content::Text([b"/", folder.as_os_str().as_bytes(), b"\n"].concat()))
        }));
        Ok(plan)
    }

    /// Adds to `created` as it goes, so that a failure can be undone.
    fn create(&self, path: &Path, content: &Content, created: &mut Vec<PathBuf>) -> Outcome {
        let missing: Vec<_> = path.ancestors().skip(1).take_while(|folder| !self.root.join(folder).exists()).collect();
        for folder in missing.into_iter().rev() {
            about(&self.root.join(folder), fs::create_dir(self.root.join(folder)))?;
            created.push(folder.into());
        }
        let place = self.root.join(path);
        let mut new_file = || File::create_new(&place).inspect(|_| created.push(path.into()));
        let result = match content {
            Content::Copy(source) => new_file().and_then(|_| fs::copy(source, &place)).map(drop),
            Content::Text(text) => new_file().and_then(|mut file| file.write_all(text)),
            Content::Link(target) => symlink(target, &place).map(|()| created.push(path.into())),
        };
        about(&place, result)
    }

    /// A folder that others have since put something in stays.
    fn remove(&self, created: &[PathBuf]) -> Outcome {
        for place in created.iter().rev().map(|path| self.root.join(path)) {
            let is_folder = place.symlink_metadata().is_ok_and(|found| found.is_dir());
            match if is_folder { fs::remove_dir(&place) } else { fs::remove_file(&place) } {
                Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::DirectoryNotEmpty) => {}
                result => about(&place, result)?,
            }
        }
        Ok(())
    }

    /// Brings the loader's cache up to date, if the root has one and the loader is concerned.
    fn refresh_cache(&self, created: &[PathBuf]) {
        if created.iter().any(|path| path.starts_with(MANIFESTS)) && self.root.join("etc/ld.so.cache").exists() {
            let status = Command::new("/sbin/ldconfig").args(["-X", "-r"]).arg(&self.root).status();
            if !status.is_ok_and(|status| status.success()) {
                eprintln!("ferrogl: ldconfig failed; run it yourself");
            }
        }
    }
}

fn plan_copy(source: &Path, destination: PathBuf, plan: &mut Vec<(PathBuf, Content)>) -> Outcome {
    if let Ok(target) = source.read_link() {
        plan.push((destination, Content::Link(target)));
    } else if source.is_dir() {
        for entry in about(source, source.read_dir())? {
            let name = about(source, entry)?.file_name();
            plan_copy(&source.join(&name), destination.join(name), plan)?;
        }
    } else {
        plan.push((destination, Content::Copy(source.into())));
    }
    Ok(())
}

pub fn install(home: &Path, arguments: &[OsString]) -> Outcome<String> {
    let options = Options::parse(arguments, true)?;
    let (plan, tree) = (options.plan(home)?, options.root.join(options.tree()));
    if tree.join(RECORD).exists() {
        return Err(Failure::Failed(format!("FerroGL is in {} already; uninstall it first", tree.display())));
    }
    if let Some(taken) =
        plan.iter().map(|(path, _)| options.root.join(path)).find(|place| place.symlink_metadata().is_ok())
    {
        return Err(Failure::Failed(format!(
            "{} exists, and is not ours to replace; nothing was installed",
            taken.display()
        )));
    }
    about(&options.root, fs::create_dir_all(&options.root))?;
    let (mut created, record) = (Vec::new(), options.tree().join(RECORD));
    let result =
        plan.iter().try_for_each(|(path, content)| options.create(path, content, &mut created)).and_then(|()| {
            let text = created
                .iter()
                .chain([&record])
                .flat_map(|path| [path.as_os_str().as_bytes(), b"\0"].concat())
                .collect();
            options.create(&record, &Content::Text(text), &mut created)
        });
    if result.is_err() {
        options.remove(&created)?;
    }
    result?;
    options.refresh_cache(&created);
    Ok(format!("installed FerroGL in {}\n", tree.display()))
}

pub fn uninstall(arguments: &[OsString]) -> Outcome<String> {
    let options = Options::parse(arguments, false)?;
    let tree = options.root.join(options.tree());
    let record = fs::read(tree.join(RECORD)).map_err(|error| {
        Failure::Failed(format!("`ferrogl install` has left no record in {}: {error}", tree.display()))
    })?;
    let created: Vec<PathBuf> = record
        .split(|&byte| byte == 0)
        .filter(|path| !path.is_empty())
        .map(|path| OsStr::from_bytes(path).into())
        .collect();
    if !created.iter().flat_map(|path| path.components()).all(|part| matches!(part, Component::Normal(_))) {
        return Err(Failure::Failed(format!("the record in {} is damaged; nothing was removed", tree.display())));
    }
    options.remove(&created)?;
    options.refresh_cache(&created);
    Ok(format!("removed FerroGL from {}\n", tree.display()))
}
