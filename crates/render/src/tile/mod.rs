//! Renders one tile, in a worker's own cache-sized memory.
//!
//! [`raster`] turns each binned primitive into covered blocks, which wait in [`waiting`] until the
//! tile ends or something needs them done; then [`shade`] runs the fragment kernels on what is
//! still visible. [`buffers`] loads and stores the rows that are touched.

mod buffers;
mod clear;
mod raster;
mod shade;
mod waiting;

use self::buffers::Buffers;
use self::shade::Lists;
use self::waiting::Waiting;
use crate::geometry::directory::BinRef;
use crate::geometry::segment::Command;
use crate::layout::primitive::Primitive;
use crate::layout::tile::{BLOCK, TILE, item_words};
use crate::memory::words::Words;
use crate::pipeline::Pipeline;
use crate::pipeline::target::{DEPTH, FIRST_COLOR, STENCIL, Target};
use crate::simd::{bits, multiversion, prefetch};
use crate::state::MAX_VIEWPORTS;
use crate::state::statistics::Counter;

#[derive(Default)]
pub struct Scratch(Option<Box<Space>>);

#[derive(Default)]
struct Space {
    planes: Words,
    waiting: Waiting,
    lists: Lists,
    primitives: Vec<*const Primitive>,
    /// How many of those each segment has.
    counts: Vec<usize>,
    work: raster::Work,
}

// SAFETY: its pointers are only followed while their tile is being rendered, on the thread that
// made them.
unsafe impl Send for Space {}

struct Tile<'a> {
    buffers: Buffers<'a>,
    waiting: &'a mut Waiting,
    lists: &'a mut Lists,
    work: &'a mut raster::Work,
    /// The current draw's.
    depth_bounds: &'a [[f32; 2]; MAX_VIEWPORTS],
}

/// How many primitives ahead of the rasterizer their records are fetched, since another core wrote
/// them.
const LOOKAHEAD: usize = 12;

/// What one job renders: a tile, or a band of it.
#[derive(Clone)]
pub struct Part {
    pub tile: u32,
    /// Rows of pixels, in whole blocks.
    pub band: std::ops::Range<usize>,
}

/// `unwanted` has a bit for each buffer not to store.
///
/// # Safety
/// The bins' segments are alive.
pub unsafe fn render(
    target: &Target,
    part: &Part,
    bins: &[BinRef],
    unwanted: u16,
    scratch: &mut Scratch,
) {
    let Space {
        planes,
        waiting,
        lists,
        primitives,
        counts,
        work,
    } = &mut **scratch.0.get_or_insert_default();
    let buffers = Buffers::new(
        target,
        planes,
        part.tile as usize,
        part.band.clone(),
        unwanted,
    );
    waiting.clear();
    let context = &mut lists.context;
    context.planes = buffers.planes.at(0);
    context.items = waiting.items.at(0);
    [context.x, context.y] = [buffers.place.x, buffers.place.y]
        .map(|first| std::array::from_fn(|block| (first + block * BLOCK) as f32));

    primitives.clear();
    bins.iter()
        .for_each(|bin| prefetch(bin.order.cast::<u32>()));
    counts.clear();
    let band = buffers.place.y + part.band.start..buffers.place.y + part.band.end;
    for bins in bins.chunk_by(|a, b| a.segment == b.segment) {
        let before = primitives.len();
        for bin in bins {
            // SAFETY: the caller's promise.
            let own = unsafe { &*bin.order }
                .iter()
                .map(|&at| bin.words.wrapping_add(at as usize).cast::<Primitive>());
            if band.len() == TILE {
                primitives.extend(own);
            } else {
                // SAFETY: each points at a primitive of a live chunk.
                primitives.extend(own.filter(|&primitive| unsafe { &*primitive }.reaches(&band)));
            }
        }
        counts.push(primitives.len() - before);
    }
    primitives
        .iter()
        .take(LOOKAHEAD)
        .for_each(|&primitive| raster::fetch(primitive));
    // SAFETY: each points at a primitive of a live chunk.
    let mut rest: &[&Primitive] =
        unsafe { std::slice::from_raw_parts(primitives.as_ptr().cast(), primitives.len()) };

    let mut tile = Tile {
        buffers,
        waiting,
        lists,
        depth_bounds: &[[0.0; 2]; MAX_VIEWPORTS],
        work,
    };
    let mut current: Option<&Pipeline> = None;
    for (bins, mut count) in bins
        .chunk_by(|a, b| a.segment == b.segment)
        .zip(counts.iter().copied())
    {
        // SAFETY: the caller's promise.
        let segment = unsafe { &*bins[0].segment };
        while count != 0 {
            let command = rest[0].flags.command();
            // Small draws are far apart in their segment, and another core wrote them.
            let later = rest[(LOOKAHEAD / 2).min(count - 1)].flags.command();
            prefetch(segment.commands.as_ptr().wrapping_add(later));
            let done = match &segment.commands[command] {
                Command::Clear(clear) => {
                    flush(&mut tile);
                    clear.apply(&mut tile.buffers);
                    1
                }
                Command::Draw(draw) => {
                    let pipeline = &*segment.pipelines[draw.pipeline];
                    if !current.is_some_and(|current| std::ptr::eq(current, pipeline)) {
                        // A kernel that tests depth or stencil must have done so before anything
                        // else does.
                        if current
                            .replace(pipeline)
                            .is_some_and(|before| !before.visibility.deferred)
                        {
                            flush(&mut tile);
                        }
                        tile.work.set_pipeline(pipeline, target.samples);
                        tile.depth_bounds = &pipeline.constants.depth_bounds;
                    }
                    let record = segment.records.words.at(draw.record);
                    (0..pipeline.program.record_len.min(64))
                        .step_by(16)
                        .for_each(|word| prefetch(record.wrapping_add(word)));
                    let queue = raster::Queue {
                        primitives: rest,
                        limit: count,
                        command,
                    };
                    let done = raster::rasterize(&mut tile, queue);
                    tile.end_draw(pipeline, record);
                    done
                }
            };
            rest = &rest[done..];
            count -= done;
        }
    }
    flush(&mut tile);
    tile.buffers.store();
}

impl Tile<'_> {
    fn end_draw(&mut self, pipeline: &Pipeline, record: *const u32) {
        if !pipeline.queries.is_empty() {
            let mut pixels = 0;
            let mut samples = 0;
            for run in &self.waiting.runs[self.waiting.open_runs()] {
                for item in self
                    .waiting
                    .items_of(run)
                    .chunks_exact(item_words(self.buffers.target.samples))
                {
                    pixels += (item[0] as u16).count_ones() as usize;
                    samples += item[1..]
                        .iter()
                        .map(|masks| masks.count_ones() as usize)
                        .sum::<usize>();
                }
            }
            pipeline.count(Counter::FragmentInvocations, pixels);
            pipeline.count(
                Counter::SamplesPassed,
                if pipeline.visibility.counts_samples {
                    samples.max(pixels)
                } else {
                    0
                },
            );
        }
        self.waiting.close(pipeline, record);
        if self.waiting.is_full() {
            flush(self);
        }
    }
}

multiversion!(
    /// Shades everything that waits.
    fn flush<S>(tile: &mut Tile<'_>) {
        let Tile {
            buffers,
            waiting,
            lists,
            ..
        } = tile;
        let samples = buffers.target.samples;
        let replaced = waiting.drop_covered(samples);
        buffers.loaded[FIRST_COLOR..]
            .iter_mut()
            .for_each(|rows| *rows |= replaced);
        for draw in &waiting.draws {
            let pipeline = draw.pipeline();
            let visibility = &draw.pipeline().visibility;
            for color in bits(visibility.colors) {
                buffers.need(FIRST_COLOR + color, draw.rows, true);
            }
            for (buffer, (reads, writes)) in [
                (DEPTH, visibility.depth_use),
                (STENCIL, visibility.stencil_use),
            ] {
                buffers.need(
                    buffer,
                    if reads && !visibility.deferred {
                        draw.rows
                    } else {
                        0
                    },
                    writes,
                );
            }
            lists.shade(draw, waiting, samples);
            if pipeline.fragment.key.count_samples {
                let passed = std::mem::take(&mut lists.context.passed);
                pipeline.count(
                    Counter::SamplesPassed,
                    passed.iter().map(|&count| count as usize).sum(),
                );
            }
        }
        waiting.clear();
    }
);
