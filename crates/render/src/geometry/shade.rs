//! Runs the vertex, tessellation and geometry shaders over a piece of a draw.

use std::mem::take;
use std::sync::atomic::Ordering;

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{GeometryLayout, Layout, Primitive as Shape, TessLayout};

use super::reuse::list_vertices;
use super::segment::Piece;
use super::tessellator::Tessellator;
use super::{Batch, Output, Source};
use crate::codegen::vertex::{Column, Invocations, STARTS_STRIP};
use crate::draw::{MAX_STREAMS, Topology};
use crate::memory::words::Words;
use crate::pipeline::Pipeline;
use crate::program::vertex_layout::WINDOW;
use crate::settings::backend;
use crate::simd::LANES;
use crate::state::PolygonMode;
use crate::state::statistics::Counter;

/// About how many vertices the amplifying stages make at a time.
const GROUP_VERTICES: usize = 2048;

type Columns = [Vec<u32>; Column::COUNT];

/// What one stage works in.
#[derive(Default)]
struct Space {
    columns: Columns,
    words: Words,
    batch: Batch,
}

#[derive(Default)]
pub struct Scratch {
    vertex: Space,
    control: Space,
    evaluation: Space,
    geometry: Space,
    cache: Vec<u32>,
    tessellator: Tessellator,
}

/// A stage's input.
#[derive(Clone, Copy)]
struct Input<'a> {
    words: &'a Words,
    batch: &'a Batch,
}

#[derive(Clone, Copy)]
struct Stages<'a> {
    pipeline: &'a Pipeline,
    record: *const u32,
}

pub(super) fn run(
    out: &mut Output<'_, '_>,
    source: &Source,
    piece: &Piece,
    record: *const u32,
    scratch: &mut Scratch,
) {
    let pipeline = out.pipeline;
    let raster = &out.pipeline.raster;
    let stages = Stages { pipeline, record };
    let Space {
        columns,
        words,
        batch,
    } = &mut scratch.vertex;
    let alone = pipeline.stages.len() == 1;
    let marks = raster.line.stipple.is_some()
        || raster.polygon_mode != [PolygonMode::Fill; 2]
        || out.taps.capture.is_some();
    // A geometry shader gets adjacency in the order of table 10.1, whichever vertex provokes.
    let first_provokes =
        raster.provoking_first && (alone || source.topology != Topology::TriangleStripAdjacency);
    source.assemble(
        piece.primitives.clone(),
        first_provokes,
        alone && marks,
        batch,
    );

    let stage = &pipeline.program.stages[0];
    let [ids, instances, ..] = columns;
    list_vertices(
        &mut batch.corners,
        ids,
        &mut scratch.cache,
        stage.interface.writes_memory,
    );
    let each = ids.len();
    let corners = batch.corners.len();
    let primitives = batch.len();
    let marked = batch.marks.len();
    instances.clear();
    for (n, instance) in piece.instances.clone().enumerate() {
        instances.resize((n + 1) * each, instance);
        if n > 0 {
            ids.extend_from_within(..each);
            batch.ids.extend_from_within(..primitives);
            batch.marks.extend_from_within(..marked);
            batch.corners.extend_from_within(..corners);
            batch.corners[n * corners..]
                .iter_mut()
                .for_each(|corner| *corner += (n * each) as u32);
        }
    }
    pipeline.count(Counter::VertexInvocations, ids.len());

    words.truncate(0);
    let destination = if alone {
        &mut out.chunk.words
    } else {
        &mut *words
    };
    let first = stages.shade_vertices(
        0,
        columns,
        None,
        destination,
        &mut batch.corners,
        std::ptr::null(),
    );
    if alone {
        drop_adjacency(source.topology, batch);
        return out.emit(batch, first, 0);
    }
    let input = Input { words, batch };
    match pipeline.program.stages[1].shader.layout {
        Layout::Geometry(layout) => stages.geometry(out, layout, input, &mut scratch.geometry),
        _ => stages.tessellate(
            out,
            input,
            [
                &mut scratch.control,
                &mut scratch.evaluation,
                &mut scratch.geometry,
            ],
            &mut scratch.tessellator,
        ),
    }
}

/// Without a geometry shader, adjacent vertices are ignored.
fn drop_adjacency(topology: Topology, batch: &mut Batch) {
    let kept: &[usize] = match topology {
        Topology::LinesAdjacency | Topology::LineStripAdjacency => &[1, 2],
        Topology::TrianglesAdjacency | Topology::TriangleStripAdjacency => &[0, 2, 4],
        _ => return,
    };
    let corners = take(&mut batch.corners);
    batch.corners = corners
        .chunks(batch.vertices_each)
        .flat_map(|all| kept.iter().map(|&k| all[k]))
        .collect();
    batch.vertices_each = kept.len();
}

impl Stages<'_> {
    /// Runs stage `index` once for each entry of the first column.
    fn invoke(
        self,
        index: usize,
        columns: &mut Columns,
        input: Option<Input<'_>>,
        patches: *const u32,
        output: *mut u32,
    ) {
        let count = columns[0].len();
        for column in columns.iter_mut().filter(|column| !column.is_empty()) {
            // Spare lanes repeat the last invocation, so that their addresses are valid.
            column.resize(count.next_multiple_of(LANES), column[count - 1]);
        }
        let mut job = Invocations {
            record: self.record,
            input: input.map_or(std::ptr::null(), |input| input.words.at(0)),
            corners: input.map_or(std::ptr::null(), |input| input.batch.corners.as_ptr()),
            patches,
            output,
            columns: columns.each_mut().map(|column| column.as_mut_ptr()),
            vertices_per_primitive: input.map_or(0, |input| input.batch.vertices_each as u32),
            fuel: 0,
        };
        let kernel = self.pipeline.stage_kernel(index);
        let job = (&raw mut job) as usize;
        let lanes = backend().lanes();
        // SAFETY: the job is as `Invocations` describes it, and the record is this program's.
        unsafe {
            if self.pipeline.program.stages[index].interface.has_barrier {
                let calls: Vec<_> = (0..count)
                    .step_by(lanes)
                    .map(|start| [job, start, count.min(start + lanes), 0])
                    .collect();
                kernel.call_group(&calls);
            } else {
                kernel.call([job, 0, count, 0]);
            }
        }
    }

    /// Runs a stage that makes one vertex for each invocation, and turns `corners` from invocations
    /// into words.
    fn shade_vertices(
        self,
        index: usize,
        columns: &mut Columns,
        input: Option<Input<'_>>,
        words: &mut Words,
        corners: &mut [u32],
        patches: *const u32,
    ) -> usize {
        let stride = self.pipeline.program.stages[index].output.stride();
        let count = columns[0].len();
        words.prepare(0, (count + LANES) * stride);
        let first = words.grow(count * stride, 16);
        words.reserve(LANES * stride);
        self.invoke(index, columns, input, patches, words.at(first));
        corners
            .iter_mut()
            .for_each(|corner| *corner = first as u32 + *corner * stride as u32);
        first
    }

    fn geometry(
        self,
        out: &mut Output<'_, '_>,
        layout: GeometryLayout,
        input: Input<'_>,
        space: &mut Space,
    ) {
        let Space {
            columns,
            words,
            batch,
        } = space;
        let index = self.pipeline.stages.len() - 1;
        let stride = out.stride;
        let most = layout.max_vertices as usize;
        let invocations = layout.invocations.max(1) as usize;
        let total = input.batch.len() * invocations;
        let group = (GROUP_VERTICES / most.max(1))
            .max(1)
            .next_multiple_of(LANES);
        let topology = match layout.output {
            Shape::Points => Topology::Points,
            Shape::Lines => Topology::LineStrip,
            _ => Topology::TriangleStrip,
        };
        self.pipeline.count(Counter::GeometryInvocations, total);
        for start in (0..total).step_by(group) {
            let range = start..total.min(start + group);
            columns.iter_mut().for_each(Vec::clear);
            for (primitive, invocation) in range.clone().map(|n| (n / invocations, n % invocations))
            {
                columns[Column::FIRST_CORNER].push((primitive * input.batch.vertices_each) as u32);
                columns[Column::PRIMITIVE_ID].push(input.batch.ids[primitive]);
                columns[Column::INVOCATION_ID].push(invocation as u32);
                columns[Column::EMITTED].push(0);
            }
            words.truncate(0);
            words.grow(group * most * stride, 16);
            self.invoke(index, columns, Some(input), std::ptr::null(), words.at(0));

            let emitted = |n: usize| {
                words[n * most * stride..][..columns[Column::EMITTED][n] as usize * stride]
                    .chunks(stride)
            };
            let streams = (0..range.len())
                .flat_map(emitted)
                .fold(0u32, |seen, vertex| {
                    seen | 1 << (vertex[WINDOW] % STARTS_STRIP)
                });
            for stream in (0..MAX_STREAMS as u32).filter(|stream| streams >> stream & 1 != 0) {
                batch.reset(topology.vertices_each());
                let first = out.chunk.words.grow(0, 16);
                for (n, &id) in columns[Column::PRIMITIVE_ID][..range.len()]
                    .iter()
                    .enumerate()
                {
                    let mut strip_len = 0;
                    for vertex in
                        emitted(n).filter(|vertex| vertex[WINDOW] % STARTS_STRIP == stream)
                    {
                        let at = out.chunk.words.grow(stride, 4);
                        out.chunk.words[at..].copy_from_slice(vertex);
                        strip_len = if vertex[WINDOW] & STARTS_STRIP != 0 {
                            1
                        } else {
                            strip_len + 1
                        };
                        let Some(primitive) =
                            u32::checked_sub(strip_len, batch.vertices_each as u32)
                        else {
                            continue;
                        };
                        let before = batch.corners.len();
                        let strip_start = at - (strip_len as usize - 1) * stride;
                        topology.corners(
                            primitive..primitive + 1,
                            strip_len,
                            self.pipeline.raster.provoking_first,
                            &mut batch.corners,
                        );
                        batch.corners[before..].iter_mut().for_each(|corner| {
                            *corner = strip_start as u32 + *corner * stride as u32
                        });
                        batch.ids.push(id);
                        let restarts = primitive == 0 || topology == Topology::TriangleStrip;
                        batch
                            .marks
                            .push(Batch::ALL_EDGES | if restarts { Batch::RESTART } else { 0 });
                    }
                }
                self.pipeline
                    .count(Counter::GeometryPrimitivesEmitted, batch.len());
                out.emit(batch, first, stream as u8);
            }
        }
    }

    /// Fills `space` with each patch's record and control points, and tells whether the points are
    /// there.
    fn control(self, input: Input<'_>, space: &mut Space) -> (usize, bool) {
        let program = &self.pipeline.program;
        let patches = input.batch.len();
        let Space {
            columns,
            words,
            batch,
        } = space;
        let record_len = program.patch.stride();
        let stride = program.stages[1].output.stride();
        words.truncate(0);
        let Layout::TessControl { vertices } = program.stages[1].shader.layout else {
            let (outer, inner) = self.pipeline.default_tess_levels;
            words.grow(record_len, 16);
            for (i, level) in outer.iter().chain(&inner).enumerate() {
                words[program
                    .patch
                    .word(varying::TESS_LEVEL_OUTER.plus(i))
                    .unwrap_or(0)] = level.to_bits();
            }
            return (0, false);
        };
        let patch_len = record_len + vertices as usize * stride;
        words.grow(patches * patch_len, 16);
        words.fill(0);
        columns.iter_mut().for_each(Vec::clear);
        batch.reset(vertices as usize);
        batch.ids.extend(&input.batch.ids);
        for (patch, vertex) in
            (0..patches).flat_map(|patch| (0..vertices as usize).map(move |vertex| (patch, vertex)))
        {
            columns[Column::FIRST_CORNER].push((patch * input.batch.vertices_each) as u32);
            columns[Column::PRIMITIVE_ID].push(input.batch.ids[patch]);
            columns[Column::PATCH].push((4 * patch * patch_len) as u32);
            columns[Column::INVOCATION_ID].push(vertex as u32);
            batch
                .corners
                .push((patch * patch_len + record_len + vertex * stride) as u32);
        }
        self.pipeline.count(Counter::TessControlPatches, patches);
        self.invoke(1, columns, Some(input), std::ptr::null(), words.at(0));
        (patch_len, true)
    }

    fn tessellate(
        self,
        out: &mut Output<'_, '_>,
        input: Input<'_>,
        [control, space, geometry]: [&mut Space; 3],
        tessellator: &mut Tessellator,
    ) {
        let program = &self.pipeline.program;
        let (patch_len, has_control) = self.control(input, control);
        let index = 1 + usize::from(has_control);
        let Layout::TessEval(layout) = program.stages[index].shader.layout else {
            return;
        };
        let input = if has_control {
            Input {
                words: &control.words,
                batch: &control.batch,
            }
        } else {
            input
        };
        let first_level = program.patch.word(varying::TESS_LEVEL_OUTER).unwrap_or(0);
        let Space {
            columns,
            words,
            batch,
        } = space;
        let mut patches = (0..input.batch.len()).peekable();
        let mut made = 0;
        while patches.peek().is_some() {
            columns.iter_mut().for_each(Vec::clear);
            batch.reset(Tessellator::vertices_each(layout));
            while let Some(patch) = patches.next_if(|_| columns[0].len() < GROUP_VERTICES) {
                let levels = std::array::from_fn(|i| {
                    f32::from_bits(control.words[patch * patch_len + first_level + i])
                });
                let values = [
                    (patch * input.batch.vertices_each) as u32,
                    input.batch.ids[patch],
                    (4 * patch * patch_len) as u32,
                ];
                add_patch(tessellator, layout, levels, values, columns, batch);
            }
            if batch.len() == 0 {
                continue;
            }
            made += batch.len();
            self.pipeline
                .count(Counter::TessEvalInvocations, columns[0].len());
            words.truncate(0);
            let next = program.stages[index + 1].shader.layout;
            let destination = if let Layout::Geometry(_) = next {
                &mut *words
            } else {
                &mut out.chunk.words
            };
            let first = self.shade_vertices(
                index,
                columns,
                Some(input),
                destination,
                &mut batch.corners,
                control.words.at(0),
            );
            match next {
                Layout::Geometry(layout) => {
                    self.geometry(out, layout, Input { words, batch }, geometry)
                }
                _ => out.emit(batch, first, 0),
            }
        }
        // It rises at once and falls slowly, since a guess that is too low lets pending work outgrow
        // the budget. Losing an update to another thread does no harm.
        let now = made / input.batch.len().max(1);
        let before = program.per_patch.load(Ordering::Relaxed);
        let faded = before - before.div_ceil(128);
        program.per_patch.store(now.max(faded), Ordering::Relaxed);
    }
}

/// Appends a patch's invocations and primitives. `values` are its entries in the first three
/// columns.
fn add_patch(
    tessellator: &mut Tessellator,
    layout: TessLayout,
    levels: [f32; 6],
    values: [u32; 3],
    columns: &mut Columns,
    batch: &mut Batch,
) {
    let mesh = tessellator.tessellate(layout, levels);
    let before = columns[0].len();
    for (column, value) in columns.iter_mut().zip(values) {
        column.resize(before + mesh.points.len(), value);
    }
    for (axis, column) in columns[Column::TESS_COORD..].iter_mut().enumerate() {
        column.extend(mesh.points.iter().map(|point| point[axis].to_bits()));
    }
    batch
        .corners
        .extend(mesh.corners.iter().map(|corner| before as u32 + corner));
    batch.ids.resize(
        batch.corners.len() / batch.vertices_each,
        values[Column::PRIMITIVE_ID],
    );
}
