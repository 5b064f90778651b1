//! The table of built-in functions (GLSL 4.50 section 8), and the overloads that its rows stand
//! for.
//!
//! A row's signatures, such as `T(T,S)|T(T,T)`, are written once for all its component types and
//! sizes:
//!
//! | Letter | Stands for |
//! | --- | --- |
//! | `T`, `V` | a scalar or vector of the row's component type; a vector only |
//! | `S`, `2`, `3`, `4` | one, two, three or four of that component type |
//! | `B`, `I`, `U`, `F`, `D`, `L`, `K` | as many bools, ints, uints, floats, doubles, int64s or uint64s as `T` has |
//! | `M`, `N`, `Q` | a matrix; its transpose; a square matrix |
//! | `C`, `R` | a column and a row of `M` |
//!
//! A leading `>` marks an `out` parameter and `&` an `inout` one. Component types are
//! `f d i u l k b` in the order of the third line; `j` is an `i` that GLSL 1.10 already has.

use ferrogl_ir::AtomicOp;
use ferrogl_ir::shader::{ImageOp, Stage};

use super::texture::{self, TextureCall};
use super::{common, geometric, integer, spirv, subgroup};
use crate::feature::*;
use crate::hir::{Parameter, Signature};
use crate::language::{Ext, Feature, Language, NEVER};
use crate::qualifier::{Q, Words};
use crate::scalar::{Scalar, Scalars};
use crate::syntax::type_named;
use crate::types::{Base, Numeric, Type};
use crate::workaround::Allow;

/// What a call does. The first three are functions of their arguments alone, and so can be
/// constant.
#[derive(Clone, Copy)]
pub enum Body {
    /// Applied to each component; a scalar argument stands for all.
    Each(for<'b> fn(&[Scalar<'b>]) -> Scalar<'b>),
    /// Likewise with two results: the returned value, if any, and then the `out` parameters.
    Pair(for<'b> fn(&[Scalar<'b>]) -> [Scalar<'b>; 2]),
    /// Takes whole arguments, and the type of the result.
    Whole(for<'b> fn(&[Scalars<'b>], Numeric) -> Scalars<'b>),
    /// Like `Each`, but looks at other invocations.
    Across(for<'b> fn(&[Scalar<'b>]) -> Scalar<'b>),
    Derivative(for<'b> fn(Scalar<'b>) -> Scalar<'b>),
    Noise,
    Texture(TextureCall),
    Image(ImageOp),
    Atomic(AtomicOp),
    Counter(CounterOp),
    Interpolate,
    EmitVertex,
    EndPrimitive,
    Barrier,
    MemoryBarrier,
    Interlock(Edge),
    IsHelper,
    Clock,
    /// `ftransform`, which the checker spells out.
    Transform,
}

/// An end of a fragment shader's critical section.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Begin,
    End,
}

#[derive(Clone, Copy)]
pub enum CounterOp {
    Read,
    Increment,
    Decrement,
    Subtract,
    Other(AtomicOp),
}

pub struct Row {
    pub names: &'static [&'static str],
    pub exists: fn(&Language) -> bool,
    pub bases: &'static str,
    pub signatures: &'static str,
    pub body: Body,
}

/// Rows of `names, condition, component types, signatures, body`.
macro_rules! functions {
    ($($($name:ident)+, $exists:tt, $bases:literal $signatures:literal, $body:expr;)*) => {
        &[$(Row {
            names: &[$(stringify!($name)),+],
            exists: functions!(@exists $exists),
            bases: $bases,
            signatures: $signatures,
            body: $body,
        },)*]
    };
    (@exists $feature:ident) => { |language| language.has($feature) };
    (@exists [$feature:ident in $($stage:ident)+]) => {
        |language| language.has($feature) && matches!(language.stage, $(Stage::$stage)|+)
    };
    (@exists ($exists:expr)) => { $exists };
}
pub(super) use functions;

const COUNTER_OPS_ARB: Feature = Feature::new(NEVER, NEVER, &[Ext::ARB_shader_atomic_counter_ops]);
const MEMORY_ATOMICS: Feature = Feature::new(
    430,
    310,
    &[
        Ext::ARB_shader_storage_buffer_object,
        Ext::ARB_compute_shader,
    ],
);
const MEMORY_BARRIER: Feature = Feature::new(
    420,
    310,
    &[
        Ext::ARB_shader_image_load_store,
        Ext::ARB_shader_storage_buffer_object,
        Ext::ARB_compute_shader,
    ],
);

fn has_derivatives(language: &Language) -> bool {
    language.stage == Stage::Fragment
        && (language.has(DERIVATIVES) || language.allows(Allow::RELAXED_ES))
}

use Body::*;

const EFFECTS: &[Row] = functions! {
    ftransform, (|l| l.compatibility && l.stage == Stage::Vertex), "f" "4()", Transform;
    dFdx, (has_derivatives), "f" "T(T)", Derivative(|x| x.ddx());
    dFdy, (has_derivatives), "f" "T(T)", Derivative(|x| x.ddy());
    fwidth, (has_derivatives), "f" "T(T)", Derivative(|x| x.ddx().abs() + x.ddy().abs());
    dFdxFine dFdxCoarse, [DERIVATIVE_CONTROL in Fragment], "f" "T(T)", Derivative(|x| x.ddx());
    dFdyFine dFdyCoarse, [DERIVATIVE_CONTROL in Fragment], "f" "T(T)", Derivative(|x| x.ddy());
    fwidthFine fwidthCoarse, [DERIVATIVE_CONTROL in Fragment], "f" "T(T)", Derivative(|x| x.ddx().abs() + x.ddy().abs());
    interpolateAtCentroid, [SAMPLE_INTERPOLATION in Fragment], "f" "T(T)", Interpolate;
    interpolateAtSample, [SAMPLE_INTERPOLATION in Fragment], "f" "T(T,int)", Interpolate;
    interpolateAtOffset, [SAMPLE_INTERPOLATION in Fragment], "f" "T(T,vec2)", Interpolate;
    helperInvocationEXT, [DEMOTE in Fragment], "b" "S()", IsHelper;
    beginInvocationInterlockARB, [INTERLOCK_ARB in Fragment], "f" "void()", Interlock(Edge::Begin);
    endInvocationInterlockARB, [INTERLOCK_ARB in Fragment], "f" "void()", Interlock(Edge::End);
    beginInvocationInterlockNV, [INTERLOCK_NV in Fragment], "f" "void()", Interlock(Edge::Begin);
    endInvocationInterlockNV, [INTERLOCK_NV in Fragment], "f" "void()", Interlock(Edge::End);
    clock2x32ARB, CLOCK, "f" "uvec2()", Clock;
    clock2x32EXT, CLOCK_EXT, "f" "uvec2()", Clock;
    clockARB, CLOCK, "k" "S()", Clock;
    EmitVertex, [ALWAYS in Geometry], "f" "void()", EmitVertex;
    EndPrimitive, [ALWAYS in Geometry], "f" "void()", EndPrimitive;
    EmitStreamVertex, [STREAMS in Geometry], "i" "void(S)", EmitVertex;
    EndStreamPrimitive, [STREAMS in Geometry], "i" "void(S)", EndPrimitive;
    barrier, [ALWAYS in TessControl Compute], "f" "void()", Barrier;
    memoryBarrier, MEMORY_BARRIER, "f" "void()", MemoryBarrier;
    memoryBarrierAtomicCounter memoryBarrierBuffer memoryBarrierImage, COMPUTE, "f" "void()", MemoryBarrier;
    memoryBarrierShared groupMemoryBarrier, [ALWAYS in Compute], "f" "void()", MemoryBarrier;
    atomicAdd, MEMORY_ATOMICS, "ju" "S(&S,S)", Atomic(AtomicOp::Add);
    atomicAdd, FLOAT_ATOMICS, "f" "S(&S,S)", Atomic(AtomicOp::FAdd);
    atomicExchange, FLOAT_EXCHANGE, "f" "S(&S,S)", Atomic(AtomicOp::Exchange);
    atomicMin, FLOAT_MIN_MAX, "f" "S(&S,S)", Atomic(AtomicOp::FMin);
    atomicMax, FLOAT_MIN_MAX, "f" "S(&S,S)", Atomic(AtomicOp::FMax);
    atomicCompSwap, FLOAT_MIN_MAX, "f" "S(&S,S,S)", Atomic(AtomicOp::FCompareExchange);
    atomicMin, MEMORY_ATOMICS, "j" "S(&S,S)", Atomic(AtomicOp::SMin);
    atomicMin, MEMORY_ATOMICS, "u" "S(&S,S)", Atomic(AtomicOp::UMin);
    atomicMax, MEMORY_ATOMICS, "j" "S(&S,S)", Atomic(AtomicOp::SMax);
    atomicMax, MEMORY_ATOMICS, "u" "S(&S,S)", Atomic(AtomicOp::UMax);
    atomicAnd, MEMORY_ATOMICS, "ju" "S(&S,S)", Atomic(AtomicOp::And);
    atomicOr, MEMORY_ATOMICS, "ju" "S(&S,S)", Atomic(AtomicOp::Or);
    atomicXor, MEMORY_ATOMICS, "ju" "S(&S,S)", Atomic(AtomicOp::Xor);
    atomicExchange, MEMORY_ATOMICS, "ju" "S(&S,S)", Atomic(AtomicOp::Exchange);
    atomicCompSwap, MEMORY_ATOMICS, "ju" "S(&S,S,S)", Atomic(AtomicOp::CompareExchange);
    atomicCounter, ATOMIC_COUNTERS, "f" "uint(atomic_uint)", Counter(CounterOp::Read);
    atomicCounterIncrement, ATOMIC_COUNTERS, "f" "uint(atomic_uint)", Counter(CounterOp::Increment);
    atomicCounterDecrement, ATOMIC_COUNTERS, "f" "uint(atomic_uint)", Counter(CounterOp::Decrement);
};

/// In GLSL 4.60, and with the suffix `ARB` in the extension.
const COUNTER_OPS: &[Row] = functions! {
    atomicCounterAdd, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::Add));
    atomicCounterSubtract, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Subtract);
    atomicCounterMin, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::UMin));
    atomicCounterMax, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::UMax));
    atomicCounterAnd, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::And));
    atomicCounterOr, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::Or));
    atomicCounterXor, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::Xor));
    atomicCounterExchange, ALWAYS, "u" "S(atomic_uint,S)", Counter(CounterOp::Other(AtomicOp::Exchange));
    atomicCounterCompSwap, ALWAYS, "u" "S(atomic_uint,S,S)", Counter(CounterOp::Other(AtomicOp::CompareExchange));
};

pub struct Overload {
    pub signature: Signature,
    pub body: Body,
}

/// The built-in functions with this name. Texture and image functions have so many overloads that
/// the type of the first argument, where given, selects those worth making.
pub fn overloads(name: &str, language: &Language, first_argument: Option<&Type>) -> Vec<Overload> {
    let mut found = Vec::new();
    texture::overloads(name, language, first_argument, &mut found);
    let (stem, feature) = name
        .strip_suffix("ARB")
        .map_or((name, V460), |stem| (stem, COUNTER_OPS_ARB));
    let counter_ops = COUNTER_OPS
        .iter()
        .filter(|row| language.has(feature) && row.names.contains(&stem));
    let tables = [
        common::FUNCTIONS,
        geometric::FUNCTIONS,
        integer::FUNCTIONS,
        subgroup::FUNCTIONS,
        EFFECTS,
    ];
    let translated = if language.has(TRANSLATED) {
        spirv::FUNCTIONS
    } else {
        &[]
    };
    for row in tables
        .into_iter()
        .flatten()
        .chain(translated)
        .filter(|row| row.names.contains(&name))
        .chain(counter_ops)
    {
        if (row.exists)(language) {
            expand(row, language, &mut found);
        }
    }
    found
}

/// Whether an overload is there only because shaders rely on drivers to have it in a version that
/// does not.
pub fn is_outside_version(name: &str, signature: &Signature, language: &Language) -> bool {
    match (
        name,
        signature.parameters.first().map(|parameter| &parameter.ty),
    ) {
        ("abs" | "sign" | "min" | "max" | "clamp", Some(Type::Numeric(n))) => {
            n.base == Base::Int && !language.has(INTEGERS)
        }
        ("determinant", _) => !language.has(V150),
        (_, Some(Type::Sampler(t))) => texture::is_removed(name, *t, language),
        _ => false,
    }
}

fn base_of(letter: u8) -> (Base, Feature) {
    match letter.to_ascii_lowercase() {
        b'f' => (Base::Float, ALWAYS),
        b'd' => (Base::Double, DOUBLES),
        b'j' => (Base::Int, ALWAYS),
        b'i' => (Base::Int, INTEGERS),
        b'u' => (Base::Uint, INTEGERS),
        b'l' => (Base::Int64, INT64),
        b'k' => (Base::Uint64, INT64),
        _ => (Base::Bool, ALWAYS),
    }
}

fn expand(row: &Row, language: &Language, found: &mut Vec<Overload>) {
    let bases = row
        .bases
        .bytes()
        .map(base_of)
        .filter(|(_, feature)| language.has(*feature));
    for ((base, _), signature) in
        bases.flat_map(|base| row.signatures.split('|').map(move |text| (base, text)))
    {
        let words: Vec<_> = signature
            .split(['(', ',', ')'])
            .filter(|word| !word.is_empty())
            .collect();
        let uses = |letters: &str| {
            words
                .iter()
                .any(|word| letters.contains(word.trim_start_matches(['>', '&'])))
        };
        let (columns, rows) = match () {
            () if uses("MQ") => (2..=4, 2..=4),
            () if uses("V") => (1..=1, 2..=4),
            () if uses("T") => (1..=1, 1..=4),
            () => (1..=1, 1..=1),
        };
        let square_only = uses("Q") || !language.has(V120);
        for shape in columns.flat_map(|columns| {
            rows.clone().map(move |rows| Numeric {
                base,
                columns,
                rows,
            })
        }) {
            if shape.is_matrix() && square_only && shape.columns != shape.rows {
                continue;
            }
            let parameter = |word: &&str| match word.split_at(1) {
                (">", word) => Parameter::output(instance(word, shape)),
                ("&", word) => Parameter {
                    ty: instance(word, shape),
                    words: Words::of(&[Q::InOut]),
                },
                _ => Parameter::input(instance(word, shape)),
            };
            let parameters = words[1..].iter().map(parameter).collect();
            found.push(Overload {
                signature: Signature {
                    returns: instance(words[0], shape),
                    parameters,
                },
                body: row.body,
            });
        }
    }
}

fn instance(word: &str, shape: Numeric) -> Type {
    match word.as_bytes() {
        b"T" | b"V" | b"M" | b"Q" => shape.into(),
        b"N" => Numeric {
            columns: shape.rows,
            rows: shape.columns,
            ..shape
        }
        .into(),
        b"C" => shape.column().into(),
        b"R" => Type::vector(shape.base, shape.columns),
        b"S" => Type::scalar(shape.base),
        [digit @ b'2'..=b'4'] => Type::vector(shape.base, digit - b'0'),
        [letter] => shape.with_base(base_of(*letter).0).into(),
        _ => type_named(word).unwrap_or(Type::Void),
    }
}
