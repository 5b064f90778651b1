//! Internal formats: one row each, from which every rule about them is derived.

mod base;
mod table;

pub use base::{Base, render_swizzle};
use ferrogl_format::Source::{A, R, Zero};
use ferrogl_format::{Compression, DataType, Format, Kind, Layout, Order, Swizzle};
pub use table::FORMATS;

use crate::objects::pixel::format::ClientFormat;
use crate::prelude::*;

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
        Self::named(name)
            .filter(exists)
            .map_or_else(|| bad_enum(name, "an internal format"), Ok)
    }

    /// As `find`, for the images of textures. Programs give those the BGRA formats of OpenGL ES on
    /// the desktop too.
    pub fn for_texture(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        let is_bgra =
            |format: &&Self| format.storage == Format::Bgra8Unorm && !ctx.is_es() && !ctx.is_es1();
        Self::find(ctx, name).or_else(|error| {
            let format = Self::named(name).filter(is_bgra).ok_or(error)?;
            tolerate!(
                ctx,
                "only OpenGL ES has {} as an internal format",
                Name(name)
            );
            Ok(format)
        })
    }

    pub fn find_sized(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        let format = Self::find(ctx, name)?;
        if format.is_sized() {
            Ok(format)
        } else {
            bad_enum(name, "a sized internal format")
        }
    }

    /// A format of buffer textures (table 8.16).
    pub fn for_buffer(ctx: &Context, name: u32) -> GlResult<&'static Self> {
        static THREE_WORDS: [InternalFormat; 3] = [
            InternalFormat {
                name: gl::RGB32F,
                base: Base::Rgb,
                storage: Format::Rgb32Float,
                class: Class::Sized,
            },
            InternalFormat {
                name: gl::RGB32I,
                base: Base::Rgb,
                storage: Format::Rgb32Sint,
                class: Class::Sized,
            },
            InternalFormat {
                name: gl::RGB32UI,
                base: Base::Rgb,
                storage: Format::Rgb32Uint,
                class: Class::Sized,
            },
        ];
        let format = Self::find_sized(ctx, name)?;
        let is_plain = format.base.is_color()
            && format.base != Base::Rgb
            && (ctx.is_compatibility() || !format.base.is_legacy())
            && !matches!(format.kind(), Kind::Snorm | Kind::Srgb)
            && format
                .natural_layout()
                .data_type
                .packed_components()
                .is_none()
            && format.is_exact();
        let found = THREE_WORDS
            .iter()
            .find(|format| format.name == name)
            .or(is_plain.then_some(format));
        found.map_or_else(|| bad_enum(name, "a format of buffer textures"), Ok)
    }

    /// The sized format of a base format in a storage.
    pub fn exact(base: Base, storage: Format) -> Option<&'static Self> {
        FORMATS.iter().find(|format| {
            (format.class, format.base, format.storage) == (Class::Sized, base, storage)
        })
    }

    /// The sized format that an uncompressed one is stored as.
    pub fn resolved(&self) -> &Self {
        Self::exact(self.base, self.storage)
            .filter(|_| self.compression().is_none())
            .unwrap_or(self)
    }

    pub fn is_exact(&self) -> bool {
        self.resolved().name == self.name && self.class == Class::Sized
    }

    pub fn is_sized(&self) -> bool {
        !matches!(self.class, Class::Unsized | Class::Generic)
    }

    pub fn compression(&self) -> Option<Compression> {
        if let Class::Compressed(compression) = self.class {
            Some(compression)
        } else {
            None
        }
    }

    pub fn kind(&self) -> Kind {
        self.storage.apparent_kind()
    }

    pub fn is_integer(&self) -> bool {
        self.base.is_color() && self.kind().is_integer()
    }

    /// The base format as it is stored. sRGB luminance-alpha keeps four channels, so that alpha
    /// stays linear.
    fn stored_base(&self) -> Base {
        if (self.base, self.kind()) == (Base::LuminanceAlpha, Kind::Srgb) {
            Base::Rgba
        } else {
            self.base
        }
    }

    pub fn storing(&self) -> Swizzle {
        if self.stored_base() == self.base {
            self.base.storing()
        } else {
            [R, R, R, A]
        }
    }

    pub fn sampling(&self) -> Swizzle {
        self.stored_base().sampling()
    }

    pub fn reading(&self) -> Swizzle {
        if self.stored_base() == self.base {
            self.base.reading()
        } else {
            [R, Zero, Zero, A]
        }
    }

    pub fn bits(&self, part: Part) -> u8 {
        let info = self.storage.info();
        let channel = match (part, self.base) {
            (Part::Depth, _) => info.depth,
            (Part::Stencil, _) => info.stencil,
            (Part::SharedExponent, _) => {
                return if info.kind == Kind::SharedExponent {
                    5
                } else {
                    0
                };
            }
            (Part::Luminance, Base::Luminance | Base::LuminanceAlpha)
            | (Part::Intensity, Base::Intensity) => info.channels[0],
            (Part::Alpha, Base::Alpha | Base::LuminanceAlpha) => info.channels[0],
            (Part::Alpha, Base::Rgba) => info.channels[3],
            (Part::Red | Part::Green | Part::Blue, base) if base <= Base::Rgba => {
                info.channels[part as usize]
            }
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
        let order = if self.storage == Format::Bgra8Unorm {
            Order::Bgra
        } else {
            self.base.order()
        };
        Layout {
            order,
            data_type,
            integer: self.is_integer(),
        }
    }

    pub fn is_renderable(&self, ctx: &Context) -> bool {
        let es_lacks = match self.base {
            Base::Rgb => !matches!(
                self.storage,
                Format::Rgbx8Unorm
                    | Format::Rgb565Unorm
                    | Format::Rg11B10Float
                    | Format::Rgbx16Float
            ),
            Base::Red | Base::Rg => self.kind() == Kind::Srgb,
            base => base.is_legacy(),
        };
        self.compression().is_none()
            && self.kind() != Kind::SharedExponent
            && !(es_lacks && ctx.is_es())
    }

    /// Whether glRenderbufferStorage takes it.
    pub fn suits_renderbuffers(&self, ctx: &Context) -> bool {
        if ctx.is_es() {
            // EXT_texture_format_BGRA8888 counts GL_BGRA among the sized formats.
            return self.is_renderable(ctx) && (self.is_sized() || self.name == gl::BGRA);
        }
        // EXT_texture_shared_exponent allows the storage, although no framebuffer is complete with
        // it.
        (self.is_renderable(ctx) && self.class != Class::Generic)
            || (self.name == gl::RGB9_E5 && !ctx.is_es1())
    }

    /// Checks that client pixels are of this format's sort: colour, integer, depth or stencil.
    pub fn ensure_transfers_with(&self, client: &ClientFormat) -> GlResult {
        let agrees = match client.layout.order {
            _ if client.is_color() => {
                self.base.is_color() && client.layout.integer == self.is_integer()
            }
            Order::Stencil => self.base == Base::Stencil,
            _ => self.base.has_depth(),
        };
        ensure!(
            agrees,
            InvalidOperation,
            "{} pixels do not suit {}",
            Name(client.format),
            Name(self.name)
        );
        Ok(())
    }

    /// Whether OpenGL ES uploads to this sized format from a layout (its table 8.2).
    fn takes_in_es(&self, layout: Layout) -> bool {
        let natural = self.natural_layout();
        let wider = match natural.data_type {
            // OES_required_internalformat adds the ten-bit type for GL_RGB565 and GL_RGB8.
            DataType::Packed565 => &[DataType::U8, DataType::Packed2101010Rev][..],
            DataType::U8 if self.name == gl::RGB8 => &[DataType::Packed2101010Rev],
            DataType::Packed4444 => &[DataType::U8],
            DataType::Packed5551 => &[DataType::U8, DataType::Packed2101010Rev],
            DataType::F16 | DataType::Packed10F11F11FRev | DataType::Packed5999Rev => {
                &[DataType::F16, DataType::F32]
            }
            DataType::U16 if self.base == Base::Depth => &[DataType::U32],
            DataType::U16 if self.storage == Format::Rgb10X2Unorm => &[DataType::Packed2101010Rev],
            _ => &[],
        };
        layout == natural
            || wider.iter().any(|&data_type| {
                layout
                    == Layout {
                        data_type,
                        ..natural
                    }
            })
    }

    /// The format that an upload gives a texture. In OpenGL ES the type chooses the size of an
    /// unsized one.
    pub fn effective(
        &'static self,
        ctx: &Context,
        client: &ClientFormat,
    ) -> GlResult<&'static Self> {
        self.ensure_transfers_with(client)?;
        if !ctx.is_es() {
            let encodes = self.compression().is_none_or(Compression::can_encode);
            ensure!(
                encodes,
                InvalidOperation,
                "{} takes only compressed data",
                Name(self.name)
            );
            return Ok(self);
        }
        let sized = || {
            FORMATS
                .iter()
                .filter(|format| format.class == Class::Sized && format.base == self.base)
        };
        let found = match self.class {
            Class::Unsized if client.format != self.name => None,
            Class::Unsized if self.base.is_color() && client.layout.data_type == DataType::U8 => {
                Some(self)
            }
            Class::Unsized if self.kind() == Kind::Srgb => None,
            Class::Unsized => {
                let is_listed = match client.layout.data_type {
                    DataType::U16 | DataType::U32 => self.base.has_depth(),
                    DataType::I8 | DataType::I16 | DataType::I32 => false,
                    // OES_texture_half_float has an enum of its own, and GL_HALF_FLOAT is for sized
                    // formats.
                    DataType::F16 => client.type_name == gl::HALF_FLOAT_OES,
                    data_type => !matches!(
                        data_type,
                        DataType::Packed10F11F11FRev | DataType::Packed5999Rev
                    ),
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
                        && matches!(
                            client.layout.data_type,
                            DataType::U8 | DataType::I8 | DataType::F32
                        )
                })
                .map(|_| self),
        };
        let format = Name(client.format);
        let data_type = Name(client.type_name);
        found.ok_or_else(|| {
            error!(
                InvalidOperation,
                "{format} and {data_type} cannot fill {}",
                Name(self.name)
            )
        })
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
                Compression::BptcSignedFloat | Compression::BptcUnsignedFloat => {
                    gl::VIEW_CLASS_BPTC_FLOAT
                }
                Compression::EacR11 | Compression::EacR11Signed => gl::VIEW_CLASS_EAC_R11,
                Compression::EacRg11 | Compression::EacRg11Signed => gl::VIEW_CLASS_EAC_RG11,
                Compression::Etc2Rgb => gl::VIEW_CLASS_ETC2_RGB,
                Compression::Etc2RgbA1 => gl::VIEW_CLASS_ETC2_RGBA,
                Compression::Etc2Rgba => gl::VIEW_CLASS_ETC2_EAC_RGBA,
                // The classes are in the order of the formats, and the sRGB formats repeat that
                // order.
                Compression::Astc { .. } => {
                    gl::VIEW_CLASS_ASTC_4x4_RGBA + (self.name - gl::COMPRESSED_RGBA_ASTC_4x4) % 16
                }
            });
        }
        let small_packed = matches!(
            self.storage,
            Format::Rgb565Unorm | Format::Rgba4Unorm | Format::Rgb5A1Unorm
        );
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
        self.name == other.name
            || (self.view_class().is_some() && self.view_class() == other.view_class())
    }
}
