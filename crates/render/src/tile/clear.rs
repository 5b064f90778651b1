//! Clears. One that covers a whole tile is only noted; the rest are drawn.

use std::ops::Range;

use super::buffers::Buffers;
use crate::layout::tile::{BLOCK, BLOCK_WORDS, LANE_X, LANE_Y, rows_between, word_of};
use crate::pipeline::clear::ClearCommand;
use crate::simd::multiversion;

impl ClearCommand {
    pub(super) fn apply(&self, buffers: &mut Buffers<'_>) {
        let target = buffers.target;
        let place = buffers.place;
        let within = |i: usize| (self.bounds[i] as usize).saturating_sub([place.x, place.y][i % 2]);
        for value in &self.values {
            let Some(buffer) = &target.buffers[value.buffer] else {
                continue;
            };
            let image = &buffer.surface.image;
            let place = buffers.place_in(buffer);
            let [width, height] = place.extent(image);
            let columns = within(0)..within(2).min(width);
            let rows =
                within(1).max(buffers.band.start)..within(3).min(height).min(buffers.band.end);
            if rows.is_empty() {
                continue;
            }
            if value.mask.is_none() && (columns.len(), rows.len()) == (width, height) {
                image
                    .tile_state(place)
                    .cleared(buffer.aspect)
                    .clear(value.words);
                buffers.loaded[value.buffer] = 0;
                buffers.changed[value.buffer] = 0;
                continue;
            }
            let is_untouched =
                (columns.len(), rows.len()) == (width, height) && buffers.loaded[value.buffer] == 0;
            if let Some(mask) = value.mask.filter(|_| is_untouched)
                && image
                    .tile_state(place)
                    .cleared(buffer.aspect)
                    .clear_bits(value.words, mask)
            {
                continue;
            }
            let has_whole_blocks = rows.start.is_multiple_of(BLOCK)
                && (rows.end.is_multiple_of(BLOCK) || rows.end == height);
            if value.mask.is_none() && columns.len() == width && has_whole_blocks {
                buffers.overwrite(
                    value.buffer,
                    rows_between(rows.start, rows.end),
                    value.words,
                );
                continue;
            }
            buffers.need(value.buffer, rows_between(rows.start, rows.end), true);
            let mask = value.mask.unwrap_or([!0; 4]);
            for plane in 0..target.samples * buffer.words {
                let words = buffers.plane(buffer.first_plane + plane);
                let word = plane % buffer.words;
                fill(words, [&columns, &rows], value.words[word], mask[word]);
            }
        }
    }
}

multiversion!(
    /// Writes the bits of `mask` in a rectangle of a plane, a block at a time.
    fn fill<S>(plane: &mut [u32], ranges: [&Range<usize>; 2], value: u32, mask: u32) {
        let [columns, rows] = ranges;
        let blocks = |range: &Range<usize>| (range.start / BLOCK * BLOCK..range.end).step_by(BLOCK);
        let inside =
            |range: &Range<usize>, at: i32| (at >= range.start as i32) & (at < range.end as i32);
        for y in blocks(rows) {
            for x in blocks(columns) {
                for (lane, word) in plane[word_of(x, y)..][..BLOCK_WORDS].iter_mut().enumerate() {
                    let is_inside = inside(columns, x as i32 + LANE_X[lane])
                        & inside(rows, y as i32 + LANE_Y[lane]);
                    *word ^= (*word ^ value) & if is_inside { mask } else { 0 };
                }
            }
        }
    }
);
