//! One stage's shader with all that a draw needs to run it, whether it came from GLSL or from fixed function.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ferrogl_ir::Op;
use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{Block, Intrinsic, Shader, Stage, SystemValue};
use render::{FeedbackLayout, Program};

use crate::compat::raster_position::rectangle::Contents;
use crate::objects::buffer::BufferTarget;
use crate::compat::fixed::uniforms::Groups;
use crate::prelude::*;
use crate::objects::texture::{Target, image_unit};

/// How many combinations with other stages one stage keeps compiled.
const COMBINATION_LIMIT: usize = 64;

/// By `Stage`.
pub type Stages = [Option<Rc<LinkedStage>>; Stage::COUNT];

#[derive(Clone, Copy)]
pub struct TextureBinding {
    pub unit: usize,
    pub target: Target,
    /// A shadow sampler in GLSL 1.30 or later, whose result ignores GL_DEPTH_TEXTURE_MODE.
    pub scalar_shadow: bool,
}

/// The unit or binding point behind each resource, in the shader's numbering. Whoever changes them calls
/// `ctx.changed(Dirty::PROGRAM)`.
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
    /// The bytes of `Block::Uniforms`. Each draw reads them afresh, so changing them needs no dirty bit.
    pub uniforms: Rc<RefCell<Vec<u8>>>,
    pub bindings: RefCell<StageBindings>,
    pub usage: Usage,
    /// How many views a vertex shader is written for.
    pub views: Cell<u32>,
    /// A bit for each `AdvancedBlend` that a fragment stage can be drawn with. Only GLSL limits them.
    pub advanced_blends: Cell<u32>,
    /// For a fragment stage, its variants that draw pixel rectangles.
    pub rectangles: [OnceCell<Rc<LinkedStage>>; Contents::COUNT],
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
            let Op::Shader(intrinsic) = inst.op else { continue };
            match intrinsic {
                Intrinsic::Load(Block::State) => match shader.body[inst.args[0]].op {
                    Op::Const(offset) => usage.state |= Groups::at(offset as usize),
                    _ => usage.state = Groups::all(),
                },
                Intrinsic::Varying { slot, .. } | Intrinsic::VertexInput(slot) if slot < varying::GENERIC => {
                    usage.inputs |= 1 << slot.location();
                }
                Intrinsic::System(SystemValue::PrimitiveId | SystemValue::VertexId) => usage.counts = true,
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
        let (usage, id) = (Usage::of(&shader), NEXT_ID.fetch_add(1, Ordering::Relaxed));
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
        Self::new(shader.into(), Default::default(), Rc::default(), Default::default())
    }

    /// The renderer's program for `stages`, which is kept as long as this stage is.
    pub fn program(&self, stages: &Stages) -> Arc<Program> {
        let ids = stages.each_ref().map(|stage| stage.as_ref().map_or(0, |stage| stage.id));
        let mut combinations = self.combinations.borrow_mut();
        if let Some((_, program)) = combinations.iter().find(|(own, _)| *own == ids) {
            return program.clone();
        }
        if combinations.len() == COMBINATION_LIMIT {
            combinations.remove(0);
        }
        let shaders: Vec<_> = stages.iter().flatten().map(|stage| stage.shader.clone()).collect();
        let program =
            Program::new(&shaders, last_vertex_stage(stages).map(|stage| stage.feedback.clone()).unwrap_or_default());
        combinations.push((ids, program.clone()));
        program
    }
}

/// The last stage before rasterization.
pub fn last_vertex_stage(stages: &Stages) -> Option<&Rc<LinkedStage>> {
    stages[..Stage::Fragment as usize].iter().flatten().next_back()
}

/// A stage's bindings, looked up in the context.
#[derive(Default)]
pub struct Resolved {
    textures: Vec<Option<Arc<render::Texture>>>,
    images: Vec<Option<render::ImageBinding>>,
    uniform_buffers: Vec<Option<render::BufferRange>>,
    storage_buffers: Vec<Option<render::BufferRange>>,
}

fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    list.clear();
    list.extend(items);
}

impl Resolved {
    pub fn update(&mut self, ctx: &Context, stage: &LinkedStage, dirty: Dirty) {
        let bindings = stage.bindings.borrow();
        if dirty.contains(Dirty::TEXTURES) {
            let sample = |at: &TextureBinding| Some(ctx.sampled(at.unit, at.target, at.scalar_shadow)?.texture);
            refill(&mut self.textures, bindings.textures.iter().map(sample));
            refill(&mut self.images, bindings.images.iter().map(|&unit| ctx.textures.images.get(unit)?.resolve()));
            image_unit::tolerate_incomplete_textures(ctx, &bindings.images);
        }
        if dirty.contains(Dirty::BUFFERS) {
            let uniform = |&point: &u32| ctx.buffers.range(BufferTarget::Uniform, point);
            refill(&mut self.uniform_buffers, bindings.uniform_buffers.iter().map(uniform));
            refill(
                &mut self.storage_buffers,
                bindings.storage_buffers.iter().map(|&(target, point)| ctx.buffers.range(target, point)),
            );
        }
    }

    pub fn borrow<'a>(&'a self, uniforms: &'a [u8]) -> render::Resources<'a> {
        let Self { textures, images, uniform_buffers, storage_buffers } = self;
        render::Resources { uniforms, textures, uniform_buffers, storage_buffers, images }
    }
}
