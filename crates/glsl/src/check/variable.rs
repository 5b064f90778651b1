//! Variable declarations and initializers (GLSL 4.50 section 4.3).

use super::qualifier::subroutine_qualifier;
use super::{Checker, Symbol};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{ExprId, Operation, Stmt, StmtId, VarId, Variable};
use crate::language::{Ext, Stage};
use crate::limits::with_stack;
use crate::qualifier::{Key, Q, Qualifiers, Storage, Words};
use crate::syntax::ast::{self, Declarator, ExprKind, Variables};
use crate::types::{Holds, Type};
use crate::workaround::Allow;

/// Fills the missing array sizes of `declared` from `actual`.
pub fn sized_like(declared: &Type, actual: &Type) -> Type {
    match (declared.as_array(), actual.as_array()) {
        (Some(a), Some(b)) => sized_like(&a.element, &b.element).array(a.length.or(b.length)),
        _ => declared.clone(),
    }
}

impl Checker<'_> {
    pub(super) fn variables(
        &mut self,
        variables: &Variables,
        loc: Loc,
        out: &mut Vec<StmtId>,
    ) -> Result {
        let (allowed, what) = match self.is_global() {
            true => (Words(u32::MAX), "a global variable"),
            false => (
                Words::PRECISION.and(&[Q::Const, Q::Precise]),
                "a local variable",
            ),
        };
        let mut qualifiers = self.qualifiers(&variables.qualifiers, allowed, what, loc)?;
        let element = self.type_spec(&variables.ty)?;
        let is_subroutine = matches!(element.innermost(), Type::Subroutine(_));
        let well_formed = match subroutine_qualifier(&variables.qualifiers) {
            Some(types) => {
                types.is_empty() && is_subroutine && qualifiers.storage == Storage::Uniform
            }
            None => !is_subroutine,
        };
        ensure!(
            well_formed,
            loc,
            "a subroutine variable is declared as `subroutine uniform Type name`"
        );
        if variables.declarators.is_empty() {
            return self.empty_declaration(qualifiers, &element, loc);
        }
        self.settle_precision(&mut qualifiers, &element, loc)?;
        for declarator in &variables.declarators {
            let ty =
                self.with_dimensions(element.clone(), &declarator.dimensions, declarator.loc)?;
            self.variable(declarator, ty, qualifiers.clone(), out)?;
        }
        Ok(())
    }

    fn empty_declaration(&mut self, mut qualifiers: Qualifiers, ty: &Type, loc: Loc) -> Result {
        ensure!(
            !self.language.es || !ty.is_unsized(),
            loc,
            "an array type needs a size"
        );
        ensure!(
            qualifiers.storage != Storage::Buffer,
            loc,
            "a buffer variable must be in a block"
        );
        if qualifiers.words.meets(Words::PRECISION) {
            self.settle_precision(&mut qualifiers, ty, loc)?;
        }
        if let (Type::AtomicCounter, Some(binding)) = (ty, qualifiers.layout.get(Key::Binding)) {
            let bindings = self.limits.atomic_counter_bindings;
            ensure!(
                binding < bindings,
                loc,
                "binding {binding} is past the {bindings} atomic counter bindings"
            );
            self.counter_offsets.extend(
                qualifiers
                    .layout
                    .get(Key::Offset)
                    .map(|offset| (binding, offset)),
            );
        }
        Ok(())
    }

    fn variable(
        &mut self,
        declarator: &Declarator,
        mut ty: Type,
        qualifiers: Qualifiers,
        out: &mut Vec<StmtId>,
    ) -> Result {
        let name = &declarator.name;
        let loc = declarator.loc;
        ensure!(ty != Type::Void, loc, "variable `{name}` cannot be `void`");
        self.check_storage(&qualifiers, &ty, loc)?;
        if name.starts_with("gl_") && self.is_global() && declarator.initializer.is_none() {
            return self.redeclare_builtin(name, ty, &qualifiers, loc);
        }
        let initializer = declarator
            .initializer
            .map(|value| self.checked_initializer(value, &ty, &qualifiers))
            .transpose()?;
        // A constant without a value is how text made from SPIR-V spells OpConstantNull.
        let is_null = qualifiers.has(Q::Const) && initializer.is_none();
        ensure!(
            !is_null || self.has(TRANSLATED),
            loc,
            "constant `{name}` needs an initializer"
        );
        if let Some(value) = initializer {
            ty = self.unit[value].ty.clone();
        }
        // A local array is held to the limit only once it is read or written; its `length` needs no
        // storage.
        if self.is_global() || is_null || initializer.is_some() {
            Self::check_value_size(&ty, loc)?;
        }
        ensure!(
            !ty.element().holds(Holds::UNSIZED),
            loc,
            "only an array's first dimension can be left without a size"
        );
        let initializer = if is_null {
            Some(self.zeros(&ty, loc)?)
        } else {
            initializer
        };
        let mut variable = Variable::local(name.clone(), ty, qualifiers);
        variable.is_global = self.is_global();
        match variable.storage() {
            Storage::In | Storage::Out => self.interface_variable(&mut variable, loc)?,
            Storage::Uniform => self.uniform_layout(&mut variable, loc)?,
            _ => Self::only_layout(&variable.qualifiers.layout, &[], "this variable", loc)?,
        }
        let sized_later = !self.language.es || variable.is_per_vertex(self.stage());
        ensure!(
            sized_later || !variable.ty.is_unsized(),
            loc,
            "array `{name}` needs a size"
        );
        variable.has_initializer = initializer.is_some();
        let is_shared = variable.storage() == Storage::Shared;
        if variable.is_global && !is_shared || variable.qualifiers.has(Q::Const) {
            variable.value = initializer.and_then(|value| self.unit.constant(value).cloned());
        }
        let declares = variable.storage() == Storage::Private
            && !(variable.qualifiers.has(Q::Const) && variable.value.is_some());
        let id = match self.scope().symbols.get(name).cloned() {
            Some(Symbol::Variable(id))
                if self.unit[id].ty.is_unsized() && variable.ty.is_array() =>
            {
                self.give_size(id, variable, loc)?
            }
            _ => {
                let id = self.add_variable(variable);
                self.declare(name, Symbol::Variable(id), loc)?;
                id
            }
        };
        if declares || is_shared && initializer.is_some() {
            out.push(self.add_statement(Stmt::Declare(id, initializer)));
        }
        Ok(())
    }

    /// Redeclares an array that had no size (GLSL 4.50 section 4.1.9).
    fn give_size(&mut self, id: VarId, sized: Variable, loc: Loc) -> Result<VarId> {
        let old = &mut self.unit[id];
        let name = &sized.name;
        let same = old.ty.element() == sized.ty.element() && old.storage() == sized.storage();
        ensure!(same, loc, "array `{name}` is redeclared with another type");
        ensure!(
            sized
                .ty
                .length()
                .is_none_or(|length| length >= old.usage.extent),
            loc,
            "`{name}` has been indexed past this size"
        );
        *old = Variable {
            usage: old.usage,
            indexed: old.indexed,
            ..sized
        };
        Ok(id)
    }

    fn check_storage(&self, qualifiers: &Qualifiers, ty: &Type, loc: Loc) -> Result {
        let stage = self.stage();
        let storage = qualifiers.storage;
        let between_stages = matches!(storage, Storage::In | Storage::Out);
        ensure!(
            !qualifiers.has(Q::Const) || storage == Storage::Private,
            loc,
            "`const` cannot go with another storage qualifier"
        );
        ensure!(
            !qualifiers.has(Q::Attribute) || stage == Stage::Vertex,
            loc,
            "only a vertex shader has attributes"
        );
        let is_legacy = qualifiers
            .words
            .meets(Words::of(&[Q::Attribute, Q::Varying]));
        let has_legacy = self.language.compatibility || !self.language.since(420, 300);
        ensure!(
            !is_legacy || has_legacy,
            loc,
            "the core profile of {} has no `attribute` or `varying`",
            self.language
        );
        let has_varyings =
            matches!(stage, Stage::Vertex | Stage::Fragment) || self.language.compatibility;
        prefer!(
            self.log,
            !is_legacy || has_varyings,
            loc,
            "only vertex and fragment shaders have `varying`"
        );
        let deprecated = qualifiers.has(Q::Varying) && qualifiers.words.meets(Words::INTERPOLATION);
        ensure!(
            !deprecated || self.has(GPU_SHADER4),
            loc,
            "an interpolation qualifier goes with `in` or `out`, not `varying`"
        );
        if qualifiers.has(Q::InOut) {
            self.require(FRAMEBUFFER_FETCH, loc, "a global `inout`")?;
            ensure!(
                stage == Stage::Fragment,
                loc,
                "only a fragment shader's output can be `inout`"
            );
        }
        let coherent = self.language.enabled.has(Ext::EXT_shader_framebuffer_fetch);
        ensure!(
            qualifiers.layout.has(Key::Noncoherent) || coherent || !qualifiers.has(Q::InOut),
            loc,
            "an `inout` output needs `layout(noncoherent)`"
        );
        if qualifiers.words.meets(Words::DIRECTION) && !qualifiers.has(Q::Varying) {
            self.require(GLOBAL_IN_OUT, loc, "a global `in` or `out`")?;
        }
        let located = is_legacy && qualifiers.layout.has(Key::Location);
        ensure!(
            !located || self.language.es || self.allows(Allow::EVERY_EXTENSION),
            loc,
            "`location` goes with `in` or `out`, not `attribute` or `varying`"
        );
        ensure!(
            between_stages || !qualifiers.words.meets(Words::VARYING),
            loc,
            "the qualifiers only apply to inputs and outputs"
        );
        ensure!(
            storage != Storage::Buffer,
            loc,
            "a buffer variable must be in a block"
        );
        ensure!(
            storage != Storage::Shared || stage == Stage::Compute,
            loc,
            "only a compute shader has shared variables"
        );
        ensure!(
            storage == Storage::Uniform || !ty.holds(Holds::OPAQUE),
            loc,
            "a variable of type `{ty}` must be a uniform"
        );
        let is_image = matches!(ty.innermost(), Type::Image(_));
        ensure!(
            is_image || !qualifiers.words.meets(Words::MEMORY),
            loc,
            "memory qualifiers only apply to images and buffers"
        );
        Ok(())
    }

    fn checked_initializer(
        &mut self,
        value: ast::ExprId,
        ty: &Type,
        qualifiers: &Qualifiers,
    ) -> Result<ExprId> {
        let loc = self.syntax(value);
        match qualifiers.storage {
            Storage::Private => {}
            Storage::Uniform if !ty.holds(Holds::OPAQUE) => {
                ensure!(
                    self.has(DESKTOP) && self.has(V120),
                    loc,
                    "a uniform cannot have an initializer in {}",
                    self.language
                );
            }
            Storage::Shared => self
                .log
                .tolerate(loc, format_args!("a shared variable has an initializer")),
            _ => bail!(
                loc,
                "an input, output or opaque variable cannot have an initializer"
            ),
        }
        if ty.is_array() {
            self.require_array_values(ty, loc, "an array's initializer")?;
        }
        let value = self.initializer(value, ty)?;
        let must_be_constant = match qualifiers.has(Q::Const) {
            true => self.is_global() || !self.has(PACK_420),
            false => qualifiers.storage == Storage::Uniform || self.is_global() && self.language.es,
        };
        ensure!(
            !must_be_constant || self.unit.constant(value).is_some(),
            loc,
            "the initializer must be a constant expression"
        );
        Ok(value)
    }

    /// An initializer, converted to `ty` with its missing sizes filled.
    fn initializer(&mut self, id: ast::ExprId, ty: &Type) -> Result<ExprId> {
        let loc = self.syntax(id);
        let ExprKind::List(items) = &self.ast.exprs[id.0 as usize].kind else {
            let value = self.value(id)?;
            return self.convert(
                value,
                &sized_like(ty, &self.unit[value].ty),
                "initialize a variable of type",
            );
        };
        let mut parts = match ty {
            Type::Array(array) => {
                vec![
                    array.element.clone();
                    array.length.map_or(items.len(), |n| items
                        .len()
                        .saturating_add(1)
                        .min(n as usize))
                ]
            }
            Type::Struct(structure) => structure
                .fields
                .iter()
                .map(|field| field.ty.clone())
                .collect(),
            Type::Numeric(n) if n.is_matrix() => vec![n.column().into(); n.columns.into()],
            Type::Numeric(n) if n.is_vector() => vec![Type::scalar(n.base); n.rows.into()],
            _ => bail!(loc, "a list cannot initialize `{ty}`"),
        };
        ensure!(
            parts.len() == items.len(),
            loc,
            "a list of {} items cannot initialize `{ty}`",
            items.len()
        );
        let mut values = smallvec::SmallVec::<[ExprId; 3]>::new();
        for (index, item) in items.iter().enumerate() {
            values.push(with_stack(|| {
                self.initializer(*item, &parts[if ty.is_array() { 0 } else { index }])
            })?);
            parts[0] = self.unit[values[0]].ty.clone();
        }
        let ty = if ty.is_array() {
            parts.swap_remove(0).array(Some(items.len() as u32))
        } else {
            ty.clone()
        };
        self.operation(Operation::Construct, values, ty, loc)
    }
}
