//! Subroutine uniforms (OpenGL 4.6, section 7.10).

use std::rc::Rc;

use ferrogl_glsl::Stage;
use ferrogl_glsl::program::{Location, StageProgram, Uniform};

use super::executable::Executable;
use super::interface::Interface;
use super::resource::{self, executable};
use crate::prelude::*;

pub fn index(ctx: &mut Context, program: u32, stage: Stage, name: In<u8>) -> GlResult<u32> {
    resource::index(ctx, program, Interface::Subroutine(stage), name)
}

pub fn location(ctx: &mut Context, program: u32, stage: Stage, name: In<u8>) -> GlResult<i32> {
    resource::location(ctx, program, Interface::SubroutineUniform(stage), name)
}

pub fn name(
    ctx: &mut Context,
    program: u32,
    stage: Stage,
    index: u32,
    room: i32,
    length: Out<i32>,
    text: Out<u8>,
) -> GlResult {
    let interface = Interface::Subroutine(stage);
    resource::name(ctx, program, interface, index, room, length, text)
}

pub fn uniform_name(
    ctx: &mut Context,
    program: u32,
    stage: Stage,
    index: u32,
    room: i32,
    length: Out<i32>,
    text: Out<u8>,
) -> GlResult {
    let interface = Interface::SubroutineUniform(stage);
    resource::name(ctx, program, interface, index, room, length, text)
}

pub fn uniform_parameter(
    ctx: &mut Context,
    program: u32,
    stage: Stage,
    index: u32,
    pname: u32,
) -> GlResult<Value> {
    let executable = executable(ctx, program)?;
    let interface = Interface::SubroutineUniform(stage);
    let property = match pname {
        gl::UNIFORM_SIZE => gl::ARRAY_SIZE,
        gl::UNIFORM_NAME_LENGTH => gl::NAME_LENGTH,
        gl::NUM_COMPATIBLE_SUBROUTINES | gl::COMPATIBLE_SUBROUTINES => pname,
        _ => return bad_enum(pname, "a subroutine uniform's parameter"),
    };
    Ok(executable
        .property(interface, executable.resource(interface, index)?, property)
        .unwrap_or_default())
}

pub fn stage_parameter(
    ctx: &mut Context,
    program: u32,
    stage: Stage,
    pname: u32,
) -> GlResult<Value> {
    let executable = executable(ctx, program)?;
    Ok(Value::from(match pname {
        gl::ACTIVE_SUBROUTINES => executable.resources(Interface::Subroutine(stage)).count(),
        gl::ACTIVE_SUBROUTINE_UNIFORMS => executable
            .resources(Interface::SubroutineUniform(stage))
            .count(),
        gl::ACTIVE_SUBROUTINE_UNIFORM_LOCATIONS => executable
            .program
            .stage(stage)
            .map_or(0, |stage| stage.subroutine_locations.len()),
        gl::ACTIVE_SUBROUTINE_MAX_LENGTH => executable.longest_name(Interface::Subroutine(stage)),
        gl::ACTIVE_SUBROUTINE_UNIFORM_MAX_LENGTH => {
            executable.longest_name(Interface::SubroutineUniform(stage))
        }
        _ => return bad_enum(pname, "a stage's parameter"),
    }))
}

fn in_use<T>(
    ctx: &Context,
    stage: Stage,
    work: impl FnOnce(&Rc<Executable>, &StageProgram) -> GlResult<T>,
) -> GlResult<T> {
    let executable = ctx.programs.executable(stage);
    let code = executable
        .as_ref()
        .and_then(|executable| Some((executable, executable.program.stage(stage)?)));
    let Some((executable, code)) = code else {
        fail!(
            InvalidOperation,
            "no {} shader is in use",
            ferrogl_glsl::stage_name(stage)
        )
    };
    work(executable, code)
}

/// The uniform at a location, and the word that holds its choice.
fn locate(code: &StageProgram, location: usize) -> Option<(&Uniform, usize)> {
    let Location::Element { uniform, element } = code.subroutine_locations[location] else {
        return None;
    };
    let uniform = &code.subroutine_uniforms[uniform as usize];
    Some((uniform, uniform.word? + element as usize))
}

pub fn select(ctx: &mut Context, stage: Stage, n: i32, indices: In<u32>) -> GlResult {
    in_use(ctx, stage, |executable, code| {
        let indices = indices.counted(n)?;
        let locations = code.subroutine_locations.len();
        ensure!(
            indices.len() == locations,
            InvalidValue,
            "the stage has {locations} subroutine uniform locations, not {n}"
        );
        let choices = indices
            .iter()
            .enumerate()
            .filter_map(|(location, &index)| Some((locate(code, location)?, index)));
        for ((uniform, _), index) in choices.clone() {
            let Some(subroutine) = code
                .subroutines
                .iter()
                .find(|subroutine| subroutine.index == index)
            else {
                fail!(InvalidValue, "there is no subroutine {index}")
            };
            ensure!(
                subroutine.types.contains(&uniform.ty),
                InvalidOperation,
                "{} does not suit {}",
                subroutine.name,
                uniform.name
            );
        }
        choices.for_each(|((_, word), index)| executable.set_word(word, index));
        Ok(())
    })
}

pub fn selected(ctx: &mut Context, stage: Stage, location: i32) -> GlResult<u32> {
    in_use(ctx, stage, |executable, code| {
        let location = below(location as u32, code.subroutine_locations.len(), "location")?;
        Ok(locate(code, location).map_or(gl::INVALID_INDEX, |(_, word)| executable.word(word)))
    })
}
