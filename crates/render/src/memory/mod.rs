//! The bytes behind buffers and images.

pub(crate) mod pages;
mod shelf;
pub(crate) mod words;

use std::any::Any;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use self::pages::{Pages, Paging};
use crate::graph::{Intent, Resource, Usage};

/// Readable bytes after every allocation, so that vector loads at its end need no care.
pub const PADDING: usize = 64;
/// Of a buffer, or of the texels of an image.
pub const MAX_BYTES: usize = 16 << 30;
/// What generated code reaches from one pointer, with its signed 32-bit offsets.
pub(crate) const NEAR_BYTES: usize = i32::MAX as usize - 2 * PADDING;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

enum Owner {
    Own(Pages),
    External { _keep: Box<dyn Any + Send + Sync> },
}

/// Zero-initialised, 64-byte aligned storage.
///
/// Like a GPU's memory it has no locks. Before touching it, wait with
/// [`crate::Renderer::wait_for`], or if it [`Memory::is_busy`] replace it with new storage:
/// recorded draws keep the old one. An application that races with its own draws gets wrong values,
/// never a wild access, since offsets read from here are always checked. For the same reason the
/// safe methods only copy, and lend no reference.
pub struct Memory {
    start: NonNull<u8>,
    len: usize,
    owner: Owner,
    usage: Usage,
    /// The application changes parts of it between the draws of a pass.
    is_patched: AtomicBool,
}

// SAFETY: plain bytes, owned for the value's lifetime; the type's documentation covers access.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn new(len: usize) -> Result<Arc<Self>, OutOfMemory> {
        if len > MAX_BYTES {
            return Err(OutOfMemory);
        }
        Self::allocate(len, Paging::Dense).map(Arc::new)
    }

    /// As [`Self::new`], if only about `written` bytes are likely ever to be. The rest may then
    /// cost no time.
    pub fn partly_used(len: usize, written: usize) -> Result<Arc<Self>, OutOfMemory> {
        /// Filling less than this with zeros is faster than asking the system for pages.
        const LARGE: usize = 4 << 20;
        if (LARGE..=MAX_BYTES).contains(&len) && written <= len / 8 {
            return Self::allocate(len, Paging::Lazy).map(Arc::new);
        }
        Self::new(len)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Arc<Self>, OutOfMemory> {
        let memory = Self::new(bytes.len())?;
        memory.write(0, bytes);
        Ok(memory)
    }

    pub(crate) fn allocate(len: usize, paging: Paging) -> Result<Self, OutOfMemory> {
        let pages = Pages::new(len + PADDING, paging)?;
        Ok(Self {
            start: pages.start(),
            len,
            owner: Owner::Own(pages),
            usage: Usage::default(),
            is_patched: false.into(),
        })
    }

    /// Whether generated code cannot reach all of it from one pointer.
    #[inline]
    pub(crate) fn is_far(&self) -> bool {
        self.len > NEAR_BYTES
    }

    /// Lets the system have the memory until it is next written.
    ///
    /// # Safety
    /// Nothing is using the bytes.
    pub(crate) unsafe fn discard(&self) {
        if let Owner::Own(pages) = &self.owner {
            // SAFETY: the caller's promise.
            unsafe { pages.discard() }
        }
    }

    /// # Safety
    /// `len + PADDING` bytes at `start` stay readable, and `len` writable, while `keep` lives.
    pub unsafe fn external(
        start: NonNull<u8>,
        len: usize,
        keep: Box<dyn Any + Send + Sync>,
    ) -> Self {
        Self {
            start,
            len,
            owner: Owner::External { _keep: keep },
            usage: Usage::default(),
            is_patched: false.into(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn as_ptr(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    /// Has later draws copy the small ranges that they use as uniform blocks, so that they do not
    /// make it busy.
    pub fn set_patched(&self, is_patched: bool) {
        self.is_patched.store(is_patched, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_patched(&self) -> bool {
        self.is_patched.load(Ordering::Relaxed)
    }

    /// Whether an access of this kind would have to wait for unfinished draws.
    pub fn is_busy(&self, intent: Intent) -> bool {
        self.usage.is_busy(intent)
    }

    /// # Safety
    /// Nothing writes the bytes that the caller looks at while it has them: no step, no mapping,
    /// and no [`Self::write`].
    pub unsafe fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes are initialised and live as long as `self`; the rest is the caller's
        // promise.
        unsafe { std::slice::from_raw_parts(self.as_ptr(), self.len) }
    }

    fn part(&self, offset: usize, len: usize) -> *mut u8 {
        assert!(offset <= self.len && len <= self.len - offset);
        self.as_ptr().wrapping_add(offset)
    }

    /// Copies bytes out. Panics if there are not that many.
    pub fn read(&self, offset: usize, bytes: &mut [u8]) {
        // SAFETY: the range is checked, and `copy` allows overlap.
        unsafe {
            std::ptr::copy(
                self.part(offset, bytes.len()),
                bytes.as_mut_ptr(),
                bytes.len(),
            )
        }
    }

    /// Copies bytes from other memory, or from this. Panics if either range does not exist.
    pub fn copy_from(&self, source: &Self, range: std::ops::Range<usize>, offset: usize) {
        // SAFETY: as in `read`.
        unsafe {
            std::ptr::copy(
                source.part(range.start, range.len()),
                self.part(offset, range.len()),
                range.len(),
            )
        }
    }

    /// Copies bytes in. Panics if they do not fit.
    pub fn write(&self, offset: usize, bytes: &[u8]) {
        // SAFETY: as in `read`.
        unsafe { std::ptr::copy(bytes.as_ptr(), self.part(offset, bytes.len()), bytes.len()) }
    }
}

impl Resource for Memory {
    fn usage(&self) -> &Usage {
        &self.usage
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.len
    }
}

/// Part of a buffer. What lies past the memory's end is cut off.
#[derive(Clone)]
pub struct BufferRange {
    pub memory: Arc<Memory>,
    pub offset: usize,
    pub len: usize,
}

impl BufferRange {
    /// As [`Memory::is_far`].
    pub(crate) fn is_far(&self) -> bool {
        self.len > NEAR_BYTES && self.memory.is_far()
    }

    /// What the range holds now, if draws should use that in its place.
    #[inline]
    pub(crate) fn private_copy(&self) -> Option<Self> {
        const LARGEST_COPY: usize = 4 << 10;
        if !self.memory.is_patched() || self.len > LARGEST_COPY || self.memory.is_busy(Intent::Read)
        {
            return None;
        }
        let (_, len) = self.span();
        let offset = self.offset.min(self.memory.len());
        let memory = Memory::new(len).ok()?;
        memory.copy_from(&self.memory, offset..offset + len, 0);
        Some(Self {
            memory,
            offset: 0,
            len,
        })
    }

    /// The address and length of the part that exists.
    pub(crate) fn span(&self) -> (*mut u8, usize) {
        let offset = self.offset.min(self.memory.len());
        (
            self.memory.as_ptr().wrapping_add(offset),
            self.len.min(self.memory.len() - offset),
        )
    }
}
