//! What a shader asks of the pipeline around it. Results are `B32` unless noted.

use super::texture::{ImageOp, SampleOp, TextureQuery, TextureShape};
use super::{Interpolation, Slot};
use crate::builder::Builder;
use crate::function::{Type, Value};
use crate::op::{AtomicOp, Op};

/// Memory that a shader addresses by offset, in units of [`Block::unit`]. Reads outside it give
/// zero and writes are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    /// The program's default uniform block.
    Uniforms,
    /// Uniforms that follow the context's state: matrices, lights, fog, the depth range.
    State,
    Uniform(u8),
    /// A shader storage block or an atomic counter buffer.
    Storage(u8),
    /// A compute shader's shared variables.
    Shared,
}

impl Block {
    /// The bytes that one step of an offset stands for. Counting words lets 32 bits span a buffer
    /// of 16 GiB.
    pub fn unit(self) -> u32 {
        if let Self::Storage(_) = self { 4 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InterpolateAt {
    Center,
    Centroid,
    /// The sample being shaded, which makes the shader run per sample.
    OwnSample,
    /// Takes `(sample)`.
    Sample,
    /// Takes `(x, y)`.
    Offset,
}

/// A payload is the component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SystemValue {
    VertexId,
    InstanceId,
    BaseVertex,
    BaseInstance,
    DrawId,
    /// Which view of a multiview framebuffer is being drawn.
    ViewId,
    PrimitiveId,
    InvocationId,
    PatchVertices,
    TessCoord(u8),
    FragCoord(u8),
    PointCoord(u8),
    /// A `Bool`.
    FrontFacing,
    /// A `Bool`.
    HelperInvocation,
    /// A `Bool`: the lane only fills up the vector, and runs no invocation, not even a helper.
    Absent,
    SampleId,
    SamplePosition(u8),
    SampleMaskIn,
    NumSamples,
    /// What the depth and stencil buffers hold under a fragment, before its own tests.
    StoredDepth,
    StoredStencil,
    NumWorkGroups(u8),
    WorkGroupId(u8),
    LocalInvocationId(u8),
    LocalInvocationIndex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// A vertex shader's attribute word: a float, an integer or half a double, as the array's
    /// format says.
    Attribute(Slot),
    /// A fragment shader's input. `gl_Layer` and `gl_ViewportIndex` are flat ones.
    Varying {
        slot: Slot,
        interpolation: Interpolation,
        at: InterpolateAt,
    },
    /// `(vertex)`: an input of a tessellation or geometry shader. Patch slots ignore the vertex.
    VertexInput(Slot),
    System(SystemValue),
    /// `(value)`: sets an output of any stage but tessellation control, in the active lanes.
    Output(Slot),
    /// `(vertex)`: reads a tessellation control output. Patch slots ignore the vertex.
    PatchLoad(Slot),
    /// `(vertex, value)`: writes one.
    PatchStore(Slot),
    /// A fragment's current framebuffer colour, by its output slot.
    FramebufferFetch(Slot),

    /// `(offset)`: one word.
    Load(Block),
    /// `(offset, value)`
    Store(Block),
    /// `(offset, value...)`
    Atomic(Block, AtomicOp),
    /// The size, in the block's unit.
    BlockSize(Block),

    /// Operands as [`super::SampleArgs`] orders them; four `Result`s.
    Sample(SampleOp),
    /// Operands and `Result`s as the query says.
    TextureQuery {
        texture: u8,
        shape: TextureShape,
        query: TextureQuery,
    },
    /// Operands and `Result`s as the operation says.
    Image {
        image: u8,
        shape: TextureShape,
        op: ImageOp,
    },

    /// Discards the active lanes' fragments. The lanes run on, as helpers for derivatives, without
    /// side effects. A front end should also break out of any loop around it.
    Discard,
    /// Only made by [`crate::passes::make_frugal`]: any depth has been output, and fragments that
    /// are discarded or hidden by now can stop.
    Decided,
    /// Emits the outputs to a stream.
    EmitVertex(u8),
    EndPrimitive(u8),
}

impl Intrinsic {
    /// See [`Op::is_pure`].
    pub fn is_pure(self) -> bool {
        match self {
            Self::System(value) => {
                !matches!(value, SystemValue::HelperInvocation | SystemValue::Absent)
            }
            Self::Attribute(_)
            | Self::Varying { .. }
            | Self::VertexInput(_)
            | Self::FramebufferFetch(_) => true,
            Self::BlockSize(_) | Self::Sample(_) | Self::TextureQuery { .. } => true,
            Self::Load(block) => !matches!(block, Block::Storage(_) | Block::Shared),
            _ => false,
        }
    }

    fn result_type(self) -> Type {
        match self {
            Self::System(
                SystemValue::FrontFacing | SystemValue::HelperInvocation | SystemValue::Absent,
            ) => Type::Bool,
            Self::Output(_) | Self::PatchStore(_) | Self::Store(_) => Type::Void,
            Self::Sample(_) | Self::TextureQuery { .. } | Self::Image { .. } => Type::Void,
            Self::Discard | Self::Decided | Self::EmitVertex(_) | Self::EndPrimitive(_) => {
                Type::Void
            }
            _ => Type::B32,
        }
    }
}

impl Builder {
    pub fn intrinsic(&self, intrinsic: Intrinsic, args: &[Value]) -> Value {
        self.emit(Op::Shader(intrinsic), intrinsic.result_type(), args)
    }
}
