//! Operators and implicit conversions (GLSL 4.50 sections 4.1.10 and 5.7 to 5.10).

use smallvec::smallvec;

use super::Checker;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{BinaryOp, ExprId, ExprKind, Operation, UnaryOp};
use crate::operation::is_linear_product;
use crate::syntax::ast;
use crate::types::{Base, Holds, Numeric, Type};
use crate::workaround::Allow;

impl Checker<'_> {
    fn base_converts(&self, from: Base, to: Base) -> bool {
        use Base::*;
        let allowed = match (from, to) {
            (Int, Uint) => self.has(RANKED_OVERLOADS),
            (Int | Uint, Float | Double | Uint64)
            | (Int, Int64)
            | (Int64, Uint64)
            | (Float | Int64 | Uint64, Double) => true,
            _ => false,
        };
        allowed && (self.has(IMPLICIT_CONVERSIONS) || self.borrows_from_120())
    }

    pub(super) fn converts(&self, from: &Type, to: &Type) -> bool {
        from == to
            || from.numeric().zip(to.numeric()).is_some_and(|(a, b)| {
                a.with_base(b.base) == b && self.base_converts(a.base, b.base)
            })
    }

    /// Converts a value implicitly, or fails saying that it cannot `purpose` the type.
    pub(super) fn convert(&mut self, id: ExprId, to: &Type, purpose: &str) -> Result<ExprId> {
        let from = &self.unit[id].ty;
        let loc = self.unit[id].loc;
        ensure!(
            self.converts(from, to),
            loc,
            "a value of type `{from}` cannot {purpose} `{to}`"
        );
        if from == to {
            Ok(id)
        } else {
            self.operation(Operation::Construct, smallvec![id], to.clone(), loc)
        }
    }

    /// Converts one operand to the other's component type, where the language allows that.
    fn balance(&mut self, mut operands: [ExprId; 2]) -> Result<[ExprId; 2]> {
        if let [Some(a), Some(b)] = operands.map(|id| self.unit[id].ty.numeric()) {
            for (index, from, to) in [(0, a, b), (1, b, a)] {
                if self.base_converts(from.base, to.base) {
                    operands[index] =
                        self.convert(operands[index], &from.with_base(to.base).into(), "become")?;
                }
            }
        }
        Ok(operands)
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: ast::ExprId, loc: Loc) -> Result<ExprId> {
        let operand = self.value(operand)?;
        let ty = self.unit[operand].ty.clone();
        let valid = ty.numeric().is_some_and(|n| match op {
            UnaryOp::Plus | UnaryOp::Negate => n.base != Base::Bool,
            UnaryOp::Not => ty == Type::BOOL,
            UnaryOp::Complement => n.base.is_integer() && self.has(INTEGERS),
        });
        ensure!(
            valid,
            loc,
            "operator `{}` does not take `{ty}` in {}",
            ["+", "-", "!", "~"][op as usize],
            self.language
        );
        self.operation(Operation::Unary(op), smallvec![operand], ty, loc)
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: ast::ExprId,
        right: ast::ExprId,
        loc: Loc,
    ) -> Result<ExprId> {
        let operands = [self.value(left)?, self.value(right)?];
        let (operands, ty) = self.binary_operands(op, operands, loc)?;
        self.operation(
            Operation::Binary(op),
            operands.into_iter().collect(),
            ty,
            loc,
        )
    }

    /// The converted operands and the type of the result.
    fn binary_operands(
        &mut self,
        op: BinaryOp,
        given: [ExprId; 2],
        loc: Loc,
    ) -> Result<([ExprId; 2], Type)> {
        use BinaryOp::*;
        if matches!(op, Rem | Shl | Shr | BitAnd | BitOr | BitXor) {
            self.require(INTEGERS, loc, format_args!("operator `{}`", op.spelling()))?;
        }
        let operands = if matches!(op, Shl | Shr) {
            given
        } else {
            self.balance(given)?
        };
        let [left, right] = operands.map(|id| &self.unit[id].ty);
        self.require_array_values(left, loc, "an operation on whole arrays")?;
        let ty = match (op, left.numeric().zip(right.numeric())) {
            (Equal | NotEqual, _) => {
                (left == right && !left.holds(Holds::OPAQUE)).then_some(Type::BOOL)
            }
            (And | Or | Xor, _) => (left == right && *left == Type::BOOL).then_some(Type::BOOL),
            (_, None) => None,
            (Shl | Shr, Some((a, b))) => {
                (a.base.is_integer() && b.base.is_integer() && (b.is_scalar() || a.rows == b.rows))
                    .then_some(a.into())
            }
            (_, Some((a, b))) if a.base != b.base || a.base == Base::Bool => None,
            (Less | Greater | LessEqual | GreaterEqual, Some((a, b))) => {
                (a.is_scalar() && b.is_scalar()).then_some(Type::BOOL)
            }
            (Rem | BitAnd | BitOr | BitXor, Some((a, _))) if !a.base.is_integer() => None,
            (Mul, Some((a, b))) if is_linear_product(left, right) => match a.is_matrix() {
                true => (a.columns == b.rows).then_some(
                    Numeric {
                        columns: b.columns,
                        ..a
                    }
                    .into(),
                ),
                false => (a.rows == b.rows).then_some(Type::vector(a.base, b.columns)),
            },
            (_, Some((a, b))) if a.is_scalar() => Some(b.into()),
            (_, Some((a, b))) => (b.is_scalar() || a == b).then_some(a.into()),
        };
        let [left, right] = given.map(|id| &self.unit[id].ty);
        ty.map(|ty| (operands, ty)).ok_or_else(|| {
            error!(
                loc,
                "operator `{}` does not take `{left}` and `{right}`",
                op.spelling()
            )
        })
    }

    pub(super) fn assign(
        &mut self,
        op: Option<BinaryOp>,
        target: ast::ExprId,
        value: ast::ExprId,
        loc: Loc,
    ) -> Result<ExprId> {
        let target = if op.is_some() {
            self.value(target)?
        } else {
            self.expression(target)?
        };
        let value = self.value(value)?;
        let ty = self.unit[target].ty.clone();
        if self.allows(Allow::READ_ONLY_WRITES) && self.is_read_only(target) {
            return Ok(self.add(ExprKind::Sequence(value, target), ty, loc));
        }
        self.check_writable(target)?;
        if ty.is_array() || self.language.es {
            self.require_array_values(&ty, loc, "assigning a whole array")?;
        }
        let value = match op {
            // SPIR-V may declare a built-in output as unsigned.
            None if self.has(TRANSLATED)
                && ty == Type::INT
                && self.unit[value].ty == Type::UINT =>
            {
                self.operation(Operation::Construct, smallvec![value], Type::INT, loc)?
            }
            None => self.convert(value, &ty, "be assigned to")?,
            Some(op) => {
                let ([_, value], result) = self.binary_operands(op, [target, value], loc)?;
                ensure!(
                    result == ty,
                    loc,
                    "a value of type `{result}` cannot be assigned to `{ty}`"
                );
                value
            }
        };
        Ok(self.add(ExprKind::Assign(op, target, value), ty, loc))
    }

    pub(super) fn step(
        &mut self,
        op: BinaryOp,
        postfix: bool,
        target: ast::ExprId,
        loc: Loc,
    ) -> Result<ExprId> {
        let target = self.value(target)?;
        let ty = self.unit[target].ty.clone();
        let Some(numeric) = ty.numeric().filter(|n| n.base != Base::Bool) else {
            bail!(loc, "`++` and `--` do not take `{ty}`")
        };
        self.check_writable(target)?;
        let one = self.one(numeric.base, loc)?;
        Ok(self.add(
            if postfix {
                ExprKind::Postfix(op, target, one)
            } else {
                ExprKind::Assign(Some(op), target, one)
            },
            ty,
            loc,
        ))
    }

    pub(super) fn select(
        &mut self,
        condition: ast::ExprId,
        then: ast::ExprId,
        otherwise: ast::ExprId,
        loc: Loc,
    ) -> Result<ExprId> {
        let condition = self.condition(condition)?;
        let arms = [self.expression(then)?, self.expression(otherwise)?];
        let arms = self.balance(arms)?;
        let [ty, other] = arms.map(|id| self.unit[id].ty.clone());
        ensure!(
            ty == other,
            loc,
            "the arms of `?:` differ: `{ty}` and `{other}`"
        );
        ensure!(
            !ty.holds(Holds::OPAQUE),
            loc,
            "`?:` cannot choose between values of type `{ty}`"
        );
        prefer!(
            self.log,
            ty != Type::Void || !self.language.es,
            loc,
            "the arms of `?:` are `void`"
        );
        if ty != Type::Void {
            arms.iter().try_for_each(|&arm| self.check_readable(arm))?;
        }
        self.require_array_values(&ty, loc, "an operation on whole arrays")?;
        Ok(
            match [condition, arms[0], arms[1]].map(|id| self.unit.constant(id)) {
                [Some(bits), Some(_), Some(_)] => arms[usize::from(bits[0] == 0)],
                _ => self.add(ExprKind::Select(condition, arms[0], arms[1]), ty, loc),
            },
        )
    }

    pub(super) fn sequence(
        &mut self,
        first: ast::ExprId,
        second: ast::ExprId,
        loc: Loc,
    ) -> Result<ExprId> {
        let first = self.expression(first)?;
        let second = self.expression(second)?;
        // Later versions say that a sequence is never a constant expression.
        if !self.language.since(430, 300)
            && self
                .unit
                .constant(first)
                .and(self.unit.constant(second))
                .is_some()
        {
            return Ok(second);
        }
        Ok(self.add(
            ExprKind::Sequence(first, second),
            self.unit[second].ty.clone(),
            loc,
        ))
    }
}
