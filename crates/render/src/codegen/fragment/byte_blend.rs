//! Blends into 8-bit channels without unpacking them to floats, two channels at a time in 8.8 fixed
//! point.
//!
//! What the source adds and what the destination is multiplied by are worked out once, however many
//! samples there are. The result is rounded once, and is within a hundredth of a step of the exact
//! one before that.

use std::array::from_fn;

use ferrogl_format::{Info, Kind};
use ferrogl_ir::{F32, I32, Op};

use super::blend::{Inputs, factor};
use crate::program::fragment_key::TargetKey;
use crate::state::{Blend, BlendFactor, BlendFunc, BlendOp};

/// Adding this to a small positive float leaves the nearest integer in the low bits.
const ROUNDER: f32 = (1 << 23) as f32;

/// Each array has bytes 0 and 2 of the texel in its first word, and bytes 1 and 3 in its second.
#[derive(Clone, Copy)]
pub(super) struct ByteBlend<'b> {
    /// With the half that rounds the sum.
    added: [I32<'b>; 2],
    /// Fractions of 65536.
    kept: [I32<'b>; 2],
    padding: u32,
}

/// Whether the result is a sum whose factors do not depend on the destination.
fn is_linear(func: BlendFunc) -> bool {
    use BlendFactor::*;
    let reads = |factor| {
        matches!(
            factor,
            DstColor | OneMinusDstColor | DstAlpha | OneMinusDstAlpha | SrcAlphaSaturate
        )
    };
    func.op == BlendOp::Add && !reads(func.src) && !reads(func.dst)
}

fn has_bytes(info: &Info) -> bool {
    info.kind == Kind::Unorm
        && info.bytes <= 4
        && info
            .channels
            .iter()
            .flatten()
            .all(|channel| channel.bits == 8)
}

impl<'b> ByteBlend<'b> {
    /// `None` if the target's format or equation needs floats. The inputs are from 0 to 1, and
    /// `dst` is not read.
    pub fn new(target: &TargetKey, inputs: &Inputs<'b>) -> Option<Self> {
        let info = target.format.info();
        let Some(Blend::Separate { color, alpha }) = target.blend else {
            return None;
        };
        if !has_bytes(info) || !is_linear(color) || !is_linear(alpha) {
            return None;
        }
        let b = inputs.src[0].b;
        let component_at = |byte: usize| {
            let channel = info
                .channels
                .iter()
                .position(|channel| channel.is_some_and(|c| usize::from(c.offset) == 8 * byte));
            channel.map(|channel| usize::from(target.channels[channel]) % 4)
        };
        let pairs = |value: &dyn Fn(BlendFunc, usize) -> F32<'b>| {
            let at = |byte| {
                component_at(byte).map(|i| value(if i < 3 { color } else { alpha }, i).bits())
            };
            from_fn(|first| match (at(first), at(first + 2)) {
                (Some(low), Some(high)) if low.v != high.v => (low & 0xffff) | high << 16,
                (Some(only), _) | (_, Some(only)) => only.bytes([0, 1, 0, 1]),
                (None, None) => b.i32(0),
            })
        };
        Some(Self {
            added: pairs(&|func, i| {
                inputs.src[i].mul_add(
                    factor(func.src, inputs, i) * (255.0 * 256.0),
                    ROUNDER + 128.0,
                )
            }),
            kept: pairs(&|func, i| factor(func.dst, inputs, i).mul_add(65535.0, ROUNDER)),
            padding: info
                .padding
                .map_or(0, |padding| padding.max() << padding.offset),
        })
    }

    pub fn over(self, old: I32<'b>) -> I32<'b> {
        let halves = [old.unary(Op::Shl16(8)), old & 0xff00_ff00u32];
        let [even, odd] = from_fn(|i| {
            halves[i]
                .mul16_high(self.kept[i])
                .add16_saturating(self.added[i])
        });
        even.unary::<I32>(Op::UShr16(8)) | (odd & 0xff00_ff00u32) | self.padding
    }
}
