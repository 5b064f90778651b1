//! The row of each internal format.

use ferrogl_format::{Compression, Format};

use super::{Base, Class, InternalFormat};
use crate::prelude::*;

macro_rules! internal_formats {
    (
        $($class:ident { $($base:ident: $($($name:ident)|+ => $storage:ident),*;)* })*
        @compressed { $($block_base:ident: $($block_name:ident => $compression:ident $(as $decoded:ident)?),*;)* }
        @astc { $($width:literal $height:literal: $linear:ident $srgb:ident,)* }
    ) => {
        pub static FORMATS: &[InternalFormat] = &[
            $($($($(
                InternalFormat { name: gl::$name, base: Base::$base, storage: Format::$storage, class: Class::$class },
            )+)*)*)*
            $($(InternalFormat { $(storage: Format::$decoded,)? ..compressed(gl::$block_name, Base::$block_base, Compression::$compression) },)*)*
            $(
                compressed(gl::$linear, Base::Rgba, Compression::Astc { width: $width, height: $height, srgb: false }),
                compressed(gl::$srgb, Base::Rgba, Compression::Astc { width: $width, height: $height, srgb: true }),
            )*
        ];
    };
}

const fn compressed(name: u32, base: Base, compression: Compression) -> InternalFormat {
    InternalFormat {
        name,
        base,
        storage: compression.decoded(),
        class: Class::Compressed(compression),
    }
}

// Of the sized formats that share a storage, the first is the exact one.
internal_formats! {
    Unsized {
        Rgba: RGBA => Rgba8Unorm, BGRA => Bgra8Unorm, SRGB_ALPHA => Rgba8Srgb, RGBA_SNORM => Rgba8Snorm;
        Rgb: RGB => Rgbx8Unorm, SRGB => Rgbx8Srgb, RGB_SNORM => Rgbx8Snorm;
        Rg: RG => Rg8Unorm, RG_SNORM => Rg8Snorm;
        Red: RED => R8Unorm, RED_SNORM => R8Snorm;
        Alpha: ALPHA => R8Unorm, ALPHA_SNORM => R8Snorm;
        Luminance: LUMINANCE => R8Unorm, SLUMINANCE => R8Srgb, LUMINANCE_SNORM => R8Snorm;
        LuminanceAlpha: LUMINANCE_ALPHA => Rg8Unorm, SLUMINANCE_ALPHA => Rgba8Srgb, LUMINANCE_ALPHA_SNORM => Rg8Snorm;
        Intensity: INTENSITY => R8Unorm, INTENSITY_SNORM => R8Snorm;
        Depth: DEPTH_COMPONENT => Depth24;
        Stencil: STENCIL_INDEX => Stencil8;
        DepthStencil: DEPTH_STENCIL => Depth24Stencil8;
    }
    Sized {
        Rgba: RGBA8 => Rgba8Unorm, SRGB8_ALPHA8 => Rgba8Srgb, BGRA8_EXT => Bgra8Unorm, RGBA4 | RGBA2 => Rgba4Unorm,
            RGB5_A1 => Rgb5A1Unorm, RGB10_A2 => Rgb10A2Unorm, RGB10_A2UI => Rgb10A2Uint, RGBA16 | RGBA12 => Rgba16Unorm,
            RGBA8_SNORM => Rgba8Snorm, RGBA16_SNORM => Rgba16Snorm, RGBA16F => Rgba16Float, RGBA32F => Rgba32Float,
            RGBA8I => Rgba8Sint, RGBA8UI => Rgba8Uint, RGBA16I => Rgba16Sint, RGBA16UI => Rgba16Uint,
            RGBA32I => Rgba32Sint, RGBA32UI => Rgba32Uint;
        Rgb: RGB8 => Rgbx8Unorm, SRGB8 => Rgbx8Srgb, RGB565 | RGB5 | RGB4 | R3_G3_B2 => Rgb565Unorm,
            RGB10 => Rgb10X2Unorm, RGB16 | RGB12 => Rgbx16Unorm, R11F_G11F_B10F => Rg11B10Float, RGB9_E5 => Rgb9E5Float,
            RGB8_SNORM => Rgbx8Snorm, RGB16_SNORM => Rgbx16Snorm, RGB16F => Rgbx16Float, RGB32F => Rgbx32Float,
            RGB8I => Rgbx8Sint, RGB8UI => Rgbx8Uint, RGB16I => Rgbx16Sint, RGB16UI => Rgbx16Uint,
            RGB32I => Rgbx32Sint, RGB32UI => Rgbx32Uint;
        Rg: RG8 => Rg8Unorm, SRG8_EXT => Rg8Srgb, RG16 => Rg16Unorm, RG8_SNORM => Rg8Snorm, RG16_SNORM => Rg16Snorm,
            RG16F => Rg16Float, RG32F => Rg32Float, RG8I => Rg8Sint, RG8UI => Rg8Uint, RG16I => Rg16Sint,
            RG16UI => Rg16Uint, RG32I => Rg32Sint, RG32UI => Rg32Uint;
        Red: R8 => R8Unorm, SR8_EXT => R8Srgb, R16 => R16Unorm, R8_SNORM => R8Snorm, R16_SNORM => R16Snorm,
            R16F => R16Float, R32F => R32Float, R8I => R8Sint, R8UI => R8Uint, R16I => R16Sint, R16UI => R16Uint,
            R32I => R32Sint, R32UI => R32Uint;
        Alpha: ALPHA8 | ALPHA4 => R8Unorm, ALPHA16 | ALPHA12 => R16Unorm, ALPHA8_SNORM => R8Snorm,
            ALPHA16_SNORM => R16Snorm, ALPHA16F_ARB => R16Float, ALPHA32F_ARB => R32Float, ALPHA8I_EXT => R8Sint,
            ALPHA8UI_EXT => R8Uint, ALPHA16I_EXT => R16Sint, ALPHA16UI_EXT => R16Uint, ALPHA32I_EXT => R32Sint,
            ALPHA32UI_EXT => R32Uint;
        Luminance: LUMINANCE8 | LUMINANCE4 => R8Unorm, SLUMINANCE8 => R8Srgb, LUMINANCE16 | LUMINANCE12 => R16Unorm,
            LUMINANCE8_SNORM => R8Snorm, LUMINANCE16_SNORM => R16Snorm, LUMINANCE16F_ARB => R16Float,
            LUMINANCE32F_ARB => R32Float, LUMINANCE8I_EXT => R8Sint, LUMINANCE8UI_EXT => R8Uint,
            LUMINANCE16I_EXT => R16Sint, LUMINANCE16UI_EXT => R16Uint, LUMINANCE32I_EXT => R32Sint,
            LUMINANCE32UI_EXT => R32Uint;
        LuminanceAlpha: LUMINANCE8_ALPHA8 | LUMINANCE4_ALPHA4 | LUMINANCE6_ALPHA2 => Rg8Unorm,
            SLUMINANCE8_ALPHA8 => Rgba8Srgb, LUMINANCE16_ALPHA16 | LUMINANCE12_ALPHA4 | LUMINANCE12_ALPHA12 => Rg16Unorm,
            LUMINANCE8_ALPHA8_SNORM => Rg8Snorm, LUMINANCE16_ALPHA16_SNORM => Rg16Snorm,
            LUMINANCE_ALPHA16F_ARB => Rg16Float, LUMINANCE_ALPHA32F_ARB => Rg32Float, LUMINANCE_ALPHA8I_EXT => Rg8Sint,
            LUMINANCE_ALPHA8UI_EXT => Rg8Uint, LUMINANCE_ALPHA16I_EXT => Rg16Sint, LUMINANCE_ALPHA16UI_EXT => Rg16Uint,
            LUMINANCE_ALPHA32I_EXT => Rg32Sint, LUMINANCE_ALPHA32UI_EXT => Rg32Uint;
        Intensity: INTENSITY8 | INTENSITY4 => R8Unorm, INTENSITY16 | INTENSITY12 => R16Unorm,
            INTENSITY8_SNORM => R8Snorm, INTENSITY16_SNORM => R16Snorm, INTENSITY16F_ARB => R16Float,
            INTENSITY32F_ARB => R32Float, INTENSITY8I_EXT => R8Sint, INTENSITY8UI_EXT => R8Uint,
            INTENSITY16I_EXT => R16Sint, INTENSITY16UI_EXT => R16Uint, INTENSITY32I_EXT => R32Sint,
            INTENSITY32UI_EXT => R32Uint;
        Depth: DEPTH_COMPONENT16 => Depth16, DEPTH_COMPONENT24 => Depth24, DEPTH_COMPONENT32 => Depth32,
            DEPTH_COMPONENT32F => Depth32Float;
        Stencil: STENCIL_INDEX8 | STENCIL_INDEX1 | STENCIL_INDEX4 | STENCIL_INDEX16 => Stencil8;
        DepthStencil: DEPTH24_STENCIL8 => Depth24Stencil8, DEPTH32F_STENCIL8 => Depth32FloatStencil8;
    }
    Generic {
        Rgba: COMPRESSED_RGBA => Rgba8Unorm, COMPRESSED_SRGB_ALPHA => Rgba8Srgb;
        Rgb: COMPRESSED_RGB => Rgbx8Unorm, COMPRESSED_SRGB => Rgbx8Srgb;
        Rg: COMPRESSED_RG => Rg8Unorm;
        Red: COMPRESSED_RED => R8Unorm;
        Alpha: COMPRESSED_ALPHA => R8Unorm;
        Luminance: COMPRESSED_LUMINANCE => R8Unorm, COMPRESSED_SLUMINANCE => R8Srgb;
        LuminanceAlpha: COMPRESSED_LUMINANCE_ALPHA => Rg8Unorm, COMPRESSED_SLUMINANCE_ALPHA => Rgba8Srgb;
        Intensity: COMPRESSED_INTENSITY => R8Unorm;
    }
    @compressed {
        Rgba: COMPRESSED_RGBA_S3TC_DXT1_EXT => Dxt1Rgba, COMPRESSED_SRGB_ALPHA_S3TC_DXT1_EXT => Dxt1Rgba as Rgba8Srgb,
            COMPRESSED_RGBA_S3TC_DXT3_EXT => Dxt3, COMPRESSED_SRGB_ALPHA_S3TC_DXT3_EXT => Dxt3 as Rgba8Srgb,
            COMPRESSED_RGBA_S3TC_DXT5_EXT => Dxt5, COMPRESSED_SRGB_ALPHA_S3TC_DXT5_EXT => Dxt5 as Rgba8Srgb,
            COMPRESSED_RGBA8_ETC2_EAC => Etc2Rgba, COMPRESSED_SRGB8_ALPHA8_ETC2_EAC => Etc2Rgba as Rgba8Srgb,
            COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2 => Etc2RgbA1,
            COMPRESSED_SRGB8_PUNCHTHROUGH_ALPHA1_ETC2 => Etc2RgbA1 as Rgba8Srgb,
            COMPRESSED_RGBA_FXT1_3DFX => Fxt1Rgba,
            COMPRESSED_RGBA_BPTC_UNORM => BptcUnorm, COMPRESSED_SRGB_ALPHA_BPTC_UNORM => BptcUnorm as Rgba8Srgb;
        Rgb: COMPRESSED_RGB_S3TC_DXT1_EXT => Dxt1Rgb, COMPRESSED_SRGB_S3TC_DXT1_EXT => Dxt1Rgb as Rgbx8Srgb,
            COMPRESSED_RGB8_ETC2 => Etc2Rgb, COMPRESSED_SRGB8_ETC2 => Etc2Rgb as Rgbx8Srgb, ETC1_RGB8_OES => Etc2Rgb,
            COMPRESSED_RGB_FXT1_3DFX => Fxt1Rgb,
            COMPRESSED_RGB_BPTC_SIGNED_FLOAT => BptcSignedFloat, COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT => BptcUnsignedFloat;
        Rg: COMPRESSED_RG_RGTC2 => Rgtc2, COMPRESSED_SIGNED_RG_RGTC2 => Rgtc2Signed, COMPRESSED_RG11_EAC => EacRg11,
            COMPRESSED_SIGNED_RG11_EAC => EacRg11Signed;
        Red: COMPRESSED_RED_RGTC1 => Rgtc1, COMPRESSED_SIGNED_RED_RGTC1 => Rgtc1Signed, COMPRESSED_R11_EAC => EacR11,
            COMPRESSED_SIGNED_R11_EAC => EacR11Signed;
        Luminance: COMPRESSED_LUMINANCE_LATC1_EXT => Rgtc1, COMPRESSED_SIGNED_LUMINANCE_LATC1_EXT => Rgtc1Signed;
        LuminanceAlpha: COMPRESSED_LUMINANCE_ALPHA_LATC2_EXT => Rgtc2, COMPRESSED_LUMINANCE_ALPHA_3DC_ATI => Rgtc2,
            COMPRESSED_SIGNED_LUMINANCE_ALPHA_LATC2_EXT => Rgtc2Signed;
    }
    @astc {
        4 4: COMPRESSED_RGBA_ASTC_4x4 COMPRESSED_SRGB8_ALPHA8_ASTC_4x4,
        5 4: COMPRESSED_RGBA_ASTC_5x4 COMPRESSED_SRGB8_ALPHA8_ASTC_5x4,
        5 5: COMPRESSED_RGBA_ASTC_5x5 COMPRESSED_SRGB8_ALPHA8_ASTC_5x5,
        6 5: COMPRESSED_RGBA_ASTC_6x5 COMPRESSED_SRGB8_ALPHA8_ASTC_6x5,
        6 6: COMPRESSED_RGBA_ASTC_6x6 COMPRESSED_SRGB8_ALPHA8_ASTC_6x6,
        8 5: COMPRESSED_RGBA_ASTC_8x5 COMPRESSED_SRGB8_ALPHA8_ASTC_8x5,
        8 6: COMPRESSED_RGBA_ASTC_8x6 COMPRESSED_SRGB8_ALPHA8_ASTC_8x6,
        8 8: COMPRESSED_RGBA_ASTC_8x8 COMPRESSED_SRGB8_ALPHA8_ASTC_8x8,
        10 5: COMPRESSED_RGBA_ASTC_10x5 COMPRESSED_SRGB8_ALPHA8_ASTC_10x5,
        10 6: COMPRESSED_RGBA_ASTC_10x6 COMPRESSED_SRGB8_ALPHA8_ASTC_10x6,
        10 8: COMPRESSED_RGBA_ASTC_10x8 COMPRESSED_SRGB8_ALPHA8_ASTC_10x8,
        10 10: COMPRESSED_RGBA_ASTC_10x10 COMPRESSED_SRGB8_ALPHA8_ASTC_10x10,
        12 10: COMPRESSED_RGBA_ASTC_12x10 COMPRESSED_SRGB8_ALPHA8_ASTC_12x10,
        12 12: COMPRESSED_RGBA_ASTC_12x12 COMPRESSED_SRGB8_ALPHA8_ASTC_12x12,
    }
}
