//! Memory for generated code. It is written while it cannot run, and then can run but not be
//! written.

use std::ptr::NonNull;

pub struct Executable(NonNull<[u8]>);

// SAFETY: the memory is owned, and never changes once it is shared.
unsafe impl Send for Executable {}
// SAFETY: as above.
unsafe impl Sync for Executable {}

impl Executable {
    /// `None` if the system refuses.
    pub fn new(code: &[u8]) -> Option<Executable> {
        static TELL: std::sync::Once = std::sync::Once::new();
        let memory = Self::sealed(code);
        if memory.is_none() {
            TELL.call_once(|| {
                log::error!(
                    "the system refuses executable memory; using the slower portable back end"
                )
            });
        }
        memory
    }

    fn sealed(code: &[u8]) -> Option<Executable> {
        let start = system::map(code.len())?;
        let memory = Executable(NonNull::slice_from_raw_parts(start, code.len()));
        // SAFETY: the mapping is new, writable and of this size.
        unsafe {
            start
                .as_ptr()
                .copy_from_nonoverlapping(code.as_ptr(), code.len());
            system::seal(memory.0).then_some(memory)
        }
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the mapping is readable for as long as `self` lives.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and code that runs in it borrows `self`.
        unsafe { system::unmap(self.0) };
    }
}

#[cfg(unix)]
mod system {
    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE};
    use std::ptr::{NonNull, null_mut};

    pub fn map(len: usize) -> Option<NonNull<u8>> {
        // SAFETY: a new anonymous mapping touches no other memory.
        let start = unsafe {
            libc::mmap(
                null_mut(),
                len,
                PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS,
                -1,
                0,
            )
        };
        NonNull::new(start.cast()).filter(|_| start != MAP_FAILED)
    }

    pub unsafe fn seal(memory: NonNull<[u8]>) -> bool {
        // SAFETY: the caller owns the mapping.
        unsafe { libc::mprotect(memory.as_ptr().cast(), memory.len(), PROT_READ | PROT_EXEC) == 0 }
    }

    pub unsafe fn unmap(memory: NonNull<[u8]>) {
        // SAFETY: the caller owns the mapping, and is done with it.
        unsafe { libc::munmap(memory.as_ptr().cast(), memory.len()) };
    }
}

#[cfg(windows)]
mod system {
    use std::ptr::{NonNull, null_mut};

    use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
    use windows_sys::Win32::System::Memory::*;
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    pub fn map(len: usize) -> Option<NonNull<u8>> {
        // SAFETY: a new allocation touches no other memory.
        NonNull::new(
            unsafe { VirtualAlloc(null_mut(), len, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE) }
                .cast(),
        )
    }

    pub unsafe fn seal(memory: NonNull<[u8]>) -> bool {
        let start = memory.as_ptr().cast();
        let len = memory.len();
        // SAFETY: the caller owns the allocation. The flush is for Windows on ARM, which translates
        // x86 code.
        unsafe {
            VirtualProtect(start, len, PAGE_EXECUTE_READ, &mut 0) != 0
                && FlushInstructionCache(GetCurrentProcess(), start, len) != 0
        }
    }

    pub unsafe fn unmap(memory: NonNull<[u8]>) {
        // SAFETY: the caller owns the allocation, and is done with it.
        unsafe { VirtualFree(memory.as_ptr().cast(), 0, MEM_RELEASE) };
    }
}
