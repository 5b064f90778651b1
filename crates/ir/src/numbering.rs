//! Value numbering: finds an instruction that is already in scope, so that the builder need not
//! repeat it.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::{Builder, Inst, Op, Type, Value};

#[derive(Default)]
pub(crate) struct Numbering {
    /// The latest pure instruction with each hash. A hit is checked, so stale entries do no harm.
    latest: FxHashMap<u32, Value>,
    /// Whether each instruction can still be used.
    in_scope: Vec<bool>,
    /// The usable instructions inside constructs, and where each open construct starts in that
    /// list.
    nested: Vec<Value>,
    scopes: Vec<usize>,
}

impl Numbering {
    pub fn with_capacity(size: usize) -> Self {
        let latest = FxHashMap::with_capacity_and_hasher(size, FxBuildHasher);
        Numbering {
            latest,
            in_scope: Vec::with_capacity(size),
            nested: Vec::with_capacity(size),
            scopes: Vec::new(),
        }
    }

    fn close_scope(&mut self) {
        let start = self.scopes.pop().expect("a construct is open");
        self.nested
            .drain(start..)
            .for_each(|value| self.in_scope[value.index()] = false);
    }

    pub fn append(
        &mut self,
        insts: &mut Vec<Inst>,
        op: Op,
        ty: Type,
        args: &[Value],
        pure: bool,
    ) -> Value {
        let new = Value(insts.len() as u32);
        if pure {
            let latest = self
                .latest
                .entry(FxBuildHasher.hash_one((op, ty, args)) as u32)
                .or_insert(new);
            let same = |inst: &Inst| inst.op == op && inst.ty == ty && *inst.args == *args;
            if insts.get(latest.index()).is_some_and(same) && self.in_scope[latest.index()] {
                return *latest;
            }
            *latest = new;
            self.nested.push(new);
        } else {
            if matches!(op, Op::Else | Op::End) {
                self.close_scope();
            }
            if matches!(op, Op::If | Op::Else | Op::Block | Op::Loop) {
                self.scopes.push(self.nested.len());
            }
        }
        self.in_scope.push(pure);
        insts.push(Inst {
            op,
            ty,
            args: SmallVec::from_slice(args),
        });
        new
    }
}

impl Builder {
    /// Removes the innermost block, which nothing breaks out of, and keeps its contents.
    pub(crate) fn dissolve(&self, block: Value) {
        self.function.borrow_mut().insts[block.index()].op = Op::Nop;
        self.numbering.borrow_mut().scopes.pop();
    }

    /// Takes back an open construct and everything after it.
    pub(crate) fn retract(&self, construct: Value) {
        let numbering = &mut *self.numbering.borrow_mut();
        for inst in self
            .function
            .borrow_mut()
            .insts
            .drain(construct.index()..)
            .rev()
        {
            match inst.op {
                Op::End => numbering.scopes.push(numbering.nested.len()),
                Op::If | Op::Block | Op::Loop => numbering.close_scope(),
                _ => {}
            }
        }
        numbering.in_scope.truncate(construct.index());
    }
}
