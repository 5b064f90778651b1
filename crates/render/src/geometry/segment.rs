//! A segment: recorded draws and clears, cut into the jobs that take them through geometry.

use std::mem::take;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ferrogl_ir::shader::Stage;
use parking_lot::Mutex;

use super::directory::Directory;
use super::{Chunk, Source};
use crate::draw::Feedback;
use crate::graph::Faults;
use crate::image::Image;
use crate::memory::words::Words;
use crate::pipeline::Pipeline;
use crate::pipeline::clear::ClearCommand;
use crate::pipeline::target::Target;
use crate::program::record_layout::LoopAlarm;
use crate::settings::thread_count;

/// About how many primitives one job takes: enough to hide its overhead, few enough to stay in
/// cache.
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
    pub abandoned: Option<Arc<LoopAlarm>>,
    /// If its jobs record transform feedback, the state of that before the draw.
    pub feedback: Option<Arc<Feedback>>,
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

/// The records of a segment's draws.
#[derive(Default)]
pub struct Records {
    pub words: Words,
    /// The last copy of indexed uniforms: by stage, of the shader's own and of the fixed-function
    /// state.
    pub copies: [[Range<usize>; 2]; Stage::COUNT],
    /// The compressed images that the last record has newly held, for its writer to take and have
    /// decoded.
    pub compressed: Vec<Arc<Image>>,
}

impl Records {
    pub fn clear(&mut self) {
        self.words.truncate(0);
        self.copies = Default::default();
    }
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
    records: Records,
    commands: Vec<Command>,
    pieces: Vec<Piece>,
}

impl Spares {
    const MOST: usize = 256;
    const MOST_LISTS: usize = 64;
    /// What a full job's chunk has room for.
    const USUAL_WORDS: usize = 100 << 10;
    const LARGEST_WORDS: usize = 1 << 18;

    pub fn take(&self) -> Chunk {
        self.chunks.lock().pop().unwrap_or_default()
    }

    pub fn give(&self, chunks: impl Iterator<Item = Chunk>) {
        // Otherwise, where a few jobs are large, every chunk would in time grow to their size.
        let is_worth_keeping = |chunk: &Chunk| {
            let needed = Self::USUAL_WORDS.max(3 * chunk.words.len());
            chunk.words.capacity() <= needed.min(Self::LARGEST_WORDS)
        };
        let mut spares = self.chunks.lock();
        let room = Self::MOST - spares.len();
        spares.extend(
            chunks
                .filter(is_worth_keeping)
                .take(room)
                .map(Chunk::emptied),
        );
    }
}

pub struct Segment {
    pub target: Arc<Target>,
    pub commands: Vec<Command>,
    pub pipelines: Vec<Arc<Pipeline>>,
    pub records: Records,
    pub pieces: Vec<Piece>,
    pub jobs: Vec<Job>,
    pub weight: usize,
    /// Made when the last job has run.
    directory: OnceLock<Directory>,
    pub spares: Arc<Spares>,
}

impl Segment {
    pub fn new(target: Arc<Target>, spares: Arc<Spares>) -> Self {
        let Lists {
            records,
            commands,
            pieces,
        } = spares.lists.lock().pop().unwrap_or_default();
        let directory = OnceLock::new();
        Self {
            target,
            commands,
            pipelines: Vec::new(),
            records,
            pieces,
            jobs: Vec::new(),
            weight: 0,
            directory,
            spares,
        }
    }

    /// Whether it has enough jobs to start on.
    #[inline]
    pub fn is_full(&self) -> bool {
        /// Segments overlap, so many threads need no more than this. Its directory is made on one.
        const MOST_JOBS: usize = 16;
        self.weight >= JOB_WEIGHT * (2 * thread_count()).min(MOST_JOBS)
    }

    /// Geometry must be done. A job that failed has no chunk.
    pub fn directory(&self) -> &Directory {
        self.directory.get_or_init(|| {
            Directory::new(self, self.jobs.iter().filter_map(|job| job.chunk.get()))
        })
    }

    /// Adds a piece to the last job if that has room, or must go on from it, and otherwise to a new
    /// job.
    pub fn add_piece(&mut self, piece: Piece, weight: usize, continues: bool) {
        self.pieces.push(piece);
        self.weight += weight;
        let end = self.pieces.len();
        match self.jobs.last_mut() {
            Some(job)
                if job.chunk.get().is_none()
                    && (continues || job.weight + weight <= JOB_WEIGHT) =>
            {
                job.pieces.end = end;
                job.weight += weight;
            }
            _ => self.jobs.push(Job {
                pieces: end - 1..end,
                weight,
                chunk: OnceLock::new(),
            }),
        }
    }

    /// Adds geometry that has already been done.
    pub fn add_chunk(&mut self, chunk: Chunk, weight: usize) {
        self.weight += weight;
        self.jobs.push(Job {
            pieces: 0..0,
            weight: 0,
            chunk: chunk.into(),
        });
    }

    pub fn cost(&self) -> usize {
        self.jobs
            .iter()
            .map(|job| job.weight * COST_PER_WEIGHT)
            .sum()
    }

    pub fn report_abandoned(&self, faults: &Faults) {
        if self
            .pipelines
            .iter()
            .any(|pipeline| pipeline.program.has_loop())
        {
            for command in &self.commands {
                if let Command::Draw(DrawCommand {
                    abandoned: Some(alarm),
                    ..
                }) = command
                {
                    alarm.report(faults);
                }
            }
        }
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        self.spares
            .give(self.jobs.drain(..).filter_map(|job| job.chunk.into_inner()));
        self.records.clear();
        self.commands.clear();
        self.pieces.clear();
        let mut lists = self.spares.lists.lock();
        if lists.len() < Spares::MOST_LISTS
            && self.records.words.capacity() <= Spares::LARGEST_WORDS
        {
            lists.push(Lists {
                records: take(&mut self.records),
                commands: take(&mut self.commands),
                pieces: take(&mut self.pieces),
            });
        }
    }
}
