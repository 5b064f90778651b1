//! What a resource remembers of the work that uses it: its last writer, and its readers since.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};

use parking_lot::Mutex;
use smallvec::SmallVec;

use super::Ticket;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    Read,
    Write,
}

/// The two batches that a context records at once. Each has marks of its own, so that a buffer
/// which both read does not look new to each in turn.
#[derive(Clone, Copy, Default)]
pub(crate) enum Holder {
    Geometry,
    #[default]
    Other,
}

#[derive(Default)]
struct Users {
    writer: Ticket,
    readers: SmallVec<[Ticket; 2]>,
}

/// The arrays are by intent.
#[derive(Default)]
pub(crate) struct Usage {
    /// Batches that are being recorded or have not finished.
    unfinished: [AtomicU32; 2],
    /// Those of them that are being recorded, and so have no ticket yet.
    open: [AtomicU32; 2],
    /// By holder, the last batch to be counted. Another context may take a mark over, so it is only
    /// a short cut.
    marks: [[AtomicU64; 2]; 2],
    was_ever_held: AtomicBool,
    users: Mutex<Users>,
}

impl Usage {
    #[inline]
    pub(super) fn is_marked(&self, holder: Holder, batch: u64, intent: Intent) -> bool {
        self.marks[holder as usize][intent as usize].load(Ordering::Relaxed) == batch
    }

    #[inline]
    pub(super) fn is_open(&self, intent: Intent) -> bool {
        self.open[intent as usize].load(Ordering::Relaxed) != 0
    }

    pub(super) fn mark(&self, holder: Holder, batch: u64, intent: Intent) {
        self.marks[holder as usize][intent as usize].store(batch, Ordering::Relaxed);
    }

    /// True for the first caller only.
    pub(super) fn claim_as_new(&self) -> bool {
        !self.was_ever_held.swap(true, Ordering::Relaxed)
    }

    /// Counts a batch that is being recorded.
    pub(super) fn acquire(&self, intent: Intent) {
        self.unfinished[intent as usize].fetch_add(1, Ordering::Relaxed);
        self.open[intent as usize].fetch_add(1, Ordering::Relaxed);
    }

    /// Notes that a batch is no longer being recorded.
    pub(super) fn close(&self, intent: Intent) {
        self.open[intent as usize].fetch_sub(1, Ordering::Relaxed);
    }

    pub(super) fn release(&self, intent: Intent) {
        self.unfinished[intent as usize].fetch_sub(1, Ordering::Release);
    }

    /// Whether an access of this kind conflicts with unfinished work.
    #[inline]
    pub fn is_busy(&self, intent: Intent) -> bool {
        let is_used =
            |intent: Intent| self.unfinished[intent as usize].load(Ordering::Acquire) != 0;
        is_used(Intent::Write) || (intent == Intent::Write && is_used(Intent::Read))
    }

    /// The submitted work that an access of this kind must come after.
    pub fn blockers(&self, intent: Intent) -> Vec<Ticket> {
        let mut blockers = Vec::new();
        self.users.lock().add_blockers(intent, &mut blockers);
        blockers
    }

    /// Records a newly submitted task as a user, and lists the tasks that it must come after.
    pub(super) fn enter(&self, ticket: &Ticket, intent: Intent, blockers: &mut Vec<Ticket>) {
        let mut users = self.users.lock();
        users.add_blockers(intent, blockers);
        match intent {
            // Whoever waits for this writer waits for the earlier users too.
            Intent::Write => {
                *users = Users {
                    writer: ticket.clone(),
                    readers: SmallVec::new(),
                }
            }
            Intent::Read => {
                users.readers.retain(|reader| !reader.is_done());
                users.readers.push(ticket.clone());
            }
        }
    }
}

impl Users {
    fn add_blockers(&self, intent: Intent, blockers: &mut Vec<Ticket>) {
        let readers = if intent == Intent::Write {
            &self.readers[..]
        } else {
            &[]
        };
        blockers.extend(
            readers
                .iter()
                .chain([&self.writer])
                .filter(|user| !user.is_done())
                .cloned(),
        );
    }
}
