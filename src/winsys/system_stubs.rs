//! Leads the `gl*` functions of GLVND's libraries to ours, for a program that has opened one by its
//! full path although FerroGL stands in for the rest. They jump through a table that libGLdispatch
//! keeps for each thread.

use std::cell::Cell;
use std::ffi::{CStr, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Text;

const ABI_VERSION: c_int = 1;

/// `__GLdispatchThreadState`.
#[repr(C)]
pub struct ThreadState {
    /// Which window system is current. GLVND's own have 0 and 1.
    tag: c_int,
    on_thread_exit: Option<unsafe extern "C" fn(*mut ThreadState)>,
    private: *mut c_void,
}

type Lookup = extern "C" fn(Text, *mut c_void) -> *const c_void;

libraries! {
    DISPATCH: Dispatch = c"libGLdispatch.so.0" {
        abi_version = c"__glDispatchGetABIVersion": extern "C" fn() -> c_int,
        start = c"__glDispatchInit": extern "C" fn(),
        new_vendor = c"__glDispatchNewVendorID": extern "C" fn() -> c_int,
        create_table = c"__glDispatchCreateTable": extern "C" fn(Lookup, *mut c_void) -> usize,
        current = c"__glDispatchGetCurrentThreadState": extern "C" fn() -> *mut ThreadState,
        make_current = c"__glDispatchMakeCurrent": unsafe extern "C" fn(*mut ThreadState, usize, c_int, *const c_void) -> u8,
        lose_current = c"__glDispatchLoseCurrent": extern "C" fn(),
    }
}

struct Vendor {
    dispatch: &'static Dispatch,
    id: c_int,
    table: usize,
}

static VENDOR: OnceLock<Option<Vendor>> = OnceLock::new();
static IS_GLVNDS_VENDOR: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// It has no destructor, so it is still there when libGLdispatch sees the thread end.
    static STATE: Cell<ThreadState> =
        const { Cell::new(ThreadState { tag: -1, on_thread_exit: None, private: null_mut() }) };
}

/// For when GLVND has loaded us, and so keeps the tables itself.
pub fn leave_to_glvnd() {
    IS_GLVNDS_VENDOR.store(true, Ordering::Relaxed);
}

/// Unlike dlopen, this never searches the disk.
fn is_loaded() -> bool {
    unsafe extern "C" fn is_it(
        library: *mut libc::dl_phdr_info,
        _: usize,
        _: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a description, whose name is null or a C string.
        let name = unsafe {
            (*library)
                .dlpi_name
                .as_ref()
                .map(|start| CStr::from_ptr(start))
        };
        name.is_some_and(|name| name.to_bytes().ends_with(b"/libGLdispatch.so.0"))
            .into()
    }
    // SAFETY: the callback uses no data.
    unsafe { libc::dl_iterate_phdr(Some(is_it), null_mut()) != 0 }
}

fn register() -> Option<Vendor> {
    extern "C" fn lookup(name: Text, _: *mut c_void) -> *const c_void {
        name.to_str().map_or(null(), crate::proc_address)
    }
    let dispatch = DISPATCH
        .as_ref()
        .filter(|dispatch| (dispatch.abi_version)() == ABI_VERSION)?;
    (dispatch.start)();
    let table = (dispatch.create_table)(lookup, null_mut());
    (table != 0).then(|| Vendor {
        dispatch,
        id: (dispatch.new_vendor)(),
        table,
    })
}

/// Call it when a context becomes current. The functions find the context by themselves, so one
/// table serves all.
pub fn attach_thread() {
    if IS_GLVNDS_VENDOR.load(Ordering::Relaxed) || (VENDOR.get().is_none() && !is_loaded()) {
        return;
    }
    let Some(Vendor {
        dispatch,
        id,
        table,
    }) = VENDOR.get_or_init(register)
    else {
        return;
    };
    if (dispatch.current)().is_null() {
        // SAFETY: the state lasts as long as the thread, and we offer no patching of the stubs.
        unsafe { (dispatch.make_current)(STATE.with(Cell::as_ptr), *table, *id, null()) };
    }
}

/// Leaves the thread free for another of GLVND's vendors.
pub fn detach_thread() {
    if let Some(Some(Vendor { dispatch, .. })) = VENDOR.get()
        && (dispatch.current)() == STATE.with(Cell::as_ptr)
    {
        (dispatch.lose_current)();
    }
}
