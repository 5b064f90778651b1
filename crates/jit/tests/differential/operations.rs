//! Every operation on values, with varying, uniform and constant operands.

use ferrogl_ir::Type::{B32, B64, Bool};
use ferrogl_ir::{Builder, Compare, Op, Op::*, Rounding, Type, Value};

use crate::{ROW_WORDS, Random, Width, check, input, output, own_word};

/// Values at which operations tend to go wrong, as integers, floats and doubles.
fn awkward(random: &mut Random) -> u64 {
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
    let float = if random.below(2) == 0 {
        random.pick(&FLOATS)
    } else {
        random.below(1 << 30) as f64 / 4097.0
    };
    let float = float * random.pick(&[1.0, -1.0]);
    match random.below(4) {
        0 => random.pick(&INTEGERS) as u64,
        1 => (float as f32).to_bits().into(),
        2 => float.to_bits(),
        _ => random.next(),
    }
}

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
    let mut random = Random(1);
    let inputs: Vec<Vec<u64>> = (0..60)
        .map(|_| (0..3 * ROW_WORDS).map(|_| awkward(&mut random)).collect())
        .collect();
    let build = |width| {
        let op = op_for(width);
        let b = Builder::new();
        let mut random = Random(2);
        for mix in 0..54 {
            let operand = |(i, &ty): (usize, &Type)| match mix / 3usize.pow(i as u32) % 3 {
                0 => input(&b, ty, i, own_word(&b)),
                1 => input(&b, ty, i, b.i32(0)),
                _ => b.constant(ty, awkward(&mut random)),
            };
            let args: Vec<Value> = operands.iter().enumerate().map(operand).collect();
            let value = without_nan_payload(&b, op, b.emit(op, result, &args));
            output(&b, mix, value);
            // Storing at a uniform address uses the value's form in a general register.
            if result == B32 && mix < 27 {
                b.param(1).store(4, 0, (54 * ROW_WORDS + mix) * 8, value);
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
        &inputs,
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

/// The builder's rules rewrite what it is given, so here the oracle is arithmetic on the same
/// operands.
#[test]
fn simplification_keeps_integer_results() {
    let ops = [
        IAdd, ISub, IMul, UDiv, URem, And, Or, Xor, Shl, UShr, SShr, SMin, SMax, UMin, UMax,
    ];
    let mut random = Random(3);
    for _ in 0..20_000 {
        let b = Builder::new();
        let inputs = [awkward(&mut random), awkward(&mut random)];
        let mut known: Vec<_> = (0..2)
            .map(|i| (input(&b, B32, 0, b.i32(8 * i)), inputs[i] & B32.mask()))
            .collect();
        let first = random.pick(&ops);
        for op in [
            first,
            if random.below(2) == 0 {
                first
            } else {
                random.pick(&ops)
            },
        ] {
            let bits = awkward(&mut random) & B32.mask();
            let x = known[known.len() - 1];
            let y = if random.below(4) == 0 {
                random.pick(&known)
            } else {
                (b.constant(B32, bits), bits)
            };
            let (x, y) = if random.below(4) == 0 { (y, x) } else { (x, y) };
            known.push((
                b.op(op, &[x.0, y.0]),
                ferrogl_ir::eval::evaluate(op, B32, B32, &[x.1, y.1]).unwrap(),
            ));
        }
        let (value, expected) = known[3];
        output(&b, 0, value);
        let function = b.finish();
        assert_eq!(
            crate::run(
                &ferrogl_jit::Kernel::interpreted(function.clone(), 8),
                &inputs
            )[0],
            expected,
            "{function}"
        );
    }
}
