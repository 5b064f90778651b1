//! How the elements of a vertex array are stored.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexFormat {
    pub component: Component,
    /// 1 to 4.
    pub count: u8,
    pub bgra: bool,
    pub conversion: Conversion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Component {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F16,
    F32,
    F64,
    /// 16.16 fixed point.
    Fixed,
    I2_10_10_10,
    U2_10_10_10,
    F10_11_11,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    /// To a float of the same value.
    Float,
    Normalized,
    /// Integers stay integers and doubles stay doubles.
    Keep,
}

impl VertexFormat {
    /// The size of one element.
    pub fn bytes(self) -> usize {
        let count = usize::from(self.count);
        match self.component {
            Component::I8 | Component::U8 => count,
            Component::I16 | Component::U16 | Component::F16 => 2 * count,
            Component::I32 | Component::U32 | Component::F32 | Component::Fixed => 4 * count,
            Component::F64 => 8 * count,
            Component::I2_10_10_10 | Component::U2_10_10_10 | Component::F10_11_11 => 4,
        }
    }
}
