//! Shader, program and program pipeline objects (OpenGL 4.6, chapter 7).
//!
//! `shader`, `object` and `pipeline` are the three kinds of object, and `executable` is what
//! linking makes. Introspection is written once, in `interface` and `property`; `resource` has its
//! commands, and `query` and `subroutine` express the older ones through it.

pub mod binary;
mod executable;
pub mod handle;
pub mod interface;
pub mod named_string;
pub mod object;
pub mod pipeline;
mod property;
pub mod query;
pub mod resource;
pub mod shader;
pub mod stage;
pub mod subroutine;
mod types;
pub mod uniform;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use executable::Executable;
use ferrogl_ir::shader::Stage;
use object::Program;
use pipeline::Pipeline;
use shader::Shader;

use crate::objects::label::Access;
use crate::objects::program::stage::{LinkedStage, Stages};
use crate::prelude::*;

/// What a share group holds. Shaders and programs have one name space.
pub struct Objects {
    shaders: Names<Shader>,
    programs: Names<Program>,
    named_strings: RefCell<named_string::Strings>,
    last_name: Cell<u32>,
    /// Deleted objects, which keep their names for as long as they are attached or in use.
    doomed_shaders: RefCell<Vec<Handle<Shader>>>,
    doomed_programs: RefCell<Vec<Handle<Program>>>,
}

impl Default for Objects {
    fn default() -> Self {
        let (named_strings, last_name, doomed_shaders, doomed_programs) = Default::default();
        Self {
            shaders: Names::new("shader"),
            programs: Names::new("program"),
            named_strings,
            last_name,
            doomed_shaders,
            doomed_programs,
        }
    }
}

impl Objects {
    pub fn is_empty(&self) -> bool {
        self.shaders.is_empty() && self.programs.is_empty()
    }

    fn new_name(&self) -> u32 {
        loop {
            let name = self.last_name.get().checked_add(1).unwrap_or(1);
            self.last_name.set(name);
            if !self.shaders.is_reserved(name) && !self.programs.is_reserved(name) {
                return name;
            }
        }
    }

    fn shader(&self, name: u32) -> GlResult<Handle<Shader>> {
        ensure!(
            self.shaders.is_reserved(name) || self.programs.is_reserved(name),
            InvalidValue,
            "{name} is not the name of a shader"
        );
        self.shaders.find(name)
    }

    fn program(&self, name: u32) -> GlResult<Handle<Program>> {
        self.programs
            .get(name)
            .ok_or_else(|| match self.shaders.is_reserved(name) {
                true => error!(InvalidOperation, "{name} is a shader, not a program"),
                false => error!(InvalidValue, "{name} is not the name of a program"),
            })
    }

    /// The program's executable, or GL_INVALID_OPERATION if its last link failed.
    fn linked(&self, name: u32) -> GlResult<Rc<Executable>> {
        self.program(name)?
            .borrow()
            .linked()
            .cloned()
            .ok_or_else(|| {
                error!(
                    InvalidOperation,
                    "program {name} has not been linked successfully"
                )
            })
    }

    /// Frees the deleted objects that nothing uses any more.
    fn collect(&self) {
        fn sweep<T>(names: &Names<T>, doomed: &RefCell<Vec<Handle<T>>>) {
            const NAME_AND_LIST: usize = 2;
            doomed.borrow_mut().retain(|object| {
                Rc::strong_count(object) > NAME_AND_LIST || names.remove(object.name).is_none()
            });
        }
        sweep(&self.programs, &self.doomed_programs);
        sweep(&self.shaders, &self.doomed_shaders);
    }

    fn doom<T>(&self, object: Handle<T>, doomed: &RefCell<Vec<Handle<T>>>) {
        let first_time = !object.deleted.replace(true);
        doomed.borrow_mut().extend(first_time.then_some(object));
        self.collect();
    }
}

/// What a context holds.
pub struct Bindings {
    current: Option<Handle<Program>>,
    pipelines: Names<Pipeline>,
    pipeline: Option<Handle<Pipeline>>,
    language_extensions: OnceCell<ferrogl_glsl::Extensions>,
}

impl Default for Bindings {
    fn default() -> Self {
        Self {
            current: None,
            pipelines: Names::new("program pipeline"),
            pipeline: None,
            language_extensions: OnceCell::new(),
        }
    }
}

impl Bindings {
    /// That of the program in use, or else of the bound pipeline.
    pub fn label(&self) -> Option<std::cell::Ref<'_, Vec<u8>>> {
        let of_pipeline = || {
            self.pipeline
                .as_ref()
                .map(|pipeline| pipeline.label.borrow())
        };
        self.current
            .as_ref()
            .map(|program| program.label.borrow())
            .or_else(of_pipeline)
    }

    /// The executable that serves a stage.
    fn executable(&self, stage: Stage) -> Option<Rc<Executable>> {
        let program = self
            .current
            .clone()
            .or_else(|| self.pipeline.as_ref()?.borrow().stages[stage as usize].clone())?;
        program
            .borrow()
            .executable
            .clone()
            .filter(|executable| executable.stages[stage as usize].is_some())
    }

    fn stage(&self, stage: Stage) -> Option<Rc<LinkedStage>> {
        self.executable(stage)?.stages[stage as usize].clone()
    }

    /// Fails if the programs in use cannot run (section 11.1.3.11).
    fn validate(&self, es: bool) -> GlResult {
        let has = |stage| self.executable(stage).is_some();
        let verdict = match (&self.current, &self.pipeline) {
            (Some(_), _) if es && has(Stage::TessControl) != has(Stage::TessEval) => {
                Err(pipeline::LONE_TESSELLATION_STAGE.into())
            }
            (Some(program), _) => program
                .borrow()
                .executable
                .as_ref()
                .map_or(Ok(()), |executable| executable.validate()),
            (None, Some(pipeline)) => pipeline.borrow().check(es),
            (None, None) => Ok(()),
        };
        verdict.map_err(|cause| error!(InvalidOperation, "{cause}"))
    }
}

/// Follows a change of the programs in use, which also resets their subroutine uniforms (section
/// 7.10).
fn switched(ctx: &mut Context) {
    switched_stages(ctx, Stage::ALL);
}

fn switched_stages(ctx: &mut Context, stages: impl IntoIterator<Item = Stage>) {
    ctx.dirty |= Dirty::PROGRAM;
    for stage in stages {
        ctx.programs
            .executable(stage)
            .inspect(|executable| executable.reset_subroutines(stage));
    }
    ctx.shared.programs.collect();
}

fn ensure_not_recording(ctx: &Context) -> GlResult {
    ensure!(
        ctx.feedback.recording().is_none(),
        InvalidOperation,
        "transform feedback is active and not paused"
    );
    Ok(())
}

/// The stages in use, without the compute stage, or why they cannot draw. Asked again after
/// `Dirty::PROGRAM`.
pub fn graphics_stages(ctx: &mut Context) -> GlResult<Stages> {
    ctx.programs.validate(ctx.is_es())?;
    Ok(Stage::ALL.map(|stage| {
        ctx.programs
            .stage(stage)
            .filter(|_| stage != Stage::Compute)
    }))
}

pub fn compute_stage(ctx: &mut Context) -> GlResult<Rc<LinkedStage>> {
    ctx.programs.validate(ctx.is_es())?;
    ctx.programs
        .stage(Stage::Compute)
        .ok_or_else(|| error!(InvalidOperation, "no compute shader is in use"))
}

/// Answers glGet* for the names that belong to programs.
pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(Some(match pname {
        gl::CURRENT_PROGRAM => name_of(&ctx.programs.current).into(),
        gl::PROGRAM_PIPELINE_BINDING => name_of(&ctx.programs.pipeline).into(),
        gl::NUM_SHADER_BINARY_FORMATS => ctx.knows(gl::SPIR_V_BINARY).into(),
        gl::SHADER_BINARY_FORMATS => ctx
            .knows(gl::SPIR_V_BINARY)
            .then_some(gl::SHADER_BINARY_FORMAT_SPIR_V)
            .into_iter()
            .collect(),
        gl::NUM_PROGRAM_BINARY_FORMATS => 1.into(),
        gl::PROGRAM_BINARY_FORMATS => binary::FORMAT.into(),
        _ => return Ok(None),
    }))
}

pub fn label(ctx: &mut Context, identifier: u32, name: u32, access: Access) -> GlResult {
    match identifier {
        gl::SHADER => access.apply(ctx.shared.programs.shaders.get(name)),
        gl::PROGRAM => access.apply(ctx.shared.programs.programs.get(name)),
        _ => access.apply(ctx.programs.pipelines.get(name)),
    }
}

/// Lets go of what a context that is being destroyed has in use.
pub fn release(ctx: &mut Context) {
    ctx.programs = Bindings::default();
    ctx.shared.programs.collect();
}

/// The length of a string as queries give it: with its NUL, or zero if it is empty.
fn length_with_nul(text: &[u8]) -> Value {
    (text.len() + usize::from(!text.is_empty())).into()
}
