//! Chooses machine instructions for a lowered function: the part that is the same for every target,
//! which supplies the traits of [`hooks`].
//!
//! A uniform value is computed both in a general register and in a vector, and dead code removal
//! keeps whichever is used. Constants get no instruction at all: each user decides how to read
//! them.

mod arrays;
mod control;
mod helpers;
pub mod hooks;
mod memory;
mod values;

use ferrogl_ir::passes::Uniformity;
use ferrogl_ir::structure::Structure;
use ferrogl_ir::{Function, Inst, Op, Type, Value};
use rustc_hash::FxHashMap;

use self::hooks::*;
pub use self::values::{ABSENT, ByRow, Forms, Planes, Source};
use crate::machine::{self, Address, Code, Kind, Label, Reg, Target};

pub struct Selector<'a, T: Target> {
    pub function: &'a Function,
    pub uniformity: Uniformity,
    pub isa: T,
    pub code: Code<T>,
    pub tables: Vec<Address>,
    pub forms: Vec<Forms>,
    pub memo: T::Memo,
    /// Whether each value is used in a loop that it is not defined in.
    pub is_invariant: Vec<bool>,
    /// The first instruction of the current run without control flow.
    pub block_start: usize,
    structure: Structure,
    use_counts: Vec<u32>,
    /// The label after each `Loop`, `Else` and `End`.
    labels: Vec<Label>,
    /// The results of each `LoadRow`.
    rows: FxHashMap<Value, ByRow<Reg>>,
    recent: Vec<values::Recent>,
    /// By offset in the pool.
    pooled: FxHashMap<i32, Reg>,
}

pub fn select<'a, T: Target>(function: &'a Function, isa: T) -> Code<T>
where
    Selector<'a, T>: Hooks<T>,
{
    let size = function.insts.len();
    let structure = Structure::of(function);
    let mut code = Code::with_capacity(isa, 2 * size);
    let mut use_counts = vec![0; size];
    function
        .insts
        .iter()
        .flat_map(|inst| &inst.args)
        .for_each(|arg| use_counts[arg.index()] += 1);
    let mut selector = Selector {
        function,
        uniformity: Uniformity::of(function, &structure),
        isa,
        tables: function
            .tables
            .iter()
            .map(|table| code.pool.table(table))
            .collect(),
        code,
        forms: vec![Forms::NONE; size],
        memo: Default::default(),
        is_invariant: invariants(function),
        block_start: 0,
        structure,
        use_counts,
        labels: vec![Label(0); size],
        rows: Default::default(),
        recent: Vec::new(),
        pooled: Default::default(),
    };
    selector.declare_labels();
    for (index, inst) in function.insts.iter().enumerate() {
        let value = Value(index as u32);
        selector.instruction(value, inst);
        selector.defined(value);
    }
    selector.code.remove_dead_code();
    selector.code
}

fn invariants(function: &Function) -> Vec<bool> {
    let mut found = vec![false; function.insts.len()];
    // For each open construct, where the innermost loop around its code starts.
    let mut loops = vec![0];
    for (index, inst) in function.insts.iter().enumerate() {
        let innermost = loops.last().copied().unwrap_or(0);
        inst.args
            .iter()
            .for_each(|arg| found[arg.index()] |= arg.index() < innermost);
        match inst.op {
            Op::Loop => loops.push(index),
            Op::If | Op::Block => loops.push(innermost),
            Op::End => _ = loops.pop(),
            _ => {}
        }
    }
    found
}

impl<'a, T: Target> Selector<'a, T>
where
    Self: Hooks<T>,
{
    pub fn def(&self, value: Value) -> &'a Inst {
        &self.function[value]
    }

    pub fn is_wide(&self, value: Value) -> bool {
        self.def(value).ty == Type::B64
    }

    /// The definition of a value that its only user, close by, may as well absorb.
    pub fn absorbable(&self, value: Value) -> Option<&'a Inst> {
        (self.use_counts[value.index()] == 1 && value.index() >= self.block_start)
            .then(|| self.def(value))
    }

    /// The operand of a `Not`.
    pub fn negated(&self, value: Value) -> Option<Value> {
        let inst = self.def(value);
        (inst.op == Op::Not).then(|| inst.args[0])
    }

    /// The bits of a mask that is constant.
    pub fn constant_lanes(&self, mask: Value) -> Option<u64> {
        let inst = self.def(mask);
        (inst.op == Op::FromBits)
            .then(|| self.def(inst.args[0]).as_const())
            .flatten()
    }

    fn instruction(&mut self, value: Value, inst: &'a Inst) {
        let index = value.index();
        match inst.op {
            Op::Phi | Op::Nop => {}
            Op::Const(bits) => {
                let word = if inst.ty == Type::Bool {
                    bits.wrapping_neg()
                } else {
                    bits
                };
                self.forms[index] = Forms::one(Source::Constant(word as u32));
            }
            Op::Barrier => self.push(machine::Inst::pseudo(Kind::Yield)),
            op if op.is_control() => self.control(index, inst),
            _ if self.memory(value, inst) => {}
            _ => self.arithmetic(value, inst),
        }
    }

    fn arithmetic(&mut self, value: Value, inst: &'a Inst) {
        let is_wide = inst.ty == Type::B64 || inst.args.iter().any(|&arg| self.is_wide(arg));
        let general = if self.uniformity.is_uniform(value) {
            self.scalar(inst)
        } else {
            None
        };
        let forms = match general {
            // These cost less to broadcast than to compute again in a vector.
            Some(general) if is_wide || matches!(inst.op, Op::Ballot | Op::Any) => {
                self.broadcast_forms(inst.ty, general)
            }
            _ if is_wide => self.wide(inst),
            _ if inst.ty == Type::Bool => Forms::one(self.mask(inst)),
            _ => Forms::one(self.vector(inst)),
        };
        self.settle(
            value,
            Forms {
                general: general.unwrap_or(Reg::NONE),
                ..forms
            },
        );
    }

    /// Records a value's forms. A uniform one that is in no general register is offered in one.
    fn settle(&mut self, value: Value, forms: Forms) {
        self.forms[value.index()] = forms;
        if forms.general == Reg::NONE && self.uniformity.is_uniform(value) {
            self.forms[value.index()].general = self.first_lane(value);
        }
    }
}
