//! The state that changes a fragment kernel's code.

use ferrogl_format::Format;
use smallvec::SmallVec;

use super::variants::StageKey;
use crate::state::{Blend, CompareFunc, DepthTest, LogicOp, StencilOp};

/// What a kernel's vectors are made of. Each key has one kernel for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Blocks of one primitive, from a list of `Run`s. What depends on the primitive is uniform.
    Blocks,
    /// Quads of any primitives, from a `QuadList`, so that small triangles fill the lanes too.
    Quads,
}

impl Shape {
    pub const COUNT: usize = 2;
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct FragmentKey {
    pub stage: StageKey,
    /// The attachments that are written.
    pub targets: SmallVec<[TargetKey; 1]>,
    pub logic_op: Option<LogicOp>,
    /// The depth test, unless the rasterizer has done it.
    pub depth: Option<(DepthTest, Format)>,
    pub stencil: Option<[StencilKey; 2]>,
    pub depth_bounds_test: bool,
    /// The format of the depth buffer that the shader reads, and whether there is a stencil buffer
    /// that it reads.
    pub fetched_depth: Option<Format>,
    pub fetches_stencil: bool,
    pub alpha_test: Option<CompareFunc>,
    pub samples: u8,
    /// Samples lie apart, rather than all at the pixel's centre.
    pub multisample: bool,
    /// They lie where the pipeline's constants say, rather than in the usual pattern.
    pub moved_samples: bool,
    pub upside_down: bool,
    pub per_sample: bool,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    pub count_samples: bool,
    pub flat_shade: bool,
    pub two_sided: bool,
    pub coord_replace: u8,
    pub polygon_stipple: bool,
    pub line_stipple: bool,
    /// By `primitive::Kind`.
    pub smooth: [bool; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TargetKey {
    pub format: Format,
    pub plane: u16,
    /// The shader's colour output.
    pub output: u8,
    pub channels: [u8; 4],
    /// By channel of the format.
    pub write_mask: [bool; 4],
    pub blend: Option<Blend>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StencilKey {
    pub func: CompareFunc,
    /// On failing the stencil test, on failing the depth test, and on passing.
    pub ops: [StencilOp; 3],
}

impl TargetKey {
    pub fn is_masked(&self) -> bool {
        self.format
            .info()
            .channels
            .iter()
            .zip(self.write_mask)
            .any(|(channel, written)| channel.is_some() && !written)
    }
}

impl FragmentKey {
    /// Whether the fixed steps around the shader can drop fragments or samples.
    pub fn reduces_coverage(&self) -> bool {
        let patterned = self.polygon_stipple || self.line_stipple || self.smooth.contains(&true);
        self.alpha_test.is_some() || self.alpha_to_coverage || patterned
    }

    pub fn fetches_depth_or_stencil(&self) -> bool {
        self.fetched_depth.is_some() || self.fetches_stencil
    }

    pub fn reads_destination(&self, target: &TargetKey) -> bool {
        target.blend.is_some() || target.is_masked() || self.logic_op.is_some()
    }
}
