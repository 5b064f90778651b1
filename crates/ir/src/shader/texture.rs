//! Texture and image operations.

use smallvec::SmallVec;

use super::Intrinsic;
use crate::builder::Builder;
use crate::function::Value;
use crate::op::AtomicOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dim {
    D1,
    D2,
    D3,
    Cube,
    Rect,
    Buffer,
    Multisample,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextureShape {
    pub dim: Dim,
    pub array: bool,
}

impl TextureShape {
    /// How many coordinates there are, without the layer.
    pub fn coords(self) -> usize {
        match self.dim {
            Dim::D1 | Dim::Buffer => 1,
            Dim::D2 | Dim::Rect | Dim::Multisample => 2,
            Dim::D3 | Dim::Cube => 3,
        }
    }
}

/// How a lookup picks its level, and so what [`SampleArgs::lod`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lod {
    /// From derivatives in fragment shaders, and zero elsewhere.
    Implicit,
    Bias,
    Explicit,
    /// From [`SampleArgs::ddx`] and [`SampleArgs::ddy`].
    Gradients,
    /// `texelFetch`: integer coordinates, and an integer level or sample (zero where there is
    /// neither).
    Fetch,
    /// `textureGather` of that component.
    Gather(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SampleOp {
    pub texture: u8,
    pub shape: TextureShape,
    pub lod: Lod,
    /// The shader supplies a reference. The comparison's result stands where the depth would,
    /// before the texture's swizzle.
    pub shadow: bool,
}

/// A lookup's operands, after any projective division. Those that do not apply are the constant
/// zero.
#[derive(Clone, Copy, Debug)]
pub struct SampleArgs {
    pub coords: [Value; 3],
    pub layer: Value,
    pub reference: Value,
    pub lod: Value,
    /// Integer texel offsets.
    pub offset: [Value; 3],
    pub ddx: [Value; 3],
    pub ddy: [Value; 3],
}

impl SampleArgs {
    pub fn zero(b: &Builder) -> Self {
        Self::from_operands(&[b.i32(0).v; 15])
    }

    pub fn from_operands(args: &[Value]) -> Self {
        let three = |at: usize| [args[at], args[at + 1], args[at + 2]];
        let layer = args[3];
        let reference = args[4];
        let lod = args[5];
        Self {
            coords: three(0),
            layer,
            reference,
            lod,
            offset: three(6),
            ddx: three(9),
            ddy: three(12),
        }
    }

    fn operands(&self) -> SmallVec<[Value; 16]> {
        [
            self.coords,
            [self.layer, self.reference, self.lod],
            self.offset,
            self.ddx,
            self.ddy,
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TextureQuery {
    /// `(level)` to three results, in the order and with the meaning of `textureSize`.
    Size,
    /// One result.
    Levels,
    /// One result.
    Samples,
    /// `(s, t, r)` to the two results of `textureQueryLod`.
    Lod,
}

/// An access starts with `(x, y, z, sample)`: the shader's coordinates in its own order, padded
/// with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageOp {
    /// Four results.
    Load,
    /// Followed by four components.
    Store,
    /// Followed by the operation's values; one result.
    Atomic(AtomicOp),
    /// No operands; three results, as `imageSize`.
    Size,
    /// No operands; one result.
    Samples,
}

impl Builder {
    pub fn sample(&self, op: SampleOp, args: &SampleArgs) -> [Value; 4] {
        self.results(self.intrinsic(Intrinsic::Sample(op), &args.operands()))
    }
}
