//! The GLSL compiler and linker, for GLSL 1.10 to 4.60 and GLSL ES 1.00 to 3.20.
//!
//! [`compile`] takes source through `syntax` (preprocessor and parser) and `check` to a typed tree (`hir`).
//! [`link`] matches the shaders' interfaces, lays out their resources and hands each stage to `lower`, which
//! inlines every call and emits scalar IR. `builtin` holds the tables of built-in variables and functions, and
//! `feature` says which version or extension brings what. `spirv` turns a module into GLSL, which then goes the same way.

#![forbid(unsafe_code)]

#[macro_use]
mod diagnostic;

mod builtin;
mod check;
mod feature;
mod hir;
mod language;
pub mod limits;
mod link;
mod lower;
mod memory;
mod operation;
pub mod program;
mod qualifier;
mod scalar;
mod spirv;
pub mod state;
mod syntax;
pub mod types;

use std::sync::Arc;

pub use language::{DESKTOP_VERSIONS, ES_VERSIONS, Extensions, Options, Stage, stage_name};
pub use limits::Limits;
pub use link::{LinkOptions, link};
pub use program::Program;
pub use spirv::{Specialization, is_spirv};
pub use syntax::{Includes, tree_location};

/// A shader that compiled.
#[derive(Clone)]
pub struct Shader(Arc<hir::Unit>);

pub struct Compilation {
    pub shader: Option<Shader>,
    /// Errors and warnings, a line each, as `source:line(column): error: cause`.
    pub log: String,
}

/// Compiles source text: ASCII or UTF-8, with any line endings.
pub fn compile(stage: Stage, source: &[u8], options: &Options) -> Compilation {
    compile_including(stage, source, Includes::NONE, options)
}

/// As [`compile`], with strings for `#include` to find.
pub fn compile_including<'a>(
    stage: Stage,
    source: &'a [u8],
    includes: Includes<'a>,
    options: &'a Options,
) -> Compilation {
    compile_text(stage, (source, includes), options, false)
}

/// Compiles one entry point of a SPIR-V module. Fails if the module lacks the entry point or one of the constants.
pub fn compile_spirv(stage: Stage, specialization: &Specialization, options: &Options) -> Result<Compilation, String> {
    Ok(match spirv::translate(stage, specialization)? {
        Ok(text) => {
            let options = Options { max_version: 460, extensions: Extensions::advertised(|_| true), ..options.clone() };
            compile_text(stage, (text.as_bytes(), Includes::NONE), &options, true)
        }
        Err(error) => Compilation { shader: None, log: format!("{error}\n") },
    })
}

fn compile_text<'a>(
    stage: Stage,
    source: (&'a [u8], Includes<'a>),
    options: &'a Options,
    translated: bool,
) -> Compilation {
    let mut log = diagnostic::Log::default();
    let unit = limits::with_stack(|| match syntax::parse(source, stage, options, translated, &mut log) {
        Ok(ast) => Some(check::check(&ast, &options.limits, &mut log)),
        Err(error) => {
            log.error(&error);
            None
        }
    });
    Compilation { shader: unit.filter(|_| log.errors == 0).map(|unit| Shader(Arc::new(unit))), log: log.finish() }
}
