//! Functions across invocations (ARB_shader_group_vote and ARB_shader_ballot).
//!
//! A subgroup is a quad, which every executor has, so that results do not depend on the vector
//! width.

use ferrogl_ir::shader::{Intrinsic, SystemValue};
use ferrogl_ir::{Bool, Builder, I32};

use super::function::Body::Across;
use super::function::{Row, functions};
use crate::feature::*;
use crate::scalar::Scalar;
use crate::types::Base;

const SIZE: u8 = 4;

pub const FUNCTIONS: &[Row] = functions! {
    anyInvocation, V460, "b" "S(S)", Across(any);
    allInvocations, V460, "b" "S(S)", Across(all);
    allInvocationsEqual, V460, "b" "S(S)", Across(all_equal);
    anyInvocationARB, VOTES_ARB, "b" "S(S)", Across(any);
    allInvocationsARB, VOTES_ARB, "b" "S(S)", Across(all);
    allInvocationsEqualARB, VOTES_ARB, "b" "S(S)", Across(all_equal);
    anyInvocationEXT, VOTES_EXT, "b" "S(S)", Across(any);
    allInvocationsEXT, VOTES_EXT, "b" "S(S)", Across(all);
    allInvocationsEqualEXT, VOTES_EXT, "b" "S(S)", Across(all_equal);
    ballotARB, BALLOT, "b" "uint64_t(S)", Across(|x| unsigned(ballot(x[0])).convert(Base::Uint64));
    readInvocationARB, BALLOT, "fju" "T(T,uint)", Across(|x| read(x[0], |lane| x[1].i32().eq(lane)));
    readFirstInvocationARB, BALLOT, "fju" "T(T)", Across(read_first);
};

/// The built-in variables that tell an invocation its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    Size,
    Invocation,
    EqMask,
    GeMask,
    GtMask,
    LeMask,
    LtMask,
}

impl Position {
    pub fn value(self, b: &Builder) -> Scalar<'_> {
        let own = 1 << invocation(b);
        let everyone = (1 << SIZE) - 1;
        let below = own - 1;
        let mask = match self {
            Self::Size => return unsigned(b.i32(u32::from(SIZE))),
            Self::Invocation => return unsigned(invocation(b)),
            Self::EqMask => own,
            Self::GeMask => below ^ everyone,
            Self::GtMask => (below | own) ^ everyone,
            Self::LeMask => below | own,
            Self::LtMask => below,
        };
        unsigned(mask).convert(Base::Uint64)
    }
}

fn unsigned(value: I32<'_>) -> Scalar<'_> {
    Scalar {
        b: value.b,
        v: value.v,
        base: Base::Uint,
    }
}

fn invocation(b: &Builder) -> I32<'_> {
    b.lane_index() & i32::from(SIZE - 1)
}

/// A bit for each active invocation in which a condition holds.
fn ballot(condition: Scalar<'_>) -> I32<'_> {
    let b = condition.b;
    let is_absent: Bool = b.wrap(b.intrinsic(Intrinsic::System(SystemValue::Absent), &[]));
    let own = (b.wrap::<Bool>(condition.v) & b.active() & !is_absent).select(1 << invocation(b), 0);
    let pair = own | own.quad([1, 0, 3, 2]);
    pair | pair.quad([2, 3, 0, 1])
}

fn any<'b>(x: &[Scalar<'b>]) -> Scalar<'b> {
    ballot(x[0]).ne(0).into()
}

fn all<'b>(x: &[Scalar<'b>]) -> Scalar<'b> {
    !any(&[!x[0]])
}

fn all_equal<'b>(x: &[Scalar<'b>]) -> Scalar<'b> {
    all(x) | !any(x)
}

/// The value in the first invocation that `is_wanted`, or else in the last.
fn read<'b>(value: Scalar<'b>, is_wanted: impl Fn(i32) -> Bool<'b>) -> Scalar<'b> {
    let of = |lane: u8| value.i32().quad([lane; 4]);
    let chosen = (0..SIZE - 1).rev().fold(of(SIZE - 1), |later, lane| {
        is_wanted(lane.into()).select(of(lane), later)
    });
    Scalar {
        v: chosen.v,
        ..value
    }
}

fn read_first<'b>(x: &[Scalar<'b>]) -> Scalar<'b> {
    let active = ballot(x[0].b.bool(true).into());
    read(x[0], |lane| (active & (1 << lane)).ne(0))
}
