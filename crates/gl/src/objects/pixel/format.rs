//! The `format` and `type` of pixel commands (OpenGL 4.6, section 8.4.4).

use ferrogl_format::{DataType, Layout, Order};

use crate::prelude::*;

decode_as!(DataType, "a pixel type" {
    U8 = UNSIGNED_BYTE, I8 = BYTE, U16 = UNSIGNED_SHORT, I16 = SHORT, U32 = UNSIGNED_INT, I32 = INT, F16 = HALF_FLOAT,
    F32 = FLOAT, Packed332 = UNSIGNED_BYTE_3_3_2, Packed233Rev = UNSIGNED_BYTE_2_3_3_REV,
    Packed565 = UNSIGNED_SHORT_5_6_5, Packed565Rev = UNSIGNED_SHORT_5_6_5_REV, Packed4444 = UNSIGNED_SHORT_4_4_4_4,
    Packed4444Rev = UNSIGNED_SHORT_4_4_4_4_REV, Packed5551 = UNSIGNED_SHORT_5_5_5_1,
    Packed1555Rev = UNSIGNED_SHORT_1_5_5_5_REV, Packed8888 = UNSIGNED_INT_8_8_8_8,
    Packed8888Rev = UNSIGNED_INT_8_8_8_8_REV, Packed1010102 = UNSIGNED_INT_10_10_10_2,
    Packed2101010Rev = UNSIGNED_INT_2_10_10_10_REV, Packed10F11F11FRev = UNSIGNED_INT_10F_11F_11F_REV,
    Packed5999Rev = UNSIGNED_INT_5_9_9_9_REV, Packed248 = UNSIGNED_INT_24_8,
    Float32Packed248Rev = FLOAT_32_UNSIGNED_INT_24_8_REV,
});

/// Each order, with its format and its integer format (or 0).
const ORDERS: [(Order, u32, u32); 18] = [
    (Order::Rgba, gl::RGBA, gl::RGBA_INTEGER),
    (Order::Rgb, gl::RGB, gl::RGB_INTEGER),
    (Order::Bgra, gl::BGRA, gl::BGRA_INTEGER),
    (Order::Bgr, gl::BGR, gl::BGR_INTEGER),
    (Order::Red, gl::RED, gl::RED_INTEGER),
    (Order::Green, gl::GREEN, gl::GREEN_INTEGER),
    (Order::Blue, gl::BLUE, gl::BLUE_INTEGER),
    (Order::Alpha, gl::ALPHA, gl::ALPHA_INTEGER),
    (Order::Rg, gl::RG, gl::RG_INTEGER),
    (Order::Abgr, gl::ABGR_EXT, 0),
    (Order::Luminance, gl::LUMINANCE, gl::LUMINANCE_INTEGER_EXT),
    (
        Order::LuminanceAlpha,
        gl::LUMINANCE_ALPHA,
        gl::LUMINANCE_ALPHA_INTEGER_EXT,
    ),
    (Order::Depth, gl::DEPTH_COMPONENT, 0),
    (Order::Stencil, gl::STENCIL_INDEX, 0),
    (Order::Stencil, gl::COLOR_INDEX, 0),
    (Order::DepthStencil, gl::DEPTH_STENCIL, 0),
    // EXT_sRGB.
    (Order::Rgb, gl::SRGB, 0),
    (Order::Rgba, gl::SRGB_ALPHA, 0),
];

/// The `format` that stands for a layout.
pub fn format_name(layout: Layout) -> u32 {
    let row = ORDERS.iter().find(|row| row.0 == layout.order);
    row.map_or(
        gl::NONE,
        |&(_, plain, integer)| if layout.integer { integer } else { plain },
    )
}

/// The core profile lacks these pixel formats, but llvmpipe takes them.
pub fn is_removed_luminance(ctx: &Context, format: u32) -> bool {
    ctx.is_core() && matches!(format, gl::LUMINANCE | gl::LUMINANCE_ALPHA)
}

/// A format and a type that go together.
#[derive(Clone, Copy)]
pub struct ClientFormat {
    pub format: u32,
    pub type_name: u32,
    /// For a bitmap, that of a byte for each pixel.
    pub layout: Layout,
    pub bitmap: bool,
}

impl ClientFormat {
    pub fn new(ctx: &Context, format: u32, type_name: u32) -> GlResult<Self> {
        let bitmap = ctx.known(type_name)? == gl::BITMAP;
        let data_type = match type_name {
            gl::BITMAP => DataType::U8,
            gl::HALF_FLOAT_OES => DataType::F16,
            _ => decode(type_name)?,
        };
        let is_known = ctx.knows(format) || is_removed_luminance(ctx, format);
        let exists = format != 0
            && is_known
            && (ctx.is_es() || !matches!(format, gl::SRGB | gl::SRGB_ALPHA));
        let Some(&(order, plain, _)) = ORDERS
            .iter()
            .find(|row| exists && (row.1 == format || row.2 == format))
        else {
            return bad_enum(format, "a pixel format");
        };
        let integer = format != plain;
        let mismatch = || {
            error!(
                InvalidOperation,
                "{} does not go with {}",
                Name(format),
                Name(type_name)
            )
        };
        let fits = match data_type {
            _ if bitmap && order != Order::Stencil => {
                return Err(mismatch().with_code(ErrorCode::InvalidEnum));
            }
            DataType::Packed248 | DataType::Float32Packed248Rev => order == Order::DepthStencil,
            _ if order == Order::DepthStencil && !ctx.is_es() => {
                return Err(mismatch().with_code(ErrorCode::InvalidEnum));
            }
            // EXT_texture_integer.
            DataType::F16 | DataType::F32 if integer && ctx.is_compatibility() => {
                return Err(mismatch().with_code(ErrorCode::InvalidEnum));
            }
            DataType::F16 | DataType::F32 => !integer && order != Order::DepthStencil,
            DataType::Packed10F11F11FRev | DataType::Packed5999Rev => format == gl::RGB,
            DataType::Packed2101010Rev if format == gl::RGB => ctx.is_es(),
            _ => match data_type.packed_components() {
                Some(3) => order == Order::Rgb,
                Some(_) => order.components() == 4,
                None => order != Order::DepthStencil,
            },
        };
        if !fits {
            return Err(mismatch());
        }
        Ok(Self {
            format,
            type_name,
            layout: Layout {
                order,
                data_type,
                integer,
            },
            bitmap,
        })
    }

    /// Whether convolution applies.
    pub fn is_filterable(&self) -> bool {
        self.is_color() && !self.layout.integer
    }

    pub fn is_color(&self) -> bool {
        self.format == gl::COLOR_INDEX
            || !matches!(
                self.layout.order,
                Order::Depth | Order::Stencil | Order::DepthStencil
            )
    }
}

/// The `format` and `type` of a command that takes or gives pixels, not yet checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PixelType {
    pub format: u32,
    pub data_type: u32,
}

pub const fn pixel_type(format: u32, data_type: u32) -> PixelType {
    PixelType { format, data_type }
}
