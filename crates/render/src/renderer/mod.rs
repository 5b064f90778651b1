//! One context's renderer: records work, keeps it in order, and waits only when the caller needs a
//! result.

mod backlog;
mod blit;
mod compile;
mod decoding;
mod dispatch;
mod downsample;
mod drawing;
mod mapping;
mod recorder;
mod resolve;
mod settle;
mod snapshot;
mod waiting;

use std::sync::Arc;
use std::time::Instant;

pub use self::backlog::BUDGET;
pub use self::mapping::{Mapped, MappedPair};
use self::recorder::Recorder;
pub use self::waiting::Timestamp;
use crate::geometry::segment::{Command, Piece};
use crate::graph::{Fault, Intent};
use crate::image::Image;
use crate::memory::{BufferRange, Memory, OutOfMemory};
use crate::pipeline::Pipeline;
use crate::pipeline::clear::ClearCommand;
use crate::pipeline::target::Target;
use crate::state::State;
use crate::state::framebuffer::{Clear, Framebuffer};

/// The size of the blocks that uploads share.
const UPLOAD_BLOCK: usize = 256 << 10;
const SPARE_UPLOAD_BLOCKS: usize = 16;

#[derive(Default)]
pub struct Renderer {
    state: State,
    /// As the caller gave it.
    framebuffer: Framebuffer,
    /// The last few made for the current state and framebuffer, latest first.
    pipelines: Vec<Arc<Pipeline>>,
    recorder: Recorder,
    /// The last is being filled.
    uploads: Vec<Arc<Memory>>,
    uploaded: usize,
    blit_programs: blit::Programs,
    last_failed_poll: Option<Instant>,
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
        self.pipelines.clear();
        &mut self.state
    }

    /// Nearly free when the framebuffer equals the current one.
    pub fn set_framebuffer(&mut self, framebuffer: &Framebuffer) {
        if *framebuffer != self.framebuffer {
            self.framebuffer = framebuffer.clone();
            self.pipelines.clear();
            self.recorder.set_target(Arc::new(Target::new(framebuffer)));
        }
    }

    fn clear_common_layers(&mut self, clear: &Clear) {
        /// About as much work as binning this many triangles.
        const WEIGHT: usize = 32;
        let Some(clear) = ClearCommand::new(clear, &self.recorder.target) else {
            return;
        };
        self.recorder.make_room(0);
        if self.recorder.pass.samples_target {
            self.recorder.end_pass();
        }
        let segment = self.recorder.open();
        segment.commands.push(Command::Clear(Box::new(clear)));
        segment.add_piece(
            Piece {
                command: segment.commands.len() - 1,
                primitives: 0..1,
                instances: 0..1,
            },
            WEIGHT,
            false,
        );
        self.recorder.end_command();
    }

    /// Clears every layer of each attachment, even those that another attachment lacks.
    pub fn clear(&mut self, clear: &Clear) {
        self.clear_common_layers(clear);
        if let Some(further) = self.framebuffer.further_layers() {
            let before = self.framebuffer.clone();
            self.set_framebuffer(&further);
            self.clear(clear);
            self.set_framebuffer(&before);
        }
    }

    /// Copies client data, such as a vertex array, to storage that draws can use. Cheap.
    pub fn upload(&mut self, bytes: &[u8]) -> Result<BufferRange, OutOfMemory> {
        let len = bytes.len();
        if len > UPLOAD_BLOCK {
            self.recorder.make_room(len);
            return Ok(BufferRange {
                memory: Memory::from_bytes(bytes)?,
                offset: 0,
                len,
            });
        }
        if self.uploads.is_empty() || self.uploaded + len > UPLOAD_BLOCK {
            let block = match self
                .uploads
                .iter_mut()
                .position(|block| Arc::get_mut(block).is_some())
            {
                Some(unused) => {
                    // A new block is charged when a draw first holds it.
                    self.recorder.backlog.charge(UPLOAD_BLOCK);
                    self.uploads.remove(unused)
                }
                None => Memory::new(UPLOAD_BLOCK)?,
            };
            self.uploads.truncate(SPARE_UPLOAD_BLOCKS);
            self.uploads.push(block);
            self.uploaded = 0;
        }
        let range = BufferRange {
            memory: self.uploads[self.uploads.len() - 1].clone(),
            offset: self.uploaded,
            len,
        };
        range.memory.write(range.offset, bytes);
        self.uploaded += len.next_multiple_of(16);
        Ok(range)
    }

    /// Whether the fragment shaders of the pass that is being recorded use a buffer, so that
    /// waiting for it would end the pass.
    pub fn is_in_open_pass(&self, memory: &Memory) -> bool {
        self.recorder.pass.holds.conflicts(memory, Intent::Write)
    }

    /// Declares that an image's contents are no longer needed, so that unfinished draws need not
    /// store them.
    pub fn invalidate(&mut self, image: &Arc<Image>) {
        self.recorder.invalidate(image);
    }

    /// Names the commands that follow, in a trace.
    pub fn set_label(&mut self, label: String) {
        self.recorder.label = label;
    }

    /// The first problem since the last call.
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.recorder.faults.take()
    }

    #[inline]
    pub fn has_fault(&self) -> bool {
        self.recorder.faults.is_pending()
    }
}

impl Drop for Renderer {
    fn drop(&mut self) {
        self.finish();
    }
}
