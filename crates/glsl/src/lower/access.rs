//! Reads and writes places.

use ferrogl_ir::shader::{Block, InterpolateAt, Intrinsic};
use ferrogl_ir::{Access, Bool, I32, Ptr, Value};
use smallvec::{SmallVec, smallvec};

use super::place::{Cell, Place, Root};
use super::{Lowering, number_of};
use crate::diagnostic::Result;
use crate::memory::WORD;
use crate::program::StorageSource;
use crate::qualifier::Storage;
use crate::scalar::{Scalar, Scalars};
use crate::types::{Base, Holds, Type};

/// Making this much of a constant table costs about as much as one operation.
const TABLE_WORDS_PER_OPERATION: usize = 32;

/// The same read of an input, `words` further on.
fn next_word(read: Intrinsic, words: u32) -> Intrinsic {
    let words = words as usize;
    match read {
        Intrinsic::Attribute(slot) => Intrinsic::Attribute(slot.plus(words)),
        Intrinsic::VertexInput(slot) => Intrinsic::VertexInput(slot.plus(words)),
        Intrinsic::PatchLoad(slot) => Intrinsic::PatchLoad(slot.plus(words)),
        Intrinsic::Varying {
            slot,
            interpolation,
            at,
        } => Intrinsic::Varying {
            slot: slot.plus(words),
            interpolation,
            at,
        },
        other => other,
    }
}

/// How `interpolateAt*` changes the reads of inputs.
#[derive(Clone, Copy)]
pub struct Resampling<'a> {
    pub at: InterpolateAt,
    pub operands: &'a [Value],
}

/// A constant in memory.
#[derive(Clone, Copy)]
struct Table<'b> {
    start: Ptr<'b>,
    words_per_scalar: u32,
}

impl<'b> Lowering<'_, 'b> {
    /// Runs `access` on a place whose block is known, choosing the block first if it is one of an
    /// array.
    pub(super) fn in_block(
        &mut self,
        place: &Place<'b>,
        ty: &Type,
        mut access: impl FnMut(&mut Self, &Place<'b>) -> Result<Scalars<'b>>,
    ) -> Result<Scalars<'b>> {
        let Root::Blocks(storage, range) = &place.root else {
            return access(self, place);
        };
        let selector = place.selector.unwrap_or(self.b.i32(0)) + range.start;
        self.choose(
            selector.into(),
            &range.clone().collect::<Vec<_>>(),
            ty,
            |lowering, index| {
                let block = match storage {
                    Storage::Uniform => Block::Uniform(number_of(
                        &mut lowering.resources.uniform_blocks,
                        index as usize,
                    )),
                    _ => Block::Storage(number_of(
                        &mut lowering.resources.storage,
                        StorageSource::Block(index as usize),
                    )),
                };
                access(lowering, &place.in_block(block))
            },
        )
    }

    /// The block and offset of a place in memory, or of its first component.
    pub(super) fn address(&self, place: &Place<'b>) -> Option<(Block, I32<'b>)> {
        let Root::Memory(block) = place.root else {
            return None;
        };
        let skipped = place.swizzle.as_ref().map_or(0, |swizzle| {
            u32::from(swizzle[0]) * place.stride_of(Base::Uint)
        });
        Some((
            block,
            self.offset_in(place, place.offset.saturating_add(skipped), block.unit()),
        ))
    }

    fn offset_in(&self, place: &Place<'b>, offset: u32, unit: u32) -> I32<'b> {
        place
            .variable_offset(unit)
            .map_or(self.b.i32(offset / unit), |variable| {
                variable + offset / unit
            })
    }

    fn spend_on(&mut self, place: &Place) -> Result {
        if let (Root::Constant(bits), false) = (&place.root, place.terms.is_empty()) {
            self.spend(bits.len() / TABLE_WORDS_PER_OPERATION)?;
        }
        let choices = place
            .terms
            .iter()
            .filter(|_| matches!(place.root, Root::Cells(_)))
            .map(|term| term.count as usize);
        self.spend(choices.fold(place.ty.components() as usize, usize::saturating_mul))
    }

    pub(super) fn load(&mut self, place: &Place<'b>) -> Result<Scalars<'b>> {
        self.load_resampled(place, None)
    }

    pub(super) fn load_resampled(
        &mut self,
        place: &Place<'b>,
        resampling: Option<Resampling>,
    ) -> Result<Scalars<'b>> {
        self.spend_on(place)?;
        self.in_block(place, &place.ty, |lowering, place| {
            let b = lowering.b;
            let mut values = Scalars::new();
            let choices = place.choices();
            let table = lowering.table_of(place);
            place.for_each_scalar(b, &mut |place, base, offset| {
                let opaque = base.is_none();
                let base = base.unwrap_or(Base::Uint);
                let word_at = |word: u32, unit| {
                    lowering
                        .offset_in(place, offset.saturating_add(word * WORD), unit)
                        .v
                };
                values.push(match (&place.root, table) {
                    (Root::Cells(cells), _) => choices
                        .iter()
                        .fold(None, |rest, choice| {
                            let value = lowering.read_cell(
                                cells[(offset + choice.offset) as usize],
                                base,
                                place,
                                resampling,
                            );
                            Some(
                                choice
                                    .condition
                                    .zip(rest)
                                    .map_or(value, |(condition, rest)| {
                                        Scalar::from(condition).select(value, rest)
                                    }),
                            )
                        })
                        .unwrap_or_else(|| Scalar::constant(b, base, 0)),
                    (_, Some(table)) => {
                        let bytes =
                            lowering.offset_in(place, offset, 1) * (table.words_per_scalar * WORD);
                        Scalar::from_words(b, base, |word| {
                            table
                                .start
                                .load(Access::Constant, WORD as u8, bytes, (word * WORD) as usize)
                                .v
                        })
                    }
                    (Root::Constant(bits), _) => {
                        Scalar::constant(b, base, bits.get(offset as usize).copied().unwrap_or(0))
                    }
                    (Root::Array(array), _) => {
                        Scalar::from_words(b, base, |word| b.array_get(*array, word_at(word, WORD)))
                    }
                    // An opaque value is the word of the default block that describes it.
                    _ if opaque => Scalar {
                        b,
                        v: word_at(0, WORD),
                        base,
                    },
                    (Root::Memory(block), _) => Scalar::from_words(b, base, |word| {
                        b.intrinsic(Intrinsic::Load(*block), &[word_at(word, block.unit())])
                    }),
                    (Root::Blocks(..), _) => Scalar::constant(b, base, 0),
                });
            });
            Ok(values)
        })
    }

    /// A constant that is indexed at run time.
    fn table_of(&self, place: &Place) -> Option<Table<'b>> {
        let Root::Constant(bits) = &place.root else {
            return None;
        };
        let width = if place.ty.holds(Holds::WIDE) { 2 } else { 1 };
        let words = bits
            .iter()
            .flat_map(|&bits| [bits as u32, (bits >> 32) as u32].into_iter().take(width));
        (!place.terms.is_empty() && !bits.is_empty()).then(|| Table {
            start: self.b.wrap(self.b.table(words.collect())),
            words_per_scalar: width as u32,
        })
    }

    fn read_cell(
        &self,
        cell: Cell,
        base: Base,
        place: &Place<'b>,
        resampling: Option<Resampling>,
    ) -> Scalar<'b> {
        let b = self.b;
        let v = match cell {
            Cell::Value(value) => value,
            Cell::Var(var) => b.get(var),
            Cell::Output(index) => b.get(self.outputs[index].var),
            Cell::Input(read @ Intrinsic::System(_)) => b.intrinsic(read, &[]),
            Cell::Input(mut read) => {
                let operands: SmallVec<[Value; 2]> = match (&mut read, resampling) {
                    (Intrinsic::Varying { at, .. }, Some(resampling)) => {
                        *at = resampling.at;
                        resampling.operands.into()
                    }
                    (Intrinsic::VertexInput(_) | Intrinsic::PatchLoad(_), _) => {
                        smallvec![place.selector.unwrap_or(b.i32(0)).v]
                    }
                    _ => SmallVec::new(),
                };
                return Scalar::from_words(b, base, |word| {
                    b.intrinsic(next_word(read, word), &operands)
                });
            }
        };
        Scalar { b, v, base }
    }

    pub(super) fn store(&mut self, place: &Place<'b>, values: &[Scalar<'b>]) -> Result {
        self.spend_on(place)?;
        let stored = self.in_block(place, &Type::Void, |lowering, place| {
            let b = lowering.b;
            let mut values = values.iter();
            let choices = place.choices();
            place.for_each_scalar(b, &mut |place, _, offset| {
                let Some(&value) = values.next() else { return };
                let words = || {
                    (0..)
                        .map(|word| offset.saturating_add(word * WORD))
                        .zip(value.words())
                };
                match &place.root {
                    Root::Cells(cells) => choices.iter().for_each(|choice| {
                        lowering.write_cell(
                            cells[(offset + choice.offset) as usize],
                            value,
                            place,
                            choice.condition,
                        );
                    }),
                    Root::Array(array) => words().for_each(|(at, word)| {
                        b.array_set(*array, lowering.offset_in(place, at, WORD).v, word)
                    }),
                    Root::Memory(block) => words().for_each(|(at, word)| {
                        b.intrinsic(
                            Intrinsic::Store(*block),
                            &[lowering.offset_in(place, at, block.unit()).v, word],
                        );
                    }),
                    Root::Constant(_) | Root::Blocks(..) => {}
                }
            });
            Ok(Scalars::new())
        });
        stored.map(drop)
    }

    fn write_cell(
        &mut self,
        cell: Cell,
        value: Scalar<'b>,
        place: &Place<'b>,
        condition: Option<Bool<'b>>,
    ) {
        let b = self.b;
        let var = match cell {
            Cell::Var(var) => var,
            Cell::Output(index) => {
                self.outputs[index].written = true;
                self.outputs[index].var
            }
            Cell::Input(Intrinsic::PatchLoad(slot)) => {
                let vertex = place.selector.unwrap_or(b.i32(0)).v;
                let write = || {
                    (0..).zip(value.words()).for_each(|(at, word)| {
                        _ = b.intrinsic(Intrinsic::PatchStore(slot.plus(at)), &[vertex, word])
                    })
                };
                return condition.map_or_else(write, |condition| b.when(condition, write));
            }
            Cell::Value(_) | Cell::Input(_) => return,
        };
        let value = match condition {
            Some(condition) => Scalar::from(condition).select(
                value,
                Scalar {
                    v: b.get(var),
                    ..value
                },
            ),
            None => value,
        };
        b.set(var, value.v);
    }
}
