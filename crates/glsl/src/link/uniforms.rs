//! Lays out and lists uniforms, blocks, atomic counters and subroutines (OpenGL 4.6 sections 7.6 to
//! 7.10).

use super::resources::subscripts;
use super::{Home, Linker};
use crate::diagnostic::Result;
use crate::hir::{Usage, Variable};
use crate::language::{Stage, stage_name};
use crate::limits::MAX_ACTIVE_VARIABLES;
use crate::memory::{Rules, WORD, round_up};
use crate::program::{Block, BufferMember, Location, Stages, Subroutine, Uniform};
use crate::qualifier::{Key, Packing, Storage};
use crate::types::{Holds, Type};

/// Splits a variable into the basic types, and arrays of them, that the API lists.
struct Flattener<'a> {
    /// What the parts have in common.
    stages: Stages,
    member: BufferMember,
    found: &'a mut Vec<Uniform>,
}

impl Flattener<'_> {
    fn add(&mut self, name: String, ty: &Type, rules: Rules, offset: u32) -> Result {
        ensure!(
            self.found.len() < MAX_ACTIVE_VARIABLES,
            None,
            "the program is over the limit of {MAX_ACTIVE_VARIABLES} active variables"
        );
        match (ty, ty.element()) {
            (Type::Struct(structure), _) => (structure.fields.iter().zip(rules.spans(structure)))
                .try_for_each(|(field, span)| {
                    self.add(
                        format!("{name}.{}", field.name),
                        &field.ty,
                        rules.of_field(field),
                        offset + span.start,
                    )
                }),
            (Type::Array(array), element @ (Type::Struct(_) | Type::Array(_))) => {
                let stride = rules.array_stride(element);
                (0..array.length.unwrap_or(1)).try_for_each(|at| {
                    self.add(
                        format!("{name}[{at}]"),
                        element,
                        rules,
                        offset + at * stride,
                    )
                })
            }
            (_, element) => {
                let matrix = element.numeric().filter(|n| n.is_matrix());
                let in_buffer = Some(BufferMember {
                    offset,
                    array_stride: if ty.is_array() {
                        rules.array_stride(element)
                    } else {
                        0
                    },
                    matrix_stride: matrix.map_or(0, |matrix| rules.matrix_stride(matrix)),
                    row_major: matrix.is_some() && rules.row_major,
                    ..self.member
                });
                let array_length = ty.as_array().map(|array| array.length.unwrap_or(0));
                self.found.push(Uniform {
                    name,
                    ty: element.clone(),
                    array_length,
                    stages: self.stages,
                    location: None,
                    word: None,
                    in_buffer,
                });
                Ok(())
            }
        }
    }
}

/// An array's active size ends at the highest element used, unless the shader fixes more than its
/// type.
fn trim(variable: &mut Variable) {
    let Usage {
        whole_uses, extent, ..
    } = variable.usage;
    if whole_uses == 0
        && extent > 0
        && !variable.has_initializer
        && variable.qualifiers.layout.0.is_empty()
    {
        variable.ty = variable.ty.element().clone().array(Some(extent));
    }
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
fn assign_locations(
    uniforms: &mut [Uniform],
    reserved: &[(&str, u32, u32)],
    most: u32,
) -> Result<Vec<Location>> {
    let mut table = Vec::new();
    for &(name, start, count) in reserved {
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
    pub(super) fn place_uniforms(&mut self) -> Result {
        let mut uniforms = Vec::new();
        for index in 0..self.globals.len() {
            let variable = &self.globals[index].variable;
            match variable.storage() {
                Storage::Uniform if variable.ty.block().is_some() => {
                    self.place_block(index, &mut uniforms)?
                }
                Storage::Uniform
                    if !variable.ty.holds(Holds::SUBROUTINE)
                        && (variable.has_initializer
                            || !self.globals[index].active_in.is_empty()) =>
                {
                    trim(&mut self.globals[index].variable);
                    let first = uniforms.len();
                    self.place_default(index, &mut uniforms)?;
                    self.globals[index].entries = first..uniforms.len();
                }
                Storage::Buffer => {
                    let mut variables = std::mem::take(&mut self.program.buffer_variables);
                    self.place_block(index, &mut variables)?;
                    self.program.buffer_variables = variables;
                }
                _ => {}
            }
        }
        self.program.uniforms = uniforms;
        self.check_member_names()
    }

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

    /// The members of blocks without an instance name share the names of the default block.
    fn check_member_names(&self) -> Result {
        let mut names = rustc_hash::FxHashSet::default();
        for variable in self
            .globals
            .iter()
            .map(|global| &global.variable)
            .filter(|v| matches!(v.storage(), Storage::Uniform | Storage::Buffer))
        {
            let members = variable
                .ty
                .block()
                .filter(|_| variable.name.is_empty())
                .into_iter()
                .flat_map(|block| &block.fields);
            let own = (variable.ty.block().is_none() && !variable.ty.holds(Holds::SUBROUTINE))
                .then_some(&variable.name);
            for name in members.map(|field| &field.name).chain(own) {
                ensure!(
                    names.insert(name),
                    None,
                    "`{name}` is declared in two different blocks"
                );
            }
        }
        Ok(())
    }

    fn explicit_locations(&self, wanted: impl Fn(&super::Global) -> bool) -> Vec<(&str, u32, u32)> {
        let uniforms = self
            .globals
            .iter()
            .filter(|global| global.variable.storage() == Storage::Uniform && wanted(global));
        uniforms
            .map(|global| &global.variable)
            .filter_map(|v| {
                Some((
                    &*v.name,
                    v.qualifiers.layout.get(Key::Location)?,
                    location_count(&v.ty),
                ))
            })
            .collect()
    }

    /// Adds a variable to the default block, or lists a built-in one.
    fn place_default(&mut self, index: usize, uniforms: &mut Vec<Uniform>) -> Result {
        let global = &mut self.globals[index];
        let defaults = &mut self.program.defaults;
        let first = uniforms.len();
        let variable = &global.variable;
        let start = defaults.len();
        let mut flattener = Flattener {
            stages: global.active_in,
            member: BufferMember::default(),
            found: uniforms,
        };
        flattener.add(variable.name.to_string(), &variable.ty, Rules::TIGHT, 0)?;
        if variable.builtin.is_some() {
            uniforms[first..]
                .iter_mut()
                .for_each(|uniform| uniform.in_buffer = None);
            return Ok(());
        }
        let layout = &variable.qualifiers.layout;
        let mut bits = variable.value.iter().flat_map(|value| value.iter());
        let mut unit = layout.get(Key::Binding).map(|first| first..);
        variable.ty.for_each_base(&mut |base| {
            let value = bits
                .next()
                .copied()
                .or_else(|| unit.as_mut()?.next().map(u64::from))
                .unwrap_or(0);
            defaults.extend(
                [value as u32, (value >> 32) as u32]
                    .into_iter()
                    .take(base.words() as usize),
            );
        });
        let most = self
            .limits
            .stages
            .iter()
            .map(|stage| stage.uniform_components + stage.atomic_counters)
            .sum::<u32>();
        ensure!(
            defaults.len() <= most as usize,
            None,
            "the default uniform block is over the limit of {most} components"
        );
        global.home = Home::Offset(start as u32 * WORD);
        let mut location = layout.get(Key::Location);
        for uniform in &mut uniforms[first..] {
            uniform.word = uniform
                .in_buffer
                .take()
                .map(|member| start + (member.offset / WORD) as usize);
            uniform.location = location;
            location = location.map(|location| location + uniform.elements());
        }
        if let (Some(binding), Some(offset)) = (layout.get(Key::Binding), layout.get(Key::Offset)) {
            (first..uniforms.len()).try_for_each(|at| {
                let offset = offset + WORD * (uniforms[at].word.unwrap_or(start) - start) as u32;
                self.place_counter(uniforms, at, binding, offset)
            })?;
        }
        Ok(())
    }

    fn place_counter(
        &mut self,
        uniforms: &mut [Uniform],
        index: usize,
        binding: u32,
        offset: u32,
    ) -> Result {
        let buffers = &mut self.program.counter_buffers;
        let block = buffers
            .iter()
            .position(|buffer| buffer.binding == binding)
            .unwrap_or_else(|| {
                buffers.push(Block {
                    name: String::new(),
                    binding,
                    size: 0,
                    members: Vec::new(),
                    stages: Stages::default(),
                });
                buffers.len() - 1
            });
        let buffer = &mut buffers[block];
        let counter = &uniforms[index];
        let end = offset.saturating_add(WORD * counter.elements());
        let most = self.limits.atomic_counter_buffer_size;
        ensure!(
            end <= most,
            None,
            "atomic counter `{}` reaches past the limit of {most} bytes",
            counter.name
        );
        let overlaps = |other: &Uniform| {
            other
                .in_buffer
                .is_some_and(|at| at.offset < end && offset < at.offset + WORD * other.elements())
        };
        ensure!(
            !buffer.members.iter().any(|&at| overlaps(&uniforms[at])),
            None,
            "atomic counter `{}` overlaps another",
            counter.name
        );
        buffer.members.push(index);
        buffer.size = buffer.size.max(end);
        buffer.stages = buffer.stages.union(counter.stages);
        let array_stride = counter.array_length.map_or(0, |_| WORD);
        uniforms[index].in_buffer = Some(BufferMember {
            block,
            offset,
            array_stride,
            ..BufferMember::default()
        });
        Ok(())
    }

    /// Lists a block and its members. Only a `packed` block can be inactive.
    fn place_block(&mut self, index: usize, members: &mut Vec<Uniform>) -> Result {
        let global = &mut self.globals[index];
        let variable = &global.variable;
        let first = members.len();
        let rules = Rules::of_block(&variable.qualifiers.layout);
        let is_storage = variable.storage() == Storage::Buffer;
        let Some(block) = variable
            .ty
            .block()
            .filter(|_| rules.packing != Packing::Packed || !global.active_in.is_empty())
        else {
            return Ok(());
        };
        let (blocks, most, most_blocks) = match is_storage {
            true => (
                &mut self.program.storage_blocks,
                self.limits.storage_block_size,
                self.limits.combined_storage_blocks,
            ),
            false => (
                &mut self.program.uniform_blocks,
                self.limits.uniform_block_size,
                self.limits.combined_uniform_blocks,
            ),
        };
        let size = round_up(rules.size(variable.ty.innermost()), 4 * WORD);
        ensure!(
            size <= most,
            None,
            "block `{}` has {size} bytes; the limit is {most}",
            block.name
        );
        ensure!(
            variable.ty.elements() <= most_blocks,
            None,
            "the program is over the limit of {most_blocks} blocks"
        );
        for ((field, span), stages) in block
            .fields
            .iter()
            .zip(rules.spans(block))
            .zip(&global.member_stages)
        {
            let rules = rules.of_field(field);
            let mut ty = &field.ty;
            let mut name = if variable.name.is_empty() {
                field.name.to_string()
            } else {
                format!("{}.{}", block.name, field.name)
            };
            let mut member = BufferMember {
                block: blocks.len(),
                top_level_length: 1,
                ..BufferMember::default()
            };
            // A storage block lists only the first element of a top-level array of aggregates.
            if let (true, Type::Array(array), Type::Array(_) | Type::Struct(_)) =
                (is_storage, ty, ty.element())
            {
                member.top_level_length = array.length.unwrap_or(0);
                member.top_level_stride = rules.array_stride(&array.element);
                name += "[0]";
                ty = &array.element;
            }
            Flattener {
                stages: stages.intersection(global.active_in),
                member,
                found: members,
            }
            .add(name, ty, rules, span.start)?;
        }
        // Only a `packed` array can have inactive elements, so any other counts whole, even if
        // nothing names it.
        for stage in Stage::ALL
            .into_iter()
            .filter(|&stage| global.declared_in.has(stage))
        {
            let limits = self.limits.stage(stage);
            let most = if is_storage {
                limits.storage_blocks
            } else {
                limits.uniform_blocks
            };
            let fits = variable.ty.elements() <= most || rules.packing == Packing::Packed;
            ensure!(
                fits,
                None,
                "the {} shader is over the limit of {most} blocks",
                stage_name(stage)
            );
        }
        global.home = Home::Blocks(blocks.len());
        global.entries = first..members.len();
        let binding = variable.qualifiers.layout.get(Key::Binding);
        blocks.extend(
            (0..)
                .zip(subscripts(&variable.ty))
                .map(|(element, subscript)| Block {
                    name: format!("{}{subscript}", block.name),
                    binding: binding.map_or(0, |first| first + element),
                    size,
                    members: (first..members.len()).collect(),
                    stages: global.active_in,
                }),
        );
        Ok(())
    }

    /// A stage's subroutines, its subroutine uniforms, and their locations.
    pub(super) fn place_subroutines(
        &mut self,
        index: usize,
    ) -> Result<(Vec<Subroutine>, Vec<Uniform>, Vec<Location>)> {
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
        let is_own = |global: &super::Global| {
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
        Ok((subroutines, uniforms, locations))
    }
}
