//! The blend equations (OpenGL 4.6 section 17.3.6).

use ferrogl_ir::F32;

use super::advanced_blend;
use crate::codegen::texel::Color;
use crate::state::{Blend, BlendFactor, BlendFunc, BlendOp};

pub(super) struct Inputs<'b> {
    pub src: Color<'b>,
    pub src1: Color<'b>,
    pub dst: Color<'b>,
    pub constant: Color<'b>,
}

pub(super) fn blend<'b>(equation: Blend, inputs: &Inputs<'b>) -> Color<'b> {
    match equation {
        Blend::Separate { color, alpha } => {
            std::array::from_fn(|i| component(if i < 3 { color } else { alpha }, inputs, i))
        }
        Blend::Advanced(mode) => advanced_blend::blend(mode, inputs.src, inputs.dst),
    }
}

fn component<'b>(func: BlendFunc, inputs: &Inputs<'b>, i: usize) -> F32<'b> {
    let src = inputs.src[i];
    let dst = inputs.dst[i];
    // A factor of zero leaves its term out, even an infinite one.
    let sum = |src: F32<'b>, dst: F32<'b>| match (func.src, func.dst) {
        (BlendFactor::Zero, BlendFactor::Zero) => src.b.f32(0.0),
        (BlendFactor::Zero, _) => dst * factor(func.dst, inputs, i),
        (_, BlendFactor::Zero) => src * factor(func.src, inputs, i),
        _ => dst.mul_add(
            factor(func.dst, inputs, i),
            src * factor(func.src, inputs, i),
        ),
    };
    match func.op {
        BlendOp::Add => sum(src, dst),
        BlendOp::Subtract => sum(src, -dst),
        BlendOp::ReverseSubtract => sum(-src, dst),
        BlendOp::Min => src.min(dst),
        BlendOp::Max => src.max(dst),
    }
}

pub(super) fn factor<'b>(
    factor: BlendFactor,
    Inputs {
        src,
        src1,
        dst,
        constant,
    }: &Inputs<'b>,
    i: usize,
) -> F32<'b> {
    const A: usize = 3;
    match factor {
        BlendFactor::Zero => src[i].b.f32(0.0),
        BlendFactor::SrcAlphaSaturate if i != A => src[A].min(1.0 - dst[A]),
        BlendFactor::One | BlendFactor::SrcAlphaSaturate => src[i].b.f32(1.0),
        BlendFactor::SrcColor => src[i],
        BlendFactor::OneMinusSrcColor => 1.0 - src[i],
        BlendFactor::DstColor => dst[i],
        BlendFactor::OneMinusDstColor => 1.0 - dst[i],
        BlendFactor::SrcAlpha => src[A],
        BlendFactor::OneMinusSrcAlpha => 1.0 - src[A],
        BlendFactor::DstAlpha => dst[A],
        BlendFactor::OneMinusDstAlpha => 1.0 - dst[A],
        BlendFactor::ConstantColor => constant[i],
        BlendFactor::OneMinusConstantColor => 1.0 - constant[i],
        BlendFactor::ConstantAlpha => constant[A],
        BlendFactor::OneMinusConstantAlpha => 1.0 - constant[A],
        BlendFactor::Src1Color => src1[i],
        BlendFactor::OneMinusSrc1Color => 1.0 - src1[i],
        BlendFactor::Src1Alpha => src1[A],
        BlendFactor::OneMinusSrc1Alpha => 1.0 - src1[A],
    }
}

/// Whether inputs from 0 to 1 give a result from 0 to 1.
pub(super) fn stays_in_range(equation: Blend) -> bool {
    use BlendFactor::*;
    let Blend::Separate { color, alpha } = equation else {
        return false;
    };
    [color, alpha].iter().all(|func| {
        func.op == BlendOp::Add
            && matches!(
                (func.src, func.dst),
                (SrcAlpha, OneMinusSrcAlpha) | (Zero, _) | (_, Zero)
            )
    })
}
