//! The choices made once for the process: the back end, the number of threads and the limit on
//! loops.

use std::sync::OnceLock;

use ferrogl_jit::Backend;

const MAX_THREADS: usize = 256;
const DEFAULT_LOOP_LIMIT: usize = 1 << 27;
/// Generated code counts in a signed word.
const HIGHEST_LOOP_LIMIT: usize = i32::MAX as usize - 1;

pub(crate) fn backend() -> Backend {
    static BACKEND: OnceLock<Backend> = OnceLock::new();
    *BACKEND.get_or_init(Backend::detect)
}

/// The executor's name, for `GL_RENDERER`: `avx512`, `avx2`, `sse4`, `neon` or `portable`.
pub fn backend_name() -> &'static str {
    backend().name()
}

/// How many threads render, the application's included: `FERROGL_THREADS`, or else
/// `LP_NUM_THREADS`, or else as many as the CPU affinity and the cgroup quota allow.
pub fn thread_count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| {
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        let chosen = ["FERROGL_THREADS", "LP_NUM_THREADS"]
            .into_iter()
            .find_map(|name| number(name, "threads"));
        rehearsed_threads()
            .or(chosen)
            .unwrap_or_else(available)
            .clamp(1, MAX_THREADS)
    })
}

fn rehearsed_threads() -> Option<usize> {
    static COUNT: OnceLock<Option<usize>> = OnceLock::new();
    *COUNT.get_or_init(|| number("FERROGL_REHEARSE", "threads"))
}

/// `FERROGL_REHEARSE`: work is cut up for [`thread_count`] threads, but no worker starts. Each step
/// then runs when the application waits for it and no sooner, so a trace has all its dependencies,
/// and times that no other thread disturbs.
pub(crate) fn is_rehearsal() -> bool {
    rehearsed_threads().is_some()
}

/// How many loop iterations one invocation may run before its draw is abandoned:
/// `FERROGL_LOOP_LIMIT`.
pub fn loop_limit() -> u32 {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    let chosen = || number("FERROGL_LOOP_LIMIT", "iterations").unwrap_or(DEFAULT_LOOP_LIMIT);
    *LIMIT.get_or_init(|| match chosen() {
        0 => HIGHEST_LOOP_LIMIT,
        limit => limit.min(HIGHEST_LOOP_LIMIT),
    }) as u32
}

/// After how many pixels a fragment kernel is compiled again with more effort:
/// `FERROGL_HOT_PIXELS`.
pub(crate) fn hot_pixels() -> usize {
    /// Shading that many takes about as long as the second compile.
    const DEFAULT: usize = 1 << 18;
    static PIXELS: OnceLock<usize> = OnceLock::new();
    *PIXELS.get_or_init(|| number("FERROGL_HOT_PIXELS", "pixels").unwrap_or(DEFAULT))
}

fn number(name: &str, unit: &str) -> Option<usize> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    let count = text.to_str().and_then(|text| text.trim().parse().ok());
    if count.is_none() {
        eprintln!(
            "FerroGL: {name}={} is not a number of {unit}; using the default",
            text.display()
        );
    }
    count
}
