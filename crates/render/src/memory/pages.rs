//! Zeroed allocations, and what the operating system is told about their pages.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::OutOfMemory;

const ALIGNMENT: usize = 64;
/// A multiple of the page size of any system that FerroGL runs on.
const PAGE: usize = if cfg!(target_arch = "x86_64") {
    4 << 10
} else {
    64 << 10
};

/// How much of an allocation is likely to be written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Paging {
    /// All of it, soon.
    Dense,
    /// All of it, but perhaps never or only for a while.
    Lazy,
    /// Scattered parts of it.
    Sparse,
}

enum Source {
    Heap(Layout),
    /// A mapping of that many bytes.
    #[cfg(target_os = "linux")]
    System(usize),
}

pub(crate) struct Pages {
    base: NonNull<u8>,
    len: usize,
    source: Source,
}

impl Pages {
    pub fn new(len: usize, paging: Paging) -> Result<Self, OutOfMemory> {
        let pages = Self::from_system(len, paging).unwrap_or_else(|| Self::from_heap(len))?;
        pages.choose_page_size(paging);
        Ok(pages)
    }

    fn from_heap(len: usize) -> Result<Self, OutOfMemory> {
        // A small alignment lets the allocator hand out untouched zero pages instead of filling
        // them.
        let layout = Layout::from_size_align(len + ALIGNMENT, 8).map_err(|_| OutOfMemory)?;
        // SAFETY: the size is not zero.
        let base = NonNull::new(unsafe { alloc::alloc_zeroed(layout) }).ok_or(OutOfMemory)?;
        Ok(Self {
            base,
            len,
            source: Source::Heap(layout),
        })
    }

    /// The first byte, aligned to 64.
    pub fn start(&self) -> NonNull<u8> {
        // SAFETY: a heap allocation has room for the alignment, and a mapping needs none.
        unsafe { self.base.add(self.base.align_offset(ALIGNMENT)) }
    }

    /// The part that is made of whole pages of a size, if there is any.
    fn whole(&self, page: usize) -> Option<*mut [u8]> {
        let skipped = self.start().align_offset(page);
        let len = self.len.checked_sub(skipped)? / page * page;
        (len != 0).then(|| {
            std::ptr::slice_from_raw_parts_mut(self.start().as_ptr().wrapping_add(skipped), len)
        })
    }

    /// Gives the memory back to the system and keeps the addresses, whose contents are then
    /// arbitrary.
    ///
    /// # Safety
    /// Nothing has a reference to the bytes.
    pub unsafe fn discard(&self) {
        let Some(pages) = self.whole(PAGE) else {
            return;
        };
        // SAFETY: the pages are ours alone, and stay readable and writable.
        unsafe {
            #[cfg(unix)]
            libc::madvise(pages.cast(), pages.len(), libc::MADV_DONTNEED);
            #[cfg(windows)]
            {
                use windows_sys::Win32::System::Memory::{
                    MEM_RESET, PAGE_READWRITE, VirtualAlloc, VirtualUnlock,
                };
                VirtualAlloc(
                    pages.cast_const().cast(),
                    pages.len(),
                    MEM_RESET,
                    PAGE_READWRITE,
                );
                // For pages that are not locked, this takes them out of the working set.
                VirtualUnlock(pages.cast_const().cast(), pages.len());
            }
        }
    }
}

#[cfg(target_os = "linux")]
impl Pages {
    /// The heap fills memory with zeros when it hands it out again, which would touch every page.
    fn from_system(len: usize, paging: Paging) -> Option<Result<Self, OutOfMemory>> {
        const WORTH_A_MAPPING: usize = 128 << 10;
        if paging == Paging::Dense || len < WORTH_A_MAPPING {
            return None;
        }
        let unreserved = if paging == Paging::Sparse {
            libc::MAP_NORESERVE
        } else {
            0
        };
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | unreserved;
        // SAFETY: a new mapping at an address of the system's choice disturbs nothing.
        let base = unsafe {
            libc::mmap(
                std::ptr::null_mut(),
                len,
                libc::PROT_READ | libc::PROT_WRITE,
                flags,
                -1,
                0,
            )
        };
        let base = NonNull::new(base.cast()).filter(|_| base != libc::MAP_FAILED);
        Some(
            base.map(|base| Self {
                base,
                len,
                source: Source::System(len),
            })
            .ok_or(OutOfMemory),
        )
    }

    /// A tile or a texture lookup touches a page for each row, so small pages would overflow the
    /// TLB. But the first write to a huge page takes memory for all of it.
    fn choose_page_size(&self, paging: Paging) {
        const HUGE_PAGE: usize = 2 << 20;
        let Some(pages) = self.whole(HUGE_PAGE) else {
            return;
        };
        let advice = if paging == Paging::Sparse {
            libc::MADV_NOHUGEPAGE
        } else {
            libc::MADV_HUGEPAGE
        };
        // SAFETY: the range lies in our allocation, and the advice does not change its contents.
        unsafe { libc::madvise(pages.cast(), pages.len(), advice) };
    }
}

/// Elsewhere the heap takes large blocks straight from the system, in small pages.
#[cfg(not(target_os = "linux"))]
impl Pages {
    fn from_system(_: usize, _: Paging) -> Option<Result<Self, OutOfMemory>> {
        None
    }

    fn choose_page_size(&self, _: Paging) {}
}

impl Drop for Pages {
    fn drop(&mut self) {
        match self.source {
            // SAFETY: allocated in `from_heap` with this layout.
            Source::Heap(layout) => unsafe { alloc::dealloc(self.base.as_ptr(), layout) },
            #[cfg(target_os = "linux")]
            // SAFETY: mapped in `from_system` with this length.
            Source::System(len) => _ = unsafe { libc::munmap(self.base.as_ptr().cast(), len) },
        }
    }
}
