//! Image loads, stores and atomics. Accesses outside the image read zero and write nothing.

use std::array::from_fn;
use std::mem::offset_of;

use ferrogl_format::Format;
use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::{Dim, ImageOp, TextureShape};
use ferrogl_ir::{Access, Bool, I32, Op, Ptr, Scope, Value};

use super::far::{Address, Zone};
use super::host::atomic;
use super::sample::reported_size;
use super::{one, texel};
use crate::program::record_layout::ImageDescriptor;
use crate::program::tiers::Tier;
use crate::state::MAX_SIZE;

pub struct ImageUnit<'b> {
    pub tier: Tier,
    pub descriptor: Ptr<'b>,
    pub format: Format,
    pub shape: TextureShape,
    pub alive: Bool<'b>,
    /// The image may be too large for 32-bit offsets.
    pub is_far: bool,
}

impl<'b> ImageUnit<'b> {
    pub fn access(&self, op: ImageOp, args: &[Value]) -> Results {
        let b = self.descriptor.b;
        let info = self.format.info();
        match op {
            ImageOp::Size => reported_size(self.shape, self.size())
                .iter()
                .map(|length| length.v)
                .collect(),
            ImageOp::Samples => one(self.samples()),
            ImageOp::Load => {
                let raw = self.at_texel(args, |texel| {
                    texel::load(info, Access::Ordered, texel.start, texel.offset)
                        .map(|word| texel.lanes.select(word, 0))
                });
                texel::unpack(info, raw).iter().map(|c| c.v).collect()
            }
            ImageOp::Store => {
                let raw = texel::pack(info, from_fn(|i| b.wrap(args[4 + i])));
                self.at_texel(
                    args,
                    |Zone {
                         start,
                         offset,
                         lanes,
                     }| {
                        b.when(lanes & self.alive, || match texel::words(info) {
                            4 => start.store_row(offset, 0, raw.map(Value::from)),
                            words => (0..words).for_each(|i| {
                                start.store(info.bytes.min(4) as u8, offset, 4 * i, raw[i])
                            }),
                        });
                        []
                    },
                );
                Results::new()
            }
            ImageOp::Atomic(op) => {
                let [old] = self.at_texel(args, |texel| {
                    let inside = texel.lanes & (info.bytes == 4);
                    [atomic(
                        Op::Atomic(op, Scope::Process),
                        inside,
                        self.alive,
                        texel.start,
                        texel.offset,
                        &args[4..],
                    )]
                });
                one(old)
            }
        }
    }

    fn size(&self) -> [I32<'b>; 3] {
        from_fn(|i| {
            self.descriptor
                .i32(offset_of!(ImageDescriptor, size) + 4 * i)
        })
    }

    fn samples(&self) -> I32<'b> {
        self.descriptor.i32(offset_of!(ImageDescriptor, samples))
    }

    /// Runs `access` for the lanes whose texel exists.
    fn at_texel<const N: usize>(
        &self,
        args: &[Value],
        access: impl FnOnce(Zone<'b>) -> [I32<'b>; N],
    ) -> [I32<'b>; N] {
        let b = self.descriptor.b;
        let start = self.descriptor.ptr(offset_of!(ImageDescriptor, start));
        let [x, y, z, sample]: [I32; 4] = from_fn(|i| b.wrap(args[i]));
        let (y, layer) = if self.shape.dim == Dim::D1 {
            (b.i32(0), y)
        } else {
            (y, z)
        };
        let [width, height, layers] = self.size();
        // From what changes least, so that accesses along a row share all but the last test.
        let inside = layer.ult(layers) & sample.ult(self.samples()) & y.ult(height) & x.ult(width);
        let plane = layer * self.samples() + sample;
        let row_stride = self.descriptor.i32(offset_of!(ImageDescriptor, row_stride));
        let rows_below = plane * self.descriptor.i32(offset_of!(ImageDescriptor, plane_rows));
        if !self.is_far {
            let offset = x * self.format.bytes() + (y + rows_below) * row_stride;
            return access(Zone {
                start,
                offset: inside.select(offset, 0),
                lanes: inside,
            });
        }
        let x = inside.select(x, 0);
        let address = if self.shape.dim == Dim::Buffer {
            Address {
                start,
                index: x,
                stride: b.i32(self.format.bytes()),
                rest: b.i32(0),
            }
        } else {
            // Rows count up from the lowest address, since strides are unsigned here. A row is
            // shorter than a zone unless the unit holds a buffer, which the shader did not expect.
            let lowest = start.offset(row_stride.min(0) * (height - 1).max(0) * layers.min(1));
            let row = rows_below + row_stride.lt(0).select(height - 1 - y, y);
            let rest = x.umin(MAX_SIZE) * self.format.bytes();
            Address {
                start: lowest,
                index: inside.select(row, 0),
                stride: row_stride.unary(Op::IAbs),
                rest,
            }
        };
        address.visit(self.tier, |zone| {
            access(Zone {
                lanes: zone.lanes & inside,
                ..zone
            })
        })
    }
}
