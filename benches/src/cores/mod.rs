//! `--cores N`: predicts the speed-up of a workload, or of any program, on more cores than this
//! machine has.
//!
//! The program runs twice under `FERROGL_REHEARSE`, with its work cut up for one thread and for N.
//! [`recording`] reads each trace, and [`machine`] replays it on that many cores. So what finer
//! jobs cost counts against the speed-up.

mod machine;
mod recording;

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use self::machine::Scope;
use self::recording::{Deed, Recording};
use crate::workloads::{ALL, Kind};

const USAGE: &str = "usage: bench --lib DIR --out DIR --cores N [--rounds N] [--need RATIO] [--steps] \
    [--only NAME,... [--seconds S] | --trace FILE | -- PROGRAM ARGUMENT...]";

#[derive(Default)]
struct Options<'a> {
    library: PathBuf,
    out: PathBuf,
    cores: usize,
    rounds: usize,
    need: f64,
    lists_steps: bool,
    only: Option<&'a str>,
    seconds: &'a str,
    /// A trace to replay as it is.
    trace: Option<&'a str>,
    program: &'a [&'a str],
}

impl<'a> Options<'a> {
    fn parse(mut args: &'a [&'a str]) -> Result<Self, Box<dyn Error>> {
        let mut options = Self {
            rounds: 3,
            seconds: "1",
            ..Self::default()
        };
        while !args.is_empty() {
            match *args {
                ["--", _, ..] => {
                    return Ok(Self {
                        program: &args[1..],
                        ..options
                    });
                }
                ["--steps", ..] => options.lists_steps = true,
                ["--lib", dir, ..] => options.library = std::path::absolute(dir)?,
                ["--out", dir, ..] => options.out = std::path::absolute(dir)?,
                ["--cores", count, ..] => {
                    options.cores = count.parse::<std::num::NonZero<usize>>()?.get()
                }
                ["--rounds", count, ..] => options.rounds = count.parse()?,
                ["--need", ratio, ..] => options.need = ratio.parse()?,
                ["--trace", file, ..] => options.trace = Some(file),
                ["--only", names, ..] => options.only = Some(names),
                ["--seconds", seconds, ..] => options.seconds = seconds,
                _ => return Err(USAGE.into()),
            }
            args = &args[if args[0] == "--steps" { 1 } else { 2 }..];
        }
        Ok(options)
    }

    /// Runs a command with one setting of the driver's, and reads the largest trace that its
    /// processes leave.
    fn record(
        &self,
        command: &[&str],
        variable: &str,
        threads: usize,
    ) -> Result<Recording, Box<dyn Error>> {
        let folder = self.out.join("trace");
        _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir_all(&folder)?;
        let output = Command::new(command[0])
            .args(&command[1..])
            .env("LD_LIBRARY_PATH", &self.library)
            .env("FERROGL_TRACE", folder.join("%p.json"))
            .env(variable, threads.to_string())
            .stdin(Stdio::null())
            .output()?;
        if !output.status.success() {
            return Err(format!(
                "{} failed: {}",
                command[0],
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        }
        let traces = std::fs::read_dir(&folder)?.flatten();
        let largest =
            traces.max_by_key(|trace| trace.metadata().map_or(0, |metadata| metadata.len()));
        Recording::read(BufReader::new(File::open(
            largest.ok_or("the program did not use FerroGL")?.path(),
        )?))
    }
}

/// The actions that end frames, on the thread that has most.
struct Frames {
    thread: usize,
    ends: Vec<usize>,
}

impl Frames {
    /// Leaves out the first half, where programs load and compile.
    fn of(recording: &Recording) -> Result<Self, Box<dyn Error>> {
        let end = recording.frame_end();
        let of_thread = |thread: usize| {
            let actions = &recording.threads[thread];
            let ends: Vec<_> = (0..actions.len())
                .filter(|&index| Some(actions[index].deed) == end)
                .collect();
            Self {
                thread,
                ends: ends[ends.len() / 2..].to_vec(),
            }
        };
        let most = (0..recording.threads.len())
            .map(of_thread)
            .max_by_key(|frames| frames.ends.len());
        Ok(most
            .filter(|frames| frames.ends.len() >= 2)
            .ok_or("the program made too few frames")?)
    }

    /// The mean milliseconds of a frame, given the microsecond of each action.
    fn mean(&self, time_of: impl Fn(usize) -> f64) -> f64 {
        let count = self.ends.len() - 1;
        (time_of(self.ends[count]) - time_of(self.ends[0])) / count as f64 / 1e3
    }
}

/// Milliseconds for a frame: the least of all rounds.
#[derive(Clone, Copy)]
struct Frame {
    /// Simulated, without the application's time outside the driver.
    driver: f64,
    /// The same jobs, all on one core.
    work: f64,
    /// What the application's thread spends in the driver, on no step.
    serial: f64,
    /// Simulated, with the application's own time.
    program: f64,
    /// On real threads, if this machine has that many cores.
    measured: f64,
}

impl Frame {
    const UNKNOWN: Self = Self {
        driver: f64::NAN,
        work: f64::NAN,
        serial: f64::NAN,
        program: f64::NAN,
        measured: f64::NAN,
    };

    fn add_round(
        &mut self,
        options: &Options,
        command: &[&str],
        cores: usize,
    ) -> Result<(), Box<dyn Error>> {
        let recording = options.record(command, "FERROGL_REHEARSE", cores)?;
        if !recording.is_rehearsal {
            return Err("the program's environment did not reach the driver".into());
        }
        let frames = Frames::of(&recording)?;
        let simulate = |cores, scope| {
            let replay = machine::replay(&recording, cores, scope);
            frames.mean(|action| replay.actions[frames.thread][action])
        };
        self.driver = self.driver.min(simulate(cores, Scope::Driver));
        self.work = self.work.min(simulate(1, Scope::Driver));
        self.program = self.program.min(simulate(cores, Scope::Program));
        self.serial = self
            .serial
            .min(frames.mean(|action| recording.threads[frames.thread][action].driver));
        if options.lists_steps && cores == options.cores {
            list_steps(&recording, &frames, cores);
        }
        if options.cores <= std::thread::available_parallelism()?.get() {
            let recording = options.record(command, "FERROGL_THREADS", cores)?;
            let frames = Frames::of(&recording)?;
            self.measured = self
                .measured
                .min(frames.mean(|action| recording.threads[frames.thread][action].wall));
        }
        Ok(())
    }
}

/// Prints how the steps of one frame fare.
fn list_steps(recording: &Recording, frames: &Frames, cores: usize) {
    let replay = machine::replay(recording, cores, Scope::Driver);
    let middle = frames.ends.len() / 2;
    let actions = frames.ends[middle - 1]..frames.ends[middle];
    let origin = replay.actions[frames.thread][actions.start];
    println!(
        "submitted    ready     done   jobs     work  longest    start   finish   (microseconds)"
    );
    for action in &recording.threads[frames.thread][actions] {
        let Deed::Submit(index) = action.deed else {
            continue;
        };
        let step = &recording.steps[index];
        let times = replay.steps[index];
        let [submitted, ready, done] = [Some(times.submitted), times.ready, times.done]
            .map(|time| time.unwrap_or(f64::NAN) - origin);
        let work = step.jobs.iter().fold(0.0, |sum, job| sum + job);
        let longest = step.jobs.iter().copied().fold(0.0, f64::max);
        print!("{submitted:9.0}{ready:9.0}{done:9.0}{:7}", step.jobs.len());
        println!(
            "{work:9.0}{longest:9.0}{:9.0}{:9.0}   {}",
            step.start, step.finish, step.name
        );
    }
}

/// Prints a row, and gives the driver's speed-up.
fn predict(options: &Options, name: &str, command: &[&str]) -> Result<f64, Box<dyn Error>> {
    let mut one = Frame::UNKNOWN;
    let mut many = Frame::UNKNOWN;
    // Turn about, so that a slow spell of the machine's falls on both.
    for _ in 0..options.rounds {
        one.add_round(options, command, 1)?;
        many.add_round(options, command, options.cores)?;
    }
    let speed_up = one.driver / many.driver;
    print!(
        "{name:14} {speed_up:6.2}x {:9.2} {:9.2} {:9.2} {:9.2}",
        one.driver, many.driver, many.work, many.serial
    );
    print!(" {:7.2}x", one.program / many.program);
    if many.measured.is_finite() {
        print!(" {:7.2}x", one.measured / many.measured);
    }
    println!();
    Ok(speed_up)
}

/// Replays one trace on one core and on many, and gives the driver's speed-up.
fn replay_file(options: &Options, path: &str) -> Result<f64, Box<dyn Error>> {
    let recording = Recording::read(BufReader::new(File::open(path)?))?;
    if !recording.is_rehearsal {
        println!(
            "without FERROGL_REHEARSE={}, jobs are cut for other threads and dependencies are missing",
            options.cores
        );
    }
    let frames = Frames::of(&recording)?;
    if options.lists_steps {
        list_steps(&recording, &frames, options.cores);
    }
    let [one, many] = [1, options.cores].map(|cores| {
        let replay = machine::replay(&recording, cores, Scope::Driver);
        frames.mean(|action| replay.actions[frames.thread][action])
    });
    println!(
        "{:.2}x: a frame's jobs take {one:.2} ms on one core, and {many:.2} ms on all",
        one / many
    );
    Ok(one / many)
}

/// Tells whether everything reached the needed speed-up.
pub fn run(args: &[&str]) -> Result<bool, Box<dyn Error>> {
    let options = Options::parse(args)?;
    println!("simulated on {} cores", options.cores);
    if let Some(path) = options.trace {
        return Ok(replay_file(&options, path)? >= options.need);
    }
    println!(
        "{:14}  driver    one ms   many ms   work ms serial ms  program measured",
        ""
    );
    if let Some(program) = options.program.first() {
        let name = Path::new(program)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        return Ok(predict(&options, &name, options.program)? >= options.need);
    }
    let own = std::env::current_exe()?;
    let mut reached = true;
    for workload in ALL
        .iter()
        .filter(|workload| workload.kind == Kind::Rendering)
    {
        if options
            .only
            .is_none_or(|only| only.split(',').any(|name| name == workload.name))
        {
            let command = [
                &own.to_string_lossy(),
                "run",
                workload.name,
                "1",
                options.seconds,
            ];
            reached &= predict(&options, workload.name, &command)? >= options.need;
        }
    }
    Ok(reached)
}
