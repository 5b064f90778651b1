//! Expands 32-bit division, which no vector unit has: by a multiplication if the divisor is
//! constant, and else through doubles, where it is exact.

use crate::{I32, Op, Rounding, Type};

pub fn expand<'b>(op: Op, dividend: I32<'b>, divisor: I32<'b>) -> I32<'b> {
    let quotient = match op {
        Op::UDiv | Op::URem => unsigned_quotient(dividend, divisor),
        _ => {
            let negative = (dividend ^ divisor).sar(31);
            (unsigned_quotient(dividend.abs(), divisor.abs()) ^ negative) - negative
        }
    };
    let result = if matches!(op, Op::UDiv | Op::SDiv) {
        quotient
    } else {
        dividend - quotient * divisor
    };
    divisor.ne(0).select(result, -1)
}

fn unsigned_quotient<'b>(dividend: I32<'b>, divisor: I32<'b>) -> I32<'b> {
    let b = dividend.b;
    match b.as_const(divisor.v) {
        Some(0) => divisor,
        Some(constant) if constant.is_power_of_two() => dividend >> constant.ilog2(),
        // Granlund and Montgomery's round-up method.
        Some(constant) => {
            let shift = constant.ilog2();
            let magic = (((2 << shift) - constant) << 32) / constant + 1;
            let high: I32 = dividend.binary(Op::UMulHigh, magic as u32);
            (((dividend - high) >> 1) + high) >> shift
        }
        None => {
            // A double of 2^52 plus an integer has that integer in its low word.
            let bias = b.constant(Type::B64, ((1u64 << 52) as f64).to_bits());
            let double = |x: I32| {
                b.op(
                    Op::FSub,
                    &[b.op(Op::Pack64, &[x.v, b.op(Op::High32, &[bias])]), bias],
                )
            };
            let quotient = b.op(
                Op::FRound(Rounding::Down),
                &[b.op(Op::FDiv, &[double(dividend), double(divisor)])],
            );
            b.wrap(b.op(Op::Low32, &[b.op(Op::FAdd, &[quotient, bias])]))
        }
    }
}
