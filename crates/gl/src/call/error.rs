//! GL errors. Each carries the sentence that KHR_debug and the log show.

use std::fmt;

use crate::gl;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum ErrorCode {
    InvalidEnum = gl::INVALID_ENUM,
    InvalidValue = gl::INVALID_VALUE,
    InvalidOperation = gl::INVALID_OPERATION,
    InvalidFramebufferOperation = gl::INVALID_FRAMEBUFFER_OPERATION,
    OutOfMemory = gl::OUT_OF_MEMORY,
    StackOverflow = gl::STACK_OVERFLOW,
    StackUnderflow = gl::STACK_UNDERFLOW,
    TableTooLarge = gl::TABLE_TOO_LARGE,
}

#[derive(Clone, Debug)]
struct Details {
    code: ErrorCode,
    cause: String,
}

/// Boxed, so that a successful `GlResult` fits in registers.
#[derive(Clone, Debug)]
pub struct GlError(Box<Details>);

pub type GlResult<T = ()> = Result<T, GlError>;

impl GlError {
    #[cold]
    #[inline(never)]
    pub fn new(code: ErrorCode, cause: fmt::Arguments) -> Self {
        Self(Box::new(Details {
            code,
            cause: cause.to_string(),
        }))
    }

    pub fn code(&self) -> ErrorCode {
        self.0.code
    }

    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The same cause, for a command to which the specification gives another code.
    pub fn with_code(mut self, code: ErrorCode) -> Self {
        self.0.code = code;
        self
    }
}

/// `error!(InvalidValue, "width {width} is negative")`
macro_rules! error {
    ($code:ident, $($cause:tt)*) => {
        $crate::call::GlError::new($crate::call::ErrorCode::$code, format_args!($($cause)*))
    };
}

/// Returns an error.
macro_rules! fail {
    ($($error:tt)*) => {
        return Err(error!($($error)*))
    };
}

/// Returns an error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)*) => {
        if $condition {
        } else {
            fail!($($error)*)
        }
    };
}

/// Accepts a mistake in a call, with a portability message:
/// `tolerate!(ctx, "no vertex array object is bound")`.
macro_rules! tolerate {
    ($ctx:expr, $($mistake:tt)*) => {
        $ctx.tolerate($crate::call::debug::Source::Api, format_args!($($mistake)*))
    };
}

/// The error for an enum that is not one of those allowed: `bad_enum(pname, "a light parameter")`.
#[cold]
pub fn bad_enum<T>(value: u32, expected: &str) -> GlResult<T> {
    Err(unexpected(value, expected))
}

#[cold]
#[inline(never)]
fn unexpected(value: u32, expected: &str) -> GlError {
    error!(
        InvalidEnum,
        "{} is not {expected}",
        crate::call::features::Name(value)
    )
}

/// A count, size or offset that may not be negative.
pub fn non_negative(
    value: impl TryInto<usize> + Copy + fmt::Display,
    what: &str,
) -> GlResult<usize> {
    value
        .try_into()
        .map_err(|_| error!(InvalidValue, "{what} {value} is negative"))
}

pub fn count(value: i32) -> GlResult<usize> {
    non_negative(value, "the count")
}

/// An index into `limit` things.
#[inline]
pub fn below(index: u32, limit: usize, what: &str) -> GlResult<usize> {
    ensure!(
        (index as usize) < limit,
        InvalidValue,
        "{what} {index} is not below {limit}"
    );
    Ok(index as usize)
}

/// Zeroed memory, or GL_OUT_OF_MEMORY.
pub fn allocate<T: bytemuck::Zeroable + Clone>(len: usize) -> GlResult<Vec<T>> {
    let mut memory = Vec::new();
    ensure!(
        memory.try_reserve_exact(len).is_ok(),
        OutOfMemory,
        "{len} elements cannot be allocated"
    );
    memory.resize(len, T::zeroed());
    Ok(memory)
}
