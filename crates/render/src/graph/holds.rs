//! What one step reads and writes. That orders the step, and stays alive and marked as busy until
//! the step is done.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Holder, Intent, Ticket, Usage};

pub(crate) trait Resource: Send + Sync + 'static {
    fn usage(&self) -> &Usage;

    /// The bytes that holding it keeps alive, besides those of other resources.
    fn size(&self) -> usize {
        size_of_val(self)
    }
}

#[derive(Clone)]
struct Held {
    resource: Arc<dyn Resource>,
    intent: Intent,
}

pub(crate) struct Holds {
    holder: Holder,
    id: u64,
    held: Vec<Held>,
    /// How many of `held` [`Self::new_blockers`] has looked at.
    examined: usize,
    /// Steps to come after, whatever they use.
    after: Vec<Ticket>,
    is_submitted: bool,
    /// The size of the resources that no step has held before.
    new_bytes: usize,
    /// While tracing, what the application calls the work.
    pub(super) labels: Vec<String>,
}

impl Default for Holds {
    fn default() -> Self {
        Self::new(Holder::Other)
    }
}

impl Holds {
    pub fn new(holder: Holder) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        Self {
            holder,
            id,
            held: Vec::new(),
            examined: 0,
            after: Vec::new(),
            is_submitted: false,
            new_bytes: 0,
            labels: Vec::new(),
        }
    }

    #[cold]
    pub fn add_label(&mut self, label: &str) {
        /// More would not be readable.
        const MOST: usize = 8;
        if !label.is_empty()
            && self.labels.len() < MOST
            && !self.labels.iter().any(|known| known == label)
        {
            self.labels.push(label.to_owned());
        }
    }

    /// Tells whether the resource seems new here. It may be added more than once.
    #[inline]
    pub fn add<R: Resource>(&mut self, resource: &Arc<R>, intent: Intent) -> bool {
        let is_new = !self.has_marked(&**resource, intent);
        if is_new {
            self.push(Held {
                resource: resource.clone(),
                intent,
            });
        }
        is_new
    }

    /// As [`Self::add`], for a resource that the caller keeps alive anyway, and which is still new
    /// to steps afterwards.
    pub fn add_borrowed<R: Resource>(&mut self, resource: &Arc<R>, intent: Intent) {
        resource.usage().acquire(intent);
        self.held.push(Held {
            resource: resource.clone(),
            intent,
        });
    }

    fn push(&mut self, held: Held) {
        let usage = held.resource.usage();
        usage.mark(self.holder, self.id, held.intent);
        usage.acquire(held.intent);
        if usage.claim_as_new() {
            self.new_bytes += held.resource.size();
        }
        self.held.push(held);
    }

    pub fn come_after(&mut self, ticket: &Ticket) {
        if !ticket.is_done() {
            self.after.push(ticket.clone());
        }
    }

    /// Another batch with the same holds.
    pub fn duplicate(&self) -> Self {
        let mut copy = Self::new(self.holder);
        self.held.iter().for_each(|held| copy.push(held.clone()));
        copy.after.clone_from(&self.after);
        copy.labels.clone_from(&self.labels);
        copy
    }

    /// If true, the resource is held. If false, it probably is not.
    #[inline]
    pub fn has_marked(&self, resource: &impl Resource, intent: Intent) -> bool {
        resource.usage().is_marked(self.holder, self.id, intent)
    }

    #[inline]
    fn has(&self, resource: &impl Resource, intent: Intent) -> bool {
        let usage = resource.usage();
        let is_it =
            |held: &Held| held.intent == intent && std::ptr::eq(held.resource.usage(), usage);
        usage.is_open(intent) && (self.has_marked(resource, intent) || self.held.iter().any(is_it))
    }

    /// Whether such an access has to come after this batch.
    #[inline]
    pub fn conflicts(&self, resource: &impl Resource, intent: Intent) -> bool {
        self.has(resource, Intent::Write)
            || (intent == Intent::Write && self.has(resource, Intent::Read))
    }

    #[inline]
    pub fn take_new_bytes(&mut self) -> usize {
        std::mem::take(&mut self.new_bytes)
    }

    /// The submitted work that conflicts with what has been added since the last call.
    pub fn new_blockers(&mut self) -> Vec<Ticket> {
        let added = &self.held[std::mem::replace(&mut self.examined, self.held.len())..];
        added
            .iter()
            .flat_map(|held| held.resource.usage().blockers(held.intent))
            .collect()
    }

    /// Makes `ticket` a user of each resource, and gives the tasks that it must come after, perhaps
    /// itself among them.
    pub(super) fn enter(&mut self, ticket: &Ticket) -> Vec<Ticket> {
        let mut blockers = std::mem::take(&mut self.after);
        for Held { resource, intent } in &self.held {
            resource.usage().enter(ticket, *intent, &mut blockers);
            resource.usage().close(*intent);
        }
        self.is_submitted = true;
        blockers
    }
}

impl Drop for Holds {
    fn drop(&mut self) {
        for Held { resource, intent } in &self.held {
            if !self.is_submitted {
                resource.usage().close(*intent);
            }
            resource.usage().release(*intent);
        }
    }
}
