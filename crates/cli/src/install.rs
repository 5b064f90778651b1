//! `ferrogl install` and `uninstall`. Installing only ever creates, and lists what it creates for
//! uninstalling.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Component, Path, PathBuf};

use crate::loader_cache::Cache;
use crate::{Failure, Outcome, about, record, unexpected};

/// Under the prefix.
const TREE: &str = "lib/ferrogl";
/// GLVND sorts each folder by itself, so ours has to be in the one that has the others: 10_nvidia,
/// 50_mesa.
const MANIFESTS: &str = "usr/share/glvnd/egl_vendor.d";
const LOADER_SETTINGS: &str = "etc/ld.so.conf.d/00-ferrogl.conf";
const VENDOR_LIBRARIES: [&str; 2] = ["libGLX_ferrogl.so.0", "libEGL_ferrogl.so.0"];
/// Whatever the umask, everybody may use what is installed.
const FOR_ALL_TO_READ: u32 = 0o644;
const FOR_ALL_TO_RUN: u32 = 0o755;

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
                "--as" if takes_role => {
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

    fn tree(&self) -> PathBuf {
        self.prefix.join(TREE)
    }

    fn plan(&self, home: &Path) -> Outcome<Vec<(PathBuf, Content)>> {
        let mut plan = Vec::new();
        for part in ["bin", "include", "lib"] {
            plan_copy(&home.join(part), self.tree().join(part), &mut plan)?;
        }
        plan.push((
            self.prefix.join("bin/ferrogl"),
            Content::Link(Path::new("..").join(TREE).join("bin/ferrogl")),
        ));
        if self.role >= Role::Vendor {
            for name in VENDOR_LIBRARIES {
                plan.push((
                    self.prefix.join("lib").join(name),
                    Content::Link(Path::new("ferrogl/lib/glvnd").join(name)),
                ));
            }
            let name = if self.role >= Role::Preferred {
                "40_ferrogl.json"
            } else {
                "60_ferrogl.json"
            };
            plan.push((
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
            plan.push((LOADER_SETTINGS.into(), Content::Text(settings)));
        }
        Ok(plan)
    }

    /// What the loader has to be told of. It always searches /usr/lib, but /usr/local/lib only on
    /// some systems.
    fn searched_folders(&self) -> Vec<PathBuf> {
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

    /// Adds to `created` as it goes, so that a failure can be undone.
    fn create(&self, path: &Path, content: &Content, created: &mut Vec<PathBuf>) -> Outcome {
        let missing: Vec<_> = path
            .ancestors()
            .skip(1)
            .take_while(|folder| !self.root.join(folder).exists())
            .collect();
        for folder in missing.into_iter().rev() {
            let place = self.root.join(folder);
            about(&place, fs::create_dir(&place))?;
            created.push(folder.into());
            about(
                &place,
                fs::set_permissions(&place, Permissions::from_mode(FOR_ALL_TO_RUN)),
            )?;
        }
        let place = self.root.join(path);
        let mut new_file = |mode| {
            let file = File::create_new(&place)?;
            created.push(path.into());
            file.set_permissions(Permissions::from_mode(mode))
                .map(|()| file)
        };
        let result = match content {
            Content::Copy(source) => File::open(source).and_then(|mut source| {
                let is_program = source.metadata()?.permissions().mode() & 0o100 != 0;
                io::copy(
                    &mut source,
                    &mut new_file(if is_program {
                        FOR_ALL_TO_RUN
                    } else {
                        FOR_ALL_TO_READ
                    })?,
                )
                .map(drop)
            }),
            Content::Text(text) => {
                new_file(FOR_ALL_TO_READ).and_then(|mut file| file.write_all(text))
            }
            Content::Link(target) => symlink(target, &place).map(|()| created.push(path.into())),
        };
        about(&place, result)
    }

    /// A folder that others have since put something in stays.
    fn remove(&self, created: &[PathBuf]) -> Outcome {
        for place in created.iter().rev().map(|path| self.root.join(path)) {
            let is_folder = place.symlink_metadata().is_ok_and(|found| found.is_dir());
            match if is_folder {
                fs::remove_dir(&place)
            } else {
                fs::remove_file(&place)
            } {
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::NotFound | io::ErrorKind::DirectoryNotEmpty
                    ) => {}
                result => about(&place, result)?,
            }
        }
        Ok(())
    }

    /// Brings the loader's cache up to date, if the loader is concerned with these paths.
    fn refresh_cache(&self, created: &[PathBuf]) -> Option<Cache> {
        created
            .iter()
            .any(|path| path.starts_with(MANIFESTS))
            .then(|| Cache::refresh(&self.root))?
    }

    /// Checks that programs will get each library that the role promises.
    fn check_cache(&self, cache: &Cache, created: &[PathBuf]) -> Outcome {
        // The cache may have a path by another name, such as /lib for /usr/lib.
        let resolve = |path: &Path| {
            fs::canonicalize(self.root.join(path.strip_prefix("/").unwrap_or(path))).ok()
        };
        let tree = resolve(&self.tree()).unwrap_or_default();
        let is_ours = |path: &Path| {
            created.iter().any(|own| Path::new("/").join(own) == path)
                || resolve(path).is_some_and(|file| file.starts_with(&tree))
        };
        let searched = self.searched_folders();
        let in_searched = created
            .iter()
            .filter(|path| searched.iter().any(|folder| path.parent() == Some(folder)));
        let names = in_searched
            .filter_map(|path| path.file_name()?.to_str())
            .filter(|name| name.contains(".so"));
        match names
            .chain(VENDOR_LIBRARIES)
            .find_map(|name| cache.objection(name, is_ours))
        {
            Some(objection) => Err(Failure::Failed(format!(
                "{objection}; nothing was installed"
            ))),
            None => Ok(()),
        }
    }

    /// The first folder on the way to the tree that other users may not enter.
    fn closed_folder(&self) -> Option<PathBuf> {
        let tree = self.tree();
        let folders = tree
            .ancestors()
            .filter(|folder| *folder != Path::new(""))
            .map(|folder| self.root.join(folder));
        folders
            .filter(|folder| {
                folder
                    .metadata()
                    .is_ok_and(|found| found.permissions().mode() & 0o001 == 0)
            })
            .last()
    }

    /// Adds to `created` as it goes.
    fn carry_out(&self, plan: &[(PathBuf, Content)], created: &mut Vec<PathBuf>) -> Outcome {
        plan.iter()
            .try_for_each(|(path, content)| self.create(path, content, created))?;
        let record = self.tree().join(record::NAME);
        self.create(
            &record,
            &Content::Text(record::encode(created.iter().chain([&record]))),
            created,
        )?;
        self.refresh_cache(created)
            .map_or(Ok(()), |cache| self.check_cache(&cache, created))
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
    let plan = options.plan(home)?;
    let tree = options.root.join(options.tree());
    if tree.join(record::NAME).exists() {
        return Err(Failure::Failed(format!(
            "FerroGL is in {} already; uninstall it first",
            tree.display()
        )));
    }
    if let Some(taken) = plan
        .iter()
        .map(|(path, _)| options.root.join(path))
        .find(|place| place.symlink_metadata().is_ok())
    {
        return Err(Failure::Failed(format!(
            "{} exists, and is not ours to replace; nothing was installed",
            taken.display()
        )));
    }
    about(&options.root, fs::create_dir_all(&options.root))?;
    let mut created = Vec::new();
    if let Err(failure) = options.carry_out(&plan, &mut created) {
        options.remove(&created)?;
        options.refresh_cache(&created);
        return Err(failure);
    }
    if let Some(folder) = options
        .closed_folder()
        .filter(|_| options.role != Role::Files)
    {
        eprintln!(
            "ferrogl: other users may not enter {}, so their programs cannot load FerroGL",
            folder.display()
        );
    }
    Ok(format!("installed FerroGL in {}\n", tree.display()))
}

pub fn uninstall(arguments: &[OsString]) -> Outcome<String> {
    let options = Options::parse(arguments, false)?;
    let tree = options.root.join(options.tree());
    let record = fs::read(tree.join(record::NAME)).map_err(|error| {
        Failure::Failed(format!(
            "`ferrogl install` has left no record in {}: {error}",
            tree.display()
        ))
    })?;
    let created = record::decode(&record).ok_or_else(|| {
        Failure::Failed(format!(
            "the record in {} is damaged; nothing was removed",
            tree.display()
        ))
    })?;
    options.remove(&created)?;
    options.refresh_cache(&created);
    Ok(format!("removed FerroGL from {}\n", tree.display()))
}
