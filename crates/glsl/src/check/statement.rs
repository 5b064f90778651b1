//! Statements (GLSL 4.50 section 6).

use super::Checker;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{Case, ExprId, ExprKind, Loop, Stmt, StmtId};
use crate::language::Stage;
use crate::limits::with_stack;
use crate::syntax::ast::{self, StmtKind};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn statements(&mut self, list: &[ast::StmtId]) -> Result<Vec<StmtId>> {
        let mut out = Vec::with_capacity(list.len());
        list.iter()
            .try_for_each(|&id| self.statement(id, &mut out))?;
        Ok(out)
    }

    /// An error in a statement that declares nothing is logged and passed over, since no others
    /// follow from it.
    fn statement(&mut self, id: ast::StmtId, out: &mut Vec<StmtId>) -> Result {
        let ast::Stmt { kind, loc } = &self.ast.stmts[id.0 as usize];
        if let StmtKind::Declaration(declaration) = kind {
            return self.declaration(declaration, *loc, out);
        }
        let nesting = (self.loops, self.switches, self.branches);
        match with_stack(|| self.statement_kind(kind, *loc)) {
            Ok(statement) => out.push(self.add_statement(statement)),
            Err(error) => self.log.error(&error),
        }
        (self.loops, self.switches, self.branches) = nesting;
        Ok(())
    }

    fn scoped_statement(&mut self, id: ast::StmtId) -> Result<StmtId> {
        let list = self.scoped(|checker| checker.statements(&[id]))?;
        Ok(self.add_statement(Stmt::Block(list)))
    }

    fn statement_kind(&mut self, kind: &StmtKind, loc: Loc) -> Result<Stmt> {
        Ok(match *kind {
            StmtKind::Empty | StmtKind::Declaration(_) => Stmt::Block(Vec::new()),
            StmtKind::Expr(expr) => Stmt::Expr(self.expression(expr)?),
            StmtKind::Compound(ref list) => {
                Stmt::Block(self.scoped(|checker| checker.statements(list))?)
            }
            StmtKind::If(condition, then, otherwise) => {
                self.branches += 1;
                let condition = self.condition(condition)?;
                let then = self.scoped_statement(then)?;
                Stmt::If(
                    condition,
                    then,
                    otherwise.map(|id| self.scoped_statement(id)).transpose()?,
                )
            }
            StmtKind::Switch(selector, ref list) => {
                let selector = self.value(selector)?;
                ensure!(
                    self.unit[selector].ty.is_integer_scalar(),
                    loc,
                    "`switch` needs a scalar integer"
                );
                self.switches += 1;
                Stmt::Switch(
                    selector,
                    self.scoped(|checker| checker.cases(selector, list, loc))?,
                )
            }
            StmtKind::Label(_) => bail!(loc, "a label must be directly inside a `switch`"),
            StmtKind::Loop {
                init,
                condition,
                step,
                body,
            } => self.scoped(|checker| checker.for_loop(init, condition, step, body))?,
            StmtKind::DoWhile(body, condition) => {
                self.loops += 1;
                let body = self.scoped_statement(body)?;
                let condition = self.condition(condition)?;
                let after = vec![self.add_statement(Stmt::BreakUnless(condition))];
                Stmt::Loop(Loop {
                    before: Vec::new(),
                    body,
                    after,
                    size: u32::MAX,
                })
            }
            StmtKind::Break if self.loops + self.switches > 0 => Stmt::Break,
            StmtKind::Break => bail!(loc, "`break` must be in a loop or `switch`"),
            StmtKind::Continue if self.loops > 0 => Stmt::Continue,
            StmtKind::Continue => bail!(loc, "`continue` must be in a loop"),
            StmtKind::Discard if self.stage() == Stage::Fragment => Stmt::Discard,
            StmtKind::Demote if self.stage() == Stage::Fragment => Stmt::Demote,
            StmtKind::Discard | StmtKind::Demote => {
                bail!(loc, "only a fragment shader can `discard` or `demote`")
            }
            StmtKind::Return(value) => Stmt::Return(self.returned(value, loc)?),
        })
    }

    fn returned(&mut self, value: Option<ast::ExprId>, loc: Loc) -> Result<Option<ExprId>> {
        let function = self.function;
        self.unit[function].returns_count += 1;
        let ty = self.unit[function].signature.returns.clone();
        ensure!(
            value.is_some() == (ty != Type::Void),
            loc,
            "`return` does not suit a function that returns `{ty}`"
        );
        let Some(value) = value else { return Ok(None) };
        let value = self.value(value)?;
        let converts = self.has(PACK_420) || self.language.es;
        ensure!(
            converts || self.unit[value].ty == ty,
            loc,
            "a function that returns `{ty}` cannot return `{}`",
            self.unit[value].ty
        );
        self.convert(value, &ty, "be returned as").map(Some)
    }

    pub(super) fn condition(&mut self, id: ast::ExprId) -> Result<ExprId> {
        let condition = self.value(id)?;
        self.check_condition(condition)
    }

    fn check_condition(&self, condition: ExprId) -> Result<ExprId> {
        let expr = &self.unit[condition];
        ensure!(
            expr.ty == Type::BOOL,
            expr.loc,
            "a condition must be `bool`, not `{}`",
            expr.ty
        );
        Ok(condition)
    }

    /// The body shares the scope of the loop's declarations.
    fn for_loop(
        &mut self,
        init: Option<ast::StmtId>,
        condition: Option<ast::StmtId>,
        step: Option<ast::ExprId>,
        body: ast::StmtId,
    ) -> Result<Stmt> {
        self.loops += 1;
        let mut outer = self.statements(init.as_slice())?;
        let mut before = self.statements(condition.as_slice())?;
        if let (Some(&last), Some(syntax)) = (before.last(), condition) {
            let test = match self.unit[last] {
                Stmt::Declare(id, _) => self.add(
                    ExprKind::Variable(id),
                    self.unit[id].ty.clone(),
                    self.ast.stmts[syntax.0 as usize].loc,
                ),
                Stmt::Expr(test) => before.pop().map_or(test, |_| test),
                _ => {
                    bail!(
                        self.ast.stmts[syntax.0 as usize].loc,
                        "a condition must be a `bool` expression or variable"
                    )
                }
            };
            before.push(self.add_statement(Stmt::BreakUnless(self.check_condition(test)?)));
        }
        let step = step.map(|step| self.expression(step)).transpose()?;
        let after = Vec::from_iter(step.map(|step| self.add_statement(Stmt::Expr(step))));
        let size_before = self.unit[self.function].size;
        let body = match &self.ast.stmts[body.0 as usize].kind {
            StmtKind::Compound(list) if self.language.since(130, 100) => self.statements(list)?,
            _ => self.statements(&[body])?,
        };
        let body = self.add_statement(Stmt::Block(body));
        let size = self.unit[self.function].size - size_before;
        outer.push(self.add_statement(Stmt::Loop(Loop {
            before,
            body,
            after,
            size,
        })));
        Ok(Stmt::Block(outer))
    }

    fn cases(&mut self, selector: ExprId, list: &[ast::StmtId], loc: Loc) -> Result<Vec<Case>> {
        let mut cases = Vec::<Case>::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut after_label = false;
        for &id in list {
            let statement = &self.ast.stmts[id.0 as usize];
            if let StmtKind::Label(value) = statement.kind {
                let label = value
                    .map(|value| self.case_value(selector, value))
                    .transpose()?;
                ensure!(seen.insert(label), statement.loc, "the label is repeated");
                match cases.last_mut() {
                    Some(case) if after_label => case.labels.push(label),
                    _ => cases.push(Case {
                        labels: vec![label],
                        body: Vec::new(),
                    }),
                }
                after_label = true;
            } else {
                let Some(case) = cases.last_mut() else {
                    bail!(statement.loc, "a `switch` must begin with a label")
                };
                self.statement(id, &mut case.body)?;
                after_label = false;
            }
        }
        ensure!(
            !after_label,
            loc,
            "the last label of a `switch` needs a statement"
        );
        Ok(cases)
    }

    fn case_value(&mut self, selector: ExprId, id: ast::ExprId) -> Result<u32> {
        let value = self.value(id)?;
        let loc = self.unit[value].loc;
        let ty = &self.unit[value].ty;
        let suits =
            *ty == self.unit[selector].ty || ty.is_integer_scalar() && self.has(RANKED_OVERLOADS);
        ensure!(
            suits,
            loc,
            "a `{ty}` cannot label a `switch` on `{}`",
            self.unit[selector].ty
        );
        self.unit
            .constant(value)
            .map(|bits| bits[0] as u32)
            .ok_or_else(|| error!(loc, "a label must be constant"))
    }
}
