//! The benchmark: one ordinary GL client, run on two drivers in turn.
//!
//! [`compare`] starts this same program once for each workload and driver, as
//! `run WORKLOAD SCALE SECONDS PICTURE`, and [`measure`] is that run. [`cores`] simulates larger
//! machines instead, and `mark WORKLOAD` serves `benches/instructions/count`.

mod chart;
mod compare;
mod cores;
mod measure;
mod workloads;

fn main() -> Result<std::process::ExitCode, Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["run", name, scale, seconds, ref picture @ ..] => measure::run(
            name,
            scale.parse()?,
            seconds.parse()?,
            picture.first().copied(),
        )?,
        ["mark", name] => measure::mark(name)?,
        ref options if options.contains(&"--cores") => {
            return Ok(u8::from(!cores::run(options)?).into());
        }
        ref options => {
            return Ok(u8::from(!compare::run(&compare::Options::parse(options)?)?).into());
        }
    }
    Ok(std::process::ExitCode::SUCCESS)
}
