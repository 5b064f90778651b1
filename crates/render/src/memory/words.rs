//! A growable arena of 32-bit words that generated code fills.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::shelf::Piece;

/// Words past the end that may be read and written, so that vector code needs no tail handling.
const SLACK: usize = 32;

/// Like a `Vec<u32>`, but aligned to cache lines and without the cost of clearing new words: they
/// hold whatever an arena held there before, or zeros.
pub(crate) struct Words {
    start: NonNull<u32>,
    len: usize,
    capacity: usize,
    /// Where the words are, unless on the heap.
    piece: Option<Piece>,
}

// SAFETY: the arena owns plain words.
unsafe impl Send for Words {}
// SAFETY: as above; changing them takes `&mut self`.
unsafe impl Sync for Words {}

impl Default for Words {
    fn default() -> Self {
        Self {
            start: NonNull::dangling(),
            len: 0,
            capacity: 0,
            piece: None,
        }
    }
}

impl Words {
    fn layout(capacity: usize) -> Layout {
        Layout::from_size_align(4 * (capacity + SLACK), 64)
            .expect("an arena outgrew the address space")
    }

    /// Makes room for `count` more words past the end, without adding them.
    #[inline]
    pub fn reserve(&mut self, count: usize) {
        if self.len + count >= self.capacity {
            self.reallocate(self.len + count + 1);
        }
    }

    #[cold]
    fn reallocate(&mut self, needed: usize) {
        let roomy = needed.max(2 * self.capacity);
        let piece = [roomy, needed]
            .into_iter()
            .find_map(|words| Piece::take(Self::layout(words).size()));
        let capacity = piece
            .as_ref()
            .map_or(roomy, |piece| piece.bytes() / 4 - SLACK);
        assert!(capacity < 1 << 29, "an arena outgrew its 32-bit offsets");
        let allocate = || {
            // SAFETY: the size is not zero.
            NonNull::new(unsafe { alloc::alloc_zeroed(Self::layout(capacity)) })
                .expect("out of memory")
        };
        let start: NonNull<u32> = piece
            .as_ref()
            .map_or_else(allocate, |piece| piece.start)
            .cast();
        // SAFETY: both allocations hold `len` words.
        unsafe { start.copy_from_nonoverlapping(self.start, self.len) };
        *self = Self {
            start,
            len: self.len,
            capacity,
            piece,
        };
    }

    /// Adds words at the next multiple of `align`, and gives the index of the first.
    #[inline]
    pub fn grow(&mut self, count: usize, align: usize) -> usize {
        self.reserve(count + align);
        let first = self.len.next_multiple_of(align);
        self.len = first + count;
        first
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Starts loading words past the end, which are about to be written and have long left the
    /// cache.
    #[inline(always)]
    pub fn prepare(&self, skipped: usize, count: usize) {
        (0..count)
            .step_by(16)
            .for_each(|word| crate::simd::prefetch_for_writing(self.at(self.len + skipped + word)));
    }

    /// The address of a word. Growing the arena moves it.
    #[inline]
    pub fn at(&self, index: usize) -> *mut u32 {
        self.start.as_ptr().wrapping_add(index)
    }
}

impl std::ops::Deref for Words {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        // SAFETY: all of the allocation is initialised.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl std::ops::DerefMut for Words {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u32] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl Drop for Words {
    fn drop(&mut self) {
        if self.capacity != 0 && self.piece.is_none() {
            // SAFETY: allocated in `reallocate` with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr().cast(), Self::layout(self.capacity)) }
        }
    }
}
