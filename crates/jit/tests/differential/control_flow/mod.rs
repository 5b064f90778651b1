//! Random programs: nested branches, loops, breaks, variables and arrays, with more live values
//! than registers. [`program`] makes their trees, and this writes them in the IR.

mod program;

use std::fmt;

use ferrogl_ir::{Array, Builder, Function, I32, Label, Op, Type, Value, Var};
use ferrogl_testing::for_all;

use self::program::*;
use crate::{ROWS, check, input, output, own_word, random_inputs};

/// Which values an expression may use.
#[derive(Clone, Copy, PartialEq)]
enum Lanes {
    Uniform,
    Varying,
}

/// What is in scope.
#[derive(Clone)]
struct Writer<'b> {
    b: &'b Builder,
    variety: u8,
    /// By [`Lanes`].
    values: [Vec<Value>; 2],
    conditions: Vec<Value>,
    vars: Vec<Var>,
    arrays: [Array; 2],
    labels: Vec<Label>,
}

impl<'b> Writer<'b> {
    fn lanes_of<T>(&self, expression: &Expression<T>) -> Lanes {
        if expression.calm < self.variety {
            Lanes::Varying
        } else {
            Lanes::Uniform
        }
    }

    fn leaf(&self, leaf: &Leaf, lanes: Lanes) -> Value {
        let b = self.b;
        match *leaf {
            Leaf::Constant(value) => b.i32(value).v,
            Leaf::Input { row } if lanes == Lanes::Varying => input(b, Type::B32, row, own_word(b)),
            Leaf::Input { row } => input(b, Type::B32, row, b.i32(0)),
            Leaf::Value(index) => *index.get(&self.values[lanes as usize]),
            Leaf::Variable(index, half) => {
                let value = b.get(*index.get(&self.vars));
                match b.type_of(value) {
                    Type::B32 => value,
                    Type::Bool => {
                        let chosen = *index.get(&self.values[Lanes::Uniform as usize]);
                        b.op(Op::Select, &[value, chosen, b.i32(0).v])
                    }
                    _ => b.op(half, &[value]),
                }
            }
        }
    }

    fn number(&self, number: &Number, lanes: Lanes) -> Value {
        let b = self.b;
        let inner = |number| self.number(number, lanes);
        let leaf = |leaf| self.leaf(leaf, lanes);
        match number {
            Number::Leaf(x) => leaf(x),
            Number::Not(x) => b.op(Op::Not, &[inner(x)]),
            Number::Binary(op, x, y) => b.op(*op, &[inner(x), leaf(y)]),
            Number::Select(condition, x, y) => b.op(
                Op::Select,
                &[self.condition(condition, lanes), inner(x), leaf(y)],
            ),
            Number::Element { index, .. } if lanes == Lanes::Uniform => inner(index),
            Number::Element { array, index } => b.array_get(
                *array.get(&self.arrays),
                (b.wrap::<I32>(inner(index)) & 3).v,
            ),
            Number::MulAdd {
                first,
                rest: [second, third],
                negated,
            } => {
                let integers = [inner(first), leaf(second), leaf(third)];
                let [x, y, z] = std::array::from_fn(|i| {
                    let float = (b.wrap::<I32>(integers[i]) | 1).to_float();
                    if negated[i] { -float } else { float }
                });
                x.mul_add(y, z).v
            }
        }
    }

    fn condition(&self, condition: &Condition, lanes: Lanes) -> Value {
        let b = self.b;
        let inner = |condition| self.condition(condition, lanes);
        let leaf = |leaf| self.leaf(leaf, lanes);
        match condition {
            Condition::Known(index, _) if lanes == Lanes::Varying => *index.get(&self.conditions),
            Condition::Bit(x) | Condition::Known(_, x) => (b.wrap::<I32>(leaf(x)) & 4).ne(0).v,
            Condition::Compare(how, sides) => b.op(Op::SCmp(*how), &sides.each_ref().map(leaf)),
            Condition::Not(x) => b.op(Op::Not, &[inner(x)]),
            Condition::Logic(op, sides) => b.op(*op, &sides.each_ref().map(inner)),
        }
    }

    fn integer(&self, expression: &Expression<Number>) -> I32<'b> {
        self.b
            .wrap(self.number(&expression.tree, self.lanes_of(expression)))
    }

    fn boolean(&self, expression: &Expression<Condition>) -> Value {
        self.condition(&expression.tree, self.lanes_of(expression))
    }

    fn value(&self, expression: &Expression<AnyType>, ty: Type) -> Value {
        let lanes = self.lanes_of(expression);
        let tree = &expression.tree;
        match ty {
            Type::Bool => self.condition(&tree.condition, lanes),
            Type::B64 => {
                let halves = tree.halves.each_ref().map(|half| self.leaf(half, lanes));
                let wide = self.b.op(Op::Pack64, &halves);
                self.b.op(tree.wide, &[wide, wide])
            }
            _ => self.number(&tree.number, lanes),
        }
    }

    fn declare(&mut self, declaration: &Declaration) {
        let value = self.value(&declaration.value, declaration.ty);
        self.vars.push(self.b.var(value));
    }

    /// Takes a copy of the writer, so that what the scope declares ends with it.
    fn scope(mut self, scope: &Scope) {
        for statement in &scope.statements {
            self.statement(statement);
        }
        if let Some(exit) = scope.exit.filter(|_| !self.labels.is_empty()) {
            self.b.break_to(*exit.get(&self.labels));
        }
    }

    fn inside(&self, label: Label) -> Self {
        let mut inner = self.clone();
        inner.labels.push(label);
        inner
    }

    fn counted_loop(&self, limit: I32<'b>, body: &Scope) {
        let b = self.b;
        let counter = b.var(b.i32(0));
        b.repeat(|label| {
            let trip: I32 = b.read(counter);
            b.break_if(label, trip.ge(limit));
            b.set(counter, trip + 1);
            let mut inner = self.inside(label);
            for values in &mut inner.values {
                values.push(trip.v);
            }
            inner.scope(body);
        });
    }

    fn statement(&mut self, statement: &Statement) {
        let b = self.b;
        match statement {
            Statement::Output { row, value } => output(b, *row, self.integer(value).v),
            Statement::Assign(index, value) => {
                let var = *index.get(&self.vars);
                b.set(var, self.value(value, b.type_of(var.0)));
            }
            Statement::Name(expression) => {
                let number = self.value(expression, Type::B32);
                let condition = self.value(expression, Type::Bool);
                self.values[self.lanes_of(expression) as usize].push(number);
                self.conditions.push(condition);
            }
            Statement::Declare(declaration) => self.declare(declaration),
            Statement::Store {
                array,
                index,
                value,
            } => {
                let index = self.integer(index) & 3;
                b.array_set(*array.get(&self.arrays), index.v, self.integer(value).v);
            }
            Statement::BreakIf(..) if self.labels.is_empty() => {}
            Statement::BreakIf(label, condition) => {
                b.break_if(*label.get(&self.labels), self.boolean(condition))
            }
            Statement::Block(body) => b.block(|label| self.inside(label).scope(body)),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                b.begin_if(self.boolean(condition));
                self.clone().scope(then);
                if let Some(otherwise) = otherwise {
                    b.begin_else();
                    self.clone().scope(otherwise);
                }
                b.end();
            }
            Statement::Loop { trips, body } => {
                let limit = match trips {
                    Some(trips) => self.integer(trips) & 3,
                    None => b.i32(3),
                };
                self.counted_loop(limit, body);
            }
        }
    }
}

impl Program {
    fn function(&self) -> Function {
        let b = Builder::new();
        let inputs = |offset| {
            (0..self.size)
                .map(|row| input(&b, Type::B32, row, offset))
                .collect()
        };
        let mut writer = Writer {
            b: &b,
            variety: self.variety,
            values: [b.i32(0), own_word(&b)].map(inputs),
            conditions: vec![input(&b, Type::Bool, 0, own_word(&b))],
            vars: vec![b.var(b.i32(1))],
            arrays: [b.array(Type::B32, 3), b.array(Type::B32, 4)],
            labels: Vec::new(),
        };
        for declaration in &self.declarations[..self.size] {
            writer.declare(declaration);
        }
        for statement in &self.statements {
            writer.statement(statement);
        }
        for (&var, row) in writer.vars.iter().zip(STATEMENT_ROWS..ROWS) {
            output(&b, row, b.get(var));
        }
        b.finish()
    }
}

/// A failure is shown as text that can be kept in `crates/ir/tests/functions`.
impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{}", self.function())
    }
}

#[test]
fn random_programs_agree() {
    let inputs = random_inputs(4);
    let count = std::env::var("RANDOM_PROGRAMS")
        .ok()
        .and_then(|count| count.parse().ok());
    for_all(count.unwrap_or(500), program(), |program| {
        let function = program.function();
        check("the program", |_| function.clone(), &inputs);
    });
}
