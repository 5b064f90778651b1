//! Gives locations to vertex attributes and fragment outputs (OpenGL 4.6 sections 11.1.1 and
//! 15.2.3).

use ferrogl_ir::shader::Slot;
use ferrogl_ir::shader::slot::{attribute, fragment};

use super::{Home, Linker};
use crate::diagnostic::Result;
use crate::hir::Variable;
use crate::language::{Ext, NEVER, Stage};
use crate::qualifier::{Key, Storage};
use crate::types::{Base, Numeric, Type};

/// The type at each location of an attribute or fragment output, and how many locations there are.
pub fn columns(ty: &Type) -> (Numeric, u32) {
    let numeric = ty
        .innermost()
        .numeric()
        .unwrap_or(Numeric::vector(Base::Float, 1));
    (
        numeric.column(),
        ty.elements().saturating_mul(numeric.columns.into()),
    )
}

/// Whether variables may take the same components.
#[derive(Clone, Copy, PartialEq)]
pub enum Aliasing {
    Allowed,
    Refused,
}

#[derive(Clone)]
struct Occupants<T> {
    /// A bit for each component.
    taken: u8,
    kind: Option<T>,
}

/// What occupies each of a range of locations.
pub struct Occupancy<T> {
    locations: Vec<Occupants<T>>,
    aliasing: Aliasing,
}

impl<T: Copy + PartialEq> Occupancy<T> {
    pub fn new(locations: u32, aliasing: Aliasing) -> Self {
        let free = Occupants {
            taken: 0,
            kind: None,
        };
        Self {
            locations: vec![free; locations as usize],
            aliasing,
        }
    }

    /// Takes components of a location. Variables can share one only if they are of one `kind`.
    pub fn claim(
        &mut self,
        name: &str,
        location: u32,
        components: std::ops::Range<u32>,
        kind: T,
    ) -> Result {
        let may_alias = self.aliasing == Aliasing::Allowed;
        let count = self.locations.len();
        let Some(Occupants { taken, kind: old }) = self.locations.get_mut(location as usize) else {
            bail!(None, "`{name}` reaches past the {count} locations")
        };
        let mask = ((1u32 << components.end.min(4)) - (1 << components.start)) as u8;
        ensure!(
            may_alias || *taken & mask == 0,
            None,
            "`{name}` overlaps another variable at location {location}"
        );
        let alike = old.is_none_or(|old| old == kind) || may_alias;
        ensure!(
            alike,
            None,
            "`{name}` shares location {location} with a variable of another type or interpolation"
        );
        *taken |= mask;
        *old = Some(kind);
        Ok(())
    }

    fn first_fit(&self, count: u32) -> Option<u32> {
        self.locations
            .windows(count as usize)
            .position(|run| run.iter().all(|location| location.taken == 0))
            .map(|at| at as u32)
    }
}

impl Linker<'_> {
    /// Places variables that have a location first, and the rest, largest first, wherever they fit.
    fn assign_locations(
        &mut self,
        mut variables: Vec<usize>,
        spaces: &mut [Occupancy<bool>],
    ) -> Result {
        let order = |variable: &Variable| {
            (
                !variable.qualifiers.layout.has(Key::Location),
                std::cmp::Reverse(columns(&variable.ty).1),
            )
        };
        variables.sort_by_key(|&index| order(&self.globals[index].variable));
        for index in variables {
            let Variable {
                name,
                ty,
                qualifiers,
                ..
            } = &mut self.globals[index].variable;
            let (column, count) = columns(ty);
            let layout = &mut qualifiers.layout;
            let space = &mut spaces[layout.get(Key::Index).unwrap_or(0) as usize];
            let Some(location) = layout.get(Key::Location).or_else(|| space.first_fit(count))
            else {
                bail!(
                    None,
                    "no {count} consecutive locations are free for `{name}`"
                )
            };
            let first = layout.get(Key::Component).unwrap_or(0);
            let components = first..first + column.components() * column.base.words();
            (0..count).try_for_each(|at| {
                space.claim(
                    name,
                    location.saturating_add(at),
                    components.clone(),
                    column.base.is_float(),
                )
            })?;
            layout.set(Key::Location, location);
        }
        Ok(())
    }

    /// Gives each scalar its slot, by `slot(location, word)`.
    fn set_slots(&mut self, index: usize, slot: impl Fn(usize, usize) -> Slot) {
        let global = &mut self.globals[index];
        let (column, count) = columns(&global.variable.ty);
        let layout = &global.variable.qualifiers.layout;
        let [location, first] =
            [Key::Location, Key::Component].map(|key| layout.get(key).unwrap_or(0) as usize);
        let words =
            (0..usize::from(column.rows)).map(|row| first + row * column.base.words() as usize);
        let places = (location..location + count as usize)
            .flat_map(|location| words.clone().map(move |word| (location, word)));
        global.home = Home::Slots(
            places
                .map(|(location, word)| slot(location, word))
                .collect(),
        );
    }

    pub(super) fn place_attributes(&mut self) -> Result {
        let mut attributes = self.globals_of(Stage::Vertex, Storage::In);
        attributes.retain(|&index| self.globals[index].variable.builtin.is_none());
        for &index in &attributes {
            let Variable {
                name, qualifiers, ..
            } = &mut self.globals[index].variable;
            let bound = self
                .options
                .attribute_locations
                .iter()
                .rfind(|(bound, _)| **bound == **name);
            if let (None, Some(&(_, location))) = (qualifiers.layout.get(Key::Location), bound) {
                qualifiers.layout.set(Key::Location, location);
            }
        }
        // In GLSL ES even attributes that are not used must not share a location.
        let may_alias = !self.since(NEVER, 300);
        let counts = |global: &super::Global| {
            global.active_in.has(Stage::Vertex)
                || !may_alias && global.variable.qualifiers.layout.has(Key::Location)
        };
        attributes.retain(|&index| counts(&self.globals[index]));
        let is_free = |index: &usize| {
            !self.globals[*index]
                .variable
                .qualifiers
                .layout
                .has(Key::Location)
        };
        self.free_attributes = attributes.iter().copied().filter(is_free).collect();
        let aliasing = if may_alias {
            Aliasing::Allowed
        } else {
            Aliasing::Refused
        };
        let mut space = Occupancy::new(self.limits.vertex_attribs, aliasing);
        if self.builtin(Stage::Vertex, "gl_Vertex").is_some() {
            let is_float = true;
            space.claim("gl_Vertex", 0, 0..4, is_float)?;
        }
        self.assign_locations(attributes.clone(), &mut [space])?;
        for index in attributes {
            self.set_slots(index, |location, word| {
                Slot::at(location + word / 4 * attribute::WIDE_HALF).plus(word % 4)
            });
        }
        Ok(())
    }

    pub(super) fn place_fragment_outputs(&mut self) -> Result {
        let mut outputs = self.globals_of(Stage::Fragment, Storage::Out);
        outputs.retain(|&index| self.globals[index].variable.builtin.is_none());
        let extended = self
            .stages
            .iter()
            .flat_map(|linked| &linked.units)
            .any(|unit| unit.language.enabled.has(Ext::EXT_blend_func_extended));
        let needs_location = self.program.es && outputs.len() > 1 && !extended;
        outputs.retain(|&index| self.globals[index].active_in.has(Stage::Fragment));
        for &index in &outputs {
            let Variable {
                name, qualifiers, ..
            } = &mut self.globals[index].variable;
            let bound = self
                .options
                .output_locations
                .iter()
                .rfind(|(bound, ..)| bound.strip_suffix("[0]").unwrap_or(bound) == &**name);
            match (qualifiers.layout.get(Key::Location), bound) {
                (None, Some(&(_, location, source))) => qualifiers
                    .layout
                    .0
                    .extend([(Key::Location, location), (Key::Index, source)]),
                (None, None) => {
                    prefer!(
                        self.log,
                        !needs_location,
                        None,
                        "`{name}` has no location, though there are several outputs"
                    )
                }
                _ => {}
            }
        }
        let source = |global: &super::Global| {
            global
                .variable
                .qualifiers
                .layout
                .get(Key::Index)
                .unwrap_or(0)
        };
        let dual = outputs
            .iter()
            .any(|&index| source(&self.globals[index]) == 1);
        let second = self.limits.dual_source_draw_buffers;
        let first = if dual {
            second
        } else {
            self.limits.draw_buffers
        };
        let mut spaces = [first, second].map(|count| Occupancy::new(count, Aliasing::Refused));
        self.assign_locations(outputs.clone(), &mut spaces)?;
        for index in outputs {
            let first = if source(&self.globals[index]) == 1 {
                fragment::SECOND_SOURCE
            } else {
                fragment::COLOR
            };
            self.set_slots(index, |location, word| first.plus(4 * location + word));
        }
        Ok(())
    }
}
