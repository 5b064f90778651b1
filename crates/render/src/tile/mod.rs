//! Renders one tile, in a worker's own cache-sized memory.
//!
//! [`raster`] turns each binned primitive into covered blocks, which wait in [`waiting`] until the tile ends or
//! something needs them done; then [`shade`] runs the fragment kernels on what is still visible. [`buffers`]
//! loads and stores the rows that are touched, and [`deferred`] remembers what an image's memory does not show.

mod buffers;
mod clear;
pub mod deferred;
pub mod layout;
mod raster;
mod shade;
mod target;
pub mod transfer;
mod waiting;

pub use clear::ClearCommand;
pub use target::Target;

use self::buffers::Buffers;
use self::layout::{BLOCK, item_words};
use self::raster::Rules;
use self::shade::Lists;
use self::target::{DEPTH, FIRST_COLOR, STENCIL};
use self::waiting::Waiting;
use crate::geometry::Chunk;
use crate::pipeline::Pipeline;
use crate::segment::{Command, Segment};
use crate::simd::{bits, multiversion};
use crate::statistics::Counter;
use crate::words::Words;

#[derive(Default)]
pub struct Scratch(Option<Box<Space>>);

#[derive(Default)]
struct Space {
    planes: Words,
    waiting: Waiting,
    lists: Lists,
}

// SAFETY: its pointers are only followed while their tile is being rendered, on the thread that made them.
unsafe impl Send for Space {}

struct Tile<'a> {
    buffers: Buffers<'a>,
    waiting: &'a mut Waiting,
    lists: &'a mut Lists,
    /// These three are the current draw's.
    rules: Rules,
    depth_bounds: &'a [[f32; 2]],
    passed: usize,
}

/// `bins` are the tile's share of each chunk, in order. `unwanted` has a bit for each buffer not to store.
pub fn render<'a>(
    target: &Target,
    index: usize,
    bins: impl Iterator<Item = (&'a Segment, &'a Chunk, &'a [u32])>,
    unwanted: u16,
    scratch: &mut Scratch,
) {
    let Space { planes, waiting, lists } = &mut **scratch.0.get_or_insert_default();
    let buffers = Buffers::new(target, planes, index);
    waiting.clear();
    let context = &mut lists.context;
    (context.planes, context.items) = (buffers.planes.at(0), waiting.items.at(0));
    [context.x, context.y] =
        [buffers.place.x, buffers.place.y].map(|first| std::array::from_fn(|block| (first + block * BLOCK) as f32));

    let mut tile = Tile { buffers, waiting, lists, rules: Rules::default(), depth_bounds: &[], passed: 0 };
    let mut current: Option<&Pipeline> = None;
    for (segment, chunk, mut order) in bins {
        while let Some(&first) = order.first() {
            let command = chunk.primitive(first as usize).flags.command();
            let done = match &segment.commands[command] {
                Command::Clear(clear) => {
                    flush(&mut tile);
                    clear.apply(&mut tile.buffers);
                    1
                }
                Command::Draw(draw) => {
                    let pipeline = &*segment.pipelines[draw.pipeline];
                    if !current.is_some_and(|current| std::ptr::eq(current, pipeline)) {
                        // A kernel that tests depth or stencil must have done so before anything else does.
                        if current.replace(pipeline).is_some_and(|before| !before.visibility.deferred) {
                            flush(&mut tile);
                        }
                        (tile.rules, tile.depth_bounds) =
                            (Rules::new(&pipeline.visibility, target.samples), &pipeline.constants.depth_bounds);
                    }
                    let done = raster::rasterize(&mut tile, chunk, order, command);
                    tile.end_draw(pipeline, segment.records.at(draw.record));
                    done
                }
            };
            order = &order[done..];
        }
    }
    flush(&mut tile);
    tile.buffers.store(unwanted);
}

impl Tile<'_> {
    fn end_draw(&mut self, pipeline: &Pipeline, record: *const u32) {
        let passed = std::mem::take(&mut self.passed);
        if !pipeline.queries.is_empty() {
            pipeline.count(Counter::SamplesPassed, if pipeline.visibility.counts_samples { passed } else { 0 });
            let items = self.waiting.runs[self.waiting.open_runs()].iter().flat_map(|run| self.waiting.items_of(run));
            let pixels =
                items.step_by(item_words(self.buffers.target.samples)).map(|&item| (item as u16).count_ones() as usize);
            pipeline.count(Counter::FragmentInvocations, pixels.sum());
        }
        self.waiting.close(pipeline, record);
        if self.waiting.is_full() {
            flush(self);
        }
    }
}

multiversion! {
    /// Shades everything that waits.
    fn flush<S>(tile: &mut Tile<'_>) {
        let Tile { buffers, waiting, lists, .. } = tile;
        let samples = buffers.target.samples;
        let replaced = waiting.drop_covered(samples);
        buffers.loaded[FIRST_COLOR..].iter_mut().for_each(|rows| *rows |= replaced);
        for draw in &waiting.draws {
            let (pipeline, visibility) = (draw.pipeline(), &draw.pipeline().visibility);
            bits(visibility.colors).for_each(|color| buffers.need(FIRST_COLOR + color, draw.rows, true));
            for (buffer, (reads, writes)) in [(DEPTH, visibility.depth_use), (STENCIL, visibility.stencil_use)] {
                buffers.need(buffer, if reads && !visibility.deferred { draw.rows } else { 0 }, writes);
            }
            lists.shade(draw, waiting, samples);
            if pipeline.fragment.key.count_samples {
                let passed = std::mem::take(&mut lists.context.passed);
                pipeline.count(Counter::SamplesPassed, passed.iter().map(|&count| count as usize).sum());
            }
        }
        waiting.clear();
    }
}
