//! Takes off a program's lists the uniforms and blocks that its live code does not use (OpenGL 4.6
//! section 7.3.1).
//!
//! Variables are laid out before there is any code, so a dead one keeps its words. It loses its
//! index and location.

use ferrogl_ir::shader::{Block as Memory, Intrinsic, SampleOp};
use ferrogl_ir::{Function, Op, Value};

use super::{Global, Home, Linker};
use crate::builtin::variable::Binding;
use crate::language::Stage;
use crate::memory::{Rules, WORD};
use crate::program::{
    Block, Program, StageProgram, StageResources, Stages, StorageSource, Uniform,
};
use crate::qualifier::{Key, Packing, Storage};
use crate::types::{Holds, Type};

/// Where uniforms outside blocks lie.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Space {
    DefaultBlock,
    BuiltInState,
    /// By binding point.
    Counters(u32),
}

#[derive(Clone, Copy)]
pub struct Access {
    space: Space,
    offset: u32,
    /// Whether an index that is known only at run time adds to the offset.
    is_indexed: bool,
    stage: Stage,
}

/// The value of an offset when every index in it is zero. That lies inside the variable that it
/// addresses, because each index is clamped before it is scaled and added.
fn least_offset(body: &Function, offset: Value) -> u32 {
    match body[offset].op {
        Op::Const(bits) => bits as u32,
        Op::IAdd => body[offset]
            .args
            .iter()
            .fold(0, |sum, &term| sum.wrapping_add(least_offset(body, term))),
        _ => 0,
    }
}

fn add_accesses(
    program: &Program,
    stage: Stage,
    body: &Function,
    resources: &StageResources,
    found: &mut Vec<Access>,
) {
    let mut add = |space, offset, is_indexed| {
        found.push(Access {
            space,
            offset,
            is_indexed,
            stage,
        })
    };
    for inst in &body.insts {
        let memory = match inst.op {
            Op::Shader(Intrinsic::Load(memory) | Intrinsic::Atomic(memory, _)) => memory,
            Op::Shader(
                Intrinsic::Sample(SampleOp { texture, .. })
                | Intrinsic::TextureQuery { texture, .. },
            ) => {
                add(
                    Space::DefaultBlock,
                    resources.textures[usize::from(texture)].word as u32 * WORD,
                    false,
                );
                continue;
            }
            Op::Shader(Intrinsic::Image { image, .. }) => {
                add(
                    Space::DefaultBlock,
                    resources.images[usize::from(image)].word as u32 * WORD,
                    false,
                );
                continue;
            }
            _ => continue,
        };
        let offset = inst.args[0];
        let is_indexed = body[offset].as_const().is_none();
        match memory {
            Memory::Uniforms => add(Space::DefaultBlock, least_offset(body, offset), is_indexed),
            Memory::State => add(Space::BuiltInState, least_offset(body, offset), is_indexed),
            Memory::Storage(number) => {
                let StorageSource::Counters(index) = resources.storage[usize::from(number)] else {
                    continue;
                };
                let buffer = &program.counter_buffers[index];
                if is_indexed {
                    // Such an offset is chosen among all the buffer's counters.
                    let counters = buffer
                        .members
                        .iter()
                        .filter_map(|&member| program.uniforms[member].in_buffer);
                    counters.for_each(|counter| {
                        add(Space::Counters(buffer.binding), counter.offset, true)
                    });
                } else {
                    add(
                        Space::Counters(buffer.binding),
                        least_offset(body, offset) * memory.unit(),
                        false,
                    );
                }
            }
            _ => {}
        }
    }
}

/// The space and first byte of a uniform outside blocks.
fn address(global: &Global) -> Option<(Space, u32)> {
    let layout = &global.variable.qualifiers.layout;
    match (global.variable.builtin, &global.home) {
        (Some(Binding::State(offset)), _) => Some((Space::BuiltInState, offset)),
        _ if global.variable.ty.holds(Holds::COUNTER) => Some((
            Space::Counters(layout.get(Key::Binding)?),
            layout.get(Key::Offset)?,
        )),
        (_, Home::Offset(offset)) => Some((Space::DefaultBlock, *offset)),
        _ => None,
    }
}

/// Narrows the entries of one variable to the stages and elements that use it. `accesses` are
/// sorted.
fn narrow(global: &Global, accesses: &[Access], entries: &mut [Uniform], keep: &mut [bool]) {
    let variable = &global.variable;
    // A program can read an initializer back, so such a uniform stays.
    let Some((space, start)) = address(global).filter(|_| !variable.has_initializer) else {
        return;
    };
    let position =
        |offset| accesses.partition_point(|access| (access.space, access.offset) < (space, offset));
    let own = &accesses[position(start)..position(start + Rules::TIGHT.size(&variable.ty))];
    let Some(last) = own.last() else {
        return keep.fill(false);
    };
    let stages = own.iter().fold(Stages::default(), |stages, access| {
        stages.with(access.stage)
    });
    entries
        .iter_mut()
        .for_each(|entry| entry.stages = entry.stages.intersection(stages));
    let may_shrink = space == Space::DefaultBlock && variable.qualifiers.layout.0.is_empty();
    if let (Type::Array(array), true) = (
        &variable.ty,
        may_shrink && own.iter().all(|access| !access.is_indexed),
    ) {
        let stride = Rules::TIGHT.array_stride(&array.element);
        let length = (last.offset - start) / stride + 1;
        if matches!(array.element, Type::Struct(_) | Type::Array(_)) {
            let end = ((start + length * stride) / WORD) as usize;
            keep.iter_mut()
                .zip(entries)
                .for_each(|(keep, entry)| *keep = entry.word < Some(end));
        } else {
            entries[0].array_length = Some(length);
        }
    }
}

/// Removes the items that are not to be kept, and gives the new index of each of the others.
fn retain<T>(list: &mut Vec<T>, keep: &[bool]) -> Vec<usize> {
    let mut verdicts = keep.iter();
    list.retain(|_| verdicts.next() == Some(&true));
    keep.iter()
        .scan(0, |next, &kept| {
            Some(std::mem::replace(next, *next + usize::from(kept)))
        })
        .collect()
}

/// Follows the removal of variables in the blocks that list them.
fn update_members<'a>(
    blocks: impl Iterator<Item = &'a mut Block>,
    keep: &[bool],
    new_indices: &[usize],
) {
    for block in blocks {
        block.members.retain(|&member| keep[member]);
        block
            .members
            .iter_mut()
            .for_each(|member| *member = new_indices[*member]);
    }
}

/// Removes the blocks that have no member left, and gives the new index of each of the others.
fn drop_empty_blocks<'a>(
    blocks: &mut Vec<Block>,
    members: impl Iterator<Item = &'a mut Uniform>,
) -> Vec<usize> {
    let keep: Vec<_> = blocks
        .iter()
        .map(|block| !block.members.is_empty())
        .collect();
    let new_indices = retain(blocks, &keep);
    members
        .filter_map(|member| member.in_buffer.as_mut())
        .for_each(|place| place.block = new_indices[place.block]);
    new_indices
}

impl Linker<'_> {
    pub(super) fn note_accesses(
        &mut self,
        stage: Stage,
        essence: &Function,
        resources: &StageResources,
    ) {
        add_accesses(&self.program, stage, essence, resources, &mut self.accesses);
    }

    /// Every stage has been compiled.
    pub(super) fn drop_unused_uniforms(&mut self) {
        self.narrow_block_references();
        let program = &mut self.program;
        let mut accesses = std::mem::take(&mut self.accesses);
        accesses.sort_unstable_by_key(|access| (access.space, access.offset));
        let mut keep_uniforms = vec![true; program.uniforms.len()];
        let mut keep_variables = vec![true; program.buffer_variables.len()];
        for global in self
            .globals
            .iter()
            .filter(|global| !global.entries.is_empty())
        {
            let entries = global.entries.clone();
            let Home::Blocks(first) = global.home else {
                narrow(
                    global,
                    &accesses,
                    &mut program.uniforms[entries.clone()],
                    &mut keep_uniforms[entries],
                );
                continue;
            };
            let (blocks, keep) = match global.variable.storage() {
                Storage::Buffer => (&program.storage_blocks, &mut keep_variables),
                _ => (&program.uniform_blocks, &mut keep_uniforms),
            };
            let elements = &blocks[first..][..global.variable.ty.elements() as usize];
            if global.variable.qualifiers.layout.packing() == Packing::Packed {
                keep[entries].fill(elements.iter().any(|block| !block.stages.is_empty()));
            }
        }
        if keep_uniforms
            .iter()
            .chain(&keep_variables)
            .any(|&keep| !keep)
        {
            remove(program, &keep_uniforms, &keep_variables);
        }
        for buffer in &mut program.counter_buffers {
            let counters = buffer
                .members
                .iter()
                .map(|&member| &program.uniforms[member]);
            let end =
                |counter: &Uniform| Some(counter.in_buffer?.offset + WORD * counter.elements());
            buffer.size = counters.clone().filter_map(end).max().unwrap_or(0);
            buffer.stages = counters.fold(Stages::default(), |stages, counter| {
                stages.union(counter.stages)
            });
        }
    }

    /// A stage that uses some blocks of an array does not reference the others, nor a `packed` one
    /// that it does not use.
    fn narrow_block_references(&mut self) {
        let Program {
            stages,
            uniform_blocks,
            storage_blocks,
            ..
        } = &mut self.program;
        for (stage, compiled) in Stage::ALL.into_iter().zip(stages) {
            let Some(StageProgram { resources, .. }) = compiled else {
                continue;
            };
            for global in &self.globals {
                let Home::Blocks(first) = global.home else {
                    continue;
                };
                let is_storage = global.variable.storage() == Storage::Buffer;
                let is_used = |index| match is_storage {
                    true => resources.storage.contains(&StorageSource::Block(index)),
                    false => resources.uniform_blocks.contains(&index),
                };
                let blocks = if is_storage {
                    &mut *storage_blocks
                } else {
                    &mut *uniform_blocks
                };
                let elements = first..first + global.variable.ty.elements() as usize;
                if elements.clone().any(is_used)
                    || global.variable.qualifiers.layout.packing() == Packing::Packed
                {
                    for index in elements.filter(|&index| !is_used(index)) {
                        blocks[index].stages = blocks[index].stages.without(stage);
                    }
                }
            }
        }
    }
}

/// Removes uniforms and buffer variables, and the blocks that they leave empty, and mends every
/// index.
fn remove(program: &mut Program, keep_uniforms: &[bool], keep_variables: &[bool]) {
    let Program {
        stages,
        uniforms,
        buffer_variables,
        uniform_blocks,
        storage_blocks,
        counter_buffers,
        ..
    } = program;
    let new_uniforms = retain(uniforms, keep_uniforms);
    update_members(
        uniform_blocks.iter_mut().chain(&mut *counter_buffers),
        keep_uniforms,
        &new_uniforms,
    );
    let new_variables = retain(buffer_variables, keep_variables);
    update_members(storage_blocks.iter_mut(), keep_variables, &new_variables);
    let is_counter = |uniform: &&mut Uniform| uniform.ty == Type::AtomicCounter;
    let new_counter_buffers =
        drop_empty_blocks(counter_buffers, uniforms.iter_mut().filter(is_counter));
    let new_uniform_blocks = drop_empty_blocks(
        uniform_blocks,
        uniforms.iter_mut().filter(|uniform| !is_counter(uniform)),
    );
    let new_storage_blocks = drop_empty_blocks(storage_blocks, buffer_variables.iter_mut());
    for StageProgram { resources, .. } in stages.iter_mut().flatten() {
        resources
            .uniform_blocks
            .iter_mut()
            .for_each(|index| *index = new_uniform_blocks[*index]);
        for source in &mut resources.storage {
            match source {
                StorageSource::Block(index) => *index = new_storage_blocks[*index],
                StorageSource::Counters(index) => *index = new_counter_buffers[*index],
            }
        }
    }
}
