//! What a function asks of the passes and executors beyond its length, for front ends to set limits
//! on.

use rustc_hash::FxHashMap;

use crate::structure::{Structure, TOP};
use crate::{Function, Op};

impl Function {
    /// The elements of all its arrays, which each lane has its own copy of.
    pub fn array_elements(&self) -> u64 {
        self.insts
            .iter()
            .map(|inst| {
                if let Op::Array(len) = inst.op {
                    len.into()
                } else {
                    0
                }
            })
            .sum()
    }

    /// Whether its edges would hand more than `limit` values to phis. Each way out of a construct
    /// carries every variable that the construct sets, so that can be the square of the function's
    /// length.
    pub fn merges_more_than(&self, limit: usize) -> bool {
        if self.insts.len().saturating_pow(2) <= limit {
            return false;
        }
        let structure = Structure::of(self);
        let mut edges = vec![0; self.insts.len()];
        for (index, inst) in self.insts.iter().enumerate() {
            match inst.op {
                Op::Break => edges[inst.args[0].index()] += 1,
                Op::Else | Op::End => edges[structure.parent(index)] += 1,
                _ => {}
            }
        }
        let mut last_writes = FxHashMap::default();
        let mut total = 0;
        self.insts.iter().enumerate().any(|(index, inst)| {
            let element = match inst.op {
                Op::Set => None,
                Op::ArraySet => self[inst.args[1]].as_const(),
                _ => return false,
            };
            let since = last_writes
                .insert((inst.args[0], element), index)
                .unwrap_or(inst.args[0].index());
            let around = std::iter::successors(Some(index), |&inner| {
                Some(structure.parent(inner)).filter(|&outer| outer != TOP)
            });
            total += around
                .skip(1)
                .take_while(|&construct| construct > since)
                .map(|construct| edges[construct])
                .sum::<usize>();
            total > limit
        })
    }
}
