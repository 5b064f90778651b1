//! Shows generated code to profilers and to people.
//!
//! - `FERROGL_PERF_MAP=1` names each kernel in `/tmp/perf-PID.map`, where `perf report` looks.
//! - `FERROGL_DUMP_CODE=DIR` writes each kernel's lowered IR to `N-NAME.ir` and its code to
//!   `N-NAME.bin`, and, if `objdump` is installed, its disassembly to `N-NAME.s`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ferrogl_ir::Function;

use crate::disassemble::Architecture;

static PERF_MAP: LazyLock<Option<File>> = LazyLock::new(|| {
    std::env::var_os("FERROGL_PERF_MAP").filter(|value| !value.is_empty() && value != "0")?;
    let path = format!("/tmp/perf-{}.map", process::id());
    File::create(&path)
        .inspect_err(|error| log::error!("FERROGL_PERF_MAP: cannot write {path}: {error}"))
        .ok()
});

static DUMP_FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    std::env::var_os("FERROGL_DUMP_CODE")
        .filter(|folder| !folder.is_empty())
        .map(PathBuf::from)
});

/// `code` is empty for an interpreted kernel.
pub fn report(name: &str, function: &Function, code: &[u8]) {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    if PERF_MAP.is_none() && DUMP_FOLDER.is_none() {
        return;
    }
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let name = format!("{}-{name}", COUNT.fetch_add(1, Ordering::Relaxed));
    if let Some(mut map) = PERF_MAP.as_ref().filter(|_| !code.is_empty())
        && let Err(error) = map
            .write_all(format!("{:x} {:x} {name}\n", code.as_ptr().addr(), code.len()).as_bytes())
    {
        log::error!("FERROGL_PERF_MAP: {error}");
    }
    if let Some(folder) = &*DUMP_FOLDER
        && let Err(error) =
            fs::create_dir_all(folder).and_then(|()| dump(&folder.join(name), function, code))
    {
        log::error!(
            "FERROGL_DUMP_CODE: cannot dump to {}: {error}",
            folder.display()
        );
    }
}

fn dump(stem: &Path, function: &Function, code: &[u8]) -> io::Result<()> {
    fs::write(stem.with_extension("ir"), function.to_string())?;
    if code.is_empty() {
        return Ok(());
    }
    let binary = stem.with_extension("bin");
    fs::write(&binary, code)?;
    let listing = Architecture::HOST.listing(&binary, code.as_ptr().addr());
    listing.map_or(Ok(()), |listing| {
        fs::write(stem.with_extension("s"), listing)
    })
}
