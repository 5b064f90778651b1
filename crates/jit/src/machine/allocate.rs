//! Allocates registers and emits code, in one forward pass.
//!
//! When a register is needed, a value that only a branch's other arm wants is dropped, or else the
//! one whose next use is furthest gives way. For each instruction the target calls
//! [`Allocator::pin`], then [`Allocator::fetch`] for the operands that must be in registers, and
//! then [`Allocator::destination`]. Labels and jumps are in [`super::edges`].

use std::ops::Range;

use super::edges::Edges;
use super::liveness::Liveness;
use super::slots::Slots;
use super::state::{Copies, State};
use super::target::InstOf;
use super::{Class, Code, Emit, FIRST, Kind, Physical, Place, Reg, Target};

/// Where a value is.
#[derive(Clone, Copy, Default)]
pub(super) struct Home {
    register: Option<Physical>,
    /// For a phi, its register at its label.
    pub at_label: Option<Physical>,
    slot: Option<Place>,
}

pub struct Allocator<'a, E: Emit> {
    pub out: E,
    pub(super) code: &'a Code<E::Target>,
    pub(super) live: Liveness,
    pub(super) position: u32,
    pub(super) state: State,
    pub(super) homes: Vec<Home>,
    pub(super) edges: Edges,
    /// The registers that the current instruction needs.
    pinned: u64,
    /// For each branch whose first arm this is in, the positions of its second.
    pub(super) other_arms: Vec<Range<u32>>,
    scalar_slots: Slots,
    vector_slots: Slots,
    frame_bytes: i32,
}

pub struct Assembled<E> {
    pub out: E,
    pub frame_bytes: usize,
}

/// Appends the code to `out`.
pub fn assemble<E: Emit>(code: &Code<E::Target>, out: E) -> Assembled<E> {
    let mut this = Allocator {
        out,
        code,
        live: Liveness::of(code),
        position: 0,
        state: State::EMPTY,
        homes: vec![Home::default(); code.classes.len()],
        edges: Edges::new(code.heads_loop.len()),
        pinned: 0,
        other_arms: Vec::new(),
        scalar_slots: Slots::of_size(size_of::<u64>()),
        vector_slots: Slots::of_size(size_of::<u32>() * code.target.lanes()),
        frame_bytes: code.frame_bytes,
    };
    for constant in &code.pooled {
        this.homes[constant.reg.index()].slot = Some(Place::Pool(constant.offset));
    }
    let mut is_reachable = true;
    this.out.prologue();
    for (position, inst) in (0..).zip(&code.insts) {
        this.position = position;
        match inst.kind {
            Kind::Label(label) => is_reachable = this.enter(label),
            _ if !is_reachable => {}
            Kind::Jump(jump) => is_reachable = this.jump(jump),
            Kind::Call(helper) => {
                this.evict_all();
                this.out.call(&code.helpers[helper as usize]);
            }
            Kind::Yield => {
                this.evict_all();
                this.out.suspend();
            }
            Kind::Plain | Kind::Test => E::instruction(&mut this, *inst),
        }
    }
    this.out.finish();
    this.edges.finish(&mut this.out);
    Assembled {
        out: this.out,
        frame_bytes: this.frame_bytes as usize,
    }
}

impl<E: Emit> Allocator<'_, E> {
    pub(super) fn class(&self, reg: Reg) -> Class {
        self.code.classes[reg.index()]
    }

    pub(super) fn available(&self, reg: Reg) -> u64 {
        self.code.target.registers(self.class(reg))
    }

    pub(super) fn register(&self, reg: Reg) -> Option<Physical> {
        self.homes[reg.index()].register
    }

    fn dies(&self, reg: Reg) -> bool {
        self.live.lives[reg.index()].last_use <= self.position
    }

    /// Whether all the uses that a value has left are in an arm that cannot run after this one.
    fn is_only_for_other_arm(&mut self, reg: Reg) -> bool {
        let next = self.live.next_use(reg, self.position);
        let last = self.live.lives[reg.index()].last_use;
        let has_both = |arm: &Range<u32>| arm.start <= next && last < arm.end;
        self.other_arms.iter().any(has_both)
    }

    pub fn is_spilled(&self, reg: Reg) -> bool {
        reg.is_virtual() && self.register(reg).is_none()
    }

    /// Whether a value is in a register that the current instruction may overwrite.
    pub fn is_expendable(&self, reg: Reg) -> bool {
        self.register(reg).is_some() && self.dies(reg)
    }

    pub(super) fn slot(&mut self, reg: Reg) -> Place {
        let slots = if self.class(reg) == Class::Vector {
            &mut self.vector_slots
        } else {
            &mut self.scalar_slots
        };
        let new = || Place::Frame(slots.take(&self.live.lives[reg.index()], &mut self.frame_bytes));
        *self.homes[reg.index()].slot.get_or_insert_with(new)
    }

    pub fn place(&mut self, reg: Reg) -> Place {
        self.register(reg)
            .map_or_else(|| self.slot(reg), Place::Register)
    }

    pub(super) fn assign(&mut self, register: Physical, reg: Reg, copies: Copies) {
        self.state.put(register, reg, copies);
        self.homes[reg.index()].register = Some(register);
    }

    pub(super) fn release(&mut self, reg: Reg) {
        if let Some(register) = self.homes[reg.index()].register.take() {
            self.state.vacate(register);
        }
    }

    pub(super) fn release_if_dead(&mut self, reg: Reg) {
        if self.dies(reg) {
            self.release(reg);
        }
    }

    fn evict(&mut self, register: Physical) {
        let reg = self.state.value(register);
        if !self.state.is_saved(register) {
            let slot = self.slot(reg);
            self.out
                .copy(self.class(reg), slot, Place::Register(register));
        }
        self.release(reg);
    }

    fn evict_all(&mut self) {
        self.state
            .registers()
            .for_each(|register| self.evict(register));
    }

    /// Frees a register that is not pinned, for `reg`.
    fn make_room(&mut self, reg: Reg) -> Physical {
        let candidates = self.available(reg) & !self.pinned;
        let free = candidates & !self.state.occupied;
        let wished = self.homes[self.live.lives[reg.index()].feeds.index()].at_label;
        if let Some(register) = wished
            .filter(|wished| free & wished.bit() != 0)
            .or(Physical::lowest(free))
        {
            return register;
        }
        if !self.other_arms.is_empty()
            && let Some(register) = Physical::each(candidates)
                .find(|&register| self.is_only_for_other_arm(self.state.value(register)))
        {
            self.release(self.state.value(register));
            return register;
        }
        // A value that needs no store counts as twice as far off.
        let distance = |&register: &Physical| {
            let next = self
                .live
                .next_use(self.state.value(register), self.position);
            u64::from(next - self.position) << u8::from(self.state.is_saved(register))
        };
        let victim = Physical::each(candidates)
            .max_by_key(distance)
            .expect("an instruction pins few registers");
        self.evict(victim);
        victim
    }

    /// Starts on an instruction: those of its operands that are in registers stay there.
    pub fn pin(&mut self, inst: &InstOf<E>) {
        let registers = inst.uses.iter().filter_map(|&reg| self.register(reg));
        self.pinned = registers.fold(0, |bits, register| bits | register.bit());
    }

    /// Brings an operand into a register, pins it, and gives its number. `None` if it is not a
    /// virtual register.
    pub fn fetch(&mut self, reg: Reg) -> Option<u8> {
        if !reg.is_virtual() {
            return None;
        }
        let class = self.class(reg);
        let register = self.register(reg).unwrap_or_else(|| {
            let register = self.make_room(reg);
            let slot = self.slot(reg);
            self.out.copy(class, Place::Register(register), slot);
            self.assign(register, reg, Copies::AlsoSaved);
            register
        });
        self.pinned |= register.bit();
        Some(register.number(class))
    }

    /// Ends an instruction, and gives the number of its result's register. If it is tied, that
    /// holds its first operand.
    pub fn destination(&mut self, inst: &InstOf<E>) -> Option<u8> {
        let tied = inst
            .is_tied()
            .then(|| self.overwritable(inst.uses[FIRST], inst.dst));
        inst.uses
            .into_iter()
            .for_each(|reg| self.release_if_dead(reg));
        if inst.dst == Reg::NONE {
            return None;
        }
        // An instruction reads its operands before it writes, so the result may displace one.
        self.pinned = 0;
        let register = tied.unwrap_or_else(|| self.make_room(inst.dst));
        self.assign(register, inst.dst, Copies::RegisterOnly);
        Some(register.number(self.class(inst.dst)))
    }

    /// A register that holds the value of `source` and that `dst` can take.
    fn overwritable(&mut self, source: Reg, dst: Reg) -> Physical {
        self.register(source)
            .filter(|_| self.dies(source))
            .unwrap_or_else(|| {
                let register = self.make_room(dst);
                let from = self.place(source);
                self.out
                    .copy(self.class(dst), Place::Register(register), from);
                register
            })
    }
}
