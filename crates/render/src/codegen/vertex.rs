//! Kernels for the stages before the rasterizer. Each lane is one invocation, described by a row of
//! [`Column`]s.
//!
//! A kernel takes `(&Invocations, start, end)`. Offsets in columns count bytes.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::slot::attribute::WIDE_HALF;
use ferrogl_ir::shader::{Intrinsic, Layout, Slot, SystemValue};
use ferrogl_ir::{Access, Builder, F32, I32, Ptr, Value, Var};
use ferrogl_jit::Kernel;

use super::attribute::{self, Element};
use super::host::Host;
use super::{compile, for_range, lanes, number_param, one};
use crate::program::record_layout::{Header, attribute_position};
use crate::program::tiers::Tier;
use crate::program::variants::StageKey;
use crate::program::vertex_layout::{POSITION, VertexLayout, WINDOW, is_color, is_per_patch};
use crate::program::{LinkedStage, Program};

/// The meanings of the per-invocation arrays. Each is readable up to a multiple of 16 entries.
pub struct Column;

impl Column {
    pub const VERTEX_ID: usize = 0;
    pub const INSTANCE_ID: usize = 1;
    /// The index of the primitive's first entry in [`Invocations::corners`].
    pub const FIRST_CORNER: usize = 0;
    pub const PRIMITIVE_ID: usize = 1;
    /// The offset of the per-patch record. A control shader's vertices follow it.
    pub const PATCH: usize = 2;
    pub const INVOCATION_ID: usize = 3;
    /// Written by a geometry shader: how many vertices it emitted.
    pub const EMITTED: usize = 2;
    /// Three columns.
    pub const TESS_COORD: usize = 3;
    pub const COUNT: usize = 6;
}

/// In the first word of an emitted vertex, above its stream: it begins a strip.
pub const STARTS_STRIP: u32 = 4;

#[repr(C)]
pub struct Invocations {
    pub record: *const u32,
    /// Where the vertices of the stage before lie.
    pub input: *const u32,
    /// The word offset in `input` of each vertex of each primitive.
    pub corners: *const u32,
    /// Where per-patch records are read.
    pub patches: *const u32,
    /// One record for each invocation, or `max_vertices` for a geometry shader, with room for 16
    /// more invocations.
    pub output: *mut u32,
    pub columns: [*mut u32; Column::COUNT],
    pub vertices_per_primitive: u32,
    pub fuel: u32,
}

pub fn build(program: &Program, stage: &LinkedStage, key: &StageKey) -> Kernel {
    let b = Builder::new();
    let job = b.param(0);
    let end = number_param(&b, 2);
    for_range(number_param(&b, 1), end, lanes(), |first| {
        let index = first + b.lane_index();
        let record = job.ptr(offset_of!(Invocations, record));
        let fuel = job.offset(offset_of!(Invocations, fuel));
        let host = Host {
            b: &b,
            stage,
            key,
            record,
            fuel,
            alive: b.var(index.lt(end)),
            tier: Tier::only(),
            trails: None,
            shared: None,
        };
        let outputs = (0..stage.output.stride())
            .map(|_| b.var(b.i32(0)))
            .collect();
        let emitted = b.var(b.i32(0));
        let starts = from_fn(|_| b.var(b.i32(STARTS_STRIP)));
        Invocation {
            host,
            program,
            job,
            first,
            index,
            outputs,
            emitted,
            starts,
        }
        .run();
    });
    compile(b, Tier::only(), &format!("{:?}", stage.stage))
}

struct Invocation<'b> {
    host: Host<'b>,
    program: &'b Program,
    job: Ptr<'b>,
    first: I32<'b>,
    index: I32<'b>,
    /// By word of the output record.
    outputs: Vec<Var>,
    emitted: Var,
    /// By stream: the flag for its next vertex.
    starts: [Var; 4],
}

impl<'b> Invocation<'b> {
    fn run(&self) {
        let b = self.host.b;
        self.host.run(|intrinsic, args| self.lower(intrinsic, args));
        match self.host.stage.shader.layout {
            Layout::TessControl { .. } => {}
            Layout::Geometry(_) => b.store_parts(
                &[self.column_start(Column::EMITTED)],
                0,
                b.get(self.emitted),
                b.bool(true),
            ),
            _ => {
                let bytes = 4 * self.host.stage.output.stride();
                self.store_outputs(
                    self.output().offset(self.first * bytes),
                    b.lane_index() * bytes,
                );
            }
        }
    }

    fn lower(&self, intrinsic: Intrinsic, args: &[Value]) -> Option<Results> {
        let b = self.host.b;
        let stage = self.host.stage;
        match intrinsic {
            Intrinsic::Attribute(slot) => return Some(one(self.attribute(slot))),
            Intrinsic::System(value) => return self.system(value).map(one),
            Intrinsic::VertexInput(slot) => return Some(one(self.input(slot, b.wrap(args[0])))),
            Intrinsic::PatchLoad(slot) => {
                return self
                    .patch_output(slot, b.wrap(args[0]))
                    .map(|at| one(self.output().load(Access::Ordered, 4, at, 0)));
            }
            Intrinsic::PatchStore(slot) => {
                let at = self.patch_output(slot, b.wrap(args[0]))?;
                b.when(self.host.is_alive(), || {
                    self.output().store(4, at, 0, args[1])
                });
            }
            Intrinsic::Output(slot) => b.set(self.outputs[stage.output.word(slot)?], args[0]),
            Intrinsic::EmitVertex(stream) => self.emit(stream),
            Intrinsic::EndPrimitive(stream) => {
                b.set(self.starts[stream as usize], b.i32(STARTS_STRIP))
            }
            _ => return None,
        }
        Some(Results::new())
    }

    fn output(&self) -> Ptr<'b> {
        self.job.ptr(offset_of!(Invocations, output))
    }

    fn column_start(&self, column: usize) -> Ptr<'b> {
        self.job
            .ptr(offset_of!(Invocations, columns) + 8 * column)
            .offset(self.first * 4)
    }

    fn column(&self, column: usize) -> I32<'b> {
        self.host
            .b
            .load_parts(Access::Constant, &[self.column_start(column)], 0)
    }

    fn system(&self, value: SystemValue) -> Option<I32<'b>> {
        let header = |field| self.host.record.i32(field);
        Some(match value {
            SystemValue::VertexId => self.column(Column::VERTEX_ID),
            SystemValue::InstanceId => self.column(Column::INSTANCE_ID),
            SystemValue::PrimitiveId => self.column(Column::PRIMITIVE_ID),
            SystemValue::InvocationId => self.column(Column::INVOCATION_ID),
            SystemValue::TessCoord(i) => self.column(Column::TESS_COORD + i as usize),
            SystemValue::BaseVertex => header(offset_of!(Header, base_vertex)),
            SystemValue::BaseInstance => header(offset_of!(Header, base_instance)),
            SystemValue::DrawId => header(offset_of!(Header, draw_id)),
            SystemValue::ViewId => header(offset_of!(Header, view)),
            SystemValue::PatchVertices => self
                .job
                .i32(offset_of!(Invocations, vertices_per_primitive)),
            _ => return None,
        })
    }

    fn attribute(&self, slot: Slot) -> I32<'b> {
        let location = slot.location() % WIDE_HALF;
        let half = slot.location() / WIDE_HALF;
        let n = (self.program.attributes() & ((1 << location) - 1)).count_ones() as usize;
        let element = Element {
            vertex: self.column(Column::VERTEX_ID),
            instance: self.column(Column::INSTANCE_ID),
            base_instance: self.host.record.i32(offset_of!(Header, base_instance)),
        };
        let descriptor = self.host.record.offset(4 * attribute_position(n));
        attribute::fetch(self.host.key.attributes[n], descriptor, element)
            [4 * half + slot.component()]
    }

    fn input(&self, slot: Slot, vertex: I32<'b>) -> I32<'b> {
        let (layout, base, offset) = if is_per_patch(slot) {
            (
                &self.program.patch,
                offset_of!(Invocations, patches),
                self.column(Column::PATCH),
            )
        } else {
            let last = self
                .job
                .i32(offset_of!(Invocations, vertices_per_primitive))
                - 1;
            let corner = self.column(Column::FIRST_CORNER) + vertex.umin(last);
            let word = self.job.ptr(offset_of!(Invocations, corners)).load(
                Access::Constant,
                4,
                corner * 4,
                0,
            );
            (
                &self.host.stage.input,
                offset_of!(Invocations, input),
                word * 4,
            )
        };
        match layout.word(slot) {
            Some(word) => self
                .job
                .ptr(base)
                .load_row(Access::Constant, 4, offset, word / 4 * 16)[word % 4],
            None => self.host.b.i32(VertexLayout::unwritten(slot)),
        }
    }

    /// The offset of a tessellation control output.
    fn patch_output(&self, slot: Slot, vertex: I32<'b>) -> Option<I32<'b>> {
        let Layout::TessControl { vertices } = self.host.stage.shader.layout else {
            return None;
        };
        let patch = &self.program.patch;
        let layout = &self.host.stage.output;
        let start = self.column(Column::PATCH);
        if is_per_patch(slot) {
            return Some(start + 4 * patch.word(slot)?);
        }
        Some(
            start
                + vertex.umin(vertices - 1) * (4 * layout.stride())
                + 4 * (patch.stride() + layout.word(slot)?),
        )
    }

    fn emit(&self, stream: u8) {
        let b = self.host.b;
        let stage = self.host.stage;
        let Layout::Geometry(layout) = stage.shader.layout else {
            return;
        };
        let emitted: I32 = b.read(self.emitted);
        let start = self.starts[stream as usize];
        b.when(
            emitted.ult(layout.max_vertices) & self.host.is_alive(),
            || {
                let offset =
                    (self.index * layout.max_vertices + emitted) * (4 * stage.output.stride());
                self.output().store(
                    4,
                    offset,
                    4 * WINDOW,
                    b.read::<I32>(start) | u32::from(stream),
                );
                self.store_outputs(self.output(), offset);
                b.set(self.emitted, emitted + 1);
                b.set(start, b.i32(0));
            },
        );
    }

    fn store_outputs(&self, base: Ptr<'b>, offset: I32<'b>) {
        let b = self.host.b;
        let layout = &self.host.stage.output;
        for row in (POSITION..layout.stride()).step_by(4) {
            let words = from_fn(|i| {
                let value: F32 = b.read(self.outputs[row + i]);
                let clamped =
                    self.host.key.clamp_color && layout.slot(row + i).is_some_and(is_color);
                if clamped { value.saturate().v } else { value.v }
            });
            base.store_row(offset, 4 * row, words);
        }
    }
}
