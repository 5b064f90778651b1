//! The promises of docs/limits.md, through the C ABI. Each test runs in a process of its own, with
//! caps on its time and memory.
//!
//! Every `unsafe` block is a GL or libc call, sound while a context is current and its arrays are
//! as long as it says.
#![allow(clippy::undocumented_unsafe_blocks)]

mod bad_data;
mod compiler_limits;
mod endless_loops;
mod hosts;
mod large_objects;
mod life_cycle;
mod lookups;
mod memory;
mod panics;
mod random_inputs;
mod same_bits;
mod skipped_work;

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Api, Context, Egl, Framebuffer, Mesh, Program, gl};
use ferrogl_testing::{is_child, rerun};

const LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/dist/lib/libEGL.so.1");
/// The caps only catch hangs, so they leave room for a slow or busy machine. Speed is the
/// benchmark's business.
const PROCESSOR_SECONDS_FOR_ONE_INPUT: i64 = 120;
const ADDRESS_SPACE: u64 = 6 << 30;
const SIZE: usize = 256;

/// Runs the current test again in a child, with further settings, and gives what that printed.
fn in_child(settings: &[(&str, &str)]) -> String {
    in_child_under(&[], settings)
}

/// As `in_child`, with a command such as an emulator in front.
fn in_child_under(runner: &[&str], settings: &[(&str, &str)]) -> String {
    let cap = format!("--as={ADDRESS_SPACE}");
    rerun(&[&["prlimit", &cap, "--core=0"], runner].concat(), settings)
}

fn isolated(test: impl FnOnce(&Egl)) {
    if is_child() {
        test(&Egl::load(LIBRARY).unwrap())
    } else {
        drop(in_child(&[("FERROGL_THREADS", "3")]))
    }
}

/// Ends the process with `SIGPROF` if the work hangs. It counts processor time, which a busy
/// machine does not change.
fn without_hanging<T>(work: impl FnOnce() -> T) -> T {
    let set_alarm = |tv_sec| {
        let [it_interval, it_value] =
            [0, tv_sec].map(|tv_sec| libc::timeval { tv_sec, tv_usec: 0 });
        let timer = libc::itimerval {
            it_interval,
            it_value,
        };
        assert_eq!(
            unsafe { libc::syscall(libc::SYS_setitimer, libc::ITIMER_PROF, &timer, 0usize) },
            0
        );
    };
    set_alarm(PROCESSOR_SECONDS_FOR_ONE_INPUT);
    let result = work();
    set_alarm(0);
    result
}

/// Takes the messages from the debug log.
fn debug_messages() -> String {
    let mut text = [0u8; 4096];
    let none = std::ptr::null_mut();
    unsafe {
        gl::GetDebugMessageLog(
            16,
            4096,
            none,
            none,
            none,
            none,
            none.cast(),
            text.as_mut_ptr().cast(),
        )
    };
    String::from_utf8_lossy(&text).trim_end_matches('\0').into()
}

#[track_caller]
fn assert_no_error() {
    let error = unsafe { gl::GetError() };
    assert_eq!(error, gl::NO_ERROR, "{}", debug_messages());
}

fn context(egl: &Egl) -> (Context<'_>, Framebuffer) {
    (
        egl.context(Api::Compatibility, [4, 3]).unwrap(),
        Framebuffer::new([SIZE as i32; 2], 0),
    )
}

/// In use. The body sets `color`.
fn program(declarations: &str, body: &str) -> Program {
    let fragment =
        format!("#version 430\nout vec4 color;\n{declarations}\nvoid main() {{ {body} }}");
    Program::new(
        "#version 430\nin vec4 position;\nvoid main() { gl_Position = position; }",
        &fragment,
    )
}

/// Fills the frame with the program in use, and gives the one colour that results.
fn fill(target: Framebuffer) -> [u8; 4] {
    Mesh::new(&Surface::square()).draw();
    let picture = target.read();
    assert!(
        picture
            .pixels
            .iter()
            .all(|pixel| *pixel == picture.at(0, 0))
    );
    picture.at(0, 0)
}

/// Checks that the context works, with enough pixels to use the workers.
fn draws_green(target: Framebuffer) {
    target.clear([0.0; 4]);
    let program = program("", "color = vec4(0, 1, 0, 1);");
    assert_eq!(fill(target), [0, 255, 0, 255]);
    unsafe { gl::DeleteProgram(program.0) };
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
}
