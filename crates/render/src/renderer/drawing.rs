//! Records draws: finds the pipeline, snapshots the inputs, and cuts the primitives into pieces.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ferrogl_ir::shader::{Layout, Primitive as Shape, Stage, TessDomain};

use super::Renderer;
use super::snapshot::{Snapshot, buffer_of, edge_flags, used_attributes};
use crate::draw::{Captured, Draw, Feedback};
use crate::geometry::segment::{Command, DrawCommand, JOB_WEIGHT, Piece};
use crate::geometry::{self, Source, Taps};
use crate::graph::Intent;
use crate::layout::primitive::{Kind, Primitive};
use crate::pipeline::Pipeline;
use crate::program::Program;
use crate::program::record_layout::{Header, LoopAlarm};
use crate::program::variants::StageKey;
use crate::state::PolygonMode;
use crate::state::statistics::Counter;

const KEPT_PIPELINES: usize = 8;
/// What a piece costs besides its primitives, in primitives.
const PIECE_WEIGHT: usize = 4;

/// What reaches the rasterizer, and about how many primitives for each one drawn.
fn outcome(program: &Program, draw: &Draw<'_>) -> (Kind, usize) {
    let per_patch = program.per_patch.load(Ordering::Relaxed).max(1);
    program.stages.iter().fold(
        (draw.topology.kind(), 1),
        |(kind, weight), stage| match stage.shader.layout {
            Layout::TessEval(layout) if layout.point_mode => (Kind::Point, per_patch),
            Layout::TessEval(layout) if layout.domain == TessDomain::Isolines => {
                (Kind::Line, per_patch)
            }
            Layout::TessEval(_) => (Kind::Polygon, per_patch),
            Layout::Geometry(layout) => {
                let kind = match layout.output {
                    Shape::Points => Kind::Point,
                    Shape::Lines => Kind::Line,
                    _ => Kind::Polygon,
                };
                (
                    kind,
                    weight
                        * (layout.max_vertices * layout.invocations)
                            .div_ceil(2)
                            .max(1) as usize,
                )
            }
            _ => (kind, weight),
        },
    )
}

/// Whole instances where several fit in a job, and otherwise parts of one.
fn pieces(
    primitives: u32,
    instances: u32,
    weight_each: usize,
) -> impl Iterator<Item = (Piece, usize)> {
    let most = ((JOB_WEIGHT - PIECE_WEIGHT) / weight_each).max(1) as u32;
    let together = (most / primitives).max(1);
    (0..instances)
        .step_by(together as usize)
        .flat_map(move |instance| {
            (0..primitives).step_by(most as usize).map(move |first| {
                let primitives = first..primitives.min(first.saturating_add(most));
                let instances = instance..instances.min(instance.saturating_add(together));
                let weight = PIECE_WEIGHT + primitives.len() * instances.len() * weight_each;
                (
                    Piece {
                        command: 0,
                        primitives,
                        instances,
                    },
                    weight,
                )
            })
        })
}

/// What all the commands of one draw have in common. It has one for each segment that it spans.
struct Recording {
    pipeline: Arc<Pipeline>,
    source: Source,
    abandoned: Option<Arc<LoopAlarm>>,
    feedback: Option<Arc<Feedback>>,
    /// Geometry runs before the draw returns, in order.
    is_immediate: bool,
}

impl Renderer {
    pub fn draw(&mut self, draw: &Draw<'_>, feedback: Option<&mut Feedback>) {
        self.record(
            draw,
            Taps {
                feedback,
                capture: None,
            },
        );
    }

    /// Runs a draw as far as clipping and culling, now, and hands over its primitives in order.
    /// Their vertices have the varyings that the fragment shader reads.
    pub fn capture(&mut self, draw: &Draw<'_>, each: &mut dyn FnMut(Captured<'_>)) {
        self.record(
            draw,
            Taps {
                feedback: None,
                capture: Some(each),
            },
        );
    }

    fn record(&mut self, draw: &Draw<'_>, mut taps: Taps<'_>) {
        let program = &**draw.program;
        if let Some(indices) = draw.indices.filter(|indices| indices.restart.is_some()) {
            self.wait_for(indices.buffer, Intent::Read);
        }
        // SAFETY: the indices are only looked at for restarts, after that wait, and `add_command`
        // holds them.
        let mut source = unsafe { Source::new(draw) };
        if source.primitives == 0 || draw.instances == 0 || program.stages.len() < 2 {
            return;
        }
        let (kind, weight_each) = outcome(program, draw);
        let pipeline = self.pipeline(draw, kind);
        if pipeline.raster.polygon_mode != [PolygonMode::Fill; 2] {
            source.edge_flags = edge_flags(draw.attributes).cloned().map(Box::new);
        }
        if !pipeline.queries.is_empty() {
            let (vertices, primitives) = source.submitted();
            pipeline.count(
                Counter::VerticesSubmitted,
                vertices * draw.instances as usize,
            );
            pipeline.count(
                Counter::PrimitivesSubmitted,
                primitives * draw.instances as usize,
            );
        }
        let feedback = self.defer_feedback(
            &pipeline,
            source.primitives as usize * draw.instances as usize,
            &mut taps,
        );
        let is_immediate = taps.feedback.is_some() || taps.capture.is_some();
        let abandoned = program.has_loop().then(Arc::default);
        let recording = Recording {
            pipeline,
            source,
            abandoned,
            feedback,
            is_immediate,
        };
        self.record_pieces(draw, &recording, weight_each, &mut taps);
        // Later draws may read what this one records, in any way.
        if recording.feedback.is_some() {
            self.recorder.end_segment();
        }
        self.recorder.end_command();
    }

    /// Orders transform feedback after the other uses of its buffers. If the number of primitives
    /// is known, it moves on at once and leaves `taps`, and each job can find its own place from
    /// the earlier state that this gives.
    #[inline]
    fn defer_feedback(
        &mut self,
        pipeline: &Pipeline,
        primitives: usize,
        taps: &mut Taps<'_>,
    ) -> Option<Arc<Feedback>> {
        let feedback = taps.feedback.take()?;
        let buffers = feedback
            .buffers
            .iter()
            .flatten()
            .map(|range| &*range.memory);
        if pipeline.stages.len() > 1 {
            buffers.for_each(|buffer| self.wait_for(buffer, Intent::Write));
            taps.feedback = Some(feedback);
            return None;
        }
        buffers.for_each(|buffer| self.recorder.order_after_recorded(buffer, Intent::Write));
        let after = feedback.after(pipeline, primitives);
        Some(Arc::new(std::mem::replace(feedback, after)))
    }

    #[inline]
    fn record_pieces(
        &mut self,
        draw: &Draw<'_>,
        recording: &Recording,
        weight_each: usize,
        taps: &mut Taps<'_>,
    ) {
        let pipeline = &recording.pipeline;
        // A guess at what geometry makes of a primitive: its record, and between one and three
        // vertices.
        let bytes_each = size_of::<Primitive>() + 2 * 4 * pipeline.program.vertices().stride();
        let mut command = None;
        for (piece, weight) in pieces(recording.source.primitives, draw.instances, weight_each) {
            // A stipple runs on from one line of an instance to the next.
            let continues = pipeline.fragment.key.line_stipple && piece.primitives.start != 0;
            if command.is_some() && !continues && self.recorder.is_pass_full() {
                self.recorder.end_pass();
                command = None;
            }
            let piece = Piece {
                command: *command.get_or_insert_with(|| self.add_command(draw, recording)),
                ..piece
            };
            self.recorder.backlog.charge(weight * bytes_each);
            if recording.is_immediate {
                self.run_now(piece, weight, taps);
            } else {
                self.recorder.open().add_piece(piece, weight, continues);
            }
        }
    }

    fn run_now(&mut self, piece: Piece, weight: usize, taps: &mut Taps<'_>) {
        let recorder = &mut self.recorder;
        for blocker in recorder
            .geometry_holds
            .new_blockers()
            .iter()
            .chain([&recorder.floor])
        {
            blocker.wait(&mut recorder.scratch);
        }
        let Some(segment) = &mut recorder.segment else {
            return;
        };
        let run = || geometry::run(segment, [piece].into_iter(), recorder.scratch.get(), taps);
        match recorder.faults.guard(run) {
            Some(chunk) if chunk.bins.is_empty() => segment.spares.give([chunk].into_iter()),
            Some(chunk) => segment.add_chunk(chunk, weight),
            None => recorder.scratch = Default::default(),
        }
    }

    #[inline]
    fn pipeline(&mut self, draw: &Draw<'_>, kind: Kind) -> Arc<Pipeline> {
        let stages = || {
            draw.program
                .stages
                .iter()
                .map(|stage| (stage, &draw.resources[stage.stage as usize]))
        };
        let fits = |pipeline: &Arc<Pipeline>| {
            Arc::ptr_eq(&pipeline.program, draw.program)
                && pipeline.kind == kind
                && stages().enumerate().all(|(index, (stage, resources))| {
                    pipeline
                        .stage_key(index)
                        .fits(stage, resources, draw.attributes)
                })
        };
        match self.pipelines.iter().position(fits) {
            Some(0) => {}
            Some(found) => self.pipelines[..=found].rotate_right(1),
            None => {
                let keys = stages()
                    .map(|(stage, resources)| StageKey::new(stage, resources, draw.attributes));
                self.recorder.backlog.charge(draw.program.take_new_bytes());
                self.pipelines.truncate(KEPT_PIPELINES - 1);
                self.pipelines.insert(
                    0,
                    Arc::new(Pipeline::new(
                        draw.program,
                        keys,
                        kind,
                        &self.state,
                        &self.recorder.target.framebuffer,
                    )),
                );
            }
        }
        self.pipelines[0].clone()
    }

    #[inline]
    fn add_command(&mut self, draw: &Draw<'_>, recording: &Recording) -> usize {
        let Recording {
            pipeline,
            source,
            abandoned,
            feedback,
            is_immediate,
        } = recording;
        let recorder = &mut self.recorder;
        let program = &**draw.program;
        let attributes = || used_attributes(&program.stages[0], draw.attributes);
        let other_inputs = || {
            draw.indices
                .map(|indices| indices.buffer)
                .into_iter()
                .chain(source.edge_flags.as_deref().and_then(buffer_of))
        };

        // All that may end the pass comes before anything of the draw is recorded.
        recorder.make_room(0);
        for buffer in attributes().filter_map(buffer_of).chain(other_inputs()) {
            recorder.order_after_recorded(&**buffer, Intent::Read);
        }
        recorder.prepare(draw);

        let pipelines = &mut recorder.open().pipelines;
        if !pipelines
            .last()
            .is_some_and(|last| Arc::ptr_eq(last, pipeline))
        {
            pipelines.push(pipeline.clone());
            recorder.backlog.charge(size_of::<Pipeline>());
            if !is_immediate {
                recorder.compile_ahead(pipeline);
            }
        }
        let Some(segment) = &mut recorder.segment else {
            unreachable!("the segment was just opened")
        };
        let header = Header {
            constants: &raw const pipeline.constants,
            base_vertex: if draw.indices.is_some() {
                draw.base_vertex
            } else {
                0
            },
            base_instance: draw.base_instance,
            draw_id: draw.draw_id,
            view: draw.view,
            abandoned: abandoned.as_ref().map_or(std::ptr::null(), Arc::as_ptr),
            ..Header::EMPTY
        };
        let mut snapshot = Snapshot::new(&mut segment.records, program.record_len, header);
        let geometry_holds = &mut recorder.geometry_holds;
        attributes()
            .enumerate()
            .for_each(|(n, attribute)| snapshot.attribute(n, attribute, geometry_holds));
        other_inputs().for_each(|buffer| _ = geometry_holds.add(buffer, Intent::Read));
        for range in feedback
            .iter()
            .flat_map(|feedback| &feedback.buffers)
            .flatten()
        {
            geometry_holds.add(&range.memory, Intent::Write);
        }
        for stage in &program.stages {
            let holds = if stage.stage == Stage::Fragment {
                &mut recorder.pass.holds
            } else {
                &mut *geometry_holds
            };
            snapshot.stage(
                stage,
                &draw.resources[stage.stage as usize],
                draw.state_uniforms,
                holds,
            );
        }
        recorder
            .backlog
            .charge(snapshot.bytes() + size_of::<Command>());
        let record = snapshot.start;
        segment.commands.push(Command::Draw(DrawCommand {
            pipeline: segment.pipelines.len() - 1,
            record,
            source: source.clone(),
            abandoned: abandoned.clone(),
            feedback: feedback.clone(),
        }));
        let command = segment.commands.len() - 1;
        for image in std::mem::take(&mut segment.records.compressed) {
            recorder.decode(&image);
        }
        pipeline
            .queries
            .iter()
            .for_each(|query| recorder.count_in(query));
        command
    }
}
