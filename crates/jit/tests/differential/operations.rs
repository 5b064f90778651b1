//! Every operation on values, with varying, uniform and constant operands.

use std::sync::LazyLock;

use ferrogl_ir::Type::{B32, B64, Bool};
use ferrogl_ir::{Builder, Compare, Op, Op::*, Rounding, Type, Value};
use ferrogl_testing::{for_all, sample};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any, prop_compose, prop_oneof};
use proptest::sample::{Index, select};
use proptest::{bool::weighted, option};

use crate::{ROW_WORDS, Width, check, input, output, own_word};

/// Values at which operations tend to go wrong, as integers, floats and doubles.
fn awkward() -> impl Strategy<Value = u64> {
    const INTEGERS: [i64; 14] = [
        0,
        1,
        -1,
        2,
        3,
        7,
        31,
        32,
        63,
        64,
        0x7fff_ffff,
        0x8000_0000,
        0x8000_8000,
        i64::MIN,
    ];
    const FLOATS: [f64; 14] = [
        0.0,
        0.5,
        1.0,
        1.5,
        2.5,
        1e-40,
        1e-310,
        65520.0,
        2147483648.0,
        3e9,
        4294967296.0,
        1e19,
        f64::INFINITY,
        f64::NAN,
    ];
    let magnitude = prop_oneof![
        select(&FLOATS),
        (0..1 << 30).prop_map(|n| f64::from(n) / 4097.0)
    ];
    let float = (magnitude, select(&[1.0, -1.0])).prop_map(|(magnitude, sign)| magnitude * sign);
    prop_oneof![
        select(&INTEGERS).prop_map(|integer| integer as u64),
        float
            .clone()
            .prop_map(|float| (float as f32).to_bits().into()),
        float.prop_map(f64::to_bits),
        any::<u64>(),
    ]
}

/// Twice over, each way for three operands to be varying, uniform or constant.
const MIXES: usize = 2 * 3 * 3 * 3;

static INPUTS: LazyLock<Vec<Vec<u64>>> =
    LazyLock::new(|| sample(vec(vec(awkward(), 3 * ROW_WORDS), 60)));
/// By mix, and by operand.
static CONSTANTS: LazyLock<Vec<Vec<u64>>> = LazyLock::new(|| sample(vec(vec(awkward(), 3), MIXES)));

/// Which of several NaNs an operation passes on is not defined.
fn without_nan_payload(b: &Builder, op: Op, value: Value) -> Value {
    if !matches!(
        op,
        FAdd | FSub | FMul | FDiv | Fma | FSqrt | FMin | FMax | FRound(_) | FToF
    ) {
        return value;
    }
    b.op(
        Select,
        &[
            b.op(FCmp(Compare::Ne), &[value, value]),
            b.constant(b.type_of(value), 42),
            value,
        ],
    )
}

fn check_op(op: Op, operands: &[Type], result: Type) {
    check_op_of_width(|_| op, operands, result);
}

fn check_op_of_width(op_for: impl Fn(Width) -> Op, operands: &[Type], result: Type) {
    let build = |width| {
        let op = op_for(width);
        let b = Builder::new();
        for mix in 0..MIXES {
            let operand = |(i, &ty): (usize, &Type)| match mix / 3usize.pow(i as u32) % 3 {
                0 => input(&b, ty, i, own_word(&b)),
                1 => input(&b, ty, i, b.i32(0)),
                _ => b.constant(ty, CONSTANTS[mix][i]),
            };
            let args: Vec<Value> = operands.iter().enumerate().map(operand).collect();
            let value = without_nan_payload(&b, op, b.emit(op, result, &args));
            output(&b, mix, value);
            // Storing at a uniform address uses the value's form in a general register.
            if result == B32 && mix < MIXES / 2 {
                b.param(1).store(4, 0, (MIXES * ROW_WORDS + mix) * 8, value);
            }
        }
        b.finish()
    };
    let op = op_for(Width {
        lanes: 16,
        register: 16,
    });
    check(
        &format!("{op:?} {operands:?} to {result:?}"),
        build,
        &INPUTS,
    );
}

#[test]
fn arithmetic_agrees_at_both_widths() {
    let rounding = [
        Rounding::NearestEven,
        Rounding::Down,
        Rounding::Up,
        Rounding::Zero,
    ]
    .map(FRound);
    for ty in [B32, B64] {
        [FNeg, FAbs, FSqrt, IAbs, Not]
            .into_iter()
            .chain(rounding)
            .for_each(|op| check_op(op, &[ty], ty));
        for op in [
            FAdd, FSub, FMul, FDiv, FMin, FMax, IAdd, ISub, IMul, SDiv, UDiv, SRem, URem, SMin,
            SMax, UMin, UMax,
        ] {
            check_op(op, &[ty, ty], ty);
        }
        [Shl, UShr, SShr]
            .into_iter()
            .for_each(|op| check_op(op, &[ty, B32], ty));
        check_op(Fma, &[ty; 3], ty);
    }
}

#[test]
fn comparisons_and_logic_agree() {
    for how in [
        Compare::Eq,
        Compare::Ne,
        Compare::Lt,
        Compare::Le,
        Compare::Gt,
        Compare::Ge,
    ] {
        for op in [FCmp(how), SCmp(how), UCmp(how)] {
            [B32, B64]
                .into_iter()
                .for_each(|ty| check_op(op, &[ty, ty], Bool));
        }
    }
    for ty in [Bool, B32, B64] {
        [And, Or, Xor]
            .into_iter()
            .for_each(|op| check_op(op, &[ty, ty], ty));
        check_op(Select, &[Bool, ty, ty], ty);
    }
    check_op(Not, &[Bool], Bool);
}

#[test]
fn conversions_agree() {
    for (from, to) in [(B32, B32), (B32, B64), (B64, B32), (B64, B64)] {
        [FToS, FToSNearest, SToF, UToF, FToU, FToF]
            .into_iter()
            .for_each(|op| check_op(op, &[from], to));
    }
    [HalfToF, FToHalf, FToHalfTruncated]
        .into_iter()
        .for_each(|op| check_op(op, &[B32], B32));
    [SExtend, UExtend]
        .into_iter()
        .for_each(|op| check_op(op, &[B32], B64));
    [Low32, High32]
        .into_iter()
        .for_each(|op| check_op(op, &[B64], B32));
    check_op(Pack64, &[B32, B32], B64);
}

#[test]
fn packed_arithmetic_agrees() {
    let products = [SMulHigh, UMulHigh, Mul16, UMulHigh16, Dot16];
    for op in [Add16, Sub16, AddSat16, SubSat16, UMin16]
        .into_iter()
        .chain(products)
    {
        check_op(op, &[B32, B32], B32);
    }
    [Shl16(3), Shl16(16), UShr16(9), Bytes([2, 9, 0, 3])]
        .into_iter()
        .for_each(|op| check_op(op, &[B32], B32));
}

#[test]
fn operations_across_lanes_agree() {
    [
        QuadSwizzle([1, 1, 3, 0]),
        Lane(0),
        Lane(4),
        Lane(7),
        Lane(13),
    ]
    .into_iter()
    .for_each(|op| check_op(op, &[B32], B32));
    check_op_of_width(|width| Permute(width.register as u8), &[B32; 2], B32);
    check_op_of_width(|width| Permute2(width.register as u8), &[B32; 3], B32);
    check_op(Ballot, &[Bool], B32);
    check_op(FromBits, &[B32], Bool);
    check_op(Any, &[Bool], Bool);
}

/// An operation on the last value of a chain.
#[derive(Clone, Debug)]
struct Link {
    op: Op,
    constant: u64,
    /// An earlier value, to take the constant's place.
    earlier: Option<Index>,
    is_swapped: bool,
}

prop_compose! {
    fn link()(
        op in select(&[
            IAdd, ISub, IMul, UDiv, URem, And, Or, Xor, Shl, UShr, SShr, SMin, SMax, UMin, UMax,
        ]),
        constant in awkward(),
        earlier in option::weighted(0.25, any::<Index>()),
        is_swapped in weighted(0.25),
    ) -> Link {
        Link { op, constant, earlier, is_swapped }
    }
}

/// A value, and what arithmetic says that it is.
#[derive(Clone, Copy)]
struct Known {
    value: Value,
    bits: u64,
}

fn check_chain(inputs: [u64; 2], links: [Link; 2]) {
    let b = Builder::new();
    let loaded = |i: usize| Known {
        value: input(&b, B32, 0, b.i32(8 * i)),
        bits: inputs[i] & B32.mask(),
    };
    let mut known = vec![loaded(0), loaded(1)];
    let mut last = known[1];
    for link in links {
        let bits = link.constant & B32.mask();
        let other = match link.earlier {
            Some(index) => *index.get(&known),
            None => Known {
                value: b.constant(B32, bits),
                bits,
            },
        };
        let [x, y] = if link.is_swapped {
            [other, last]
        } else {
            [last, other]
        };
        last = Known {
            value: b.op(link.op, &[x.value, y.value]),
            bits: ferrogl_ir::eval::evaluate(link.op, B32, B32, &[x.bits, y.bits]).unwrap(),
        };
        known.push(last);
    }
    output(&b, 0, last.value);
    let function = b.finish();
    let kernel = ferrogl_jit::Kernel::interpreted(function.clone(), 8);
    assert_eq!(crate::run(&kernel, &inputs)[0], last.bits, "{function}");
}

/// The builder's rules rewrite what it is given, so here the oracle is arithmetic on the same
/// operands.
#[test]
fn simplification_keeps_integer_results() {
    // Many of the rules are for an operation on the result of the same one.
    let links = (link(), link(), any::<bool>()).prop_map(|(first, second, repeats)| {
        let op = if repeats { first.op } else { second.op };
        [first, Link { op, ..second }]
    });
    let chains = ([awkward(), awkward()], links);
    for_all(20_000, chains, |(inputs, links)| check_chain(inputs, links));
}
