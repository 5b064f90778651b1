//! From a draw's indices to binned primitives, a chunk at a time, on any thread.
//!
//! [`assemble`] lists each primitive's vertices, [`reuse`] finds the repeats, and [`shade`] runs
//! the shader stages on them, with [`tessellator`] and [`feedback`] on the way. [`project`] takes
//! them to the window, [`clip`] cuts those that need it, [`triangles`], [`lines`] and [`points`]
//! shape them for [`setup`], and [`bins`] sorts them by tile. The draws come from a [`segment`],
//! which keeps the chunks and their [`directory`] for the tiles.

mod assemble;
mod bins;
mod clip;
pub(crate) mod directory;
mod feedback;
mod lines;
mod points;
mod polygons;
mod project;
mod reuse;
pub(crate) mod segment;
mod setup;
mod shade;
mod tessellator;
mod triangles;

pub use assemble::Source;
pub use bins::{Bin, Chunk};
use ferrogl_ir::shader::Primitive as Shape;

use self::bins::Binner;
use self::project::Clipping;
use self::segment::{Command, Piece, Segment};
use crate::draw::{Captured, Feedback};
use crate::layout::primitive::Kind;
use crate::pipeline::{Pipeline, View};
use crate::program::Controls;
use crate::simd::LANES;
use crate::state::PolygonMode;
use crate::state::statistics::Counter;

/// Primitives as a list. A vertex is named by the word at which its record starts.
#[derive(Default)]
struct Batch {
    vertices_each: usize,
    corners: Vec<u32>,
    ids: Vec<u32>,
    /// Only where polygon modes, stipples or capture need them. For a triangle, the edges that are
    /// boundaries; for a line, [`Batch::RESTART`].
    marks: Vec<u8>,
}

impl Batch {
    /// The line or polygon resets the stipple.
    const RESTART: u8 = 8;
    const ALL_EDGES: u8 = 7;

    fn reset(&mut self, vertices_each: usize) {
        self.vertices_each = vertices_each;
        self.corners.clear();
        self.ids.clear();
        self.marks.clear();
    }

    fn len(&self) -> usize {
        self.ids.len()
    }

    fn primitive(&self, index: usize) -> &[u32] {
        &self.corners[index * self.vertices_each..][..self.vertices_each]
    }

    fn mark(&self, index: usize) -> u8 {
        self.marks
            .get(index)
            .copied()
            .unwrap_or(Self::ALL_EDGES | Self::RESTART)
    }
}

#[derive(Default)]
pub struct Scratch {
    shade: shade::Scratch,
    binner: Binner,
    queue: setup::Queue,
}

/// Where primitives go besides, or instead of, the bins.
#[derive(Default)]
pub struct Taps<'a> {
    pub feedback: Option<&'a mut Feedback>,
    pub capture: Option<&'a mut dyn FnMut(Captured<'_>)>,
}

pub fn run(
    segment: &Segment,
    pieces: impl Iterator<Item = Piece>,
    scratch: &mut Scratch,
    taps: &mut Taps<'_>,
) -> Chunk {
    let mut chunk = segment.spares.take();
    let Scratch {
        shade,
        binner,
        queue,
    } = scratch;
    binner.begin(&segment.target);
    let mut stipple = 0.0;
    let mut pieces = pieces.peekable();
    while let Some(mut piece) = pieces.next() {
        let mut draw = match &segment.commands[piece.command] {
            Command::Draw(draw) => draw,
            Command::Clear(clear) => {
                binner.add_clear(&mut chunk, clear.bounds, piece.command);
                continue;
            }
        };
        let pipeline = &*segment.pipelines[draw.pipeline];
        binner.pixel_cost = pipeline.visibility.pixel_cost;
        let mut output = Output {
            pipeline,
            controls: &pipeline.program.controls,
            stride: pipeline.program.vertices().stride(),
            command: piece.command,
            viewport: 0,
            chunk: &mut chunk,
            binner,
            queue,
            stipple: &mut stipple,
            taps,
            feedback: None,
        };
        loop {
            output.feedback = draw.feedback.as_ref().map(|before| {
                let earlier = piece.instances.start as usize * draw.source.primitives as usize;
                before.after(pipeline, earlier + piece.primitives.start as usize)
            });
            shade::run(
                &mut output,
                &draw.source,
                &piece,
                segment.records.words.at(draw.record),
                shade,
            );
            match pieces
                .peek()
                .map(|next| (next, &segment.commands[next.command]))
            {
                Some((next, Command::Draw(same))) if same.pipeline == draw.pipeline => {
                    piece = next.clone();
                    draw = same;
                    output.command = next.command;
                    pieces.next();
                }
                _ => break,
            }
        }
        if output.queue.len != 0 {
            output.set_up_queued(shape_of(pipeline.kind), Face::default());
        }
    }
    binner.finish(&mut chunk);
    chunk
}

fn shape_of(kind: Kind) -> PolygonMode {
    match kind {
        Kind::Point => PolygonMode::Point,
        Kind::Line => PolygonMode::Line,
        Kind::Polygon => PolygonMode::Fill,
    }
}

/// Takes shaded primitives, whose vertices are in the chunk, the rest of the way.
struct Output<'a, 't> {
    pipeline: &'a Pipeline,
    controls: &'a Controls,
    stride: usize,
    command: usize,
    viewport: usize,
    chunk: &'a mut Chunk,
    binner: &'a mut Binner,
    queue: &'a mut setup::Queue,
    stipple: &'a mut f32,
    taps: &'a mut Taps<'t>,
    /// The piece's own place in the buffers, if it does not take its turn through `taps`.
    feedback: Option<Feedback>,
}

/// What the parts of a clipped or unfilled primitive have in common.
#[derive(Clone, Copy)]
struct Origin {
    provoking: u32,
    id: u32,
}

/// What the lines or points of an unfilled polygon inherit from it.
#[derive(Clone, Copy, Default)]
struct Face {
    back: bool,
    depth_offset: f32,
}

impl Output<'_, '_> {
    /// `first` is the first of the batch's vertices, which run to the end of the chunk.
    fn emit(&mut self, batch: &mut Batch, first: usize, stream: u8) {
        let pipeline = self.pipeline;
        pipeline.count(Counter::PrimitivesGenerated(stream), batch.len());
        if let Some(feedback) = self.taps.feedback.as_deref_mut().or(self.feedback.as_mut()) {
            feedback::write(
                feedback,
                &pipeline.program.feedback,
                pipeline.program.vertices(),
                stream,
                batch,
                &self.chunk.words,
            );
        }
        if stream != 0 || pipeline.raster.discard {
            return;
        }
        pipeline.count(Counter::ClippingInputPrimitives, batch.len());
        match self.controls.viewport {
            None => self.rasterize(batch, 0..batch.len(), first),
            Some(word) => self.rasterize_by_viewport(batch, word),
        }
    }

    /// A vertex may be shared between viewports, so each run of primitives gets its own copies.
    fn rasterize_by_viewport(&mut self, batch: &mut Batch, word: usize) {
        let mut start = 0;
        while start < batch.len() {
            let viewport = |index| {
                self.chunk.words[self.origin(batch, index).provoking as usize + word] as usize
            };
            let end = (start..batch.len())
                .find(|&index| viewport(index) != viewport(start))
                .unwrap_or(batch.len());
            self.viewport = Some(viewport(start))
                .filter(|&index| index < self.pipeline.views.len())
                .unwrap_or(0);
            let first = self.chunk.words.grow(0, 4);
            for corner in &mut batch.corners[start * batch.vertices_each..end * batch.vertices_each]
            {
                *corner = self.copy_vertex(*corner);
            }
            self.rasterize(batch, start..end, first);
            start = end;
        }
    }

    fn rasterize(&mut self, batch: &Batch, range: std::ops::Range<usize>, first: usize) {
        let filled = batch.vertices_each == Shape::Triangles.vertices()
            && self.pipeline.raster.polygon_mode == [PolygonMode::Fill; 2]
            && self.taps.capture.is_none();
        let confined =
            self.pipeline.raster.confined_to_viewport && self.pipeline.kind != Kind::Polygon;
        let clipping = Clipping::new(self.pipeline, self.view(), filled || confined);
        project::project(&mut self.chunk.words, first, self.stride, &clipping);
        let before = self.binner.primitives;
        match batch.vertices_each {
            _ if filled => triangles::cull(self, batch, range, &clipping),
            1 => self.clip_points(batch, range),
            2 => self.clip_lines(batch, range, &clipping),
            _ => {
                let mut restart = false;
                range.for_each(|index| {
                    self.unfilled_triangle(batch, index, &clipping, &mut restart)
                });
                self.set_up_queued(self.pipeline.raster.polygon_mode[0], Face::default());
            }
        }
        // A few primitives wait for those of the next draws, so that small draws fill the lanes
        // too.
        if self.queue.len < LANES
            && self.controls.viewport.is_none()
            && self.pipeline.queries.is_empty()
        {
            return self.queue.carry(self.command);
        }
        self.set_up_queued(shape_of(self.pipeline.kind), Face::default());
        self.pipeline.count(
            Counter::ClippingOutputPrimitives,
            self.binner.primitives - before,
        );
    }

    fn view(&self) -> &View {
        &self.pipeline.views[self.viewport]
    }

    #[inline]
    fn origin(&self, batch: &Batch, index: usize) -> Origin {
        let corner = if self.pipeline.raster.provoking_first {
            0
        } else {
            batch.vertices_each - 1
        };
        Origin {
            provoking: batch.primitive(index)[corner],
            id: batch.ids[index],
        }
    }

    #[inline]
    fn float(&self, vertex: u32, word: usize) -> f32 {
        f32::from_bits(self.chunk.words[vertex as usize + word])
    }

    fn copy_vertex(&mut self, vertex: u32) -> u32 {
        let copy = self.chunk.words.grow(self.stride, 4);
        self.chunk
            .words
            .copy_within(vertex as usize..vertex as usize + self.stride, copy);
        copy as u32
    }

    #[inline]
    fn layer(&self, provoking: u32) -> u32 {
        self.controls
            .layer
            .map_or(0, |word| self.chunk.words[provoking as usize + word])
    }
}
