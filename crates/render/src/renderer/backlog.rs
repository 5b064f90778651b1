//! One renderer's unfinished steps, and the memory that they keep alive.
//!
//! Pending work keeps its records and binned primitives, its copies of client data, and buffers and
//! images that the application has since replaced or deleted. Nothing says when the last of those
//! happens. But the process can only grow by what is new, so every byte is *charged* when work
//! first holds it, and counts for as long as any step that was being recorded by then is
//! unfinished.

use std::collections::VecDeque;

use crate::graph::Ticket;
use crate::settings::thread_count;

/// How many bytes a renderer's pending work may keep alive before the application's thread has to
/// help with it.
pub const BUDGET: usize = 64 << 20;

struct Pending {
    ticket: Ticket,
    /// [`Backlog::charged`] when its recording began.
    since: u64,
}

#[derive(Default)]
pub(super) struct Backlog {
    /// Every byte so far.
    charged: u64,
    /// Oldest first. Some may be done.
    steps: VecDeque<Pending>,
    /// When the open pass began, if there is one.
    pass_since: Option<u64>,
    /// The least `since` of the steps and of the open pass.
    oldest: u64,
}

impl Backlog {
    #[inline]
    pub fn charge(&mut self, bytes: usize) {
        self.charged += bytes as u64;
    }

    pub fn open_pass(&mut self) {
        self.pass_since.get_or_insert(self.charged);
    }

    /// What has been charged since the open pass began.
    #[inline]
    pub fn pass_bytes(&self) -> usize {
        self.pass_since.map_or(0, |since| self.charged - since) as usize
    }

    /// Adds the open pass, or its first part.
    pub fn add_pass(&mut self, ticket: Ticket) {
        self.steps.push_back(Pending {
            ticket,
            since: self.pass_since.unwrap_or(self.charged),
        });
    }

    pub fn close_pass(&mut self) {
        self.pass_since = None;
    }

    /// Adds any other step, and charges for it.
    pub fn add(&mut self, ticket: Ticket, bytes: usize) {
        self.steps.push_back(Pending {
            ticket,
            since: self.charged,
        });
        self.charge(bytes);
    }

    /// Whether there may be too much pending to take on `further` bytes. Running far ahead of the
    /// workers would also let what one step makes leave the cache before the next reads it.
    #[inline]
    pub fn is_long(&self, further: usize) -> bool {
        self.charged - self.oldest + further as u64 > BUDGET as u64
            || self.steps.len() > 2 * thread_count() + 2
    }

    /// The step to wait for, while there is too much pending to take on `further` bytes.
    pub fn next_to_finish(&mut self, further: usize) -> Option<Ticket> {
        self.steps.retain(|step| !step.ticket.is_done());
        self.oldest = self
            .steps
            .iter()
            .map(|step| step.since)
            .chain(self.pass_since)
            .min()
            .unwrap_or(self.charged);
        self.steps
            .front()
            .filter(|_| self.is_long(further))
            .map(|step| step.ticket.clone())
    }

    pub fn unfinished(&mut self) -> impl ExactSizeIterator<Item = &Ticket> {
        self.steps.retain(|step| !step.ticket.is_done());
        self.steps.iter().map(|step| &step.ticket)
    }
}
