//! Inlines a shader, and supplies what every stage has: uniforms, buffers, textures and images.

use std::mem::offset_of;

use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::{Block, Intrinsic, Lod, SampleArgs, Stage, SystemValue, TextureShape};
use ferrogl_ir::{Access, Bool, Builder, Function, I32, Op, Ptr, Scope, Type, Value, Var};
use smallvec::SmallVec;

use super::far::{Address, Zone};
use super::image::ImageUnit;
use super::one;
use super::sample::{Sampler, Site};
use crate::layout::tile::{TRAILS, Trail};
use crate::memory::NEAR_BYTES;
use crate::program::LinkedStage;
use crate::program::record_layout::{
    BlockLayout, BufferDescriptor, CopyDescriptor, Header, ImageDescriptor,
};
use crate::program::tiers::Tier;
use crate::program::variants::StageKey;
use crate::settings::loop_limit;

pub struct Host<'b> {
    pub b: &'b Builder,
    pub stage: &'b LinkedStage,
    pub key: &'b StageKey,
    pub tier: Tier,
    pub record: Ptr<'b>,
    /// A word of the thread's own, to count loop iterations in.
    pub fuel: Ptr<'b>,
    /// False in helpers and in lanes past the last invocation, which must leave memory alone.
    pub alive: Var,
    /// If the lanes are neighbouring pixels of one primitive, the tile's [`Trail`]s.
    pub trails: Option<Ptr<'b>>,
    /// A compute work group's shared variables, and their size.
    pub shared: Option<(Ptr<'b>, u32)>,
}

impl<'b> Host<'b> {
    /// Appends the shader. `own` has the first say on each intrinsic.
    pub fn run(&self, own: impl FnMut(Intrinsic, &[Value]) -> Option<Results>) {
        self.run_body(&self.stage.shader.body, own);
    }

    /// The same, for a variant of the shader's code that has the same interface.
    pub fn run_body(
        &self,
        body: &Function,
        mut own: impl FnMut(Intrinsic, &[Value]) -> Option<Results>,
    ) {
        let b = self.b;
        let abandoned = || self.record.ptr(offset_of!(Header, abandoned));
        if self.stage.interface.has_loop {
            let given_up = abandoned().load(Access::Ordered, 4, 0, 0).ne(0);
            // A loop's last test of its condition takes fuel too.
            self.fuel
                .store(4, 0, 0, given_up.select(b.i32(0), loop_limit() + 1));
        }
        let guard = |label| {
            let fuel = self.fuel.load(Access::Ordered, 4, 0, 0);
            self.fuel.store(4, 0, 0, fuel - 1);
            b.break_if(label, fuel.le(0));
        };
        let mut lookups = 0;
        b.inline(body, guard, |intrinsic, args| {
            lookups += usize::from(matches!(intrinsic, Intrinsic::Sample(_)));
            own(intrinsic, args).unwrap_or_else(|| self.lower(intrinsic, args, lookups))
        });
        if self.stage.interface.has_loop {
            b.when(self.fuel.load(Access::Ordered, 4, 0, 0).lt(0), || {
                abandoned().store(4, 0, 0, b.i32(1))
            });
        }
    }

    pub fn is_alive(&self) -> Bool<'b> {
        self.b.read(self.alive)
    }

    fn lower(&self, intrinsic: Intrinsic, args: &[Value], lookups: usize) -> Results {
        let b = self.b;
        let int = |i: usize| b.wrap::<I32>(args[i]);
        let layout = &self.stage.record;
        match intrinsic {
            Intrinsic::Load(Block::Uniforms) => one(self.load_uniform(&layout.uniforms, int(0))),
            Intrinsic::Load(Block::State) => one(self.load_uniform(&layout.state, int(0))),
            Intrinsic::Load(Block::Uniform(index)) => {
                let descriptor = self.buffer_descriptor(layout.uniform_buffers, index);
                let last = descriptor.i32(offset_of!(BufferDescriptor, last));
                one(load_clamped(
                    descriptor.ptr(offset_of!(BufferDescriptor, start)),
                    0,
                    last,
                    int(0),
                ))
            }
            Intrinsic::Load(block) => {
                let [value] = self.at_word(block, int(0), |word| {
                    [word
                        .lanes
                        .select(word.start.load(Access::Ordered, 4, word.offset, 0), 0)]
                });
                one(value)
            }
            Intrinsic::Store(block) => {
                self.at_word(block, int(0), |word| {
                    b.when(word.lanes & self.is_alive(), || {
                        word.start.store(4, word.offset, 0, args[1])
                    });
                    []
                });
                Results::new()
            }
            Intrinsic::Atomic(block, op) => {
                let op = Op::Atomic(
                    op,
                    if block == Block::Shared {
                        Scope::Thread
                    } else {
                        Scope::Process
                    },
                );
                let [old] = self.at_word(block, int(0), |word| {
                    [atomic(
                        op,
                        word.lanes,
                        self.is_alive(),
                        word.start,
                        word.offset & !3,
                        &args[1..],
                    )]
                });
                one(old)
            }
            Intrinsic::BlockSize(block) => one(self.extent(block).1),
            Intrinsic::Sample(op) => {
                let trail = self
                    .trails
                    .map(|trails| trails.offset(lookups % TRAILS * size_of::<Trail>()));
                let color = self
                    .sampler(op.texture, op.shape, trail)
                    .map(|s| s.sample(op, &SampleArgs::from_operands(args)));
                const INCOMPLETE: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
                let incomplete = match op.lod {
                    Lod::Gather(component) => [INCOMPLETE[usize::from(component) % 4]; 4],
                    _ => INCOMPLETE,
                };
                color
                    .unwrap_or(incomplete.map(|c| b.f32(c)))
                    .iter()
                    .map(|c| c.v)
                    .collect()
            }
            Intrinsic::TextureQuery {
                texture,
                shape,
                query,
            } => {
                let sampler = self.sampler(texture, shape, None);
                sampler
                    .map_or([b.i32(0).v; 3], |sampler| sampler.query(query, args))
                    .into_iter()
                    .collect()
            }
            Intrinsic::Image { image, shape, op } => match self.key.images[image as usize] {
                None => Results::from_elem(b.i32(0).v, 4),
                Some(format) => {
                    let descriptor = self
                        .record
                        .offset(4 * layout.images + image as usize * size_of::<ImageDescriptor>());
                    ImageUnit {
                        tier: self.tier,
                        descriptor,
                        format,
                        shape,
                        alive: self.is_alive(),
                        is_far: self.key.has_far_storage,
                    }
                    .access(op, args)
                }
            },
            Intrinsic::System(SystemValue::Absent) => one(!self.is_alive()),
            // What a stage lacks, such as a sample's number in a vertex shader, is zero.
            _ => one(b.i32(0)),
        }
    }

    fn sampler(
        &self,
        texture: u8,
        shape: TextureShape,
        trail: Option<Ptr<'b>>,
    ) -> Option<Sampler<'b>> {
        let key = self.key.textures[texture as usize]?;
        let descriptor = self
            .record
            .ptr(4 * self.stage.record.textures + 8 * texture as usize);
        let site = Site {
            tier: self.tier,
            has_derivatives: self.stage.stage == Stage::Fragment,
            trail,
        };
        Some(Sampler::new(key, shape, descriptor, site))
    }

    fn load_uniform(&self, layout: &BlockLayout, offset: I32<'b>) -> I32<'b> {
        let copied = self
            .b
            .as_const(offset.v)
            .and_then(|offset| layout.find(offset as usize / 4));
        match (copied, &layout.copy) {
            (Some(word), _) => self.record.i32(4 * word),
            (None, Some(copy)) => {
                let field = |offset| self.record.i32(4 * copy.descriptor + offset);
                let start = self
                    .record
                    .offset(field(offset_of!(CopyDescriptor, offset)));
                load_clamped(
                    start,
                    4 * copy.source.start as i32,
                    field(offset_of!(CopyDescriptor, last)),
                    offset,
                )
            }
            (None, None) => self.b.i32(0),
        }
    }

    fn buffer_descriptor(&self, first: usize, index: u8) -> Ptr<'b> {
        self.record
            .offset(4 * first + index as usize * size_of::<BufferDescriptor>())
    }

    /// The address and size of a buffer or of the shared variables, in the block's own unit.
    fn extent(&self, block: Block) -> (Ptr<'b>, I32<'b>) {
        let of_buffer = |first, index| {
            let descriptor = self.buffer_descriptor(first, index);
            (
                descriptor.ptr(offset_of!(BufferDescriptor, start)),
                descriptor.i32(offset_of!(BufferDescriptor, words)),
            )
        };
        match block {
            Block::Storage(index) => of_buffer(self.stage.record.storage_buffers, index),
            Block::Uniform(index) => {
                let (start, words) = of_buffer(self.stage.record.uniform_buffers, index);
                (start, words.umin(NEAR_BYTES / 4) * 4)
            }
            _ => {
                let (start, len) = self
                    .shared
                    .filter(|_| block == Block::Shared)
                    .unwrap_or((self.record, 0));
                (start, self.b.i32(len))
            }
        }
    }

    /// Runs `access` for the lanes whose word lies inside a block.
    fn at_word<const N: usize>(
        &self,
        block: Block,
        offset: I32<'b>,
        access: impl FnOnce(Zone<'b>) -> [I32<'b>; N],
    ) -> [I32<'b>; N] {
        let (start, size) = self.extent(block);
        let Block::Storage(_) = block else {
            let inside = offset.ult((size - 3).max(0));
            return access(Zone {
                start,
                offset: inside.select(offset, 0),
                lanes: inside,
            });
        };
        let inside = offset.ult(size);
        let index = inside.select(offset, 0);
        if !self.key.has_far_storage {
            return access(Zone {
                start,
                offset: index << 2,
                lanes: inside,
            });
        }
        let address = Address {
            start,
            index,
            stride: self.b.i32(4),
            rest: self.b.i32(0),
        };
        address.visit(self.tier, |zone| {
            access(Zone {
                lanes: zone.lanes & inside,
                ..zone
            })
        })
    }
}

/// Reads a uniform, or another word of its block if the offset is outside it. The block's first
/// `skipped` bytes are not at `start`.
///
/// The components of `array[i]` are `i * stride + constant`. They come from one row, which the
/// builder shares, so an index that varies costs one transposing load for each vector instead of
/// four gathers.
fn load_clamped<'b>(start: Ptr<'b>, skipped: i32, last: I32<'b>, offset: I32<'b>) -> I32<'b> {
    let b = start.b;
    let (base, constant) = match b.inst(offset.v) {
        inst if inst.op == Op::IAdd && b.as_const(inst.args[1]).is_some() => (
            b.wrap(inst.args[0]),
            b.as_const(inst.args[1]).unwrap_or(0) as i32,
        ),
        inst => match inst.op {
            Op::Const(constant) => (b.i32(0), constant as i32),
            _ => (offset, 0),
        },
    };
    let within = constant.rem_euclid(16) & !3;
    let row: I32 = base + (constant - within).wrapping_sub(skipped);
    start.load_row(Access::Constant, 4, row.umin(last), 0)[within as usize / 4]
}

/// An atomic operation in the lanes where `inside` holds; the others give zero, but need an offset
/// that can be read. A lane that is not alive only reads, so that a loop which waits on the result
/// ends for it too.
pub fn atomic<'b>(
    op: Op,
    inside: Bool<'b>,
    alive: Bool<'b>,
    start: Ptr<'b>,
    offset: I32<'b>,
    values: &[Value],
) -> I32<'b> {
    let b = start.b;
    let old = b.var(b.i32(0));
    let args: SmallVec<[Value; 4]> = [start.v, offset.v].iter().chain(values).copied().collect();
    b.when(inside & alive, || b.set(old, b.emit(op, Type::B32, &args)));
    b.when(inside & !alive, || {
        b.set(old, start.load(Access::Ordered, 4, offset, 0))
    });
    b.read(old)
}
