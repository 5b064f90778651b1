//! Shaders: functions whose inputs, outputs and resources are intrinsics.
//!
//! Front ends (GLSL, fixed function) make a [`Shader`]. The renderer inlines it into a pipeline and
//! supplies the intrinsics, and finds what a shader reads and writes by looking at them.
//!
//! Resources are numbered from zero within each shader, one numbering for each kind, and a draw
//! binds them in that order. Their numbers are constants: a front end turns a run-time index into a
//! chain of `If`s.

mod intrinsic;
pub mod slot;
mod texture;

pub use intrinsic::{Block, InterpolateAt, Intrinsic, SystemValue};
pub use slot::Slot;
pub use texture::{Dim, ImageOp, Lod, SampleArgs, SampleOp, TextureQuery, TextureShape};

use crate::function::Function;

/// The quad swizzles whose difference is a derivative in y. They change places in a framebuffer
/// that is upside down.
pub const UPPER_ROW: [u8; 4] = [2, 3, 2, 3];
pub const LOWER_ROW: [u8; 4] = [0, 1, 0, 1];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    Vertex,
    TessControl,
    TessEval,
    Geometry,
    Fragment,
    Compute,
}

impl Stage {
    pub const COUNT: usize = 6;
    pub const ALL: [Stage; Self::COUNT] = [
        Stage::Vertex,
        Stage::TessControl,
        Stage::TessEval,
        Stage::Geometry,
        Stage::Fragment,
        Stage::Compute,
    ];
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    pub layout: Layout,
    pub body: Function,
}

impl Shader {
    pub fn stage(&self) -> Stage {
        match self.layout {
            Layout::Vertex => Stage::Vertex,
            Layout::TessControl { .. } => Stage::TessControl,
            Layout::TessEval(_) => Stage::TessEval,
            Layout::Geometry(_) => Stage::Geometry,
            Layout::Fragment(_) => Stage::Fragment,
            Layout::Compute { .. } => Stage::Compute,
        }
    }
}

/// The stage, with what its layout qualifiers declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Vertex,
    TessControl {
        vertices: u32,
    },
    TessEval(TessLayout),
    Geometry(GeometryLayout),
    Fragment(FragmentLayout),
    Compute {
        local_size: [u32; 3],
        shared_bytes: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TessLayout {
    pub domain: TessDomain,
    pub spacing: TessSpacing,
    pub clockwise: bool,
    pub point_mode: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TessDomain {
    Isolines,
    Triangles,
    Quads,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TessSpacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Points,
    Lines,
    Triangles,
    LinesAdjacency,
    TrianglesAdjacency,
}

impl Primitive {
    pub fn vertices(self) -> usize {
        match self {
            Primitive::Points => 1,
            Primitive::Lines => 2,
            Primitive::Triangles => 3,
            Primitive::LinesAdjacency => 4,
            Primitive::TrianglesAdjacency => 6,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GeometryLayout {
    pub input: Primitive,
    /// `Points`, `Lines` (strips) or `Triangles` (strips).
    pub output: Primitive,
    pub max_vertices: u32,
    pub invocations: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FragmentLayout {
    pub origin_upper_left: bool,
    pub pixel_center_integer: bool,
    pub early_tests: bool,
    /// The shader's sample mask shows what passed the early tests.
    pub post_depth_coverage: bool,
    /// Colour output 0 goes to every draw buffer, as `gl_FragColor` does.
    pub broadcast_color: bool,
    /// An input is declared `sample`, whether or not it is read.
    pub per_sample: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interpolation {
    Smooth,
    NoPerspective,
    Flat,
    /// `Smooth` or `Flat`, as the shade model says: the built-in colours without a qualifier.
    ShadeModel,
}
