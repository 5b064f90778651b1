//! Where each virtual register is live and next used, and how many registers each loop needs.
//!
//! Control flow is structured, so a register is live over one range of positions. A loop counts as using, at its
//! end, everything from outside that it uses anywhere.

use super::machine::{Code, Kind, Reg};

pub const NEVER: u32 = u32::MAX;
const CLASSES: usize = 3;
/// How many uses in a loop one use in an inner loop is worth.
const INNER_WEIGHT: u32 = 8;

#[derive(Clone, Copy)]
pub struct Life {
    /// Its instruction; for a phi, its label.
    pub def: u32,
    /// The same, but for a phi the first jump that gives it a value.
    pub first_write: u32,
    pub last_use: u32,
    /// A phi that it flows into, whose register would save a move.
    pub feeds: Reg,
    /// The ends of its list in `uses`.
    head: u32,
    tail: u32,
}

#[derive(Clone, Default)]
pub struct Loop {
    /// The values from outside that it uses, most used first.
    pub invariants: Vec<(Reg, u32)>,
    /// For each class, the most registers that its own values need at once.
    pub pressure: [u32; CLASSES],
}

pub struct Liveness {
    pub lives: Vec<Life>,
    pub label_positions: Vec<u32>,
    /// By label.
    pub loops: Vec<Loop>,
    /// Linked lists of a position and the next entry.
    uses: Vec<(u32, u32)>,
}

impl Liveness {
    pub fn of(code: &Code) -> Liveness {
        let unused = Life { def: NEVER, first_write: NEVER, last_use: 0, feeds: Reg::NONE, head: NEVER, tail: NEVER };
        let mut this = Liveness {
            lives: vec![unused; code.classes.len()],
            label_positions: vec![NEVER; code.labels.len()],
            loops: vec![Loop::default(); code.labels.len()],
            uses: Vec::with_capacity(2 * code.insts.len()),
        };
        for (position, inst) in (0..).zip(&code.insts) {
            if let Kind::Label(label) = inst.kind {
                this.label_positions[label.0 as usize] = position;
            }
        }
        this.find_uses(code);
        this.measure_pressure(code);
        this
    }

    fn note_use(&mut self, reg: Reg, position: u32, innermost: Option<usize>, weight: u32) {
        let (life, entry) = (&mut self.lives[reg.index()], self.uses.len() as u32);
        self.uses.push((position, NEVER));
        match std::mem::replace(&mut life.tail, entry) {
            NEVER => life.head = entry,
            tail => self.uses[tail as usize].1 = entry,
        }
        life.last_use = position;
        if let Some(label) = innermost.filter(|&label| life.def < self.label_positions[label]) {
            self.loops[label].invariants.push((reg, weight));
        }
    }

    fn find_uses(&mut self, code: &Code) {
        let mut open: Vec<usize> = Vec::new();
        for (position, inst) in (0..).zip(&code.insts) {
            let innermost = open.last().copied();
            for &reg in inst.uses.iter().filter(|reg| reg.is_virtual()) {
                self.note_use(reg, position, innermost, 1);
            }
            let life = &mut self.lives[inst.dst.index()];
            (life.def, life.first_write) = (position, position);
            match inst.kind {
                Kind::Label(label) if code.labels[label.0 as usize] => open.push(label.0 as usize),
                Kind::Jump(jump) => {
                    let target = code.jumps[jump as usize].target.0 as usize;
                    for m in code.moves_of(jump) {
                        self.note_use(m.source, position, innermost, 1);
                        self.lives[m.source.index()].feeds = m.phi;
                        let phi = &mut self.lives[m.phi.index()];
                        (phi.def, phi.first_write) = (self.label_positions[target], phi.first_write.min(position));
                    }
                    if open.pop_if(|label| *label == target).is_some() {
                        self.close_loop(target, position, open.last().copied());
                    }
                }
                _ => {}
            }
        }
    }

    fn close_loop(&mut self, label: usize, end: u32, outer: Option<usize>) {
        let mut invariants = std::mem::take(&mut self.loops[label].invariants);
        invariants.sort_unstable_by_key(|(reg, _)| reg.0);
        invariants.dedup_by(|later, first| {
            first.1 = first.1.saturating_add(if later.0 == first.0 { later.1 } else { 0 });
            later.0 == first.0
        });
        invariants.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        invariants
            .iter()
            .for_each(|&(reg, weight)| self.note_use(reg, end, outer, weight.saturating_mul(INNER_WEIGHT)));
        self.loops[label].invariants = invariants;
    }

    fn measure_pressure(&mut self, code: &Code) {
        let mut changes = vec![[0i32; CLASSES]; code.insts.len() + 1];
        for (life, &class) in self.lives.iter().zip(&code.classes).filter(|(life, _)| life.def < life.last_use) {
            changes[life.def as usize][class as usize] += 1;
            changes[life.last_use as usize][class as usize] -= 1;
        }
        // For each open loop: its label, what was live before it, and the most that has been live since.
        let mut open: Vec<(usize, [i32; CLASSES], [i32; CLASSES])> = Vec::new();
        let most = |a: [i32; CLASSES], b: [i32; CLASSES]| std::array::from_fn(|class| a[class].max(b[class]));
        let mut live = [0; CLASSES];
        for (inst, change) in code.insts.iter().zip(changes) {
            let mut peak = live;
            match inst.kind {
                Kind::Label(label) if code.labels[label.0 as usize] => open.push((label.0 as usize, live, live)),
                Kind::Call(_) | Kind::Yield => peak = [i32::MAX; CLASSES],
                Kind::Jump(jump) => {
                    let target = code.jumps[jump as usize].target.0 as usize;
                    if let Some((label, before, highest)) = open.pop_if(|open| open.0 == target) {
                        peak = most(highest, live);
                        self.loops[label].pressure = std::array::from_fn(|class| (peak[class] - before[class]) as u32);
                    }
                }
                _ => {}
            }
            if let Some((_, _, highest)) = open.last_mut() {
                *highest = most(*highest, peak);
            }
            live = std::array::from_fn(|class| live[class] + change[class]);
        }
    }

    /// The first use at or after `position`, which must not go back between calls.
    pub fn next_use(&mut self, reg: Reg, position: u32) -> u32 {
        let head = &mut self.lives[reg.index()].head;
        while let Some(&(at, next)) = self.uses.get(*head as usize) {
            if at >= position {
                return at;
            }
            *head = next;
        }
        NEVER
    }
}
