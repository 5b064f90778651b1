//! `ferrogl install` and `uninstall`. Installing only ever creates, and lists what it creates for
//! uninstalling.

mod options;
mod plan;

use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use self::options::{Options, Role, Verb};
use self::plan::{Content, Item, MANIFESTS, VENDOR_LIBRARIES};
use crate::loader_cache::Cache;
use crate::{Failure, Outcome, about, record};

/// Whatever the umask, everybody may use what is installed.
const FOR_ALL_TO_READ: u32 = 0o644;
const FOR_ALL_TO_RUN: u32 = 0o755;

impl Options {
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
                let mode = if is_program {
                    FOR_ALL_TO_RUN
                } else {
                    FOR_ALL_TO_READ
                };
                io::copy(&mut source, &mut new_file(mode)?).map(drop)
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
            let removed = if is_folder {
                fs::remove_dir(&place)
            } else {
                fs::remove_file(&place)
            };
            match removed {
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
    fn carry_out(&self, plan: &[Item], created: &mut Vec<PathBuf>) -> Outcome {
        plan.iter()
            .try_for_each(|item| self.create(&item.path, &item.content, created))?;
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

pub fn install(home: &Path, arguments: &[OsString]) -> Outcome<String> {
    let options = Options::parse(arguments, Verb::Install)?;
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
        .map(|item| options.root.join(&item.path))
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
    let options = Options::parse(arguments, Verb::Uninstall)?;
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
