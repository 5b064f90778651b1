//! Lays out and lists uniforms, blocks and atomic counters (OpenGL 4.6 sections 7.6 to 7.8).

use super::resources::subscripts;
use super::{Home, Linker};
use crate::diagnostic::Result;
use crate::hir::{Usage, Variable};
use crate::language::{Stage, stage_name};
use crate::limits::MAX_ACTIVE_VARIABLES;
use crate::memory::{Rules, WORD, round_up};
use crate::program::{Block, BufferMember, Stages, Uniform};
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

    /// Adds a variable to the default block, or lists a built-in one.
    pub(super) fn place_default(&mut self, index: usize, uniforms: &mut Vec<Uniform>) -> Result {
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
        let blocks = if is_storage {
            &mut self.program.storage_blocks
        } else {
            &mut self.program.uniform_blocks
        };
        let most = if is_storage {
            self.limits.storage_block_size
        } else {
            self.limits.uniform_block_size
        };
        let most_blocks = if is_storage {
            self.limits.combined_storage_blocks
        } else {
            self.limits.combined_uniform_blocks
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
}
