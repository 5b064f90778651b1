//! Preprocessor directives other than those of `version`, and predefined macros (GLSL 4.50 section 3.3).

use std::rc::Rc;

use super::condition::Evaluator;
use super::lexer::{Kind, Symbol, Token};
use super::preprocessor::{Macro, Preprocessor};
use crate::diagnostic::{Loc, Result};
use crate::language::{EXTENSIONS, Ext, NEVER, Stage};
use crate::workaround::Allow;

/// One open `#if`.
pub struct Conditional {
    live: bool,
    /// An earlier branch was live, or the whole `#if` is in dead code.
    settled: bool,
    seen_else: bool,
}

/// What a directive does to a macro.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Define,
    Undefine,
}

impl Preprocessor<'_> {
    pub fn is_skipping(&self) -> bool {
        self.conditionals
            .last()
            .is_some_and(|conditional| !conditional.live)
    }

    pub fn predefined(&self, symbol: Symbol, loc: Loc) -> Option<u32> {
        let language = &self.language;
        let name = &**self.symbols.name(symbol);
        if !name.starts_with("__") && !name.starts_with("GL_") || self.undefined.contains(&symbol) {
            return None;
        }
        let defined = match name {
            "__LINE__" => return Some(loc.line),
            "__FILE__" => return Some(loc.source),
            "__VERSION__" => return Some(self.written_version.into()),
            "GL_ES" => language.es,
            "GL_es_profile" => language.since(NEVER, 300),
            "GL_core_profile" => language.since(150, NEVER) && !language.compatibility,
            "GL_compatibility_profile" => language.since(150, NEVER) && language.compatibility,
            "GL_FRAGMENT_PRECISION_HIGH" => language.since(130, 100),
            _ => EXTENSIONS
                .iter()
                .any(|row| row.name == name && language.may_enable(row, self.options)),
        };
        defined.then_some(1)
    }

    pub fn word(&self, token: Option<&Token>) -> Option<&str> {
        if let Kind::Word(name) = token?.kind {
            Some(self.symbols.name(name))
        } else {
            None
        }
    }

    /// Reads the rest of a line that began with `#`, and obeys it.
    pub fn directive(&mut self, loc: Loc) -> Result {
        let mut line = Vec::new();
        loop {
            match self.lexer.next(&mut self.symbols)? {
                Token {
                    kind: Kind::Newline | Kind::End,
                    ..
                } => break,
                token => line.push(token),
            }
        }
        let Some((first, operands)) = line.split_first() else {
            return Ok(());
        };
        match &*self.symbols.spell(first.kind).into_owned() {
            name @ ("if" | "ifdef" | "ifndef") => {
                let dead = self.is_skipping();
                let live = !dead && self.test(name, operands, loc)?;
                self.conditionals.push(Conditional {
                    live,
                    settled: live || dead,
                    seen_else: false,
                });
            }
            name @ ("elif" | "else" | "endif") => {
                let Some(open) = self.conditionals.pop() else {
                    bail!(loc, "#{name} has no #if")
                };
                let bare = name == "elif" || operands.is_empty() || self.is_skipping();
                ensure!(
                    bare || self.language.allows(Allow::EXTRA_DIRECTIVE_TOKENS),
                    loc,
                    "unexpected text after #{name}"
                );
                if name != "endif" {
                    ensure!(!open.seen_else, loc, "#{name} follows #else");
                    let live =
                        !open.settled && (name == "else" || self.test(name, operands, loc)?);
                    self.conditionals.push(Conditional {
                        live,
                        settled: open.settled || live,
                        seen_else: name == "else",
                    });
                }
            }
            _ if self.is_skipping() => {}
            "define" => self.define(operands, loc)?,
            "undef" => {
                let name = self.definable_name(operands, loc, Change::Undefine)?;
                ensure!(
                    self.significant(operands).len() == 1,
                    loc,
                    "unexpected text after #undef"
                );
                if self.predefined(name, loc).is_some() {
                    self.undefined.push(name);
                }
                self.macros.remove(&name);
            }
            "version" => self.version(operands, loc)?,
            "extension" => self.extension(operands, loc)?,
            "line" => self.line(operands, loc)?,
            "include" if self.language.enabled.has(Ext::ARB_shading_language_include) => {
                self.include(operands, loc)?
            }
            "pragma" => self.pragma(operands, loc)?,
            "error" => bail!(loc, "#error{}", self.spell_line(operands)),
            other => bail!(loc, "unknown directive #{other}"),
        }
        Ok(())
    }

    pub fn spell_line(&self, tokens: &[Token]) -> String {
        let spell = |token: &Token| {
            [
                " "[..usize::from(token.after_space)].into(),
                self.symbols.spell(token.kind),
            ]
        };
        tokens.iter().flat_map(spell).collect()
    }

    /// Of the operands of a directive that takes one name, those that count.
    fn significant<'t>(&self, operands: &'t [Token]) -> &'t [Token] {
        if self.language.allows(Allow::EXTRA_DIRECTIVE_TOKENS) {
            &operands[..operands.len().min(1)]
        } else {
            operands
        }
    }

    fn test(&mut self, directive: &str, operands: &[Token], loc: Loc) -> Result<bool> {
        if directive.ends_with("def") {
            let [
                Token {
                    kind: Kind::Word(name),
                    ..
                },
            ] = self.significant(operands)
            else {
                bail!(loc, "#{directive} needs one name")
            };
            return Ok(self.is_defined(*name) == (directive == "ifdef"));
        }
        self.in_condition = true;
        let tokens = self.expand(operands, loc)?;
        self.in_condition = false;
        let mut evaluator = Evaluator::new(&tokens, &self.symbols, self.language.es, loc);
        let value = evaluator.expression()?;
        ensure!(
            evaluator.is_done(),
            loc,
            "unexpected text after the expression of #{directive}"
        );
        Ok(value != 0)
    }

    fn definable_name(&mut self, operands: &[Token], loc: Loc, change: Change) -> Result<Symbol> {
        let defining = change == Change::Define;
        let Some(&Token {
            kind: Kind::Word(symbol),
            ..
        }) = operands.first()
        else {
            bail!(loc, "a macro's name is missing")
        };
        let name = self.symbols.name(symbol);
        // Only GLSL ES forbids undefining these three.
        let is_standard = matches!(&**name, "__LINE__" | "__FILE__" | "__VERSION__");
        let built_in = &**name == "defined" || is_standard && (defining || self.language.es);
        let reserved =
            name.starts_with("GL_") && (defining || self.language.es || self.is_defined(symbol));
        ensure!(
            !built_in && !reserved,
            loc,
            "the macro name `{name}` is reserved"
        );
        if defining && name.contains("__") {
            self.log.warning(
                loc,
                format_args!("macro names with `__`, as `{name}`, are reserved"),
            );
        }
        Ok(symbol)
    }

    fn define(&mut self, operands: &[Token], loc: Loc) -> Result {
        let name = self.definable_name(operands, loc, Change::Define)?;
        let mut body = &operands[1..];
        let mut parameters = None;
        if let [
            Token {
                kind: Kind::Punct("("),
                after_space: false,
                ..
            },
            rest @ ..,
        ] = body
        {
            let Some(close) = rest.iter().position(|token| token.kind == Kind::Punct(")")) else {
                bail!(loc, "the macro's parameters lack their `)`")
            };
            let mut names = Vec::new();
            for parameter in rest[..close]
                .split(|token| token.kind == Kind::Punct(","))
                .filter(|_| close > 0)
            {
                let [
                    Token {
                        kind: Kind::Word(name),
                        ..
                    },
                ] = parameter
                else {
                    bail!(loc, "a macro's parameter must be a name")
                };
                ensure!(
                    !names.contains(name),
                    loc,
                    "macro parameter `{}` is repeated",
                    self.symbols.name(*name)
                );
                names.push(*name);
            }
            body = &rest[close + 1..];
            parameters = Some(names);
        }
        let pastes =
            |token: Option<&Token>| token.is_some_and(|token| token.kind == Kind::Punct("##"));
        prefer!(
            self.log,
            !pastes(body.first()) && !pastes(body.last()),
            loc,
            "`##` needs a token on each side"
        );
        ensure!(
            body.iter().all(|token| token.kind != Kind::Punct("#")),
            loc,
            "GLSL has no `#` operator"
        );
        let may_paste =
            self.language.since(110, 310) || !body.iter().any(|token| pastes(Some(token)));
        ensure!(may_paste, loc, "`##` is not part of {}", self.language);
        if let Some(old) = self.macros.get(&name) {
            let shape =
                |(index, token): (usize, &Token)| (token.kind, index > 0 && token.after_space);
            let same_body = old
                .body
                .iter()
                .enumerate()
                .map(shape)
                .eq(body.iter().enumerate().map(shape));
            ensure!(
                same_body && old.parameters == parameters,
                loc,
                "macro `{}` is redefined",
                self.symbols.name(name)
            );
            return Ok(());
        }
        self.macros.insert(
            name,
            Rc::new(Macro {
                parameters,
                body: body.to_vec(),
                expanding: false.into(),
            }),
        );
        Ok(())
    }

    fn line(&mut self, operands: &[Token], loc: Loc) -> Result {
        let path_start = operands
            .iter()
            .position(|token| token.kind == Kind::Stray(b'"'));
        let path_start =
            path_start.filter(|_| self.language.enabled.has(Ext::ARB_shading_language_include));
        let (numbers, path) = operands.split_at(path_start.unwrap_or(operands.len()));
        if let Some((path, _)) = self.quoted_path(path) {
            self.lexer.source = self.log.source_named(path);
        }
        let tokens = self.expand(numbers, loc)?;
        let mut evaluator = Evaluator::new(&tokens, &self.symbols, true, loc);
        // Before GLSL 3.30 the number is that of the directive's own line.
        let next = evaluator.expression()? + i64::from(!self.language.since(330, 100));
        if !evaluator.is_done() {
            self.lexer.source = evaluator.expression()? as u32;
        }
        ensure!(evaluator.is_done(), loc, "unexpected text after #line");
        self.lexer.line = next as u32;
        Ok(())
    }

    fn pragma(&mut self, operands: &[Token], loc: Loc) -> Result {
        let text: String = operands
            .iter()
            .map(|token| self.symbols.spell(token.kind))
            .collect();
        let is_setting = matches!(
            &*text,
            "optimize(on)" | "optimize(off)" | "debug(on)" | "debug(off)"
        );
        ensure!(
            !is_setting || self.open_braces == 0 || self.language.es,
            loc,
            "`#pragma {text}` must be outside functions"
        );
        if text == "STDGLinvariant(all)" {
            let fragment = self.language.stage == Stage::Fragment;
            ensure!(
                !(fragment && self.language.since(NEVER, 300)),
                loc,
                "a fragment shader cannot be all invariant"
            );
            self.invariant_all = true;
        }
        Ok(())
    }
}
