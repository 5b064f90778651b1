//! Assembly programs: ARB_vertex_program and ARB_fragment_program.

mod operation;
mod parameter;
mod tokens;
mod translate;

use std::ffi::CString;
use std::rc::Rc;

use ferrogl_ir::shader::Stage;
use parameter::{Parameter, Term};

use crate::compat::fixed::matrix::invert;
use crate::objects::program::stage::{LinkedStage, Stages};
use crate::prelude::*;

const ENVIRONMENT_PARAMETERS: usize = 256;
const LOCAL_PARAMETERS: usize = 2048;
const LIMITS: Counts = Counts {
    instructions: 1 << 20,
    arithmetic_instructions: 1 << 20,
    texture_instructions: 1 << 20,
    temporaries: 4096,
    parameters: 4096,
    attributes: limits::MAX_VERTEX_ATTRIBS,
    addresses: 4,
};

gl_enums! {
    Kind, "a kind of assembly program" { Vertex = VERTEX_PROGRAM_ARB, Fragment = FRAGMENT_PROGRAM_ARB }
}

/// How much of each resource a program uses.
#[derive(Clone, Copy, Default)]
struct Counts {
    instructions: usize,
    arithmetic_instructions: usize,
    texture_instructions: usize,
    temporaries: usize,
    parameters: usize,
    attributes: usize,
    addresses: usize,
}

struct Loaded {
    stage: Rc<LinkedStage>,
    /// What the stage's uniform block holds.
    parameters: Vec<Parameter>,
    counts: Counts,
}

/// Parameters, of which those past the end are zero.
#[derive(Default)]
struct Bank(Vec<[f32; 4]>);

impl Bank {
    fn get(&self, index: usize) -> [f32; 4] {
        self.0.get(index).copied().unwrap_or_default()
    }
}

pub struct Program {
    kind: Kind,
    source: Vec<u8>,
    loaded: Option<Rc<Loaded>>,
    locals: Bank,
}

impl Program {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            source: Vec::new(),
            loaded: None,
            locals: Bank::default(),
        }
    }
}

/// Arrays are by `Kind`.
pub struct Bindings {
    pub bound: [Handle<Program>; 2],
    defaults: [Handle<Program>; 2],
    environments: [Bank; 2],
    /// The programs that draws run.
    running: Vec<(Kind, Rc<Loaded>)>,
    error_position: Option<usize>,
    error_string: CString,
}

impl Default for Bindings {
    fn default() -> Self {
        let defaults = Kind::ALL.map(|kind| Object::new(0, Program::new(kind)));
        Self {
            bound: defaults.clone(),
            defaults,
            environments: Default::default(),
            running: Vec::new(),
            error_position: None,
            error_string: CString::default(),
        }
    }
}

/// Puts the enabled programs in the stages that have no shader.
pub fn complete(ctx: &mut Context, stages: &mut Stages) -> GlResult {
    ctx.compat.assembly.running.clear();
    for (kind, stage) in [
        (Kind::Vertex, Stage::Vertex),
        (Kind::Fragment, Stage::Fragment),
    ] {
        if ctx.state.assembly_programs[kind as usize] && stages[stage as usize].is_none() {
            let loaded = ctx.compat.assembly.bound[kind as usize]
                .borrow()
                .loaded
                .clone();
            let loaded = loaded.ok_or_else(|| {
                error!(
                    InvalidOperation,
                    "{} is enabled without a program",
                    Name(kind.encode())
                )
            })?;
            stages[stage as usize] = Some(loaded.stage.clone());
            ctx.compat.assembly.running.push((kind, loaded));
        }
    }
    Ok(())
}

/// Gives the running programs their parameters, once the built-in uniforms are up to date.
#[inline]
pub fn refresh_parameters(ctx: &Context) {
    for &(kind, ref loaded) in &ctx.compat.assembly.running {
        let program = ctx.compat.assembly.bound[kind as usize].borrow();
        let state = ctx.compat.uniforms.bytes();
        let term = |term| match term {
            Term::Constant(bits) => f32::from_bits(bits),
            Term::State(offset) => bytemuck::pod_read_unaligned(&state[offset..][..4]),
        };
        let mut bytes = loaded.stage.uniforms.borrow_mut();
        bytes.clear();
        for &parameter in &loaded.parameters {
            bytes.extend_from_slice(bytemuck::bytes_of(&match parameter {
                Parameter::Terms(terms) => terms.map(term),
                Parameter::Environment(index) => {
                    ctx.compat.assembly.environments[kind as usize].get(index)
                }
                Parameter::Local(index) => program.locals.get(index),
                Parameter::ProgramMatrix {
                    index,
                    inverse,
                    transpose,
                    row,
                } => {
                    let matrix = ctx.compat.matrices.program[index].top;
                    let matrix = if inverse { invert(matrix) } else { matrix };
                    if transpose {
                        matrix.col(row)
                    } else {
                        matrix.row(row)
                    }
                    .to_array()
                }
            }));
        }
    }
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared.compat.assembly_programs.generate(n, names)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.compat.assembly_programs.exists(name)
}

/// The program to bind for a name, which is made on first use.
pub fn for_binding(ctx: &Context, kind: Kind, name: u32) -> GlResult<Handle<Program>> {
    let program = ctx
        .shared
        .compat
        .assembly_programs
        .for_binding(name, Accepted::Any, || Program::new(kind))?;
    let program = program.unwrap_or_else(|| ctx.compat.assembly.defaults[kind as usize].clone());
    ensure!(
        program.borrow().kind == kind,
        InvalidOperation,
        "program {name} is of the other kind"
    );
    Ok(program)
}

pub fn bind(ctx: &mut Context, kind: Kind, name: u32) -> GlResult {
    ctx.compat.assembly.bound[kind as usize] = for_binding(ctx, kind, name)?;
    ctx.dirty |= Dirty::PROGRAM;
    Ok(())
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    ctx.shared.compat.assembly_programs.delete(n, names)?;
    Kind::ALL.into_iter().try_for_each(|kind| {
        if ctx.compat.assembly.bound[kind as usize].deleted.get() {
            bind(ctx, kind, 0)
        } else {
            Ok(())
        }
    })
}

pub fn load(ctx: &mut Context, kind: Kind, format: u32, length: i32, source: In<u8>) -> GlResult {
    if format != gl::PROGRAM_FORMAT_ASCII_ARB {
        return bad_enum(format, "a program format");
    }
    let source = source.bytes(count(length)?)?;
    let bindings = &mut ctx.compat.assembly;
    let result = translate::translate(source, kind);
    bindings.error_position = result.as_ref().err().map(|error| error.position);
    bindings.error_string = result
        .as_ref()
        .err()
        .and_then(|error| CString::new(error.cause.replace('\0', "\\0")).ok())
        .unwrap_or_default();
    let loaded = result.map_err(|error| error!(InvalidOperation, "{}", error.cause))?;
    let mut program = bindings.bound[kind as usize].borrow_mut();
    program.source = source.to_vec();
    program.loaded = Some(Rc::new(loaded));
    drop(program);
    ctx.changed(Dirty::PROGRAM);
    Ok(())
}

pub fn source(ctx: &mut Context, kind: Kind, pname: u32, text: Out<u8>) -> GlResult {
    if pname != gl::PROGRAM_STRING_ARB {
        return bad_enum(pname, "GL_PROGRAM_STRING_ARB");
    }
    text.write(&ctx.compat.assembly.bound[kind as usize].borrow().source);
    Ok(())
}

#[derive(Clone, Copy)]
pub enum Scope {
    Env,
    Local,
}

/// Lends the bank that holds `n` parameters from `first` on.
fn with_bank<T>(
    bindings: &mut Bindings,
    scope: Scope,
    kind: Kind,
    first: u32,
    n: usize,
    work: impl FnOnce(&mut Bank) -> T,
) -> GlResult<T> {
    let mut program = bindings.bound[kind as usize].borrow_mut();
    let (bank, limit) = match scope {
        Scope::Env => (
            &mut bindings.environments[kind as usize],
            ENVIRONMENT_PARAMETERS,
        ),
        Scope::Local => (&mut program.locals, LOCAL_PARAMETERS),
    };
    ensure!(
        first as usize + n <= limit,
        InvalidValue,
        "{n} parameters from {first} are not all below {limit}"
    );
    Ok(work(bank))
}

pub fn set_parameters<T: Component>(
    ctx: &mut Context,
    scope: Scope,
    kind: Kind,
    first: u32,
    values: &[T],
) -> GlResult {
    let vectors = values.as_chunks::<4>().0;
    with_bank(
        &mut ctx.compat.assembly,
        scope,
        kind,
        first,
        vectors.len(),
        |Bank(own)| {
            own.resize(own.len().max(first as usize + vectors.len()), [0.0; 4]);
            own[first as usize..]
                .iter_mut()
                .zip(vectors)
                .for_each(|(own, vector)| *own = vector.map(T::float));
        },
    )
}

/// EXT_gpu_program_parameters.
pub fn set_parameter_array(
    ctx: &mut Context,
    scope: Scope,
    kind: Kind,
    first: u32,
    n: i32,
    values: In<f32>,
) -> GlResult {
    set_parameters(ctx, scope, kind, first, &values.slice(4 * count(n)?)?)
}

pub fn parameter(ctx: &mut Context, scope: Scope, kind: Kind, index: u32) -> GlResult<[f32; 4]> {
    with_bank(&mut ctx.compat.assembly, scope, kind, index, 1, |bank| {
        bank.get(index as usize)
    })
}

/// Something that programs use a limited amount of.
struct Resource {
    count: fn(&Counts) -> usize,
    /// The kind of program that alone has it.
    only: Option<Kind>,
    /// The names of its use, plain and native.
    used: [u32; 2],
    /// The names of its limit, plain and native.
    limit: [u32; 2],
}

#[rustfmt::skip]
const RESOURCES: [Resource; 8] = {
    const fn row(count: fn(&Counts) -> usize, only: Option<Kind>, used: [u32; 2], limit: [u32; 2]) -> Resource {
        Resource { count, only, used, limit }
    }
    use gl::*;
    [
        row(|n| n.instructions, None, [PROGRAM_INSTRUCTIONS_ARB, PROGRAM_NATIVE_INSTRUCTIONS_ARB], [MAX_PROGRAM_INSTRUCTIONS_ARB, MAX_PROGRAM_NATIVE_INSTRUCTIONS_ARB]),
        row(|n| n.temporaries, None, [PROGRAM_TEMPORARIES_ARB, PROGRAM_NATIVE_TEMPORARIES_ARB], [MAX_PROGRAM_TEMPORARIES_ARB, MAX_PROGRAM_NATIVE_TEMPORARIES_ARB]),
        row(|n| n.parameters, None, [PROGRAM_PARAMETERS_ARB, PROGRAM_NATIVE_PARAMETERS_ARB], [MAX_PROGRAM_PARAMETERS_ARB, MAX_PROGRAM_NATIVE_PARAMETERS_ARB]),
        row(|n| n.attributes, None, [PROGRAM_ATTRIBS_ARB, PROGRAM_NATIVE_ATTRIBS_ARB], [MAX_PROGRAM_ATTRIBS_ARB, MAX_PROGRAM_NATIVE_ATTRIBS_ARB]),
        row(|n| n.addresses, None, [PROGRAM_ADDRESS_REGISTERS_ARB, PROGRAM_NATIVE_ADDRESS_REGISTERS_ARB], [MAX_PROGRAM_ADDRESS_REGISTERS_ARB, MAX_PROGRAM_NATIVE_ADDRESS_REGISTERS_ARB]),
        row(|n| n.texture_instructions, Some(Kind::Fragment), [PROGRAM_TEX_INSTRUCTIONS_ARB, PROGRAM_NATIVE_TEX_INSTRUCTIONS_ARB], [MAX_PROGRAM_TEX_INSTRUCTIONS_ARB, MAX_PROGRAM_NATIVE_TEX_INSTRUCTIONS_ARB]),
        // Lookups cost the same whatever they depend on, so each counts as an indirection.
        row(|n| n.texture_instructions.max(1), Some(Kind::Fragment), [PROGRAM_TEX_INDIRECTIONS_ARB, PROGRAM_NATIVE_TEX_INDIRECTIONS_ARB], [MAX_PROGRAM_TEX_INDIRECTIONS_ARB, MAX_PROGRAM_NATIVE_TEX_INDIRECTIONS_ARB]),
        row(|n| n.arithmetic_instructions, Some(Kind::Fragment), [PROGRAM_ALU_INSTRUCTIONS_ARB, PROGRAM_NATIVE_ALU_INSTRUCTIONS_ARB], [MAX_PROGRAM_ALU_INSTRUCTIONS_ARB, MAX_PROGRAM_NATIVE_ALU_INSTRUCTIONS_ARB]),
    ]
};

pub fn property(ctx: &mut Context, kind: Kind, pname: u32) -> GlResult<Value> {
    let handle = &ctx.compat.assembly.bound[kind as usize];
    let program = handle.borrow();
    for Resource {
        count, used, limit, ..
    } in RESOURCES
        .into_iter()
        .filter(|row| row.only.is_none_or(|only| only == kind))
    {
        if used.contains(&pname) {
            return Ok(program
                .loaded
                .as_ref()
                .map_or(0, |loaded| count(&loaded.counts))
                .into());
        } else if limit.contains(&pname) {
            return Ok(count(&LIMITS).into());
        }
    }
    Ok(match pname {
        gl::PROGRAM_LENGTH_ARB => program.source.len().into(),
        gl::PROGRAM_FORMAT_ARB => gl::PROGRAM_FORMAT_ASCII_ARB.into(),
        gl::PROGRAM_BINDING_ARB => handle.name.into(),
        gl::PROGRAM_UNDER_NATIVE_LIMITS_ARB => true.into(),
        gl::MAX_PROGRAM_ENV_PARAMETERS_ARB => ENVIRONMENT_PARAMETERS.into(),
        gl::MAX_PROGRAM_LOCAL_PARAMETERS_ARB => LOCAL_PARAMETERS.into(),
        _ => return bad_enum(pname, "a property of this kind of program"),
    })
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok((pname == gl::PROGRAM_ERROR_POSITION_ARB).then(|| {
        ctx.compat
            .assembly
            .error_position
            .map_or(-1, |at| at as i64)
            .into()
    }))
}

/// The address of GL_PROGRAM_ERROR_STRING_ARB.
pub fn error_string(ctx: &Context) -> usize {
    ctx.compat.assembly.error_string.as_ptr() as usize
}
