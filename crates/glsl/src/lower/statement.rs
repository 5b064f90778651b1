//! Lowers statements to structured control flow.

use ferrogl_ir::shader::Intrinsic;
use ferrogl_ir::{Bool, Label};

use super::Lowering;
use crate::diagnostic::Result;
use crate::hir::{Case, ExprId, Loop, Stmt, StmtId, VarId};

impl<'b> Lowering<'_, 'b> {
    pub(super) fn statements(&mut self, list: &[StmtId]) -> Result {
        list.iter().try_for_each(|&id| self.statement(id))
    }

    fn jump(&self, target: Option<Label>) {
        target.into_iter().for_each(|label| self.b.break_to(label));
    }

    fn statement(&mut self, id: StmtId) -> Result {
        self.spend(1)?;
        let b = self.b;
        match self.unit()[id] {
            Stmt::Declare(variable, value) => self.declare(variable, value)?,
            Stmt::Expr(expr) => self.evaluate(expr)?,
            Stmt::Block(ref list) => self.nested(|lowering| {
                if lowering.unroll(list)? {
                    Ok(())
                } else {
                    lowering.statements(list)
                }
            })?,
            Stmt::If(condition, then, otherwise) => {
                let condition = self.value(condition)?[0].v;
                if let Some(known) = b.as_const(condition) {
                    return self
                        .statements(if known != 0 { Some(then) } else { otherwise }.as_slice());
                }
                b.begin_if(condition);
                self.statement(then)?;
                if let Some(otherwise) = otherwise {
                    b.begin_else();
                    self.statement(otherwise)?;
                }
                b.end();
            }
            Stmt::Switch(selector, ref cases) => {
                self.nested(|lowering| lowering.switch(selector, cases))?
            }
            Stmt::Loop(ref parts) => self.repeat(parts)?,
            Stmt::BreakUnless(condition) => {
                let stops = !self.value(condition)?[0];
                self.frame
                    .break_to
                    .into_iter()
                    .for_each(|label| b.break_if(label, stops.v));
            }
            Stmt::Break => self.jump(self.frame.break_to),
            Stmt::Continue => self.jump(self.frame.continue_to),
            Stmt::Demote => _ = b.intrinsic(Intrinsic::Discard, &[]),
            Stmt::Discard => {
                b.intrinsic(Intrinsic::Discard, &[]);
                b.set(self.discarded, b.bool(true));
                self.can_discard = true;
            }
            Stmt::Return(value) => {
                let value = value.map(|value| self.value(value)).transpose()?;
                if let Some((label, result)) = self.frame.return_to.clone() {
                    self.store(&result, &value.unwrap_or_default())?;
                    b.break_to(label);
                }
            }
        }
        Ok(())
    }

    fn declare(&mut self, id: VarId, value: Option<ExprId>) -> Result {
        let variable = &self.unit()[id];
        if variable.is_global {
            // Its place exists already, with any constant initializer.
            return value
                .filter(|_| variable.value.is_none())
                .map_or(Ok(()), |value| self.initialize(id, value));
        }
        let value = value.map(|value| self.value(value)).transpose()?;
        self.locals[self.frame.unit][id.0 as usize] =
            Some(self.private(variable, value, variable.usage.written)?);
        Ok(())
    }

    fn initialize(&mut self, id: VarId, value: ExprId) -> Result {
        let value = self.value(value)?;
        self.store(&self.variable(id), &value)
    }

    fn repeat(
        &mut self,
        Loop {
            before,
            body,
            after,
            ..
        }: &Loop,
    ) -> Result {
        let outer = (self.frame.break_to, self.frame.continue_to);
        let label = self.b.begin_loop();
        self.frame.break_to = Some(label);
        self.statements(before)?;
        self.frame.continue_to = Some(self.b.begin_block());
        self.statement(*body)?;
        self.b.end();
        self.statements(after)?;
        if self.can_discard {
            // Discarded lanes run on as helpers, but must not keep a loop going on their own.
            self.b.break_if(
                label,
                !(self.b.active() & !self.b.read::<Bool>(self.discarded)).any(),
            );
        }
        self.b.end();
        (self.frame.break_to, self.frame.continue_to) = outer;
        Ok(())
    }

    /// Each case runs in the lanes that match it or an earlier one, and have not left by `break`.
    fn switch(&mut self, selector: ExprId, cases: &[Case]) -> Result {
        let b = self.b;
        let unit = self.unit();
        let selector = self.value(selector)?[0].i32();
        // A variable declared under one label is in scope under the later ones.
        for &id in cases.iter().flat_map(|case| &case.body) {
            if let Stmt::Declare(variable, _) = unit[id] {
                self.locals[self.frame.unit][variable.0 as usize] =
                    Some(self.private(&unit[variable], None, true)?);
            }
        }
        let matches = |cases: &[Case]| -> Bool<'b> {
            cases
                .iter()
                .flat_map(|case| &case.labels)
                .flatten()
                .fold(b.bool(false), |any, &label| any | selector.eq(label))
        };
        let outer = self.frame.break_to.replace(b.begin_block());
        let mut entered = b.bool(false);
        for (index, case) in cases.iter().enumerate() {
            entered = if case.labels.contains(&None) {
                !matches(&cases[index + 1..])
            } else {
                entered | matches(&cases[index..=index])
            };
            b.begin_if(entered);
            for &id in &case.body {
                match unit[id] {
                    Stmt::Declare(variable, value) => {
                        value.map_or(Ok(()), |value| self.initialize(variable, value))?
                    }
                    _ => self.statement(id)?,
                }
            }
            b.end();
        }
        b.end();
        self.frame.break_to = outer;
        Ok(())
    }
}
