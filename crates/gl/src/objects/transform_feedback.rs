//! Transform feedback objects and recording (OpenGL 4.6, section 13.3).

use std::rc::Rc;

use render::{MAX_FEEDBACK_BUFFERS, MAX_STREAMS, Renderer};

use crate::objects::buffer::ByteRange;
use crate::objects::buffer::{BufferTarget, IndexedBinding};
use crate::objects::program;
use crate::objects::program::stage::{LinkedStage, last_vertex_stage};
use crate::prelude::*;
use crate::state::primitive::Mode;

struct Session {
    mode: Mode,
    paused: bool,
    /// The stage whose outputs are recorded.
    stage: Rc<LinkedStage>,
    filled: [usize; MAX_FEEDBACK_BUFFERS],
}

#[derive(Default)]
pub struct TransformFeedback {
    pub buffers: [IndexedBinding; MAX_FEEDBACK_BUFFERS],
    session: Option<Session>,
    /// The vertices of each stream in the last session that ended.
    recorded: Option<[usize; MAX_STREAMS]>,
}

impl TransformFeedback {
    pub fn ensure_inactive(&self) -> GlResult {
        ensure!(
            self.session.is_none(),
            InvalidOperation,
            "transform feedback is active"
        );
        Ok(())
    }
}

pub struct Bindings {
    pub names: Names<TransformFeedback>,
    pub bound: Handle<TransformFeedback>,
    default: Handle<TransformFeedback>,
    /// Each object that is active, bound or not.
    active: Vec<Handle<TransformFeedback>>,
    /// Running totals of primitives by stream, for queries.
    pub written: [u64; MAX_STREAMS],
    pub dropped: [u64; MAX_STREAMS],
}

impl Default for Bindings {
    fn default() -> Self {
        let default = Object::new(0, TransformFeedback::default());
        let names = Names::new("transform feedback object");
        Self {
            names,
            bound: default.clone(),
            default,
            active: Vec::new(),
            written: [0; _],
            dropped: [0; _],
        }
    }
}

impl Bindings {
    /// The primitive mode, if feedback is active and not paused.
    #[inline]
    pub fn recording(&self) -> Option<Mode> {
        self.bound
            .borrow()
            .session
            .as_ref()
            .filter(|session| !session.paused)
            .map(|session| session.mode)
    }

    /// Whether an active object, even a paused or unbound one, records from a stage.
    pub fn uses(&self, stage: &Rc<LinkedStage>) -> bool {
        self.active.iter().any(|object| {
            object
                .borrow()
                .session
                .as_ref()
                .is_some_and(|session| Rc::ptr_eq(&session.stage, stage))
        })
    }
}

/// Hands a draw to the renderer, with the buffers to record into if feedback is on.
#[inline]
pub fn draw(bindings: &mut Bindings, renderer: &mut Renderer, draw: &render::Draw) {
    let TransformFeedback {
        buffers, session, ..
    } = &mut *bindings.bound.borrow_mut();
    let Some(session) = session.as_mut().filter(|session| !session.paused) else {
        return renderer.draw(draw, None);
    };
    let buffers = buffers
        .each_ref()
        .map(|binding| binding.range(render::Intent::Write));
    let mut feedback = render::Feedback {
        buffers,
        filled: session.filled,
        written: bindings.written,
        dropped: bindings.dropped,
    };
    renderer.draw(draw, Some(&mut feedback));
    session.filled = feedback.filled;
    bindings.written = feedback.written;
    bindings.dropped = feedback.dropped;
}

/// OpenGL ES 3.0 refuses a draw that would overflow the buffers.
pub fn ensure_room(ctx: &Context, primitives: u64) -> GlResult {
    let object = ctx.feedback.bound.borrow();
    let Some(session) = &object.session else {
        return Ok(());
    };
    let vertices =
        primitives.saturating_mul(session.mode.independent_vertices().unwrap_or(1).into());
    for (index, layout) in session.stage.feedback.buffers.iter().enumerate() {
        let room = object.buffers[index]
            .range(render::Intent::Read)
            .map_or(0, |range| range.len.saturating_sub(session.filled[index]));
        let fits = vertices.saturating_mul(layout.stride.into()) <= room as u64;
        ensure!(
            fits,
            InvalidOperation,
            "transform feedback buffer {index} has no room for {vertices} vertices"
        );
    }
    Ok(())
}

fn find(ctx: &Context, name: u32) -> GlResult<Handle<TransformFeedback>> {
    Ok(ctx
        .feedback
        .names
        .find_or_none(name)?
        .unwrap_or_else(|| ctx.feedback.default.clone()))
}

pub fn recorded_vertices(ctx: &Context, name: u32, stream: u32) -> GlResult<usize> {
    let object = find(ctx, name).map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let stream = below(stream, MAX_STREAMS, "stream")?;
    let recorded = object.borrow().recorded;
    Ok(recorded.ok_or_else(|| {
        error!(
            InvalidOperation,
            "object {name} has never finished recording"
        )
    })?[stream])
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.feedback.names.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.feedback
        .names
        .create(n, names, TransformFeedback::default)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.feedback.names.exists(name)
}

pub fn bind(ctx: &mut Context, target: u32, name: u32) -> GlResult {
    if target != gl::TRANSFORM_FEEDBACK {
        return bad_enum(target, "GL_TRANSFORM_FEEDBACK");
    }
    ensure!(
        ctx.feedback.recording().is_none(),
        InvalidOperation,
        "transform feedback is active and not paused"
    );
    let object =
        ctx.feedback
            .names
            .for_binding(name, Accepted::Generated, TransformFeedback::default)?;
    ctx.feedback.bound = object.unwrap_or_else(|| ctx.feedback.default.clone());
    Ok(())
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    let bindings = &mut ctx.feedback;
    for object in names
        .counted(n)?
        .iter()
        .filter_map(|&name| bindings.names.get(name))
    {
        object.borrow().ensure_inactive()?;
    }
    bindings.names.delete(n, names)?;
    if bindings.bound.deleted.get() {
        bindings.bound = bindings.default.clone();
    }
    Ok(())
}

pub fn begin(ctx: &mut Context, mode: Mode) -> GlResult {
    if !matches!(mode, Mode::Points | Mode::Lines | Mode::Triangles) {
        return bad_enum(mode.encode(), "GL_POINTS, GL_LINES or GL_TRIANGLES");
    }
    ctx.feedback.bound.borrow().ensure_inactive()?;
    let stage = last_vertex_stage(&program::graphics_stages(ctx)?).cloned();
    let Some(stage) = stage.filter(|stage| {
        stage
            .feedback
            .buffers
            .iter()
            .any(|layout| layout.stride > 0)
    }) else {
        fail!(
            InvalidOperation,
            "no program with outputs to record is in use"
        )
    };
    let mut object = ctx.feedback.bound.borrow_mut();
    for (index, layout) in stage.feedback.buffers.iter().enumerate() {
        ensure!(
            layout.stride == 0 || object.buffers[index].buffer.is_some(),
            InvalidOperation,
            "binding point {index} has no buffer"
        );
    }
    object.session = Some(Session {
        mode,
        paused: false,
        stage,
        filled: [0; _],
    });
    ctx.feedback.active.push(ctx.feedback.bound.clone());
    Ok(())
}

pub fn end(ctx: &mut Context) -> GlResult {
    let mut object = ctx.feedback.bound.borrow_mut();
    let Some(session) = object.session.take() else {
        fail!(InvalidOperation, "transform feedback is not active")
    };
    object.recorded = Some(std::array::from_fn(|stream| {
        let buffers = session.stage.feedback.buffers.iter().zip(session.filled);
        let mut own = buffers.filter(|(layout, _)| usize::from(layout.stream) == stream);
        own.find_map(|(layout, filled)| filled.checked_div(layout.stride as usize))
            .unwrap_or(0)
    }));
    ctx.feedback
        .active
        .retain(|active| active.name != ctx.feedback.bound.name);
    Ok(())
}

pub fn set_paused(ctx: &mut Context, paused: bool) -> GlResult {
    let stage = program::graphics_stages(ctx)
        .ok()
        .and_then(|stages| last_vertex_stage(&stages).cloned());
    let mut object = ctx.feedback.bound.borrow_mut();
    let Some(session) = object
        .session
        .as_mut()
        .filter(|session| session.paused != paused)
    else {
        fail!(
            InvalidOperation,
            "transform feedback is not active, or is in that state already"
        )
    };
    let same_program = stage.is_some_and(|stage| Rc::ptr_eq(&stage, &session.stage));
    ensure!(
        paused || same_program,
        InvalidOperation,
        "the program that was being recorded is not in use"
    );
    session.paused = paused;
    Ok(())
}

/// `part` is `None` for the whole buffer.
pub fn attach(
    ctx: &mut Context,
    name: u32,
    index: u32,
    buffer: u32,
    part: Option<ByteRange>,
) -> GlResult {
    let object = find(ctx, name)?;
    let buffer = ctx
        .shared
        .buffers
        .find_or_none(buffer)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let mut object = object.borrow_mut();
    object.ensure_inactive()?;
    let index = below(index, MAX_FEEDBACK_BUFFERS, "binding point")?;
    object.buffers[index] = IndexedBinding::new(BufferTarget::TransformFeedback, buffer, part)?;
    Ok(())
}

fn status(object: &TransformFeedback, pname: u32) -> Option<Value> {
    match pname {
        gl::TRANSFORM_FEEDBACK_ACTIVE => Some(object.session.is_some().into()),
        gl::TRANSFORM_FEEDBACK_PAUSED => Some(
            object
                .session
                .as_ref()
                .is_some_and(|session| session.paused)
                .into(),
        ),
        _ => None,
    }
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    status(&find(ctx, name)?.borrow(), pname)
        .map_or_else(|| bad_enum(pname, "a state of transform feedback"), Ok)
}

fn buffer_parameter(ctx: &Context, name: u32, pname: u32, index: u32) -> GlResult<Option<Value>> {
    let object = find(ctx, name)?;
    let index = below(index, MAX_FEEDBACK_BUFFERS, "binding point")?;
    Ok(object.borrow().buffers[index].query(BufferTarget::TransformFeedback, pname))
}

/// glGetTransformFeedbacki_v, which tells only which buffer is bound.
pub fn buffer_name(ctx: &mut Context, name: u32, pname: u32, index: u32) -> GlResult<Value> {
    buffer_parameter(ctx, name, pname, index)?
        .filter(|_| pname == gl::TRANSFORM_FEEDBACK_BUFFER_BINDING)
        .map_or_else(|| bad_enum(pname, "a name for this query"), Ok)
}

/// glGetTransformFeedbacki64_v, which tells only the start and the size.
pub fn buffer_range(ctx: &mut Context, name: u32, pname: u32, index: u32) -> GlResult<Value> {
    buffer_parameter(ctx, name, pname, index)?
        .filter(|_| pname != gl::TRANSFORM_FEEDBACK_BUFFER_BINDING)
        .map_or_else(|| bad_enum(pname, "a name for this query"), Ok)
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let bound = &ctx.feedback.bound;
    Ok(if pname == gl::TRANSFORM_FEEDBACK_BINDING {
        Some(bound.name.into())
    } else {
        status(&bound.borrow(), pname)
    })
}
