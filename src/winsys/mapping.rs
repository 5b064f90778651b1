//! Memory that a display server can map too.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::ptr::null_mut;

pub struct Mapping {
    start: usize,
    len: usize,
}

impl Mapping {
    /// Gives the file to pass to the server as well.
    pub fn new(len: usize) -> Option<(Mapping, OwnedFd)> {
        // SAFETY: the file is new and ours, and a new mapping of it touches no other memory.
        let (file, start) = unsafe {
            let descriptor = libc::memfd_create(c"ferrogl-frame".as_ptr(), libc::MFD_CLOEXEC);
            let file = (descriptor >= 0).then(|| OwnedFd::from_raw_fd(descriptor))?;
            (libc::ftruncate(file.as_raw_fd(), len as libc::off_t) == 0).then_some(())?;
            (file, libc::mmap(null_mut(), len, libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED, descriptor, 0))
        };
        (start != libc::MAP_FAILED).then(|| (Mapping { start: start.expose_provenance(), len }, file))
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the mapping is ours, and the server only reads it.
        unsafe { std::slice::from_raw_parts_mut(self.start as *mut u8, self.len) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the mapping any more.
        unsafe { libc::munmap(self.start as *mut _, self.len) };
    }
}
