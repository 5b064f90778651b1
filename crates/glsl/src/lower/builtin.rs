//! Lowers the built-in functions that need more than their arguments' values.

use ferrogl_ir::shader::{Block, InterpolateAt, Intrinsic, SystemValue};
use ferrogl_ir::{AtomicOp, Op, Value};
use smallvec::smallvec;

use super::access::Resampling;
use super::{Lowering, number_of};
use crate::builtin::function::{Body, CounterOp};
use crate::diagnostic::Result;
use crate::hir::{ExprId, Signature};
use crate::memory::WORD;
use crate::operation::each;
use crate::program::{StorageSource, Uniform};
use crate::scalar::{Scalar, Scalars};
use crate::types::{Base, Type};

impl<'a, 'b> Lowering<'a, 'b> {
    pub(super) fn builtin(
        &mut self,
        body: Body,
        signature: &Signature,
        operands: &[ExprId],
    ) -> Result<Scalars<'b>> {
        let b = self.b;
        if let Body::Atomic(_) | Body::Interpolate = body {
            return self.on_place(body, signature, operands);
        }
        let arguments = self.arguments(&signature.parameters, operands)?;
        let values: Vec<_> = arguments
            .iter()
            .filter_map(|argument| argument.value.clone())
            .collect();
        let stream = || {
            values
                .first()
                .and_then(|stream| b.as_const(stream[0].v))
                .unwrap_or(0) as u32
        };
        let system = |value, base| Scalar {
            b,
            v: b.intrinsic(Intrinsic::System(value), &[]),
            base,
        };
        match body {
            Body::Pair(function) => {
                let (first, second): (Scalars, Scalars) =
                    each(&values, function).map(|[a, b]| (a, b)).unzip();
                let mut results = vec![first, second];
                for place in arguments
                    .iter()
                    .rev()
                    .filter_map(|argument| argument.place.as_ref())
                {
                    self.copy_out(place, results.pop().unwrap_or_default())?;
                }
                return Ok(results.pop().unwrap_or_default());
            }
            Body::Noise => return Ok(self.zeros(&signature.returns)),
            Body::Across(function) => return Ok(each(&values, function).collect()),
            Body::Derivative(function) => {
                return Ok(values[0].iter().map(|&x| function(x)).collect());
            }
            Body::IsHelper => {
                return Ok(smallvec![system(SystemValue::HelperInvocation, Base::Bool)]);
            }
            Body::Clock => {
                let time = b.emit(Op::Clock, ferrogl_ir::Type::B64, &[]);
                let half = |op| Scalar {
                    b,
                    v: b.emit(op, ferrogl_ir::Type::B32, &[time]),
                    base: Base::Uint,
                };
                return Ok(match signature.returns.components() {
                    1 => smallvec![Scalar {
                        b,
                        v: time,
                        base: Base::Uint64
                    }],
                    _ => smallvec![half(Op::Low32), half(Op::High32)],
                });
            }
            Body::Texture(call) => return self.texture(call, signature, &values),
            Body::Image(op) => return self.image(op, signature, &values),
            Body::Counter(op) => return self.counter(op, &values),
            Body::EmitVertex | Body::EndPrimitive => {
                let stream = stream();
                let streams = crate::Limits::DEFAULT.vertex_streams;
                ensure!(
                    stream < streams,
                    None,
                    "stream {} is not one of the {streams} vertex streams",
                    stream as i32
                );
                let points = self
                    .linked
                    .output_layout
                    .get(crate::qualifier::Key::Strip)
                    .is_none_or(|strip| strip == 0);
                ensure!(
                    stream == 0 || points,
                    None,
                    "only a shader that emits points can use streams other than 0"
                );
                if matches!(body, Body::EmitVertex) {
                    self.write_outputs(stream);
                    b.intrinsic(Intrinsic::EmitVertex(stream as u8), &[]);
                } else {
                    b.intrinsic(Intrinsic::EndPrimitive(stream as u8), &[]);
                }
            }
            Body::Barrier => _ = b.emit(Op::Barrier, ferrogl_ir::Type::Void, &[]),
            // One thread shades a pixel's fragments one after another, so every section is a
            // critical one.
            Body::MemoryBarrier | Body::Interlock(_) => {
                _ = b.emit(Op::Fence, ferrogl_ir::Type::Void, &[])
            }
            Body::Each(_)
            | Body::Whole(_)
            | Body::Transform
            | Body::Atomic(_)
            | Body::Interpolate => {}
        }
        Ok(Scalars::new())
    }

    /// The functions that act on where their first argument is.
    fn on_place(
        &mut self,
        body: Body,
        signature: &Signature,
        operands: &[ExprId],
    ) -> Result<Scalars<'b>> {
        let place = self.place(operands[0])?;
        let mut rest = Vec::new();
        for &id in &operands[1..] {
            rest.extend(self.value(id)?.iter().map(|x| x.v));
        }
        let Body::Atomic(op) = body else {
            let at = [
                InterpolateAt::Centroid,
                InterpolateAt::Sample,
                InterpolateAt::Offset,
            ][rest.len()];
            return self.load_resampled(
                &place,
                Some(Resampling {
                    at,
                    operands: &rest,
                }),
            );
        };
        self.in_block(&place, &signature.returns, |lowering, place| {
            let zero = lowering.zeros(&signature.returns)[0];
            let v = lowering.address(place).map_or(zero.v, |(block, offset)| {
                lowering.atomic(block, op, offset.v, &rest)
            });
            Ok(smallvec![Scalar { v, ..zero }])
        })
    }

    fn atomic(&self, block: Block, op: AtomicOp, offset: Value, data: &[Value]) -> Value {
        self.b
            .intrinsic(Intrinsic::Atomic(block, op), &[&[offset], data].concat())
    }

    /// The stage's uniforms of an opaque type, with the first word of each.
    pub(super) fn opaque_uniforms(&self, ty: &Type) -> impl Iterator<Item = (&'a Uniform, u32)> {
        let own = self
            .program
            .uniforms
            .iter()
            .filter(move |uniform| uniform.ty == *ty && uniform.stages.has(self.linked.stage));
        own.filter_map(|uniform| Some((uniform, uniform.word? as u32)))
    }

    fn counter(&mut self, op: CounterOp, values: &[Scalars<'b>]) -> Result<Scalars<'b>> {
        let b = self.b;
        let handle = values[0][0].i32();
        let mut buffer = b.i32(-1);
        let mut offset = b.i32(0);
        let mut buffers = Vec::new();
        for (member, uniform, word) in self
            .opaque_uniforms(&Type::AtomicCounter)
            .filter_map(|(u, word)| Some((u.in_buffer?, u, word)))
        {
            if b.as_const(handle.v)
                .is_some_and(|known| !(word..word + uniform.elements()).contains(&(known as u32)))
            {
                continue;
            }
            let element = handle - word;
            let inside = (handle - word).ult(uniform.elements());
            buffer = inside.select(b.i32(member.block), buffer);
            offset = inside.select(element + member.offset / WORD, offset);
            number_of(&mut buffers, member.block as u32);
        }
        let data: Vec<_> = values[1..].iter().map(|value| value[0].v).collect();
        self.choose(buffer.into(), &buffers, &Type::UINT, |lowering, buffer| {
            let block = Block::Storage(number_of(
                &mut lowering.resources.storage,
                StorageSource::Counters(buffer as usize),
            ));
            let add = |amount: ferrogl_ir::I32| {
                b.wrap::<ferrogl_ir::I32>(lowering.atomic(
                    block,
                    AtomicOp::Add,
                    offset.v,
                    &[amount.v],
                ))
            };
            let v = match op {
                CounterOp::Read => b.intrinsic(Intrinsic::Load(block), &[offset.v]),
                CounterOp::Increment => add(b.i32(1)).v,
                CounterOp::Decrement => (add(b.i32(-1)) - 1).v,
                CounterOp::Subtract => add(0 - values[1][0].i32()).v,
                CounterOp::Other(op) => lowering.atomic(block, op, offset.v, &data),
            };
            Ok(smallvec![Scalar {
                b,
                v,
                base: Base::Uint
            }])
        })
    }
}
