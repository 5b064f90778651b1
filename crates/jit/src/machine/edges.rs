//! The allocator's work at labels and jumps.
//!
//! The first jump to a label fixes where values are there, and later jumps conform. On entering a
//! loop, values from outside keep only the registers that the loop's own values leave over, so that
//! its body neither stores nor shuffles them.

use super::liveness::ByClass;
use super::moves::{Move, copy_all};
use super::state::{Copies, State};
use super::target::ConditionOf;
use super::{Allocator, Class, Emit, Kind, Label, PhiMove, Physical, Place, Reg, Target};

/// A jump that is yet to be aimed.
#[derive(Clone, Copy)]
struct Patch {
    /// The offset after it.
    end: usize,
    target: Label,
}

/// A conditional jump with moves, which go after the function.
struct Detour {
    jump: Patch,
    moves: Vec<Move>,
}

pub(super) struct Edges {
    /// By label; `None` until something jumps there.
    states: Vec<Option<Box<State>>>,
    /// By label.
    offsets: Vec<usize>,
    patches: Vec<Patch>,
    detours: Vec<Detour>,
}

impl Edges {
    pub fn new(labels: usize) -> Edges {
        Edges {
            states: vec![None; labels],
            offsets: vec![0; labels],
            patches: Vec::new(),
            detours: Vec::new(),
        }
    }

    /// Writes the detours, and aims every jump.
    pub fn finish(mut self, out: &mut impl Emit) {
        for Detour { jump, moves } in self.detours {
            out.aim(jump.end, out.offset());
            copy_all(out, &moves);
            self.patches.push(Patch {
                end: out.jump(None),
                ..jump
            });
        }
        self.patches
            .iter()
            .for_each(|patch| out.aim(patch.end, self.offsets[patch.target.index()]));
    }
}

impl<E: Emit> Allocator<'_, E> {
    /// Takes on the state of a label, and says whether anything jumps there.
    pub(super) fn enter(&mut self, label: Label) -> bool {
        self.edges.offsets[label.index()] = self.out.offset();
        self.other_arms.pop_if(|arm| arm.start == self.position);
        let Some(state) = self.edges.states[label.index()].as_deref().cloned() else {
            return false;
        };
        self.state
            .registers()
            .for_each(|register| self.release(self.state.value(register)));
        state.registers().for_each(|register| {
            self.assign(register, state.value(register), state.copies(register))
        });
        true
    }

    /// Whether a value other than the label's own phis is live there.
    fn survives(&self, reg: Reg, label: Label) -> bool {
        let life = &self.live.lives[reg.index()];
        let at = self.live.label_positions[label.index()];
        life.def < at && at < life.last_use
    }

    /// Emits a jump, and says whether the next instruction can run.
    pub(super) fn jump(&mut self, index: u32) -> bool {
        let jump = &self.code.jumps[index as usize];
        let phis = self.code.moves_of(index);
        let target = jump.target;
        let state = match self.edges.states[target.index()].take() {
            Some(state) if self.code.heads_loop[target.index()] => state,
            Some(state) => self.relax(state),
            None => Box::new(self.first_state(target, phis)),
        };
        let moves = self.moves_to(&state, target, phis);
        self.edges.states[target.index()] = Some(state);
        if jump.condition.is_some() && !moves.is_empty() {
            let jump = Patch {
                end: self.out.jump(jump.condition),
                target,
            };
            self.edges.detours.push(Detour { jump, moves });
        } else {
            copy_all(&mut self.out, &moves);
            self.go_to(target, jump.condition);
        }
        phis.iter().for_each(|m| self.release_if_dead(m.source));
        if let Some(join) = self.code.joins[target.index()].filter(|&join| join != target) {
            let [start, end] = [target, join].map(|label| self.live.label_positions[label.index()]);
            self.other_arms.push(start..end);
        }
        jump.condition.is_some()
    }

    fn go_to(&mut self, target: Label, mut condition: Option<ConditionOf<E>>) {
        let is_next = |label: Label| self.live.label_positions[label.index()] == self.position + 1;
        if is_next(target) {
            return;
        }
        // A conditional jump over this one becomes the opposite jump in its place.
        let previous = self.code.insts[..self.position as usize]
            .last()
            .map(|inst| inst.kind);
        if let Some(Kind::Jump(previous)) = previous
            && self
                .edges
                .patches
                .pop_if(|last| last.end == self.out.offset() && is_next(last.target))
                .is_some()
        {
            self.out.take_back_conditional_jump();
            condition = self.code.jumps[previous as usize]
                .condition
                .map(|taken| !taken);
        }
        self.edges.patches.push(Patch {
            end: self.out.jump(condition),
            target,
        });
    }

    /// Promises less at a label that is still ahead, where that spares this jump a store or a load.
    fn relax(&self, mut state: Box<State>) -> Box<State> {
        for register in Physical::each(state.saved & state.occupied) {
            match self.register(state.value(register)) {
                None => state.vacate(register),
                Some(now) if !self.state.is_saved(now) => state.saved &= !register.bit(),
                Some(_) => {}
            }
        }
        state
    }

    fn first_state(&mut self, label: Label, phis: &[PhiMove]) -> State {
        let mut state = self.state.clone();
        for register in self
            .state
            .registers()
            .filter(|&register| !self.survives(self.state.value(register), label))
        {
            state.vacate(register);
        }
        let preloads = if self.code.heads_loop[label.index()] {
            self.ration(label, &mut state)
        } else {
            Vec::new()
        };
        // Phis first take over the registers of their sources, and then any that is free.
        for m in phis {
            self.seat(
                m.phi,
                self.register(m.source).map_or(0, Physical::bit),
                &mut state,
            );
        }
        for m in phis {
            self.seat(m.phi, u64::MAX, &mut state);
        }
        for reg in preloads {
            if let Some(register) = Physical::lowest(self.available(reg) & !state.occupied) {
                state.put(register, reg, Copies::AlsoSaved);
            }
        }
        state
    }

    /// Gives a phi that has no register at its label one of `choices`, if one is free.
    fn seat(&mut self, phi: Reg, choices: u64, state: &mut State) {
        if self.homes[phi.index()].at_label.is_none()
            && let Some(register) =
                Physical::lowest(choices & self.available(phi) & !state.occupied)
        {
            state.put(register, phi, Copies::RegisterOnly);
            self.homes[phi.index()].at_label = Some(register);
        }
    }

    /// Decides which values from outside a loop stay in registers, and lists those that should be
    /// brought in.
    fn ration(&mut self, label: Label, state: &mut State) -> Vec<Reg> {
        /// The registers that a loop's own values cannot claim: a peak is short, and may be on a
        /// rare path.
        const GUARANTEED: ByClass<u32> = [4, 0, 0];
        let pressure = self.live.loops[label.index()].pressure;
        let mut quotas = Class::ALL.map(|class| {
            let registers = self.code.target.registers(class);
            // One more than the pressure, for the copy that a destructive instruction may need.
            let spare = registers
                .count_ones()
                .saturating_sub(pressure[class as usize] + 1);
            // The loop will evict some of those that stay, so store them before it and not in it.
            if spare < GUARANTEED[class as usize] {
                state.saved |= registers;
            }
            spare.max(GUARANTEED[class as usize])
        });
        // What the loop uses comes first, and then what is needed soonest after it.
        let mut idle: Vec<Reg> = state
            .registers()
            .map(|register| state.value(register))
            .collect();
        idle.sort_by_cached_key(|&reg| self.live.next_use(reg, self.position));
        let used = self.live.loops[label.index()]
            .invariants
            .iter()
            .map(|invariant| invariant.reg);
        let mut kept = 0;
        let mut preloads = Vec::new();
        for reg in used.chain(idle) {
            let quota = &mut quotas[self.class(reg) as usize];
            let register = self.register(reg);
            if *quota > 0 && register.is_none_or(|register| kept & register.bit() == 0) {
                *quota -= 1;
                match register {
                    Some(register) => kept |= register.bit(),
                    None => preloads.push(reg),
                }
            }
        }
        state.occupied &= kept;
        preloads
    }

    fn moves_to(&mut self, target: &State, label: Label, phis: &[PhiMove]) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut add = |this: &mut Self, to: Place, source: Reg| {
            let from = this.place(source);
            if to != from {
                moves.push(Move {
                    to,
                    from,
                    class: this.class(source),
                });
            }
        };
        // Stores, of what the label expects in its slot.
        for register in Physical::each(self.state.occupied & !self.state.saved) {
            let reg = self.state.value(register);
            if self.survives(reg, label)
                && target
                    .find(reg, register)
                    .is_none_or(|there| target.is_saved(there))
            {
                let slot = self.slot(reg);
                add(self, slot, reg);
            }
        }
        for register in target.registers() {
            if self.survives(target.value(register), label) {
                add(self, Place::Register(register), target.value(register));
            }
        }
        for m in phis {
            let to = self.homes[m.phi.index()]
                .at_label
                .map_or_else(|| self.slot(m.phi), Place::Register);
            add(self, to, m.source);
        }
        moves
    }
}
