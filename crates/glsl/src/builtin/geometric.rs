//! Geometric and matrix functions (GLSL 4.50 sections 8.5 and 8.6).

use ferrogl_ir::Compare;
use smallvec::smallvec;

use super::function::Body::*;
use super::function::{Row, functions};
use crate::feature::*;
use crate::scalar::{Scalar, Scalars, dot};

pub const FUNCTIONS: &[Row] = functions! {
    length, ALWAYS, "fd" "S(T)", Whole(|a, _| smallvec![length(&a[0])]);
    distance, ALWAYS, "fd" "S(T,T)", Whole(|a, _| smallvec![length(&zip(&a[0], &a[1], |x, y| x - y))]);
    dot, ALWAYS, "fd" "S(T,T)", Whole(|a, _| smallvec![dot(&a[0], &a[1])]);
    cross, ALWAYS, "fd" "3(3,3)", Whole(|a, _| cross(&a[0], &a[1]));
    normalize, ALWAYS, "fd" "T(T)", Whole(|a, _| scale(&a[0], a[0][0].like(1.0) / length(&a[0])));
    faceforward, ALWAYS, "fd" "T(T,T,T)", Whole(|a, _| face_forward(&a[0], dot(&a[2], &a[1])));
    reflect, ALWAYS, "fd" "T(T,T)", Whole(|a, _| reflect(&a[0], &a[1]));
    refract, ALWAYS, "fd" "T(T,T,S)", Whole(|a, _| refract(&a[0], &a[1], a[2][0]));
    matrixCompMult, ALWAYS, "fd" "M(M,M)", Each(|a| a[0] * a[1]);
    outerProduct, V120, "fd" "M(C,R)", Whole(|a, _| a[1].iter().flat_map(|&factor| scale(&a[0], factor)).collect());
    transpose, V120, "fd" "N(M)", Whole(|a, returns| transpose(&a[0], returns.columns.into()));
    determinant, V120, "fd" "S(Q)", Whole(|a, _| smallvec![determinant(&a[0])]);
    inverse, V140, "fd" "Q(Q)", Whole(|a, _| inverse(&a[0]));
};

fn zip<'b>(
    a: &[Scalar<'b>],
    b: &[Scalar<'b>],
    f: impl Fn(Scalar<'b>, Scalar<'b>) -> Scalar<'b>,
) -> Scalars<'b> {
    a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect()
}

fn scale<'b>(v: &[Scalar<'b>], factor: Scalar<'b>) -> Scalars<'b> {
    v.iter().map(|&x| x * factor).collect()
}

fn length<'b>(v: &[Scalar<'b>]) -> Scalar<'b> {
    if let [x] = v {
        x.abs()
    } else {
        dot(v, v).sqrt()
    }
}

/// Unfused, so that the product of parallel vectors is exactly zero.
fn cross<'b>(a: &[Scalar<'b>], b: &[Scalar<'b>]) -> Scalars<'b> {
    [(1, 2), (2, 0), (0, 1)]
        .into_iter()
        .map(|(i, j)| a[i] * b[j] - a[j] * b[i])
        .collect()
}

fn face_forward<'b>(normal: &[Scalar<'b>], facing: Scalar<'b>) -> Scalars<'b> {
    let keep = facing.compare(Compare::Lt, facing.like(0.0));
    normal.iter().map(|&n| keep.select(n, -n)).collect()
}

fn reflect<'b>(incident: &[Scalar<'b>], normal: &[Scalar<'b>]) -> Scalars<'b> {
    let factor = dot(normal, incident) * normal[0].like(-2.0);
    zip(incident, normal, |i, n| factor.mul_add(n, i))
}

fn refract<'b>(incident: &[Scalar<'b>], normal: &[Scalar<'b>], eta: Scalar<'b>) -> Scalars<'b> {
    let cosine = dot(normal, incident);
    let zero = eta.like(0.0);
    let one = eta.like(1.0);
    let k = one - eta * eta * (one - cosine * cosine);
    let reflects = k.compare(Compare::Lt, zero);
    let factor = -eta.mul_add(cosine, k.sqrt());
    zip(incident, normal, |i, n| {
        reflects.select(zero, factor.mul_add(n, eta * i))
    })
}

fn transpose<'b>(m: &[Scalar<'b>], rows: usize) -> Scalars<'b> {
    (0..rows)
        .flat_map(|row| m[row..].iter().step_by(rows).copied())
        .collect()
}

/// The signed determinant of a square matrix without the row and column of one element.
fn cofactor<'b>(m: &[Scalar<'b>], column: usize, row: usize) -> Scalar<'b> {
    let n = m.len().isqrt();
    let minor: Scalars = (0..m.len())
        .filter(|at| at / n != column && at % n != row)
        .map(|at| m[at])
        .collect();
    if (column + row).is_multiple_of(2) {
        determinant(&minor)
    } else {
        -determinant(&minor)
    }
}

fn determinant<'b>(m: &[Scalar<'b>]) -> Scalar<'b> {
    match *m {
        [x] => x,
        [a, b, c, d] => a * d - b * c,
        _ => {
            let n = m.len().isqrt();
            dot(
                &m[..n],
                &(0..n).map(|row| cofactor(m, 0, row)).collect::<Scalars>(),
            )
        }
    }
}

fn inverse<'b>(m: &[Scalar<'b>]) -> Scalars<'b> {
    let n = m.len().isqrt();
    let cofactors: Scalars = (0..m.len()).map(|at| cofactor(m, at / n, at % n)).collect();
    scale(
        &transpose(&cofactors, n),
        m[0].like(1.0) / dot(&m[..n], &cofactors[..n]),
    )
}
