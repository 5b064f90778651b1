//! Finds the values that are the same in every lane, and the control flow that lanes take together.
//!
//! A loop's counter stays uniform while lanes leave the loop; only the phis after a divergent
//! construct vary.

use super::NO_VALUE;
use crate::structure::Structure;
use crate::{Function, Op, Value};

/// The analysis of a function whose variables have been promoted.
pub struct Uniformity {
    /// For a value, that it varies. For a construct or a `Break`, that it may part lanes.
    varying: Vec<bool>,
}

impl Uniformity {
    pub fn of(function: &Function, structure: &Structure) -> Uniformity {
        let mut analysis = Uniformity {
            varying: vec![false; function.insts.len()],
        };
        let mut first_incoming = vec![NO_VALUE; function.insts.len()];
        while analysis.sweep(function, structure, &mut first_incoming) {}
        analysis
    }

    pub fn is_uniform(&self, value: Value) -> bool {
        !self.varying[value.index()]
    }

    /// Whether lanes may reach the end of a construct separately, or some take a `Break` while
    /// others wait.
    pub fn diverges(&self, index: usize) -> bool {
        self.varying[index]
    }

    /// Says whether it learned something about code that it had already passed.
    fn sweep(
        &mut self,
        function: &Function,
        structure: &Structure,
        first_incoming: &mut [Value],
    ) -> bool {
        let varying = &mut self.varying;
        let mut again = false;
        for (index, inst) in function.insts.iter().enumerate() {
            match inst.op {
                Op::LaneIndex | Op::Active | Op::FromBits | Op::Array(_) | Op::LoadParts { .. } => {
                    varying[index] = true
                }
                Op::Atomic(..) | Op::Clock => varying[index] = true,
                Op::Lane(_) | Op::Ballot | Op::Any | Op::Phi | Op::Block => {}
                Op::Loop | Op::Break | Op::Else | Op::End => {
                    let join = structure.join(function, index);
                    if inst.op == Op::Break {
                        let target = inst.args[0].index();
                        let holders = std::iter::successors(Some(index), |&inner| {
                            Some(structure.parent(inner))
                        });
                        let mut crossed = holders.take_while(|&construct| construct != target);
                        if varying[inst.args[1].index()]
                            || crossed.any(|construct| varying[construct])
                        {
                            varying[index] = true;
                            again |= !std::mem::replace(&mut varying[target], true);
                        }
                    }
                    let construct = structure.parent(join);
                    let parts = function.insts[join].op == Op::End && varying[construct];
                    for (phi, &arg) in (join + 1..).zip(inst.edge_args()) {
                        if first_incoming[phi] == NO_VALUE {
                            first_incoming[phi] = arg;
                        }
                        // Lanes that part agree only on a value that was computed once, for all of
                        // them.
                        let agree = || {
                            first_incoming[phi] == arg
                                && structure.parent(arg.index()) == construct
                                && function.insts[construct].op != Op::Loop
                        };
                        if varying[arg.index()] || parts && !agree() {
                            again |= !std::mem::replace(&mut varying[phi], true) && phi < index;
                        }
                    }
                }
                _ => varying[index] = inst.args.iter().any(|arg| varying[arg.index()]),
            }
        }
        again
    }
}
