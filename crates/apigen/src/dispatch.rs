//! Writes the generated half of `ferrogl-gl`: enum constants, feature tables and each command's
//! `run` function.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::annotations::Annotation;
use crate::registry::{Command, Param};
use crate::{Api, Result};

/// Enum parameters that are checked against the context's features before the handler sees them.
const GATED_PARAMETERS: [&str; 3] = ["target", "pname", "cap"];
/// Smaller values are shared by many names, so messages show them as numbers.
const FIRST_UNAMBIGUOUS_ENUM: u32 = 0x100;

fn handler_type(param: &Param) -> String {
    let pointer = if param.constant { "In" } else { "Out" };
    match param.indirections {
        0 if param.base == "GLboolean" => "bool".into(),
        0 => param.scalar().into(),
        1 => format!("{pointer}<{}>", param.scalar()),
        _ if param.constant => format!("In<In<{}>>", param.scalar()),
        _ => "Out<usize>".into(),
    }
}

fn argument(command: &Command, index: usize) -> Result<String> {
    let param = command
        .params
        .get(index)
        .ok_or_else(|| format!("there is no parameter {index}"))?;
    let is_enum = param.base == "GLenum" && param.indirections == 0;
    Ok(if is_enum {
        format!("decode(p{index})?")
    } else {
        format!("p{index}")
    })
}

/// The values from parameter `first` on, or those behind it, as a slice.
fn vector(command: &Command, first: usize) -> Result<String> {
    let param = command
        .params
        .get(first)
        .ok_or_else(|| format!("there is no parameter {first}"))?;
    if param.indirections == 0 {
        let values: Vec<_> = (first..command.params.len())
            .map(|index| format!("p{index}"))
            .collect();
        return Ok(format!("&[{}]", values.join(", ")));
    }
    let len = param
        .len
        .as_ref()
        .and_then(|len| len.parse::<usize>().ok())
        .ok_or("@ needs a constant length")?;
    Ok(format!("&p{first}.array::<{len}>()?"))
}

/// Takes a parameter's name or number from the start of `text`, and gives its index.
fn take_parameter(text: &mut &str, command: &Command) -> Result<usize> {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    *text = rest;
    let named = || command.params.iter().position(|param| param.name == word);
    word.parse()
        .ok()
        .or_else(named)
        .ok_or_else(|| format!("there is no parameter `{word}`"))
}

/// As `take_parameter`, with all that follow it if `..` does.
fn take_parameters(text: &mut &str, command: &Command) -> Result<Range<usize>> {
    let first = take_parameter(text, command)?;
    let Some(rest) = text.strip_prefix("..") else {
        return Ok(first..first + 1);
    };
    *text = rest;
    Ok(first..command.params.len())
}

/// Replaces `$p`, `$p..`, `@p` and `%w`.
fn substitute(mut template: &str, command: &Command) -> Result<String> {
    let mut code = String::new();
    while let Some(at) = template.find(['$', '@']) {
        let before = &template[..at];
        let is_vector = template[at..].starts_with('@');
        template = &template[at + 1..];
        let parameters = take_parameters(&mut template, command)?;
        let is_target = command
            .params
            .get(parameters.start)
            .is_some_and(|param| param.base == "GLenum");
        code += &before.replace("%w", if is_target { "Bound" } else { "Named" });
        if is_vector {
            code += &vector(command, parameters.start)?;
        } else {
            code += &parameters
                .map(|index| argument(command, index))
                .collect::<Result<Vec<_>>>()?
                .join(", ");
        }
    }
    Ok(code + template)
}

fn call(template: &str, command: &Command) -> Result<String> {
    let (function, arguments) = template.split_once('(').unwrap_or((template, "$0..)"));
    Ok(format!(
        "{function}(ctx, {}",
        substitute(arguments, command)?
    ))
}

/// The expression that copies what a listed command's pointer points at.
fn keep_pointee(command: &Command, index: usize) -> Result<String> {
    let position = |name: &str| command.params.iter().position(|param| param.name == name);
    let len = command.params[index].len.as_deref().unwrap_or_default();
    if let Some(pname) = position("pname") {
        return Ok(format!(
            "Recording::keep(p{index}, parameter_count(p{pname}))"
        ));
    }
    let factors = len
        .split('*')
        .map(|factor| match (position(factor), factor.parse::<usize>()) {
            (Some(count), _) => Ok(format!("count(p{count})?")),
            (None, Ok(number)) => Ok(number.to_string()),
            _ => Err(format!("the size `{len}` needs compile(...)")),
        });
    Ok(format!(
        "Recording::keep(p{index}, {})",
        factors.collect::<Result<Vec<_>>>()?.join(" * ")
    ))
}

fn function(name: &str, returns: &str, command: &Command, body: &str) -> String {
    let mut code =
        format!("pub(super) fn {name}(ctx: &mut Context, words: Words) -> GlResult<{returns}> {{");
    for (index, param) in command.params.iter().enumerate() {
        code += &format!(
            " let p{index}: {} = words.get({index});",
            handler_type(param)
        );
    }
    format!("{code} {body} }}\n")
}

/// Calls another command's `function` with some of this one's words.
fn forward(function: &str, arguments: &str, command: &Command) -> Result<String> {
    let mut words = Vec::new();
    for mut argument in arguments.split('$').skip(1) {
        let parameters = take_parameters(&mut argument, command)?;
        words.extend(parameters.map(|index| format!("words.get({index})")));
    }
    Ok(format!(
        "{function}(ctx, Words([{}].as_ptr()))",
        words.join(", ")
    ))
}

/// Where a command's functions are, and whether it has one for compiling.
#[derive(Clone, Copy)]
struct Home {
    module: usize,
    compiles: bool,
}

/// What is generated for one command.
struct Code {
    functions: String,
    /// Its row of `COMMANDS`.
    row: String,
}

fn command_code(
    annotation: &Annotation,
    command: &Command,
    homes: &BTreeMap<&str, Home>,
) -> Result<Code> {
    let name = &annotation.command;
    let mut body = String::new();
    for (index, param) in command.params.iter().enumerate() {
        if param.base == "GLenum"
            && param.indirections == 0
            && GATED_PARAMETERS.contains(&param.name.as_str())
        {
            body += &format!("ctx.known(p{index})?; ");
        }
    }
    let module = homes[name.as_str()].module;
    let forwarded = annotation.forwarded();
    let mut work = match (forwarded, &annotation.output) {
        (Some((target, arguments)), _) => forward(
            &format!("m{}::{target}", homes[target].module),
            arguments,
            command,
        )?,
        (None, Some(output)) => {
            let handler = call(&annotation.handler, command)?;
            let output = substitute(output, command)?;
            format!("Value::from({handler}?).write({output}); Ok(0)")
        }
        (None, None) => format!("Ok(word({}?))", call(&annotation.handler, command)?),
    };
    for selector in annotation.selectors.iter().rev() {
        work = format!(
            "let undo = {}?; during(ctx, undo, |ctx| {{ {work} }})",
            call(selector, command)?
        );
    }
    body += &work;
    let mut code = function(name, "Word", command, &body);

    let pointer = command
        .params
        .iter()
        .rposition(|param| param.indirections > 0);
    let compile = match (forwarded, &annotation.compile, pointer) {
        (Some((target, arguments)), ..) if homes[target].compiles => Some(forward(
            &format!("m{}::compile_{target}", homes[target].module),
            arguments,
            command,
        )?),
        (None, Some(template), _) => Some(call(template, command)?),
        (None, None, Some(index)) if annotation.list => Some(keep_pointee(command, index)?),
        _ => None,
    };
    let compile = compile.map_or("None".into(), |body| {
        code += &function(&format!("compile_{name}"), "Recording", command, &body);
        format!("Some(m{module}::compile_{name})")
    });
    let policies = [
        (annotation.list, "LIST"),
        (annotation.begin, "BEGIN"),
        (annotation.local, "LOCAL"),
        (annotation.lazy, "LAZY"),
    ];
    let policy: String = policies
        .iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, name)| format!(".union(Policy::{name})"))
        .collect();
    let finds = name.contains("Location") || name.ends_with("Index");
    let fails = annotation
        .fails
        .as_deref()
        .unwrap_or(if finds { "u32::MAX" } else { "0" });
    let pointers = command.params.iter().rev().fold(0u32, |bits, param| {
        bits << 1 | u32::from(param.indirections > 0)
    });
    let row = format!(
        "Command {{ name: {name:?}, run: m{module}::{name}, compile: {compile}, arity: {}, pointer: {}, \
         #[cfg(all(test, debug_assertions))] pointers: {pointers}, policy: Policy::empty(){policy}, fails: {fails} }},\n",
        command.params.len(),
        pointer.unwrap_or(0),
    );
    Ok(Code {
        functions: code,
        row,
    })
}

impl Api {
    /// `COMMANDS`, and the functions that it points at.
    pub fn commands(&self) -> Result<String> {
        let mut code = String::new();
        let mut rows = String::new();
        let groups = || {
            self.handled
                .chunk_by(|a, b| a.imports == b.imports)
                .enumerate()
        };
        let mut homes = BTreeMap::new();
        for (module, annotation) in
            groups().flat_map(|(module, group)| group.iter().map(move |one| (module, one)))
        {
            let has_pointer = self.registry.commands[&annotation.command]
                .params
                .iter()
                .any(|p| p.indirections > 0);
            let compiles = annotation.compile.is_some() || (annotation.list && has_pointer);
            homes.insert(annotation.command.as_str(), Home { module, compiles });
        }
        for (module, group) in groups() {
            let imports: String = group[0]
                .imports
                .split(',')
                .map(|path| format!("use {}::*; ", path.trim()))
                .collect();
            code += &format!("mod m{module} {{ use super::*; {imports}\n");
            for annotation in group {
                let command = &self.registry.commands[&annotation.command];
                let Code { functions, row } = command_code(annotation, command, &homes)
                    .map_err(|e| format!("{}: {e}", annotation.command))?;
                code += &functions;
                rows += &row;
            }
            code += "}\n";
        }
        let count = self.handled.len();
        Ok(format!(
            "{code}pub const COMMAND_COUNT: usize = {count};\npub static COMMANDS: [Command; COMMAND_COUNT] = [\n{rows}];\n"
        ))
    }

    /// A constant for each enum, without `GL_`.
    pub fn enums(&self) -> String {
        let constant = |(name, value): (&String, &u32)| {
            let name = name.trim_start_matches("GL_");
            let guard = if name.starts_with(|c: char| c.is_ascii_digit()) {
                "_"
            } else {
                ""
            };
            format!("pub const {guard}{name}: u32 = {value:#x};\n")
        };
        self.registry.enums.iter().map(constant).collect()
    }

    /// `HIGHEST_VERSIONS`, `GRANTS` and `ENUM_NAMES`.
    pub fn features(&self) -> String {
        let mut code = format!(
            "const HIGHEST_VERSIONS: [u8; 4] = {:?};\n",
            self.features.versions
        );
        let mut names: BTreeMap<u16, &str> = BTreeMap::new();
        code += "static GRANTS: &[Grant] = &[\n";
        for grant in &self.features.grants {
            let commands: BTreeSet<_> = grant
                .commands
                .iter()
                .filter_map(|name| self.numbers.get(name))
                .collect();
            let mut enums = BTreeSet::new();
            for name in grant
                .enums
                .iter()
                .filter(|name| !name.split('_').any(|word| word == "BIT"))
            {
                let Some(value) = self
                    .registry
                    .enums
                    .get(name)
                    .and_then(|&v| u16::try_from(v).ok())
                else {
                    continue;
                };
                enums.insert(value);
                if u32::from(value) >= FIRST_UNAMBIGUOUS_ENUM
                    && names.get(&value).is_none_or(|n| n.len() > name.len())
                {
                    names.insert(value, name);
                }
            }
            let extension = if grant.extension {
                format!("Some({:?})", grant.name)
            } else {
                "None".into()
            };
            code += &format!(
                "Grant {{ api: Api::{}, version: {}, extension: {extension}, commands: &{:?}, enums: &{:?} }},\n",
                grant.api.variant,
                grant.version,
                Vec::from_iter(commands),
                Vec::from_iter(enums),
            );
        }
        let text: Vec<_> = names.values().copied().collect();
        code += &format!(
            "];\nstatic NAMED_ENUMS: &[u16] = &{:?};\n",
            Vec::from_iter(names.keys())
        );
        code + &format!("static ENUM_NAMES: &str = {:?};\n", text.join(" "))
    }
}
