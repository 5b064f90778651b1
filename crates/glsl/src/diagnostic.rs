//! Source positions, errors and the text of info logs.

use std::cell::RefCell;
use std::fmt;

/// A position in shader source, as `#line` has renumbered it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Loc {
    pub source: u32,
    pub line: u32,
    pub column: u32,
}

impl fmt::Display for Loc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}({})", self.source, self.line, self.column)
    }
}

/// Why compiling or linking failed. Link errors have no position.
#[derive(Clone, Debug)]
pub struct Error(Box<(Option<Loc>, String)>);

impl Error {
    #[cold]
    pub fn new(loc: impl Into<Option<Loc>>, message: fmt::Arguments<'_>) -> Self {
        Self(Box::new((loc.into(), message.to_string())))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            (Some(loc), message) => write!(f, "{loc}: error: {message}"),
            (None, message) => write!(f, "error: {message}"),
        }
    }
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// The info log of one compilation.
#[derive(Default)]
pub struct Log {
    text: String,
    /// The paths that stand for source numbers from `FIRST_NAMED_SOURCE` on.
    paths: Vec<String>,
    pub errors: usize,
    warnings: usize,
    tolerated: RefCell<Vec<String>>,
}

impl Log {
    /// Messages of each kind past this many are counted but not written.
    const MAX_MESSAGES: usize = 50;
    const FIRST_NAMED_SOURCE: u32 = 1 << 30;

    /// A source number that messages show as `path`.
    pub fn source_named(&mut self, path: String) -> u32 {
        self.paths.push(path);
        Self::FIRST_NAMED_SOURCE + self.paths.len() as u32 - 1
    }

    /// A message with the path that its source number stands for, if it stands for one.
    fn with_path(&self, message: &str) -> String {
        let named = || {
            let (source, rest) = message.split_once(':')?;
            let index = source
                .parse::<u32>()
                .ok()?
                .checked_sub(Self::FIRST_NAMED_SOURCE)?;
            Some(format!("{}:{rest}", self.paths.get(index as usize)?))
        };
        named().unwrap_or_else(|| message.into())
    }

    pub fn finish(self) -> String {
        self.text
            .split_inclusive('\n')
            .map(|line| self.with_path(line))
            .collect()
    }

    pub fn tolerated(&self) -> Vec<String> {
        self.tolerated
            .borrow()
            .iter()
            .map(|message| self.with_path(message))
            .collect()
    }

    /// Notes a mistake that is let pass.
    #[cold]
    pub fn tolerate(&self, loc: impl Into<Option<Loc>>, mistake: fmt::Arguments<'_>) {
        let mut list = self.tolerated.borrow_mut();
        if list.len() < Self::MAX_MESSAGES {
            list.push(
                loc.into()
                    .map_or_else(|| mistake.to_string(), |loc| format!("{loc}: {mistake}")),
            );
        }
    }

    pub fn error(&mut self, error: &Error) {
        self.errors += 1;
        if self.errors <= Self::MAX_MESSAGES {
            self.text += &format!("{error}\n");
        }
    }

    pub fn warning(&mut self, loc: Loc, message: fmt::Arguments<'_>) {
        self.warnings += 1;
        if self.warnings <= Self::MAX_MESSAGES {
            self.text += &format!("{loc}: warning: {message}\n");
        }
    }
}

/// Makes an [`Error`] at a position, or at `None`.
macro_rules! error {
    ($loc:expr, $($message:tt)+) => { $crate::diagnostic::Error::new($loc, format_args!($($message)+)) };
}

/// Returns an [`Error`].
macro_rules! bail {
    ($($error:tt)+) => { return Err(error!($($error)+)) };
}

/// Returns an [`Error`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => { if $condition {} else { bail!($($error)+) } };
}

/// As [`ensure`], for a rule that programs are known to break: the log only notes the mistake.
macro_rules! prefer {
    ($log:expr, $condition:expr, $loc:expr, $($message:tt)+) => {
        if $condition {} else { $log.tolerate($loc, format_args!($($message)+)) }
    };
}
