//! What queries count.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::graph::Ticket;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    SamplesPassed,
    /// For one of the four vertex streams.
    PrimitivesGenerated(u8),
    VerticesSubmitted,
    PrimitivesSubmitted,
    VertexInvocations,
    TessControlPatches,
    TessEvalInvocations,
    GeometryInvocations,
    GeometryPrimitivesEmitted,
    ClippingInputPrimitives,
    ClippingOutputPrimitives,
    FragmentInvocations,
    ComputeInvocations,
}

/// One query's running total, which is final once [`crate::Renderer::counted`] is done.
pub struct Statistics {
    pub(crate) counter: Counter,
    total: AtomicU64,
    pub(crate) progress: Mutex<Progress>,
}

/// Where the last draw that a query waits for is.
pub(crate) enum Progress {
    /// It ends there in the pass that is being recorded.
    Recorded(Position),
    Submitted(Ticket),
}

/// A place between two commands of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub segment: usize,
    /// How many of the segment's commands come before it.
    pub command: usize,
}

impl std::fmt::Debug for Statistics {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?}: {}", self.counter, self.total())
    }
}

impl Statistics {
    pub fn new(counter: Counter) -> Self {
        Self {
            counter,
            total: AtomicU64::new(0),
            progress: Mutex::new(Progress::Submitted(Ticket::default())),
        }
    }

    pub fn counter(&self) -> Counter {
        self.counter
    }

    pub fn total(&self) -> u64 {
        self.total.load(Ordering::Acquire)
    }

    pub(crate) fn add(&self, counter: Counter, amount: u64) {
        if counter == self.counter {
            self.total.fetch_add(amount, Ordering::Relaxed);
        }
    }
}
