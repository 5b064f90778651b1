//! Clears. One that covers a whole tile is only noted; the rest are drawn.

use ferrogl_format::{DataType, Kind, number};
use smallvec::SmallVec;

use super::buffers::{Buffers, rows_between};
use super::layout::word_of;
use super::target::{DEPTH, FIRST_COLOR, STENCIL, Target};
use crate::framebuffer::{Clear, ClearColor, ColorAttachment};
use crate::pipeline::depth_scale;
use crate::state::Rect;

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
            let depth = if depth > 0.0 { depth.min(1.0) } else { 0.0 };
            let word =
                depth_scale(surface.format).map_or(depth.to_bits(), |scale| (depth * scale).round_ties_even() as u32);
            values.push(Value { buffer: DEPTH, words: [word; 4], mask: None });
        }
        if let (Some((value, mask @ 1..)), Some(_)) = (clear.stencil, &framebuffer.stencil) {
            values.push(Value {
                buffer: STENCIL,
                words: [value.into(); 4],
                mask: (mask != u8::MAX).then_some([mask.into(); 4]),
            });
        }
        for (index, (color, attachment)) in clear.colors.iter().zip(&framebuffer.colors).enumerate() {
            if let (Some(color), Some(attachment)) = (color, attachment) {
                values.push(color_value(FIRST_COLOR + index, color, attachment));
            }
        }
        let bounds = Rect::within(clear.scissor, framebuffer.width, framebuffer.height);
        (bounds[0] < bounds[2] && bounds[1] < bounds[3] && !values.is_empty()).then_some(Self { bounds, values })
    }

    pub(super) fn apply(&self, buffers: &mut Buffers<'_>) {
        let (target, place) = (buffers.target, buffers.place);
        let within = |i: usize| (self.bounds[i] as usize).saturating_sub([place.x, place.y][i % 2]);
        for value in &self.values {
            let Some(buffer) = &target.buffers[value.buffer] else { continue };
            let (image, place) = (&buffer.surface.image, buffers.place_in(buffer));
            let [width, height] = place.extent(image);
            let (columns, rows) = (within(0)..within(2).min(width), within(1)..within(3).min(height));
            if value.mask.is_none() && (columns.len(), rows.len()) == (width, height) {
                image.tile_state(place).cleared(buffer.aspect).clear(value.words);
                (buffers.loaded[value.buffer], buffers.changed[value.buffer]) = (0, 0);
                continue;
            }
            buffers.need(value.buffer, rows_between(rows.start, rows.end), true);
            let mask = value.mask.unwrap_or([!0; 4]);
            for plane in 0..target.samples * buffer.words {
                let (words, word) = (buffers.plane(buffer.first_plane + plane), plane % buffer.words);
                for at in rows.clone().flat_map(|y| columns.clone().map(move |x| word_of(x, y))) {
                    words[at] = (words[at] & !mask[word]) | (value.words[word] & mask[word]);
                }
            }
        }
    }
}

fn color_value(buffer: usize, color: &ClearColor, attachment: &ColorAttachment) -> Value {
    let (format, channels) =
        (attachment.surface.format, attachment.channels.map(|component| usize::from(component) % 4));
    let (info, encoding, bits) = (format.info(), format.encoding(), channels.map(|component| color.value[component]));
    let mut words = [0u32; 4];
    let texel = &mut bytemuck::bytes_of_mut(&mut words)[..info.bytes];
    match info.kind {
        Kind::Uint => encoding.pack_words(DataType::U32, &[bits], texel),
        Kind::Sint => encoding.pack_words(DataType::I32, &[bits], texel),
        kind => {
            let mut floats = bits.map(f32::from_bits);
            if kind == Kind::Srgb {
                floats[..3].iter_mut().for_each(|c| *c = f32::from(number::linear_to_srgb(*c)) / 255.0);
            }
            encoding.pack(&[floats], texel);
        }
    }
    let mask = crate::codegen::write_bits(info, channels.map(|component| color.write_mask[component]));
    Value { buffer, words, mask: (mask != [!0; 4]).then_some(mask) }
}
