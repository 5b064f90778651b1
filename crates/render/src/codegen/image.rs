//! Image loads, stores and atomics. Accesses outside the image read zero and write nothing.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_format::Format;
use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::{Dim, ImageOp, TextureShape};
use ferrogl_ir::{Access, Bool, I32, Op, Ptr, Scope, Value};

use super::host::atomic;
use super::sample::reported_size;
use super::{one, texel};
use crate::program::record_layout::ImageDescriptor;

pub struct ImageUnit<'b> {
    pub descriptor: Ptr<'b>,
    pub format: Format,
    pub shape: TextureShape,
    pub alive: Bool<'b>,
}

impl<'b> ImageUnit<'b> {
    pub fn access(&self, op: ImageOp, args: &[Value]) -> Results {
        let (b, info) = (self.descriptor.b, self.format.info());
        let start = self.descriptor.ptr(offset_of!(ImageDescriptor, start));
        match op {
            ImageOp::Size => reported_size(self.shape, self.size()).iter().map(|length| length.v).collect(),
            ImageOp::Samples => one(self.samples()),
            ImageOp::Load => {
                let (offset, inside) = self.locate(args);
                let raw = texel::load(info, Access::Ordered, start, inside.select(offset, 0));
                texel::unpack(info, raw.map(|word| inside.select(word, 0))).iter().map(|c| c.v).collect()
            }
            ImageOp::Store => {
                let (offset, inside) = self.locate(args);
                let raw = texel::pack(info, from_fn(|i| b.wrap(args[4 + i])));
                b.when(inside & self.alive, || match texel::words(info) {
                    4 => start.store_row(offset, 0, raw.map(Value::from)),
                    words => (0..words).for_each(|i| start.store(info.bytes.min(4) as u8, offset, 4 * i, raw[i])),
                });
                Results::new()
            }
            ImageOp::Atomic(op) => {
                let (offset, inside) = self.locate(args);
                one(atomic(
                    Op::Atomic(op, Scope::Process),
                    inside & (info.bytes == 4),
                    self.alive,
                    start,
                    offset,
                    &args[4..],
                ))
            }
        }
    }

    fn size(&self) -> [I32<'b>; 3] {
        from_fn(|i| self.descriptor.i32(offset_of!(ImageDescriptor, size) + 4 * i))
    }

    fn samples(&self) -> I32<'b> {
        self.descriptor.i32(offset_of!(ImageDescriptor, samples))
    }

    /// A texel's byte offset, and whether it exists.
    fn locate(&self, args: &[Value]) -> (I32<'b>, Bool<'b>) {
        let b = self.descriptor.b;
        let [x, y, z, sample]: [I32; 4] = from_fn(|i| b.wrap(args[i]));
        let (y, layer) = if self.shape.dim == Dim::D1 { (b.i32(0), y) } else { (y, z) };
        let ([width, height, layers], samples) = (self.size(), self.samples());
        let row = y * self.descriptor.i32(offset_of!(ImageDescriptor, row_stride));
        let plane = (layer * samples + sample) * self.descriptor.i32(offset_of!(ImageDescriptor, plane_stride));
        (x * self.format.bytes() + row + plane, x.ult(width) & y.ult(height) & layer.ult(layers) & sample.ult(samples))
    }
}
