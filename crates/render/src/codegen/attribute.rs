//! Vertex fetch.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_ir::{Access, I32, Op, Ptr, Type};

use super::far::Address;
use super::texel::{field, from_snorm, from_unorm, from_unsigned_float, signed_field};
use crate::program::record_layout::ArrayDescriptor;
use crate::program::tiers::Tier;
use crate::program::variants::{ArrayKey, AttributeKey};
use crate::state::vertex_format::{Component, Conversion, VertexFormat};

/// What picks an attribute's element.
#[derive(Clone, Copy)]
pub struct Element<'b> {
    pub vertex: I32<'b>,
    pub instance: I32<'b>,
    pub base_instance: I32<'b>,
}

/// The attribute's words: four, or eight for doubles.
pub fn fetch<'b>(key: AttributeKey, descriptor: Ptr<'b>, element: Element<'b>) -> [I32<'b>; 8] {
    let AttributeKey::Array(ArrayKey {
        format,
        is_per_instance,
        is_far,
    }) = key
    else {
        return from_fn(|i| descriptor.i32(4 * i));
    };
    let index = if is_per_instance {
        let step: I32 = element.instance.binary(
            Op::UDiv,
            descriptor.i32(offset_of!(ArrayDescriptor, divisor)),
        );
        step + element.base_instance
    } else {
        element.vertex
    };
    let index = index - descriptor.i32(offset_of!(ArrayDescriptor, first));
    let index = index.umin(descriptor.i32(offset_of!(ArrayDescriptor, further)));
    let stride = descriptor.i32(offset_of!(ArrayDescriptor, stride));
    let start = descriptor.ptr(offset_of!(ArrayDescriptor, start));
    let words = format.bytes().div_ceil(4);
    let load = |start: Ptr<'b>, offset| {
        let low = start.load_row(Access::Constant, words.min(4), offset, 0);
        let high = if words > 4 {
            start.load_row(Access::Constant, words - 4, offset, 16)
        } else {
            low
        };
        from_fn(|i| if i < 4 { low[i] } else { high[i - 4] })
    };
    let raw = if is_far {
        Address {
            start,
            index,
            stride,
            rest: start.b.i32(0),
        }
        .visit(Tier::only(), |zone| load(zone.start, zone.offset))
    } else {
        load(start, index * stride)
    };
    decode(format, raw)
}

fn decode<'b>(format: VertexFormat, raw: [I32<'b>; 8]) -> [I32<'b>; 8] {
    let b = raw[0].b;
    let count = usize::from(format.count);
    let keep = format.conversion == Conversion::Keep;
    if format.component == Component::F64 && keep {
        let high_word_of_one = (1f64.to_bits() >> 32) as u32;
        return from_fn(|i| {
            if i < 2 * count {
                raw[i]
            } else {
                b.i32(if i == 7 { high_word_of_one } else { 0 })
            }
        });
    }
    let integer = keep && format.component != Component::F32;
    from_fn(|i| match i {
        0 | 2 if format.bgra => component(format, &raw, 2 - i),
        _ if i < count => component(format, &raw, i),
        3 => b.i32(if integer { 1 } else { 1f32.to_bits() }),
        _ => b.i32(0),
    })
}

fn component<'b>(format: VertexFormat, raw: &[I32<'b>; 8], i: usize) -> I32<'b> {
    let b = raw[0].b;
    let index = i as u32;
    let (first_bit, bits, signed) = match format.component {
        Component::F32 => return raw[i],
        Component::F16 => return (raw[i / 2] >> (16 * (index % 2))).half_to_float().bits(),
        Component::Fixed => return (raw[i].to_float() * (1.0 / 65536.0)).bits(),
        Component::F64 => {
            let double = b.op(Op::Pack64, &[raw[2 * i].v, raw[2 * i + 1].v]);
            return b.wrap(b.emit(Op::FToF, Type::B32, &[double]));
        }
        Component::F10_11_11 if i == 3 => return b.f32(1.0).bits(),
        Component::F10_11_11 => {
            let bits = if i == 2 { 10 } else { 11 };
            return from_unsigned_float(field(raw[0], 11 * index, bits), bits).bits();
        }
        Component::I8 | Component::U8 => (8 * index, 8, format.component == Component::I8),
        Component::I16 | Component::U16 => (16 * index, 16, format.component == Component::I16),
        Component::I32 | Component::U32 => (32 * index, 32, format.component == Component::I32),
        Component::I2_10_10_10 | Component::U2_10_10_10 => (
            10 * index,
            if i == 3 { 2 } else { 10 },
            format.component == Component::I2_10_10_10,
        ),
    };
    let extract = if signed { signed_field } else { field };
    let value = extract(raw[first_bit as usize / 32], first_bit % 32, bits);
    match (format.conversion, signed) {
        (Conversion::Keep, _) => value,
        (Conversion::Normalized, true) => from_snorm(value, bits).bits(),
        (Conversion::Normalized, false) => from_unorm(value, bits).bits(),
        (Conversion::Float, false) if bits == 32 => value.unsigned_to_float().bits(),
        (Conversion::Float, _) => value.to_float().bits(),
    }
}
