//! The exported `gl*` functions. Each packs its arguments into words for the current context, if
//! there is one.

use std::ffi::c_void;

use ferrogl_gl::Word;

use crate::current;

/// A function's name, its address, and whether it has a handler.
struct Procedure(
    &'static str,
    *const c_void,
    #[cfg_attr(not(windows), expect(dead_code))] bool,
);

// SAFETY: the address of a function can be shared.
unsafe impl Sync for Procedure {}

/// # Safety
///
/// As for `Context::call`.
#[inline(never)]
unsafe fn call(number: usize, arguments: *const Word) -> Word {
    // SAFETY: the context is this thread's alone, and the caller vouches for the arguments.
    unsafe {
        current::get()
            .as_mut()
            .map_or(0, |context| context.call(number, arguments))
    }
}

#[inline(never)]
fn unsupported(function: &str) -> usize {
    // SAFETY: the context is this thread's alone.
    if let Some(context) = unsafe { current::get().as_mut() } {
        context.unsupported(function);
    }
    0
}

#[allow(
    non_snake_case,
    unused_parens,
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    reason = "generated"
)]
mod generated {
    use super::{Procedure, Word, call, unsupported};

    include!(concat!(env!("OUT_DIR"), "/exports.rs"));
}

fn find(name: &[u8]) -> Option<&'static Procedure> {
    let found =
        generated::PROCEDURES.binary_search_by_key(&name, |procedure| procedure.0.as_bytes());
    found.ok().map(|index| &generated::PROCEDURES[index])
}

/// The address of a `gl*` function, or null for a name that no version or extension has.
pub fn gl_proc_address(name: &[u8]) -> *const c_void {
    find(name).map_or(std::ptr::null(), |procedure| procedure.1)
}

/// Whether it is a `gl*` function that only ever raises an error.
#[cfg(windows)]
pub fn is_unimplemented(name: &str) -> bool {
    find(name.as_bytes()).is_some_and(|procedure| !procedure.2)
}
