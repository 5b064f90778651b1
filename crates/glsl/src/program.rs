//! A linked program: the code of each stage, and everything that the API can ask about it.

use std::sync::Arc;

use ferrogl_ir::shader::{Shader, Slot, Stage};

use crate::link::Port;
use crate::types::{TextureType, Type};

/// A set of stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stages(u8);

impl Stages {
    pub fn has(self, stage: Stage) -> bool {
        self.0 >> stage as u8 & 1 != 0
    }

    pub fn with(self, stage: Stage) -> Self {
        Self(self.0 | 1 << stage as u8)
    }

    pub fn without(self, stage: Stage) -> Self {
        Self(self.0 & !(1 << stage as u8))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

#[derive(Debug, Default)]
pub struct Program {
    pub stages: [Option<StageProgram>; Stage::COUNT],
    /// Whether the shaders are in GLSL ES.
    pub es: bool,
    /// Whether they came as SPIR-V, in which case resources have no names.
    pub spirv: bool,
    /// The highest version among the shaders.
    pub version: u16,
    /// The initial words of the default block, which all stages share.
    pub defaults: Vec<u32>,
    pub uniforms: Vec<Uniform>,
    pub locations: Vec<Location>,
    pub buffer_variables: Vec<Uniform>,
    pub uniform_blocks: Vec<Block>,
    pub storage_blocks: Vec<Block>,
    pub counter_buffers: Vec<Block>,
    /// Those of the first stage.
    pub inputs: Vec<Variable>,
    /// Those of the last stage.
    pub outputs: Vec<Variable>,
    pub feedback_varyings: Vec<FeedbackVarying>,
    /// By binding point; one that is not used has no stride.
    pub feedback_buffers: Vec<FeedbackBuffer>,
    /// The mistakes that were let pass, and that a stricter linker would refuse.
    pub tolerated: Vec<String>,
}

impl Program {
    pub(crate) fn forget_names(&mut self) {
        let variables = self
            .uniforms
            .iter_mut()
            .chain(&mut self.buffer_variables)
            .map(|uniform| &mut uniform.name);
        let blocks = self
            .uniform_blocks
            .iter_mut()
            .chain(&mut self.storage_blocks)
            .map(|block| &mut block.name);
        let interface = self
            .inputs
            .iter_mut()
            .chain(&mut self.outputs)
            .map(|variable| &mut variable.name);
        variables
            .chain(blocks)
            .chain(interface)
            .chain(
                self.feedback_varyings
                    .iter_mut()
                    .map(|varying| &mut varying.name),
            )
            .for_each(String::clear);
    }

    pub fn stage(&self, stage: Stage) -> Option<&StageProgram> {
        self.stages[stage as usize].as_ref()
    }
}

/// One stage. Its lists of resources are in the order that its code numbers them.
#[derive(Debug)]
pub struct StageProgram {
    pub shader: Arc<Shader>,
    pub resources: StageResources,
    pub subroutines: Vec<Subroutine>,
    pub subroutine_uniforms: Vec<Uniform>,
    pub subroutine_locations: Vec<Location>,
    /// A bit for each advanced blend equation that the shader supports, in the order of their
    /// specification.
    pub blend_support: u32,
    /// The `num_views` of a vertex shader; otherwise 1.
    pub views: u32,
    /// The declared inputs and outputs other than built-ins, for matching separable programs.
    pub(crate) inputs: Vec<Port>,
    pub(crate) outputs: Vec<Port>,
}

impl StageProgram {
    /// Whether its outputs are exactly the inputs of the next stage, as OpenGL ES demands between
    /// two programs.
    pub fn matches_exactly(&self, next: &Self) -> bool {
        let is_fed = |input| self.outputs.iter().any(|output| output.matches(input));
        self.outputs.len() == next.inputs.len() && next.inputs.iter().all(is_fed)
    }
}

/// Only those that live code uses.
#[derive(Debug, Default)]
pub struct StageResources {
    pub textures: Vec<Opaque>,
    pub images: Vec<Opaque>,
    /// Indices in [`Program::uniform_blocks`].
    pub uniform_blocks: Vec<usize>,
    pub storage: Vec<StorageSource>,
}

/// A sampler or image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opaque {
    /// The word of the default block that holds its unit.
    pub word: usize,
    pub ty: TextureType,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StorageSource {
    /// An index in [`Program::storage_blocks`].
    Block(usize),
    /// An index in [`Program::counter_buffers`].
    Counters(usize),
}

/// What a uniform location stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Location {
    Free,
    /// Given in the shader to a uniform that is not active.
    Inactive,
    Element {
        uniform: u32,
        element: u32,
    },
}

/// An active uniform or buffer variable: a scalar, vector, matrix or opaque type, or an array of
/// one.
#[derive(Clone, Debug)]
pub struct Uniform {
    /// Without an array's final `[0]`.
    pub name: String,
    pub ty: Type,
    /// `Some(0)` if the bound buffer decides.
    pub array_length: Option<u32>,
    pub stages: Stages,
    pub location: Option<u32>,
    /// Its first word in the default block. Elements and columns follow without padding.
    pub word: Option<usize>,
    pub in_buffer: Option<BufferMember>,
}

impl Uniform {
    pub fn elements(&self) -> u32 {
        self.array_length.unwrap_or(1)
    }

    /// The words of one element in the default block.
    pub fn element_words(&self) -> usize {
        self.ty
            .numeric()
            .map_or(1, |n| n.components() * n.base.words()) as usize
    }
}

/// Where a variable lies in a block or an atomic counter buffer, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct BufferMember {
    pub block: usize,
    pub offset: u32,
    pub array_stride: u32,
    pub matrix_stride: u32,
    pub row_major: bool,
    pub top_level_length: u32,
    pub top_level_stride: u32,
}

/// A uniform block, a storage block or an atomic counter buffer.
#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    /// As the shader gives it.
    pub binding: u32,
    pub size: u32,
    /// Indices in [`Program::uniforms`] or [`Program::buffer_variables`].
    pub members: Vec<usize>,
    pub stages: Stages,
}

/// An input or output.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Without an array's final `[0]`.
    pub name: String,
    pub ty: Type,
    pub array_length: Option<u32>,
    pub location: Option<u32>,
    /// From one element's location to the next.
    pub location_stride: u32,
    pub component: u32,
    /// Which source of dual-source blending a fragment output is.
    pub index: Option<u32>,
    pub per_patch: bool,
    pub stage: Stage,
}

#[derive(Clone, Debug)]
pub struct Subroutine {
    pub name: String,
    pub index: u32,
    /// The subroutine types that it implements.
    pub types: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct FeedbackVarying {
    pub name: String,
    /// `Void` for `gl_NextBuffer` and `gl_SkipComponents`.
    pub ty: Type,
    pub size: u32,
    pub buffer: usize,
    pub offset: u32,
}

#[derive(Clone, Debug, Default)]
pub struct FeedbackBuffer {
    pub stream: Option<u32>,
    pub stride: u32,
    /// Each captured word, with its byte offset.
    pub words: Vec<(Slot, u32)>,
}

/// Splits `name[3]` into its parts. As the API demands, the index has no sign, space or leading
/// zero.
pub fn split_subscript(name: &str) -> Option<(&str, u32)> {
    let (stem, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
    let plain = digits.bytes().all(|byte| byte.is_ascii_digit())
        && (digits == "0" || !digits.starts_with('0'));
    Some((stem, digits.parse().ok().filter(|_| plain)?))
}
