//! Runs one workload on whichever driver the environment selects, and prints its figures.

use std::error::Error;
use std::time::Instant;

use ferrogl_client::{Api, Egl, Framebuffer, gl};

use crate::workloads::{self, Kind, Setting, Workload};

const LEAST_FRAMES: usize = 5;

fn find(name: &str) -> Result<&'static Workload, &'static str> {
    workloads::ALL
        .iter()
        .find(|workload| workload.name == name)
        .ok_or("there is no such workload")
}

/// Reading a pixel as well makes sure that the picture exists in memory, whatever a driver defers.
fn finish(target: Framebuffer) {
    target.bind();
    unsafe {
        gl::Finish();
        gl::ReadPixels(
            0,
            0,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            [0u8; 4].as_mut_ptr().cast(),
        );
    }
}

/// Draws two small frames and prints the renderer. A call of `getppid` after each frame is a mark
/// for an emulator, and all is compiled by the first.
pub fn mark(name: &str) -> Result<(), Box<dyn Error>> {
    const SHRINK: i32 = 4;
    let workload = find(name)?;
    let egl = Egl::load("libEGL.so.1")?;
    let context = egl.context(Api::Compatibility, workload.version)?;
    let target = Framebuffer::new(workload.size.map(|side| side / SHRINK), 0);
    let mut frame = (workload.prepare)(Setting { target, scale: 1 });
    for number in 0..2 {
        frame(number);
        finish(target);
        std::hint::black_box(std::os::unix::process::parent_id());
    }
    println!("{}", context.string(gl::RENDERER));
    Ok(())
}

/// Prints the median milliseconds for a frame, the peak resident megabytes, and the renderer.
pub fn run(
    name: &str,
    scale: usize,
    seconds: f64,
    picture: Option<&str>,
) -> Result<(), Box<dyn Error>> {
    let workload = find(name)?;
    let egl = Egl::load("libEGL.so.1")?;
    let context = egl.context(Api::Compatibility, workload.version)?;
    let target = Framebuffer::new(workload.size, 0);
    let mut frame = (workload.prepare)(Setting { target, scale });
    let mut draw = |number: usize| {
        frame(number);
        finish(target);
    };
    draw(0);
    let mut times = Vec::new();
    let start = Instant::now();
    while workload.kind != Kind::Process
        && (times.len() < LEAST_FRAMES || start.elapsed().as_secs_f64() < seconds)
    {
        let before = Instant::now();
        draw(times.len() + 1);
        times.push(before.elapsed().as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<f64>()
            .ok()
    });
    if let Some(path) = picture {
        draw(0);
        target.read().save(path.as_ref())?;
    }
    match unsafe { gl::GetError() } {
        gl::NO_ERROR => {}
        error => return Err(format!("{name} raised GL error {error:#x}").into()),
    }
    println!(
        "{} {} {}",
        times.get(times.len() / 2).unwrap_or(&0.0),
        peak.unwrap_or(0.0) / 1024.0,
        context.string(gl::RENDERER)
    );
    Ok(())
}
