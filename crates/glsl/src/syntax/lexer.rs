//! Splits source bytes into preprocessing tokens.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Loc, Result};
use crate::limits::MAX_SOURCE_BYTES;
use crate::types::Name;

/// An interned spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

#[derive(Default)]
pub struct Symbols {
    pub names: Vec<Name>,
    by_name: FxHashMap<Name, Symbol>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.by_name.get(text) {
            return symbol;
        }
        let name = Name::from(text);
        let symbol = Symbol(self.names.len() as u32);
        self.names.push(name.clone());
        self.by_name.insert(name, symbol);
        symbol
    }

    pub fn name(&self, symbol: Symbol) -> &Name {
        &self.names[symbol.0 as usize]
    }

    pub fn spell(&self, kind: Kind) -> Cow<'_, str> {
        match kind {
            Kind::Word(symbol) | Kind::Number(symbol) => Cow::Borrowed(self.name(symbol)),
            Kind::Punct(text) => text.into(),
            Kind::Stray(byte) => byte.escape_ascii().to_string().into(),
            Kind::Newline => "end of line".into(),
            Kind::End | Kind::EndOfMacro(_) => "end of input".into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Word(Symbol),
    Number(Symbol),
    Punct(&'static str),
    /// A byte outside the character set: an error only if it reaches the parser.
    Stray(u8),
    Newline,
    End,
    /// Marks where a macro's replacement ends, and so where it may expand again.
    EndOfMacro(Symbol),
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub loc: Loc,
    pub after_space: bool,
    /// Met inside its own macro's expansion, so never expanded.
    pub frozen: bool,
}

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Rejects encodings that cannot be shader text, turns every line ending into `\n` and joins
/// continued lines. The joined line endings follow the logical line, so that later lines keep their
/// numbers.
pub fn normalize(source: &[u8]) -> Result<Cow<'_, [u8]>> {
    let start = Loc {
        source: 0,
        line: 1,
        column: 1,
    };
    ensure!(
        source.len() <= MAX_SOURCE_BYTES,
        start,
        "the source is over the size limit of {MAX_SOURCE_BYTES} bytes"
    );
    if let [0xFF, 0xFE, ..]
    | [0xFE, 0xFF, ..]
    | [0, 0, 0xFE, 0xFF, ..]
    | [1..=255, 0, 1..=255, 0, ..]
    | [0, 1..=255, 0, 1..=255, ..] = source
    {
        bail!(
            start,
            "the source is encoded as UTF-16 or UTF-32; save it as UTF-8"
        );
    }
    if !source.contains(&b'\r') && !source.contains(&b'\\') {
        return Ok(source.into());
    }
    let mut text = Vec::with_capacity(source.len());
    let mut rest = source;
    let mut joined = 0;
    loop {
        rest = match rest {
            [b'\\', b'\r', b'\n', rest @ ..]
            | [b'\\', b'\n', b'\r', rest @ ..]
            | [b'\\', b'\r' | b'\n', rest @ ..] => {
                joined += 1;
                rest
            }
            [b'\r', b'\n', rest @ ..] | [b'\n', b'\r', rest @ ..] | [b'\r' | b'\n', rest @ ..] => {
                text.resize(text.len() + 1 + std::mem::take(&mut joined), b'\n');
                rest
            }
            [byte, rest @ ..] => {
                text.push(*byte);
                rest
            }
            [] => return Ok(text.into()),
        };
    }
}

pub struct Lexer<'a> {
    text: Cow<'a, [u8]>,
    at: usize,
    line_start: usize,
    pub line: u32,
    pub source: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: Cow<'a, [u8]>) -> Self {
        Self {
            text,
            at: 0,
            line_start: 0,
            line: 1,
            source: 0,
        }
    }

    fn loc(&self) -> Loc {
        Loc {
            source: self.source,
            line: self.line,
            column: (self.at - self.line_start) as u32 + 1,
        }
    }

    fn peek(&self, ahead: usize) -> u8 {
        self.text.get(self.at + ahead).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.text[self.at..]
            .iter()
            .take_while(|&&byte| wanted(byte))
            .count();
    }

    fn pass_newline(&mut self) {
        self.at += 1;
        self.line = self.line.wrapping_add(1);
        self.line_start = self.at;
    }

    /// Each string of a shader may bring a byte-order mark and a counted terminator, so both are
    /// blank anywhere.
    fn skip_blanks(&mut self) -> Result {
        loop {
            match &self.text[self.at..] {
                [b' ' | b'\t' | b'\x0B' | b'\x0C' | 0, ..] => self.at += 1,
                [b'/', b'/', ..] => self.skip_while(|byte| byte != b'\n'),
                [b'/', b'*', ..] => {
                    let start = self.loc();
                    self.at += 2;
                    loop {
                        match &self.text[self.at..] {
                            [b'*', b'/', ..] => break self.at += 2,
                            [b'\n', ..] => self.pass_newline(),
                            [_, ..] => self.at += 1,
                            [] => bail!(start, "the comment is never closed"),
                        }
                    }
                }
                rest if rest.starts_with(BYTE_ORDER_MARK) => {
                    self.at += BYTE_ORDER_MARK.len();
                    self.line_start += BYTE_ORDER_MARK.len();
                }
                _ => return Ok(()),
            }
        }
    }

    fn skip_number(&mut self) {
        if !matches!(&self.text[self.at..], [b'0', b'x' | b'X', ..]) {
            self.skip_while(|byte| byte.is_ascii_digit());
            if self.peek(0) == b'.' {
                self.at += 1;
                self.skip_while(|byte| byte.is_ascii_digit());
            }
            if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = &self.text[self.at..] {
                self.at += 2;
            }
        }
        self.skip_while(is_word_byte);
    }

    pub fn next(&mut self, symbols: &mut Symbols) -> Result<Token> {
        let before = self.at;
        self.skip_blanks()?;
        let start = self.at;
        let loc = self.loc();
        let mut spelled =
            |lexer: &Self| symbols.intern(&String::from_utf8_lossy(&lexer.text[start..lexer.at]));
        let kind = match &self.text[start..] {
            [] => Kind::End,
            [b'\n', ..] => {
                self.pass_newline();
                Kind::Newline
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                self.skip_number();
                Kind::Number(spelled(self))
            }
            [byte, ..] if is_word_byte(*byte) => {
                self.skip_while(is_word_byte);
                Kind::Word(spelled(self))
            }
            rest @ [byte, ..] => {
                let punct = PUNCTUATION
                    .iter()
                    .find(|text| text.as_bytes()[0] == *byte && rest.starts_with(text.as_bytes()));
                self.at += punct.map_or(1, |text| text.len());
                punct.map_or(Kind::Stray(*byte), |text| Kind::Punct(text))
            }
        };
        Ok(Token {
            kind,
            loc,
            after_space: start > before,
            frozen: false,
        })
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The commonest first, and each before its own prefixes.
const PUNCTUATION: &[&str] = &[
    "(", ")", ";", ",", ".", "==", "=", "*=", "*", "++", "+=", "+", "--", "-=", "-", "{", "}", "[",
    "]", "/=", "/", "<<=", "<<", "<=", "<", ">>=", ">>", ">=", ">", "##", "#", "?", ":", "!=", "!",
    "&&", "&=", "&", "||", "|=", "|", "^^", "^=", "^", "%=", "%", "~",
];
