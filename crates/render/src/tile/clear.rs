//! Clears. One that covers a whole tile is only noted; the rest are drawn.

use std::ops::Range;

use ferrogl_format::{DataType, Kind, number};
use smallvec::SmallVec;

use super::buffers::{Buffers, rows_between};
use super::layout::{BLOCK, BLOCK_WORDS, LANE_X, LANE_Y, word_of};
use super::target::{DEPTH, FIRST_COLOR, STENCIL, Target};
use crate::framebuffer::{Clear, ClearColor, ColorAttachment};
use crate::pipeline::stored_depth;
use crate::simd::multiversion;

/// Words as they are in a tile's planes.
struct Value {
    buffer: usize,
    words: [u32; 4],
    /// The bits that are written, unless all are.
    mask: Option<[u32; 4]>,
}

pub struct ClearCommand {
    /// `[x0, y0, x1, y1]`
    pub bounds: [i32; 4],
    values: SmallVec<[Value; 3]>,
}

impl ClearCommand {
    /// `None` if the clear changes nothing.
    pub fn new(clear: &Clear, target: &Target) -> Option<Self> {
        let framebuffer = &target.framebuffer;
        let mut values = SmallVec::new();
        if let (Some(depth), Some(surface)) = (clear.depth, &framebuffer.depth) {
            values.push(Value {
                buffer: DEPTH,
                words: [stored_depth(surface.format, depth); 4],
                mask: None,
            });
        }
        if let (Some((value, mask @ 1..)), Some(_)) = (clear.stencil, &framebuffer.stencil) {
            values.push(Value {
                buffer: STENCIL,
                words: [value.into(); 4],
                mask: (mask != u8::MAX).then_some([mask.into(); 4]),
            });
        }
        for (index, (color, attachment)) in clear.colors.iter().zip(&framebuffer.colors).enumerate()
        {
            if let (Some(color), Some(attachment)) = (color, attachment) {
                values.push(color_value(FIRST_COLOR + index, color, attachment));
            }
        }
        let bounds = framebuffer.scissored(clear.scissor);
        (bounds[0] < bounds[2] && bounds[1] < bounds[3] && !values.is_empty())
            .then_some(Self { bounds, values })
    }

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

/// The bits in the mantissa of a channel that is a float with a five-bit exponent.
fn small_mantissa(kind: Kind, bits: u8) -> Option<i32> {
    match (kind, bits) {
        (Kind::Float, 16) => Some(10),
        (Kind::UnsignedFloat, _) => Some(i32::from(bits) - 5),
        _ => None,
    }
}

/// Rounds toward zero to such a float, so that a clear stores what a draw of the same colour does.
fn truncate(value: f32, mantissa_bits: i32) -> f32 {
    if !value.is_finite() {
        return value;
    }
    let magnitude = value.abs().min(65535.0);
    let exponent = ((magnitude.to_bits() >> 23) as i32 - 127).max(-14);
    let step = f32::from_bits(((exponent - mantissa_bits + 127) as u32) << 23);
    ((magnitude / step).trunc() * step).copysign(value)
}

fn color_value(buffer: usize, color: &ClearColor, attachment: &ColorAttachment) -> Value {
    let format = attachment.surface.format;
    let channels = attachment
        .channels
        .map(|component| usize::from(component) % 4);
    let info = format.info();
    let encoding = format.encoding();
    let bits = channels.map(|component| color.value[component]);
    let mut words = [0u32; 4];
    let texel = &mut bytemuck::bytes_of_mut(&mut words)[..info.bytes];
    match info.kind {
        Kind::Uint => encoding.pack_words(DataType::U32, &[bits], texel),
        Kind::Sint => encoding.pack_words(DataType::I32, &[bits], texel),
        kind => {
            let mut floats = bits.map(f32::from_bits);
            if kind == Kind::Srgb {
                floats[..3]
                    .iter_mut()
                    .for_each(|c| *c = f32::from(number::linear_to_srgb(*c)) / 255.0);
            }
            for (value, channel) in floats.iter_mut().zip(info.channels) {
                if let Some(mantissa_bits) =
                    channel.and_then(|channel| small_mantissa(kind, channel.bits))
                {
                    *value = truncate(*value, mantissa_bits);
                }
            }
            encoding.pack(&[floats], texel);
        }
    }
    let mask =
        crate::codegen::write_bits(info, channels.map(|component| color.write_mask[component]));
    Value {
        buffer,
        words,
        mask: (mask != [!0; 4]).then_some(mask),
    }
}
