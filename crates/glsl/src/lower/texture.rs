//! Lowers texture and image functions.

use ferrogl_ir::Value;
use ferrogl_ir::shader::{ImageOp, Intrinsic, Lod, SampleArgs, SampleOp, TextureQuery};

use super::{Lowering, number_of};
use crate::builtin::texture::{Lookup, Offsets, TextureCall};
use crate::diagnostic::Result;
use crate::hir::Signature;
use crate::program::Opaque;
use crate::scalar::{Scalar, Scalars};
use crate::types::{Dim, TextureType, Type};

fn fill(target: &mut [Value], source: &[Scalar]) {
    target
        .iter_mut()
        .zip(source)
        .for_each(|(target, source)| *target = source.v);
}

impl<'b> Lowering<'_, 'b> {
    /// Runs `access` with the number of the sampler or image that the first argument stands for,
    /// and gives the first of its results as the function's type.
    fn with_opaque(
        &mut self,
        signature: &Signature,
        handle: Scalar<'b>,
        access: impl Fn(u8, TextureType) -> Vec<Value>,
    ) -> Result<Scalars<'b>> {
        let (Type::Sampler(ty) | Type::Image(ty)) = signature.parameters[0].ty else {
            return Ok(Scalars::new());
        };
        let is_image = matches!(signature.parameters[0].ty, Type::Image(_));
        let words = self
            .opaque_uniforms(&signature.parameters[0].ty)
            .flat_map(|(uniform, word)| word..word + uniform.elements());
        self.choose(
            handle,
            &words.collect::<Vec<_>>(),
            &signature.returns,
            |lowering, word| {
                let list = if is_image {
                    &mut lowering.resources.images
                } else {
                    &mut lowering.resources.textures
                };
                let results = access(
                    number_of(
                        list,
                        Opaque {
                            word: word as usize,
                            ty,
                        },
                    ),
                    ty,
                );
                Ok(lowering
                    .zeros(&signature.returns)
                    .into_iter()
                    .zip(results)
                    .map(|(zero, v)| Scalar { v, ..zero })
                    .collect())
            },
        )
    }

    pub(super) fn texture(
        &mut self,
        call: TextureCall,
        signature: &Signature,
        values: &[Scalars<'b>],
    ) -> Result<Scalars<'b>> {
        let b = self.b;
        let count = signature.returns.components();
        self.with_opaque(signature, values[0][0], |texture, ty| {
            let Lookup::Query(query) = call.lookup else {
                return sample(call, texture, ty, values);
            };
            let mut operands = vec![
                b.i32(0).v;
                match query {
                    TextureQuery::Size => 1,
                    TextureQuery::Lod => 3,
                    _ => 0,
                }
            ];
            fill(&mut operands, values.get(1).map_or(&[], |value| value));
            results(
                b,
                b.intrinsic(
                    Intrinsic::TextureQuery {
                        texture,
                        shape: ty.shape(),
                        query,
                    },
                    &operands,
                ),
                count,
            )
        })
    }

    pub(super) fn image(
        &mut self,
        op: ImageOp,
        signature: &Signature,
        values: &[Scalars<'b>],
    ) -> Result<Scalars<'b>> {
        let b = self.b;
        let count = signature.returns.components();
        self.with_opaque(signature, values[0][0], |image, ty| {
            let mut operands = Vec::new();
            if let [_, coordinates, rest @ ..] = values {
                let (sample, data) = rest.split_at(usize::from(ty.dim == Dim::Multisample));
                operands.resize(4, b.i32(0).v);
                fill(&mut operands, coordinates);
                sample
                    .iter()
                    .for_each(|sample| fill(&mut operands[3..], sample));
                operands.extend(data.iter().flatten().map(|x| x.v));
            }
            results(
                b,
                b.intrinsic(
                    Intrinsic::Image {
                        image,
                        shape: ty.shape(),
                        op,
                    },
                    &operands,
                ),
                count,
            )
        })
    }
}

fn results(b: &ferrogl_ir::Builder, inst: Value, count: u32) -> Vec<Value> {
    (0..count)
        .map(|at| {
            b.emit(
                ferrogl_ir::Op::Result(at as u8),
                ferrogl_ir::Type::B32,
                &[inst],
            )
        })
        .collect()
}

fn sample(call: TextureCall, texture: u8, ty: TextureType, values: &[Scalars]) -> Vec<Value> {
    let b = values[0][0].b;
    let dims = ty.shape().coords();
    let mut args = SampleArgs::zero(b);
    let mut rest = values[2..].iter();
    let mut position = values[1].clone();
    let mut next = || rest.next().map_or(&[][..], |value| value);
    if let Some(divisor) = call.projective.then(|| position.pop()).flatten() {
        let scale = divisor.like(1.0) / divisor;
        position.iter_mut().for_each(|x| *x = *x * scale);
    }
    fill(&mut args.coords, &position[..dims]);
    if ty.arrayed {
        args.layer = position[dims].v;
    }
    if ty.shadow {
        args.reference = if call.separate_reference(ty) {
            next()[0].v
        } else {
            position[position.len() - 1].v
        };
    }
    let mut lod = match call.lookup {
        Lookup::Lod => Lod::Explicit,
        Lookup::Grad => Lod::Gradients,
        Lookup::Fetch => Lod::Fetch,
        Lookup::Gather => Lod::Gather(0),
        Lookup::Implicit | Lookup::Query(_) => Lod::Implicit,
    };
    match lod {
        Lod::Fetch if matches!(ty.dim, Dim::Rect | Dim::Buffer) => {}
        Lod::Explicit | Lod::Fetch => args.lod = next()[0].v,
        Lod::Gradients => [&mut args.ddx, &mut args.ddy]
            .into_iter()
            .for_each(|gradient| fill(gradient, next())),
        _ => {}
    }
    let offsets = if call.offsets == Offsets::None {
        &[]
    } else {
        next()
    };
    match (lod, next()) {
        (Lod::Implicit, [bias]) => (lod, args.lod) = (Lod::Bias, bias.v),
        (Lod::Gather(_), [component]) => {
            lod = Lod::Gather(b.as_const(component.v).unwrap_or(0) as u8)
        }
        _ => {}
    }
    let mut lookup = |offset: &[Scalar]| {
        fill(&mut args.offset, offset);
        b.sample(
            SampleOp {
                texture,
                shape: ty.shape(),
                lod,
                shadow: ty.shadow,
            },
            &args,
        )
    };
    // Of each footprint, `textureGatherOffsets` takes the texel at its origin, which a gather gives
    // last.
    if call.offsets == Offsets::Four {
        offsets
            .chunks(dims)
            .map(|offset| lookup(offset)[3])
            .collect()
    } else {
        lookup(offsets).into()
    }
}
