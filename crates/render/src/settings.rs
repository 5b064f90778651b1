//! The choices made once for the process: the back end and the number of threads.

use std::sync::OnceLock;

use ferrogl_jit::Backend;

const MAX_THREADS: usize = 256;

pub(crate) fn backend() -> Backend {
    static BACKEND: OnceLock<Backend> = OnceLock::new();
    *BACKEND.get_or_init(Backend::detect)
}

/// The executor's name, for `GL_RENDERER`: `avx512`, `avx2` or `portable`.
pub fn backend_name() -> &'static str {
    backend().name()
}

/// How many threads render, the application's included: `FERROGL_THREADS`, or else `LP_NUM_THREADS`, or else as
/// many as the CPU affinity and the cgroup quota allow.
pub fn thread_count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| {
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        let chosen = ["FERROGL_THREADS", "LP_NUM_THREADS"].into_iter().find_map(thread_setting);
        chosen.unwrap_or_else(available).clamp(1, MAX_THREADS)
    })
}

fn thread_setting(name: &str) -> Option<usize> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    let count = text.to_str().and_then(|text| text.trim().parse().ok());
    if count.is_none() {
        eprintln!("FerroGL: {name}={} is not a number of threads; using the default", text.display());
    }
    count
}
