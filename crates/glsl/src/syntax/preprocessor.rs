//! Macro expansion (GLSL 4.50 section 3.3). Directives are in `directive`.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::directive::Conditional;
use super::include::{Includes, Suspended};
use super::lexer::{Kind, Lexer, Symbol, Symbols, Token};
use crate::diagnostic::{Loc, Log, Result};
use crate::language::{Language, Options, Stage};
use crate::limits::{MAX_MACRO_TOKENS, MAX_NESTING, with_stack};

pub struct Macro {
    pub parameters: Option<Vec<Symbol>>,
    pub body: Vec<Token>,
    pub expanding: std::cell::Cell<bool>,
}

pub struct Preprocessor<'a> {
    pub lexer: Lexer<'a>,
    pub includes: Includes<'a>,
    pub suspended: Vec<Suspended<'a>>,
    pub included_bytes: usize,
    pub symbols: Symbols,
    pub options: &'a Options,
    pub log: Log,
    pub language: Language,
    /// What `__VERSION__` gives, even if the user forces another version.
    pub written_version: u16,
    /// The predefined macros that `#undef` has removed.
    pub undefined: Vec<Symbol>,
    pub macros: FxHashMap<Symbol, Rc<Macro>>,
    pub conditionals: Vec<Conditional>,
    /// Whether anything, even a directive, has been read: `#version` comes first.
    pub started: bool,
    pub seen_code: bool,
    pub open_braces: i32,
    pub invariant_all: bool,
    /// Inside `#if`, where `defined` shields its operand from expansion.
    pub in_condition: bool,
    /// Tokens to read before the lexer's, last first.
    pending: Vec<Token>,
    at_line_start: bool,
    produced: usize,
    depth: u32,
}

impl<'a> Preprocessor<'a> {
    pub fn new(
        text: Cow<'a, [u8]>,
        includes: Includes<'a>,
        stage: Stage,
        options: &'a Options,
    ) -> Self {
        Self {
            lexer: Lexer::new(text),
            includes,
            suspended: Vec::new(),
            included_bytes: 0,
            symbols: Symbols::default(),
            options,
            log: Log::default(),
            language: super::version::default_language(stage, options),
            written_version: super::version::default_version(options),
            undefined: Vec::new(),
            macros: FxHashMap::default(),
            conditionals: Vec::new(),
            started: false,
            seen_code: false,
            open_braces: 0,
            invariant_all: false,
            in_condition: false,
            pending: Vec::new(),
            at_line_start: true,
            produced: 0,
            depth: 0,
        }
    }

    /// The fully expanded tokens, ending with [`Kind::End`].
    pub fn run(&mut self) -> Result<Vec<Token>> {
        let mut tokens = Vec::with_capacity(512);
        loop {
            let token = self.next_expanded()?;
            tokens.push(token);
            self.open_braces += i32::from(token.kind == Kind::Punct("{"))
                - i32::from(token.kind == Kind::Punct("}"));
            if token.kind == Kind::End {
                ensure!(self.conditionals.is_empty(), token.loc, "#endif is missing");
                return Ok(tokens);
            }
        }
    }

    /// The next token of live code, unexpanded, obeying directives on the way.
    fn next_raw(&mut self) -> Result<Token> {
        while let Some(token) = self.pending.pop() {
            match token.kind {
                Kind::EndOfMacro(name) => self
                    .macros
                    .get(&name)
                    .iter()
                    .for_each(|m| m.expanding.set(false)),
                _ => return Ok(token),
            }
        }
        loop {
            let mut token = self.lexer.next(&mut self.symbols)?;
            let first = std::mem::replace(&mut self.at_line_start, token.kind == Kind::Newline);
            match token.kind {
                Kind::Newline => {}
                Kind::Punct("#") if first => {
                    self.directive(token.loc)?;
                    self.at_line_start = true;
                    self.started = true;
                }
                Kind::End if self.resume(token.loc)? => self.at_line_start = true,
                Kind::End => return Ok(token),
                _ if self.is_skipping() => {}
                _ => {
                    self.started = true;
                    self.seen_code = true;
                    token.after_space |= first;
                    return Ok(token);
                }
            }
        }
    }

    fn next_expanded(&mut self) -> Result<Token> {
        loop {
            let mut token = self.next_raw()?;
            let Kind::Word(name) = token.kind else {
                return Ok(token);
            };
            if self.in_condition && &**self.symbols.name(name) == "defined" {
                return self.defined_operator(token);
            }
            let Some(definition) = self.macros.get(&name).cloned() else {
                return Ok(self
                    .predefined(name, token.loc)
                    .map_or(token, |value| self.number(value, token)));
            };
            token.frozen |= definition.expanding.get();
            if token.frozen {
                return Ok(token);
            }
            let mut arguments = Vec::new();
            if let Some(parameters) = &definition.parameters {
                let open = self.next_raw()?;
                if open.kind != Kind::Punct("(") {
                    self.pending.push(open);
                    return Ok(token);
                }
                arguments = self.arguments(name, token.loc, parameters.len())?;
            }
            let replacement = self.substitute(&definition, &arguments, token.loc)?;
            definition.expanding.set(true);
            self.pending.push(Token {
                kind: Kind::EndOfMacro(name),
                ..token
            });
            self.pending.extend(replacement.into_iter().rev());
        }
    }

    fn number(&mut self, value: u32, like: Token) -> Token {
        Token {
            kind: Kind::Number(self.symbols.intern(&value.to_string())),
            ..like
        }
    }

    fn defined_operator(&mut self, operator: Token) -> Result<Token> {
        let mut operand = self.next_raw()?;
        let parenthesized = operand.kind == Kind::Punct("(");
        if parenthesized {
            operand = self.next_raw()?;
        }
        let Kind::Word(name) = operand.kind else {
            bail!(operator.loc, "`defined` needs a macro's name")
        };
        ensure!(
            !parenthesized || self.next_raw()?.kind == Kind::Punct(")"),
            operator.loc,
            "`defined(` lacks its `)`"
        );
        Ok(self.number(self.is_defined(name).into(), operator))
    }

    pub fn is_defined(&self, name: Symbol) -> bool {
        self.macros.contains_key(&name) || self.predefined(name, Loc::default()).is_some()
    }

    fn arguments(&mut self, name: Symbol, loc: Loc, expected: usize) -> Result<Vec<Vec<Token>>> {
        let mut arguments = Vec::new();
        let mut current = Vec::new();
        let mut depth = 0;
        loop {
            let token = self.next_raw()?;
            match token.kind {
                Kind::End => bail!(
                    loc,
                    "the call of macro `{}` lacks its `)`",
                    self.symbols.name(name)
                ),
                Kind::Punct(")") if depth == 0 => break,
                Kind::Punct(",") if depth == 0 => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                Kind::Punct("(") => depth += 1,
                Kind::Punct(")") => depth -= 1,
                _ => {}
            }
            current.push(token);
        }
        if expected > 0 || !arguments.is_empty() || !current.is_empty() {
            arguments.push(current);
        }
        let name = self.symbols.name(name);
        let given = arguments.len();
        ensure!(
            given == expected,
            loc,
            "macro `{name}` takes {expected} arguments, not {given}"
        );
        Ok(arguments)
    }

    fn count_tokens(&mut self, count: usize, loc: Loc) -> Result {
        self.produced += count;
        ensure!(
            self.produced <= MAX_MACRO_TOKENS,
            loc,
            "macro expansion is over the limit of {MAX_MACRO_TOKENS} tokens"
        );
        Ok(())
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Token>],
        loc: Loc,
    ) -> Result<Vec<Token>> {
        let is_paste =
            |token: Option<&Token>| token.is_some_and(|token| token.kind == Kind::Punct("##"));
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let mut result = Vec::<Token>::new();
        let mut has_left_operand = false;
        for (index, token) in definition.body.iter().enumerate() {
            if is_paste(Some(token)) {
                continue;
            }
            let pasted = index > 0 && is_paste(definition.body.get(index - 1));
            let parameter = definition
                .parameters
                .iter()
                .flatten()
                .position(|&name| token.kind == Kind::Word(name));
            let own = [Token { loc, ..*token }];
            let mut piece = match parameter {
                None => &own[..],
                Some(at) if pasted || is_paste(definition.body.get(index + 1)) => &arguments[at],
                Some(at) => match &mut expanded[at] {
                    Some(tokens) => tokens,
                    empty => empty.insert(self.expand(&arguments[at], loc)?),
                },
            };
            self.count_tokens(piece.len() + 1, loc)?;
            let joins = pasted && has_left_operand;
            has_left_operand = joins || !piece.is_empty();
            if let (true, Some(left), [right, rest @ ..]) = (joins, result.last_mut(), piece) {
                *left = self.paste(*left, *right)?;
                piece = rest;
            }
            result.extend(piece);
        }
        Ok(result)
    }

    fn paste(&mut self, left: Token, right: Token) -> Result<Token> {
        let text = format!(
            "{}{}",
            self.symbols.spell(left.kind),
            self.symbols.spell(right.kind)
        );
        self.count_tokens(text.len(), left.loc)?;
        let mut lexer = Lexer::new(text.as_bytes().into());
        match (lexer.next(&mut self.symbols), lexer.next(&mut self.symbols)) {
            (
                Ok(Token { kind, .. }),
                Ok(Token {
                    kind: Kind::End, ..
                }),
            ) if kind != Kind::End => Ok(Token {
                kind,
                frozen: false,
                ..left
            }),
            _ => bail!(left.loc, "pasting gives `{text}`, which is not one token"),
        }
    }

    /// Expands a list of tokens on its own.
    pub fn expand(&mut self, tokens: &[Token], loc: Loc) -> Result<Vec<Token>> {
        ensure!(
            self.depth < MAX_NESTING,
            loc,
            "macro arguments are over the nesting limit of {MAX_NESTING}"
        );
        self.count_tokens(tokens.len(), loc)?;
        self.depth += 1;
        self.pending.push(Token {
            kind: Kind::End,
            loc,
            after_space: false,
            frozen: false,
        });
        self.pending.extend(tokens.iter().rev());
        let mut result = Vec::new();
        loop {
            match with_stack(|| self.next_expanded())? {
                Token {
                    kind: Kind::End, ..
                } => break,
                token => result.push(token),
            }
        }
        self.depth -= 1;
        Ok(result)
    }
}
