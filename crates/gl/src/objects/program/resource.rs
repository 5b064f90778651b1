//! The commands that query program interfaces (OpenGL 4.6, section 7.3.1).

use std::rc::Rc;

use super::executable::Executable;
use super::interface::{Interface, Resource};
use super::property::is_property;
use crate::prelude::*;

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
