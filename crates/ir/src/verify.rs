//! Checks a function's invariants:
//!
//! - Constructs nest, `Else` divides an `If` once, and `Break` names an open `Block` or `Loop`.
//! - Every operand is defined earlier, in a construct that is still open.
//! - Every operation has the number and types of operands that [`crate::op`] gives it.
//! - Variables and arrays are only named by their own operations.

use crate::function::MAX_PARAMS;
use crate::{Function, Inst, Op, Type};

/// Describes the first broken invariant.
pub fn verify(function: &Function) -> Result<(), String> {
    let mut in_scope = vec![false; function.insts.len()];
    let mut open: Vec<(Op, usize)> = Vec::new();
    for (index, inst) in function.insts.iter().enumerate() {
        let fail = |problem: &str| Err(format!("v{index} ({inst}): {problem}"));
        if let Some(arg) = inst
            .args
            .iter()
            .find(|arg| in_scope.get(arg.index()) != Some(&true))
        {
            return fail(&format!("{arg} is not in scope"));
        }
        if !names_fit(function, inst) {
            return fail("an operand is the wrong kind of instruction");
        }
        let types: Vec<Type> = inst.args.iter().map(|&arg| function[arg].ty).collect();
        if !types_fit(function, inst, &types) {
            return fail(&format!("{types:?} cannot give {:?}", inst.ty));
        }
        if matches!(inst.op, Op::Else | Op::End) {
            match open.pop() {
                Some((opener, start)) if inst.op == Op::End || opener == Op::If => {
                    in_scope[start..index].fill(false)
                }
                _ => return fail("no construct to close"),
            }
        }
        if matches!(inst.op, Op::If | Op::Else | Op::Block | Op::Loop) {
            open.push((inst.op, index));
        }
        in_scope[index] = true;
    }
    open.last().map_or(Ok(()), |(_, start)| {
        Err(format!("v{start} is never closed"))
    })
}

fn names_fit(function: &Function, inst: &Inst) -> bool {
    inst.args.iter().enumerate().all(|(position, &arg)| {
        match (position, inst.op, function[arg].op) {
            (0, Op::Get | Op::Set, named) => named == Op::Var,
            (0, Op::ArrayGet | Op::ArraySet, named) => matches!(named, Op::Array(_)),
            (0, Op::Break, named) => matches!(named, Op::Block | Op::Loop),
            (0, Op::Result(n), Op::LoadRow { count, .. }) => {
                n / count < function[arg].args.len() as u8 - 1
            }
            (0, Op::Result(n), Op::LerpRows { .. }) => n < 4,
            (0, Op::Result(_), named) => matches!(named, Op::Shader(_)),
            (_, _, named) => {
                !matches!(named, Op::Var | Op::Array(_)) && function[arg].ty != Type::Void
            }
        }
    })
}

fn types_fit(function: &Function, inst: &Inst, mut types: &[Type]) -> bool {
    use Op::*;
    use Type::{B32, B64, Bool, Void};
    if inst.guard().is_some() {
        let Some((Bool, rest)) = types.split_last() else {
            return false;
        };
        types = rest;
    }
    let ty = inst.ty;
    let number = |ty| matches!(ty, B32 | B64);
    let is = |operands: &[Type], result| types == operands && ty == result;
    let parts = |pointers: &[Type]| {
        matches!(pointers.len(), 1 | 2 | 4 | 8) && pointers.iter().all(|&ty| ty == B64)
    };
    let sized = |bytes| if bytes == 8 { B64 } else { B32 };
    match inst.op {
        Shader(_) | Result(_) | Loop | Else | End => true,
        Const(bits) => types.is_empty() && bits & !ty.mask() == 0,
        Param(index) => is(&[], B64) && usize::from(index) < MAX_PARAMS,
        Table(index) => is(&[], B64) && (index as usize) < function.tables.len(),
        LaneIndex => is(&[], B32),
        Active => is(&[], Bool),
        Clock => is(&[], B64),
        Prefetch => is(&[B64, B64], Void),
        Block | Barrier | Fence | Nop => is(&[], Void),
        Phi => types.is_empty(),
        Array(len) => types.is_empty() && len > 0,
        If => is(&[Bool], Void),
        Break => types.starts_with(&[Void, Bool]),
        Var | Get | Not => types == [ty],
        Set => matches!(types, [var, value] if var == value),
        ArrayGet => types == [ty, B32],
        ArraySet => matches!(types, [array, B32, value] if array == value),
        FNeg | FAbs | FSqrt | FRound(_) | IAbs => number(ty) && types == [ty],
        FAdd | FSub | FMul | FDiv | FMin | FMax | IAdd | ISub | IMul | SDiv | UDiv | SRem
        | URem | SMin | SMax | UMin | UMax => number(ty) && types == [ty, ty],
        And | Or | Xor => types == [ty, ty],
        Fma => number(ty) && types == [ty; 3],
        Shl | UShr | SShr => number(ty) && types == [ty, B32],
        FCmp(_) | SCmp(_) | UCmp(_) => is(&[B32, B32], Bool) || is(&[B64, B64], Bool),
        Select => types == [Bool, ty, ty],
        FToS | FToSNearest | SToF | UToF | FToU | FToF => {
            number(ty) && matches!(types, [B32 | B64])
        }
        SExtend | UExtend => is(&[B32], B64),
        Pack64 => is(&[B32, B32], B64),
        Low32 | High32 => is(&[B64], B32),
        HalfToF | FToHalf | FToHalfTruncated | Shl16(_) | UShr16(_) | Bytes(_) | QuadSwizzle(_)
        | Lane(_) => is(&[B32], B32),
        SMulHigh | UMulHigh | Permute(_) => is(&[B32, B32], B32),
        Add16 | Sub16 | AddSat16 | SubSat16 | Mul16 | UMulHigh16 | Dot16 | UMin16 => {
            is(&[B32, B32], B32)
        }
        Permute2(_) => is(&[B32; 3], B32),
        Ballot => is(&[Bool], B32),
        FromBits => is(&[B32], Bool),
        Any => is(&[Bool], Bool),
        Load { bytes, .. } => is(&[B64, B32], sized(bytes)),
        LoadRow { count, .. } => {
            ty == Void
                && types.len() >= 2
                && [B64, B32, B64, B64, B64].starts_with(types)
                && (1..=4).contains(&count)
        }
        LerpRows { .. } => is(&[B64, B32, B64, B32, B32], Void),
        LoadParts { .. } => ty == B32 && parts(types),
        Store { bytes, .. } => is(&[B64, B32, sized(bytes)], Void),
        StoreRow { .. } => is(&[B64, B32, B32, B32, B32, B32], Void),
        StoreParts { .. } => types.strip_prefix(&[B32, Bool]).is_some_and(parts),
        Atomic(..) => is(
            &[B64, B32, B32, B32][..inst.op.guard_position().unwrap_or(0)],
            B32,
        ),
    }
}
