//! The `ferrogl` command. It works on the tree that it is in: `bin/ferrogl`, beside `lib` and
//! `include`.

mod environment;
mod info;
mod install;
mod loader_cache;
mod record;

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use environment::{OldPaths, Way};

const USAGE: &str = "\
usage: ferrogl run [--preload | --glvnd] PROGRAM [ARGUMENT...]
       ferrogl env [--preload | --glvnd] [--docker]
       ferrogl info
       ferrogl install [--prefix DIR] [--root DIR] [--as files|vendor|preferred|system]
       ferrogl uninstall [--prefix DIR] [--root DIR]

run        Runs a program on FerroGL: through LD_LIBRARY_PATH, LD_PRELOAD (--preload) or GLVND (--glvnd).
env        Prints those variables, for eval or, with --docker, for a Dockerfile.
info       Shows the back end, threads and versions, and which GL a program would get now.
install    Copies FerroGL to PREFIX/lib/ferrogl (PREFIX is /usr/local), inside ROOT if one is given, as:
             files      nothing more
             vendor     a GLVND vendor that comes after Mesa (the default)
             preferred  a GLVND vendor that comes before Mesa and after GPU vendors, for EGL
             system     the libGL, libEGL, libgbm and libOSMesa of every program
uninstall  Removes what install made.
";

enum Failure {
    Usage(String),
    Failed(String),
    /// The shell's status for a program that cannot be run, and the reason.
    CannotRun(u8, String),
}

type Outcome<T = ()> = Result<T, Failure>;

/// Names the file that an I/O error is about.
fn about<T>(path: &Path, result: io::Result<T>) -> Outcome<T> {
    result.map_err(|error| Failure::Failed(format!("{}: {error}", path.display())))
}

fn unexpected(argument: &OsString) -> Failure {
    Failure::Usage(format!("unexpected argument {argument:?}"))
}

/// The folder that has `bin` and `lib`.
fn home() -> Outcome<PathBuf> {
    let program = about(
        Path::new("the ferrogl command"),
        std::env::current_exe().and_then(std::fs::canonicalize),
    )?;
    let home = program
        .ancestors()
        .nth(2)
        .filter(|home| home.join("lib/glvnd/ferrogl.json").exists());
    home.map(Path::to_owned).ok_or_else(|| {
        Failure::Failed(format!(
            "FerroGL's libraries are not in ../lib from {}",
            program.display()
        ))
    })
}

fn run(arguments: &[OsString]) -> Outcome<String> {
    let (way, arguments) = Way::take(arguments);
    let (program, arguments) = match arguments {
        [dashes, program, rest @ ..] if dashes == "--" => (program, rest),
        [option, ..] if option.as_encoded_bytes().starts_with(b"-") => {
            return Err(unexpected(option));
        }
        [program, rest @ ..] => (program, rest),
        [] => return Err(Failure::Usage("run needs a program".into())),
    };
    let error = Command::new(program)
        .args(arguments)
        .envs(way.variables(&home()?, OldPaths::Kept)?)
        .exec();
    let status = if error.kind() == io::ErrorKind::NotFound {
        127
    } else {
        126
    };
    Err(Failure::CannotRun(
        status,
        format!("cannot run {}: {error}", program.display()),
    ))
}

/// Gives what to print.
fn perform(arguments: &[OsString]) -> Outcome<String> {
    let (command, rest) = arguments
        .split_first()
        .ok_or_else(|| Failure::Usage("a command is needed".into()))?;
    match (command.to_str().unwrap_or_default(), rest) {
        (_, [help]) if help == "--help" => Ok(USAGE.into()),
        ("help" | "--help" | "-h", _) => Ok(USAGE.into()),
        ("--version", []) => Ok(concat!("ferrogl ", env!("CARGO_PKG_VERSION"), "\n").into()),
        ("run", _) => run(rest),
        ("env", _) => environment::script(&home()?, rest),
        ("info", []) => info::report(&home()?),
        ("info", [extra, ..]) => Err(unexpected(extra)),
        ("install", _) => install::install(&home()?, rest),
        ("uninstall", _) => install::uninstall(rest),
        _ => Err(unexpected(command)),
    }
}

fn main() -> ExitCode {
    let (status, message) = match perform(&std::env::args_os().skip(1).collect::<Vec<_>>()) {
        Ok(text) => {
            return io::stdout()
                .write_all(text.as_bytes())
                .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
        }
        Err(Failure::Usage(message)) => (2, format!("{message}\n\n{}", USAGE.trim_end())),
        Err(Failure::Failed(message)) => (1, message),
        Err(Failure::CannotRun(status, message)) => (status, message),
    };
    eprintln!("ferrogl: {message}");
    status.into()
}
