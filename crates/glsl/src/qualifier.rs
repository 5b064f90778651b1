//! Checked qualifiers, and the table of layout qualifiers (GLSL 4.50 sections 4.3 to 4.10).

use ferrogl_ir::shader::{Primitive, TessDomain, TessSpacing};

use crate::feature::*;
use crate::language::Feature;
pub use crate::syntax::ast::QualifierWord as Q;
use crate::types::Base;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Private to an invocation: locals, parameters, plain and constant globals.
    #[default]
    Private,
    In,
    Out,
    Uniform,
    Buffer,
    Shared,
}

/// A set of qualifier keywords.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Words(pub u32);

impl Words {
    pub const INTERPOLATION: Self = Self::of(&[Q::Flat, Q::Smooth, Q::NoPerspective]);
    pub const AUXILIARY: Self = Self::of(&[Q::Centroid, Q::Sample, Q::Patch]);
    pub const PRECISION: Self = Self::of(&[Q::Lowp, Q::Mediump, Q::Highp]);
    pub const MEMORY: Self = Self::of(&[
        Q::Coherent,
        Q::Volatile,
        Q::Restrict,
        Q::ReadOnly,
        Q::WriteOnly,
    ]);
    pub const DIRECTION: Self = Self::of(&[Q::In, Q::Out, Q::InOut]);
    pub const STORAGE: Self =
        Self::DIRECTION.and(&[Q::Attribute, Q::Varying, Q::Uniform, Q::Buffer, Q::Shared]);
    /// What may qualify a variable that passes between stages.
    pub const VARYING: Self = Self::INTERPOLATION
        .with(Self::AUXILIARY)
        .and(&[Q::Invariant]);

    pub const fn of(words: &[Q]) -> Self {
        Self(0).and(words)
    }

    pub const fn and(mut self, mut words: &[Q]) -> Self {
        while let [first, rest @ ..] = words {
            self.0 |= 1 << *first as u32;
            words = rest;
        }
        self
    }

    pub const fn with(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    pub fn has(self, word: Q) -> bool {
        self.0 >> word as u32 & 1 != 0
    }

    pub fn among(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    pub fn meets(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }
}

/// What a layout qualifier sets. Qualifiers that exclude each other share a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Location,
    Component,
    Index,
    Binding,
    Offset,
    Align,
    ArrayStride,
    MatrixStride,
    Packing,
    RowMajor,
    Format,
    Stream,
    XfbBuffer,
    XfbOffset,
    XfbStride,
    OriginUpperLeft,
    PixelCenterInteger,
    Depth,
    EarlyTests,
    PostDepthCoverage,
    Interlock,
    Noncoherent,
    Blend,
    Primitive,
    Strip,
    MaxVertices,
    Invocations,
    Vertices,
    Domain,
    Spacing,
    Clockwise,
    PointMode,
    LocalSizeX,
    LocalSizeY,
    LocalSizeZ,
    Views,
}

/// What SPIR-V says of each member of a block, and of the structures in it.
pub const EXPLICIT_LAYOUT: [Key; 4] = [
    Key::Offset,
    Key::RowMajor,
    Key::ArrayStride,
    Key::MatrixStride,
];

/// How a block's members lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Shared,
    Packed,
    Std140,
    Std430,
    /// Word after word, as in the default block.
    Tight,
}

/// The layout qualifiers of a declaration, in the order given.
#[derive(Clone, Debug, Default)]
pub struct Layout(pub Vec<(Key, u32)>);

impl Layout {
    pub fn get(&self, key: Key) -> Option<u32> {
        self.0
            .iter()
            .find(|(other, _)| *other == key)
            .map(|(_, value)| *value)
    }

    pub fn has(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    pub fn remove(&mut self, key: Key) {
        self.0.retain(|(other, _)| *other != key);
    }

    pub fn set(&mut self, key: Key, value: u32) {
        self.remove(key);
        self.0.push((key, value));
    }

    /// Takes the given keys from `outer`, unless they are set already.
    pub fn inherit(&mut self, outer: &Self, keys: &[Key]) {
        for &(key, value) in outer.0.iter().filter(|(key, _)| keys.contains(key)) {
            if !self.has(key) {
                self.0.push((key, value));
            }
        }
    }

    /// Adds another declaration's qualifiers; fails with the key on which they disagree.
    pub fn merge(&mut self, other: &Self) -> Result<(), Key> {
        for &(key, value) in &other.0 {
            match self.get(key) {
                Some(old) if key == Key::Blend => self.set(key, old | value),
                Some(old) if old != value => return Err(key),
                _ => self.set(key, value),
            }
        }
        Ok(())
    }

    pub fn packing(&self) -> Packing {
        [
            Packing::Shared,
            Packing::Packed,
            Packing::Std140,
            Packing::Std430,
        ][self.get(Key::Packing).unwrap_or(0) as usize]
    }

    pub fn primitive(&self) -> Option<Primitive> {
        use Primitive::*;
        self.get(Key::Primitive).map(|value| {
            [Points, Lines, Triangles, LinesAdjacency, TrianglesAdjacency][value as usize]
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Qualifiers {
    pub words: Words,
    pub storage: Storage,
    pub layout: Layout,
}

impl Qualifiers {
    pub fn has(&self, word: Q) -> bool {
        self.words.has(word)
    }
}

/// A layout qualifier's name, key, value (`None` if it takes `= n`), and what brings it.
pub type LayoutRow = (&'static str, Key, Option<u32>, Feature);

const fn blend(equation: u32) -> Option<u32> {
    Some(1 << equation)
}

#[rustfmt::skip]
pub const LAYOUTS: &[LayoutRow] = &[
    ("location", Key::Location, None, ALWAYS),
    ("component", Key::Component, None, ENHANCED_LAYOUTS),
    ("index", Key::Index, None, ALWAYS),
    ("binding", Key::Binding, None, ALWAYS),
    ("offset", Key::Offset, None, ALWAYS),
    ("align", Key::Align, None, ENHANCED_LAYOUTS),
    ("array_stride", Key::ArrayStride, None, TRANSLATED),
    ("matrix_stride", Key::MatrixStride, None, TRANSLATED),
    ("shared", Key::Packing, Some(Packing::Shared as u32), UNIFORM_BLOCKS),
    ("packed", Key::Packing, Some(Packing::Packed as u32), UNIFORM_BLOCKS),
    ("std140", Key::Packing, Some(Packing::Std140 as u32), UNIFORM_BLOCKS),
    ("std430", Key::Packing, Some(Packing::Std430 as u32), STORAGE_BLOCKS),
    ("row_major", Key::RowMajor, Some(1), UNIFORM_BLOCKS),
    ("column_major", Key::RowMajor, Some(0), UNIFORM_BLOCKS),
    ("stream", Key::Stream, None, STREAMS),
    ("xfb_buffer", Key::XfbBuffer, None, ENHANCED_LAYOUTS),
    ("xfb_offset", Key::XfbOffset, None, ENHANCED_LAYOUTS),
    ("xfb_stride", Key::XfbStride, None, ENHANCED_LAYOUTS),
    ("origin_upper_left", Key::OriginUpperLeft, Some(1), COORD_CONVENTIONS),
    ("pixel_center_integer", Key::PixelCenterInteger, Some(1), COORD_CONVENTIONS),
    ("depth_any", Key::Depth, Some(0), CONSERVATIVE_DEPTH),
    ("depth_greater", Key::Depth, Some(1), CONSERVATIVE_DEPTH),
    ("depth_less", Key::Depth, Some(2), CONSERVATIVE_DEPTH),
    ("depth_unchanged", Key::Depth, Some(3), CONSERVATIVE_DEPTH),
    ("early_fragment_tests", Key::EarlyTests, Some(1), IMAGES),
    ("post_depth_coverage", Key::PostDepthCoverage, Some(1), POST_DEPTH_COVERAGE),
    ("pixel_interlock_ordered", Key::Interlock, Some(0), INTERLOCK),
    ("pixel_interlock_unordered", Key::Interlock, Some(1), INTERLOCK),
    ("sample_interlock_ordered", Key::Interlock, Some(2), INTERLOCK),
    ("sample_interlock_unordered", Key::Interlock, Some(3), INTERLOCK),
    ("noncoherent", Key::Noncoherent, Some(1), NONCOHERENT_FETCH),
    ("points", Key::Primitive, Some(Primitive::Points as u32), GEOMETRY),
    ("lines", Key::Primitive, Some(Primitive::Lines as u32), GEOMETRY),
    ("triangles", Key::Primitive, Some(Primitive::Triangles as u32), ALWAYS),
    ("lines_adjacency", Key::Primitive, Some(Primitive::LinesAdjacency as u32), GEOMETRY),
    ("triangles_adjacency", Key::Primitive, Some(Primitive::TrianglesAdjacency as u32), GEOMETRY),
    ("line_strip", Key::Strip, Some(Primitive::Lines as u32), GEOMETRY),
    ("triangle_strip", Key::Strip, Some(Primitive::Triangles as u32), GEOMETRY),
    ("max_vertices", Key::MaxVertices, None, GEOMETRY),
    ("invocations", Key::Invocations, None, GEOMETRY_INVOCATIONS),
    ("vertices", Key::Vertices, None, TESSELLATION),
    ("isolines", Key::Domain, Some(TessDomain::Isolines as u32), TESSELLATION),
    ("quads", Key::Domain, Some(TessDomain::Quads as u32), TESSELLATION),
    ("equal_spacing", Key::Spacing, Some(TessSpacing::Equal as u32), TESSELLATION),
    ("fractional_even_spacing", Key::Spacing, Some(TessSpacing::FractionalEven as u32), TESSELLATION),
    ("fractional_odd_spacing", Key::Spacing, Some(TessSpacing::FractionalOdd as u32), TESSELLATION),
    ("cw", Key::Clockwise, Some(1), TESSELLATION),
    ("ccw", Key::Clockwise, Some(0), TESSELLATION),
    ("point_mode", Key::PointMode, Some(1), TESSELLATION),
    ("local_size_x", Key::LocalSizeX, None, COMPUTE),
    ("local_size_y", Key::LocalSizeY, None, COMPUTE),
    ("local_size_z", Key::LocalSizeZ, None, COMPUTE),
    ("num_views", Key::Views, None, MULTIVIEW),
    ("blend_support_multiply", Key::Blend, blend(0), ADVANCED_BLENDING),
    ("blend_support_screen", Key::Blend, blend(1), ADVANCED_BLENDING),
    ("blend_support_overlay", Key::Blend, blend(2), ADVANCED_BLENDING),
    ("blend_support_darken", Key::Blend, blend(3), ADVANCED_BLENDING),
    ("blend_support_lighten", Key::Blend, blend(4), ADVANCED_BLENDING),
    ("blend_support_colordodge", Key::Blend, blend(5), ADVANCED_BLENDING),
    ("blend_support_colorburn", Key::Blend, blend(6), ADVANCED_BLENDING),
    ("blend_support_hardlight", Key::Blend, blend(7), ADVANCED_BLENDING),
    ("blend_support_softlight", Key::Blend, blend(8), ADVANCED_BLENDING),
    ("blend_support_difference", Key::Blend, blend(9), ADVANCED_BLENDING),
    ("blend_support_exclusion", Key::Blend, blend(10), ADVANCED_BLENDING),
    ("blend_support_hsl_hue", Key::Blend, blend(11), ADVANCED_BLENDING),
    ("blend_support_hsl_saturation", Key::Blend, blend(12), ADVANCED_BLENDING),
    ("blend_support_hsl_color", Key::Blend, blend(13), ADVANCED_BLENDING),
    ("blend_support_hsl_luminosity", Key::Blend, blend(14), ADVANCED_BLENDING),
    ("blend_support_all_equations", Key::Blend, Some((1 << 15) - 1), ADVANCED_BLENDING),
];

/// The names of the qualifiers with this key, for messages.
pub fn key_name(key: Key) -> String {
    let names: Vec<_> = LAYOUTS
        .iter()
        .filter(|row| row.1 == key)
        .map(|row| row.0)
        .take(5)
        .collect();
    if key == Key::Format {
        "image format".into()
    } else {
        names.join("/")
    }
}

/// Image formats; [`Key::Format`] holds an index. GLSL ES has the first [`ES_IMAGE_FORMATS`].
pub const IMAGE_FORMATS: [&str; 39] = [
    "r32f",
    "r32i",
    "r32ui",
    "rgba32f",
    "rgba16f",
    "rgba8",
    "rgba8_snorm",
    "rgba32i",
    "rgba16i",
    "rgba8i",
    "rgba32ui",
    "rgba16ui",
    "rgba8ui",
    "rg32f",
    "rg16f",
    "r11f_g11f_b10f",
    "r16f",
    "rgba16",
    "rgb10_a2",
    "rg16",
    "rg8",
    "r16",
    "r8",
    "rgba16_snorm",
    "rg16_snorm",
    "rg8_snorm",
    "r16_snorm",
    "r8_snorm",
    "rg32i",
    "rg16i",
    "rg8i",
    "r16i",
    "r8i",
    "rgb10_a2ui",
    "rg32ui",
    "rg16ui",
    "rg8ui",
    "r16ui",
    "r8ui",
];
pub const ES_IMAGE_FORMATS: usize = 13;
/// The formats before this index have one 32-bit component.
pub const SINGLE_WORD_FORMATS: u32 = 3;

pub fn image_format_base(format: u32) -> Base {
    match IMAGE_FORMATS[format as usize].as_bytes() {
        [.., b'u', b'i'] => Base::Uint,
        [.., b'i'] => Base::Int,
        _ => Base::Float,
    }
}
