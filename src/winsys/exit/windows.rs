//! The end of a thread or of the process, on Windows.
//!
//! `ExitProcess` kills the workers wherever they are, locks held and jobs half done, and only then
//! runs the destructors of DLLs, which may call GL. So from that moment no call does anything.
//! `DllMain` would learn of it too late, since the DLLs that use ours detach first; the destructor
//! of a fiber-local slot runs before any of them.

use std::ffi::c_void;
use std::ptr::{null_mut, without_provenance};
use std::sync::LazyLock;

use windows_sys::Win32::System::LibraryLoader::*;
use windows_sys::Win32::System::Threading::{
    FLS_OUT_OF_INDEXES, FlsAlloc, FlsSetValue, GetCurrentThreadId, IsThreadAFiber,
};

pub fn has_begun() -> bool {
    #[link(name = "ntdll", kind = "raw-dylib")]
    unsafe extern "system" {
        safe fn RtlDllShutdownInProgress() -> u8;
    }
    RtlDllShutdownInProgress() != 0
}

extern "system" fn on_exit(thread: *const c_void) {
    // SAFETY: neither function has preconditions. Deleting a fiber leads here too, on whichever
    // thread does it.
    let thread_ends =
        unsafe { IsThreadAFiber() == 0 && GetCurrentThreadId() as usize == thread.addr() };
    if has_begun() {
        // SAFETY: null is always allowed.
        unsafe { crate::current::set(null_mut()) };
    } else if thread_ends {
        super::contain(super::binding::unbind);
    }
}

/// Has this thread's context released when the thread ends.
pub fn watch_thread() {
    static SLOT: LazyLock<u32> = LazyLock::new(|| {
        // The workers and `on_exit` outlive the last FreeLibrary, so the DLL must too.
        let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
        // SAFETY: the address is in this module, and the callback takes any value.
        unsafe {
            GetModuleHandleExW(flags, on_exit as *const u16, &mut null_mut());
            FlsAlloc(Some(on_exit))
        }
    });
    if *SLOT != FLS_OUT_OF_INDEXES {
        // SAFETY: the slot is ours, and its value is never used as a pointer.
        unsafe { FlsSetValue(*SLOT, without_provenance(GetCurrentThreadId() as usize)) };
    }
}
