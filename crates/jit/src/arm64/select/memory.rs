//! Loads and stores at one address, and stores at one for each lane.

use ferrogl_ir::{Access, Type, Value};

use super::{Inst, Selector};
use crate::arm64::opcodes::*;
use crate::machine::{Address, FIRST, Reg, frame};
use crate::select::hooks::*;
use crate::select::{Forms, Source};

const VECTOR_BYTES: u8 = 16;

/// What keeps some lanes of a scatter from storing.
#[derive(Clone, Copy)]
struct Guard {
    active_bits: Reg,
    /// The index that leads to the frame's discard line.
    discard: Reg,
}

impl Selector<'_> {
    fn store(&mut self, op: Opcode, address: Address, reg: Reg) {
        self.push(Inst::new(op).at(address).with(FIRST, reg));
    }

    fn discard_line(&mut self) -> Reg {
        self.pointer_to(Address::new(Reg::FRAME, frame::DISCARD))
    }

    /// Stores the first `bytes` of each lane's own vector in turn. The lanes that the guard
    /// excludes write to the frame, without a branch.
    fn scatter(&mut self, bytes: u8, to: Scatter, vectors: [Reg; 4]) {
        let base = self.pointer_to(to.base);
        let guard = to.guard.map(|guard| {
            let line = self.discard_line();
            Guard {
                active_bits: self.ballot(guard),
                discard: self.binary(SUB.wide(true), line, base),
            }
        });
        for (lane, mut index) in self.lane_offsets(to.offsets).into_iter().enumerate() {
            if let Some(Guard {
                active_bits,
                discard,
            }) = guard
            {
                self.test_constant(TST_IMMEDIATE.logical(1 << lane), active_bits);
                index = self.binary(Condition::EQUAL.csel().wide(true), discard, index);
            }
            self.store(
                vector_store(bytes),
                Address::new(base, 0).indexed(index),
                vectors[lane],
            );
        }
    }

    /// A vector that starts with the given element.
    fn starting_with(&mut self, vector: Source, size: Size, lane: usize) -> Reg {
        if lane == 0 {
            self.reg(vector)
        } else {
            self.unary(DUP.lane(size, lane), vector)
        }
    }
}

impl Accesses for Selector<'_> {
    fn load_scalar(&mut self, bytes: u8, address: Address) -> Reg {
        self.load(load(bytes), address)
    }

    fn store_scalar(&mut self, bytes: u8, address: Address, reg: Reg) {
        self.store(store(bytes), address, reg);
    }

    fn load_vector(&mut self, address: Address) -> Reg {
        self.load(vector_load(VECTOR_BYTES), address)
    }

    fn store_vector(&mut self, address: Address, reg: Reg) {
        self.store(vector_store(VECTOR_BYTES), address, reg);
    }

    fn store_vector_where(&mut self, address: Address, reg: Reg, mask: Reg) {
        let old = self.load_vector(address);
        let merged = self.blend(mask, reg.into(), old.into());
        self.store_vector(address, merged);
    }

    fn sign_extend(&mut self, word: Reg) -> Reg {
        self.unary(SXTW, word)
    }

    fn load_uniform(&mut self, _: Value, bytes: u8, access: Access, address: Address) -> Forms {
        let general = self.load_scalar(bytes, address);
        if bytes != 4 || access != Access::Constant {
            return self.broadcast_forms(if bytes == 8 { Type::B64 } else { Type::B32 }, general);
        }
        let pointer = self.pointer_to(address);
        Forms {
            general,
            ..Forms::one(self.unary(LD1R, pointer))
        }
    }

    fn guarded(&mut self, address: Address, guard: Value) -> Address {
        let real = self.pointer_to(address);
        let discard = self.discard_line();
        let some = self.any(guard);
        Address::new(self.binary(some.csel().wide(true), real, discard), 0)
    }

    /// A part is a whole register.
    fn load_parts(&mut self, parts: &[Address]) -> Reg {
        self.load_vector(parts[0])
    }

    fn store_parts(&mut self, parts: &[Address], whole: Reg, mask: Option<Reg>) {
        match mask {
            Some(mask) => self.store_vector_where(parts[0], whole, mask),
            None => self.store_vector(parts[0], whole),
        }
    }

    fn scatter_words(&mut self, bytes: u8, to: Scatter, words: Source) {
        let vectors = std::array::from_fn(|lane| self.starting_with(words, Size::Word, lane));
        self.scatter(bytes, to, vectors);
    }

    fn scatter_pairs(&mut self, to: Scatter, halves: [Source; 2]) {
        let vectors = std::array::from_fn(|lane| {
            self.starting_with(halves[lane / 2], Size::Double, lane % 2)
        });
        self.scatter(8, to, vectors);
    }

    fn scatter_rows(&mut self, to: Scatter, columns: [Source; 4]) {
        let rows = self.transpose(columns);
        self.scatter(VECTOR_BYTES, to, rows);
    }

    fn prefetch(&mut self, address: Address) {
        self.push(Inst::new(PRFM).at(address));
    }

    fn fence(&mut self) {
        self.push(Inst::new(DMB));
    }
}
