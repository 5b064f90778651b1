//! Finds the last place where fragments may turn out to be discarded or hidden, with much work
//! still ahead.

use super::{LEAST_COST, cost};
use crate::shader::Intrinsic;
use crate::shader::slot::fragment;
use crate::structure::{Structure, TOP};
use crate::{Function, Op};

pub(super) struct Decision {
    /// The first instruction, outside all constructs, after that place. The depth is known by then.
    pub before: usize,
    /// The output of depth, which is to be moved there.
    pub depth_output: Option<usize>,
}

pub(super) fn find(source: &Function, structure: &Structure) -> Option<Decision> {
    let all = |op: Op| (0..source.insts.len()).filter(move |&index| source.insts[index].op == op);
    let mut depth_outputs = all(Op::Shader(Intrinsic::Output(fragment::DEPTH)));
    let depth_output = depth_outputs.next();
    if depth_outputs.next().is_some()
        || depth_output.is_some_and(|output| structure.parent(output) != TOP)
    {
        return None;
    }
    let depth = depth_output.map(|output| source.insts[output].args[0].index());
    let mut ahead = 0;
    let too_late = (0..source.insts.len()).rfind(|&index| {
        ahead += cost(&source.insts[index]);
        ahead >= LEAST_COST
    })?;
    let last = all(Op::Shader(Intrinsic::Discard))
        .take_while(|&index| index < too_late)
        .chain(depth)
        .max()?;
    let is_outside =
        |&index: &usize| structure.parent(index) == TOP && source.insts[index].op != Op::Phi;
    let before = (last + 1..source.insts.len()).find(is_outside)?;
    // A loop that was abandoned is reported at the shader's end.
    let has_looped = all(Op::Loop).any(|index| index < before);
    let depth_output = depth_output.filter(|&output| output >= before);
    (before <= too_late && !has_looped).then_some(Decision {
        before,
        depth_output,
    })
}
