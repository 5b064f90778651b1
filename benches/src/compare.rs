//! Runs the workloads on both drivers, turn about, checks their pictures and prints the ratios.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use ferrogl_client::Picture;

use crate::chart;
use crate::workloads::{ALL, Kind, Workload};

const USAGE: &str = "usage: bench --lib DIR --out DIR [--peer DIR] [--only NAME,...] [--rounds N] [--seconds S] [--need RATIO] [--chart FILE] [--growth]";
/// Pictures agree when at most this share of their pixels differs by more than the tolerance.
const MOST_DIFFERING: f64 = 0.02;
const TOLERANCE: u8 = 12;
const PROCESS_RUNS: usize = 15;

#[derive(Default)]
pub struct Options {
    /// Library folders: ours, and the peer's, which is empty for the system's driver.
    drivers: [PathBuf; 2],
    out: PathBuf,
    only: Option<String>,
    rounds: usize,
    seconds: f64,
    need: f64,
    chart: Option<PathBuf>,
    growth: bool,
}

impl Options {
    pub fn parse(mut args: &[&str]) -> Result<Self, Box<dyn Error>> {
        let mut options = Self {
            rounds: 4,
            seconds: 0.5,
            ..Self::default()
        };
        while !args.is_empty() {
            match *args {
                ["--growth", ..] => options.growth = true,
                ["--lib", dir, ..] => options.drivers[0] = dir.into(),
                ["--peer", dir, ..] => options.drivers[1] = dir.into(),
                ["--out", dir, ..] => options.out = dir.into(),
                ["--only", names, ..] => options.only = Some(names.into()),
                ["--rounds", count, ..] => options.rounds = count.parse()?,
                ["--seconds", seconds, ..] => options.seconds = seconds.parse()?,
                ["--need", ratio, ..] => options.need = ratio.parse()?,
                ["--chart", file, ..] => options.chart = Some(file.into()),
                _ => return Err(USAGE.into()),
            }
            args = &args[if args[0] == "--growth" { 1 } else { 2 }..];
        }
        Ok(options)
    }
}

#[derive(Clone)]
struct Figures {
    milliseconds: f64,
    megabytes: f64,
    renderer: String,
}

fn launch(
    workload: &Workload,
    driver: &Path,
    scale: usize,
    seconds: f64,
    picture: Option<&Path>,
) -> Result<Figures, Box<dyn Error>> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args([
            "run",
            workload.name,
            &scale.to_string(),
            &seconds.to_string(),
        ])
        .args(picture);
    command
        .env("LD_LIBRARY_PATH", driver)
        .env("LIBGL_ALWAYS_SOFTWARE", "1")
        .stderr(Stdio::inherit());
    if workload.kind == Kind::Compile {
        command.env("MESA_SHADER_CACHE_DISABLE", "true");
    }
    let start = Instant::now();
    let output = command.output()?;
    let took = start.elapsed().as_secs_f64() * 1e3;
    let text = String::from_utf8(output.stdout)?;
    let [frame, peak, renderer] = text.trim().splitn(3, ' ').collect::<Vec<_>>()[..] else {
        return Err(format!(
            "{} failed on {}: {}",
            workload.name,
            driver.display(),
            output.status
        )
        .into());
    };
    let milliseconds = if workload.kind == Kind::Process {
        took
    } else {
        frame.parse()?
    };
    Ok(Figures {
        milliseconds,
        megabytes: peak.parse()?,
        renderer: renderer.into(),
    })
}

struct Contest {
    /// Our best round, and the peer's.
    best: [Figures; 2],
    /// The share of pixels in which the pictures differ.
    differing: f64,
}

fn contest(workload: &Workload, options: &Options) -> Result<Contest, Box<dyn Error>> {
    let pictures =
        ["ours", "peer"].map(|side| options.out.join(format!("{}-{side}.png", workload.name)));
    let run = |side: usize, seconds, picture| {
        launch(workload, &options.drivers[side], 1, seconds, picture)
    };
    // This first run also warms the peer's shader cache.
    let mut best = [
        run(0, 0.0, Some(&pictures[0]))?,
        run(1, 0.0, Some(&pictures[1]))?,
    ]
    .map(|figures| Figures {
        milliseconds: f64::MAX,
        ..figures
    });
    let rounds = if workload.kind == Kind::Process {
        PROCESS_RUNS
    } else {
        options.rounds
    };
    for _ in 0..rounds {
        for (side, best) in best.iter_mut().enumerate() {
            let figures = run(side, options.seconds, None)?;
            if figures.milliseconds < best.milliseconds {
                *best = figures;
            }
        }
    }
    let differing =
        Picture::open(&pictures[0])?.share_differing(&Picture::open(&pictures[1])?, TOLERANCE);
    Ok(Contest { best, differing })
}

/// Tells whether the pictures agreed and the needed ratio was reached.
pub fn run(options: &Options) -> Result<bool, Box<dyn Error>> {
    std::fs::create_dir_all(&options.out)?;
    let chosen = ALL.iter().filter(|workload| {
        options
            .only
            .as_ref()
            .is_none_or(|only| only.split(',').any(|name| name == workload.name))
    });
    if options.growth {
        for workload in chosen.filter(|workload| workload.scales) {
            let best = |scale| {
                (0..options.rounds).try_fold(f64::MAX, |best, _| {
                    launch(workload, &options.drivers[0], scale, options.seconds, None)
                        .map(|run| run.milliseconds.min(best))
                })
            };
            let once = best(1)?;
            let tenfold = best(10)?;
            println!(
                "{:14} {once:8.2} ms, ten times the work {tenfold:8.2} ms: {:.1} times the time",
                workload.name,
                tenfold / once
            );
        }
        return Ok(true);
    }
    let mut ratios = Vec::new();
    let mut agreed = true;
    for (index, workload) in chosen.enumerate() {
        let Contest {
            best: [ours, peer],
            differing,
        } = contest(workload, options)?;
        if index == 0 {
            println!(
                "{} against {}\n{:14} {:>7} {:>9} {:>9} {:>8} {:>8} {:>7}",
                ours.renderer,
                peer.renderer,
                "",
                "ratio",
                "ms",
                "peer ms",
                "MB",
                "peer MB",
                "differ"
            );
        }
        let ratio = peer.milliseconds / ours.milliseconds;
        let verdict = if differing <= MOST_DIFFERING {
            ""
        } else {
            "  THE PICTURES DISAGREE"
        };
        let figures = format!(
            "{:9.2} {:9.2} {:8.0} {:8.0}",
            ours.milliseconds, peer.milliseconds, ours.megabytes, peer.megabytes
        );
        println!(
            "{:14} {ratio:6.2}x {figures} {:6.2}%{verdict}",
            workload.name,
            100.0 * differing
        );
        agreed &= verdict.is_empty();
        ratios.extend((workload.kind == Kind::Rendering).then_some((workload.name, ratio)));
    }
    let mean = (ratios.iter().map(|(_, ratio)| ratio.ln()).sum::<f64>()
        / ratios.len().max(1) as f64)
        .exp();
    if let Some((name, worst)) = ratios.iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
        println!(
            "rendering: geometric mean {mean:.2}x over {}; worst {worst:.2}x ({name})",
            ratios.len()
        );
    }
    if let Some(path) = &options.chart {
        std::fs::write(path, chart::svg(&ratios))?;
    }
    Ok(agreed && mean >= options.need)
}
