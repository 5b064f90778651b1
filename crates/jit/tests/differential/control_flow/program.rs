//! Random programs as trees. In each choice the simplest kind comes first, which is where a
//! failure shrinks to.
//!
//! An [`Index`] picks among whatever is in scope where it stands, so a program stays valid when
//! any part of it is taken out.

use ferrogl_ir::{Compare, Op, Type};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::ROWS;

/// The rows that statements write. The variables go to those above, at the end.
pub const STATEMENT_ROWS: usize = 8;
const NESTING: u32 = 4;

#[derive(Clone, Debug)]
pub enum Leaf {
    Constant(usize),
    Input {
        row: usize,
    },
    Value(Index),
    /// The operation takes 32 bits of a variable that has 64.
    Variable(Index, Op),
}

#[derive(Clone, Debug)]
pub enum Number {
    Leaf(Leaf),
    Not(Box<Number>),
    Binary(Op, Box<Number>, Leaf),
    Select(Condition, Box<Number>, Leaf),
    /// A uniform expression takes the index itself.
    Element {
        array: Index,
        index: Box<Number>,
    },
    MulAdd {
        first: Box<Number>,
        rest: [Leaf; 2],
        negated: [bool; 3],
    },
}

#[derive(Clone, Debug)]
pub enum Condition {
    Bit(Leaf),
    Compare(Compare, [Leaf; 2]),
    /// A uniform expression takes the leaf's bit instead.
    Known(Index, Leaf),
    Not(Box<Condition>),
    Logic(Op, Box<[Condition; 2]>),
}

/// An expression, and whether it may use values that differ by lane: it may if `calm` is below the
/// program's [`Program::variety`].
#[derive(Clone, Debug)]
pub struct Expression<T> {
    pub calm: u8,
    pub tree: T,
}

/// An expression of each type, for a place whose type is only known from its scope.
#[derive(Clone, Debug)]
pub struct AnyType {
    pub number: Number,
    pub condition: Condition,
    /// The operation joins the 64 bits of the halves with themselves.
    pub wide: Op,
    pub halves: [Leaf; 2],
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub ty: Type,
    pub value: Expression<AnyType>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Output {
        row: usize,
        value: Expression<Number>,
    },
    Assign(Index, Expression<AnyType>),
    /// Puts the number and the condition in scope.
    Name(Expression<AnyType>),
    Declare(Declaration),
    Store {
        array: Index,
        index: Expression<Number>,
        value: Expression<Number>,
    },
    BreakIf(Index, Expression<Condition>),
    Block(Scope),
    If {
        condition: Expression<Condition>,
        then: Scope,
        otherwise: Option<Scope>,
    },
    /// Three trips, or as many as the low two bits of the number.
    Loop {
        trips: Option<Expression<Number>>,
        body: Scope,
    },
}

#[derive(Clone, Debug)]
pub struct Scope {
    pub statements: Vec<Statement>,
    /// A label that it always breaks to at its end.
    pub exit: Option<Index>,
}

#[derive(Clone)]
pub struct Program {
    /// How often in ten an expression may use varying values.
    pub variety: u8,
    /// How many inputs and variables it starts with.
    pub size: usize,
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

fn index() -> impl Strategy<Value = Index> + Clone {
    any::<Index>()
}

fn leaf() -> BoxedStrategy<Leaf> {
    let half = select(&[Op::Low32, Op::High32]);
    prop_oneof![
        1 => (0..9usize).prop_map(Leaf::Constant),
        1 => (0..ROWS).prop_map(|row| Leaf::Input { row }),
        3 => index().prop_map(Leaf::Value),
        3 => (index(), half).prop_map(|(variable, half)| Leaf::Variable(variable, half)),
    ]
    .boxed()
}

fn condition(depth: u32) -> BoxedStrategy<Condition> {
    let comparison = (select(&[Compare::Lt, Compare::Ge]), [leaf(), leaf()]);
    let simple = prop_oneof![
        1 => leaf().prop_map(Condition::Bit),
        4 => comparison.prop_map(|(how, sides)| Condition::Compare(how, sides)),
        1 => (index(), leaf()).prop_map(|(known, leaf)| Condition::Known(known, leaf)),
    ];
    if depth == 0 {
        return simple.boxed();
    }
    let inner = condition(depth - 1);
    let logic = (
        select(&[Op::And, Op::And, Op::Or]),
        [inner.clone(), inner.clone()],
    );
    prop_oneof![
        6 => simple,
        1 => inner.prop_map(|inner| Condition::Not(Box::new(inner))),
        1 => logic.prop_map(|(op, sides)| Condition::Logic(op, Box::new(sides))),
    ]
    .boxed()
}

fn number(depth: u32) -> BoxedStrategy<Number> {
    use Op::{And, IAdd, IMul, ISub, Or, SMin, Xor};
    let simple = leaf().prop_map(Number::Leaf);
    if depth == 0 {
        return simple.boxed();
    }
    let inner = number(depth - 1).prop_map(Box::new).boxed();
    let binary = (
        select(&[IAdd, ISub, IMul, Xor, Xor, Or, And, SMin]),
        inner.clone(),
        leaf(),
    );
    let choice = (condition(3), inner.clone(), leaf());
    let element = (index(), inner.clone());
    let mul_add = (
        inner.clone(),
        [leaf(), leaf()],
        [prop::bool::weighted(1.0 / 3.0); 3],
    );
    prop_oneof![
        1 => simple,
        2 => inner.prop_map(Number::Not),
        16 => binary.prop_map(|(op, x, y)| Number::Binary(op, x, y)),
        2 => choice.prop_map(|(condition, x, y)| Number::Select(condition, x, y)),
        2 => element.prop_map(|(array, index)| Number::Element { array, index }),
        2 => mul_add.prop_map(|(first, rest, negated)| Number::MulAdd { first, rest, negated }),
    ]
    .boxed()
}

fn expression<S: Strategy + 'static>(tree: S) -> BoxedStrategy<Expression<S::Value>> {
    (0..10u8, tree)
        .prop_map(|(calm, tree)| Expression { calm, tree })
        .boxed()
}

fn any_type() -> BoxedStrategy<Expression<AnyType>> {
    let wide = select(&[Op::IAdd, Op::IAdd, Op::IAdd, Op::IMul]);
    let parts = (number(2), condition(3), wide, [leaf(), leaf()]);
    expression(parts.prop_map(|(number, condition, wide, halves)| AnyType {
        number,
        condition,
        wide,
        halves,
    }))
}

fn declaration() -> BoxedStrategy<Declaration> {
    let ty = prop_oneof![5 => Just(Type::B32), 1 => Just(Type::Bool), 1 => Just(Type::B64)];
    (ty, any_type())
        .prop_map(|(ty, value)| Declaration { ty, value })
        .boxed()
}

fn statement(depth: u32) -> BoxedStrategy<Statement> {
    let number = expression(number(2));
    let condition = expression(condition(3));
    let output = (0..STATEMENT_ROWS, number.clone());
    let store = (index(), number.clone(), number.clone());
    let simple = prop_oneof![
        1 => output.prop_map(|(row, value)| Statement::Output { row, value }),
        4 => (index(), any_type()).prop_map(|(to, value)| Statement::Assign(to, value)),
        2 => any_type().prop_map(Statement::Name),
        1 => declaration().prop_map(Statement::Declare),
        1 => store.prop_map(|(array, index, value)| Statement::Store { array, index, value }),
        2 => (index(), condition.clone()).prop_map(|(to, when)| Statement::BreakIf(to, when)),
    ]
    .boxed();
    if depth == 0 {
        return simple;
    }
    let scope = (
        vec(statement(depth - 1), 0..9),
        option::weighted(0.125, index()),
    )
        .prop_map(|(statements, exit)| Scope { statements, exit })
        .boxed();
    let branch = (condition, scope.clone(), option::of(scope.clone()));
    let repeat = (option::of(number), scope.clone());
    prop_oneof![
        11 => simple,
        1 => scope.prop_map(Statement::Block),
        3 => branch.prop_map(|(condition, then, otherwise)| Statement::If { condition, then, otherwise }),
        1 => repeat.prop_map(|(trips, body)| Statement::Loop { trips, body }),
    ]
    .boxed()
}

pub fn program() -> impl Strategy<Value = Program> {
    const LARGEST: usize = 26;
    let statements = vec(statement(NESTING), 0..=26);
    let declarations = vec(declaration(), LARGEST);
    (
        statements,
        select(&[2, 6, LARGEST]),
        select(&[0, 1, 5, 9]),
        declarations,
    )
        .prop_map(|(statements, size, variety, declarations)| Program {
            variety,
            size,
            declarations,
            statements,
        })
}
