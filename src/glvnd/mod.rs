//! FerroGL as one vendor among several under GLVND, after libglxabi.h and libeglabi.h.
//!
//! GLVND dispatches core functions itself. For an extension's function it takes a dispatcher from
//! whichever vendor offers one first, so ours must also lead to other vendors.

mod egl;
mod glx;

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicI32, Ordering};

use crate::winsys::Text;

/// The address of what GLVND keeps for a vendor, or 0.
type Vendor = usize;

/// Every function that we dispatch takes at most six integers or pointers, which travel in
/// registers, and returns at most one. So one signature stands for all.
type Function = extern "C" fn(usize, usize, usize, usize, usize, usize) -> usize;
type Arguments = [usize; 6];

struct Dispatcher {
    name: &'static str,
    function: Function,
    /// GLVND's number for the function.
    index: &'static AtomicI32,
}

/// Lists dispatchers. Each calls `$forward` with its index, its arguments and its own routing.
macro_rules! dispatchers {
    ($forward:ident: $($($name:ident)|+ => $routing:expr,)*) => {
        &[$($({
            static INDEX: std::sync::atomic::AtomicI32 = std::sync::atomic::AtomicI32::new(-1);
            extern "C" fn function(a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> usize {
                $forward(INDEX.load(std::sync::atomic::Ordering::Relaxed), [a, b, c, d, e, f], $routing).unwrap_or(0)
            }
            super::Dispatcher { name: stringify!($name), function, index: &INDEX }
        },)+)*]
    };
}
use dispatchers;

fn find(table: &'static [Dispatcher], name: &Text) -> Option<&'static Dispatcher> {
    table
        .iter()
        .find(|dispatcher| Some(dispatcher.name) == name.to_str())
}

fn dispatcher_address(table: &'static [Dispatcher], name: &Text) -> *const c_void {
    find(table, name).map_or(std::ptr::null(), |dispatcher| {
        dispatcher.function as *const c_void
    })
}

fn set_index(table: &'static [Dispatcher], name: &Text, index: c_int) {
    find(table, name).inspect(|dispatcher| dispatcher.index.store(index, Ordering::Relaxed));
}

fn call(function: Function, [a, b, c, d, e, f]: Arguments) -> usize {
    function(a, b, c, d, e, f)
}

extern "C" fn procedure(name: Text) -> *const c_void {
    crate::procedures::named(name)
}

/// Whether a version of the ABI has the major number that we were written for, and at least the
/// minor one.
fn is_compatible(version: u32, [major, minor]: [u32; 2]) -> bool {
    version >> 16 == major && version & 0xffff >= minor
}
