//! Keywords, reserved words and the names of built-in types (GLSL 4.50 section 3.6).

use super::ast::QualifierWord as Q;
use crate::feature::*;
use crate::language::{Feature, Language, NEVER};
use crate::types::{Base, DIM_SPELLINGS, Dim, Numeric, TextureType, Type};

/// What a word means in one shader's language.
#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Identifier,
    Keyword,
    Qualifier(Q),
    Type(Type),
    Reserved,
}

/// The built-in type with this name in any version.
pub fn type_named(name: &str) -> Option<Type> {
    use Base::*;
    match name {
        "void" => return Some(Type::Void),
        "samplerExternalOES" => {
            return texture_type("2D", Float).map(|t| {
                Type::Sampler(TextureType {
                    external: true,
                    ..t
                })
            });
        }
        "atomic_uint" => return Some(Type::AtomicCounter),
        _ => {}
    }
    let size = |digit: &u8| (b'2'..=b'4').contains(digit).then(|| digit - b'0');
    [Float, Int, Uint, Bool, Double, Int64, Uint64]
        .into_iter()
        .find_map(|base| {
            let (scalar, prefix) = base.spelling();
            if name == scalar {
                return Some(Type::scalar(base));
            }
            let rest = name.strip_prefix(prefix)?;
            let matrix = |columns, rows| {
                Some(
                    Numeric {
                        base,
                        columns: size(columns)?,
                        rows: size(rows)?,
                    }
                    .into(),
                )
            };
            match rest.as_bytes() {
                [b'v', b'e', b'c', rows] => Some(Type::vector(base, size(rows)?)),
                [b'm', b'a', b't', order] if base.is_float() => matrix(order, order),
                [b'm', b'a', b't', columns, b'x', rows] if base.is_float() => matrix(columns, rows),
                _ if matches!(base, Float | Int | Uint) => match rest.strip_prefix("sampler") {
                    Some(shape) => texture_type(shape, base).map(Type::Sampler),
                    None => texture_type(rest.strip_prefix("image")?, base)
                        .filter(|t| !t.shadow)
                        .map(Type::Image),
                },
                _ => None,
            }
        })
}

fn texture_type(shape: &str, base: Base) -> Option<TextureType> {
    let (dim, rest) = DIM_SPELLINGS
        .iter()
        .find_map(|&(dim, name)| Some((dim, shape.strip_prefix(name)?)))?;
    let arrayed = rest.starts_with("Array");
    let shadow = rest.ends_with("Shadow");
    let valid = matches!(rest, "" | "Array" | "Shadow" | "ArrayShadow")
        && !(arrayed && matches!(dim, Dim::D3 | Dim::Rect | Dim::Buffer))
        && !(shadow
            && (base != Base::Float || matches!(dim, Dim::D3 | Dim::Buffer | Dim::Multisample)));
    valid.then_some(TextureType {
        dim,
        arrayed,
        shadow,
        external: false,
        base,
    })
}

pub fn has_texture_shape(language: &Language, t: TextureType) -> bool {
    language.has(match (t.dim, t.arrayed) {
        (Dim::D1, _) if language.es => NOWHERE,
        (Dim::D1 | Dim::D2, true) => TEXTURE_ARRAYS,
        (Dim::D1 | Dim::D2, false) if t.shadow => SHADOW_SAMPLERS,
        (Dim::D3, _) => TEXTURE_3D,
        (Dim::Cube, true) => CUBE_ARRAYS,
        (Dim::Cube, false) if t.shadow => INTEGERS,
        (Dim::Rect, _) => RECTANGLE_TEXTURES,
        (Dim::Buffer, _) => BUFFER_TEXTURES,
        (Dim::Multisample, false) => MULTISAMPLE_TEXTURES,
        (Dim::Multisample, true) => MULTISAMPLE_ARRAYS,
        _ => ALWAYS,
    })
}

fn has_type(language: &Language, name: &str, ty: &Type) -> bool {
    match ty {
        Type::Numeric(n) => match n.base {
            Base::Double => language.has(DOUBLES),
            Base::Int64 | Base::Uint64 => language.has(INT64),
            Base::Uint => language.has(if n.is_scalar() { V130 } else { INTEGERS }),
            _ => !name.contains('x') || language.has(V120),
        },
        Type::Sampler(t) if t.external => language.has(EXTERNAL_TEXTURES),
        // Shaders for GLSL ES 1.00 declare these without the extensions that bring them.
        Type::Sampler(t) if is_old_sampler(*t) && matches!(t.dim, Dim::D2 | Dim::D3) => true,
        Type::Sampler(t) => {
            has_texture_shape(language, *t) && (t.base == Base::Float || language.has(INTEGERS))
        }
        Type::Image(t) => {
            let shape =
                !language.es || t.dim != Dim::Multisample && has_texture_shape(language, *t);
            language.has(IMAGES) && shape
        }
        Type::AtomicCounter => language.has(ATOMIC_COUNTERS),
        _ => true,
    }
}

fn is_old_sampler(t: TextureType) -> bool {
    t.base == Base::Float && !t.arrayed && matches!(t.dim, Dim::D1 | Dim::D2 | Dim::D3 | Dim::Rect)
}

/// Whether the language reserves the name of a type that it lacks.
fn reserves_type(language: &Language, ty: &Type) -> bool {
    match ty {
        Type::Numeric(n) if n.base == Base::Double && !n.is_matrix() => {
            language.since(if n.is_scalar() { 130 } else { 110 }, 100)
        }
        Type::Sampler(t) if !t.external => match t.dim {
            _ if is_old_sampler(*t) => language.since(110, 100),
            Dim::Cube => t.arrayed && language.since(NEVER, 310),
            Dim::Buffer if t.base == Base::Float => language.since(130, 300),
            _ => language.since(NEVER, 300),
        },
        Type::Image(t) => match t.dim {
            Dim::Multisample | Dim::Rect => language.since(NEVER, 310),
            Dim::Cube if t.arrayed => language.since(NEVER, 310),
            _ => language.since(130, 300),
        },
        Type::AtomicCounter => language.since(NEVER, 300),
        _ => false,
    }
}

pub fn classify(name: &str, language: &Language) -> Word {
    let gated = |word, exists: bool, desktop, es| match exists {
        true => word,
        false if language.since(desktop, es) => Word::Reserved,
        false => Word::Identifier,
    };
    let qualifier = |word, feature: Feature, desktop, es| {
        gated(Word::Qualifier(word), language.has(feature), desktop, es)
    };
    let reserved = |desktop, es| gated(Word::Reserved, false, desktop, es);
    match name {
        "break" | "continue" | "do" | "for" | "while" | "if" | "else" | "true" | "false"
        | "discard" | "return" | "struct" => Word::Keyword,
        "switch" | "default" => gated(Word::Keyword, language.has(V130), 110, 100),
        "unsigned" if language.has(GPU_SHADER4) => Word::Type(Type::UINT),
        "demote" => gated(Word::Keyword, language.has(DEMOTE), NEVER, NEVER),
        "case" => gated(Word::Keyword, language.has(V130), NEVER, NEVER),
        "precision" => gated(Word::Keyword, language.has(PRECISION), 120, 100),
        "layout" => gated(Word::Keyword, language.has(LAYOUT), NEVER, NEVER),
        "subroutine" => gated(Word::Keyword, language.has(SUBROUTINES), NEVER, 300),
        "attribute" | "varying" if language.since(NEVER, 300) => Word::Reserved,
        "attribute" => Word::Qualifier(Q::Attribute),
        "varying" => Word::Qualifier(Q::Varying),
        "const" => Word::Qualifier(Q::Const),
        "uniform" => Word::Qualifier(Q::Uniform),
        "in" => Word::Qualifier(Q::In),
        "out" => Word::Qualifier(Q::Out),
        "inout" => Word::Qualifier(Q::InOut),
        "buffer" => qualifier(Q::Buffer, STORAGE_BLOCKS, NEVER, NEVER),
        "shared" => qualifier(Q::Shared, COMPUTE, NEVER, NEVER),
        "centroid" => qualifier(Q::Centroid, CENTROID, NEVER, NEVER),
        "sample" => qualifier(Q::Sample, SAMPLE_INTERPOLATION, NEVER, 300),
        "patch" => qualifier(Q::Patch, TESSELLATION, NEVER, 300),
        "flat" => qualifier(Q::Flat, INTEGERS, NEVER, 100),
        "smooth" => qualifier(Q::Smooth, V130, NEVER, NEVER),
        "noperspective" => qualifier(Q::NoPerspective, NOPERSPECTIVE, NEVER, 300),
        "invariant" => qualifier(Q::Invariant, V120_OR_ES, NEVER, NEVER),
        "precise" => qualifier(Q::Precise, GPU_SHADER5, NEVER, 310),
        "lowp" => qualifier(Q::Lowp, PRECISION, 120, 100),
        "mediump" => qualifier(Q::Mediump, PRECISION, 120, 100),
        "highp" => qualifier(Q::Highp, PRECISION, 120, 100),
        "coherent" => qualifier(Q::Coherent, MEMORY_QUALIFIERS, NEVER, 300),
        "volatile" => qualifier(Q::Volatile, MEMORY_QUALIFIERS, 110, 100),
        "restrict" => qualifier(Q::Restrict, MEMORY_QUALIFIERS, NEVER, 300),
        "readonly" => qualifier(Q::ReadOnly, MEMORY_QUALIFIERS, NEVER, 300),
        "writeonly" => qualifier(Q::WriteOnly, MEMORY_QUALIFIERS, NEVER, 300),
        "asm" | "class" | "union" | "enum" | "typedef" | "template" | "this" | "goto"
        | "inline" | "noinline" | "public" | "static" | "extern" | "external" | "interface"
        | "long" | "short" | "half" | "fixed" | "unsigned" | "input" | "output" | "hvec2"
        | "hvec3" | "hvec4" | "fvec2" | "fvec3" | "fvec4" | "sampler3DRect" | "sizeof" | "cast"
        | "namespace" | "using" => Word::Reserved,
        "packed" if !language.since(440, 300) => Word::Reserved,
        "row_major" if !language.since(440, 100) => reserved(130, NEVER),
        "image1DShadow" | "image2DShadow" | "image1DArrayShadow" | "image2DArrayShadow"
            if !language.since(420, 100) =>
        {
            reserved(130, NEVER)
        }
        "superp" => reserved(130, 100),
        "common" | "partition" | "active" | "filter" => reserved(130, 300),
        "resource" => reserved(420, 300),
        _ => match type_named(name) {
            Some(ty) if has_type(language, name, &ty) => Word::Type(ty),
            Some(ty) if reserves_type(language, &ty) => Word::Reserved,
            _ => Word::Identifier,
        },
    }
}
