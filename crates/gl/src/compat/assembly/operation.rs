//! The arithmetic instructions (ARB_vertex_program, section 2.14.5, and ARB_fragment_program,
//! section 3.11.5).

use std::array::from_fn;

use ferrogl_ir::{F32, math};

use super::Kind;
use crate::compat::fixed::vector::{Vec4, dot, power, xyz};

type Formula = for<'b> fn(&[Vec4<'b>]) -> Vec4<'b>;

/// What an instruction's operands are.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// One component, which comes in all four places.
    Scalar,
    Vector,
}

pub struct Operation {
    pub name: &'static str,
    pub operands: usize,
    pub shape: Shape,
    /// The only kind of program that has it.
    pub only: Option<Kind>,
    pub formula: Formula,
}

fn one_if(condition: ferrogl_ir::Bool) -> F32 {
    condition.select(condition.b.f32(1.0), 0.0)
}

/// 2 to the power of a whole number.
fn power_of_two(exponent: F32) -> F32 {
    math::ldexp(exponent.b.f32(1.0), exponent.clamp(-256.0, 256.0).to_int())
}

fn logarithm(value: F32) -> Vec4 {
    let magnitude = value.abs();
    let (fraction, exponent) = math::frexp(value.abs());
    [
        (exponent - 1).to_float(),
        fraction * 2.0,
        math::log2(magnitude),
        value.b.f32(1.0),
    ]
}

fn lit([diffuse, specular, _, exponent]: Vec4) -> Vec4 {
    let one = diffuse.b.f32(1.0);
    [
        one,
        diffuse.max(0.0),
        diffuse
            .gt(0.0)
            .select(power(specular, exponent.clamp(-128.0, 128.0)), 0.0),
        one,
    ]
}

macro_rules! operations {
    ($($name:ident($operands:literal $shape:ident) $($only:ident)? = |$v:ident| $formula:expr;)*) => {
        pub static OPERATIONS: &[Operation] = &[$(Operation {
            name: stringify!($name),
            operands: $operands,
            shape: Shape::$shape,
            only: [$(Some(Kind::$only),)? None][0],
            formula: |$v| $formula,
        },)*];
    };
}

operations! {
    ABS(1 Vector) = |v| v[0].map(F32::abs);
    ADD(2 Vector) = |v| from_fn(|c| v[0][c] + v[1][c]);
    CMP(3 Vector) Fragment = |v| from_fn(|c| v[0][c].lt(0.0).select(v[1][c], v[2][c]));
    COS(1 Scalar) Fragment = |v| [math::cos(v[0][0]); 4];
    DP3(2 Vector) = |v| [dot(xyz(v[0]), xyz(v[1])); 4];
    DP4(2 Vector) = |v| [dot(v[0], v[1]); 4];
    DPH(2 Vector) = |v| [dot(xyz(v[0]), xyz(v[1])) + v[1][3]; 4];
    DST(2 Vector) = |v| [v[0][0].b.f32(1.0), v[0][1] * v[1][1], v[0][2], v[1][3]];
    EX2(1 Scalar) = |v| [math::exp2(v[0][0]); 4];
    EXP(1 Scalar) Vertex = |v| [power_of_two(v[0][0].floor()), v[0][0] - v[0][0].floor(), math::exp2(v[0][0]), v[0][0].b.f32(1.0)];
    FLR(1 Vector) = |v| v[0].map(F32::floor);
    FRC(1 Vector) = |v| v[0].map(|x| x - x.floor());
    LG2(1 Scalar) = |v| [math::log2(v[0][0]); 4];
    LIT(1 Vector) = |v| lit(v[0]);
    LOG(1 Scalar) Vertex = |v| logarithm(v[0][0]);
    LRP(3 Vector) Fragment = |v| from_fn(|c| v[0][c].mul_add(v[1][c], (1.0 - v[0][c]) * v[2][c]));
    MAD(3 Vector) = |v| from_fn(|c| v[0][c].mul_add(v[1][c], v[2][c]));
    MAX(2 Vector) = |v| from_fn(|c| v[0][c].max(v[1][c]));
    MIN(2 Vector) = |v| from_fn(|c| v[0][c].min(v[1][c]));
    MOV(1 Vector) = |v| v[0];
    MUL(2 Vector) = |v| from_fn(|c| v[0][c] * v[1][c]);
    POW(2 Scalar) = |v| [power(v[0][0].abs(), v[1][0]); 4];
    RCP(1 Scalar) = |v| [1.0 / v[0][0]; 4];
    RSQ(1 Scalar) = |v| [1.0 / v[0][0].abs().sqrt(); 4];
    SCS(1 Scalar) Fragment = |v| [math::cos(v[0][0]), math::sin(v[0][0]), v[0][0].b.f32(0.0), v[0][0].b.f32(1.0)];
    SGE(2 Vector) = |v| from_fn(|c| one_if(v[0][c].ge(v[1][c])));
    SIN(1 Scalar) Fragment = |v| [math::sin(v[0][0]); 4];
    SLT(2 Vector) = |v| from_fn(|c| one_if(v[0][c].lt(v[1][c])));
    SUB(2 Vector) = |v| from_fn(|c| v[0][c] - v[1][c]);
    XPD(2 Vector) = |v| from_fn(|c| v[0][(c + 1) % 3] * v[1][(c + 2) % 3] - v[0][(c + 2) % 3] * v[1][(c + 1) % 3]);
}
