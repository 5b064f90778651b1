//! What a shader reads, writes and does, found by looking at its intrinsics.

use std::collections::BTreeSet;

use ferrogl_ir::shader::{Block, ImageOp, InterpolateAt, Interpolation, Intrinsic, Slot, SystemValue, slot::attribute};
use ferrogl_ir::{Function, Op};

/// How a shader reads a block of plain uniforms.
#[derive(Default)]
pub(crate) struct BlockReads {
    /// The words read at constant offsets.
    pub words: BTreeSet<u32>,
    pub indexed: bool,
}

#[derive(Default)]
pub(crate) struct Interface {
    /// One bit for each attribute location.
    pub attributes: u64,
    pub inputs: BTreeSet<Slot>,
    /// The inputs that are interpolated without perspective.
    pub linear_inputs: BTreeSet<Slot>,
    pub outputs: BTreeSet<Slot>,
    pub uniforms: BlockReads,
    pub state: BlockReads,
    pub textures: usize,
    pub images: usize,
    pub uniform_buffers: usize,
    pub storage_buffers: usize,
    pub discards: bool,
    pub writes_memory: bool,
    pub reads_framebuffer: bool,
    pub reads_stored_depth: bool,
    pub reads_stored_stencil: bool,
    pub reads_facing: bool,
    pub reads_coverage: bool,
    pub per_sample: bool,
    pub has_barrier: bool,
    pub has_loop: bool,
}

impl Interface {
    pub fn of(body: &Function) -> Self {
        let mut found = Self::default();
        for inst in &body.insts {
            match inst.op {
                Op::Barrier => found.has_barrier = true,
                Op::Loop => found.has_loop = true,
                Op::Shader(intrinsic) => {
                    let constant = inst.args.first().and_then(|&arg| match body[arg].op {
                        Op::Const(bits) => Some(bits as u32),
                        _ => None,
                    });
                    found.note(intrinsic, constant);
                }
                _ => {}
            }
        }
        found
    }

    fn note(&mut self, intrinsic: Intrinsic, constant_operand: Option<u32>) {
        match intrinsic {
            Intrinsic::Attribute(slot) => self.attributes |= 1 << (slot.location() % attribute::WIDE_HALF),
            Intrinsic::Varying { slot, interpolation, at } => {
                self.inputs.insert(slot);
                if interpolation == Interpolation::NoPerspective {
                    self.linear_inputs.extend([slot].into_iter().chain(super::vertex_layout::back_color(slot)));
                }
                self.per_sample |= at == InterpolateAt::OwnSample;
            }
            Intrinsic::VertexInput(slot) => _ = self.inputs.insert(slot),
            Intrinsic::Output(slot) | Intrinsic::PatchStore(slot) | Intrinsic::PatchLoad(slot) => {
                self.outputs.insert(slot);
            }
            Intrinsic::System(SystemValue::SampleId | SystemValue::SamplePosition(_)) => self.per_sample = true,
            Intrinsic::System(SystemValue::SampleMaskIn) => self.reads_coverage = true,
            Intrinsic::System(SystemValue::FrontFacing) => self.reads_facing = true,
            Intrinsic::System(SystemValue::StoredDepth) => self.reads_stored_depth = true,
            Intrinsic::System(SystemValue::StoredStencil) => self.reads_stored_stencil = true,
            Intrinsic::FramebufferFetch(_) => self.reads_framebuffer = true,
            Intrinsic::Load(block) | Intrinsic::BlockSize(block) => self.note_block(block, constant_operand),
            Intrinsic::Store(block) | Intrinsic::Atomic(block, _) => {
                self.note_block(block, None);
                self.writes_memory |= block != Block::Shared;
            }
            Intrinsic::Sample(op) => count(&mut self.textures, op.texture),
            Intrinsic::TextureQuery { texture, .. } => count(&mut self.textures, texture),
            Intrinsic::Image { image, op, .. } => {
                count(&mut self.images, image);
                self.writes_memory |= matches!(op, ImageOp::Store | ImageOp::Atomic(_));
            }
            Intrinsic::Discard => self.discards = true,
            _ => {}
        }
    }

    fn note_block(&mut self, block: Block, offset: Option<u32>) {
        let reads = match block {
            Block::Uniforms => &mut self.uniforms,
            Block::State => &mut self.state,
            Block::Uniform(index) => return count(&mut self.uniform_buffers, index),
            Block::Storage(index) => return count(&mut self.storage_buffers, index),
            Block::Shared => return,
        };
        match offset {
            Some(offset) => _ = reads.words.insert(offset / 4),
            None => reads.indexed = true,
        }
    }
}

fn count(total: &mut usize, index: u8) {
    *total = (*total).max(usize::from(index) + 1);
}
