//! Query objects and conditional rendering (OpenGL 4.6, sections 4.2, 4.3 and 10.9).

use std::sync::Arc;

use ferrogl_ir::exec::clock;
use render::{Counter, MAX_STREAMS, Statistics, Ticket, Timestamp};

use crate::call::Answer;
use crate::objects::buffer::BufferTarget;
use crate::prelude::*;

/// What a target measures.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Count(Counter),
    Written(usize),
    /// The primitives that did not fit, in one stream or in any.
    Dropped(Option<usize>),
    Time,
}

fn measure(target: u32, stream: u32) -> GlResult<Measure> {
    let has_streams = matches!(
        target,
        gl::PRIMITIVES_GENERATED
            | gl::TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN
            | gl::TRANSFORM_FEEDBACK_STREAM_OVERFLOW
    );
    let measure = match target {
        gl::TIME_ELAPSED => Measure::Time,
        gl::TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN => Measure::Written(stream as usize),
        gl::TRANSFORM_FEEDBACK_OVERFLOW => Measure::Dropped(None),
        gl::TRANSFORM_FEEDBACK_STREAM_OVERFLOW => Measure::Dropped(Some(stream as usize)),
        _ => Measure::Count(match target {
            gl::SAMPLES_PASSED | gl::ANY_SAMPLES_PASSED | gl::ANY_SAMPLES_PASSED_CONSERVATIVE => {
                Counter::SamplesPassed
            }
            gl::PRIMITIVES_GENERATED => Counter::PrimitivesGenerated(stream as u8),
            gl::VERTICES_SUBMITTED => Counter::VerticesSubmitted,
            gl::PRIMITIVES_SUBMITTED => Counter::PrimitivesSubmitted,
            gl::VERTEX_SHADER_INVOCATIONS => Counter::VertexInvocations,
            gl::TESS_CONTROL_SHADER_PATCHES => Counter::TessControlPatches,
            gl::TESS_EVALUATION_SHADER_INVOCATIONS => Counter::TessEvalInvocations,
            gl::GEOMETRY_SHADER_INVOCATIONS => Counter::GeometryInvocations,
            gl::GEOMETRY_SHADER_PRIMITIVES_EMITTED => Counter::GeometryPrimitivesEmitted,
            gl::CLIPPING_INPUT_PRIMITIVES => Counter::ClippingInputPrimitives,
            gl::CLIPPING_OUTPUT_PRIMITIVES => Counter::ClippingOutputPrimitives,
            gl::FRAGMENT_SHADER_INVOCATIONS => Counter::FragmentInvocations,
            gl::COMPUTE_SHADER_INVOCATIONS => Counter::ComputeInvocations,
            _ => return bad_enum(target, "a query target"),
        }),
    };
    below(stream, if has_streams { MAX_STREAMS } else { 1 }, "index")?;
    Ok(measure)
}

fn is_boolean(target: u32) -> bool {
    let is_overflow = matches!(
        target,
        gl::TRANSFORM_FEEDBACK_OVERFLOW | gl::TRANSFORM_FEEDBACK_STREAM_OVERFLOW
    );
    is_overflow
        || matches!(
            target,
            gl::ANY_SAMPLES_PASSED | gl::ANY_SAMPLES_PASSED_CONSERVATIVE
        )
}

/// Where a query's result comes from.
enum Reading {
    /// While the query is active, the running total at its start.
    Known(u64),
    Counted(Arc<Statistics>),
    /// The time since `start`, if there is one. While the query is active, both are the same.
    Timed {
        start: Option<Timestamp>,
        end: Timestamp,
    },
}

pub struct Query {
    target: u32,
    reading: Reading,
}

impl Query {
    fn new(target: u32) -> Self {
        Self {
            target,
            reading: Reading::Known(0),
        }
    }

    fn ticket(&self, ctx: &mut Context) -> Ticket {
        match &self.reading {
            Reading::Known(_) => Ticket::default(),
            Reading::Counted(statistics) => ctx.renderer.counted(statistics),
            Reading::Timed { end, .. } => end.ticket.clone(),
        }
    }

    fn is_available(&self, ctx: &mut Context) -> bool {
        let ticket = self.ticket(ctx);
        ctx.unlocked(|renderer| renderer.poll(&ticket))
    }

    /// Queries are not shared, so one can stay borrowed during the wait.
    fn result(&self, ctx: &mut Context) -> u64 {
        let ticket = self.ticket(ctx);
        ctx.unlocked(|renderer| renderer.wait(&ticket));
        let value = match &self.reading {
            Reading::Known(value) => *value,
            Reading::Counted(statistics) => statistics.total(),
            Reading::Timed { start, end } => {
                end.nanoseconds() - start.as_ref().map_or(0, Timestamp::nanoseconds)
            }
        };
        if is_boolean(self.target) {
            value.min(1)
        } else {
            value
        }
    }
}

pub struct Queries {
    pub names: Names<Query>,
    active: Vec<(Measure, Handle<Query>)>,
    /// Whether conditional rendering, if it is on, lets commands through.
    condition: Option<bool>,
}

impl Default for Queries {
    fn default() -> Self {
        Self {
            names: Names::new("query"),
            active: Vec::new(),
            condition: None,
        }
    }
}

impl Queries {
    pub fn statistics(&self) -> impl Iterator<Item = Arc<Statistics>> {
        self.active
            .iter()
            .filter_map(|(_, query)| match &query.borrow().reading {
                Reading::Counted(statistics) => Some(statistics.clone()),
                _ => None,
            })
    }

    fn ensure_idle(&self, query: &Handle<Query>) -> GlResult {
        let is_active = self
            .active
            .iter()
            .any(|(_, active)| std::rc::Rc::ptr_eq(active, query));
        ensure!(
            !is_active,
            InvalidOperation,
            "query {} is active",
            query.name
        );
        Ok(())
    }

    fn position(&self, target: u32, measure: Measure) -> Option<usize> {
        self.active
            .iter()
            .position(|(own, query)| *own == measure && query.borrow().target == target)
    }
}

impl Context {
    #[inline]
    pub(crate) fn condition_passes(&self) -> bool {
        self.queries.condition != Some(false)
    }
}

/// The running total of a measure that transform feedback keeps.
fn total(ctx: &Context, measure: Measure) -> u64 {
    match measure {
        Measure::Count(_) | Measure::Time => 0,
        Measure::Written(stream) => ctx.feedback.written[stream],
        Measure::Dropped(stream) => stream.map_or(ctx.feedback.dropped.iter().sum(), |stream| {
            ctx.feedback.dropped[stream]
        }),
    }
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.queries.names.generate(n, names)
}

pub fn create(ctx: &mut Context, target: u32, n: i32, names: Out<u32>) -> GlResult {
    if target != gl::TIMESTAMP {
        measure(target, 0)?;
    }
    ctx.queries.names.create(n, names, || Query::new(target))
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.queries.names.exists(name)
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    ctx.queries.names.delete(n, names)?;
    ctx.queries.active.retain(|(_, query)| !query.deleted.get());
    ctx.dirty |= Dirty::RASTER;
    Ok(())
}

/// The query to start or stamp, which is made on first use.
fn claim(ctx: &Context, target: u32, name: u32) -> GlResult<Handle<Query>> {
    let accepted = if ctx.is_compatibility() && target != gl::TIMESTAMP {
        Accepted::Any
    } else {
        Accepted::Generated
    };
    let query = ctx
        .queries
        .names
        .for_binding(name, accepted, || Query::new(target))?;
    let query = query.ok_or_else(|| error!(InvalidOperation, "0 is not the name of a query"))?;
    ctx.queries.ensure_idle(&query)?;
    ensure!(
        query.borrow().target == target,
        InvalidOperation,
        "query {name} is not a {}",
        Name(target)
    );
    Ok(query)
}

pub fn begin(ctx: &mut Context, target: u32, index: u32, name: u32) -> GlResult {
    let measure = measure(target, index)?;
    let is_taken = ctx.queries.active.iter().any(|(own, _)| *own == measure);
    ensure!(
        !is_taken,
        InvalidOperation,
        "a query of this kind is active already"
    );
    let query = claim(ctx, target, name)?;
    query.borrow_mut().reading = match measure {
        Measure::Count(counter) => Reading::Counted(Arc::new(Statistics::new(counter))),
        Measure::Time => {
            let start = ctx.renderer.timestamp();
            Reading::Timed {
                start: Some(start.clone()),
                end: start,
            }
        }
        _ => Reading::Known(total(ctx, measure)),
    };
    ctx.queries.active.push((measure, query));
    ctx.dirty |= Dirty::RASTER;
    Ok(())
}

pub fn end(ctx: &mut Context, target: u32, index: u32) -> GlResult {
    let position = ctx.queries.position(target, measure(target, index)?);
    let (measure, query) = ctx
        .queries
        .active
        .remove(position.ok_or_else(|| error!(InvalidOperation, "no such query is active"))?);
    match &mut query.borrow_mut().reading {
        Reading::Known(value) => *value = total(ctx, measure) - *value,
        Reading::Counted(statistics) => ctx.renderer.end_query(statistics),
        Reading::Timed { end, .. } => *end = ctx.renderer.timestamp(),
    }
    ctx.dirty |= Dirty::RASTER;
    Ok(())
}

pub fn stamp(ctx: &mut Context, name: u32, target: u32) -> GlResult {
    if target != gl::TIMESTAMP {
        return bad_enum(target, "GL_TIMESTAMP");
    }
    let query = claim(ctx, target, name)?;
    query.borrow_mut().reading = Reading::Timed {
        start: None,
        end: ctx.renderer.timestamp(),
    };
    Ok(())
}

pub fn target_parameter(ctx: &mut Context, target: u32, index: u32, pname: u32) -> GlResult<Value> {
    let measure = measure(
        if target == gl::TIMESTAMP {
            gl::TIME_ELAPSED
        } else {
            target
        },
        index,
    )?;
    match pname {
        gl::QUERY_COUNTER_BITS => Ok(if is_boolean(target) { 1 } else { u64::BITS }.into()),
        gl::CURRENT_QUERY => Ok(ctx
            .queries
            .position(target, measure)
            .map_or(0, |at| ctx.queries.active[at].1.name)
            .into()),
        _ => bad_enum(pname, "a parameter of query targets"),
    }
}

/// `None` if the result is not to be waited for, and is not there yet.
fn object_value(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Option<Scalar>> {
    let query = ctx.queries.names.find(name)?;
    ctx.queries.ensure_idle(&query)?;
    let query = query.borrow();
    Ok(match pname {
        gl::QUERY_RESULT_NO_WAIT if !query.is_available(ctx) => None,
        gl::QUERY_RESULT | gl::QUERY_RESULT_NO_WAIT => Some(Scalar::Int(query.result(ctx) as i64)),
        gl::QUERY_RESULT_AVAILABLE => Some(Scalar::Int(query.is_available(ctx).into())),
        gl::QUERY_TARGET => Some(Scalar::Bits(query.target)),
        _ => return bad_enum(pname, "a parameter of query objects"),
    })
}

pub fn to_buffer<T: Answer + bytemuck::Pod>(
    ctx: &mut Context,
    name: u32,
    buffer: crate::objects::buffer::WhichBuffer,
    pname: u32,
    offset: isize,
) -> GlResult {
    let buffer = crate::objects::buffer::find(ctx, buffer)?;
    let offset = non_negative(offset, "offset")?;
    let value = object_value(ctx, name, pname)?.map(T::convert);
    let mut buffer = buffer.borrow_mut();
    buffer.ensure_unmapped()?;
    ensure!(
        offset + size_of::<T>() <= buffer.len(),
        InvalidOperation,
        "the result does not fit at offset {offset}"
    );
    value.map_or(Ok(()), |value| {
        buffer.write(ctx, offset, bytemuck::bytes_of(&value))
    })
}

pub fn object_parameter<T: Answer + bytemuck::Pod>(
    ctx: &mut Context,
    name: u32,
    pname: u32,
    out: Out<T>,
) -> GlResult {
    if ctx.buffers[BufferTarget::Query].is_some() {
        return to_buffer::<T>(
            ctx,
            name,
            Bound(BufferTarget::Query),
            pname,
            out.address() as isize,
        );
    }
    if let Some(value) = object_value(ctx, name, pname)? {
        out.set(T::convert(value));
    }
    Ok(())
}

pub fn begin_condition(ctx: &mut Context, name: u32, mode: u32) -> GlResult {
    ensure!(
        ctx.queries.condition.is_none(),
        InvalidOperation,
        "conditional rendering is on already"
    );
    let query = ctx
        .queries
        .names
        .find(name)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let inverted = match ctx.known(mode)? {
        gl::QUERY_WAIT..=gl::QUERY_BY_REGION_NO_WAIT => false,
        gl::QUERY_WAIT_INVERTED..=gl::QUERY_BY_REGION_NO_WAIT_INVERTED => true,
        _ => return bad_enum(mode, "a conditional rendering mode"),
    };
    ctx.queries.ensure_idle(&query)?;
    let query = query.borrow();
    ensure!(
        query.target == gl::SAMPLES_PASSED || is_boolean(query.target),
        InvalidOperation,
        "query {name} cannot be a condition"
    );
    ctx.queries.condition = Some((query.result(ctx) != 0) != inverted);
    Ok(())
}

pub fn end_condition(ctx: &mut Context) -> GlResult {
    ensure!(
        ctx.queries.condition.take().is_some(),
        InvalidOperation,
        "conditional rendering is not on"
    );
    Ok(())
}

pub fn get(_: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(match pname {
        gl::TIMESTAMP => Some(clock().into()),
        gl::GPU_DISJOINT_EXT => Some(false.into()),
        _ => None,
    })
}
