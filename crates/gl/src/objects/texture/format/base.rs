//! Base formats, and how their components map to stored channels.

use ferrogl_format::Source::{self, A, B, G, One, R, Zero};
use ferrogl_format::{Order, Swizzle};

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
    pub(super) fn storing(self) -> Swizzle {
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
    pub(super) fn reading(self) -> Swizzle {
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
