//! One context's renderer: records work and keeps it in order.
#![allow(unused)]

use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_ir::shader::Slot;

use crate::*;

#[derive(Default)]
pub struct Renderer {
    state: State,
}

/// The executor's name, for `GL_RENDERER`: `avx512`, `avx2` or `portable`.
pub fn backend_name() -> &'static str {
    "portable"
}

/// How many threads render.
pub fn thread_count() -> usize {
    1
}

impl Renderer {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Costs the next draw a little work, so call it only when something has changed.
    pub fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    /// Nearly free when the framebuffer equals the current one.
    pub fn set_framebuffer(&mut self, framebuffer: &Framebuffer) {}

    pub fn clear(&mut self, clear: &Clear) {}

    pub fn draw(&mut self, draw: &Draw<'_>, feedback: Option<&mut Feedback>) {}

    /// Runs a draw as far as clipping and culling, now, and hands over its primitives in order.
    pub fn capture(&mut self, draw: &Draw<'_>, each: &mut dyn FnMut(Captured<'_>)) {}

    pub fn dispatch(&mut self, program: &Arc<Program>, resources: &Resources<'_>, groups: [u32; 3]) {}

    /// Leaves the state and the framebuffer as they were.
    pub fn blit(&mut self, blit: &Blit) {}

    /// Fills the layers of the next mipmap level from those of `source`; `volume` filters across layers too.
    pub fn downsample(&mut self, source: &Surface, destination: &Surface, volume: bool) {}

    /// Copies client data, such as a vertex array, to storage that draws can use. Cheap.
    pub fn upload(&mut self, bytes: &[u8]) -> Result<BufferRange, OutOfMemory> {
        Ok(BufferRange { memory: Memory::from_bytes(bytes)?, offset: 0, len: bytes.len() })
    }

    /// Declares that an image's contents are no longer needed, so that unfinished draws need not store them.
    pub fn invalidate(&mut self, image: &Arc<Image>) {}

    /// Starts the recorded work. Later draws see all that it writes, so this is also a memory or texture barrier.
    pub fn flush(&mut self) {}

    pub fn finish(&mut self) {}

    /// Waits until the caller may access a buffer.
    pub fn wait_for(&mut self, memory: &Memory, intent: Intent) {}

    /// Waits until the caller may access an image, and brings its memory up to date. Presenting needs this too.
    pub fn map<'a>(&mut self, image: &'a Image, intent: Intent) -> Mapped<'a> {
        Mapped { image }
    }

    /// A problem met while rendering, for the debug log: a draw abandoned, memory refused, an internal fault.
    pub fn take_fault(&mut self) -> Option<Fault> {
        None
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A shader looped past the limit, and the rest of its draw was dropped.
    EndlessLoop,
    OutOfMemory,
    Internal(String),
}
