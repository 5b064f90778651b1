//! The C boundary of the window systems. Only an application makes the pointer types, so using them
//! is safe.

use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{NonNull, null, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Attribute;

/// Exports functions, and lists them in `PROCEDURES`.
macro_rules! exports {
    ($($(#[$doc:meta])* fn $name:ident($($arg:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block)*) => {
        $($(#[$doc])* #[unsafe(no_mangle)] pub(super) extern "C" fn $name($($arg: $type),*) $(-> $result)? $body)*

        pub(super) const PROCEDURES: &[crate::winsys::Procedure] =
            &[$(crate::winsys::Procedure { name: stringify!($name), address: $name as *const _ }),*];
    };
}

/// Calls one of our own GL functions. Its exported name might lead to another library's.
macro_rules! call {
    ($name:ident($($arg:expr => $type:ty),*)) => {{
        let address = crate::proc_address(stringify!($name));
        // SAFETY: these are the function's parameters in the registry, and pointers are to as much
        // as it uses.
        unsafe { std::mem::transmute::<*const std::ffi::c_void, extern "C" fn($($type),*)>(address)($($arg),*) }
    }};
}

pub struct Procedure {
    pub name: &'static str,
    pub address: *const c_void,
}

/// A C string, or null.
#[repr(transparent)]
pub struct Text(Option<NonNull<c_char>>);

impl Text {
    pub fn to_str(&self) -> Option<&str> {
        // SAFETY: the application passes a C string.
        unsafe { CStr::from_ptr(self.0?.as_ptr()) }.to_str().ok()
    }
}

/// Where a result goes, or null.
#[repr(transparent)]
pub struct Out<T>(Option<NonNull<T>>);

impl<T> Out<T> {
    pub fn is_null(&self) -> bool {
        self.0.is_none()
    }

    pub fn set(&self, value: T) {
        // SAFETY: the application passes a place for a `T`.
        self.0.inspect(|place| unsafe { place.write(value) });
    }

    /// For an array that the application has said is long enough.
    pub fn set_all(&self, values: &[T]) {
        // SAFETY: the application passes a place for as many.
        self.0.inspect(|place| unsafe {
            place
                .as_ptr()
                .copy_from_nonoverlapping(values.as_ptr(), values.len())
        });
    }
}

/// A terminated list of attributes, or null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct List<T>(Option<NonNull<T>>);

impl<T: Copy + TryInto<i32>> List<T> {
    pub fn is_null(self) -> bool {
        self.0.is_none()
    }

    /// Must not be advanced past the terminator.
    pub fn words(self) -> impl Iterator<Item = i32> {
        (0..).map_while(move |i| {
            self.0
                // SAFETY: the application's list goes on until its terminator.
                .map(|start| unsafe { start.add(i).read() }.try_into().unwrap_or(-1))
        })
    }

    /// Reads no further than it is advanced.
    pub fn each_pair(self, terminator: i32) -> impl Iterator<Item = Attribute> {
        let mut words = self.words();
        std::iter::from_fn(move || {
            let name = words.next().filter(|&name| name != terminator)?;
            Some(Attribute::new(name, words.next()?))
        })
        .fuse()
    }

    pub fn pairs(self, terminator: i32) -> Vec<Attribute> {
        self.each_pair(terminator).collect()
    }
}

/// What a function returns when it fails.
pub trait Failure {
    const FAILURE: Self;
}

macro_rules! failures {
    ($($type:ty = $value:expr),*) => { $(impl Failure for $type { const FAILURE: Self = $value; })* };
}

failures!(() = (), u8 = 0, i32 = 0, u32 = 0, u64 = 0, usize = 0);

impl<T> Failure for *mut T {
    const FAILURE: Self = null_mut();
}

impl<T> Failure for *const T {
    const FAILURE: Self = null();
}

/// Keeps a panic from crossing into C.
pub fn contain<T>(work: impl FnOnce() -> T) -> Option<T> {
    #[cfg(windows)]
    if super::exit::has_begun() {
        return None;
    }
    crate::start_logging();
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// A number that has never named anything, and is no small integer that a mistake might produce.
pub fn new_handle() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0x10_0000);
    NEXT.fetch_add(16, Ordering::Relaxed)
}
