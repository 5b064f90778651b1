//! Names and selections (GLSL 4.50 section 5).

use smallvec::SmallVec;

use super::{Checker, Symbol};
use crate::builtin::variable::Binding;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{Constant, Expr, ExprId, ExprKind, Operation, Swizzle, Usage, VarId};
use crate::language::{Ext, NEVER, Stage};
use crate::limits::{MAX_CONSTANT_COMPONENTS, MAX_EXPRESSION_DEPTH, with_stack};
use crate::operation::fold;
use crate::qualifier::{Key, Q, Storage, Words};
use crate::syntax::ast;
use crate::types::{Base, Holds, Name, Type};
use crate::workaround::Allow;

impl Checker<'_> {
    pub(super) fn add(&mut self, kind: ExprKind, ty: Type, loc: Loc) -> ExprId {
        self.grow(1);
        self.unit.exprs.push(Expr { kind, ty, loc });
        ExprId(self.unit.exprs.len() as u32 - 1)
    }

    pub(super) fn grow(&mut self, expressions: u32) {
        let size = &mut self.unit[self.function].size;
        *size = size.saturating_add(expressions);
    }

    fn add_constant(&mut self, bits: Constant, ty: Type, loc: Loc) -> Result<ExprId> {
        self.constant_components += bits.len();
        let fits = self.constant_components <= MAX_CONSTANT_COMPONENTS;
        ensure!(
            fits,
            loc,
            "the constants are over the limit of {MAX_CONSTANT_COMPONENTS} components"
        );
        Ok(self.add(ExprKind::Constant(bits), ty, loc))
    }

    pub(super) fn zeros(&mut self, ty: &Type, loc: Loc) -> Result<ExprId> {
        self.add_constant(vec![0; ty.components() as usize].into(), ty.clone(), loc)
    }

    /// Adds an operation, or its value if the operands are constant.
    pub(super) fn operation(
        &mut self,
        operation: Operation,
        operands: SmallVec<[ExprId; 3]>,
        ty: Type,
        loc: Loc,
    ) -> Result<ExprId> {
        Self::check_value_size(&ty, loc)?;
        let may_fold = !matches!(operation, Operation::Builtin(..))
            || self.language.since(120, 100)
            || self.allows(Allow::CONSTANT_BUILTINS);
        match may_fold
            .then(|| self.folded(&operation, &operands, &ty))
            .flatten()
        {
            Some(value) => self.add_constant(value, ty, loc),
            None => Ok(self.add(ExprKind::Operation(operation, operands), ty, loc)),
        }
    }

    fn folded(&self, operation: &Operation, operands: &[ExprId], ty: &Type) -> Option<Constant> {
        let constants = operands
            .iter()
            .map(|&id| self.unit.constant(id))
            .collect::<Option<SmallVec<[_; 4]>>>()?;
        let types: SmallVec<[_; 4]> = operands.iter().map(|&id| &self.unit[id].ty).collect();
        fold(operation, ty, &constants, &types)
    }

    pub(super) fn constant_integer(&mut self, id: ast::ExprId, what: &str) -> Result<i64> {
        let value = self.value(id)?;
        self.integer_of(value)
            .ok_or_else(|| error!(self.syntax(id), "{what} must be a constant integer"))
    }

    pub(super) fn integer_of(&self, id: ExprId) -> Option<i64> {
        let bits = self
            .unit
            .constant(id)
            .filter(|_| self.unit[id].ty.is_integer_scalar())?[0];
        Some(if self.unit[id].ty == Type::INT {
            (bits as i32).into()
        } else {
            bits as i64
        })
    }

    /// An expression whose value is used.
    pub(super) fn value(&mut self, id: ast::ExprId) -> Result<ExprId> {
        let value = self.expression(id)?;
        self.check_readable(value)?;
        Ok(value)
    }

    pub(super) fn check_readable(&self, id: ExprId) -> Result {
        let Expr { ty, loc, .. } = &self.unit[id];
        ensure!(*ty != Type::Void, *loc, "a `void` expression has no value");
        self.check_local_size(id)?;
        if !matches!(ty, Type::Numeric(_)) {
            ensure!(
                ty.block().is_none(),
                *loc,
                "a block cannot be used as a value"
            );
            ensure!(
                !ty.is_unsized(),
                *loc,
                "an array without a size cannot be used as a value"
            );
            Self::check_value_size(ty, *loc)?;
        }
        ensure!(
            !self.words_of(id).has(Q::WriteOnly) || ty.holds(Holds::IMAGE),
            *loc,
            "a `writeonly` variable cannot be read"
        );
        Ok(())
    }

    /// Fails if an expression selects from a local variable that is too large to be stored.
    pub(super) fn check_local_size(&self, id: ExprId) -> Result {
        let local = self
            .unit
            .root(id)
            .map(|(variable, _)| &self.unit[variable])
            .filter(|variable| !variable.is_global);
        local.map_or(Ok(()), |local| {
            Self::check_value_size(&local.ty, self.unit[id].loc)
        })
    }

    /// The qualifiers of the variable or block member that an expression selects from.
    pub(super) fn words_of(&self, id: ExprId) -> Words {
        let Some((variable, member)) = self.unit.root(id) else {
            return Words::default();
        };
        let variable = &self.unit[variable];
        member
            .zip(variable.ty.block())
            .map_or(variable.qualifiers.words, |(at, block)| {
                block.fields[at].qualifiers.words
            })
    }

    pub(super) fn expression(&mut self, id: ast::ExprId) -> Result<ExprId> {
        let ast::Expr { kind, loc } = &self.ast.exprs[id.0 as usize];
        ensure!(
            self.expression_depth < MAX_EXPRESSION_DEPTH,
            *loc,
            "the expression is over the depth limit of {MAX_EXPRESSION_DEPTH}"
        );
        self.expression_depth += 1;
        let result = with_stack(|| self.expression_kind(kind, *loc));
        self.expression_depth -= 1;
        result
    }

    fn expression_kind(&mut self, kind: &ast::ExprKind, loc: Loc) -> Result<ExprId> {
        use ast::ExprKind::*;
        match *kind {
            Name(ref name) => self.name(name, loc),
            Literal(base, bits) => self.add_constant([bits].into(), Type::scalar(base), loc),
            Unary(op, operand) => self.unary(op, operand, loc),
            Binary(op, left, right) => self.binary(op, left, right, loc),
            Assign(op, target, value) => self.assign(op, target, value, loc),
            Step {
                op,
                postfix,
                target,
            } => self.step(op, postfix, target, loc),
            Select(condition, then, otherwise) => self.select(condition, then, otherwise, loc),
            Sequence(first, second) => self.sequence(first, second, loc),
            Index(base, index) => self
                .expression(base)
                .and_then(|base| self.index(base, index, loc)),
            Field(base, ref name) => self
                .expression(base)
                .and_then(|base| self.field(base, name, loc)),
            Length(base) => self
                .expression(base)
                .and_then(|base| self.length(base, loc)),
            Call(ref callee, ref arguments) => self.call(callee, arguments, loc),
            List(_) => bail!(loc, "a list can only initialize a variable"),
        }
    }

    pub(super) fn name(&mut self, name: &Name, loc: Loc) -> Result<ExprId> {
        match self.lookup(name) {
            Some(Symbol::Variable(id)) => {
                let variable = &self.unit[id];
                let coherent = variable.builtin == Some(Binding::Framebuffer)
                    && !variable.qualifiers.layout.has(Key::Noncoherent);
                ensure!(
                    !coherent || self.language.enabled.has(Ext::EXT_shader_framebuffer_fetch),
                    loc,
                    "`{name}` must be redeclared `noncoherent`"
                );
                let needs_late_tests = variable
                    .builtin
                    .is_some_and(Binding::is_stored_depth_or_stencil);
                ensure!(
                    !(needs_late_tests && self.unit.input_layout.has(Key::EarlyTests)),
                    loc,
                    "`{name}` cannot be read with `early_fragment_tests`"
                );
                Ok(self.use_variable(id, loc))
            }
            Some(Symbol::Member(id, index)) => {
                let block = self.use_variable(id, loc);
                self.member(block, index, loc)
            }
            Some(_) => bail!(loc, "`{name}` is not a variable"),
            None => bail!(loc, "`{name}` is not declared"),
        }
    }

    fn use_variable(&mut self, id: VarId, loc: Loc) -> ExprId {
        let variable = &mut self.unit[id];
        variable.usage.used = true;
        variable.usage.whole_uses += 1;
        let ty = variable.ty.clone();
        let is_global = variable.is_global;
        if let (true, Some(value)) = (variable.qualifiers.has(Q::Const), variable.value.clone()) {
            return self.add(ExprKind::Constant(value), ty, loc);
        } else if is_global {
            self.unit.functions[self.function.0 as usize]
                .globals
                .push(id);
        }
        self.add(ExprKind::Variable(id), ty, loc)
    }

    /// Adds a selection, or the constant that its scalars from `start` on make.
    fn selection(
        &mut self,
        base: ExprId,
        start: Option<u32>,
        kind: ExprKind,
        ty: Type,
        loc: Loc,
    ) -> Result<ExprId> {
        match (self.unit.constant(base), start) {
            (Some(bits), Some(start)) => self.add_constant(
                bits[start as usize..][..ty.components() as usize].into(),
                ty,
                loc,
            ),
            _ => Ok(self.add(kind, ty, loc)),
        }
    }

    fn member(&mut self, base: ExprId, index: usize, loc: Loc) -> Result<ExprId> {
        let fields = self.unit[base]
            .ty
            .as_struct()
            .map_or(&[][..], |structure| &structure.fields);
        let start = self.unit.constant(base).map(|_| {
            fields[..index]
                .iter()
                .map(|field| field.ty.components())
                .sum()
        });
        let member = self.selection(
            base,
            start,
            ExprKind::Field(base, index),
            fields[index].ty.clone(),
            loc,
        )?;
        self.usage_of(member)
            .into_iter()
            .for_each(|usage| usage.used = true);
        Ok(member)
    }

    /// The record of the variable or block member that an expression selects from.
    pub(super) fn usage_of(&mut self, id: ExprId) -> Option<&mut Usage> {
        let (variable, member) = self.unit.root(id)?;
        let variable = &mut self.unit[variable];
        Some(member.map_or(&mut variable.usage, |member| {
            &mut variable.member_usage[member]
        }))
    }

    fn field(&mut self, base: ExprId, name: &str, loc: Loc) -> Result<ExprId> {
        let ty = &self.unit[base].ty;
        if let Some(index) = ty.as_struct().and_then(|structure| {
            structure
                .fields
                .iter()
                .position(|field| &*field.name == name)
        }) {
            return self.member(base, index, loc);
        }
        let Some(vector) = ty
            .numeric()
            .filter(|n| n.is_vector() || n.is_scalar() && self.has(PACK_420))
        else {
            bail!(loc, "`{ty}` has no member `{name}`")
        };
        let in_set = |set: &&str| {
            name.chars()
                .map(|letter| set[..vector.rows.into()].find(letter).map(|at| at as u8))
                .collect()
        };
        let Some(swizzle) = ["xyzw", "rgba", "stpq"]
            .iter()
            .find_map::<Swizzle, _>(in_set)
            .filter(|list| list.len() <= 4)
        else {
            bail!(loc, "`{name}` is not a swizzle of `{ty}`")
        };
        let ty = Type::vector(vector.base, swizzle.len() as u8);
        match self.unit.constant(base) {
            Some(bits) => self.add_constant(
                swizzle.iter().map(|&at| bits[usize::from(at)]).collect(),
                ty,
                loc,
            ),
            None => Ok(self.add(ExprKind::Swizzle(base, swizzle), ty, loc)),
        }
    }

    pub(super) fn index(&mut self, base: ExprId, index: ast::ExprId, loc: Loc) -> Result<ExprId> {
        let index = self.value(index)?;
        let whole = self.unit[base].ty.clone();
        ensure!(
            self.unit[index].ty.is_integer_scalar(),
            loc,
            "an index must be a scalar integer, not `{}`",
            self.unit[index].ty
        );
        let (ty, length) = match &whole {
            Type::Array(array) => (array.element.clone(), array.length),
            Type::Numeric(n) if n.is_matrix() => (n.column().into(), Some(n.columns.into())),
            Type::Numeric(n) if n.is_vector() => (Type::scalar(n.base), Some(n.rows.into())),
            _ => bail!(loc, "`{whole}` cannot be indexed"),
        };
        let constant = self.integer_of(index);
        if let Some(at) = constant {
            let most = length
                .or_else(|| self.builtin_array_limit(self.name_of(base)))
                .unwrap_or(i32::MAX as u32);
            ensure!(
                (0..most.into()).contains(&at),
                loc,
                "index {at} is out of range for `{whole}`"
            );
            if let (&ExprKind::Variable(id), true) = (&self.unit[base].kind, whole.is_array()) {
                let usage = &mut self.unit[id].usage;
                usage.extent = usage.extent.max(at as u32 + 1);
                usage.whole_uses -= 1;
            }
            if length.is_none() && !self.is_runtime_sized(base) {
                Self::check_value_size(&ty.clone().array(Some(at as u32 + 1)), loc)?;
                self.usage_of(base)
                    .into_iter()
                    .for_each(|usage| usage.extent = usage.extent.max(at as u32 + 1));
            }
        } else if whole.is_array() {
            self.check_variable_index(base, loc)?;
        }
        self.selection(
            base,
            constant.map(|at| at as u32 * ty.components()),
            ExprKind::Index(base, index),
            ty,
            loc,
        )
    }

    /// The name of the variable or block member that an expression selects from.
    pub(super) fn name_of(&self, id: ExprId) -> &str {
        let Some((variable, member)) = self.unit.root(id) else {
            return "";
        };
        let variable = &self.unit[variable];
        member
            .zip(variable.ty.block())
            .map_or(&variable.name, |(at, block)| &block.fields[at].name)
    }

    fn is_runtime_sized(&self, array: ExprId) -> bool {
        self.unit
            .root(array)
            .is_some_and(|(id, member)| member.is_some_and(|at| self.unit[id].is_runtime_sized(at)))
    }

    fn check_variable_index(&mut self, array: ExprId, loc: Loc) -> Result {
        let Some((id, member)) = self.unit.root(array) else {
            return Ok(());
        };
        self.unit[id].indexed = true;
        let variable = &self.unit[id];
        let ty = &self.unit[array].ty;
        let language = &self.language;
        let by_vertex = member.is_none()
            && variable.is_per_vertex(self.stage())
            && self.stage() == Stage::TessControl;
        ensure!(
            !ty.is_unsized()
                || by_vertex
                || member.is_some() && variable.storage() == Storage::Buffer,
            loc,
            "an array without a size needs a constant index"
        );
        let allowed = match (ty.innermost(), variable.storage()) {
            (Type::Sampler(_), _) => !self.has(V130) || self.has(GPU_SHADER5),
            (Type::Image(_), _) => !language.es,
            (Type::Struct(s), Storage::Uniform) if s.is_block => self.has(GPU_SHADER5),
            (Type::Struct(s), Storage::Buffer) if s.is_block => !language.es,
            (_, Storage::Out) if self.stage() == Stage::Fragment => {
                let may_index = variable.builtin.is_some() || !language.since(NEVER, 300);
                prefer!(
                    self.log,
                    may_index,
                    loc,
                    "a fragment shader's output needs a constant index in {language}"
                );
                true
            }
            _ => true,
        };
        ensure!(allowed, loc, "`{ty}` needs a constant index in {language}");
        Ok(())
    }

    fn length(&mut self, base: ExprId, loc: Loc) -> Result<ExprId> {
        self.require(V120, loc, "the `length` method")?;
        let length = match &self.unit[base].ty {
            Type::Array(array) => array.length,
            Type::Numeric(n)
                if !n.is_scalar() && (self.has(PACK_420) || self.language.since(NEVER, 310)) =>
            {
                Some(if n.is_matrix() { n.columns } else { n.rows }.into())
            }
            ty => bail!(loc, "`{ty}` has no `length` method in {}", self.language),
        };
        let Some(length) = length else {
            let per_vertex = self.unit.root(base).is_some_and(|(id, member)| {
                member.is_none() && self.unit[id].is_per_vertex(self.stage())
            });
            ensure!(
                self.has(RUNTIME_LENGTH) && !per_vertex,
                loc,
                "the array's size is not known yet"
            );
            return Ok(self.add(ExprKind::Length(base), Type::INT, loc));
        };
        let length = self.add_constant([length.into()].into(), Type::INT, loc)?;
        let has_effects = matches!(
            self.unit[base].kind,
            ExprKind::Assign(..) | ExprKind::Call(..) | ExprKind::Sequence(..)
        );
        Ok(if has_effects {
            self.add(ExprKind::Sequence(base, length), Type::INT, loc)
        } else {
            length
        })
    }

    pub(super) fn one(&mut self, base: Base, loc: Loc) -> Result<ExprId> {
        let one = self.add_constant([1].into(), Type::INT, loc)?;
        self.operation(
            Operation::Construct,
            [one].into_iter().collect(),
            Type::scalar(base),
            loc,
        )
    }
}
