//! Functions: flat lists of instructions with structured control flow.
//!
//! # Rules
//!
//! - An instruction's [`Value`] is its index. It can be used from there to the `Else` or `End` of
//!   the construct that holds it. Variables ([`Op::Var`]) carry values out of constructs and round
//!   loops.
//! - Lanes that did not take a branch, or that broke out, are *inactive*. Arithmetic and loads
//!   ignore that and compute every lane. `Set`, `ArraySet`, `Break`, stores and atomics affect
//!   active lanes only. Code in which no lane is active has no effect.
//! - A value is *uniform* when it is the same in every lane by construction: constants, parameters,
//!   the results of `Lane`, `Ballot` and `Any`, whatever is computed or loaded from uniform values
//!   alone, and variables that are only set to uniform values under control flow that is uniform
//!   relative to their declaration. Pointers must be uniform. Executors infer uniformity.
//! - What `Get` gives in an inactive lane is unspecified: passes may let it see a `Set` that the
//!   lane missed. So combine a condition with `Active` before `Any` or `Ballot`, and clamp an
//!   offset after reading it.
//! - Lanes `4q..4q + 4` are a quad: in fragment code, the pixels (0, 0), (1, 0), (0, 1) and (1, 1).
//! - Floating point is IEEE 754, rounded to nearest even, with denormals flushed to zero. Nothing
//!   is fused or reassociated: a front end that wants a fused multiply-add emits one.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::op::Op;

/// The result of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Values are bits: the operation decides whether they are integers or floats, so there are no bit
/// casts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// No value.
    Void,
    Bool,
    B32,
    /// Doubles, 64-bit integers and pointers.
    B64,
}

impl Type {
    /// The bits that a value of the type can have set.
    pub fn mask(self) -> u64 {
        match self {
            Type::Void => 0,
            Type::Bool => 1,
            Type::B32 => u32::MAX.into(),
            Type::B64 => u64::MAX,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inst {
    pub op: Op,
    pub ty: Type,
    pub args: SmallVec<[Value; 4]>,
}

impl Inst {
    pub fn as_const(&self) -> Option<u64> {
        match self.op {
            Op::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// The `Bool` that limits a store or an atomic to some lanes, once control flow no longer does.
    pub fn guard(&self) -> Option<Value> {
        self.args.get(self.op.guard_position()?).copied()
    }

    /// The values that a control instruction hands to phis.
    pub fn edge_args(&self) -> &[Value] {
        match self.op {
            Op::Break => &self.args[2..],
            Op::Loop | Op::Else | Op::End => &self.args,
            _ => &[],
        }
    }
}

/// The most parameters that a function takes. Each is a uniform `B64`.
pub const MAX_PARAMS: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Function {
    pub insts: Vec<Inst>,
    /// Constant data, addressed by [`Op::Table`]. Executors keep it alive with their code.
    pub tables: Vec<Arc<[u32]>>,
}

impl std::ops::Index<Value> for Function {
    type Output = Inst;

    fn index(&self, value: Value) -> &Inst {
        &self.insts[value.index()]
    }
}
