//! Moves pure instructions out of the loops that they do not depend on, and into the branches that
//! alone use them.
//!
//! This is Click's global code motion, except that an instruction only sinks where it would run
//! less often: sinking further would keep its operands in registers for nothing.

use crate::structure::Structure;
use crate::{Function, Op};

const NONE: u32 = u32::MAX;

/// A run of instructions that ends with a control instruction. Blocks are numbered in order.
#[derive(Clone, Copy)]
struct BasicBlock {
    /// The nearest earlier block whose values are in scope here.
    dominator: u32,
    /// The first block that runs exactly when this one does.
    leader: u32,
    /// The block before the innermost loop that holds this one.
    preheader: u32,
}

fn basic_blocks(function: &Function) -> (Vec<BasicBlock>, Vec<u32>) {
    let structure = Structure::of(function);
    let mut blocks = vec![BasicBlock {
        dominator: 0,
        leader: 0,
        preheader: NONE,
    }];
    let mut block_of: Vec<u32> = Vec::with_capacity(function.insts.len());
    let mut leaks = vec![false; function.insts.len()];
    for (index, inst) in function.insts.iter().enumerate() {
        let current = blocks.len() as u32 - 1;
        block_of.push(current);
        if !inst.op.is_control() {
            continue;
        }
        let mut construct = structure.parent(index);
        let dominator = if matches!(inst.op, Op::Else | Op::End) {
            block_of[construct]
        } else {
            current
        };
        let before = blocks[dominator as usize];
        let as_often = inst.op == Op::Block || inst.op == Op::End && !leaks[construct];
        let leader = if as_often { before.leader } else { current + 1 };
        blocks.push(BasicBlock {
            dominator,
            leader,
            preheader: if inst.op == Op::Loop {
                current
            } else {
                before.preheader
            },
        });
        while inst.op == Op::Break && construct != inst.args[0].index() {
            leaks[construct] = true;
            construct = structure.parent(construct);
        }
    }
    (blocks, block_of)
}

pub fn schedule(function: Function) -> Function {
    let (blocks, mut place) = basic_blocks(&function);
    let insts = &function.insts;

    let mut earliest = place.clone();
    for (index, inst) in insts
        .iter()
        .enumerate()
        .filter(|(_, inst)| inst.op.is_pure())
    {
        earliest[index] = inst
            .args
            .iter()
            .map(|arg| earliest[arg.index()])
            .max()
            .unwrap_or(0);
    }

    // The last block that dominates every use of each value.
    let mut latest = vec![NONE; insts.len()];
    for (index, inst) in insts.iter().enumerate().rev() {
        if inst.as_const().is_some() {
            place[index] = 0;
        } else if inst.op.is_pure() && latest[index] != NONE {
            let mut block = latest[index];
            if block > place[index] {
                block = blocks[block as usize].leader.max(place[index]);
            }
            while (earliest[index]..NONE).contains(&blocks[block as usize].preheader) {
                block = blocks[block as usize].preheader;
            }
            place[index] = block;
        }
        for arg in inst
            .args
            .iter()
            .filter(|&&arg| function[arg].op.is_pure() && function[arg].as_const().is_none())
        {
            let mut a = latest[arg.index()];
            let mut b = place[index];
            while a != b && a != NONE {
                (a, b) = (a.min(b), blocks[a.max(b) as usize].dominator);
            }
            latest[arg.index()] = b;
        }
    }

    // Within a block: phis, then the rest in their first order, then the control instruction.
    const RANKS: usize = 3;
    let key = |index: usize| {
        let op = insts[index].op;
        place[index] as usize * RANKS + usize::from(op != Op::Phi) + usize::from(op.is_control())
    };
    let mut starts = vec![0; blocks.len() * RANKS + 1];
    (0..insts.len()).for_each(|index| starts[key(index) + 1] += 1);
    (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    let mut order = vec![0; insts.len()];
    for index in 0..insts.len() {
        let start = &mut starts[key(index)];
        order[*start] = index;
        *start += 1;
    }
    super::rearrange(function, order.into_iter())
}
