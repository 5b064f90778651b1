//! One stage's shader with all that a draw needs to run it, whether it came from GLSL or from fixed
//! function.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ferrogl_ir::Op;
use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{Block, Intrinsic, Shader, Stage, SystemValue};
use ferrogl_render::{FeedbackLayout, Program};

use crate::objects::buffer::BufferTarget;
use crate::objects::texture::Target;
use crate::state::uniform_groups::Groups;

/// How many combinations with other stages one stage keeps compiled.
const COMBINATION_LIMIT: usize = 64;

/// How many kinds of contents a pixel rectangle can have.
pub const RECTANGLE_VARIANTS: usize = 6;

/// By `Stage`.
pub type Stages = [Option<Rc<LinkedStage>>; Stage::COUNT];

#[derive(Clone, Copy)]
pub struct TextureBinding {
    pub unit: usize,
    pub target: Target,
    /// A shadow sampler in GLSL 1.30 or later, whose result ignores GL_DEPTH_TEXTURE_MODE.
    pub scalar_shadow: bool,
}

/// The unit or binding point behind each resource, in the shader's numbering. Whoever changes them
/// calls `ctx.changed(Dirty::PROGRAM)`.
#[derive(Clone, Default)]
pub struct StageBindings {
    pub textures: Vec<TextureBinding>,
    pub images: Vec<usize>,
    pub uniform_buffers: Vec<u32>,
    /// `BufferTarget::Storage` or `BufferTarget::AtomicCounter`.
    pub storage_buffers: Vec<(BufferTarget, u32)>,
}

pub struct LinkedStage {
    pub shader: Arc<Shader>,
    /// What is recorded when this is the last stage before rasterization.
    pub feedback: FeedbackLayout,
    /// The bytes of `Block::Uniforms`. Each draw reads them afresh, so changing them needs no dirty
    /// bit.
    pub uniforms: Rc<RefCell<Vec<u8>>>,
    pub bindings: RefCell<StageBindings>,
    pub usage: Usage,
    /// How many views a vertex shader is written for.
    pub views: Cell<u32>,
    /// A bit for each `AdvancedBlend` that a fragment stage can be drawn with. Only GLSL limits
    /// them.
    pub advanced_blends: Cell<u32>,
    /// For a fragment stage, its variants that draw pixel rectangles.
    pub rectangles: [OnceCell<Rc<LinkedStage>>; RECTANGLE_VARIANTS],
    id: u64,
    /// The renderer's programs for the combinations that this stage leads, by the stages' ids.
    combinations: RefCell<Vec<([u64; Stage::COUNT], Arc<Program>)>>,
}

/// What a shader turns out to touch.
#[derive(Default)]
pub struct Usage {
    pub state: Groups,
    /// A bit for each location of the built-in varyings that it reads.
    pub inputs: u32,
    /// It can tell one glBegin from the next.
    pub counts: bool,
}

impl Usage {
    fn of(shader: &Shader) -> Self {
        let mut usage = Self::default();
        for inst in &shader.body.insts {
            let Op::Shader(intrinsic) = inst.op else {
                continue;
            };
            match intrinsic {
                Intrinsic::Load(Block::State) => match shader.body[inst.args[0]].op {
                    Op::Const(offset) => usage.state |= Groups::at(offset as usize),
                    _ => usage.state = Groups::all(),
                },
                Intrinsic::Varying { slot, .. } | Intrinsic::VertexInput(slot)
                    if slot < varying::GENERIC =>
                {
                    usage.inputs |= 1 << slot.location();
                }
                Intrinsic::System(SystemValue::PrimitiveId | SystemValue::VertexId) => {
                    usage.counts = true
                }
                _ => {}
            }
        }
        usage
    }
}

impl LinkedStage {
    pub fn new(
        shader: Arc<Shader>,
        feedback: FeedbackLayout,
        uniforms: Rc<RefCell<Vec<u8>>>,
        bindings: StageBindings,
    ) -> Rc<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let usage = Usage::of(&shader);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Rc::new(Self {
            shader,
            feedback,
            uniforms,
            bindings: bindings.into(),
            usage,
            views: Cell::new(1),
            advanced_blends: Cell::new(u32::MAX),
            rectangles: Default::default(),
            id,
            combinations: RefCell::default(),
        })
    }

    /// A stage of our own, with no uniforms or bindings.
    pub fn generated(shader: Shader) -> Rc<Self> {
        Self::new(
            shader.into(),
            Default::default(),
            Rc::default(),
            Default::default(),
        )
    }

    /// The renderer's program for `stages`, which is kept as long as this stage is.
    pub fn program(&self, stages: &Stages) -> Arc<Program> {
        let ids = stages
            .each_ref()
            .map(|stage| stage.as_ref().map_or(0, |stage| stage.id));
        let mut combinations = self.combinations.borrow_mut();
        if let Some((_, program)) = combinations.iter().find(|(own, _)| *own == ids) {
            return program.clone();
        }
        if combinations.len() == COMBINATION_LIMIT {
            combinations.remove(0);
        }
        let shaders: Vec<_> = stages
            .iter()
            .flatten()
            .map(|stage| stage.shader.clone())
            .collect();
        let program = Program::new(
            &shaders,
            last_vertex_stage(stages)
                .map(|stage| stage.feedback.clone())
                .unwrap_or_default(),
        );
        combinations.push((ids, program.clone()));
        program
    }
}

/// The last stage before rasterization.
pub fn last_vertex_stage(stages: &Stages) -> Option<&Rc<LinkedStage>> {
    stages[..Stage::Fragment as usize]
        .iter()
        .flatten()
        .next_back()
}
