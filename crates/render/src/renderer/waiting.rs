//! Fences, timestamps, polls and waits. Each concerns its own work only.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::Renderer;
use crate::graph::{self, Holds, Intent, Plan, Resource, Scratch, Step, Ticket};
use crate::image::Image;
use crate::memory::Memory;
use crate::state::statistics::{Progress, Statistics};

/// How long a poll works when there is no worker to leave it to: half the time that the caller has
/// spent elsewhere since its last poll, within these bounds.
const SHORTEST_POLL: Duration = Duration::from_micros(100);
const LONGEST_POLL: Duration = Duration::from_millis(8);

/// A step that only notes when the steps before it had all finished.
#[derive(Default)]
struct Mark(AtomicU64);

impl Step for Mark {
    fn name(&self) -> &'static str {
        "fence"
    }

    fn start(&self) -> Plan {
        self.0.store(ferrogl_ir::exec::clock(), Ordering::Relaxed);
        Plan::default()
    }

    fn run(&self, _: usize, _: &mut Scratch) {}
}

/// The time at which all earlier commands had finished.
#[derive(Clone)]
pub struct Timestamp {
    pub ticket: Ticket,
    mark: Arc<Mark>,
}

impl Timestamp {
    /// On the clock that shaders read. Zero until the ticket is done.
    pub fn nanoseconds(&self) -> u64 {
        self.mark.0.load(Ordering::Relaxed)
    }
}

impl Renderer {
    fn mark_after(&mut self, tickets: &[Ticket]) -> Timestamp {
        let mut holds = Holds::default();
        tickets.iter().for_each(|ticket| holds.come_after(ticket));
        let mark = Arc::<Mark>::default();
        Timestamp {
            ticket: graph::submit(mark.clone(), holds, 0, &self.recorder.faults),
            mark,
        }
    }

    fn join(&mut self, tickets: Vec<Ticket>) -> Ticket {
        match &tickets[..] {
            [] => Ticket::default(),
            [only] => only.clone(),
            _ => self.mark_after(&tickets).ticket,
        }
    }

    fn all_so_far(&mut self) -> Vec<Ticket> {
        self.recorder.end_pass();
        self.recorder.backlog.unfinished().cloned().collect()
    }

    /// A ticket for every command so far.
    pub fn fence(&mut self) -> Ticket {
        let tickets = self.all_so_far();
        self.join(tickets)
    }

    /// No later command starts before it is taken.
    pub fn timestamp(&mut self) -> Timestamp {
        let mut tickets = self.all_so_far();
        tickets.push(self.recorder.floor.clone());
        let timestamp = self.mark_after(&tickets);
        self.recorder.floor = timestamp.ticket.clone();
        self.recorder.backlog.add(timestamp.ticket.clone(), 0);
        timestamp
    }

    /// Makes later commands wait for a ticket, which may be another renderer's.
    pub fn come_after(&mut self, ticket: &Ticket) {
        if !ticket.is_done() {
            self.recorder.floor = self.join(vec![self.recorder.floor.clone(), ticket.clone()]);
            self.recorder.backlog.add(self.recorder.floor.clone(), 0);
        }
    }

    /// Call it when a query has counted its last draw. Its result will not be there before those of
    /// earlier ones.
    pub fn end_query(&mut self, query: &Arc<Statistics>) {
        self.recorder.end_query(query);
    }

    /// A ticket for the draws that a query counts.
    pub fn counted(&mut self, query: &Statistics) -> Ticket {
        self.recorder.end_pass_for(query);
        match &*query.progress.lock() {
            Progress::Submitted(ticket) => ticket.clone(),
            Progress::Recorded(_) => unreachable!("its draws have just been submitted"),
        }
    }

    /// A ticket for the work that such an access to a buffer or an image must come after.
    #[inline]
    fn ticket_for(&mut self, resource: &impl Resource, intent: Intent) -> Ticket {
        if !resource.usage().is_busy(intent) {
            return Ticket::default();
        }
        self.recorder.order_after_recorded(resource, intent);
        self.join(resource.usage().blockers(intent))
    }

    /// Waits until the caller may access a buffer.
    #[inline]
    pub fn wait_for(&mut self, memory: &Memory, intent: Intent) {
        self.ticket_for(memory, intent)
            .wait(&mut self.recorder.scratch);
    }

    /// Waits for the work that [`Self::map`] would wait for, and changes nothing of the image.
    pub fn wait_for_image(&mut self, image: &Arc<Image>, intent: Intent) {
        if intent == Intent::Read {
            self.recorder.settle(image, intent);
        }
        self.ticket_for(&**image, intent)
            .wait(&mut self.recorder.scratch);
    }

    /// Helps with the ticket's work until that is done.
    pub fn wait(&mut self, ticket: &Ticket) {
        ticket.wait(&mut self.recorder.scratch);
    }

    /// As [`Self::wait`], but takes no further job once the time is up. Tells whether the ticket is
    /// done.
    pub fn wait_at_most(&mut self, ticket: &Ticket, time: Duration) -> bool {
        /// Beyond this, some systems' clocks and waits overflow.
        const FOR_EVER: Duration = Duration::from_secs(365 * 24 * 60 * 60);
        ticket.wait_until(
            (time < FOR_EVER).then(|| Instant::now() + time),
            &mut self.recorder.scratch,
        );
        ticket.is_done()
    }

    /// Tells whether the ticket is done, without waiting. Calling this again and again is enough to
    /// get it done.
    pub fn poll(&mut self, ticket: &Ticket) -> bool {
        if ticket.is_done() || ticket.hand_to_workers() {
            return ticket.is_done();
        }
        let elsewhere = self
            .last_failed_poll
            .map_or(Duration::ZERO, |last| last.elapsed());
        let is_done = self.wait_at_most(ticket, (elsewhere / 2).clamp(SHORTEST_POLL, LONGEST_POLL));
        self.last_failed_poll = (!is_done).then(Instant::now);
        is_done
    }

    /// Orders later draws after all that earlier ones write: a memory or texture barrier.
    pub fn barrier(&mut self) {
        self.recorder.end_pass();
    }

    /// Sees to it that every command so far gets done, with no further call.
    pub fn flush(&mut self) {
        self.recorder.end_pass();
        // What has not woken a worker is too small to.
        if graph::is_idle() {
            self.finish();
        } else {
            self.fence().hand_to_workers();
        }
    }

    pub fn finish(&mut self) {
        self.fence().wait(&mut self.recorder.scratch);
    }

    /// Whether [`Self::make_room`] might have to wait.
    #[inline]
    pub fn lacks_room(&self, bytes: usize) -> bool {
        self.recorder.backlog.is_long(bytes)
    }

    /// Helps with pending work until it leaves room in the budget for `bytes` more. Call it before
    /// a large allocation that may take the place of one which pending work holds.
    pub fn make_room(&mut self, bytes: usize) {
        self.recorder.make_room(bytes);
    }
}
