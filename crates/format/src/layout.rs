//! How clients lay out pixels: a component order and a data type (OpenGL 4.6, section 8.4.4).

use crate::Channel;
use crate::encoding::{Aspects, Encoding};
use crate::field::{Field, Number};

/// The components of a client pixel, first to last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Red,
    Green,
    Blue,
    Alpha,
    Rg,
    Rgb,
    Bgr,
    Rgba,
    Bgra,
    Abgr,
    /// Unpacks to red, green and blue alike, and packs from red.
    Luminance,
    LuminanceAlpha,
    Depth,
    /// A stencil or colour index.
    Stencil,
    DepthStencil,
}

impl Order {
    /// The RGBA slot of each component.
    const fn slots(self) -> &'static [usize] {
        match self {
            Order::Red | Order::Luminance | Order::Depth | Order::Stencil => &[0],
            Order::Green => &[1],
            Order::Blue => &[2],
            Order::Alpha => &[3],
            Order::Rg | Order::DepthStencil => &[0, 1],
            Order::Rgb => &[0, 1, 2],
            Order::Bgr => &[2, 1, 0],
            Order::Rgba => &[0, 1, 2, 3],
            Order::Bgra => &[2, 1, 0, 3],
            Order::Abgr => &[3, 2, 1, 0],
            Order::LuminanceAlpha => &[0, 3],
        }
    }

    pub const fn components(self) -> usize {
        self.slots().len()
    }
}

/// The type of a client pixel's components. Packed types are named as in the specification's table
/// 8.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    F16,
    F32,
    Packed332,
    Packed233Rev,
    Packed565,
    Packed565Rev,
    Packed4444,
    Packed4444Rev,
    Packed5551,
    Packed1555Rev,
    Packed8888,
    Packed8888Rev,
    Packed1010102,
    Packed2101010Rev,
    Packed10F11F11FRev,
    Packed5999Rev,
    Packed248,
    Float32Packed248Rev,
}

impl DataType {
    /// The offset and width of each component of a packed type, first to last.
    const fn runs(self) -> &'static [(u8, u8)] {
        use DataType::*;
        match self {
            U8 | I8 | U16 | I16 | U32 | I32 | F16 | F32 => &[],
            Packed332 => &[(5, 3), (2, 3), (0, 2)],
            Packed233Rev => &[(0, 3), (3, 3), (6, 2)],
            Packed565 => &[(11, 5), (5, 6), (0, 5)],
            Packed565Rev => &[(0, 5), (5, 6), (11, 5)],
            Packed4444 => &[(12, 4), (8, 4), (4, 4), (0, 4)],
            Packed4444Rev => &[(0, 4), (4, 4), (8, 4), (12, 4)],
            Packed5551 => &[(11, 5), (6, 5), (1, 5), (0, 1)],
            Packed1555Rev => &[(0, 5), (5, 5), (10, 5), (15, 1)],
            Packed8888 => &[(24, 8), (16, 8), (8, 8), (0, 8)],
            Packed8888Rev => &[(0, 8), (8, 8), (16, 8), (24, 8)],
            Packed1010102 => &[(22, 10), (12, 10), (2, 10), (0, 2)],
            Packed2101010Rev => &[(0, 10), (10, 10), (20, 10), (30, 2)],
            Packed10F11F11FRev => &[(0, 11), (11, 11), (22, 10)],
            Packed5999Rev => &[(0, 9), (9, 9), (18, 9)],
            Packed248 => &[(8, 24), (0, 8)],
            Float32Packed248Rev => &[(0, 32), (32, 8)],
        }
    }

    /// Where a pixel's component lies.
    fn channel(self, component: usize) -> Channel {
        if let Some(last) = self.runs().len().checked_sub(1) {
            let (offset, bits) = self.runs()[component.min(last)];
            return Channel { offset, bits };
        }
        let bits = self.bytes() as u8 * 8;
        Channel {
            offset: component as u8 * bits,
            bits,
        }
    }

    /// How many components a packed type holds; `None` for the others.
    pub const fn packed_components(self) -> Option<usize> {
        if self.runs().is_empty() {
            None
        } else {
            Some(self.runs().len())
        }
    }

    /// The size of one component, or of the whole pixel of a packed type.
    pub const fn bytes(self) -> usize {
        use DataType::*;
        match self {
            U8 | I8 | Packed332 | Packed233Rev => 1,
            U16 | I16 | F16 | Packed565 | Packed565Rev | Packed4444 | Packed4444Rev
            | Packed5551 | Packed1555Rev => 2,
            Float32Packed248Rev => 8,
            _ => 4,
        }
    }

    /// Reverses the bytes of each element of `data`, for the SWAP_BYTES pixel store modes.
    pub fn swap_bytes(self, data: &mut [u8]) {
        data.chunks_exact_mut(self.bytes().min(4))
            .for_each(<[u8]>::reverse);
    }
}

/// The layout of a client pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub order: Order,
    pub data_type: DataType,
    /// The components are plain integers rather than normalized.
    pub integer: bool,
}

impl Layout {
    pub const fn new(order: Order, data_type: DataType) -> Layout {
        Layout {
            order,
            data_type,
            integer: false,
        }
    }

    pub const fn integer(order: Order, data_type: DataType) -> Layout {
        Layout {
            order,
            data_type,
            integer: true,
        }
    }

    pub const fn bytes(self) -> usize {
        match self.data_type.packed_components() {
            Some(_) => self.data_type.bytes(),
            None => self.data_type.bytes() * self.order.components(),
        }
    }

    const fn number(self) -> Number {
        use DataType::*;
        match (self.data_type, self.integer) {
            (F16 | F32 | Packed10F11F11FRev | Float32Packed248Rev, _) => Number::Float,
            (Packed5999Rev, _) => Number::SharedExponent,
            (I8 | I16 | I32, false) => Number::Snorm,
            (I8 | I16 | I32, true) => Number::Sint,
            (_, false) => Number::Unorm,
            (_, true) => Number::Uint,
        }
    }

    pub fn encoding(self) -> Encoding {
        let aspects = match self.order {
            Order::Depth => Aspects::Depth,
            Order::Stencil => Aspects::Stencil,
            Order::DepthStencil => Aspects::DepthStencil,
            _ => Aspects::Color,
        };
        let mut fields = [None; 4];
        for (i, &slot) in self.order.slots().iter().enumerate() {
            let number = match (aspects, i, self.number()) {
                (Aspects::DepthStencil, 1, _)
                | (Aspects::Stencil, _, Number::Unorm | Number::Uint) => Number::Index,
                (Aspects::Stencil, _, Number::Snorm | Number::Sint) => Number::SignedIndex,
                (.., number) => number,
            };
            fields[slot] = Some(Field {
                channel: self.data_type.channel(i),
                number,
            });
        }
        let luminance = matches!(self.order, Order::Luminance | Order::LuminanceAlpha);
        Encoding {
            bytes: self.bytes(),
            fields,
            padding: None,
            aspects,
            luminance,
            partial: false,
        }
    }
}
