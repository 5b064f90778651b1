//! Declares built-in variables when a shader first names them, and checks their redeclarations.

use ferrogl_ir::shader::slot::varying;

use super::layout::LOCAL_SIZE;
use super::{Checker, Symbol};
use crate::builtin::constant;
use crate::builtin::variable::{self, Binding, PER_VERTEX, STRUCTURES};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{VarId, Variable};
use crate::language::Stage;
use crate::qualifier::{Key, Q, Qualifiers, Storage, Words};
use crate::syntax::ast::Declarator;
use crate::syntax::type_named;
use crate::types::{Base, Field, Name, StructKind, Type};
use crate::workaround::Allow;

impl Checker<'_> {
    pub(super) fn declare_builtin(&mut self, name: &Name) -> Option<Symbol> {
        if !name.starts_with("gl_") {
            return None;
        }
        let symbol = match self
            .builtin_variable(name)
            .or_else(|| self.builtin_constant(name))
        {
            Some(variable) => Symbol::Variable(self.add_variable(variable)),
            None => Symbol::Type(self.builtin_structure(name)?),
        };
        self.scopes[0].symbols.insert(name.clone(), symbol.clone());
        Some(symbol)
    }

    fn builtin_variable(&mut self, name: &Name) -> Option<Variable> {
        let row = variable::lookup(name, &self.language)?;
        let redeclared =
            self.unit.per_vertex.iter().find(|(storage, _)| {
                *storage == row.storage && !matches!(&**name, "gl_in" | "gl_out")
            });
        if redeclared.is_some_and(|(_, members)| {
            variable::per_vertex_slot(name).is_some() && !members.contains(name)
        }) {
            return None;
        }
        let mut ty = self.builtin_type(row.ty, row.storage)?;
        if row.binding == Binding::PerVertex {
            ty = ty.element().clone().array(self.vertex_count(row.storage));
        }
        let per_patch =
            matches!(row.binding, Binding::Slot(slot) if slot >= varying::TESS_LEVEL_OUTER);
        let words = if per_patch {
            Words::of(&[Q::Patch])
        } else {
            Words::default()
        };
        let qualifiers = Qualifiers {
            storage: row.storage,
            words,
            ..Qualifiers::default()
        };
        Some(Variable {
            builtin: Some(row.binding),
            ..Variable::global(name.clone(), ty, qualifiers)
        })
    }

    fn builtin_constant(&self, name: &Name) -> Option<Variable> {
        let (base, values) = match &**name {
            "gl_WorkGroupSize" => (
                Base::Uint,
                LOCAL_SIZE
                    .iter()
                    .map(|&key| self.unit.input_layout.get(key))
                    .collect::<Option<_>>()?,
            ),
            _ => (
                Base::Int,
                constant::lookup(name, &self.language, self.limits)?,
            ),
        };
        let qualifiers = Qualifiers {
            words: Words::of(&[Q::Const]),
            ..Qualifiers::default()
        };
        let variable = Variable::global(
            name.clone(),
            Type::vector(base, values.len() as u8),
            qualifiers,
        );
        Some(Variable {
            value: Some(values.into_iter().map(u64::from).collect()),
            ..variable
        })
    }

    fn builtin_structure(&self, name: &Name) -> Option<Type> {
        let known = if self.language.compatibility {
            STRUCTURES
        } else {
            &STRUCTURES[..1]
        };
        let (_, runs) = known.iter().find(|structure| structure.0 == &**name)?;
        let members = runs
            .iter()
            .flat_map(|(ty, names)| names.split(' ').map(move |name| (*ty, name)));
        let field = |(ty, name): (&str, &str)| {
            Some(Field {
                name: name.into(),
                ty: type_named(ty)?,
                qualifiers: Qualifiers::default(),
            })
        };
        Some(Type::structure(
            name.clone(),
            members.map(field).collect::<Option<_>>()?,
            StructKind::Plain,
        ))
    }

    fn builtin_type(&mut self, text: &str, storage: Storage) -> Option<Type> {
        if let Some((element, length)) = text.split_once('[') {
            return Some(
                self.builtin_type(element, storage)?
                    .array(length.trim_end_matches(']').parse().ok()),
            );
        } else if text == "gl_PerVertex" {
            return Some(Type::structure(
                text.into(),
                self.per_vertex_members(storage),
                StructKind::Block,
            ));
        }
        type_named(text).or_else(|| {
            if let Symbol::Type(ty) = self.lookup(&text.into())? {
                Some(ty)
            } else {
                None
            }
        })
    }

    fn per_vertex_members(&mut self, storage: Storage) -> Vec<Field> {
        let language = self.language;
        let qualifiers = Qualifiers {
            storage,
            ..Qualifiers::default()
        };
        let rows = PER_VERTEX.iter().filter(|row| row.exists_in(&language));
        rows.filter_map(|row| {
            Some(Field {
                name: row.name.into(),
                ty: self.builtin_type(row.ty, storage)?,
                qualifiers: qualifiers.clone(),
            })
        })
        .collect()
    }

    /// The most elements that a built-in array without a size can be given.
    pub(super) fn builtin_array_limit(&self, name: &str) -> Option<u32> {
        match name {
            "gl_TexCoord" => Some(self.limits.texture_coords),
            "gl_ClipDistance" | "gl_CullDistance" => Some(self.limits.clip_distances),
            _ => None,
        }
    }

    fn check_redeclared_type(
        &self,
        name: &str,
        old: &Type,
        new: &Type,
        extent: u32,
        loc: Loc,
    ) -> Result {
        ensure!(
            old == new || old.is_unsized() && new.is_array() && old.element() == new.element(),
            loc,
            "`{name}` has type `{old}`"
        );
        if let (Some(length), Some(most)) = (new.length(), self.builtin_array_limit(name)) {
            ensure!(
                length <= most,
                loc,
                "`{name}` can have at most {most} elements"
            );
            ensure!(
                length >= extent,
                loc,
                "`{name}` has been indexed past this size"
            );
        }
        Ok(())
    }

    pub(super) fn redeclare_builtin(
        &mut self,
        name: &Name,
        ty: Type,
        qualifiers: &Qualifiers,
        loc: Loc,
    ) -> Result {
        let Some(Symbol::Variable(id)) = self.lookup(name) else {
            return self.check_name(name, loc);
        };
        let old = &self.unit[id];
        let (words, keys): (Words, &[Key]) = match &**name {
            "gl_TexCoord" | "gl_ClipDistance" | "gl_CullDistance" => (Words::VARYING, &[]),
            "gl_FragCoord" if self.has(COORD_CONVENTIONS) => (
                Words::default(),
                &[Key::OriginUpperLeft, Key::PixelCenterInteger],
            ),
            "gl_FragDepth" if self.has(CONSERVATIVE_DEPTH) => (Words::default(), &[Key::Depth]),
            "gl_LastFragDepthARM" | "gl_LastFragStencilARM" => (Words::default(), &[]),
            "gl_LastFragData" => (Words::default(), &[Key::Noncoherent]),
            "gl_Color" | "gl_SecondaryColor"
                if self.has(INTEGERS) && self.stage() == Stage::Fragment =>
            {
                (Words::VARYING, &[])
            }
            "gl_FrontColor"
            | "gl_BackColor"
            | "gl_FrontSecondaryColor"
            | "gl_BackSecondaryColor"
                if self.has(INTEGERS) =>
            {
                (Words::VARYING, &[])
            }
            "gl_Position" | "gl_PointSize"
                if self.has(VARYING_LOCATION)
                    && self.has(V130)
                    && !self.language.since(150, 320) =>
            {
                (Words::VARYING, &[])
            }
            _ if self.allows(Allow::BUILTIN_REDECLARATION) => (Words::VARYING, &[]),
            _ => bail!(loc, "`{name}` cannot be redeclared in {}", self.language),
        };
        ensure!(
            qualifiers.storage == old.storage() || name.starts_with("gl_LastFrag"),
            loc,
            "`{name}` is redeclared with another storage qualifier"
        );
        let added = qualifiers.words.among(Words::VARYING);
        ensure!(
            added.among(words) == added,
            loc,
            "the qualifiers do not apply to `{name}`"
        );
        Self::only_layout(&qualifiers.layout, keys, name, loc)?;
        self.check_redeclared_type(name, &old.ty, &ty, old.usage.extent, loc)?;
        let in_block = self
            .unit
            .per_vertex
            .iter()
            .any(|(storage, members)| *storage == old.storage() && members.contains(name));
        ensure!(
            !in_block,
            loc,
            "`{name}` has been redeclared in gl_PerVertex"
        );
        if !ty.is_array() {
            ensure!(
                old.redeclared || !old.usage.used,
                loc,
                "`{name}` must be redeclared before it is used"
            );
            let same = keys
                .iter()
                .all(|&key| old.qualifiers.layout.get(key) == qualifiers.layout.get(key));
            ensure!(
                !old.redeclared || same,
                loc,
                "`{name}` is redeclared with another layout than before"
            );
        }
        self.apply_redeclaration(id, ty, qualifiers);
        Ok(())
    }

    fn apply_redeclaration(&mut self, id: VarId, ty: Type, qualifiers: &Qualifiers) {
        let variable = &mut self.unit[id];
        variable.qualifiers.words = variable
            .qualifiers
            .words
            .with(qualifiers.words.among(Words::VARYING));
        variable.qualifiers.layout = qualifiers.layout.clone();
        variable.ty = ty;
        variable.redeclared = true;
    }

    /// GLSL 4.50 section 7.1.
    pub(super) fn redeclare_per_vertex(
        &mut self,
        qualifiers: Qualifiers,
        fields: Vec<Field>,
        instance: Option<&Declarator>,
        loc: Loc,
    ) -> Result {
        let storage = qualifiers.storage;
        let expected = match (self.stage(), storage) {
            (Stage::Fragment, _) => bail!(loc, "a fragment shader has no gl_PerVertex"),
            (_, Storage::In) => "gl_in",
            (Stage::TessControl, _) => "gl_out",
            _ => "",
        };
        let instance_name = instance.map_or("", |instance| &instance.name);
        ensure!(
            instance_name == expected,
            loc,
            "the instance name of this gl_PerVertex must be `{expected}`"
        );
        ensure!(
            self.unit.per_vertex.iter().all(|old| old.0 != storage),
            loc,
            "gl_PerVertex is redeclared twice"
        );
        if let Some(early) = self
            .unit
            .variables
            .iter()
            .find(|variable| variable.is_in_per_vertex(storage))
        {
            bail!(
                loc,
                "gl_PerVertex must be redeclared before `{}` is used or redeclared",
                early.name
            );
        }
        let members = self.per_vertex_members(storage);
        // The extensions that give earlier stages `gl_Layer` and `gl_ViewportIndex` put them in the
        // block.
        let language = self.language;
        let is_extra = |field: &&Field| {
            instance.is_none()
                && language.stage != Stage::Geometry
                && matches!(&*field.name, "gl_Layer" | "gl_ViewportIndex")
                && variable::lookup(&field.name, &language).is_some()
                && field.ty == Type::INT
        };
        for field in fields.iter().filter(|field| !is_extra(field)) {
            let Some(member) = members.iter().find(|member| member.name == field.name) else {
                bail!(loc, "`{}` is not a member of gl_PerVertex", field.name)
            };
            self.check_redeclared_type(&field.name, &member.ty, &field.ty, 0, loc)?;
        }
        self.unit.per_vertex.push((
            storage,
            fields.iter().map(|field| field.name.clone()).collect(),
        ));
        let Some(instance) = instance else {
            for field in fields {
                if let Some(Symbol::Variable(id)) = self.lookup(&field.name) {
                    self.apply_redeclaration(id, field.ty, &field.qualifiers);
                }
            }
            return Ok(());
        };
        let ty = self.with_dimensions(
            Type::structure("gl_PerVertex".into(), fields, StructKind::Block),
            &instance.dimensions,
            loc,
        )?;
        ensure!(
            !ty.element().is_array(),
            loc,
            "`{instance_name}` cannot be an array of arrays"
        );
        let variable = Variable::global(instance.name.clone(), ty, qualifiers);
        let mut variable = Variable {
            builtin: Some(Binding::PerVertex),
            redeclared: true,
            ..variable
        };
        self.size_per_vertex(&mut variable, loc)?;
        let id = self.add_variable(variable);
        self.scope()
            .symbols
            .insert(instance.name.clone(), Symbol::Variable(id));
        Ok(())
    }
}
