//! Lowers expressions and calls.

use ferrogl_ir::shader::Intrinsic;
use smallvec::{SmallVec, smallvec};

use super::place::Place;
use super::{Frame, Lowering};
use crate::builtin::function::Body;
use crate::diagnostic::Result;
use crate::hir::{BinaryOp, ExprId, ExprKind, FunctionId, Operation, Parameter, Stmt};
use crate::limits::with_stack;
use crate::link::Callee;
use crate::operation::{self, each, is_linear_product};
use crate::scalar::{Scalar, Scalars};
use crate::types::Type;

/// An operand of `?:`, `&&` or `||` with at most this many nodes is computed whether or not it is
/// needed.
const MAX_SPECULATED_NODES: u32 = 24;

/// An argument: its value if the parameter reads it, and its place if the parameter writes it.
#[derive(Clone, Default)]
pub struct Argument<'b> {
    pub value: Option<Scalars<'b>>,
    pub place: Option<Place<'b>>,
}

impl<'a, 'b> Lowering<'a, 'b> {
    pub(super) fn place(&mut self, id: ExprId) -> Result<Place<'b>> {
        let expr = &self.unit()[id];
        with_stack(|| {
            Ok(match &expr.kind {
                ExprKind::Constant(bits) => Place::constant(expr.ty.clone(), bits.clone()),
                ExprKind::Variable(variable) => self.variable(*variable),
                ExprKind::Index(base, index) => {
                    self.place(*base)?.index(self.value(*index)?[0].i32())
                }
                ExprKind::Field(base, index) => self.place(*base)?.field(*index),
                ExprKind::Swizzle(base, components) => self.place(*base)?.swizzle(components),
                _ => Place::value(expr.ty.clone(), &self.value(id)?),
            })
        })
    }

    pub(super) fn value(&mut self, id: ExprId) -> Result<Scalars<'b>> {
        self.spend(1 + self.unit()[id].ty.components() as usize / 4)?;
        with_stack(|| self.compute(id))
    }

    fn compute(&mut self, id: ExprId) -> Result<Scalars<'b>> {
        let unit = self.unit();
        let b = self.b;
        let ty = &unit[id].ty;
        match unit[id].kind {
            ExprKind::Constant(ref bits) => Ok(operation::constant(b, ty, bits)),
            ExprKind::Variable(_)
            | ExprKind::Index(..)
            | ExprKind::Field(..)
            | ExprKind::Swizzle(..) => self.place(id).and_then(|place| self.load(&place)),
            ExprKind::Operation(ref operation, ref operands) => {
                self.operation(operation, operands, ty)
            }
            ExprKind::Assign(op, target, value) => {
                self.assign(op, target, value).map(|[_, new]| new)
            }
            ExprKind::Postfix(op, target, value) => {
                self.assign(Some(op), target, value).map(|[old, _]| old)
            }
            ExprKind::Select(condition, then, otherwise) => {
                let condition = self.value(condition)?[0];
                let cheap = self.is_cheap(&[then, otherwise]);
                self.select(condition, ty, cheap, |lowering, arm| {
                    lowering.value(if arm { then } else { otherwise })
                })
            }
            ExprKind::Sequence(first, second) => {
                self.evaluate(first).and_then(|()| self.value(second))
            }
            ExprKind::Length(array) => self.place(array).and_then(|place| self.length(&place)),
            ExprKind::Call(function, ref arguments) => {
                let arguments = self.arguments(&unit[function].signature.parameters, arguments)?;
                let Some(&callee) = self.linked.definitions.get(&Callee {
                    unit: self.frame.unit,
                    function,
                }) else {
                    bail!(
                        None,
                        "function `{}` is called but never defined",
                        unit[function].name
                    )
                };
                self.inline(callee, arguments)
            }
            ExprKind::Dispatch(selector, prototype, ref arguments) => {
                self.dispatch(selector, prototype, arguments)
            }
        }
    }

    /// Evaluates an expression for its effects alone.
    pub(super) fn evaluate(&mut self, id: ExprId) -> Result {
        self.place(id).map(drop)
    }

    /// Whether expressions are small and without effects.
    pub(super) fn is_cheap(&self, roots: &[ExprId]) -> bool {
        let unit = self.unit();
        let mut pending = SmallVec::<[ExprId; 8]>::from(roots);
        for _ in 0..MAX_SPECULATED_NODES {
            let Some(id) = pending.pop() else { return true };
            match unit[id].kind {
                ExprKind::Constant(_) | ExprKind::Variable(_) => {}
                ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => pending.push(base),
                ExprKind::Index(base, index) => pending.extend([base, index]),
                ExprKind::Select(a, b, c) => pending.extend([a, b, c]),
                ExprKind::Operation(Operation::Builtin(body, _), _)
                    if !matches!(body, Body::Each(_) | Body::Whole(_)) =>
                {
                    return false;
                }
                ExprKind::Operation(_, ref operands) => pending.extend_from_slice(operands),
                _ => return false,
            }
        }
        false
    }

    fn select(
        &mut self,
        condition: Scalar<'b>,
        ty: &Type,
        cheap: bool,
        mut arm: impl FnMut(&mut Self, bool) -> Result<Scalars<'b>>,
    ) -> Result<Scalars<'b>> {
        if let Some(known) = self.b.as_const(condition.v) {
            return arm(self, known != 0);
        } else if cheap {
            return Ok(arm(self, true)?
                .into_iter()
                .zip(arm(self, false)?)
                .map(|(yes, no)| condition.select(yes, no))
                .collect());
        }
        let result = self.mutable(ty, &self.zeros(ty));
        self.b.begin_if(condition.v);
        for taken in [true, false] {
            let value = self.nested(|lowering| arm(lowering, taken))?;
            self.store(&result, &value)?;
            if taken {
                self.b.begin_else()
            } else {
                self.b.end()
            }
        }
        self.load(&result)
    }

    fn operation(
        &mut self,
        operation: &'a Operation,
        operands: &[ExprId],
        ty: &Type,
    ) -> Result<Scalars<'b>> {
        let unit = self.unit();
        match (operation, operands) {
            (Operation::Binary(op @ (BinaryOp::And | BinaryOp::Or)), &[left, right])
                if !self.is_cheap(&[right]) =>
            {
                let left = self.value(left)?;
                let goes_on = *op == BinaryOp::And;
                return self.select(left[0], ty, false, |lowering, arm| {
                    if arm == goes_on {
                        lowering.value(right)
                    } else {
                        Ok(left.clone())
                    }
                });
            }
            (Operation::Binary(op @ (BinaryOp::Add | BinaryOp::Sub)), &[left, right]) => {
                if let Some([x, y]) = self.factors(left) {
                    let mut terms = [self.value(x)?, self.value(y)?, self.value(right)?];
                    self.drop_factor_of_zero(&mut terms);
                    return Ok(each(&terms, |t| {
                        t[0].mul_add(t[1], if *op == BinaryOp::Sub { -t[2] } else { t[2] })
                    })
                    .collect());
                }
                let value = self.value(left)?;
                return self
                    .combine(*op, |_| Ok(value), left, right)
                    .map(|[_, new]| new);
            }
            (Operation::Builtin(body, signature), _)
                if !matches!(body, Body::Each(_) | Body::Whole(_)) =>
            {
                return self.builtin(*body, signature, operands);
            }
            _ => {}
        }
        let mut values = operands
            .iter()
            .map(|&id| self.value(id))
            .collect::<Result<SmallVec<[_; 2]>>>()?;
        if let Operation::Binary(BinaryOp::Mul) = operation {
            self.drop_factor_of_zero(&mut values);
        }
        let types: SmallVec<[_; 4]> = operands.iter().map(|&id| &unit[id].ty).collect();
        Ok(operation::apply(operation, ty, &values, &types).unwrap_or_default())
    }

    /// If one of the first two operands is the constant zero, makes the other zero too, so that
    /// whatever computes it is dead code. Only SPIR-V and `precise` demand that zero times infinity
    /// be NaN.
    fn drop_factor_of_zero(&self, operands: &mut [Scalars<'b>]) {
        let is_exact = self.unit().precise || self.program.spirv;
        if !is_exact
            && operands[..2]
                .iter()
                .any(|factor| factor.iter().all(|x| x.is_constant(0.0)))
        {
            let variable = operands[..2]
                .iter_mut()
                .flatten()
                .filter(|x| self.b.as_const(x.v).is_none());
            variable.for_each(|x| *x = x.like(0.0));
        }
    }

    /// The factors of a product that can be fused with an addition. This depends on the expression
    /// alone, so that invariant outputs get the same code in every program.
    fn factors(&self, id: ExprId) -> Option<[ExprId; 2]> {
        let unit = self.unit();
        let ExprKind::Operation(Operation::Binary(BinaryOp::Mul), operands) = &unit[id].kind else {
            return None;
        };
        let fusable = unit[id].ty.numeric()?.base == crate::types::Base::Float && !unit.precise;
        (fusable && !is_linear_product(&unit[operands[0]].ty, &unit[operands[1]].ty))
            .then(|| [operands[0], operands[1]])
    }

    /// `left op right`, where `read` gives the left value after the right one is computed. Gives
    /// both that value and the result.
    fn combine(
        &mut self,
        op: BinaryOp,
        read: impl FnOnce(&mut Self) -> Result<Scalars<'b>>,
        left: ExprId,
        right: ExprId,
    ) -> Result<[Scalars<'b>; 2]> {
        if let (BinaryOp::Add | BinaryOp::Sub, Some([x, y])) = (op, self.factors(right)) {
            let mut terms = [self.value(x)?, self.value(y)?, read(self)?];
            self.drop_factor_of_zero(&mut terms);
            let new = each(&terms, |t| {
                if op == BinaryOp::Sub { -t[0] } else { t[0] }.mul_add(t[1], t[2])
            })
            .collect();
            let [.., old] = terms;
            return Ok([old, new]);
        }
        let unit = self.unit();
        let value = self.value(right)?;
        let operands = [read(self)?, value];
        let new = operation::binary(op, &operands, &[&unit[left].ty, &unit[right].ty]);
        let [old, _] = operands;
        Ok([old, new])
    }

    /// Gives the old value, if an operator read it, and the new one.
    fn assign(
        &mut self,
        op: Option<BinaryOp>,
        target: ExprId,
        value: ExprId,
    ) -> Result<[Scalars<'b>; 2]> {
        let place = self.place(target)?;
        let values = match op {
            Some(op) => self.combine(op, |lowering| lowering.load(&place), target, value)?,
            None => [Scalars::new(), self.value(value)?],
        };
        self.store(&place, &values[1])?;
        Ok(values)
    }

    fn length(&mut self, array: &Place<'b>) -> Result<Scalars<'b>> {
        if let Some(length) = array.ty.length() {
            return Ok(smallvec![self.b.i32(length).into()]);
        }
        self.in_block(array, &Type::INT, |lowering, array| {
            let b = lowering.b;
            let Some((block, offset)) = lowering.address(array) else {
                return Ok(smallvec![b.i32(1).into()]);
            };
            let size: ferrogl_ir::I32 = b.wrap(b.intrinsic(Intrinsic::BlockSize(block), &[]));
            let stride = array.element_stride(array.ty.element()) / block.unit();
            let length: ferrogl_ir::I32 =
                (size - offset.umin(size)).binary(ferrogl_ir::Op::UDiv, stride);
            Ok(smallvec![length.umin(i32::MAX).into()])
        })
    }

    pub(super) fn arguments(
        &mut self,
        parameters: &[Parameter],
        arguments: &[ExprId],
    ) -> Result<Vec<Argument<'b>>> {
        let argument = |(parameter, &id): (&Parameter, &ExprId)| {
            if !parameter.is_written() {
                return Ok(Argument {
                    value: Some(self.value(id)?),
                    place: None,
                });
            }
            let place = self.place(id)?;
            Ok(Argument {
                value: parameter.is_read().then(|| self.load(&place)).transpose()?,
                place: Some(place),
            })
        };
        parameters.iter().zip(arguments).map(argument).collect()
    }

    /// Stores an `out` parameter's value in its argument, whose type it may convert to.
    pub(super) fn copy_out(&mut self, place: &Place<'b>, mut values: Scalars<'b>) -> Result {
        if let Some(numeric) = place.ty.numeric() {
            values.iter_mut().for_each(|x| *x = x.convert(numeric.base));
        }
        self.store(place, &values)
    }

    fn dispatch(
        &mut self,
        selector: ExprId,
        prototype: FunctionId,
        arguments: &[ExprId],
    ) -> Result<Scalars<'b>> {
        let unit = self.unit();
        let linked = self.linked;
        let subroutines = self.subroutines;
        let index = self.value(selector)?[0];
        let signature = &unit[prototype].signature;
        let arguments = self.arguments(&signature.parameters, arguments)?;
        let suitable = subroutines
            .iter()
            .filter(|subroutine| subroutine.types.contains(&unit[selector].ty));
        self.choose(
            index,
            &suitable
                .map(|subroutine| subroutine.index)
                .collect::<Vec<_>>(),
            &signature.returns,
            |lowering, index| {
                let is_it = |&callee: &Callee| {
                    let function = linked.function(callee);
                    !function.subroutine_types.is_empty()
                        && subroutines
                            .iter()
                            .any(|s| s.index == index && s.name == *function.name)
                };
                linked
                    .functions()
                    .find(is_it)
                    .map_or(Ok(Scalars::new()), |callee| {
                        lowering.inline(callee, arguments.clone())
                    })
            },
        )
    }

    pub(super) fn inline(
        &mut self,
        callee: Callee,
        mut arguments: Vec<Argument<'b>>,
    ) -> Result<Scalars<'b>> {
        let function = self.linked.function(callee);
        let unit = self.linked.units[callee.unit];
        let caller = std::mem::replace(
            &mut self.frame,
            Frame {
                unit: callee.unit,
                ..Frame::default()
            },
        );
        for (&id, argument) in function.parameters.iter().zip(&mut arguments) {
            self.locals[callee.unit][id.0 as usize] =
                Some(self.private(&unit[id], argument.value.take(), unit[id].usage.written)?);
        }
        let returned = self.nested(|lowering| {
            match function
                .body
                .split_last()
                .map(|(&last, rest)| (&unit[last], rest))
            {
                _ if function.returns_count == 0 => {
                    lowering.statements(&function.body).map(|()| Scalars::new())
                }
                Some((Stmt::Return(value), rest)) if function.returns_count == 1 => {
                    lowering.statements(rest)?;
                    value.map_or(Ok(Scalars::new()), |value| lowering.value(value))
                }
                _ => {
                    let result = lowering.mutable(
                        &function.signature.returns,
                        &lowering.zeros(&function.signature.returns),
                    );
                    lowering.frame.return_to = Some((lowering.b.begin_block(), result.clone()));
                    lowering.statements(&function.body)?;
                    lowering.b.end();
                    lowering.load(&result)
                }
            }
        })?;
        for (&id, argument) in function.parameters.iter().zip(&arguments) {
            if let Some(place) = &argument.place {
                let values = self.load(&self.variable(id))?;
                self.copy_out(place, values)?;
            }
        }
        self.frame = caller;
        Ok(returned)
    }
}
