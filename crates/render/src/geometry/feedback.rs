//! Transform feedback (OpenGL 4.6 section 13.3).

use super::Batch;
use crate::draw::Feedback;
use crate::layout::primitive::Kind;
use crate::pipeline::Pipeline;
use crate::program::vertex_layout::VertexLayout;
use crate::program::{FeedbackBuffer, FeedbackLayout};

/// The buffers that a stream is recorded in, with their indices.
fn buffers_of(
    layout: &FeedbackLayout,
    stream: u8,
) -> impl Iterator<Item = (usize, &FeedbackBuffer)> {
    layout
        .buffers
        .iter()
        .enumerate()
        .filter(move |(_, buffer)| buffer.stride != 0 && buffer.stream == stream)
}

impl Feedback {
    /// Takes room for as many of the primitives as fit, and gives their number.
    fn reserve(
        &mut self,
        layout: &FeedbackLayout,
        stream: u8,
        vertices_each: usize,
        primitives: usize,
    ) -> usize {
        let room = buffers_of(layout, stream).map(|(index, buffer)| {
            let len = self.buffers[index]
                .as_ref()
                .map_or(0, |range| range.span().1);
            len.saturating_sub(self.filled[index]) / (buffer.stride as usize * vertices_each)
        });
        let Some(room) = room.min() else { return 0 };
        let written = room.min(primitives);
        self.written[usize::from(stream)] += written as u64;
        self.dropped[usize::from(stream)] += (primitives - written) as u64;
        for (index, buffer) in buffers_of(layout, stream) {
            self.filled[index] += written * vertices_each * buffer.stride as usize;
        }
        written
    }

    /// The state after that many primitives from a vertex shader, which needs no shader to have
    /// run.
    pub(crate) fn after(&self, pipeline: &Pipeline, primitives: usize) -> Self {
        let vertices_each = match pipeline.kind {
            Kind::Point => 1,
            Kind::Line => 2,
            Kind::Polygon => 3,
        };
        let mut later = self.clone();
        later.reserve(&pipeline.program.feedback, 0, vertices_each, primitives);
        later
    }
}

pub(super) fn write(
    feedback: &mut Feedback,
    layout: &FeedbackLayout,
    vertices: &VertexLayout,
    stream: u8,
    batch: &Batch,
    words: &[u32],
) {
    let filled = feedback.filled;
    let written = feedback.reserve(layout, stream, batch.vertices_each, batch.len());
    let corners = &batch.corners[..written * batch.vertices_each];
    for (index, buffer) in buffers_of(layout, stream) {
        let Some(range) = &feedback.buffers[index] else {
            continue;
        };
        let fits = |&&(_, offset): &&(_, u32)| offset + 4 <= buffer.stride;
        let stride = buffer.stride as usize;
        let start = range.span().0.wrapping_add(filled[index]);
        for &(slot, offset) in buffer.words.iter().filter(fits) {
            let word = vertices.word(slot);
            for (n, &vertex) in corners.iter().enumerate() {
                let value = word.map_or(0, |word| words[vertex as usize + word]);
                // SAFETY: the word fits in the stride, and the range has room for a stride for each
                // of the corners.
                unsafe {
                    start
                        .add(n * stride + offset as usize)
                        .cast::<u32>()
                        .write_unaligned(value)
                };
            }
        }
    }
}
