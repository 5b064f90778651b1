//! The interface between separable programs in OpenGL ES, whose sides must match exactly (ES 3.2
//! section 7.4.1).

use super::Linker;
use crate::language::Stage;
use crate::qualifier::{Key, Q, Qualifiers, Storage, Words};
use crate::types::{Name, Struct, Type};

/// An input or output as it is declared.
#[derive(Debug)]
pub struct Port {
    name: Name,
    /// Of one vertex's share.
    ty: Type,
    qualifiers: Qualifiers,
}

fn same_qualifiers(a: &Qualifiers, b: &Qualifiers) -> bool {
    let significant = Words::PRECISION.and(&[Q::Flat, Q::NoPerspective, Q::Patch]);
    a.words.among(significant) == b.words.among(significant)
        && a.layout.get(Key::Location) == b.layout.get(Key::Location)
}

fn same_structure(a: &Struct, b: &Struct) -> bool {
    a.name == b.name
        && a.is_block == b.is_block
        && a.fields
            .iter()
            .zip(&b.fields)
            .all(|(a, b)| same_qualifiers(&a.qualifiers, &b.qualifiers))
}

impl Port {
    pub fn matches(&self, other: &Self) -> bool {
        (self.name == other.name || self.qualifiers.layout.has(Key::Location))
            && same_qualifiers(&self.qualifiers, &other.qualifiers)
            && self.ty.matches_with(&other.ty, &same_structure)
    }
}

impl Linker<'_> {
    pub(super) fn ports(&self, stage: Stage, storage: Storage) -> Vec<Port> {
        let globals = self
            .user_globals(stage, storage)
            .into_iter()
            .map(|index| &self.globals[index]);
        globals
            .map(|global| Port {
                name: global.variable.link_name().clone(),
                ty: global.interface_type(stage).clone(),
                qualifiers: global.variable.qualifiers.clone(),
            })
            .collect()
    }
}
