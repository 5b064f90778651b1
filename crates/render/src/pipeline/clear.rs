//! A clear, as the words that it leaves in a tile's planes.

use ferrogl_format::{DataType, Kind, number};
use smallvec::SmallVec;

use super::target::{DEPTH, FIRST_COLOR, STENCIL, Target};
use crate::codegen::write_bits;
use crate::layout::tile::stored_depth;
use crate::state::framebuffer::{Clear, ClearColor, ColorAttachment};

/// Words as they are in a tile's planes.
pub struct Value {
    pub buffer: usize,
    pub words: [u32; 4],
    /// The bits that are written, unless all are.
    pub mask: Option<[u32; 4]>,
}

pub struct ClearCommand {
    /// `[x0, y0, x1, y1]`
    pub bounds: [i32; 4],
    pub values: SmallVec<[Value; 3]>,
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
}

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
    let mask = write_bits(info, channels.map(|component| color.write_mask[component]));
    Value {
        buffer,
        words,
        mask: (mask != [!0; 4]).then_some(mask),
    }
}
