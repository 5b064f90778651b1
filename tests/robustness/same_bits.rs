//! The same pixels on every back end, with any number of threads, in any floating-point mode.

use std::collections::HashSet;
use std::io::Write;

use ferrogl_jit::Backend;

use crate::*;

const SCENES: u64 = 48;
const FLOAT_MODE: &str = "ROBUSTNESS_FLOAT_MODE";
/// MXCSR values: rounding up, down and to zero, the last with denormals flushed; and traps on
/// invalid operations, division by zero and overflow, as Delphi programs have.
#[cfg(not(target_arch = "aarch64"))]
const FLOAT_MODES: [&str; 4] = ["5f80", "3f80", "ffc0", "1900"];
/// FPCR values: the same three roundings; and default NaNs with the alternative half floats.
#[cfg(target_arch = "aarch64")]
const FLOAT_MODES: [&str; 4] = ["400000", "800000", "1c00000", "6000000"];

#[cfg(target_arch = "x86_64")]
fn swap_float_mode(mode: u32) -> u32 {
    let mut old = 0u32;
    unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &mode) };
    const STATUS_FLAGS: u32 = 0x3f;
    old & !STATUS_FLAGS
}

#[cfg(target_arch = "aarch64")]
fn swap_float_mode(mode: u32) -> u32 {
    let old: u64;
    unsafe {
        std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) u64::from(mode))
    };
    old as u32
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn swap_float_mode(mode: u32) -> u32 {
    mode
}

pub fn print_hashes(count: u64) {
    let egl = Egl::load(LIBRARY).unwrap();
    let mode = std::env::var(FLOAT_MODE)
        .ok()
        .map(|mode| u32::from_str_radix(&mode, 16).unwrap());
    let usual = mode.map(swap_float_mode);
    ferrogl_client::scenes::print_hashes(&egl, count);
    assert_eq!(
        usual.map(swap_float_mode),
        mode,
        "the caller's mode is as it was"
    );
}

pub fn hashes(printed: &str) -> Vec<String> {
    printed
        .lines()
        .filter(|line| line.starts_with("scene"))
        .map(String::from)
        .collect()
}

/// The names of the back ends that this machine can run. Says which it cannot.
pub fn available_backends() -> impl Iterator<Item = &'static str> {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    for name in Backend::ALL
        .into_iter()
        .filter(|backend| !backend.is_available())
        .map(Backend::name)
    {
        // The harness would swallow `eprintln!`, and it cannot ignore a test at run time.
        _ = writeln!(
            std::io::stderr(),
            "SKIPPED on {name}, which this machine cannot run: {test}"
        );
    }
    Backend::ALL
        .into_iter()
        .filter(|backend| backend.is_available())
        .map(Backend::name)
}

#[test]
fn scenes_hash_alike_everywhere() {
    if is_child() {
        return print_hashes(SCENES);
    }
    let expected = hashes(&in_child(&[
        ("FERROGL_BACKEND", "portable"),
        ("FERROGL_THREADS", "1"),
    ]));
    assert_eq!(
        expected
            .iter()
            .filter_map(|line| line.split(' ').nth(2))
            .collect::<HashSet<_>>()
            .len(),
        SCENES as usize
    );
    let mut float_modes = FLOAT_MODES.into_iter().cycle();
    for name in available_backends() {
        // No kernel is hot, every one is, or they become so on the way.
        let runs = [("1", "1000000"), ("2", "0"), ("7", "300")];
        for ((threads, hot), mode) in runs.into_iter().zip(&mut float_modes) {
            let settings = [
                ("FERROGL_BACKEND", name),
                ("FERROGL_THREADS", threads),
                ("FERROGL_HOT_PIXELS", hot),
                (FLOAT_MODE, mode),
            ];
            let printed = in_child(&settings);
            assert!(
                printed.contains(&format!("FerroGL ({name})")),
                "another back end ran: {printed}"
            );
            assert_eq!(hashes(&printed), expected, "{settings:?}");
        }
    }
}
