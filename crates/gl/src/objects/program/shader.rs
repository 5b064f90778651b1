//! Shader objects (OpenGL 4.6, section 7.1).

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use ferrogl_glsl::{self as glsl, Specialization, Stage};

use super::length_with_nul;
use super::named_string::{self, Included, Strings};
use crate::call::debug;
use crate::prelude::*;

decode_as!(Stage, "a type of shader" {
    Vertex = VERTEX_SHADER, TessControl = TESS_CONTROL_SHADER, TessEval = TESS_EVALUATION_SHADER,
    Geometry = GEOMETRY_SHADER, Fragment = FRAGMENT_SHADER, Compute = COMPUTE_SHADER,
});

#[derive(Clone)]
pub enum Source {
    Text(Rc<[u8]>, Included),
    Spirv(Specialization),
}

/// A shader that compiled, with what it came from.
#[derive(Clone)]
pub struct Compiled {
    pub stage: Stage,
    pub source: Source,
    pub shader: glsl::Shader,
}

pub struct Shader {
    pub stage: Stage,
    source: Option<Rc<[u8]>>,
    /// From glShaderBinary, in place of the source.
    module: Option<Arc<[u8]>>,
    pub compiled: Option<Compiled>,
    pub log: String,
}

fn compiler_options(ctx: &Context) -> glsl::Options {
    const EMBEDDED: [(&str, u16); 4] = [
        ("GL_ARB_ES3_2_compatibility", 320),
        ("GL_ARB_ES3_1_compatibility", 310),
        ("GL_ARB_ES3_compatibility", 300),
        ("GL_ARB_ES2_compatibility", 100),
    ];
    let has = |name: &str| ctx.features.extensions.contains(&name);
    let version = ctx.features.glsl_version() as u16;
    let embedded = || {
        EMBEDDED
            .iter()
            .find(|(extension, _)| has(extension))
            .map_or(0, |(_, version)| *version)
    };
    glsl::Options {
        max_version: if ctx.is_es() { 0 } else { version },
        max_es_version: if ctx.is_es() { version } else { embedded() },
        compatibility: ctx.is_compatibility(),
        extensions: *ctx
            .programs
            .language_extensions
            .get_or_init(|| glsl::Extensions::advertised(has)),
        limits: glsl::Limits::DEFAULT,
        workarounds: ctx.features.overrides.workarounds,
    }
}

/// Leaves in `included` only the strings that the text uses. If it has none to begin with, they are
/// the share group's.
fn compile_text(
    ctx: &Context,
    stage: Stage,
    text: &[u8],
    included: &mut Included,
) -> glsl::Compilation {
    let shared = ctx.shared.programs.named_strings.borrow();
    let used = RefCell::new(Strings::new());
    let offered = if included.strings.is_empty() {
        &shared
    } else {
        &included.strings
    };
    let find = |location: &str| {
        let string = offered.get(location)?;
        used.borrow_mut().insert(location.into(), string.clone());
        Some(&**string)
    };
    let includes = glsl::Includes {
        search: &included.search,
        find: &find,
    };
    let compilation = glsl::compile_including(stage, text, includes, &compiler_options(ctx));
    included.strings = used.take();
    compilation
}

/// The compiled shader, if there is one, and the info log.
pub fn compile_source(
    ctx: &mut Context,
    stage: Stage,
    mut source: Source,
) -> GlResult<(Option<Compiled>, String)> {
    let glsl::Compilation {
        shader,
        log,
        tolerated,
    } = match &mut source {
        Source::Text(text, included) => compile_text(ctx, stage, text, included),
        Source::Spirv(choices) => glsl::compile_spirv(stage, choices, &compiler_options(ctx))
            .map_err(|cause| error!(InvalidValue, "{cause}"))?,
    };
    if shader.is_none() {
        log_failure(
            &format!("a {} shader does not compile", glsl::stage_name(stage)),
            &log,
        );
    }
    for mistake in tolerated.iter().filter(|_| shader.is_some()) {
        ctx.tolerate(
            debug::Source::ShaderCompiler,
            format_args!("{} shader: {mistake}", glsl::stage_name(stage)),
        );
    }
    Ok((
        shader.map(|shader| Compiled {
            stage,
            source,
            shader,
        }),
        log,
    ))
}

/// Programs often ignore info logs, so failures also go to FerroGL's own log.
pub fn log_failure(what: &str, log: &str) {
    log::warn!("{what}:\n{}", log.trim_end());
}

pub fn create(ctx: &mut Context, stage: Stage) -> GlResult<u32> {
    ctx.known(stage.encode())?;
    let objects = &ctx.shared.programs;
    Ok(objects
        .shaders
        .insert(
            objects.new_name(),
            Shader {
                stage,
                source: None,
                module: None,
                compiled: None,
                log: String::new(),
            },
        )
        .name)
}

pub fn delete(ctx: &mut Context, name: u32) -> GlResult {
    let objects = &ctx.shared.programs;
    if name != 0 {
        objects.doom(objects.shader(name)?, &objects.doomed_shaders);
    }
    Ok(())
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.programs.shaders.exists(name)
}

/// Joins the strings of a shader.
pub fn join(count: i32, strings: In<In<u8>>, lengths: In<i32>) -> GlResult<Rc<[u8]>> {
    let mut text = Vec::new();
    for (index, string) in strings.pointers(count)?.iter().enumerate() {
        let length = if lengths.is_null() {
            -1
        } else {
            lengths.skip(index).read()?
        };
        let part = string
            .text(length)
            .map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;
        ensure!(
            text.try_reserve(part.len()).is_ok(),
            OutOfMemory,
            "the source cannot be stored"
        );
        text.extend_from_slice(part);
    }
    Ok(text.into())
}

pub fn set_source(
    ctx: &mut Context,
    name: u32,
    count: i32,
    strings: In<In<u8>>,
    lengths: In<i32>,
) -> GlResult {
    let shader = ctx.shared.programs.shader(name)?;
    let source = join(count, strings, lengths)?;
    let shader = &mut *shader.borrow_mut();
    shader.source = Some(source);
    shader.module = None;
    Ok(())
}

pub fn compile_searching(
    ctx: &mut Context,
    name: u32,
    n: i32,
    paths: In<In<u8>>,
    lengths: In<i32>,
) -> GlResult {
    ctx.shared
        .programs
        .shader(name)
        .map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;
    compile(ctx, name, named_string::search_paths(n, paths, lengths)?)
}

pub fn compile(ctx: &mut Context, name: u32, search: Vec<String>) -> GlResult {
    let shader = ctx.shared.programs.shader(name)?;
    let included = Included {
        search,
        ..Included::default()
    };
    let shader = &mut *shader.borrow_mut();
    ensure!(
        shader.module.is_none(),
        InvalidOperation,
        "a SPIR-V shader is specialized, not compiled"
    );
    (shader.compiled, shader.log) = match &shader.source {
        Some(source) => compile_source(ctx, shader.stage, Source::Text(source.clone(), included))?,
        None => (None, "error: the shader has no source\n".into()),
    };
    Ok(())
}

pub fn load_binary(
    ctx: &mut Context,
    n: i32,
    names: In<u32>,
    format: u32,
    binary: In<u8>,
    length: i32,
) -> GlResult {
    let length = non_negative(length, "the length")?;
    let shaders = names
        .counted(n)?
        .iter()
        .map(|&name| ctx.shared.programs.shader(name))
        .collect::<GlResult<Vec<_>>>()?;
    if ctx.known(format)? != gl::SHADER_BINARY_FORMAT_SPIR_V {
        return bad_enum(format, "a shader binary format");
    }
    let stages = Stage::ALL
        .into_iter()
        .filter(|&stage| shaders.iter().any(|shader| shader.borrow().stage == stage));
    ensure!(
        stages.count() == shaders.len(),
        InvalidOperation,
        "two of the shaders have the same type"
    );
    let module = Arc::<[u8]>::from(binary.bytes(length)?);
    ensure!(
        glsl::is_spirv(&module),
        InvalidValue,
        "the binary is not a SPIR-V module"
    );
    for shader in shaders {
        let shader = &mut *shader.borrow_mut();
        shader.module = Some(module.clone());
        shader.source = None;
        shader.compiled = None;
    }
    Ok(())
}

pub fn specialize(
    ctx: &mut Context,
    name: u32,
    entry_point: In<u8>,
    n: u32,
    ids: In<u32>,
    values: In<u32>,
) -> GlResult {
    let shader = ctx.shared.programs.shader(name)?;
    let shader = &mut *shader.borrow_mut();
    let Some(module) = shader.module.clone() else {
        fail!(InvalidOperation, "shader {name} has no SPIR-V binary")
    };
    ensure!(
        shader.compiled.is_none(),
        InvalidOperation,
        "shader {name} is specialized already"
    );
    let constants = ids
        .slice(n as usize)?
        .iter()
        .copied()
        .zip(values.slice(n as usize)?.iter().copied())
        .collect();
    let choices = Specialization {
        module,
        entry_point: entry_point.string()?.into_owned(),
        constants,
    };
    (shader.compiled, shader.log) = compile_source(ctx, shader.stage, Source::Spirv(choices))?;
    Ok(())
}

/// Compiling takes less time than handing it to another thread would, so the hint changes nothing.
pub fn set_compiler_threads(ctx: &mut Context, count: u32) -> GlResult {
    ctx.state.hints.compiler_threads = count as i32;
    Ok(())
}

/// The compiler holds nothing between shaders.
pub fn release_compiler(_: &mut Context) -> GlResult {
    Ok(())
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    let object = ctx.shared.programs.shader(name)?;
    let shader = object.borrow();
    Ok(match pname {
        gl::SHADER_TYPE => shader.stage.into(),
        gl::DELETE_STATUS => object.deleted.get().into(),
        gl::COMPILE_STATUS => shader.compiled.is_some().into(),
        gl::COMPLETION_STATUS_ARB => true.into(),
        gl::SPIR_V_BINARY => shader.module.is_some().into(),
        gl::INFO_LOG_LENGTH => length_with_nul(shader.log.as_bytes()),
        gl::SHADER_SOURCE_LENGTH => shader
            .source
            .as_ref()
            .map_or(0, |source| source.len() + 1)
            .into(),
        _ => return bad_enum(pname, "a shader's parameter"),
    })
}

pub fn log(ctx: &mut Context, name: u32, size: i32, length: Out<i32>, text: Out<u8>) -> GlResult {
    text.write_string(
        &ctx.shared.programs.shader(name)?.borrow().log,
        size,
        length,
    )
}

pub fn source(
    ctx: &mut Context,
    name: u32,
    size: i32,
    length: Out<i32>,
    text: Out<u8>,
) -> GlResult {
    text.write_string(
        ctx.shared
            .programs
            .shader(name)?
            .borrow()
            .source
            .as_deref()
            .unwrap_or_default(),
        size,
        length,
    )
}

/// Every precision is that of 32-bit numbers.
pub fn precision(
    _: &mut Context,
    stage: Stage,
    kind: u32,
    range: Out<i32>,
    precision: Out<i32>,
) -> GlResult {
    if !matches!(stage, Stage::Vertex | Stage::Fragment) {
        return bad_enum(stage.encode(), "GL_VERTEX_SHADER or GL_FRAGMENT_SHADER");
    }
    let (exponents, bits) = match kind {
        gl::LOW_FLOAT | gl::MEDIUM_FLOAT | gl::HIGH_FLOAT => {
            ([f32::MAX_EXP - 1; 2], f32::MANTISSA_DIGITS as i32 - 1)
        }
        gl::LOW_INT | gl::MEDIUM_INT | gl::HIGH_INT => ([31, 30], 0),
        _ => return bad_enum(kind, "a precision"),
    };
    range.write(&exponents);
    precision.set(bits);
    Ok(())
}
