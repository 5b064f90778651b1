//! Drops what nothing needs. Selection relies on this: it offers uniform values in both register
//! files, and emits instructions that their users then absorb.

use super::{Code, Kind, Operation, Reg, Target};

impl<T: Target> Code<T> {
    pub fn remove_dead_code(&mut self) {
        let mut is_needed = vec![false; self.classes.len()];
        let mut keeps = vec![false; self.insts.len()];
        loop {
            self.mark(&mut is_needed, &mut keeps);
            // A sweep meets a loop's jump back before it learns which of the loop's phis are
            // needed.
            if self
                .moves
                .iter()
                .all(|m| !is_needed[m.phi.index()] || is_needed[m.source.index()])
            {
                break;
            }
        }
        let mut keeps = keeps.into_iter();
        self.insts.retain(|_| keeps.next() == Some(true));
        let all = std::mem::take(&mut self.moves);
        for jump in &mut self.jumps {
            let start = self.moves.len();
            self.moves.extend(
                all[jump.moves.clone()]
                    .iter()
                    .filter(|m| is_needed[m.phi.index()]),
            );
            jump.moves = start..self.moves.len();
        }
    }

    /// One sweep from the end, which marks registers in `is_needed` and instructions in `keeps`.
    fn mark(&self, is_needed: &mut [bool], keeps: &mut [bool]) {
        let mut needs_flags = false;
        for (inst, keep) in self.insts.iter().zip(keeps).rev() {
            *keep = match inst.kind {
                Kind::Test => std::mem::take(&mut needs_flags),
                Kind::Jump(jump) => {
                    needs_flags |= self.jumps[jump as usize].condition.is_some();
                    self.moves_of(jump)
                        .iter()
                        .for_each(|m| is_needed[m.source.index()] |= is_needed[m.phi.index()]);
                    true
                }
                _ => inst.dst == Reg::NONE || is_needed[inst.dst.index()],
            };
            if *keep {
                needs_flags |= inst.op.reads_flags();
                inst.uses
                    .iter()
                    .for_each(|reg| is_needed[reg.index()] = true);
            }
        }
    }
}
