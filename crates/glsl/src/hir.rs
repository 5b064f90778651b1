//! A checked shader: typed expressions with every name resolved, conversion explicit and constant
//! folded.

use std::ops::Index;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::builtin::function::Body;
use crate::builtin::variable::{Binding, per_vertex_slot};
use crate::diagnostic::Loc;
use crate::language::{Language, Stage};
use crate::qualifier::{Layout, Q, Qualifiers, Storage, Words};
pub use crate::syntax::ast::{BinaryOp, UnaryOp};
use crate::types::{Name, Type};

/// The bits of each scalar of a flattened value.
pub type Constant = Arc<[u64]>;

pub struct Unit {
    pub language: Language,
    pub variables: Vec<Variable>,
    /// The first, [`FunctionId::INITIALIZERS`], declares the private globals.
    pub functions: Vec<Function>,
    pub exprs: Vec<Expr>,
    pub stmts: Vec<Stmt>,
    /// What `layout(...) in;` and `layout(...) out;` declare of the stage.
    pub input_layout: Layout,
    pub output_layout: Layout,
    pub feedback_strides: Vec<FeedbackStride>,
    /// The members of a redeclared `gl_PerVertex`, by its storage.
    pub per_vertex: Vec<(Storage, Vec<Name>)>,
    /// Whether anything is `precise`, which keeps multiplies and adds apart.
    pub precise: bool,
    pub invariant_all: bool,
}

macro_rules! handles {
    ($($id:ident => $list:ident: $item:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $id(pub u32);

        impl Index<$id> for Unit {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$id> for Unit {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0 as usize]
            }
        }
    )*};
}

handles! {
    VarId => variables: Variable,
    FunctionId => functions: Function,
    ExprId => exprs: Expr,
    StmtId => stmts: Stmt,
}

impl FunctionId {
    pub const INITIALIZERS: Self = Self(0);
}

/// How the source uses a variable, or a member of a block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub used: bool,
    pub written: bool,
    /// One more than the highest constant index.
    pub extent: u32,
    /// How often the variable is named other than with a constant index.
    pub whole_uses: u32,
}

impl Usage {
    pub fn merge(&mut self, other: Self) {
        self.used |= other.used;
        self.written |= other.written;
        self.extent = self.extent.max(other.extent);
        self.whole_uses += other.whole_uses;
    }
}

/// A variable. An interface block is one too, whose type is a block structure.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for a block without an instance name.
    pub name: Name,
    pub ty: Type,
    pub qualifiers: Qualifiers,
    pub builtin: Option<Binding>,
    /// The value of a constant, or the constant initializer of a global.
    pub value: Option<Constant>,
    pub has_initializer: bool,
    pub is_global: bool,
    pub redeclared: bool,
    /// Whether an array inside is indexed at run time.
    pub indexed: bool,
    /// How many places in the source assign to it.
    pub assignments: u32,
    pub usage: Usage,
    pub member_usage: Vec<Usage>,
}

/// An `xfb_stride`.
#[derive(Clone, Copy)]
pub struct FeedbackStride {
    pub buffer: u32,
    pub bytes: u32,
}

impl Variable {
    pub fn global(name: Name, ty: Type, qualifiers: Qualifiers) -> Self {
        Self {
            is_global: true,
            ..Self::local(name, ty, qualifiers)
        }
    }

    pub fn local(name: Name, ty: Type, qualifiers: Qualifiers) -> Self {
        let member_usage = vec![Usage::default(); ty.block().map_or(0, |block| block.fields.len())];
        let usage = Usage::default();
        Self {
            name,
            ty,
            qualifiers,
            builtin: None,
            value: None,
            has_initializer: false,
            is_global: false,
            redeclared: false,
            indexed: false,
            assignments: 0,
            usage,
            member_usage,
        }
    }

    pub fn storage(&self) -> Storage {
        self.qualifiers.storage
    }

    /// What other shaders know it by: a block's name, or the variable's.
    pub fn link_name(&self) -> &Name {
        self.ty.block().map_or(&self.name, |block| &block.name)
    }

    /// Whether the bound buffer gives this member its length, if the shader does not.
    pub fn is_runtime_sized(&self, member: usize) -> bool {
        self.storage() == Storage::Buffer && member + 1 == self.member_usage.len()
    }

    /// Whether it is `gl_PerVertex` with this storage, or one of its members.
    pub fn is_in_per_vertex(&self, storage: Storage) -> bool {
        self.storage() == storage
            && (self.builtin == Some(Binding::PerVertex) || per_vertex_slot(&self.name).is_some())
    }

    /// Whether its outermost dimension counts the vertices of a primitive or patch.
    pub fn is_per_vertex(&self, stage: Stage) -> bool {
        self.builtin
            .is_none_or(|binding| binding == Binding::PerVertex)
            && is_per_vertex(stage, &self.qualifiers)
    }
}

pub fn is_per_vertex(stage: Stage, qualifiers: &Qualifiers) -> bool {
    let arrayed = match qualifiers.storage {
        Storage::In => matches!(
            stage,
            Stage::TessControl | Stage::TessEval | Stage::Geometry
        ),
        Storage::Out => stage == Stage::TessControl,
        _ => false,
    };
    arrayed && !qualifiers.has(Q::Patch)
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub ty: Type,
    /// Always holds one of `in`, `out` and `inout`.
    pub words: Words,
}

impl Parameter {
    pub fn input(ty: Type) -> Self {
        Self {
            ty,
            words: Words::of(&[Q::In]),
        }
    }

    pub fn output(ty: Type) -> Self {
        Self {
            ty,
            words: Words::of(&[Q::Out]),
        }
    }

    pub fn is_read(&self) -> bool {
        !self.words.has(Q::Out)
    }

    pub fn is_written(&self) -> bool {
        !self.words.has(Q::In)
    }
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub returns: Type,
    pub parameters: Vec<Parameter>,
}

impl Signature {
    pub fn same_parameters(&self, other: &Self) -> bool {
        let same = |(a, b): (&Parameter, &Parameter)| a.ty.matches(&b.ty);
        self.parameters.len() == other.parameters.len()
            && self.parameters.iter().zip(&other.parameters).all(same)
    }
}

pub struct Function {
    pub name: Name,
    pub signature: Signature,
    pub result_precision: Option<Words>,
    pub is_defined: bool,
    pub parameters: Vec<VarId>,
    pub body: Vec<StmtId>,
    pub returns_count: u32,
    /// Roughly how many expressions it has once its calls are inlined.
    pub size: u32,
    pub globals: Vec<VarId>,
    pub calls: Vec<FunctionId>,
    /// The subroutine types that it implements, and its `layout(index)`.
    pub subroutine_types: Vec<Name>,
    pub subroutine_index: Option<u32>,
}

impl Function {
    pub fn new(name: Name, signature: Signature) -> Self {
        Self {
            name,
            signature,
            result_precision: None,
            is_defined: false,
            parameters: Vec::new(),
            body: Vec::new(),
            returns_count: 0,
            size: 0,
            globals: Vec::new(),
            calls: Vec::new(),
            subroutine_types: Vec::new(),
            subroutine_index: None,
        }
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub loc: Loc,
}

pub type Swizzle = SmallVec<[u8; 4]>;

pub enum ExprKind {
    Constant(Constant),
    Variable(VarId),
    Index(ExprId, ExprId),
    Field(ExprId, usize),
    Swizzle(ExprId, Swizzle),
    /// A function of its operands' values. An `out` argument of a built-in is left unconverted.
    Operation(Operation, SmallVec<[ExprId; 3]>),
    Assign(Option<BinaryOp>, ExprId, ExprId),
    /// Like a compound assignment, but gives the old value.
    Postfix(BinaryOp, ExprId, ExprId),
    Select(ExprId, ExprId, ExprId),
    Sequence(ExprId, ExprId),
    /// The length of an array that the linker or the bound buffer sizes.
    Length(ExprId),
    Call(FunctionId, SmallVec<[ExprId; 3]>),
    /// A call through a subroutine uniform, with the prototype of its type.
    Dispatch(ExprId, FunctionId, SmallVec<[ExprId; 3]>),
}

pub enum Operation {
    Unary(UnaryOp),
    Binary(BinaryOp),
    /// A constructor or conversion to the expression's type.
    Construct,
    Builtin(Body, Box<Signature>),
}

pub struct Case {
    /// `None` is `default`.
    pub labels: Vec<Option<u32>>,
    pub body: Vec<StmtId>,
}

/// `continue` leaves `body`. The loop's condition is a `BreakUnless` in `before` or `after`.
pub struct Loop {
    pub before: Vec<StmtId>,
    pub body: StmtId,
    pub after: Vec<StmtId>,
    /// As [`Function::size`].
    pub size: u32,
}

pub enum Stmt {
    Declare(VarId, Option<ExprId>),
    Expr(ExprId),
    Block(Vec<StmtId>),
    If(ExprId, StmtId, Option<StmtId>),
    Switch(ExprId, Vec<Case>),

    Loop(Loop),
    BreakUnless(ExprId),
    Break,
    Continue,
    Discard,
    /// Discards, but the invocation runs on as a helper.
    Demote,
    Return(Option<ExprId>),
}

impl Unit {
    pub fn constant(&self, id: ExprId) -> Option<&Constant> {
        if let ExprKind::Constant(value) = &self[id].kind {
            Some(value)
        } else {
            None
        }
    }

    /// The members of `gl_PerVertex`, if the shader redeclares it.
    pub fn per_vertex_members(&self, storage: Storage) -> Option<&[Name]> {
        self.per_vertex
            .iter()
            .find(|list| list.0 == storage)
            .map(|list| &list.1[..])
    }

    pub fn uses_per_vertex(&self, storage: Storage) -> bool {
        self.variables
            .iter()
            .any(|variable| variable.usage.used && variable.is_in_per_vertex(storage))
    }

    /// The expression that an index, member or swizzle selects from.
    pub fn parent(&self, id: ExprId) -> Option<ExprId> {
        match self[id].kind {
            ExprKind::Index(base, _) | ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => {
                Some(base)
            }
            _ => None,
        }
    }

    /// The variable at the root of a chain of selections, and the block member on the way.
    pub fn root(&self, mut id: ExprId) -> Option<(VarId, Option<usize>)> {
        let mut member = None;
        while let Some(parent) = self.parent(id) {
            if let (ExprKind::Field(_, index), Some(_)) = (&self[id].kind, self[parent].ty.block())
            {
                member = Some(*index);
            }
            id = parent;
        }
        if let ExprKind::Variable(variable) = self[id].kind {
            Some((variable, member))
        } else {
            None
        }
    }
}
