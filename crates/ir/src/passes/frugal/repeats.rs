//! Finds work, in a loop, that follows from one fetched sample alone, such as the tone mapping in a
//! resolve. Most pixels have the same colour in every sample, so it need be done only when the
//! colour is not that of the last iteration.

use super::zero_factors::{Finder, Group};
use super::{LEAST_COST, cost};
use crate::shader::{Dim, Intrinsic};
use crate::structure::TOP;
use crate::{Function, Op, Type};

/// Each result stays in a register or on the stack for the whole loop.
const MOST_OUTPUTS: usize = 8;

pub(super) struct Repeat {
    /// The fetch's results that the work uses. The work goes after the last.
    pub inputs: Vec<usize>,
    /// In order, the instructions that depend on nothing but those and uniforms.
    pub cone: Vec<usize>,
    /// Those of them that other instructions use.
    pub outputs: Vec<usize>,
}

/// `finder` has found the `groups`, whose instructions stay theirs.
pub(super) fn find(source: &Function, finder: &Finder<'_>, groups: &[Group]) -> Option<Repeat> {
    let is_product = |index: usize| {
        let mut products = groups.iter().flat_map(|group| &group.products);
        products.any(|product| product.index == index)
    };
    let is_free = |index: usize| finder.owner[index].is_none() && !is_product(index);
    let fetches_sample = |index: usize| match source.insts[index].op {
        Op::Shader(Intrinsic::Sample(op)) => op.shape.dim == Dim::Multisample,
        _ => false,
    };
    let fetch = (0..source.insts.len())
        .find(|&index| fetches_sample(index) && finder.loops[index] != TOP && is_free(index))?;

    let mut follows = vec![false; source.insts.len()];
    let mut results = Vec::new();
    let mut cone = Vec::new();
    for (index, inst) in source.insts.iter().enumerate().skip(fetch + 1) {
        let is_known = |arg: usize| follows[arg] || finder.is_uniform[arg];
        if matches!(inst.op, Op::Result(_)) && inst.args[0].index() == fetch && is_free(index) {
            results.push(index);
        } else if is_arithmetic(inst.op)
            && !finder.is_uniform[index]
            && inst.args.iter().all(|arg| is_known(arg.index()))
            && is_free(index)
        {
            cone.push(index);
        } else {
            continue;
        }
        follows[index] = true;
    }

    let mut is_used_inside = vec![false; source.insts.len()];
    let mut is_used_outside = vec![false; source.insts.len()];
    for (index, inst) in source.insts.iter().enumerate() {
        let is_used = match follows[index] {
            true => &mut is_used_inside,
            false => &mut is_used_outside,
        };
        inst.args.iter().for_each(|arg| is_used[arg.index()] = true);
    }
    results.retain(|&index| is_used_inside[index]);
    let mut outputs = cone.clone();
    outputs.retain(|&index| is_used_outside[index]);
    let work: usize = cone.iter().map(|&index| cost(&source.insts[index])).sum();
    let follows_inputs = cone.first() > results.last();
    let fits = |&index: &usize| source.insts[index].ty != Type::Void;
    let pays = work >= LEAST_COST && outputs.len() <= MOST_OUTPUTS;
    (pays && follows_inputs && outputs.iter().all(fits)).then_some(Repeat {
        inputs: results,
        cone,
        outputs,
    })
}

/// Whether a lane's result follows from that lane's operands alone.
fn is_arithmetic(op: Op) -> bool {
    use Op::*;
    let crosses_lanes = matches!(
        op,
        QuadSwizzle(_) | Permute(_) | Permute2(_) | Lane(_) | Ballot | FromBits | Any | LaneIndex
    );
    op.is_pure() && !crosses_lanes && !matches!(op, Shader(_) | Result(_))
}
