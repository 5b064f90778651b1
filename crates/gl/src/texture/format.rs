//! Internal formats: one row each, from which every rule about them is derived.

use ferrogl_format::Source::{self, A, B, G, One, R, Zero};
use ferrogl_format::{Compression, DataType, Format, Kind, Layout, Order, Swizzle};

use crate::pixel::format::ClientFormat;
use crate::prelude::*;

gl_enums! {
    Base, "a base format" {
        Red = RED, Rg = RG, Rgb = RGB, Rgba = RGBA, Alpha = ALPHA, Luminance = LUMINANCE,
        LuminanceAlpha = LUMINANCE_ALPHA, Intensity = INTENSITY, Depth = DEPTH_COMPONENT, Stencil = STENCIL_INDEX,
        DepthStencil = DEPTH_STENCIL,
    }
}

impl Base {
    /// The RGBA component that each stored channel takes (table 8.11).
    fn storing(self) -> Swizzle {
        match self {
            Self::Alpha => [A, Zero, Zero, One],
            Self::LuminanceAlpha => [R, A, Zero, One],
            Self::Rgb => [R, G, B, One],
            _ => Source::IDENTITY,
        }
    }

    /// The stored channel that each component of a lookup takes (table 15.1).
    pub fn sampling(self) -> Swizzle {
        match self {
            Self::Luminance => [R, R, R, One],
            Self::LuminanceAlpha => [R, R, R, G],
            Self::Intensity => [R, R, R, R],
            _ => self.reading(),
        }
    }

    /// As `sampling`, for glGetTexImage and glReadPixels (table 8.18).
    fn reading(self) -> Swizzle {
        match self {
            Self::Alpha => [Zero, Zero, Zero, R],
            Self::LuminanceAlpha => [R, Zero, Zero, G],
            Self::Rgb => [R, G, B, One],
            _ => Source::IDENTITY,
        }
    }

    pub fn is_color(self) -> bool {
        self < Self::Depth
    }

    pub fn is_legacy(self) -> bool {
        (Self::Alpha..=Self::Intensity).contains(&self)
    }

    pub fn has_depth(self) -> bool {
        matches!(self, Self::Depth | Self::DepthStencil)
    }

    pub fn has_stencil(self) -> bool {
        matches!(self, Self::Stencil | Self::DepthStencil)
    }

    pub fn order(self) -> Order {
        match self {
            Self::Red | Self::Intensity => Order::Red,
            Self::Rg => Order::Rg,
            Self::Rgb => Order::Rgb,
            Self::Rgba => Order::Rgba,
            Self::Alpha => Order::Alpha,
            Self::Luminance => Order::Luminance,
            Self::LuminanceAlpha => Order::LuminanceAlpha,
            Self::Depth => Order::Depth,
            Self::Stencil => Order::Stencil,
            Self::DepthStencil => Order::DepthStencil,
        }
    }
}

pub fn render_swizzle(swizzle: Swizzle) -> [render::Swizzle; 4] {
    use render::Swizzle as To;
    swizzle.map(|source| [To::R, To::G, To::B, To::A, To::Zero, To::One][source as usize])
}

/// What a size query can ask about.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
    Intensity,
    Depth,
    Stencil,
    SharedExponent,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Unsized,
    /// A request for compression of our choice, which is none.
    Generic,
    Sized,
    Compressed(Compression),
}

pub struct InternalFormat {
    pub name: u32,
    pub base: Base,
    pub storage: Format,
    pub class: Class,
}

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
    InternalFormat { name, base, storage: compression.decoded(), class: Class::Compressed(compression) }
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
        Depth: DEPTH_COMPONENT16 => Depth16, DEPTH_COMPONENT24 | DEPTH_COMPONENT32 => Depth24,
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

impl InternalFormat {
    pub fn named(name: u32) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.name == name)
    }

    /// A format that the context has.
    pub fn find(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        let exists = |format: &&Self| {
            ctx.knows(name)
                && !(format.base.is_legacy() && ctx.is_core())
                && (ctx.is_es() || format.storage != Format::Bgra8Unorm)
        };
        Self::named(name).filter(exists).map_or_else(|| bad_enum(name, "an internal format"), Ok)
    }

    pub fn find_sized(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        let format = Self::find(ctx, name)?;
        if format.is_sized() { Ok(format) } else { bad_enum(name, "a sized internal format") }
    }

    /// A format of buffer textures (table 8.16).
    pub fn for_buffer(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        static THREE_WORDS: [InternalFormat; 3] = [
            InternalFormat { name: gl::RGB32F, base: Base::Rgb, storage: Format::Rgb32Float, class: Class::Sized },
            InternalFormat { name: gl::RGB32I, base: Base::Rgb, storage: Format::Rgb32Sint, class: Class::Sized },
            InternalFormat { name: gl::RGB32UI, base: Base::Rgb, storage: Format::Rgb32Uint, class: Class::Sized },
        ];
        let format = Self::find_sized(ctx, name)?;
        let is_plain = format.base.is_color()
            && format.base != Base::Rgb
            && (ctx.is_compatibility() || !format.base.is_legacy())
            && !matches!(format.kind(), Kind::Snorm | Kind::Srgb)
            && format.natural_layout().data_type.packed_components().is_none()
            && format.is_exact();
        let found = THREE_WORDS.iter().find(|format| format.name == name).or(is_plain.then_some(format));
        found.map_or_else(|| bad_enum(name, "a format of buffer textures"), Ok)
    }

    /// The sized format of a base format in a storage.
    pub fn exact(base: Base, storage: Format) -> Option<&'static Self> {
        FORMATS.iter().find(|format| (format.class, format.base, format.storage) == (Class::Sized, base, storage))
    }

    /// The sized format that an uncompressed one is stored as.
    pub fn resolved(&self) -> &Self {
        Self::exact(self.base, self.storage).filter(|_| self.compression().is_none()).unwrap_or(self)
    }

    pub fn is_exact(&self) -> bool {
        self.resolved().name == self.name && self.class == Class::Sized
    }

    pub fn is_sized(&self) -> bool {
        !matches!(self.class, Class::Unsized | Class::Generic)
    }

    pub fn compression(&self) -> Option<Compression> {
        if let Class::Compressed(compression) = self.class { Some(compression) } else { None }
    }

    pub fn kind(&self) -> Kind {
        self.storage.info().kind
    }

    pub fn is_integer(&self) -> bool {
        self.base.is_color() && self.kind().is_integer()
    }

    /// The base format as it is stored. sRGB luminance-alpha keeps four channels, so that alpha stays linear.
    fn stored_base(&self) -> Base {
        if (self.base, self.kind()) == (Base::LuminanceAlpha, Kind::Srgb) { Base::Rgba } else { self.base }
    }

    pub fn storing(&self) -> Swizzle {
        if self.stored_base() == self.base { self.base.storing() } else { [R, R, R, A] }
    }

    pub fn sampling(&self) -> Swizzle {
        self.stored_base().sampling()
    }

    pub fn reading(&self) -> Swizzle {
        if self.stored_base() == self.base { self.base.reading() } else { [R, Zero, Zero, A] }
    }

    pub fn bits(&self, part: Part) -> u8 {
        let info = self.storage.info();
        let channel = match (part, self.base) {
            (Part::Depth, _) => info.depth,
            (Part::Stencil, _) => info.stencil,
            (Part::SharedExponent, _) => return if info.kind == Kind::SharedExponent { 5 } else { 0 },
            (Part::Luminance, Base::Luminance | Base::LuminanceAlpha) | (Part::Intensity, Base::Intensity) => {
                info.channels[0]
            }
            (Part::Alpha, Base::Alpha | Base::LuminanceAlpha) => info.channels[0],
            (Part::Alpha, Base::Rgba) => info.channels[3],
            (Part::Red | Part::Green | Part::Blue, base) if base <= Base::Rgba => info.channels[part as usize],
            _ => None,
        };
        channel.map_or(0, |channel| channel.bits)
    }

    pub fn component_type(&self) -> u32 {
        match self.kind() {
            Kind::Unorm | Kind::Srgb => gl::UNSIGNED_NORMALIZED,
            Kind::Snorm => gl::SIGNED_NORMALIZED,
            Kind::Uint => gl::UNSIGNED_INT,
            Kind::Sint => gl::INT,
            Kind::Float | Kind::UnsignedFloat | Kind::SharedExponent => gl::FLOAT,
        }
    }

    /// `component_type`, or GL_NONE if the format lacks the part.
    pub fn part_type(&self, part: Part) -> u32 {
        match (self.bits(part), part) {
            (0, _) => gl::NONE,
            (_, Part::Stencil) => gl::UNSIGNED_INT,
            _ => self.component_type(),
        }
    }

    /// The client layout that holds the format's values exactly.
    pub fn natural_layout(&self) -> Layout {
        let bits = self.storage.info().channels[0].map_or(0, |channel| channel.bits);
        let data_type = match (self.storage, self.kind(), bits) {
            (Format::Rgb565Unorm, ..) => DataType::Packed565,
            (Format::Rgba4Unorm, ..) => DataType::Packed4444,
            (Format::Rgb5A1Unorm, ..) => DataType::Packed5551,
            (Format::Rgb10A2Unorm | Format::Rgb10A2Uint, ..) => DataType::Packed2101010Rev,
            (Format::Depth24Stencil8, ..) => DataType::Packed248,
            (Format::Depth32FloatStencil8, ..) => DataType::Float32Packed248Rev,
            (_, Kind::UnsignedFloat, _) => DataType::Packed10F11F11FRev,
            (_, Kind::SharedExponent, _) => DataType::Packed5999Rev,
            (_, Kind::Float, 16) => DataType::F16,
            (_, Kind::Float, _) => DataType::F32,
            (_, Kind::Snorm | Kind::Sint, 8) => DataType::I8,
            (_, Kind::Snorm | Kind::Sint, 16) => DataType::I16,
            (_, Kind::Snorm | Kind::Sint, _) => DataType::I32,
            (.., ..=8) => DataType::U8,
            (.., ..=16) => DataType::U16,
            _ => DataType::U32,
        };
        let order = if self.storage == Format::Bgra8Unorm { Order::Bgra } else { self.base.order() };
        Layout { order, data_type, integer: self.is_integer() }
    }

    pub fn is_renderable(&self, ctx: &Context) -> bool {
        let es_lacks = match self.base {
            Base::Rgb => !matches!(
                self.storage,
                Format::Rgbx8Unorm | Format::Rgb565Unorm | Format::Rg11B10Float | Format::Rgbx16Float
            ),
            Base::Red | Base::Rg => self.kind() == Kind::Srgb,
            base => base.is_legacy(),
        };
        self.compression().is_none() && self.kind() != Kind::SharedExponent && !(es_lacks && ctx.is_es())
    }

    /// Checks that client pixels are of this format's sort: colour, integer, depth or stencil.
    pub fn ensure_transfers_with(&self, client: &ClientFormat) -> GlResult {
        let agrees = match client.layout.order {
            _ if client.is_color() => self.base.is_color() && client.layout.integer == self.is_integer(),
            Order::Stencil => self.base == Base::Stencil,
            _ => self.base.has_depth(),
        };
        ensure!(agrees, InvalidOperation, "{} pixels do not suit {}", Name(client.format), Name(self.name));
        Ok(())
    }

    /// Whether OpenGL ES uploads to this sized format from a layout (its table 8.2).
    fn takes_in_es(&self, layout: Layout) -> bool {
        let natural = self.natural_layout();
        let wider = match natural.data_type {
            DataType::Packed565 | DataType::Packed4444 => &[DataType::U8][..],
            DataType::Packed5551 => &[DataType::U8, DataType::Packed2101010Rev],
            DataType::F16 | DataType::Packed10F11F11FRev | DataType::Packed5999Rev => &[DataType::F16, DataType::F32],
            DataType::U16 if self.base == Base::Depth => &[DataType::U32],
            DataType::U16 if self.storage == Format::Rgb10X2Unorm => &[DataType::Packed2101010Rev],
            _ => &[],
        };
        layout == natural || wider.iter().any(|&data_type| layout == Layout { data_type, ..natural })
    }

    /// The format that an upload gives a texture. In OpenGL ES the type chooses the size of an unsized one.
    pub fn effective(&'static self, ctx: &Context, client: &ClientFormat) -> GlResult<&'static Self> {
        self.ensure_transfers_with(client)?;
        if !ctx.is_es() {
            let encodes = self.compression().is_none_or(Compression::can_encode);
            ensure!(encodes, InvalidOperation, "{} takes only compressed data", Name(self.name));
            return Ok(self);
        }
        let sized = || FORMATS.iter().filter(|format| format.class == Class::Sized && format.base == self.base);
        let found = match self.class {
            Class::Unsized if client.format != self.name => None,
            Class::Unsized if self.base.is_color() && client.layout.data_type == DataType::U8 => Some(self),
            Class::Unsized if self.kind() == Kind::Srgb => None,
            Class::Unsized => {
                let is_listed = match client.layout.data_type {
                    DataType::U16 | DataType::U32 => self.base.has_depth(),
                    DataType::I8 | DataType::I16 | DataType::I32 => false,
                    data_type => !matches!(data_type, DataType::Packed10F11F11FRev | DataType::Packed5999Rev),
                };
                let holds = |format: &&Self| {
                    format.natural_layout() == client.layout
                        || (format.name == gl::RGB10 && format.takes_in_es(client.layout))
                };
                sized().find(holds).filter(|_| is_listed)
            }
            Class::Sized => self.takes_in_es(client.layout).then_some(self),
            // EXT_texture_compression_s3tc.
            _ => self
                .compression()
                .filter(|compression| {
                    compression.can_encode()
                        && matches!(client.layout.data_type, DataType::U8 | DataType::I8 | DataType::F32)
                })
                .map(|_| self),
        };
        let (format, data_type) = (Name(client.format), Name(client.layout.data_type.encode()));
        found.ok_or_else(|| error!(InvalidOperation, "{format} and {data_type} cannot fill {}", Name(self.name)))
    }

    /// The size of a texel as the specification counts it, without our padding.
    pub fn texel_bits(&self) -> usize {
        8 * self.natural_layout().bytes()
    }

    /// The class of formats that can view each other (table 8.22).
    pub fn view_class(&self) -> Option<u32> {
        if let Some(compression) = self.compression() {
            return Some(match compression {
                Compression::Dxt1Rgb => gl::VIEW_CLASS_S3TC_DXT1_RGB,
                Compression::Dxt1Rgba => gl::VIEW_CLASS_S3TC_DXT1_RGBA,
                Compression::Dxt3 => gl::VIEW_CLASS_S3TC_DXT3_RGBA,
                Compression::Dxt5 => gl::VIEW_CLASS_S3TC_DXT5_RGBA,
                Compression::Rgtc1 | Compression::Rgtc1Signed => gl::VIEW_CLASS_RGTC1_RED,
                Compression::Rgtc2 | Compression::Rgtc2Signed => gl::VIEW_CLASS_RGTC2_RG,
                Compression::Fxt1Rgb | Compression::Fxt1Rgba => return None,
                Compression::BptcUnorm => gl::VIEW_CLASS_BPTC_UNORM,
                Compression::BptcSignedFloat | Compression::BptcUnsignedFloat => gl::VIEW_CLASS_BPTC_FLOAT,
                Compression::EacR11 | Compression::EacR11Signed => gl::VIEW_CLASS_EAC_R11,
                Compression::EacRg11 | Compression::EacRg11Signed => gl::VIEW_CLASS_EAC_RG11,
                Compression::Etc2Rgb => gl::VIEW_CLASS_ETC2_RGB,
                Compression::Etc2RgbA1 => gl::VIEW_CLASS_ETC2_RGBA,
                Compression::Etc2Rgba => gl::VIEW_CLASS_ETC2_EAC_RGBA,
                // The classes are in the order of the formats, and the sRGB formats repeat that order.
                Compression::Astc { .. } => {
                    gl::VIEW_CLASS_ASTC_4x4_RGBA + (self.name - gl::COMPRESSED_RGBA_ASTC_4x4) % 16
                }
            });
        }
        let small_packed = matches!(self.storage, Format::Rgb565Unorm | Format::Rgba4Unorm | Format::Rgb5A1Unorm);
        if self.base > Base::Rgba || small_packed || !self.is_exact() || self.name == gl::RGB10 {
            return None;
        }
        Some(match self.texel_bits() {
            128 => gl::VIEW_CLASS_128_BITS,
            96 => gl::VIEW_CLASS_96_BITS,
            64 => gl::VIEW_CLASS_64_BITS,
            48 => gl::VIEW_CLASS_48_BITS,
            32 => gl::VIEW_CLASS_32_BITS,
            24 => gl::VIEW_CLASS_24_BITS,
            16 => gl::VIEW_CLASS_16_BITS,
            _ => gl::VIEW_CLASS_8_BITS,
        })
    }

    pub fn can_view(&self, other: &Self) -> bool {
        self.name == other.name || (self.view_class().is_some() && self.view_class() == other.view_class())
    }
}
