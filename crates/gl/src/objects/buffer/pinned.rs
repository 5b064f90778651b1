//! Stores that are the application's own memory (AMD_pinned_memory).
//!
//! Generated code loads whole vectors, and counts on `render::PADDING` readable bytes after a
//! store. Pinned memory that ends with its page has none. Draws therefore read the *exposed* part
//! of it, near that end, through a copy.

use std::ptr::NonNull;
use std::sync::Arc;

use render::{BufferRange, Intent, Memory, PADDING};

use super::Buffer;
use crate::prelude::*;

/// The smallest of any system.
const PAGE: usize = 4096;
/// That of the widest atomic operation.
const ALIGNMENT: usize = 8;

impl Buffer {
    pub(super) fn pin(&mut self, ctx: &mut Context, size: usize, data: In<u8>) -> GlResult {
        let start = NonNull::new(std::ptr::with_exposed_provenance_mut(data.address()));
        let Some(start) = start.filter(|_| data.address().is_multiple_of(ALIGNMENT)) else {
            fail!(
                InvalidOperation,
                "memory to pin must be at an address that is a multiple of {ALIGNMENT}, and not null"
            )
        };
        ensure!(
            size <= render::MAX_BYTES,
            InvalidOperation,
            "{size} bytes are too many to pin"
        );
        // SAFETY: the application keeps the memory until it deletes or replaces the store, and both
        // wait for the draws that use it. The module's documentation covers the padding.
        let memory = unsafe { Memory::external(start, size, Box::new(())) };
        self.replace_memory(ctx, Arc::new(memory));
        self.is_pinned = true;
        if self.is_exposed_up_to(size) {
            // The application writes when it likes, so no copy outlasts a draw.
            let volatile = Dirty::BUFFERS | Dirty::TEXTURES;
            ctx.shared.volatile.set(volatile);
            ctx.changed(volatile);
        }
        Ok(())
    }

    /// Waits until the application can free the memory.
    pub(super) fn finish_with_pinned_memory(&self, ctx: &mut Context) {
        if self.is_pinned {
            ctx.renderer.wait_for(&self.memory, Intent::Write);
        }
    }

    /// Whether loads of the bytes before `end` could reach a page that the store has no part of.
    #[inline]
    pub fn is_exposed_up_to(&self, end: usize) -> bool {
        let start = self.memory.as_ptr() as usize;
        self.is_pinned && start + end + PADDING > (start + self.len()).next_multiple_of(PAGE)
    }

    /// Part of the store, for shaders that only read it.
    pub(super) fn readable_range(&self, offset: usize, len: usize) -> BufferRange {
        // What a draw has yet to write cannot be copied.
        if len > 0
            && self.is_exposed_up_to(offset + len)
            && !self.memory.is_busy(Intent::Read)
            && let Ok(memory) = Memory::new(len)
        {
            memory.copy_from(&self.memory, offset..offset + len, 0);
            return BufferRange {
                memory,
                offset: 0,
                len,
            };
        }
        BufferRange {
            memory: self.memory.clone(),
            offset,
            len,
        }
    }
}
