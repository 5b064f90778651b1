//! Transform feedback (OpenGL 4.6 section 13.3).

use super::Batch;
use crate::draw::Feedback;
use crate::program::FeedbackLayout;
use crate::program::vertex_layout::VertexLayout;

pub(super) fn write(
    feedback: &mut Feedback,
    layout: &FeedbackLayout,
    vertices: &VertexLayout,
    stream: u8,
    batch: &Batch,
    words: &[u32],
) {
    let buffers =
        || layout.buffers.iter().enumerate().filter(|(_, buffer)| buffer.stride != 0 && buffer.stream == stream);
    let room = buffers().map(|(index, buffer)| {
        let len = feedback.buffers[index].as_ref().map_or(0, |range| range.span().1);
        len.saturating_sub(feedback.filled[index]) / (buffer.stride as usize * batch.vertices_each)
    });
    let Some(room) = room.min() else { return };
    let written = room.min(batch.len());
    feedback.written[usize::from(stream)] += written as u64;
    feedback.dropped[usize::from(stream)] += (batch.len() - written) as u64;
    for (index, buffer) in buffers() {
        let Some(range) = &feedback.buffers[index] else { continue };
        let fits = |&&(_, offset): &&(_, u32)| offset + 4 <= buffer.stride;
        let (corners, stride) = (&batch.corners[..written * batch.vertices_each], buffer.stride as usize);
        let start = range.span().0.wrapping_add(feedback.filled[index]);
        for &(slot, offset) in buffer.words.iter().filter(fits) {
            let word = vertices.word(slot);
            for (n, &vertex) in corners.iter().enumerate() {
                let value = word.map_or(0, |word| words[vertex as usize + word]);
                // SAFETY: the word fits in the stride, and the range has room for a stride for each of the corners.
                unsafe { start.add(n * stride + offset as usize).cast::<u32>().write_unaligned(value) };
            }
        }
        feedback.filled[index] += corners.len() * stride;
    }
}
