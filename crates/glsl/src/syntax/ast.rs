//! The syntax tree. Expressions and statements live in flat lists, so that dropping a deep tree
//! does not recurse.

use crate::diagnostic::Loc;
use crate::language::Language;
use crate::types::{Base, Name, Type};

pub struct Ast {
    pub language: Language,
    pub invariant_all: bool,
    pub exprs: Vec<Expr>,
    pub stmts: Vec<Stmt>,
    pub declarations: Vec<StmtId>,
}

#[derive(Clone, Copy, Debug)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug)]
pub struct StmtId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnaryOp {
    Plus,
    Negate,
    Not,
    Complement,
}

macro_rules! binary_ops {
    ($($name:ident $text:literal $precedence:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum BinaryOp { $($name,)* }

        impl BinaryOp {
            pub fn spelled(text: &str) -> Option<Self> {
                match text { $($text => Some(Self::$name),)* _ => None }
            }

            pub fn spelling(self) -> &'static str {
                match self { $(Self::$name => $text,)* }
            }

            /// Higher binds tighter.
            pub fn precedence(self) -> u8 {
                match self { $(Self::$name => $precedence,)* }
            }
        }
    };
}

binary_ops! {
    Or "||" 1, Xor "^^" 2, And "&&" 3, BitOr "|" 4, BitXor "^" 5, BitAnd "&" 6,
    Equal "==" 7, NotEqual "!=" 7, Less "<" 8, Greater ">" 8, LessEqual "<=" 8, GreaterEqual ">=" 8,
    Shl "<<" 9, Shr ">>" 9, Add "+" 10, Sub "-" 10, Mul "*" 11, Div "/" 11, Rem "%" 11,
}

pub struct Expr {
    pub kind: ExprKind,
    pub loc: Loc,
}

pub enum ExprKind {
    Name(Name),
    Literal(Base, u64),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Assign(Option<BinaryOp>, ExprId, ExprId),
    /// `++` or `--`.
    Step {
        op: BinaryOp,
        postfix: bool,
        target: ExprId,
    },
    Select(ExprId, ExprId, ExprId),
    Sequence(ExprId, ExprId),
    Index(ExprId, ExprId),
    Field(ExprId, Name),
    Length(ExprId),
    /// A function call, a constructor, or a call through an array of subroutines: only the checker
    /// can tell.
    Call(TypeSpec, Vec<ExprId>),
    /// An initializer in braces.
    List(Vec<ExprId>),
}

/// Array dimensions, outermost first; `None` for `[]`.
pub type Dimensions = Vec<Option<ExprId>>;

pub struct TypeSpec {
    pub name: TypeName,
    pub dimensions: Dimensions,
    pub loc: Loc,
}

pub enum TypeName {
    Builtin(Type),
    Named(Name),
    Struct(Option<Name>, Vec<Variables>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QualifierWord {
    Const,
    Attribute,
    Varying,
    Uniform,
    Buffer,
    Shared,
    In,
    Out,
    InOut,
    Centroid,
    Sample,
    Patch,
    Flat,
    Smooth,
    NoPerspective,
    Invariant,
    Precise,
    Lowp,
    Mediump,
    Highp,
    Coherent,
    Volatile,
    Restrict,
    ReadOnly,
    WriteOnly,
}

pub enum Qualifier {
    Word(QualifierWord),
    Layout(Vec<(Name, Option<ExprId>)>),
    /// `subroutine`, with the types in its parentheses.
    Subroutine(Vec<Name>),
}

pub struct Declarator {
    pub name: Name,
    pub dimensions: Dimensions,
    pub initializer: Option<ExprId>,
    pub loc: Loc,
}

/// A type and the names declared with it: variables, members, or a parameter.
pub struct Variables {
    pub qualifiers: Vec<Qualifier>,
    pub ty: TypeSpec,
    pub declarators: Vec<Declarator>,
}

pub struct Function {
    pub qualifiers: Vec<Qualifier>,
    pub returns: TypeSpec,
    pub name: Name,
    pub parameters: Vec<Variables>,
    pub body: Option<Vec<StmtId>>,
}

pub struct Block {
    pub qualifiers: Vec<Qualifier>,
    pub name: Name,
    pub members: Vec<Variables>,
    pub instance: Option<Declarator>,
}

pub enum Declaration {
    Variables(Variables),
    Function(Function),
    Block(Block),
    Precision(QualifierWord, TypeSpec),
    /// Qualifiers alone, as in `layout(points) in;`, or added to existing names, as in
    /// `invariant a, b;`.
    Qualifiers(Vec<Qualifier>, Vec<Name>),
}

pub struct Stmt {
    pub kind: StmtKind,
    pub loc: Loc,
}

pub enum StmtKind {
    Empty,
    Declaration(Box<Declaration>),
    Expr(ExprId),
    Compound(Vec<StmtId>),
    If(ExprId, StmtId, Option<StmtId>),
    Switch(ExprId, Vec<StmtId>),
    /// `case`, or `default` without a value.
    Label(Option<ExprId>),
    /// `for` and `while`. The condition is an expression or a declaration.
    Loop {
        init: Option<StmtId>,
        condition: Option<StmtId>,
        step: Option<ExprId>,
        body: StmtId,
    },
    DoWhile(StmtId, ExprId),
    Break,
    Continue,
    Discard,
    Demote,
    Return(Option<ExprId>),
}
