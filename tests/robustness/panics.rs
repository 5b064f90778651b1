//! A panic inside the driver becomes a GL error. The driver is linked in here, so that its log
//! lines come to a logger that can panic in the middle of its work.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::*;

const CAUSE: &str = "a logger's panic";

/// Panics at the next line, and keeps the errors that follow.
struct Trap {
    is_set: AtomicBool,
    errors: Mutex<String>,
}

static TRAP: Trap = Trap {
    is_set: AtomicBool::new(false),
    errors: Mutex::new(String::new()),
};

impl log::Log for Trap {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        assert!(!self.is_set.swap(false, Ordering::SeqCst), "{CAUSE}");
        if record.level() == log::Level::Error {
            *self.errors.lock().unwrap() += &record.args().to_string();
        }
    }

    fn flush(&self) {}
}

/// Runs `work`, which must spring the trap, and gives all that the child printed.
fn survives(work: impl FnOnce(Framebuffer)) -> String {
    if !is_child() {
        return in_child(&[("FERROGL_THREADS", "3")]);
    }
    log::set_logger(&TRAP).unwrap();
    log::set_max_level(log::LevelFilter::Debug);
    let _context = ferrogl::Headless::new(ferrogl::Api::Compatibility, (4, 3), [1; 2]).unwrap();
    gl::load_with(ferrogl::proc_address);
    let target = Framebuffer::new([SIZE as i32; 2], 0);
    unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
    work(target);
    assert_eq!(unsafe { gl::GetError() }, gl::OUT_OF_MEMORY);
    assert!(debug_messages().contains(CAUSE) && TRAP.errors.lock().unwrap().contains(CAUSE));
    draws_green(target);
    unsafe { libc::exit(0) }
}

#[test]
fn a_panic_in_a_call_is_logged_and_reported() {
    survives(|_| {
        TRAP.is_set.store(true, Ordering::SeqCst);
        // The driver logs a failed compile.
        assert!(Program::link(&[(gl::VERTEX_SHADER, "nonsense")]).is_err());
    });
}

#[test]
fn a_panic_on_a_worker_is_logged_and_reported() {
    let printed = survives(|target| {
        program("", "color = vec4(1);");
        let sphere = Mesh::new(&Surface::sphere([128; 2]));
        TRAP.is_set.store(true, Ordering::SeqCst);
        // A worker logs the kernel that it compiles.
        sphere.draw();
        unsafe { gl::Flush() };
        while TRAP.is_set.load(Ordering::SeqCst) {
            std::thread::yield_now();
        }
        target.read();
    });
    assert!(printed.contains("thread 'ferrogl-"), "{printed}");
}
