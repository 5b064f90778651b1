//! The bytes that a pixel command reads or writes: the application's, a pixel buffer's, or our own.

use std::ops::{Deref, DerefMut, Range};
use std::sync::Arc;

use render::Memory;

use crate::prelude::*;

/// Part of a buffer's store, which it keeps alive.
pub struct Stored {
    memory: Arc<Memory>,
    span: Range<usize>,
}

impl Stored {
    /// Panics unless the store has the span.
    ///
    /// # Safety
    /// While the value lives nothing else writes the span, nor reads it if the value is used in a
    /// [`Sink`].
    pub unsafe fn new(memory: Arc<Memory>, span: Range<usize>) -> Self {
        assert!(span.start <= span.end && span.end <= memory.len());
        Self { memory, span }
    }

    fn part(&self) -> *mut [u8] {
        std::ptr::slice_from_raw_parts_mut(
            self.memory.as_ptr().wrapping_add(self.span.start),
            self.span.len(),
        )
    }
}

pub enum Bytes<'a> {
    Client(&'a [u8]),
    Buffer(Stored),
    Own(Vec<u8>),
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Client(bytes) => bytes,
            // SAFETY: the promise to `Stored::new`.
            Self::Buffer(stored) => unsafe { &*stored.part() },
            Self::Own(bytes) => bytes,
        }
    }
}

impl Bytes<'_> {
    /// Copies them first, unless they are our own.
    pub fn to_mut(&mut self) -> &mut [u8] {
        if !matches!(self, Self::Own(_)) {
            *self = Self::Own(self.to_vec());
        }
        let Self::Own(bytes) = self else {
            unreachable!("they have just been copied")
        };
        bytes
    }
}

pub enum Sink<'a> {
    Borrowed(&'a mut [u8]),
    Buffer(Stored),
}

impl Deref for Sink<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            // SAFETY: the promise to `Stored::new`.
            Self::Buffer(stored) => unsafe { &*stored.part() },
        }
    }
}

impl DerefMut for Sink<'_> {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            // SAFETY: the promise to `Stored::new`.
            Self::Buffer(stored) => unsafe { &mut *stored.part() },
        }
    }
}
