//! Optimizes a function and lowers it for an executor. Each pass takes time in proportion to the
//! function.
//!
//! # Phis
//!
//! Passes replace variables by phis. A run of [`crate::Op::Phi`] follows a `Loop`, for the values
//! at the top of each iteration, or an `End`, for the values after the construct. Each edge to that
//! place lists their values as further operands: `Loop` on entry, `Break`, `Else` and `End` on
//! leaving. An edge that no lane reaches lists none. Every `If` then has an `Else`.
//!
//! # The lowered form
//!
//! All control flow is uniform, so an executor needs no notion of active lanes. Stores and atomics
//! carry a guard ([`crate::Inst::guard`]) instead. There are no variables, no `Active` and no
//! 32-bit divisions. [`split`] then fits a function with more lanes than a register has to the
//! executor.

mod consecutive;
mod dead_code;
mod divide;
mod frugal;
mod linearize;
mod promote;
mod schedule;
mod split;
mod uniformity;

use dead_code::remove_dead_code;
pub use dead_code::remove_dead_shader_code;
pub use frugal::make_frugal;
pub use split::split;
pub use uniformity::Uniformity;

use crate::{Function, Inst, Op, Type, Value, verify::verify};

/// Runs every pass, and verifies after each in debug builds.
pub fn lower(function: Function) -> Function {
    lower_watched(function, |_, _| {})
}

/// As [`lower`], showing `watch` the name and the result of each pass.
pub fn lower_watched(mut function: Function, mut watch: impl FnMut(&str, &Function)) -> Function {
    type Pass = fn(Function) -> Function;
    const PASSES: [(&str, Pass); 6] = [
        ("promoting variables", |function| {
            promote::promote(&function, true)
        }),
        ("removing dead code", remove_dead_code),
        ("linearizing", |function| linearize::linearize(&function)),
        ("promoting masks", |function| {
            promote::promote(&function, false)
        }),
        ("removing dead code", remove_dead_code),
        ("scheduling", schedule::schedule),
    ];
    check("building", &function);
    for (name, pass) in PASSES {
        function = pass(function);
        check(name, &function);
        watch(name, &function);
    }
    function
}

/// What is left of a shader once constants have gone through its variables and its dead code is
/// removed. It has phis, so it can be examined but not inlined.
pub fn essence(shader: &Function) -> Function {
    remove_dead_shader_code(promote::promote(shader, false))
}

fn check(step: &str, function: &Function) {
    if cfg!(debug_assertions)
        && let Err(problem) = verify(function)
    {
        panic!("invalid IR after {step}: {problem}\n{function}");
    }
}

/// Stands for a value that is not there yet.
const NO_VALUE: Value = Value(u32::MAX);

/// Keeps the listed instructions, in that order.
fn rearrange(mut function: Function, order: impl Iterator<Item = usize>) -> Function {
    let mut renamed = vec![NO_VALUE; function.insts.len()];
    let mut insts = Vec::with_capacity(function.insts.len());
    for index in order {
        let nop = Inst {
            op: Op::Nop,
            ty: Type::Void,
            args: Default::default(),
        };
        let mut inst = std::mem::replace(&mut function.insts[index], nop);
        inst.args
            .iter_mut()
            .for_each(|arg| *arg = renamed[arg.index()]);
        renamed[index] = Value(insts.len() as u32);
        insts.push(inst);
    }
    Function { insts, ..function }
}
