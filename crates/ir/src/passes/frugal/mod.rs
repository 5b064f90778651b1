//! Lets a fragment shader skip needless work: that which [`zero_factors`] finds, that after a
//! [`decision`] which no fragment survives, and that which [`repeats`] from sample to sample.
//!
//! A result that is skipped for its zero factor counts as zero, even if it would have been infinite
//! or NaN. So that every kernel agrees on where that happens, this works on the shader, before
//! anything is built around it.

mod decision;
mod repeats;
mod zero_factors;

use smallvec::SmallVec;

use self::repeats::Repeat;
use self::zero_factors::{Finder, Group, Product};
use super::{NO_VALUE, essence};
use crate::builder::{Builder, Var};
use crate::shader::Intrinsic;
use crate::structure::Structure;
use crate::{F32, Function, I32, Inst, Op, Type, Value};

/// The least work that is worth a branch, in rough instructions.
const LEAST_COST: usize = 48;

/// A shader that does the same, or `None` if this one has nothing to skip.
pub fn make_frugal(shader: &Function) -> Option<Function> {
    if shader.insts.iter().map(cost).sum::<usize>() < 2 * LEAST_COST {
        return None;
    }
    let source = &essence(shader);
    let size = source.insts.len();
    let structure = &Structure::of(source);
    let mut finder = Finder::new(source, structure);
    let groups = &finder.groups();
    let decision = decision::find(source, structure);
    let repeat = repeats::find(source, &finder, groups);
    if groups.is_empty() && decision.is_none() && repeat.is_none() {
        return None;
    }
    let b = Builder::rewriting(source);
    let mut writer = Writer {
        source,
        structure,
        groups,
        b,
        values: vec![NO_VALUE; size],
        variables: vec![Var(NO_VALUE); size],
    };
    // What is uniform comes first, so that every branch can test its factors.
    (0..size)
        .filter(|&index| finder.is_uniform[index])
        .for_each(|index| writer.instruction(index));
    let memo = repeat.as_ref().map(|repeat| writer.memo(repeat));
    let is_repeated = |index: usize| {
        let cone = repeat.as_ref().map_or(&[][..], |repeat| &repeat.cone);
        cone.binary_search(&index).is_ok()
    };
    let moved = decision.as_ref().and_then(|decision| decision.depth_output);
    for index in 0..size {
        if decision
            .as_ref()
            .is_some_and(|decision| decision.before == index)
        {
            moved
                .into_iter()
                .for_each(|output| writer.instruction(output));
            writer
                .b
                .emit(Op::Shader(Intrinsic::Decided), Type::Void, &[]);
        }
        let is_elsewhere = finder.is_uniform[index]
            || finder.owner[index].is_some()
            || moved == Some(index)
            || is_repeated(index);
        if !is_elsewhere {
            writer.instruction(index);
        }
        if let Some(memo) = &memo
            && memo.repeat.inputs.last() == Some(&index)
        {
            writer.unless_repeated(memo);
        }
    }
    Some(writer.b.finish())
}

fn cost(inst: &Inst) -> usize {
    match inst.op {
        Op::Const(_) | Op::Result(_) | Op::Get | Op::Set | Op::Var => 0,
        Op::Shader(Intrinsic::Sample(_)) => LEAST_COST,
        Op::FDiv | Op::FSqrt => 4,
        _ => 1,
    }
}

/// The variables in which a [`Repeat`] keeps its last inputs and outputs.
struct Memo<'a> {
    repeat: &'a Repeat,
    is_empty: Var,
    inputs: Vec<Var>,
    outputs: Vec<Var>,
}

/// Writes the shader out again, with variables in place of phis.
struct Writer<'a> {
    source: &'a Function,
    structure: &'a Structure,
    groups: &'a [Group],
    b: Builder,
    values: Vec<Value>,
    /// For a phi, its variable.
    variables: Vec<Var>,
}

impl Writer<'_> {
    fn instruction(&mut self, index: usize) {
        let starts_here = |group: &&Group| {
            group
                .products
                .last()
                .is_some_and(|first| first.index == index)
        };
        if let Some(group) = self.groups.iter().find(starts_here) {
            self.branch(group);
        }
        let inst = &self.source.insts[index];
        if matches!(inst.op, Op::If | Op::Block | Op::Loop) {
            let at_top = if inst.op == Op::Loop {
                self.source.phis(index)
            } else {
                0..0
            };
            for phi in at_top.chain(self.source.phis(self.structure.end(index))) {
                self.variables[phi] = self.b.var(self.b.constant(self.source.insts[phi].ty, 0));
            }
        }
        // Lanes that do not take this edge will set the variables again at the one that they do
        // take.
        let incoming = inst.edge_args();
        if !incoming.is_empty() {
            let phis = self.source.phis(self.structure.join(self.source, index));
            phis.zip(incoming)
                .for_each(|(phi, arg)| self.b.set(self.variables[phi], self.values[arg.index()]));
        }
        let operands = &inst.args[..inst.args.len() - incoming.len()];
        let args: SmallVec<[Value; 16]> = operands
            .iter()
            .map(|arg| self.values[arg.index()])
            .collect();
        self.values[index] = match inst.op {
            Op::Phi => self.b.get(self.variables[index]),
            op => self.b.emit(op, inst.ty, &args),
        };
    }

    fn memo<'r>(&self, repeat: &'r Repeat) -> Memo<'r> {
        let variable = |&index: &usize| {
            let zero = self.b.constant(self.source.insts[index].ty, 0);
            self.b.var(zero)
        };
        Memo {
            repeat,
            is_empty: self.b.var(self.b.bool(true)),
            inputs: repeat.inputs.iter().map(variable).collect(),
            outputs: repeat.outputs.iter().map(variable).collect(),
        }
    }

    fn unless_repeated(&mut self, memo: &Memo<'_>) {
        let mut is_new = self.b.read::<crate::Bool>(memo.is_empty);
        for (&index, &last) in memo.repeat.inputs.iter().zip(&memo.inputs) {
            let input: I32 = self.b.wrap(self.values[index]);
            is_new = is_new | input.ne(self.b.read::<I32>(last));
            self.b.set(last, input);
        }
        self.b.set(memo.is_empty, self.b.bool(false));
        self.b.begin_if(is_new);
        for &index in &memo.repeat.cone {
            self.instruction(index);
        }
        let outputs = || memo.repeat.outputs.iter().zip(&memo.outputs);
        outputs().for_each(|(&index, &var)| self.b.set(var, self.values[index]));
        self.b.end();
        outputs().for_each(|(&index, &var)| self.values[index] = self.b.get(var));
    }

    fn branch(&mut self, group: &Group) {
        let is_inside = |index: usize| group.cone.binary_search(&index).is_ok();
        let results: Vec<_> = (group.products.iter().map(|product| product.varying.index()))
            .filter(|&index| is_inside(index))
            .map(|index| (index, self.b.var(self.b.f32(0.0))))
            .collect();
        let matters = |product: &Product| {
            self.b
                .wrap::<F32>(self.values[product.factor.index()])
                .ne(0.0)
        };
        self.b.begin_if(
            group
                .products
                .iter()
                .map(matters)
                .fold(self.b.bool(false), |any, this| any | this),
        );
        let inner: Vec<_> = (self.groups.iter())
            .filter(|other| {
                other
                    .products
                    .last()
                    .is_some_and(|first| is_inside(first.index))
            })
            .collect();
        for &index in group.cone.iter().filter(|index| {
            inner
                .iter()
                .all(|other| other.cone.binary_search(index).is_err())
        }) {
            self.instruction(index);
        }
        results
            .iter()
            .for_each(|&(index, var)| self.b.set(var, self.values[index]));
        self.b.end();
        results
            .iter()
            .for_each(|&(index, var)| self.values[index] = self.b.get(var));
    }
}
