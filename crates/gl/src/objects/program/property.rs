//! The properties of program resources (OpenGL 4.6, table 7.2).

use ferrogl_glsl::program::{FeedbackVarying, Stages, Uniform, Variable};
use ferrogl_glsl::types::Type;

use super::executable::Executable;
use super::interface::{Interface, Resource, stage_after};
use super::types::type_enum;
use crate::prelude::*;

fn index_or_none(index: Option<impl TryInto<i32>>) -> Value {
    index
        .and_then(|index| index.try_into().ok())
        .unwrap_or(-1)
        .into()
}

pub(super) fn is_property(value: u32) -> bool {
    let others = [
        gl::IS_PER_PATCH,
        gl::LOCATION_COMPONENT,
        gl::NUM_COMPATIBLE_SUBROUTINES,
        gl::COMPATIBLE_SUBROUTINES,
    ];
    matches!(
        value,
        gl::NAME_LENGTH
            ..=gl::LOCATION_INDEX
                | gl::TRANSFORM_FEEDBACK_BUFFER_INDEX
                | gl::TRANSFORM_FEEDBACK_BUFFER_STRIDE
    ) || others.contains(&value)
}

impl Executable {
    /// The indices that a block's, buffer's or subroutine uniform's list property holds.
    pub(super) fn members(&self, interface: Interface, resource: Resource) -> Vec<usize> {
        match (resource, interface) {
            (Resource::Block(block, _), _) => block.members.clone(),
            (Resource::Buffer(binding), _) => {
                let varyings = self.program.feedback_varyings.iter().enumerate();
                varyings
                    .filter(|(_, varying)| varying.buffer == binding && varying.ty != Type::Void)
                    .map(|(index, _)| index)
                    .collect()
            }
            (Resource::Uniform(uniform), Interface::SubroutineUniform(stage)) => {
                let subroutines = self
                    .program
                    .stage(stage)
                    .into_iter()
                    .flat_map(|stage| &stage.subroutines);
                subroutines
                    .filter(|subroutine| subroutine.types.contains(&uniform.ty))
                    .map(|subroutine| subroutine.index as usize)
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn uniform_property(uniform: &Uniform, interface: Interface, property: u32) -> Option<Value> {
        let member = uniform.in_buffer;
        let is_counter = uniform.ty == Type::AtomicCounter;
        Some(match (property, interface) {
            (gl::ARRAY_SIZE, _) => uniform.elements().into(),
            (gl::LOCATION, Interface::Uniform | Interface::SubroutineUniform(_)) => {
                index_or_none(uniform.location)
            }
            (_, Interface::SubroutineUniform(_)) => return None,
            (gl::TYPE, _) => type_enum(&uniform.ty).into(),
            (gl::OFFSET, _) => index_or_none(member.map(|member| member.offset)),
            (gl::ARRAY_STRIDE, _) => index_or_none(member.map(|member| member.array_stride)),
            (gl::MATRIX_STRIDE, _) => index_or_none(member.map(|member| member.matrix_stride)),
            (gl::IS_ROW_MAJOR, _) => member.is_some_and(|member| member.row_major).into(),
            (gl::BLOCK_INDEX, _) => {
                index_or_none(member.filter(|_| !is_counter).map(|member| member.block))
            }
            (gl::ATOMIC_COUNTER_BUFFER_INDEX, Interface::Uniform) => {
                index_or_none(member.filter(|_| is_counter).map(|member| member.block))
            }
            (gl::TOP_LEVEL_ARRAY_SIZE, Interface::BufferVariable) => {
                member?.top_level_length.into()
            }
            (gl::TOP_LEVEL_ARRAY_STRIDE, Interface::BufferVariable) => {
                member?.top_level_stride.into()
            }
            _ => uniform
                .stages
                .has(stage_after(gl::REFERENCED_BY_VERTEX_SHADER, property)?)
                .into(),
        })
    }

    /// `None` is a property that the interface lacks.
    pub fn property(
        &self,
        interface: Interface,
        resource: Resource,
        property: u32,
    ) -> Option<Value> {
        let referenced = |stages: Stages| {
            Some(
                stages
                    .has(stage_after(gl::REFERENCED_BY_VERTEX_SHADER, property)?)
                    .into(),
            )
        };
        let selects = matches!(interface, Interface::SubroutineUniform(_));
        Some(match (property, resource) {
            (gl::NAME_LENGTH, _)
                if !matches!(
                    interface,
                    Interface::CounterBuffer | Interface::FeedbackBuffer
                ) =>
            {
                (resource.name().len() + 1).into()
            }
            (gl::NUM_ACTIVE_VARIABLES, Resource::Block(..) | Resource::Buffer(_)) => {
                self.members(interface, resource).len().into()
            }
            (gl::ACTIVE_VARIABLES, Resource::Block(..) | Resource::Buffer(_)) => {
                self.members(interface, resource).into_iter().collect()
            }
            (gl::NUM_COMPATIBLE_SUBROUTINES, _) if selects => {
                self.members(interface, resource).len().into()
            }
            (gl::COMPATIBLE_SUBROUTINES, _) if selects => {
                self.members(interface, resource).into_iter().collect()
            }
            (_, Resource::Uniform(uniform)) => {
                Self::uniform_property(uniform, interface, property)?
            }
            (gl::BUFFER_BINDING, Resource::Block(_, binding)) => binding.into(),
            (gl::BUFFER_DATA_SIZE, Resource::Block(block, _)) => block.size.into(),
            (_, Resource::Block(block, _)) => referenced(block.stages)?,
            (
                gl::TYPE,
                Resource::Variable(Variable { ty, .. })
                | Resource::Varying(FeedbackVarying { ty, .. }),
            ) => type_enum(ty).into(),
            (gl::ARRAY_SIZE, Resource::Variable(variable)) => {
                variable.array_length.unwrap_or(1).into()
            }
            (gl::LOCATION, Resource::Variable(variable)) => index_or_none(variable.location),
            (gl::LOCATION_INDEX, Resource::Variable(variable))
                if interface == Interface::Output =>
            {
                index_or_none(variable.index)
            }
            (gl::LOCATION_COMPONENT, Resource::Variable(variable)) => variable.component.into(),
            (gl::IS_PER_PATCH, Resource::Variable(variable)) => variable.per_patch.into(),
            (_, Resource::Variable(variable)) => {
                referenced(Stages::default().with(variable.stage))?
            }
            (gl::ARRAY_SIZE, Resource::Varying(varying)) => varying.size.into(),
            (gl::OFFSET, Resource::Varying(varying)) => {
                index_or_none(Some(varying.offset).filter(|_| varying.ty != Type::Void))
            }
            (gl::TRANSFORM_FEEDBACK_BUFFER_INDEX, Resource::Varying(varying)) => index_or_none(
                self.feedback_bindings()
                    .position(|binding| binding == varying.buffer && varying.ty != Type::Void),
            ),
            (gl::BUFFER_BINDING, Resource::Buffer(binding)) => binding.into(),
            (gl::TRANSFORM_FEEDBACK_BUFFER_STRIDE, Resource::Buffer(binding)) => {
                self.program.feedback_buffers[binding].stride.into()
            }
            _ => return None,
        })
    }
}
