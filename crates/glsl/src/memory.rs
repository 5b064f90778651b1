//! Where values lie in memory: std140, std430 (OpenGL 4.6 section 7.6.2.2) and the default block's
//! tight packing.

use crate::qualifier::{Key, Layout, Packing};
use crate::types::{Field, Numeric, Struct, Type};

pub const WORD: u32 = 4;
const VEC4: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rules {
    pub packing: Packing,
    pub row_major: bool,
    /// Strides that SPIR-V gives: of the innermost array, and of a matrix.
    strides: [Option<u32>; 2],
}

pub fn round_up(offset: u32, alignment: u32) -> u32 {
    offset
        .checked_next_multiple_of(alignment)
        .unwrap_or(u32::MAX)
}

impl Rules {
    pub const TIGHT: Self = Self {
        packing: Packing::Tight,
        row_major: false,
        strides: [None; 2],
    };

    /// `shared` and `packed` blocks are laid out as std140.
    pub fn of_block(layout: &Layout) -> Self {
        Self {
            packing: layout.packing(),
            row_major: layout.get(Key::RowMajor) == Some(1),
            ..Self::TIGHT
        }
    }

    /// A member's own layout qualifier. Outside buffers they have no effect.
    fn given(self, field: &Field, key: Key) -> Option<u32> {
        field
            .qualifiers
            .layout
            .get(key)
            .filter(|_| self.packing != Packing::Tight)
    }

    pub fn of_field(self, field: &Field) -> Self {
        let row_major = self
            .given(field, Key::RowMajor)
            .map_or(self.row_major, |value| value == 1);
        Self {
            row_major,
            strides: [Key::ArrayStride, Key::MatrixStride].map(|key| self.given(field, key)),
            ..self
        }
    }

    /// The vectors that a matrix is stored as, and how many.
    fn vectors(self, matrix: Numeric) -> (Type, u32) {
        let (size, count) = if self.row_major {
            (matrix.columns, matrix.rows)
        } else {
            (matrix.rows, matrix.columns)
        };
        (Type::vector(matrix.base, size), count.into())
    }

    pub fn alignment(self, ty: &Type) -> u32 {
        let aggregate = |inner: u32| {
            if self.packing == Packing::Std430 {
                inner
            } else {
                inner.max(VEC4)
            }
        };
        match ty {
            _ if self.packing == Packing::Tight => WORD,
            Type::Numeric(n) if n.is_matrix() => aggregate(self.alignment(&self.vectors(*n).0)),
            Type::Numeric(n) => WORD * n.base.words() * u32::from(n.rows).next_power_of_two(),
            Type::Array(array) => aggregate(self.alignment(&array.element)),
            Type::Struct(s) => aggregate(
                s.fields
                    .iter()
                    .map(|f| self.of_field(f).alignment(&f.ty))
                    .max()
                    .unwrap_or(WORD),
            ),
            _ => WORD,
        }
    }

    pub fn array_stride(self, element: &Type) -> u32 {
        self.strides[0]
            .filter(|_| !element.is_array())
            .unwrap_or_else(|| self.natural_stride(element))
    }

    fn natural_stride(self, element: &Type) -> u32 {
        let padded = !matches!(self.packing, Packing::Std430 | Packing::Tight);
        round_up(
            self.size(element),
            self.alignment(element)
                .max(if padded { VEC4 } else { WORD }),
        )
    }

    pub fn matrix_stride(self, matrix: Numeric) -> u32 {
        self.strides[1].unwrap_or_else(|| self.natural_stride(&self.vectors(matrix).0))
    }

    /// An array without a length counts as one element.
    pub fn size(self, ty: &Type) -> u32 {
        match ty {
            Type::Numeric(n) if n.is_matrix() => {
                self.matrix_stride(*n).saturating_mul(self.vectors(*n).1)
            }
            Type::Numeric(n) => WORD * n.base.words() * u32::from(n.rows),
            Type::Array(array) => self
                .array_stride(&array.element)
                .saturating_mul(array.length.unwrap_or(1)),
            Type::Struct(s) => round_up(
                self.spans(s).map(|span| span.end).max().unwrap_or(0),
                self.alignment(ty),
            ),
            _ => WORD,
        }
    }

    /// The bytes of each member.
    pub fn spans(self, structure: &Struct) -> impl Iterator<Item = std::ops::Range<u32>> {
        structure
            .fields
            .iter()
            .scan(0, move |end: &mut u32, field| {
                let rules = self.of_field(field);
                let alignment = rules
                    .alignment(&field.ty)
                    .max(self.given(field, Key::Align).unwrap_or(1));
                let start = round_up(self.given(field, Key::Offset).unwrap_or(*end), alignment);
                *end = start.saturating_add(rules.size(&field.ty));
                Some(start..*end)
            })
    }
}

/// The alignment of a captured output (GLSL 4.50 section 4.4.2.1).
pub fn feedback_alignment(ty: &Type) -> u32 {
    if ty.holds(crate::types::Holds::WIDE) {
        2 * WORD
    } else {
        WORD
    }
}

/// The bytes of a captured output.
pub fn feedback_size(ty: &Type) -> u32 {
    match ty {
        Type::Array(array) => {
            feedback_size(&array.element).saturating_mul(array.length.unwrap_or(1))
        }
        Type::Struct(s) => {
            let append = |end, f: &Field| {
                round_up(end, feedback_alignment(&f.ty)).saturating_add(feedback_size(&f.ty))
            };
            round_up(s.fields.iter().fold(0, append), feedback_alignment(ty))
        }
        _ => Rules::TIGHT.size(ty),
    }
}
