//! Constructors (GLSL 4.50 section 5.4).

use smallvec::SmallVec;

use super::Checker;
use super::variable::sized_like;
use crate::diagnostic::{Loc, Result};
use crate::feature::V120_OR_ES;
use crate::hir::{ExprId, Operation};
use crate::syntax::ast;
use crate::types::{Holds, Numeric, Type};

impl Checker<'_> {
    pub(super) fn constructor(
        &mut self,
        mut ty: Type,
        arguments: &[ast::ExprId],
        loc: Loc,
    ) -> Result<ExprId> {
        ensure!(
            ty != Type::Void && !ty.holds(Holds::OPAQUE),
            loc,
            "`{ty}` has no constructor"
        );
        ensure!(
            !arguments.is_empty(),
            loc,
            "the constructor of `{ty}` needs arguments"
        );
        let mut values = arguments
            .iter()
            .map(|&id| self.value(id))
            .collect::<Result<SmallVec<[ExprId; 3]>>>()?;
        let count = values.len();
        if let Some(numeric) = ty.numeric() {
            self.check_numeric_arguments(numeric, &values, loc)?;
            return self.operation(Operation::Construct, values, ty, loc);
        }
        if ty.is_array() {
            self.require_array_values(&ty, loc, "an array's constructor")?;
        }
        ty = sized_like(
            &ty,
            &self.unit[values[0]].ty.clone().array(Some(count as u32)),
        );
        let fields = ty.as_struct().map(|structure| &structure.fields);
        let wanted = fields.map_or(ty.length().unwrap_or(0) as usize, Vec::len);
        ensure!(
            wanted == count,
            loc,
            "the constructor of `{ty}` takes {wanted} arguments, not {count}"
        );
        for (index, value) in values.iter_mut().enumerate() {
            *value = self.convert(
                *value,
                fields.map_or(ty.element(), |fields| &fields[index].ty),
                "be a constructor's argument of type",
            )?;
        }
        self.operation(Operation::Construct, values, ty, loc)
    }

    fn check_numeric_arguments(&self, to: Numeric, values: &[ExprId], loc: Loc) -> Result {
        let ty = Type::from(to);
        let mut given = 0;
        for &value in values {
            let Some(from) = self.unit[value].ty.numeric() else {
                bail!(loc, "`{ty}` cannot be made from `{}`", self.unit[value].ty)
            };
            ensure!(
                given < to.components(),
                loc,
                "the constructor of `{ty}` has too many arguments"
            );
            if from.is_matrix() && to.is_matrix() {
                self.require(V120_OR_ES, loc, "making a matrix from a matrix")?;
                ensure!(
                    values.len() == 1,
                    loc,
                    "a matrix made from a matrix takes no other argument"
                );
                return Ok(());
            }
            given += from.components();
        }
        ensure!(
            given == 1 || given >= to.components(),
            loc,
            "the constructor of `{ty}` has too few components"
        );
        Ok(())
    }
}
