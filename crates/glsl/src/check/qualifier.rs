//! Reads a declaration's qualifiers: their order, repetition and values (GLSL 4.50 sections 4.4 and
//! 4.11).

use super::Checker;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::language::{Ext, NEVER, Stage};
use crate::qualifier::{
    ES_IMAGE_FORMATS, IMAGE_FORMATS, Key, LAYOUTS, Layout, Q, Qualifiers, Storage, Words, key_name,
};
use crate::syntax::ast::{self, ExprKind, Qualifier};
use crate::types::Name;

/// Where a keyword stands in the fixed order of the older versions.
fn rank(word: Q) -> Option<u8> {
    let groups = [
        Words::of(&[Q::Precise]),
        Words::of(&[Q::Invariant]),
        Words::INTERPOLATION,
        Words::AUXILIARY,
        Words::of(&[Q::Const]),
        Words::STORAGE,
        Words::PRECISION,
    ];
    groups
        .iter()
        .position(|group| group.has(word))
        .map(|rank| rank as u8)
}

fn spelling(word: Q) -> String {
    format!("{word:?}").to_lowercase()
}

pub fn subroutine_qualifier(qualifiers: &[Qualifier]) -> Option<&[Name]> {
    qualifiers.iter().find_map(|qualifier| {
        if let Qualifier::Subroutine(types) = qualifier {
            Some(&types[..])
        } else {
            None
        }
    })
}

impl Checker<'_> {
    /// Reads qualifiers, of which only `allowed` keywords suit `what`.
    pub(super) fn qualifiers(
        &mut self,
        list: &[Qualifier],
        allowed: Words,
        what: &str,
        loc: Loc,
    ) -> Result<Qualifiers> {
        let any_order = self.has(QUALIFIERS_IN_ANY_ORDER) || self.has(GPU_SHADER4);
        let mut result = Qualifiers::default();
        let mut previous = None::<Q>;
        for qualifier in list {
            match qualifier {
                &Qualifier::Word(word) => {
                    ensure!(
                        allowed.has(word),
                        loc,
                        "{what} cannot be `{}`",
                        spelling(word)
                    );
                    ensure!(
                        !result.has(word) || Words::MEMORY.has(word),
                        loc,
                        "`{}` is repeated",
                        spelling(word)
                    );
                    for group in [
                        Words::STORAGE,
                        Words::INTERPOLATION,
                        Words::AUXILIARY,
                        Words::PRECISION,
                    ] {
                        let varying_out = word == Q::Out
                            && result.has(Q::Varying)
                            && self.has(GPU_SHADER4)
                            && self.stage() == Stage::Fragment;
                        let conflicts =
                            group.has(word) && result.words.meets(group) && !varying_out;
                        ensure!(
                            !conflicts,
                            loc,
                            "`{}` conflicts with an earlier qualifier of its kind",
                            spelling(word)
                        );
                    }
                    if let (Some(earlier), Some(_), false) = (previous, rank(word), any_order) {
                        let in_order = rank(earlier) <= rank(word)
                            || word == Q::Precise && allowed.has(Q::InOut);
                        ensure!(
                            in_order,
                            loc,
                            "`{}` must come before `{}`",
                            spelling(word),
                            spelling(earlier)
                        );
                    }
                    previous = rank(word).map(|_| word).or(previous);
                    result.words = result.words.and(&[word]);
                }
                Qualifier::Layout(items) => {
                    if !result.layout.0.is_empty() {
                        self.require(QUALIFIERS_IN_ANY_ORDER, loc, "a second `layout`")?;
                    }
                    let late = previous.is_some_and(|word| rank(word) >= rank(Q::Centroid));
                    ensure!(
                        any_order || !late,
                        loc,
                        "`layout` must come before the storage qualifier"
                    );
                    let mut layout = Layout::default();
                    for (name, value) in items {
                        self.layout_item(&mut layout, name, *value, loc)?;
                    }
                    layout
                        .0
                        .into_iter()
                        .for_each(|(key, value)| result.layout.set(key, value));
                }
                Qualifier::Subroutine(_) => {
                    let count = list
                        .iter()
                        .filter(|other| matches!(other, Qualifier::Subroutine(_)))
                        .count();
                    ensure!(count == 1, loc, "`subroutine` is repeated");
                }
            }
        }
        self.unit.precise |= result.has(Q::Precise);
        let varying = if self.stage() == Stage::Fragment {
            Storage::In
        } else {
            Storage::Out
        };
        let storages = [
            (Q::In, Storage::In),
            (Q::Attribute, Storage::In),
            (Q::Out, Storage::Out),
            (Q::InOut, Storage::Out),
            (Q::Varying, varying),
            (Q::Uniform, Storage::Uniform),
            (Q::Buffer, Storage::Buffer),
            (Q::Shared, Storage::Shared),
        ];
        result.storage = storages
            .iter()
            .find(|(word, _)| result.has(*word))
            .map_or(Storage::Private, |found| found.1);
        Ok(result)
    }

    fn layout_item(
        &mut self,
        layout: &mut Layout,
        name: &str,
        value: Option<ast::ExprId>,
        loc: Loc,
    ) -> Result {
        let same = |known: &str| {
            if self.language.es {
                known == name
            } else {
                known.eq_ignore_ascii_case(name)
            }
        };
        let format = IMAGE_FORMATS
            .iter()
            .position(|known| same(known))
            .map(|index| {
                let exists = !self.language.es
                    || index < ES_IMAGE_FORMATS
                    || self.language.enabled.has(Ext::NV_image_formats);
                (
                    "",
                    Key::Format,
                    Some(index as u32),
                    if exists { IMAGES } else { NOWHERE },
                )
            });
        let Some((_, key, fixed, feature)) =
            LAYOUTS.iter().find(|row| same(row.0)).copied().or(format)
        else {
            bail!(loc, "unknown layout qualifier `{name}`")
        };
        if key == Key::EarlyTests && !self.language.es {
            self.prefer(feature, loc, format_args!("layout qualifier `{name}`"));
        } else {
            self.require(feature, loc, format_args!("layout qualifier `{name}`"))?;
        }
        let mut value = match (fixed, value) {
            (Some(fixed), None) => fixed,
            (None, Some(value)) => self.layout_value(name, value)?,
            (Some(_), Some(_)) => bail!(loc, "layout qualifier `{name}` takes no value"),
            (None, None) => bail!(loc, "layout qualifier `{name}` needs a value"),
        };
        match (key, layout.get(key)) {
            (_, None) | (Key::Packing | Key::RowMajor, _) => {}
            (Key::Blend, Some(old)) => value |= old,
            (
                Key::Primitive
                | Key::Strip
                | Key::Domain
                | Key::Spacing
                | Key::Clockwise
                | Key::Depth,
                Some(old),
            ) if old != value => {
                bail!(loc, "`{name}` conflicts with an earlier layout qualifier")
            }
            (Key::Binding | Key::Offset, _) if self.has(ATOMIC_COUNTERS) => {}
            _ if self.has(ENHANCED_LAYOUTS)
                || self.has(PACK_420)
                || self.language.since(NEVER, 300) => {}
            _ => bail!(loc, "layout qualifier `{name}` is repeated"),
        }
        layout.set(key, value);
        Ok(())
    }

    fn layout_value(&mut self, name: &str, value: ast::ExprId) -> Result<u32> {
        let loc = self.syntax(value);
        if !matches!(self.ast.exprs[value.0 as usize].kind, ExprKind::Literal(..)) {
            self.require(ENHANCED_LAYOUTS, loc, "an expression in a layout qualifier")?;
        }
        let value = self.constant_integer(value, "a layout qualifier's value")?;
        ensure!(
            (0..=i32::MAX.into()).contains(&value),
            loc,
            "`{name}` cannot be {value}"
        );
        Ok(value as u32)
    }

    /// Fails if the layout has any key but those allowed.
    pub(super) fn only_layout(layout: &Layout, allowed: &[Key], what: &str, loc: Loc) -> Result {
        match layout.0.iter().find(|(key, _)| !allowed.contains(key)) {
            Some((key, _)) => bail!(
                loc,
                "layout qualifier `{}` does not apply to {what}",
                key_name(*key)
            ),
            None => Ok(()),
        }
    }

    /// `invariant a, b;` and `precise a, b;`
    pub(super) fn requalify(&mut self, list: &[Qualifier], names: &[Name], loc: Loc) -> Result {
        let added = self.qualifiers(
            list,
            Words::of(&[Q::Invariant, Q::Precise]),
            "a redeclaration",
            loc,
        )?;
        for name in names {
            let in_scope = self.is_global() || self.scope().symbols.contains_key(name);
            let id = match self.lookup(name) {
                Some(super::Symbol::Variable(id) | super::Symbol::Member(id, _)) => id,
                _ => bail!(loc, "`{name}` is not a declared variable"),
            };
            let variable = &self.unit[id];
            ensure!(
                in_scope,
                loc,
                "`{name}` can only be qualified in the scope that declares it"
            );
            ensure!(
                !variable.usage.used,
                loc,
                "`{name}` cannot be qualified after it has been used"
            );
            if added.has(Q::Invariant) {
                ensure!(
                    &**name != "gl_FrontFacing",
                    loc,
                    "gl_FrontFacing cannot be invariant"
                );
                self.check_invariant(variable.storage(), loc)?;
            }
            let qualifiers = &mut self.unit[id].qualifiers;
            qualifiers.words = qualifiers.words.with(added.words);
        }
        Ok(())
    }

    pub(super) fn check_invariant(&self, storage: Storage, loc: Loc) -> Result {
        let allowed = match (storage, self.stage()) {
            (Storage::Out, Stage::Fragment) => self.language.since(130, 100),
            (Storage::Out, _) => true,
            (Storage::In, Stage::Vertex) => false,
            (Storage::In, _) => !self.language.since(NEVER, 300),
            _ => false,
        };
        ensure!(
            allowed && self.is_global(),
            loc,
            "only a shader's outputs can be invariant, at global scope"
        );
        Ok(())
    }
}
