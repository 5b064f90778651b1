//! Program objects (OpenGL 4.6, section 7.3).

use std::rc::Rc;

use ferrogl_glsl::{LinkOptions, Stage};

use super::executable::Executable;
use super::shader::{self, Shader, Source};
use super::{ensure_not_recording, switched};
use crate::call::debug;
use crate::prelude::*;

#[derive(Default)]
pub struct Program {
    pub shaders: Vec<Handle<Shader>>,
    /// For the next link.
    pub options: LinkOptions,
    /// From the last link that succeeded: contexts that use the program keep it through links that
    /// fail.
    pub executable: Option<Rc<Executable>>,
    is_linked: bool,
    pub is_valid: bool,
    /// GL_PROGRAM_BINARY_RETRIEVABLE_HINT as it was at the last link, and as it will be at the
    /// next.
    pub retrievable: bool,
    next_retrievable: bool,
    pub log: String,
}

impl Program {
    pub fn linked(&self) -> Option<&Rc<Executable>> {
        self.executable.as_ref().filter(|_| self.is_linked)
    }
}

pub fn create(ctx: &mut Context) -> GlResult<u32> {
    let objects = &ctx.shared.programs;
    Ok(objects
        .programs
        .insert(objects.new_name(), Program::default())
        .name)
}

/// glCreateShaderProgramv.
pub fn create_from_source(
    ctx: &mut Context,
    stage: Stage,
    count: i32,
    strings: In<In<u8>>,
) -> GlResult<u32> {
    ctx.known(stage.encode())?;
    let (compiled, log) = shader::compile_source(
        ctx,
        stage,
        Source::Text(shader::join(count, strings, In::NULL)?, Default::default()),
    )?;
    let program = create(ctx).and_then(|name| ctx.shared.programs.program(name))?;
    let options = LinkOptions {
        separable: true,
        ..LinkOptions::default()
    };
    if let Some(compiled) = compiled {
        install(ctx, &program, Executable::link(&[compiled], &options));
    }
    let mut state = program.borrow_mut();
    state.options = options;
    state.log += &log;
    Ok(program.name)
}

pub fn delete(ctx: &mut Context, name: u32) -> GlResult {
    let objects = &ctx.shared.programs;
    if name != 0 {
        objects.doom(objects.program(name)?, &objects.doomed_programs);
    }
    Ok(())
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.programs.programs.exists(name)
}

pub fn attach(ctx: &mut Context, name: u32, shader: u32) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let shader = ctx.shared.programs.shader(shader)?;
    let shaders = &mut program.borrow_mut().shaders;
    ensure!(
        shaders.iter().all(|other| other.name != shader.name),
        InvalidOperation,
        "shader {} is attached already",
        shader.name
    );
    let has_stage = shaders
        .iter()
        .any(|other| other.borrow().stage == shader.borrow().stage);
    ensure!(
        !(has_stage && ctx.is_es()),
        InvalidOperation,
        "a shader of that type is attached already"
    );
    shaders.push(shader);
    Ok(())
}

pub fn detach(ctx: &mut Context, name: u32, shader: u32) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let shader = ctx.shared.programs.shader(shader)?.name;
    let index = program
        .borrow()
        .shaders
        .iter()
        .position(|attached| attached.name == shader);
    program
        .borrow_mut()
        .shaders
        .remove(index.ok_or_else(|| error!(InvalidOperation, "shader {shader} is not attached"))?);
    ctx.shared.programs.collect();
    Ok(())
}

pub fn attached(
    ctx: &mut Context,
    name: u32,
    room: i32,
    written: Out<i32>,
    names: Out<u32>,
) -> GlResult {
    let room = count(room)?;
    let program = ctx.shared.programs.program(name)?;
    let list: Vec<_> = program
        .borrow()
        .shaders
        .iter()
        .take(room)
        .map(|shader| shader.name)
        .collect();
    names.write(&list);
    written.set(list.len() as i32);
    Ok(())
}

fn user_name(name: In<u8>) -> GlResult<String> {
    let name = name.string()?;
    ensure!(
        !name.starts_with("gl_"),
        InvalidOperation,
        "{name} has the reserved prefix gl_"
    );
    Ok(name.into_owned())
}

pub fn bind_attribute(ctx: &mut Context, name: u32, location: u32, attribute: In<u8>) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let attribute = user_name(attribute)?;
    below(location, limits::MAX_VERTEX_ATTRIBS, "attribute")?;
    let bound = &mut program.borrow_mut().options.attribute_locations;
    bound.retain(|old| old.0 != attribute);
    bound.push((attribute, location));
    Ok(())
}

pub fn bind_output(
    ctx: &mut Context,
    name: u32,
    location: u32,
    index: u32,
    output: In<u8>,
) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let output = user_name(output)?;
    let buffers = [
        limits::MAX_DRAW_BUFFERS,
        limits::MAX_DUAL_SOURCE_DRAW_BUFFERS,
    ];
    below(
        location,
        buffers[below(index, buffers.len(), "index")?],
        "colour number",
    )?;
    let bound = &mut program.borrow_mut().options.output_locations;
    bound.retain(|old| old.0 != output);
    bound.push((output, location, index));
    Ok(())
}

pub fn set_feedback_varyings(
    ctx: &mut Context,
    name: u32,
    n: i32,
    varyings: In<In<u8>>,
    mode: u32,
) -> GlResult {
    if !matches!(mode, gl::INTERLEAVED_ATTRIBS | gl::SEPARATE_ATTRIBS) {
        return bad_enum(mode, "a transform feedback buffer mode");
    }
    let program = ctx.shared.programs.program(name)?;
    let separate = mode == gl::SEPARATE_ATTRIBS;
    let most = limits::MAX_TRANSFORM_FEEDBACK_BUFFERS;
    ensure!(
        !separate || count(n)? <= most,
        InvalidValue,
        "{n} separate varyings are more than {most}"
    );
    let names = varyings
        .pointers(n)?
        .iter()
        .map(|name| Ok(name.string()?.into_owned()))
        .collect::<GlResult<Vec<_>>>()?;
    if ctx.knows(gl::MAX_TRANSFORM_FEEDBACK_BUFFERS) {
        let markers = |prefix| names.iter().filter(|name| name.starts_with(prefix)).count();
        ensure!(
            markers("gl_NextBuffer") < most,
            InvalidOperation,
            "the varyings need more than {most} buffers"
        );
        let plain = markers("gl_NextBuffer") + markers("gl_SkipComponents") == 0;
        ensure!(
            plain || !separate,
            InvalidOperation,
            "gl_NextBuffer and gl_SkipComponents need GL_INTERLEAVED_ATTRIBS"
        );
    }
    let options = &mut program.borrow_mut().options;
    options.feedback_varyings = names;
    options.feedback_separate = separate;
    Ok(())
}

pub fn set_parameter(ctx: &mut Context, name: u32, pname: u32, value: i32) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let program = &mut *program.borrow_mut();
    let flag = match pname {
        gl::PROGRAM_SEPARABLE => &mut program.options.separable,
        gl::PROGRAM_BINARY_RETRIEVABLE_HINT => &mut program.next_retrievable,
        _ => return bad_enum(pname, "a parameter that can be set"),
    };
    ensure!(
        matches!(value, 0 | 1),
        InvalidValue,
        "{value} is not GL_TRUE or GL_FALSE"
    );
    *flag = value == 1;
    Ok(())
}

/// The program, if no transform feedback object depends on its executable.
pub(super) fn replaceable(ctx: &Context, name: u32) -> GlResult<Handle<Program>> {
    let program = ctx.shared.programs.program(name)?;
    let in_use = program
        .borrow()
        .executable
        .iter()
        .flat_map(|executable| executable.stages.iter().flatten())
        .any(|stage| ctx.feedback.uses(stage));
    ensure!(
        !in_use,
        InvalidOperation,
        "transform feedback is using program {name}"
    );
    Ok(program)
}

/// Records the outcome of a link.
pub(super) fn install(
    ctx: &mut Context,
    program: &Handle<Program>,
    outcome: Result<Executable, String>,
) {
    let mut state = program.borrow_mut();
    state.is_linked = outcome.is_ok();
    state.is_valid = false;
    state.retrievable = state.next_retrievable;
    match outcome {
        Ok(executable) => {
            for mistake in &executable.program.tolerated {
                ctx.tolerate(
                    debug::Source::ShaderCompiler,
                    format_args!("program {}: {mistake}", program.name),
                );
            }
            state.executable = Some(Rc::new(executable));
            state.log.clear();
        }
        Err(log) => {
            shader::log_failure(&format!("program {} does not link", program.name), &log);
            state.log = log;
        }
    }
    ctx.changed(Dirty::PROGRAM);
}

pub fn link(ctx: &mut Context, name: u32) -> GlResult {
    let program = replaceable(ctx, name)?;
    let outcome = {
        let Program {
            shaders, options, ..
        } = &*program.borrow();
        let compiled = |shader: &Handle<Shader>| {
            shader
                .borrow()
                .compiled
                .clone()
                .ok_or_else(|| format!("error: shader {} has not compiled\n", shader.name))
        };
        match shaders.iter().map(compiled).collect::<Result<Vec<_>, _>>() {
            Ok(shaders) if shaders.is_empty() && !ctx.is_compatibility() => {
                Err("error: no shader is attached\n".into())
            }
            shaders => shaders.and_then(|shaders| Executable::link(&shaders, options)),
        }
    };
    install(ctx, &program, outcome);
    Ok(())
}

pub fn validate(ctx: &mut Context, name: u32) -> GlResult {
    let program = ctx.shared.programs.program(name)?;
    let program = &mut *program.borrow_mut();
    let verdict = program.linked().map(|executable| executable.validate());
    program.is_valid = verdict == Some(Ok(()));
    if let Some(verdict) = verdict {
        program.log = verdict
            .err()
            .map(|cause| format!("error: {cause}\n"))
            .unwrap_or_default();
    }
    Ok(())
}

/// glUseProgram.
pub fn make_current(ctx: &mut Context, name: u32) -> GlResult {
    ensure_not_recording(ctx)?;
    let objects = &ctx.shared.programs;
    let program = (name != 0)
        .then(|| objects.linked(name).and(objects.program(name)))
        .transpose()?;
    let unchanged = name == name_of(&ctx.programs.current);
    let dirty = ctx.dirty;
    ctx.programs.current = program;
    switched(ctx);
    if unchanged {
        ctx.dirty = dirty;
    }
    Ok(())
}

pub fn log(ctx: &mut Context, name: u32, size: i32, length: Out<i32>, text: Out<u8>) -> GlResult {
    text.write_string(
        &ctx.shared.programs.program(name)?.borrow().log,
        size,
        length,
    )
}
