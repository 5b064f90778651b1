//! Program interfaces and the properties of their resources (OpenGL 4.6, section 7.3.1).

use std::borrow::Cow;
use std::rc::Rc;

use ferrogl_glsl::Stage;
use ferrogl_glsl::program::{
    Block, FeedbackVarying, Stages, Subroutine, Uniform, Variable, split_subscript,
};
use ferrogl_glsl::types::Type;

use super::executable::Executable;
use super::types::type_enum;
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
fn stage_after(first: u32, value: u32) -> Option<Stage> {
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
    fn element_named(self, name: &str) -> Option<u32> {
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

/// A program's executable; an empty one if it is not linked.
pub(super) fn executable(ctx: &Context, name: u32) -> GlResult<Rc<Executable>> {
    Ok(ctx
        .shared
        .programs
        .program(name)?
        .borrow()
        .linked()
        .cloned()
        .unwrap_or_default())
}

fn index_or_none(index: Option<impl TryInto<i32>>) -> Value {
    index
        .and_then(|index| index.try_into().ok())
        .unwrap_or(-1)
        .into()
}

impl Executable {
    fn feedback_bindings(&self) -> impl Iterator<Item = usize> {
        self.program
            .feedback_buffers
            .iter()
            .enumerate()
            .filter(|(_, buffer)| buffer.stride > 0)
            .map(|(binding, _)| binding)
    }

    pub fn resources(&self, interface: Interface) -> Box<dyn Iterator<Item = Resource<'_>> + '_> {
        let program = &self.program;
        let bound =
            |(block, binding): (_, &std::cell::Cell<u32>)| Resource::Block(block, binding.get());
        match interface {
            Interface::Uniform => Box::new(program.uniforms.iter().map(Resource::Uniform)),
            Interface::BufferVariable => {
                Box::new(program.buffer_variables.iter().map(Resource::Uniform))
            }
            Interface::UniformBlock => Box::new(
                program
                    .uniform_blocks
                    .iter()
                    .zip(&self.uniform_bindings)
                    .map(bound),
            ),
            Interface::StorageBlock => Box::new(
                program
                    .storage_blocks
                    .iter()
                    .zip(&self.storage_bindings)
                    .map(bound),
            ),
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

    /// The indices that a block's, buffer's or subroutine uniform's list property holds.
    fn members(&self, interface: Interface, resource: Resource) -> Vec<usize> {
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

    /// Table 7.2. `None` is a property that the interface lacks.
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

fn is_property(value: u32) -> bool {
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

fn check_named(ctx: &Context, interface: Interface) -> GlResult {
    match interface {
        Interface::Subroutine(_) | Interface::SubroutineUniform(_) => {
            ctx.known(interface.encode()).map(drop)
        }
        Interface::CounterBuffer | Interface::FeedbackBuffer => bad_enum(
            interface.encode(),
            "an interface whose resources have names",
        ),
        _ => Ok(()),
    }
}

pub fn interface_parameter(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    pname: u32,
) -> GlResult<Value> {
    use Interface::*;
    let executable = executable(ctx, program)?;
    ctx.known(interface.encode())?;
    let most_members = || {
        executable
            .resources(interface)
            .map(|resource| executable.members(interface, resource).len())
            .max()
            .unwrap_or(0)
    };
    Ok(Value::from(match (pname, interface) {
        (gl::ACTIVE_RESOURCES, _) => executable.resources(interface).count(),
        (gl::MAX_NAME_LENGTH, _) if check_named(ctx, interface).is_ok() => {
            executable.longest_name(interface)
        }
        (
            gl::MAX_NUM_ACTIVE_VARIABLES,
            UniformBlock | StorageBlock | CounterBuffer | FeedbackBuffer,
        )
        | (gl::MAX_NUM_COMPATIBLE_SUBROUTINES, SubroutineUniform(_)) => most_members(),
        (
            gl::MAX_NAME_LENGTH | gl::MAX_NUM_ACTIVE_VARIABLES | gl::MAX_NUM_COMPATIBLE_SUBROUTINES,
            _,
        ) => {
            fail!(
                InvalidOperation,
                "{} does not apply to {}",
                Name(pname),
                Name(interface.encode())
            )
        }
        _ => return bad_enum(pname, "a parameter of an interface"),
    }))
}

pub fn index(ctx: &mut Context, program: u32, interface: Interface, name: In<u8>) -> GlResult<u32> {
    let executable = executable(ctx, program)?;
    check_named(ctx, interface)?;
    Ok(if name.is_null() {
        gl::INVALID_INDEX
    } else {
        executable.index_of(interface, &name.string()?)
    })
}

pub fn name(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    index: u32,
    size: i32,
    length: Out<i32>,
    text: Out<u8>,
) -> GlResult {
    let executable = executable(ctx, program)?;
    check_named(ctx, interface)?;
    text.write_string(
        &*executable.resource(interface, index)?.name(),
        size,
        length,
    )
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn properties(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    index: u32,
    n: i32,
    list: In<u32>,
    room: i32,
    length: Out<i32>,
    out: Out<i32>,
) -> GlResult {
    let executable = executable(ctx, program)?;
    let room = non_negative(room, "the buffer size")?;
    ctx.known(interface.encode())?;
    ensure!(n > 0, InvalidValue, "{n} properties are asked for");
    let resource = executable.resource(interface, index)?;
    let answer =
        |&property: &u32| match executable.property(interface, resource, ctx.known(property)?) {
            Some(value) => Ok(value),
            None if is_property(property) => {
                fail!(
                    InvalidOperation,
                    "{} does not apply to {}",
                    Name(property),
                    Name(interface.encode())
                )
            }
            None => bad_enum(property, "a property of a resource"),
        };
    let values = list
        .counted(n)?
        .iter()
        .map(answer)
        .collect::<GlResult<Value>>()?
        .at_most(room);
    length.set(values.0.len() as i32);
    values.write(out);
    Ok(())
}

pub fn location(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    name: In<u8>,
) -> GlResult<i32> {
    let executable = ctx.shared.programs.linked(program)?;
    if matches!(interface, Interface::SubroutineUniform(_)) {
        ctx.known(interface.encode())?;
    }
    if !matches!(
        interface,
        Interface::Uniform | Interface::Input | Interface::Output | Interface::SubroutineUniform(_)
    ) {
        return bad_enum(
            interface.encode(),
            "an interface whose resources have locations",
        );
    }
    Ok(if name.is_null() {
        -1
    } else {
        executable.location_of(interface, &name.string()?)
    })
}

pub fn location_index(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    name: In<u8>,
) -> GlResult<i32> {
    let executable = ctx.shared.programs.linked(program)?;
    if interface != Interface::Output {
        return bad_enum(interface.encode(), "GL_PROGRAM_OUTPUT");
    }
    let name = if name.is_null() {
        "".into()
    } else {
        name.string()?
    };
    let output = executable
        .program
        .outputs
        .iter()
        .find(|output| Resource::Variable(output).element_named(&name).is_some());
    Ok(output
        .and_then(|output| output.index)
        .map_or(-1, |index| index as i32))
}
