//! Reads the `*.commands` tables, which give each command its handler and its policies.
//!
//! ```text
//! use crate::objects::buffer, crate::state       the modules whose items the following lines may name
//! BindBuffer => bind                             calls bind(ctx, every parameter)
//! BufferData => data(Bound($target), $size..)    $target is a parameter, and $size.. all from that one on
//! Map{,Named}Buffer => map(%w($0), $access)      %w is `Bound` if that parameter is a GLenum, and otherwise `Named`
//! Color{3,4}{f,ub}{,v} vertex => color(@0)       @0 is the values from $0 on, or behind pointer $0, as a slice
//! Uniform{1,2}fv list => set($0.., %1)           %1 is what the first braces stand for
//! GetLightfv => query($light, $pname) -> $params the result, as a `Value`, is converted and written to $params
//! MatrixOrthoEXT => glOrtho($left..)             runs another command, and takes on its policies
//! ```
//!
//! A parameter goes by its name in the registry, or by its number where the members of a family
//! name it differently. A row that would have to regroup many parameters calls a function that
//! takes them in the command's order, as those of `objects/texture/forms.rs` do.
//!
//! Members of a family that the registry lacks are skipped. A pointer arrives as `In<T>` or
//! `Out<T>`, a GLboolean as `bool`, and a GLenum as whichever `Decode` type the handler declares. A
//! GLenum named `target`, `pname` or `cap` must belong to the context's version or extensions.
//!
//! A long row may go on in a second line, which starts with four spaces and `=>`. Before `=>` stand
//! the policies:
//!
//! | Policy | Meaning |
//! | --- | --- |
//! | `list` | compiled into display lists, with the data behind its pointer if the registry gives the size |
//! | `compile(f(...))` | compiled as the `Recording` that `f(ctx, ...)` returns says |
//! | `begin` | legal between glBegin and glEnd |
//! | `vertex` | `begin` and `local`; the handler compiles itself into display lists, as vertex data |
//! | `local` | touches no shared object and no state that batched vertices depend on; a test of `dispatch` checks that |
//! | `lazy` | leaves batched vertices waiting, unless the handler changes what they depend on (see `set!`) |
//! | `with(f(...))` | `f(ctx, ...)` sets a selector before the handler runs, and returns what restores it |
//! | `fails(value)` | returned after an error, in place of 0 (or of -1 from a location or index query) |

use crate::registry::Registry;
use crate::{Result, lines};

#[derive(Clone, Default)]
pub struct Annotation {
    pub command: String,
    /// The operand of the `use` line in force.
    pub imports: String,
    pub handler: String,
    pub output: Option<String>,
    pub compile: Option<String>,
    pub fails: Option<String>,
    pub selectors: Vec<String>,
    pub list: bool,
    pub begin: bool,
    pub local: bool,
    pub lazy: bool,
}

/// Every name that a pattern with braces stands for, with the alternatives that were chosen.
fn expand(pattern: &str) -> Vec<(String, Vec<&str>)> {
    let Some((head, (choices, tail))) = pattern
        .split_once('{')
        .and_then(|(h, rest)| Some((h, rest.split_once('}')?)))
    else {
        return vec![(pattern.into(), Vec::new())];
    };
    let combine = |choice| {
        let endings = expand(tail).into_iter();
        endings.map(move |(ending, chosen)| {
            (
                format!("{head}{choice}{ending}"),
                [vec![choice], chosen].concat(),
            )
        })
    };
    choices.split(',').flat_map(combine).collect()
}

/// Splits at spaces outside parentheses.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let separates = move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == ' '
    };
    text.split(separates).filter(|word| !word.is_empty())
}

impl Annotation {
    /// The command that this one runs in place of a handler, and the arguments to it.
    pub fn forwarded(&self) -> Option<(&str, &str)> {
        let call = self
            .handler
            .split_once('(')
            .unwrap_or((&self.handler, "$0..)"));
        call.0
            .strip_prefix("gl")
            .is_some_and(|rest| rest.starts_with(char::is_uppercase))
            .then_some(call)
    }

    fn set_policy(&mut self, word: &str) -> Result<()> {
        match word
            .strip_suffix(')')
            .and_then(|call| call.split_once('('))
            .unwrap_or((word, ""))
        {
            ("list", _) => self.list = true,
            ("begin", _) => self.begin = true,
            ("local", _) => self.local = true,
            ("lazy", _) => self.lazy = true,
            ("vertex", _) => {
                self.begin = true;
                self.local = true;
            }
            ("compile", call) => {
                self.list = true;
                self.compile = Some(call.into());
            }
            ("with", call) => self.selectors.push(call.into()),
            ("fails", value) => self.fails = Some(value.into()),
            _ => return Err(format!("`{word}` is not a policy")),
        }
        Ok(())
    }
}

pub fn parse(text: &str, registry: &Registry) -> Result<Vec<Annotation>> {
    let mut annotations = Vec::new();
    let mut imports = "";
    let text = text.replace("\n    =>", " =>");
    for line in lines(&text) {
        if let Some(paths) = line.strip_prefix("use ") {
            imports = paths;
            continue;
        }
        let (head, body) = line
            .split_once("=>")
            .ok_or_else(|| format!("`{line}` has no =>"))?;
        let (handler, output) = body
            .split_once("->")
            .map_or((body, None), |(call, out)| (call, Some(out.trim())));
        let mut head = words(head);
        let pattern = head.next().unwrap_or_default();
        let mut family = Annotation {
            imports: imports.into(),
            output: output.map(String::from),
            ..Default::default()
        };
        head.try_for_each(|word| family.set_policy(word))?;
        let before = annotations.len();
        for (name, chosen) in expand(pattern) {
            let substitute = |text: &str| {
                let numbered = chosen.iter().zip(1..);
                numbered.fold(text.trim().to_string(), |text, (choice, n)| {
                    text.replace(&format!("%{n}"), choice)
                })
            };
            let command = format!("gl{name}");
            if registry.commands.contains_key(&command) {
                let compile = family.compile.as_deref().map(substitute);
                annotations.push(Annotation {
                    command,
                    handler: substitute(handler),
                    compile,
                    ..family.clone()
                });
            }
        }
        if annotations.len() == before {
            return Err(format!("`{pattern}` names no command of the registry"));
        }
    }
    for index in 0..annotations.len() {
        let Some((name, _)) = annotations[index].forwarded() else {
            continue;
        };
        let target = annotations.iter().find(|other| other.command == name);
        let &Annotation {
            list, begin, local, ..
        } = target.ok_or_else(|| format!("{name} has no handler to run"))?;
        annotations[index] = Annotation {
            list,
            begin,
            local,
            ..annotations[index].clone()
        };
    }
    Ok(annotations)
}
