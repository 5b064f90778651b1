//! Builds functions. Methods take `&self`, so that the values of [`crate::typed`] can carry their
//! builder.

use std::cell::RefCell;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::function::{Function, Type, Value};
use crate::numbering::Numbering;
use crate::op::Op;
use crate::shader::Intrinsic;

/// A mutable variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Var(pub Value);

/// A per-lane array that can be indexed at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Array(pub Value);

/// An open block or loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub Value);

/// The results of an intrinsic: none, one, or one for each `Result`.
pub type Results = SmallVec<[Value; 4]>;

#[derive(Default)]
pub struct Builder {
    pub(crate) function: RefCell<Function>,
    pub(crate) numbering: RefCell<Numbering>,
}

impl Builder {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn finish(self) -> Function {
        self.function.into_inner()
    }

    /// How many instructions there are so far.
    pub fn size(&self) -> usize {
        self.function.borrow().insts.len()
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.borrow()[value].ty
    }

    /// The instruction that made a value.
    pub fn inst(&self, value: Value) -> crate::Inst {
        self.function.borrow()[value].clone()
    }

    /// The bits of the value, if it is known to be a constant.
    pub fn as_const(&self, value: Value) -> Option<u64> {
        self.function.borrow()[value].as_const()
    }

    /// Appends an instruction with the given result type. A pure one is first simplified, and
    /// shared with an equal one in scope.
    pub fn emit(&self, op: Op, ty: Type, args: &[Value]) -> Value {
        let pure = op.is_pure();
        if pure && let Some(simpler) = self.simplify(op, ty, args) {
            return simpler;
        }
        self.numbering.borrow_mut().append(
            &mut self.function.borrow_mut().insts,
            op,
            ty,
            args,
            pure,
        )
    }

    /// A builder for a pass that rewrites `function`.
    pub(crate) fn rewriting(function: &Function) -> Self {
        let size = function.insts.len() * 5 / 4;
        let function = Function {
            insts: Vec::with_capacity(size),
            tables: function.tables.clone(),
        };
        Builder {
            function: function.into(),
            numbering: Numbering::with_capacity(size).into(),
        }
    }

    /// Appends arithmetic whose type follows from its operands. Conversions that change the width
    /// use `emit`.
    pub fn op(&self, op: Op, args: &[Value]) -> Value {
        let ty = match op {
            Op::FCmp(_) | Op::SCmp(_) | Op::UCmp(_) | Op::Active | Op::FromBits | Op::Any => {
                Type::Bool
            }
            Op::LaneIndex | Op::Ballot | Op::Low32 | Op::High32 => Type::B32,
            Op::SExtend | Op::UExtend | Op::Pack64 | Op::Param(_) => Type::B64,
            Op::Select => self.type_of(args[1]),
            _ => self.type_of(args[0]),
        };
        self.emit(op, ty, args)
    }

    pub fn constant(&self, ty: Type, bits: u64) -> Value {
        self.emit(Op::Const(bits & ty.mask()), ty, &[])
    }

    /// The `B32` results of an instruction that has several.
    pub fn results<const N: usize>(&self, inst: Value) -> [Value; N] {
        std::array::from_fn(|i| self.emit(Op::Result(i as u8), Type::B32, &[inst]))
    }

    /// The address of constant data.
    pub fn table(&self, data: Arc<[u32]>) -> Value {
        let index = {
            let tables = &mut self.function.borrow_mut().tables;
            tables
                .iter()
                .position(|table| *table == data)
                .unwrap_or_else(|| {
                    tables.push(data);
                    tables.len() - 1
                })
        };
        self.emit(Op::Table(index as u32), Type::B64, &[])
    }

    pub fn var(&self, initial: impl Into<Value>) -> Var {
        Var(self.op(Op::Var, &[initial.into()]))
    }

    pub fn get(&self, var: Var) -> Value {
        self.op(Op::Get, &[var.0])
    }

    pub fn set(&self, var: Var, value: impl Into<Value>) {
        self.emit(Op::Set, Type::Void, &[var.0, value.into()]);
    }

    pub fn array(&self, ty: Type, len: u32) -> Array {
        Array(self.emit(Op::Array(len), ty, &[]))
    }

    pub fn array_get(&self, array: Array, index: Value) -> Value {
        self.op(Op::ArrayGet, &[array.0, index])
    }

    pub fn array_set(&self, array: Array, index: Value, value: Value) {
        self.emit(Op::ArraySet, Type::Void, &[array.0, index, value]);
    }

    pub fn begin_if(&self, condition: impl Into<Value>) {
        self.emit(Op::If, Type::Void, &[condition.into()]);
    }

    pub fn begin_else(&self) {
        self.emit(Op::Else, Type::Void, &[]);
    }

    pub fn begin_block(&self) -> Label {
        Label(self.emit(Op::Block, Type::Void, &[]))
    }

    pub fn begin_loop(&self) -> Label {
        Label(self.emit(Op::Loop, Type::Void, &[]))
    }

    pub fn end(&self) {
        self.emit(Op::End, Type::Void, &[]);
    }

    pub fn break_if(&self, label: Label, condition: impl Into<Value>) {
        self.emit(Op::Break, Type::Void, &[label.0, condition.into()]);
    }

    pub fn break_to(&self, label: Label) {
        self.break_if(label, self.constant(Type::Bool, 1));
    }

    pub fn when(&self, condition: impl Into<Value>, then: impl FnOnce()) {
        self.begin_if(condition);
        then();
        self.end();
    }

    pub fn if_else(
        &self,
        condition: impl Into<Value>,
        then: impl FnOnce(),
        otherwise: impl FnOnce(),
    ) {
        self.begin_if(condition);
        then();
        self.begin_else();
        otherwise();
        self.end();
    }

    pub fn block(&self, body: impl FnOnce(Label)) {
        body(self.begin_block());
        self.end();
    }

    pub fn repeat(&self, body: impl FnOnce(Label)) {
        body(self.begin_loop());
        self.end();
    }

    /// Appends the body of a shader, with `lower` supplying the code of each intrinsic from its
    /// operands. `guard` adds code to the top of each loop.
    pub fn inline(
        &self,
        shader: &Function,
        guard: impl Fn(Label),
        mut lower: impl FnMut(Intrinsic, &[Value]) -> Results,
    ) {
        const NONE: Value = Value(u32::MAX);
        let mut values = Vec::with_capacity(shader.insts.len());
        let mut lowered = rustc_hash::FxHashMap::<Value, Results>::default();
        for (index, inst) in shader.insts.iter().enumerate() {
            let args: SmallVec<[Value; 8]> =
                inst.args.iter().map(|arg| values[arg.index()]).collect();
            values.push(match inst.op {
                Op::Shader(intrinsic) => {
                    let results = lower(intrinsic, &args);
                    let first = results.first().copied().unwrap_or(NONE);
                    if inst.ty == Type::Void {
                        lowered.insert(Value(index as u32), results);
                    }
                    first
                }
                Op::Result(n) if lowered.contains_key(&inst.args[0]) => {
                    lowered[&inst.args[0]][n as usize]
                }
                Op::Table(table) => self.table(shader.tables[table as usize].clone()),
                Op::Loop => {
                    let label = self.begin_loop();
                    guard(label);
                    label.0
                }
                op => self.emit(op, inst.ty, &args),
            });
        }
    }
}
