//! Pointers into the application's memory.
//!
//! Only [`crate::Context::call`] makes them from nothing, and its caller promises that each is valid for as much as
//! the specification lets the command touch. Handlers keep their side by asking for no more than that. Null and
//! misaligned pointers are tolerated.

use std::borrow::Cow;
use std::ffi::CStr;

use bytemuck::{Pod, Zeroable};

use super::{GlResult, count, non_negative};

/// A `const T *` parameter. `const void *` is `In<u8>`.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct In<T>(pub(super) *const T);

/// A `T *` parameter. Writes to a null pointer are dropped.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Out<T>(pub(super) *mut T);

// SAFETY: a pointer has no padding, and every bit pattern is one.
unsafe impl<T> Zeroable for In<T> {}
// SAFETY: as above.
unsafe impl<T: Pod> Pod for In<T> {}

impl<T: Pod> In<T> {
    pub const NULL: Self = Self(std::ptr::null());

    /// Our own data in the place of the application's. It must outlive the call that receives it.
    pub fn from_slice(data: &[T]) -> Self {
        Self(data.as_ptr())
    }

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    /// The pointer as a number, which is an offset when a buffer is bound.
    pub fn address(self) -> usize {
        self.0 as usize
    }

    pub fn cast<U>(self) -> In<U> {
        In(self.0.cast())
    }

    /// As `skip`, for what may be an offset into a buffer and so may be null.
    pub fn offset(self, count: usize) -> Self {
        Self(self.0.wrapping_add(count))
    }

    /// The pointer `count` elements further on. Null stays null.
    pub fn skip(self, count: usize) -> Self {
        if self.is_null() { self } else { Self(self.0.wrapping_add(count)) }
    }

    #[inline]
    pub fn array<const N: usize>(self) -> GlResult<[T; N]> {
        ensure!(!self.is_null(), InvalidValue, "a pointer is null");
        // SAFETY: see the module's comment.
        Ok(unsafe { self.0.cast::<[T; N]>().read_unaligned() })
    }

    #[inline]
    pub fn read(self) -> GlResult<T> {
        Ok(self.array::<1>()?[0])
    }

    /// The bytes of `len` elements.
    #[inline]
    pub fn bytes<'a>(self, len: usize) -> GlResult<&'a [u8]> {
        if len == 0 {
            return Ok(&[]);
        }
        let size = len.saturating_mul(size_of::<T>());
        ensure!(
            !self.is_null() && size <= isize::MAX as usize,
            InvalidValue,
            "a pointer is null or its data too large"
        );
        // SAFETY: see the module's comment.
        Ok(unsafe { std::slice::from_raw_parts(self.0.cast(), size) })
    }

    #[inline]
    pub fn slice<'a>(self, len: usize) -> GlResult<Cow<'a, [T]>> {
        let bytes = self.bytes(len)?;
        let copy = |_| Cow::Owned(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect());
        Ok(bytemuck::try_cast_slice(bytes).map_or_else(copy, Cow::Borrowed))
    }

    /// As `slice`, for a GLsizei count that must not be negative.
    pub fn counted<'a>(self, len: i32) -> GlResult<Cow<'a, [T]>> {
        self.slice(count(len)?)
    }
}

impl In<u8> {
    /// `length` bytes, or those before the NUL if it is negative.
    pub fn text<'a>(self, length: i32) -> GlResult<&'a [u8]> {
        if let Ok(length) = usize::try_from(length) {
            return self.bytes(length);
        }
        ensure!(!self.is_null(), InvalidValue, "a string is null");
        // SAFETY: see the module's comment.
        Ok(unsafe { CStr::from_ptr(self.0.cast()) }.to_bytes())
    }

    /// A NUL-terminated string.
    pub fn string<'a>(self) -> GlResult<Cow<'a, str>> {
        Ok(String::from_utf8_lossy(self.text(-1)?))
    }
}

impl<T: Copy> Out<T> {
    pub const NULL: Self = Self(std::ptr::null_mut());

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn address(self) -> usize {
        self.0 as usize
    }

    pub fn cast<U>(self) -> Out<U> {
        Out(self.0.cast())
    }

    pub fn skip(self, count: usize) -> Self {
        if self.is_null() { self } else { Self(self.0.wrapping_add(count)) }
    }

    pub fn set(self, value: T) {
        self.write(&[value]);
    }

    pub fn write(self, values: &[T]) {
        if !self.is_null() {
            // SAFETY: see the module's comment. Bytes need no alignment.
            unsafe { std::ptr::copy(values.as_ptr().cast::<u8>(), self.0.cast(), size_of_val(values)) }
        }
    }
}

impl Out<u8> {
    /// A buffer's store in the place of the application's memory.
    pub fn from_memory(memory: &ferrogl_render::Memory) -> Self {
        Self(memory.as_ptr())
    }

    pub fn bytes<'a>(self, len: usize) -> GlResult<&'a mut [u8]> {
        if len == 0 {
            return Ok(&mut []);
        }
        ensure!(!self.is_null() && len <= isize::MAX as usize, InvalidValue, "a pointer is null or its data too large");
        // SAFETY: see the module's comment.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.0, len) })
    }

    /// Writes as much of `text` as fits in `size` bytes with a NUL, and its length without the NUL to `length`.
    pub fn write_string(self, text: impl AsRef<[u8]>, size: i32, length: Out<i32>) -> GlResult {
        let (text, size) = (text.as_ref(), non_negative(size, "the buffer size")?);
        let written = text.len().min(size.saturating_sub(1));
        if size > 0 {
            self.write(&text[..written]);
            self.skip(written).set(0);
        }
        length.set(written as i32);
        Ok(())
    }
}
