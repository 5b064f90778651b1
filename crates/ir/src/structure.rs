//! How a function's constructs nest.

use std::ops::Range;

use crate::{Function, Op};

/// The parent of instructions outside every construct.
pub const TOP: usize = u32::MAX as usize;

pub struct Structure {
    parent: Vec<u32>,
    /// For an `If`, `Else`, `Block` or `Loop`: the `Else` or `End` that ends the code after it.
    closer: Vec<u32>,
}

impl Structure {
    pub fn of(function: &Function) -> Structure {
        let size = function.insts.len();
        let mut parent = Vec::with_capacity(size);
        let mut closer = vec![0; size];
        let mut open = TOP as u32;
        let mut parts = Vec::new();
        for (index, inst) in (0u32..).zip(&function.insts) {
            parent.push(open);
            if matches!(inst.op, Op::Else | Op::End) {
                closer[parts.pop().expect("a construct is open")] = index;
            }
            match inst.op {
                Op::If | Op::Block | Op::Loop => open = index,
                Op::End => {
                    open = parent[open as usize];
                    continue;
                }
                Op::Else => {}
                _ => continue,
            }
            parts.push(index as usize);
        }
        Structure { parent, closer }
    }

    /// The `If`, `Block` or `Loop` that holds an instruction, or [`TOP`]. It holds its own `Else`
    /// and `End`.
    pub fn parent(&self, index: usize) -> usize {
        self.parent[index] as usize
    }

    /// The `Else` or `End` that ends the code after an `If`, `Else`, `Block` or `Loop`.
    pub fn closer(&self, index: usize) -> usize {
        self.closer[index] as usize
    }

    /// The `End` of a construct.
    pub fn end(&self, construct: usize) -> usize {
        let closer = self.closer(construct);
        if self.closer[closer] == 0 {
            closer
        } else {
            self.closer(closer)
        }
    }

    /// The instruction whose phis take the edge arguments of a `Loop`, `Break`, `Else` or `End`.
    pub fn join(&self, function: &Function, edge: usize) -> usize {
        let inst = &function.insts[edge];
        match inst.op {
            Op::Break => self.end(inst.args[0].index()),
            Op::Else => self.closer(edge),
            Op::End if function.insts[self.parent(edge)].op == Op::Loop => self.parent(edge),
            _ => edge,
        }
    }
}

impl Function {
    /// The phis that follow a `Loop` or an `End`.
    pub fn phis(&self, join: usize) -> Range<usize> {
        join + 1
            ..join
                + 1
                + self.insts[join + 1..]
                    .iter()
                    .take_while(|inst| inst.op == Op::Phi)
                    .count()
    }
}
