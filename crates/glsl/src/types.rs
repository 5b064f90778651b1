//! The types of the language.

use std::fmt;
use std::sync::Arc;

pub use ferrogl_ir::shader::Dim;
use ferrogl_ir::shader::TextureShape;

use crate::qualifier::Qualifiers;

pub type Name = Arc<str>;

/// The type of one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Bool,
    Int,
    Uint,
    Int64,
    Uint64,
    Float,
    Double,
}

/// How the bits of an integer are read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sign {
    Unsigned,
    Signed,
}

impl Base {
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Double)
    }

    pub fn is_integer(self) -> bool {
        !self.is_float() && self != Self::Bool
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::Int | Self::Int64)
    }

    /// How many 32-bit words one component takes in memory.
    pub fn words(self) -> u32 {
        if matches!(self, Self::Double | Self::Int64 | Self::Uint64) {
            2
        } else {
            1
        }
    }

    /// The scalar type's name, and the prefix of its vector and sampler types' names.
    pub(crate) fn spelling(self) -> (&'static str, &'static str) {
        match self {
            Self::Bool => ("bool", "b"),
            Self::Int => ("int", "i"),
            Self::Uint => ("uint", "u"),
            Self::Int64 => ("int64_t", "i64"),
            Self::Uint64 => ("uint64_t", "u64"),
            Self::Float => ("float", ""),
            Self::Double => ("double", "d"),
        }
    }
}

/// A scalar, a vector (one column) or a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Numeric {
    pub base: Base,
    pub columns: u8,
    pub rows: u8,
}

impl Numeric {
    pub const fn vector(base: Base, rows: u8) -> Self {
        Self {
            base,
            columns: 1,
            rows,
        }
    }

    pub fn is_scalar(self) -> bool {
        self.rows == 1
    }

    pub fn is_matrix(self) -> bool {
        self.columns > 1
    }

    pub fn is_vector(self) -> bool {
        self.columns == 1 && self.rows > 1
    }

    pub fn components(self) -> u32 {
        u32::from(self.columns * self.rows)
    }

    pub fn with_base(self, base: Base) -> Self {
        Self { base, ..self }
    }

    pub fn column(self) -> Self {
        Self { columns: 1, ..self }
    }

    /// The locations that one column takes as a varying.
    pub fn column_slots(self) -> u32 {
        (u32::from(self.rows) * self.base.words()).div_ceil(4)
    }
}

pub(crate) const DIM_SPELLINGS: [(Dim, &str); 7] = [
    (Dim::Rect, "2DRect"),
    (Dim::Multisample, "2DMS"),
    (Dim::D1, "1D"),
    (Dim::D2, "2D"),
    (Dim::D3, "3D"),
    (Dim::Cube, "Cube"),
    (Dim::Buffer, "Buffer"),
];

/// What a sampler or image type says of its texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextureType {
    pub dim: Dim,
    pub arrayed: bool,
    pub shadow: bool,
    /// `samplerExternalOES`, which is sampled as a 2D texture is.
    pub external: bool,
    pub base: Base,
}

impl TextureType {
    pub fn shape(self) -> TextureShape {
        TextureShape {
            dim: self.dim,
            array: self.arrayed,
        }
    }

    pub(crate) fn has_levels(self) -> bool {
        !matches!(self.dim, Dim::Rect | Dim::Buffer | Dim::Multisample)
    }

    /// The components of the texture's size, layers included.
    pub(crate) fn size_components(self) -> u8 {
        self.shape().coords() as u8 - u8::from(self.dim == Dim::Cube) + u8::from(self.arrayed)
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub ty: Type,
    pub(crate) qualifiers: Qualifiers,
}

/// A structure, or the members of an interface block.
#[derive(Debug)]
pub struct Struct {
    pub name: Name,
    pub fields: Vec<Field>,
    pub(crate) is_block: bool,
    summary: Summary,
}

/// Two structures in one shader are the same type only if they come from one declaration.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StructKind {
    Plain,
    /// An interface block.
    Block,
}

impl PartialEq for Struct {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

#[derive(Debug, PartialEq)]
pub struct Array {
    pub element: Type,
    /// `None` until the linker or the bound buffer decides.
    pub length: Option<u32>,
}

bitflags::bitflags! {
    /// What occurs somewhere inside a type.
    #[derive(Clone, Copy, Debug, Default)]
    pub(crate) struct Holds: u16 {
        const BOOL = 1;
        const INTEGER = 1 << 1;
        const WIDE = 1 << 2;
        const MATRIX = 1 << 3;
        const SAMPLER = 1 << 4;
        const IMAGE = 1 << 5;
        const COUNTER = 1 << 6;
        const SUBROUTINE = 1 << 7;
        const ARRAY = 1 << 8;
        const UNSIZED = 1 << 9;
        const STRUCT = 1 << 10;
        const OPAQUE = Self::SAMPLER.bits() | Self::IMAGE.bits() | Self::COUNTER.bits() | Self::SUBROUTINE.bits();
    }
}

/// Facts about a type, kept per structure so that nested ones cost no repeated walks.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    holds: Holds,
    components: u32,
    slots: u32,
    depth: u32,
    /// Members at every depth, each array counting as one element.
    members: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Numeric(Numeric),
    Sampler(TextureType),
    Image(TextureType),
    AtomicCounter,
    Subroutine(Name),
    Struct(Arc<Struct>),
    Array(Arc<Array>),
}

impl Type {
    pub const BOOL: Self = Self::scalar(Base::Bool);
    pub const INT: Self = Self::scalar(Base::Int);
    pub const UINT: Self = Self::scalar(Base::Uint);
    pub const FLOAT: Self = Self::scalar(Base::Float);

    pub const fn scalar(base: Base) -> Self {
        Self::vector(base, 1)
    }

    pub const fn vector(base: Base, rows: u8) -> Self {
        Self::Numeric(Numeric::vector(base, rows))
    }

    pub fn array(self, length: Option<u32>) -> Self {
        Self::Array(Arc::new(Array {
            element: self,
            length,
        }))
    }

    pub(crate) fn structure(name: Name, fields: Vec<Field>, kind: StructKind) -> Self {
        let mut summary = Summary {
            holds: Holds::STRUCT,
            ..Summary::default()
        };
        for field in fields.iter().map(|field| field.ty.summary()) {
            summary.holds |= field.holds;
            summary.components = summary.components.saturating_add(field.components);
            summary.slots = summary.slots.saturating_add(field.slots);
            summary.members = summary
                .members
                .saturating_add(field.members)
                .saturating_add(1);
            summary.depth = summary.depth.max(field.depth + 1);
        }
        Self::Struct(Arc::new(Struct {
            name,
            fields,
            is_block: kind == StructKind::Block,
            summary,
        }))
    }

    pub fn numeric(&self) -> Option<Numeric> {
        if let Self::Numeric(numeric) = self {
            Some(*numeric)
        } else {
            None
        }
    }

    pub fn as_array(&self) -> Option<&Array> {
        if let Self::Array(array) = self {
            Some(array)
        } else {
            None
        }
    }

    pub fn as_struct(&self) -> Option<&Struct> {
        if let Self::Struct(structure) = self {
            Some(structure)
        } else {
            None
        }
    }

    /// The members of a block or an array of blocks.
    pub(crate) fn block(&self) -> Option<&Struct> {
        self.innermost()
            .as_struct()
            .filter(|structure| structure.is_block)
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array(_))
    }

    pub fn is_unsized(&self) -> bool {
        self.as_array().is_some_and(|array| array.length.is_none())
    }

    pub fn length(&self) -> Option<u32> {
        self.as_array()?.length
    }

    pub(crate) fn is_integer_scalar(&self) -> bool {
        *self == Self::INT || *self == Self::UINT
    }

    /// The type without its outermost array dimension, if it has one.
    pub fn element(&self) -> &Self {
        self.as_array().map_or(self, |array| &array.element)
    }

    /// The type without any array dimension.
    pub fn innermost(&self) -> &Self {
        self.as_array()
            .map_or(self, |array| array.element.innermost())
    }

    /// The product of all array dimensions.
    pub fn elements(&self) -> u32 {
        self.as_array().map_or(1, |array| {
            array
                .length
                .unwrap_or(1)
                .saturating_mul(array.element.elements())
        })
    }

    /// The same array dimensions around another type.
    pub(crate) fn with_innermost(&self, innermost: Self) -> Self {
        match self.as_array() {
            Some(array) => array.element.with_innermost(innermost).array(array.length),
            None => innermost,
        }
    }

    fn summary(&self) -> Summary {
        let leaf = |holds| Summary {
            holds,
            components: 1,
            slots: 1,
            ..Summary::default()
        };
        match self {
            Self::Void => Summary::default(),
            Self::Numeric(n) => {
                let mut holds = Holds::empty();
                holds.set(Holds::BOOL, n.base == Base::Bool);
                holds.set(Holds::INTEGER, n.base.is_integer());
                holds.set(Holds::WIDE, n.base.words() == 2);
                holds.set(Holds::MATRIX, n.is_matrix());
                Summary {
                    holds,
                    components: n.components(),
                    slots: u32::from(n.columns) * n.column_slots(),
                    ..Summary::default()
                }
            }
            Self::Sampler(_) => leaf(Holds::SAMPLER),
            Self::Image(_) => leaf(Holds::IMAGE),
            Self::AtomicCounter => leaf(Holds::COUNTER),
            Self::Subroutine(_) => leaf(Holds::SUBROUTINE),
            Self::Struct(structure) => structure.summary,
            Self::Array(array) => {
                let element = array.element.summary();
                let length = array.length.unwrap_or(1);
                let open = if array.length.is_none() {
                    Holds::UNSIZED
                } else {
                    Holds::empty()
                };
                Summary {
                    holds: element.holds | Holds::ARRAY | open,
                    components: element.components.saturating_mul(length),
                    slots: element.slots.saturating_mul(length),
                    depth: element.depth + 1,
                    members: element.members,
                }
            }
        }
    }

    pub(crate) fn holds(&self, any: Holds) -> bool {
        self.summary().holds.intersects(any)
    }

    /// The scalars of a flattened value; an opaque value counts as one.
    pub fn components(&self) -> u32 {
        self.summary().components
    }

    /// The locations that it takes as a varying.
    pub fn slots(&self) -> u32 {
        self.summary().slots
    }

    pub(crate) fn depth(&self) -> u32 {
        self.summary().depth
    }

    pub(crate) fn members(&self) -> u32 {
        self.summary().members
    }

    /// Visits the type of each scalar of a flattened value; an opaque value is an unsigned handle.
    pub(crate) fn for_each_base(&self, visit: &mut impl FnMut(Base)) {
        match self {
            Self::Void => {}
            Self::Numeric(n) => (0..n.components()).for_each(|_| visit(n.base)),
            Self::Struct(structure) => structure
                .fields
                .iter()
                .for_each(|field| field.ty.for_each_base(visit)),
            Self::Array(array) => {
                (0..array.length.unwrap_or(1)).for_each(|_| array.element.for_each_base(visit))
            }
            _ => visit(Base::Uint),
        }
    }

    /// Whether declarations in different shaders name the same type (GLSL 4.50 section 4.2).
    pub fn matches(&self, other: &Self) -> bool {
        self.matches_with(other, &|a, b| a.name == b.name)
    }

    /// Like [`Self::matches`], with the caller's further condition on each pair of structures.
    pub(crate) fn matches_with(
        &self,
        other: &Self,
        same: &dyn Fn(&Struct, &Struct) -> bool,
    ) -> bool {
        match (self, other) {
            (Self::Array(a), Self::Array(b)) => {
                a.length == b.length && a.element.matches_with(&b.element, same)
            }
            (Self::Struct(a), Self::Struct(b)) => {
                let same_field =
                    |(a, b): (&Field, &Field)| a.name == b.name && a.ty.matches_with(&b.ty, same);
                a == b
                    || same(a, b)
                        && a.fields.len() == b.fields.len()
                        && a.fields.iter().zip(&b.fields).all(same_field)
            }
            _ => self == other,
        }
    }
}

impl From<Numeric> for Type {
    fn from(numeric: Numeric) -> Self {
        Self::Numeric(numeric)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => f.write_str("void"),
            Self::Numeric(n) => match (n.columns, n.rows, n.base.spelling()) {
                (1, 1, (name, _)) => f.write_str(name),
                (1, rows, (_, prefix)) => write!(f, "{prefix}vec{rows}"),
                (columns, rows, (_, prefix)) if columns == rows => write!(f, "{prefix}mat{rows}"),
                (columns, rows, (_, prefix)) => write!(f, "{prefix}mat{columns}x{rows}"),
            },
            Self::Sampler(t) if t.external => f.write_str("samplerExternalOES"),
            Self::Sampler(t) | Self::Image(t) => {
                let kind = if matches!(self, Self::Image(_)) {
                    "image"
                } else {
                    "sampler"
                };
                let dim = DIM_SPELLINGS
                    .iter()
                    .find(|(dim, _)| *dim == t.dim)
                    .map_or("", |(_, name)| name);
                let array = if t.arrayed { "Array" } else { "" };
                let shadow = if t.shadow { "Shadow" } else { "" };
                write!(f, "{}{kind}{dim}{array}{shadow}", t.base.spelling().1)
            }
            Self::AtomicCounter => f.write_str("atomic_uint"),
            Self::Subroutine(name) => f.write_str(name),
            Self::Struct(structure) => f.write_str(&structure.name),
            Self::Array(_) => {
                write!(f, "{}", self.innermost())?;
                std::iter::successors(self.as_array(), |array| array.element.as_array())
                    .try_for_each(|array| {
                        write!(
                            f,
                            "[{}]",
                            array
                                .length
                                .map(|length| length.to_string())
                                .unwrap_or_default()
                        )
                    })
            }
        }
    }
}
