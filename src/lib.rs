//! FerroGL: a software OpenGL driver. This crate is the library that programs load.

#[macro_use]
mod winsys;

pub mod current;
mod egl;
mod entry_points;
mod glx;
mod x11;

pub use entry_points::gl_proc_address;

/// Sends the messages that `FERROGL_LOG` asks for to standard error, unless a Rust host has a logger of its own.
fn start_logging() {
    static START: std::sync::Once = std::sync::Once::new();
    START.call_once(|| {
        let mut logger = env_logger::Builder::from_env(env_logger::Env::new().filter_or("FERROGL_LOG", "error"));
        logger.format(|out, record| std::io::Write::write_fmt(out, format_args!("FerroGL: {}\n", record.args())));
        logger.try_init().ok();
    });
}
