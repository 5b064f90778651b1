//! Program interfaces, and the resources that each lists (OpenGL 4.6, section 7.3.1).

use std::borrow::Cow;
use std::cell::Cell;

use ferrogl_glsl::Stage;
use ferrogl_glsl::program::{
    Block, FeedbackVarying, Subroutine, Uniform, Variable, split_subscript,
};
use ferrogl_glsl::types::Type;

use super::executable::Executable;
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Interface {
    Uniform,
    UniformBlock,
    CounterBuffer,
    Input,
    Output,
    FeedbackVarying,
    FeedbackBuffer,
    BufferVariable,
    StorageBlock,
    Subroutine(Stage),
    SubroutineUniform(Stage),
}

const PLAIN_INTERFACES: [(u32, Interface); 9] = [
    (gl::UNIFORM, Interface::Uniform),
    (gl::UNIFORM_BLOCK, Interface::UniformBlock),
    (gl::ATOMIC_COUNTER_BUFFER, Interface::CounterBuffer),
    (gl::PROGRAM_INPUT, Interface::Input),
    (gl::PROGRAM_OUTPUT, Interface::Output),
    (gl::TRANSFORM_FEEDBACK_VARYING, Interface::FeedbackVarying),
    (gl::TRANSFORM_FEEDBACK_BUFFER, Interface::FeedbackBuffer),
    (gl::BUFFER_VARIABLE, Interface::BufferVariable),
    (gl::SHADER_STORAGE_BLOCK, Interface::StorageBlock),
];

/// The stage of an enum in a run of consecutive ones, by pipeline order, that starts at `first`.
pub(super) fn stage_after(first: u32, value: u32) -> Option<Stage> {
    Stage::ALL.get(value.checked_sub(first)? as usize).copied()
}

impl Decode for Interface {
    fn decode(value: u32) -> GlResult<Self> {
        let plain = PLAIN_INTERFACES
            .iter()
            .find(|row| row.0 == value)
            .map(|row| row.1);
        let subroutines = stage_after(gl::VERTEX_SUBROUTINE, value).map(Self::Subroutine);
        let uniforms =
            stage_after(gl::VERTEX_SUBROUTINE_UNIFORM, value).map(Self::SubroutineUniform);
        plain
            .or(subroutines)
            .or(uniforms)
            .map_or_else(|| bad_enum(value, "a program interface"), Ok)
    }

    fn encode(self) -> u32 {
        match self {
            Self::Subroutine(stage) => gl::VERTEX_SUBROUTINE + stage as u32,
            Self::SubroutineUniform(stage) => gl::VERTEX_SUBROUTINE_UNIFORM + stage as u32,
            _ => PLAIN_INTERFACES
                .iter()
                .find(|row| row.1 == self)
                .map_or(gl::NONE, |row| row.0),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Resource<'a> {
    Uniform(&'a Uniform),
    /// With its current binding.
    Block(&'a Block, u32),
    Variable(&'a Variable),
    Varying(&'a FeedbackVarying),
    /// By its binding point.
    Buffer(usize),
    Subroutine(&'a Subroutine),
}

impl<'a> Resource<'a> {
    /// The name without an array's final `[0]`, and the array's length.
    fn stem(self) -> (&'a str, Option<u32>) {
        match self {
            Self::Uniform(Uniform {
                name, array_length, ..
            })
            | Self::Variable(Variable {
                name, array_length, ..
            }) => (name, *array_length),
            Self::Block(Block { name, .. }, _)
            | Self::Varying(FeedbackVarying { name, .. })
            | Self::Subroutine(Subroutine { name, .. }) => (name, None),
            Self::Buffer(_) => ("", None),
        }
    }

    pub fn name(self) -> Cow<'a, str> {
        match self.stem() {
            (stem, Some(_)) if !stem.is_empty() => format!("{stem}[0]").into(),
            (stem, _) => stem.into(),
        }
    }

    /// Which of its elements a name means. A final `[0]` may be left off.
    pub(super) fn element_named(self, name: &str) -> Option<u32> {
        let (stem, length) = self.stem();
        match stem.strip_prefix(name) {
            _ if stem.is_empty() => None,
            Some("") => Some(0),
            Some("[0]") if length.is_none() => Some(0),
            _ => split_subscript(name)
                .filter(|&(own, at)| own == stem && length.is_some_and(|length| at < length.max(1)))
                .map(|(_, at)| at),
        }
    }
}

fn bound_blocks<'a>(
    blocks: &'a [Block],
    bindings: &'a [Cell<u32>],
) -> impl Iterator<Item = Resource<'a>> {
    blocks
        .iter()
        .zip(bindings)
        .map(|(block, binding)| Resource::Block(block, binding.get()))
}

impl Executable {
    pub(super) fn feedback_bindings(&self) -> impl Iterator<Item = usize> {
        self.program
            .feedback_buffers
            .iter()
            .enumerate()
            .filter(|(_, buffer)| buffer.stride > 0)
            .map(|(binding, _)| binding)
    }

    pub fn resources(&self, interface: Interface) -> Box<dyn Iterator<Item = Resource<'_>> + '_> {
        let program = &self.program;
        match interface {
            Interface::Uniform => Box::new(program.uniforms.iter().map(Resource::Uniform)),
            Interface::BufferVariable => {
                Box::new(program.buffer_variables.iter().map(Resource::Uniform))
            }
            Interface::UniformBlock => Box::new(bound_blocks(
                &program.uniform_blocks,
                &self.uniform_bindings,
            )),
            Interface::StorageBlock => Box::new(bound_blocks(
                &program.storage_blocks,
                &self.storage_bindings,
            )),
            Interface::CounterBuffer => Box::new(
                program
                    .counter_buffers
                    .iter()
                    .map(|buffer| Resource::Block(buffer, buffer.binding)),
            ),
            Interface::Input => Box::new(program.inputs.iter().map(Resource::Variable)),
            Interface::Output => Box::new(program.outputs.iter().map(Resource::Variable)),
            Interface::FeedbackVarying => {
                Box::new(program.feedback_varyings.iter().map(Resource::Varying))
            }
            Interface::FeedbackBuffer => Box::new(self.feedback_bindings().map(Resource::Buffer)),
            Interface::Subroutine(stage) => Box::new(
                program
                    .stage(stage)
                    .into_iter()
                    .flat_map(|stage| &stage.subroutines)
                    .map(Resource::Subroutine),
            ),
            Interface::SubroutineUniform(stage) => Box::new(
                program
                    .stage(stage)
                    .into_iter()
                    .flat_map(|stage| &stage.subroutine_uniforms)
                    .map(Resource::Uniform),
            ),
        }
    }

    pub fn resource(&self, interface: Interface, index: u32) -> GlResult<Resource<'_>> {
        let mut resources = self.resources(interface);
        let found = match interface {
            Interface::Subroutine(_) => resources.find(
                |resource| matches!(resource, Resource::Subroutine(own) if own.index == index),
            ),
            _ => resources.nth(index as usize),
        };
        found.ok_or_else(|| {
            error!(
                InvalidValue,
                "{} has no active resource {index}",
                Name(interface.encode())
            )
        })
    }

    pub fn index_of(&self, interface: Interface, name: &str) -> u32 {
        let is_marker =
            |resource| matches!(resource, Resource::Varying(varying) if varying.ty == Type::Void);
        match (0..)
            .zip(self.resources(interface))
            .find(|&(_, resource)| resource.element_named(name) == Some(0) && !is_marker(resource))
        {
            Some((_, Resource::Subroutine(subroutine))) => subroutine.index,
            found => found.map_or(gl::INVALID_INDEX, |(index, _)| index),
        }
    }

    pub fn location_of(&self, interface: Interface, name: &str) -> i32 {
        let locate = |resource: Resource| match (resource, resource.element_named(name)?) {
            (Resource::Uniform(uniform), element) => Some(uniform.location? + element),
            (Resource::Variable(variable), element) => {
                Some(variable.location? + element * variable.location_stride)
            }
            _ => None,
        };
        self.resources(interface)
            .find_map(locate)
            .map_or(-1, |location| location as i32)
    }

    pub fn longest_name(&self, interface: Interface) -> usize {
        self.resources(interface)
            .map(|resource| resource.name().len() + 1)
            .max()
            .unwrap_or(0)
    }
}
