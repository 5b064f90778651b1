//! Files as memory.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::ptr::null_mut;

/// The start of a file, followed by a page of zeros so that vector loads at its end need no care.
#[repr(C)]
pub struct Mapping {
    start: usize,
    len: usize,
    reserved: usize,
}

pub(crate) fn page_size() -> usize {
    // SAFETY: sysconf has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Takes a descriptor that a system call has just returned, or the call's error.
///
/// # Safety
/// Nothing else owns the descriptor.
pub(crate) unsafe fn own(descriptor: libc::c_int) -> io::Result<OwnedFd> {
    if descriptor < 0 {
        Err(io::Error::last_os_error())
    } else {
        // SAFETY: the caller's promise.
        Ok(unsafe { OwnedFd::from_raw_fd(descriptor) })
    }
}

/// A file of zeros that lives in memory.
pub(crate) fn memory_file(len: usize) -> io::Result<OwnedFd> {
    // SAFETY: the name is a C string, and the descriptor is new.
    let file = unsafe {
        own(libc::memfd_create(
            c"ferrogl".as_ptr(),
            libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING,
        ))
    }?;
    let file = std::fs::File::from(file);
    file.set_len(len as u64)?;
    Ok(file.into())
}

impl Mapping {
    /// New memory, and its file to pass to a display server.
    pub fn shareable(len: usize) -> io::Result<(Mapping, OwnedFd)> {
        let file = memory_file(len)?;
        Ok((Mapping::of(file.as_fd(), 0, len)?, file))
    }

    /// Maps `len` bytes for reading and writing. The offset is a multiple of the page size.
    pub fn of(file: BorrowedFd, offset: u64, len: usize) -> io::Result<Mapping> {
        let checked = |address| {
            if address == libc::MAP_FAILED {
                Err(io::Error::last_os_error())
            } else {
                Ok(address)
            }
        };
        let reserved = len.next_multiple_of(page_size()) + page_size();
        let anonymous = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new mapping touches no other memory.
        let start = checked(unsafe {
            libc::mmap(null_mut(), reserved, libc::PROT_READ, anonymous, -1, 0)
        })?;
        let mapping = Mapping {
            start: start.expose_provenance(),
            len,
            reserved,
        };
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let in_place = libc::MAP_SHARED | libc::MAP_FIXED;
        // SAFETY: it replaces part of the range that has just been reserved.
        checked(unsafe {
            libc::mmap(
                start,
                len,
                access,
                in_place,
                file.as_raw_fd(),
                offset as libc::off_t,
            )
        })?;
        Ok(mapping)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the mapping is ours. Whoever else has the file takes turns with us, or gets a
        // torn picture.
        unsafe { std::slice::from_raw_parts_mut(self.start as *mut u8, self.len) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the mapping any more.
        unsafe { libc::munmap(self.start as *mut _, self.reserved) };
    }
}
