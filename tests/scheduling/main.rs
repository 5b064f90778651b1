//! The graph of steps, through the exported C functions: order, polls, waits, the memory budget and
//! the trace.
//!
//! Every `unsafe` block is a GL call, sound while a context is current and its arrays are as long
//! as it says.
#![allow(clippy::undocumented_unsafe_blocks)]

mod budget;
mod commands;
mod ordering;
mod trace;
mod transfers;
mod waits;

use std::sync::Once;

use ferrogl_client::{Framebuffer, Program, buffer, gl, texture};
use ferrogl_gl::{Api, Context, ContextConfig, ShareGroup};
use ferrogl_testing::{is_child, rerun};

/// One triangle that covers the viewport.
const COVER: &str = "#version 430
    void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }";

/// With one thread all work is put off until it is waited for, and with several it overlaps.
fn with_and_without_workers(test: impl FnOnce()) {
    if is_child() {
        return test();
    }
    for threads in ["1", "9"] {
        rerun(
            &[],
            &[("FERROGL_THREADS", threads), ("FERROGL_LOOP_LIMIT", "0")],
        );
    }
}

fn context(group: &ShareGroup) -> Box<Context> {
    static LOAD: Once = Once::new();
    LOAD.call_once(|| gl::load_with(|name| ferrogl::gl_proc_address(name.as_bytes())));
    Context::new(&ContextConfig::new(Api::Compatibility, (4, 5)), group).unwrap()
}

/// Runs `work` with a context current, and checks that it leaves no error.
fn within<T>(context: &mut Context, work: impl FnOnce() -> T) -> T {
    unsafe { ferrogl::current::set(context) };
    let result = work();
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    unsafe { ferrogl::current::set(std::ptr::null_mut()) };
    result
}

fn in_new_context<T>(work: impl FnOnce() -> T) -> T {
    within(&mut context(&ShareGroup::default()), work)
}

fn generate(function: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    unsafe { function(1, &mut name) };
    name
}

/// In use, for [`cover`]. The body sets `color`.
fn program(declarations: &str, body: &str) -> Program {
    Program::new(
        COVER,
        &format!("#version 430\nout vec4 color;\n{declarations}\nvoid main() {{ {body} }}"),
    )
}

fn cover() {
    unsafe { gl::DrawArrays(gl::TRIANGLES, 0, 3) }
}
