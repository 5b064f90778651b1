//! Reads the text form. Values may have any names, `;` starts a comment, and a constant may be
//! written as a number. Shader intrinsics and tables have no text form that can be read.

use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashMap;

use crate::verify::verify;
use crate::{Access, AtomicOp, Compare, Function, Inst, Op, Rounding, Scope, Type, Value};

#[derive(Debug, PartialEq, Eq)]
pub struct ParseError(String);

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ParseError {}

impl FromStr for Function {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut function = Function::default();
        let mut names = FxHashMap::default();
        for (number, line) in (1..).zip(text.lines()) {
            let line = line.split(';').next().unwrap_or_default().trim();
            if line.is_empty() {
                continue;
            }
            // The name is optional, and an operation's fields have colons too.
            let (name, rest) = line
                .split_once(':')
                .filter(|(name, _)| !name.contains(' '))
                .unwrap_or(("", line));
            let inst = instruction(rest.trim(), &names)
                .map_err(|problem| ParseError(format!("line {number}: {problem}")))?;
            names.insert(name, Value(function.insts.len() as u32));
            function.insts.push(inst);
        }
        verify(&function).map_err(ParseError)?;
        Ok(function)
    }
}

fn instruction(text: &str, names: &FxHashMap<&str, Value>) -> Result<Inst, String> {
    let (ty, text) = match text.split_once(" = ") {
        None => (Type::Void, text),
        Some((name, text)) => (
            by_name([Type::Bool, Type::B32, Type::B64], name).ok_or("unknown type")?,
            text,
        ),
    };
    if text.starts_with(|first: char| first.is_ascii_digit() || first == '-') {
        let bits = constant(text.split(' ').next().unwrap_or(text), ty).ok_or("not a constant")?;
        return Ok(Inst {
            op: Op::Const(bits & ty.mask()),
            ty,
            args: Default::default(),
        });
    }
    let op_end = text
        .rfind([')', '}'])
        .map(|last| last + 1)
        .or(text.find(' '))
        .unwrap_or(text.len());
    let (op, operands) = text.split_at(op_end);
    let value = |name| {
        names
            .get(name)
            .copied()
            .ok_or(format!("`{name}` is not defined"))
    };
    Ok(Inst {
        op: by_name(candidates(op), op).ok_or(format!("`{op}` is not an operation"))?,
        ty,
        args: operands
            .split_whitespace()
            .map(value)
            .collect::<Result<_, _>>()?,
    })
}

fn constant(text: &str, ty: Type) -> Option<u64> {
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None if !text.contains('.') => text.parse::<i64>().ok().map(|number| number as u64),
        None if ty == Type::B64 => text.parse().ok().map(f64::to_bits),
        None => text.parse().ok().map(|number: f32| number.to_bits().into()),
    }
}

/// The candidate that is written as `name`.
fn by_name<T: fmt::Debug>(candidates: impl IntoIterator<Item = T>, name: &str) -> Option<T> {
    candidates
        .into_iter()
        .find(|candidate| format!("{candidate:?}") == name)
}

/// Every operation, with the numbers that `text` has. Matching them by name keeps reading true to
/// writing.
fn candidates(text: &str) -> Vec<Op> {
    use Op::*;
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let mut numbers = words.filter_map(|word| word.parse::<i64>().ok());
    let numbers: [i64; 4] = std::array::from_fn(|_| numbers.next().unwrap_or(0));
    let pattern = numbers.map(|number| number as u8);
    let first = pattern[0];
    let [only_disp, disp] = [numbers[0] as i32, numbers[1] as i32];

    let mut all = vec![
        LaneIndex, If, Else, Block, Loop, End, Break, Barrier, Var, Get, Set, ArrayGet, ArraySet,
        Phi, Nop,
    ];
    all.extend([
        FAdd, FSub, FMul, FDiv, Fma, FNeg, FAbs, FSqrt, FMin, FMax, Select, And, Or, Xor, Not, Shl,
        UShr, SShr,
    ]);
    all.extend([
        IAdd, ISub, IMul, SMulHigh, UMulHigh, SDiv, UDiv, SRem, URem, IAbs, SMin, SMax, UMin, UMax,
    ]);
    all.extend([
        FToS,
        FToSNearest,
        SToF,
        UToF,
        FToU,
        FToF,
        HalfToF,
        FToHalf,
        FToHalfTruncated,
    ]);
    all.extend([
        SExtend, UExtend, Pack64, Low32, High32, Add16, Sub16, AddSat16, SubSat16, Mul16,
        UMulHigh16, Dot16,
    ]);
    all.extend([
        UMin16,
        Active,
        Ballot,
        FromBits,
        Any,
        Prefetch,
        Fence,
        Clock,
        Array(numbers[0] as u32),
    ]);
    all.extend([Param, Result, Shl16, UShr16, Permute, Permute2, Lane].map(|op| op(first)));
    all.extend([
        Bytes(pattern),
        QuadSwizzle(pattern),
        LerpRows {
            halves: text.contains("true"),
        },
    ]);
    all.extend([
        Store { bytes: first, disp },
        StoreRow { disp: only_disp },
        StoreParts { disp: only_disp },
    ]);
    all.extend(
        [
            Rounding::NearestEven,
            Rounding::Down,
            Rounding::Up,
            Rounding::Zero,
        ]
        .map(FRound),
    );
    for how in [
        Compare::Eq,
        Compare::Ne,
        Compare::Lt,
        Compare::Le,
        Compare::Gt,
        Compare::Ge,
    ] {
        all.extend([FCmp(how), SCmp(how), UCmp(how)]);
    }
    for access in [Access::Constant, Access::Ordered] {
        all.extend([
            Load {
                bytes: first,
                access,
                disp,
            },
            LoadRow {
                count: first,
                access,
                disp,
            },
        ]);
        all.push(LoadParts {
            access,
            disp: only_disp,
        });
    }
    for scope in [Scope::Thread, Scope::Process] {
        use AtomicOp as A;
        let integers = [
            A::Add,
            A::SMin,
            A::SMax,
            A::UMin,
            A::UMax,
            A::And,
            A::Or,
            A::Xor,
            A::Exchange,
            A::CompareExchange,
        ];
        all.extend(
            integers
                .into_iter()
                .chain([A::FAdd, A::FMin, A::FMax, A::FCompareExchange])
                .map(|op| Atomic(op, scope)),
        );
    }
    all
}
