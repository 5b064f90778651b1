//! What a shader reads, writes and does, found by looking at its intrinsics.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use ferrogl_ir::shader::{
    Block, ImageOp, InterpolateAt, Interpolation, Intrinsic, Slot, SystemValue, slot::attribute,
};
use ferrogl_ir::{Function, Op, Value};

/// How a shader reads a block of plain uniforms.
#[derive(Default)]
pub(crate) struct BlockReads {
    /// The words read at constant offsets.
    pub words: BTreeSet<u32>,
    /// Spans the words that may be read at offsets which vary.
    pub indexed: Option<RangeInclusive<u32>>,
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
    pub looks_up_in_loop: bool,
    pub square_roots: u32,
    instructions: u32,
    lookups: u32,
}

impl Interface {
    pub fn of(body: &Function) -> Self {
        let mut found = Self {
            instructions: body.insts.len() as u32,
            ..Self::default()
        };
        let mut open = Vec::new();
        for inst in &body.insts {
            match inst.op {
                Op::If | Op::Block | Op::Loop => open.push(inst.op),
                Op::End => _ = open.pop(),
                Op::Shader(Intrinsic::Sample(_)) => {
                    found.looks_up_in_loop |= open.contains(&Op::Loop)
                }
                _ => {}
            }
            match inst.op {
                Op::Barrier => found.has_barrier = true,
                Op::FSqrt => found.square_roots += 1,
                Op::Loop => found.has_loop = true,
                Op::Shader(intrinsic) => {
                    found.note(intrinsic, || bounds(body, inst.args[0], DEEPEST_OFFSET))
                }
                _ => {}
            }
        }
        found
    }

    /// A guess at the nanoseconds that an invocation takes.
    pub fn cost(&self) -> u32 {
        const INSTRUCTIONS_PER_NANOSECOND: u32 = 64;
        const PER_LOOKUP: u32 = 2;
        const ITERATIONS: u32 = 8;
        let once = self.instructions / INSTRUCTIONS_PER_NANOSECOND + self.lookups * PER_LOOKUP;
        if self.has_loop {
            (once + 1) * ITERATIONS
        } else {
            once
        }
    }

    /// `offsets` bounds the intrinsic's first operand.
    fn note(&mut self, intrinsic: Intrinsic, offsets: impl FnOnce() -> RangeInclusive<u32>) {
        match intrinsic {
            Intrinsic::Attribute(slot) => {
                self.attributes |= 1 << (slot.location() % attribute::WIDE_HALF)
            }
            Intrinsic::Varying {
                slot,
                interpolation,
                at,
            } => {
                self.inputs.insert(slot);
                if interpolation == Interpolation::NoPerspective {
                    self.linear_inputs.extend(
                        [slot]
                            .into_iter()
                            .chain(super::vertex_layout::back_color(slot)),
                    );
                }
                self.per_sample |= at == InterpolateAt::OwnSample;
            }
            Intrinsic::VertexInput(slot) => _ = self.inputs.insert(slot),
            Intrinsic::Output(slot) | Intrinsic::PatchStore(slot) | Intrinsic::PatchLoad(slot) => {
                self.outputs.insert(slot);
            }
            Intrinsic::System(SystemValue::SampleId | SystemValue::SamplePosition(_)) => {
                self.per_sample = true
            }
            Intrinsic::System(SystemValue::SampleMaskIn) => self.reads_coverage = true,
            Intrinsic::System(SystemValue::FrontFacing) => self.reads_facing = true,
            Intrinsic::System(SystemValue::StoredDepth) => self.reads_stored_depth = true,
            Intrinsic::System(SystemValue::StoredStencil) => self.reads_stored_stencil = true,
            Intrinsic::FramebufferFetch(_) => self.reads_framebuffer = true,
            Intrinsic::Load(block) => self.note_block(block, offsets()),
            Intrinsic::BlockSize(block) => self.note_block(block, ANY),
            Intrinsic::Store(block) | Intrinsic::Atomic(block, _) => {
                self.note_block(block, ANY);
                self.writes_memory |= block != Block::Shared;
            }
            Intrinsic::Sample(op) => {
                self.lookups += 1;
                count(&mut self.textures, op.texture);
            }
            Intrinsic::TextureQuery { texture, .. } => count(&mut self.textures, texture),
            Intrinsic::Image { image, op, .. } => {
                count(&mut self.images, image);
                self.writes_memory |= matches!(op, ImageOp::Store | ImageOp::Atomic(_));
            }
            Intrinsic::Discard => self.discards = true,
            _ => {}
        }
    }

    fn note_block(&mut self, block: Block, offsets: RangeInclusive<u32>) {
        let reads = match block {
            Block::Uniforms => &mut self.uniforms,
            Block::State => &mut self.state,
            Block::Uniform(index) => return count(&mut self.uniform_buffers, index),
            Block::Storage(index) => return count(&mut self.storage_buffers, index),
            Block::Shared => return,
        };
        let first = offsets.start() / 4;
        let last = offsets.end() / 4;
        if first == last {
            reads.words.insert(first);
        } else {
            let so_far = reads.indexed.take().unwrap_or(first..=last);
            reads.indexed = Some(first.min(*so_far.start())..=last.max(*so_far.end()));
        }
    }
}

const ANY: RangeInclusive<u32> = 0..=u32::MAX;
/// How far [`bounds`] follows the operands of an offset.
const DEEPEST_OFFSET: usize = 8;

/// The unsigned values that an offset can take, from the sums and products of clamped indices that
/// it is made of.
fn bounds(body: &Function, value: Value, depth: usize) -> RangeInclusive<u32> {
    let inst = &body[value];
    let join: fn(u32, u32) -> Option<u32> = match inst.op {
        Op::Const(bits) => return bits as u32..=bits as u32,
        _ if depth == 0 => return ANY,
        Op::IAdd => u32::checked_add,
        Op::IMul => u32::checked_mul,
        Op::Shl => |value, count| value.checked_mul(1u32.checked_shl(count)?),
        Op::UMin => |a, b| Some(a.min(b)),
        _ => return ANY,
    };
    // Each of those grows with both of its operands, unless it overflows.
    let [a, b] = [0, 1].map(|operand| bounds(body, inst.args[operand], depth - 1));
    join(*a.start(), *b.start())
        .zip(join(*a.end(), *b.end()))
        .map_or(ANY, |(least, greatest)| least..=greatest)
}

fn count(total: &mut usize, index: u8) {
    *total = (*total).max(usize::from(index) + 1);
}
