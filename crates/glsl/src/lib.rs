//! The GLSL compiler and linker, for GLSL 1.10 to 4.60 and GLSL ES 1.00 to 3.20.
//!
//! [`compile`] takes source through `syntax` (preprocessor and parser) and `check` to a typed tree
//! (`hir`). [`link`] matches the shaders' interfaces, lays out their resources and hands each stage
//! to `lower`, which inlines every call and emits scalar IR. `builtin` holds the tables of built-in
//! variables and functions, and `feature` says which version or extension brings what. `spirv`
//! turns a module into GLSL, which then goes the same way.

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
mod workaround;

use std::sync::Arc;

pub use language::{DESKTOP_VERSIONS, ES_VERSIONS, Extensions, Options, Stage, stage_name};
pub use limits::Limits;
pub use link::{LinkOptions, link};
pub use program::Program;
pub use spirv::{Specialization, is_spirv};
pub use syntax::{Includes, tree_location};
pub use workaround::{Allow, Workarounds};

use self::syntax::{Origin, Source};

/// A shader that compiled.
#[derive(Clone)]
pub struct Shader(Arc<hir::Unit>);

pub struct Compilation {
    pub shader: Option<Shader>,
    /// Errors and warnings, a line each, as `source:line(column): error: cause`.
    pub log: String,
    /// The mistakes that were let pass, and that a stricter compiler would refuse. They are not in
    /// the log.
    pub tolerated: Vec<String>,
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
    let source = Source {
        text: source,
        includes,
        origin: Origin::Application,
    };
    let compilation = compile_text(stage, source, options);
    if options.workarounds == Workarounds::NONE {
        return compilation;
    }
    // What the workarounds let pass is whatever is an error without them.
    let plain_options = Options {
        workarounds: Workarounds::NONE,
        ..options.clone()
    };
    // These options live for less time than the strings, which a new closure has to say.
    let find = |location: &str| (includes.find)(location);
    let includes = Includes {
        search: includes.search,
        find: &find,
    };
    let source = Source {
        text: source.text,
        includes,
        origin: source.origin,
    };
    let plain = compile_text(stage, source, &plain_options);
    match (&compilation.shader, &plain.shader) {
        (Some(_), None) => {
            let errors = plain
                .log
                .lines()
                .filter_map(|line| line.split_once(" error:"));
            let excused = errors.map(|(position, cause)| format!("{position}{cause}"));
            Compilation {
                tolerated: compilation.tolerated.into_iter().chain(excused).collect(),
                ..compilation
            }
        }
        // A forced version or extension can bring keywords that the shader has as names.
        (None, Some(_)) => plain,
        _ => compilation,
    }
}

/// Compiles one entry point of a SPIR-V module. Fails if the module lacks the entry point or one of
/// the constants.
pub fn compile_spirv(
    stage: Stage,
    specialization: &Specialization,
    options: &Options,
) -> Result<Compilation, String> {
    Ok(match spirv::translate(stage, specialization)? {
        Ok(text) => {
            let extensions = Extensions::advertised(|_| true);
            let options = Options {
                max_version: 460,
                extensions,
                workarounds: Workarounds::NONE,
                ..options.clone()
            };
            let source = Source {
                text: text.as_bytes(),
                includes: Includes::NONE,
                origin: Origin::SpirV,
            };
            Compilation {
                tolerated: Vec::new(),
                ..compile_text(stage, source, &options)
            }
        }
        Err(error) => Compilation {
            shader: None,
            log: format!("{error}\n"),
            tolerated: Vec::new(),
        },
    })
}

fn compile_text<'a>(stage: Stage, source: Source<'a>, options: &'a Options) -> Compilation {
    let mut log = diagnostic::Log::default();
    let unit = limits::with_stack(|| match syntax::parse(source, stage, options, &mut log) {
        Ok(ast) => Some(check::check(&ast, &options.limits, &mut log)),
        Err(error) => {
            log.error(&error);
            None
        }
    });
    let shader = unit
        .filter(|_| log.errors == 0)
        .map(|unit| Shader(Arc::new(unit)));
    Compilation {
        shader,
        tolerated: log.tolerated(),
        log: log.finish(),
    }
}
