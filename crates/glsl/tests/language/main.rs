//! The compiler through its public interface: source in; logs, reflection and running code out.

mod activity;
mod errors;
mod execution;
mod linking;
mod lowering;
mod mutation;
mod source;
mod spirv;
mod spirv_operations;
mod tolerance;

use ferrogl_glsl::{
    Compilation, Extensions, Limits, LinkOptions, Options, Program, Stage, Workarounds,
};

fn options() -> Options {
    let extensions = Extensions::advertised(|_| true);
    Options {
        max_version: 460,
        max_es_version: 320,
        compatibility: true,
        extensions,
        limits: Limits::DEFAULT,
        workarounds: Workarounds::NONE,
    }
}

fn compile(stage: Stage, source: impl AsRef<[u8]>) -> Compilation {
    ferrogl_glsl::compile(stage, source.as_ref(), &options())
}

/// The program, or the log of the first step that failed.
fn build_with(shaders: &[(Stage, &str)], options: &LinkOptions) -> Result<Program, String> {
    let compiled = shaders
        .iter()
        .map(|&(stage, source)| compile(stage, source))
        .map(|result| result.shader.ok_or(result.log));
    ferrogl_glsl::link(
        &compiled.collect::<Result<Vec<_>, _>>()?,
        options,
        &Limits::DEFAULT,
    )
}

fn build(shaders: &[(Stage, &str)]) -> Result<Program, String> {
    build_with(shaders, &LinkOptions::default())
}

#[track_caller]
fn assert_fails(shaders: &[(Stage, &str)], cause: &str) {
    let log = build(shaders)
        .err()
        .unwrap_or_else(|| format!("it built: {}", &shaders[0].1[..shaders[0].1.len().min(200)]));
    assert!(log.contains(cause), "wanted `{cause}` in: {log}");
}
