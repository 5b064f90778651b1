//! Linked shaders.

use std::sync::Arc;

use ferrogl_ir::shader::{Shader, Slot};

use crate::draw::MAX_FEEDBACK_BUFFERS;

/// What transform feedback records of the last stage before rasterization.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeedbackLayout {
    pub buffers: [FeedbackBuffer; MAX_FEEDBACK_BUFFERS],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeedbackBuffer {
    pub stream: u8,
    /// In bytes; zero for a buffer that is not used.
    pub stride: u32,
    /// Each word, with its byte offset in the vertex.
    pub words: Vec<(Slot, u32)>,
}

/// Shaders that run together, with the machine code made for them so far.
pub struct Program {}

impl Program {
    /// Takes a compute shader, or a vertex shader and any later stages. Stages meet by slot, and an input that
    /// nothing writes is zero.
    pub fn new(shaders: &[Arc<Shader>], feedback: FeedbackLayout) -> Arc<Self> {
        let _ = (shaders, feedback);
        Arc::new(Self {})
    }

    /// One bit for each attribute location that the vertex shader reads.
    pub fn attributes(&self) -> u64 {
        0
    }
}
