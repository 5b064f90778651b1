//! Places: variables and the parts selected from them.

use std::rc::Rc;

use ferrogl_ir::shader::{Block, Intrinsic};
use ferrogl_ir::{Array, Bool, I32, Value, Var};
use smallvec::SmallVec;

use crate::hir::{Constant, Swizzle};
use crate::memory::{Rules, WORD};
use crate::qualifier::Storage;
use crate::scalar::Scalar;
use crate::types::{Base, Numeric, Type};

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
pub struct Term<'b> {
    index: I32<'b>,
    stride: u32,
    pub count: u32,
}

/// An offset that the run-time indices can give.
#[derive(Clone, Copy)]
pub struct Choice<'b> {
    /// When they do, unless always.
    pub condition: Option<Bool<'b>>,
    pub offset: u32,
}

#[derive(Clone)]
pub struct Place<'b> {
    pub root: Root,
    pub ty: Type,
    rules: Rules,
    pub offset: u32,
    pub terms: SmallVec<[Term<'b>; 1]>,
    /// From one component to the next in a column of a row-major matrix.
    component_stride: Option<u32>,
    pub swizzle: Option<Swizzle>,
    /// Which vertex, or which block of an array.
    pub selector: Option<I32<'b>>,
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

    /// The same part of one block of an array of them.
    pub fn in_block(&self, block: Block) -> Self {
        Self {
            root: Root::Memory(block),
            ..self.clone()
        }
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

    pub fn stride_of(&self, base: Base) -> u32 {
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
        let count;
        let stride = match &whole {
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
            Type::Array(array) => {
                self.ty = array.element.clone();
                count = array.length.unwrap_or(u32::MAX);
                self.element_stride(&array.element)
            }
            Type::Numeric(n) if n.is_matrix() => {
                self.ty = n.column().into();
                count = n.columns.into();
                self.column_stride(*n)
            }
            Type::Numeric(n) => {
                self.ty = Type::scalar(n.base);
                count = match self.swizzle.take() {
                    // The index goes through the swizzle, to the component that it means.
                    Some(swizzle) => {
                        index = (0u32..).zip(&swizzle).fold(b.i32(0), |rest, (at, &to)| {
                            index.eq(at).select(b.i32(u32::from(to)), rest)
                        });
                        u32::from(swizzle.into_iter().max().unwrap_or(0)) + 1
                    }
                    None => n.rows.into(),
                };
                self.stride_of(n.base)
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
    pub fn variable_offset(&self, unit: u32) -> Option<I32<'b>> {
        self.terms
            .iter()
            .map(|term| term.index * (term.stride / unit))
            .reduce(|a, b| a + b)
    }

    /// Cells have no address, so a run-time index has to select among all that it could mean. Other
    /// roots need no choices.
    pub fn choices(&self) -> Vec<Choice<'b>> {
        if !matches!(self.root, Root::Cells(_)) {
            return Vec::new();
        }
        let whole = Choice {
            condition: None,
            offset: 0,
        };
        self.terms.iter().fold(vec![whole], |outer, term| {
            let extend = |&Choice { condition, offset }: &Choice<'b>| {
                (0..term.count).map(move |at| Choice {
                    condition: Some(
                        condition.map_or(term.index.eq(at), |outer| outer & term.index.eq(at)),
                    ),
                    offset: offset + at * term.stride,
                })
            };
            outer.iter().flat_map(extend).collect()
        })
    }

    /// Visits the type and constant offset of each scalar. An opaque value is `None`.
    pub fn for_each_scalar(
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
