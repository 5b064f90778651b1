//! Memory for arenas of middling and large size, in huge pages.
//!
//! A tile reads a few primitives from each of a pass's many chunks, so with small pages nearly
//! every one of them would miss the TLB. A *shelf* is one mapping of equal pieces. It hands out the
//! lowest that is free, so that few of its pages are ever touched, and it is kept for the life of
//! the process.

use std::ops::RangeInclusive;
use std::ptr::NonNull;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::pages::{Pages, Paging};

const HUGE_PAGE: usize = 2 << 20;

struct Shelf {
    /// Of the smallest arena that may have a piece.
    least_bytes: usize,
    piece_bytes: usize,
    pieces: usize,
    /// The address of the first piece, unless the system refused.
    start: OnceLock<Option<usize>>,
    /// A bit for each piece. Those past the last are always set.
    taken: AtomicU64,
}

/// A piece is an odd number of cache lines, so that the same place in each has a cache set of its
/// own.
const fn shelf(kilobytes: RangeInclusive<usize>, pieces: usize) -> Shelf {
    Shelf {
        least_bytes: *kilobytes.start() << 10,
        piece_bytes: (*kilobytes.end() << 10) + 17 * 64,
        pieces,
        start: OnceLock::new(),
        taken: AtomicU64::new(u64::MAX.unbounded_shl(pieces as u32)),
    }
}

/// Smaller arenas belong to small jobs, which should not pay for a huge page. The last three shelves
/// serve tessellation and geometry shaders, whose jobs vary too much in size to keep their arenas,
/// and would otherwise have the system clear new pages in every frame.
static SHELVES: [Shelf; 5] = [
    shelf(160..=256, 64),
    shelf(160..=384, 64),
    shelf(512..=1024, 12),
    shelf(1024..=2048, 8),
    shelf(2048..=4096, 6),
];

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
            .filter(|shelf| (shelf.least_bytes..=shelf.piece_bytes).contains(&bytes))
            .find_map(Shelf::take)
    }

    pub fn bytes(&self) -> usize {
        self.shelf.piece_bytes
    }
}

impl Shelf {
    fn take(&'static self) -> Option<Piece> {
        let start = (*self.start.get_or_init(|| {
            let pages =
                Pages::new(self.pieces * self.piece_bytes + 2 * HUGE_PAGE, Paging::Lazy).ok()?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shelf_hands_out_each_of_its_pieces_once_and_takes_them_back() {
        static SHORT: Shelf = shelf(1..=4, 3);
        static LONGEST: Shelf = shelf(1..=4, 64);
        for shelf in [&SHORT, &LONGEST] {
            let mut pieces: Vec<_> = std::iter::from_fn(|| shelf.take()).collect();
            assert_eq!(pieces.len(), shelf.pieces);
            let freed = pieces.remove(1).start;
            assert_eq!(shelf.take().map(|piece| piece.start), Some(freed));
        }
    }
}
