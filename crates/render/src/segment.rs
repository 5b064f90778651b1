//! A segment: recorded draws and clears, cut into the jobs that take them through geometry.

use std::mem::take;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::geometry::{self, Chunk, Source};
use crate::holds::Holds;
use crate::pipeline::Pipeline;
use crate::renderer::Fault;
use crate::schedule::{Faults, Plan, Step};
use crate::scratch::Scratch;
use crate::tile::{ClearCommand, Target};
use crate::words::Words;

/// About how many primitives one job takes: enough to hide its overhead, few enough to stay in cache.
pub const JOB_WEIGHT: usize = 1024;
/// Rough nanoseconds for each unit of weight.
const COST_PER_WEIGHT: usize = 25;

pub enum Command {
    Draw(DrawCommand),
    Clear(Box<ClearCommand>),
}

pub struct DrawCommand {
    /// An index into [`Segment::pipelines`].
    pub pipeline: usize,
    /// A word of [`Segment::records`].
    pub record: usize,
    pub source: Source,
    /// What the record's header points at.
    pub abandoned: Option<Arc<AtomicU32>>,
}

/// Some of a command's primitives, for some of its instances.
#[derive(Clone)]
pub struct Piece {
    pub command: usize,
    pub primitives: Range<u32>,
    pub instances: Range<u32>,
}

pub struct Job {
    pub pieces: Range<usize>,
    pub weight: usize,
    pub chunk: OnceLock<Chunk>,
}

/// Memory kept for reuse, so that steady rendering allocates little.
#[derive(Default)]
pub struct Spares {
    chunks: Mutex<Vec<Chunk>>,
    lists: Mutex<Vec<Lists>>,
}

/// A segment's largest parts, emptied.
#[derive(Default)]
struct Lists {
    records: Words,
    commands: Vec<Command>,
    pieces: Vec<Piece>,
}

impl Spares {
    const MOST: usize = 256;
    const MOST_LISTS: usize = 64;
    const LARGEST_WORDS: usize = 1 << 18;

    pub fn take(&self) -> Chunk {
        self.chunks.lock().pop().unwrap_or_default()
    }

    pub fn give(&self, chunks: impl Iterator<Item = Chunk>) {
        let mut spares = self.chunks.lock();
        let room = Self::MOST - spares.len();
        spares.extend(
            chunks.filter(|chunk| chunk.words.capacity() <= Self::LARGEST_WORDS).take(room).map(Chunk::emptied),
        );
    }
}

pub struct Segment {
    pub target: Arc<Target>,
    pub commands: Vec<Command>,
    pub pipelines: Vec<Arc<Pipeline>>,
    pub records: Words,
    pub pieces: Vec<Piece>,
    pub jobs: Vec<Job>,
    pub weight: usize,
    /// What only geometry reads, let go as soon as that is done.
    pub holds: Mutex<Holds>,
    pub spares: Arc<Spares>,
}

impl Segment {
    pub fn new(target: Arc<Target>, spares: Arc<Spares>) -> Self {
        let Lists { records, commands, pieces } = spares.lists.lock().pop().unwrap_or_default();
        let (pipelines, jobs) = Default::default();
        Self { target, commands, pipelines, records, pieces, jobs, weight: 0, holds: Mutex::default(), spares }
    }

    /// Adds a piece to the last job if that has room, or must go on from it, and otherwise to a new job.
    pub fn add_piece(&mut self, piece: Piece, weight: usize, continues: bool) {
        self.pieces.push(piece);
        self.weight += weight;
        let end = self.pieces.len();
        match self.jobs.last_mut() {
            Some(job) if job.chunk.get().is_none() && (continues || job.weight + weight <= JOB_WEIGHT) => {
                (job.pieces.end, job.weight) = (end, job.weight + weight);
            }
            _ => self.jobs.push(Job { pieces: end - 1..end, weight, chunk: OnceLock::new() }),
        }
    }

    /// Adds geometry that has already been done.
    pub fn add_chunk(&mut self, chunk: Chunk, weight: usize) {
        self.weight += weight;
        self.jobs.push(Job { pieces: 0..0, weight: 0, chunk: chunk.into() });
    }

    pub fn cost(&self) -> usize {
        self.jobs.iter().map(|job| job.weight * COST_PER_WEIGHT).sum()
    }

    pub fn report_abandoned(&self, faults: &Faults) {
        let abandoned = |command: &Command| match command {
            Command::Draw(draw) => draw.abandoned.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed) != 0),
            Command::Clear(_) => false,
        };
        if self.pipelines.iter().any(|pipeline| pipeline.program.has_loop()) && self.commands.iter().any(abandoned) {
            faults.report(Fault::EndlessLoop);
        }
    }
}

impl Step for Segment {
    fn start(&self) -> Plan {
        Plan { jobs: self.jobs.len(), cost: self.cost() }
    }

    fn run(&self, job: usize, scratch: &mut Scratch) {
        let job = &self.jobs[job];
        job.chunk.get_or_init(|| {
            let pieces = self.pieces[job.pieces.clone()].iter().cloned();
            geometry::run(self, pieces, &mut scratch.geometry, &mut geometry::Taps::default())
        });
    }

    fn finish(&self, _: &Faults) {
        self.holds.lock().release();
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        self.spares.give(self.jobs.drain(..).filter_map(|job| job.chunk.into_inner()));
        self.records.truncate(0);
        self.commands.clear();
        self.pieces.clear();
        let mut lists = self.spares.lists.lock();
        if lists.len() < Spares::MOST_LISTS && self.records.capacity() <= Spares::LARGEST_WORDS {
            lists.push(Lists {
                records: take(&mut self.records),
                commands: take(&mut self.commands),
                pieces: take(&mut self.pieces),
            });
        }
    }
}
