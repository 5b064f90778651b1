//! Type specifiers: structures, array dimensions and precision (GLSL 4.50 sections 4.1 and 4.7).

use super::qualifier::subroutine_qualifier;
use super::{Checker, Symbol};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::language::Stage;
use crate::limits::{
    MAX_MEMBERS, MAX_TYPE_COMPONENTS, MAX_TYPE_DEPTH, MAX_VALUE_COMPONENTS, with_stack,
};
use crate::qualifier::{EXPLICIT_LAYOUT, Q, Qualifiers, Words};
use crate::syntax::ast::{Dimensions, ExprKind, TypeName, TypeSpec, Variables};
use crate::syntax::has_texture_shape;
use crate::types::{Base, Dim, Field, Holds, Name, StructKind, Type};
use crate::workaround::Allow;

/// The type whose default precision a type takes, if it has a precision at all.
fn precision_class(ty: &Type) -> Option<Type> {
    match ty.innermost() {
        Type::Numeric(n) if n.base.is_float() => Some(Type::FLOAT),
        Type::Numeric(n) if n.base.is_integer() => Some(Type::INT),
        opaque @ (Type::Sampler(_) | Type::Image(_) | Type::AtomicCounter) => Some(opaque.clone()),
        _ => None,
    }
}

impl Checker<'_> {
    pub(super) fn type_spec(&mut self, spec: &TypeSpec) -> Result<Type> {
        let element = match &spec.name {
            TypeName::Builtin(ty) => {
                let exists =
                    !matches!(ty, Type::Sampler(t) if !has_texture_shape(&self.language, *t));
                prefer!(
                    self.log,
                    exists,
                    spec.loc,
                    "type `{ty}` is not part of {}",
                    self.language
                );
                ty.clone()
            }
            TypeName::Named(name) => match self.lookup(name) {
                Some(Symbol::Type(ty)) => ty,
                _ if crate::syntax::type_named(name).is_some() => {
                    bail!(spec.loc, "type `{name}` is not part of {}", self.language)
                }
                _ => bail!(spec.loc, "`{name}` is not a type"),
            },
            TypeName::Struct(name, members) => {
                with_stack(|| self.structure(name.as_ref(), members, spec.loc))?
            }
        };
        if !spec.dimensions.is_empty() {
            self.prefer(V120_OR_ES, spec.loc, "an array type");
        }
        self.with_dimensions(element, &spec.dimensions, spec.loc)
    }

    pub(super) fn with_dimensions(
        &mut self,
        mut ty: Type,
        dimensions: &Dimensions,
        loc: Loc,
    ) -> Result<Type> {
        for dimension in dimensions.iter().rev() {
            ensure!(ty != Type::Void, loc, "an array cannot hold `void`");
            if ty.is_array() {
                self.require(ARRAYS_OF_ARRAYS, loc, "an array of arrays")?;
            }
            let size = dimension.map(|size| &self.ast.exprs[size.0 as usize].kind);
            let is_sequence = matches!(size, Some(ExprKind::Sequence(..))) && self.has(V120);
            ensure!(!is_sequence, loc, "an array's size cannot be a sequence");
            let length = dimension
                .map(|size| self.constant_integer(size, "an array's size"))
                .transpose()?;
            ensure!(
                length.is_none_or(|length| length > 0),
                loc,
                "an array's size must be greater than zero"
            );
            ty = ty.array(length.map(|length| length as u32));
            Self::check_type_limits(&ty, loc)?;
        }
        Ok(ty)
    }

    pub(super) fn check_type_limits(ty: &Type, loc: Loc) -> Result {
        ensure!(
            ty.depth() <= MAX_TYPE_DEPTH,
            loc,
            "the type is over the nesting limit of {MAX_TYPE_DEPTH}"
        );
        ensure!(
            ty.members() <= MAX_MEMBERS,
            loc,
            "the type is over the limit of {MAX_MEMBERS} members"
        );
        ensure!(
            ty.components() <= MAX_TYPE_COMPONENTS,
            loc,
            "the type is over the size limit of {MAX_TYPE_COMPONENTS} components"
        );
        Ok(())
    }

    /// Holds a type that is not in a buffer to the smaller limit.
    pub(super) fn check_value_size(ty: &Type, loc: Loc) -> Result {
        ensure!(
            ty.components() <= MAX_VALUE_COMPONENTS,
            loc,
            "`{ty}` is over the size limit of {MAX_VALUE_COMPONENTS} components"
        );
        Ok(())
    }

    fn structure(&mut self, name: Option<&Name>, members: &[Variables], loc: Loc) -> Result<Type> {
        let allowed = if self.language.es {
            Words::PRECISION
        } else {
            Words::PRECISION.and(&[Q::Precise])
        };
        let fields = self.fields(members, allowed, "a structure's member")?;
        for field in &fields {
            self.check_name(&field.name, loc)?;
            Self::only_layout(
                &field.qualifiers.layout,
                if self.has(TRANSLATED) {
                    &EXPLICIT_LAYOUT
                } else {
                    &[]
                },
                "a structure's member",
                loc,
            )?;
            ensure!(
                !field.ty.holds(Holds::UNSIZED),
                loc,
                "array member `{}` needs a size",
                field.name
            );
            ensure!(
                !field.ty.holds(Holds::COUNTER),
                loc,
                "a structure cannot hold an atomic counter"
            );
        }
        let ty = Type::structure(
            name.cloned().unwrap_or_else(|| "(anonymous)".into()),
            fields,
            StructKind::Plain,
        );
        Self::check_type_limits(&ty, loc)?;
        ensure!(
            !self.is_global() || name.is_none_or(|name| !self.functions.contains_key(name)),
            loc,
            "`{ty}` is already a function"
        );
        let earlier = name.and_then(|name| self.scope().symbols.get(name).cloned());
        if let Some(Symbol::Type(earlier)) = earlier
            && earlier.matches(&ty)
            && self.has(DESKTOP_130)
        {
            self.log
                .tolerate(loc, format_args!("structure `{ty}` is defined twice"));
            return Ok(earlier);
        }
        name.map_or(Ok(()), |name| {
            self.declare(name, Symbol::Type(ty.clone()), loc)
        })?;
        Ok(ty)
    }

    /// The members of a structure or block.
    pub(super) fn fields(
        &mut self,
        members: &[Variables],
        allowed: Words,
        what: &str,
    ) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        let mut names = rustc_hash::FxHashSet::default();
        for member in members {
            let loc = member.ty.loc;
            ensure!(
                subroutine_qualifier(&member.qualifiers).is_none(),
                loc,
                "{what} cannot be a subroutine"
            );
            let embedded = matches!(member.ty.name, TypeName::Struct(..));
            let may_embed = self.language.version == 110 || self.allows(Allow::EMBEDDED_STRUCTURES);
            ensure!(
                !embedded || may_embed,
                loc,
                "{what} cannot define a structure"
            );
            let mut qualifiers = self.qualifiers(&member.qualifiers, allowed, what, loc)?;
            let element = self.type_spec(&member.ty)?;
            ensure!(
                !matches!(element.innermost(), Type::Void | Type::Subroutine(_)),
                loc,
                "{what} cannot be `{element}`"
            );
            self.settle_precision(&mut qualifiers, &element, loc)?;
            for declarator in &member.declarators {
                let name = declarator.name.clone();
                let ty = self.with_dimensions(element.clone(), &declarator.dimensions, loc)?;
                ensure!(
                    names.insert(name.clone()),
                    declarator.loc,
                    "member `{name}` is declared twice"
                );
                fields.push(Field {
                    name,
                    ty,
                    qualifiers: qualifiers.clone(),
                });
            }
        }
        Ok(fields)
    }

    pub(super) fn default_precision(&mut self, precision: Q, spec: &TypeSpec, loc: Loc) -> Result {
        let ty = self.type_spec(spec)?;
        ensure!(
            precision_class(&ty).as_ref() == Some(&ty),
            loc,
            "`{ty}` cannot have a default precision"
        );
        ensure!(
            ty != Type::AtomicCounter || precision == Q::Highp,
            loc,
            "an atomic counter is always `highp`"
        );
        self.scope().precisions.push((ty, precision));
        Ok(())
    }

    /// Checks a precision qualifier, and in GLSL ES supplies the default one.
    pub(super) fn settle_precision(
        &self,
        qualifiers: &mut Qualifiers,
        ty: &Type,
        loc: Loc,
    ) -> Result {
        let given = qualifiers.words.meets(Words::PRECISION);
        let Some(class) = precision_class(ty) else {
            ensure!(
                !given || *ty == Type::Void,
                loc,
                "`{ty}` cannot have a precision"
            );
            prefer!(self.log, !given, loc, "`void` has a precision");
            return Ok(());
        };
        ensure!(
            class != Type::AtomicCounter || !given || qualifiers.has(Q::Highp),
            loc,
            "an atomic counter is always `highp`"
        );
        if !self.language.es {
            qualifiers.words.0 &= !Words::PRECISION.0;
        } else if !given {
            let declared = self
                .scopes
                .iter()
                .rev()
                .flat_map(|scope| scope.precisions.iter().rev())
                .find(|(ty, _)| *ty == class);
            let fragment = self.stage() == Stage::Fragment;
            let precision = match (declared, &class) {
                (Some((_, precision)), _) => *precision,
                (_, Type::Numeric(n)) if fragment && n.base == Base::Int => Q::Mediump,
                (_, Type::Numeric(_)) if !fragment => Q::Highp,
                (_, Type::AtomicCounter) => Q::Highp,
                (_, Type::Sampler(t))
                    if t.base == Base::Float
                        && !t.arrayed
                        && matches!(t.dim, Dim::D2 | Dim::Cube)
                        && !t.shadow =>
                {
                    Q::Lowp
                }
                (_, Type::Sampler(_)) if self.language.is_es_100() => Q::Lowp,
                _ => bail!(
                    loc,
                    "`{ty}` has no precision here; qualify it, or declare `precision mediump {class};`"
                ),
            };
            qualifiers.words = qualifiers.words.and(&[precision]);
        }
        Ok(())
    }
}
