//! Where each virtual register is live and next used, and how many registers each loop needs.
//!
//! Control flow is structured, so a register is live over one range of positions. A loop counts as
//! using, at its end, everything from outside that it uses anywhere.

use std::array::from_fn;

use super::{Class, Code, Kind, Label, Reg, Target};

const NEVER: u32 = u32::MAX;
/// How many uses in a loop one use in an inner loop is worth.
const INNER_WEIGHT: u32 = 8;

pub type ByClass<T> = [T; Class::ALL.len()];

#[derive(Clone, Copy)]
pub struct Life {
    /// Its instruction; for a phi, its label.
    pub def: u32,
    /// The same, but for a phi the first jump that gives it a value.
    pub first_write: u32,
    pub last_use: u32,
    /// A phi that it flows into, whose register would save a move.
    pub feeds: Reg,
    /// The ends of its list in [`Liveness::uses`].
    head: u32,
    tail: u32,
}

/// A value from outside a loop that the loop uses.
#[derive(Clone, Copy)]
pub struct Invariant {
    pub reg: Reg,
    /// How often.
    weight: u32,
}

#[derive(Clone, Default)]
pub struct Loop {
    /// Most used first.
    pub invariants: Vec<Invariant>,
    /// The most registers that its own values need at once.
    pub pressure: ByClass<u32>,
}

/// An entry in a linked list.
#[derive(Clone, Copy)]
struct Use {
    position: u32,
    next: u32,
}

/// A loop whose pressure is being measured.
struct OpenLoop {
    label: Label,
    /// What was live before it.
    before: ByClass<i32>,
    /// The most that has been live since.
    highest: ByClass<i32>,
}

pub struct Liveness {
    pub lives: Vec<Life>,
    pub label_positions: Vec<u32>,
    /// By label.
    pub loops: Vec<Loop>,
    uses: Vec<Use>,
}

impl Liveness {
    pub fn of<T: Target>(code: &Code<T>) -> Liveness {
        let unused = Life {
            def: NEVER,
            first_write: NEVER,
            last_use: 0,
            feeds: Reg::NONE,
            head: NEVER,
            tail: NEVER,
        };
        let mut this = Liveness {
            lives: vec![unused; code.classes.len()],
            label_positions: vec![NEVER; code.heads_loop.len()],
            loops: vec![Loop::default(); code.heads_loop.len()],
            uses: Vec::with_capacity(2 * code.insts.len()),
        };
        for (position, inst) in (0..).zip(&code.insts) {
            if let Kind::Label(label) = inst.kind {
                this.label_positions[label.index()] = position;
            }
        }
        code.pooled
            .iter()
            .for_each(|constant| this.note_def(constant.reg, 0));
        this.find_uses(code);
        this.measure_pressure(code);
        this
    }

    fn note_def(&mut self, reg: Reg, position: u32) {
        let life = &mut self.lives[reg.index()];
        life.def = position;
        life.first_write = position;
    }

    fn note_use(&mut self, reg: Reg, position: u32, innermost: Option<Label>, weight: u32) {
        let life = &mut self.lives[reg.index()];
        let entry = self.uses.len() as u32;
        self.uses.push(Use {
            position,
            next: NEVER,
        });
        match std::mem::replace(&mut life.tail, entry) {
            NEVER => life.head = entry,
            tail => self.uses[tail as usize].next = entry,
        }
        life.last_use = position;
        if let Some(label) =
            innermost.filter(|label| life.def < self.label_positions[label.index()])
        {
            self.loops[label.index()]
                .invariants
                .push(Invariant { reg, weight });
        }
    }

    fn find_uses<T: Target>(&mut self, code: &Code<T>) {
        let mut open: Vec<Label> = Vec::new();
        for (position, inst) in (0..).zip(&code.insts) {
            let innermost = open.last().copied();
            for &reg in inst.uses.iter().filter(|reg| reg.is_virtual()) {
                self.note_use(reg, position, innermost, 1);
            }
            self.note_def(inst.dst, position);
            match inst.kind {
                Kind::Label(label) if code.heads_loop[label.index()] => open.push(label),
                Kind::Jump(jump) => {
                    let target = code.jumps[jump as usize].target;
                    for m in code.moves_of(jump) {
                        self.note_use(m.source, position, innermost, 1);
                        self.lives[m.source.index()].feeds = m.phi;
                        let phi = &mut self.lives[m.phi.index()];
                        phi.def = self.label_positions[target.index()];
                        phi.first_write = phi.first_write.min(position);
                    }
                    if open.pop_if(|label| *label == target).is_some() {
                        self.close_loop(target, position, open.last().copied());
                    }
                }
                _ => {}
            }
        }
    }

    fn close_loop(&mut self, label: Label, end: u32, outer: Option<Label>) {
        // So far there is an entry for each use. Merge those of one register, and add up their
        // weights.
        let mut invariants = std::mem::take(&mut self.loops[label.index()].invariants);
        invariants.sort_unstable_by_key(|invariant| invariant.reg.0);
        invariants.dedup_by(|later, first| {
            let is_same = later.reg == first.reg;
            if is_same {
                first.weight = first.weight.saturating_add(later.weight);
            }
            is_same
        });
        invariants.sort_by_key(|invariant| std::cmp::Reverse(invariant.weight));
        for &Invariant { reg, weight } in &invariants {
            self.note_use(reg, end, outer, weight.saturating_mul(INNER_WEIGHT));
        }
        self.loops[label.index()].invariants = invariants;
    }

    fn measure_pressure<T: Target>(&mut self, code: &Code<T>) {
        // By position, the values that are born less those that die.
        let mut changes = vec![ByClass::<i32>::default(); code.insts.len() + 1];
        for (life, &class) in self
            .lives
            .iter()
            .zip(&code.classes)
            .filter(|(life, _)| life.def < life.last_use)
        {
            changes[life.def as usize][class as usize] += 1;
            changes[life.last_use as usize][class as usize] -= 1;
        }
        let most = |a: ByClass<i32>, b: ByClass<i32>| from_fn(|class| a[class].max(b[class]));
        let mut open: Vec<OpenLoop> = Vec::new();
        let mut live = ByClass::default();
        for (inst, change) in code.insts.iter().zip(changes) {
            let mut peak = live;
            match inst.kind {
                Kind::Label(label) if code.heads_loop[label.index()] => open.push(OpenLoop {
                    label,
                    before: live,
                    highest: live,
                }),
                Kind::Call(_) | Kind::Yield => peak.fill(i32::MAX),
                Kind::Jump(jump) => {
                    let target = code.jumps[jump as usize].target;
                    if let Some(OpenLoop {
                        before, highest, ..
                    }) = open.pop_if(|open| open.label == target)
                    {
                        peak = most(highest, live);
                        self.loops[target.index()].pressure =
                            from_fn(|class| (peak[class] - before[class]) as u32);
                    }
                }
                _ => {}
            }
            if let Some(innermost) = open.last_mut() {
                innermost.highest = most(innermost.highest, peak);
            }
            live = from_fn(|class| live[class] + change[class]);
        }
    }

    /// The first use at or after `position`, which must not go back between calls.
    pub fn next_use(&mut self, reg: Reg, position: u32) -> u32 {
        let head = &mut self.lives[reg.index()].head;
        while let Some(entry) = self.uses.get(*head as usize) {
            if entry.position >= position {
                return entry.position;
            }
            *head = entry.next;
        }
        NEVER
    }
}
