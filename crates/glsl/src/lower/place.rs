//! Places: variables and the parts selected from them, and how they are read and written.

use std::rc::Rc;

use ferrogl_ir::shader::{Block, Intrinsic};
use ferrogl_ir::{Access, Array, Bool, I32, Ptr, Value, Var};
use smallvec::{SmallVec, smallvec};

use super::{Lowering, number_of};
use crate::diagnostic::Result;
use crate::hir::{Constant, Swizzle};
use crate::memory::{Rules, WORD};
use crate::program::StorageSource;
use crate::qualifier::Storage;
use crate::scalar::{Scalar, Scalars};
use crate::types::{Base, Holds, Numeric, Type};

/// Making this much of a constant table costs about as much as one operation.
const TABLE_WORDS_PER_OPERATION: usize = 32;

/// One scalar that is not in memory.
#[derive(Clone, Copy)]
pub enum Cell {
    Value(Value),
    Var(Var),
    /// An index among the stage's outputs.
    Output(usize),
    /// The intrinsic that reads its first word.
    Input(Intrinsic),
}

/// Offsets count scalars in the first two, and bytes in the rest.
#[derive(Clone)]
pub enum Root {
    Cells(Rc<[Cell]>),
    /// Missing scalars are zero.
    Constant(Constant),
    Array(Array),
    Memory(Block),
    /// Uniform or storage blocks, by their indices in the program.
    Blocks(Storage, std::ops::Range<u32>),
}

/// A run-time index.
#[derive(Clone, Copy)]
struct Term<'b> {
    index: I32<'b>,
    stride: u32,
    count: u32,
}

#[derive(Clone)]
pub struct Place<'b> {
    root: Root,
    pub ty: Type,
    rules: Rules,
    offset: u32,
    terms: SmallVec<[Term<'b>; 1]>,
    /// From one component to the next in a column of a row-major matrix.
    component_stride: Option<u32>,
    swizzle: Option<Swizzle>,
    /// Which vertex, or which block of an array.
    selector: Option<I32<'b>>,
    /// Whether the next index picks the vertex.
    wants_vertex: bool,
}

impl Default for Place<'_> {
    fn default() -> Self {
        Self::constant(Type::Void, [].into())
    }
}

impl<'b> Place<'b> {
    pub fn new(root: Root, ty: Type) -> Self {
        Self {
            root,
            ty,
            rules: Rules::TIGHT,
            offset: 0,
            terms: SmallVec::new(),
            component_stride: None,
            swizzle: None,
            selector: None,
            wants_vertex: false,
        }
    }

    pub fn constant(ty: Type, bits: Constant) -> Self {
        Self::new(Root::Constant(bits), ty)
    }

    pub fn value(ty: Type, scalars: &[Scalar]) -> Self {
        Self::new(
            Root::Cells(scalars.iter().map(|x| Cell::Value(x.v)).collect()),
            ty,
        )
    }

    pub fn blocks(ty: Type, first: usize, storage: Storage, rules: Rules) -> Self {
        Self {
            rules,
            ..Self::new(
                Root::Blocks(storage, first as u32..first as u32 + ty.elements()),
                ty,
            )
        }
    }

    pub fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }

    pub fn per_vertex(self) -> Self {
        Self {
            wants_vertex: true,
            ..self
        }
    }

    fn in_bytes(&self) -> bool {
        !matches!(self.root, Root::Cells(_) | Root::Constant(_))
    }

    pub fn element_stride(&self, element: &Type) -> u32 {
        if self.in_bytes() {
            self.rules.array_stride(element)
        } else {
            element.components()
        }
    }

    fn stride_of(&self, base: Base) -> u32 {
        self.component_stride.unwrap_or(if self.in_bytes() {
            WORD * base.words()
        } else {
            1
        })
    }

    pub fn field(mut self, index: usize) -> Self {
        let whole = std::mem::replace(&mut self.ty, Type::Void);
        let Some(structure) = whole.as_struct() else {
            return self;
        };
        self.offset += match self.in_bytes() {
            true => self
                .rules
                .spans(structure)
                .nth(index)
                .map_or(0, |span| span.start),
            false => structure.fields[..index]
                .iter()
                .map(|field| field.ty.components())
                .sum(),
        };
        Self {
            ty: structure.fields[index].ty.clone(),
            rules: self.rules.of_field(&structure.fields[index]),
            ..self
        }
    }

    pub fn swizzle(self, components: &[u8]) -> Self {
        let swizzle = components
            .iter()
            .map(|&at| {
                self.swizzle
                    .as_ref()
                    .map_or(at, |earlier| earlier[usize::from(at)])
            })
            .collect();
        let ty = self
            .ty
            .numeric()
            .map_or(Type::Void, |n| Type::vector(n.base, components.len() as u8));
        Self {
            swizzle: Some(swizzle),
            ty,
            ..self
        }
    }

    pub fn index(mut self, mut index: I32<'b>) -> Self {
        let b = index.b;
        let whole = std::mem::replace(&mut self.ty, Type::Void);
        let (stride, count);
        (self.ty, stride, count) = match &whole {
            Type::Array(array) if self.wants_vertex => {
                return Self {
                    ty: array.element.clone(),
                    selector: Some(index),
                    wants_vertex: false,
                    ..self
                };
            }
            Type::Array(array)
                if matches!(self.root, Root::Blocks(..)) && whole.block().is_some() =>
            {
                let selector = index * array.element.elements() + self.selector.unwrap_or(b.i32(0));
                return Self {
                    ty: array.element.clone(),
                    selector: Some(selector),
                    ..self
                };
            }
            Type::Array(array) => (
                array.element.clone(),
                self.element_stride(&array.element),
                array.length.unwrap_or(u32::MAX),
            ),
            Type::Numeric(n) if n.is_matrix() => {
                (n.column().into(), self.column_stride(*n), n.columns.into())
            }
            Type::Numeric(n) => {
                let mut count = n.rows.into();
                if let Some(swizzle) = self.swizzle.take() {
                    index = (0u32..).zip(&swizzle).fold(b.i32(0), |rest, (at, &to)| {
                        index.eq(at).select(b.i32(u32::from(to)), rest)
                    });
                    count = u32::from(swizzle.into_iter().max().unwrap_or(0)) + 1;
                }
                (Type::scalar(n.base), self.stride_of(n.base), count)
            }
            _ => return self,
        };
        // Buffers are bounded when they are read, and shaders rely on reaching past a declared
        // length in them.
        if !matches!(self.root, Root::Blocks(..)) {
            // Into one element every index is zero. This form of zero keeps the uniforms in the
            // index active.
            index = if count == 1 {
                index.umin(1) >> 1
            } else {
                index.umin(count - 1)
            };
        }
        // The constant part of the offset counts bytes, and so does not reach all of a storage
        // buffer.
        let is_in_storage = matches!(self.root, Root::Blocks(Storage::Buffer, _));
        let is_far =
            |known: u64| is_in_storage && (known as u32).saturating_mul(stride) > i32::MAX as u32;
        match b.as_const(index.v).filter(|&known| !is_far(known)) {
            Some(known) => {
                self.offset = self
                    .offset
                    .saturating_add((known as u32).saturating_mul(stride))
            }
            None => self.terms.push(Term {
                index,
                stride,
                count,
            }),
        }
        self
    }

    /// From one column to the next; also settles how far apart a column's components are.
    fn column_stride(&mut self, matrix: Numeric) -> u32 {
        match (self.in_bytes(), self.rules.row_major) {
            (false, _) => matrix.rows.into(),
            (true, false) => self.rules.matrix_stride(matrix),
            (true, true) => {
                self.component_stride = Some(self.rules.matrix_stride(matrix));
                WORD * matrix.base.words()
            }
        }
    }

    /// The run-time part of the offset, in units of `unit`.
    fn variable_offset(&self, unit: u32) -> Option<I32<'b>> {
        self.terms
            .iter()
            .map(|term| term.index * (term.stride / unit))
            .reduce(|a, b| a + b)
    }

    /// Each offset that the indices can give, with the condition under which they do.
    fn choices(&self) -> Vec<(Option<Bool<'b>>, u32)> {
        self.terms.iter().fold(vec![(None, 0)], |outer, term| {
            let extend = |&(condition, offset): &(Option<Bool<'b>>, u32)| {
                (0..term.count).map(move |at| {
                    (
                        Some(
                            condition.map_or(term.index.eq(at), |outer| outer & term.index.eq(at)),
                        ),
                        offset + at * term.stride,
                    )
                })
            };
            outer.iter().flat_map(extend).collect()
        })
    }

    /// Visits the type and constant offset of each scalar. An opaque value is `None`.
    fn for_each_scalar(
        &self,
        b: &'b ferrogl_ir::Builder,
        visit: &mut dyn FnMut(&Self, Option<Base>, u32),
    ) {
        let each = |count: u32, visit: &mut dyn FnMut(&Self, Option<Base>, u32)| {
            (0..count).for_each(|at| self.clone().index(b.i32(at)).for_each_scalar(b, visit));
        };
        match &self.ty {
            Type::Void => {}
            Type::Array(array) => each(array.length.unwrap_or(0), visit),
            Type::Struct(structure) => (0..structure.fields.len())
                .for_each(|at| self.clone().field(at).for_each_scalar(b, visit)),
            Type::Numeric(n) if n.is_matrix() => each(n.columns.into(), visit),
            Type::Numeric(n) => (0..n.rows).for_each(|at| {
                let component = self
                    .swizzle
                    .as_ref()
                    .map_or(at, |swizzle| swizzle[usize::from(at)]);
                visit(
                    self,
                    Some(n.base),
                    self.offset
                        .saturating_add(u32::from(component) * self.stride_of(n.base)),
                );
            }),
            Type::Subroutine(_) => visit(self, Some(Base::Uint), self.offset),
            _ => visit(self, None, self.offset),
        }
    }
}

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
pub type Resampling<'a> = Option<(ferrogl_ir::shader::InterpolateAt, &'a [Value])>;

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
                access(
                    lowering,
                    &Place {
                        root: Root::Memory(block),
                        ..place.clone()
                    },
                )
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
        resampling: Resampling,
    ) -> Result<Scalars<'b>> {
        self.spend_on(place)?;
        self.in_block(place, &place.ty, |lowering, place| {
            let b = lowering.b;
            let mut values = Scalars::new();
            let choices = if let Root::Cells(_) = place.root {
                place.choices()
            } else {
                Vec::new()
            };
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
                        .fold(None, |rest, &(condition, choice)| {
                            let value = lowering.read_cell(
                                cells[(offset + choice) as usize],
                                base,
                                place,
                                resampling,
                            );
                            Some(condition.zip(rest).map_or(value, |(condition, rest)| {
                                Scalar::from(condition).select(value, rest)
                            }))
                        })
                        .unwrap_or_else(|| Scalar::constant(b, base, 0)),
                    (_, Some((table, width))) => {
                        let bytes = lowering.offset_in(place, offset, 1) * (width * WORD);
                        Scalar::from_words(b, base, |word| {
                            table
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

    /// A constant that is indexed at run time, as a table, with the words of each scalar.
    fn table_of(&self, place: &Place) -> Option<(Ptr<'b>, u32)> {
        let Root::Constant(bits) = &place.root else {
            return None;
        };
        let width = if place.ty.holds(Holds::WIDE) { 2 } else { 1 };
        let words = bits
            .iter()
            .flat_map(|&bits| [bits as u32, (bits >> 32) as u32].into_iter().take(width));
        (!place.terms.is_empty() && !bits.is_empty())
            .then(|| (self.b.wrap(self.b.table(words.collect())), width as u32))
    }

    fn read_cell(
        &self,
        cell: Cell,
        base: Base,
        place: &Place<'b>,
        resampling: Resampling,
    ) -> Scalar<'b> {
        let b = self.b;
        let v = match cell {
            Cell::Value(value) => value,
            Cell::Var(var) => b.get(var),
            Cell::Output(index) => b.get(self.outputs[index].var),
            Cell::Input(read @ Intrinsic::System(_)) => b.intrinsic(read, &[]),
            Cell::Input(mut read) => {
                let operands: SmallVec<[Value; 2]> = match (&mut read, resampling) {
                    (Intrinsic::Varying { at, .. }, Some((place, operands))) => {
                        *at = place;
                        operands.into()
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
            let choices = if let Root::Cells(_) = place.root {
                place.choices()
            } else {
                Vec::new()
            };
            place.for_each_scalar(b, &mut |place, _, offset| {
                let Some(&value) = values.next() else { return };
                let words = || {
                    (0..)
                        .map(|word| offset.saturating_add(word * WORD))
                        .zip(value.words())
                };
                match &place.root {
                    Root::Cells(cells) => choices.iter().for_each(|&(condition, choice)| {
                        lowering.write_cell(
                            cells[(offset + choice) as usize],
                            value,
                            place,
                            condition,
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
        b.set(
            var,
            condition
                .map_or(value, |condition| {
                    Scalar::from(condition).select(
                        value,
                        Scalar {
                            v: b.get(var),
                            ..value
                        },
                    )
                })
                .v,
        );
    }
}
