//! Loads, stores, atomics and arrays. Scattered stores go lane by lane: on most CPUs that beats the instruction.

use ferrogl_ir::{self as ir, Access, Op, Type, Value};

use super::{Forms, Selector, Source};
use crate::x86::machine::{Address, Inst, MASK, PhiMove, Reg, SECOND, THIRD, frame};
use crate::x86::opcodes::*;
use crate::x86::runtime::{ACTIVE_LINE, POINTER_LINE};

/// The most vectors that are cleared without a loop.
const MAX_UNROLLED_CLEAR: usize = 16;

impl Selector<'_> {
    /// Selects an instruction that uses memory; false for any other.
    pub(super) fn memory(&mut self, value: Value, inst: &ir::Inst) -> bool {
        let args = &inst.args[..];
        let (vector, upper) = match inst.op {
            Op::Load { bytes, access, disp } if self.uniformity.is_uniform(value) => {
                let address = self.uniform_address(args[0], args[1], disp);
                self.load_uniform(value, bytes, access, address);
                return true;
            }
            Op::Load { bytes, disp, .. } => self.load_varying(args[0], args[1], bytes, disp),
            Op::LoadParts { disp, .. } => (self.load_parts(args, disp).into(), Reg::NONE),
            Op::Result(n) => (self.rows[&args[0]][usize::from(n)].into(), Reg::NONE),
            Op::Array(len) => (Source::Memory(self.allocate_array(inst.ty, len)), Reg::NONE),
            Op::ArrayGet => self.array_get(inst),
            Op::Atomic(..) => self.atomic(inst),
            Op::Clock => self.call_helper(inst, &[]),
            _ => return self.effect(value, inst),
        };
        self.forms[value.index()] = Forms { general: Reg::NONE, vector, upper };
        if self.uniformity.is_uniform(value) {
            self.forms[value.index()].general = self.first_lane(value);
        }
        true
    }

    fn effect(&mut self, value: Value, inst: &ir::Inst) -> bool {
        let args = &inst.args[..];
        match inst.op {
            Op::LoadRow { count, disp, .. } => {
                let pointers = args[..1].iter().chain(&args[2..]);
                let bases: Vec<_> = pointers.map(|&pointer| Address::new(self.general(pointer), disp)).collect();
                let rows = self.load_rows(&bases, self.source(args[1]), count.into());
                self.rows.insert(value, rows);
            }
            Op::Store { bytes, disp } => self.store_value(inst, bytes, disp),
            Op::StoreRow { disp } => {
                let rows = self.transpose(std::array::from_fn(|i| self.source(args[2 + i])));
                let base = Address::new(self.general(args[0]), disp);
                self.scatter(base, self.source(args[1]), inst.guard(), |this, lane, address| {
                    let op = if lane < 4 { VMOVUPS_STORE.xmm() } else { VEXTRACT128.imm8(lane as u8 / 4) };
                    this.store(op, address, rows[lane % 4]);
                });
            }
            Op::StoreParts { disp } => self.store_parts(args[0], args[1], &args[2..], disp),
            Op::Prefetch => {
                let address = Address::new(self.general(args[0]), 0).indexed(self.general(args[1]));
                self.code.insts.push(Inst::new(PREFETCH).at(address));
            }
            Op::ArraySet => self.array_set(inst),
            _ => return false,
        }
        true
    }

    fn uniform_address(&mut self, pointer: Value, offset: Value, disp: i32) -> Address {
        let address = Address::new(self.general(pointer), disp);
        if self.def(offset).as_const() == Some(0) {
            return address;
        }
        let offset = self.general(offset);
        address.indexed(self.unary(MOVSXD, offset))
    }

    fn load_uniform(&mut self, value: Value, bytes: u8, access: Access, address: Address) {
        let op = match bytes {
            1 => MOVZX8,
            2 => MOVZX16,
            _ => MOV.wide(bytes == 8),
        };
        if (bytes, access) == (4, Access::Constant) {
            // Without broadcasting operands, a loop would splat it at each use. Spilled, it is a whole operand.
            if !self.avx512() && self.is_invariant[value.index()] {
                let vector = self.reg(Source::Splat(address)).into();
                return self.forms[value.index()] = Forms { general: self.load(op, address), vector, upper: Reg::NONE };
            }
            return self.forms[value.index()].vector = Source::Splat(address);
        }
        let general = self.load(op, address);
        self.define_scalar(value, general);
    }

    fn load_varying(&mut self, pointer: Value, offsets: Value, bytes: u8, disp: i32) -> (Source, Reg) {
        let base = Address::new(self.general(pointer), disp);
        let offsets = self.source(offsets);
        if bytes == 8 {
            let [lower, upper] = self.load_pairs(&[base], offsets)[0];
            return (lower.into(), upper);
        }
        let words = self.gather(base, offsets);
        let value =
            if bytes == 4 { words } else { self.binary(VPAND, words, Source::Constant((1 << (8 * bytes)) - 1)) };
        (value.into(), Reg::NONE)
    }

    /// The address that a pointer and a displacement make, without computing a sum with a constant.
    fn part_address(&mut self, pointer: Value, disp: i32) -> Address {
        let inst = self.def(pointer);
        let constant = || i32::try_from(self.def(inst.args[1]).as_const()? as i64).ok()?.checked_add(disp);
        match (inst.op == Op::IAdd).then(constant).flatten() {
            Some(disp) => Address::new(self.general(inst.args[0]), disp),
            None => Address::new(self.general(pointer), disp),
        }
    }

    fn load_parts(&mut self, pointers: &[Value], disp: i32) -> Reg {
        if pointers.len() == self.isa.lanes() / 4 {
            return self.join_quads(|this, quad| Source::Memory(this.part_address(pointers[quad], disp)));
        }
        let first = self.part_address(pointers[0], disp);
        let Some(&second) = pointers.get(1) else { return self.load(VMOVUPS, first) };
        let (low, second) = (self.load(VMOVUPS.length(Length::Ymm), first), self.part_address(second, disp));
        self.define(Inst::new(VINSERT256.imm8(1)).with(SECOND, low).at(second))
    }

    fn store_parts(&mut self, value: Value, mask: Value, pointers: &[Value], disp: i32) {
        let part_lanes = self.isa.lanes() / pointers.len();
        let (length, extract) = match part_lanes {
            4 => (Length::Xmm, VEXTRACT128),
            8 => (Length::Ymm, VEXTRACT256),
            _ => (Length::Full, VEXTRACT256),
        };
        let whole = self.reg(self.source(value));
        let mask = (self.def(mask).as_const() != Some(1)).then(|| self.mask_reg(mask));
        for (part, &pointer) in pointers.iter().enumerate() {
            let (address, extract) = (self.part_address(pointer, disp), extract.imm8(part as u8));
            let store = VMOVUPS_STORE.length(length);
            let Some(mut mask) = mask else {
                self.store(if part == 0 { store } else { extract }, address, whole);
                continue;
            };
            let mut value = whole;
            if part > 0 {
                value = self.unary(extract, whole);
                mask = self.unary(if self.avx512() { KSHIFTR.imm8((part * part_lanes) as u8) } else { extract }, mask);
            }
            self.store_masked(length, address, value, mask);
        }
    }

    /// Blends rather than masks the store: a load cannot take its data from a masked store that is in flight.
    fn store_masked(&mut self, length: Length, address: Address, value: Reg, mask: Reg) {
        let old = self.load(VMOVUPS.length(length), address);
        let blend = if self.avx512() { VBLENDMPS } else { VBLENDVPS };
        let merged = self.define(Inst::new(blend.length(length)).with(SECOND, old).with(THIRD, value).with(MASK, mask));
        self.store(VMOVUPS_STORE.length(length), address, merged);
    }

    /// The index that takes `base` to the frame's discard line.
    fn discard_index(&mut self, base: Address) -> Reg {
        if base.base == Reg::FRAME {
            return self.immediate(i64::from(frame::DISCARD - base.disp) as u64);
        }
        let discard = self.load(LEA.wide(true), Address::new(Reg::FRAME, frame::DISCARD - base.disp));
        self.combine(Arithmetic::Sub.with_register().wide(true), discard, base.base)
    }

    /// Has `store` write each lane in turn. The lanes that the guard excludes write to the frame, without a branch.
    fn scatter(
        &mut self,
        base: Address,
        offsets: Source,
        guard: Option<Value>,
        mut store: impl FnMut(&mut Self, usize, Address),
    ) {
        let offsets = self.spread(offsets, 0);
        let guard = guard.map(|guard| (self.ballot(guard), self.discard_index(base)));
        for lane in 0..self.isa.lanes() {
            let mut address = base.indexed(self.lane_offset(offsets, lane));
            if let Some((active, discard)) = guard {
                self.test(Inst::new(TEST_IMMEDIATE.imm32(1 << lane)).with(THIRD, active));
                address.index = self.combine(Condition::EQUAL.cmov().wide(true), address.index, discard);
            }
            store(self, lane, address);
        }
    }

    fn scatter_words(&mut self, op: Opcode, base: Address, offsets: Source, guard: Option<Value>, words: Source) {
        let words = self.spread(words, 1);
        self.scatter(base, offsets, guard, |this, lane, address| {
            let word = this.load(MOV, words.plus(4 * lane));
            this.store(op, address, word);
        });
    }

    fn store_value(&mut self, inst: &ir::Inst, bytes: u8, disp: i32) {
        let [pointer, offset, value] = [0, 1, 2].map(|i| inst.args[i]);
        let op = match bytes {
            1 => MOV_STORE8,
            2 => MOV_STORE16,
            _ => MOV_STORE.wide(bytes == 8),
        };
        if self.uniformity.is_uniform(offset) && self.uniformity.is_uniform(value) {
            let (mut address, value) = (self.uniform_address(pointer, offset, disp), self.general(value));
            if let Some(guard) = inst.guard() {
                let real = self.load(LEA.wide(true), address);
                let discard = self.load(LEA.wide(true), Address::new(Reg::FRAME, frame::DISCARD));
                let some = self.any(guard);
                address = Address::new(self.combine(some.cmov().wide(true), discard, real), 0);
            }
            return self.store(op, address, value);
        }
        let base = Address::new(self.general(pointer), disp);
        if bytes < 8 {
            return self.scatter_words(op, base, self.source(offset), inst.guard(), self.source(value));
        }
        let [lower, upper] = self.halves(value);
        let halves = [self.spread(lower, 1), self.spread(upper, 2)];
        self.scatter(base, self.source(offset), inst.guard(), |this, lane, address| {
            let bits = this.load(MOV.wide(true), halves[lane / 2 % 2].plus(lane / 4 * 16 + lane % 2 * 8));
            this.store(op, address, bits);
        });
    }

    fn atomic(&mut self, inst: &ir::Inst) -> (Source, Reg) {
        let pointer = self.general(inst.args[0]);
        self.store(MOV_STORE.wide(true), Address::exchange(POINTER_LINE), pointer);
        let active = match inst.guard() {
            Some(guard) => self.ballot(guard),
            None => self.immediate((1 << self.isa.lanes()) - 1),
        };
        self.store(MOV_STORE, Address::exchange(ACTIVE_LINE), active);
        self.call_helper(inst, &inst.args[1..inst.args.len() - usize::from(inst.guard().is_some())])
    }

    fn vector_bytes(&self) -> usize {
        4 * self.isa.lanes()
    }

    /// An element is a vector for each of its planes.
    fn element_bytes(&self, ty: Type) -> usize {
        self.vector_bytes() << usize::from(ty == Type::B64)
    }

    fn allocate_array(&mut self, ty: Type, len: u32) -> Address {
        let (start, step) = (Address::new(Reg::FRAME, self.code.frame_bytes), self.vector_bytes());
        let bytes = len as usize * self.element_bytes(ty);
        self.code.frame_bytes += bytes.next_multiple_of(frame::LINE as usize) as i32;
        let zero = self.reg(Source::Constant(0));
        if bytes / step <= MAX_UNROLLED_CLEAR {
            (0..bytes).step_by(step).for_each(|offset| self.store(VMOVUPS_STORE, start.plus(offset), zero));
            return start;
        }
        let (head, done, offset) = (self.label(true), self.label(false), self.fresh(Class::General));
        let source = self.immediate(0);
        self.code.moves.push(PhiMove { phi: offset, source });
        self.jump(head, None);
        self.bind(head);
        self.test(Inst::new(Arithmetic::Compare.with_immediate(bytes as i32)).with(THIRD, offset));
        self.jump(done, Some(Condition::EQUAL));
        self.store(VMOVUPS_STORE, start.indexed(offset), zero);
        let source = self.load(LEA, Address::new(offset, step as i32));
        self.code.moves.push(PhiMove { phi: offset, source });
        self.jump(head, None);
        self.bind(done);
        start
    }

    /// The address of an element's first plane, and the offset of each lane from there if the index varies.
    fn element(&mut self, array: Value, index: Value) -> (Address, Option<Source>) {
        let (Op::Array(len), Source::Memory(start)) = (self.def(array).op, self.source(array)) else {
            unreachable!("{array} is not an array");
        };
        let size = self.element_bytes(self.def(array).ty);
        if let Some(index) = self.def(index).as_const() {
            return (start.plus(index.min(u64::from(len) - 1) as usize * size), None);
        }
        if self.uniformity.is_uniform(index) {
            let index = self.general(index);
            let index = self.at_most(index, len - 1);
            return (start.indexed(self.modify(SHL.imm8(size.ilog2() as u8), index)), None);
        }
        let index = self.binary(VPMINUD, self.source(index), Source::Constant(len - 1));
        let (element, lane) =
            (self.unary(VPSLLD.imm8(size.ilog2() as u8), index), self.per_lane(|lane| 4 * lane as u32));
        (start, Some(self.binary(VPADDD, element, lane).into()))
    }

    fn array_get(&mut self, inst: &ir::Inst) -> (Source, Reg) {
        let (address, offsets) = self.element(inst.args[0], inst.args[1]);
        self.join_planes(inst.ty, |this, plane| {
            let address = address.plus(plane * this.vector_bytes());
            match offsets {
                Some(offsets) => this.gather(address, offsets),
                None => this.load(VMOVUPS, address),
            }
        })
    }

    fn array_set(&mut self, inst: &ir::Inst) {
        let (address, offsets) = self.element(inst.args[0], inst.args[1]);
        for (plane, words) in self.planes(inst.args[2]).into_iter().enumerate() {
            let (address, words) = (address.plus(plane * self.vector_bytes()), self.reg(words));
            match (offsets, inst.guard()) {
                (Some(offsets), guard) => self.scatter_words(MOV_STORE, address, offsets, guard, words.into()),
                (None, Some(guard)) => {
                    let mask = self.mask_reg(guard);
                    self.store_masked(Length::Full, address, words, mask);
                }
                (None, None) => self.store(VMOVUPS_STORE, address, words),
            }
        }
    }
}
