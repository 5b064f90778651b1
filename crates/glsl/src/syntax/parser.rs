//! The parser's token cursor, and statements (GLSL 4.50 section 9).

use super::ast::{Ast, Stmt, StmtId, StmtKind};
use super::include::Includes;
use super::keyword::{Word, classify};
use super::lexer::{Kind, Symbols, Token, normalize};
use super::parse_declaration::Level;
use super::preprocessor::Preprocessor;
use crate::diagnostic::{Error, Loc, Log, Result};
use crate::language::{Ext, Extensions, Options, Stage};
use crate::limits::{MAX_NESTING, MAX_TOKEN_LENGTH, with_stack};
use crate::types::Name;

pub struct Parser<'a> {
    pub log: &'a Log,
    tokens: Vec<Token>,
    at: usize,
    pub symbols: Symbols,
    /// The meaning of each symbol that is a word.
    words: Vec<Word>,
    depth: u32,
    pub ast: Ast,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Application,
    /// Our own translation of a module, which may use more than GLSL has.
    SpirV,
}

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a [u8],
    pub includes: Includes<'a>,
    pub origin: Origin,
}

pub fn parse<'a>(
    Source {
        text: source,
        includes,
        origin,
    }: Source<'a>,
    stage: Stage,
    options: &'a Options,
    log: &mut Log,
) -> Result<Ast> {
    let mut preprocessor = Preprocessor::new(normalize(source)?, includes, stage, options);
    let tokens = preprocessor.run();
    *log = preprocessor.log;
    let mut tokens = tokens?;
    let Preprocessor {
        symbols,
        mut language,
        invariant_all,
        ..
    } = preprocessor;
    language
        .enabled
        .set(Extensions::of(&[Ext::Translated]), origin == Origin::SpirV);
    if language.has(crate::feature::GPU_SHADER4) {
        // `unsigned int` is the only type whose name is two words.
        tokens.dedup_by(|second, first| {
            symbols.spell(first.kind) == "unsigned" && symbols.spell(second.kind) == "int"
        });
    }
    let continues_lines = || {
        source
            .windows(2)
            .any(|pair| matches!(pair, [b'\\', b'\n' | b'\r']))
    };
    let may_continue = language.has(crate::feature::PACK_420) || language.since(420, 300);
    prefer!(
        log,
        may_continue || !continues_lines(),
        None,
        "line continuation is not part of {language}"
    );
    let words = symbols
        .names
        .iter()
        .map(|name| classify(name, &language))
        .collect();
    let ast = Ast {
        language,
        invariant_all,
        exprs: Vec::new(),
        stmts: Vec::new(),
        declarations: Vec::new(),
    };
    let mut parser = Parser {
        log,
        tokens,
        at: 0,
        symbols,
        words,
        depth: 0,
        ast,
    };
    while parser.peek(0) != Kind::End {
        if !parser.eat(";") {
            let declaration = parser.declaration(Level::Global)?;
            parser.ast.declarations.push(declaration);
        }
    }
    Ok(parser.ast)
}

impl Parser<'_> {
    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    pub fn loc(&self) -> Loc {
        self.token(0).loc
    }

    pub fn advance(&mut self) {
        self.at += 1;
    }

    pub fn word(&self, ahead: usize) -> Option<&Word> {
        if let Kind::Word(symbol) = self.peek(ahead) {
            Some(&self.words[symbol.0 as usize])
        } else {
            None
        }
    }

    /// The text of a punctuation mark or keyword; empty for any other token.
    pub fn text(&self, ahead: usize) -> &str {
        match self.peek(ahead) {
            Kind::Punct(text) => text,
            Kind::Word(symbol) if matches!(self.word(ahead), Some(Word::Keyword)) => {
                self.symbols.name(symbol)
            }
            _ => "",
        }
    }

    pub fn is_identifier(&self, ahead: usize) -> bool {
        matches!(self.word(ahead), Some(Word::Identifier))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text(0) == text;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{text}`")))
        }
    }

    pub fn unexpected(&self, expected: &str) -> Error {
        let found = self.symbols.spell(self.peek(0));
        let language = &self.ast.language;
        match self.peek(0) {
            Kind::Stray(_) => error!(
                self.loc(),
                "the character `{found}` is only allowed in comments"
            ),
            Kind::End => error!(
                self.loc(),
                "syntax error: expected {expected} before the end of the shader"
            ),
            _ if self.word(0) == Some(&Word::Reserved) => {
                error!(self.loc(), "`{found}` is a reserved word in {language}")
            }
            _ => error!(
                self.loc(),
                "syntax error: expected {expected}, found `{found}`"
            ),
        }
    }

    /// Takes any word, even a keyword.
    pub fn any_word(&mut self) -> Result<Name> {
        let Kind::Word(symbol) = self.peek(0) else {
            return Err(self.unexpected("a name"));
        };
        let name = self.symbols.name(symbol).clone();
        let fits = name.len() <= MAX_TOKEN_LENGTH || !self.ast.language.es;
        prefer!(
            self.log,
            &*name != "double",
            self.loc(),
            "`double` is a reserved word"
        );
        ensure!(
            fits,
            self.loc(),
            "the name is over the limit of {MAX_TOKEN_LENGTH} characters"
        );
        self.advance();
        Ok(name)
    }

    pub fn identifier(&mut self) -> Result<Name> {
        if self.is_identifier(0) {
            self.any_word()
        } else {
            Err(self.unexpected("a name"))
        }
    }

    /// One or more items with commas between them.
    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// How far ahead the token after any `[...]` groups at `ahead` lies.
    pub fn past_brackets(&self, mut ahead: usize) -> usize {
        let mut depth = 0;
        loop {
            match self.peek(ahead) {
                Kind::Punct("[") if depth < MAX_NESTING => depth += 1,
                Kind::Punct("]") if depth > 0 => depth -= 1,
                Kind::End | Kind::Punct("[") => return ahead,
                _ if depth == 0 => return ahead,
                _ => {}
            }
            ahead += 1;
        }
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        ensure!(
            self.depth < MAX_NESTING,
            self.loc(),
            "the code is over the nesting limit of {MAX_NESTING}"
        );
        self.depth += 1;
        let result = with_stack(|| parse(self));
        self.depth -= 1;
        result
    }

    pub fn add_statement(&mut self, kind: StmtKind, loc: Loc) -> StmtId {
        self.ast.stmts.push(Stmt { kind, loc });
        StmtId(self.ast.stmts.len() as u32 - 1)
    }

    pub fn braced_statements(&mut self) -> Result<Vec<StmtId>> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<StmtId> {
        self.nested(|parser| {
            if parser.at_declaration() {
                return parser.declaration(Level::Local);
            }
            let loc = parser.loc();
            let kind = parser.statement_kind()?;
            Ok(parser.add_statement(kind, loc))
        })
    }

    fn statement_kind(&mut self) -> Result<StmtKind> {
        if self.text(0) == "{" {
            return Ok(StmtKind::Compound(self.braced_statements()?));
        } else if self.eat("if") {
            let condition = self.parenthesized()?;
            let then = self.statement()?;
            return Ok(StmtKind::If(
                condition,
                then,
                self.eat("else").then(|| self.statement()).transpose()?,
            ));
        } else if self.eat("for") {
            self.expect("(")?;
            let simple = self.at_declaration()
                || matches!(
                    self.text(0),
                    ";" | "(" | "++" | "--" | "-" | "+" | "!" | "~" | "" | "true" | "false"
                );
            let init = if simple {
                Some(self.statement()?)
            } else {
                return Err(self.unexpected("an expression"));
            };
            let condition = (self.text(0) != ";")
                .then(|| self.condition())
                .transpose()?;
            self.expect(";")?;
            let step = (self.text(0) != ")")
                .then(|| self.expression())
                .transpose()?;
            self.expect(")")?;
            return Ok(StmtKind::Loop {
                init,
                condition,
                step,
                body: self.statement()?,
            });
        } else if self.eat("while") {
            self.expect("(")?;
            let condition = Some(self.condition()?);
            self.expect(")")?;
            return Ok(StmtKind::Loop {
                init: None,
                condition,
                step: None,
                body: self.statement()?,
            });
        } else if self.eat("switch") {
            return Ok(StmtKind::Switch(
                self.parenthesized()?,
                self.braced_statements()?,
            ));
        } else if matches!(self.text(0), "case" | "default") {
            let value = if self.eat("default") {
                None
            } else {
                Some(self.expect("case").and_then(|()| self.expression())?)
            };
            self.expect(":")?;
            return Ok(StmtKind::Label(value));
        }
        let kind = if self.eat("do") {
            let body = self.statement()?;
            self.expect("while")?;
            StmtKind::DoWhile(body, self.parenthesized()?)
        } else if self.eat("return") {
            StmtKind::Return(
                (self.text(0) != ";")
                    .then(|| self.expression())
                    .transpose()?,
            )
        } else if self.eat("break") {
            StmtKind::Break
        } else if self.eat("continue") {
            StmtKind::Continue
        } else if self.eat("discard") {
            StmtKind::Discard
        } else if self.eat("demote") {
            StmtKind::Demote
        } else if self.text(0) == ";" {
            StmtKind::Empty
        } else {
            StmtKind::Expr(self.expression()?)
        };
        self.expect(";")?;
        Ok(kind)
    }

    fn condition(&mut self) -> Result<StmtId> {
        let loc = self.loc();
        let kind = if self.at_declaration() {
            self.condition_declaration()?
        } else {
            StmtKind::Expr(self.expression()?)
        };
        Ok(self.add_statement(kind, loc))
    }
}
