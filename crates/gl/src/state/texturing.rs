//! The state of texture environments and coordinate generation (compatibility profile, sections
//! 16.1 and 12.1.3).

use glam::Vec4;
use limits::{MAX_COMBINED_TEXTURE_IMAGE_UNITS, MAX_TEXTURE_COORDS, MAX_TEXTURE_UNITS};

use crate::prelude::*;

gl_enums! {
    EnvMode, "a texture function" {
        Replace = REPLACE, Modulate = MODULATE, Decal = DECAL, Blend = BLEND, Add = ADD, Combine = COMBINE,
        Combine4 = COMBINE4_NV,
    }
    Function, "a combiner function" {
        Replace = REPLACE, Modulate = MODULATE, Add = ADD, AddSigned = ADD_SIGNED, Subtract = SUBTRACT,
        Dot3Rgb = DOT3_RGB, Dot3Rgba = DOT3_RGBA, UnscaledDot3Rgb = DOT3_RGB_EXT, UnscaledDot3Rgba = DOT3_RGBA_EXT,
        Interpolate = INTERPOLATE, ModulateAdd = MODULATE_ADD_ATI, ModulateSignedAdd = MODULATE_SIGNED_ADD_ATI,
        ModulateSubtract = MODULATE_SUBTRACT_ATI,
    }
    /// The units come first, so that they can be numbered.
    Source, "a combiner source" {
        Unit0 = TEXTURE0, Unit1 = TEXTURE1, Unit2 = TEXTURE2, Unit3 = TEXTURE3, Unit4 = TEXTURE4, Unit5 = TEXTURE5,
        Unit6 = TEXTURE6, Unit7 = TEXTURE7, Texture = TEXTURE, Constant = CONSTANT, Primary = PRIMARY_COLOR,
        Previous = PREVIOUS, Zero = ZERO, One = ONE,
    }
    Operand, "a combiner operand" {
        Color = SRC_COLOR, OneMinusColor = ONE_MINUS_SRC_COLOR, Alpha = SRC_ALPHA, OneMinusAlpha = ONE_MINUS_SRC_ALPHA,
    }
    Coordinate, "a texture coordinate" { S = S, T = T, R = R, Q = Q }
    Generation, "a generation mode" {
        EyeLinear = EYE_LINEAR, ObjectLinear = OBJECT_LINEAR, Reflection = REFLECTION_MAP, Normal = NORMAL_MAP,
        Sphere = SPHERE_MAP,
    }
}

impl Function {
    pub fn is_dot(self) -> bool {
        (Self::Dot3Rgb..=Self::UnscaledDot3Rgba).contains(&self)
    }
}

/// How a unit makes its RGB, or its alpha.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Combiner {
    pub function: Function,
    pub sources: [Source; 4],
    pub operands: [Operand; 4],
    /// The sums are of two products (NV_texture_env_combine4).
    pub of_products: bool,
    pub scale: u8,
}

impl Combiner {
    /// `operand` is that of the first two sources.
    pub const fn new(
        function: Function,
        [first, second, third]: [Source; 3],
        operand: Operand,
    ) -> Self {
        let inverse = if matches!(operand, Operand::Color) {
            Operand::OneMinusColor
        } else {
            Operand::OneMinusAlpha
        };
        let sources = [first, second, third, Source::Zero];
        let operands = [operand, operand, Operand::Alpha, inverse];
        Self {
            function,
            sources,
            operands,
            of_products: false,
            scale: 1,
        }
    }

    pub fn used_sources(&self) -> &[Source] {
        let arity = 1
            + usize::from(self.function != Function::Replace)
            + usize::from(self.function >= Function::Interpolate);
        &self.sources[..if self.of_products { 4 } else { arity }]
    }
}

plain_state! {
    Environment {
        mode: EnvMode = EnvMode::Modulate,
        color: [f32; 4],
        /// RGB and alpha.
        combiners: [Combiner; 2] = [Operand::Color, Operand::Alpha]
            .map(|operand| Combiner::new(Function::Modulate, [Source::Texture, Source::Previous, Source::Constant], operand)),
    }
    /// By coordinate.
    Generator {
        modes: [Generation; 4] = [Generation::EyeLinear; 4],
        object_planes: [Vec4; 4] = [Vec4::X, Vec4::Y, Vec4::ZERO, Vec4::ZERO],
        eye_planes: [Vec4; 4] = [Vec4::X, Vec4::Y, Vec4::ZERO, Vec4::ZERO],
    }
    Texturing {
        /// By target and then unit.
        enabled: [[bool; MAX_TEXTURE_UNITS]; 5],
        /// By coordinate and then unit.
        generate: [[bool; MAX_TEXTURE_UNITS]; 4],
        environments: [Environment; MAX_TEXTURE_UNITS],
        generators: [Generator; MAX_TEXTURE_UNITS],
        lod_bias: [f32; MAX_COMBINED_TEXTURE_IMAGE_UNITS] = [0.0; _],
    }
}

impl Context {
    /// The active texture unit, which must be one that fixed function has.
    pub(crate) fn fixed_texture_unit(&self) -> GlResult<usize> {
        let unit = self.state.active_texture;
        ensure!(
            unit < MAX_TEXTURE_COORDS,
            InvalidOperation,
            "texture unit {unit} has no fixed-function state"
        );
        Ok(unit)
    }
}

pub fn coordinate_set(texture: u32) -> GlResult<usize> {
    let set = texture.wrapping_sub(gl::TEXTURE0) as usize;
    if set < limits::MAX_TEXTURE_COORDS {
        Ok(set)
    } else {
        bad_enum(texture, "a texture coordinate set")
    }
}
