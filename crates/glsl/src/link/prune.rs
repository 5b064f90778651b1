//! Takes out of a stage's code what nothing depends on, and out of its lists what only that code
//! used.

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{Block, Intrinsic, SampleOp, Slot};
use ferrogl_ir::{Function, Op, Type, passes};
use rustc_hash::{FxHashMap, FxHashSet};

use super::locations::columns;
use super::{Home, Linker};
use crate::builtin::variable::Binding;
use crate::diagnostic::Result;
use crate::language::Stage;
use crate::program::StageResources;
use crate::qualifier::{Key, Storage};

pub fn intrinsics(body: &Function) -> impl Iterator<Item = Intrinsic> {
    body.insts.iter().filter_map(|inst| {
        if let Op::Shader(intrinsic) = inst.op {
            Some(intrinsic)
        } else {
            None
        }
    })
}

fn intrinsics_mut(body: &mut Function) -> impl Iterator<Item = &mut Intrinsic> {
    body.insts.iter_mut().filter_map(|inst| {
        if let Op::Shader(intrinsic) = &mut inst.op {
            Some(intrinsic)
        } else {
            None
        }
    })
}

/// Something outside a shader that it has to be given.
#[derive(PartialEq, Eq, Hash)]
enum Source {
    Input(Slot),
    Texture(u8),
    Image(u8),
    UniformBlock(u8),
    StorageBlock(u8),
}

impl Source {
    fn of(intrinsic: Intrinsic) -> Option<Self> {
        use Intrinsic::*;
        Some(match intrinsic {
            Attribute(slot) | Varying { slot, .. } | VertexInput(slot) => Self::Input(slot),
            Sample(SampleOp { texture, .. }) | TextureQuery { texture, .. } => {
                Self::Texture(texture)
            }
            Image { image, .. } => Self::Image(image),
            Load(block) | Store(block) | Atomic(block, _) | BlockSize(block) => match block {
                Block::Uniform(number) => Self::UniformBlock(number),
                Block::Storage(number) => Self::StorageBlock(number),
                _ => return None,
            },
            _ => return None,
        })
    }
}

/// Puts zero for each access to a source that the shader's essence does without. Such an access is
/// never reached, or its result never matters.
pub fn without_dead_accesses(mut body: Function, essence: &Function) -> Function {
    let live: FxHashSet<_> = intrinsics(essence).filter_map(Source::of).collect();
    let mut has_changed = false;
    for index in 0..body.insts.len() {
        let is_dead = match body.insts[index].op {
            Op::Shader(intrinsic) => {
                Source::of(intrinsic).is_some_and(|source| !live.contains(&source))
            }
            Op::Result(_) => body[body.insts[index].args[0]].op == Op::Nop,
            _ => false,
        };
        if is_dead {
            let inst = &mut body.insts[index];
            inst.op = if inst.ty == Type::Void {
                Op::Nop
            } else {
                Op::Const(0)
            };
            inst.args.clear();
            has_changed = true;
        }
    }
    if has_changed {
        passes::remove_dead_shader_code(body)
    } else {
        body
    }
}

/// Moves a resource from one list to another, where it may be already, and updates its number.
fn carry_over<T: Copy + PartialEq>(number: &mut u8, old: &[T], new: &mut Vec<T>) {
    *number = crate::lower::number_of(new, old[usize::from(*number)]);
}

/// The resources that the code uses, which it then knows by their numbers in the shorter lists.
pub fn live_resources(body: &mut Function, all: &StageResources) -> StageResources {
    let mut live = StageResources::default();
    for intrinsic in intrinsics_mut(body) {
        match intrinsic {
            Intrinsic::Sample(SampleOp { texture, .. })
            | Intrinsic::TextureQuery { texture, .. } => {
                carry_over(texture, &all.textures, &mut live.textures)
            }
            Intrinsic::Image { image, .. } => carry_over(image, &all.images, &mut live.images),
            Intrinsic::Load(block)
            | Intrinsic::Store(block)
            | Intrinsic::Atomic(block, _)
            | Intrinsic::BlockSize(block) => match block {
                Block::Uniform(number) => {
                    carry_over(number, &all.uniform_blocks, &mut live.uniform_blocks)
                }
                Block::Storage(number) => carry_over(number, &all.storage, &mut live.storage),
                _ => {}
            },
            _ => {}
        }
    }
    live
}

impl Linker<'_> {
    /// Drops the writes to those of a stage's own outputs that neither the next stage nor transform
    /// feedback reads. The next stage has been compiled.
    pub(super) fn drop_unread_outputs(&self, index: usize, body: &mut Function) {
        let Some(next) = self
            .stages
            .get(index + 1)
            .and_then(|next| self.program.stage(next.stage))
        else {
            return;
        };
        let mut is_read = [false; varying::END.index()];
        // The fixed stages between shaders read the built-in outputs.
        is_read[..varying::GENERIC.index()].fill(true);
        is_read[varying::TESS_LEVEL_OUTER.index()..varying::PATCH.index()].fill(true);
        let inputs = intrinsics(&next.shader.body).filter_map(|intrinsic| match intrinsic {
            Intrinsic::Varying { slot, .. } | Intrinsic::VertexInput(slot) => Some(slot),
            _ => None,
        });
        let read_back = intrinsics(body).filter_map(|intrinsic| {
            if let Intrinsic::PatchLoad(slot) = intrinsic {
                Some(slot)
            } else {
                None
            }
        });
        let captured = self
            .program
            .feedback_buffers
            .iter()
            .flat_map(|buffer| &buffer.words)
            .map(|word| word.0);
        for slot in inputs.chain(read_back).chain(captured) {
            is_read
                .get_mut(slot.index())
                .into_iter()
                .for_each(|is_read| *is_read = true);
        }
        for inst in &mut body.insts {
            if let Op::Shader(Intrinsic::Output(slot) | Intrinsic::PatchStore(slot)) = inst.op
                && is_read.get(slot.index()) == Some(&false)
            {
                inst.op = Op::Nop;
            }
        }
    }

    /// Makes inactive the vertex shader's inputs that its live code does not read. Attributes
    /// without a location of their own are then placed afresh, since programs count on the only
    /// active one having location 0.
    pub(super) fn drop_unread_attributes(&mut self, body: &mut Function) -> Result {
        let reads: Vec<_> = intrinsics(body)
            .filter(|read| matches!(read, Intrinsic::Attribute(_) | Intrinsic::System(_)))
            .collect();
        let mut has_gaps = false;
        for index in self.globals_of(Stage::Vertex, Storage::In) {
            let global = &mut self.globals[index];
            let is_read = match (&global.home, global.variable.builtin) {
                (Home::Slots(slots), _) => {
                    // Code may read only the upper word of a double.
                    let words = columns(&global.variable.ty).0.base.words() as usize;
                    let is_read = |slot: &Slot| {
                        (0..words)
                            .any(|word| reads.contains(&Intrinsic::Attribute(slot.plus(word))))
                    };
                    slots.iter().any(is_read)
                }
                (_, Some(Binding::System(value))) => reads.contains(&Intrinsic::System(value)),
                _ => continue,
            };
            if !is_read {
                global.active_in = global.active_in.without(Stage::Vertex);
                has_gaps |= global.variable.builtin.is_none();
            }
        }
        if has_gaps && !self.free_attributes.is_empty() {
            let moves = self.place_attributes_again()?;
            for intrinsic in intrinsics_mut(body) {
                if let Intrinsic::Attribute(slot) = intrinsic {
                    *slot = moves.get(slot).copied().unwrap_or(*slot);
                }
            }
        }
        Ok(())
    }

    /// Gives the new slot for the old one of each word that moves.
    fn place_attributes_again(&mut self) -> Result<FxHashMap<Slot, Slot>> {
        let free = std::mem::take(&mut self.free_attributes);
        let mut old_homes = Vec::new();
        for &index in &free {
            let global = &mut self.globals[index];
            global.variable.qualifiers.layout.remove(Key::Location);
            old_homes.push(std::mem::take(&mut global.home));
        }
        self.place_attributes()?;
        let mut moves = FxHashMap::default();
        for (index, old_home) in free.into_iter().zip(old_homes) {
            let global = &self.globals[index];
            let (Home::Slots(old), Home::Slots(new)) = (&old_home, &global.home) else {
                continue;
            };
            let words = columns(&global.variable.ty).0.base.words() as usize;
            for (old, new) in old.iter().zip(new) {
                moves.extend((0..words).map(|word| (old.plus(word), new.plus(word))));
            }
        }
        Ok(moves)
    }
}
