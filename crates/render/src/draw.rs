//! What one draw or dispatch is made of. All of it is borrowed: the renderer copies or keeps what
//! the program reads, so the caller needs no dirty bits for these.

use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_ir::shader::Stage;

use crate::memory::{BufferRange, Memory};
use crate::program::Program;
use crate::state::MAX_FEEDBACK_BUFFERS;
use crate::state::framebuffer::Surface;
use crate::state::texture::Texture;
use crate::state::vertex_format::VertexFormat;

pub const MAX_STREAMS: usize = 4;
pub const MAX_PATCH_VERTICES: usize = 32;
pub const MAX_TESS_LEVEL: u32 = 64;

#[derive(Clone, Copy)]
pub struct Draw<'a> {
    pub program: &'a Arc<Program>,
    /// Indexed by [`Stage`].
    pub resources: &'a [Resources<'a>; Stage::COUNT],
    /// The bytes of `Block::State`.
    pub state_uniforms: &'a [u8],
    /// Indexed by attribute location. Only those in [`Program::attributes`] are looked at, and the
    /// edge flag when a polygon mode is not `Fill`. Any that is missing reads as (0, 0, 0, 1).
    pub attributes: &'a [Attribute],
    pub topology: Topology,
    pub indices: Option<Indices<'a>>,
    /// The first vertex, or the first element of `indices`.
    pub first: u32,
    pub count: u32,
    pub base_vertex: i32,
    pub instances: u32,
    pub base_instance: u32,
    pub draw_id: u32,
    /// What the shaders see as the index of the view. They pick its layer themselves.
    pub view: u32,
}

impl<'a> Draw<'a> {
    /// One instance of vertices `0..count`, without attributes.
    pub fn arrays(
        program: &'a Arc<Program>,
        resources: &'a [Resources<'a>; Stage::COUNT],
        topology: Topology,
        count: u32,
    ) -> Self {
        Self {
            program,
            resources,
            state_uniforms: &[],
            attributes: &[],
            topology,
            indices: None,
            first: 0,
            count,
            base_vertex: 0,
            instances: 1,
            base_instance: 0,
            draw_id: 0,
            view: 0,
        }
    }
}

/// One stage's resources, each in the shader's own numbering. Any that is missing is empty.
#[derive(Clone, Copy, Default)]
pub struct Resources<'a> {
    /// The bytes of `Block::Uniforms`.
    pub uniforms: &'a [u8],
    /// `None` is an incomplete texture, which gives (0, 0, 0, 1).
    pub textures: &'a [Option<Arc<Texture>>],
    pub uniform_buffers: &'a [Option<BufferRange>],
    pub storage_buffers: &'a [Option<BufferRange>],
    pub images: &'a [Option<ImageBinding>],
}

#[derive(Clone)]
pub enum ImageBinding {
    /// The surface's format is the unit's.
    Surface(Surface),
    Buffer(BufferRange, Format),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topology {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
    Quads,
    QuadStrip,
    Polygon,
    LinesAdjacency,
    LineStripAdjacency,
    TrianglesAdjacency,
    TriangleStripAdjacency,
    /// Of that many vertices.
    Patches(u8),
}

/// Elements past the end of the buffer are not drawn.
#[derive(Clone, Copy)]
pub struct Indices<'a> {
    pub buffer: &'a Arc<Memory>,
    pub offset: usize,
    /// 1, 2 or 4.
    pub bytes: u8,
    pub restart: Option<u32>,
}

#[derive(Clone)]
pub enum Attribute {
    /// The same for every vertex: four words, or four doubles.
    Constant([u32; 8]),
    Array(AttributeArray),
}

/// Elements outside the buffer read as some element inside it, or as zeros.
#[derive(Clone)]
pub struct AttributeArray {
    pub buffer: Arc<Memory>,
    /// Of element 0. Negative for an upload that starts at a later element.
    pub offset: isize,
    pub stride: u32,
    pub divisor: u32,
    pub format: VertexFormat,
}

/// Active transform feedback. A draw has updated it when it returns, but may write the buffers
/// later.
#[derive(Clone, Default)]
pub struct Feedback {
    pub buffers: [Option<BufferRange>; MAX_FEEDBACK_BUFFERS],
    /// How many bytes of each range are filled.
    pub filled: [usize; MAX_FEEDBACK_BUFFERS],
    /// Primitives written, by stream.
    pub written: [u64; MAX_STREAMS],
    /// Primitives that did not fit, by stream.
    pub dropped: [u64; MAX_STREAMS],
}

/// A vertex of a primitive that survived clipping and culling, for selection and feedback mode.
#[derive(Clone, Copy, Debug, Default)]
pub struct CapturedVertex {
    /// Window x, y and z, and clip w.
    pub position: [f32; 4],
    pub color: [f32; 4],
    pub secondary_color: [f32; 4],
    pub fog_coord: f32,
    pub tex_coords: [[f32; 4]; 8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CapturedShape {
    Point,
    Line { stipple_reset: bool },
    Polygon,
}

#[derive(Clone, Copy)]
pub struct Captured<'a> {
    pub shape: CapturedShape,
    /// Each vertex's [`CapturedVertex::position`], which is all that selection needs.
    pub positions: &'a [[f32; 4]],
    /// The whole of a vertex, by its index.
    pub vertex: &'a dyn Fn(usize) -> CapturedVertex,
}
