//! Gathers commands into segments and passes, and submits those and other steps to the graph in a
//! valid order.
//!
//! The graph orders steps as they are submitted, and the open segment and pass have not been yet.
//! So whatever conflicts with what they hold has to end them first.

use std::mem::{replace, take};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::backlog::{BUDGET, Backlog};
use crate::geometry::segment::{JOB_WEIGHT, Segment, Spares};
use crate::graph::{
    self, Faults, Holder, Holds, Intent, Jobs, MANY_THREADS, Plan, Resource, Scratch, Step, Ticket,
};
use crate::image::Image;
use crate::pipeline::target::Target;
use crate::schedule::Pass;
use crate::settings::{is_rehearsal, thread_count};
use crate::state::statistics::{Position, Progress, Statistics};

/// A pass ends at about this many primitives for every four threads, so that its chunks stay in
/// cache.
const PASS_WEIGHT: usize = 64 * JOB_WEIGHT;
/// Or at this many bytes, so that one pass can be recorded while another is rendered.
const PASS_BYTES: usize = BUDGET * 2 / 5;
/// A primitive names its command in 16 bits.
const MOST_COMMANDS: usize = 1 << 15;
/// Many idle workers start on a pass that has been open for this long, which is about what a light
/// one takes them.
const LONGEST_IDLING: Duration = Duration::from_micros(500);
const COMMANDS_BETWEEN_LOOKS: usize = 16;

pub(super) struct Recorder {
    pub faults: Arc<Faults>,
    pub scratch: Scratch,
    pub backlog: Backlog,
    pub target: Arc<Target>,
    pub segment: Option<Segment>,
    /// What the open segment's geometry uses.
    pub geometry_holds: Holds,
    pub pass: OpenPass,
    /// The last timestamp, which no later step may overtake.
    pub floor: Ticket,
    /// The last pass that a query counts. Such passes run in order, since results must become
    /// available in order.
    last_counted: Ticket,
    last_pass: Ticket,
    spares: Arc<Spares>,
    /// While tracing, what the application calls the commands that come now.
    pub label: String,
}

#[derive(Default)]
pub(super) struct OpenPass {
    /// What its tiles use.
    pub holds: Holds,
    /// Whether its last draw samples an image that it draws to. A command that does not must start
    /// another pass, or one tile could overwrite texels that another has yet to read.
    pub samples_target: bool,
    /// The closed segments, whose geometry has been submitted.
    segments: Vec<Arc<Segment>>,
    /// Of those segments.
    weight: usize,
    /// Of the open segment too.
    commands: usize,
    /// When [`Recorder::leaves_workers_idle`] first looked at it.
    first_seen: Option<Instant>,
    /// If the pass has been split, where its rest begins in the first segment.
    first_command: Option<usize>,
    /// Those that count any of its draws.
    queries: Vec<Arc<Statistics>>,
    /// A bit for each buffer whose contents nobody wants.
    unwanted: u16,
}

impl Default for Recorder {
    fn default() -> Self {
        Self {
            faults: Arc::default(),
            scratch: Scratch::default(),
            backlog: Backlog::default(),
            target: Arc::default(),
            segment: None,
            geometry_holds: Holds::new(Holder::Geometry),
            pass: OpenPass::default(),
            floor: Ticket::default(),
            last_counted: Ticket::default(),
            last_pass: Ticket::default(),
            spares: Arc::default(),
            label: String::new(),
        }
    }
}

impl Recorder {
    pub fn set_target(&mut self, target: Arc<Target>) {
        self.end_pass();
        target.images().for_each(|image| self.begin_edit(image));
        self.target = target;
    }

    /// The segment that commands go to.
    #[inline]
    pub fn open(&mut self) -> &mut Segment {
        self.pass.unwanted = 0;
        if !self.label.is_empty() {
            self.pass.holds.add_label(&self.label);
            self.geometry_holds.add_label(&self.label);
        }
        self.segment.get_or_insert_with(|| {
            self.target
                .images()
                .for_each(|image| _ = self.pass.holds.add(image, Intent::Write));
            // A new render target counts against earlier steps, but is no reason to end its own
            // pass.
            self.backlog.charge(self.pass.holds.take_new_bytes());
            self.backlog.open_pass();
            Segment::new(self.target.clone(), self.spares.clone())
        })
    }

    /// Notes that a query counts the command that was added last.
    pub fn count_in(&mut self, query: &Arc<Statistics>) {
        let closed = self.pass.segments.len();
        let end = match (&self.segment, self.pass.segments.last()) {
            (Some(open), _) => Position {
                segment: closed,
                command: open.commands.len(),
            },
            (None, Some(last)) => Position {
                segment: closed - 1,
                command: last.commands.len(),
            },
            (None, None) => return,
        };
        if let Progress::Submitted(_) =
            replace(&mut *query.progress.lock(), Progress::Recorded(end))
        {
            self.pass.queries.push(query.clone());
        }
    }

    /// Makes a query that has ended wait for the earlier ones, even if it counts no draw.
    pub fn end_query(&mut self, query: &Arc<Statistics>) {
        if self.pass.queries.is_empty() {
            *query.progress.lock() = Progress::Submitted(self.last_counted.clone());
        } else {
            self.count_in(query);
        }
    }

    #[inline]
    pub fn is_pass_full(&self) -> bool {
        let weight = self.pass.weight + self.segment.as_ref().map_or(0, |segment| segment.weight);
        weight >= PASS_WEIGHT * thread_count().div_ceil(4) || self.backlog.pass_bytes() > PASS_BYTES
    }

    /// Whether to end the pass early, so that its tiles overlap the recording of the rest. That
    /// costs a store and a load, and the shading of what later draws would have hidden, which only
    /// many idle threads can afford. A rehearsal cannot know whether they would be idle, and takes
    /// it that they are.
    #[inline]
    fn leaves_workers_idle(&mut self) -> bool {
        self.pass.commands.is_multiple_of(COMMANDS_BETWEEN_LOOKS)
            && thread_count() >= MANY_THREADS
            && self
                .pass
                .first_seen
                .get_or_insert_with(Instant::now)
                .elapsed()
                > LONGEST_IDLING
            && (self.last_pass.is_done() || is_rehearsal())
    }

    /// Starts work that is worth starting, while the application goes on recording.
    #[inline]
    pub fn end_command(&mut self) {
        self.backlog
            .charge(self.pass.holds.take_new_bytes() + self.geometry_holds.take_new_bytes());
        let worth_starting =
            |segment: &Segment| segment.is_full() || segment.commands.len() >= MOST_COMMANDS;
        self.pass.commands += 1;
        if self.is_pass_full() || self.leaves_workers_idle() {
            self.end_pass();
        } else if self.segment.as_ref().is_some_and(worth_starting) {
            self.end_segment();
        }
    }

    pub fn end_segment(&mut self) {
        let Some(segment) = self.segment.take().map(Arc::new) else {
            return;
        };
        let mut holds = replace(&mut self.geometry_holds, Holds::new(Holder::Geometry));
        self.backlog.charge(holds.take_new_bytes());
        holds.come_after(&self.floor);
        let ticket = graph::submit(segment.clone(), holds, segment.cost(), &self.faults);
        self.pass.holds.come_after(&ticket);
        self.pass.weight += segment.weight;
        self.pass.segments.push(segment);
    }

    pub fn end_pass(&mut self) {
        self.end_segment();
        if self.pass.segments.is_empty() {
            return;
        }
        let OpenPass {
            holds,
            segments,
            first_command,
            queries,
            unwanted,
            ..
        } = take(&mut self.pass);
        let commands = first_command.unwrap_or(0)..usize::MAX;
        self.submit_pass(
            Pass::new(self.target.clone(), segments, commands, unwanted),
            holds,
            &queries,
        );
        self.backlog.close_pass();
    }

    /// Submits the draws that a query counts. Later ones stay in the open pass, so that its result
    /// need not wait for them; but a pass is split only once, lest many queries cut it to shreds.
    pub fn end_pass_for(&mut self, query: &Statistics) {
        let Progress::Recorded(end) = *query.progress.lock() else {
            return;
        };
        self.end_segment();
        let open = &mut self.pass;
        let is_last = end.segment + 1 == open.segments.len()
            && end.command == open.segments[end.segment].commands.len();
        if is_last || open.first_command.is_some() {
            return self.end_pass();
        }
        let holds = open.holds.duplicate();
        let ends_by_then = |query: &mut Arc<Statistics>| match &mut *query.progress.lock() {
            Progress::Recorded(own) if *own > end => {
                own.segment -= end.segment;
                false
            }
            _ => true,
        };
        let ended: Vec<_> = open.queries.extract_if(.., ends_by_then).collect();
        let first_part = Pass::new(
            self.target.clone(),
            open.segments[..=end.segment].to_vec(),
            0..end.command,
            0,
        );
        open.segments.drain(..end.segment);
        open.first_command = Some(end.command);
        self.submit_pass(first_part, holds, &ended);
    }

    /// `queries` are those that count nothing after it, so far.
    fn submit_pass(&mut self, pass: Pass, mut holds: Holds, queries: &[Arc<Statistics>]) {
        if !queries.is_empty() {
            holds.come_after(&self.last_counted);
        }
        self.backlog.charge(holds.take_new_bytes());
        // Until geometry has run, the framebuffer's size is the best guess at the cost.
        let cost = (self.target.framebuffer.width * self.target.framebuffer.height) as usize / 4;
        let ticket = graph::submit(Arc::new(pass), holds, cost, &self.faults);
        for query in queries {
            *query.progress.lock() = Progress::Submitted(ticket.clone());
            self.last_counted.clone_from(&ticket);
        }
        self.last_pass.clone_from(&ticket);
        self.backlog.add_pass(ticket);
        self.target.images().for_each(|image| image.note_pass());
    }

    /// Submits a step that does not conflict with the open pass.
    pub fn submit(&mut self, step: Arc<dyn Step>, mut holds: Holds, cost: usize) -> Ticket {
        let bytes = holds.take_new_bytes();
        holds.add_label(&self.label);
        holds.come_after(&self.floor);
        let ticket = graph::submit(step, holds, cost, &self.faults);
        self.backlog.add(ticket.clone(), bytes);
        ticket
    }

    /// Submits work on images, after whatever is recorded for them.
    pub fn submit_jobs(
        &mut self,
        name: &'static str,
        images: &[(&Arc<Image>, Intent)],
        plan: Plan,
        run: impl Fn(usize) + Send + Sync + 'static,
    ) {
        let mut holds = Holds::default();
        for &(image, intent) in images {
            self.order_after_recorded(&**image, intent);
            holds.add(image, intent);
            match intent {
                Intent::Read => self.decode(image),
                Intent::Write => self.begin_edit(image),
            }
        }
        self.submit(Arc::new(Jobs { name, plan, run }), holds, plan.cost);
    }

    /// Ends the open segment or pass, if such an access to the resource has to come after it.
    #[inline]
    pub fn order_after_recorded(&mut self, resource: &impl Resource, intent: Intent) {
        if self.pass.holds.conflicts(resource, intent) {
            self.end_pass();
        } else if self.geometry_holds.conflicts(resource, intent) {
            self.end_segment();
        }
    }

    /// Helps with the oldest steps until pending work leaves room for `bytes` more.
    #[inline]
    pub fn make_room(&mut self, bytes: usize) {
        if self.backlog.is_long(bytes) {
            if self.backlog.pass_bytes() + bytes > BUDGET {
                self.end_pass();
            }
            while let Some(ticket) = self.backlog.next_to_finish(bytes) {
                ticket.wait(&mut self.scratch);
            }
        }
    }

    pub fn invalidate(&mut self, image: &Arc<Image>) {
        for (index, buffer) in self.target.buffers.iter().enumerate() {
            let is_it = buffer
                .as_ref()
                .is_some_and(|buffer| Arc::ptr_eq(&buffer.surface.image, image));
            self.pass.unwanted |= u16::from(is_it) << index;
        }
    }
}
