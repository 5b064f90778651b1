//! Reads single array elements, for glArrayElement and for compiling draws into display lists.

use bytemuck::pod_read_unaligned as read;
use ferrogl_format::number::from_unsigned_float;
use ferrogl_ir::shader::slot::attribute::POSITION;
use render::{Component as Scalar, Conversion, VertexFormat};

use crate::compat::immediate;
use crate::objects::vertex_array::VERTEX_ARRAY;
use crate::objects::vertex_array::locations;
use crate::prelude::*;

const PACKED_WIDTHS: [u32; 4] = [10, 10, 10, 2];
const FIXED_ONE: f32 = 65536.0;

/// An element as the four words that a shader would get.
pub fn convert(format: VertexFormat, bytes: &[u8]) -> [u32; 4] {
    fn scalar<T: Component>(bytes: &[u8], index: usize, conversion: Conversion) -> u32 {
        let value: T = read(&bytes[index * size_of::<T>()..][..size_of::<T>()]);
        match conversion {
            Conversion::Float => value.float().to_bits(),
            Conversion::Normalized => value.unit().to_bits(),
            Conversion::Keep => value.bits(),
        }
    }
    let packed = |index: usize, signed: bool| {
        let width = PACKED_WIDTHS[index];
        let word = read::<u32>(bytes) >> (10 * index);
        let top = word << (32 - width);
        let value = if signed {
            (top as i32 >> (32 - width)) as f32
        } else {
            (top >> (32 - width)) as f32
        };
        let largest = ((1 << (width - u32::from(signed))) - 1) as f32;
        if format.conversion == Conversion::Normalized {
            (value / largest).max(-1.0)
        } else {
            value
        }
        .to_bits()
    };
    let mut words = [
        0,
        0,
        0,
        if format.conversion == Conversion::Keep {
            1
        } else {
            1f32.to_bits()
        },
    ];
    for (index, word) in words.iter_mut().enumerate().take(format.count.into()) {
        let bits =
            |scalar: fn(&[u8], usize, Conversion) -> u32| scalar(bytes, index, Conversion::Keep);
        *word = match format.component {
            Scalar::I8 => scalar::<i8>(bytes, index, format.conversion),
            Scalar::U8 => scalar::<u8>(bytes, index, format.conversion),
            Scalar::I16 => scalar::<i16>(bytes, index, format.conversion),
            Scalar::U16 => scalar::<u16>(bytes, index, format.conversion),
            Scalar::I32 => scalar::<i32>(bytes, index, format.conversion),
            Scalar::U32 => scalar::<u32>(bytes, index, format.conversion),
            Scalar::F16 => half::f16::from_bits(bits(scalar::<u16>) as u16)
                .to_f32()
                .to_bits(),
            Scalar::F32 => bits(scalar::<u32>),
            Scalar::F64 => scalar::<f64>(bytes, index, Conversion::Float),
            Scalar::Fixed => (bits(scalar::<i32>) as i32 as f32 / FIXED_ONE).to_bits(),
            Scalar::I2_10_10_10 => packed(index, true),
            Scalar::U2_10_10_10 => packed(index, false),
            Scalar::F10_11_11 if index == 3 => *word,
            Scalar::F10_11_11 => {
                let width = [11, 11, 10][index];
                from_unsigned_float(
                    read::<u32>(bytes) >> (11 * index) & ((1 << width) - 1),
                    width,
                )
                .to_bits()
            }
        };
    }
    if format.bgra {
        words.swap(0, 2);
    }
    words
}

/// Gives each enabled array's element to immediate mode, the position last. Needs the share group's
/// lock.
pub fn emit_element(ctx: &mut Context, element: usize) -> GlResult {
    let object = ctx.vertex_array.clone();
    let object = object.borrow();
    for location in
        locations(object.enabled & !(1 << POSITION | 1 << VERTEX_ARRAY)).chain([POSITION])
    {
        let Some((array, binding)) = object.source(location) else {
            continue;
        };
        let format = array.format;
        let start = element * binding.stride as usize + array.relative_offset;
        let words = match binding.buffer.as_ref().map(|buffer| buffer.borrow()) {
            Some(buffer) => {
                let bytes = buffer
                    .read(ctx)
                    .get(binding.offset.saturating_add(start)..)
                    .unwrap_or_default();
                convert(
                    format,
                    bytes
                        .get(..format.bytes())
                        .unwrap_or(&[0; 32][..format.bytes()]),
                )
            }
            None if binding.client.is_null() => continue,
            None => convert(format, binding.client.skip(start).bytes(format.bytes())?),
        };
        match (format.component, format.conversion) {
            (Scalar::F64, Conversion::Keep) => immediate::doubles(
                ctx,
                location as u32,
                &words.map(|w| f32::from_bits(w).into()),
            )?,
            _ if location == POSITION => immediate::position(ctx, words)?,
            _ => immediate::attribute(ctx, location, words)?,
        }
    }
    Ok(())
}

pub fn array_element(ctx: &mut Context, element: i32) -> GlResult {
    if ctx.state.assembly.restart && element as u32 == ctx.state.assembly.restart_index {
        return immediate::restart(ctx);
    }
    let element = non_negative(element, "element")?;
    ctx.locked(|ctx| emit_element(ctx, element))
}
