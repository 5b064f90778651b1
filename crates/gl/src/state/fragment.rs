//! The state of the per-fragment operations and of clearing (OpenGL 4.6, chapter 17).

use std::ops::Range;

use limits::MAX_DRAW_BUFFERS;
use render::{AdvancedBlend, BlendFactor, BlendOp, CompareFunc};

use crate::prelude::*;

decode_as!(CompareFunc, "a comparison" {
    Never = NEVER, Less = LESS, Equal = EQUAL, LessEqual = LEQUAL, Greater = GREATER, NotEqual = NOTEQUAL,
    GreaterEqual = GEQUAL, Always = ALWAYS,
});
decode_as!(BlendOp, "a blend equation" {
    Add = FUNC_ADD, Subtract = FUNC_SUBTRACT, ReverseSubtract = FUNC_REVERSE_SUBTRACT, Min = MIN, Max = MAX,
});
decode_as!(AdvancedBlend, "a blend equation" {
    Multiply = MULTIPLY, Screen = SCREEN, Overlay = OVERLAY, Darken = DARKEN, Lighten = LIGHTEN,
    ColorDodge = COLORDODGE, ColorBurn = COLORBURN, HardLight = HARDLIGHT, SoftLight = SOFTLIGHT,
    Difference = DIFFERENCE, Exclusion = EXCLUSION, HslHue = HSL_HUE, HslSaturation = HSL_SATURATION,
    HslColor = HSL_COLOR, HslLuminosity = HSL_LUMINOSITY,
});
decode_as!(BlendFactor, "a blend factor" {
    Zero = ZERO, One = ONE, SrcColor = SRC_COLOR, OneMinusSrcColor = ONE_MINUS_SRC_COLOR, DstColor = DST_COLOR,
    OneMinusDstColor = ONE_MINUS_DST_COLOR, SrcAlpha = SRC_ALPHA, OneMinusSrcAlpha = ONE_MINUS_SRC_ALPHA,
    DstAlpha = DST_ALPHA, OneMinusDstAlpha = ONE_MINUS_DST_ALPHA, ConstantColor = CONSTANT_COLOR,
    OneMinusConstantColor = ONE_MINUS_CONSTANT_COLOR, ConstantAlpha = CONSTANT_ALPHA,
    OneMinusConstantAlpha = ONE_MINUS_CONSTANT_ALPHA, SrcAlphaSaturate = SRC_ALPHA_SATURATE, Src1Color = SRC1_COLOR,
    OneMinusSrc1Color = ONE_MINUS_SRC1_COLOR, Src1Alpha = SRC1_ALPHA, OneMinusSrc1Alpha = ONE_MINUS_SRC1_ALPHA,
});
gl_enums! {
    Clamp, "a clamping mode" { Never = FALSE, Always = TRUE, FixedOnly = FIXED_ONLY }
}

impl Clamp {
    /// Whether to clamp, given whether every buffer concerned is fixed-point.
    pub fn applies(self, fixed_point: bool) -> bool {
        self == Self::Always || (self == Self::FixedOnly && fixed_point)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Equation {
    Basic(BlendOp),
    Advanced(AdvancedBlend),
}

impl From<Equation> for Value {
    fn from(equation: Equation) -> Self {
        match equation {
            Equation::Basic(op) => op.into(),
            Equation::Advanced(mode) => mode.into(),
        }
    }
}

plain_state! {
    Color {
        alpha_test: bool,
        alpha_func: CompareFunc = CompareFunc::Always,
        alpha_reference: f32,
        blend: [bool; MAX_DRAW_BUFFERS],
        src_rgb: [BlendFactor; MAX_DRAW_BUFFERS] = [BlendFactor::One; _],
        dst_rgb: [BlendFactor; MAX_DRAW_BUFFERS] = [BlendFactor::Zero; _],
        src_alpha: [BlendFactor; MAX_DRAW_BUFFERS] = [BlendFactor::One; _],
        dst_alpha: [BlendFactor; MAX_DRAW_BUFFERS] = [BlendFactor::Zero; _],
        equation_rgb: [Equation; MAX_DRAW_BUFFERS] = [Equation::Basic(BlendOp::Add); _],
        equation_alpha: [Equation; MAX_DRAW_BUFFERS] = [Equation::Basic(BlendOp::Add); _],
        blend_color: [f32; 4],
        /// Blending is coherent either way.
        advanced_coherent: bool = true,
        srgb: bool,
        dither: bool = true,
        logic_op: bool,
        logic_op_mode: u32 = gl::COPY,
        write_mask: [[bool; 4]; MAX_DRAW_BUFFERS] = [[true; 4]; _],
        clear: [f32; 4],
        clamp_fragment: Clamp = Clamp::FixedOnly,
        clamp_read: Clamp = Clamp::FixedOnly,
        index_logic_op: bool,
        index_mask: u32 = u32::MAX,
        index_clear: f32,
    }
    Depth {
        test: bool,
        func: CompareFunc = CompareFunc::Less,
        write: bool = true,
        clear: f64 = 1.0,
        bounds_test: bool,
        bounds: [f64; 2] = [0.0, 1.0],
    }
}

/// One draw buffer, or all of them.
fn buffers(buffer: Option<u32>) -> GlResult<Range<usize>> {
    let Some(buffer) = buffer else {
        return Ok(0..MAX_DRAW_BUFFERS);
    };
    below(buffer, MAX_DRAW_BUFFERS, "draw buffer").map(|index| index..index + 1)
}

pub fn alpha_func(ctx: &mut Context, func: CompareFunc, reference: f32) -> GlResult {
    set!(ctx, color.alpha_func = func, FRAGMENT)?;
    set!(ctx, color.alpha_reference = reference, FRAGMENT)
}

/// `factors` are the source and destination factors of RGB and then of alpha.
pub fn blend_func(ctx: &mut Context, buffer: Option<u32>, factors: [BlendFactor; 4]) -> GlResult {
    for factor in factors {
        ctx.known(factor.encode())?;
    }
    buffers(buffer)?.try_for_each(|index| {
        set!(ctx, color.src_rgb[index] = factors[0], FRAGMENT)?;
        set!(ctx, color.dst_rgb[index] = factors[1], FRAGMENT)?;
        set!(ctx, color.src_alpha[index] = factors[2], FRAGMENT)?;
        set!(ctx, color.dst_alpha[index] = factors[3], FRAGMENT)
    })
}

pub fn blend_equations(
    ctx: &mut Context,
    buffer: Option<u32>,
    rgb: Equation,
    alpha: Equation,
) -> GlResult {
    buffers(buffer)?.try_for_each(|index| {
        set!(ctx, color.equation_rgb[index] = rgb, FRAGMENT)?;
        set!(ctx, color.equation_alpha[index] = alpha, FRAGMENT)
    })
}

pub fn blend_equation(ctx: &mut Context, buffer: Option<u32>, mode: u32) -> GlResult {
    let equation = decode(ctx.known(mode)?)
        .map(Equation::Basic)
        .or_else(|_| decode(mode).map(Equation::Advanced))?;
    blend_equations(ctx, buffer, equation, equation)
}

pub fn blend_color(ctx: &mut Context, color: &[f32; 4]) -> GlResult {
    set!(ctx, color.blend_color = *color, FRAGMENT)
}

pub fn logic_op(ctx: &mut Context, op: u32) -> GlResult {
    match op {
        gl::CLEAR..=gl::SET => set!(ctx, color.logic_op_mode = op, FRAGMENT),
        _ => bad_enum(op, "a logical operation"),
    }
}

pub fn color_mask(ctx: &mut Context, buffer: Option<u32>, mask: &[bool; 4]) -> GlResult {
    buffers(buffer)?.try_for_each(|index| set!(ctx, color.write_mask[index] = *mask, FRAGMENT))
}

pub fn clamp_color(ctx: &mut Context, target: u32, clamp: Clamp) -> GlResult {
    match target {
        gl::CLAMP_VERTEX_COLOR => set!(ctx, lighting.clamp_vertex = clamp, FRAGMENT),
        gl::CLAMP_FRAGMENT_COLOR => set!(
            ctx,
            color.clamp_fragment = clamp,
            FRAGMENT | FIXED_CODE | FIXED_VALUES
        ),
        gl::CLAMP_READ_COLOR => set!(ctx, color.clamp_read = clamp, FRAGMENT),
        _ => bad_enum(target, "a colour that can be clamped"),
    }
}

pub fn depth_func(ctx: &mut Context, func: CompareFunc) -> GlResult {
    set!(ctx, depth.func = func, FRAGMENT)
}

pub fn depth_bounds(ctx: &mut Context, least: f64, greatest: f64) -> GlResult {
    ensure!(
        least <= greatest,
        InvalidValue,
        "zmin {least} is not at most zmax {greatest}"
    );
    set!(
        ctx,
        depth.bounds = [least, greatest].map(|depth| depth.clamp(0.0, 1.0)),
        FRAGMENT
    )
}

pub fn depth_mask(ctx: &mut Context, write: bool) -> GlResult {
    set!(ctx, depth.write = write, FRAGMENT)
}

pub fn clear_depth(ctx: &mut Context, depth: f64) -> GlResult {
    ctx.state.depth.clear = depth.clamp(0.0, 1.0);
    Ok(())
}

/// EXT_texture_integer. The integers are kept as the bits of the float colour.
pub fn clear_color_integers<T: Component>(ctx: &mut Context, color: &[T; 4]) -> GlResult {
    ctx.state.color.clear = color.map(|value| f32::from_bits(value.bits()));
    Ok(())
}

pub fn clear_accumulation(ctx: &mut Context, color: &[f32; 4]) -> GlResult {
    ctx.state.accumulation_clear = color.map(|value| value.clamp(-1.0, 1.0));
    Ok(())
}

/// Stores state that no draw depends on: `ClearStencil => store(|state| state.stencil.clear = $0)`.
pub fn store(ctx: &mut Context, assign: impl FnOnce(&mut super::State)) -> GlResult {
    assign(&mut ctx.state);
    Ok(())
}
