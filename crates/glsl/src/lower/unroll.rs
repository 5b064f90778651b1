//! Unrolls short counted loops. Their indices become constants, which keeps arrays in registers and
//! lets what depends only on uniforms leave the pixel loop.

use super::Lowering;
use super::place::Place;
use crate::diagnostic::Result;
use crate::hir::{BinaryOp, ExprId, ExprKind, Stmt, StmtId, VarId};
use crate::operation;
use crate::scalar::Scalars;

const MAX_ITERATIONS: u32 = 32;
/// Expressions in all copies of the body. Past this, compiling would cost more than the loop does.
const MAX_UNROLLED_SIZE: u32 = 1536;

/// `for (T counter = first; test; counter op= step)`
struct Counted {
    counter: VarId,
    first: ExprId,
    test: ExprId,
    op: BinaryOp,
    step: ExprId,
}

impl<'b> Lowering<'_, 'b> {
    /// Lowers a block unrolled, if it is such a loop, and says whether it was.
    pub(super) fn unroll(&mut self, block: &[StmtId]) -> Result<bool> {
        let unit = self.unit();
        let b = self.b;
        let &[declaration, repeated] = block else {
            return Ok(false);
        };
        let (&Stmt::Declare(counter, Some(first)), Stmt::Loop(parts)) =
            (&unit[declaration], &unit[repeated])
        else {
            return Ok(false);
        };
        let (&[before], &[after]) = (&parts.before[..], &parts.after[..]) else {
            return Ok(false);
        };
        let (&Stmt::BreakUnless(test), &Stmt::Expr(update)) = (&unit[before], &unit[after]) else {
            return Ok(false);
        };
        let (ExprKind::Assign(Some(op), target, step) | ExprKind::Postfix(op, target, step)) =
            unit[update].kind
        else {
            return Ok(false);
        };
        let only_update = matches!(unit[target].kind, ExprKind::Variable(id) if id == counter)
            && unit[counter].assignments == 1;
        if !only_update
            || unit[counter].ty.components() != 1
            || !self.is_cheap(&[first, test, step])
        {
            return Ok(false);
        }
        let most =
            MAX_ITERATIONS.min(MAX_UNROLLED_SIZE / parts.size.max(1).saturating_mul(self.copies));
        let Some(values) = self.iterations(
            &Counted {
                counter,
                first,
                test,
                op,
                step,
            },
            most,
        )?
        else {
            return Ok(false);
        };
        let outer = (self.frame.break_to, self.frame.continue_to, self.copies);
        self.frame.break_to = Some(b.begin_block());
        self.copies *= values.len().max(1) as u32;
        for value in &values {
            self.bind(counter, value);
            self.frame.continue_to = Some(b.begin_block());
            self.statements(&[parts.body])?;
            b.end();
        }
        b.end();
        (self.frame.break_to, self.frame.continue_to, self.copies) = outer;
        Ok(true)
    }

    fn bind(&mut self, counter: VarId, value: &Scalars<'b>) {
        self.locals[self.frame.unit][counter.0 as usize] =
            Some(Place::value(self.unit()[counter].ty.clone(), value));
    }

    /// The counter's value in each iteration, if they are constants and no more than `most`.
    fn iterations(&mut self, counted: &Counted, most: u32) -> Result<Option<Vec<Scalars<'b>>>> {
        let unit = self.unit();
        let mut values = Vec::new();
        let mut value = self.value(counted.first)?;
        while values.len() <= most as usize && self.b.as_const(value[0].v).is_some() {
            self.bind(counted.counter, &value);
            match self.b.as_const(self.value(counted.test)?[0].v) {
                Some(0) => return Ok(Some(values)),
                Some(_) => values.push(value.clone()),
                None => break,
            }
            value = operation::binary(
                counted.op,
                &[value, self.value(counted.step)?],
                &[&unit[counted.counter].ty, &unit[counted.step].ty],
            );
        }
        Ok(None)
    }
}
