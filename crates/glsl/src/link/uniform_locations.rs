//! Gives locations to uniforms (OpenGL 4.6 section 7.6).

use super::{Global, Linker};
use crate::diagnostic::Result;
use crate::program::{Location, Uniform};
use crate::qualifier::{Key, Storage};
use crate::types::{Holds, Type};

/// Locations that a `layout` qualifier has taken, whether or not its uniform is active.
pub struct Reserved<'a> {
    name: &'a str,
    start: u32,
    count: u32,
}

/// The locations that a type takes as a uniform.
fn location_count(ty: &Type) -> u32 {
    let inner = ty.innermost().as_struct().map_or(1, |structure| {
        structure
            .fields
            .iter()
            .map(|field| location_count(&field.ty))
            .sum()
    });
    ty.elements() * inner
}

/// Gives locations to `uniforms`: those that have one first, then the rest wherever they fit.
pub fn assign_locations(
    uniforms: &mut [Uniform],
    reserved: &[Reserved],
    most: u32,
) -> Result<Vec<Location>> {
    let mut table = Vec::new();
    for &Reserved { name, start, count } in reserved {
        ensure!(
            start.saturating_add(count) <= most,
            None,
            "`{name}` reaches past the {most} uniform locations"
        );
        table.resize(table.len().max((start + count) as usize), Location::Free);
        let range = &mut table[start as usize..][..count as usize];
        ensure!(
            range.iter().all(|old| *old == Location::Free),
            None,
            "the locations of `{name}` overlap another uniform's"
        );
        range.fill(Location::Inactive);
    }
    let mut first_free = 0;
    for (index, uniform) in (0..)
        .zip(uniforms)
        .filter(|(_, uniform)| uniform.word.is_some() && uniform.in_buffer.is_none())
    {
        first_free += table[first_free..]
            .iter()
            .take_while(|old| **old != Location::Free)
            .count();
        let count = uniform.elements() as usize;
        let fits = |&start: &usize| {
            table[start..]
                .iter()
                .take(count)
                .all(|old| *old == Location::Free)
        };
        let start = uniform.location.map_or_else(
            || (first_free..table.len()).find(fits).unwrap_or(table.len()),
            |start| start as usize,
        );
        ensure!(
            start + count <= most as usize,
            None,
            "the uniforms need more than the {most} locations there are"
        );
        table.resize(table.len().max(start + count), Location::Free);
        (0..)
            .zip(&mut table[start..start + count])
            .for_each(|(element, slot)| {
                *slot = Location::Element {
                    uniform: index,
                    element,
                }
            });
        uniform.location = Some(start as u32);
    }
    Ok(table)
}

impl Linker<'_> {
    /// Gives locations to the uniforms that have turned out to be active.
    pub(super) fn locate_uniforms(&mut self) -> Result {
        let mut uniforms = std::mem::take(&mut self.program.uniforms);
        let reserved =
            self.explicit_locations(|global| !global.variable.ty.holds(Holds::SUBROUTINE));
        self.program.locations =
            assign_locations(&mut uniforms, &reserved, self.limits.uniform_locations)?;
        self.program.uniforms = uniforms;
        Ok(())
    }

    pub(super) fn explicit_locations(&self, wanted: impl Fn(&Global) -> bool) -> Vec<Reserved<'_>> {
        self.globals
            .iter()
            .filter(|global| global.variable.storage() == Storage::Uniform && wanted(global))
            .filter_map(|Global { variable, .. }| {
                Some(Reserved {
                    name: &variable.name,
                    start: variable.qualifiers.layout.get(Key::Location)?,
                    count: location_count(&variable.ty),
                })
            })
            .collect()
    }
}
