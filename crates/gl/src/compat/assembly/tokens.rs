//! The tokens of an assembly program.

/// Why a program does not load, and the byte at which that was found.
#[derive(Debug)]
pub struct LoadError {
    pub position: usize,
    pub cause: String,
}

pub type Parsed<T> = Result<T, LoadError>;

/// Where a parameter is named. Only in an array can one name stand for several.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Alone,
    InArray,
}

/// Tokens are read on demand, as slices of the source. The end is an empty one.
#[derive(Clone)]
pub struct Tokens<'s> {
    source: &'s [u8],
    /// Where the next token starts.
    at: usize,
}

fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$')
}

fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| {
        from + text
            .iter()
            .skip(from)
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    };
    let mut end = digits(0);
    match text[end..] {
        // The texture targets 1D, 2D and 3D.
        [b'D', ..] => return end + 1,
        [b'.', b'.', ..] => return end,
        [b'.', ..] => end = digits(end + 1),
        _ => {}
    }
    match text[end..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        _ => end,
    }
}

impl<'s> Tokens<'s> {
    pub fn new(source: &'s [u8], at: usize) -> Self {
        let mut tokens = Self { source, at };
        tokens.skip_blanks();
        tokens
    }

    fn skip_blanks(&mut self) {
        let mut in_comment = false;
        while let Some(&byte) = self.source.get(self.at) {
            in_comment = (in_comment || byte == b'#') && !matches!(byte, b'\n' | b'\r');
            if !in_comment && !byte.is_ascii_whitespace() {
                break;
            }
            self.at += 1;
        }
    }

    pub fn peek(&self) -> &'s str {
        let rest = &self.source[self.at..];
        let length = match rest {
            [] => 0,
            [b'.', b'.', ..] => 2,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number_length(rest),
            _ => rest
                .iter()
                .take_while(|byte| is_word_byte(byte))
                .count()
                .max(1),
        };
        std::str::from_utf8(&rest[..length]).unwrap_or("?")
    }

    pub fn take(&mut self) -> &'s str {
        let token = self.peek();
        self.at += token.len();
        self.skip_blanks();
        token
    }

    pub fn fail<T>(&self, cause: impl Into<String>) -> Parsed<T> {
        let line = self.source[..self.at]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count()
            + 1;
        Err(LoadError {
            position: self.at,
            cause: format!("line {line}: {}", cause.into()),
        })
    }

    pub fn require(&self, condition: bool, cause: &str) -> Parsed<()> {
        if condition { Ok(()) } else { self.fail(cause) }
    }

    pub fn unexpected<T>(&self, expected: &str) -> Parsed<T> {
        self.fail(format!("expected {expected}, not `{}`", self.peek()))
    }

    pub fn accept(&mut self, token: &str) -> bool {
        self.peek() == token && !self.take().is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.accept(token) {
            Ok(())
        } else {
            self.unexpected(&format!("`{token}`"))
        }
    }

    /// Takes a dot and one of `names`, if they come next, and tells which.
    pub fn member(&mut self, names: &[&str]) -> Option<usize> {
        let mut ahead = self.clone();
        let name = ahead.accept(".").then(|| ahead.take())?;
        let index = names.iter().position(|&own| own == name)?;
        *self = ahead;
        Some(index)
    }

    pub fn expect_member(&mut self, names: &[&str]) -> Parsed<usize> {
        self.member(names).map_or_else(
            || self.unexpected(&format!("one of .{}", names.join(", ."))),
            Ok,
        )
    }

    pub fn is_at_number(&self) -> bool {
        matches!(
            self.peek().as_bytes(),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
        )
    }

    pub fn is_at_word(&self) -> bool {
        !self.is_at_number() && self.peek().as_bytes().first().is_some_and(is_word_byte)
    }

    pub fn integer_below(&mut self, limit: usize) -> Parsed<usize> {
        let Some(value) = self.peek().parse().ok().filter(|&value| value < limit) else {
            return self.unexpected(&format!("an integer below {limit}"));
        };
        self.take();
        Ok(value)
    }

    /// `[n]`
    pub fn index(&mut self, limit: usize) -> Parsed<usize> {
        self.expect("[")?;
        let index = self.integer_below(limit)?;
        self.expect("]").map(|()| index)
    }

    /// `[n]`, or nothing for 0.
    pub fn optional_index(&mut self, limit: usize) -> Parsed<usize> {
        if self.peek() == "[" {
            self.index(limit)
        } else {
            Ok(0)
        }
    }

    /// `[n]`, or in an array also `[n..m]`.
    pub fn indices(&mut self, limit: usize, position: Position) -> Parsed<std::ops::Range<usize>> {
        self.expect("[")?;
        let first = self.integer_below(limit)?;
        let last = if position == Position::InArray && self.accept("..") {
            self.integer_below(limit)?
        } else {
            first
        };
        self.require(first <= last, "the range runs backwards")?;
        self.expect("]").map(|()| first..last + 1)
    }

    /// Takes an optional sign, and tells whether it is a minus.
    pub fn negation(&mut self) -> bool {
        !self.accept("+") && self.accept("-")
    }

    pub fn signed_number(&mut self) -> Parsed<f32> {
        let sign = if self.negation() { -1.0 } else { 1.0 };
        let Some(value) = self
            .peek()
            .parse::<f32>()
            .ok()
            .filter(|_| self.is_at_number())
        else {
            return self.unexpected("a number");
        };
        self.take();
        Ok(sign * value)
    }
}
