//! Texture and image functions (GLSL 4.50 sections 8.9 and 8.12). Their overloads follow from their
//! names and the sampler's type, by the rules here.

use ferrogl_ir::AtomicOp;
use ferrogl_ir::shader::{ImageOp, Stage, TextureQuery};

use super::function::{Body, Overload};
use crate::feature::*;
use crate::hir::{Parameter, Signature};
use crate::language::{Ext, Feature, Language, NEVER};
use crate::qualifier::{Q, Words};
use crate::types::{Base, Dim, TextureType, Type};
use crate::workaround::Allow;

#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    Implicit,
    Lod,
    Grad,
    Fetch,
    Gather,
    Query(TextureQuery),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Offsets {
    None,
    One,
    Four,
}

/// The arguments are: sampler, coordinates, any separate reference, those of the lookup, any
/// offsets, and then an optional bias or component.
#[derive(Clone, Copy)]
pub struct TextureCall {
    pub lookup: Lookup,
    pub projective: bool,
    pub offsets: Offsets,
}

impl TextureCall {
    fn plain(lookup: Lookup) -> Self {
        Self {
            lookup,
            projective: false,
            offsets: Offsets::None,
        }
    }

    /// Applies what is left of a name.
    fn with_suffix(self, suffix: &str) -> Option<Self> {
        match suffix {
            "" => Some(self),
            "Offset" => Some(Self {
                offsets: Offsets::One,
                ..self
            }),
            _ => None,
        }
    }

    /// Whether a shadow lookup's reference is an argument of its own.
    pub fn separate_reference(self, t: TextureType) -> bool {
        t.shadow && (self.lookup == Lookup::Gather || t.dim == Dim::Cube && t.arrayed)
    }
}

fn float(size: usize) -> Type {
    Type::vector(Base::Float, size as u8)
}

fn int(size: usize) -> Type {
    Type::vector(Base::Int, size as u8)
}

fn overload(returns: Type, parameters: &[Type], body: Body) -> Overload {
    Overload {
        signature: Signature {
            returns,
            parameters: parameters.iter().cloned().map(Parameter::input).collect(),
        },
        body,
    }
}

pub fn overloads(
    name: &str,
    language: &Language,
    first_argument: Option<&Type>,
    found: &mut Vec<Overload>,
) {
    if !["tex", "shadow", "image"]
        .iter()
        .any(|prefix| name.starts_with(prefix))
    {
        return;
    }
    let mut add = |ty: &Type| match *ty {
        Type::Sampler(t) => sampler_overloads(name, t, language, found),
        Type::Image(t) => found.extend(image_overload(name, t, language)),
        _ => {}
    };
    if let Some(ty) = first_argument {
        return add(ty);
    }
    for dim in [Dim::D1, Dim::D2, Dim::D3, Dim::Cube, Dim::Multisample] {
        let t = TextureType {
            dim,
            arrayed: false,
            shadow: false,
            external: false,
            base: Base::Float,
        };
        add(&Type::Sampler(t));
        add(&Type::Image(TextureType {
            base: Base::Int,
            ..t
        }));
    }
}

/// Takes `Proj`, `Lod` or `Grad` from the front of a name.
fn modifiers(name: &str) -> (TextureCall, &str) {
    let (projective, name) = name
        .strip_prefix("Proj")
        .map_or((false, name), |rest| (true, rest));
    let lookups = [("Lod", Lookup::Lod), ("Grad", Lookup::Grad)];
    let found = lookups
        .iter()
        .find_map(|&(text, lookup)| Some((lookup, name.strip_prefix(text)?)));
    let (lookup, rest) = found.unwrap_or((Lookup::Implicit, name));
    (
        TextureCall {
            lookup,
            projective,
            offsets: Offsets::None,
        },
        rest,
    )
}

/// Reads a name that carries the sampler's type, such as `shadow2DProjLod`.
fn legacy_call(name: &str, t: TextureType, language: &Language) -> Option<TextureCall> {
    let has = |ext| language.enabled.has(ext);
    let spelling = Type::Sampler(TextureType {
        shadow: false,
        external: false,
        base: Base::Float,
        ..t
    })
    .to_string();
    let shape = spelling.strip_prefix("sampler")?;
    let lookup = name
        .strip_prefix(if t.shadow { "shadow" } else { "texture" })
        .and_then(|rest| rest.strip_prefix(shape));
    if language.has(GPU_SHADER4)
        && let Some(call) = gpu_shader4_call(name, shape, lookup)
    {
        return Some(call);
    }
    let (call, suffix) = modifiers(lookup.filter(|_| t.base == Base::Float)?);
    let plain_lod =
        language.stage != Stage::Fragment || language.has(V130) || has(Ext::ARB_shader_texture_lod);
    let exists = match (call.lookup, suffix) {
        _ if language.es && t.shadow => call.lookup == Lookup::Implicit && suffix == "EXT",
        _ if t.arrayed && (!has(Ext::EXT_texture_array) || t.dim == Dim::Cube) => false,
        (Lookup::Implicit, "") => true,
        (Lookup::Lod, "") => plain_lod,
        (Lookup::Grad, "ARB") => has(Ext::ARB_shader_texture_lod),
        (Lookup::Lod | Lookup::Grad, "EXT") => has(Ext::EXT_shader_texture_lod),
        _ => false,
    };
    // Shaders rely on drivers to keep the plain lookups in GLSL ES, and those of rectangles
    // everywhere.
    let kept = has_legacy_lookups(language) || language.es && !t.shadow || t.dim == Dim::Rect;
    (exists && kept && !(t.shadow && t.dim == Dim::Cube)).then_some(call)
}

fn has_legacy_lookups(language: &Language) -> bool {
    language.compatibility || !language.since(420, 300)
}

/// Whether this is a lookup such as `texture2D`, in a version that has dropped those.
pub fn is_removed(name: &str, t: TextureType, language: &Language) -> bool {
    !has_legacy_lookups(language) && legacy_call(name, t, language).is_some()
}

/// GL_EXT_gpu_shader4 has every lookup of GLSL 1.30, under names that carry the sampler's shape.
fn gpu_shader4_call(name: &str, shape: &str, lookup: Option<&str>) -> Option<TextureCall> {
    let after = |prefix| name.strip_prefix(prefix)?.strip_prefix(shape);
    let other = |prefix, lookup| Some((TextureCall::plain(lookup), after(prefix)?));
    let (call, rest) = (lookup
        .map(modifiers)
        .or_else(|| other("texelFetch", Lookup::Fetch)))
    .or_else(|| {
        other("textureSize", Lookup::Query(TextureQuery::Size)).filter(|(_, rest)| rest.is_empty())
    })?;
    call.with_suffix(rest)
}

fn modern_call(name: &str, t: TextureType, language: &Language) -> Option<TextureCall> {
    let plain = TextureCall::plain;
    let query = |query, feature| (plain(Lookup::Query(query)), "", feature);
    let gather = if t.shadow || t.dim == Dim::Rect {
        GATHER_COMPONENT
    } else {
        GATHER
    };
    let (call, rest, feature) = match name {
        "textureSize" => query(TextureQuery::Size, V130),
        "textureQueryLevels" => query(TextureQuery::Levels, QUERY_LEVELS),
        "textureSamples" => query(TextureQuery::Samples, QUERY_SAMPLES),
        "textureQueryLod" => query(
            TextureQuery::Lod,
            Feature::new(400, NEVER, &[Ext::ARB_texture_query_lod]),
        ),
        "textureQueryLOD" => query(
            TextureQuery::Lod,
            Feature::new(
                NEVER,
                NEVER,
                &[Ext::ARB_texture_query_lod, Ext::EXT_texture_query_lod],
            ),
        ),
        "texture4" if t.dim == Dim::D2 && !t.arrayed && !t.shadow => (
            plain(Lookup::Gather),
            "",
            Feature::new(NEVER, NEVER, &[Ext::AMD_texture_texture4]),
        ),
        "textureGatherOffsets" => (
            TextureCall {
                offsets: Offsets::Four,
                ..plain(Lookup::Gather)
            },
            "",
            GPU_SHADER5,
        ),
        _ if name.starts_with("textureGather") => (
            plain(Lookup::Gather),
            &name["textureGather".len()..],
            gather,
        ),
        _ if name.starts_with("texelFetch") => {
            (plain(Lookup::Fetch), &name["texelFetch".len()..], V130)
        }
        _ => {
            let (call, rest) = modifiers(name.strip_prefix("texture")?);
            (
                call,
                rest,
                if t.dim == Dim::Cube && t.arrayed {
                    ALWAYS
                } else {
                    V130
                },
            )
        }
    };
    call.with_suffix(rest).filter(|_| language.has(feature))
}

fn applies(call: TextureCall, t: TextureType, language: &Language) -> bool {
    let cube = t.dim == Dim::Cube;
    let offset = call.offsets != Offsets::None;
    let filtered = !matches!(t.dim, Dim::Buffer | Dim::Multisample);
    let layered_shadow = t.shadow && t.arrayed && t.dim != Dim::D1;
    let shape = match call.lookup {
        Lookup::Implicit => {
            filtered && !(layered_shadow && offset && language.es && !language.has(SHADOW_LOD))
        }
        Lookup::Lod => {
            t.has_levels() && (!(layered_shadow || t.shadow && cube) || language.has(SHADOW_LOD))
        }
        Lookup::Grad => filtered && !(layered_shadow && cube),
        Lookup::Fetch => !t.shadow && !cube && (filtered || !offset),
        Lookup::Gather => matches!(t.dim, Dim::D2 | Dim::Cube | Dim::Rect),
        Lookup::Query(TextureQuery::Size) => true,
        Lookup::Query(TextureQuery::Levels) => t.has_levels(),
        Lookup::Query(TextureQuery::Samples) => t.dim == Dim::Multisample,
        Lookup::Query(TextureQuery::Lod) => t.has_levels() && language.stage == Stage::Fragment,
    };
    let suits_external = !offset
        && matches!(
            call.lookup,
            Lookup::Implicit | Lookup::Fetch | Lookup::Query(TextureQuery::Size)
        );
    shape
        && (suits_external || !t.external)
        && !(offset && cube)
        && !(call.projective && (cube || t.arrayed))
}

fn sampler_overloads(name: &str, t: TextureType, language: &Language, found: &mut Vec<Overload>) {
    let legacy = legacy_call(name, t, language);
    let Some(call) = legacy
        .or_else(|| modern_call(name, t, language))
        .filter(|call| applies(*call, t, language))
    else {
        return;
    };
    let sampler = Type::Sampler(t);
    let body = Body::Texture(call);
    let dims = t.shape().coords();
    if let Lookup::Query(query) = call.lookup {
        return found.push(match query {
            TextureQuery::Size if t.has_levels() => {
                overload(int(t.size_components().into()), &[sampler, Type::INT], body)
            }
            TextureQuery::Size => overload(int(t.size_components().into()), &[sampler], body),
            TextureQuery::Lod => overload(float(2), &[sampler, float(dims)], body),
            TextureQuery::Levels | TextureQuery::Samples => overload(Type::INT, &[sampler], body),
        });
    }
    let scalar_result =
        t.shadow && call.lookup != Lookup::Gather && (legacy.is_none() || language.es);
    let returns = if scalar_result {
        Type::FLOAT
    } else {
        Type::vector(t.base, 4)
    };
    let mut size = dims + usize::from(t.arrayed);
    if t.shadow && !call.separate_reference(t) {
        size = (size + 1).max(3);
    }
    let sizes = if call.projective {
        vec![size + 1, 4]
    } else {
        vec![size]
    };
    for &size in sizes.iter().take(if size == 3 { 1 } else { 2 }) {
        let mut parameters = vec![
            sampler.clone(),
            if call.lookup == Lookup::Fetch {
                int(size)
            } else {
                float(size)
            },
        ];
        parameters.extend(call.separate_reference(t).then_some(Type::FLOAT));
        match call.lookup {
            Lookup::Lod => parameters.push(Type::FLOAT),
            Lookup::Grad => parameters.extend([float(dims), float(dims)]),
            Lookup::Fetch if !matches!(t.dim, Dim::Rect | Dim::Buffer) => {
                parameters.push(Type::INT)
            }
            _ => {}
        }
        match call.offsets {
            Offsets::None => {}
            Offsets::One => parameters.push(int(dims)),
            Offsets::Four => parameters.push(int(dims).array(Some(4))),
        }
        found.push(overload(returns.clone(), &parameters, body));
        let biased = (language.stage == Stage::Fragment
            || language.allows(Allow::VERTEX_TEXTURE_BIAS))
            && t.has_levels()
            && (!(t.shadow && t.arrayed && t.dim != Dim::D1) || language.has(SHADOW_LOD));
        match call.lookup {
            Lookup::Implicit if biased => parameters.push(Type::FLOAT),
            Lookup::Gather if !t.shadow && language.has(GATHER_COMPONENT) => {
                parameters.push(Type::INT)
            }
            _ => continue,
        }
        found.push(overload(returns.clone(), &parameters, body));
    }
}

fn image_overload(name: &str, t: TextureType, language: &Language) -> Option<Overload> {
    let scalar = Type::scalar(t.base);
    let texel = Type::vector(t.base, 4);
    let signed = t.base == Base::Int;
    let (op, feature) = match name.strip_prefix("image")? {
        "Load" => (ImageOp::Load, IMAGES),
        "Store" => (ImageOp::Store, IMAGES),
        "Size" => (ImageOp::Size, IMAGE_SIZE),
        "Samples" if t.dim == Dim::Multisample => (ImageOp::Samples, QUERY_SAMPLES),
        "AtomicExchange" if t.base == Base::Float => {
            let feature = Feature::new(
                450,
                320,
                &[
                    Ext::ARB_ES3_1_compatibility,
                    Ext::OES_shader_image_atomic,
                    Ext::NV_shader_atomic_float,
                ],
            );
            (ImageOp::Atomic(AtomicOp::Exchange), feature)
        }
        "AtomicAdd" if t.base == Base::Float => (ImageOp::Atomic(AtomicOp::FAdd), FLOAT_ATOMICS),
        _ if t.base == Base::Float => return None,
        "AtomicSMin" => (ImageOp::Atomic(AtomicOp::SMin), TRANSLATED),
        "AtomicUMin" => (ImageOp::Atomic(AtomicOp::UMin), TRANSLATED),
        "AtomicSMax" => (ImageOp::Atomic(AtomicOp::SMax), TRANSLATED),
        "AtomicUMax" => (ImageOp::Atomic(AtomicOp::UMax), TRANSLATED),
        other => {
            let op = match other.strip_prefix("Atomic")? {
                "Add" => AtomicOp::Add,
                "Min" => {
                    if signed {
                        AtomicOp::SMin
                    } else {
                        AtomicOp::UMin
                    }
                }
                "Max" => {
                    if signed {
                        AtomicOp::SMax
                    } else {
                        AtomicOp::UMax
                    }
                }
                "And" => AtomicOp::And,
                "Or" => AtomicOp::Or,
                "Xor" => AtomicOp::Xor,
                "Exchange" => AtomicOp::Exchange,
                "CompSwap" => AtomicOp::CompareExchange,
                _ => return None,
            };
            (ImageOp::Atomic(op), IMAGE_ATOMICS)
        }
    };
    let mut parameters = vec![
        Type::Image(t),
        int((t.shape().coords() + usize::from(t.arrayed)).min(3)),
    ];
    parameters.extend((t.dim == Dim::Multisample).then_some(Type::INT));
    let (returns, data, tolerated): (_, _, &[Q]) = match op {
        ImageOp::Load => (texel, vec![], &[Q::ReadOnly]),
        ImageOp::Store => (Type::Void, vec![texel], &[Q::WriteOnly]),
        ImageOp::Atomic(AtomicOp::CompareExchange) => (scalar.clone(), vec![scalar; 2], &[]),
        ImageOp::Atomic(_) => (scalar.clone(), vec![scalar], &[]),
        ImageOp::Size | ImageOp::Samples => {
            parameters.truncate(1);
            (
                if op == ImageOp::Size {
                    int(t.size_components().into())
                } else {
                    Type::INT
                },
                vec![],
                &[Q::ReadOnly, Q::WriteOnly],
            )
        }
    };
    parameters.extend(data);
    let mut overload = overload(returns, &parameters, Body::Image(op));
    overload.signature.parameters[0].words =
        Words::of(&[Q::In, Q::Coherent, Q::Volatile, Q::Restrict]).and(tolerated);
    language.has(feature).then_some(overload)
}
