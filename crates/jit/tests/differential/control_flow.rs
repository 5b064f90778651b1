//! Random programs: nested branches, loops, breaks, variables and arrays, with more live values
//! than registers.

use ferrogl_ir::{Array, Builder, Compare, I32, Label, Op, Type, Value, Var};

use crate::{ROWS, Random, check, input, output, own_word};

struct Generator<'b> {
    b: &'b Builder,
    random: Random,
    /// Values in scope: uniform ones, and any.
    values: [Vec<Value>; 2],
    conditions: Vec<Value>,
    vars: Vec<Var>,
    arrays: Vec<Array>,
    labels: Vec<Label>,
    /// How often in ten an expression may use varying values.
    variety: usize,
}

impl Generator<'_> {
    fn varies(&mut self) -> bool {
        self.random.below(10) < self.variety
    }

    fn leaf(&mut self, varying: bool) -> Value {
        let b = self.b;
        match self.random.below(8) {
            0 => b.i32(self.random.below(9)).v,
            1 => input(
                b,
                Type::B32,
                self.random.below(ROWS),
                if varying { own_word(b) } else { b.i32(0) },
            ),
            2..5 => {
                let value = b.get(self.random.pick(&self.vars));
                if b.type_of(value) == Type::B32 {
                    value
                } else {
                    self.narrowed(value)
                }
            }
            _ => self.random.pick(&self.values[usize::from(varying)]),
        }
    }

    fn narrowed(&mut self, value: Value) -> Value {
        match self.b.type_of(value) {
            Type::Bool => self
                .b
                .op(Op::Select, &[value, self.leaf(false), self.b.i32(0).v]),
            _ => self
                .b
                .op(self.random.pick(&[Op::Low32, Op::High32]), &[value]),
        }
    }

    fn number(&mut self, varying: bool, depth: usize) -> Value {
        let b = self.b;
        if depth == 0 {
            return self.leaf(varying);
        }
        let x = self.number(varying, depth - 1);
        let y = self.leaf(varying);
        match self.random.below(12) {
            0 => b.op(Op::Select, &[self.condition(varying), x, y]),
            1 => b.op(Op::Not, &[x]),
            2 if varying => b.array_get(self.random.pick(&self.arrays), (b.wrap::<I32>(x) & 3).v),
            3 => {
                let [x, y, z] =
                    [x, y, self.leaf(varying)].map(|int| (b.wrap::<I32>(int) | 1).to_float());
                let [x, y, z] = [x, y, z].map(|float| {
                    if self.random.below(3) == 0 {
                        -float
                    } else {
                        float
                    }
                });
                x.mul_add(y, z).v
            }
            _ => b.op(
                self.random.pick(&[
                    Op::IAdd,
                    Op::ISub,
                    Op::IMul,
                    Op::Xor,
                    Op::Xor,
                    Op::Or,
                    Op::And,
                    Op::SMin,
                ]),
                &[x, y],
            ),
        }
    }

    fn condition(&mut self, varying: bool) -> Value {
        let b = self.b;
        match self.random.below(8) {
            0 => b.op(Op::Not, &[self.condition(varying)]),
            1 => b.op(
                self.random.pick(&[Op::And, Op::And, Op::Or]),
                &[self.condition(varying), self.condition(varying)],
            ),
            2 if varying => self.random.pick(&self.conditions),
            3 => (b.wrap::<I32>(self.leaf(varying)) & 4).ne(0).v,
            _ => b.op(
                Op::SCmp(self.random.pick(&[Compare::Lt, Compare::Ge])),
                &[self.leaf(varying), self.leaf(varying)],
            ),
        }
    }

    fn value(&mut self, ty: Type) -> Value {
        let varying = self.varies();
        match ty {
            Type::Bool => self.condition(varying),
            Type::B64 => {
                let wide = self
                    .b
                    .op(Op::Pack64, &[self.leaf(varying), self.leaf(varying)]);
                self.b.op(
                    self.random.pick(&[Op::IAdd, Op::IAdd, Op::IAdd, Op::IMul]),
                    &[wide, wide],
                )
            }
            _ => self.number(varying, 2),
        }
    }

    fn declare(&mut self) {
        let ty = self.random.pick(&[
            Type::B32,
            Type::B32,
            Type::B32,
            Type::B32,
            Type::B32,
            Type::Bool,
            Type::B64,
        ]);
        let var = self.b.var(self.value(ty));
        self.vars.push(var);
    }

    fn scope(&mut self, depth: usize, first: impl FnOnce(&mut Self)) {
        let sizes = [
            self.values[0].len(),
            self.values[1].len(),
            self.conditions.len(),
            self.vars.len(),
        ];
        first(self);
        (0..self.random.below(9)).for_each(|_| self.statement(depth));
        if !self.labels.is_empty() && self.random.below(8) == 0 {
            self.b.break_to(self.random.pick(&self.labels));
        }
        self.values[0].truncate(sizes[0]);
        self.values[1].truncate(sizes[1]);
        self.conditions.truncate(sizes[2]);
        self.vars.truncate(sizes[3]);
    }

    fn counted_loop(&mut self, depth: usize) {
        let b = self.b;
        let limit = if self.random.below(2) == 0 {
            b.i32(3)
        } else {
            b.wrap::<I32>(self.value(Type::B32)) & 3
        };
        let counter = b.var(b.i32(0));
        b.repeat(|label| {
            self.labels.push(label);
            self.scope(depth, |this| {
                let trip: I32 = b.read(counter);
                b.break_if(label, trip.ge(limit));
                b.set(counter, trip + 1);
                this.values
                    .iter_mut()
                    .for_each(|values| values.push(trip.v));
            });
            self.labels.pop();
        });
    }

    fn statement(&mut self, depth: usize) {
        let b = self.b;
        match self.random.below(if depth == 0 { 11 } else { 16 }) {
            0..4 => {
                let var = self.random.pick(&self.vars);
                b.set(var, self.value(b.type_of(var.0)));
            }
            4 | 5 => {
                let varying = self.varies();
                let value = self.number(varying, 2);
                let condition = self.condition(varying);
                self.values[usize::from(varying)].push(value);
                self.conditions.push(condition);
            }
            6 => self.declare(),
            7 => output(b, self.random.below(8), self.value(Type::B32)),
            8 => {
                let index = (b.wrap::<I32>(self.value(Type::B32)) & 3).v;
                b.array_set(self.random.pick(&self.arrays), index, self.value(Type::B32));
            }
            9 | 10 if !self.labels.is_empty() => {
                b.break_if(self.random.pick(&self.labels), self.value(Type::Bool))
            }
            9 | 10 => {}
            11..14 => {
                b.begin_if(self.value(Type::Bool));
                self.scope(depth - 1, |_| {});
                if self.random.below(2) == 0 {
                    b.begin_else();
                    self.scope(depth - 1, |_| {});
                }
                b.end();
            }
            14 => self.counted_loop(depth - 1),
            _ => b.block(|label| {
                self.labels.push(label);
                self.scope(depth - 1, |_| {});
                self.labels.pop();
            }),
        }
    }
}

fn program(seed: u64) -> ferrogl_ir::Function {
    let b = Builder::new();
    let mut random = Random(seed);
    let variety = random.pick(&[0, 1, 5, 9]);
    let size = random.pick(&[2, 6, 26]);
    let mut generator = Generator {
        b: &b,
        random,
        values: [b.i32(0), own_word(&b)].map(|offset| {
            (0..size)
                .map(|row| input(&b, Type::B32, row, offset))
                .collect()
        }),
        conditions: vec![input(&b, Type::Bool, 0, own_word(&b))],
        vars: vec![b.var(b.i32(1))],
        arrays: vec![b.array(Type::B32, 3), b.array(Type::B32, 4)],
        labels: Vec::new(),
        variety,
    };
    (0..size).for_each(|_| generator.declare());
    (0..12).for_each(|_| generator.statement(4));
    generator
        .vars
        .iter()
        .zip(8..ROWS)
        .for_each(|(&var, row)| output(&b, row, b.get(var)));
    b.finish()
}

#[test]
fn random_programs_agree() {
    let inputs: Vec<_> = (0..4).map(|seed| Random(seed).words()).collect();
    let count = std::env::var("RANDOM_PROGRAMS")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(500);
    (0..count).for_each(|seed| check(&format!("program {seed}"), |_| program(seed), &inputs));
}
