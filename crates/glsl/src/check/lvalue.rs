//! Which expressions can be assigned to (GLSL 4.50 section 5.8).

use ferrogl_ir::shader::SystemValue;

use super::Checker;
use crate::builtin::variable::Binding;
use crate::diagnostic::Result;
use crate::feature::TRANSLATED;
use crate::hir::{ExprId, ExprKind};
use crate::qualifier::{Q, Storage, Words};
use crate::types::{Holds, Type};

impl Checker<'_> {
    /// Whether an expression is a constant, or selects from a variable that cannot be written.
    pub(super) fn is_read_only(&self, id: ExprId) -> bool {
        let storage = self
            .unit
            .root(id)
            .map(|(variable, _)| self.unit[variable].storage());
        matches!(storage, Some(Storage::In | Storage::Uniform))
            || self.words_of(id).meets(Words::of(&[Q::Const, Q::ReadOnly]))
            || self.unit.constant(id).is_some()
    }

    /// Checks that an expression can be assigned to, and records the write.
    pub(super) fn check_writable(&mut self, target: ExprId) -> Result {
        let loc = self.unit[target].loc;
        let Some((id, _)) = self.unit.root(target) else {
            let whole = std::iter::successors(Some(target), |&step| self.unit.parent(step))
                .last()
                .unwrap_or(target);
            let is_temporary = matches!(
                self.unit[whole].kind,
                ExprKind::Select(..)
                    | ExprKind::Sequence(..)
                    | ExprKind::Assign(None, ..)
                    | ExprKind::Call(..)
            );
            ensure!(
                is_temporary && self.unit[target].ty != Type::Void,
                loc,
                "the expression cannot be assigned to"
            );
            self.log.tolerate(
                loc,
                format_args!("the expression is no variable, so assigning to it changes nothing"),
            );
            return Ok(());
        };
        self.check_local_size(target)?;
        let variable = &self.unit[id];
        let name = self.name_of(target);
        ensure!(!self.is_read_only(target), loc, "`{name}` is read-only");
        let ty = &self.unit[target].ty;
        ensure!(
            !ty.holds(Holds::OPAQUE | Holds::UNSIZED) && ty.block().is_none(),
            loc,
            "`{ty}` cannot be assigned to"
        );
        let mut vertex = None;
        for step in std::iter::successors(Some(target), |&step| self.unit.parent(step)) {
            match &self.unit[step].kind {
                ExprKind::Swizzle(_, list) => {
                    ensure!(
                        (1..list.len()).all(|at| !list[..at].contains(&list[at])),
                        loc,
                        "a swizzle that repeats a component cannot be assigned to"
                    );
                }
                ExprKind::Index(_, index) => vertex = Some(*index),
                _ => {}
            }
        }
        if variable.is_per_vertex(self.stage()) && !self.has(TRANSLATED) {
            let own = Some(Binding::System(SystemValue::InvocationId));
            let is_own = |index: ExprId| matches!(self.unit[index].kind, ExprKind::Variable(id) if self.unit[id].builtin == own);
            ensure!(
                vertex.is_some_and(is_own),
                loc,
                "`{name}` can only be written at index gl_InvocationID"
            );
        }
        self.unit[id].usage.written = true;
        self.unit[id].assignments += 1;
        self.usage_of(target)
            .into_iter()
            .for_each(|usage| usage.written = true);
        Ok(())
    }
}
