//! Allocates registers and emits code, in one forward pass.
//!
//! When a register is needed, the value whose next use is furthest gives way. The first jump to a label fixes where
//! values are there, and later jumps conform. On entering a loop, values from outside keep only the registers that
//! the loop's own values leave over, so that its body neither stores nor shuffles them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::encode::{Assembler, Fields, RAX, RBP, RDI, RSI, Rm};
use super::liveness::Liveness;
use super::machine::{Code, FIRST, INDEX, Inst, Kind, MASK, PhiMove, Reg, SECOND, THIRD, frame};
use super::moves::{Move, Physical, Place};
use super::opcodes::*;
use super::{Isa, runtime};

/// What the registers hold. A live value that is in none of them is in its slot in the frame.
#[derive(Clone)]
struct State {
    holds: [Reg; Physical::COUNT],
    occupied: u64,
    /// The registers whose values are in their slots as well.
    saved: u64,
}

impl State {
    const EMPTY: State = State { holds: [Reg::NONE; Physical::COUNT], occupied: 0, saved: 0 };

    fn put(&mut self, register: Physical, reg: Reg, saved: bool) {
        self.holds[register.index()] = reg;
        self.occupied |= register.bit();
        self.saved = self.saved & !register.bit() | if saved { register.bit() } else { 0 };
    }

    fn contents(&self) -> impl Iterator<Item = (Physical, Reg)> + use<> {
        let holds = self.holds;
        Physical::each(self.occupied).map(move |register| (register, holds[register.index()]))
    }

    fn is_saved(&self, register: Physical) -> bool {
        self.saved & register.bit() != 0
    }

    fn find(&self, reg: Reg) -> Option<Physical> {
        Physical::each(self.occupied).find(|register| self.holds[register.index()] == reg)
    }
}

/// Where a value is.
#[derive(Clone, Copy, Default)]
struct Home {
    register: Option<Physical>,
    /// For a phi, its register at its label.
    at_label: Option<Physical>,
    slot: Option<i32>,
}

/// The moves of a conditional jump, which go after the function.
struct Detour {
    from: usize,
    moves: Vec<Move>,
    target: usize,
}

struct Allocator<'a> {
    code: &'a Code,
    live: Liveness,
    out: Assembler,
    position: u32,
    state: State,
    homes: Vec<Home>,
    /// The registers that the current instruction needs.
    pinned: u64,
    /// Slots for scalars and for vectors, by the position at which their owner dies.
    slots: [BinaryHeap<Reverse<(u32, i32)>>; 2],
    frame_bytes: i32,
    /// The part of a line that each kind of slot has yet to use.
    spare: [std::ops::Range<i32>; 2],
    label_states: Vec<Option<Box<State>>>,
    /// The end of each jump, and its label.
    patches: Vec<(usize, usize)>,
    detours: Vec<Detour>,
}

/// Appends the code to `out`, and gives the size of its frame.
pub fn assemble(code: &Code, out: Assembler) -> (Vec<u8>, usize) {
    let mut this = Allocator {
        code,
        live: Liveness::of(code),
        out,
        position: 0,
        state: State::EMPTY,
        homes: vec![Home::default(); code.classes.len()],
        pinned: 0,
        slots: Default::default(),
        frame_bytes: code.frame_bytes,
        spare: [0..0, 0..0],
        label_states: vec![None; code.labels.len()],
        patches: Vec::new(),
        detours: Vec::new(),
    };
    let mut offsets = vec![0; code.labels.len()];
    let mut reachable = true;
    this.out.prologue();
    for (position, inst) in (0..).zip(&code.insts) {
        this.position = position;
        match inst.kind {
            Kind::Label(label) => {
                offsets[label.0 as usize] = this.out.bytes.len();
                reachable = this.enter(label.0 as usize);
            }
            _ if !reachable => {}
            Kind::Jump(jump) => reachable = this.jump(jump),
            Kind::Call(helper) => this.call(&code.helpers[helper as usize]),
            Kind::Yield => this.suspend(),
            _ => this.instruction(*inst),
        }
    }
    let Allocator { mut out, mut patches, detours, frame_bytes, .. } = this;
    out.simple(MOV_IMMEDIATE.imm32(0), 0, Rm::Register(RAX));
    out.epilogue();
    for Detour { from, moves, target } in detours {
        out.aim(from, out.bytes.len());
        out.copy_all(moves);
        patches.push((out.jump(None), target));
    }
    patches.into_iter().for_each(|(end, label)| out.aim(end, offsets[label]));
    (out.bytes, frame_bytes as usize)
}

impl Allocator<'_> {
    fn class(&self, reg: Reg) -> Class {
        self.code.classes[reg.index()]
    }

    fn available(&self, reg: Reg) -> u64 {
        Physical::available(self.class(reg), self.out.isa)
    }

    fn register(&self, reg: Reg) -> Option<Physical> {
        self.homes[reg.index()].register
    }

    fn dies(&self, reg: Reg) -> bool {
        self.live.lives[reg.index()].last_use <= self.position
    }

    fn slot(&mut self, reg: Reg) -> i32 {
        if let Some(slot) = self.homes[reg.index()].slot {
            return slot;
        }
        let (life, is_vector) = (self.live.lives[reg.index()], self.class(reg) == Class::Vector);
        let slots = &mut self.slots[usize::from(is_vector)];
        let slot = match slots.peek() {
            Some(&Reverse((free_after, slot))) if free_after < life.first_write => {
                slots.pop();
                slot
            }
            _ => {
                let spare = &mut self.spare[usize::from(is_vector)];
                if spare.start == spare.end {
                    *spare = self.frame_bytes..self.frame_bytes + frame::LINE;
                    self.frame_bytes = spare.end;
                }
                spare.end -= if is_vector { 4 * self.out.isa.lanes() as i32 } else { 8 };
                spare.end
            }
        };
        slots.push(Reverse((life.last_use, slot)));
        *self.homes[reg.index()].slot.insert(slot)
    }

    fn place(&mut self, reg: Reg) -> Place {
        self.register(reg).map_or_else(|| Place::Frame(self.slot(reg)), Place::Register)
    }

    fn assign(&mut self, register: Physical, reg: Reg, saved: bool) {
        self.state.put(register, reg, saved);
        self.homes[reg.index()].register = Some(register);
    }

    fn release(&mut self, reg: Reg) {
        if let Some(register) = self.homes[reg.index()].register.take() {
            self.state.occupied &= !register.bit();
        }
    }

    fn evict(&mut self, register: Physical) {
        let reg = self.state.holds[register.index()];
        if !self.state.is_saved(register) {
            let slot = Place::Frame(self.slot(reg));
            self.out.copy(self.class(reg), slot, Place::Register(register));
        }
        self.release(reg);
    }

    fn evict_all(&mut self) {
        Physical::each(self.state.occupied).for_each(|register| self.evict(register));
    }

    /// Frees a register that is not pinned, for `reg`.
    fn make_room(&mut self, reg: Reg) -> Physical {
        let candidates = self.available(reg) & !self.pinned;
        let free = candidates & !self.state.occupied;
        let wished = self.homes[self.live.lives[reg.index()].feeds.index()].at_label;
        if let Some(register) = wished.filter(|wished| free & wished.bit() != 0).or(Physical::each(free).next()) {
            return register;
        }
        // A value that needs no store counts as twice as far off.
        let distance = |register: &Physical| {
            let next = self.live.next_use(self.state.holds[register.index()], self.position);
            u64::from(next - self.position) << u8::from(self.state.is_saved(*register))
        };
        let victim = Physical::each(candidates).max_by_key(distance).expect("an instruction pins few registers");
        self.evict(victim);
        victim
    }

    /// Brings an operand into a register, pins it, and gives its number.
    fn fetch(&mut self, reg: Reg) -> u8 {
        if !reg.is_virtual() {
            return if reg == Reg::FRAME { RBP } else { 0 };
        }
        let register = self.register(reg).unwrap_or_else(|| {
            let (register, slot) = (self.make_room(reg), self.slot(reg));
            self.out.copy(self.class(reg), Place::Register(register), Place::Frame(slot));
            self.assign(register, reg, true);
            register
        });
        self.pinned |= register.bit();
        register.number()
    }

    /// Orders interchangeable operands so that a spilled one is read from memory and a dying one is overwritten.
    fn arrange(&self, inst: &mut Inst) {
        let spilled = |reg: Reg| reg.is_virtual() && self.register(reg).is_none();
        let expendable = |reg: Reg| reg.is_virtual() && !spilled(reg) && self.dies(reg);
        let movable: &[usize] = match inst.kind {
            Kind::Fma { .. } if inst.disp.is_some() => &[FIRST, SECOND],
            Kind::Fma { .. } => &[FIRST, SECOND, THIRD],
            _ if !inst.op.commutes || inst.disp.is_some() => return,
            _ if inst.op.scheme == Scheme::Legacy => &[FIRST, THIRD],
            _ => &[SECOND, THIRD],
        };
        for (wanted, suits) in [(THIRD, &spilled as &dyn Fn(Reg) -> bool), (FIRST, &expendable)] {
            if movable.contains(&wanted)
                && !suits(inst.uses[wanted])
                && let Some(&other) = movable.iter().find(|&&other| suits(inst.uses[other]))
            {
                inst.uses.swap(wanted, other);
                if let Kind::Fma { addend } = &mut inst.kind
                    && [wanted, other].contains(&usize::from(*addend))
                {
                    *addend ^= (wanted ^ other) as u8;
                }
            }
        }
    }

    fn instruction(&mut self, mut inst: Inst) {
        self.arrange(&mut inst);
        let Inst { mut op, dst, uses, .. } = inst;
        if let Kind::Fma { addend } = inst.kind {
            // The forms 231, 132 and 213 add their first, second and third operand.
            op.code += [0x20, 0, 0x10][usize::from(addend)];
        }
        self.pinned = uses.iter().filter_map(|&reg| self.register(reg)).fold(0, |bits, register| bits | register.bit());
        let tied = dst != Reg::NONE && uses[FIRST] != Reg::NONE;
        let first = if tied { 0 } else { self.fetch(uses[FIRST]) };
        let (second, mask) = (self.fetch(uses[SECOND]), self.fetch(uses[MASK]));
        let third = uses[THIRD];
        let rm = match inst.disp {
            Some(disp) if third == Reg::POOL => Rm::Relative(disp),
            Some(disp) => {
                let index = (uses[INDEX] != Reg::NONE).then(|| self.fetch(uses[INDEX]));
                Rm::Memory { base: self.fetch(third), index, disp }
            }
            None if op.memory != Memory::Special && third.is_virtual() && self.register(third).is_none() => {
                Rm::frame(self.slot(third))
            }
            None => Rm::Register(self.fetch(third)),
        };
        let mut target = tied.then(|| self.overwritable(uses[FIRST], dst));
        uses.into_iter().for_each(|reg| self.release_if_dead(reg));
        if dst != Reg::NONE {
            self.pinned = 0;
            let register = *target.get_or_insert_with(|| self.make_room(dst));
            self.assign(register, dst, false);
        }
        let target = target.map(Physical::number);
        let own_rm = target.map_or(rm, Rm::Register);
        let (reg, vvvv, rm) = match op.form {
            Form::Reg => (target.unwrap_or(first), second, rm),
            Form::Rm => (second, 0, own_rm),
            Form::Vvvv(extension) => (extension, target.unwrap_or(0), rm),
            Form::Extension(extension) => (extension, 0, own_rm),
        };
        if self.out.isa == Isa::Avx2 && uses[MASK] != Reg::NONE {
            op = op.imm8(mask << 4);
        }
        self.out.encode(op, Fields { reg, vvvv, rm, mask, zeroing: inst.zeroing, broadcast: inst.broadcast });
    }

    fn release_if_dead(&mut self, reg: Reg) {
        if self.dies(reg) {
            self.release(reg);
        }
    }

    /// A register that holds the value of `source` and that `dst` can take.
    fn overwritable(&mut self, source: Reg, dst: Reg) -> Physical {
        self.register(source).filter(|_| self.dies(source)).unwrap_or_else(|| {
            let (register, from) = (self.make_room(dst), self.place(source));
            self.out.copy(self.class(dst), Place::Register(register), from);
            register
        })
    }

    fn call(&mut self, helper: &Arc<runtime::Helper>) {
        self.evict_all();
        self.out.vzeroupper();
        self.out.simple(LEA.wide(true), RDI, Rm::frame(frame::EXCHANGE));
        for (register, value) in [(RSI, Arc::as_ptr(helper).addr()), (RAX, (runtime::call as *const ()).addr())] {
            self.out.bytes.extend([0x48, 0xb8 | register].into_iter().chain(value.to_le_bytes()));
        }
        self.out.simple(CALL, 2, Rm::Register(RAX));
    }

    fn suspend(&mut self) {
        self.evict_all();
        self.out.simple(LEA.wide(true), RAX, Rm::Relative(0));
        let lea = self.out.bytes.len();
        self.out.epilogue();
        self.out.aim(lea, self.out.bytes.len());
    }

    /// Takes on the state of a label, and says whether anything jumps there.
    fn enter(&mut self, label: usize) -> bool {
        let Some(state) = self.label_states[label].as_deref().cloned() else { return false };
        self.state.contents().for_each(|(_, reg)| self.release(reg));
        state.contents().for_each(|(register, reg)| self.assign(register, reg, state.is_saved(register)));
        true
    }

    /// Whether a value other than the label's own phis is live there.
    fn survives(&self, reg: Reg, label: usize) -> bool {
        let (life, at) = (&self.live.lives[reg.index()], self.live.label_positions[label]);
        life.def < at && at < life.last_use
    }

    /// Emits a jump, and says whether the next instruction can run.
    fn jump(&mut self, index: u32) -> bool {
        let (jump, phis) = (&self.code.jumps[index as usize], self.code.moves_of(index));
        let label = jump.target.0 as usize;
        let state = match self.label_states[label].take() {
            Some(state) if self.code.labels[label] => state,
            Some(state) => self.relax(state),
            None => Box::new(self.first_state(label, phis)),
        };
        let moves = self.moves_to(&state, label, phis);
        self.label_states[label] = Some(state);
        if jump.condition.is_some() && !moves.is_empty() {
            self.detours.push(Detour { from: self.out.jump(jump.condition), moves, target: label });
        } else {
            self.out.copy_all(moves);
            self.go_to(label, jump.condition);
        }
        phis.iter().for_each(|m| self.release_if_dead(m.source));
        jump.condition.is_some()
    }

    fn go_to(&mut self, label: usize, condition: Option<Condition>) {
        let is_next = |label: usize| self.live.label_positions[label] == self.position + 1;
        let before = self.code.insts[..self.position as usize].last().map(|inst| inst.kind);
        match (before, self.patches.last()) {
            _ if is_next(label) => {}
            // A conditional jump over this one becomes the opposite jump in its place.
            (Some(Kind::Jump(before)), Some(&(end, over))) if end == self.out.bytes.len() && is_next(over) => {
                self.out.take_back_conditional_jump();
                self.patches.pop();
                self.patches
                    .push((self.out.jump(self.code.jumps[before as usize].condition.map(|taken| !taken)), label));
            }
            _ => self.patches.push((self.out.jump(condition), label)),
        }
    }

    /// Promises less at a label that is still ahead, where that spares this jump a store or a load.
    fn relax(&self, mut state: Box<State>) -> Box<State> {
        for register in Physical::each(state.saved & state.occupied) {
            match self.register(state.holds[register.index()]) {
                None => state.occupied &= !register.bit(),
                Some(now) if !self.state.is_saved(now) => state.saved &= !register.bit(),
                Some(_) => {}
            }
        }
        state
    }

    fn first_state(&mut self, label: usize, phis: &[PhiMove]) -> State {
        let mut state = self.state.clone();
        for (register, _) in self.state.contents().filter(|&(_, reg)| !self.survives(reg, label)) {
            state.occupied &= !register.bit();
        }
        let preloads = if self.code.labels[label] { self.ration(label, &mut state) } else { Vec::new() };
        // Phis first take over the registers of their sources, and then any that is free.
        for in_place in [true, false] {
            for m in phis {
                let free = self.available(m.phi) & !state.occupied;
                let choice = if in_place { self.register(m.source).map_or(0, Physical::bit) & free } else { free };
                if let (None, Some(register)) = (self.homes[m.phi.index()].at_label, Physical::each(choice).next()) {
                    state.put(register, m.phi, false);
                    self.homes[m.phi.index()].at_label = Some(register);
                }
            }
        }
        for reg in preloads {
            if let Some(register) = Physical::each(self.available(reg) & !state.occupied).next() {
                state.put(register, reg, true);
            }
        }
        state
    }

    /// Decides which values from outside a loop stay in registers, and lists those that should be brought in.
    fn ration(&mut self, label: usize, state: &mut State) -> Vec<Reg> {
        /// The registers that a loop's own values cannot claim: a peak is short, and may be on a rare path.
        const GUARANTEED: [u32; 3] = [4, 0, 0];
        let pressure = self.live.loops[label].pressure;
        let mut left = [Class::General, Class::Vector, Class::Mask].map(|class| {
            let total = Physical::available(class, self.out.isa).count_ones();
            // One more than the pressure, for the copy that a destructive instruction may need.
            let spare = total.saturating_sub(pressure[class as usize] + 1);
            if spare < GUARANTEED[class as usize] {
                state.saved |= Physical::available(class, self.out.isa);
            }
            spare.max(GUARANTEED[class as usize])
        });
        let mut idle: Vec<Reg> = state.contents().map(|(_, reg)| reg).collect();
        idle.sort_by_cached_key(|&reg| self.live.next_use(reg, self.position));
        let (mut kept, mut preloads) = (0, Vec::new());
        for reg in self.live.loops[label].invariants.iter().map(|&(reg, _)| reg).chain(idle) {
            let (left, register) = (&mut left[self.class(reg) as usize], self.register(reg));
            if *left > 0 && register.is_none_or(|register| kept & register.bit() == 0) {
                *left -= 1;
                match register {
                    Some(register) => kept |= register.bit(),
                    None => preloads.push(reg),
                }
            }
        }
        state.occupied &= kept;
        preloads
    }

    fn moves_to(&mut self, target: &State, label: usize, phis: &[PhiMove]) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut add = |this: &mut Self, to: Place, source: Reg| {
            let from = this.place(source);
            if to != from {
                moves.push(Move { to, from, class: this.class(source) });
            }
        };
        for register in Physical::each(self.state.occupied & !self.state.saved) {
            let reg = self.state.holds[register.index()];
            let stays = target.occupied & register.bit() != 0 && target.holds[register.index()] == reg;
            let there = || if stays { Some(register) } else { target.find(reg) };
            if self.survives(reg, label) && there().is_none_or(|there| target.is_saved(there)) {
                let slot = Place::Frame(self.slot(reg));
                add(self, slot, reg);
            }
        }
        for (register, reg) in target.contents() {
            if self.survives(reg, label) {
                add(self, Place::Register(register), reg);
            }
        }
        for m in phis {
            let to = self.homes[m.phi.index()].at_label.map_or_else(|| Place::Frame(self.slot(m.phi)), Place::Register);
            add(self, to, m.source);
        }
        moves
    }
}
