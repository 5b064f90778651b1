//! Program pipeline objects (OpenGL 4.6, section 7.4).

use std::rc::Rc;

use ferrogl_glsl::{Stage, stage_name};

use super::executable::{Executable, conflict_message, conflicting_unit};
use super::object::Program;
use super::{ensure_not_recording, length_with_nul, switched, switched_stages};
use crate::prelude::*;

/// By `Stage`.
const STAGE_BITS: [u32; Stage::COUNT] = [
    gl::VERTEX_SHADER_BIT,
    gl::TESS_CONTROL_SHADER_BIT,
    gl::TESS_EVALUATION_SHADER_BIT,
    gl::GEOMETRY_SHADER_BIT,
    gl::FRAGMENT_SHADER_BIT,
    gl::COMPUTE_SHADER_BIT,
];

pub const LONE_TESSELLATION_STAGE: &str = "OpenGL ES needs both tessellation shaders, or neither";

#[derive(Default)]
pub struct Pipeline {
    pub stages: [Option<Handle<Program>>; Stage::COUNT],
    /// The program that glUniform* changes.
    pub active: Option<Handle<Program>>,
    is_valid: bool,
    log: String,
}

impl Pipeline {
    /// Says why the pipeline cannot run, if it cannot (section 11.1.3.11).
    pub fn check(&self, es: bool) -> Result<(), String> {
        let executable = |stage: Stage| {
            self.stages[stage as usize]
                .as_ref()?
                .borrow()
                .executable
                .clone()
                .filter(|own| own.program.stage(stage).is_some())
        };
        let used: Vec<(Stage, Rc<Executable>)> = Stage::ALL
            .into_iter()
            .filter_map(|stage| Some((stage, executable(stage)?)))
            .collect();
        let has = |stage| used.iter().any(|(own, _)| *own == stage);
        let demand = |holds: bool, cause: &str| if holds { Ok(()) } else { Err(cause.to_owned()) };
        demand(!used.is_empty(), "the program pipeline has no stages")?;
        for (stage, own) in &used {
            demand(
                own.options.separable,
                "a program of the pipeline was relinked without GL_PROGRAM_SEPARABLE",
            )?;
            let spanned = used
                .iter()
                .skip_while(|(_, other)| !Rc::ptr_eq(own, other))
                .take_while(|(_, other)| Rc::ptr_eq(own, other));
            demand(
                spanned.count() == own.stages.iter().flatten().count(),
                "a program must serve all its stages, with no other program between them",
            )?;
            let needs_vertices = matches!(
                stage,
                Stage::TessControl | Stage::TessEval | Stage::Geometry
            );
            demand(
                !needs_vertices || has(Stage::Vertex),
                "the program pipeline has no vertex shader",
            )?;
        }
        let codes = || {
            used.iter()
                .filter_map(|(stage, own)| Some((&**own, own.program.stage(*stage)?)))
        };
        let graphics: Vec<_> = codes()
            .filter(|(_, code)| code.shader.stage() != Stage::Compute)
            .collect();
        if es {
            demand(
                has(Stage::TessControl) == has(Stage::TessEval),
                LONE_TESSELLATION_STAGE,
            )?;
            for ((before, producer), (after, consumer)) in
                graphics.iter().zip(graphics.iter().skip(1))
            {
                let cause = format!(
                    "the {} shader's inputs are not the outputs of the stage before",
                    stage_name(consumer.shader.stage())
                );
                demand(
                    std::ptr::eq(*before, *after) || producer.matches_exactly(consumer),
                    &cause,
                )?;
            }
        }
        conflicting_unit(codes()).map_or(Ok(()), |unit| Err(conflict_message(unit)))
    }
}

/// Any command but glIsProgramPipeline makes the object of a name that has only been generated.
fn find(ctx: &Context, name: u32) -> GlResult<Handle<Pipeline>> {
    ctx.programs
        .pipelines
        .for_binding(name, Accepted::Generated, Pipeline::default)?
        .ok_or_else(|| error!(InvalidOperation, "0 is not a program pipeline"))
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.programs.pipelines.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.programs.pipelines.create(n, names, Pipeline::default)
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    for pipeline in ctx.programs.pipelines.delete(n, names)? {
        unbind(&mut ctx.programs.pipeline, &pipeline);
    }
    ctx.dirty |= Dirty::PROGRAM;
    ctx.shared.programs.collect();
    Ok(())
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.programs.pipelines.exists(name)
}

pub fn bind(ctx: &mut Context, name: u32) -> GlResult {
    ensure_not_recording(ctx)?;
    ctx.programs.pipeline =
        ctx.programs
            .pipelines
            .for_binding(name, Accepted::Generated, Pipeline::default)?;
    switched(ctx);
    Ok(())
}

fn linked_or_none(ctx: &Context, name: u32) -> GlResult<Option<(Handle<Program>, Rc<Executable>)>> {
    (name != 0)
        .then(|| {
            Ok((
                ctx.shared.programs.program(name)?,
                ctx.shared.programs.linked(name)?,
            ))
        })
        .transpose()
}

pub fn use_stages(ctx: &mut Context, name: u32, bits: u32, program: u32) -> GlResult {
    let pipeline = find(ctx, name)?;
    let known = Stage::ALL
        .into_iter()
        .filter(|stage| ctx.knows(stage.encode()))
        .fold(0, |known, stage| known | STAGE_BITS[stage as usize]);
    ensure!(
        bits == gl::ALL_SHADER_BITS || bits & !known == 0,
        InvalidValue,
        "{bits:#x} is not a set of stages"
    );
    let is_bound = holds(&ctx.programs.pipeline, &pipeline);
    if is_bound {
        ensure_not_recording(ctx)?;
    }
    let program = linked_or_none(ctx, program)?;
    ensure!(
        program
            .as_ref()
            .is_none_or(|(_, linked)| linked.options.separable),
        InvalidOperation,
        "the program is not separable"
    );
    for stage in (0..Stage::COUNT).filter(|&stage| bits & STAGE_BITS[stage] != 0) {
        pipeline.borrow_mut().stages[stage] = program
            .as_ref()
            .filter(|(_, linked)| linked.stages[stage].is_some())
            .map(|(program, _)| program.clone());
    }
    drop(program);
    if is_bound && ctx.programs.current.is_none() {
        // The other stages keep their subroutine uniforms (section 7.10).
        switched_stages(
            ctx,
            Stage::ALL
                .into_iter()
                .filter(|&stage| bits & STAGE_BITS[stage as usize] != 0),
        )
    } else {
        ctx.shared.programs.collect()
    }
    Ok(())
}

pub fn set_active(ctx: &mut Context, name: u32, program: u32) -> GlResult {
    let program = linked_or_none(ctx, program)?.map(|(program, _)| program);
    find(ctx, name)?.borrow_mut().active = program;
    ctx.shared.programs.collect();
    Ok(())
}

pub fn validate(ctx: &mut Context, name: u32) -> GlResult {
    let pipeline = find(ctx, name)?;
    let pipeline = &mut *pipeline.borrow_mut();
    let failure = pipeline.check(ctx.is_es()).err();
    pipeline.is_valid = failure.is_none();
    pipeline.log = failure
        .map(|cause| format!("error: {cause}\n"))
        .unwrap_or_default();
    Ok(())
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    let pipeline = find(ctx, name)?;
    let pipeline = pipeline.borrow();
    Ok(match pname {
        gl::ACTIVE_PROGRAM => name_of(&pipeline.active).into(),
        gl::VALIDATE_STATUS => pipeline.is_valid.into(),
        gl::INFO_LOG_LENGTH => length_with_nul(pipeline.log.as_bytes()),
        _ => name_of(&pipeline.stages[decode::<Stage>(pname)? as usize]).into(),
    })
}

pub fn log(ctx: &mut Context, name: u32, size: i32, length: Out<i32>, text: Out<u8>) -> GlResult {
    let pipeline = find(ctx, name).map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    text.write_string(&pipeline.borrow().log, size, length)
}
