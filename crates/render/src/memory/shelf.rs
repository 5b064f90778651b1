//! Memory for arenas of middling size, in huge pages.
//!
//! A tile reads a few primitives from each of a pass's many chunks, so with small pages nearly
//! every one of them would miss the TLB. A *shelf* is one mapping of equal pieces. It hands out the
//! lowest that is free, so that few of its pages are ever touched, and it is kept for the life of
//! the process.

use std::ptr::NonNull;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::pages::{Pages, Paging};

const PIECES: usize = u64::BITS as usize;
const HUGE_PAGE: usize = 2 << 20;
/// Smaller arenas belong to small jobs, which should not pay for a huge page.
const LEAST_BYTES: usize = 160 << 10;

struct Shelf {
    piece_bytes: usize,
    /// The address of the first piece, unless the system refused.
    start: OnceLock<Option<usize>>,
    /// A bit for each piece.
    taken: AtomicU64,
}

const fn shelf(piece_bytes: usize) -> Shelf {
    Shelf {
        piece_bytes,
        start: OnceLock::new(),
        taken: AtomicU64::new(0),
    }
}

/// Their sizes are odd numbers of cache lines, so that the same place in each piece has a cache set
/// of its own.
static SHELVES: [Shelf; 2] = [shelf((256 << 10) + 17 * 64), shelf((384 << 10) + 17 * 64)];

/// Initialised memory, aligned to 64 bytes. It holds whatever its last owner left.
pub(crate) struct Piece {
    shelf: &'static Shelf,
    index: u32,
    pub start: NonNull<u8>,
}

impl Piece {
    /// `None` if the size does not suit any shelf that has room.
    pub fn take(bytes: usize) -> Option<Self> {
        SHELVES
            .iter()
            .filter(|shelf| (LEAST_BYTES..=shelf.piece_bytes).contains(&bytes))
            .find_map(Shelf::take)
    }

    pub fn bytes(&self) -> usize {
        self.shelf.piece_bytes
    }
}

impl Shelf {
    fn take(&'static self) -> Option<Piece> {
        let start = (*self.start.get_or_init(|| {
            let pages = Pages::new(PIECES * self.piece_bytes + 2 * HUGE_PAGE, Paging::Lazy).ok()?;
            Some(
                Box::leak(Box::new(pages))
                    .start()
                    .as_ptr()
                    .expose_provenance()
                    .next_multiple_of(HUGE_PAGE),
            )
        }))?;
        let with_lowest_free = |taken: u64| Some(taken | taken.checked_add(1)?);
        let index = self
            .taken
            .fetch_update(Ordering::Acquire, Ordering::Relaxed, with_lowest_free)
            .ok()?
            .trailing_ones();
        let start = NonNull::new(std::ptr::with_exposed_provenance_mut(
            start + index as usize * self.piece_bytes,
        ))?;
        Some(Piece {
            shelf: self,
            index,
            start,
        })
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        self.shelf
            .taken
            .fetch_and(!(1 << self.index), Ordering::Release);
    }
}
