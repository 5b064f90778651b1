//! Numbers a stage's subroutines, and places its subroutine uniforms (OpenGL 4.6 section 7.10).

use super::uniform_locations::assign_locations;
use super::{Global, Linker};
use crate::diagnostic::Result;
use crate::program::{Location, Subroutine, Uniform};
use crate::types::{Holds, Type};

pub struct Subroutines {
    pub functions: Vec<Subroutine>,
    pub uniforms: Vec<Uniform>,
    pub locations: Vec<Location>,
}

impl Linker<'_> {
    pub(super) fn place_subroutines(&mut self, index: usize) -> Result<Subroutines> {
        let linked = &self.stages[index];
        let mut subroutines = Vec::<Subroutine>::new();
        let mut functions: Vec<_> = linked
            .functions()
            .map(|callee| linked.function(callee))
            .filter(|f| !f.subroutine_types.is_empty())
            .collect();
        ensure!(
            functions.len() <= self.limits.subroutines as usize,
            None,
            "a stage is over the limit of {} subroutines",
            self.limits.subroutines
        );
        functions.sort_by_key(|function| function.subroutine_index.is_none());
        for function in functions {
            let is_free = |index: &u32| subroutines.iter().all(|other| other.index != *index);
            let index = function
                .subroutine_index
                .or_else(|| (0..).find(is_free))
                .filter(is_free);
            let Some(index) = index else {
                bail!(
                    None,
                    "subroutine `{}` has the index of another",
                    function.name
                )
            };
            let types = function
                .subroutine_types
                .iter()
                .cloned()
                .map(Type::Subroutine)
                .collect();
            subroutines.push(Subroutine {
                name: function.name.to_string(),
                index,
                types,
            });
        }
        subroutines.sort_by_key(|subroutine| subroutine.index);
        let stage = linked.stage;
        let mut uniforms = Vec::new();
        let is_own = |global: &Global| {
            global.declared_in.has(stage) && global.variable.ty.holds(Holds::SUBROUTINE)
        };
        for at in 0..self.globals.len() {
            if is_own(&self.globals[at]) {
                self.place_default(at, &mut uniforms)?;
            }
        }
        for uniform in &uniforms {
            let Some(default) = subroutines
                .iter()
                .find(|subroutine| subroutine.types.contains(&uniform.ty))
            else {
                bail!(None, "no subroutine suits `{}`", uniform.name)
            };
            self.program.defaults[uniform.word.unwrap_or(0)..][..uniform.elements() as usize]
                .fill(default.index);
        }
        let locations = assign_locations(
            &mut uniforms,
            &self.explicit_locations(is_own),
            self.limits.subroutine_uniform_locations,
        )?;
        Ok(Subroutines {
            functions: subroutines,
            uniforms,
            locations,
        })
    }
}
