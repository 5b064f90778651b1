//! What queries count.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::memory::Usage;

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

/// One query's running total.
#[derive(Debug)]
pub struct Statistics {
    pub(crate) counter: Counter,
    total: AtomicU64,
    pub(crate) usage: Usage,
}

impl Statistics {
    pub fn new(counter: Counter) -> Self {
        Self { counter, total: AtomicU64::new(0), usage: Usage::default() }
    }

    /// Whether unfinished draws may still add to the total. [`crate::Renderer::finish`] ends that.
    pub fn is_busy(&self) -> bool {
        self.usage.is_read()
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
