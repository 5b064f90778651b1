//! A private Xvfb, and an Xlib connection to it.

use std::ffi::CString;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct Server {
    process: Child,
    pub display: usize,
    name: CString,
    /// Xlib's error handler is global, so the tests take turns.
    _turn: MutexGuard<'static, ()>,
}

impl Server {
    pub fn start(depth: u32, options: &[&str]) -> Server {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut command = Command::new("Xvfb");
        command
            .args([
                "-displayfd",
                "1",
                "-nolisten",
                "tcp",
                "-screen",
                "0",
                &format!("400x400x{depth}"),
            ])
            .args(options);
        let mut process = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is installed");
        let mut number = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut number)
            .unwrap();
        let name = CString::new(format!(":{}", number.trim())).unwrap();
        Server {
            process,
            display: x11!(XOpenDisplay(name.as_ptr()) -> usize),
            name,
            _turn,
        }
    }

    /// Runs `work` with a second connection.
    pub fn with_another_display(&self, work: impl FnOnce(usize)) {
        let display = x11!(XOpenDisplay(self.name.as_ptr()) -> usize);
        work(display);
        x11!(XCloseDisplay(display));
    }

    /// A mapped window of the root's visual.
    pub fn window(&self, side: u32) -> usize {
        let root = x11!(XDefaultRootWindow(self.display) -> usize);
        let window = x11!(XCreateSimpleWindow(self.display, root, 0, 0, side, side, 0, 0usize, 0usize) -> usize);
        x11!(XMapWindow(self.display, window));
        window
    }

    /// With `y` from the top.
    pub fn pixel(&self, drawable: usize, x: i32, y: i32) -> u32 {
        const Z_PIXMAP: i32 = 2;
        let image =
            x11!(XGetImage(self.display, drawable, x, y, 1, 1, usize::MAX, Z_PIXMAP) -> usize);
        let pixel = x11!(XGetPixel(image, 0, 0) -> u32);
        x11!(XDestroyImage(image));
        pixel
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        x11!(XCloseDisplay(self.display));
        // SAFETY: the process is our child. Unlike `kill`, this lets it remove its socket.
        unsafe { libc::kill(self.process.id() as i32, libc::SIGTERM) };
        self.process.wait().unwrap();
    }
}
