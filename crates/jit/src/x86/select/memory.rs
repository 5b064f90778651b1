//! Loads and stores. Scattered stores go lane by lane: on most CPUs that beats the instruction.

use ferrogl_ir::{Access, Type, Value};

use super::{Inst, Selector};
use crate::machine::{Address, MASK, Reg, SECOND, THIRD, Target, frame};
use crate::select::hooks::*;
use crate::select::{Forms, Source};
use crate::x86::opcodes::*;

/// What keeps some lanes of a scatter from storing.
#[derive(Clone, Copy)]
struct Guard {
    active_bits: Reg,
    /// The index that leads to the frame's discard line.
    discard: Reg,
}

impl Selector<'_> {
    /// Blends rather than masks the store: a load cannot take its data from a masked store that is
    /// in flight.
    fn store_masked(&mut self, length: Length, address: Address, value: Reg, mask: Reg) {
        let old = self.load(VMOVUPS.length(length), address);
        let blend = self.blend_opcode().length(length);
        let merged = self.define(
            Inst::new(blend)
                .with(SECOND, old)
                .with(THIRD, value)
                .with(MASK, mask),
        );
        self.store(VMOVUPS_STORE.length(length), address, merged);
    }

    fn discard_index(&mut self, base: Address) -> Reg {
        if base.base == Reg::FRAME {
            return self.immediate(i64::from(frame::DISCARD - base.disp) as u64);
        }
        let discard = self.pointer_to(Address::new(Reg::FRAME, frame::DISCARD - base.disp));
        self.combine(
            Arithmetic::Sub.with_register().wide(true),
            discard,
            base.base,
        )
    }

    /// Has `store` write each lane in turn. The lanes that the guard excludes write to the frame,
    /// without a branch.
    fn scatter(&mut self, to: Scatter, mut store: impl FnMut(&mut Self, usize, Address)) {
        let offsets = self.spread(to.offsets, 0);
        let guard = to.guard.map(|guard| Guard {
            active_bits: self.ballot(guard),
            discard: self.discard_index(to.base),
        });
        for lane in 0..self.isa.lanes() {
            let mut address = to.base.indexed(self.lane_offset(offsets, lane));
            if let Some(Guard {
                active_bits,
                discard,
            }) = guard
            {
                self.test(Inst::new(TEST_IMMEDIATE.imm32(1 << lane)).with(THIRD, active_bits));
                address.index =
                    self.combine(Condition::EQUAL.cmov().wide(true), address.index, discard);
            }
            store(self, lane, address);
        }
    }
}

impl Accesses for Selector<'_> {
    fn load_scalar(&mut self, bytes: u8, address: Address) -> Reg {
        let op = match bytes {
            1 => MOVZX8,
            2 => MOVZX16,
            _ => MOV.wide(bytes == 8),
        };
        self.load(op, address)
    }

    fn store_scalar(&mut self, bytes: u8, address: Address, reg: Reg) {
        let op = match bytes {
            1 => MOV_STORE8,
            2 => MOV_STORE16,
            _ => MOV_STORE.wide(bytes == 8),
        };
        self.store(op, address, reg);
    }

    fn load_vector(&mut self, address: Address) -> Reg {
        self.load(VMOVUPS, address)
    }

    fn store_vector(&mut self, address: Address, reg: Reg) {
        self.store(VMOVUPS_STORE, address, reg);
    }

    fn store_vector_where(&mut self, address: Address, reg: Reg, mask: Reg) {
        self.store_masked(Length::Full, address, reg, mask);
    }

    fn sign_extend(&mut self, word: Reg) -> Reg {
        self.unary(MOVSXD, word)
    }

    fn load_uniform(&mut self, value: Value, bytes: u8, access: Access, address: Address) -> Forms {
        if bytes != 4 || access != Access::Constant {
            let general = self.load_scalar(bytes, address);
            return self.broadcast_forms(if bytes == 8 { Type::B64 } else { Type::B32 }, general);
        }
        // Without broadcasting operands, a loop would splat it at each use. Spilled, it is a whole
        // operand.
        if self.sse4() || !self.avx512() && self.is_invariant[value.index()] {
            let vector = self.reg(Source::Splat(address));
            return Forms {
                general: self.load(MOV, address),
                ..Forms::one(vector)
            };
        }
        Forms::one(Source::Splat(address))
    }

    fn guarded(&mut self, address: Address, guard: Value) -> Address {
        let real = self.pointer_to(address);
        let discard = self.pointer_to(Address::new(Reg::FRAME, frame::DISCARD));
        let some = self.any(guard);
        Address::new(self.combine(some.cmov().wide(true), discard, real), 0)
    }

    fn load_parts(&mut self, parts: &[Address]) -> Reg {
        match *parts {
            [whole] => self.load(VMOVUPS, whole),
            [first, second] if self.avx512() => {
                let low = self.load(VMOVUPS.length(Length::Ymm), first);
                self.define(Inst::new(VINSERT256.imm8(1)).with(SECOND, low).at(second))
            }
            _ => self.join_quads(|_, quad| Source::Memory(parts[quad])),
        }
    }

    fn store_parts(&mut self, parts: &[Address], whole: Reg, mask: Option<Reg>) {
        let part_lanes = self.isa.lanes() / parts.len();
        let length = match part_lanes {
            4 => Length::Xmm,
            8 => Length::Ymm,
            _ => Length::Full,
        };
        for (part, &address) in parts.iter().enumerate() {
            let extract = if length == Length::Xmm {
                VEXTRACT128
            } else {
                VEXTRACT256
            }
            .imm8(part as u8);
            match mask {
                None => self.store(
                    if part == 0 {
                        VMOVUPS_STORE.length(length)
                    } else {
                        extract
                    },
                    address,
                    whole,
                ),
                Some(mask) if part == 0 => self.store_masked(length, address, whole, mask),
                Some(mask) => {
                    let value = self.unary(extract, whole);
                    let shift = if self.avx512() {
                        KSHIFTR.imm8((part * part_lanes) as u8)
                    } else {
                        extract
                    };
                    let mask = self.unary(shift, mask);
                    self.store_masked(length, address, value, mask);
                }
            }
        }
    }

    fn scatter_words(&mut self, bytes: u8, to: Scatter, words: Source) {
        let words = self.spread(words, 1);
        self.scatter(to, |this, lane, address| {
            let word = this.load(MOV, words.plus(4 * lane));
            this.store_scalar(bytes, address, word);
        });
    }

    fn scatter_pairs(&mut self, to: Scatter, [lower, upper]: [Source; 2]) {
        let halves = [self.spread(lower, 1), self.spread(upper, 2)];
        self.scatter(to, |this, lane, address| {
            let bits = this.load_scalar(8, halves[lane / 2 % 2].plus(lane / 4 * 16 + lane % 2 * 8));
            this.store_scalar(8, address, bits);
        });
    }

    fn scatter_rows(&mut self, to: Scatter, columns: [Source; 4]) {
        let rows = self.transpose(columns);
        self.scatter(to, |this, lane, address| {
            let op = if lane < 4 {
                VMOVUPS_STORE.xmm()
            } else {
                VEXTRACT128.imm8(lane as u8 / 4)
            };
            this.store(op, address, rows[lane % 4]);
        });
    }

    fn prefetch(&mut self, address: Address) {
        self.push(Inst::new(PREFETCH).at(address));
    }

    fn fence(&mut self) {
        self.push(Inst::new(MFENCE));
    }
}
