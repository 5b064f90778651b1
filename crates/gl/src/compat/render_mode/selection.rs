//! Selection: the name stack and hit records.

use render::Captured;

use super::{Mode, Report};
use crate::prelude::*;

#[derive(Default)]
pub(super) struct Selection {
    pub report: Report<u32>,
    pub names: Vec<u32>,
    /// The least and greatest depth since the name stack last changed.
    hit: Option<[f32; 2]>,
    records: usize,
}

impl Selection {
    pub fn primitive(&mut self, primitive: Captured<'_>) {
        for &[_, _, z, _] in primitive.positions {
            self.hit = Some(
                self.hit
                    .map_or([z; 2], |[near, far]| [near.min(z), far.max(z)]),
            );
        }
    }

    fn write_hit(&mut self) {
        let Some([near, far]) = self
            .hit
            .take()
            .map(|depths| depths.map(|z| (f64::from(z) * f64::from(u32::MAX)).round() as u32))
        else {
            return;
        };
        self.report.extend(&[self.names.len() as u32, near, far]);
        self.report.extend(&self.names);
        self.records += 1;
    }

    pub fn end(&mut self) -> i32 {
        self.write_hit();
        self.names.clear();
        self.report.end(std::mem::take(&mut self.records))
    }
}

pub fn set_buffer(ctx: &mut Context, size: i32, start: Out<u32>) -> GlResult {
    ensure!(
        ctx.compat.render_mode.mode != Mode::Select,
        InvalidOperation,
        "the buffer is in use"
    );
    ctx.compat.render_mode.selection.report = Report::new(start, size)?;
    Ok(())
}

/// Outside selection mode the name stack ignores commands.
fn change_names(ctx: &mut Context, change: impl FnOnce(&mut Vec<u32>) -> GlResult) -> GlResult {
    if ctx.compat.render_mode.mode != Mode::Select {
        return Ok(());
    }
    ctx.compat.render_mode.selection.write_hit();
    change(&mut ctx.compat.render_mode.selection.names)
}

pub fn init_names(ctx: &mut Context) -> GlResult {
    change_names(ctx, |names| {
        names.clear();
        Ok(())
    })
}

pub fn push_name(ctx: &mut Context, name: u32) -> GlResult {
    change_names(ctx, |names| {
        ensure!(
            names.len() < limits::MAX_NAME_STACK_DEPTH,
            StackOverflow,
            "the name stack is full"
        );
        names.push(name);
        Ok(())
    })
}

pub fn pop_name(ctx: &mut Context) -> GlResult {
    change_names(ctx, |names| {
        names
            .pop()
            .map(drop)
            .ok_or_else(|| error!(StackUnderflow, "the name stack is empty"))
    })
}

pub fn load_name(ctx: &mut Context, name: u32) -> GlResult {
    change_names(ctx, |names| {
        names
            .last_mut()
            .map(|top| *top = name)
            .ok_or_else(|| error!(InvalidOperation, "the name stack is empty"))
    })
}
