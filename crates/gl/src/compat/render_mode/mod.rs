//! Selection and feedback (compatibility profile, sections 21.2 and 21.3): primitives are reported,
//! not drawn.

pub mod feedback;
pub mod selection;

use render::Captured;

use crate::prelude::*;

gl_enums! {
    Mode, "a render mode" { Render = RENDER, Select = SELECT, Feedback = FEEDBACK }
}

/// The application's buffer. What does not fit is counted, and dropped.
struct Report<T> {
    start: Option<Out<'static, T>>,
    size: usize,
    written: usize,
}

impl<T> Default for Report<T> {
    fn default() -> Self {
        Self {
            start: None,
            size: 0,
            written: 0,
        }
    }
}

impl<T: Copy> Report<T> {
    fn new(start: Out<T>, size: i32) -> GlResult<Self> {
        // SAFETY: the buffer of glSelectBuffer or glFeedbackBuffer is there for later commands to
        // fill.
        let start = unsafe { start.retain() };
        Ok(Self {
            start: Some(start),
            size: non_negative(size, "the size")?,
            written: 0,
        })
    }

    fn extend(&mut self, values: &[T]) {
        let fitting = values.len().min(self.size.saturating_sub(self.written));
        self.start
            .iter()
            .for_each(|start| start.write_at(self.written, &values[..fitting]));
        self.written += values.len();
    }

    /// Starts again, and gives `result`, or -1 after an overflow.
    fn end(&mut self, result: usize) -> i32 {
        if std::mem::take(&mut self.written) > self.size {
            -1
        } else {
            result as i32
        }
    }
}

pub struct RenderMode {
    pub mode: Mode,
    selection: selection::Selection,
    feedback: feedback::Feedback,
}

impl Default for RenderMode {
    fn default() -> Self {
        Self {
            mode: Mode::Render,
            selection: Default::default(),
            feedback: Default::default(),
        }
    }
}

impl RenderMode {
    pub fn primitive(&mut self, primitive: Captured<'_>) {
        match self.mode {
            Mode::Render => {}
            Mode::Select => self.selection.primitive(primitive),
            Mode::Feedback => self.feedback.primitive(primitive),
        }
    }
}

pub fn switch(ctx: &mut Context, mode: Mode) -> GlResult<i32> {
    let RenderMode {
        mode: current,
        selection,
        feedback,
    } = &mut ctx.compat.render_mode;
    let has_buffer = match mode {
        Mode::Render => true,
        Mode::Select => selection.report.start.is_some(),
        Mode::Feedback => feedback.report.start.is_some(),
    };
    ensure!(
        has_buffer,
        InvalidOperation,
        "{} has no buffer yet",
        Name(mode.encode())
    );
    let result = match std::mem::replace(current, mode) {
        Mode::Render => 0,
        Mode::Select => selection.end(),
        Mode::Feedback => feedback.report.end(feedback.report.written),
    };
    crate::compat::report::set_reporting(ctx, mode != Mode::Render);
    Ok(result)
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let RenderMode {
        mode,
        selection,
        feedback,
    } = &ctx.compat.render_mode;
    Ok(Some(match pname {
        gl::RENDER_MODE => (*mode).into(),
        gl::NAME_STACK_DEPTH => selection.names.len().into(),
        gl::SELECTION_BUFFER_SIZE => selection.report.size.into(),
        gl::FEEDBACK_BUFFER_SIZE => feedback.report.size.into(),
        gl::FEEDBACK_BUFFER_TYPE => feedback.contents.into(),
        _ => return Ok(None),
    }))
}

pub fn pointer(ctx: &Context, pname: u32) -> usize {
    let RenderMode {
        selection,
        feedback,
        ..
    } = &ctx.compat.render_mode;
    let start = if pname == gl::SELECTION_BUFFER_POINTER {
        selection.report.start.as_ref().map(Out::address)
    } else {
        feedback.report.start.as_ref().map(Out::address)
    };
    start.unwrap_or(0)
}
