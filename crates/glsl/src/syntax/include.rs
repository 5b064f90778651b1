//! `#include`, and paths into the tree of named strings (ARB_shading_language_include).

use super::lexer::{Kind, Lexer, Token, normalize};
use super::preprocessor::Preprocessor;
use crate::diagnostic::{Loc, Result};
use crate::limits::{MAX_INCLUDE_DEPTH, MAX_SOURCE_BYTES};

/// What `#include` can reach.
#[derive(Clone, Copy)]
pub struct Includes<'a> {
    /// The locations that relative paths start from, in order.
    pub search: &'a [String],
    /// The string at a location.
    pub find: &'a dyn Fn(&str) -> Option<&'a [u8]>,
}

impl Includes<'_> {
    pub const NONE: Self = Self {
        search: &[],
        find: &|_| None,
    };
}

/// Where an absolute path leads, without any `.` or `..`. The root is the empty string.
pub fn tree_location(path: &str) -> Option<String> {
    let is_allowed = |c: char| c == ' ' || c.is_ascii_graphic() && !"\"<>\\$'@`".contains(c);
    let mut steps = Vec::new();
    for step in path
        .strip_prefix('/')
        .filter(|rest| rest.chars().all(is_allowed))?
        .split('/')
    {
        match step {
            "" if path != "/" => return None,
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    Some(steps.iter().flat_map(|step| ["/", step]).collect())
}

/// A string whose reading goes on once the one that it includes has ended.
pub struct Suspended<'a> {
    lexer: Lexer<'a>,
    open_conditionals: usize,
    /// The location of the string that it includes.
    included: String,
}

impl Preprocessor<'_> {
    /// The path that tokens spell, and whether it is in double quotes rather than angle brackets.
    pub fn quoted_path(&self, tokens: &[Token]) -> Option<(String, bool)> {
        let [first, inside @ .., last] = tokens else {
            return None;
        };
        let quoted = match (first.kind, last.kind) {
            (Kind::Stray(b'"'), Kind::Stray(b'"')) => true,
            (Kind::Punct("<"), Kind::Punct(">")) => false,
            _ => return None,
        };
        Some((self.spell_line(inside), quoted))
    }

    pub fn include(&mut self, operands: &[Token], loc: Loc) -> Result {
        let path = match self.quoted_path(operands) {
            None => self
                .expand(operands, loc)
                .map(|tokens| self.quoted_path(&tokens))?,
            path => path,
        };
        let Some((path, quoted)) = path else {
            bail!(loc, "expected `#include \"path\"` or `#include <path>`")
        };
        let beside = self
            .suspended
            .last()
            .filter(|_| quoted)
            .and_then(|outer| outer.included.rsplit_once('/'));
        let starts = beside
            .map(|(folder, _)| folder)
            .into_iter()
            .chain(self.includes.search.iter().map(|s| &**s));
        let relative = starts.map(|start| format!("{start}/{path}"));
        let candidates = if path.starts_with('/') {
            vec![path.clone()]
        } else {
            relative.collect()
        };
        let mut locations = candidates
            .iter()
            .filter_map(|candidate| tree_location(candidate));
        let Some((text, included)) =
            locations.find_map(|at| Some(((self.includes.find)(&at)?, at)))
        else {
            bail!(loc, "there is no named string `{path}` to include")
        };
        ensure!(
            self.suspended.len() < MAX_INCLUDE_DEPTH,
            loc,
            "#include is over the nesting limit of {MAX_INCLUDE_DEPTH}"
        );
        self.included_bytes += text.len() + included.len();
        let fits = self.included_bytes <= MAX_SOURCE_BYTES;
        ensure!(
            fits,
            loc,
            "the included source is over the size limit of {MAX_SOURCE_BYTES} bytes"
        );
        let mut lexer = Lexer::new(normalize(text)?);
        lexer.source = self.log.source_named(path);
        let lexer = std::mem::replace(&mut self.lexer, lexer);
        self.suspended.push(Suspended {
            lexer,
            open_conditionals: self.conditionals.len(),
            included,
        });
        Ok(())
    }

    /// At the end of a string, goes back to the one that included it, if any did.
    pub fn resume(&mut self, loc: Loc) -> Result<bool> {
        let Some(outer) = self.suspended.pop() else {
            return Ok(false);
        };
        ensure!(
            self.conditionals.len() == outer.open_conditionals,
            loc,
            "#if and #endif do not pair up in this string"
        );
        self.lexer = outer.lexer;
        Ok(true)
    }
}
