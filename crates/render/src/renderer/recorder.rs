//! Gathers commands into segments and passes, and hands them to the queue.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::framebuffer::Surface;
use crate::holds::Holds;
use crate::image::Image;
use crate::memory::{Intent, Memory};
use crate::pass::Pass;
use crate::schedule::{Faults, Jobs, Plan, Queue, Step, Ticket};
use crate::scratch::Scratch;
use crate::segment::{JOB_WEIGHT, Segment, Spares};
use crate::settings::thread_count;
use crate::tile::Target;

/// A pass ends at about this many primitives for every four threads, so that its chunks stay in cache.
const PASS_WEIGHT: usize = 64 * JOB_WEIGHT;
/// Or when it keeps this many bytes alive.
const PASS_BYTES: usize = 256 << 20;
/// How many passes may be unfinished while another is recorded.
const PASSES_AHEAD: usize = 2;
/// A primitive names its command in 16 bits.
const MOST_COMMANDS: usize = 1 << 15;

#[derive(Default)]
pub(super) struct Recorder {
    pub queue: Queue,
    pub scratch: Scratch,
    pub target: Arc<Target>,
    /// What the open pass uses.
    pub holds: Holds,
    pub segment: Option<Segment>,
    /// The open pass's closed segments, whose geometry is queued.
    segments: Vec<Arc<Segment>>,
    /// Of those segments.
    weight: usize,
    unwanted: u16,
    unfinished: VecDeque<Ticket>,
    spares: Arc<Spares>,
}

impl Recorder {
    pub fn set_target(&mut self, target: Arc<Target>) {
        self.end_pass();
        self.target = target;
    }

    /// The segment that commands go to.
    #[inline]
    pub fn open(&mut self) -> &mut Segment {
        self.unwanted = 0;
        self.segment.get_or_insert_with(|| {
            for image in self.target.buffers.iter().flatten().map(|buffer| &buffer.surface.image) {
                if self.holds.add(image, Intent::Write) {
                    image.note_pass();
                }
            }
            Segment::new(self.target.clone(), self.spares.clone())
        })
    }

    #[inline]
    pub fn is_pass_full(&self) -> bool {
        let weight = self.weight + self.segment.as_ref().map_or(0, |segment| segment.weight);
        weight >= PASS_WEIGHT * thread_count().div_ceil(4)
    }

    /// Starts work that is worth starting, while the application goes on recording.
    #[inline]
    pub fn end_command(&mut self) {
        let worth_starting = |segment: &Segment| {
            segment.weight >= 2 * JOB_WEIGHT * thread_count() || segment.commands.len() >= MOST_COMMANDS
        };
        if self.is_pass_full() || (self.holds.bytes > PASS_BYTES && !self.segments.is_empty()) {
            self.end_pass();
        } else if self.holds.bytes > PASS_BYTES || self.segment.as_ref().is_some_and(worth_starting) {
            self.end_segment();
        }
    }

    fn end_segment(&mut self) {
        let Some(segment) = self.segment.take().map(Arc::new) else { return };
        self.weight += segment.weight;
        self.queue.push(segment.clone(), segment.cost());
        self.segments.push(segment);
    }

    pub fn end_pass(&mut self) {
        self.end_segment();
        let holds = Mutex::new(std::mem::take(&mut self.holds));
        if self.segments.is_empty() {
            return;
        }
        let (segments, unwanted) = (std::mem::take(&mut self.segments), std::mem::take(&mut self.unwanted));
        // Until geometry has run, the framebuffer's size is the best guess at the cost.
        let cost = (self.target.framebuffer.width * self.target.framebuffer.height) as usize / 4;
        self.weight = 0;
        self.submit(
            Arc::new(Pass { target: self.target.clone(), segments, holds, unwanted, directory: OnceLock::new() }),
            cost,
        );
    }

    /// Queues a step, and helps with older ones if too many are waiting.
    pub fn submit(&mut self, step: Arc<dyn Step>, cost: usize) {
        self.unfinished.push_back(self.queue.push(step, cost));
        if self.unfinished.len() > PASSES_AHEAD {
            self.queue.wait(self.unfinished.pop_front().unwrap_or_default(), &mut self.scratch);
        }
    }

    /// Queues work on images, after whatever is recorded for them.
    pub fn submit_jobs(
        &mut self,
        images: [(&Arc<Image>, Intent); 2],
        plan: Plan,
        run: impl Fn(usize) + Send + Sync + 'static,
    ) {
        let mut holds = Holds::default();
        for (image, intent) in images {
            self.order_after_pass(image, intent);
            holds.add(image, intent);
        }
        self.submit(Arc::new(Jobs { plan, holds: Mutex::new(holds), run }), plan.cost);
    }

    pub fn flush(&mut self) {
        self.end_pass();
        if !self.queue.has_workers() {
            self.drain();
        }
    }

    pub fn drain(&mut self) {
        self.queue.drain(&mut self.scratch);
        self.unfinished.clear();
    }

    pub fn invalidate(&mut self, image: &Arc<Image>) {
        for (index, buffer) in self.target.buffers.iter().enumerate() {
            self.unwanted |=
                u16::from(buffer.as_ref().is_some_and(|buffer| Arc::ptr_eq(&buffer.surface.image, image))) << index;
        }
    }

    pub fn wait_for(&mut self, memory: &Memory, intent: Intent) {
        // A vertex buffer is free once geometry is done, and then the pass can stay open.
        for end in [Self::end_segment, Self::end_pass] {
            if memory.is_busy(intent) {
                end(self);
                self.drain();
            }
        }
    }

    /// Ends the open pass if such an access to the image has to come after it.
    pub fn order_after_pass(&mut self, image: &Image, intent: Intent) {
        if self.holds.has(image, Intent::Write) || (intent == Intent::Write && self.holds.has(image, Intent::Read)) {
            self.end_pass();
        }
    }

    /// Queues what is needed for later steps to use the image's memory directly.
    pub fn settle(&mut self, image: &Arc<Image>, intent: Intent) {
        self.order_after_pass(image, intent);
        if let Some(passes) = image.unsettled(intent) {
            let mut holds = Holds::default();
            holds.add(image, Intent::Write);
            self.queue
                .push(Arc::new(Settle { image: &raw const **image, intent, passes, holds: Mutex::new(holds) }), 0);
        }
    }

    /// Readies a colour surface for a step that overwrites its first layer, without storing its clears first.
    pub fn discard_clears(&mut self, surface: &Surface) {
        self.order_after_pass(&surface.image, Intent::Write);
        let (image, layer) = (surface.image.clone(), surface.first_layer);
        if image.unsettled(Intent::Write).is_some() {
            let run = move |_| image.forget_clears(layer);
            self.queue.push(Arc::new(Jobs { plan: Plan { jobs: 1, cost: 0 }, holds: Mutex::default(), run }), 0);
        }
    }

    pub fn wait_for_image(&mut self, image: &Image, intent: Intent) {
        self.order_after_pass(image, intent);
        let unsettled = image.unsettled(intent);
        if let Some(passes) = unsettled {
            self.queue.push(Arc::new(Settle { image, intent, passes, holds: Mutex::default() }), 0);
        }
        if unsettled.is_some() || image.is_busy(intent) {
            self.drain();
        }
        // Another context may have taken over the mark that says which pass holds the image.
        self.wait_for(&image.memory, intent);
    }
}

/// Brings an image's memory up to date.
struct Settle {
    /// Alive through `holds`, or because its borrower waits for this step.
    image: *const Image,
    intent: Intent,
    passes: u64,
    holds: Mutex<Holds>,
}

// SAFETY: the pointer stands for a shared reference.
unsafe impl Send for Settle {}
// SAFETY: as above.
unsafe impl Sync for Settle {}

impl Settle {
    fn image(&self) -> &Image {
        // SAFETY: see the field.
        unsafe { &*self.image }
    }
}

impl Step for Settle {
    fn start(&self) -> Plan {
        Plan { jobs: self.image().tiles_up() * self.image().layers() as usize, cost: self.image().memory.len() / 64 }
    }

    fn run(&self, job: usize, _: &mut Scratch) {
        self.image().settle(job, self.intent);
    }

    fn finish(&self, _: &Faults) {
        self.image().note_settled(self.passes);
        self.holds.lock().release();
    }
}
