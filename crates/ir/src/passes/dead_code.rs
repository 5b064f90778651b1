//! Removes instructions, phis, variables and whole constructs that no effect depends on.

use crate::structure::{Structure, TOP};
use crate::{Function, Op};

const NONE: u32 = u32::MAX;

/// Keeps what decides when each loop ends, since an application is told of a shader that never
/// does.
pub fn remove_dead_shader_code(function: Function) -> Function {
    remove_all_but(function, |op| op.has_effect() || op == Op::Loop)
}

pub fn remove_dead_code(function: Function) -> Function {
    remove_all_but(function, Op::has_effect)
}

fn remove_all_but(mut function: Function, is_needed: impl Fn(Op) -> bool) -> Function {
    let structure = Structure::of(&function);
    let live = mark(&function, &structure, is_needed);
    for index in 0..live.len() {
        let inst = &function.insts[index];
        if live[index] && !inst.edge_args().is_empty() {
            let fixed = inst.args.len() - inst.edge_args().len();
            let phis = &live[structure.join(&function, index) + 1..];
            let mut keep = std::iter::repeat_n(&true, fixed).chain(phis);
            function.insts[index]
                .args
                .retain(|_| keep.next() == Some(&true));
        }
    }
    super::rearrange(function, (0..live.len()).filter(|&index| live[index]))
}

fn mark(function: &Function, structure: &Structure, is_needed: impl Fn(Op) -> bool) -> Vec<bool> {
    let size = function.insts.len();
    // Linked lists: the edges to each join, and the writes to each variable and array. A phi links
    // to its join.
    let mut first = vec![NONE; size];
    let mut next = vec![NONE; size];
    let mut live = vec![false; size];
    let mut work = Vec::new();
    let mut join = 0;
    for (index, inst) in function.insts.iter().enumerate() {
        live[index] = is_needed(inst.op);
        work.extend(live[index].then_some(index));
        let owner = match inst.op {
            Op::Loop | Op::Break | Op::Else | Op::End => {
                join = index as u32;
                structure.join(function, index)
            }
            Op::Set | Op::ArraySet => inst.args[0].index(),
            Op::Phi => {
                next[index] = join;
                continue;
            }
            _ => continue,
        };
        next[index] = std::mem::replace(&mut first[owner], index as u32);
    }
    let list = |owner: usize| {
        let link = |index: u32| (index != NONE).then_some(index as usize);
        let next = &next;
        std::iter::successors(link(first[owner]), move |&index| link(next[index]))
    };
    while let Some(index) = work.pop() {
        let mut need = |index: usize| {
            if index != TOP && !std::mem::replace(&mut live[index], true) {
                work.push(index);
            }
        };
        let inst = &function.insts[index];
        need(structure.parent(index));
        inst.args[..inst.args.len() - inst.edge_args().len()]
            .iter()
            .for_each(|arg| need(arg.index()));
        match inst.op {
            Op::If | Op::Else | Op::Block | Op::Loop => need(structure.closer(index)),
            Op::End | Op::Var | Op::Array(_) => list(index).for_each(need),
            Op::Phi => {
                let join = next[index] as usize;
                need(join);
                let incoming = |edge: usize| function.insts[edge].edge_args().get(index - join - 1);
                list(join)
                    .filter_map(incoming)
                    .for_each(|arg| need(arg.index()));
            }
            _ => {}
        }
    }
    live
}
