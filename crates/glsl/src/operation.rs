//! What operators, constructors and pure built-ins compute. The IR's builder folds this same code
//! for constant expressions, so a constant has the bits that the same expression would have at run
//! time.

use ferrogl_ir::{Builder, Compare};
use smallvec::smallvec;

use crate::builtin::function::Body;
use crate::hir::{BinaryOp, Constant, Operation, UnaryOp};
use crate::scalar::{Scalar, Scalars, dot};
use crate::types::{Base, Numeric, Type};

pub fn constant<'b>(b: &'b Builder, ty: &Type, bits: &[u64]) -> Scalars<'b> {
    let mut values = Scalars::with_capacity(bits.len());
    ty.for_each_base(&mut |base| {
        values.push(Scalar::constant(
            b,
            base,
            bits.get(values.len()).copied().unwrap_or(0),
        ))
    });
    values
}

/// Applies a function to each component, where a scalar operand stands for all.
pub fn each<'a, 'b: 'a, T>(
    operands: &'a [Scalars<'b>],
    function: impl Fn(&[Scalar<'b>]) -> T + 'a,
) -> impl Iterator<Item = T> + 'a {
    let size = operands
        .iter()
        .map(|operand| operand.len())
        .max()
        .unwrap_or(0);
    (0..size).map(move |at| {
        function(
            &operands
                .iter()
                .map(|operand| operand[at % operand.len()])
                .collect::<Scalars>(),
        )
    })
}

/// Whether `*` between these types is a product of linear algebra.
pub fn is_linear_product(left: &Type, right: &Type) -> bool {
    let (Some(left), Some(right)) = (left.numeric(), right.numeric()) else {
        return false;
    };
    (left.is_matrix() || right.is_matrix()) && !left.is_scalar() && !right.is_scalar()
}

pub fn binary<'b>(op: BinaryOp, operands: &[Scalars<'b>], types: &[&Type]) -> Scalars<'b> {
    if let (BinaryOp::Mul, true, Some(left)) = (
        op,
        is_linear_product(types[0], types[1]),
        types[0].numeric(),
    ) {
        let rows = if left.is_matrix() {
            usize::from(left.rows)
        } else {
            1
        };
        let row = |at: usize| {
            operands[0][at..]
                .iter()
                .step_by(rows)
                .copied()
                .collect::<Scalars>()
        };
        let columns = operands[1].chunks(operands[0].len() / rows);
        return columns
            .flat_map(|column| (0..rows).map(|at| dot(&row(at), column)))
            .collect();
    }
    let components = each(operands, |x| match op {
        BinaryOp::Add => x[0] + x[1],
        BinaryOp::Sub => x[0] - x[1],
        BinaryOp::Mul => x[0] * x[1],
        BinaryOp::Div => x[0] / x[1],
        BinaryOp::Rem => x[0] % x[1],
        BinaryOp::Shl => x[0] << shift_count(x[0], x[1]),
        BinaryOp::Shr => x[0] >> shift_count(x[0], x[1]),
        BinaryOp::And | BinaryOp::BitAnd => x[0] & x[1],
        BinaryOp::Or | BinaryOp::BitOr => x[0] | x[1],
        BinaryOp::Xor | BinaryOp::BitXor => x[0] ^ x[1],
        BinaryOp::Less => x[0].compare(Compare::Lt, x[1]),
        BinaryOp::Greater => x[0].compare(Compare::Gt, x[1]),
        BinaryOp::LessEqual => x[0].compare(Compare::Le, x[1]),
        BinaryOp::GreaterEqual => x[0].compare(Compare::Ge, x[1]),
        BinaryOp::Equal => x[0].compare(Compare::Eq, x[1]),
        BinaryOp::NotEqual => x[0].compare(Compare::Ne, x[1]),
    });
    match op {
        BinaryOp::Equal => components.reduce(|a, b| a & b).into_iter().collect(),
        BinaryOp::NotEqual => components.reduce(|a, b| a | b).into_iter().collect(),
        _ => components.collect(),
    }
}

/// Counts past the width are undefined; shaders written on GPUs expect them to wrap.
fn shift_count<'b>(value: Scalar<'b>, count: Scalar<'b>) -> Scalar<'b> {
    let count = count.convert(Base::Uint);
    count & count.like(f64::from(32 * value.base.words() - 1))
}

fn construct<'b>(ty: &Type, operands: &[Scalars<'b>], types: &[&Type]) -> Scalars<'b> {
    let all = operands.iter().flatten().copied();
    let Some(to) = ty.numeric() else {
        return all.collect();
    };
    let first = &operands[0];
    let rows = usize::from(to.rows);
    let matrix = |element: &dyn Fn(usize, usize) -> Scalar<'b>| {
        (0..to.components() as usize)
            .map(|at| element(at / rows, at % rows).convert(to.base))
            .collect()
    };
    match types[0].numeric().filter(|_| operands.len() == 1) {
        Some(from) if from.is_scalar() && to.is_matrix() => matrix(&|column, row| {
            if column == row {
                first[0]
            } else {
                first[0].like(0.0)
            }
        }),
        Some(from) if from.is_scalar() => smallvec![first[0].convert(to.base); rows],
        Some(from) if from.is_matrix() && to.is_matrix() => matrix(&|column, row| {
            let inside = column < from.columns.into() && row < from.rows.into();
            if inside {
                first[column * usize::from(from.rows) + row]
            } else {
                first[0].like(f64::from(column == row))
            }
        }),
        _ => all
            .take(to.components() as usize)
            .map(|x| x.convert(to.base))
            .collect(),
    }
}

/// The value of an operation, or `None` if it needs more than its operands.
pub fn apply<'b>(
    operation: &Operation,
    ty: &Type,
    operands: &[Scalars<'b>],
    types: &[&Type],
) -> Option<Scalars<'b>> {
    Some(match operation {
        Operation::Unary(UnaryOp::Plus) => operands[0].clone(),
        Operation::Unary(UnaryOp::Negate) => operands[0].iter().map(|&x| -x).collect(),
        Operation::Unary(UnaryOp::Not | UnaryOp::Complement) => {
            operands[0].iter().map(|&x| !x).collect()
        }
        Operation::Binary(op) => binary(*op, operands, types),
        Operation::Construct => construct(ty, operands, types),
        Operation::Builtin(Body::Each(function), _) => each(operands, function).collect(),
        Operation::Builtin(Body::Whole(function), _) => function(
            operands,
            ty.numeric().unwrap_or(Numeric::vector(Base::Float, 1)),
        ),
        Operation::Builtin(..) => return None,
    })
}

/// The value of an operation on constants.
pub fn fold(
    operation: &Operation,
    ty: &Type,
    operands: &[&Constant],
    types: &[&Type],
) -> Option<Constant> {
    if matches!(operation, Operation::Construct) && ty.numeric().is_none() {
        return Some(
            operands
                .iter()
                .flat_map(|bits| bits.iter().copied())
                .collect(),
        );
    }
    if let Operation::Builtin(Body::Derivative(_), _) = operation {
        return Some(operands[0].iter().map(|_| 0).collect());
    }
    let b = Builder::new();
    let values: Vec<_> = operands
        .iter()
        .zip(types)
        .map(|(bits, ty)| constant(&b, ty, bits))
        .collect();
    apply(operation, ty, &values, types)?
        .iter()
        .map(|x| b.as_const(x.v))
        .collect()
}
