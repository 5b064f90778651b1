//! Per-lane arrays, which live in the frame. An element is a vector for each of its planes.

use ferrogl_ir::{self as ir, Op, Type, Value};

use super::hooks::*;
use super::{Forms, Selector, Source};
use crate::machine::{Address, Class, Reg, Target, frame};

/// The most vectors that are cleared without a loop.
const MAX_UNROLLED_CLEAR: usize = 16;

struct Element {
    /// Of the first plane.
    address: Address,
    /// Each lane's offset from there, if the index varies.
    offsets: Option<Source>,
}

impl<T: Target> Selector<'_, T>
where
    Self: Hooks<T>,
{
    fn vector_bytes(&self) -> usize {
        size_of::<u32>() * self.isa.lanes()
    }

    fn element_bytes(&self, ty: Type) -> usize {
        self.vector_bytes() << usize::from(ty == Type::B64)
    }

    pub(super) fn allocate_array(&mut self, ty: Type, len: u32) -> Address {
        let start = Address::new(Reg::FRAME, self.code.frame_bytes);
        let bytes = len as usize * self.element_bytes(ty);
        self.code.frame_bytes += bytes.next_multiple_of(frame::LINE as usize) as i32;
        self.clear(start, bytes);
        start
    }

    fn clear(&mut self, start: Address, bytes: usize) {
        let step = self.vector_bytes();
        let zero = self.reg(Source::Constant(0));
        if bytes / step <= MAX_UNROLLED_CLEAR {
            return (0..bytes)
                .step_by(step)
                .for_each(|offset| self.store_vector(start.plus(offset), zero));
        }
        let head = self.loop_label();
        let done = self.label();
        let offset = self.fresh(Class::General);
        let first = self.immediate(0);
        self.feed(offset, first);
        self.jump(head, None);

        self.bind(head);
        let is_done = self.equals(offset, bytes as u32);
        self.jump(done, Some(is_done));
        self.store_vector(start.indexed(offset), zero);
        let next = self.pointer_to(Address::new(offset, step as i32));
        self.feed(offset, next);
        self.jump(head, None);
        self.bind(done);
    }

    fn element(&mut self, array: Value, index: Value) -> Element {
        let (Op::Array(len), Source::Memory(start)) = (self.def(array).op, self.source(array))
        else {
            unreachable!("{array} is not an array");
        };
        let last = len - 1;
        let shift = self.element_bytes(self.def(array).ty).ilog2() as u8;
        if let Some(index) = self.def(index).as_const() {
            return Element {
                address: start.plus((index.min(last.into()) as usize) << shift),
                offsets: None,
            };
        }
        if self.uniformity.is_uniform(index) {
            let index = self.general(index);
            return Element {
                address: start.indexed(self.scaled_index(index, last, shift)),
                offsets: None,
            };
        }
        Element {
            address: start,
            offsets: Some(self.scaled_indices(self.source(index), last, shift).into()),
        }
    }

    pub(super) fn array_get(&mut self, inst: &ir::Inst) -> Forms {
        let element = self.element(inst.args[0], inst.args[1]);
        self.join_planes(inst.ty, |this, plane| {
            let address = element.address.plus(plane * this.vector_bytes());
            match element.offsets {
                Some(offsets) => this.load_rows(&[address], offsets, 1)[0],
                None => this.load_vector(address),
            }
        })
    }

    pub(super) fn array_set(&mut self, inst: &ir::Inst) {
        let element = self.element(inst.args[0], inst.args[1]);
        for (plane, words) in self.planes(inst.args[2]).into_iter().enumerate() {
            let address = element.address.plus(plane * self.vector_bytes());
            let words = self.reg(words);
            match (element.offsets, inst.guard()) {
                (Some(offsets), guard) => self.scatter_words(
                    4,
                    Scatter {
                        base: address,
                        offsets,
                        guard,
                    },
                    words.into(),
                ),
                (None, Some(guard)) => {
                    let mask = self.mask_reg(guard);
                    self.store_vector_where(address, words, mask);
                }
                (None, None) => self.store_vector(address, words),
            }
        }
    }
}
