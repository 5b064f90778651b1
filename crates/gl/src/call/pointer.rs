//! Pointers into the application's memory.
//!
//! Only [`crate::Context::call`] makes them from nothing, and its caller promises that each is
//! valid for as much as the specification lets the command touch. Handlers keep their side by
//! asking for no more than that. Null and misaligned pointers are tolerated.
//!
//! The lifetime is that of the call. Handlers are generic over it, so neither a pointer nor a slice
//! from one can be kept without an `unsafe` `retain`.

use std::borrow::Cow;
use std::ffi::CStr;
use std::marker::PhantomData;

use bytemuck::Pod;

use super::{GlResult, count, non_negative};

/// The room behind a pointer, for the commands that have no `bufSize`.
pub const UNLIMITED: i32 = i32::MAX;

/// A `const T *` parameter. `const void *` is `In<u8>`.
#[derive(Clone, Copy, Debug)]
pub struct In<'a, T>(pub(super) *const T, pub(super) PhantomData<&'a ()>);

/// A `T *` parameter. Writes to a null pointer are dropped. It cannot be copied, so that
/// [`Out::into_bytes`] gives the only way to its memory.
#[derive(Debug)]
pub struct Out<'a, T>(pub(super) *mut T, pub(super) PhantomData<&'a mut ()>);

impl<T> In<'_, T> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }
}

impl<'a, T: Pod> In<'a, T> {
    pub const NULL: Self = Self(std::ptr::null(), PhantomData);

    /// Our own data in the place of the application's.
    ///
    /// # Safety
    /// Whatever receives the pointer reads no more than the slice.
    pub unsafe fn from_slice(data: &'a [T]) -> Self {
        Self(data.as_ptr(), PhantomData)
    }

    /// # Safety
    /// The specification has the application keep the memory valid whenever the result is read.
    pub unsafe fn retain(self) -> In<'static, T> {
        In(self.0, PhantomData)
    }

    /// The pointer as a number, which is an offset when a buffer is bound.
    pub fn address(self) -> usize {
        self.0 as usize
    }

    pub fn cast<U>(self) -> In<'a, U> {
        In(self.0.cast(), PhantomData)
    }

    /// As `skip`, for what may be an offset into a buffer and so may be null.
    pub fn offset(self, count: usize) -> Self {
        Self(self.0.wrapping_add(count), PhantomData)
    }

    /// The pointer `count` elements further on. Null stays null.
    pub fn skip(self, count: usize) -> Self {
        if self.is_null() {
            self
        } else {
            Self(self.0.wrapping_add(count), PhantomData)
        }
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
    pub fn bytes(self, len: usize) -> GlResult<&'a [u8]> {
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
    pub fn slice(self, len: usize) -> GlResult<Cow<'a, [T]>> {
        let bytes = self.bytes(len)?;
        let copy = |_| {
            Cow::Owned(
                bytes
                    .chunks_exact(size_of::<T>())
                    .map(bytemuck::pod_read_unaligned)
                    .collect(),
            )
        };
        Ok(bytemuck::try_cast_slice(bytes).map_or_else(copy, Cow::Borrowed))
    }

    /// As `slice`, for a GLsizei count that must not be negative.
    pub fn counted(self, len: i32) -> GlResult<Cow<'a, [T]>> {
        self.slice(count(len)?)
    }
}

impl<'a, T> In<'_, In<'a, T>> {
    /// A GLsizei count of pointers.
    pub fn pointers(self, len: i32) -> GlResult<Vec<In<'a, T>>> {
        let addresses = In::<usize>(self.0.cast(), self.1).counted(len)?;
        Ok(addresses
            .iter()
            .map(|&address| In(std::ptr::with_exposed_provenance(address), PhantomData))
            .collect())
    }
}

impl<'a> In<'a, u8> {
    /// `length` bytes, or those before the NUL if it is negative.
    pub fn text(self, length: i32) -> GlResult<&'a [u8]> {
        if let Ok(length) = usize::try_from(length) {
            return self.bytes(length);
        }
        ensure!(!self.is_null(), InvalidValue, "a string is null");
        // SAFETY: see the module's comment.
        Ok(unsafe { CStr::from_ptr(self.0.cast()) }.to_bytes())
    }

    /// A NUL-terminated string.
    pub fn string(self) -> GlResult<Cow<'a, str>> {
        Ok(String::from_utf8_lossy(self.text(-1)?))
    }
}

impl<'a, T: Copy> Out<'a, T> {
    pub const NULL: Self = Self(std::ptr::null_mut(), PhantomData);

    /// # Safety
    /// The specification has the application keep the memory valid whenever the result is written.
    pub unsafe fn retain(self) -> Out<'static, T> {
        Out(self.0, PhantomData)
    }

    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn address(&self) -> usize {
        self.0 as usize
    }

    pub fn cast<U>(self) -> Out<'a, U> {
        Out(self.0.cast(), PhantomData)
    }

    pub fn set(&self, value: T) {
        self.set_at(0, value);
    }

    pub fn set_at(&self, index: usize, value: T) {
        self.write_at(index, &[value]);
    }

    pub fn write(&self, values: &[T]) {
        self.write_at(0, values);
    }

    pub fn write_at(&self, index: usize, values: &[T]) {
        if !self.is_null() {
            let start = self.0.wrapping_add(index).cast();
            // SAFETY: see the module's comment. Bytes need no alignment.
            unsafe { std::ptr::copy(values.as_ptr().cast::<u8>(), start, size_of_val(values)) }
        }
    }
}

impl<'a> Out<'a, u8> {
    pub fn into_bytes(self, len: usize) -> GlResult<&'a mut [u8]> {
        if len == 0 {
            return Ok(&mut []);
        }
        ensure!(
            !self.is_null() && len <= isize::MAX as usize,
            InvalidValue,
            "a pointer is null or its data too large"
        );
        // SAFETY: see the module's comment.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.0, len) })
    }

    /// Writes as much of `text` as fits in `size` bytes with a NUL, and its length without the NUL
    /// to `length`.
    pub fn write_string(&self, text: impl AsRef<[u8]>, size: i32, length: Out<i32>) -> GlResult {
        let text = text.as_ref();
        let size = non_negative(size, "the buffer size")?;
        let written = text.len().min(size.saturating_sub(1));
        if size > 0 {
            self.write(&text[..written]);
            self.set_at(written, 0);
        }
        length.set(written as i32);
        Ok(())
    }
}
